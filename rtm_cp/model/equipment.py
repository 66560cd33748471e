"""Equipment: each position's units, without the work that they do."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import zip_longest
from typing import Any, ClassVar

from rtm_cp.model.base import Count, InputError, OpenModel, exact, listing
from rtm_cp.model.design import Design, Position
from rtm_cp.model.problem import Costs
from rtm_cp.model.ways import PAPER_WAYS, ByWay


class Units(ByWay[Count], OpenModel):
    """The blocks of one position's unit on each way; 0 if it has none, and 1 for a spindle head."""

    NOTHING: ClassVar[int] = 0

    @classmethod
    def _is_way(cls, value: object) -> bool:
        return isinstance(value, int) and not isinstance(value, bool)

    @property
    def sizes(self) -> tuple[int, ...]:
        return tuple(self.units.values())

    def __str__(self) -> str:
        return "+".join(map(str, self.sizes))


def used_by(*designs: Design) -> tuple[Units, ...]:
    """Each unit as large as the most that any of the designs runs there."""
    ways = dict.fromkeys(way for design in designs if design.positions for way in design.ways)
    stations = zip_longest(*(design.positions for design in designs), fillvalue=Position(units={}))
    return tuple(Units(units={way: max(len(at.on(way)) for at in there) for way in ways}) for there in stations)


def equipment_text(equipment: Iterable[Units]) -> str:
    return ",".join(map(str, equipment))


def parse_equipment(text: str, ways: Sequence[str] = PAPER_WAYS) -> tuple[Units, ...]:
    words = re.split(r"\s*[,;]\s*|\s+", re.sub(r"\s*\+\s*", "+", text.strip(" ,;")))
    for word in words:
        if not re.fullmatch(r"\d{1,3}(\+\d{1,3})*", word, re.A) or word.count("+") != len(ways) - 1:
            example = ",".join("+".join(sizes[: len(ways)]) for sizes in ("131021", "041110"))
            raise InputError(
                f"'{word}' is not a position's {listing(ways)} blocks; equipment is written like {example}"
            )
    return tuple(Units(units=dict(zip(ways, map(int, word.split("+")), strict=True))) for word in words)


def item_counts(equipment: Sequence[Units]) -> dict[Any, int]:
    sizes = [size for units in equipment for size in units.sizes]
    turrets = [size for size in sizes if size > 1]
    return {
        "position": len(equipment),
        "spindle_head": sizes.count(1),
        "turret": len(turrets),
        "turret_block": sum(turrets),
    }


def price_of(costs: Costs, equipment: Sequence[Units]) -> Fraction:
    return sum((exact(getattr(costs, item)) * count for item, count in item_counts(equipment).items()), Fraction())
