"""Reads the .xls workbooks of Excel 97 to 2003, which show their formulas' values only."""

import io
from typing import Any

import xlrd

from rtm_cp.formats.tables.stored import Book, Sheet, Stored


def load(data: bytes) -> Book:
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    return Book([_sheet(book, source) for source in book.sheets()])


def _sheet(book: Any, source: Any) -> Sheet:
    sheet = Sheet(source.name, bool(source.visibility))
    sheet.hidden_rows = {row + 1 for row, info in source.rowinfo_map.items() if info.hidden}
    sheet.merged = [((top + 1, left + 1), (bottom, right)) for top, bottom, left, right in source.merged_cells]
    for row in range(source.nrows):
        for column, cell in enumerate(source.row(row)):
            if (value := cell.value) == "":
                continue
            if cell.ctype == xlrd.XL_CELL_DATE:
                value = xlrd.xldate_as_datetime(value, book.datemode)
            elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                value = bool(value)
            if error := cell.ctype == xlrd.XL_CELL_ERROR:
                value = xlrd.error_text_from_code[value]
            style = book.xf_list[cell.xf_index]
            form, struck = book.format_map[style.format_key].format_str, book.font_list[style.font_index].struck_out
            sheet.cells[row + 1, column + 1] = Stored(value, form or "", None, error, bool(struck))
    return sheet
