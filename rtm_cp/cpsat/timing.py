"""Feeds and the cycle time, in whole ticks. Every rounding is down, so that no valid design is lost."""

import math
from fractions import Fraction

from rtm_cp.analysis.bitsets import gather, members
from rtm_cp.cpsat.backend import FALSE
from rtm_cp.cpsat.variables import UnitVariables, Variables
from rtm_cp.model.base import exact

TICKS = 2**30  # in a unit's whole budget
STROKE_STEPS = 2**25
SLOWEST_PACE = 2**36


class Timing:
    """A block's variable is its pace: the ticks that the longest stroke in the core would take at its feed.

    Feed limits are then bounds on the pace, and a block's time is at least each stroke's share of it: all linear.
    """

    def __init__(self, variables: Variables) -> None:
        self.v, self.model, self.part = variables, variables.model, variables.part
        part, sharers = self.part, variables.core & ~variables.solos
        times = {task: part.exact_time(1 << task) - part.exact_step for task in members(variables.core)}
        scale = TICKS / (part.exact_budget or Fraction(1))
        # Small exact times let CP-SAT reason on their sums.
        coarse = math.lcm(*(time.denominator for time in (*times.values(), part.exact_step, part.exact_budget)))
        scale = Fraction(coarse) if not sharers and coarse < scale else scale
        self.budget, self.step = math.floor(part.exact_budget * scale), math.floor(part.exact_step * scale)
        self.own = {task: math.floor(time * scale) for task, time in times.items()}
        longest = exact(part.strokes.most(sharers) or 1.0) if sharers else Fraction(1)

        def pace(feed: float) -> int:
            return min(math.floor(longest * scale / exact(feed)), SLOWEST_PACE) if feed else SLOWEST_PACE

        def share(stroke: float) -> Fraction:
            ratio = exact(stroke) / longest
            return ratio if ratio.denominator <= STROKE_STEPS else Fraction(int(ratio * STROKE_STEPS), STROKE_STEPS)

        self.paces = {task: (pace(part.fastest[task]), pace(part.slowest[task])) for task in members(sharers)}
        self.shares = {part.stroke[task]: share(part.stroke[task]) for task in members(sharers)}

    def add_all(self) -> None:
        for unit in self.v.all_units():
            self.timeline(unit)

    def timeline(self, unit: UnitVariables) -> None:
        """A unit's blocks are optional intervals, one after another; its solo tasks and overheads take the rest."""
        model = self.model
        solos = [(literal, self.own[task]) for task, literal in unit.tasks.items() if self.v.solos >> task & 1]
        sharers = self.v.sharers(unit)
        worst = self.part.block_time(sharers) * len(unit.slots) if sharers else 0.0
        worst += sum(self.part.time[task] for task in unit.tasks if self.v.solos >> task & 1)
        paces = [self.feed(held) for held in unit.held]
        if worst < self.part.tight or (unit.most < 2 and not gather(self.part.motion_clash, sharers) & sharers):
            return
        clock = model.integer(0, 0)
        for slot, held, pace in zip(unit.slots, unit.held, paces, strict=True):
            end = model.integer(0, self.budget)
            model.interval(clock, self.stroke_time(held, pace), end, present=slot)
            model.linear([(end, 1), (clock, -1)], 0)
            clock = end
        model.linear([(clock, 1), *solos, (unit.blocks, self.step), (unit.used, -self.budget)], high=0)

    def feed(self, held: dict[int, int]) -> int:
        """A block's pace lies within each of its tasks' ranges. The top of a range is always best."""
        quickest, slowest = (end(self.paces[task][0] for task in held) for end in (min, max))
        pace = self.model.integer(quickest, slowest)
        for task, choice in held.items():
            low, high = self.paces[task]
            if low > quickest or high < slowest:
                self.model.within(pace, low, min(high, slowest), when=choice)
        return pace

    def stroke_time(self, held: dict[int, int], pace: int) -> int:
        model = self.model
        time = model.integer(0, self.budget)
        by_stroke: dict[float, list[int]] = {}
        for task, choice in held.items():
            by_stroke.setdefault(self.part.stroke[task], []).append(choice)
        # One literal for each length says that the block's stroke is at least so long.
        reaches = {stroke: model.boolean() for stroke in sorted(by_stroke)}
        longer = FALSE
        for stroke, literal in reversed(reaches.items()):
            model.implies(~literal, [~longer, *(~choice for choice in by_stroke[stroke])])
            share = self.shares[stroke]
            model.linear([(time, share.denominator), (pace, -share.numerator)], 0, when=literal)
            longer = literal
        return time
