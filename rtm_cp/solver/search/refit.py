"""Lowers the cost with the compiled search. It keeps a table for each outline that could still be cheaper."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtm_cp.solver.analysis import layout as layouts
from rtm_cp.solver.analysis.aliases import TaskSet
from rtm_cp.solver.analysis.bitsets import members
from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.analysis.layout import Layout
from rtm_cp.solver.analysis.workload import LATERAL, TOP, Workload
from rtm_cp.solver.search import kernel

MOST_OUTLINES = 6
STALE = 60  # calls without fewer tasks waiting, after which a table starts afresh; it doubles now and then


class Outline(NamedTuple):
    """What small changes to a design seldom alter."""

    positions: int
    vertical_turret: bool


@dataclass
class Trial:
    table: kernel.Table
    ceiling: int = -1
    fewest: int = 0  # tasks that have waited, at this ceiling
    calls: int = 0
    stale: int = 0
    starts: int = 0


def _matrix(rows: list[TaskSet], tasks: list[int]) -> NDArray[np.uint8]:
    size = (len(rows) + 7) // 8
    every = (1 << len(rows)) - 1
    data = np.frombuffer(b"".join((rows[task] & every).to_bytes(size, "little") for task in tasks), np.uint8)
    return np.unpackbits(data.reshape(len(tasks), size), axis=1, bitorder="little")[:, tasks]


def _part(work: Workload, tasks: list[int]) -> kernel.Part:
    # In the order of the kernel's bits.
    tables = (work.block_clash, work.unit_clash, work.position_clash, work.before, work.after)
    tables += (work.unit_mates, work.position_mates, work.motion_clash)
    relations = np.zeros((len(tasks), len(tasks)), np.uint8)
    for bit, rows in enumerate(tables):
        relations |= _matrix(rows, tasks) << bit
    np.fill_diagonal(relations, 0)
    figures = np.zeros((len(tasks) + 1, kernel.FIGURES))  # the last row is no task
    for row, task in zip(figures, tasks, strict=False):
        row[kernel.STROKE], row[kernel.PACE] = work.stroke[task] / work.budget, 1 / work.fastest[task]
        row[kernel.NEED] = work.needs.most(1 << task)
        for number, (load, cap) in enumerate(work.loads):
            row[kernel.LOAD + number] = load[task] / (cap or 1)
        for number, (standing, per_feed, cap) in enumerate(work.rising):
            row[kernel.STANDING + number] = standing[task] / (cap or 1)
            row[kernel.PER_FEED + number] = per_feed[task] / (cap or 1)
    prices = np.array([work.prices.unit(blocks) for blocks in range(max(work.max_blocks) + 3)], np.int64)
    return kernel.Part(relations, figures, prices, work.step / work.budget)


class Refit:
    """`prepare` chooses a table, `run` searches it and may be called on another thread, and `collect` takes it in."""

    def __init__(self, incumbent: Incumbent, bounds: Bounds, rng: Random) -> None:
        self.incumbent, self.bounds, self.rng, self.work = incumbent, bounds, rng, incumbent.work
        self.tasks = list(members(self.work.tasks))
        self.part = _part(self.work, self.tasks)
        self.trials: dict[Outline, Trial] = {}
        self.outlines: dict[Outline, float] = {}
        self.seen: object = None

    def _promising(self, ceiling: int) -> dict[Outline, float]:
        """Each outline that the bounds allow, with the share of the gap that they leave it."""
        work = self.work
        if work.equipment:
            return {Outline(work.max_positions, max(work.equipment.side(TOP), default=0) > 1): 1.0}
        least: dict[Outline, int] = {}
        counts = self.bounds.floors(ceiling)
        for estimate in self.bounds.estimates():
            for positions in (count for count in counts if count >= estimate.positions):
                outline = Outline(positions, self.bounds.turret in estimate.points)
                cost = estimate.cost + work.prices.position * (positions - estimate.positions)
                least[outline] = min(least.get(outline, cost), cost)
        near = len(self.incumbent.layout or ()) or work.max_positions
        outlines = sorted((o for o in least if least[o] <= ceiling), key=lambda o: abs(o.positions - near + 0.4))
        span = ceiling + 1 - min(least.values(), default=0)
        return {outline: (ceiling + 1 - least[outline]) / span for outline in outlines[:MOST_OUTLINES]}

    def prepare(self) -> Trial | None:
        incumbent = self.incumbent
        ceiling = incumbent.to_beat - 1
        if self.seen != (ceiling, incumbent.bound):
            self.seen, self.outlines = (ceiling, incumbent.bound), self._promising(ceiling)
            self.trials = {outline: trial for outline, trial in self.trials.items() if outline in self.outlines}
        if not self.outlines:
            return None

        def distance(outline: Outline) -> float:
            trial = self.trials.get(outline)
            if trial is None:
                return 0.0
            return (trial.calls + 1) * (trial.fewest + 1) ** 2 / math.sqrt(self.outlines[outline])

        outline = min(self.outlines, key=distance)
        trial = self.trials.get(outline) or Trial(self._table(outline, incumbent.layout or ()))
        self.trials[outline] = trial
        if trial.stale > STALE * (trial.starts + 1 & ~trial.starts):
            trial.table = self._table(outline, incumbent.layout or () if trial.starts % 2 else ())
            trial.stale, trial.starts, trial.fewest = 0, trial.starts + 1, len(self.tasks)
        on_units = ceiling - self.work.prices.position * outline.positions
        if trial.ceiling != on_units:
            trial.ceiling, trial.fewest, trial.calls, trial.stale = on_units, len(self.tasks), 0, 0
        return trial

    def run(self, trial: Trial, effort: int) -> int:
        """`effort` is in about nanoseconds."""
        tries = effort // (len(self.tasks) * 3 + 20 * len(trial.table.sizes) + 200)
        return int(kernel.search(self.part, trial.table, trial.ceiling, tries))

    def collect(self, trial: Trial, fewest: int) -> None:
        trial.stale = 0 if fewest < trial.fewest else trial.stale + 1
        trial.fewest, trial.calls = min(trial.fewest, fewest), trial.calls + 1
        if fewest:
            return
        units = [[0] * size for size in trial.table.sizes.tolist()]
        for task, (unit, block) in zip(self.tasks, trial.table.places.tolist(), strict=True):
            units[unit][block] |= 1 << task
        layout = tuple((tuple(top), tuple(lateral)) for top, lateral in zip(units[::2], units[1::2], strict=True))
        exact = not any(any(layouts.misfits_in(self.work, unit)) for station in layout for unit in station)
        if not (exact and self.incumbent.offer(layout)):
            trial.stale, trial.fewest = 2**40, len(self.tasks)

    def _limits(self, outline: Outline, turret: int) -> list[int]:
        work = self.work
        if given := work.equipment:
            sizes = list(given.sizes)
            if not given.ordered and outline.vertical_turret:
                tops, laterals = given.side(TOP), given.side(LATERAL)
                sizes = list(given.of(tops, (0, *laterals), len(sizes), ordered=False).sizes)[: len(sizes)]
            return [min(size, work.max_blocks[side]) for station in sizes for side, size in enumerate(station)]
        head = 0 if work.common and outline.vertical_turret else min(work.max_blocks[TOP], 1)
        limits = [head, work.max_blocks[LATERAL]] * outline.positions
        if outline.vertical_turret:
            limits[2 * turret : 2 * turret + 2] = work.max_blocks[TOP], 0
        return limits

    def _table(self, outline: Outline, start: Layout) -> kernel.Table:
        work, rng, count = self.work, self.rng, len(self.tasks)
        stations = list(start)
        while len(stations) > outline.positions:
            stations.remove(min(rng.choices(stations, k=3), key=lambda at: layouts.tasks_at(at).bit_count()))
        while len(stations) < outline.positions:
            stations.insert(rng.randint(0, len(stations)), ((), ()))
        turret = next((k for k, (top, _) in enumerate(stations) if len(top) > 1), rng.randrange(len(stations)))
        units, blocks = 2 * outline.positions, max(work.max_blocks) + 1
        places = np.full((count, 2), kernel.WAITING, np.int64)
        row = {task: number for number, task in enumerate(self.tasks)}
        for unit, held in enumerate(unit for station in stations for unit in station):
            for block, tasks in enumerate(held):
                places[[row[task] for task in members(tasks)]] = unit, block
        tops = work.only(TOP)
        head_need = float(work.needs.most(tops)) if tops else 0.0
        return kernel.Table(
            places=places,
            limits=np.array(self._limits(outline, turret), np.int64),
            allowed=np.array([list(self._allowed(task, outline.positions)) for task in self.tasks]),
            head_need=head_need if work.common and not outline.vertical_turret else -1.0,
            movable=not (work.equipment and work.equipment.ordered),
            random=np.array([rng.randrange(1, 2**64)], np.uint64),
            weights=np.ones(count, np.int64),
            sizes=np.full(units, blocks - 1, np.int64),
            totals=np.zeros((units, blocks, kernel.FIGURES)),
            times=np.full((units, blocks), -1.0),
            members=np.zeros((units, blocks, 2), np.int64),
            in_unit=np.zeros((2, units + 1), np.int64),
            in_block=np.zeros((units, blocks, 3), np.int64),
            kept_places=places.copy(),
            kept_limits=np.zeros(units, np.int64),
            queue=np.zeros(2 * count, np.int64),
        )

    def _allowed(self, task: int, positions: int) -> Iterator[bool]:
        span, sides = self.bounds.windows.span(task, positions), self.work.sides(task)
        for position in range(positions):
            stands = position in span and self.work.may_stand(task, position)
            yield from (stands and side in sides for side in (TOP, LATERAL))
