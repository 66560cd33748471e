"""Reads .xlsx and .xlsm workbooks."""

import io
import re
import warnings
import zipfile
from typing import Any

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils import range_boundaries
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import WorkSheetParser

from rtm_cp.formats.cells import PlaceError
from rtm_cp.formats.json_file import TOO_MANY
from rtm_cp.formats.tables.stored import Book, Sheet, Stored
from rtm_cp.model import limits

_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
# The built-in date formats of Japanese, Chinese, Korean and Thai Excel, which openpyxl takes for numbers.
_ASIAN_DATES = {*range(27, 37), *range(50, 59), *range(71, 82)}
_EMPTY_CELL = re.compile(rb"<c r=[^<>]*/>")


def load(archive: zipfile.ZipFile, data: bytes) -> Book:
    index = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    with warnings.catch_warnings():
        # openpyxl remarks on styles and extensions, which hold no data.
        warnings.filterwarnings("ignore", module="openpyxl")
        book: Any = openpyxl.load_workbook(io.BytesIO(_transitional(archive) if _STRICT.search(index) else data), True)
        return Book([_sheet(book, source) for source in book.worksheets], bool(re.search(rb'OnLoad="(1|true)"', index)))


def _transitional(archive: zipfile.ZipFile) -> bytes:
    """Strict Open XML differs from the usual kind, as far as cells go, only in its namespaces."""
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as copy:
        for name in archive.namelist():
            xml = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name))
            copy.writestr(name, xml.replace(b' conformance="strict"', b""))
    return out.getvalue()


def _sheet(book: Any, source: Any) -> Sheet:
    """openpyxl's own rows are padded to the last formatted cell, so its parser is asked for the cells alone."""
    xml = book._archive.read(source._worksheet_path)
    if not re.search(rb"<c(?! r=)[ >]", xml):
        xml = _EMPTY_CELL.sub(b"", xml)

    dates = book._date_formats | {n for n, style in enumerate(book._cell_styles) if style.numFmtId in _ASIAN_DATES}

    def parser(values: bool) -> Any:
        return WorkSheetParser(io.BytesIO(xml), source._shared_strings, values, book.epoch, dates)

    rows = parser(False).parse() if re.search(rb"<(\w+:)?f[ >/]", xml) else ()
    formulas = {(c["row"], c["column"]): c["value"] for _, row in rows for c in row if c["data_type"] == "f"}
    sheet, values = Sheet(source.title, source.sheet_state != "visible"), parser(True)
    for _, row in values.parse():
        for found in row:
            cell: Any = ReadOnlyCell(source, **found)
            value, formula = cell.value, formulas.get(address := (cell.row, cell.column))
            if value is not None or (formula is not None and cell.data_type != "str"):
                value = unescape(value) if isinstance(value, str) else value
                formula = None if formula is None else str(getattr(formula, "text", formula))
                sheet.cells[address] = Stored(
                    value, cell.number_format, formula, cell.data_type == "e", cell.font.strike
                )
        if len(sheet.cells) > limits.VALUES:
            raise PlaceError(f"sheet {sheet.title}", TOO_MANY)
    sheet.hidden_rows = {int(n) for n, row in values.row_dimensions.items() if row.get("hidden") in ("1", "true")}
    for found in re.finditer(rb'mergeCell ref="([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)"', xml):
        left, top, right, bottom = (int(edge or 0) for edge in range_boundaries(found[1].decode()))
        sheet.merged.append(((top, left), (bottom, right)))
    return sheet
