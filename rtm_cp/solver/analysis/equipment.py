"""Equipment that is given: a part may leave its positions idle and its blocks unused."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from rtm_cp.model.equipment import Units
from rtm_cp.solver.analysis.aliases import PositionIndex, Side, TaskSet

Sizes = tuple[int, ...]  # the blocks of several units of one side


class Equipment(NamedTuple):
    """The blocks of each position's top and lateral unit. Unless `ordered`, a side's units may stand in any order."""

    sizes: tuple[tuple[int, int], ...]
    ordered: bool = True

    @classmethod
    def of(cls, tops: Iterable[int], laterals: Iterable[int], positions: int, *, ordered: bool) -> "Equipment":
        return cls(tuple(pair[:2] for pair in zip_longest(tops, laterals, [0] * positions, fillvalue=0)), ordered)

    @classmethod
    def of_units(cls, units: Iterable[Units]) -> "Equipment":
        return cls(tuple((station.top, station.lateral) for station in units))

    @classmethod
    def of_sizes(cls, sizes: Iterable[Iterable[int]]) -> "Equipment":
        return cls(tuple((top, lateral) for top, lateral in sizes))

    @classmethod
    def full(cls, positions: int, blocks: int, turret: PositionIndex | None, *, common: bool) -> "Equipment":
        """The largest units that each position may have, with the vertical turret here or with none."""
        head = 0 if common and turret is not None else min(blocks, 1)
        return cls(tuple((blocks, 0) if position == turret else (head, blocks) for position in range(positions)))

    @property
    def units(self) -> tuple[Units, ...]:
        return tuple(Units(top=top, lateral=lateral) for top, lateral in self.sizes)

    def side(self, side: Side) -> Sizes:
        sizes = [station[side] for station in self.sizes if station[side]]
        return tuple(sizes if self.ordered else sorted(sizes, reverse=True))

    @property
    def inventory(self) -> tuple[int, tuple[tuple[Side, int], ...]]:
        return len(self.sizes), tuple(sorted((side, size) for side in (0, 1) for size in self.side(side)))

    def most(self, position: PositionIndex, side: Side) -> int:
        return self.sizes[position][side] if self.ordered else max(self.side(side), default=0)

    def with_at_least(self, side: Side, blocks: int) -> int:
        return sum(station[side] >= blocks for station in self.sizes)

    def places_of(self, smaller: "Equipment") -> list[PositionIndex] | None:
        """Where other equipment's positions, in their order, find room in this; None if they do not all."""
        rooms, places = iter(enumerate(self.sizes)), []
        for top, lateral in smaller.sizes:
            if (place := next((k for k, room in rooms if room[0] >= top and room[1] >= lateral), None)) is None:
                return None
            places.append(place)
        return places

    def holds(self, other: "Equipment") -> bool:
        return self.admits([[range(top), range(lateral)] for top, lateral in other.sizes])

    def admits(self, layout: Sequence[Sequence[Sequence[TaskSet]]]) -> bool:
        if self.ordered:
            pairs = zip(layout, self.sizes, strict=False)
            return len(layout) == len(self.sizes) and all(len(at[s]) <= most[s] for at, most in pairs for s in (0, 1))
        used = [sorted((len(station[side]) for station in layout if station[side]), reverse=True) for side in (0, 1)]
        return len(layout) <= len(self.sizes) and all(places_in(self.side(s), used[s]) is not None for s in (0, 1))


def places_in(larger: Sequence[int], smaller: Iterable[int]) -> list[int] | None:
    """Where each of some units, in order, finds room among others, or None. The earliest room is best."""
    rooms, places = iter(enumerate(larger)), []
    for size in smaller:
        if (place := next((index for index, room in rooms if room >= size), None)) is None:
            return None
        places.append(place)
    return places


def top_sizes(positions: int, most: int, *, common: bool) -> Iterator[Sizes]:
    """Heads, and one turret at most; a common turret stands alone."""
    yield from ((1,) * heads for heads in range(positions + 1 if most else 1))
    for size in range(2, most + 1):
        yield from ((size, *(1,) * heads) for heads in range(1 if common else positions))
