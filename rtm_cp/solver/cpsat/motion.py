"""A block's feed and stroke time, in whole ticks. Every rounding is down, so that no valid design is lost."""

import math
from fractions import Fraction

from rtm_cp.model.base import exact
from rtm_cp.solver.analysis.aliases import Task, TaskSet
from rtm_cp.solver.analysis.bitsets import members
from rtm_cp.solver.analysis.workload import Rising, Workload
from rtm_cp.solver.cpsat.backend import FALSE, HUGE, TRUE, Literal, Model, Variable

TICKS = 2**30  # in a unit's whole budget
STROKE_STEPS = 2**25
SLOWEST_PACE = 2**36
CAP_STEPS = 2**20


class Motions:
    """A block's variable is its pace: the ticks that the longest stroke in the core would take at its feed.

    Feed limits are then bounds on the pace, and a block's time is at least each stroke's share of it: all linear.
    """

    def __init__(self, model: Model, work: Workload, core: TaskSet, sharers: TaskSet, blocks: int) -> None:
        """`sharers` are the tasks that may share a block, and `blocks` is how many the model has for them."""
        self.model, self.work = model, work
        self.largest_product = HUGE // 2 // max(blocks * len(work.rising) * model.parts, 1)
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

        self.travel = longest * scale  # a pace times its feed

        def pace(feed: Fraction) -> int:
            return min(math.floor(self.travel / feed), SLOWEST_PACE) if feed else SLOWEST_PACE

        def share(stroke: float) -> Fraction:
            ratio = exact(stroke) / longest
            return ratio if ratio.denominator <= STROKE_STEPS else Fraction(int(ratio * STROKE_STEPS), STROKE_STEPS)

        self.paces = {}
        for task in members(sharers):
            slowest = work.needs.most(1 << task) if work.rising else exact(work.slowest[task])
            self.paces[task] = pace(exact(work.fastest[task])), pace(slowest)
        self.shares = {work.stroke[task]: share(work.stroke[task]) for task in members(sharers)}

    def feed(self, held: dict[Task, Literal], amounts: dict[Task, Variable]) -> Variable:
        """A block's pace, within its tasks' ranges and its caps."""
        pace = self.in_ranges(held)
        for cap in self.work.rising:
            self._within_cap(amounts, pace, cap)
        return pace

    def in_ranges(self, held: dict[Task, Literal]) -> Variable:
        """A pace within each task's range. The top of a range is always best, unless a cap asks for less."""
        quickest = min(self.paces[task][0] for task in held)
        slowest = max(max(self.paces[task]) if self.work.rising else self.paces[task][0] for task in held)
        pace = self.model.integer(quickest, slowest)
        for task, choice in held.items():
            low, high = self.paces[task]
            if low > quickest or high < slowest:
                self.model.within(pace, low, min(high, slowest), when=choice)
        return pace

    def _within_cap(self, held: dict[Task, Variable], pace: Variable, rising: Rising) -> None:
        """Feed times the load for each mm/min is at most the room that the standing loads leave under the cap.

        In paces, that is: travel times the load for each mm/min is at most the pace times the room.
        """
        model, (standing, per_feed, cap) = self.model, rising
        feed = max(exact(self.work.fastest[task]) for task in held)
        counts = {task: model.most(amount) for task, amount in held.items()}
        if sum((standing[task] + feed * per_feed[task]) * counts[task] for task in held) <= cap or not cap:
            return
        # With many blocks and wide ranges of feed, the room is counted in fewer steps, or its products would overflow.
        steps = min(CAP_STEPS, max(self.largest_product // max(model.most(pace), 1), 1))
        room = model.integer(0, steps)
        used = [(choice, standing[task] * steps // cap) for task, choice in held.items()]
        model.linear([*used, (room, 1)], steps, steps)
        drawn = [
            (choice, min(int(self.travel * per_feed[task] * steps / cap), HUGE // 4 // sum(counts.values())))
            for task, choice in held.items()
        ]
        # The pace is rounded down, so the room counts once more. The slowest pace stands for all slower ones.
        known = ~model.at_least(pace, SLOWEST_PACE) if model.most(pace) == SLOWEST_PACE else TRUE
        model.linear([*drawn, (model.product(pace, room), -1), (room, -1)], high=0, when=known)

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
