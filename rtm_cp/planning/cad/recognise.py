"""Makes holes of the rings: which belong together, which ends are open, and from which end a tool can come."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise, takewhile
from typing import Any, NamedTuple

import numpy as np

from rtm_cp.model.base import listing, plural, show
from rtm_cp.planning.cad.kernel import Array, Face, Hit, Solid
from rtm_cp.planning.cad.rings import ALL_ROUND, CLOSE, Axis, Ring, axes_of

PARTLY_ROUND = math.radians(200)
_FREE_FORM = ("bsplinesurface", "beziersurface", "surfaceofextrusion", "offsetsurface", "othersurface")


@dataclass
class Bore:
    """Rings of one axis that follow one another without a gap."""

    axis: Axis
    rings: list[Ring]

    @property
    def radius(self) -> float:
        return min(ring.radii[0] for ring in self.rings if ring.kind == "cylinder")

    def holds(self, point: Array) -> bool:
        at = float((point - self.axis.origin) @ self.axis.direction)
        off = float(np.linalg.norm(point - self.axis.point(at)))
        return any(ring.start <= at <= ring.end and off < ring.radius_at(at) for ring in self.rings)


class End(NamedTuple):
    """Of two ends, the greater is the better entry."""

    open: bool
    in_sight: bool  # along the axis
    widened: bool  # by a counterbore or a countersink
    clear: bool  # for a tool of the hole's smallest diameter
    mouth: float
    outermost: float
    sign: int  # along the axis, outward


def _bores(solid: Solid, axis: Axis) -> list[Bore]:
    rings = [ring for ring in axis.rings if ring.sweep > ALL_ROUND and _hollow(solid, axis, ring)]
    bores: list[Bore] = []
    for ring in rings:
        inner = [o for o in rings if o.kind == "cylinder" and o is not ring and o.radii[0] < max(ring.radii) - CLOSE]
        # The roots and flanks of a modelled thread lie behind its crests.
        if any(min(o.end, ring.end) - max(o.start, ring.start) > 0.9 * (ring.end - ring.start) for o in inner):
            continue
        if bores and ring.start <= bores[-1].rings[-1].end + 4 * CLOSE:
            bores[-1].rings += [ring] * (ring.end > bores[-1].rings[-1].end)
        else:
            bores.append(Bore(axis, [ring]))
    return bores


def _hollow(solid: Solid, axis: Axis, ring: Ring) -> bool:
    """The outer wall of a ring groove or a window goes all the way round too, but has material inside it."""
    middle = (ring.start + ring.end) / 2
    if any(
        ring.start + CLOSE < at < ring.end - CLOSE
        for o in axis.rings
        if o.radii[0] < min(ring.radii)
        for at in (o.start, o.end)
    ):
        return True  # a lip round a smaller bore rises into it
    if any(boss.start < middle < boss.end and boss.radii[0] < max(ring.radii) for boss in axis.bosses):
        return False
    return ring.kind != "cylinder" or not any(
        solid.cast(axis.point(middle), axis.spokes(8), 0.7 * ring.radii[0], ring.faces)
    )


def _end(solid: Solid, bore: Bore, sign: int) -> End:
    axis, ring = bore.axis, bore.rings[-(sign > 0)]
    at, outward, radius = ring.end if sign > 0 else ring.start, sign * axis.direction, bore.radius
    mouth, back = ring.radii[sign > 0], min(0.05, (ring.end - ring.start) / 2)
    # One ray starts inside, to meet a floor; a ring of them starts outside, to find what is in a tool's way.
    centre, outside = axis.point(at - sign * back) + 1e-3 * axis.across[0], axis.point(at + sign * 2 * CLOSE)
    starts = np.vstack([centre, outside + 0.9 * radius * axis.spokes(8)])
    if mouth < 0.05 * radius:
        return End(False, False, False, False, 0, 0, sign)
    hits = solid.cast(starts, outward, solid.size, {face for own in bore.rings for face in own.faces})
    ahead = next(hits)
    floor = ahead is not None and ahead.distance < back + 0.02 * radius + CLOSE
    # What is left of a drill point that a cross hole has cut still closes the hole.
    point = ahead is not None and ahead.distance < back + 1.05 * radius and _is_point(axis, ahead.face)
    corners = (np.where(outward > 0, solid.box[1], solid.box[0]) - axis.point(at)) @ outward
    clear, widened = ahead is None and not any(hits), mouth > 1.02 * radius
    return End(not (floor or point), ahead is None, widened, clear, round(mouth, 2), round(-float(corners), 1), sign)


def _is_point(axis: Axis, face: Face) -> bool:
    return face.kind == "sphere" or any(face in ring.faces for ring in axis.rings if ring.kind != "cylinder")


def _is_hole(bore: Bore) -> bool:
    return any(ring.kind == "cylinder" for ring in bore.rings)


def _bridged(solid: Solid, bores: list[Bore], everyone: list[Bore]) -> list[Bore]:
    """A wider cross hole parts a hole, which is still drilled in one go. Two thin walls of a tube are two holes."""
    joined = bores[:1]
    for bore in bores[1:]:
        last = joined[-1]
        before, after = last.rings[-1], bore.rings[0]
        gap, radius = after.start - before.end, before.radii[1]
        if before.kind == "cylinder" and after.kind == "cylinder" and abs(radius - after.radii[0]) < CLOSE:
            points = [bore.axis.point(before.end + gap * share) for share in (0.1, 0.5, 0.9)]
            crossed = all(any(other.holds(point) for other in everyone) for point in points)
            walls = bore.rings[-1].end - last.rings[0].start - gap
            blind = crossed and not (_end(solid, last, -1).open and _end(solid, bore, 1).open)
            if (
                crossed
                and (blind or gap <= max(8 * radius, walls))
                and not any(solid.cast(points[0][None], bore.axis.direction, 0.8 * gap))
            ):
                before.end, before.faces = after.end, before.faces + after.faces
                last.rings += bore.rings[1:]
                continue
        joined.append(bore)
    return joined


def _modelled_thread(solid: Solid, bore: Bore, sign: int) -> Ring | None:
    """Free-form walls that close round the axis beyond an end, little wider than the hole."""
    axis, ring = bore.axis, bore.rings[-(sign > 0)]
    at, radius = ring.end if sign > 0 else ring.start, ring.radii[sign > 0]

    def walls(length: float) -> list[Hit]:
        rays = solid.cast(axis.point(at + sign * length), axis.spokes(6), 1.6 * radius)
        hits = [hit for hit in takewhile(bool, rays) if hit]
        return hits if len(hits) == 6 else []

    first = walls(0.3 * radius) if radius > 0.05 * bore.radius else []
    if not any(hit.face.kind in _FREE_FORM for hit in first) or any(
        solid.cast(axis.point(at)[None], sign * axis.direction, radius)
    ):
        return None
    low, step, seen = 0.3 * radius, 0.25 * radius, list(first)
    while step > CLOSE:
        if low < solid.size and (more := walls(low + step)):
            low, seen = low + step, seen + more
        else:
            step /= 2
    widest = max(hit.distance for hit in seen)
    start, end = sorted((at, at + sign * low))
    return Ring("thread", start, end, (widest, widest), [hit.face for hit in seen])


def _hole(solid: Solid, bore: Bore) -> dict[str, Any] | None:
    for sign in (-1, 1):
        if thread := _modelled_thread(solid, bore, sign):
            bore.rings.insert(len(bore.rings) * (sign > 0), thread)
    far, near = sorted(_end(solid, bore, sign) for sign in (-1, 1))
    if not near.open:
        return None
    rings = bore.rings[:: -near.sign]
    edges = [rings[0].end if near.sign > 0 else rings[0].start]
    edges += [ring.start if near.sign > 0 else ring.end for ring in rings]
    steps: list[dict[str, Any]] = []
    for ring, (first, last) in zip(rings, pairwise(edges), strict=True):
        diameter, end_diameter = (round(2 * radius, 4) for radius in ring.radii[:: -near.sign])
        steps.append({"kind": ring.kind, "diameter": diameter, "depth": round(abs(last - first), 4)})
        if ring.kind in ("cone", "round"):
            point = ring is rings[-1] and not far.open and ring.kind == "cone" and end_diameter < diameter / 2
            steps[-1]["end_diameter"] = 0.0 if point else end_diameter
    return {
        "entry": [round(value, 4) + 0.0 for value in bore.axis.point(edges[0]).tolist()],
        "direction": (-near.sign * bore.axis.direction).tolist(),
        "diameter": round(2 * bore.radius, 4),
        "depth": round(sum(step["depth"] for step in steps if step.get("end_diameter") != 0), 4),
        "through": far.open,
        "reversible": far.clear or (far.in_sight and far.widened),
        "blocked": not near.in_sight,
        "steps": steps,
        "notes": {"check": "the way to it is partly obstructed"} if near.in_sight and not near.clear else {},
    }


def recognise(solid: Solid) -> tuple[list[dict[str, Any]], list[str]]:
    """The holes, without tags, and what else there is to say of the solid."""
    axes = axes_of(solid)
    by_axis = [list(filter(_is_hole, _bores(solid, axis))) for axis in axes]
    everyone = [bore for bores in by_axis for bore in bores]
    bores = [bore for bores in by_axis for bore in _bridged(solid, bores, everyone)]
    holes = [hole for bore in bores if (hole := _hole(solid, bore))]
    used = {id(face) for bore in bores for ring in bore.rings for face in ring.faces}
    left = [(axis, ring) for axis in axes for ring in axis.rings if id(ring.faces[0]) not in used]
    # What a cross hole leaves of a drill point belongs to its hole.
    drilled = {id(bore.axis) for bore in bores}
    used |= {id(face) for axis, ring in left if ring.kind == "cone" and id(axis) in drilled for face in ring.faces}
    seen = [f"{plural(len(bores) - len(holes), 'bore')} closed at both ends"] * (len(bores) > len(holes))
    for axis, ring in left:
        if ring.kind == "cylinder" and ring.sweep > PARTLY_ROUND and len(seen) < 12:
            where = " ".join(show(round(value, 1) + 0.0) for value in axis.point(ring.start).tolist())
            why = "is a groove or a thread's root" if ring.sweep > ALL_ROUND else "does not go all the way round"
            seen.append(f"a bore of {show(round(2 * ring.radii[0], 2))} mm at {where} that {why}")
    names = {"plane": "flat face", "cylinder": "round face", "cone": "tapered face", "torus": "fillet"}
    others = Counter(names.get(face.kind, "free-form face") for face in solid.faces if id(face) not in used)
    if others:
        seen.append(f"{listing(plural(count, name) for name, count in others.most_common())}, taken as cast or milled")
    return holes, seen
