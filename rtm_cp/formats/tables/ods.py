"""Reads OpenDocument spreadsheets.

The libraries that do so give values alone, and would hide units in number formats, formulas and hidden rows.
"""

import datetime
import re
import zipfile
from bisect import bisect_right
from itertools import accumulate, product
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from rtm_cp.formats.cells import PlaceError
from rtm_cp.formats.json_file import TOO_MANY
from rtm_cp.formats.tables.ods_styles import Styles, attributes, kind_of
from rtm_cp.formats.tables.stored import Book, Sheet, Stored
from rtm_cp.model import limits

_SPACES = {"tab": "\t", "line-break": "\n"}


def load(archive: zipfile.ZipFile) -> Book:
    content = ElementTree.fromstring(archive.read("content.xml"))
    shared = [ElementTree.fromstring(archive.read("styles.xml"))] if "styles.xml" in archive.namelist() else []
    styles = Styles([*shared, content])
    return Book([_sheet(table, styles) for table in content.iterfind(".//{*}spreadsheet/{*}table")])


def _sheet(table: Element, styles: Styles) -> Sheet:
    sheet = Sheet(attributes(table).get("name", ""), styles.hides_sheet(attributes(table).get("style-name", "")))
    columns = [attributes(column) for column in table.iterfind(".//{*}table-column")]
    starts = list(accumulate((int(column.get("number-columns-repeated", 1)) for column in columns), initial=1))
    top = 1
    for row in table.iterfind(".//{*}table-row"):
        own = attributes(row)
        left, rows = 1, range(top, top + int(own.get("number-rows-repeated", 1)))
        for cell in row:
            facts = attributes(cell)
            repeats = range(left, left + int(facts.get("number-columns-repeated", 1)))
            if kind_of(cell) == "table-cell" and (stored := _stored(cell, facts)):
                if len(sheet.cells) + len(rows) * len(repeats) > limits.VALUES:
                    raise PlaceError(f"sheet {sheet.title}", TOO_MANY)
                for number, column in product(rows, repeats):
                    # A cell with no style of its own takes its row's, or else its column's.
                    default = (
                        own if "default-cell-style-name" in own else [*columns, {}][bisect_right(starts, column) - 1]
                    )
                    code, struck = styles.of_cell(facts.get("style-name") or default.get("default-cell-style-name", ""))
                    sheet.cells[number, column] = stored._replace(
                        number_format=code or stored.number_format, struck=struck
                    )
                if own.get("visibility", "visible") != "visible":
                    sheet.hidden_rows.update(rows)
                down, across = (int(facts.get(f"number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
                if down or across:
                    sheet.merged.append(((top, left), (top + down, left + across)))
            left = repeats.stop
        top = rows.stop
    return sheet


def _text(element: Element) -> str:
    kind = kind_of(element)
    own = " " * min(int(attributes(element).get("c", 1)), 200) if kind == "s" else _SPACES.get(kind, element.text or "")
    return own + "".join(_text(child) + (child.tail or "") for child in element)


def _stored(cell: Element, facts: dict[str, str]) -> Stored | None:
    shown, kind = "\n".join(map(_text, cell.iterfind("{*}p"))), facts.get("value-type")
    formula = re.sub(r"\[\.|\]|(?<=:)\.|^\w+:", "", facts["formula"]).replace(";", ",") if "formula" in facts else None
    if kind == "date":
        return Stored(datetime.datetime.fromisoformat(facts["date-value"][:19]))
    if kind == "time":
        hours, minutes, seconds, *_ = *map(float, re.findall(r"[\d.]+", facts.get("time-value", ""))), 0, 0, 0
        return Stored(datetime.timedelta(hours=hours, minutes=minutes, seconds=seconds))
    if kind == "boolean":
        return Stored(facts.get("boolean-value") == "true", "", formula)
    if kind in ("float", "percentage", "currency") and "value" in facts:
        # A file without styles still shows a number's unit.
        unit = re.fullmatch(r"-?[\d.,]+( ?[^\W\d][\w/]*)", shown)
        code = "0%" if kind == "percentage" else f'General"{unit[1]}"' if unit and not re.search(r"\d", unit[1]) else ""
        return Stored(float(facts["value"]), code, formula)
    if formula is not None and kind is None and not cell.findall("{*}p"):
        return Stored(None, "", formula)
    text = facts.get("string-value") or shown
    return Stored(text, "", formula, kind == "error") if text else None
