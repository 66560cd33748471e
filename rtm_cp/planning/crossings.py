"""Which holes cross, or lie on one axis."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from rtm_cp.model.fields import Vector
from rtm_cp.model.vectors import IN_LINE, dot, frame, gap_between, moved, name_of, off_axis, opposite
from rtm_cp.planning.passes import Pass, Route

Segment = tuple[Vector, Vector, float, float]  # start, direction, length and radius


def meeting(routes: Sequence[Route]) -> Iterator[tuple[Route, Route, bool]]:
    """Pairs that cross or are coaxial, and whether they are coaxial."""
    radius = {route.name: max(work.diameter for work in route.passes if work.ends) / 2 for route in routes}
    by_direction: dict[str, list[Route]] = defaultdict(list)
    for route in routes:
        by_direction[min(name_of(route.direction), name_of(opposite(route.direction)))].append(route)
    groups = list(by_direction.values())
    for index, group in enumerate(groups):
        across, reach = frame(group[0].direction)[0], 2 * max(radius[route.name] for route in group)
        ordered = sorted((dot(route.entry, across), number, route) for number, route in enumerate(group))
        for start, (at, _, first) in enumerate(ordered):
            for other_at, _, second in ordered[start + 1 :]:
                if other_at - at > reach:
                    break
                off = off_axis(second.entry, first.entry, first.direction)
                if off < IN_LINE or (off < reach and _cross(first, second)):
                    yield first, second, off < IN_LINE
        for second in (route for other in groups[index + 1 :] for route in other):
            for first in group:
                near = radius[first.name] + radius[second.name]
                if off_axis(first.entry, second.entry, second.direction) < 2 * near + first.hole.depth and _cross(
                    first, second
                ):
                    yield first, second, False


def _segments(route: Route) -> Iterator[Segment]:
    """A capsule round each step also holds the drill point."""
    hole, at = route.hole, 0.0
    for step in hole.steps:
        yield (
            moved(hole.entry, hole.direction, at),
            hole.direction,
            step.depth,
            max(step.diameter, step.last_diameter) / 2,
        )
        at += step.depth


def breaks_into(route: Route, work: Pass, other: Route) -> bool:
    """Whether a roughing tool cuts into another hole's wall."""
    if work.finishes or work.kind in ("spot", "face", "mill"):
        return False
    return _overlap([(route.entry, route.direction, depth, diameter / 2) for depth, diameter in work.ends], other)


def _cross(first: Route, second: Route) -> bool:
    return _overlap(_segments(first), second)


def _overlap(segments: Iterable[Segment], other: Route) -> bool:
    pairs = ((a, b) for a in segments for b in _segments(other))
    return any(gap_between(*a[:3], *b[:3]) < a[3] + b[3] and _touch(a, b) and _touch(b, a) for a, b in pairs)


def _touch(a: Segment, b: Segment) -> bool:
    """Whether b reaches into the slab between a's two ends, with room for a drill point and its break-through."""
    start, along = dot(moved(b[0], a[0], -1), a[1]), dot(a[1], b[1])
    spread = b[3] * math.sqrt(max(1 - along**2, 0)) + min(0.6 * a[3], 10) + 2
    return min(start, start + along * b[2]) - spread < a[2] and max(start, start + along * b[2]) + spread > 0
