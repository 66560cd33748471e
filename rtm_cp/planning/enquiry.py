"""All that a quote starts from: the shop's prices, and each concept with the part as it holds it."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

from rtm_cp.formats.cells import Cell, PlaceError
from rtm_cp.formats.disk import FilePath
from rtm_cp.formats.settings import switch
from rtm_cp.formats.shop import read_shop
from rtm_cp.model.base import InputError, InputWarning, listing, suggestion
from rtm_cp.model.concepts import Holding, concepts_of, holdings_of
from rtm_cp.model.holes import Holes
from rtm_cp.model.problem import RELATIVE, SETTINGS, Problem
from rtm_cp.model.quote import Concept
from rtm_cp.model.shop import Quoting, Shop
from rtm_cp.planning import BUILT_IN_SHOP
from rtm_cp.planning.parts import Reading, held_in, read_unplanned

MACHINE_PRICES = ("base", "tables", "fixtures", "spindle")
RUNNING_PRICES = ("machine_rate", "labour_rate", "tools")


class Enquiry(NamedTuple):
    choices: list[tuple[Holding, Concept]]
    shop: Quoting
    tool: str
    currency: str

    @property
    def part(self) -> Problem:
        """For what all holdings share: the name, the output and the limits."""
        return self.choices[0][0].problem

    @property
    def availability(self) -> float:
        return self.part.machine.availability or 1.0

    @property
    def hours(self) -> float:
        machine = self.part.machine
        return (machine.hours_per_year if machine.parts_per_year else None) or self.shop.hours_per_year


def read_enquiry(
    part: FilePath | Problem | Holes,
    settings: Mapping[str, object],
    how: Reading,
    only: Mapping[str, Any],
    change: Callable[[Problem], Problem] = lambda problem: problem,
    source: FilePath = "",
) -> Enquiry:
    """`change` pins operations. A holding that lacks them, since it cuts them with a step tool, is left out."""
    shop_layers = read_shop(BUILT_IN_SHOP, how.shop)
    shop, tool = shop_layers[0], how.tool
    if isinstance(part, str | os.PathLike):
        source, part = part, read_unplanned(part, settings, how, no_family)
    elif isinstance(part, Problem):
        source, part = part.name or "the part", _typed(part, settings, how)
    elif isinstance(part, Holes):
        from rtm_cp.planning.holes import marked

        source = source or part.name or "the holes"
        part = marked(part, source, how.threads, how.fits, how.skip, how.faces)
    else:
        raise TypeError(f"a quote is of a file, a Problem or holes, not {type(part).__name__}")
    if isinstance(part, Holes):
        from rtm_cp.planning.holdings import holdings
        from rtm_cp.planning.plan import Plan, named_faults

        with named_faults(source):
            plan = Plan(part, source, how.material, settings, shop_layers, how.tool, timed=True)
            found, tool = holdings(plan, how.orientation), plan.tool
        plan.warn(found[0].problem)
    elif part.operations:
        found = [holding for holding in holdings_of(part) if holding.fixture in shop.quote.fixtures]
    else:
        raise InputError(f"{source}: the part has no operations, so there is nothing to quote")
    choices = [(h, concept) for h in _changed(found, shop.quote, change) for concept in concepts_of(h, shop.quote)]
    for name, values in only.items():
        choices = _narrowed(choices, name, values)
    return Enquiry(
        choices, shop.quote, _tool(tool or shop.cutting.tool, shop), _currency(found[0].problem, shop, source)
    )


def no_family(*_: object) -> NoReturn:
    raise PlaceError("", "holds a family, and a quote is for one part")


def _typed(problem: Problem, settings: Mapping[str, object], how: Reading) -> Problem:
    """The shop's settings lie over the part's own, as they do over a file's."""
    from rtm_cp.formats.quantities import Numbers
    from rtm_cp.formats.settings import laid_over, values_in

    hours = {"hours_per_year": read_shop(BUILT_IN_SHOP, how.shop)[0].quote.hours_per_year}
    sections = values_in(laid_over(how.shop_settings()), Numbers(), {}, ())
    stated = {name: sections[part][key] for name, (part, key) in SETTINGS.items() if key in sections[part]}
    problem = problem.with_settings(stated | (hours if "parts_per_year" in settings else {}) | dict(settings))
    problem = problem.model_copy(update={"currency": sections.get("currency", problem.currency)})
    return problem if how.orientation is None else held_in(problem, how.orientation, problem.name or "the part")


def _changed(found: Sequence[Holding], shop: Quoting, change: Callable[[Problem], Problem]) -> list[Holding]:
    """With the pins, and with the shop's availability where the part gives an output and none of its own."""
    parts: dict[int, Problem] = {}
    faults = []
    for problem in {id(holding.problem): holding.problem for holding in found}.values():
        machine = problem.machine
        try:
            changed = change(problem)
        except InputError as error:
            faults.append(error)
            continue
        if machine.output is not None and machine.availability is None:
            changed = changed.with_settings({"availability": shop.availability})
        parts[id(problem)] = changed
    if not parts:
        raise faults[0]
    return [holding._replace(problem=parts[id(holding.problem)]) for holding in found if id(holding.problem) in parts]


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return " ".join(map(_text, value)) if isinstance(value, tuple) else str(value).strip()


def _narrowed(choices: list[tuple[Holding, Concept]], name: str, values: Any) -> list[tuple[Holding, Concept]]:
    key = name.strip().lower().replace("-", "_")
    if key not in Concept.model_fields:
        hint = suggestion(key, Concept.model_fields) or f"; there are {listing(Concept.model_fields)}"
        raise InputError(f"--only {name}: unknown choice{hint}")
    words = values.split(",") if isinstance(values, str) else values if isinstance(values, list | tuple) else [values]
    wanted = [_text(word) for word in words]
    if key == "step_tools":
        try:
            wanted = [_text(switch(Cell(word, ""), key)) for word in wanted]
        except PlaceError as error:
            raise InputError(f"--only {name}: {error}") from None

    def names(concept: Concept) -> list[str]:
        """Set-ups are chosen by their orientations, or by their number."""
        value = getattr(concept, key)
        return [*filter(None, value), str(len(value))] if key == "set_ups" else [_text(value)]

    offered = dict.fromkeys(word for _, concept in choices for word in names(concept))
    known, asked = {word.casefold() for word in offered}, {word.casefold() for word in wanted}
    if missing := [word for word in wanted or [""] if word.casefold() not in known]:
        raise InputError(f"--only {name}: no concept has '{missing[0]}'; there are {listing(offered)}")
    return [(holding, c) for holding, c in choices if asked & {word.casefold() for word in names(c)}]


def _tool(name: str, shop: Shop) -> str:
    tool = name if name in shop.quote.tools else name.lower()
    if tool not in shop.quote.tools:
        raise InputError(f"{shop.name}: quote.tools has no price and life for '{name}' tools; add them")
    return tool


def _currency(problem: Problem, shop: Shop, source: FilePath) -> str:
    """A sum of money and of the built-in relative units is in no currency."""
    if problem.currency in ("", RELATIVE):
        return problem.currency if shop.own_prices.issuperset(MACHINE_PRICES) else RELATIVE
    for keys, what in ((MACHINE_PRICES, "the price"), (RUNNING_PRICES, "the cost of a part")):
        if missing := [f"quote.{key}" for key in keys if key not in shop.own_prices]:
            text = (
                f"{what} mixes {problem.currency} with built-in relative units; give {listing(missing)} in a shop file"
            )
            warnings.warn(f"{source}: {text}", InputWarning, stacklevel=4)
            return RELATIVE if keys == MACHINE_PRICES else problem.currency
    return problem.currency
