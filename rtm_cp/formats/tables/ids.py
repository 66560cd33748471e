"""Ids as spreadsheets leave them, and lists of ids in one cell."""

import json
import re
from collections.abc import Collection, Iterable

from rtm_cp.formats.cells import Cell, Items, Node, PlaceError, cell_of, quoted

_MONTH = "(jan|feb|mar|mrz|apr|may|mai|jun|jul|aug|sep|oct|okt|nov|dec|dez)"
DATE = re.compile(
    rf"\d\d?(-|\. ){_MONTH}(-\d+)?|{_MONTH}-\d\d|\d{{4}}-\d\d-\d\d([ T].*)?"
    r"|\d\d?/\d\d?/(19|20)?\d\d|\d\d\.\d\d\.20\d\d",
    re.I,
)
FLOATED = re.compile(r"(\d+)[.,]0+")
_SIMPLE = re.compile(r"[^\s,;\"()]+")
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[^\s,;]+')


def own_ids(cells: list[Cell], *, tabular: bool) -> list[str]:
    """The ids of an id column. 1.0 is read as 1 only where every number in the column looks like that."""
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


class Ids:
    """Finds the operations that a cell names."""

    def __init__(self, known: Collection[str]) -> None:
        self.known = {found[1]: name for name in known if (found := FLOATED.fullmatch(name))}
        self.known |= {name: name for name in known}

    def find(self, text: str) -> str | None:
        if text in self.known:
            return self.known[text]
        return self.known.get(found[1]) if (found := FLOATED.fullmatch(text)) else None

    def one(self, node: Node) -> str:
        text = cell_of(node).text
        return self.find(text) or text

    def several(self, node: Node) -> list[str]:
        """Unknown ids are passed on as they are, to be reported with the rest of the problem's faults."""
        if isinstance(node, Items):
            return [self.one(value) for value in node.values]
        cell = cell_of(node)
        if cell.blank and cell.text not in self.known:
            return []
        if cell.text.startswith('"') or (' "' in cell.text and cell.text not in self.known):
            return [self._token(token, cell) for token in _TOKEN.findall(cell.text)]
        if whole := self.find(cell.text):
            words = _TOKEN.findall(cell.text)
            if len(words) > 1 and all(word in self.known for word in words):
                raise PlaceError(cell.place, f'{quoted(cell.text)} may be one id or several; put each id in "quotes"')
            return [whole]
        pieces = (piece.strip() for part in re.split(r"[;\n]", cell.text) for piece in self._pieces(part.strip()))
        return [self.find(w) or w for piece in pieces for w in ([piece] if self.find(piece) else piece.split())]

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
