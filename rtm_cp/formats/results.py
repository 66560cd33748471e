"""Reads a result file or a process sheet."""

from typing import Any

from pydantic import ValidationError

from rtm_cp.formats import json_file
from rtm_cp.formats.cells import PlaceError, Remarks, quoted
from rtm_cp.formats.disk import WORKBOOKS, FilePath, decode, extension, reading
from rtm_cp.formats.settings import check_format
from rtm_cp.formats.tables import delimited, process_sheet
from rtm_cp.model.messages import describe
from rtm_cp.model.result import RESULT_FORMAT, Result


def read_result(path: FilePath, *, encoding: str | None = None) -> Result:
    """Read a .json result, or a process sheet. The design in it is not yet checked."""
    with reading(path) as (data, remarks):
        suffix = extension(path, (".json", ".csv", ".tsv", *WORKBOOKS))
        text = None if suffix in WORKBOOKS else decode(data, remarks, encoding)
        fields = _json(text) if text and suffix == ".json" else {"design": _sheet(data, text, remarks)}
        try:
            return Result.model_validate({"status": "feasible"} | fields | {"format": RESULT_FORMAT})
        except ValidationError as error:
            at, cause = describe(error)
            place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in at)
            raise PlaceError(place.lstrip("."), cause) from None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise PlaceError("", f"the key {quoted(key)} is repeated")
        fields[key] = value
    return fields


def _json(text: str) -> dict[str, Any]:
    fields = json_file.load(text, _unique)
    if not isinstance(fields, dict):
        raise PlaceError("", "expected keys with values")
    check_format(str(fields.get("format", RESULT_FORMAT)), RESULT_FORMAT, "format")
    if "positions" in fields:
        return {"design": fields}
    if "design" not in fields and "status" not in fields:
        raise PlaceError("", "not a result: it has neither a design nor a status")
    return fields


def _sheet(data: bytes, text: str | None, remarks: Remarks) -> dict[str, Any]:
    if text is not None:
        rows, separator = delimited.parse(text, process_sheet.is_header)
        return process_sheet.parse(rows, separator == ";", remarks)
    from rtm_cp.formats.tables import workbook

    sheets = (rows for rows in workbook.parse(data, remarks).values() if any(map(process_sheet.is_header, rows[:200])))
    return process_sheet.parse(next(sheets, []), False, remarks)
