"""The set-ups that a fixture takes a part through: which, in what order, and which makes each hole."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

from rtm_cp.model.fields import Vector
from rtm_cp.model.shop import FixtureKind
from rtm_cp.model.vectors import SAME_ANGLE, dot, name_of, opposite, same
from rtm_cp.planning.orientations import covers, reaches, shares
from rtm_cp.planning.passes import Route
from rtm_cp.planning.planner import held

MOST_ORDERED = 4  # set-ups; of more, only the order that they come in and its reverse are tried
# Pairs of routes of which the second should come later, and whether it must: if not, it only gets a burr.
Waits = Mapping[tuple[str, str], bool]


class SetUp(NamedTuple):
    up: str
    routes: list[Route]  # each turned to the end that it is cut from


def _ways(routes: Sequence[Route], ups: dict[str, Vector], fixture: FixtureKind) -> Iterator[SetUp]:
    """Each way to clamp the part, with all the routes that it reaches."""
    for name, up in ups.items():
        reached = held([route for route in routes if reaches(up, route)], {name: up})
        lateral = [route for route in reached if abs(dot(route.direction, up)) < SAME_ANGLE]
        sides = {name_of(route.direction): route.direction for route in lateral}
        if fixture == "indexing" or not sides:
            yield SetUp(name, reached)
            continue
        sides |= {name_of(side := opposite(route.direction)): side for route in lateral if route.reversible}
        for side in sides.values():
            turned = (r.reversed() if r.reversible and same(opposite(side), r.direction) else r for r in reached)
            yield SetUp(name, [r for r in turned if same(side, r.direction) or same(opposite(up), r.direction)])


def set_ups_for(
    routes: Sequence[Route], ups: dict[str, Vector], fixture: FixtureKind, waiting: Waits
) -> list[list[SetUp]]:
    """Every single set-up that reaches all holes; or else one list of the fewest that do."""
    given = {route.name: route.direction for route in routes}

    def turned_round(way: SetUp) -> int:
        return sum(not same(route.direction, given[route.name]) for route in way.routes)

    def on_top(way: SetUp) -> int:
        return sum(len(route.passes) for route in way.routes if same(opposite(ups[way.up]), route.direction))

    ways = sorted(_ways(routes, ups, fixture), key=turned_round)
    if whole := [way for way in ways if len(way.routes) == len(routes)]:
        return [[way] for way in whole]
    # A machine has one vertical turret at most, so work is better at the side.
    ways.sort(key=on_top)
    reach = [frozenset(route.name for route in way.routes) for way in ways]
    options = []
    for cover in covers(reach)[0]:
        given_to = shares(reach, cover)
        for order in (
            permutations(given_to) if len(given_to) <= MOST_ORDERED else (list(given_to), list(given_to)[::-1])
        ):
            places = {name: number for number, way in enumerate(order) for name in given_to[way]}
            options.append((order, _mended(places, [reach[way] for way in order], waiting)))
    order, places = min(options, key=lambda option: _faults(option[1], waiting))
    set_ups = [SetUp(ways[way].up, [r for r in ways[way].routes if places[r.name] == n]) for n, way in enumerate(order)]
    return [[set_up for set_up in set_ups if set_up.routes]]


def too_early(places: Mapping[str, int], waiting: Waits, *, hard: bool) -> list[str]:
    """The routes that are in an earlier set-up than one that they should wait for."""
    pairs = (pair for pair, must in waiting.items() if must == hard)
    return list(dict.fromkeys(later for earlier, later in pairs if places[later] < places[earlier]))


def _faults(places: Mapping[str, int], waiting: Waits) -> tuple[int, int]:
    broken = [must for (earlier, later), must in waiting.items() if places[later] < places[earlier]]
    return broken.count(True), broken.count(False)


def _mended(places: dict[str, int], reach: Sequence[frozenset[str]], waiting: Waits) -> dict[str, int]:
    """Moves a hole that several set-ups reach to the one in which fewer holes are cut out of their order."""
    least = _faults(places, waiting)
    for pair in waiting:
        for name, other in (pair, pair[::-1]) if places[pair[1]] < places[pair[0]] else ():
            moved = places | {name: places[other]}
            if name in reach[places[other]] and (faults := _faults(moved, waiting)) < least:
                places, least = moved, faults
    return places
