"""Equipment: each position's units, without the work that they do."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import zip_longest
from typing import Any

from rtm_cp.model.base import SIDES, Count, InputError, OpenModel, exact
from rtm_cp.model.design import Design, Position
from rtm_cp.model.problem import Costs


class Units(OpenModel):
    """The blocks of one position's vertical and horizontal unit; 0 if it has none, and 1 for a spindle head."""

    top: Count
    lateral: Count

    def __str__(self) -> str:
        return f"{self.top}+{self.lateral}"


def used_by(*designs: Design) -> tuple[Units, ...]:
    """Each unit as large as the most that any of the designs runs there."""
    stations = zip_longest(*(design.positions for design in designs), fillvalue=Position())
    return tuple(Units(**{side: max(len(getattr(at, side)) for at in there) for side in SIDES}) for there in stations)


def equipment_text(equipment: Iterable[Units]) -> str:
    return ",".join(map(str, equipment))


def parse_equipment(text: str) -> tuple[Units, ...]:
    words = re.split(r"\s*[,;]\s*|\s+", re.sub(r"\s*\+\s*", "+", text.strip(" ,;")))
    for word in words:
        if not re.fullmatch(r"\d{1,3}\+\d{1,3}", word, re.A):
            raise InputError(f"'{word}' is not a position's top and lateral blocks; equipment is written like 1+3,0+4")
    return tuple(Units(top=int(top), lateral=int(lateral)) for top, lateral in (word.split("+") for word in words))


def item_counts(equipment: Sequence[Units]) -> dict[Any, int]:
    sizes = [size for units in equipment for size in (units.top, units.lateral)]
    turrets = [size for size in sizes if size > 1]
    return {
        "position": len(equipment),
        "spindle_head": sizes.count(1),
        "turret": len(turrets),
        "turret_block": sum(turrets),
    }


def price_of(costs: Costs, equipment: Sequence[Units]) -> Fraction:
    return sum((exact(getattr(costs, item)) * count for item, count in item_counts(equipment).items()), Fraction())
