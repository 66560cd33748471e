"""What a path must remember about its vertical units, besides the tasks that are done."""

from typing import NamedTuple

from rtm_cp.analysis.bitsets import gather, union
from rtm_cp.analysis.layout import Unit
from rtm_cp.analysis.part import TOP, Part


class Vertical(NamedTuple):
    turret: bool = False
    common_head: bool = False
    unsuited: int = 0  # tasks that the common head could no longer carry

    def allows_head(self, part: Part) -> bool:
        return not (part.common and self.turret)

    def allows_turret(self) -> bool:
        return not (self.turret or self.common_head)

    def after(self, part: Part, top: Unit, done: int) -> "Vertical | None":
        """The state after this top unit, with `done` all tasks finished by then; None if the rules forbid it."""
        if not top:
            return self._replace(unsuited=self.unsuited & ~done)
        if len(top) > 1:
            stranded = part.common and part.only(TOP) & ~done
            return Vertical(turret=True) if self.allows_turret() and not stranded else None
        if not part.common:
            return self
        tasks = union(top)
        unsuited = (self.unsuited | gather(part.motion_clash, tasks)) & part.allowed[TOP]
        if self.turret or unsuited & (tasks | part.only(TOP) & ~done):
            return None
        return Vertical(common_head=True, unsuited=unsuited & ~done)
