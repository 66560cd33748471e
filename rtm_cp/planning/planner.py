"""Writes an ordinary part from a part's routes."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from rtm_cp.model.fields import Vector
from rtm_cp.model.picture import Picture
from rtm_cp.model.vectors import dot, frame, name_of, opposite, same
from rtm_cp.planning.crossings import breaks_into, meeting
from rtm_cp.planning.cutting_data import CuttingData
from rtm_cp.planning.faces import Facing
from rtm_cp.planning.orientations import on_few_faces
from rtm_cp.planning.passes import Route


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


class _Order:
    """What must wait for what, and what may not be cut at once, between different holes."""

    def __init__(self, routes: Sequence[Route], faces: Faces, facings: Sequence[Facing]) -> None:
        self.ids = {route.name: _ids(route) for route in routes}
        self.after: dict[str, list[str]] = defaultdict(list)
        self.breaks_into: dict[str, list[str]] = defaultdict(list)
        self.apart: list[list[list[str]]] = []
        self.one_way: set[str] = set()  # faces whose coaxial holes would change their order if they were turned over
        for first, second, coaxial in meeting(routes):
            if first.hole is second.hole:
                continue  # its far end comes later in the feature's order
            one_face = faces.of[first.name] == faces.of[second.name]
            if not one_face:
                self.apart.append([self.ids[first.name], self.ids[second.name]])
            if one_face and coaxial:
                self._in_line(*sorted((first, second), key=lambda route: dot(route.entry, route.direction)))
                if first.passes != second.passes:
                    self.one_way.add(faces.of[first.name])
            else:
                self._burrs(first, second)
                self._burrs(second, first)
        for facing in (facing for facing in facings if facing.hole.tag in self.ids):
            for route in routes:
                if route.hole is not facing.hole and facing.covers(route.entry, route.direction):
                    self.after[self.ids[route.name][0]].append(self.ids[facing.hole.tag][0])

    def _in_line(self, outer: Route, inner: Route) -> None:
        """Each tool of the inner hole waits until the outer one is wide enough to let it through."""
        depth = max(outer.hole.depth - 0.1, 0)
        opened = [
            (name, diameter)
            for name, work in zip(self.ids[outer.name], outer.passes, strict=True)
            for end, diameter in work.ends
            if end >= depth and not work.pitch
        ]
        waited = None
        for name, work in zip(self.ids[inner.name], inner.passes, strict=True):
            wide_enough = (other for other, diameter in opened if diameter > work.diameter - 0.01)
            if (needed := next(wide_enough, opened[-1][0] if opened else self.ids[outer.name][0])) != waited:
                self.after[name].append(waited := needed)

    def _burrs(self, route: Route, other: Route) -> None:
        if not any(work.finishes for work in other.passes):
            return
        for name, work in zip(self.ids[route.name], route.passes, strict=True):
            if other.hole.tag not in self.breaks_into[name] and breaks_into(route, work, other):
                self.breaks_into[name].append(other.hole.tag)


def waits(routes: Sequence[Route], facings: Sequence[Facing]) -> dict[tuple[str, str], bool]:
    """Pairs of routes of which the second should come later, and whether it must: if not, it only gets a burr."""
    order = _Order(routes, Faces(routes), facings)
    route_of = {name: route for route, names in order.ids.items() for name in names}
    finished = [route for route in routes if any(work.finishes for work in route.passes)]
    pairs: dict[tuple[str, str], bool] = {}
    for name, tags in order.breaks_into.items():
        pairs |= {(route_of[name], route.name): False for route in finished if route.hole.tag in tags}
    for name, earlier in order.after.items():
        pairs |= {(route_of[other], route_of[name]): True for other in earlier}
    far_ends = (route for route in routes if route.name != route.hole.tag and route.hole.tag in order.ids)
    return pairs | {(route.hole.tag, route.name): True for route in far_ends}


def mills_apart(operations: Sequence[dict[str, Any]]) -> list[list[list[str]]]:
    """A mill feeds across its face, so it has a unit to itself."""
    mills = [[op["id"]] for op in operations if op["kind"] == "mill"]
    items = [*mills, *filter(None, [[op["id"] for op in operations if op["kind"] != "mill"]])]
    return [items] if mills and len(items) > 1 else []


def held(routes: Sequence[Route], ups: dict[str, Vector]) -> list[Route]:
    """With each plain through hole turned to the end that it is drilled from."""
    routes = on_few_faces(routes)
    if len(ups) > 1:
        return routes
    return [route.reversed() if same(route.direction, *ups.values()) else route for route in routes]


def part_of(
    routes: Sequence[Route],
    ups: dict[str, Vector],
    facings: Sequence[Facing],
    data: CuttingData,
    picture: Picture | None,
) -> dict[str, Any]:
    """The operations, rules, orientations and picture of a problem."""
    faces = Faces(routes)
    order = _Order(routes, faces, facings)
    features: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for route in routes:
        across, along, _ = faces.frames[face := faces.of[route.name]]
        place = {"x": round(dot(route.entry, across), 3) + 0.0, "y": round(dot(route.entry, along), 3) + 0.0}
        operations = []
        for name, work in zip(order.ids[route.name], route.passes, strict=True):
            fields: dict[str, Any] = {"id": name, "feature": route.hole.tag, "face": face, "after": order.after[name]}
            fields |= {"breaks_into": order.breaks_into[name], "path": route.path(work), "notes": {"tool": work.tool}}
            tool = {"kind": work.kind, "diameter": work.diameter, "spindle_diameter": data.spindle(work.diameter)}
            operations.append(fields | place | tool | {"fit": work.fit or None} | data.mode(work))
        steps = features[route.hole.tag]
        steps += operations
        if route.name != route.hole.tag and any(op["breaks_into"] for op in operations):
            # Another hole's finishing waits for this end's roughing, which therefore must not wait for any finishing.
            steps.sort(key=lambda op: op["kind"] in ("ream", "tap") or op["fit"] is not None)
    operations = [operation for steps in features.values() for operation in steps]
    # Turned over, unlike coaxial holes would change their order, which one list of operations cannot say.
    kept = {
        name: up for name, up in ups.items() if not any(same(opposite(up), faces.outward[f]) for f in order.one_way)
    }
    # Of mirror images, the one that the faces are named for comes first, and is the one reported.
    ups = dict(sorted(kept.items(), key=lambda item: any(same(opposite(item[1]), o) for o in faces.outward.values())))
    mouths = tuple((route.hole.tag, faces.of[route.name], route.entry) for route in routes)
    return {
        "operations": operations,
        "constraints": {
            "different_position": order.apart,
            "different_turret": mills_apart(operations),
        },
        "orientations": [faces.orientation(name, up) for name, up in ups.items()],
        "picture": picture and picture.model_copy(update={"faces": faces.frames, "mouths": mouths, "ups": ups}),
    }
