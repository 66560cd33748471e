"""Makes a valid design out of one that breaks rules: an old hint, or units solved apart."""

from collections.abc import Generator, Iterator
from random import Random

from rtm_cp.solver.analysis.aliases import Cost, PositionIndex, Side, Task
from rtm_cp.solver.analysis.bitsets import members, union
from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.incumbent import Incumbent, Lead
from rtm_cp.solver.analysis.layout import EMPTY, Layout
from rtm_cp.solver.analysis.windows import Windows
from rtm_cp.solver.analysis.workload import Workload
from rtm_cp.solver.search.insertion import Insertion
from rtm_cp.solver.search.partial import PartialLayout

EJECTIONS = 30  # after which the plain search gives a layout up


def salvage(work: Workload, windows: Windows, layout: Layout) -> Generator[None, None, PartialLayout]:
    """A partial layout with each task of the layout with its old companions, as long as that breaks no rule."""
    partial = PartialLayout(work, windows, (EMPTY,) * len(layout), work.dearest)
    for position, station in enumerate(layout):
        for side, unit in enumerate(station):
            for block in unit:
                last = len(partial.units[position][side])
                for task in members(block):
                    partial.take_at(task, position, side, last, fresh=len(partial.units[position][side]) == last)
                    yield
    return partial


def repair(incumbent: Incumbent, bounds: Bounds, layout: Layout, rng: Random, patience: int = 100) -> Iterator[None]:
    """Keep what still fits, and place the rest; buy blocks as needed, and a position when that is not enough."""
    work = incumbent.work
    layout = (*layout, *[EMPTY] * (bounds.positions - len(layout)))[: work.max_positions]
    insertion = Insertion((yield from salvage(work, bounds.windows, layout)), rng)
    while not (yield from insertion.run(EJECTIONS + len(insertion.pool))):
        layout = insertion.partial.layout
        if len(layout) >= work.max_positions:
            if not (yield from insertion.run(patience)):
                return
            break
        # The new position goes just after the predecessors of the task that is hardest to place.
        before = work.before[max(insertion.pool, key=insertion.weights.__getitem__)]
        gap = max((k + 1 for k, held in enumerate(insertion.partial.held) if union(held) & before), default=0)
        longer = (*layout[:gap], EMPTY, *layout[gap:])
        insertion = Insertion(PartialLayout(work, bounds.windows, longer, work.dearest), rng)
    incumbent.offer(insertion.partial.layout)


def fill(partial: PartialLayout, equipment: Layout) -> Iterator[None]:
    """Give each block that stands empty in this equipment a task that another block can spare."""
    partial.hold_to(equipment)
    for position, station in enumerate(equipment):
        for side, unit in enumerate(station):
            for task in members(partial.placed):
                if len(partial.units[position][side]) >= len(unit):
                    break
                move_to_new_block(partial, task, (position, side))
                yield


def move_to_new_block(partial: PartialLayout, task: Task, unit: tuple[PositionIndex, Side] | None = None) -> None:
    """If its block can spare it, give the task a block of its own: in this unit, or in any that has room."""
    if 1 << task in partial.blocks():
        return
    home = next((k, s) for k, held in enumerate(partial.held) for s, tasks in enumerate(held) if tasks >> task & 1)
    blocks = partial.units[home[0]][home[1]]
    partial.remove(1 << task)
    if not any(partial.take_if_free(task, way) for way in partial.ways(task) if way[4] and unit in (None, way[1:3])):
        partial.set_unit(*home, blocks)


def mend(
    incumbent: Incumbent, windows: Windows, layout: Layout, rng: Random, ejections: int, ceiling: Cost | None = None
) -> Iterator[None]:
    """Keep what fits of a layout on its own positions, and offer it if the rest soon find room, or else as a lead."""
    partial = yield from salvage(incumbent.work, windows, layout)
    partial.ceiling = incumbent.work.dearest if ceiling is None else ceiling
    if (yield from Insertion(partial, rng).run(ejections)):
        incumbent.offer(partial.layout)
    else:
        incumbent.lead = Lead(partial.layout, partial.ceiling)
