"""Ids as spreadsheets leave them, and lists of ids in one cell."""

import json
import re
from collections.abc import Collection, Iterable
from contextlib import suppress

from rtm_cp.formats.cells import Cell, Items, Node, PlaceError, cell_of, quoted
from rtm_cp.formats.quantities import DASH
from rtm_cp.model.empty import says_nothing

MONTH = "(jan|feb|mar|mrz|apr|may|mai|jun|jul|aug|sep|oct|okt|nov|dec|dez)"
DATE = re.compile(
    rf"\d\d?(-|\. ){MONTH}(-\d+)?|{MONTH}-\d\d|\d{{4}}-\d\d-\d\d([ T].*)?"
    r"|\d\d?/\d\d?/(19|20)?\d\d|\d\d\.\d\d\.20\d\d",
    re.I,
)
FLOATED = re.compile(r"(\d+)[.,]0+")
_AND = re.compile(r"\s*(?:\b(?:and|und|et)\b|[&+/|\u3001])\s*", re.I)
_SIMPLE = re.compile(r"[^\s,;\"()]+")
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[^\s,;]+')


def own_ids(cells: list[Cell], *, tabular: bool, references: Iterable[Cell] = ()) -> list[str]:
    """The ids of an id column. 1.0 is read as 1 only where every number in the column looks like that.

    A number that its format shows as 010 or 1.10 is that text if it is referred to so, or would else be repeated.
    """
    if shown := {cell.shown for cell in cells} - {""}:
        typed = {word for cell in references for word in re.split(rf"[\s,;]|{DASH}", cell.text)}
        if shown & typed or len({cell.text for cell in cells}) < len({cell.shown or cell.text for cell in cells}):
            return [cell.shown or cell.text for cell in cells]
    for cell in cells:
        if tabular and cell.kind == "plain" and DATE.fullmatch(cell.text):
            cause = f"the id {quoted(cell.text)} looks like a date that a spreadsheet made"
            raise PlaceError(cell.place, f"{cause}; retype it, with an apostrophe in front to keep it as it is")
    numbers = [cell for cell in cells if re.fullmatch(r"\d+([.,]\d+)?", cell.text)]
    names = [cell.text for cell in cells]
    if all(cell.text.isdigit() or (cell.kind != "quoted" and FLOATED.fullmatch(cell.text)) for cell in numbers):
        short = [found[1] if (found := FLOATED.fullmatch(name)) else name for name in names]
        if len(set(short)) == len(set(names)):
            return short
    return names


def _counted(name: str) -> tuple[str, int] | None:
    """An id as a stem and a count: OP10 is the tenth OP, and C the third letter."""
    if found := re.fullmatch(r"(.*?)(\d{1,12})", name, re.A | re.S):
        return found[1], int(found[2])
    return ("\0", ord(name)) if len(name) == 1 and name.isalpha() else None


class Ids:
    """Finds the operations that a cell names. An id that is spelt so always wins over a habit of spelling."""

    def __init__(self, known: Collection[str]) -> None:
        self.names = list(known)
        self.known = {found[1]: name for name in known if (found := FLOATED.fullmatch(name))}
        self.known |= {name: name for name in known}
        # A spreadsheet adds and drops leading zeros, so a number finds the one id of its value.
        padded: dict[str, list[str]] = {}
        for name in filter(str.isdecimal, known):
            padded.setdefault(name.lstrip("0"), []).append(name)
        self.by_value = {value: names[0] for value, names in padded.items() if len(names) == 1}

    def find(self, text: str) -> str | None:
        text = found[1] if text not in self.known and (found := FLOATED.fullmatch(text)) else text
        return self.known.get(text) or (self.by_value.get(text.lstrip("0")) if text.isdecimal() else None)

    def one(self, node: Node) -> str:
        cell = cell_of(node)
        return self.known.get(cell.shown) or self.find(cell.text) or cell.text

    def several(self, node: Node) -> list[str]:
        """Unknown ids are passed on as they are, to be reported with the rest of the problem's faults."""
        if isinstance(node, Items):
            return [name for value in node.values for name in self._named(self.one(value), cell_of(value))]
        cell = cell_of(node)
        if cell.shown in self.known:
            return [self.known[cell.shown]]
        if cell.empty and cell.text not in self.known:
            return []
        if cell.text.startswith('"') or (' "' in cell.text and cell.text not in self.known):
            return [self._token(token, cell) for token in _TOKEN.findall(cell.text)]
        if whole := self.find(cell.text):
            words = _TOKEN.findall(cell.text)
            if len(words) > 1 and all(word in self.known for word in words):
                raise PlaceError(cell.place, f'{quoted(cell.text)} may be one id or several; put each id in "quotes"')
            return [whole]
        pieces = (piece.strip() for part in re.split(r"[;\n]", cell.text) for piece in self._pieces(part.strip()))
        return [name for piece in pieces for name in self._in_piece(piece, cell)]

    def knows_all(self, cell: Cell) -> list[str]:
        """The ids that the cell names, if it names nothing else."""
        with suppress(PlaceError):
            names = self.several(cell)
            return names if all(name in self.known for name in names) else []
        return []

    def _in_piece(self, piece: str, cell: Cell) -> list[str]:
        if found := self._one_or_range(piece, cell):
            return found
        words = piece.split()
        if not all(map(self.find, words)):
            if len(parts := _AND.split(piece)) > 1 and all(self.find(p) or self._range(p, cell) for p in parts if p):
                return [name for part in parts if part for name in self._named(part, cell)]
            words = re.sub(rf"(?<=\w) ?{DASH} ?(?=\w)", "-", piece).split()
        return [
            name for word in words if self.find(word) or not _AND.fullmatch(word) for name in self._named(word, cell)
        ]

    def _one_or_range(self, text: str, cell: Cell) -> list[str]:
        if name := self.find(text):
            return [name]
        return [] if all(map(self.find, text.split())) else self._range(text, cell)

    def _named(self, word: str, cell: Cell) -> list[str]:
        if found := self._one_or_range(word, cell):
            return found
        if says_nothing(word) or word.lower() in ("0", "0.0", "start"):
            return []
        parts = re.split(r"[.,]", cell.shown or word)
        if len(parts) == 2 and all(map(str.isdecimal, parts)) and self.find(parts[0]):
            cause = (
                f"{quoted(cell.shown or word)} is no id, and looks like a list that a spreadsheet turned into a number"
            )
            raise PlaceError(cell.place, f"{cause}; type the ids with spaces between them")
        return [word]

    def _range(self, text: str, cell: Cell) -> list[str]:
        """The ids from one to another, as in 1-3, OP10 to OP30 or A-C. Each must count on in the same way."""
        for dash in re.finditer(DASH, text[:420]):
            first, last = (self.find(end.strip()) for end in (text[: dash.start()], text[dash.end() :]))
            low, high = _counted(first or ""), _counted(last or "")
            if low and high and low[0] == high[0] and low < high:
                names = [name for name in self.names if low <= (_counted(name) or ("", -1)) <= high]
                listed = self.names[self.names.index(names[0]) : self.names.index(names[-1])]
                if odd := next((name for name in listed if not _counted(name)), None):
                    raise PlaceError(cell.place, f"{quoted(text)} may or may not take in {quoted(odd)}; list the ids")
                return names
        return []

    def _pieces(self, text: str) -> list[str]:
        return [text] if text in self.known else text.split(",")

    def _token(self, token: str, cell: Cell) -> str:
        try:
            text = json.loads(token, strict=False) if token.startswith('"') else token
        except ValueError:
            raise PlaceError(cell.place, f"the quotes in {quoted(cell.text)} do not pair up") from None
        return self.find(text) or text


def id_list(names: Iterable[str], *, simple: bool) -> str:
    return " ".join(name if simple else json.dumps(name, ensure_ascii=False) for name in names)


def all_simple(names: Iterable[str]) -> bool:
    """Whether lists of these ids need no quotes."""
    return all(_SIMPLE.fullmatch(name) for name in names)
