"""Among the cheapest designs, the one that moves the fewest operations of an old one."""

from contextlib import suppress
from random import Random

from rtm_cp.model.base import SIDES
from rtm_cp.model.check import check
from rtm_cp.model.design import Design
from rtm_cp.model.problem import Problem
from rtm_cp.model.result import Move
from rtm_cp.solver.analysis import layout as layouts
from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.clashes import ContradictionError
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.analysis.merge import analyse
from rtm_cp.solver.cpsat.backend import FALSE, ModelTooLargeError
from rtm_cp.solver.cpsat.formulation import Formulation
from rtm_cp.solver.engine.attempt import Attempt
from rtm_cp.solver.engine.clock import Clock
from rtm_cp.solver.engine.driver import Steps, drive
from rtm_cp.solver.engine.inquiry import until_stopped


def moves(old: Design, new: Design) -> tuple[Move, ...]:
    """An operation moves when it changes position or unit. Another block of the same turret is no move."""
    was = old.places()
    return tuple(
        Move(operation=name, from_position=was[name][0], from_side=was[name][1], to_position=now[0], to_side=now[1])
        for name, now in new.places().items()
        if name in was and was[name][:2] != now[:2]
    )


def stay_close(attempt: Attempt, old: Design, clock: Clock) -> bool:
    """Change the attempt's design for a closer one that is no dearer, in any orientation. True if none is closer."""
    variants = attempt.problem.distinct_variants
    with until_stopped(clock), suppress(ModelTooLargeError):
        # The design's own orientation goes first.
        for variant in sorted(variants, key=lambda v: bool(attempt.design and check(v, attempt.design))):
            with suppress(ContradictionError):
                drive(_closer(attempt, variant, old, clock), iter(()), bool, clock, attempt.options.threads)
        return True
    return attempt.design is not None and not moves(old, attempt.design)


def _closer(attempt: Attempt, variant: Problem, old: Design, clock: Clock) -> Steps:
    assert attempt.design is not None and attempt.cost is not None
    if not (fewest := len(moves(old, attempt.design))):
        return
    work, was = analyse(variant, attempt.options.block_rules, clock.tick), old.places()
    costs, bounds = range(int(attempt.cost / work.prices.quantum) + 1), Bounds(work, clock.tick)
    if bounds.least() not in costs:
        return
    formulation = Formulation(Incumbent(work, len(costs)), bounds, work.tasks, costs, [], clock.tick)
    units = {(u.position + 1, SIDES[u.side]): u.tasks for u in formulation.variables.all_units()}
    moved = [
        (~units.get(was[name][:2], {}).get(task, FALSE), 1)
        for task, names in enumerate(work.names)
        for name in names
        if name in was
    ]
    model, effort, proven = formulation.model, 1.0, 0
    count = model.integer(0, fewest)
    model.linear([*moved, (count, -1)], 0, 0)
    if not check(variant, attempt.design):
        yield from formulation.hint_completely(layouts.from_design(work, attempt.design))
    model.minimise(count)
    while proven < fewest:
        outcome, found = yield from formulation.solve(effort, Random(attempt.options.seed).randrange(2**30))
        proven, effort = fewest if outcome.infeasible else max(proven, outcome.bound), effort * 2
        if found is not None and outcome.value(count) < fewest:
            attempt.adopt(layouts.to_design(work, found, variant.by_id))
            fewest = outcome.value(count)
            model.hint(dict(enumerate(outcome.values or ())))
