"""One tool's work in one hole, and the work that is done from one end of a hole."""

import math
from typing import Any, NamedTuple, Protocol

from rtm_cp.model.fields import Vector
from rtm_cp.model.holes import Hole
from rtm_cp.model.vectors import moved, opposite

Ends = tuple[tuple[float, float], ...]  # depths from the entry, each with the diameter that the tool cuts down to it


class Reach(Protocol):
    """Where the finished part's metal is, as its solid or its hole table tells."""

    def first_metal(self, start: Vector, axis: Vector, diameter: float, *, leaving: bool = False) -> float: ...
    def recess(self, start: Vector, axis: Vector) -> float: ...


class Pass(NamedTuple):
    """`opening` is the diameter that is there before it."""

    kind: str
    diameter: float
    opening: float
    stroke: float
    tool: str
    ends: Ends
    tip: float = 0.0  # the length of its point, cone or corner beyond the last end
    depth: float = 0.0  # of a drill, which slows in a deep hole
    rapid: float = 0.0  # mm that a drill travels between its pecks
    pitch: float = 0.0  # of a tap
    fit: str = ""
    cored: bool = False  # it bores a hole that is taken as cast
    width: float = 0.0  # of a mill's cut
    path: dict[str, Any] | None = None  # of a mill, which does not feed along the hole
    steps: tuple["Pass", ...] = ()  # of a step tool, the narrowest first

    @property
    def finishes(self) -> bool:
        return self.kind in ("ream", "tap") or bool(self.fit)


def stroke_of(length: float) -> float:
    return math.ceil(length * 10 - 1e-6) / 10


class Route(NamedTuple):
    """The work that is done from one end of a hole."""

    name: str
    hole: Hole
    entry: Vector
    direction: Vector
    passes: tuple[Pass, ...]
    reversible: bool = False

    def reversed(self) -> "Route":
        return self._replace(
            entry=moved(self.entry, self.direction, self.hole.depth), direction=opposite(self.direction)
        )

    def path(self, work: Pass) -> dict[str, Any]:
        points = ((moved(self.entry, self.direction, depth), diameter) for depth, diameter in work.ends)
        ends = [[*(round(value, 4) + 0.0 for value in point), round(diameter, 4)] for point, diameter in points]
        return work.path or {"axis": [value + 0.0 for value in self.direction], "ends": ends}


class Unmade(NamedTuple):
    """What of a hole is not made, and between which depths it lies. A `slight` one does not change how it is held."""

    hole: Hole
    reason: str
    start: float = -math.inf
    end: float = math.inf
    slight: bool = False
