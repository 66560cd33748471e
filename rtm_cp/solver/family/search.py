"""One search of one family: each part alone first, and then the designs and the proof in turn."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, takewhile
from random import Random

from rtm_cp.model.base import float_at_least
from rtm_cp.model.check import orientation_of
from rtm_cp.model.design import Design
from rtm_cp.model.equipment import used_by
from rtm_cp.model.family import Family
from rtm_cp.model.family_check import check, unbuildable
from rtm_cp.model.family_result import FamilyResult, Run
from rtm_cp.model.result import Progress, Status
from rtm_cp.solver.analysis import layout as layouts
from rtm_cp.solver.analysis.aliases import Cost
from rtm_cp.solver.analysis.equipment import Equipment
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.analysis.layout import EMPTY
from rtm_cp.solver.engine.attempt import Attempt, Options
from rtm_cp.solver.engine.clock import Clock, OutOfTimeError
from rtm_cp.solver.engine.driver import Steps, drive, in_turn
from rtm_cp.solver.family.best import Best
from rtm_cp.solver.family.designs import Designer
from rtm_cp.solver.family.part import Timed
from rtm_cp.solver.family.proof import Proof
from rtm_cp.solver.search.repair import mend

TURN = 400  # steps


class FamilyAttempt:
    def __init__(
        self,
        family: Family,
        options: Options,
        clock: Clock,
        base: Equipment | None = None,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.clock, self.options, self.on_progress = clock, options, on_progress
        self.best = Best(family, base, options, clock.tick)
        self.best.changed = self._report
        self.alone: list[Attempt | None] = [None] * len(family.parts)
        self.trace: list[Progress] = []

    @property
    def status(self) -> Status:
        if self.best.runs:
            return "optimal" if self.best.closed else "feasible"
        return "infeasible" if self.best.closed else "unknown"

    def amount(self, cost: Cost) -> float:
        return float(cost * self.best.prices.quantum)

    def run(self, hints: Sequence[Design] = ()) -> "FamilyAttempt":
        """Ctrl-C ends the search like the deadline does, and sets the clock's stop request."""
        best, rng = self.best, Random(self.options.seed)
        designer = Designer(best, rng)
        improver = designer.improve()
        # Small families are soon designed, and their time is better spent on the proof.
        turn = min(TURN, sum(len(part.problem.operations) for part in best.parts) ** 2 // 8 + 1)

        def lead() -> Steps:
            yield from self._from_designs(designer, hints)
            for number in sorted(range(len(best.parts)), key=lambda number: -best.parts[number].demand):
                if design := self._solve_alone(number):
                    yield from self._from_designs(designer, [design] * len(best.parts))
                yield from takewhile(lambda _: not best.runs, islice(improver, 20 * turn))
            yield from in_turn([(Proof(best, designer, rng, self.clock.tick).run(), TURN), (improver, turn)])

        try:
            self._take(hints)
            if any(part.slowest < part.quickest or not any(part.workloads(part.slowest)) for part in best.parts):
                best.prove(best.cost)
            drive(
                lead(),
                improver,
                lambda: best.closed,
                self.clock,
                self.options.threads,
            )
        except OutOfTimeError:
            pass
        except KeyboardInterrupt:
            self.clock.stop.set()
        return self

    def _take(self, hints: Sequence[Design]) -> None:
        """A valid hint is never lost, however little time there is."""
        best, designs = self.best, []
        equipment = used_by(*hints)
        runs = tuple(Run(name=part.name, design=hint) for part, hint in zip(best.family.parts, hints, strict=False))
        if not hints or check(
            best.family,
            FamilyResult(status="feasible", equipment=equipment, parts=runs),
            block_rules=self.options.block_rules,
        ):
            return
        for part, hint in zip(best.parts, hints, strict=True):
            part.tick = lambda: None
            variant = part.variants.index(part.problem.variants[orientation_of(part.problem, hint)])
            work = next(work for number, work, _ in part.workloads(part.slowest) if number == variant)
            designs.append(part.timed(variant, work, layouts.from_design(work, hint)))
            part.tick = self.clock.tick
        best.offer(Equipment(tuple((units.top, units.lateral) for units in equipment)), designs)

    def _solve_alone(self, number: int) -> Design | None:
        """Equipment that runs a part holds a machine for that part alone, which under plain prices costs no more."""
        best, part = self.best, self.best.parts[number]
        share = (0.15 if best.time is not None and len(best.parts) > 1 else 0.6) / len(best.parts)
        attempt = Attempt(
            part.problem.unchecked(cycle_time=float_at_least(part.slowest)), self.options, memories=part.memories
        )
        self.alone[number] = attempt.run(self.clock.share(share))
        if all(work.hereditary for _, work, _ in part.workloads(part.slowest)):
            best.prove(best.cost if attempt.impossible else int(attempt.bound / best.prices.quantum))
        return attempt.design

    def _from_designs(self, designer: Designer, designs: Sequence[Design]) -> Iterator[None]:
        """Try the equipment of one design for each part. Each part starts from what suits it of its design."""
        best = self.best
        equipment = Equipment(tuple((units.top, units.lateral) for units in used_by(*designs)))
        too_large = (
            len(equipment.sizes) > best.max_positions or max(map(max, equipment.sizes), default=0) > best.max_blocks
        )
        if not equipment.sizes or too_large or any(unbuildable(best.family.machine, used_by(*designs))):
            return
        starts: list[Timed | None] = []
        for part, design in zip(best.parts, designs, strict=True):
            starts.append(None)
            for variant, work, windows in part.workloads(part.slowest):
                layout = (*layouts.from_design(work, design), *[EMPTY] * len(equipment.sizes))[: len(equipment.sizes)]
                own = Incumbent.for_any(work.within(equipment))
                yield from mend(own, windows, layout, designer.rng, 100)
                if own.layout is not None and (starts[-1] is None or own.layout == layouts.tidy(layout, idle=True)):
                    starts[-1] = part.timed(variant, work, own.layout)
        yield from designer.attempt(equipment, starts, 4)

    def _report(self) -> None:
        best = self.best
        if best.bound <= best.dearest:
            cost = self.amount(best.cost) if best.runs else None
            self.trace.append(
                step := Progress(seconds=round(self.clock.elapsed, 4), cost=cost, lower_bound=self.amount(best.bound))
            )
            if self.on_progress:
                self.on_progress(step)
