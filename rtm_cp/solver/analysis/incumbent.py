"""The best design and the best bound so far. It lives outside every solver, so that stopping one loses nothing."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from rtm_cp.solver.analysis import layout as layouts
from rtm_cp.solver.analysis.aliases import Cost
from rtm_cp.solver.analysis.bitsets import members
from rtm_cp.solver.analysis.equipment import Equipment
from rtm_cp.solver.analysis.layout import Layout
from rtm_cp.solver.analysis.workload import Workload


class NearMiss(NamedTuple):
    """A valid layout of most tasks, which the compiled search may be able to complete at this cost."""

    layout: Layout
    cost: Cost


@dataclass(kw_only=True)
class Standing:
    """Of a part or a family. Only designs cheaper than `cost` are wanted, and none is cheaper than `bound`."""

    cost: Cost
    bound: Cost = 0
    enough: Cost = -1  # a design this cheap ends the search
    rival: Cost | None = None  # the cost of a design in another orientation, which only a cheaper one need beat
    excluded: Collection[Equipment] = ()
    changed: Callable[[], None] = field(default=lambda: None)

    @property
    def to_beat(self) -> Cost:
        return self.cost if self.rival is None else min(self.cost, self.rival)

    @property
    def closed(self) -> bool:
        return self.to_beat <= self.bound or self.cost <= self.enough

    def prove(self, bound: Cost) -> None:
        """Take in that no design cheaper than the best so far costs less than this."""
        if (bound := min(bound, self.cost)) > self.bound:
            self.bound = bound
            self.changed()

    def lower_to(self, cost: Cost) -> None:
        """Take in the cost of a design that has been kept."""
        if cost < self.bound:
            raise RuntimeError("a valid design costs less than the lower bound: a fault in rtm-cp or in a block rule")
        self.cost = cost
        self.changed()


class Incumbent(Standing):
    """Of one workload, with its best layout."""

    def __init__(self, work: Workload, cost: Cost, bound: Cost = 0, **others: Any) -> None:
        super().__init__(cost=cost, bound=bound, **others)
        self.work = work
        self.layout: Layout | None = None
        self.near_miss: NearMiss | None = None
        self.improved: Callable[[Layout], None] = lambda _: None

    @classmethod
    def for_any(cls, work: Workload) -> Self:
        """One that the first design closes."""
        return cls(work, work.dearest + 1, enough=work.dearest)

    @property
    def takes_any(self) -> bool:
        """Whether it is on given equipment, and any design there will do."""
        return self.work.equipment is not None and self.enough >= self.work.dearest

    def wants(self, layout: Layout) -> bool:
        """Whether a tidy layout keeps its pins and a common head's caps, which span positions, and is not excluded."""
        work = self.work
        if not work.head_runs(layout):
            return False
        if work.pinned or work.barred:
            for position, station in enumerate(layout):
                if not all(work.may_stand(task, position) for task in members(layouts.tasks_at(station))):
                    return False
        return layouts.equipment_of(layout).bill not in self.excluded and (
            not work.equipment or work.equipment.admits(layout)
        )

    def offer(self, layout: Layout) -> bool:
        """Keep a layout of all tasks if it is better."""
        layout = layouts.tidy(layout, idle=self.work.equipment is not None)
        cost = layouts.cost(self.work, layout)
        if cost >= self.cost or not self.wants(layout):
            return False
        self.improved(layout)
        self.layout = layout
        self.lower_to(cost)
        return True
