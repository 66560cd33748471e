"""A design as the solvers hold it: positions, each a top and a lateral unit, each a sequence of task sets."""

from collections.abc import Iterable, Iterator, Sequence

from rtm_cp.model.base import SIDES
from rtm_cp.model.design import Block, Design, Position
from rtm_cp.solver.analysis.aliases import Cost, Side, TaskSet
from rtm_cp.solver.analysis.bitsets import mask_of, members, union
from rtm_cp.solver.analysis.equipment import Equipment
from rtm_cp.solver.analysis.workload import LATERAL, TOP, Workload

Unit = tuple[TaskSet, ...]
Station = tuple[Unit, Unit]
Layout = tuple[Station, ...]
EMPTY: Station = (), ()


def cost(work: Workload, layout: Sequence[Sequence[Sequence[TaskSet]]]) -> Cost:
    return sum(work.prices.position + sum(work.prices.unit(len(unit)) for unit in station) for station in layout)


def tidy(layout: Iterable[Sequence[Iterable[TaskSet]]], *, idle: bool = False) -> Layout:
    """Without empty blocks, and without empty positions unless they may be `idle`."""
    stations = ((tuple(filter(None, station[TOP])), tuple(filter(None, station[LATERAL]))) for station in layout)
    return tuple(stations if idle else filter(any, stations))


def of_one_side(units: Iterable[Unit], side: Side) -> Layout:
    return tuple((unit, ()) if side == TOP else ((), unit) for unit in units)


def tasks_at(station: Sequence[Iterable[TaskSet]]) -> TaskSet:
    return union(map(union, station))


def tasks_in(layout: Layout) -> TaskSet:
    """All that are placed."""
    return union(map(tasks_at, layout))


def equipment_of(layout: Layout) -> Equipment:
    """Just what the layout uses."""
    return Equipment.of_sizes(map(len, station) for station in layout)


def to_design(work: Workload, layout: Layout, order: Iterable[str]) -> Design:
    rank = {name: number for number, name in enumerate(order)}

    def blocks(unit: Unit) -> tuple[Block, ...]:
        groups = ((name for task in members(block) for name in work.names[task]) for block in unit)
        return tuple(Block(operations=tuple(sorted(names, key=rank.__getitem__))) for names in groups)

    return Design(positions=tuple(Position(top=blocks(top), lateral=blocks(lateral)) for top, lateral in layout))


def from_design(work: Workload, design: Design) -> Layout:
    """Each task goes where the first of its operations is; ids that the part lacks are left out."""
    bits = {name: 1 << task for task, names in enumerate(work.names) for name in names}
    left = work.tasks

    def tasks(block: Block) -> TaskSet:
        nonlocal left
        found = union(bits.get(name, 0) for name in block.operations) & left
        left ^= found
        return found

    units = [[tuple(map(tasks, getattr(position, side))) for side in SIDES] for position in design.positions]
    return tuple((top, lateral) for top, lateral in units)


def misfits_in(work: Workload, unit: Unit) -> Iterator[Unit]:
    """What rounding or the user's own test lets through, cut down to the tasks that cause it."""
    blocks = [block for block in unit if block]
    for block in blocks:
        if (clashing := next((task for task in members(block) if work.block_clash[task] & block), None)) is not None:
            yield (1 << clashing | 1 << (work.block_clash[clashing] & block).bit_length() - 1,)
        elif not work.bears(block):
            for task in members(block):
                if not work.bears(block ^ 1 << task):
                    block ^= 1 << task
            yield (block,)
    if not work.fits(blocks, sum(map(work.block_time, blocks))):
        if work.rising:
            yield tuple(blocks)  # each task slows its block
            return
        longest = [max(members(block), key=work.stroke.__getitem__) for block in blocks]
        slowest = [min(members(block), key=work.fastest.__getitem__) for block in blocks]
        yield tuple(mask_of(pair) for pair in zip(longest, slowest, strict=True))
