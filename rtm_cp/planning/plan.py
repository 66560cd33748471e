"""plan(): from holes, a material and a shop to a part that can be solved."""

import math
import os
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from pydantic import ValidationError

from rtm_cp.formats.cells import PlaceError
from rtm_cp.formats.disk import FilePath
from rtm_cp.formats.interpret import empty_part
from rtm_cp.formats.settings import Fields, given
from rtm_cp.formats.shop import read_shop
from rtm_cp.model import limits
from rtm_cp.model.base import FieldError, InputError, InputWarning, listing, show
from rtm_cp.model.holes import Hole, Holes
from rtm_cp.model.messages import describe
from rtm_cp.model.problem import OUTPUTS, RELATIVE, SETTINGS, Machine, Problem
from rtm_cp.model.result import SetupError
from rtm_cp.model.shop import Shop
from rtm_cp.model.ways import PAPER_WAYS
from rtm_cp.planning import BUILT_IN_SHOP
from rtm_cp.planning.cutting_data import CuttingData
from rtm_cp.planning.faces import Facing, Flat, facing
from rtm_cp.planning.holes import drill_remarks, read_holes, thread_hints
from rtm_cp.planning.materials import material_named
from rtm_cp.planning.orientations import choose
from rtm_cp.planning.passes import Reach, Route, Unmade
from rtm_cp.planning.planner import held, part_of
from rtm_cp.planning.routes import Router
from rtm_cp.planning.table_sweep import TableSweep
from rtm_cp.planning.unfinished import surfaces_text, unfinished

_PRICES = [key for key in SETTINGS if key.startswith("costs.")]
LONGEST_TEXT = 10_000  # characters
MOST_WARNINGS = 10  # of one kind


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
    shop = read_shop(BUILT_IN_SHOP, shop_path)
    with named_faults(source):
        plan = Plan(holes, source, material, settings, shop, tool, timed=timed)
        ups, reached = choose(plan.routes, orientation)
        routes = held(reached, ups)
        problem = plan.problem(part_of(routes, ups, plan.facings, plan.data, holes.picture), routes)
    plan.warn(problem)
    return problem


@contextmanager
def named_faults(source: FilePath) -> Iterator[None]:
    try:
        yield
    except SetupError as error:
        raise SetupError(f"{source}: {error}", error.holes, error.setups) from None
    except ValidationError as error:
        raise InputError(f"{source}: {describe(error)[1]}") from None
    except (PlaceError, InputError) as error:
        raise InputError(f"{source}: {error}") from None


class Plan:
    """Every hole's routes, swept and with their cutting data, before it is decided how the part is held."""

    def __init__(
        self,
        holes: Holes,
        source: FilePath,
        material: str | None,
        settings: Mapping[str, object],
        shop: tuple[Shop, Fields, Fields],
        tool: str | None,
        *,
        timed: bool,
    ) -> None:
        self.holes, self.source, self.shop = holes, source, shop[0]
        table = dict(holes.settings)
        stated = [table.pop(key, None) for key in ("material", "tool")]
        self.layers = [shop[1], given(table, "setting"), shop[2], given(settings)]
        self.guessed = not timed and not any(OUTPUTS & set(layer) for layer in self.layers)
        self.empty = empty_part([*self.layers, given({"cycle_time": 1}) if self.guessed else {}])
        if self.empty.machine.ways != PAPER_WAYS:
            raise InputError("the ways of a planned part follow from its layout, so the setting ways cannot be given")
        self.tool = tool or stated[1] or self.shop.cutting.tool
        self.data, self.words = _cutting_data(self.shop, material or stated[0], self.tool, self.empty.machine)
        self.reach: Reach = TableSweep(holes.holes)
        if holes.body:
            from rtm_cp.planning.cad.sweep import Sweep

            self.reach = Sweep(holes.body)
        self.recess = cache(self.reach.recess)
        self.routes: list[Route] = []
        self.facings: list[Facing] = []
        self.unmade: list[Unmade] = []
        router = Router(self.shop.cutting, self.data.cast, self.reach)
        operations = 0
        for hole in holes.holes:
            try:
                operations += self._route(hole, router)
                if operations > limits.OPERATIONS:
                    raise InputError(f"its holes need more operations than the limit of {limits.OPERATIONS:,}")
            except FieldError as error:
                raise InputError(f"hole {hole.tag}: {error}") from None
        self.not_made = self._not_made()
        if all(hole.skip for hole in holes.holes):
            raise InputError("every hole is skipped, so there is nothing to plan")
        if not self.routes:
            raise InputError(f"nothing can be made: {'; '.join(self.not_made[:MOST_WARNINGS])}")

    def _route(self, hole: Hole, router: Router) -> int:
        """Returns the number of its operations."""
        routes, unmade = ([], [Unmade(hole, "skipped as asked")]) if hole.skip else router.routes_of(hole)
        if hole.face and routes and not any(self._same_face(other, hole) for other in self.facings):
            if found := facing(hole, self._flat(hole), self.reach, self.shop.cutting):
                self.facings.append(found)
                routes[0] = routes[0]._replace(passes=(found.work, *routes[0].passes))
            else:
                unmade.append(
                    Unmade(hole, "the face that it enters, which no tool can reach: the part is in the way", 0, -1)
                )
        self.routes += routes
        self.unmade += unmade
        return sum(len(route.passes) for route in routes)

    @staticmethod
    def _same_face(other: Facing, hole: Hole) -> bool:
        return other.covers(hole.entry, hole.direction) and (other.flat.exact or other.hole.face == hole.face)

    def _flat(self, hole: Hole) -> Flat:
        """As the model shows it, unless the user gave another size."""
        if self.holes.body:
            from rtm_cp.planning.cad.flats import flat_at
            from rtm_cp.planning.cad.sweep import Sweep

            assert isinstance(self.reach, Sweep)
            if (flat := flat_at(self.reach, hole)) and flat.text == hole.face:
                return flat
        return Flat.stated(hole)

    def _not_made(self) -> list[str]:
        tags: dict[str, dict[str, None]] = defaultdict(dict)
        for unmade in self.unmade:
            tags[unmade.reason][unmade.hole.tag] = None
        surfaces = self.holes.body.surfaces if self.holes.body else ()
        left = surfaces_text(unfinished(surfaces, self.routes, self.unmade))
        return [*(f"{listing(names, 200)} ({reason})" for reason, names in tags.items()), *left]

    def problem(
        self, part: dict[str, Any], routes: Sequence[Route], *, indexing: bool = True, sentences: Sequence[str] = ()
    ) -> Problem:
        """Of the operations that `part_of` made of these routes."""
        empty, holes = self.empty, self.holes
        fields = empty.to_dict() | part
        sentences = [
            self.words,
            *sentences,
            *([f"Note: {holes.body.remark}."] if holes.body and holes.body.remark else []),
        ]
        if indexing:
            sentences.append("Fixtures are taken to turn any lateral face outward.")
        if cored := dict.fromkeys(route.hole.tag for route in routes for work in route.passes if work.cored):
            stock = show(self.shop.cutting.cast_stock)
            sentences.append(f"The large bores of {listing(cored)} are taken as cast (cored), {stock} mm under size.")
        recess = round(max(self.recess(route.entry, route.direction) for route in routes))
        if recess and "block_overhead" not in self.layers[-1]:
            minutes = math.ceil(2000 * recess / self.shop.cutting.rapid) / 1000
            fields["machine"]["block_overhead"] = round(empty.machine.block_overhead + minutes, 9)
            sentences.append(
                f"Each block has {show(minutes)} min more, for rapid travel to holes {recess} mm down in the part."
            )
        if self.guessed:
            slowest = max(
                op["stroke"] / (op["feed_per_rev_max"] * op["spindle_speed_max"]) for op in part["operations"]
            )
            fields["machine"]["cycle_time"] = math.ceil(4 * slowest + 1) / 2
        # A model's loose surfaces are among what is not made, unless a tool cuts them after all.
        loose = surfaces_text(surface for surface in holes.body.surfaces if surface.why) if holes.body else []
        sentences += [f"Not planned: {text}." for text in holes.not_planned if text not in loose]
        names, not_made = {route.name for route in routes}, list(self.not_made)
        if others := [route.name for route in self.routes if route.name not in names]:
            not_made.append(f"{listing(others, 200)}, which other set-ups must make")
        texts = {
            "name": empty.name or holes.name,
            "assumptions": " ".join(sentences)[:LONGEST_TEXT],
            "not_made": _lines(not_made),
        }
        unchanged = empty.costs == empty_part([self.layers[0], given({"cycle_time": 1})]).costs
        relative = self._priced < len(_PRICES) or (unchanged and not empty.currency)
        return Problem.model_validate(fields | texts | {"currency": RELATIVE if relative else empty.currency})

    @property
    def _priced(self) -> int:
        """How many of the prices the user gave."""
        return sum(any(key in layer for layer in self.layers[1:]) for key in _PRICES)

    def warn(self, problem: Problem) -> None:
        texts = [f"not made: {text}" for text in problem.not_made.splitlines()[:MOST_WARNINGS]]
        if self.guessed:
            texts.append(
                f"no cycle time was given, so it is {show(problem.machine.cycle_time)} "
                "min; --set cycle_time=MINUTES changes it"
            )
        if self._priced < len(_PRICES) and (self._priced or self.empty.currency):
            texts.append("some prices are the built-in ones, in relative units; give all four in one currency")
        # The sweep has settled what the recogniser could only doubt. A table has no solid to settle it.
        doubted = [hole for hole in self.holes.holes if "check" in hole.notes and not hole.skip and not self.holes.body]
        texts += [f"{hole.tag}: {hole.notes['check']}" for hole in doubted[:MOST_WARNINGS]]
        for text in (*texts, *drill_remarks(self.holes), *thread_hints(self.holes)):
            warnings.warn(f"{self.source}: {text}", InputWarning, stacklevel=4)


def _lines(texts: list[str]) -> str:
    """As many as a part's text holds, and the number of the rest."""
    kept = [" ".join(text.split()) for text in texts]
    while len("\n".join(kept)) > LONGEST_TEXT - 100:
        kept.pop()
    return "\n".join(kept if len(kept) == len(texts) else [*kept, f"{len(texts) - len(kept)} more kinds of feature"])


def _cutting_data(shop: Shop, name: str | None, tool: str, machine: Machine) -> tuple[CuttingData, str]:
    choice = material_named(shop, name)
    material = shop.materials[choice.material]
    if (tool := tool if tool in material.speeds else tool.lower()) not in material.speeds:
        raise InputError(
            f"the shop has no speeds for '{tool}' tools in {choice.material}, only for {listing(material.speeds)}"
        )
    data = CuttingData(
        shop, material, material.speeds[tool], machine.max_block_power, machine.max_block_force, choice.cast
    )
    named = f"{choice.grade}, taken as {choice.material}," if choice.grade else choice.material
    return data, f"Planned in {named} with {tool} tools, at the cutting data of the shop '{shop.name}'."
