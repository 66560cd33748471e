"""Joins the rows of a table that are one hole: its circles, listed one by one, or its two ends, seen in two views."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from rtm_cp.formats.cells import PlaceError, Remarks
from rtm_cp.model.base import listing, show
from rtm_cp.model.holes import Hole, Step
from rtm_cp.model.vectors import IN_LINE, dot, moved, off_axis, opposite, same

TOUCH = 0.02  # mm
Wall = tuple[float, float, float, float, str]  # from and to what depth, the diameters there, and the kind of step


def merged(holes: Sequence[Hole], places: Mapping[str, str], remarks: Remarks) -> tuple[Hole, ...]:
    groups: list[list[Hole]] = []
    near: dict[int, list[list[Hole]]] = defaultdict(list)
    for hole in holes:
        # Holes on one axis are equally far from any point.
        key = round(10 * off_axis((317, 591, 773), hole.entry, hole.direction))
        met = [group for k in (key - 1, key, key + 1) for group in near[k] if any(_one_hole(hole, o) for o in group)]
        if not met:
            met = [[]]
            groups.append(met[0])
            near[key].append(met[0])
        for group in met[1:]:
            met[0].extend(group)
            group.clear()
        met[0].append(hole)
    if joined := [" + ".join(hole.tag for hole in group) for group in groups if len(group) > 1]:
        remarks.add("", f"rows that overlap on one axis are taken as one hole: {listing(joined)}")
    return tuple(group[0] if len(group) == 1 else _joined(group, places) for group in groups if group)


def _one_hole(first: Hole, second: Hole) -> bool:
    forward = same(first.direction, second.direction)
    if first.skip or second.skip or not (forward or same(first.direction, opposite(second.direction))):
        return False
    if off_axis(second.entry, first.entry, first.direction) > IN_LINE:
        return False
    walls = _walls(second, first)
    overlap = min(first.depth, max(wall[1] for wall in walls)) - max(0, min(wall[0] for wall in walls))
    # Two blind holes that meet are drilled from both ends on purpose.
    return overlap > -TOUCH if forward else overlap > TOUCH and (first.through or second.through)


def _walls(hole: Hole, base: Hole) -> list[Wall]:
    at, forward = dot(moved(hole.entry, base.entry, -1), base.direction), same(hole.direction, base.direction)
    walls: list[Wall] = []
    for step in (step for step in hole.steps if not step.is_point):
        if forward:
            walls.append((at, at + step.depth, step.diameter, step.last_diameter, step.kind))
        else:
            walls.append((at - step.depth, at, step.last_diameter, step.diameter, step.kind))
        at += step.depth if forward else -step.depth
    return walls


def _joined(rows: list[Hole], places: Mapping[str, str]) -> Hole:
    """The narrowest row gives the tag and the direction, unless another has the thread, which starts at its own end."""
    base = min(rows, key=lambda hole: (not hole.thread, hole.diameter))
    walls = [wall for hole in rows for wall in _walls(hole, base)]
    depths = sorted({round(depth, 3) for wall in walls for depth in wall[:2]})
    steps: list[Step] = []
    for top, floor in pairwise(depths):
        covering = [wall for wall in walls if wall[0] - TOUCH <= top and floor <= wall[1] + TOUCH and wall[0] < wall[1]]
        wall = max(covering, key=lambda wall: _diameter(wall, (top + floor) / 2), default=None)
        step = steps[-1] if wall is None or (floor - top < TOUCH and steps) else _step(wall, top, floor)
        if steps and (
            step is steps[-1] or (step.kind == steps[-1].kind == "cylinder" and step.diameter == steps[-1].diameter)
        ):
            steps[-1] = steps[-1].model_copy(update={"depth": round(steps[-1].depth + floor - top, 6)})
        else:
            steps.append(step)
    last = [hole for hole in rows if max(wall[1] for wall in _walls(hole, base)) > depths[-1] - TOUCH]
    from_behind = any(not same(hole.direction, base.direction) for hole in last)
    fields: dict[str, Any] = {
        "entry": tuple(round(value, 6) for value in moved(base.entry, base.direction, depths[0])),
        "diameter": min((step.diameter for step in steps if step.kind == "cylinder"), default=base.diameter),
        "depth": round(depths[-1] - depths[0], 6),
        "steps": tuple(steps),
        "through": from_behind or any(hole.through for hole in last),
        "reversible": from_behind or any(hole.reversible for hole in last),
        "notes": {key: text for hole in reversed(rows) for key, text in hole.notes.items()},
    }
    for key in ("thread", "fit", "face"):
        marks = {_mark(hole, key, fields["diameter"]): hole for hole in rows if getattr(hole, key)}
        turned = key != "fit" and any(not same(hole.direction, base.direction) for hole in rows if getattr(hole, key))
        # A thread that both views list runs right through, unless it has a depth.
        if len(marks) > 1 or (turned and (key == "face" or any(hole.thread_depth for hole in rows))):
            cause = f"{listing(hole.tag for hole in rows)} are one hole, which takes one {key}, at one end"
            raise PlaceError(places[rows[-1].tag], f"{cause}; keep one")
        fields[key] = next(iter(marks), None)
        if turned:
            fields["thread_depth"] = fields["depth"]
    return base.model_copy(update=fields)


def _mark(hole: Hole, key: str, narrowest: float) -> str:
    text: str = getattr(hole, key)
    return (
        f"{show(hole.diameter)} {text}"
        if key == "fit" and hole.diameter != narrowest and not text[0].isdigit()
        else text
    )


def _diameter(wall: Wall, depth: float) -> float:
    return round(wall[2] + (wall[3] - wall[2]) * (depth - wall[0]) / (wall[1] - wall[0]), 6)


def _step(wall: Wall, top: float, floor: float) -> Step:
    end = None if wall[2] == wall[3] else max(_diameter(wall, floor), 0)
    fields = {
        "kind": wall[4],
        "diameter": max(_diameter(wall, top), 0),
        "end_diameter": end,
        "depth": round(floor - top, 6),
    }
    return Step.model_validate(fields)
