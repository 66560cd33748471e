"""plan(): from holes, a material and a shop to a part that can be solved."""

import math
import os
import warnings
from collections import defaultdict
from collections.abc import Mapping

from pydantic import ValidationError

from rtm_cp.formats.cells import PlaceError
from rtm_cp.formats.disk import FilePath
from rtm_cp.formats.interpret import empty_part
from rtm_cp.formats.settings import given
from rtm_cp.formats.shop import read_shop
from rtm_cp.model.base import FieldError, InputError, InputWarning, listing, show
from rtm_cp.model.holes import Holes
from rtm_cp.model.messages import describe
from rtm_cp.model.problem import RELATIVE, SETTINGS, Machine, Problem
from rtm_cp.model.result import SetupError
from rtm_cp.model.shop import Shop
from rtm_cp.planning import BUILT_IN_SHOP
from rtm_cp.planning.cutting_data import CuttingData
from rtm_cp.planning.holes import read_holes, thread_hints
from rtm_cp.planning.orientations import choose
from rtm_cp.planning.planner import part_of
from rtm_cp.planning.routes import Route, routes_of

_SPELLINGS = {"gray": "grey", "aluminum": "aluminium", "_": "-", " ": "-"}


def plan(
    holes: Holes | FilePath,
    material: str | None = None,
    settings: Mapping[str, object] | None = None,
    *,
    shop: FilePath | None = None,
    tool: str | None = None,
    orientation: str | None = None,
) -> Problem:
    """The part's operations, with every orientation that reaches all its holes, or the one named.

    With no cycle time among the settings, the part gets one in which its slowest tool has time to spare.
    """
    source = None
    if isinstance(holes, str | os.PathLike):
        source, holes = holes, read_holes(holes)
    return planned(
        holes, source or holes.name or "the holes", material, settings or {}, shop, tool, orientation, timed=False
    )


def planned(
    holes: Holes,
    source: FilePath,
    material: str | None,
    settings: Mapping[str, object],
    shop_path: FilePath | None,
    tool: str | None,
    orientation: str | None,
    *,
    timed: bool,
) -> Problem:
    """`timed` says that a cycle time must be given."""
    shop, built_in, own = read_shop(BUILT_IN_SHOP, shop_path)
    table = dict(holes.settings)
    stated = [table.pop(key, None) for key in ("material", "tool")]
    try:
        layers = [built_in, given(table, "setting"), own, given(settings)]
        guessed = not timed and not any({"cycle_time", "parts_per_hour"} & set(layer) for layer in layers)
        empty = empty_part([*layers, given({"cycle_time": 1}) if guessed else {}])
        data, words = _cutting_data(shop, material or stated[0], tool or stated[1], empty.machine)
        routes, left = _routes(holes, shop)
        ups, reached = choose(routes, orientation)
        if len(reached) < len(routes):
            others = [route.name for route in routes if route not in reached]
            left.append(f"{listing(others, 200)}, which other set-ups must make")
        fields = empty.to_dict() | part_of(reached, ups, data, holes.picture)
        fields["derive"] = {"tapping": True} | {k: getattr(empty.derive, k) for k in empty.derive.model_fields_set}
        if guessed:
            slowest = max(
                op["stroke"] / (op["feed_per_rev_max"] * op["spindle_speed_max"]) for op in fields["operations"]
            )
            fields["machine"]["cycle_time"] = minutes = math.ceil(4 * slowest + 1) / 2
            _warn(source, f"no cycle time was given, so it is {show(minutes)} min; --set cycle_time=MINUTES changes it")
        prices = [key for key in SETTINGS if key.startswith("costs.")]
        priced = sum(any(key in layer for layer in layers[1:]) for key in prices)
        unchanged = empty.costs == empty_part([built_in, given({"cycle_time": 1})]).costs
        relative = priced < len(prices) or (unchanged and not empty.currency)
        sentences = [words, *(f"Not planned: {text}." for text in (*left, *holes.not_planned))]
        texts = {"name": empty.name or holes.name, "assumptions": " ".join(sentences)[:10_000]}
        problem = Problem.model_validate(fields | texts | {"currency": RELATIVE if relative else empty.currency})
    except SetupError as error:
        raise SetupError(f"{source}: {error}", error.holes, error.setups) from None
    except ValidationError as error:
        raise InputError(f"{source}: {describe(error)[1]}") from None
    except (PlaceError, InputError) as error:
        raise InputError(f"{source}: {error}") from None
    if priced < len(prices) and (priced or empty.currency):
        _warn(source, "some prices are the built-in ones, in relative units; give all four in one currency")
    doubts = [f"{hole.tag}: {hole.notes['check']}" for hole in holes.holes if "check" in hole.notes and not hole.skip]
    for text in (*(f"not planned: {text}" for text in left), *doubts[:10], *thread_hints(holes)):
        _warn(source, text)
    return problem


def _warn(source: FilePath, text: str) -> None:
    warnings.warn(f"{source}: {text}", InputWarning, stacklevel=4)


def _cutting_data(shop: Shop, material: str | None, tool: str | None, machine: Machine) -> tuple[CuttingData, str]:
    if material is None:
        raise InputError(f"planning needs the part's material: give --material, one of {listing(shop.materials, 30)}")
    usual = material.strip().lower()
    for spelling, ours in _SPELLINGS.items():
        usual = usual.replace(spelling, ours)
    if (material := material if material in shop.materials else usual) not in shop.materials:
        raise InputError(f"unknown material '{material}'; the shop has {listing(shop.materials, 30)}")
    speeds, tool = shop.materials[material].speeds, tool or shop.cutting.tool
    if (tool := tool if tool in speeds else tool.lower()) not in speeds:
        raise InputError(f"the shop has no speeds for '{tool}' tools in {material}, only for {listing(speeds)}")
    data = CuttingData(shop, shop.materials[material], speeds[tool], machine.max_block_power, machine.max_block_force)
    words = f"Holes only, in {material} with {tool} tools, at the cutting data of the shop '{shop.name}'."
    return data, f"{words} Fixtures are taken to turn any lateral face outward."


def _routes(holes: Holes, shop: Shop) -> tuple[list[Route], list[str]]:
    routes: list[Route] = []
    left: dict[str, list[str]] = defaultdict(list)
    for hole in holes.holes:
        try:
            found, remarks = ([], ["skipped as asked"]) if hole.skip else routes_of(hole, shop.cutting)
        except FieldError as error:
            raise InputError(f"hole {hole.tag}: {error}") from None
        routes += found
        for remark in remarks:
            left[remark].append(hole.tag)
    if not routes:
        raise InputError("every hole is skipped, so there is nothing to plan")
    return routes, [f"{listing(tags, 200)} ({remark})" for remark, tags in left.items()]
