"""Writes a result or a sweep in the form that a file's extension names."""

from rtm_cp.formats.disk import FilePath, extension, replace_file, writing
from rtm_cp.formats.tables import delimited, process_sheet
from rtm_cp.formats.tables.delimited import Value
from rtm_cp.model.base import InputError
from rtm_cp.model.check import check
from rtm_cp.model.cutting import with_feeds
from rtm_cp.model.design import Design
from rtm_cp.model.pricing import digest, result_for
from rtm_cp.model.problem import Problem
from rtm_cp.model.result import Alternatives, Result, Sweep
from rtm_cp.report.drawing import drawing
from rtm_cp.report.page import page, sweep_page
from rtm_cp.report.sweep_plot import sweep_plot

EXTENSIONS = (".html", ".svg", ".xlsx", ".csv", ".json")


class InvalidDesignError(InputError):
    """A design that breaks rules is not drawn, lest it be built."""


def refreshed(problem: Problem, result: Result) -> Result:
    """A stored result with its figures worked out afresh. Its bound is kept only while it belongs to this problem."""
    if result.design is None:
        if result.problem_digest not in (None, digest(problem)):
            raise InputError("the result holds no design, and is of another part or other settings; solve again")
        return result
    if faults := check(problem, result.design):
        raise InvalidDesignError(f"the design breaks {faults[0]}; check lists all that it breaks")
    design = with_feeds(problem, result.design, "recommended", keep=True)
    named = result.orientation if not check(problem.variants.get(result.orientation, problem), design) else None
    fresh = result_for(
        problem,
        design,
        orientation=named if named in problem.variants else None,
        **{key: getattr(result, key) for key in Result.model_fields if key not in ("design", "orientation")},
    )
    if result.problem_digest == fresh.problem_digest and result.cost == fresh.cost:
        return fresh
    return result_for(problem, design, status="feasible")


def write_report(subject: Result | Sweep | Alternatives, path: FilePath, problem: Problem | None = None) -> None:
    """Write a .html page, a .svg drawing, a .xlsx or .csv sheet, or .json.

    Give the problem with a result that was read from a file: the design is then checked, and its figures worked out.
    """
    suffix = extension(path, (".json",) if isinstance(subject, Alternatives) else EXTENSIONS)
    if isinstance(subject, Result) and problem is not None:
        subject = refreshed(problem, subject)
    elif (
        isinstance(subject, Result)
        and subject.design
        and not all(b.time is not None for _, b in subject.design.blocks())
    ):
        raise InputError("this result has no times; pass its problem too")
    if suffix == ".json" or isinstance(subject, Alternatives):
        data = f"{subject.to_json()}\n".encode()
    elif suffix in (".csv", ".xlsx"):
        with writing(path):
            data = _table(subject, suffix)
    elif isinstance(subject, Sweep):
        data = (sweep_page if suffix == ".html" else sweep_plot)(subject).encode()
    else:
        data = (page if suffix == ".html" else drawing)(subject).encode()
    replace_file(path, data)


def _table(subject: Result | Sweep, suffix: str) -> bytes:
    rows: list[list[Value]] = [["cycle_time", "parts_per_hour", "cost", "positions", "status"]]
    if isinstance(subject, Sweep):
        for point in subject.points:
            rate = subject.parts_per_hour(point.cycle_time) if point.cycle_time else None
            rows.append([point.cycle_time, rate, point.cost, len(point.design.positions), point.status])
    else:
        rows = process_sheet.rows_of(subject.design or Design(positions=()))
    if suffix == ".csv":
        return delimited.dump(rows, ",")
    from rtm_cp.formats.tables import workbook_writer

    return workbook_writer.dump({"Sweep" if isinstance(subject, Sweep) else "Process sheet": rows}, process_sheet.UNITS)
