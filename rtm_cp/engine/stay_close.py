"""Among the cheapest designs, the one that moves the fewest operations of an old one."""

from contextlib import suppress

from rtm_cp.analysis import layout as layouts
from rtm_cp.analysis.bounds import Bounds
from rtm_cp.analysis.merge import analyse
from rtm_cp.analysis.record import Record
from rtm_cp.cpsat.backend import FALSE, ModelTooLargeError
from rtm_cp.cpsat.formulation import Formulation
from rtm_cp.engine.attempt import Attempt
from rtm_cp.engine.clock import Clock, OutOfTimeError
from rtm_cp.engine.driver import Steps, drive
from rtm_cp.model.base import SIDES
from rtm_cp.model.design import Design
from rtm_cp.model.result import Move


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
        part = analyse(attempt.problem, attempt.options.block_rules, clock.tick)
        layout, was = layouts.from_design(part, design), old.places()
        costs = range(layouts.cost(part, layout) + 1)
        formulation = Formulation(Record(part, len(costs)), Bounds(part, clock.tick), part.tasks, costs, [], clock.tick)
        units = {(u.position + 1, SIDES[u.side]): u.tasks for u in formulation.variables.all_units()}
        moved = [
            (~units.get(was[name][:2], {}).get(task, FALSE), 1)
            for task, names in enumerate(part.names)
            for name in names
            if name in was
        ]
        model, effort = formulation.model, 1.0
        count = model.integer(0, fewest)
        model.linear([*moved, (count, -1)], 0, 0)
        yield from formulation.hint_completely(layout)
        model.minimise(count)
        while proven < fewest:
            outcome, found = yield from formulation.solve(effort, attempt.options.seed)
            proven, effort = max(proven, outcome.bound), effort * 2
            if found is not None and outcome.value(count) < fewest:
                attempt.adopt(layouts.to_design(part, found, attempt.problem.by_id))
                fewest = outcome.value(count)
                model.hint(dict(enumerate(outcome.values or ())))

    try:
        with suppress(OutOfTimeError, ModelTooLargeError):
            if fewest:
                drive(search(attempt.design), iter(()), bool, clock, attempt.options.threads)
    except KeyboardInterrupt:
        clock.stop.set()
    return proven >= fewest
