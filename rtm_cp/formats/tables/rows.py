"""The kinds of row that stand among a table's entries: totals, captions and footnotes."""

import math
import re
from contextlib import suppress

from rtm_cp.formats.cells import Cell, Remarks, Row, quoted
from rtm_cp.formats.tables.headings import SIDE_WORDS, Form
from rtm_cp.model.base import listing

_TOTAL = re.compile(
    r"(grand |sub-? ?)?(totals?|sum|summe|gesamt|average|mean|\u03a3|\u2211|\u5408\u8a08)( [^\W\d]+)*\W*(\(.*\))?:?"
    r"|([^\W\d]+ )+(sub-?)?total:?",
    re.I,
)
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,]*(?: ?[^\d\s]{1,8})?|[\d.,]+ ?\W ?[\d.,]+")
_COMMENT = re.compile(r"# \S+ \S+ \S")
_OTHER_UNIT = re.compile(r"\b(inch(es)?|imperial|seconds|ipm|ipr|cm)\b", re.I)


def filled(row: Row) -> Row:
    return [cell for cell in row if not cell.blank]


def row_place(cell: Cell) -> str:
    return re.sub(r", column [A-Z]+$|cell [A-Z]+(?=\d+$)", lambda found: "row " * (found[0][0] == "c"), cell.place)


def is_comment(row: Row) -> bool:
    cells = filled(row)
    return not cells or (len(cells) == 1 and cells[0].text.startswith("#") and cells[0].kind != "spoilt")


def _shape(text: str) -> str:
    return re.sub(r"\d+", "0", text) if len(text) > 1 or not text.isalpha() else "A"


class Body:
    """The rows under a header. `keys` says what each column holds, as far as its heading alone tells."""

    def __init__(self, form: Form, keys: list[str | None], rows: list[Row]) -> None:
        self.form, self.keys, self.rows = form, keys, rows
        self.full = [row for row in rows if self._has_side(row) or sum(map(self._is_number, row)) > 1]
        self.shapes = {_shape(cell.text) for row in self.full for cell in self._under(row, (form.name,))}
        lists = (cell.text for row in self.full for cell in self._under(row, form.lists))
        self.referred = {word for text in lists for word in (text, *re.split(r"[\s,;]+", text))}

    def _under(self, row: Row, keys: tuple[str, ...]) -> Row:
        return [cell for cell, key in zip(row, self.keys, strict=False) if key in keys and not cell.empty]

    def _has_side(self, row: Row) -> bool:
        return any(cell.text.lower() in SIDE_WORDS for cell in self._under(row, ("side",)))

    @staticmethod
    def _is_number(cell: Cell) -> bool:
        return cell.kind in ("number", "spoilt") or _NUMBER.fullmatch(cell.text[:60]) is not None

    def kind(self, row: Row) -> str | None:
        """What the row is, if it cannot be an entry. One that may be an entry with cells missing counts as one."""
        cells = [cell for cell in row if not cell.empty]
        if self._has_side(row):
            return None
        if not cells:
            return "an empty row"
        names = [cell.text for cell in self._under(row, (self.form.name,))]
        if any(name in self.referred for name in names):
            return None
        label = next((cell.text for cell in cells if not self._is_number(cell)), "")
        own = names[0] if names else label
        if (_TOTAL.fullmatch(label[:80]) and own == label) or (not label and not names and self._adds_up(row)):
            return "a total"
        # A comment typed in a text editor falls apart at its commas.
        if _COMMENT.match(cells[0].text) and not any(map(self._is_number, cells)):
            return "a caption or note"
        data = [cell for cell, key in zip(row, self.keys, strict=False) if key and not cell.empty]
        like_a_name = any(name.isdecimal() or _shape(name) in self.shapes for name in names)
        if like_a_name or len(data) > 2 or any(map(self._is_number, data[1:] if names else data)):
            return None
        return None if names and self._under(row, self.form.lists) else "a caption or note"

    def _adds_up(self, row: Row) -> bool:
        def column_sum(index: int) -> float:
            return sum(float(other[index].text.replace(",", ".")) for other in self.full if other is not row)

        with suppress(ValueError, IndexError):
            totals = [(float(cell.text.replace(",", ".")), column_sum(i)) for i, cell in enumerate(row) if cell.text]
            return len(self.full) > 1 and all(math.isclose(given, added) for given, added in totals)
        return False

    def entries(self, remarks: Remarks) -> list[Row]:
        """The rows that count. The user hears of every other, and of any that is out of sight."""
        kept, skipped = [], []
        for row in self.rows:
            if kind := self.kind(row):
                skipped.append(f"{row_place(row[-1])} ({kind}: {quoted(filled(row)[0].text)})")
                remark_on_units(row, remarks)
            else:
                kept.append(row)
        if skipped:
            remarks.add("", f"skipped {listing(skipped)}")
        remark_on_marks(kept, remarks)
        return kept


def remark_on_marks(rows: list[Row], remarks: Remarks) -> None:
    for mark, words in (("hidden", "hidden or filtered out"), ("struck through", "struck through")):
        if places := [row_place(filled(row)[-1]) for row in rows if filled(row)[0].mark == mark]:
            where = listing([places[0], *(place.rpartition(", ")[2] for place in places[1:])])
            remarks.add(where, f"{words}, but counted all the same; delete what should not count")


def remark_on_units(row: Row, remarks: Remarks) -> None:
    """A title such as "all dimensions in inches" does not say which columns it means."""
    for cell in row:
        if found := _OTHER_UNIT.search(cell.text):
            remarks.add(
                cell.place, f"'{found[0]}' here changes nothing; put a unit in each heading, as in: stroke (in)"
            )
