"""Workbooks of every kind as sheets of rows of cells."""

import datetime
import io
import zipfile
from bisect import bisect_right

from rtm_cp.formats.cells import Cell, PlaceError, Remarks, Row, quoted
from rtm_cp.formats.json_file import TOO_MANY
from rtm_cp.formats.tables import ods, xlsx
from rtm_cp.formats.tables.delimited import column_letters, number_text
from rtm_cp.formats.tables.formulas import Formulas, is_zero
from rtm_cp.formats.tables.number_formats import number_format
from rtm_cp.formats.tables.stored import Book, Sheet, Stored
from rtm_cp.model import limits
from rtm_cp.model.base import plural

_RECALCULATE = "open the workbook in a spreadsheet program, recalculate it (Ctrl+Shift+F9) and save it"


def parse(data: bytes, remarks: Remarks) -> dict[str, list[Row]]:
    """Rows that hold nothing are left out."""
    try:
        book = _load(data)
    except (PlaceError, MemoryError):
        raise
    except Exception as error:  # the libraries report damage with many kinds of exception
        cause = f"not a readable workbook ({type(error).__name__}), or one with a password"
        raise PlaceError("", f"{cause}; save it again as .xlsx") from None
    formulas = Formulas(book)
    return {sheet.title: _rows(sheet, formulas, remarks) for sheet in book.sheets}


def _load(data: bytes) -> Book:
    """The content decides the kind, since workbooks are often renamed."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        from rtm_cp.formats.tables import xls

        return xls.load(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_WORKBOOK_BYTES:
        raise PlaceError("", f"past the limit of {limits.UNPACKED_WORKBOOK_BYTES // 2**20} MB on an unpacked workbook")
    return ods.load(archive) if "content.xml" in archive.namelist() else xlsx.load(archive, data)


def _rows(sheet: Sheet, formulas: Formulas, remarks: Remarks) -> list[Row]:
    def place(row: int, column: int) -> str:
        return f"sheet {sheet.title}, cell {column_letters(column - 1)}{row}"

    filled: dict[int, dict[int, Cell]] = {}
    unsure = []
    for (row, column), stored in sorted(sheet.cells.items(), key=lambda item: item[0]):
        cell = _cell(stored, place(row, column))
        if is_zero(stored) and not (right := formulas.comes_to_zero(sheet, stored)):
            if right is None and formulas.calculated:
                unsure.append(cell.place)
            else:
                why = f"the formula {quoted(stored.formula or '')} is stored as 0, and seems never calculated"
                cell = Cell(str(stored.formula), cell.place, "spoilt", f"{why}; {_RECALCULATE}, or type the value")
        if not cell.blank:
            mark = "hidden" if sheet.hidden or row in sheet.hidden_rows else "struck through" if stored.struck else ""
            filled.setdefault(row, {})[column] = cell._replace(mark=mark)
    if unsure:
        remarks.add(
            unsure[0], f"{plural(len(unsure), 'formula')} from here on gave 0; if that is wrong, {_RECALCULATE}"
        )
    numbers = list(filled)
    for (top, left), (bottom, right_edge) in sheet.merged:
        if source := filled.get(top, {}).get(left):
            filled[top][left] = source._replace(span=right_edge - left + 1)
            # A cell merged down a column says the same of every row that it spans.
            for row in (
                numbers[bisect_right(numbers, top) : bisect_right(numbers, bottom)] if left == right_edge else ()
            ):
                filled[row][left] = source
    if sum(map(max, filled.values())) > limits.VALUES:
        raise PlaceError(f"sheet {sheet.title}", TOO_MANY)
    return [
        [cells.get(column) or Cell("", place(row, column)) for column in range(1, max(cells) + 1)]
        for row, cells in filled.items()
    ]


def _cell(stored: Stored, place: str) -> Cell:
    value = stored.value
    if value is None:
        return Cell(str(stored.formula), place, "spoilt", f"a formula with no stored value; {_RECALCULATE}")
    if stored.error:
        return Cell(str(value), place, "spoilt", f"the cell holds the error {value}")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        why = f"the cell has become a date or time ({value}); format it as text and type it again"
        return Cell(str(value), place, "spoilt", why)
    form = number_format(stored.number_format)
    if not isinstance(value, int | float) or isinstance(value, bool):
        return Cell(str(value).strip(), place, "quoted")
    if form.unit and form.thousands:
        value /= 1000**form.thousands
    # A formula's last digits are binary noise, which the spreadsheet does not show either.
    text, shown = number_text(value) if stored.formula is None else f"{value:.15g}", form.shown(value)
    return Cell(text, place, "number", unit=form.unit, shown=shown * (shown != text))
