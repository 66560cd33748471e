"""The cheapest supply of equipment that the cuts so far allow. No design costs less."""

from collections.abc import Callable, Generator
from itertools import compress

from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.cuts import Supply
from rtm_cp.solver.analysis.workload import LATERAL, TOP
from rtm_cp.solver.cpsat.backend import FALSE, Job, Model, Outcome, Solve, Variable
from rtm_cp.solver.cpsat.objective import keep_to_curve, keep_to_cuts

EFFORT = 5.0  # far more than so small a model takes


def cheapest_supply(
    bounds: Bounds, costs: range, tick: Callable[[], None]
) -> Generator[Job, None, tuple[Outcome, Supply | None]]:
    work, prices, model = bounds.work, bounds.work.prices, Model(tick)
    hosts, floors = bounds.hosts, bounds.floors(costs[-1])
    cost, positions = model.integer(costs[0], costs[-1]), model.integer(min(floors), max(floors))
    counts, spent, units = [], [], []
    for host in hosts:
        most = work.max_blocks[host.side]
        most_turrets = 0 if most < 2 else 1 if host.side == TOP else max(floors)
        heads, turrets = model.integer(0, max(floors)), model.integer(0, most_turrets)
        blocks = model.integer(0, max(floors) * most)
        model.linear([(blocks, 1), (turrets, -2)], 0)
        model.linear([(blocks, 1), (turrets, -most)], high=0)
        counts.append((heads, turrets, blocks))
        units.append([(heads, 1), (turrets, 1)])
        spent.append(list(zip(counts[-1], (prices.head, prices.turret, prices.block), strict=True)))

    def total(terms: list[list[tuple[Variable, int]]], wanted: list[bool], most: int) -> Variable:
        return model.total([term for own in compress(terms, wanted) for term in own], most)

    vertical_turret = model.total([(c[1], 1) for c, host in zip(counts, hosts, strict=True) if host.side == TOP], 1)
    tops, laterals = (total(units, [host.side == side for host in hosts], max(floors)) for side in (TOP, LATERAL))
    model.linear([(positions, 1), (tops, -1)], 0)
    # A vertical turret has its position to itself, and a common one is the only vertical unit.
    model.linear([(positions, 1), (laterals, -1), (vertical_turret, -1)], 0)
    model.linear([(tops, 1)], high=1, when=vertical_turret if work.common else FALSE)
    if work.equipment:
        for side, used in ((TOP, tops), (LATERAL, laterals)):
            sizes = work.equipment.side(side)
            model.linear([(used, 1)], high=len(sizes))
            total(spent, [host.side == side for host in hosts], sum(sizes))
    else:
        model.linear([(positions, 1), (tops, -1), (laterals, -1)], high=0)
    model.linear([*(term for own in spent for term in own), (positions, prices.position), (cost, -1)], 0, 0)
    on_top = total(spent, [host.side == TOP for host in hosts], costs[-1])
    keep_to_curve(model, bounds.heads.curve, tops, on_top, ~vertical_turret)
    keep_to_curve(model, bounds.turret.curve, tops, on_top, vertical_turret)
    for group in bounds.lateral:
        own = [host.own == group.tasks for host in hosts]
        keep_to_curve(model, group.curve, total(units, own, max(floors)), total(spent, own, costs[-1]))
    keep_to_cuts(model, bounds.cuts, counts)
    model.minimise(cost)
    yield (job := Solve(model, EFFORT, 0, "linearization_level:1", threads=1))
    if (outcome := job.outcome()).values is None:
        return outcome, None
    amounts = [tuple(map(outcome.value, variables)) for variables in counts]
    return outcome, Supply(outcome.value(cost), outcome.value(positions), amounts)
