"""Lists a family's possible machines by their units, cheapest first, without those that the quick bounds rule out."""

import heapq
from bisect import bisect_left
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import count

from rtm_cp.solver.analysis.aliases import Cost
from rtm_cp.solver.analysis.bounds import equipment_options
from rtm_cp.solver.analysis.equipment import Equipment, Sizes, top_sizes
from rtm_cp.solver.family.best import Best
from rtm_cp.solver.family.part import Totals


def may_do(best: Best, totals: Totals) -> bool:
    times = [part.too_short(totals) for part in best.parts]
    return not out_of_time(best, times)


def out_of_time(best: Best, too_short: list[Fraction]) -> bool:
    """Each part needs more than its time here, so times that add up to the running time exactly are too much."""
    if any(time >= part.slowest for part, time in zip(best.parts, too_short, strict=True)):
        return True
    spare = best.spare(too_short)
    return spare < 0 or (not spare and best.time is not None and any(part.demand for part in best.parts))


def _splits(blocks: int, units: int, largest: int) -> Iterator[Sizes]:
    if not units:
        if not blocks:
            yield ()
        return
    for size in range(min(largest, blocks - units + 1), 0, -1):
        if size * units >= blocks:
            yield from ((size, *rest) for rest in _splits(blocks - size, units - 1, size))


class Bills:
    """A search by cost: positions, then top units, then lateral units and blocks, and last the units' sizes."""

    def __init__(self, best: Best) -> None:
        self.best, self.prices, self.order = best, best.prices, count()
        self.heap: list[tuple[Cost, int, Equipment | Callable[[], None]]] = []
        self._push(0, partial(self._positions, 1))

    def __iter__(self) -> Iterator[tuple[Cost, Equipment | None]]:
        """Nothing that is still to come costs less than the last cost. A None is a step of the search."""
        while self.heap:
            cost, _, node = heapq.heappop(self.heap)
            yield cost, node if isinstance(node, Equipment) else None
            if not isinstance(node, Equipment):
                node()

    def _push(self, cost: Cost, node: Equipment | Callable[[], None]) -> None:
        if cost < self.best.cost:
            heapq.heappush(self.heap, (cost, next(self.order), node))

    def _positions(self, positions: int) -> None:
        best = self.best
        if positions > best.max_positions:
            return
        self._push(self.prices.position * (positions + 1), partial(self._positions, positions + 1))
        for tops in top_sizes(positions, best.max_blocks, common=best.common):
            cost = self.prices.position * positions + sum(map(self.prices.unit, tops))
            self._push(cost, partial(self._tops, cost, positions, tops))

    def _tops(self, cost: Cost, positions: int, tops: Sizes) -> None:
        most, room = self.best.max_blocks, positions - (max(tops, default=0) > 1)

        def enough(units: int) -> bool:
            """More units and blocks never make a part slower, so the fewest that may do are found by bisection."""
            return may_do(self.best, Totals(positions, tops, units, units * most))

        for units in range(bisect_left(range(room + 1), True, key=enough), room + 1):
            if self.best.base or len(tops) + units >= positions:
                totals = Totals(positions, tops, units, units)
                self._push(cost + self._least(units, units), partial(self._units, cost, totals))

    def _units(self, cost: Cost, totals: Totals) -> None:
        counts = range(totals.lateral_units, totals.lateral_units * self.best.max_blocks + 1)
        fewest = bisect_left(counts, True, key=lambda blocks: may_do(self.best, totals._replace(lateral_blocks=blocks)))
        for blocks in counts[fewest:]:
            least = cost + self._least(totals.lateral_units, blocks)
            self._push(least, partial(self._sizes, cost, totals._replace(lateral_blocks=blocks)))

    def _least(self, units: int, blocks: int) -> Cost:
        return min(
            (cost for _, cost in equipment_options(self.prices, units, blocks, self.best.max_blocks, units)), default=0
        )

    def _sizes(self, cost: Cost, totals: Totals) -> None:
        base = self.best.base
        for laterals in _splits(totals.lateral_blocks, totals.lateral_units, self.best.max_blocks):
            equipment = Equipment.of(totals.tops, laterals, totals.positions, ordered=False)
            if not base or equipment.holds(base):
                self._push(cost + sum(map(self.prices.unit, laterals)), equipment)
