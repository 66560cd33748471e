"""One search of one problem, from the problem to a checked design and a bound."""

import os
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

from rtm_cp.model.base import InputError
from rtm_cp.model.check import BlockRule, check
from rtm_cp.model.design import Block, Design, Position
from rtm_cp.model.empty import native, whole
from rtm_cp.model.pricing import cost_of
from rtm_cp.model.problem import Problem
from rtm_cp.model.result import OrientationResult, Progress, Status
from rtm_cp.solver.analysis import layout as layouts
from rtm_cp.solver.analysis.clashes import ContradictionError
from rtm_cp.solver.analysis.equipment import Equipment
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.analysis.merge import analyse
from rtm_cp.solver.analysis.prices import Prices
from rtm_cp.solver.engine.clock import Clock, OutOfTimeError
from rtm_cp.solver.engine.memory import Memory
from rtm_cp.solver.engine.methods import METHODS, Method, Start, search


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Options:
    method: Method = "auto"
    workers: int | None = None
    seed: int = 0
    block_rules: Sequence[BlockRule] = ()

    def __post_init__(self) -> None:
        for key in ("workers", "seed"):
            object.__setattr__(self, key, whole(native(getattr(self, key))))
        if self.method not in METHODS:
            raise InputError(f"method: {self.method!r} is not one of {', '.join(METHODS)}")
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers: {self.workers} must be at least 1")

    @property
    def threads(self) -> int:
        return self.workers or usable_cores()


def without_feeds(design: Design) -> Design:
    def bare(blocks: Sequence[Block]) -> tuple[Block, ...]:
        return tuple(Block(operations=block.operations) for block in blocks)

    return Design(positions=tuple(Position(top=bare(p.top), lateral=bare(p.lateral)) for p in design.positions))


@dataclass
class Attempt:
    """`bound` starts as what is already proven. With a `ceiling`, any design within it will do, and no other."""

    problem: Problem
    options: Options
    bound: Fraction = Fraction()
    ceiling: Fraction | None = None
    excluded: Collection[layouts.Inventory] = ()
    on_progress: Callable[[Progress], None] | None = None
    equipment: Equipment | None = None  # if given, any design that runs on it will do, and a hint is only a start
    # By orientation. Attempts may share them if their problems differ in the cycle time alone.
    memories: defaultdict[int, Memory] = field(default_factory=lambda: defaultdict(Memory))
    design: Design | None = None
    impossible: bool = False
    trace: list[Progress] = field(default_factory=list)
    incumbents: dict[str | None, Incumbent | None] = field(default_factory=dict)  # None where the rules plainly clash

    @property
    def cost(self) -> Fraction | None:
        return None if self.design is None else cost_of(self.problem, self.design)

    @property
    def status(self) -> Status:
        if self.cost is None:
            return "infeasible" if self.impossible else "unknown"
        return "optimal" if self.bound >= self.cost else "feasible"

    def run(self, clock: Clock, hint: Design | None = None) -> "Attempt":
        """Ctrl-C ends the search like the deadline does, and sets the clock's stop request."""
        prices = Prices.of(self.problem)
        try:
            if hint is not None:
                hint = without_feeds(hint)
                if not self.equipment and not check(self.problem, hint, block_rules=self.options.block_rules):
                    self._start_from(hint, clock)
            self._search(clock, prices, hint)
        except OutOfTimeError:
            pass
        except KeyboardInterrupt:
            clock.stop.set()
        return self

    def adopt(self, design: Design) -> None:
        self.design = self._checked(self.problem, design)

    def _checked(self, problem: Problem, design: Design) -> Design:
        """This is the only way in for a solver's design, so every one has passed the checker."""
        if faults := check(problem, design, block_rules=self.options.block_rules, idle=self.equipment is not None):
            if all(fault.rule == "block_rules" for fault in faults):
                raise InputError(f"{faults[0]}, yet passed a larger set; a block rule must pass every part of a block")
            raise RuntimeError(f"a solver made an invalid design, which is a fault in rtm-cp: {faults[0]}")
        return design

    def _start_from(self, design: Design, clock: Clock) -> None:
        cost = cost_of(self.problem, design)
        if self.ceiling is None or cost <= self.ceiling:
            self.design = design
            self._report(clock)

    def _search(self, clock: Clock, prices: Prices, hint: Design | None) -> None:
        """Orientations that make the same part are searched once."""
        starts: dict[int, Start] = {}
        for index, variant in enumerate(self.problem.distinct_variants):
            with suppress(ContradictionError):
                starts[id(variant)] = Start(*self._start(variant, clock, prices, hint), self.memories[index])
        self.incumbents = {name: starts.get(id(v), (None,))[0] for name, v in self.problem.variants.items()}
        incumbents = [start.incumbent for start in starts.values()]

        def changed() -> None:
            best = min((incumbent.cost for incumbent in incumbents if incumbent.layout is not None), default=None)
            for incumbent in incumbents:
                # Where any design within a ceiling will do, the first one ends the search in every orientation.
                incumbent.rival = best if best is None or incumbent.enough < 0 else 0
            self.impossible = best is None and all(incumbent.closed for incumbent in incumbents)
            if self.equipment:
                return
            if bounds := [incumbent.bound for incumbent in incumbents if incumbent.bound <= incumbent.work.dearest]:
                self.bound = max(self.bound, min(bounds) * prices.quantum)
                self._report(clock)

        for incumbent in incumbents:
            incumbent.changed = changed
        changed()
        search(list(starts.values()), self.options.method, clock, self.options.threads, self.options.seed)

    def _start(
        self, variant: Problem, clock: Clock, prices: Prices, hint: Design | None
    ) -> tuple[Incumbent, layouts.Layout | None]:
        """One orientation's incumbent, and the hint as a layout if it needs repair."""
        work = analyse(variant, self.options.block_rules, clock.tick, idle=self.equipment is not None)
        most = work.dearest if self.ceiling is None else min(work.dearest, self.ceiling // prices.quantum)
        incumbent = Incumbent(work, most + 1, -(-self.bound // prices.quantum), excluded=self.excluded)
        incumbent.enough = -1 if self.ceiling is None else most
        if self.equipment:
            incumbent = Incumbent.for_any(work.within(self.equipment))

        def improved(layout: layouts.Layout) -> None:
            design = self._checked(variant, layouts.to_design(work, layout, variant.by_id))
            if self.cost is None or cost_of(variant, design) < self.cost:
                self.design = design

        incumbent.improved = improved
        old = layouts.from_design(work, hint) if hint is not None else None
        if self.design and self.cost is not None and not check(variant, self.design):
            incumbent.layout, incumbent.cost, old = old, int(self.cost / prices.quantum), None
        return incumbent, old

    def orientations(self) -> list[OrientationResult]:
        """How far each orientation got. The bound on the whole part holds for each."""
        quantum, found = Prices.of(self.problem).quantum, []
        for way in self.problem.orientations:
            status: Status = "unknown"
            cost, bound = None, self.bound
            if self.design and not check(self.problem.variants[way.name], self.design):
                cost = self.cost
            if incumbent := self.incumbents.get(way.name):
                bound = max(bound, incumbent.bound * quantum)
                cost = cost if cost is not None or incumbent.layout is None else incumbent.cost * quantum
            if cost is not None:
                status = "optimal" if bound >= cost else "feasible"
            elif self.impossible or (
                way.name in self.incumbents and (not incumbent or incumbent.bound > incumbent.work.dearest)
            ):
                status = "infeasible"
            figures = {"cost": cost, "lower_bound": None if status == "infeasible" else bound}
            found.append(
                OrientationResult(
                    name=way.name, status=status, **{k: None if v is None else float(v) for k, v in figures.items()}
                )
            )
        return found

    def _report(self, clock: Clock) -> None:
        cost = None if self.cost is None else float(self.cost)
        step = Progress(seconds=round(clock.elapsed, 4), cost=cost, lower_bound=float(self.bound))
        if (cost, step.lower_bound) != ((self.trace[-1].cost, self.trace[-1].lower_bound) if self.trace else (None, 0)):
            self.trace.append(step)
            if self.on_progress:
                self.on_progress(step)
