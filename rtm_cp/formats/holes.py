"""Gives a tree of cells its meaning as holes, whatever format it came from."""

import re
from collections.abc import Callable
from typing import Any

from pydantic import ValidationError

from rtm_cp.formats.cells import (
    Cell,
    Document,
    Items,
    Node,
    PlaceError,
    cell_of,
    entries_of,
    is_blank,
    is_empty,
    quoted,
    values_of,
)
from rtm_cp.formats.quantities import UNITS, Numbers
from rtm_cp.formats.settings import Fields, fields_of, sections_of, stated, switch
from rtm_cp.formats.tables import headings
from rtm_cp.formats.tables.delimited import number_text
from rtm_cp.formats.tables.headings import Heading, Vocabulary
from rtm_cp.formats.tables.ids import own_ids
from rtm_cp.model import limits
from rtm_cp.model.base import FieldError, Location
from rtm_cp.model.holes import HOLES_FORMAT, Hole, Holes, Step
from rtm_cp.model.messages import describe

_SECTIONS = Vocabulary(["format", "name", "machine", "settings", "holes", "not_planned", "hints"])
_KEYS = Vocabulary([*headings.HOLES.columns.keys, "entry", "notes"])
_STEP_KEYS = Vocabulary(Step.model_fields)
_STEP = re.compile(r"(round:|thread:)?(\d[\d.]*)(?:>(\d[\d.]*))?[x\u00d7](\d[\d.]*)", re.I)
_YES = {"y": "yes", "x": "yes", "thru": "yes", "through": "yes", "skip": "yes", "n": "no", "blind": "no"}


def steps_text(steps: tuple[Step, ...]) -> str:
    def text(step: Step) -> str:
        kind = f"{step.kind}:" if step.kind in ("round", "thread") else ""
        end = "" if step.end_diameter is None else f">{step.end_diameter:.10g}"
        return f"{kind}{step.diameter:.10g}{end}x{step.depth:.10g}"

    return " ".join(map(text, steps))


class _Row:
    def __init__(self, fields: Fields, numbers: Numbers) -> None:
        self.fields, self.numbers = fields, numbers

    def cell(self, key: str) -> Cell | None:
        return cell_of(self.fields[key][1]) if key in self.fields and not is_empty(self.fields[key][1]) else None

    def number(self, key: str) -> float | None:
        cell = self.cell(key)
        return None if cell is None else self.numbers.read(cell, key, self.fields[key][0].factor)

    def vector(self, key: str, parts: tuple[str, str, str], place: str) -> list[float]:
        if key not in self.fields or is_empty(node := self.fields[key][1]):
            values = [self.number(part) for part in parts]
            if key == "entry" and None in values:
                raise PlaceError(place, f"missing {parts[values.index(None)]}")
            return [value or 0.0 for value in values]
        if isinstance(node, Items):
            return [self.numbers.read(cell_of(value), key) for value in node.values]
        text = cell_of(node).text.upper().replace("\u2212", "-")
        if found := re.fullmatch(r"([-+]?) ?([XYZ])([-+]?)", text):
            return [(-1.0 if "-" in text else 1.0) * (axis == found[2]) for axis in "XYZ"]
        words = [word.strip(",") for word in re.findall(r"[^\s;()]+", text)]
        words = words if len(words) == 3 else re.findall(r"[^\s,;()]+", text)
        if len(words) != 3:
            raise PlaceError(node.place, f"{key} {quoted(text)} is neither an axis, such as -Z, nor three numbers")
        return [self.numbers.read(Cell(word, node.place), key) for word in words]

    def steps(self, diameter: float, depth: float) -> list[dict[str, Any]]:
        sink, bore, bore_depth = map(self.number, ("countersink_diameter", "counterbore_diameter", "counterbore_depth"))
        if "steps" in self.fields and not is_empty(node := self.fields["steps"][1]):
            if sink or bore:
                raise PlaceError(node.place, "give either steps, or a counterbore and a countersink")
            return (
                [self._step(value) for value in node.values] if isinstance(node, Items) else self._typed(cell_of(node))
            )
        if bool(bore) != bool(bore_depth):
            key = "counterbore_diameter" if bore else "counterbore_depth"
            raise PlaceError(self.fields[key][1].place, "a counterbore needs both its diameter and its depth")
        steps: list[dict[str, Any]] = []
        sunk = (sink - (bore or diameter)) / 2 if sink else 0.0  # at 90 degrees
        if sink:
            steps.append({"kind": "cone", "diameter": sink, "end_diameter": bore or diameter, "depth": sunk})
        if bore and bore_depth:
            steps.append({"diameter": bore, "depth": bore_depth - sunk})
        steps.append({"diameter": diameter, "depth": round(depth - (bore_depth or sunk), 9)})
        if len(steps) > 1 and (min(step["depth"] for step in steps) <= 0 or (bore and bore <= diameter)):
            cell = self.cell("counterbore_diameter" if bore else "countersink_diameter")
            raise PlaceError(cell.place if cell else "", "it must be wider than the hole, and less deep")
        return steps

    def _step(self, node: Node) -> dict[str, Any]:
        fields = _Row(fields_of(entries_of(node), _STEP_KEYS, {}), self.numbers)
        kind = fields.cell("kind")
        return {key: fields.number(key) for key in ("diameter", "depth", "end_diameter")} | {"kind": kind and kind.text}

    def _typed(self, cell: Cell) -> list[dict[str, Any]]:
        factor, steps = self.fields["diameter"][0].factor, []
        for word in re.sub(r" ?([x>\u00d7]) ?", r"\1", cell.text).replace(";", " ").split():
            if not (found := _STEP.fullmatch(word.strip(",").replace(",", "."))):
                raise PlaceError(cell.place, f"{quoted(word)} is not a step, such as 11x6.5 or, for a cone, 14>11x1.5")
            sizes = (
                text and self.numbers.read(Cell(text, cell.place, "number"), "depth", factor)
                for text in found.groups()[1:]
            )
            kind = found[1][:-1].lower() if found[1] else "cone" if found[3] else "cylinder"
            steps.append({"kind": kind, **dict(zip(("diameter", "end_diameter", "depth"), sizes, strict=True))})
        return steps

    def hole(self, tag: str, place: str) -> dict[str, Any]:
        diameter, depth = self.number("diameter"), self.number("depth")
        if not diameter or not depth:
            raise PlaceError(place, f"hole {quoted(tag)} needs a {'depth' if diameter else 'diameter'} above 0")
        data: dict[str, Any] = {"tag": tag, "diameter": diameter, "depth": depth, "steps": self.steps(diameter, depth)}
        data["entry"] = self.vector("entry", ("x", "y", "z"), place)
        data["direction"] = self.vector("direction", ("dx", "dy", "dz"), place)
        for key in ("through", "reversible", "blocked", "skip"):
            if cell := self.cell(key):
                data[key] = switch(cell._replace(text=_YES.get(cell.text.lower(), cell.text)), key)
        data |= {key: cell.text for key in ("thread", "fit") if (cell := self.cell(key)) and cell.text != "0"}
        notes = entries_of(self.fields["notes"][1]) if "notes" in self.fields else []
        return data | {
            "thread_depth": self.number("thread_depth") or None,
            "notes": {k.text: cell_of(v).text for k, v in notes},
        }


def interpret_holes(document: Document, examine: Callable[[Hole], object]) -> Holes:
    """`examine` may refuse a hole with a FieldError, which gets its place in the file."""
    if not document.holds("holes"):
        raise PlaceError("", "missing holes; this is neither a STEP model nor a hole table")
    sections, known = sections_of(document, _SECTIONS, HOLES_FORMAT), {"notes": Heading("notes")}
    nodes = values_of(sections["holes"])
    if not 0 < len(nodes) <= limits.HOLES:
        raise PlaceError("", f"past the limit of {limits.HOLES:,} holes" if nodes else "it lists no holes")
    rows = [fields_of(entries_of(node), _KEYS, known) for node in nodes]
    cells = (cell for row in rows for key, (_, cell) in row.items() if isinstance(cell, Cell) and key in UNITS)
    numbers = Numbers(cells, document.decimal_comma)
    for node, row in zip(nodes, rows, strict=True):
        if "tag" not in row or is_blank(row["tag"][1]):
            raise PlaceError(node.place, "missing tag")
    tags = own_ids([cell_of(row["tag"][1]) for row in rows], tabular=document.tabular)
    sections["machine"] = sections.get("settings") or sections.get("machine") or Cell("", "")
    settings = {key: _as_text(key, *field, numbers) for key, field in stated(sections, headings.HOLES.settings).items()}
    data = {
        "name": settings.pop("name", ""),
        "holes": [_Row(row, numbers).hole(tag, node.place) for row, tag, node in zip(rows, tags, nodes, strict=True)],
        "not_planned": [cell_of(node).text for node in values_of(sections.get("not_planned", Cell("", "")))],
        "settings": {key: text for key, text in settings.items() if text and key != "format"},
    }

    def fault(index: int, at: Location, cause: str) -> PlaceError:
        key = str(at[0]) if at else ""
        place = rows[index][key][1].place if key in rows[index] else nodes[index].place
        return PlaceError(f"{place} ({f'{key} of ' * bool(key)}hole {quoted(tags[index])})", cause)

    try:
        holes = Holes.model_validate(data)
    except ValidationError as error:
        at, cause = describe(error)
        raise (fault(int(at[1]), at[2:], cause) if at[0] == "holes" else PlaceError(str(at[0]), cause)) from None
    for index, hole in enumerate(holes.holes):
        try:
            examine(hole)
        except FieldError as error:
            raise fault(index, error.at, str(error)) from None
    return holes


def _as_text(key: str, heading: Heading, node: Node, numbers: Numbers) -> str:
    """A setting as --set would give it, in the format's own unit."""
    cell = cell_of(node)
    numeric = (key in UNITS or key.startswith("costs.")) and not cell.empty
    return number_text(numbers.read(cell, key, heading.factor)) if numeric else cell.text
