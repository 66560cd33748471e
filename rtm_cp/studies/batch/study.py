"""Runs a study: skips what is finished, solves the rest, and keeps a summary."""

import json
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path
from typing import Any, NamedTuple

from rtm_cp.formats.disk import FilePath, OutputError, check_outputs, is_lock_file, matching, replace_file, rescue
from rtm_cp.formats.results import read_result
from rtm_cp.formats.tables import delimited
from rtm_cp.model.base import InputError, InputWarning, listing
from rtm_cp.model.cutting import FeedPolicy, check_policy
from rtm_cp.model.empty import native
from rtm_cp.model.family_result import FAMILY_RESULT_FORMAT, FamilyResult
from rtm_cp.model.result import Result, SetupError
from rtm_cp.solver import Clock, Method, Options
from rtm_cp.studies.batch.cases import Case, cases_of
from rtm_cp.studies.batch.pools import locally, on_cluster

SUMMARY = "summary.csv"


class BatchRow(NamedTuple):
    """`status` is a result's, or "error", or "not run" after an interruption."""

    case: str
    file: str
    status: str
    cost: float | None = None
    lower_bound: float | None = None
    positions: int | None = None
    seconds: float | None = None
    message: str = ""
    skipped: bool = False


def _row(case: Case, result: Result | FamilyResult, *, skipped: bool = False) -> BatchRow:
    notes = [*["interrupted"] * result.interrupted, *(entry.text for entry in result.conflict or ()), *result.warnings]
    design = result.design if isinstance(result, Result) else result.parts and result.parts[0].design
    positions = len(design.positions) if design else None
    figures = result.cost, result.lower_bound, positions, result.seconds
    return BatchRow(case.name, str(case.file), result.status, *figures, "; ".join(notes[:5]), skipped)


def _inputs(files: Iterable[FilePath]) -> list[Path]:
    paths = [Path(path) for pattern in files for path in matching(pattern)]
    if locks := [path.name for path in paths if is_lock_file(path)]:
        warnings.warn(f"skipped the lock files of open workbooks: {listing(locks)}", InputWarning, stacklevel=3)
    return [path for path in paths if not is_lock_file(path)]


def _finished(path: Path, fingerprint: str) -> Result | FamilyResult | None:
    with suppress(InputError):
        result = read_result(path)
        return result if result.fingerprint == fingerprint and not result.interrupted else None
    return None


def batch(
    files: Iterable[FilePath],
    out: FilePath,
    *,
    vary: Mapping[str, Sequence[object]] | None = None,
    settings: Mapping[str, object] | None = None,
    time_limit: float = 60,
    method: Method = "auto",
    feeds: FeedPolicy = "recommended",
    workers: int | None = None,
    seed: int = 0,
    scheduler: str | None = None,
    on_row: Callable[[BatchRow, int, int], None] | None = None,
    stop: threading.Event | None = None,
    **reading: Any,
) -> list[BatchRow]:
    """Solve each file under each combination of `vary`. `on_row` gets a row, the count done and the total.

    Other keywords, such as `material`, are those of `read`.
    """
    _, workers, seed, _ = astuple(Options(method, workers, seed))
    check_policy(feeds)
    stop, folder, vary = (
        Clock.starting(time_limit, stop).stop,
        Path(out),
        {name: native(values) for name, values in (vary or {}).items()},
    )
    cases = {case.name: case for case in cases_of(_inputs(files), settings or {}, vary)}
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"{folder}: cannot be made a folder: {error.strerror}") from None
    paths = {name: folder / f"{name}.json" for name in cases}
    check_outputs([folder / SUMMARY, *paths.values()], (case.file for case in cases.values()))
    rows: dict[str, BatchRow] = {}

    def record(row: BatchRow) -> None:
        rows[row.case] = row
        if on_row:
            on_row(row, len(rows), len(cases))

    options = {"time_limit": float(time_limit), "method": method, "feeds": feeds, "seed": seed}
    requests: dict[str, dict[str, Any]] = {}
    for name, case in cases.items():
        if stop.is_set():
            break
        try:
            request = case.request(settings or {}, options, reading)
        except InputError as error:
            record(
                BatchRow(
                    name, str(case.file), "infeasible" if isinstance(error, SetupError) else "error", message=str(error)
                )
            )
            continue
        if result := _finished(paths[name], request["fingerprint"]):
            record(_row(case, result, skipped=True))
        else:
            requests[name] = request
    if requests and not stop.is_set():
        for name, reply in (
            on_cluster(requests, scheduler, workers, stop) if scheduler else locally(requests, workers, stop)
        ):
            if reply:
                record(_store(cases[name], reply, paths[name]))
    table = [rows.get(name) or BatchRow(name, str(case.file), "not run") for name, case in cases.items()]
    lines = ([*row[:2], *map(str, cases[row.case].varied.values()), *row[2:-1]] for row in table)
    header = [*BatchRow._fields[:2], *vary, *BatchRow._fields[2:-1]]
    replace_file(folder / SUMMARY, delimited.dump([header, *lines], ","))
    return table


def _store(case: Case, reply: dict[str, str], path: Path) -> BatchRow:
    if "error" in reply:
        return BatchRow(case.name, str(case.file), "error", message=reply["error"])
    fields = json.loads(reply["result"])
    row = _row(case, FamilyResult(**fields) if fields["format"] == FAMILY_RESULT_FORMAT else Result(**fields))
    try:
        replace_file(path, reply["result"].encode())
    except OutputError as error:
        return row._replace(status="error", message=f"{error}{rescue(reply['result'])}")
    return row
