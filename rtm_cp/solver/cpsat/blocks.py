"""Finds the blocks that are worth most at given prices of the tasks, with a ceiling on all that it does not find."""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from random import Random
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtm_cp.solver.analysis.aliases import Task, TaskSet
from rtm_cp.solver.analysis.bitsets import members
from rtm_cp.solver.analysis.workload import Workload

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
SLACK = 1e-9  # relative; far above the error of the floats, and always in the relaxation's favour
FLOAT32_ERROR = 1e-5  # relative to the worth of all tasks that one block could take
FEWEST_ALIKE = 3
SAMPLE, MOST_BLOCKS, MOST_USES = 80, 30, 2.5


def kinds_of(work: Workload, hosts: Sequence[TaskSet]) -> list[TaskSet]:
    """Equal tasks, such as the drills of twenty equal holes, are counted and not told apart."""
    alike: dict[tuple[object, ...], TaskSet] = {}
    for task in members(work.tasks):
        motion = work.stroke[task], work.slowest[task], work.fastest[task], work.block_clash[task].bit_count()
        key = (*motion, *(load[task] for load, _ in work.loads), *(host >> task & 1 for host in hosts))
        alike[key] = alike.get(key, 0) | 1 << task
    kinds = []
    for tasks in alike.values():
        kinds += [tasks] if tasks.bit_count() >= FEWEST_ALIKE else [1 << task for task in members(tasks)]
    return kinds


class Column(NamedTuple):
    """A block, as the programme sees it."""

    share: float  # of a unit's budget of time
    amounts: tuple[tuple[int, float], ...]  # of each kind


class Found(NamedTuple):
    columns: list[Column]
    excess: float  # no block is worth more than its price by more than this


class Pricing:
    """An item is one task of a kind. Two kinds clash only if all their tasks do, so no real block is left out."""

    def __init__(self, work: Workload, kinds: list[TaskSet], tasks: TaskSet, rng: Random) -> None:
        self.random = np.random.default_rng(rng.randrange(2**32))
        items: list[tuple[int, Task, bool]] = []
        everywhere = {}
        for index, kind in enumerate(kinds):
            if kind & tasks:
                task, everywhere[index] = kind.bit_length() - 1, work.tasks
                for member in members(kind):
                    everywhere[index] &= work.block_clash[member] | 1 << member
                most = min([kind.bit_count(), *(cap // load[task] for load, cap in work.loads if load[task])])
                items += [(index, task, copy > 0) for copy in range(most if kind & ~everywhere[index] else 1)]
        self.kind = np.array([index for index, _, _ in items], dtype=np.intp)
        self.later_copy = np.array([later for _, _, later in items])
        self.stroke, self.feed = (
            np.array([values[task] for _, task, _ in items]) for values in (work.stroke, work.fastest)
        )
        self.loads = np.array([[load[task] / cap for _, task, _ in items] for load, cap in work.loads if cap])
        self.loads = self.loads.reshape(-1, len(items)) * (1 - SLACK)
        self.friends = np.array([[a == b or bool(kinds[b] & ~everywhere[a]) for b, _, _ in items] for a, _, _ in items])
        self.step, self.budget = work.step, work.budget * (1 + SLACK)
        self.effort = 0  # numbers looked at

    def share(self, stroke: Any, feed: Any) -> Any:
        return (stroke / feed + self.step) / self.budget


class Search:
    """Of one host's blocks at one set of prices. `price` is a block's for its share of time, and never falls.

    Tasks that are worth nothing are left out: a block without them is worth as much, and takes no longer.
    """

    def __init__(
        self, pricing: Pricing, worth: Floats, price: Callable[[Floats], Any], *, heads: bool, sample: bool
    ) -> None:
        self.pricing, self.sample, value = pricing, sample, worth[pricing.kind]
        order = np.flatnonzero(value > 0)
        self.order = order = order[np.argsort(-value[order] / (pricing.loads[:, order].sum(0) + 1e-3), kind="stable")]
        self.value, self.loads, self.friends = (
            value[order],
            pricing.loads[:, order],
            pricing.friends[np.ix_(order, order)],
        )
        self.first, self.share, self.allowed = self._roots(heads=heads)
        self.room, self.gain = 1 - self.loads[:, self.first].T, self.value[self.first] - price(self.share)
        self.allowed &= self._fitting(self.room)
        self.rate, self.amounts = self._filled()

    def _roots(self, *, heads: bool) -> tuple[Indices, Floats, Flags]:
        """Every block has a slowest task and a longest stroke, which fix its time and the tasks that it may hold."""
        pricing, order = self.pricing, self.order
        stroke, feed = pricing.stroke[order], pricing.feed[order]
        rank = np.argsort(np.argsort(feed, kind="stable"))
        beside = self.friends & (rank > rank[:, None])
        strokes, level = np.unique(stroke, return_inverse=True)
        present = np.zeros((len(order), len(strokes)), dtype=bool)
        rows, columns = np.nonzero(beside | np.eye(len(order), dtype=bool))
        present[rows, level[columns]] = True
        share = pricing.share(strokes, feed[:, None])
        # A turret's block leaves time for at least one more. A head's time has no price, so its longest stroke is best.
        longest = 1 if heads else 1 - pricing.share(pricing.stroke, pricing.feed).min()
        first, level = np.nonzero(
            present & (strokes >= stroke[:, None]) & (share <= longest) & ~pricing.later_copy[order, None]
        )
        kept = np.flatnonzero(np.diff(first, append=-1)) if heads else np.arange(len(first))
        kept = pricing.random.permutation(kept)[:SAMPLE] if self.sample else kept
        first, level = first[kept], level[kept]
        return first, share[first, level], beside[first] & (stroke <= strokes[level, None])

    def _fitting(self, room: Floats) -> Any:
        fits: Any = True
        for load, left in zip(self.loads, room.T, strict=True):
            fits = fits & (load <= left[:, None])
        return fits

    def _filled(self) -> tuple[Floats, Floats]:
        """Each root's block filled as if tasks could be divided, and what more of each cap would then be worth.

        A block within all its caps is within any blend of them, so the blend that allows the least is a ceiling.
        """
        value, single = self.value, np.eye(len(self.loads))
        rates, amounts, lowest = np.zeros_like(self.room), self.allowed.astype(float), self.allowed @ value
        blends = [a * w + b * (1 - w) for a, b in combinations(single, 2) for w in (0.5, 0.25, 0.75)]
        for blend in (*blends, *single):
            # A root that cannot be worth its price needs no lower ceiling.
            live = np.flatnonzero(lowest + self.gain > 0)
            weight = np.maximum(blend @ self.loads, 1e-12)
            order = np.argsort(-value / weight)
            among = self.allowed[live][:, order]
            left = (self.room[live] @ blend)[:, None] - np.cumsum(among * weight[order], axis=1)
            taken = np.clip(left / weight[order] + 1, 0, 1) * among
            better = (ceiling := taken @ value[order]) < lowest[live]
            rate = np.append((value / weight)[order], 0)[(left[better] >= 0).sum(1)]
            live = live[better]
            rates[live], amounts[np.ix_(live, order)], lowest[live] = (
                rate[:, None] * blend,
                taken[better],
                ceiling[better],
            )
            self.pricing.effort += among.size // 2
        return rates, amounts

    def divisible(self) -> Found:
        """The quick answer, in which a block may hold parts of tasks, and clashes count only with its slowest."""
        gains = self.gain + self.amounts @ self.value
        roots = np.argsort(-gains)[: min(int((gains > 1e-7).sum()), 10 * MOST_BLOCKS)]
        self.amounts[np.arange(len(gains)), self.first] = 1
        return Found(self._varied(self.amounts[roots]), float(gains.max(initial=0)) + SLACK)

    def whole(self, width: int) -> Found:
        """Branch and bound on all blocks at once, a task at a time. Branches past `width` count by their ceilings."""
        value, loads, room, gain, allowed = self.value, self.loads, self.room, self.gain, self.allowed
        later_copy, items = self.pricing.later_copy[self.order], np.arange(len(value))
        # Lagrange: with the caps priced instead of kept, no block beats its room's worth and all its profitable tasks.
        reduced = (value - self.rate @ loads).astype(np.float32)
        error = FLOAT32_ERROR * (1 + float((self.amounts @ value).max(initial=0)))
        root, chosen = np.arange(len(gain)), self.first[:, None]
        best: dict[int, Indices] = {}
        best_gain, excess = np.zeros(len(gain)), 0.0
        while len(root):
            better = np.flatnonzero(gain > best_gain[root] + 1e-7)
            better = better[np.argsort(gain[better])]
            best |= dict(zip(root[better].tolist(), chosen[better], strict=True))
            np.maximum.at(best_gain, root[better], gain[better])
            excess, own = max(excess, float(gain.max())), reduced[root]
            self.pricing.effort += own.size + 5000
            upside = np.cumsum(np.maximum(own, 0) * allowed, axis=1)
            ceiling = (
                (gain + (self.rate[root] * room).sum(1) + upside[:, -1]).astype(np.float32)[:, None] + own - upside
            )
            promising = allowed & (ceiling > best_gain[root, None] + error)
            if later_copy.any():
                # Copies of a kind are taken in their order.
                promising &= ~later_copy | (items == chosen[:, -1:] + 1) | (items == chosen[:, :1] + 1)
            state, item = np.nonzero(promising)
            if len(state) > width:
                ranked = np.argpartition(-ceiling[state, item], width)
                excess = max(excess, 0 if self.sample else float(ceiling[state[ranked[width]], item[ranked[width]]]))
                state, item = state[ranked[:width]], item[ranked[:width]]
            root, gain, room = root[state], gain[state] + value[item], room[state] - loads[:, item].T
            chosen = np.column_stack([chosen[state], item])
            allowed = allowed[state] & self.friends[item] & (items > item[:, None]) & self._fitting(room)
        blocks = (np.bincount(best[r], minlength=len(value)) for r in sorted(best, key=lambda r: -best_gain[r]))
        return Found(self._varied(blocks), excess + 2 * error)

    def _varied(self, blocks: Iterable[Any]) -> list[Column]:
        """The best blocks tend to hold the same few tasks, and the programme gains more from ones that differ."""
        pricing, kept, uses = self.pricing, [], np.zeros(len(self.value))
        for amounts in blocks:
            if amounts @ uses < MOST_USES * amounts.sum():
                uses += amounts
                items = self.order[held := np.flatnonzero(amounts)]
                by_kind = np.bincount(pricing.kind[items], amounts[held])
                share = pricing.share(pricing.stroke[items].max(), pricing.feed[items].min())
                kept.append(Column(share, tuple((kind, by_kind[kind]) for kind in np.flatnonzero(by_kind).tolist())))
            if len(kept) == MOST_BLOCKS:
                break
        return kept
