"""Writes sheets of rows as an Excel workbook."""

import io
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.styles import Font

from rtm_cp.formats.cells import PlaceError
from rtm_cp.formats.disk import TemporaryFolderError
from rtm_cp.formats.tables.delimited import Value, column_letters, number_text

_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_LONGEST_CELL = 32_767


def dump(sheets: Mapping[str, Sequence[Sequence[Value]]], explanations: Mapping[str, str] | None = None) -> bytes:
    """The first row of each sheet is its header. Explanations become comments on the headings."""
    book = openpyxl.Workbook(write_only=True)
    try:
        return _assembled(book, sheets, explanations or {})
    except OSError as error:
        for sheet in book.worksheets:
            _abandon(sheet)
        cause = f"the temporary folder, where a workbook is put together, cannot be used ({error.strerror})"
        raise TemporaryFolderError(f"{cause}; free some space, or set TMPDIR (TEMP on Windows)") from None


def _abandon(sheet: Any) -> None:
    """openpyxl would otherwise try to finish the sheet as Python exits, and print the fault again."""
    for stream in (sheet._rows, sheet._writer):
        with suppress(Exception):
            stream.close()


def _assembled(book: Any, sheets: Mapping[str, Sequence[Sequence[Value]]], explanations: Mapping[str, str]) -> bytes:
    for title, rows in sheets.items():
        sheet: Any = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for index in range(max(map(len, rows))):
            longest = max(len(str(row[index] or "")) for row in rows[:200] if index < len(row))
            column = sheet.column_dimensions[column_letters(index)]
            column.width = min(max(longest + 3, 9), 70)
            if index < len(rows[0]) and all(isinstance(row[index], str | None) for row in rows if index < len(row)):
                # A text column keeps 1-2 from becoming a date when it is typed.
                column.number_format = "@" if any(row[index] for row in rows[1:] if index < len(row)) else "General"
        header = [_written(sheet, value) for value in rows[0]]
        for cell in header:
            cell.font = Font(bold=True)
            if text := explanations.get(cell.value):
                cell.comment = Comment(text, "rtm-cp")
        sheet.append(header)
        for row in rows[1:]:
            sheet.append([None if value is None else _written(sheet, value) for value in row])
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _written(sheet: Any, value: Value) -> Any:
    cell = WriteOnlyCell(sheet)
    if isinstance(value, str | bool):
        value = value if isinstance(value, str) else number_text(value)
        text = _NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
        if len(text) > _LONGEST_CELL:
            raise PlaceError(
                f"sheet {sheet.title}", f"a list of ids is past Excel's {_LONGEST_CELL:,} characters in a cell"
            )
        cell.value = text
        cell.data_type, cell.number_format = "s", "@"  # never a formula, now or when it is edited
    elif value is not None:
        # openpyxl would round to 16 digits, and a feed or a limit must come back exactly.
        cell.value = number_text(value)
        cell.data_type = "n"
    return cell
