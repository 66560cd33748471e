"""A part on given equipment: allots the units to its faces, and asks of each face alone whether its share will do."""

import math
from collections.abc import Generator, Iterator
from contextlib import suppress
from functools import cache
from itertools import combinations, islice
from random import Random

from rtm_cp.solver.analysis.bitsets import union
from rtm_cp.solver.analysis.bounds import Bounds, TaskGroup
from rtm_cp.solver.analysis.equipment import Equipment, Sizes, places_in
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.analysis.layout import EMPTY, Layout, Unit
from rtm_cp.solver.analysis.workload import LATERAL, TOP
from rtm_cp.solver.cpsat.backend import ModelTooLargeError
from rtm_cp.solver.engine.driver import Steps, while_open
from rtm_cp.solver.engine.groups import separable
from rtm_cp.solver.engine.improver import Heuristics
from rtm_cp.solver.engine.memory import Memory
from rtm_cp.solver.engine.prover import Prover
from rtm_cp.solver.search.interleave import interleave

MOST_SHARED = 12  # lateral units, whose subsets are looked at
STEPS_PER_TASK = 10  # of the local search, before CP-SAT is asked
EJECTIONS = 150  # to mend what clashes between the groups
Share = tuple[TaskGroup, tuple[int, ...]]  # a group, and which of its side's units it gets
Line = tuple[Unit, ...]


class Allotment:
    def __init__(
        self, incumbent: Incumbent, bounds: Bounds, memory: Memory, rng: Random, heuristics: Heuristics
    ) -> None:
        self.incumbent, self.bounds, self.memory, self.rng = incumbent, bounds, memory, rng
        self.heuristics, self.tick = heuristics, heuristics.tick
        self.work = work = incumbent.work
        assert work.equipment is not None
        self.equipment, self.ordered = work.equipment, work.equipment.ordered
        self.sizes = [work.equipment.side(side) for side in (TOP, LATERAL)]
        self.faces = sorted(bounds.lateral, key=lambda group: (group.blocks, group.tasks.bit_count()))
        self.asked = {group for group in bounds.groups if separable(work, group)}
        self.questions: dict[tuple[TaskGroup, Sizes], tuple[Incumbent, Prover]] = {}

    def settle(self, patience: float = math.inf) -> Steps:
        """Until every allotment is refuted, or one works for each group, or a question has failed so often."""
        incumbent, memory = self.incumbent, self.memory
        incumbent.prove(self.bounds.least())
        while not incumbent.closed:
            yield None
            if (shares := self._allot()) is None:
                incumbent.prove(incumbent.cost)
                return
            lines = {group: self._design(group, units) for group, units in shares}
            if not (unknown := [share for share in shares if share[0] in self.asked and lines[share[0]] is None]):
                yield from self._assemble(shares, lines)
                return
            group, units = min(unknown, key=lambda share: share[0].tasks.bit_count())
            own, prover = yield from self._question(group, sizes := self._sizes(group, units))
            if prover.failures >= patience:
                return
            yield from prover.round()
            memory.cores[group.tasks] |= prover.core
            if own.layout is not None:
                memory.note_design(group, own.layout)
            elif own.closed:
                memory.note_too_small(self.work, group, sizes, self.ordered)

    def _sizes(self, group: TaskGroup, units: tuple[int, ...]) -> Sizes:
        return tuple(self.sizes[group.side][unit] for unit in units)

    def _may_do(self, group: TaskGroup, sizes: Sizes) -> bool:
        curve = group.curve if group.side == LATERAL else [*self.bounds.heads.curve, *self.bounds.turret.curve]
        enough = any(units <= len(sizes) and blocks <= sum(sizes) for units, blocks in curve)
        return enough and not self.memory.is_too_small(self.work, group, sizes, self.ordered)

    def _allot(self) -> list[Share] | None:
        """Each lateral unit serves one face. The small faces take the least they may, and the largest the rest."""
        top = self.bounds.turret if max(self.sizes[TOP], default=0) > 1 else self.bounds.heads
        may_do, count = cache(self._may_do), len(self.sizes[LATERAL])
        if top.tasks and not may_do(top, self.sizes[TOP]):
            return None

        @cache
        def shared(face: int, left: tuple[int, ...]) -> list[Share] | None:
            group = self.faces[face]
            if face + 1 == len(self.faces):
                return [(group, left)] if may_do(group, self._sizes(group, left)) else None
            self.tick()
            subsets = [units for size in range(1, len(left)) for units in combinations(left, size)]
            if not self.ordered:
                subsets = list({self._sizes(group, units): units for units in subsets}.values())
            for units in sorted(subsets, key=lambda units: sum(self._sizes(group, units))):
                if may_do(group, self._sizes(group, units)):
                    rest = shared(face + 1, tuple(unit for unit in left if unit not in units))
                    if rest:
                        return [(group, units), *rest]
            return None

        few = len(self.faces) == 1 or (self.faces and count <= MOST_SHARED)
        if (shares := shared(0, tuple(range(count))) if few else []) is None:
            return None
        return [*shares, (top, tuple(range(len(self.sizes[TOP]))))] if top.tasks else shares

    def _design(self, group: TaskGroup, units: tuple[int, ...]) -> Line | None:
        sizes = self._sizes(group, units)
        for line in self.memory.designs(self.work, group):
            if places_in(sizes, map(len, line) if self.ordered else sorted(map(len, line), reverse=True)) is not None:
                return line
        return None

    def _question(self, group: TaskGroup, sizes: Sizes) -> Generator[None, None, tuple[Incumbent, Prover]]:
        if (group, sizes) not in self.questions:
            tops, laterals = (sizes, ()) if group.side == TOP else ((), sizes)
            equipment = Equipment.of(tops, laterals, len(sizes), ordered=self.ordered)
            alone = self.work.alone(group.tasks, group.side, len(sizes), self.work.max_blocks[group.side])
            own = Incumbent.for_any(alone.within(equipment))
            bounds = Bounds(own.work, self.tick)
            own.prove(bounds.least())
            prover = Prover(own, bounds, self.rng, self.heuristics, self.memory.cores[group.tasks])
            self.questions[group, sizes] = own, prover
            yield from _search_briefly(own, bounds, self.rng, self.heuristics)
        return self.questions[group, sizes]

    def _assemble(self, shares: list[Share], lines: dict[TaskGroup, Line | None]) -> Iterator[None]:
        """Put the groups' designs on one table, and mend what clashes between them."""
        tops = [list(line) for group, line in lines.items() if line and group.side == TOP]
        laterals = [list(line) for group, line in lines.items() if line and group.side == LATERAL]
        positions = len(self.equipment.sizes)
        for _ in range(2):
            if self.ordered:
                layout = self._in_place(shares, lines)
            else:
                layout = yield from interleave(self.work, tops[0] if tops else [], laterals, positions, self.rng)
            if not self.incumbent.closed:
                start = layout or (EMPTY,) * positions
                yield from self.heuristics.complete(
                    self.incumbent, self.bounds.windows, start, self.work.dearest, self.rng
                )

    def _in_place(self, shares: list[Share], lines: dict[TaskGroup, Line | None]) -> Layout:
        stations: list[list[Unit]] = [[(), ()] for _ in self.equipment.sizes]
        for group, units in shares:
            positions = [k for k, sizes in enumerate(self.equipment.sizes) if sizes[group.side]]
            line = lines[group] or ()
            for place, unit in zip(places_in(self._sizes(group, units), map(len, line)) or (), line, strict=True):
                stations[positions[units[place]]][group.side] = unit
        return tuple((top, lateral) for top, lateral in stations)


def _search_briefly(incumbent: Incumbent, bounds: Bounds, rng: Random, heuristics: Heuristics) -> Iterator[None]:
    steps = STEPS_PER_TASK * incumbent.work.tasks.bit_count()
    return islice(while_open(incumbent, heuristics.improve(incumbent, bounds, rng)), steps)


def decide(
    incumbent: Incumbent, memory: Memory, rng: Random, heuristics: Heuristics, patience: float = math.inf
) -> Steps:
    """Find a design on the workload's equipment or refute it, or give up after so many failures of CP-SAT."""
    tick = heuristics.tick
    bounds = Bounds(incumbent.work, tick)
    allotment = Allotment(incumbent, bounds, memory, rng, heuristics)
    yield from allotment.settle(patience)
    yield from _search_briefly(incumbent, bounds, rng, heuristics)
    prover = Prover(incumbent, bounds, rng, heuristics, union(memory.cores[group.tasks] for group in bounds.groups))
    with suppress(ModelTooLargeError):
        while not incumbent.closed and prover.failures < patience:
            yield from prover.round()
    for group in bounds.groups:
        memory.note_design(group, incumbent.layout or ())
