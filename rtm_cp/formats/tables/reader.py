"""Finds a problem's settings, operations and rules in sheets of rows."""

import re
from collections.abc import Iterator

from rtm_cp.formats.cells import Cell, Items, Node, Pairs, PlaceError, Remarks, quoted
from rtm_cp.formats.quantities import UNITS, unit_factor
from rtm_cp.formats.tables.delimited import Row
from rtm_cp.formats.tables.headings import COLUMNS, RULES, SETTING_KEYS, squeeze
from rtm_cp.model import limits
from rtm_cp.model.base import listing, suggestion
from rtm_cp.model.operation import PER_REVOLUTION
from rtm_cp.model.problem import SETTINGS
from rtm_cp.model.rules import RULE_KEYS

_SHEETS = ("operations", "machine", "settings", "costs", "rules", "constraints")
_ID_HEADINGS = ("operation", "op", "operationid", "opid")
_REMARK_HEADINGS = ("note", "notes", "comment", "comments", "why", "reason")
NOTE_PREFIX = "note:"


def is_header(row: Row) -> bool:
    return len({COLUMNS.knows(cell.text) for cell in row[:100] if cell.text} - {None}) >= 3


def _filled(row: Row) -> Row:
    return [cell for cell in row if not cell.blank]


def _row_place(cell: Cell) -> str:
    return re.sub(r", column [A-Z]+$|cell [A-Z]+(?=\d+$)", lambda found: "row " * (found[0][0] == "c"), cell.place)


class _Reader:
    def __init__(self, remarks: Remarks) -> None:
        self.remarks = remarks
        self.settings, self.operations = Pairs(""), Items("")
        self.rules: dict[str, Items] = {}
        self.header: Row | None = None
        self.notes: dict[int, Cell] = {}
        self.rule_columns: list[int] | None = None

    def read_sheet(self, rows: list[Row], prefix: str) -> None:
        """Settings come first, then operations under their header, then rules; each may also be a sheet of its own."""
        in_operations, self.rule_columns = False, None
        for row in rows:
            cells = _filled(row)
            if not cells or (len(cells) == 1 and cells[0].text.startswith("#")):
                continue
            first = cells[0].text
            if in_operations and self._is_operation(row):
                self.operations.values.append(Pairs(_row_place(cells[0]), list(self._operation(row))))
                if len(self.operations.values) > limits.OPERATIONS:
                    return
            elif is_header(row) and (self.rule_columns is None or not RULES.knows(first)):
                self._start_operations(row)
                in_operations = True
            elif squeeze(first) in ("rule", "rules", "constraint", "constraints"):
                in_operations = False
                self.rule_columns = [i for i, cell in enumerate(row) if squeeze(cell.text) in _REMARK_HEADINGS]
            elif RULES.knows(first) or (self.rule_columns is not None and not SETTING_KEYS.knows(first)):
                self._rule(
                    [cell for i, cell in enumerate(row) if i not in (self.rule_columns or ()) and not cell.blank]
                )
            elif in_operations and not self.operations.values and self._take_units(row):
                continue
            elif in_operations and not SETTING_KEYS.knows(first):
                self.operations.values.append(Pairs(_row_place(cells[0]), list(self._operation(row))))
            else:
                self._setting(cells, prefix)

    def _is_operation(self, row: Row) -> bool:
        return self.side < len(row) and row[self.side].text.lower() in ("top", "lateral", "any")

    def _take_units(self, row: Row) -> bool:
        """Join a row of units, just under the header, to the headings."""
        assert self.header is not None
        units = {index: unit for index, cell in enumerate(row) if (unit := cell.text.strip("()[]- "))}
        keys = [COLUMNS.knows(cell.text) or "" for cell in self.header]
        if not all(index < len(keys) and unit_factor(keys[index], unit) for index, unit in units.items()):
            return False
        for index, unit in units.items():
            if COLUMNS.require(self.header[index]).factor not in (None, unit_factor(keys[index], unit)):
                raise PlaceError(row[index].place, f"{quoted(unit)} is not the unit that the heading gives")
            self.header[index] = row[index]._replace(text=f"{keys[index]} ({unit})")
        return True

    def _setting(self, cells: Row, prefix: str) -> None:
        if len(cells) == 1:
            # One cell is a title, unless it reads like a setting.
            found = re.fullmatch(r"([^=:;\t]+)[=:;\t](.+)", cells[0].text)
            if not found or not (SETTING_KEYS.knows(found[1]) or SETTING_KEYS.near(found[1]) not in (None, "name")):
                return
            cells = [cells[0]._replace(text=text.strip()) for text in found.groups()]
        name, value, *rest = cells
        if prefix and SETTING_KEYS.knows(prefix + name.text):
            name = name._replace(text=prefix + name.text)
        if value.text.startswith("#") and value.kind != "spoilt" and name.text != "name":
            return
        if not (key := SETTING_KEYS.knows(name.text)):
            alike = "_" in name.text or suggestion(name.text.lower(), SETTINGS)
            if SETTING_KEYS.near(name.text) not in (None, "name") or (alike and value.text[:1].isdigit()):
                SETTING_KEYS.require(name, "setting")
            if squeeze(value.text) != "value":
                self.remarks.add(name.place, f"{quoted(name.text)} is not a setting, so its row is not used")
            return
        if key == "name" and squeeze(value.text) == "value" and not self.settings.entries:
            return
        if rest and key != "name" and re.fullmatch(r"[-+\d.,]+", rest[0].text):
            raise PlaceError(rest[0].place, f"{key} has a second value; a decimal comma needs quotes, or use a point")
        if rest and key in UNITS and re.fullmatch(r"[^\s#]{1,10}", rest[0].text):
            value = value._replace(text=f"{value.text} {rest[0].text}", kind="spoilt" if value.why else "plain")
        self.settings.entries.append((name, value))

    def _start_operations(self, row: Row) -> None:
        row = row[: max(index for index, cell in enumerate(row) if cell.text) + 1]
        keys = [COLUMNS.knows(cell.text) for cell in row]
        if "id" not in keys and (at := [i for i, cell in enumerate(row) if squeeze(cell.text) in _ID_HEADINGS]):
            row[at[0]], keys[at[0]] = row[at[0]]._replace(text="id"), "id"
        if self.header is not None:
            if [cell.text for cell in row] == [cell.text for cell in self.header]:
                return
            raise PlaceError(_row_place(row[0]), "a second table of operations; a file holds one part")
        self.header = row
        for index, (cell, key) in enumerate(zip(row, keys, strict=True)):
            near = COLUMNS.near(cell.text) if key is None else None
            if key is not None and keys.index(key) < index:
                raise PlaceError(cell.place, f"the column {key} is repeated")
            if near and (near not in keys or near in ("after", "not_positions", *RULE_KEYS)):
                cause = f"the column {quoted(cell.text)} is one letter away from '{near}'"
                raise PlaceError(cell.place, f"{cause}; correct it, or head it '{NOTE_PREFIX} ...' if it is a note")
            if key is None:
                self.notes[index] = cell
        feeds = PER_REVOLUTION if "feed_per_rev_max" in keys else ("feed_min", "feed_max")
        if missing := [key for key in ("id", "side", "stroke", *feeds) if key not in keys]:
            raise PlaceError(_row_place(row[0]), f"missing columns: {listing(missing)}")
        self.side = keys.index("side")
        plain = [cell for cell in self.notes.values() if cell.text and not cell.text.lower().startswith(NOTE_PREFIX)]
        if unknown := [cell for cell in plain if squeeze(cell.text) not in _REMARK_HEADINGS]:
            names = listing(quoted(cell.text) for cell in unknown)
            self.remarks.add(unknown[0].place, f"not used in the design, only kept as notes: {names}")

    def _operation(self, row: Row) -> Iterator[tuple[Cell, Node]]:
        assert self.header is not None
        notes = Pairs("")
        for index, cell in enumerate(row):
            if cell.blank:
                continue
            if index >= len(self.header) or (not self.header[index].text and index > self.side):
                raise PlaceError(
                    cell.place, f"{quoted(cell.text)} is under no heading; is a list or a number split here?"
                )
            if index not in self.notes:
                yield self.header[index], cell
            elif heading := self.notes[index].text:
                title = heading[len(NOTE_PREFIX) :].strip() if heading.lower().startswith(NOTE_PREFIX) else heading
                taken = {name.text for name, _ in notes.entries}
                title = title if title and title not in taken else f"{title} (column {index + 1})"
                notes.entries.append((Cell(title, cell.place), cell._replace(kind="quoted")))
        yield Cell("notes", ""), notes

    def _rule(self, cells: Row) -> None:
        if not cells:
            return
        key, items = RULES.require(cells[0], "rule").key, cells[1:]
        rule: Node = Items(_row_place(cells[0]), list(items))
        if len(items) == 1:
            # Alone in its row, a list is one item for each id, unless brackets make it a single item.
            grouped = items[0].text.startswith("(") and items[0].text.endswith(")")
            rule = Items(items[0].place, [items[0]._replace(text=items[0].text[1:-1])]) if grouped else items[0]
        self.rules.setdefault(key, Items("")).values.append(rule)


def to_tree(sheets: dict[str, list[Row]], remarks: Remarks) -> Node:
    reader = _Reader(remarks)
    named = any(squeeze(title) == "operations" for title in sheets)
    for title, rows in sheets.items():
        filled = [row for row in rows if _filled(row)][:200]
        if squeeze(title) in _SHEETS or (not named and any(map(is_header, filled))):
            reader.read_sheet(rows, "costs." * (squeeze(title) == "costs"))
        elif filled and title and squeeze(title) != "help":
            remarks.add(f"sheet {title}", "not read; the sheets that are read are Operations, Machine and Rules")
    if reader.header is None:
        raise PlaceError("", "no header row with the columns id, side, stroke, feed_min and feed_max")
    rules = Pairs("", [(Cell(key, ""), items) for key, items in reader.rules.items()])
    sections: dict[str, Node] = {"machine": reader.settings, "operations": reader.operations, "constraints": rules}
    for name, value in reader.settings.entries:
        if SETTING_KEYS.knows(name.text) == "format":
            sections["format"] = value
    return Pairs("", [(Cell(name, ""), node) for name, node in sections.items()])
