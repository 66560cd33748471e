"""Among the cheapest designs, the one that moves the fewest operations of an old one."""

from contextlib import suppress
from random import Random

from rtm_cp.model.base import SIDES
from rtm_cp.model.design import Design
from rtm_cp.model.result import Move
from rtm_cp.solver.analysis import layout as layouts
from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.analysis.merge import analyse
from rtm_cp.solver.cpsat.backend import FALSE, ModelTooLargeError
from rtm_cp.solver.cpsat.formulation import Formulation
from rtm_cp.solver.engine.attempt import Attempt
from rtm_cp.solver.engine.clock import Clock, OutOfTimeError
from rtm_cp.solver.engine.driver import Steps, drive


def moves(old: Design, new: Design) -> tuple[Move, ...]:
    """An operation moves when it changes position or unit. Another block of the same turret is no move."""
    was = old.places()
    return tuple(
        Move(operation=name, from_position=was[name][0], from_side=was[name][1], to_position=now[0], to_side=now[1])
        for name, now in new.places().items()
        if name in was and was[name][:2] != now[:2]
    )


def stay_close(attempt: Attempt, old: Design, clock: Clock) -> bool:
    """Change the attempt's design for a closer one that is no dearer. True if none is closer still."""
    assert attempt.design is not None
    fewest = len(moves(old, attempt.design))
    proven = 0

    def search(design: Design) -> Steps:
        nonlocal fewest, proven
        work = analyse(attempt.problem, attempt.options.block_rules, clock.tick)
        layout, was = layouts.from_design(work, design), old.places()
        costs = range(layouts.cost(work, layout) + 1)
        formulation = Formulation(
            Incumbent(work, len(costs)), Bounds(work, clock.tick), work.tasks, costs, [], clock.tick
        )
        units = {(u.position + 1, SIDES[u.side]): u.tasks for u in formulation.variables.all_units()}
        moved = [
            (~units.get(was[name][:2], {}).get(task, FALSE), 1)
            for task, names in enumerate(work.names)
            for name in names
            if name in was
        ]
        model, effort = formulation.model, 1.0
        count = model.integer(0, fewest)
        model.linear([*moved, (count, -1)], 0, 0)
        yield from formulation.hint_completely(layout)
        model.minimise(count)
        while proven < fewest:
            outcome, found = yield from formulation.solve(effort, Random(attempt.options.seed).randrange(2**30))
            proven, effort = max(proven, outcome.bound), effort * 2
            if found is not None and outcome.value(count) < fewest:
                attempt.adopt(layouts.to_design(work, found, attempt.problem.by_id))
                fewest = outcome.value(count)
                model.hint(dict(enumerate(outcome.values or ())))

    try:
        with suppress(OutOfTimeError, ModelTooLargeError):
            if fewest:
                drive(search(attempt.design), iter(()), bool, clock, attempt.options.threads)
    except KeyboardInterrupt:
        clock.stop.set()
    return proven >= fewest
