"""Makes holes and bosses of the rings: which belong together, and from which end a tool can come."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise, takewhile
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtm_cp.model.base import listing, plural, show, size_text
from rtm_cp.model.holes import TAPER
from rtm_cp.planning.cad.grooves import CORNER, Groove, face_grooves, modelled_threads, thread_between
from rtm_cp.planning.cad.hollows import hollows
from rtm_cp.planning.cad.kernel import Array, Face, Hit, Solid
from rtm_cp.planning.cad.rings import ALL_ROUND, CLOSE, Axis, Ring, axes_of

PARTLY_ROUND = math.radians(200)
HALF_ROUND = math.radians(150)
WIDEST_SHOULDER = 3  # times its boss's diameter
RIM = 2  # mm
_NAMES = {"cylinder": "bore", "cone": "cone", "round": "rounded step"}
SLIT = math.radians(260)  # a keyway or a slit leaves more of a wall, and a slot's end or a fillet less
SPOT_FACE = math.radians(60)  # the least wall that a spot face on a slope keeps
_FREE_FORM = ("bsplinesurface", "beziersurface", "surfaceofextrusion", "offsetsurface", "othersurface")


@dataclass
class Bore:
    """Rings of one axis that follow one another without a gap."""

    axis: Axis
    rings: list[Ring]

    @property
    def radius(self) -> float:
        cylinders = [ring for ring in self.rings if ring.kind == "cylinder"]
        return min(min(ring.radii) for ring in cylinders or filter(_is_taper, self.rings))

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


def _bores(solid: Solid, axis: Axis, hidden: list[tuple[Axis, Ring]]) -> list[Bore]:
    """`hidden` learns the lengths of wall that lie behind a lip."""
    rings = [ring for ring in axis.rings if _goes_round(solid, axis, ring) and _hollow(solid, axis, ring)]
    bores: list[Bore] = []
    for ring in rings:
        inner = [o for o in rings if o.kind == "cylinder" and o is not ring and o.radii[0] < max(ring.radii) - CLOSE]
        # The roots and flanks of a modelled thread lie behind its crests.
        if any(other.overlap(ring) > 0.9 * (ring.end - ring.start) for other in inner):
            continue
        if bores and ring.start <= bores[-1].rings[-1].end + 4 * CLOSE:
            if ring.end > bores[-1].rings[-1].end:
                bores[-1].rings[-1:] = _in_turn(axis, bores[-1].rings[-1], ring, hidden)
        else:
            bores.append(Bore(axis, [ring]))
    for bore in bores:
        _add_spot_faces(solid, bore)
        _add_cut_points(bore)
    return bores


def _in_turn(axis: Axis, first: Ring, second: Ring, hidden: list[tuple[Axis, Ring]]) -> list[Ring]:
    """Where two rings overlap, the narrower is the hole's wall, and the other goes on behind its lip."""
    if first.overlap(second) <= 4 * CLOSE or "round" in (first.kind, second.kind) or first.start > second.start - CLOSE:
        return [first, second]
    middle = (second.start + first.end) / 2
    wider = max(first, second, key=lambda ring: ring.radius_at(middle))
    if any(boss.start < middle < boss.end and max(boss.radii) < wider.radius_at(middle) for boss in axis.bosses):
        hidden.append((axis, wider.between(second.start, first.end)))
    if wider is first:
        return [first.between(first.start, second.start), second]
    return [first, second.between(first.end, second.end)]


def _goes_round(solid: Solid, axis: Axis, ring: Ring) -> bool:
    """A keyway or a slit opens the wall outward. The flat of a D-shaped bore leaves metal inside the circle."""
    return ring.sweep > ALL_ROUND or (ring.sweep > SLIT and _empty(solid, axis, ring))


def _empty(solid: Solid, axis: Axis, ring: Ring) -> bool:
    middle = (ring.start + ring.end) / 2
    reach = 0.97 * min(ring.radius_at(middle), max(ring.radii))
    return ring.kind == "round" or not any(solid.cast(axis.point(middle), axis.spokes(36), reach, ring.faces))


def _add_spot_faces(solid: Solid, bore: Bore) -> None:
    """On a slope or at an edge a spot face keeps part of its wall, which is low beside its diameter."""
    for ring in bore.axis.rings:
        shallow = ring.end - ring.start < 1.5 * ring.radii[0]
        if ring.kind != "cylinder" or not SPOT_FACE < ring.sweep <= SLIT or not shallow:
            continue
        first, last = bore.rings[0], bore.rings[-1]
        before = abs(ring.end - first.start) < 4 * CLOSE and 1 < ring.radii[0] / max(first.radii[0], CLOSE) < 4
        beyond = abs(ring.start - last.end) < 4 * CLOSE and 1 < ring.radii[0] / max(last.radii[1], CLOSE) < 4
        if (before or beyond) and _empty(solid, bore.axis, ring):
            bore.rings.insert(0 if before else len(bore.rings), ring)


def _add_cut_points(bore: Bore) -> None:
    """In an elbow, each hole takes away half of the other's drill point."""
    for ring in (ring for ring in bore.axis.rings if ring.kind == "cone" and ring.sweep <= SLIT):
        first, last = bore.rings[0], bore.rings[-1]
        if first.kind == "cylinder" and _meets(ring, first) and ring.radii[0] < first.radii[0] - CLOSE:
            bore.rings.insert(0, ring)
        elif last.kind == "cylinder" and _meets(last, ring) and ring.radii[1] < last.radii[1] - CLOSE:
            bore.rings.append(ring)


def _meets(before: Ring, after: Ring) -> bool:
    return abs(before.end - after.start) + abs(before.radii[1] - after.radii[0]) < 8 * CLOSE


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
    if any(boss.start < middle < boss.end and boss.radius_at(middle) < ring.radius_at(middle) for boss in axis.bosses):
        return False
    if ring.kind == "cylinder":
        return not any(solid.cast(axis.point(middle), axis.spokes(8), 0.7 * ring.radii[0], ring.faces))
    # A wall may stand across a chamber, and then the ports on its two sides are two holes.
    length, start = ring.end - ring.start, axis.point(ring.start + 0.1) + 1e-3 * axis.across[:1]
    closed = min(ring.radii) < 0.05 * max(ring.radii)
    return closed or length < 2 or not any(solid.cast(start, axis.direction, length - 0.2, ring.faces))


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
    return any(ring.kind == "cylinder" or _is_taper(ring) for ring in bore.rings)


def _is_taper(ring: Ring) -> bool:
    length = ring.end - ring.start
    return (
        ring.kind == "cone"
        and 2.02 * abs(ring.radii[1] - ring.radii[0]) < TAPER * length
        and length > max(ring.radii) / 2
    )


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
    turned = {face for other in axis.rings if other.kind != "cylinder" for face in other.faces}
    if not any(hit.face.kind in _FREE_FORM and hit.face not in turned for hit in first) or any(
        solid.cast(axis.point(at)[None], sign * axis.direction, radius)
    ):
        return None
    low, step, seen = 0.3 * radius, 0.25 * radius, list(first)
    while step > CLOSE:
        if low < solid.size and (more := walls(low + step)) and min(hit.distance for hit in more) > 0.7 * radius:
            low, seen = low + step, seen + more
        else:
            step /= 2
    widest = max(hit.distance for hit in seen)
    start, end = sorted((at, at + sign * low))
    found = Ring("thread", start, end, (widest, widest), [hit.face for hit in seen])
    name = thread_between(solid, axis, (start, end), (min(hit.distance for hit in seen), widest))
    found.thread = (name, end - start) if name else None
    return found


def _hole(solid: Solid, bore: Bore) -> dict[str, Any] | None:
    for sign in (-1, 1):
        if thread := _modelled_thread(solid, bore, sign):
            bore.rings.insert(len(bore.rings) * (sign > 0), thread)
    far, near = sorted(_end(solid, bore, sign) for sign in (-1, 1))
    if not near.open:
        return None
    hole = _profile(bore.axis, bore.rings, -near.sign)
    last = hole["steps"][-1]
    cut = bore.rings[-(near.sign < 0)].sweep <= SLIT
    if last["kind"] == "cone" and last["end_diameter"] < last["diameter"] * (1 if cut else 0 if far.open else 0.5):
        last |= _point(solid, hole, last)
    hole["depth"] = round(sum(step["depth"] for step in hole["steps"] if step.get("end_diameter") != 0), 4)
    closed_by_a_step = last.get("end_diameter", math.inf) < last["diameter"] - TAPER * last["depth"]
    return hole | {
        "diameter": round(2 * bore.radius, 4),
        "through": far.open,
        "reversible": far.clear or (far.in_sight and far.widened),
        "blocked": not near.in_sight,
        "flat": not (far.open or closed_by_a_step) or None,
        "notes": {"check": "the way to it is partly obstructed"} if near.in_sight and not near.clear else {},
    }


def _profile(axis: Axis, rings: list[Ring], sign: int) -> dict[str, Any]:
    """The entry, direction and steps of rings that follow one another, met along the axis or, with -1, against it."""
    rings = rings[::sign]
    edges = [rings[0].start if sign > 0 else rings[0].end, *(ring.end if sign > 0 else ring.start for ring in rings)]
    steps: list[dict[str, Any]] = []
    for ring, (first, last) in zip(rings, pairwise(edges), strict=True):
        diameter, end_diameter = (round(2 * radius, 4) for radius in ring.radii[::sign])
        steps.append({"kind": ring.kind, "diameter": diameter, "depth": round(abs(last - first), 4)})
        if ring.kind in ("cone", "round"):
            steps[-1]["end_diameter"] = end_diameter
        if ring.bulge:
            steps[-1]["radius"] = round(ring.bulge, 4)
        if ring.thread:
            steps[-1] |= {"thread": ring.thread[0], "thread_depth": round(min(ring.thread[1], abs(last - first)), 2)}
    entry = [round(value, 4) + 0.0 for value in axis.point(edges[0]).tolist()]
    return {"entry": entry, "direction": (sign * axis.direction).tolist(), "steps": steps, "face_grooves": []}


def _point(solid: Solid, hole: dict[str, Any], cone: dict[str, Any]) -> dict[str, Any]:
    """The cone down to its tip, which a cross hole may have cut off; or nothing, if it ends in a flat."""
    depth = cone["depth"] * cone["diameter"] / (cone["diameter"] - cone["end_diameter"])
    direction, tip = np.array(hole["direction"]), depth - cone["depth"]
    end = hole["entry"] + (sum(step["depth"] for step in hole["steps"]) - CLOSE) * direction
    flat = cone["end_diameter"] > 0.1 * cone["diameter"] and any(solid.cast(end[None], direction, 0.8 * tip))
    return {} if flat else {"end_diameter": 0.0, "depth": round(depth if tip > 0.1 * depth else cone["depth"], 4)}


def _runs(axis: Axis) -> Iterator[list[Ring]]:
    """The outside's rings that follow one another. Of two that overlap, the wider is what a tool meets."""
    run: list[Ring] = []
    for ring in (ring for ring in axis.bosses if ring.sweep > SLIT):
        if run and ring.start > run[-1].end + 4 * CLOSE:
            yield run
            run = []
        if not run or ring.start > run[-1].end - 4 * CLOSE:
            run.append(ring)
        elif max(ring.radii) > max(run[-1].radii) and ring.start > run[-1].start + CLOSE:
            run[-1:] = [run[-1].between(run[-1].start, ring.start), ring]
        elif max(ring.radii) > max(run[-1].radii):
            run[-1] = ring
        elif ring.end > run[-1].end + CLOSE:
            run.append(ring.between(run[-1].end, ring.end))
    if run:
        yield run


def _is_free(solid: Solid, axis: Axis, ring: Ring, sign: int) -> bool:
    """Whether a hollow tool can come to this end of a ring, along the axis or, with -1, against it."""
    at, radius = ring.start if sign > 0 else ring.end, ring.radii[sign < 0]
    # Six rays would all pass a hexagon's flats.
    starts = [axis.point(at - sign * 0.1) + reach * axis.spokes(13) for reach in (0.9 * radius, max(ring.radii) + 0.5)]
    return not any(solid.cast(np.vstack(starts), -sign * axis.direction, solid.size))


def _bosses(solid: Solid, axis: Axis, run: list[Ring]) -> Iterator[tuple[dict[str, Any], list[Ring]]]:
    """One from each free end, up to the widest step. If both ends are free, the first takes that step."""
    widest = max((ring.radii[0] for ring in run if ring.kind == "cylinder"), default=max(max(r.radii) for r in run))
    taken: list[Ring] = []
    for sign in (-1, 1):
        rings = run[::sign]
        if not _is_free(solid, axis, rings[0], sign):
            continue
        last = max(index for index, ring in enumerate(rings) if max(ring.radii) > widest - CLOSE)
        rest = rings[last + 1 :]
        # A narrower length behind the widest is an undercut, if it runs up to a shoulder.
        undercut = rest and rest[-1].kind == "cylinder" and not _is_free(solid, axis, rings[-1], -sign)
        own = [ring for ring in (rings if undercut else rings[: last + 1]) if ring not in taken]
        if not (sizes := [ring for ring in own if ring.kind == "cylinder" or _is_taper(ring)]):
            continue
        taken, boss = own, _profile(axis, own[::sign], sign)
        depth = round(sum(step["depth"] for step in boss["steps"]), 4)
        shoulder = _shoulder(solid, axis, own[-1], sign, widest) if len(own) == len(rings) else None
        if len(own) < len(rings) and rings[len(own)].radii[sign < 0] > own[-1].radii[sign > 0] + CLOSE:
            shoulder = rings[len(own)].radii[sign < 0]
        boss["steps"] += [{"kind": "cylinder", "diameter": round(2 * shoulder, 4), "depth": 0}] if shoulder else []
        yield boss | {"diameter": round(2 * sizes[0].radii[sign < 0], 4), "depth": depth, "outside": True}, own


def _shoulder(solid: Solid, axis: Axis, ring: Ring, sign: int, widest: float) -> float | None:
    """The radius of the flat that a boss stands on. Of a large one, or one with more on it, only a rim counts."""
    at, radius = ring.end if sign > 0 else ring.start, max(ring.radii[sign > 0], widest)
    above = axis.point(at - sign * 0.1)
    hits = list(solid.cast(above + (ring.radii[sign > 0] + 0.2) * axis.spokes(4), sign * axis.direction, 0.15))
    if not (flats := {hit.face for hit in hits if hit and hit.face.kind == "plane"}):
        return None
    points = np.concatenate([face.mesh(0.05)[0] for face in flats]) - axis.origin
    whole = float(np.linalg.norm(points @ axis.across.T, axis=1).max())
    starts = [above + (radius + share * (whole - radius)) * axis.spokes(36) for share in (0.3, 0.65, 1)]
    if whole < WIDEST_SHOULDER * radius and not any(solid.cast(np.vstack(starts), -sign * axis.direction, solid.size)):
        return whole
    return radius + RIM


def _place(groove: Groove, axis: Axis, profiles: list[dict[str, Any]]) -> bool:
    """Gives a face groove to the hole whose mouth or floor it lies in, or else to a boss that faces its way."""
    for profile in profiles:
        direction, steps = np.array(profile["direction"]), profile["steps"]
        at, floor = (float((axis.point(each) - profile["entry"]) @ direction) for each in groove[:2])
        inner, outer = (round(2 * radius, 4) for radius in groove.radii)
        if profile.get("outside"):
            belongs = floor > at and -CORNER <= at <= profile["depth"] + CORNER
        else:
            tops = accumulate((step["depth"] for step in steps), initial=0.0)
            ends: list[dict[str, Any]] = [{}, *steps, {}]
            floors = (top for top, pair in zip(tops, pairwise(ends), strict=True) if _holds(pair, outer))
            belongs = any(abs(at - top) <= CORNER for top in floors) and (floor > at or profile["reversible"])
        if belongs:
            sizes = {"at": round(at, 4) + 0.0, "depth": round(floor - at, 4), "corner": round(groove.corner, 2)}
            profile["face_grooves"].append(sizes | {"inner": inner, "outer": outer})
            return True
    return False


def _holds(steps: tuple[dict[str, Any], dict[str, Any]], diameter: float) -> bool:
    """Whether the flat between two steps is so wide. A mouth lies between a step and nothing."""
    before, after = steps
    return (
        not before
        or not after
        or max(before.get("end_diameter", before["diameter"]), after["diameter"]) > diameter - 0.02
    )


class Recognised(NamedTuple):
    """Holes and bosses have no tags yet. `loose` are the round surfaces that belong to neither, each with its place."""

    holes: list[dict[str, Any]]
    bosses: list[dict[str, Any]]
    loose: list[tuple[str, Array]]
    used: set[Face]
    seats: list[tuple[Axis, Ring]]  # about half round


def recognise(solid: Solid) -> Recognised:
    axes, found = axes_of(solid), Recognised([], [], [], set(), [])
    hidden: list[tuple[Axis, Ring]] = []
    grooves = [face_grooves(solid, axis) for axis in axes]
    found.used.update(face for axis in axes for face in modelled_threads(solid, axis))
    by_axis = [list(filter(_is_hole, _bores(solid, axis, hidden))) for axis in axes]
    everyone = [bore for bores in by_axis for bore in bores]
    for axis, bores, own_grooves in zip(axes, by_axis, grooves, strict=True):
        holes = [(_hole(solid, bore), bore.rings) for bore in _bridged(solid, bores, everyone)]
        bosses = [boss for run in _runs(axis) for boss in _bosses(solid, axis, run)]
        found.holes.extend(hole for hole, _ in holes if hole)
        found.bosses.extend(boss for boss, _ in bosses)
        found.used.update(face for profile, rings in (*holes, *bosses) if profile for r in rings for face in r.faces)
        for groove in own_grooves:
            found.used.update(groove.faces)
            if not _place(groove, axis, [profile for profile, _ in (*holes, *bosses) if profile]):
                sizes = " to ".join(size_text(2 * radius) for radius in groove.radii)
                found.loose.append((f"a ring groove of {sizes} mm that belongs to no hole", axis.point(groove.top)))
        closed = {face for hole, rings in holes if not hole for ring in rings for face in ring.faces}
        for ring in (ring for ring in axis.rings if ring.faces[0] not in found.used):
            if ring.sweep > PARTLY_ROUND:
                why = "is closed at both ends" if ring.faces[0] in closed else _why(axis, ring)
                found.loose.append((f"a {_name(ring)} that {why}", axis.point(ring.start)))
                found.used.update(ring.faces)
            elif ring.sweep > HALF_ROUND and ring.kind == "cylinder":
                found.seats.append((axis, ring))
    found.loose.extend((f"a {_name(ring)} that lies behind a lip", axis.point(ring.start)) for axis, ring in hidden)
    return found


def _name(ring: Ring) -> str:
    kind = "spherical seat" if ring.faces[0].kind == "sphere" else _NAMES[ring.kind]
    return f"{kind} of {size_text(2 * max(ring.radii))} mm"


def _why(axis: Axis, ring: Ring) -> str:
    """Why a surface is no part of a hole."""

    def inside(others: list[Ring]) -> bool:
        narrower = (other for other in others if other.kind == "cylinder" and other.radii[0] < max(ring.radii) - CLOSE)
        return any(other.overlap(ring) > CLOSE for other in narrower)

    if inside(axis.bosses):
        return "is the wall of a ring groove"
    if inside(axis.rings):
        return "is the root of a modelled thread, or a groove"
    if ring.sweep < ALL_ROUND:
        return "does not go all the way round"
    return "is the wall of a groove" if ring.kind == "cylinder" else "belongs to no hole"


def _flanks(solid: Solid, profiles: list[dict[str, Any]], points: Array, rows: NDArray[np.int64]) -> Iterator[Face]:
    """The faces that lie wholly in a modelled thread."""
    for profile in profiles:
        tops = accumulate((step["depth"] for step in profile["steps"]), initial=0.0)
        for top, step in zip(tops, profile["steps"], strict=False):
            if step["kind"] == "thread" or "thread" in step:
                offsets, size = points - profile["entry"], step["diameter"]
                along = offsets @ profile["direction"]
                across = np.linalg.norm(np.cross(offsets, profile["direction"]), axis=1)
                beyond = (across > 0.75 * size) | (along < top - size / 2) | (along > top + step["depth"] + size / 2)
                others = np.unique(rows[beyond[rows[:, :3]].any(1), 3])
                yield from (solid.faces[face] for face in np.setdiff1d(rows[:, 3], others).tolist())


def the_rest(
    solid: Solid, found: Recognised, points: Array, rows: NDArray[np.int64]
) -> tuple[list[str], list[str], list[int]]:
    """What no round tool makes, a line for each kind and size; what is left as it comes; and the first's faces."""
    places: dict[str, list[Array]] = defaultdict(list)
    used = found.used | set(_flanks(solid, [*found.holes, *found.bosses], points, rows))
    unmade: set[Face] = set()
    for text, place in found.loose:
        places[text].append(place)
    for hollow in list(hollows(solid, points, rows, used)):
        places[f"a {hollow.name}"].append(hollow.place)
        unmade.update(hollow.faces)
    for axis, ring in (seat for seat in found.seats if seat[1].faces[0] not in unmade):
        places[f"a half-round seat of {size_text(2 * ring.radii[0])} mm"].append(axis.point(ring.start))
        unmade.update(ring.faces)
    lines, used = [], used | unmade
    for text, own in places.items():
        where = listing(dict.fromkeys(" ".join(show(round(value, 1) + 0.0) for value in at.tolist()) for at in own), 6)
        lines.append(f"{text}, at {where}")
    names = {"plane": "flat face", "cylinder": "round face", "cone": "tapered face", "torus": "fillet"}
    others = Counter(names.get(face.kind, "free-form face") for face in solid.faces if face not in used)
    left = [listing(plural(count, name) for name, count in others.most_common())] if others else []
    return lines, left, [number for number, face in enumerate(solid.faces) if face in unmade]
