"""Improves a design by trials on cheaper equipment, each a small change from the best or from a near miss."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, count
from random import Random
from typing import TypeVar

from rtm_cp.solver.analysis import layout as layouts
from rtm_cp.solver.analysis.bitsets import Cost, TaskSet, union
from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.layout import Incumbent, Layout
from rtm_cp.solver.analysis.ways import TOP
from rtm_cp.solver.analysis.workload import Workload
from rtm_cp.solver.search.trial import STEPS, Tables, Trial, start_trial

Choice = TypeVar("Choice")
LENGTHENING = 10_000  # fruitless turns times tasks, after which a turn gets that much effort more
LONGEST = 20  # times the first effort
KEPT = 20  # trials that stay in the running
NEW = 0.5  # the share of turns that begin a trial
FROM_MISS = 0.35  # the share of new trials that start from the nearest miss, and not from the best design
NEAR = 0.7  # added to the volume that a trial lacks, so that no miss is so narrow as to be tried for ever
TIRING, KIND_TIRING = 25.0, 40.0  # turns after which a trial, or its kind, looks twice as far from working
# The shares of new trials with a position less, and with one more; with another vertical turret, and an emptied unit.
FEWER, MORE, TURRET, EMPTIED = 0.4, 0.1, 0.35, 0.4
SHUT = 0.4  # the share of emptied units that must stay empty


class Shape:
    """A layout that is being changed, with the most blocks that each unit may come to have."""

    def __init__(self, work: Workload, layout: Layout, rng: Random) -> None:
        self.work, self.rng = work, rng
        self.stations = [[list(filter(None, unit)) for unit in station] for station in layout]
        self.most = [list(work.max_blocks) for _ in layout]

    @property
    def layout(self) -> Layout:
        """As it stands, with its empty positions."""
        return layouts.tidy(self.stations, idle=True)

    def _lighter(self, choices: Sequence[Choice], tasks: Callable[[Choice], TaskSet]) -> Choice:
        return min(self.rng.choices(choices, k=self.rng.randint(1, 4)), key=lambda choice: tasks(choice).bit_count())

    def resize(self, positions: int) -> None:
        """Drop lightly used positions, or add empty ones."""
        while len(self.stations) > positions:
            self.stations.remove(self._lighter(self.stations, layouts.tasks_at))
        while len(self.stations) < positions:
            self.stations.insert(self.rng.randint(0, len(self.stations)), [[] for _ in self.work.ways.sides])
        self.most = [list(self.work.max_blocks) for _ in self.stations]

    def change_turret(self) -> Cost:
        """Take the vertical turret away, or free a position for it. Returns the money to keep for it."""
        work, had = self.work, any(len(top) > 1 for top, *_ in self.stations)
        wanted = not had or self.rng.random() < 0.5
        for (top, *_), most in zip(self.stations, self.most, strict=True):
            del top[0 if work.common else 1 :]
            most[TOP] = 0 if work.common and wanted else 1
        if not wanted:
            return 0
        position = self.rng.randrange(len(self.stations))
        for side in work.ways.lateral:
            self.stations[position][side], self.most[position][side] = [], 0
        self.most[position][TOP] = work.max_blocks[TOP]
        return work.prices.unit(2) if any(work.max_blocks[1:]) else 0

    def empty_unit(self) -> None:
        """Clear a lightly used unit, and now and then bar it."""
        used = [(k, side) for k, station in enumerate(self.stations) for side, unit in enumerate(station) if unit]
        if used:
            position, side = self._lighter(used, lambda at: union(self.stations[at[0]][at[1]]))
            self.stations[position][side] = []
            if self.rng.random() < SHUT:
                self.most[position][side] = 0

    def cheapen(self, ceiling: Cost) -> None:
        """Drop small blocks until the layout is within the ceiling."""
        while layouts.cost(self.work, self.stations) > ceiling:
            if not (blocks := [(unit, block) for unit in chain(*self.stations) for block in unit]):
                return
            unit, block = self._lighter(blocks, lambda pair: pair[1])
            unit.remove(block)


def _changed(tables: Tables, bounds: Bounds, layout: Layout, ceiling: Cost, rng: Random) -> Trial | None:
    work, shape = bounds.work, Shape(bounds.work, layout, rng)
    if not (floors := bounds.floors(ceiling)):
        return None
    (change,) = rng.choices((-1, 0, 1), (FEWER, 1 - FEWER - MORE, MORE))
    shape.resize(min(floors, key=lambda positions: abs(positions - len(layout) - change)))
    reserve, roll = 0, rng.random()
    if roll < TURRET and work.max_blocks[TOP] > 1 and work.allowed[TOP]:
        reserve = shape.change_turret()
    elif roll > 1 - EMPTIED:
        shape.empty_unit()
    shape.cheapen(ceiling - reserve)
    return Trial(tables, shape.layout, shape.most, ceiling, rng)


def search(incumbent: Incumbent, bounds: Bounds, tables: Tables, rng: Random) -> Iterator[None]:
    """Offers ever cheaper designs, without end."""
    yield from _refill(incumbent, tables, rng) if incumbent.work.equipment else _reshape(incumbent, bounds, tables, rng)


def _reshape(incumbent: Incumbent, bounds: Bounds, tables: Tables, rng: Random) -> Iterator[None]:
    """Take up the trial that seems nearest to working: go on with it, or try a change."""
    work = incumbent.work
    pool: list[Trial] = []
    tried: Counter[tuple[int, bool]] = Counter()
    known, stride = -1, 1

    def distance(trial: Trial) -> float:
        return (trial.least + NEAR) * (1 + trial.turns / TIRING) * (1 + tried[trial.kind] / KIND_TIRING)

    while True:
        yield from [None] * STEPS
        improved = known != incumbent.to_beat
        if improved:
            known = incumbent.to_beat
            tried.clear()
        pool = sorted((trial for trial in pool if trial.ceiling < known and trial.least), key=distance)[:KEPT]
        miss, incumbent.near_miss = incumbent.near_miss, None
        if miss and miss.layout and miss.cost < known:
            pool.insert(0, start_trial(tables, miss.layout, miss.cost, rng))
        elif improved or not pool or rng.random() < NEW:
            layout = incumbent.layout or work.idle(max(bounds.floors(known - 1), default=1))
            if pool and not improved and rng.random() < FROM_MISS:
                layout = pool[0].layout
            fresh = _changed(tables, bounds, layout, max(known - stride, (known + incumbent.bound) // 2), rng)
            if fresh is None:
                stride = 1
                continue
            pool.insert(0, fresh)
        # The longer the best design stands, the more effort a trial needs to show what it can do.
        trial, length = pool[0], min(1 + tried.total() * work.tasks.bit_count() // LENGTHENING, LONGEST)
        if found := trial.run(length * tables.effort):
            incumbent.offer(found)
        yield from [None] * (STEPS * (length - 1))
        tried[trial.kind] += 1
        # While designs come at the first turn, each trial asks for a larger saving.
        stride = max(2 * stride, work.prices.block) if found and trial.turns == 1 else max(stride // 2, 1)


def _refill(incumbent: Incumbent, tables: Tables, rng: Random) -> Iterator[None]:
    """Trials on given equipment, each a turn longer than the last."""
    for turns in count(1):
        miss, incumbent.near_miss = incumbent.near_miss, None
        trial = start_trial(tables, miss.layout if miss else (), incumbent.work.dearest, rng)
        while trial.least and trial.turns < turns:
            if found := trial.run(tables.effort):
                incumbent.offer(found)
            yield from [None] * STEPS


def repair(incumbent: Incumbent, bounds: Bounds, tables: Tables, layout: Layout, rng: Random) -> Iterator[None]:
    """Keep what still fits, and place the rest; buy blocks as needed, and a position when that is not enough."""
    work = incumbent.work
    layout = (*layout, *work.idle(bounds.positions - len(layout)))[: work.max_positions]
    while True:
        trial = start_trial(tables, layout, work.dearest, rng)
        if found := (yield from trial.complete()):
            incumbent.offer(found)
        if not trial.least or trial.positions >= work.max_positions:
            return
        # The new position goes just after the predecessors of the task that is hardest to place.
        layout, before = trial.layout, work.before[trial.hardest()[0]]
        gap = max((k + 1 for k, station in enumerate(layout) if layouts.tasks_at(station) & before), default=0)
        layout = (*layout[:gap], *work.idle(1), *layout[gap:])
