"""Writes a result or a sweep in the form that a file's extension names."""

import math
import re
from collections.abc import Mapping
from typing import Any

from rtm_cp.formats.disk import FilePath, extension, replace_file, writing
from rtm_cp.formats.tables import delimited, process_sheet
from rtm_cp.formats.tables.delimited import Value
from rtm_cp.model.base import InputError
from rtm_cp.model.design import Design
from rtm_cp.model.family import Family
from rtm_cp.model.family_result import Alternatives, FamilyResult
from rtm_cp.model.problem import Problem
from rtm_cp.model.quote import Concept, Quote
from rtm_cp.model.result import Result, Sweep
from rtm_cp.report import quote_words, words
from rtm_cp.report.drawing import drawing
from rtm_cp.report.family_page import family_page
from rtm_cp.report.page import page, sweep_page
from rtm_cp.report.proposal import Letter, proposal_page
from rtm_cp.report.quote_page import quote_page
from rtm_cp.report.quote_words import CONCEPT_HEADER
from rtm_cp.report.refresh import refreshed, refreshed_quote
from rtm_cp.report.staircase import sweep_plot

EXTENSIONS = (".html", ".svg", ".xlsx", ".csv", ".json")


def write_report(
    subject: Result | FamilyResult | Quote | Sweep | Alternatives,
    path: FilePath,
    problem: Problem | Family | None = None,
    *,
    proposal: Mapping[str, Any] | bool = False,
) -> None:
    """Write a .html page, a .svg drawing, a .xlsx or .csv sheet, or .json.

    Give the problem with a result that was read from a file: the design is then checked, and its figures worked out.
    With `proposal`, a quote's page is the customer's. It is True, or has any of shop, customer, number and date.
    """
    if proposal is not False:
        if not isinstance(subject, Quote):
            raise InputError("a proposal is made from a quote")
        extension(path, (".html",))
        letter = Letter() if proposal is True else Letter(**proposal)
        replace_file(path, proposal_page(refreshed_quote(subject), letter).encode())
        return
    suffix = extension(path, (".json",) if isinstance(subject, Alternatives) else EXTENSIONS)
    if isinstance(subject, Quote):
        subject = refreshed_quote(subject)
    elif isinstance(subject, Result | FamilyResult) and problem is not None:
        subject = refreshed(problem, subject)
    elif isinstance(subject, Result | FamilyResult):
        designs = [run.design for run in subject.parts or ()] if isinstance(subject, FamilyResult) else [subject.design]
        if any(block.time is None for design in designs if design for _, block in design.blocks()):
            raise InputError("this result has no times; pass its problem too")
    if suffix == ".json" or isinstance(subject, Alternatives):
        data = f"{subject.to_json()}\n".encode()
    elif suffix in (".csv", ".xlsx"):
        with writing(path):
            data = _table(subject, suffix)
    elif isinstance(subject, Sweep):
        data = (sweep_page if suffix == ".html" else sweep_plot)(subject).encode()
    elif suffix == ".svg":
        data = drawing(subject).encode()
    elif isinstance(subject, Quote):
        data = quote_page(subject).encode()
    else:
        data = (family_page(subject) if isinstance(subject, FamilyResult) else page(subject)).encode()
    replace_file(path, data)


def _family_sheets(result: FamilyResult) -> dict[str, list[list[Value]]]:
    """A sheet's name is short and has no punctuation, so each row names its part in full."""
    sheets: dict[str, list[list[Value]]] = {}
    loaded = any(run.loads for run in result.parts or ())
    for number, run in enumerate(result.parts or (), 1):
        header, *rows = process_sheet.rows_of(run.design, run.loads if loaded else None)
        title = (
            re.sub(r"[^\w +.-]", "_", f"{number} {run.name}")[:31]
            .encode("utf-16-le")[:62]
            .decode("utf-16-le", "ignore")
        )
        sheets[title] = [[process_sheet.PART, *header], *([run.name, *row] for row in rows)]
    return sheets or {"Process sheet": [[process_sheet.PART, *process_sheet.HEADER]]}


def _quote_sheets(quote: Quote) -> dict[str, list[list[Value]]]:
    """The page's tables, with their figures as numbers."""
    facts = [quote_words.verdict(quote), quote_words.output(quote), *quote_words.refusal(quote)]
    facts += [*words.not_made_lines(quote.not_made), *quote_words.advice(quote), *quote_words.assumptions(quote)]
    price, each = quote_words.headed("Price", quote), quote_words.headed("Each part", quote)
    sheets: dict[str, list[list[Value]]] = {"Quote": [[text] for text in (quote.name or "Quote", *facts) if text]}

    def cells(way: Concept) -> list[Value]:
        return [int(text) if text.isdecimal() else text for text in quote_words.concept_cells(way)]

    if quote.result and quote.result.design:
        sheets["Price"] = [["Item", "Count", price]]
        sheets["Price"] += [[quote_words.ITEMS.get(i.item, i.item), i.count, i.price] for i in quote.items if i.count]
        sheets["Price"].append(["Total", None, quote.price])
        sheets["Cost of a part"] = [["Item", each]]
        sheets["Cost of a part"] += [[quote_words.ITEMS.get(i.item, i.item), i.price] for i in quote.part_costs]
        sheets["Cost of a part"].append(["Total", quote.cost_per_part])
        sheets["Output"] = [["Parts a year, up to", price, *CONCEPT_HEADER, "At least"]]
        sheets["Output"] += [
            [int(step.parts_per_year), step.price, *cells(step.concept), step.lower_bound] for step in quote.outputs
        ]
    sheets["Concepts"] = [[*CONCEPT_HEADER, price, "At least", each, "Outcome"]]
    for way in sorted(quote.concepts, key=lambda way: (way.price or math.inf, way.lower_bound or math.inf)):
        sheets["Concepts"].append([*cells(way), way.price, way.lower_bound, way.cost_per_part, way.why])
    return sheets


def _table(subject: Result | FamilyResult | Quote | Sweep, suffix: str) -> bytes:
    rows: list[list[Value]] = [["cycle_time", "parts_per_hour", "cost", "positions", "status"]]
    if isinstance(subject, Sweep):
        for point in subject.points:
            rate = subject.parts_per_hour(point.cycle_time) if point.cycle_time else None
            rows.append([point.cycle_time, rate, point.cost, len(point.design.positions), point.status])
        sheets = {"Sweep": rows}
    elif isinstance(subject, FamilyResult):
        sheets = _family_sheets(subject)
    else:
        result = (subject.result if isinstance(subject, Quote) else subject) or Result(status=subject.status)
        sheets = {"Process sheet": process_sheet.rows_of(result.design or Design(positions=()), result.loads or None)}
        if isinstance(subject, Quote) and suffix == ".xlsx":
            sheets = _quote_sheets(subject) | sheets
    if suffix == ".csv":
        first, *others = sheets.values()
        return delimited.dump([*first, *(row for sheet in others for row in sheet[1:])], ",")
    from rtm_cp.formats.tables import workbook_writer

    return workbook_writer.dump(sheets, process_sheet.UNITS)
