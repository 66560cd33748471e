"""Sweeps tools against a hole table, which tells of no metal but the walls and floors of its own holes."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rtm_cp.model.fields import Vector
from rtm_cp.model.holes import Hole
from rtm_cp.model.vectors import IN_LINE, dot, frame, moved, off_axis, opposite, same

PLAY = 0.1  # mm, on the diameter
THIN = 1e-3  # mm


class Wall(NamedTuple):
    """A length of a hole along the tool's axis. A floor is a thin one with no diameter."""

    start: float
    end: float
    first: float
    last: float

    def diameter_at(self, depth: float) -> float:
        return self.first + (self.last - self.first) * (depth - self.start) / (self.end - self.start)


class TableSweep:
    def __init__(self, holes: Sequence[Hole]) -> None:
        self.holes = holes
        self._views: dict[Vector, tuple[Vector, list[float], list[Hole], float]] = {}

    def _view(self, axis: Vector) -> tuple[Vector, list[float], list[Hole], float]:
        """A direction across the axis, the parallel holes sorted along it, and how far out the holes reach."""
        if axis not in self._views:
            across, back = frame(axis)[0], opposite(axis)
            parallel = [hole for hole in self.holes if same(hole.direction, axis) or same(hole.direction, back)]
            parallel.sort(key=lambda hole: dot(hole.entry, across))
            ends = (moved(hole.entry, hole.direction, depth) for hole in self.holes for depth in (0, hole.depth))
            outermost = min(dot(point, axis) for point in ends)
            self._views[axis] = across, [dot(hole.entry, across) for hole in parallel], parallel, outermost
        return self._views[axis]

    def first_metal(self, start: Vector, axis: Vector, diameter: float, *, leaving: bool = False) -> float:
        across, places, parallel, _ = self._view(axis)
        at = dot(start, across)
        near = parallel[bisect_left(places, at - IN_LINE) : bisect_right(places, at + IN_LINE)]
        coaxial = [hole for hole in near if off_axis(hole.entry, start, axis) < IN_LINE]
        if leaving:
            # A tool comes out of the metal where it meets the floor of a hole from the other side.
            facing = [hole for hole in coaxial if dot(hole.direction, axis) < 0]
            return min((wall.start for hole in facing for wall in _walls(hole, start, axis)), default=math.inf)
        walls = [wall for hole in coaxial for wall in _walls(hole, start, axis)]
        depths = [depth for wall in walls for depth in (wall.start, wall.end)]
        for wall in walls:
            if wall.last < diameter - PLAY < wall.first:
                depths.append(
                    wall.start + (wall.end - wall.start) * (wall.first - diameter + PLAY) / (wall.first - wall.last)
                )
        for depth in sorted(depths):
            there = [wall.diameter_at(depth + THIN) for wall in walls if wall.start <= depth + THIN < wall.end]
            if there and max(there) < diameter - PLAY:
                return depth
        return math.inf

    def recess(self, start: Vector, axis: Vector) -> float:
        return max(dot(start, axis) - self._view(axis)[3], 0.0)


def _walls(hole: Hole, start: Vector, axis: Vector) -> Iterator[Wall]:
    at, sign = dot(moved(hole.entry, start, -1), axis), math.copysign(1, dot(hole.direction, axis))
    lengths = [(step.depth, step.diameter, step.last_diameter) for step in hole.steps if step.depth]
    for depth, first, last in lengths if hole.through else [*lengths, (2 * THIN, 0.0, 0.0)]:
        yield Wall(at, at + depth, first, last) if sign > 0 else Wall(at - depth, at, last, first)
        at += sign * depth
