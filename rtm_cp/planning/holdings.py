"""The ways of holding a planned part that a quote compares, each as one ordinary part."""

from itertools import product
from typing import Any

from rtm_cp.model.base import listing
from rtm_cp.model.concepts import Holding
from rtm_cp.model.fields import Vector
from rtm_cp.model.pricing import digest
from rtm_cp.model.problem import Problem
from rtm_cp.model.shop import FixtureKind
from rtm_cp.planning.orientations import candidates, choose
from rtm_cp.planning.passes import Route
from rtm_cp.planning.plan import Plan
from rtm_cp.planning.planner import mills_apart, part_of, waits
from rtm_cp.planning.set_ups import SetUp, Waits, set_ups_for, too_early
from rtm_cp.planning.step_tools import with_step_tools

NEST_GAP = 20  # mm between the spindles of two parts in one fixture


def holdings(plan: Plan, orientation: str | None) -> list[Holding]:
    """A part whose operations are the same as an earlier one's, such as its mirror image, is left out."""
    ups, routes = (candidates(plan.routes), plan.routes) if orientation is None else choose(plan.routes, orientation)
    found: dict[tuple[FixtureKind, str], Holding] = {}
    parts: dict[str, Problem] = {}
    waiting = waits(routes, plan.facings)
    for fixture in (kind for kind in ("fixed", "indexing") if kind in plan.shop.quote.fixtures):
        for set_ups, stepped in product(set_ups_for(routes, ups, fixture, waiting), (False, True)):
            if stepped:
                set_ups = [SetUp(up, [with_step_tools(r, plan.shop.cutting) for r in own]) for up, own in set_ups]
                if not any(work.steps for _, own in set_ups for route in own for work in route.passes):
                    continue
            problem = _problem(plan, set_ups, ups, fixture, waiting)
            problem = parts.setdefault(key := digest(problem), problem)
            found.setdefault((fixture, key), Holding(problem, fixture, tuple(up for up, _ in set_ups), stepped))
    return list(found.values())


def _problem(plan: Plan, set_ups: list[SetUp], ups: dict[str, Vector], fixture: FixtureKind, waiting: Waits) -> Problem:
    routes = [route for _, own in set_ups for route in own]
    if len(set_ups) == 1:
        ((up, _),) = set_ups
        part = part_of(routes, {up: ups[up]}, plan.facings, plan.data, plan.holes.picture)
        return plan.problem(_with_sides(part), routes, indexing=False)
    parts = [
        _with_sides(part_of(_own_features(own), {up: ups[up]}, plan.facings, plan.data, plan.holes.picture))
        for up, own in set_ups
    ]
    return plan.problem(_merged(parts, fixture), routes, indexing=False, sentences=_sentences(set_ups, waiting))


def _with_sides(part: dict[str, Any]) -> dict[str, Any]:
    (way,) = part["orientations"]
    operations = [op | {"side": "top" if op["face"] in way["top"] else "lateral"} for op in part["operations"]]
    return part | {"operations": operations, "orientations": []}


def _own_features(routes: list[Route]) -> list[Route]:
    """A hole's far end is a feature of its own where its near end is made in another set-up."""
    names = {route.name for route in routes}
    return [
        route if route.hole.tag in names else route._replace(hole=route.hole.model_copy(update={"tag": route.name}))
        for route in routes
    ]


def _sentences(set_ups: list[SetUp], waiting: Waits) -> list[str]:
    sentences = [
        f"Set-up {number}, with {up} up, makes {listing((route.name for route in routes), 30)}."
        for number, (up, routes) in enumerate(set_ups, 1)
    ]
    places = {route.name: number for number, (_, routes) in enumerate(set_ups) for route in routes}
    if early := too_early(places, waiting, hard=True):
        sentences.append(f"Check {listing(early, 30)}: cut before a later set-up opens the way, so from the solid.")
    if burred := too_early(places, waiting, hard=False):
        sentences.append(f"A later set-up breaks into {listing(burred, 30)} after finishing, so allow for deburring.")
    return sentences


def _merged(parts: list[dict[str, Any]], fixture: FixtureKind) -> dict[str, Any]:
    """The parts stand side by side in the fixture, so each shared face has their spindles next to one another."""
    operations: list[dict[str, Any]] = []
    edges: dict[str, float] = {}
    for number, part in enumerate(parts, 1):
        faces: dict[str, list[dict[str, Any]]] = {}
        for op in part["operations"]:
            side = "side" if fixture == "fixed" else f"{op['face']} in set-up {number}"
            op["face"] = "top" if op["side"] == "top" else side
            faces.setdefault(op["face"], []).append(op)
        for face, own in faces.items():
            left = min(op["x"] - op["spindle_diameter"] / 2 for op in own)
            shift = round(edges[face] + NEST_GAP - left) if face in edges else 0
            for op in own:
                op["x"] = round(op["x"] + shift, 3)
            edges[face] = max(op["x"] + op["spindle_diameter"] / 2 for op in own)
        operations += part["operations"]
    apart = [rule for part in parts for rule in part["constraints"]["different_position"]]
    picture = parts[0]["picture"]
    if picture:
        frames = {f"{n} {face}": way for n, p in enumerate(parts) for face, way in p["picture"].faces.items()}
        mouths = [(tag, f"{n} {face}", at) for n, p in enumerate(parts) for tag, face, at in p["picture"].mouths]
        picture = picture.model_copy(update={"faces": frames, "mouths": tuple(mouths)})
    constraints = {"different_position": apart, "different_turret": mills_apart(operations)}
    return {"operations": operations, "constraints": constraints, "picture": picture}
