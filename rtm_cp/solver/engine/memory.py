"""What one search of a part leaves to the next, at another cycle time or on other equipment."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from rtm_cp.solver.analysis.aliases import Side, TaskSet
from rtm_cp.solver.analysis.bitsets import gather
from rtm_cp.solver.analysis.bounds import TaskGroup
from rtm_cp.solver.analysis.equipment import Sizes, places_in
from rtm_cp.solver.analysis.layout import Layout, Unit, of_one_side
from rtm_cp.solver.analysis.workload import TOP, Workload


class Memory:
    """Of one orientation. What is impossible with one budget of time is impossible with any less."""

    def __init__(self) -> None:
        self.floors: dict[tuple[TaskSet, Side, int], dict[tuple[int, float], Fraction]] = defaultdict(dict)
        self.too_small: dict[tuple[TaskSet, Side, bool], dict[Sizes, Fraction]] = defaultdict(dict)
        self.lines: dict[tuple[TaskSet, Side], dict[tuple[Unit, ...], None]] = defaultdict(dict)
        self.cores: dict[TaskSet, TaskSet] = defaultdict(int)

    def note_floor(self, work: Workload, group: TaskGroup, units: int, cost: float) -> None:
        """On at most so many units, the group's equipment costs at least so much."""
        known = self.floors[group.tasks, group.side, group.max_blocks]
        known[units, cost] = max(known.get((units, cost), work.exact_budget), work.exact_budget)

    def teach(self, work: Workload, group: TaskGroup) -> None:
        for (units, cost), budget in self.floors[group.tasks, group.side, group.max_blocks].items():
            if budget >= work.exact_budget:
                group.learn(units, cost)

    def note_too_small(self, work: Workload, group: TaskGroup, sizes: Sizes, ordered: bool) -> None:
        known = self.too_small[group.tasks, group.side, ordered]
        known[sizes] = max(known.get(sizes, work.exact_budget), work.exact_budget)

    def is_too_small(self, work: Workload, group: TaskGroup, sizes: Sizes, ordered: bool) -> bool:
        """Units that are too small in any order are too small in each, and so are any that fit into them."""
        return any(
            budget >= work.exact_budget and places_in(known, sizes if kept else sorted(sizes, reverse=True)) is not None
            for kept in {False, ordered}
            for known, budget in self.too_small[group.tasks, group.side, kept].items()
        )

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
