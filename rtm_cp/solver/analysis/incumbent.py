"""The best design and the best bound so far. It lives outside every solver, so that stopping one loses nothing."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from rtm_cp.solver.analysis import layout as layouts
from rtm_cp.solver.analysis.aliases import Cost
from rtm_cp.solver.analysis.bitsets import members
from rtm_cp.solver.analysis.layout import Inventory, Layout
from rtm_cp.solver.analysis.workload import Workload


class Lead(NamedTuple):
    """A valid layout of most tasks, which the compiled search may be able to complete at this cost."""

    layout: Layout
    cost: Cost


@dataclass
class Incumbent:
    """Only designs cheaper than `cost` are wanted, and none is cheaper than `bound`."""

    work: Workload
    cost: Cost
    bound: Cost = 0
    layout: Layout | None = None
    enough: Cost = -1  # a design this cheap ends the search
    rival: Cost | None = None  # the cost of a design in another orientation, which only a cheaper one need beat
    lead: Lead | None = None
    excluded: Collection[Inventory] = ()
    improved: Callable[[Layout], None] = field(default=lambda _: None)
    changed: Callable[[], None] = field(default=lambda: None)

    @classmethod
    def for_any(cls, work: Workload) -> Self:
        """One that the first design closes."""
        return cls(work, work.dearest + 1, enough=work.dearest)

    @property
    def to_beat(self) -> Cost:
        return self.cost if self.rival is None else min(self.cost, self.rival)

    @property
    def closed(self) -> bool:
        return self.to_beat <= self.bound or (self.layout is not None and self.cost <= self.enough)

    def wants(self, layout: Layout) -> bool:
        """Whether a tidy layout keeps its pins and a common head's caps, which span positions, and is not excluded."""
        work = self.work
        if not work.head_runs(layout):
            return False
        if work.pinned or work.barred:
            for position, station in enumerate(layout):
                if not all(work.may_stand(task, position) for task in members(layouts.tasks_at(station))):
                    return False
        return layouts.inventory(layout) not in self.excluded and (not work.equipment or work.equipment.admits(layout))

    def offer(self, layout: Layout) -> bool:
        """Keep a layout of all tasks if it is better."""
        layout = layouts.tidy(layout, idle=self.work.equipment is not None)
        cost = layouts.cost(self.work, layout)
        if cost >= self.cost or not self.wants(layout):
            return False
        self.improved(layout)
        if cost < self.bound:
            raise RuntimeError("a valid design costs less than the lower bound: a fault in rtm-cp or in a block rule")
        self.cost, self.layout = cost, layout
        self.changed()
        return True

    def prove(self, bound: Cost) -> None:
        """Take in that no design cheaper than the best so far costs less than this."""
        if (bound := min(bound, self.cost)) > self.bound:
            self.bound = bound
            self.changed()
