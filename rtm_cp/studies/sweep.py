"""The trade-off between cost and cycle time."""

import threading
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from rtm_cp.model import limits
from rtm_cp.model.base import InputError, exact, float_at_least, float_at_most, show
from rtm_cp.model.check import BlockRule, orientation_of
from rtm_cp.model.cutting import FeedPolicy, check_policy, shortest_cycle_time, with_feeds
from rtm_cp.model.family import Family
from rtm_cp.model.problem import Problem
from rtm_cp.model.result import Sweep, SweepPoint
from rtm_cp.solver import Attempt, Clock, Goal, Memory, Method, Options, just_below

SHARE = 0.4  # of the time left, for each solve


def sweep(
    problem: Problem,
    start: float,
    end: float,
    *,
    time_limit: float = 60,
    method: Method = "auto",
    feeds: FeedPolicy = "recommended",
    workers: int | None = None,
    seed: int = 0,
    block_rules: Sequence[BlockRule] = (),
    stop: threading.Event | None = None,
) -> Sweep:
    """Every least cost for cycle times from `start` to `end`, with the shortest cycle time that reaches it.

    `time_limit` is for the whole sweep.
    """
    if isinstance(problem, Family):
        raise InputError(
            "a family has no one cycle time to sweep; for cost against time, use batch --vary available_time=A,B,..."
        )
    if not 0 <= start <= end <= limits.LARGEST_NUMBER:
        raise InputError(f"cycle times from {show(start)} to {show(end)}: the range must rise from 0 or more, and end")
    options, clock = Options(method, workers, seed, tuple(block_rules)), Clock.starting(time_limit, stop)
    check_policy(feeds)

    def at(cycle_time: float) -> Problem:
        return problem.with_settings({"cycle_time": cycle_time if cycle_time >= limits.SMALLEST_NUMBER else 0})

    points: list[SweepPoint] = []
    memories: defaultdict[int, Memory] = defaultdict(Memory)
    limit, bound, design, cost, complete = float(end), Fraction(), None, None, True
    # Each solve asks for a little less time than the last design takes. Its bound holds for all that follow, since a
    # shorter cycle time never makes a machine cheaper. Below `start`, only the last cost's shortest time is sought.
    while True:
        goal = Goal.any_within(cost) if limit < start else Goal()
        attempt = Attempt(at(limit), options, goal, bound=bound, memories=memories)
        attempt.run(clock.share(SHARE), design)
        if points and not (attempt.impossible or attempt.bound > (cost or 0) or attempt.cost == cost):
            points[0] = points[0].model_copy(update={"status": "feasible"})
        if attempt.design is None or attempt.cost is None:
            complete &= attempt.impossible
            break
        design, cost, bound = attempt.design, attempt.cost, attempt.bound
        cycle_time = float_at_least(shortest_cycle_time(problem, design))
        attempt.problem = at(cycle_time)
        attempt.adopt(fed := with_feeds(attempt.problem, design, feeds))
        point = SweepPoint(
            cycle_time=cycle_time,
            cost=float(cost),
            lower_bound=float(bound),
            status="optimal" if bound >= cost else "feasible",
            design=fed,
            orientation=orientation_of(problem, fed),
        )
        # A point gives way to a quicker one that is no dearer.
        points = [point, *(slower for slower in points if slower.cost < point.cost)]
        if not cycle_time:
            break
        limit = float_at_most(just_below(exact(cycle_time)))
    complete &= all(point.status == "optimal" for point in points)
    availability = problem.machine.availability or 1.0
    return Sweep(
        name=problem.name,
        currency=problem.currency,
        start=start,
        end=end,
        availability=availability,
        complete=complete,
        points=tuple(points),
    )
