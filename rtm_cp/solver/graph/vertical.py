"""What a path must remember about its vertical units, besides the tasks that are done."""

from fractions import Fraction
from typing import NamedTuple

from rtm_cp.solver.analysis.aliases import TaskSet
from rtm_cp.solver.analysis.bitsets import gather, union
from rtm_cp.solver.analysis.layout import Unit
from rtm_cp.solver.analysis.workload import TOP, Workload


class Vertical(NamedTuple):
    turret: bool = False
    common_head: bool = False
    unsuited: TaskSet = 0  # tasks that the common head could no longer carry
    feeds: tuple[Fraction, Fraction] | tuple[()] = ()  # the common head's range so far, where caps narrow it

    def allows_head(self, work: Workload) -> bool:
        return not (work.common and self.turret)

    def allows_turret(self) -> bool:
        return not (self.turret or self.common_head)

    def after(self, work: Workload, top: Unit, done: TaskSet) -> "Vertical | None":
        """The state after this top unit, with `done` all tasks finished by then; None if the rules forbid it."""
        if not top:
            return self._replace(unsuited=self.unsuited & ~done)
        if len(top) > 1:
            stranded = work.common and work.only(TOP) & ~done
            return Vertical(turret=True) if self.allows_turret() and not stranded else None
        if not work.common:
            return self
        tasks = union(top)
        unsuited = (self.unsuited | gather(work.motion_clash, tasks)) & work.allowed[TOP]
        if self.turret or unsuited & (tasks | work.only(TOP) & ~done):
            return None
        if not work.rising:
            return Vertical(common_head=True, unsuited=unsuited & ~done)
        low, high = work.needs.most(tasks | work.only(TOP)), work.highest_feed(tasks)
        if self.feeds:
            low, high = max(low, self.feeds[0]), min(high, self.feeds[1])
        return Vertical(False, True, unsuited & ~done, (low, high)) if low <= high else None
