"""Writes an ordinary part from a part's routes."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from rtm_cp.model.fields import Vector
from rtm_cp.model.picture import Picture
from rtm_cp.planning.cutting_data import CuttingData
from rtm_cp.planning.orientations import on_few_faces
from rtm_cp.planning.routes import Route
from rtm_cp.planning.vectors import dot, frame, gap_between, moved, name_of, off_axis, opposite, same

IN_LINE = 0.05  # mm


class Faces:
    """Each direction that holes point in is one face, named after its outward direction."""

    def __init__(self, routes: Sequence[Route]) -> None:
        self.outward: dict[str, Vector] = {}
        self.of: dict[str, str] = {}
        for route in routes:
            outward = opposite(route.direction)
            name = next((name for name, other in self.outward.items() if same(outward, other)), name_of(outward))
            self.outward.setdefault(name, outward)
            self.of[route.name] = name
        self.frames = {name: frame(outward) for name, outward in self.outward.items()}

    def orientation(self, name: str, up: Vector) -> dict[str, Any]:
        # A face that points down holds plain through holes only, which are then drilled from above.
        top = [face for face, outward in self.outward.items() if abs(dot(up, outward)) > 0.5]
        return {"name": name, "top": top, "lateral": [face for face in self.outward if face not in top]}


def _ids(route: Route) -> list[str]:
    counts, names = Counter[str](), []
    for work in route.passes:
        counts[work.kind] += 1
        names.append(f"{route.name}-{work.kind}{counts[work.kind] if counts[work.kind] > 1 else ''}")
    return names


def _meeting(routes: Sequence[Route]) -> Iterator[tuple[Route, Route, bool]]:
    """Pairs that cross or are coaxial, and whether they are coaxial."""
    radius = {route.name: max(work.diameter for work in route.passes) / 2 for route in routes}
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


def _segments(route: Route) -> Iterator[tuple[Vector, Vector, float, float]]:
    """Each step as a start, a direction, a length and a radius. A capsule round it also holds the drill point."""
    hole, at = route.hole, 0.0
    for step in hole.steps:
        yield (
            moved(hole.entry, hole.direction, at),
            hole.direction,
            step.depth,
            max(step.diameter, step.last_diameter) / 2,
        )
        at += step.depth


def _cross(first: Route, second: Route) -> bool:
    pairs = ((a, b) for a in _segments(first) for b in _segments(second))
    return any(gap_between(*a[:3], *b[:3]) < a[3] + b[3] and _touch(a, b) and _touch(b, a) for a, b in pairs)


def _touch(a: tuple[Vector, Vector, float, float], b: tuple[Vector, Vector, float, float]) -> bool:
    """Whether b reaches into the slab between a's two ends, with room for a drill point and its break-through."""
    start, along = dot(moved(b[0], a[0], -1), a[1]), dot(a[1], b[1])
    spread = b[3] * math.sqrt(max(1 - along**2, 0)) + min(0.6 * a[3], 10) + 2
    return min(start, start + along * b[2]) - spread < a[2] and max(start, start + along * b[2]) + spread > 0


def part_of(
    routes: Sequence[Route], ups: dict[str, Vector], data: CuttingData, picture: Picture | None
) -> dict[str, Any]:
    """The operations, rules, orientations and picture of a problem."""
    routes = on_few_faces(routes)
    if len(ups) == 1:
        routes = [route.reversed() if same(route.direction, *ups.values()) else route for route in routes]
    faces, ids = Faces(routes), {route.name: _ids(route) for route in routes}
    after: dict[str, list[str]] = defaultdict(list)
    apart, one_way = [], set()
    for first, second, coaxial in _meeting(routes):
        if first.hole is second.hole:
            continue  # its far end comes later in the feature's order
        if faces.of[first.name] != faces.of[second.name]:
            apart.append([ids[first.name], ids[second.name]])
        elif coaxial:
            # The inner hole is reached through the outer one. Their spindles' clearance keeps them apart.
            outer, inner = sorted((first, second), key=lambda route: dot(route.entry, route.direction))
            after[ids[inner.name][0]].append(
                next(n for n, w in zip(ids[outer.name], outer.passes, strict=True) if w.kind != "spot")
            )
            if outer.passes != inner.passes:
                one_way.add(faces.of[first.name])
    operations = []
    for route in routes:
        across, along, _ = faces.frames[face := faces.of[route.name]]
        place = {"x": round(dot(route.entry, across), 3) + 0.0, "y": round(dot(route.entry, along), 3) + 0.0}
        for name, work in zip(ids[route.name], route.passes, strict=True):
            tool = {"kind": work.kind, "diameter": work.diameter, "spindle_diameter": data.spindle(work.diameter)}
            fields = {"id": name, "stroke": work.stroke, "feature": route.hole.tag, "face": face, "after": after[name]}
            operations.append(fields | place | tool | data.mode(work) | {"notes": {"tool": work.tool}})
    # Turned over, unlike coaxial holes would change their order, which one list of operations cannot say.
    ups = {name: up for name, up in ups.items() if not any(same(opposite(up), faces.outward[f]) for f in one_way)}
    # Of mirror images, the one that the faces are named for comes first, and is the one reported.
    ups = dict(sorted(ups.items(), key=lambda item: any(same(opposite(item[1]), o) for o in faces.outward.values())))
    mouths = tuple((route.hole.tag, faces.of[route.name], route.entry) for route in routes)
    return {
        "operations": operations,
        "constraints": {"different_position": apart},
        "orientations": [faces.orientation(name, up) for name, up in ups.items()],
        "picture": picture and picture.model_copy(update={"faces": faces.frames, "mouths": mouths, "ups": ups}),
    }
