"""Makes a valid design out of one that breaks rules: an old hint, or units solved apart."""

from collections.abc import Generator, Iterator
from random import Random

from rtm_cp.analysis.bitsets import members, union
from rtm_cp.analysis.bounds import Bounds
from rtm_cp.analysis.layout import Layout
from rtm_cp.analysis.record import Record
from rtm_cp.search.draft import Draft
from rtm_cp.search.fitting import Fitting

EMPTY = ((), ())


def salvage(bounds: Bounds, layout: Layout) -> Generator[None, None, Draft]:
    """A draft that holds each task of the layout with its old companions, as long as that breaks no rule."""
    part = bounds.part
    draft = Draft(part, bounds.windows, (EMPTY,) * len(layout), part.dearest)
    for position, station in enumerate(layout):
        for side, unit in enumerate(station):
            for block in unit:
                for task in members(block):
                    kept = [index for index, held in enumerate(draft.units[position][side]) if held & block]
                    for way in draft.ways(task):
                        if way[1:3] == (position, side) and (way[3:] == (kept[0], False) if kept else way[4]):
                            last = way[3] if kept else len(draft.units[position][side])
                            late = part.after[task] & draft.held[position][side] * (not kept)
                            draft.take_if_free(task, (way[0] | late, position, side, last, way[4]))
                            break
                    yield
    return draft


def repair(record: Record, bounds: Bounds, layout: Layout, rng: Random, patience: int = 100) -> Iterator[None]:
    """Keep what still fits, and place the rest; buy blocks as needed, and a position when that is not enough."""
    part = record.part
    layout = (*layout, *[EMPTY] * (bounds.positions - len(layout)))[: part.max_positions]
    fitting = Fitting((yield from salvage(bounds, layout)), rng)
    while not (yield from fitting.run(20 + len(fitting.pool))):
        if len(layout := fitting.draft.layout) >= part.max_positions:
            if not (yield from fitting.run(patience)):
                return
            break
        # The new position goes just after the predecessors of the task that is hardest to place.
        before = part.before[max(fitting.pool, key=fitting.weights.__getitem__)]
        gap = max((k + 1 for k, held in enumerate(fitting.draft.held) if union(held) & before), default=0)
        fitting = Fitting(Draft(part, bounds.windows, (*layout[:gap], EMPTY, *layout[gap:]), part.dearest), rng)
    record.offer(fitting.draft.layout)


def fill(draft: Draft, equipment: Layout) -> Iterator[None]:
    """Give each block that stands empty in this equipment a task that another block can spare."""
    draft.hold_to(equipment)
    for position, station in enumerate(equipment):
        for side, unit in enumerate(station):
            for task in members(draft.placed) if len(draft.units[position][side]) < len(unit) else ():
                if len(draft.units[position][side]) < len(unit) and 1 << task not in draft.blocks():
                    _move_to_new_block(draft, task, position, side)
                    yield


def _move_to_new_block(draft: Draft, task: int, position: int, side: int) -> None:
    home = next((k, s) for k, held in enumerate(draft.held) for s, tasks in enumerate(held) if tasks >> task & 1)
    blocks = draft.units[home[0]][home[1]]
    draft.remove(1 << task)
    if not any(draft.take_if_free(task, way) for way in draft.ways(task) if way[4] and way[1:3] == (position, side)):
        draft.set_unit(*home, blocks)
