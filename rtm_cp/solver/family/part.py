"""One part of a family: its workloads at any cycle time, the designs found so far, and what cannot be done."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Generator, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from random import Random
from typing import NamedTuple

from rtm_cp.model.base import exact, float_at_least, round_up
from rtm_cp.model.cutting import time_range
from rtm_cp.model.design import Design
from rtm_cp.model.problem import Problem
from rtm_cp.solver.analysis import layout as layouts
from rtm_cp.solver.analysis.bills import Needs
from rtm_cp.solver.analysis.clashes import ContradictionError
from rtm_cp.solver.analysis.equipment import Equipment
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.analysis.layout import Layout
from rtm_cp.solver.analysis.merge import analyse
from rtm_cp.solver.analysis.windows import Windows
from rtm_cp.solver.analysis.workload import Workload
from rtm_cp.solver.cpsat.backend import Job
from rtm_cp.solver.engine.clock import Clock
from rtm_cp.solver.engine.improver import Heuristics
from rtm_cp.solver.engine.inquiry import Options
from rtm_cp.solver.engine.memory import Memory
from rtm_cp.solver.engine.methods import decide
from rtm_cp.solver.engine.tighten import just_below

GRID = 1.02  # the ratio of neighbouring cycle times among those that are tried first, so that analyses are shared
MOST_KEPT = 400  # designs


class Timed(NamedTuple):
    """A design of one part, with its cycle time at the fastest feeds."""

    time: Fraction
    variant: int
    layout: Layout


class Verdict(NamedTuple):
    """On a part within a time: a design, or a proof that there is none, or neither."""

    design: Timed | None = None
    refuted: bool = False


class FamilyPart:
    def __init__(self, problem: Problem, demand: Fraction, options: Options, clock: Clock) -> None:
        self.problem, self.demand, self.options, self.tick = problem, demand, options, clock.tick
        self.heuristics = Heuristics(options.threads, clock, beam=False)
        self.variants = problem.distinct_variants
        self.quickest, slowest = time_range(problem)
        self.slowest = min(slowest, exact(problem.machine.cycle_time))
        self.grid: list[Fraction] = []
        self.memories: defaultdict[int, Memory] = defaultdict(Memory)
        self.designs: list[Timed] = []
        self.refuted: list[tuple[Fraction, Equipment]] = []
        self.analysed = lru_cache(maxsize=200)(self._analysed)
        self._needs: dict[Fraction, list[Needs]] = {}

    def limit_to(self, slowest: Fraction) -> None:
        self.slowest, self.grid = min(self.slowest, slowest), []
        time = float(self.slowest)
        while (time := time / GRID) > max(self.quickest, self.slowest / 100):
            self.grid.insert(0, exact(round_up(Fraction(time), 5)))
        self.grid.append(self.slowest)

    def _analysed(self, variant: int, time: Fraction) -> tuple[Workload, Windows] | None:
        """A cycle time is rounded up to a float, so that what is impossible at the float is impossible at the time."""
        with suppress(ContradictionError):
            problem = self.variants[variant].unchecked(cycle_time=float_at_least(time))
            work = analyse(problem, self.options.block_rules, self.tick, idle=True)
            return work, Windows.of(work)
        return None

    def workloads(self, time: Fraction) -> Iterator[tuple[int, Workload, Windows]]:
        """Of the orientations that are not plainly impossible."""
        for variant in range(len(self.variants)):
            if found := self.analysed(variant, time):
                yield variant, *found

    def timed(self, variant: int, work: Workload, layout: Layout) -> Timed:
        """Keep a design that has been found."""
        units = [unit for station in layout for unit in station if unit]
        spent = max(sum(map(work.exact_time, unit), Fraction()) for unit in units)
        if head := work.common_head(layout):
            spent = max(spent, work.head_time(head))
        machine = self.problem.machine
        found = Timed(spent + exact(machine.table_index_time) - exact(machine.turret_index_time), variant, layout)
        self.designs = [*self.designs[-MOST_KEPT:], found]
        return found

    def refit(
        self, work: Workload, windows: Windows, start: Layout, rng: Random, patience: int
    ) -> Generator[None, None, Layout | None]:
        """A design on the workload's equipment, from a start that may break rules; or None if that is not easy."""
        own = Incumbent.for_any(work)
        yield from self.heuristics.complete(own, windows, start, work.dearest, rng, patience)
        return own.layout

    def design_of(self, timed: Timed) -> Design:
        found = self.analysed(timed.variant, self.slowest)
        assert found is not None
        return layouts.to_design(found[0], timed.layout, self.problem.by_id)

    def too_short(self, bill: Equipment) -> Fraction:
        """A cycle time that the quick bounds rule out on such equipment, and with it all that are shorter."""

        def possible(time: Fraction) -> bool:
            if time not in self._needs:
                self._needs[time] = [Needs.of(work, self.tick) for _, work, _ in self.workloads(time)]
            return any(needs.met_by(bill) for needs in self._needs[time])

        # Bisection ends just above a time that it has seen fail, even if the bounds do not fall steadily.
        index = bisect_left(self.grid, True, key=possible)
        return self.grid[index - 1] if index else just_below(self.quickest)

    def quickest_within(self, equipment: Equipment) -> Timed | None:
        return min((timed for timed in self.designs if equipment.admits(layouts.tidy(timed.layout))), default=None)

    def ruled_out(self, equipment: Equipment) -> Fraction:
        """The longest cycle time that is proven too short on this equipment, or on more."""
        return max((time for time, larger in self.refuted if larger.holds(equipment)), default=Fraction(-1))

    def decide(
        self, equipment: Equipment, time: Fraction, rng: Random, patience: int
    ) -> Generator[Job | None, None, Verdict]:
        """Whether the part runs on the bill within the time."""
        refuted = True
        for variant, work, _ in self.workloads(time):
            own = Incumbent.for_any(work.within(equipment))
            yield from decide(own, self.memories[variant], rng, self.heuristics, patience)
            if own.layout is not None:
                return Verdict(self.timed(variant, work, own.layout))
            refuted &= own.closed
        if refuted:
            self.refuted.append((time, equipment))
        return Verdict(refuted=refuted)
