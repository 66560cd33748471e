"""Keys and column headings, in any case and spacing, with or without a unit."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from rtm_cp.formats.cells import Cell, PlaceError, quoted
from rtm_cp.formats.quantities import UNITS, require_unit, unit_factor
from rtm_cp.model.base import suggestion
from rtm_cp.model.operation import Operation
from rtm_cp.model.problem import SETTINGS
from rtm_cp.model.rules import RULE_KEYS


class Heading(NamedTuple):
    key: str
    factor: Fraction | None = None
    remark: str = ""  # what stood in brackets, where the key has no units


def squeeze(text: str) -> str:
    return re.sub(r"[\W_]+", "", text[:200].casefold())


def _one_edit_apart(first: str, second: str) -> bool:
    """By a letter added, lost, changed, or swapped with the next."""
    same = next(
        (i for i, (a, b) in enumerate(zip(first, second, strict=False)) if a != b), min(len(first), len(second))
    )
    a, b = first[same:], second[same:]
    return a[1:] in (b, b[1:]) or a == b[1:] or a[1::-1] + a[2:] == b


class Vocabulary:
    def __init__(self, keys: Iterable[str], aliases: Mapping[str, str] | None = None) -> None:
        self.keys = list(keys)
        self.spellings = {
            squeeze(name): key for name, key in ({key: key for key in self.keys} | {**(aliases or {})}).items()
        }

    def _split(self, text: str) -> tuple[str, str] | None:
        text = unicodedata.normalize("NFKC", text[:200])
        if key := self.spellings.get(squeeze(text)):
            # A sign in brackets, such as (%), is a unit although it has no letters.
            sign = re.search(r"[(\[]([^\w\s]+)[)\]]", text)
            return key, sign[1] if sign else ""
        text = text.strip(" :*")
        if (found := re.fullmatch(r"(.+?)[(\[]([^()\[\]]*)[)\]]", text, re.S)) and squeeze(found[1]) in self.spellings:
            return self.spellings[squeeze(found[1])], found[2].strip()
        for gap in re.finditer(r"[\s_,/]+", text):
            key, unit = self.spellings.get(squeeze(text[: gap.start()])), text[gap.end() :].removeprefix("in ")
            if key and unit_factor(key, unit):
                return key, unit
        return None

    def knows(self, text: str) -> str | None:
        return (self._split(text) or (None,))[0]

    def find(self, cell: Cell) -> Heading | None:
        if (split := self._split(cell.text)) is None:
            return None
        key, unit = split
        return Heading(key, require_unit(key, unit, cell.place)) if unit and key in UNITS else Heading(key, None, unit)

    def require(self, cell: Cell, what: str = "key") -> Heading:
        if (heading := self.find(cell)) is None:
            hint = (
                f"; did you mean '{near}'?"
                if (near := self.near(cell.text))
                else suggestion(cell.text.lower(), self.keys)
            )
            raise PlaceError(cell.place, f"unknown {what} {quoted(cell.text)}{hint}")
        return heading

    def near(self, text: str) -> str | None:
        """The key that this is one letter away from. Any short word is near x or id, so those do not count."""
        word = squeeze(re.sub(r"[(\[].*", "", text[:200]))
        return next(
            (key for name, key in self.spellings.items() if len(name) > 3 and _one_edit_apart(word, name)), None
        )


SECTIONS = Vocabulary(
    ["format", "name", "machine", "costs", "derive", "operations", "constraints"], {"$schema": "$schema"}
)
OPERATION_KEYS = Vocabulary(Operation.model_fields)
_UNIT_RULES = {"same_unit": "same_turret", "different_unit": "different_turret"}
RULES = Vocabulary(RULE_KEYS, _UNIT_RULES)
COLUMNS = Vocabulary(
    [*(key for key in Operation.model_fields if key != "notes"), *RULE_KEYS],
    {"predecessors": "after", "predecessor": "after", "min feed": "feed_min", "max feed": "feed_max", **_UNIT_RULES},
)
SETTING_KEYS = Vocabulary(
    ["format", "name", *SETTINGS],
    {f"machine.{key}": name for name, (section, key) in SETTINGS.items() if section == "machine"},
)
