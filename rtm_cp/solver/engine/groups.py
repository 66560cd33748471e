"""Solves sides and faces apart, which tightens their curves, and interleaves their designs into one machine."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from random import Random

from rtm_cp.solver.analysis import layout as layouts
from rtm_cp.solver.analysis.aliases import Cost, TaskSet
from rtm_cp.solver.analysis.bitsets import members, union
from rtm_cp.solver.analysis.bounds import Bounds, Estimate, TaskGroup, pareto
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.analysis.layout import Unit
from rtm_cp.solver.analysis.workload import LATERAL, TOP, Workload
from rtm_cp.solver.engine.driver import Steps
from rtm_cp.solver.engine.improver import Improvers
from rtm_cp.solver.engine.memory import Memory
from rtm_cp.solver.engine.prover import Prover
from rtm_cp.solver.search.interleave import interleave
from rtm_cp.solver.search.repair import mend

MOST_TIED = 0.1  # a group with more of its tasks ordered against outsiders says too little when solved alone
FEW_TIED = 4  # tasks; a face of one or two holes must not keep the other faces' designs from being put together
FIRST_PATIENCE = 1.0  # in CP-SAT's deterministic time, after which a question counts as hard


def separable(work: Workload, group: TaskGroup) -> bool:
    tied = sum(bool((work.before[task] | work.after[task]) & ~group.tasks) for task in members(group.tasks))
    return 0 < group.tasks < work.tasks and tied <= max(MOST_TIED * group.tasks.bit_count(), FEW_TIED)


@dataclass(eq=False)
class Question:
    """What is the cheapest equipment for one group on at most so many units?"""

    incumbent: Incumbent
    prover: Prover
    improver: Iterator[None]


class GroupSolver:
    def __init__(
        self,
        incumbent: Incumbent,
        bounds: Bounds,
        rng: Random,
        tick: Callable[[], None],
        improver: Improvers,
        memory: Memory,
    ) -> None:
        self.incumbent, self.bounds, self.rng, self.tick, self.improver = incumbent, bounds, rng, tick, improver
        self.work = incumbent.work
        self.memory = memory
        self.apart = [group for group in bounds.groups if separable(self.work, group)]
        self.questions: dict[tuple[TaskGroup, int], Question] = {}
        self.pending: list[Question] = []
        self.cores = memory.cores
        # For each group, its known designs by units and cost.
        self.designs: dict[TaskGroup, dict[tuple[int, Cost], list[Unit]]] = {
            group: {} if group.tasks or group is bounds.turret else {(0, 0): []} for group in bounds.groups
        }
        self.interleaved: dict[Cost, int] = {}
        self.unlimited: dict[TaskGroup, tuple[Incumbent, Bounds, Iterator[None]]] = {}
        for group in self.apart:
            memory.teach(self.work, group)
            for line in memory.designs(self.work, group):
                self._keep(group, list(line))

    @property
    def core(self) -> TaskSet:
        """The tasks that decided the groups' costs."""
        return union(self.cores[group.tasks] for group in self.apart)

    def settle(self) -> Steps:
        """Ask about the points of the cheapest estimate until each is known to be reachable.

        Hard questions wait until the easy ones have given a design, against which less is left to prove.
        """
        patience = FIRST_PATIENCE
        while self.apart:
            yield None
            self._gather()
            if self.incumbent.closed:
                break
            hard = {key: q for key, q in self.questions.items() if q.prover.spent > patience}
            estimate = self._cheapest_without(hard)
            self.pending = (
                [question for group in estimate.points if (question := self._open_question(estimate, group))]
                if estimate
                else []
            )
            if not self.pending:
                if not hard:
                    break
                patience *= 4
                continue
            question = min(self.pending, key=lambda question: question.prover.failures)
            for _ in islice(question.improver, 0 if question.prover.guide or question.incumbent.layout else 30):
                yield None
            yield from question.prover.round()
            self._gather()
            yield from self.combine()
        self.pending = []
        for _ in range(3):
            yield from self.combine(again=True)

    def _cheapest_without(self, hard: dict[tuple[TaskGroup, int], Question]) -> Estimate | None:
        """Supposing that these questions have no better answer than is known. It guides, and is never a bound."""
        supposed = {group: replace(group) for group in self.bounds.groups}
        for (group, units), question in hard.items():
            supposed[group].learn(units, question.incumbent.cost if question.incumbent.layout else math.inf)
        estimates = self.bounds.estimates({group: copy.curve for group, copy in supposed.items()})
        return min((e for e in estimates if e.cost < self.incumbent.to_beat), key=lambda e: e[:2], default=None)

    def _open_question(self, estimate: Estimate, group: TaskGroup) -> Question | None:
        """Units at positions that the estimate pays for anyway are free, and an answer with them covers fewer."""
        units, cost = estimate.points[group]
        taken = sum(point[0] if g.side == LATERAL else g is self.bounds.turret for g, point in estimate.points.items())
        spare = estimate.positions - taken if group.side == LATERAL else 0
        for most in (units + spare, units) if group in self.apart else ():
            if not any(u <= most and c <= cost for u, c in self.designs[group]):
                question = self._question(group, most)
                # More than this would only show that the estimate is dearer than the best design.
                question.incumbent.rival = cost + self.incumbent.to_beat - estimate.cost
                return question
        return None

    def _question(self, group: TaskGroup, units: int) -> Question:
        if (group, units) not in self.questions:
            work = self.work.alone(group.tasks, group.side, units, group.max_blocks)
            floor = min(cost for count, cost in group.curve if count <= units)
            incumbent, bounds = Incumbent(work, work.dearest + 1), Bounds(work, self.tick)
            for (count, _), line in self.designs[group].items():
                if count <= units:
                    incumbent.offer(tuple((unit, ()) if group.side == TOP else ((), unit) for unit in line))
            # Any design within the floor answers the question, even one that a turret group would not count.
            incumbent.enough = floor
            prover = Prover(incumbent, bounds, self.rng, self.improver, self.cores[group.tasks])
            self.questions[group, units] = Question(incumbent, prover, self.improver(incumbent, bounds, self.rng))
        return self.questions[group, units]

    def _gather(self) -> None:
        """Take in what the questions, and the best whole design, have shown."""
        for (group, units), question in self.questions.items():
            incumbent, prover = question.incumbent, question.prover
            group.learn(units, floor := incumbent.bound if incumbent.bound <= incumbent.work.dearest else math.inf)
            self.memory.note_floor(self.work, group, units, floor)
            self.cores[group.tasks] |= prover.core
            self._remember(group, incumbent.layout or ())
        for group in self.bounds.groups:
            self._remember(group, self.incumbent.layout or ())
        for group, (incumbent, _, _) in self.unlimited.items():
            self._remember(group, incumbent.layout or ())
        self.incumbent.prove(self.bounds.least())

    def _remember(self, group: TaskGroup, layout: layouts.Layout) -> None:
        alone = layouts.tidy(([block & group.tasks for block in station[group.side]], ()) for station in layout)
        self.memory.note_design(group, layout)
        self._keep(group, [unit for unit, _ in alone])

    def _keep(self, group: TaskGroup, line: list[Unit]) -> None:
        spans = self.work.common and group is self.bounds.turret and len(line) > 1
        if line and max(map(len, line)) <= group.max_blocks and not spans:
            self.designs[group][len(line), sum(self.work.prices.envelope().unit(len(unit)) for unit in line)] = line

    def improve(self) -> Iterator[None]:
        """Heuristics on the groups whose questions are open, for while CP-SAT is busy."""
        while True:
            yield
            for (group, _), question in list(self.questions.items()):
                if question in self.pending and not question.incumbent.closed:
                    best, _, improver = self.unlimited.get(group) or self._unlimited(group)
                    yield from islice(question.improver, 120)
                    yield from islice(improver, 0 if best.closed else 180)
            if self.pending:
                self._gather()
                yield from self.combine()

    def _unlimited(self, group: TaskGroup) -> tuple[Incumbent, Bounds, Iterator[None]]:
        """A search for good designs of a group on any number of units, as a question may have no answer."""
        work = self.work.alone(group.tasks, group.side, self.work.max_positions, group.max_blocks)
        if group.side == LATERAL:
            work.prices = work.prices._replace(position=self.work.prices.position)
        elif self.incumbent.layout:
            work.max_positions = 1 if self.work.common and group.max_blocks > 1 else len(self.incumbent.layout)
        incumbent, bounds = Incumbent(work, work.dearest + 1), Bounds(work, self.tick)
        incumbent.prove(bounds.least())
        self.unlimited[group] = incumbent, bounds, self.improver(incumbent, bounds, self.rng)
        return self.unlimited[group]

    def combine(self, *, again: bool = False) -> Iterator[None]:
        """Interleave the cheapest known designs of the groups, and mend what clashes between them."""
        incumbent, bounds = self.incumbent, self.bounds
        estimates = bounds.estimates({group: pareto(designs) for group, designs in self.designs.items()})
        estimate = min(estimates, key=lambda estimate: estimate[:2], default=None)
        if (
            estimate is None
            or estimate.cost >= incumbent.cost
            or incumbent.closed
            or (estimate.cost in self.interleaved and not again)
        ):
            return
        self.interleaved[estimate.cost] = tries = self.interleaved.get(estimate.cost, 0) + 1
        *laterals, top = (self.designs[group][point] for group, point in estimate.points.items())
        layout = yield from interleave(self.work, top, laterals, estimate.positions, self.rng)
        ejections = min(self.work.tasks.bit_count(), 100) * min(tries, 10)
        yield from mend(incumbent, bounds.windows, layout, self.rng, ejections, estimate.cost)
