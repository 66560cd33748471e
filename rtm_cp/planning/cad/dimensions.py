"""The fits and notes that an AP242 file attaches to faces.

They are read from the file's text, since the kernel's Python binding cannot return a class of tolerance.
"""

import re
from collections import defaultdict
from collections.abc import Iterator

_ENTITY = re.compile(r"#(\d+)\s*=\s*((?:'[^']*'|[^';])*);")
_MEASURE = re.compile(r"LENGTH_MEASURE\s*\(\s*([-+\d.E]+)\s*\)\s*,\s*#(\d+)")
_USAGES = ("GEOMETRIC_ITEM_SPECIFIC_USAGE", "ITEM_IDENTIFIED_REPRESENTATION_USAGE")


class _Entities:
    def __init__(self, text: str) -> None:
        self.text = {label: body.replace("\n", "").replace("\r", "") for label, body in _ENTITY.findall(text)}
        self.of_type: dict[str, list[str]] = defaultdict(list)
        for label, body in self.text.items():
            self.of_type[body.partition("(")[0].strip()].append(label)

    def links(self, label: str) -> list[str]:
        return re.findall(r"#(\d+)", re.sub(r"'[^']*'", "", self.text.get(label, "")))

    def strings(self, label: str) -> list[str]:
        return re.findall(r"'([^']*)'", self.text.get(label, ""))

    def linked(self, *types: str) -> Iterator[list[str]]:
        """What each entity of these types refers to, if that is two things or more."""
        return (links for name in types for label in self.of_type[name] if len(links := self.links(label)) > 1)

    def length(self, label: str) -> float | None:
        """In mm."""
        if not (found := _MEASURE.search(self.text.get(label, ""))):
            return None
        unit = self.text.get(found[2], "").upper()
        return float(found[1]) * (25.4 if "INCH" in unit else 1 if "MILLI" in unit else 10 if "CENTI" in unit else 1000)


def face_dimensions(data: bytes) -> dict[str, tuple[str, str]]:
    """For the label of each face that has them: its diameter's fit, such as H7 or +0.021/0, and the words beside it."""
    if not any(usage.encode() in data for usage in _USAGES):
        return {}
    entities = _Entities(data.decode("latin-1"))
    faces: dict[str, list[str]] = defaultdict(list)
    parts: dict[str, list[str]] = defaultdict(list)
    for aspect, _, *items in entities.linked(*_USAGES):
        faces[aspect] += (item for item in items if entities.text.get(item, "").startswith("ADVANCED_FACE"))
    for whole, part, *_ in entities.linked("SHAPE_ASPECT_RELATIONSHIP"):
        parts[whole].append(part)
    found = {face: ("", " ".join(entities.strings(aspect))) for aspect in faces for face in faces[aspect]}
    tolerances = {links[1]: links[0] for links in entities.linked("PLUS_MINUS_TOLERANCE")}
    values = {
        links[0]: entities.links(links[1]) for links in entities.linked("DIMENSIONAL_CHARACTERISTIC_REPRESENTATION")
    }
    for size, items in values.items():
        names = entities.strings(size)
        if "DIMENSIONAL_SIZE" not in entities.text.get(size, "") or "diameter" not in (name.lower() for name in names):
            continue
        fit = _fit(entities, tolerances.get(size, ""), items)
        words = " ".join(text for label in (size, *items) for text in entities.strings(label))
        aspects = [size, *entities.links(size)]
        for aspect in (*aspects, *(part for whole in aspects for part in parts[whole])):
            for face in faces[aspect]:
                found[face] = fit or found[face][0], f"{found[face][1]} {words}"
    return {face: facts for face, facts in found.items() if facts[0] or facts[1].strip()}


def _fit(entities: _Entities, tolerance: str, items: list[str]) -> str:
    if entities.text.get(tolerance, "").startswith("LIMITS_AND_FITS"):
        letter, _, grade, *_ = *entities.strings(tolerance), "", "", ""
        return letter.upper() + grade.upper().removeprefix("IT")
    deviations = [length for label in entities.links(tolerance) if (length := entities.length(label)) is not None]
    if len(deviations) == 2:
        return f"{max(deviations):+.4f}/{min(deviations):+.4f}"
    limits = [
        entities.length(item) or 0.0 for item in items if {"upper limit", "lower limit"} & set(entities.strings(item))
    ]
    return f"{max(limits) - min(limits):+.4f}/0" if len(limits) == 2 else ""
