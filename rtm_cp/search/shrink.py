"""Improves a design by taking equipment away and fitting the tasks into what is left."""

from collections.abc import Iterator
from random import Random

from rtm_cp.analysis import layout as layouts
from rtm_cp.analysis.bounds import Bounds
from rtm_cp.analysis.layout import Layout
from rtm_cp.analysis.record import Record
from rtm_cp.search.fitting import Fitting

SIDEWAYS = 0.25  # the share of attempts that only rearrange, at the same cost


def shrink(record: Record, bounds: Bounds, rng: Random) -> Iterator[None]:
    """Attempts without end, each more patient than the last until one succeeds."""
    part, patience = record.part, 30.0
    current: Layout = ()
    weight = [1] * len(part.names)
    while True:
        yield
        if record.layout is None:
            continue
        if not current or layouts.cost(part, current) > record.cost:
            current, patience = record.layout, max(patience / 2, 30.0)
        ceiling = record.cost - (rng.random() > SIDEWAYS)
        counts = [count for count in bounds.floors(ceiling) if abs(count - len(current)) <= 1]
        if not counts:
            continue
        layout = _resized(current, rng.choice(counts), rng)
        fitting = Fitting(part, bounds.windows, layout, ceiling, rng)
        fitting.weight = weight = [(w + 1) // 2 for w in weight]
        _strip(fitting, at_least_one=len(layout) == len(current))
        solved = yield from fitting.run(int(patience))
        # An attempt that is nearly there gets more time.
        for _ in range(3):
            if not solved and len(fitting.pool) <= 2:
                solved = yield from fitting.run(int(patience))
        found = layouts.tidy(fitting.layout)
        if solved and record.wants(found) and layouts.cost(part, found) <= record.cost:
            record.offer(current := found)
        else:
            patience = min(patience * 1.05, 3000.0)


def _resized(layout: Layout, count: int, rng: Random) -> Layout:
    if count > len(layout):
        gap = rng.randrange(count)
        return (*layout[:gap], ((), ()), *layout[gap:])
    if count < len(layout):
        gap = min(rng.choices(range(len(layout)), k=2), key=lambda k: layouts.tasks_at(layout[k]).bit_count())
        return layout[:gap] + layout[gap + 1 :]
    return layout


def _strip(fitting: Fitting, *, at_least_one: bool) -> None:
    """Eject tasks outside their windows, then blocks, light ones more often, until the rest is within the ceiling."""
    fitting.eject_strays()
    while fitting.cost > fitting.ceiling or at_least_one:
        blocks = [block for station in fitting.units for unit in station for block in unit]
        if not blocks:
            return
        fitting.eject(min(fitting.rng.choices(blocks, k=fitting.rng.randint(1, 5)), key=int.bit_count))
        at_least_one = False
