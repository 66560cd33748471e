"""What one search of a part leaves to the next, at another cycle time or on other equipment."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from rtm_cp.solver.analysis.aliases import Side, TaskSet
from rtm_cp.solver.analysis.bitsets import gather
from rtm_cp.solver.analysis.bounds import TaskGroup
from rtm_cp.solver.analysis.equipment import Sizes, places_in
from rtm_cp.solver.analysis.layout import Layout, Unit, of_one_side
from rtm_cp.solver.analysis.workload import TOP, Workload


class Floor(NamedTuple):
    """On at most so many units, a group's equipment costs at least so much."""

    units: int
    cost: float
    sizes: Sizes  # of those units, if they were given


class Memory:
    """Of one orientation. What is impossible with one budget of time is impossible with any less."""

    def __init__(self) -> None:
        self.floors: dict[object, dict[Floor, Fraction]] = defaultdict(dict)  # each with its longest budget
        self.lines: dict[tuple[TaskSet, Side], dict[tuple[Unit, ...], None]] = defaultdict(dict)
        self.cores: dict[TaskSet, TaskSet] = defaultdict(int)

    def _floors(self, work: Workload, group: TaskGroup) -> dict[Floor, Fraction]:
        sort = group.max_blocks > 1 if work.equipment else group.max_blocks
        return self.floors[group.tasks, group.side, sort, work.prices, work.equipment is None]

    def note_floor(self, work: Workload, group: TaskGroup, units: int, cost: float) -> None:
        """Keep what a group was proven to cost on so many units."""
        known, floor = self._floors(work, group), Floor(units, cost, work.largest_units(group.side, units))
        known[floor] = max(known.get(floor, work.exact_budget), work.exact_budget)

    def teach(self, work: Workload, group: TaskGroup) -> None:
        """Raise the group's curve by the floors that were proven with no less time, and on no smaller units."""
        for floor, budget in self._floors(work, group).items():
            smaller = places_in(floor.sizes, work.largest_units(group.side, floor.units)) is not None
            if budget >= work.exact_budget and smaller:
                group.learn(floor.units, floor.cost)

    def note_design(self, group: TaskGroup, layout: Layout) -> None:
        """Keep the group's units in a design of it, or of more."""
        units = (tuple(own for block in station[group.side] if (own := block & group.tasks)) for station in layout)
        if line := tuple(filter(None, units)):
            self.lines[group.tasks, group.side][line] = None

    def designs(self, work: Workload, group: TaskGroup) -> Iterator[tuple[Unit, ...]]:
        """Those that are quick enough for this workload."""
        for line in self.lines[group.tasks, group.side]:
            if all(work.fits(unit, sum(map(work.block_time, unit))) for unit in line):
                heads = work.common and group.side == TOP and len(line) > 1
                clash = heads and gather(work.motion_clash, group.tasks) & group.tasks
                if not clash and (not heads or work.head_runs(of_one_side(line, TOP))):
                    yield line
