"""The trade-off between cost and cycle time."""

import threading
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

from rtm_cp.model import limits
from rtm_cp.model.base import InputError, float_at_least, float_at_most, show
from rtm_cp.model.check import BlockRule, orientation_of
from rtm_cp.model.cutting import FeedPolicy, check_policy, shortest_cycle_time, with_feeds
from rtm_cp.model.design import Design
from rtm_cp.model.problem import Problem
from rtm_cp.model.result import Sweep, SweepPoint
from rtm_cp.solver import Attempt, Clock, Method, Options, Prices, just_below, tighten

SHARE = 0.25  # of the time left, for each solve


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
    if not 0 <= start <= end <= limits.LARGEST_NUMBER:
        raise InputError(f"cycle times from {show(start)} to {show(end)}: the range must rise from 0 or more, and end")
    options, clock = Options(method, workers, seed, tuple(block_rules)), Clock.starting(time_limit, stop)
    check_policy(feeds)
    needed = partial(shortest_cycle_time, problem)

    def at(cycle_time: float) -> Problem:
        return problem.with_settings({"cycle_time": cycle_time if cycle_time >= limits.SMALLEST_NUMBER else 0})

    def within(bound: Fraction, cost: Fraction, cycle_time: float, hint: Design) -> Attempt:
        return Attempt(at(cycle_time), options, bound, cost).run(clock.share(SHARE), hint)

    points: list[SweepPoint] = []
    limit, bound, design, complete = float(end), Fraction(), None, True
    # Going down, each bound holds for all that follow, since a shorter cycle time never makes a machine cheaper.
    while limit >= start:
        cheapest = Attempt(at(limit), options, bound).run(clock.share(SHARE), design)
        if cheapest.design is None or cheapest.cost is None:
            complete &= cheapest.impossible
            break
        cost, bound = cheapest.cost, cheapest.bound
        design, shortest = tighten(cheapest.design, needed, partial(within, bound, cost), Fraction())
        cycle_time = float_at_least(needed(design))
        final = Attempt(at(cycle_time), options, bound)
        final.adopt(with_feeds(final.problem, design, feeds))
        assert final.cost is not None and final.design is not None
        proven = final.status == "optimal" and shortest
        point = SweepPoint(
            cycle_time=cycle_time,
            cost=float(final.cost),
            lower_bound=float(bound),
            status="optimal" if proven else "feasible",
            design=final.design,
            orientation=orientation_of(problem, final.design),
        )
        # An unproven point may be beaten by one that is found later.
        points = [point, *(slower for slower in points if slower.cost < point.cost)]
        complete &= proven
        if not cycle_time:
            break
        limit = float_at_most(just_below(needed(design)))
        bound = cost + Prices.of(problem).quantum if shortest else bound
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
