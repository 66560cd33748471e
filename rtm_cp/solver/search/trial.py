"""A workload and a layout as the tables that the compiled search takes, and one run of it."""

import math
from collections.abc import Sequence
from itertools import chain
from random import Random

from rtm_cp.solver.analysis.aliases import Cost, TaskSet
from rtm_cp.solver.analysis.bitsets import members
from rtm_cp.solver.analysis.layout import Layout, misfits_in
from rtm_cp.solver.analysis.windows import Windows
from rtm_cp.solver.analysis.workload import LATERAL, TOP, Workload
from rtm_cp.solver.compiled import refit, state
from rtm_cp.solver.compiled.figures import FIGURES, LOAD, STANDING, figures_of
from rtm_cp.solver.compiled.library import LIBRARY
from rtm_cp.solver.compiled.tables import allocate

LEAST_BULK = 0.3  # of the mean: even the smallest task needs a place
TURNS = 1 + refit.MOST_EJECTIONS  # of one task in one round, at most


class Tables:
    """What all trials of one workload share."""

    def __init__(self, work: Workload, windows: Windows) -> None:
        self.work, self.windows = work, windows
        count, largest = len(work.names), max(*work.max_blocks, 1)
        self.words = (count + 63) // 64
        self.sizes = {"task": count, "task or none": count + 1, "word": self.words, "rule": state.RULES, "side": 2}
        self.sizes |= {"figure": FIGURES, "total": state.TOTALS, "size": largest + 1, "block": largest, "one": 1}
        rules = [work.block_clash, work.unit_clash, work.position_clash, work.before, work.after]
        rules += [work.unit_mates, work.position_mates, work.motion_clash]
        figures = [tuple(figures_of(work, task)) for task in range(count)]
        kinds = {own: number for number, own in enumerate(figures)}
        depths = [0] * count
        for task, earlier in work.predecessors.items():
            depths[task] = max((depths[other] + 1 for other in earlier), default=0)
        self.bulk = self._bulk(figures)
        self.scale = max(work.prices.head, work.prices.block, work.prices.unit(2) / 3, 1)
        self.part = allocate(
            state.Part,
            self.sizes,
            sets=b"".join(self.row(rule[task] & work.tasks) for task in range(count) for rule in rules),
            tasks=self.row(work.tasks),
            figures=chain(*figures, [0.0] * FIGURES),
            bulk=self.bulk,
            depths=depths,
            kinds=[kinds[own] for own in figures],
            prices=[work.prices.unit(size) / self.scale for size in range(largest + 1)],
            stock=[self._stock(side, size) for side in (TOP, LATERAL) for size in range(largest + 1)],
            step=work.step / work.budget,
            common=work.common,
        )
        self._allowed: dict[int, bytes] = {}

    def row(self, tasks: TaskSet) -> bytes:
        return tasks.to_bytes(8 * self.words, "little")

    def _bulk(self, figures: Sequence[Sequence[float]]) -> list[float]:
        work = self.work
        # Tasks that share a block share its time too.
        sizes = [time / work.budget / 2 + sum(own[LOAD:STANDING]) for time, own in zip(work.time, figures, strict=True)]
        mean = sum(sizes[task] for task in members(work.tasks)) / work.tasks.bit_count() or 1
        return [LEAST_BULK + (1 - LEAST_BULK) * size / mean for size in sizes]

    def _stock(self, side: int, size: int) -> int:
        given = self.work.equipment
        return given.with_at_least(side, size) if given else len(self.work.names)

    def allowed(self, positions: int) -> bytes:
        """By task and unit."""
        if positions not in self._allowed:
            work, flags = self.work, bytearray(len(self.work.names) * positions * 2)
            for task in members(work.tasks):
                for side in work.sides(task):
                    for position in self.windows.span(task, positions):
                        flags[(task * positions + position) * 2 + side] = work.may_stand(task, position)
            self._allowed[positions] = bytes(flags)
        return self._allowed[positions]


class Trial:
    """Seeks a design on a layout's positions, within a ceiling on its cost and a limit on each unit's blocks.

    The layout's units must be able to stand together. Its tasks may break rules.
    """

    def __init__(
        self, tables: Tables, layout: Layout, most: Sequence[Sequence[int]], ceiling: Cost, rng: Random
    ) -> None:
        if not layout:
            raise ValueError("a trial needs a position")  # the compiled code checks no index
        self.tables, self.ceiling, self.positions = tables, ceiling, len(layout)
        self.least, self.turns = math.inf, 0  # the least bulk that has been absent
        sizes = tables.sizes | {"unit": 2 * len(layout), "unit or copy": 4 * len(layout)}
        sizes |= {"position or end": len(layout) + 1, "counter": state.COUNTERS, "turn": sizes["task"] * TURNS}
        limits = [min(pair) for station in most for pair in zip(station, tables.work.max_blocks, strict=True)]
        units = [[*filter(None, unit)][:limit] for unit, limit in zip(chain(*layout), limits, strict=True)]
        units += [[] for _ in limits]
        width = 8 * tables.words * sizes["block"]
        self.state = allocate(
            state.State,
            sizes,
            allowed=tables.allowed(len(layout)),
            most=limits,
            blocks=b"".join(b"".join(map(tables.row, unit)).ljust(width, b"\0") for unit in units),
            sizes=map(len, units),
            weights=tables.bulk,
            purse=(ceiling - len(layout) * tables.work.prices.position) / tables.scale,
        )
        self.state.counters[state.SEED] = rng.randrange(1, 2**31 - 1)
        LIBRARY.call(refit.prepare, tables.part, self.state)

    @property
    def layout(self) -> Layout:
        words, row, units = self.tables.words, self.state.blocks.row, []
        for unit in range(2 * self.positions):
            first = unit * self.tables.sizes["block"]
            blocks = range(first, first + self.state.sizes[unit])
            units.append(tuple(int.from_bytes(row[n * words : (n + 1) * words], "little") for n in blocks))
        return tuple(zip(units[::2], units[1::2], strict=True))

    @property
    def kind(self) -> tuple[int, bool]:
        """Its positions, and whether it has a vertical turret: what the search itself seldom changes."""
        return self.positions, self.state.counters[state.TURRET] >= 0

    def run(self, effort: int) -> Layout | None:
        """The search counts in floats and knows no block rule, so what it finds is tested again."""
        self.least = min(self.least, LIBRARY.call(refit.search, self.tables.part, self.state, effort))
        self.turns += 1
        if self.least > 0:
            return None
        layout = self.layout
        return None if any(any(misfits_in(self.tables.work, unit)) for unit in chain(*layout)) else layout
