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
CALL = 2_000_000  # about nanoseconds
PATIENCE = 0.015  # calls for each task without fewer waiting, after which the equipment is shaken
UNHELD = 2**40
FAR = 6  # waiting tasks; an outline with more gets as much time as one with so many


class Outline(NamedTuple):
    """What small changes to a design seldom alter."""

    positions: int
    vertical_turret: bool


@dataclass
class Trial:
    """One outline's table. A spell is the time from one shake to the next, and `home` is where the best one ended."""

    table: kernel.Table
    home: tuple[kernel.Whole, kernel.Whole]  # places and limits
    ceiling: int = -1
    home_waiting: float = math.inf
    waiting: float = math.inf  # the fewest in this spell
    stale: int = 0
    calls: int = 0


def _matrix(rows: list[TaskSet], tasks: list[int]) -> NDArray[np.uint8]:
    size = (len(rows) + 7) // 8
    every = (1 << len(rows)) - 1
    data = np.frombuffer(b"".join((rows[task] & every).to_bytes(size, "little") for task in tasks), np.uint8)
    return np.unpackbits(data.reshape(len(tasks), size), axis=1, bitorder="little")[:, tasks]


def _part(work: Workload, tasks: list[int]) -> kernel.Part:
    # In the order of the kernel's bits.
    tables = [work.block_clash, work.unit_clash, work.position_clash, work.before, work.after]
    tables += [work.unit_mates, work.position_mates, work.motion_clash]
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


def _empty_table(
    allowed: NDArray[np.bool_], limits: list[int], head_need: float, movable: bool, seed: int
) -> kernel.Table:
    """With every unit marked as changed."""
    tasks, units, blocks = len(allowed), len(limits), max(limits) + 1
    return kernel.Table(
        places=np.full((tasks, 2), kernel.WAITING, np.int64),
        limits=np.array(limits, np.int64),
        held=np.full(units, UNHELD, np.int64),
        allowed=allowed,
        head_need=head_need,
        movable=movable,
        random=np.array([seed], np.uint64),
        weights=np.ones(tasks, np.int64),
        sizes=np.full(units, blocks - 1, np.int64),
        totals=np.zeros((units, blocks, kernel.FIGURES)),
        times=np.full((units, blocks), -1.0),
        members=np.zeros((units, blocks, 2), np.int64),
        in_unit=np.zeros((2, units + 1), np.int64),
        in_block=np.zeros((units, blocks, 3), np.int64),
        kept_places=np.zeros((tasks, 2), np.int64),
        kept_limits=np.zeros(units, np.int64),
        queue=np.zeros(2 * tasks, np.int64),
    )


class Refit:
    """`prepare` chooses a table, `run` searches it and may be called on another thread, and `collect` takes it in."""

    def __init__(self, incumbent: Incumbent, bounds: Bounds, rng: Random) -> None:
        self.incumbent, self.bounds, self.rng, self.work = incumbent, bounds, rng, incumbent.work
        self.tasks = list(members(self.work.tasks))
        self.part = _part(self.work, self.tasks)
        self.trials: dict[Outline, Trial] = {}
        self.outlines: dict[Outline, float] = {}
        self.seen: object = None
        self.lead: Layout | None = None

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
        near = len(self.incumbent.layout or ()) or max(counts, default=0)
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
        if incumbent.lead is not self.lead and (lead := incumbent.lead):
            outline, self.lead = Outline(len(lead), any(len(top) > 1 for top, _ in lead)), lead
            self.trials[outline] = self._trial(outline, lead)

        def distance(outline: Outline) -> float:
            trial = self.trials.get(outline)
            if trial is None:
                return 0.0
            return (
                (trial.calls + 1)
                * (min(trial.home_waiting, trial.waiting, FAR) + 1)
                / math.sqrt(self.outlines[outline])
            )

        outline = min(self.outlines, key=distance)
        if (trial := self.trials.get(outline)) is None:
            trial = self.trials[outline] = self._trial(outline, incumbent.layout or ())
        if trial.ceiling != (on_units := ceiling - self.work.prices.position * outline.positions):
            trial.ceiling, trial.waiting, trial.home_waiting, trial.stale = on_units, math.inf, math.inf, 0
            trial.calls //= 2
        if trial.stale > 2 + PATIENCE * len(self.tasks):
            self._shake(trial, outline)
        return trial

    def _shake(self, trial: Trial, outline: Outline) -> None:
        """Go back to the best spell's end, and take from its equipment what must then be bought elsewhere."""
        table, rng = trial.table, self.rng
        if trial.waiting <= trial.home_waiting:
            trial.home, trial.home_waiting = (table.places.copy(), table.limits.copy()), trial.waiting
        else:
            trial.home_waiting += 0.1
        table.places[:], table.limits[:] = trial.home
        units = table.places[:, 0]
        roll, position = rng.random(), rng.randrange(outline.positions)
        if roll < 0.25 and table.movable:
            # A position moves, and takes its units along.
            order = list(range(outline.positions))
            moved = int(table.limits[::2].argmax()) if outline.vertical_turret and roll < 0.15 else rng.choice(order)
            order.insert(position, order.pop(moved))
            old = np.array([2 * k + side for k in order for side in (TOP, LATERAL)])
            table.limits[:] = table.limits[old]
            units[units >= 0] = old.argsort()[units[units >= 0]]
        if roll > 0.25:
            for _ in range(rng.randint(1, 3)):
                unit = int(units[rng.randrange(len(units))])
                size = int(table.places[units == unit, 1].max(initial=0)) + 1
                if unit >= 0 and rng.random() < 0.6:
                    table.held[unit] = rng.choice([size - 1, size - 1, min(1, size - 1), 0])
                    blocks = rng.sample(range(size), size - table.held[unit])
                    units[(units == unit) & np.isin(table.places[:, 1], blocks)] = kernel.WAITING
                else:
                    units[units == unit] = kernel.WAITING
        table.sizes[:], table.times[:] = table.times.shape[1] - 1, -1.0
        trial.waiting, trial.stale = math.inf, 0

    def run(self, trial: Trial, calls: int = 1) -> int:
        tries = calls * CALL // (len(self.tasks) * 3 + 20 * len(trial.table.sizes) + 200)
        return int(kernel.search(self.part, trial.table, trial.ceiling, tries))

    def collect(self, trial: Trial, waiting: int, calls: int = 1) -> None:
        trial.stale = 0 if waiting < trial.waiting else trial.stale + calls
        trial.waiting, trial.calls = min(trial.waiting, waiting), trial.calls + calls
        trial.table.held[:] = UNHELD
        if waiting:
            return
        units = [[0] * size for size in trial.table.sizes.tolist()]
        for task, (unit, block) in zip(self.tasks, trial.table.places.tolist(), strict=True):
            units[unit][block] |= 1 << task
        layout = tuple((tuple(top), tuple(lateral)) for top, lateral in zip(units[::2], units[1::2], strict=True))
        exact = not any(any(layouts.misfits_in(self.work, unit)) for station in layout for unit in station)
        if not (exact and self.incumbent.offer(layout)):
            trial.waiting, trial.stale = 1, 2**40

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

    def _trial(self, outline: Outline, start: Layout) -> Trial:
        work, rng = self.work, self.rng
        stations = list(start)
        while len(stations) > outline.positions:
            stations.remove(min(rng.choices(stations, k=3), key=lambda at: layouts.tasks_at(at).bit_count()))
        while len(stations) < outline.positions:
            stations.insert(rng.randint(0, len(stations)), ((), ()))
        turret = next((k for k, (top, _) in enumerate(stations) if len(top) > 1), rng.randrange(len(stations)))
        allowed = np.array([list(self._allowed(task, outline.positions)) for task in self.tasks])
        head_need = float(work.needs.most(work.only(TOP))) if work.only(TOP) else 0.0
        table = _empty_table(
            allowed,
            self._limits(outline, turret),
            head_need if work.common and not outline.vertical_turret else -1.0,
            not (work.equipment and work.equipment.ordered),
            rng.randrange(1, 2**64),
        )
        row = {task: number for number, task in enumerate(self.tasks)}
        for unit, held in enumerate(unit for station in stations for unit in station):
            for block, tasks in enumerate(held[: table.limits[unit]]):
                table.places[[row[task] for task in members(tasks)]] = unit, block
        return Trial(table, (table.places.copy(), table.limits.copy()))

    def _allowed(self, task: int, positions: int) -> Iterator[bool]:
        span, sides = self.bounds.windows.span(task, positions), self.work.sides(task)
        for position in range(positions):
            stands = position in span and self.work.may_stand(task, position)
            yield from (stands and side in sides for side in (TOP, LATERAL))


def compiled() -> type[Refit]:
    """Compile the search, or load it from the last time, by running it on a table with nothing to place."""
    part = kernel.Part(np.zeros((0, 0), np.uint8), np.zeros((1, kernel.FIGURES)), np.zeros(3, np.int64), 0.0)
    kernel.search(part, _empty_table(np.zeros((0, 2), bool), [0, 0], -1.0, False, 1), 0, 0)
    return Refit
