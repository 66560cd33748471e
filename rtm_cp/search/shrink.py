"""Improves a design by taking equipment away and fitting the tasks into what is left."""

from collections.abc import Generator, Iterator
from random import Random

from rtm_cp.analysis import layout as layouts
from rtm_cp.analysis.bounds import Bounds
from rtm_cp.analysis.layout import Layout
from rtm_cp.analysis.record import Record
from rtm_cp.search.draft import Draft
from rtm_cp.search.fitting import Fitting
from rtm_cp.search.repair import repair
from rtm_cp.search.weights import Weights

SIDEWAYS = 0.25  # the share of attempts that only rearrange, at the same cost
FIRST_PATIENCE, MOST_PATIENCE = 100.0, 3000.0  # ejections


def shrink(record: Record, bounds: Bounds, rng: Random) -> Iterator[None]:
    """Attempts without end, more patient after each failure."""
    part, patience = record.part, FIRST_PATIENCE
    current: Layout = ()
    weights = Weights(part.tasks)
    while True:
        yield
        if record.layout is None:
            yield from repair(record, bounds, (), rng, int(patience))
            patience = min(patience * 1.5, MOST_PATIENCE)
            continue
        if not current or layouts.cost(part, current) > record.cost:
            current = record.layout
        ceiling = record.cost - (rng.random() > SIDEWAYS)
        if not (counts := [count for count in bounds.floors(ceiling) if abs(count - len(current)) <= 1]):
            continue
        count = rng.choices(counts, [1 if count != len(current) else 3 for count in counts])[0]
        draft = Draft(part, bounds.windows, _resized(current, count, rng), ceiling)
        weights.halve()
        _strip(draft, rng, at_least_one=count == len(current))
        solved = yield from _persevere(Fitting(draft, rng, weights), int(patience))
        found = layouts.tidy(draft.layout)
        if solved and record.wants(found) and layouts.cost(part, found) <= record.cost:
            record.offer(current := found)
        else:
            patience = min(patience * 1.04, MOST_PATIENCE)


def _persevere(fitting: Fitting, patience: int) -> Generator[None, None, bool]:
    """Go on while the pool shrinks, and a little longer when it is nearly empty."""
    fewest, grace = len(fitting.part.names), 3
    while not (yield from fitting.run(patience)):
        if len(fitting.pool) >= fewest * 0.9:
            if not grace or len(fitting.pool) > 3:
                return False
            grace -= 1
        fewest = min(fewest, len(fitting.pool))
    return True


def _resized(layout: Layout, count: int, rng: Random) -> Layout:
    if count > len(layout):
        gap = rng.randrange(count)
        return (*layout[:gap], ((), ()), *layout[gap:])
    if count < len(layout):
        gap = min(rng.choices(range(len(layout)), k=2), key=lambda k: layouts.tasks_at(layout[k]).bit_count())
        return layout[:gap] + layout[gap + 1 :]
    return layout


def _strip(draft: Draft, rng: Random, *, at_least_one: bool) -> None:
    """Take out blocks, light ones more often, until the rest is within the ceiling."""
    while (draft.cost > draft.ceiling or at_least_one) and (blocks := draft.blocks()):
        draft.remove(min(rng.choices(blocks, k=rng.randint(1, 8)), key=int.bit_count))
        at_least_one = False
