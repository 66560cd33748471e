"""The cheapest additions to existing equipment with which a part meets its cycle time: a family of one, on a base."""

from collections.abc import Iterator, Sequence

from rtm_cp.model.base import SIDES, listing, plural
from rtm_cp.model.cutting import shortest_cycle_time, with_feeds
from rtm_cp.model.equipment import Units
from rtm_cp.model.family import Family
from rtm_cp.model.family_result import Additions
from rtm_cp.model.problem import Problem
from rtm_cp.solver.analysis.aliases import PositionIndex
from rtm_cp.solver.analysis.equipment import Equipment
from rtm_cp.solver.engine.clock import Clock
from rtm_cp.solver.engine.inquiry import Options
from rtm_cp.solver.family.search import FamilyAttempt


def additions_for(problem: Problem, equipment: Sequence[Units], options: Options, clock: Clock) -> Additions:
    """New positions may stand anywhere. Units grow to the part's max_turret_blocks, or to the largest that there is."""
    machine, base = problem.machine, Equipment.of_units(equipment)
    limits = {"max_positions": len(equipment) + max(machine.max_positions, 1)}
    limits["max_turret_blocks"] = max(machine.max_turret_blocks, *map(max, base.sizes))
    attempt = FamilyAttempt(Family.of([problem.with_settings(limits)]), options, base).run(clock)
    best = attempt.best
    paid = best.price(base) * best.prices.quantum
    bound = None if attempt.impossible else max(float(attempt.bound - paid), 0.0)
    if attempt.cost is None:
        return Additions(status=attempt.status, lower_bound=bound)
    (run,), kept = best.runs, list(best.kept(best.equipment)[1])
    design, cost = with_feeds(problem, run.design, "fastest"), float(attempt.cost - paid)
    return Additions(
        status=attempt.status,
        cost=cost,
        lower_bound=min(bound or 0, cost),
        equipment=best.equipment.units,
        kept=tuple(place + 1 for place in kept),
        changes=tuple(_changes(base, best.equipment, kept)),
        orientation=run.orientation,
        cycle_time=float(shortest_cycle_time(problem, design)),
        design=design,
    )


def _unit(side: str, blocks: int) -> str:
    return f"a {side} head" if blocks == 1 else f"a {side} turret of {blocks} blocks"


def _changes(base: Equipment, grown: Equipment, kept: list[PositionIndex]) -> Iterator[str]:
    """Positions are named by their old numbers."""
    for position, sizes in enumerate(grown.sizes):
        if position not in kept:
            before = sum(place < position for place in kept)
            units = listing(_unit(side, size) for side, size in zip(SIDES, sizes, strict=True) if size) or "no unit"
            yield f"a new position {f'after position {before}' if before else 'before position 1'}, with {units}"
            continue
        number = kept.index(position) + 1
        for side, old, new in zip(SIDES, base.sizes[number - 1], sizes, strict=True):
            if new > old > 1:
                yield f"{plural(new - old, 'more block')} on the {side} turret at position {number}"
            elif new > old == 1:
                yield f"{_unit(side, new)} at position {number}, in place of the head"
            elif new > old:
                yield f"{_unit(side, new)} at position {number}"
