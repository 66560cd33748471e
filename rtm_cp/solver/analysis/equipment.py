"""Equipment that is given: a part may leave its positions idle and its blocks unused."""

from collections.abc import Iterable, Sequence, Sized
from typing import NamedTuple

from rtm_cp.model.equipment import Units
from rtm_cp.solver.analysis.aliases import PositionIndex, Side, TaskSet

Sizes = tuple[int, ...]  # the blocks of several units of one side


class Equipment(NamedTuple):
    """The blocks of each position's units. A bill is equipment that is not `ordered`: its units stand in any order."""

    sizes: tuple[Sizes, ...]
    ordered: bool = True

    @classmethod
    def of(cls, sides: Iterable[Iterable[int]], positions: int) -> "Equipment":
        """The bill that has these units on each side."""
        columns = [[*sorted(sizes, reverse=True), *[0] * positions][:positions] for sizes in sides]
        return cls(tuple(zip(*columns, strict=True)), ordered=False)

    @classmethod
    def of_units(cls, units: Iterable[Units]) -> "Equipment":
        return cls(tuple((station.top, station.lateral) for station in units))

    @classmethod
    def of_sizes(cls, sizes: Iterable[Iterable[int]]) -> "Equipment":
        return cls(tuple(map(tuple, sizes)))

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
    def bill(self) -> "Equipment":
        """The same units, in no order. Equipment that differs only in its order has the same bill."""
        return Equipment.of(zip(*self.sizes, strict=True), len(self.sizes))

    def most(self, position: PositionIndex, side: Side) -> int:
        return self.sizes[position][side] if self.ordered else max(self.side(side), default=0)

    def has_room(self, position: PositionIndex, station: Sequence[Sized]) -> bool:
        """Whether each of a station's units could stand at this position."""
        return all(len(unit) <= self.most(position, side) for side, unit in enumerate(station) if unit)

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
