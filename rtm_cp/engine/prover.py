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
from rtm_cp.search.draft import Draft
from rtm_cp.search.fitting import Fitting
from rtm_cp.search.repair import fill

WHOLE_UP_TO = 20  # tasks; so few are not worth choosing among
FIRST_EFFORT = 1.0  # in CP-SAT's deterministic time
ANCHORED_SHARE = 8  # times the grid's effort: where the anchored model applies, it is usually the one that finishes


class Prover:
    def __init__(self, record: Record, bounds: Bounds, rng: Random, tick: Callable[[], None], core: int = 0) -> None:
        self.record, self.bounds, self.rng, self.tick = record, bounds, rng, tick
        self.part = part = record.part
        cliques = union(union(family.cliques) for family in bounds.families)
        self.core = core | cliques | bounds.windows.longest_chain | bounds.position_clique | mask_of(part.pinned)
        if part.tasks.bit_count() <= WHOLE_UP_TO:
            self.core = part.tasks
        self.misfits: list[Unit] = []
        self.guide: Layout | None = None  # the last core's design, with as many other tasks as fitted
        self.failures, self.anchor = 0, True
        # How far above the bound to look: a narrow range of costs makes a small model.
        self.reach = part.prices.position + part.prices.unit(2)

    def run(self) -> Steps:
        while not self.record.closed:
            yield from self.round()

    def round(self) -> Steps:
        """Solve the core once, and then raise the bound, find a design or grow the core."""
        record = self.record
        record.prove(self.bounds.least())
        if record.closed:
            return
        ceiling = min(record.cost - 1, record.bound + self.reach)
        anchored = Anchored.suiting(record, self.bounds, self.core, ceiling, self.tick) if self.anchor else None
        if anchored and self.guide:
            anchored.hint(self.guide)
        model = anchored or (yield from self._grid(ceiling))
        effort = FIRST_EFFORT * 2**self.failures * (ANCHORED_SHARE if anchored else 1)
        outcome, layout = yield from model.solve(effort, self.rng.randrange(2**30), lambda: record.closed)
        record.prove(ceiling + 1 if outcome.infeasible else outcome.bound)
        if outcome.infeasible:
            self.reach = self.reach * 2 + 1
        elif layout is None or layouts.cost(self.part, layout) > record.bound:
            # Each model has its own hard cases, so a failure hands the next round to the other.
            self.failures += 1
            self.reach = min(self.reach, ceiling - record.bound) // 2
            self.anchor = not anchored
        if layout is not None and not record.closed:
            yield from self._extend(layout)

    def _grid(self, ceiling: int) -> Generator[Job, None, Formulation]:
        record = self.record
        # A model of all tasks that reaches up to the best design takes that design as a complete hint.
        start = (
            record.layout if self.core == self.part.tasks and not self.failures and ceiling == record.cost - 1 else None
        )
        costs = range(record.bound, ceiling + 1 + (start is not None))
        model = Formulation(record, self.bounds, self.core, costs, self.misfits, self.tick)
        if self.failures % 2 == 0:
            model.balance_work()
        if start is not None:
            yield from model.hint_completely(start)
        elif guide := self.guide or record.layout:
            model.model.hint(model.assignment(guide))
        model.model.minimise(model.objective.cost)
        return model

    def _extend(self, layout: Layout) -> Steps:
        record, part = self.record, self.part
        cost = max(layouts.cost(part, layout), record.bound)
        draft = Draft(part, self.bounds.windows, layout, cost)
        # Where less equipment may be dearer, or excluded, or may shift a pin, the tasks must fill just this equipment.
        exactly = record.excluded or not part.hereditary
        if exactly:
            draft.hold_to(layout)
        fitting = Fitting(draft, self.rng)
        if (yield from fitting.run(30 + 2 * self.core.bit_count())):
            if exactly:
                yield from fill(draft, layout)
            record.offer(draft.layout)
            if record.cost > cost:
                self.core = part.tasks
            return
        self.guide = draft.layout
        outside = sorted(members(part.tasks & ~self.core), key=lambda task: -fitting.weights[task])
        troubled = [task for task in outside if fitting.weights[task] > 1] or outside
        self.core |= mask_of(troubled[: 4 + self.core.bit_count() // 2])
