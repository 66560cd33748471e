"""Excel workbooks as sheets of rows of cells."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Mapping, Sequence
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.styles import Font
from openpyxl.utils import range_boundaries
from openpyxl.utils.escape import unescape

from rtm_cp.formats.cells import Cell, PlaceError
from rtm_cp.formats.json_file import TOO_MANY
from rtm_cp.formats.tables.delimited import Row, Value, column_letters, number_text
from rtm_cp.model import limits

_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_LONGEST_CELL = 32_767


def parse(data: bytes) -> dict[str, list[Row]]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_WORKBOOK_BYTES:
            raise PlaceError(
                "", f"past the limit of {limits.UNPACKED_WORKBOOK_BYTES // 2**20} MB on an unpacked workbook"
            )
        with warnings.catch_warnings():
            # openpyxl remarks on styles and extensions, which hold no data.
            warnings.filterwarnings("ignore", module="openpyxl")
            return _sheets(data, archive)
    except (PlaceError, MemoryError):
        raise
    except Exception as error:  # openpyxl reports damage with many kinds of exception
        raise PlaceError(
            "", f"not a readable .xlsx workbook ({type(error).__name__}); save it again as .xlsx"
        ) from None


def _sheets(data: bytes, archive: zipfile.ZipFile) -> dict[str, list[Row]]:
    books: list[Any] = [openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=v) for v in (True, False)]
    sheets, count = {}, 0
    for values, formulas in zip(books[0].worksheets, books[1].worksheets, strict=True):
        xml = archive.read(values._worksheet_path)
        # Programs often record a wrong size for a sheet.
        values.reset_dimensions()
        formulas.reset_dimensions()
        typed = formulas.iter_rows() if re.search(rb"<(\w+:)?f[ >/]", xml) else None
        rows: list[Row] = []
        for number, row in enumerate(values.iter_rows(), 1):
            if (count := count + len(row) + 1) > limits.VALUES:
                raise PlaceError(f"sheet {values.title}", TOO_MANY)
            places = (f"sheet {values.title}, cell {column_letters(index)}{number}" for index in range(len(row)))
            rows.append(list(map(_cell, row, next(typed) if typed else row, places)))
        _fill_merged(rows, xml)
        sheets[values.title] = rows
    return sheets


def _cell(stored: Any, typed: Any, place: str) -> Cell:
    value = stored.value
    if value is None and typed.data_type == "f" and stored.data_type != "str":
        why = "a formula with no stored value; open the workbook in a spreadsheet program and save it"
        return Cell(str(typed.value), place, "spoilt", why)
    if stored.data_type == "e":
        return Cell(str(value), place, "spoilt", f"the cell holds the error {value}")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        why = f"the cell has become a date or time ({value}); format it as text and type it again"
        return Cell(str(value), place, "spoilt", why)
    if isinstance(value, int | float) and not isinstance(value, bool):
        # A formula's last digits are binary noise, which the spreadsheet does not show either.
        return Cell(f"{value:.15g}" if typed.data_type == "f" else number_text(value), place, "number")
    return Cell("" if value is None else unescape(str(value)).strip(), place, "quoted")


def _fill_merged(rows: list[Row], xml: bytes) -> None:
    """A cell merged down a column says the same of every row that it spans."""
    for found in re.finditer(rb'mergeCell ref="([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)"', xml):
        left, top, right, bottom = (int(edge or 0) for edge in range_boundaries(found[1].decode()))
        if left == right and 0 < top <= len(rows) and left <= len(rows[top - 1]):
            source = rows[top - 1][left - 1]
            for row in rows[top:bottom]:
                if any(cell.text for cell in row):
                    row += [Cell("", source.place)] * (left - len(row))
                    row[left - 1] = source


def dump(sheets: Mapping[str, Sequence[Sequence[Value]]], explanations: Mapping[str, str] | None = None) -> bytes:
    """The first row of each sheet is its header. Explanations become comments on the headings."""
    book = openpyxl.Workbook(write_only=True)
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
            if text := (explanations or {}).get(cell.value):
                cell.comment = Comment(text, "rtm-cp")
        sheet.append(header)
        for row in rows[1:]:
            sheet.append([None if value is None else _written(sheet, value) for value in row])
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _written(sheet: Any, value: Value) -> Any:
    cell = WriteOnlyCell(sheet)
    if isinstance(value, str):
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
