"""Finds the shop's material for a name, or for a grade as a drawing gives it."""

import difflib
import re
from pathlib import Path
from typing import NamedTuple

from rtm_cp.model.base import InputError, listing
from rtm_cp.model.shop import Shop

GRADES = Path(__file__).with_name("grades.txt")
_SPELLINGS = {"GRAY": "GREY", "ALUMINUM": "ALUMINIUM"}
_STANDARD = re.compile(r"^(?:(?:DIN|EN|BS|ISO|ASTM|AISI|SAE|UNS|JIS|AA|W\.? ?-?NR\.?|GRADE)\b[ -]*)+")
# A temper, a state of delivery or a way of casting changes too little to matter here.
_STATE = re.compile(r"(?:[ .-]*[-+ ](?:[TH]\d{1,4}|R\d{3}|QT\d*|[A-Z]{1,2})|\.[012]| ?\(.*\))$")


class Choice(NamedTuple):
    material: str
    cast: bool
    grade: str = ""  # as it was given, if it was not the material's own name


def _key(name: str) -> str:
    text = _STANDARD.sub("", name.upper().strip())
    for spelling, ours in _SPELLINGS.items():
        text = text.replace(spelling, ours)
    return re.sub(r"[\W_]+", "", text)


def _grades(shop: Shop) -> dict[str, Choice]:
    """The shop's own come last, and so replace the built-in ones."""
    rows = []
    for line in GRADES.read_text(encoding="utf-8").splitlines():
        heading, _, names = line.partition(":")
        if not line.startswith("#") and names:
            rows.append((heading.split()[0], "wrought" in heading, names.split(",")))
    for name, material in shop.materials.items():
        rows += [(name, False, list(material.grades)), (name, True, list(material.wrought_grades))]
    return {
        _key(grade): Choice(name, shop.materials[name].cast and not wrought, grade.strip())
        for name, wrought, grades in rows
        for grade in grades
    }


def material_named(shop: Shop, name: str | None) -> Choice:
    if name is None:
        raise InputError(
            f"planning needs the part's material: give --material, a grade or one of {listing(shop.materials, 30)}"
        )
    for own, material in sorted(shop.materials.items(), key=lambda item: item[0] != name):
        if _key(own) == _key(name):
            return Choice(own, material.cast)
    grades, text = _grades(shop), name.upper().strip()[:200]
    while _key(text) not in grades and (shorter := _STATE.sub("", text)) != text:
        text = shorter
    if _key(text) in grades:
        return grades[_key(text)]._replace(grade=name.strip())
    known = {_key(own): own for own in shop.materials} | {key: f"{c.grade} ({c.material})" for key, c in grades.items()}
    near = [known[key] for key in difflib.get_close_matches(_key(name[:200]), known, 4, 0.5)]
    nearest = f"the nearest names are {listing(near)}; " if near else ""
    raise InputError(f"unknown material '{name}'; {nearest}the shop has {listing(shop.materials, 30)}")
