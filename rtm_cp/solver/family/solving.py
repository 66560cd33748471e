"""Turns a family's best design and bound into a result."""

from collections.abc import Callable, Collection, Sequence
from fractions import Fraction
from typing import Any

from rtm_cp.model.base import exact, float_at_least, float_at_most
from rtm_cp.model.cutting import FeedPolicy, shortest_cycle_time, time_range, with_feeds
from rtm_cp.model.design import Design
from rtm_cp.model.family import Family
from rtm_cp.model.family_check import check
from rtm_cp.model.family_result import FamilyResult, Run
from rtm_cp.model.pricing import family_result_for
from rtm_cp.model.result import Progress
from rtm_cp.solver.analysis.equipment import Equipment
from rtm_cp.solver.engine.attempt import Attempt
from rtm_cp.solver.engine.clock import Clock
from rtm_cp.solver.engine.hints import without_feeds
from rtm_cp.solver.engine.inquiry import Options
from rtm_cp.solver.family.conflict import explain_family
from rtm_cp.solver.family.search import FamilyAttempt


def solve_family(
    family: Family,
    options: Options,
    clock: Clock,
    hints: Sequence[Design],
    feeds: FeedPolicy,
    on_progress: Callable[[Progress], None] | None,
    excluded: Collection[Equipment] = (),
) -> FamilyResult:
    alone = _own_machines(family, options, clock.share(0.08)) if family.machine.available_time is not None else {}
    attempt = FamilyAttempt(family, options, excluded=excluded, on_progress=on_progress).run(
        clock, list(map(without_feeds, hints))
    )
    fields: dict[str, Any] = {"status": attempt.status, "trace": attempt.trace}
    if attempt.status != "infeasible":
        fields["lower_bound"] = float(attempt.bound)
    elif not excluded:
        fields["conflict"], fields["least_available_time"] = explain_family(family, options, clock)
    runs = []
    for number, run in enumerate(with_family_feeds(family, attempt.best.runs, feeds)):
        own = alone.get(number) or attempt.alone.get(number)
        own = own or Attempt(family.problems[number], options).run(clock.share(0.1))
        runs.append(run.model_copy(update={"own_machine": own.answer}))
    result = family_result_for(family, runs, seconds=round(clock.elapsed, 4), interrupted=clock.stop.is_set(), **fields)
    if runs and (faults := check(family, result, block_rules=options.block_rules)):
        raise RuntimeError(f"a family's design is invalid, which is a fault in rtm-cp: {faults[0]}")
    return result


def _own_machines(family: Family, options: Options, clock: Clock) -> dict[int, Attempt]:
    """A part with a machine to itself has all the available time, and no changeover."""
    attempts = {}
    for number, (part, problem) in enumerate(zip(family.parts, family.problems, strict=True)):
        time = min(exact(problem.machine.cycle_time), time_range(problem)[1])
        time = min(time, exact(family.machine.available_time or 0) / exact(part.demand)) if part.demand else time
        attempt = Attempt(problem.unchecked(cycle_time=float_at_least(time)), options)
        attempts[number] = attempt.run(clock.share(1 / (len(family.parts) - number)))
    return attempts


def with_family_feeds(family: Family, runs: list[Run], policy: FeedPolicy) -> list[Run]:
    """Time that the fastest feeds leave over is shared out, so that every part may slow by the same factor."""
    shortest = [shortest_cycle_time(problem, run.design) for problem, run in zip(family.problems, runs, strict=False)]
    spent = sum((exact(part.demand) * time for part, time in zip(family.parts, shortest, strict=False)), Fraction())
    fed = []
    for problem, run, time in zip(family.problems, runs, shortest, strict=False):
        allowed = exact(problem.machine.cycle_time)
        if spent and family.running_time is not None:
            allowed = min(allowed, time * family.running_time / spent)
        limit = float_at_most(allowed)
        if exact(limit) < time:
            design = with_feeds(problem.unchecked(cycle_time=float_at_least(time)), run.design, "fastest")
        else:
            design = with_feeds(problem.unchecked(cycle_time=limit), run.design, policy)
        fed.append(run.model_copy(update={"design": design}))
    return fed
