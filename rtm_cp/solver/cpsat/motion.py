"""A block's feed and stroke time, in whole ticks. Every rounding is down, so that no valid design is lost."""

import math
from fractions import Fraction

from rtm_cp.model.base import exact
from rtm_cp.solver.analysis.aliases import Task, TaskSet
from rtm_cp.solver.analysis.bitsets import members
from rtm_cp.solver.analysis.workload import Workload
from rtm_cp.solver.cpsat.backend import FALSE, Literal, Model, Variable

TICKS = 2**30  # in a unit's whole budget
STROKE_STEPS = 2**25
SLOWEST_PACE = 2**36


class Motions:
    """A block's variable is its pace: the ticks that the longest stroke in the core would take at its feed.

    Feed limits are then bounds on the pace, and a block's time is at least each stroke's share of it: all linear.
    """

    def __init__(self, model: Model, work: Workload, core: TaskSet, sharers: TaskSet) -> None:
        self.model, self.work = model, work
        times = {task: work.exact_time(1 << task) - work.exact_step for task in members(core)}
        scale = TICKS / (work.exact_budget or Fraction(1))
        if not sharers:
            # Small exact times let CP-SAT reason on their sums.
            exactly = math.lcm(*(time.denominator for time in (*times.values(), work.exact_step, work.exact_budget)))
            scale = min(scale, Fraction(exactly))
        self.scale = scale
        self.budget, self.step = math.floor(work.exact_budget * scale), math.floor(work.exact_step * scale)
        self.own = {task: math.floor(time * scale) for task, time in times.items()}
        longest = exact(work.strokes.most(sharers) or 1.0) if sharers else Fraction(1)

        def pace(feed: float) -> int:
            return min(math.floor(longest * scale / exact(feed)), SLOWEST_PACE) if feed else SLOWEST_PACE

        def share(stroke: float) -> Fraction:
            ratio = exact(stroke) / longest
            return ratio if ratio.denominator <= STROKE_STEPS else Fraction(int(ratio * STROKE_STEPS), STROKE_STEPS)

        self.paces = {task: (pace(work.fastest[task]), pace(work.slowest[task])) for task in members(sharers)}
        self.shares = {work.stroke[task]: share(work.stroke[task]) for task in members(sharers)}

    def feed(self, held: dict[Task, Literal]) -> Variable:
        """A block's pace lies within each of its tasks' ranges. The top of a range is always best."""
        quickest, slowest = (end(self.paces[task][0] for task in held) for end in (min, max))
        pace = self.model.integer(quickest, slowest)
        for task, choice in held.items():
            low, high = self.paces[task]
            if low > quickest or high < slowest:
                self.model.within(pace, low, min(high, slowest), when=choice)
        return pace

    def stroke_time(self, held: dict[Task, Literal], pace: Variable) -> Variable:
        model = self.model
        time = model.integer(0, self.budget)
        by_stroke: dict[float, list[Literal]] = {}
        for task, choice in held.items():
            by_stroke.setdefault(self.work.stroke[task], []).append(choice)
        # One literal for each length says that the block's stroke is at least so long.
        reaches = {stroke: model.boolean() for stroke in sorted(by_stroke)}
        longer = FALSE
        for stroke, literal in reversed(reaches.items()):
            model.implies(~literal, [~longer, *(~choice for choice in by_stroke[stroke])])
            share = self.shares[stroke]
            # The time is at least the share of the pace, rounded down.
            model.linear([(time, share.denominator), (pace, -share.numerator)], 1 - share.denominator, when=literal)
            longer = literal
        return time
