"""Which ways up reach which holes, and the fewest set-ups where none reaches all."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations, islice

from rtm_cp.model.base import InputError, listing
from rtm_cp.model.fields import Vector
from rtm_cp.model.result import Setup, SetupError
from rtm_cp.model.vectors import AXES, SAME_ANGLE, dot, name_of, opposite, same
from rtm_cp.planning.passes import Route

MOST_COMBINATIONS = 200_000
MOST_COVERS = 12
QUOTE = "rtm-cp quote prices one machine that takes the part through them all"


def reaches(up: Vector, route: Route) -> bool:
    """A hole points down into the part, or is horizontal. A plain through hole may be turned round."""
    horizontal = abs(dot(up, route.direction)) < SAME_ANGLE
    return horizontal or same(opposite(up), route.direction) or (route.reversible and same(up, route.direction))


def candidates(routes: Sequence[Route]) -> dict[str, Vector]:
    """The six axis directions, and every hole's own."""
    ups = list(AXES)
    own = [opposite(route.direction) for route in routes] + [route.direction for route in routes if route.reversible]
    for up in dict.fromkeys(own):
        if not any(same(up, other) for other in ups):
            ups.append(up)
    return {name_of(up): up for up in ups}


def on_few_faces(routes: Sequence[Route]) -> list[Route]:
    """Turns each plain through hole to the end where more work is, since each face needs units of its own."""
    fixed = Counter(name_of(route.direction) for route in routes if not route.reversible)
    given = Counter(name_of(route.direction) for route in routes)

    def work(direction: Vector) -> tuple[int, int, str]:
        return fixed[name := name_of(direction)], given[name], name

    return [r.reversed() if r.reversible and work(opposite(r.direction)) > work(r.direction) else r for r in routes]


def covers(reach: Sequence[frozenset[str]]) -> tuple[list[Sequence[int]], bool]:
    """Choices of few sets, by their indices, that hold all names; and whether fewer surely do not."""
    ways = sorted(range(len(reach)), key=lambda way: -len(reach[way]))
    ways = [way for index, way in enumerate(ways) if not any(reach[way] <= reach[other] for other in ways[:index])]
    wanted = frozenset().union(*reach)
    tries = (chosen for count in range(len(ways) + 1) for chosen in combinations(ways, count))
    found: list[Sequence[int]] = []
    for chosen in islice(tries, MOST_COMBINATIONS):
        if found and (len(chosen) > len(found[0]) or len(found) == MOST_COVERS):
            break
        if frozenset().union(*(reach[way] for way in chosen)) == wanted:
            found.append(chosen)
    return found or [ways], bool(found)


def shares(reach: Sequence[frozenset[str]], cover: Sequence[int]) -> dict[int, frozenset[str]]:
    """Each name goes to the set that holds the most of those that are left."""
    wanted, given = frozenset().union(*reach), {}
    while wanted:
        way = max(cover, key=lambda way: len(reach[way] & wanted))
        given[way] = reach[way] & wanted
        wanted -= reach[way]
    return given


def fewest_setups(routes: Sequence[Route], ups: dict[str, Vector]) -> tuple[list[Setup], bool]:
    """Set-ups that reach every hole that can be reached, and whether it is certain that fewer do not."""
    names, reach = list(ups), [frozenset(r.name for r in routes if reaches(up, r)) for up in ups.values()]
    found, certain = covers(reach)
    setups = [
        Setup(orientation=names[way], holes=tuple(route.name for route in routes if route.name in share))
        for way, share in shares(reach, found[0]).items()
    ]
    return setups, certain


def choose(routes: Sequence[Route], named: str | None) -> tuple[dict[str, Vector], list[Route]]:
    """The orientations to compare, and their routes: all, unless one of several set-ups is named."""
    ups = candidates(routes)
    if named is not None:
        wish = named.upper().replace("\u2212", "-").replace(" ", "")
        if (named := next((name for name in (wish, f"+{wish}") if name in ups), None)) is None:
            raise InputError(f"there is no orientation '{wish}'; there are {listing(ups)}")
    whole = {name: up for name, up in ups.items() if all(reaches(up, route) for route in routes)}
    if whole and (named is None or named in whole):
        return whole if named is None else {named: whole[named]}, list(routes)
    setups, certain = fewest_setups(routes, ups)
    if setup := next((setup for setup in setups if setup.orientation == named), None):
        return {setup.orientation: ups[setup.orientation]}, [route for route in routes if route.name in setup.holes]
    tried = named or setups[0].orientation
    missed = [route.name for route in routes if not reaches(ups[tried], route)]
    text = f"with {tried} up, {listing(missed, 200)} would be below or at a slant"
    if whole:
        raise SetupError(f"{text}; {listing(whole)} would reach every hole", missed)
    ways = "; ".join(f"--orientation {setup.orientation} for {listing(setup.holes, 200)}" for setup in setups)
    count = f"It needs {len(setups)} set-ups" if certain else f"{len(setups)} set-ups do, and fewer may"
    raise SetupError(f"no one orientation reaches every hole: {text}. {count}: {ways}. {QUOTE}", missed, setups)
