"""Writes a result or a sweep in the form that a file's extension names."""

import re

from rtm_cp.formats.disk import FilePath, extension, replace_file, writing
from rtm_cp.formats.tables import delimited, process_sheet
from rtm_cp.formats.tables.delimited import Value
from rtm_cp.model.base import InputError
from rtm_cp.model.design import Design
from rtm_cp.model.family import Family
from rtm_cp.model.family_result import FamilyResult
from rtm_cp.model.problem import Problem
from rtm_cp.model.result import Alternatives, Result, Sweep
from rtm_cp.report.drawing import drawing
from rtm_cp.report.family_page import family_page
from rtm_cp.report.page import page, sweep_page
from rtm_cp.report.refresh import refreshed
from rtm_cp.report.sweep_plot import sweep_plot

EXTENSIONS = (".html", ".svg", ".xlsx", ".csv", ".json")


def write_report(
    subject: Result | FamilyResult | Sweep | Alternatives, path: FilePath, problem: Problem | Family | None = None
) -> None:
    """Write a .html page, a .svg drawing, a .xlsx or .csv sheet, or .json.

    Give the problem with a result that was read from a file: the design is then checked, and its figures worked out.
    """
    suffix = extension(path, (".json",) if isinstance(subject, Alternatives) else EXTENSIONS)
    if isinstance(subject, Result | FamilyResult) and problem is not None:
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


def _table(subject: Result | FamilyResult | Sweep, suffix: str) -> bytes:
    rows: list[list[Value]] = [["cycle_time", "parts_per_hour", "cost", "positions", "status"]]
    if isinstance(subject, Sweep):
        for point in subject.points:
            rate = subject.parts_per_hour(point.cycle_time) if point.cycle_time else None
            rows.append([point.cycle_time, rate, point.cost, len(point.design.positions), point.status])
        sheets = {"Sweep": rows}
    elif isinstance(subject, FamilyResult):
        sheets = _family_sheets(subject)
    else:
        sheets = {"Process sheet": process_sheet.rows_of(subject.design or Design(positions=()), subject.loads or None)}
    if suffix == ".csv":
        first, *others = sheets.values()
        return delimited.dump([*first, *(row for sheet in others for row in sheet[1:])], ",")
    from rtm_cp.formats.tables import workbook_writer

    return workbook_writer.dump(sheets, process_sheet.UNITS)
