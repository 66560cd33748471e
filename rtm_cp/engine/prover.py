"""Proves a bound on a core of the tasks, and grows the core until its best design has room for all the rest."""

from collections.abc import Callable, Generator
from random import Random

from rtm_cp.analysis import layout as layouts
from rtm_cp.analysis.bitsets import mask_of, members, union
from rtm_cp.analysis.bounds import Bounds
from rtm_cp.analysis.layout import Layout, Unit
from rtm_cp.analysis.record import Record
from rtm_cp.cpsat.anchored import Anchored
from rtm_cp.cpsat.backend import Job
from rtm_cp.cpsat.formulation import Formulation
from rtm_cp.engine.driver import Steps
from rtm_cp.search.fitting import Fitting

import os

WHOLE_UP_TO = int(os.environ.get("WHOLE", 20))  # tasks; so few are not worth choosing among
FIRST_EFFORT = float(os.environ.get("EFF", 2))
LOG = os.environ.get("LOG")
import time


class Prover:
    def __init__(self, record: Record, bounds: Bounds, rng: Random, tick: Callable[[], None], core: int = 0) -> None:
        self.record, self.bounds, self.rng, self.tick = record, bounds, rng, tick
        self.part = part = record.part
        cliques = union(union(family.cliques) for family in bounds.families)
        self.core = core | cliques | bounds.windows.longest_chain | bounds.position_clique | mask_of(part.pinned)
        if part.tasks.bit_count() <= WHOLE_UP_TO:
            self.core = part.tasks
        self.misfits: list[Unit] = []
        self.weight = [1] * len(part.names)
        self.guide: Layout | None = None  # the last core's design, with as many other tasks as fitted
        self.effort, self.may_anchor = FIRST_EFFORT, True
        # How far above the bound to look: a narrow range of costs makes a small model.
        self.reach = part.prices.position + part.prices.unit(2)

    def run(self) -> Steps:
        while not self.record.closed:
            yield from self.round()

    def round(self) -> Steps:
        """Solve the core once, and then raise the bound, find a design or grow the core."""
        record, bounds = self.record, self.bounds
        record.prove(bounds.least())
        if record.closed:
            return
        whole, ceiling = self.core == self.part.tasks, min(record.cost - 1, record.bound + self.reach)
        seed = self.rng.randrange(2**30)
        t0 = time.time()
        if (
            anchored := self.may_anchor
            and os.environ.get("ANC", "1") == "1"
            and Anchored.suiting(record, bounds, self.core, ceiling, self.tick)
        ):
            t1 = time.time()
            model = anchored
            if self.guide and os.environ.get("AH", "1") == "1":
                anchored.hint(self.guide)
            outcome, layout = yield from anchored.solve(self.effort, seed, lambda: record.closed)
            if outcome.values is not None and layout is None:
                self.may_anchor = False
        else:
            start = record.layout if whole and ceiling == record.cost - 1 else None
            ceiling += start is not None
            model = Formulation(record, bounds, self.core, range(record.bound, ceiling + 1), self.misfits, self.tick)
            if start is not None:
                yield from model.hint_completely(start)
            elif guide := self.guide or record.layout:
                model.model.hint(model.assignment(guide))
            model.model.minimise(model.objective.cost)
            t1 = time.time()
            outcome, layout = yield from model.solve(self.effort, seed, lambda: record.closed)
        t2 = time.time()
        record.prove(ceiling + 1 if outcome.infeasible else min(outcome.bound, ceiling + 1))
        if LOG:
            print(
                f"{'A' if anchored else 'G'} n={self.part.tasks.bit_count()} m<={self.part.max_positions} core={self.core.bit_count()} size={model.model.size} ceil={ceiling} got={layout and layouts.cost(self.part, layout)} inf={outcome.infeasible} lb={record.bound} ub={record.cost} build={t1 - t0:.2f} solve={t2 - t1:.2f} eff={outcome.effort:.2f}"
            )
        if outcome.infeasible:
            self.reach = self.reach * 2 + 1
        elif layout is None or layouts.cost(self.part, layout) > record.bound:
            self.effort *= 2
            self.reach //= 2
        if layout is not None and not record.closed:
            yield from self._extend(layout)

    def _extend(self, layout: Layout) -> Generator[Job | None, None, None]:
        record, part = self.record, self.part
        cost = max(layouts.cost(part, layout), record.bound)
        fitting = Fitting(part, self.bounds.windows, layout, cost, self.rng)
        fitting.eject_strays()
        if record.excluded or not part.prices.monotone:
            fitting.hold_to(layout)
        if (yield from fitting.run(int(os.environ.get("EJ", 30)) + 2 * self.core.bit_count())):
            yield from fitting.fill(layout)
            record.offer(fitting.layout)
            if record.cost > cost:
                # Everything fits, but not so as to fill this equipment: only the whole model can say what does.
                self.core = part.tasks
            return
        self.guide = fitting.layout
        outside = sorted(members(part.tasks & ~self.core), key=lambda task: -fitting.weight[task])
        troubled = [task for task in outside if fitting.weight[task] > 1] or outside
        self.core |= mask_of(troubled[: 4 + self.core.bit_count() // int(os.environ.get("GROW", 4))])
