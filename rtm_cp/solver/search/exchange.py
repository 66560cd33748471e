"""A workload and its equipment as the arrays that the compiled search takes."""

import math
from random import Random

import numpy as np
from numpy.typing import NDArray

from rtm_cp.solver.analysis.aliases import TaskSet
from rtm_cp.solver.analysis.bitsets import mask_of, members
from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.layout import Layout
from rtm_cp.solver.analysis.workload import LATERAL, TOP
from rtm_cp.solver.search import swaps

Flags = NDArray[np.bool_]


class Relations:
    """The rules between each two tasks, as a code for each pair; and the tasks' figures."""

    def __init__(self, bounds: Bounds) -> None:
        self.bounds, self.work = bounds, bounds.work
        self.tasks = list(members(self.work.tasks))
        self.sides = np.array([[self.work.allowed[side] >> task & 1 for side in (TOP, LATERAL)] for task in self.tasks])
        self.sides = self.sides.astype(bool)
        figures, caps = self._figures()
        bits = sum(rule.astype(np.uint8) << bit for bit, rule in enumerate(self._rules(figures, caps)))
        self.bits = np.flatnonzero(np.bincount(np.append(bits, 0)))  # of each code
        codes = np.ascontiguousarray(np.searchsorted(self.bits, bits), np.uint8)
        kinds = np.unique(figures, axis=0, return_inverse=True)[1].reshape(-1).astype(np.int64)
        self.part = swaps.Part(codes, figures, kinds, caps, self.work.step * swaps.CYCLE_WEIGHT / self.work.budget)
        self._stands: dict[int, Flags] = {}

    def _figures(self) -> tuple[swaps.Floats, swaps.Floats]:
        work, tasks = self.work, self.tasks
        figures, caps = np.zeros((len(tasks) + 1, swaps.FIGURES)), np.ones(swaps.CAPS)
        figures[:-1, swaps.STROKE] = [work.stroke[task] * swaps.CYCLE_WEIGHT / work.budget for task in tasks]
        figures[:-1, swaps.PACE] = [1 / work.fastest[task] for task in tasks]
        for number, (load, cap) in enumerate(work.loads):
            total = sum(load[task] for task in tasks) or 1
            figures[:-1, swaps.LOAD + number] = [load[task] * len(tasks) / total for task in tasks]
            caps[number] = cap * len(tasks) / total
        for number, (standing, per_feed, cap) in enumerate(work.rising):
            figures[:-1, swaps.NEED] = [max(work.slowest[task], 1e-30) for task in tasks]
            figures[:-1, swaps.STANDING + number] = [standing[task] / (cap or 1) for task in tasks]
            figures[:-1, swaps.PER_FEED + number] = [per_feed[task] / (cap or 1) for task in tasks]
        return figures, caps

    def _matrix(self, rows: list[TaskSet]) -> Flags:
        size, every = (len(rows) + 7) // 8, (1 << len(rows)) - 1
        data = np.frombuffer(b"".join((rows[task] & every).to_bytes(size, "little") for task in self.tasks), np.uint8)
        matrix = np.unpackbits(data.reshape(-1, size), axis=1, bitorder="little")[:, self.tasks].astype(bool)
        np.fill_diagonal(matrix, False)
        return matrix

    def _rules(self, figures: swaps.Floats, caps: swaps.Floats) -> list[Flags]:
        """In the order of `_breaks`. A clash that another rule or a cap already weighs is left out."""
        work, matrix = self.work, self._matrix
        top, lateral = self.sides.T
        meet = top[:, None] & top | lateral[:, None] & lateral
        after = matrix([mask_of(work.predecessors.get(task, ())) for task in range(len(work.names))])
        position, unit = matrix(work.position_clash), matrix(work.unit_clash) & meet
        block = matrix(work.block_clash) & meet & ~unit & ~matrix(work.before) & ~matrix(work.after)
        for load, cap in zip(figures[:-1, swaps.LOAD :].T, caps, strict=False):
            block &= load[:, None] + load <= cap + swaps.SLACK
        head = matrix(work.motion_clash) & top[:, None] & top & work.common
        mates = matrix(work.unit_mates), matrix(work.position_mates)
        return [block, unit & ~position, position, after, after.T, *mates, head]

    def stands(self, positions: int) -> Flags:
        """By task and position."""
        if positions not in self._stands:
            spans = ((task, self.bounds.windows.span(task, positions)) for task in self.tasks)
            rows = [[k in span and self.work.may_stand(task, k) for k in range(positions)] for task, span in spans]
            self._stands[positions] = np.array(rows)
        return self._stands[positions]


def _breaks(position: swaps.Whole, side: swaps.Whole, index: swaps.Whole) -> list[Flags]:
    """For each rule, by a task's slot and the other task's."""
    same_position = position[:, None] == position
    same_unit = same_position & (side[:, None] == side)
    later = (position[:, None] > position) | (same_unit & (index[:, None] > index))
    on_head = (side == TOP) & (index[side == TOP].max(initial=0) == 0)
    same_block = np.eye(len(position), dtype=bool)
    return [
        same_block,
        same_unit,
        same_position,
        ~later,
        ~later.T,
        ~same_unit,
        ~same_position,
        on_head[:, None] & on_head,
    ]


def empty_state(units: swaps.Whole, broken: swaps.Weights, allowed: Flags, seed: int) -> swaps.State:
    (tasks, slots), unit_count = allowed.shape, units.max(initial=0) + 1
    return swaps.State(
        units=units,
        broken=broken,
        slots=np.full(tasks, -1, np.int64),
        weights=np.ones((tasks, tasks), np.float32),
        pressure=np.zeros((tasks, slots), np.float32),
        habit=np.ascontiguousarray(~allowed * swaps.BARRED, np.float32),
        free_from=np.zeros((tasks, slots), np.int64),
        totals=np.zeros((slots, swaps.FIGURES)),
        rest=np.zeros((tasks, swaps.FIGURES)),
        times=np.zeros(slots),
        spent=np.zeros(unit_count),
        load_weights=np.ones((slots, swaps.CAPS)),
        time_weights=np.ones(unit_count),
        troubled=np.zeros(2 * tasks + 1, np.int64),
        strains=np.zeros((slots, 2)),
        counters=np.zeros(2, np.int64),
        random=np.array([seed], np.uint64),
    )


class Exchange:
    def __init__(self, relations: Relations, layout: Layout, rng: Random) -> None:
        """The layout's blocks, empty ones too, are the equipment. Tasks that it lacks go where they break least."""
        self.relations, self.shape, self.least, self.solved = relations, layout, math.inf, False
        places = [(k, side, i) for k, at in enumerate(layout) for side in (TOP, LATERAL) for i in range(len(at[side]))]
        position, side, index = np.array(places, np.int64).T
        # One more row, of nothing, stands for a task that has no slot yet.
        broken = np.zeros((len(relations.bits), len(places) + 1, len(places)), np.float32)
        for bit, breaks in enumerate(_breaks(position, side, index)):
            rows = np.flatnonzero(relations.bits >> bit & 1)
            broken[rows, :-1] = np.maximum(broken[rows, :-1], breaks.T)
        allowed = relations.stands(len(layout))[:, position] & relations.sides[:, side]
        self.state = empty_state(2 * position + side, broken, allowed, rng.randrange(1, 2**64))
        slot_of = {task: slot for slot, (k, s, i) in enumerate(places) for task in members(layout[k][s][i])}
        slots = np.array([slot_of.get(task, -1) for task in relations.tasks], np.int64)
        slots[~allowed[np.arange(len(slots)), slots]] = -1
        # Those that have a slot go first, and then the longest.
        figures = relations.part.figures[:-1]
        order = np.lexsort((-figures[:, swaps.STROKE] * figures[:, swaps.PACE], slots < 0))
        self.start = np.column_stack([order, slots[order]]).astype(np.int64)

    @property
    def steps(self) -> int:
        return int(self.state.counters[0])

    @property
    def layout(self) -> Layout:
        held = [0] * len(self.state.units)
        for task, slot in zip(self.relations.tasks, self.state.slots.tolist(), strict=True):
            held[slot] |= 1 << task
        blocks = iter(held)
        return tuple((tuple(next(blocks) for _ in top), tuple(next(blocks) for _ in side)) for top, side in self.shape)

    def run(self, steps: int) -> None:
        """It may be called on another thread."""
        start, self.start = self.start, self.start[:0]
        # Without caps a move finds room by itself, and swaps are not worth their time.
        broken = swaps.search(self.relations.part, self.state, start, steps, bool(self.relations.work.loads))
        self.least, self.solved = min(self.least, max(broken, 0.0)), broken < 0


def compile_search() -> None:
    """Compile it, or load it from the last time, by running it with nothing to place."""
    none = np.zeros(0, np.int64)
    part = swaps.Part(np.zeros((0, 0), np.uint8), np.zeros((1, swaps.FIGURES)), none, np.ones(swaps.CAPS), 0.0)
    state = empty_state(none, np.zeros((1, 1, 0), np.float32), np.zeros((0, 0), bool), 1)
    swaps.search(part, state, np.zeros((0, 2), np.int64), 0, False)
