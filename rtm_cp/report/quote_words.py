"""Wording and tables of a quote, which the terminal, the page and the workbook share."""

import math
from collections.abc import Sequence

from rtm_cp.model.base import plural, show
from rtm_cp.model.problem import RELATIVE
from rtm_cp.model.quote import Concept, Outcome, Quote
from rtm_cp.report import words
from rtm_cp.report.family_words import Table
from rtm_cp.report.words import figure

ITEMS = {
    "base": "Machine base, control and guards",
    "table": "Rotary table",
    "fixture": "Fixtures",
    "nest": "Nests",
    "spindle": "Spindles, with their first tools",
    "position": "Working positions",
    "spindle_head": "Spindle heads",
    "turret": "Turrets",
    "turret_block": "Turret blocks",
    "machine": "Machine, with interest",
    "running": "Power, floor and upkeep",
    "labour": "Labour",
    "tool_wear": "Tool wear",
}
CONCEPT_HEADER = ("Machines", "Nests", "Fixture", "Stations", "Set-ups", "Step tools")
RUNNERS_UP = 7


def amount(value: float | None) -> str:
    return "" if value is None else f"{value:,.15g}"


def unit_of(quote: Quote) -> str:
    return f" {quote.currency}" if quote.currency else ""


def headed(name: str, quote: Quote) -> str:
    return f"{name}, {quote.currency}" if quote.currency else name


def count_of(parts: float) -> str:
    """An output, rounded down so that it is one that is reached."""
    return amount(math.floor(parts * (1 + 1e-9))) if parts >= 100 else show(math.floor(parts * 10 + 1e-7) / 10)


def concept_text(concept: Concept) -> str:
    each = "each with" if concept.machines > 1 else "with"
    text = f"{plural(concept.machines, 'machine')}, {each} {concept.stations} stations and {concept.fixture} fixtures"
    text += f" of {plural(concept.nests, 'nest')}"
    if len(concept.set_ups) > 1:
        text += f" for each of {len(concept.set_ups)} set-ups"
    elif concept.set_ups[0]:
        text += f", {concept.set_ups[0]} up"
    return text + (", using step tools" if concept.step_tools else "")


def verdict(quote: Quote) -> str:
    count = plural(len(quote.concepts), "concept")
    if quote.status == "infeasible":
        return f"Infeasible: none of the {count} gives this output."
    if quote.concept is None or quote.price is None:
        stopped = "was interrupted" if quote.interrupted else "ran out of time"
        floor = f" None costs less than {amount(quote.lower_bound)}{unit_of(quote)}." if quote.lower_bound else ""
        return f"Unknown: the search {stopped} with neither a design nor a proof.{floor}"
    offer = f"{amount(quote.price)}{unit_of(quote)} for {concept_text(quote.concept)}."
    if quote.status == "optimal":
        return f"Optimal: {offer} It is proven that none of the {count} is cheaper."
    return (
        f"Feasible: {offer} It is not proven cheapest: no concept costs less than {amount(quote.lower_bound or 0)}, "
        f"so a better one could save at most {quote.gap or 0:.1%}."
    )


def output(quote: Quote) -> str:
    if quote.parts_per_hour is None:
        return ""
    text = f"Output: {count_of(quote.parts_per_hour)} parts an hour"
    if quote.hours_per_year:
        yearly = count_of(quote.parts_per_hour * quote.hours_per_year)
        text += f", or {yearly} in {amount(quote.hours_per_year)} hours a year"
    if quote.availability not in (None, 1):
        text += f", at an availability of {show(100 * (quote.availability or 1), 6)}%"
    return f"{text}; {count_of(quote.asked_per_hour)} an hour are asked for." if quote.asked_per_hour else f"{text}."


def refusal(quote: Quote) -> list[str]:
    """A heading, the limits that stop the nearest concept, and the most that can be made."""
    if quote.nearest is None:
        return []
    lines = [f"The nearest is {concept_text(quote.nearest)}. What stops it:"]
    lines += [f"{entry.text} ({entry.rule})." for entry in (quote.conflict or ())[:20]]
    if quote.most_parts_per_hour:
        yearly = count_of(quote.most_parts_per_hour * (quote.hours_per_year or 0))
        most = f"{count_of(quote.most_parts_per_hour)} parts an hour, or {yearly} a year"
        return [
            *lines,
            f"The most that can be made is {most}."
            if quote.most_proven
            else f"It can make {most}, and more may be possible.",
        ]
    return [*lines, "No concept makes the part at any output."] if quote.most_proven else lines


def assumptions(quote: Quote) -> list[str]:
    concept, shop, lines = quote.concept, quote.shop, []
    if concept:
        shows = (
            "turns any lateral face outward while the table indexes"
            if concept.fixture == "indexing"
            else "shows one lateral face"
        )
        lines.append(f"The fixture {shows}. One station loads, in {shop.get('load_time')} min for each part.")
        if len(concept.set_ups) > 1:
            lines.append(
                "A fixture holds parts in every set-up, and a part moves on to the next each time it comes round."
            )
        if concept.nests > 1:
            lines.append(f"Each operation has {concept.nests} spindles, one for each nest; the loads are those of all.")
    if quote.part_costs:
        lines.append(
            f"The cost of a part is at the output asked for, with the machine paid off in {show(shop.get('years', 0))} "
            f"years at {show(100 * shop.get('interest', 0), 6)}% interest, "
            f"and the wear of {quote.tool} tools by Taylor's law."
        )
    return [*lines, *filter(None, [quote.result.assumptions if quote.result else "", prices(quote)])]


def prices(quote: Quote) -> str:
    if quote.currency == RELATIVE:
        return "Some or all prices are the built-in ones, in relative units and not money; a shop file gives your own."
    return words.prices(quote.currency)


def item_table(quote: Quote) -> Table:
    rows: list[Sequence[str]] = [
        (ITEMS.get(item.item, item.item), amount(item.count), amount(item.price)) for item in quote.items if item.count
    ]
    return ("Item", "Count", headed("Price", quote)), [*rows, ("Total", "", amount(quote.price))]


def part_cost_table(quote: Quote) -> Table:
    # All to the same decimal, which gives the total three digits.
    decimals = max(2 - math.floor(math.log10(quote.cost_per_part or 1)), 2)
    costs = [
        *((ITEMS.get(item.item, item.item), item.price) for item in quote.part_costs),
        ("Total", quote.cost_per_part),
    ]
    return ("Item", headed("Each part", quote)), [(name, f"{cost or 0:,.{decimals}f}") for name, cost in costs]


def runners_up(quote: Quote) -> list[Outcome]:
    """The chosen concept, and the nearest of those that differ from it in more than their table."""

    def rank(way: Outcome) -> tuple[bool, bool, bool, float]:
        order = way.price or way.lower_bound or -way.stations
        return way.why != "chosen", way.status == "infeasible", way.price is None, order

    kinds: dict[object, Outcome] = {}
    for way in sorted(quote.concepts, key=rank):
        kinds.setdefault(way.kind, way)
    return list(kinds.values())[: RUNNERS_UP + 1]


def concept_cells(way: Concept) -> tuple[str, ...]:
    set_ups = " ".join(name or "-" for name in way.set_ups)
    return str(way.machines), str(way.nests), way.fixture, str(way.stations), set_ups, "yes" if way.step_tools else "no"


def concept_table(quote: Quote) -> Table:
    rows: list[Sequence[str]] = [
        (*concept_cells(way), amount(way.price), amount(way.lower_bound), figure(way.cost_per_part, 3), way.why)
        for way in runners_up(quote)
    ]
    return (*CONCEPT_HEADER, "Best found", "At least", "Each part", "Outcome"), rows
