"""Improves a design by taking equipment away and refitting the tasks into what is left."""

from collections.abc import Generator, Iterator
from random import Random

from rtm_cp.solver.analysis import layout as layouts
from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.analysis.layout import Layout
from rtm_cp.solver.search.insertion import Insertion
from rtm_cp.solver.search.partial import PartialLayout
from rtm_cp.solver.search.repair import EMPTY, repair
from rtm_cp.solver.search.weights import Weights

SIDEWAYS = 0.25  # the share of attempts that only rearrange, at the same cost
KICKS = 60
FIRST_PATIENCE, MOST_PATIENCE = 100.0, 3000.0  # ejections


def shrink(incumbent: Incumbent, bounds: Bounds, rng: Random) -> Iterator[None]:
    """Attempts without end, more patient after each failure."""
    work, patience = incumbent.work, FIRST_PATIENCE
    current: Layout = ()
    weights = Weights(work.tasks)
    while True:
        yield
        if incumbent.layout is None:
            yield from repair(incumbent, bounds, (), rng, int(patience))
            patience = min(patience * 1.5, MOST_PATIENCE)
            continue
        if not current or layouts.cost(work, current) > incumbent.cost:
            current = incumbent.layout
        ceiling = incumbent.cost - (rng.random() > SIDEWAYS)
        if not (counts := [count for count in bounds.floors(ceiling) if abs(count - len(current)) <= 1]):
            continue
        count = rng.choices(counts, [1 if count != len(current) else 3 for count in counts])[0]
        partial = PartialLayout(work, bounds.windows, _resized(current, count, rng), ceiling)
        weights.halve()
        _strip(partial, rng, at_least_one=count == len(current))
        solved = yield from persevere(Insertion(partial, rng, weights), int(patience))
        found = layouts.tidy(partial.layout)
        if solved and incumbent.wants(found) and layouts.cost(work, found) <= incumbent.cost:
            incumbent.offer(current := found)
        else:
            patience = min(patience * 1.04, MOST_PATIENCE)


def persevere(insertion: Insertion, patience: int) -> Generator[None, None, bool]:
    """Go on while the pool shrinks, and a little longer when it is nearly empty."""
    fewest, grace = len(insertion.work.names), 3
    while not (yield from insertion.run(patience)):
        if len(insertion.pool) >= fewest * 0.9:
            if not grace or len(insertion.pool) > 3:
                return False
            grace -= 1
        fewest = min(fewest, len(insertion.pool))
    return True


def _resized(layout: Layout, count: int, rng: Random) -> Layout:
    if count > len(layout):
        gap = rng.randrange(count)
        return (*layout[:gap], ((), ()), *layout[gap:])
    if count < len(layout):
        gap = min(rng.choices(range(len(layout)), k=2), key=lambda k: layouts.tasks_at(layout[k]).bit_count())
        return layout[:gap] + layout[gap + 1 :]
    return layout


def _strip(partial: PartialLayout, rng: Random, *, at_least_one: bool) -> None:
    """Take out blocks, light ones more often, until the rest is within the ceiling."""
    while (partial.cost > partial.ceiling or at_least_one) and (blocks := partial.blocks()):
        partial.remove(min(rng.choices(blocks, k=rng.randint(1, 8)), key=int.bit_count))
        at_least_one = False


def squeeze(incumbent: Incumbent, bounds: Bounds, rng: Random) -> Iterator[None]:
    """One long attempt at a time, on a position fewer than the best design has, or on given equipment.

    A position is too much to lose in one of the short attempts of `shrink`.
    """
    work = incumbent.work
    while True:
        yield
        best, ceiling = incumbent.layout or (), incumbent.cost - 1
        if work.equipment:
            start: Layout = (EMPTY,) * work.max_positions
        elif best and len(best) - 1 in bounds.floors(ceiling):
            start = _resized(best, len(best) - 1, rng)
        else:
            continue
        weights, fewest, stale = Weights(work.tasks), len(work.names) + 1, 0
        lowest = fewest
        while stale < KICKS and len(incumbent.layout or ()) == len(best) and ceiling >= incumbent.bound:
            insertion = Insertion(PartialLayout(work, bounds.windows, start, ceiling), rng, weights)
            weights.halve()
            # Single moves cannot change which block runs at which feed, so a whole block is thrown out.
            if blocks := insertion.partial.blocks():
                insertion.eject(min(rng.choices(blocks, k=2), key=int.bit_count))
            least, stale = fewest + 2, stale + 1
            for _ in insertion.run(min(20 + 2 * len(work.names), 400)):
                if len(insertion.pool) < least:
                    least, start = len(insertion.pool), insertion.partial.layout
                yield
            if not insertion.pool:
                incumbent.offer(insertion.partial.layout)
                break
            stale, lowest = (0, least) if least < lowest else (stale, lowest)
            fewest, ceiling = least if least < fewest + 2 else fewest, incumbent.cost - 1
