"""A design as the solvers hold it: positions, each a top and a lateral unit, each a sequence of task sets."""

from collections.abc import Iterable, Sequence

from rtm_cp.analysis.bitsets import members, union
from rtm_cp.analysis.part import LATERAL, TOP, Part
from rtm_cp.model.base import SIDES
from rtm_cp.model.design import Block, Design, Position

Unit = tuple[int, ...]
Station = tuple[Unit, Unit]
Layout = tuple[Station, ...]
# The bill of equipment: the number of positions, and every unit's side and number of blocks, sorted.
Equipment = tuple[int, tuple[tuple[int, int], ...]]


def cost(part: Part, layout: Sequence[Sequence[Sequence[int]]]) -> int:
    return sum(part.prices.position + sum(part.prices.unit(len(unit)) for unit in station) for station in layout)


def tidy(layout: Iterable[Sequence[Iterable[int]]]) -> Layout:
    """Without empty blocks and positions."""
    stations = ((tuple(filter(None, station[TOP])), tuple(filter(None, station[LATERAL]))) for station in layout)
    return tuple(filter(any, stations))


def tasks_at(station: Sequence[Iterable[int]]) -> int:
    return union(map(union, station))


def equipment(layout: Layout) -> Equipment:
    units = ((side, len(unit)) for station in layout for side, unit in enumerate(station) if unit)
    return len(layout), tuple(sorted(units))


def to_design(part: Part, layout: Layout, order: Iterable[str]) -> Design:
    rank = {name: number for number, name in enumerate(order)}

    def blocks(unit: Unit) -> tuple[Block, ...]:
        groups = ((name for task in members(block) for name in part.names[task]) for block in unit)
        return tuple(Block(operations=tuple(sorted(names, key=rank.__getitem__))) for names in groups)

    return Design(positions=tuple(Position(top=blocks(top), lateral=blocks(lateral)) for top, lateral in layout))


def from_design(part: Part, design: Design) -> Layout:
    """Each task goes where the first of its operations is; ids that the part lacks are left out."""
    bits = {name: 1 << task for task, names in enumerate(part.names) for name in names}
    left = part.tasks

    def tasks(block: Block) -> int:
        nonlocal left
        found = union(bits.get(name, 0) for name in block.operations) & left
        left ^= found
        return found

    units = [[tuple(map(tasks, getattr(position, side))) for side in SIDES] for position in design.positions]
    return tuple((top, lateral) for top, lateral in units)
