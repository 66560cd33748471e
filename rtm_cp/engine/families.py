"""Solves sides and faces apart, which tightens their fronts, and weaves their designs into one machine."""

import math
from collections.abc import Callable, Iterator
from itertools import islice
from random import Random
from typing import NamedTuple

from rtm_cp.analysis import layout as layouts
from rtm_cp.analysis.bitsets import members, union
from rtm_cp.analysis.bounds import Bounds, Family, pareto
from rtm_cp.analysis.layout import Unit
from rtm_cp.analysis.part import LATERAL, TOP
from rtm_cp.analysis.record import Record
from rtm_cp.engine.driver import Steps
from rtm_cp.engine.prover import Prover
from rtm_cp.search.fitting import Fitting
from rtm_cp.search.repair import salvage
from rtm_cp.search.weave import weave

MOST_TIED = 0.1  # a family with more of its tasks ordered against outsiders says too little when solved alone
Improver = Callable[[Record, Bounds], Iterator[None]]


class Question(NamedTuple):
    """What is the cheapest equipment for one family on at most so many units?"""

    record: Record
    prover: Prover
    improver: Iterator[None]


class Families:
    def __init__(
        self, record: Record, bounds: Bounds, rng: Random, tick: Callable[[], None], improver: Improver
    ) -> None:
        self.record, self.bounds, self.rng, self.tick, self.improver = record, bounds, rng, tick, improver
        self.part = record.part
        self.apart = [family for family in bounds.families if self._separable(family)]
        self.questions: dict[tuple[Family, int], Question] = {}
        self.pending: list[Question] = []
        self.cores = dict.fromkeys(bounds.families, 0)
        # For each family, its known designs by units and cost.
        self.designs: dict[Family, dict[tuple[int, int], list[Unit]]] = {
            family: {} if family.tasks or family is bounds.turret else {(0, 0): []} for family in bounds.families
        }
        self.woven: dict[int, int] = {}
        self.sketches: dict[Family, tuple[Record, Iterator[None]]] = {}

    def _separable(self, family: Family) -> bool:
        part, tasks = self.part, family.tasks
        tied = sum(bool((part.before[task] | part.after[task]) & ~tasks) for task in members(tasks))
        return 0 < tasks < part.tasks and tied <= MOST_TIED * tasks.bit_count()

    @property
    def core(self) -> int:
        """The tasks that decided the families' costs."""
        return union(self.cores.values())

    def settle(self) -> Steps:
        """Ask about the points of the cheapest plan until each is known to be reachable."""
        while self.apart and (plan := self.bounds.best()) and not self.record.closed:
            yield None
            self._gather()
            self.pending = [
                self._question(family, units)
                for family, (units, cost) in plan.points.items()
                if family in self.apart and not any(u <= units and c <= cost for u, c in self.designs[family])
            ]
            if not self.pending:
                break
            question = min(self.pending, key=lambda question: question.prover.failures)
            for _ in islice(question.improver, 0 if question.prover.guide or question.record.layout else 30):
                yield None
            yield from question.prover.round()
            self._gather()
            yield from self.combine()
        self.pending = []
        for _ in range(3):
            yield from self.combine(again=True)

    def _question(self, family: Family, units: int) -> Question:
        if (family, units) not in self.questions:
            part = self.part.alone(family.tasks, family.side, units, family.max_blocks)
            floor = min(cost for count, cost in family.front if count <= units)
            record, bounds = Record(part, part.dearest + 1), Bounds(part, self.tick)
            for (count, _), line in self.designs[family].items():
                if count <= units:
                    record.offer(tuple((unit, ()) if family.side == TOP else ((), unit) for unit in line))
            # Any design within the floor answers the question, even one that a turret family would not count.
            record.enough = floor
            prover = Prover(record, bounds, self.rng, self.tick, self.cores[family])
            self.questions[family, units] = Question(record, prover, self.improver(record, bounds))
        return self.questions[family, units]

    def _gather(self) -> None:
        """Take in what the questions, and the best whole design, have shown."""
        for (family, units), (record, prover, _) in self.questions.items():
            family.learn(units, record.bound if record.bound <= record.part.dearest else math.inf)
            self.cores[family] |= prover.core
            self._remember(family, record.layout or ())
        for family in self.apart:
            self._remember(family, self.record.layout or ())
        for family, (record, _) in self.sketches.items():
            self._remember(family, record.layout or ())
        self.record.prove(self.bounds.least())

    def _remember(self, family: Family, layout: layouts.Layout) -> None:
        alone = layouts.tidy(([block & family.tasks for block in station[family.side]], ()) for station in layout)
        line = [unit for unit, _ in alone]
        spans = self.part.common and family is self.bounds.turret and len(line) > 1
        if line and max(map(len, line)) <= family.max_blocks and not spans:
            self.designs[family][len(line), sum(self.part.prices.envelope().unit(len(unit)) for unit in line)] = line

    def improve(self) -> Iterator[None]:
        """Heuristics on the families whose questions are open, for while CP-SAT is busy."""
        while True:
            yield
            for (family, _), question in list(self.questions.items()):
                if question in self.pending and not question.record.closed:
                    sketch, improver = self.sketches.get(family) or self._sketch(family)
                    yield from islice(question.improver, 100 if question.record.layout else 0)
                    yield from islice(improver, 0 if sketch.closed else 200)
            if self.pending:
                self._gather()
                yield from self.combine()

    def _sketch(self, family: Family) -> tuple[Record, Iterator[None]]:
        """A search for good designs of a family on any number of units, as a question may have no answer."""
        part = self.part.alone(family.tasks, family.side, self.part.max_positions, family.max_blocks)
        if family.side == LATERAL:
            part.prices = part.prices._replace(position=self.part.prices.position)
        elif self.record.layout:
            part.max_positions = 1 if self.part.common and family.max_blocks > 1 else len(self.record.layout)
        record, bounds = Record(part, part.dearest + 1), Bounds(part, self.tick)
        record.prove(bounds.least())
        self.sketches[family] = record, self.improver(record, bounds)
        return self.sketches[family]

    def combine(self, *, again: bool = False) -> Iterator[None]:
        """Weave the cheapest known designs of the families, and mend what clashes between them."""
        record, bounds = self.record, self.bounds
        plans = bounds.plans({family: pareto(designs) for family, designs in self.designs.items()})
        plan = min(plans, key=lambda plan: plan[:2], default=None)
        if plan is None or plan.cost >= record.cost or record.closed or (plan.cost in self.woven and not again):
            return
        self.woven[plan.cost] = tries = self.woven.get(plan.cost, 0) + 1
        *laterals, top = (self.designs[family][point] for family, point in plan.points.items())
        layout = yield from weave(self.part, top, laterals, plan.positions, self.rng)
        draft = yield from salvage(bounds, layout)
        fitting, draft.ceiling = Fitting(draft, self.rng), plan.cost
        prices = self.part.prices
        while not (yield from fitting.run(100 * min(tries, 10))):
            # Short of the plan's cost, anything cheaper than the best design is still a gain.
            if draft.ceiling >= min(record.cost - 1, plan.cost + 4 * prices.unit(2)):
                return
            draft.ceiling = min(record.cost - 1, draft.ceiling + max(prices.block, prices.head, 1))
        record.offer(draft.layout)
