"""Reads OpenDocument spreadsheets.

The libraries that do so give values alone, and would hide units in number formats, formulas and hidden rows.
"""

import datetime
import re
import zipfile
from itertools import product
from xml.etree import ElementTree

from rtm_cp.formats.cells import PlaceError
from rtm_cp.formats.json_file import TOO_MANY
from rtm_cp.formats.tables.stored import Book, Sheet, Stored
from rtm_cp.model import limits


def load(archive: zipfile.ZipFile) -> Book:
    root = ElementTree.fromstring(archive.read("content.xml"))
    return Book([_sheet(table) for table in root.iterfind(".//{*}spreadsheet/{*}table")])


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def _sheet(table: ElementTree.Element) -> Sheet:
    sheet, top = Sheet(_attributes(table).get("name", "")), 1
    for row in table.iterfind(".//{*}table-row"):
        left, rows = 1, range(top, top + int(_attributes(row).get("number-rows-repeated", 1)))
        for cell in row:
            facts = _attributes(cell)
            columns = range(left, left + int(facts.get("number-columns-repeated", 1)))
            if not cell.tag.endswith("covered-table-cell") and (stored := _stored(cell, facts)):
                if len(sheet.cells) + len(rows) * len(columns) > limits.VALUES:
                    raise PlaceError(f"sheet {sheet.title}", TOO_MANY)
                sheet.cells.update(dict.fromkeys(product(rows, columns), stored))
                sheet.hidden_rows.update(rows if _attributes(row).get("visibility", "visible") != "visible" else ())
                down, across = (int(facts.get(f"number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
                sheet.merged += [((top, left), (top + down, left + across))] * bool(down or across)
            left = columns.stop
        top = rows.stop
    return sheet


def _text(element: ElementTree.Element) -> str:
    own = " " * min(int(_attributes(element).get("c", 1)), 200) if element.tag.endswith("}s") else element.text or ""
    return own + "".join(_text(child) + (child.tail or "") for child in element)


def _stored(cell: ElementTree.Element, facts: dict[str, str]) -> Stored | None:
    shown, kind = "\n".join(map(_text, cell.iterfind("{*}p"))), facts.get("value-type")
    formula = re.sub(r"\[\.|\]|(?<=:)\.|^\w+:", "", facts["formula"]).replace(";", ",") if "formula" in facts else None
    if kind in ("date", "time"):
        return Stored(datetime.date.fromisoformat(facts["date-value"][:10]) if kind == "date" else datetime.time())
    if kind in ("float", "percentage", "currency") and "value" in facts:
        # The format is rebuilt from the text that it produced.
        found = re.fullmatch(r'([^\d"]*?)-?(\d+)(?:[.,\s]\d{3})*?(?:[.,](\d+))?(\D.*)?', shown, re.S)
        before, digits, decimals, after = found.groups("") if found and "E" not in shown[1:] else ("", "", "", "")
        form = "0" * len(digits) + "." * bool(decimals) + "0" * len(decimals)
        escaped = ("".join(f"\\{sign}" for sign in text) for text in (before, after))
        return Stored(float(facts["value"]), "0%" if kind == "percentage" else form.join(escaped), formula)
    if formula is not None and kind is None and not cell.findall("{*}p"):
        return Stored(None, "", formula)
    return Stored(shown, "", formula, kind == "error") if shown else None
