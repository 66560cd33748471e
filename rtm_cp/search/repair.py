"""Makes a valid design out of one that breaks rules: an old hint, or units solved apart."""

from collections.abc import Generator, Iterator
from random import Random

from rtm_cp.analysis.bitsets import members, union
from rtm_cp.analysis.bounds import Bounds
from rtm_cp.analysis.layout import Layout
from rtm_cp.analysis.record import Record
from rtm_cp.search.fitting import Fitting


def salvage(
    record: Record, bounds: Bounds, layout: Layout, ceiling: int, rng: Random
) -> Generator[None, None, Fitting]:
    """A fitting that holds each task of the layout in its own block, as long as that breaks no rule."""
    part = record.part
    fitting = Fitting(part, bounds.windows, (((), ()),) * len(layout), part.dearest, rng)
    for position, station in enumerate(layout):
        for side, unit in enumerate(station):
            for block in unit:
                kept = 0
                for task in members(block & part.allowed[side]):
                    kept |= fitting.keep(task, position, side, join=bool(kept)) << task
                    yield
    fitting.pool = list(members(part.tasks & ~fitting.placed))[::-1]
    fitting.ceiling = ceiling
    return fitting


def repair(record: Record, bounds: Bounds, layout: Layout, rng: Random) -> Iterator[None]:
    """Keep what still fits, and place the rest; buy blocks as needed, and a position when that is not enough."""
    part = record.part
    layout = (*layout, *[((), ())] * (bounds.positions - len(layout)))[: part.max_positions]
    fitting = yield from salvage(record, bounds, layout, part.dearest, rng)
    while not (yield from fitting.run(20 + len(fitting.pool))):
        if len(layout := fitting.layout) >= part.max_positions:
            if not (yield from fitting.run(20 * len(fitting.pool))):
                return
            break
        # The new position goes just after the predecessors of the task that is hardest to place.
        stuck = max(fitting.pool, key=fitting.weight.__getitem__)
        gap = max((k + 1 for k, held in enumerate(fitting.held) if union(held) & part.before[stuck]), default=0)
        fitting = Fitting(part, bounds.windows, (*layout[:gap], ((), ()), *layout[gap:]), part.dearest, rng)
        fitting.eject_strays()
    record.offer(fitting.layout)
