"""Fits all tasks into given equipment by moving and swapping them, while the rules that stay broken grow heavier.

Every task always has a place, and rules may be broken on the way. That suits blocks that are filled to their caps,
where a task seldom finds room unless another leaves at the same moment.
"""

from collections.abc import Generator
from random import Random
from typing import Any

import numpy as np

from rtm_cp.solver.analysis.aliases import Task
from rtm_cp.solver.analysis.bitsets import mask_of, members
from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.layout import Layout
from rtm_cp.solver.analysis.workload import LATERAL, TOP

BARRED = 1e9
CANDIDATES = 12  # troubled tasks whose swaps are weighed in a step
TENURE = 3  # steps, on average, for which a task may not go back
CYCLE_WEIGHT = 4.0  # a whole cycle too long weighs as much as so many broken rules
OVERRUN = 0.3  # what any overrun weighs, however slight
TIME_PULL = 0.5  # towards shorter blocks, even where there is time to spare
HEAVIER = 0.25  # added to the weight of a cap or a cycle that stays broken
DISLIKE = 0.03  # added to a slow task's cost in its slot
FADE_EVERY, KEPT = 100, 0.6  # after so many rises, weights keep this share of what they gained


def _matrix(rows: list[int]) -> Any:
    size = (len(rows) + 7) // 8
    data = np.frombuffer(b"".join(row.to_bytes(size, "little") for row in rows), np.uint8).reshape(len(rows), size)
    return np.unpackbits(data, axis=1, count=len(rows), bitorder="little").astype(bool)


class Relations:
    """The rules between each two tasks, as a code for each pair."""

    def __init__(self, bounds: Bounds) -> None:
        self.bounds, work = bounds, bounds.work
        self.tasks = np.array(list(members(work.tasks)))
        every = (1 << len(work.names)) - 1

        def table(rows: list[int]) -> Any:
            found = _matrix([row & every for row in rows])[np.ix_(self.tasks, self.tasks)]
            np.fill_diagonal(found, False)
            return found

        after = table([mask_of(work.predecessors.get(task, ())) for task in range(len(work.names))])
        top, lateral = (
            np.array([bool(work.allowed[side] >> int(t) & 1) for t in self.tasks]) for side in (TOP, LATERAL)
        )
        meet = top[:, None] & top | lateral[:, None] & lateral
        ordered = table(work.before) | table(work.after)
        position, unit = table(work.position_clash), table(work.unit_clash) & meet
        block = table(work.block_clash) & meet & ~unit & ~ordered
        for load, cap in work.loads:
            amounts = np.array([load[task] / (cap or 1) for task in self.tasks])
            block &= amounts[:, None] + amounts <= 1 + 1e-9
        head = table(work.motion_clash) & (top[:, None] & top) & work.common
        layers = (
            block,
            unit & ~position,
            position,
            after,
            after.T,
            table(work.unit_mates),
            table(work.position_mates),
            head,
        )
        self.codes, code = np.unique(
            sum(layer.astype(np.uint8) << bit for bit, layer in enumerate(layers)), return_inverse=True
        )
        self.code = code.reshape(after.shape)
        self.related = self.codes[self.code] > 0
        self.neighbours = [np.flatnonzero(row) for row in self.related]
        self.allowed = np.array([top, lateral])


class Exchange:
    """A slot is one block of the equipment. Each has a blank, so that a move is a swap with the slot's blank."""

    def __init__(self, relations: Relations, layout: Layout, rng: Random) -> None:
        """The layout's blocks, empty ones too, are the equipment. Tasks that it lacks go where they break least."""
        self.relations, self.shape, self.random = relations, layout, np.random.default_rng(rng.randrange(2**32))
        self.work = work = relations.bounds.work
        slots = [
            (k, side, index) for k, at in enumerate(layout) for side in (TOP, LATERAL) for index in range(len(at[side]))
        ]
        position, side, index = np.array(slots).T
        self.unit = 2 * position + side
        self.n, self.m = len(relations.tasks), (m := len(slots))
        same_position, same_unit = position[:, None] == position, self.unit[:, None] == self.unit
        later = (position[:, None] > position) | (same_unit & (index[:, None] > index))
        heads = (side[:, None] + side == 2 * TOP) & (index[side == TOP].max(initial=0) == 0)
        breaks = (np.eye(m, dtype=bool), same_unit, same_position, ~later, ~later.T, ~same_unit, ~same_position, heads)
        # By code, the other task's slot and this one's.
        self.broken = np.array(
            [
                np.any([np.zeros((m, m), bool)] + [b.T for bit, b in enumerate(breaks) if code >> bit & 1], 0)
                for code in relations.codes
            ],
            float,
        )
        tasks = relations.tasks.tolist()
        windows = relations.bounds.windows
        stands = np.array(
            [[k in windows.span(t, len(layout)) and work.may_stand(t, k) for k in range(len(layout))] for t in tasks]
        )
        self.barred = BARRED * ~(stands[:, position] & relations.allowed[side].T)
        self._measure(tasks)
        self._empty()
        self._fill(slots, position)
        self.least = np.inf

    def _measure(self, tasks: list[Task]) -> None:
        work, n, m = self.work, self.n, self.m
        blanks = [0.0] * m
        self.stroke = np.array([work.stroke[t] for t in tasks] + blanks)
        self.pace = np.array([1 / work.fastest[t] for t in tasks] + blanks) * CYCLE_WEIGHT / work.budget
        self.own = self.stroke * self.pace
        self.step = work.step * CYCLE_WEIGHT / work.budget
        # In mean tasks, so that one task too many weighs about as much as one broken rule.
        scales = [n / sum(load[t] for t in tasks) if any(load[t] for t in tasks) else 0 for load, _ in work.loads]
        self.load = np.array(
            [[load[t] * s for t in tasks] + blanks for (load, _), s in zip(work.loads, scales, strict=True)]
        ).reshape(-1, n + m)
        self.cap = np.array([cap * s * (1 + 1e-12) for (_, cap), s in zip(work.loads, scales, strict=True)])

    def _empty(self) -> None:
        n, m, layout = self.n, self.m, self.shape
        self.weight = self.relations.related.astype(float)
        self.load_weight, self.time_weight = np.ones((len(self.cap), m)), np.ones(2 * len(layout))
        self.pressure, self.habit = np.zeros((n + m, m)), np.zeros((n + m, m))
        self.habit[:n] = self.barred
        self.slot = np.concatenate([np.full(n, -1), np.arange(m)])
        self.held: list[list[int]] = [[] for _ in range(m)]
        self.rest_stroke, self.rest_pace = np.zeros(n + m), np.zeros(n + m)
        self.time, self.over_load, self.over_time = (
            np.zeros(m),
            -np.repeat(self.cap[:, None], m, 1),
            np.full(2 * len(layout), -CYCLE_WEIGHT * (1 + 1e-12)),
        )
        self.free_from, self.clock, self.raises = np.zeros((n + m, m), int), 0, 0

    def _fill(self, slots: list[tuple[int, int, int]], position: Any) -> None:
        n, layout = self.n, self.shape
        number = {task: i for i, task in enumerate(self.relations.tasks.tolist())}
        for s, (k, sd, b) in enumerate(slots):
            for task in members(layout[k][sd][b]):
                if not self.barred[number[task], s]:
                    self._move(number[task], s)
        for i in sorted(np.flatnonzero(self.slot < 0).tolist(), key=lambda i: -self.own[i]):
            longer = (
                np.maximum(self.rest_stroke[n:], self.stroke[i]) * np.maximum(self.rest_pace[n:], self.pace[i])
                + self.step
                - self.time
            )
            cost = (
                self.pressure[i]
                + self.barred[i]
                + np.maximum(self.over_time[self.unit] + longer, 0)
                - np.maximum(self.over_time[self.unit], 0)
            )
            cost += np.maximum(self.over_load + self.load[:, i, None], 0).sum(0) + longer + 0.01 * position
            self._move(i, int(cost.argmin()))

    @property
    def layout(self) -> Layout:
        blocks = (mask_of(self.relations.tasks[held].tolist()) for held in self.held)
        return tuple(
            (tuple(next(blocks) for _ in top), tuple(next(blocks) for _ in lateral)) for top, lateral in self.shape
        )

    def _move(self, i: int, to: int) -> None:
        origin, near = self.slot[i], self.relations.neighbours[i]
        codes = self.relations.code[near, i]
        change = self.broken[codes, to] - self.broken[codes, origin] if origin >= 0 else self.broken[codes, to]
        self.pressure[near] += self.weight[i, near, None] * change
        self.slot[i] = to
        self.held[to].append(i)
        self._refresh(to, self.load[:, i])
        if origin >= 0:
            self.held[origin].remove(i)
            self._refresh(origin, -self.load[:, i])
            self.free_from[i, origin] = self.clock + 1 + self.random.integers(2 * TENURE + 1)

    def _refresh(self, slot: int, load: Any) -> None:
        held = np.array([self.n + slot, *self.held[slot]])
        time = 1.0
        for values, rest in ((self.stroke, self.rest_stroke), (self.pace, self.rest_pace)):
            own = values[held]
            order = own.argsort()
            rest[held] = most = own[order[-1]]
            rest[held[order[-1]]] = own[order[-2]] if len(held) > 1 else 0
            rest[self.n + slot] = most
            time *= most
        time += self.step * (len(held) > 1)
        self.over_time[self.unit[slot]] += time - self.time[slot]
        self.time[slot] = time
        self.over_load[:, slot] += load

    def run(self, steps: int) -> Generator[None, None, bool]:
        n, everyone = self.n, np.arange(self.n)
        partners = np.arange(0 if len(self.cap) else n, n + self.m)
        for _ in range(steps):
            yield
            self.clock += 1
            slot = self.slot[:n]
            clashing, heavy, late = self.pressure[everyone, slot] > 0.5, self.over_load > 1e-9, self.over_time > 1e-9
            extreme = (self.stroke[:n] >= self.rest_stroke[:n]) | (self.pace[:n] >= self.rest_pace[:n])
            slow = late[self.unit[slot]] & extreme
            troubled = np.flatnonzero(clashing | heavy[:, slot].any(0) | slow | (self.barred[everyone, slot] > 0))
            if not len(troubled):
                return True
            if self.clock % 8 == 0:
                self.least = min(
                    self.least,
                    clashing.sum() / 2 + np.maximum(self.over_load, 0).sum() + np.maximum(self.over_time, 0).sum(),
                )
            most = CANDIDATES if len(self.cap) else 4 * CANDIDATES
            chosen = self.random.permutation(troubled)[:most] if len(troubled) > most else troubled
            change = self._changes(chosen, partners)
            row, column = divmod(int(change.argmin()), len(partners))
            if change[row, column] < 0:
                i, j = int(chosen[row]), int(partners[column])
                origin = int(self.slot[i])
                self._move(i, int(self.slot[j]))
                if j < n:
                    self._move(j, origin)
            if change[row, column] > -1e-3:
                self._weigh_down(clashing, heavy, late, slow)
        return False

    def _changes(self, chosen: Any, partners: Any) -> Any:
        """What each swap of a chosen task with a partner would add to the weight of all that is broken."""
        i, j = chosen[:, None], slice(partners[0], None)
        a, b = self.slot[i], self.slot[j]
        rules = self.pressure + self.habit + BARRED * (self.free_from > self.clock)
        own = self.pressure[np.arange(len(self.slot)), self.slot] + self.habit[np.arange(len(self.slot)), self.slot]
        change = rules[chosen][:, b] - own[i] + rules[j, a[:, 0]].T - own[j] + BARRED * (a == b)
        if not partners[0]:
            rows, others = np.nonzero(self.relations.related[chosen])
            tasks = chosen[rows]
            code, here, there = self.relations.code[tasks, others], self.slot[tasks], self.slot[others]
            broken = self.broken
            change[rows, others] += self.weight[tasks, others] * (
                broken[code, here, there]
                + broken[code, there, here]
                - broken[code, here, here]
                - broken[code, there, there]
            )
        for load, over, weight in zip(self.load, self.over_load, self.load_weight, strict=True):
            gained, now = load[j] - load[i], _penalty(over) * weight
            change += weight[a] * _penalty(over[a] + gained) + weight[b] * _penalty(over[b] - gained) - now[a] - now[b]
        pace = np.maximum(self.rest_pace[i], self.pace[j])
        first = np.maximum(self.rest_stroke[i], self.stroke[j]) * pace + self.step * (pace > 0) - self.time[a]
        second = np.maximum(self.rest_stroke[j], self.stroke[i]) * np.maximum(self.rest_pace[j], self.pace[i]) + (
            self.step - self.time[b]
        )
        u, v = self.unit[a], self.unit[b]
        over, weight = self.over_time, self.time_weight
        within, now = (u == v) * second, _penalty(over) * weight
        change += (
            weight[u] * _penalty(over[u] + first + within)
            - now[u]
            + weight[v] * _penalty(over[v] + (second - within))
            - now[v]
        )
        return change + self.random.random(len(partners)) * 1e-4 + TIME_PULL * (first + second)

    def _weigh_down(self, clashing: Any, heavy: Any, late: Any, slow: Any) -> None:
        relations, slot = self.relations, self.slot
        self.load_weight += HEAVIER * heavy
        self.time_weight += HEAVIER * late
        # Of several equally long tasks none gains by leaving alone, so each is made to dislike its slot.
        slow = np.flatnonzero(slow)
        self.habit[slow, slot[slow]] += DISLIKE
        tasks = np.flatnonzero(clashing)
        if len(tasks):
            codes = relations.code[tasks[:, None], tasks]
            rows, columns = np.nonzero(self.broken[codes, slot[tasks], slot[tasks, None]])
            self.weight[tasks[rows], tasks[columns]] += 1
            np.add.at(self.pressure, tasks[rows], self.broken[codes[rows, columns], slot[tasks[columns]]])
        self.raises += 1
        if self.raises % FADE_EVERY == 0:
            rows, columns = np.nonzero(self.weight > 1)
            lost = np.ceil((self.weight[rows, columns] - 1) * (1 - KEPT))
            self.weight[rows, columns] -= lost
            np.add.at(self.pressure, rows, -lost[:, None] * self.broken[relations.code[rows, columns], slot[columns]])
            for weights in (self.load_weight, self.time_weight):
                weights -= (weights - 1) * (1 - KEPT)
            self.habit[: self.n] = (self.habit[: self.n] - self.barred) * KEPT + self.barred


def _penalty(over: Any) -> Any:
    return (over > 1e-9) * (over + OVERRUN)
