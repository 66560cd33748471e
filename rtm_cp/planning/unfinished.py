"""The other direction of the sweep: which of the model's surfaces of revolution no planned tool finishes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from rtm_cp.model.base import listing
from rtm_cp.model.body import Surface
from rtm_cp.model.fields import Vector
from rtm_cp.model.vectors import IN_LINE, dot, moved, off_axis
from rtm_cp.planning.passes import Pass, Route, Unmade

PLAY = 0.12  # mm


def surfaces_text(surfaces: Iterable[Surface]) -> list[str]:
    """A line for each size and reason, with the places."""
    places: dict[tuple[str, str], list[str]] = defaultdict(list)
    for surface in surfaces:
        places[surface.name, surface.why or "no planned tool finishes"].append(surface.place)
    return [f"a {name} at {listing(dict.fromkeys(at), 6)} that {why}" for (name, why), at in places.items()]


def unfinished(surfaces: Sequence[Surface], routes: Sequence[Route], named: Sequence[Unmade]) -> Iterator[Surface]:
    """Those that are neither cut nor already named as not made."""
    routes_on, named_on = defaultdict(list), defaultdict(list)
    for route in routes:
        for key in _lines_near(route.entry, route.direction):
            routes_on[key].append(route)
    for unmade in named:
        for key in _lines_near(unmade.hole.entry, unmade.hole.direction):
            named_on[key].append(unmade)
    for surface in surfaces:
        key = _line(surface.ends[0], surface.direction)
        if not any(_cuts(route, surface) for route in routes_on[key]) and not any(
            _names(u, surface) for u in named_on[key]
        ):
            yield surface


def _line(point: Vector, direction: Vector) -> int:
    """A coarse key for an axis: its distance from an arbitrary point."""
    return round(off_axis((317, 591, 773), point, direction))


def _lines_near(point: Vector, direction: Vector) -> range:
    return range(_line(point, direction) - 1, _line(point, direction) + 2)


def _along(surface: Surface, entry: Vector, direction: Vector) -> list[tuple[float, float]] | None:
    """The depths and diameters of its two ends, nearest first, if it lies on this axis."""
    if any(off_axis(end, entry, direction) > IN_LINE for end in surface.ends):
        return None
    depths = (dot(moved(end, entry, -1), direction) for end in surface.ends)
    return sorted(zip(depths, surface.diameters, strict=True))


def _cuts(route: Route, surface: Surface) -> bool:
    ends = _along(surface, route.entry, route.direction)
    return ends is not None and any(_finishes(work, surface.kind, *ends) for work in route.passes)


def _finishes(work: Pass, kind: str, first: tuple[float, float], last: tuple[float, float]) -> bool:
    (top, wide), (floor, narrow) = first, last
    for depth, diameter in work.ends:
        if work.pitch:
            # A model shows a thread at anything from its minor to its major diameter.
            if (
                top < depth
                and diameter - 1.8 * work.pitch < min(wide, narrow) <= max(wide, narrow) < diameter + 0.2 * work.pitch
            ):
                return True
        elif kind == "cylinder":
            if abs(diameter - wide) < PLAY and floor < depth + PLAY:
                return True
        elif work.tip and kind != "sphere" and narrow < wide + PLAY < 1.35 * diameter:
            # A drill's point stands for any that the model shows, and its corner for a small fillet.
            reach = max(work.tip, diameter if work.kind == "drill" and kind == "cone" else 0)
            if depth - PLAY < top and floor < depth + reach + PLAY and (kind == "cone" or floor - top <= 1):
                return True
    return False


def _names(unmade: Unmade, surface: Surface) -> bool:
    hole, ends = unmade.hole, _along(surface, unmade.hole.entry, unmade.hole.direction)
    if ends is None:
        return False
    deepest = sum(step.depth for step in hole.steps)
    return max(unmade.start, 0) - PLAY < (ends[0][0] + ends[1][0]) / 2 < min(unmade.end, deepest) + PLAY
