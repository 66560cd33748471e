"""The three methods, each as a lead search and the searches that run beside it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from random import Random

from rtm_cp.solver.analysis.layout import EMPTY, Layout
from rtm_cp.solver.cpsat.backend import ModelTooLargeError
from rtm_cp.solver.engine.allotment import decide
from rtm_cp.solver.engine.clock import Clock
from rtm_cp.solver.engine.driver import Steps, drive, in_turn
from rtm_cp.solver.engine.entrant import TURN, Entrant, by_promise
from rtm_cp.solver.engine.groups import GroupSolver
from rtm_cp.solver.engine.improver import Heuristics
from rtm_cp.solver.engine.inquiry import Method, Options
from rtm_cp.solver.engine.inventories import by_inventories
from rtm_cp.solver.engine.prover import WHOLE_UP_TO, Prover
from rtm_cp.solver.graph.beam import Beam
from rtm_cp.solver.graph.exact import GraphSize, shortest_path
from rtm_cp.solver.graph.units import TooLargeError

OPENING_WORK = 1500  # arcs times tasks
OPENING_STEPS = 500
SHORT_TURN = 30  # steps


def search(
    entrants: Sequence[Entrant],
    start: Callable[[Entrant], Layout | None],
    best: Callable[[], Fraction | None],
    options: Options,
    clock: Clock,
) -> None:
    """Work on the entrants until all are closed. `start` readies one, and returns a design for it to repair."""
    searches: dict[Entrant, _Search] = {}
    heuristics = Heuristics(options.threads, clock, beam=options.method == "auto")

    def lead(entrant: Entrant) -> Steps:
        old = start(entrant)
        if entrant.incumbent:
            searches[entrant] = _Search(entrant, old, options.method, heuristics, Random(options.seed))
            yield from searches[entrant].lead()

    def meanwhile(entrant: Entrant) -> Iterator[bool | None]:
        while entrant not in searches:
            yield from [None] * TURN
        yield from searches[entrant].meanwhile()

    leading, beside = by_promise(entrants, lead, best), by_promise(entrants, meanwhile, best)
    drive(leading, beside, lambda: all(entrant.closed for entrant in entrants), clock, options.threads)


class _Search:
    """Of one entrant."""

    def __init__(
        self, entrant: Entrant, old: Layout | None, method: Method, heuristics: Heuristics, rng: Random
    ) -> None:
        assert entrant.incumbent is not None and entrant.bounds is not None
        self.incumbent = incumbent = entrant.incumbent
        self.bounds, self.old, self.memory = entrant.bounds, old, entrant.memory
        self.method, self.heuristics, self.rng = method, heuristics, rng
        if not incumbent.work.tasks:
            incumbent.offer((EMPTY,) * incumbent.work.max_positions)
        incumbent.prove(self.bounds.least() if incumbent.work.tasks else incumbent.cost)
        self.groups = GroupSolver(incumbent, self.bounds, rng, heuristics, self.memory)
        self.improver = heuristics.improve(incumbent, self.bounds, rng)

    def lead(self) -> Steps:
        yield None
        if self.incumbent.work.equipment:
            yield from self._on_equipment()
            return
        if self.old is not None:
            yield from self.heuristics.repair(self.incumbent, self.bounds, self.old, self.rng)
        yield from self._by_graph() if self.method == "graph" else self._by_cpsat()

    def meanwhile(self) -> Iterator[bool | None]:
        """For while CP-SAT is busy."""
        groups = self.groups.improve()
        while True:
            yield None
            if self.groups.pending:
                yield from islice(groups, TURN)
            # Without caps, the groups' own designs beat any search of the whole.
            hopeful = self.incumbent.work.loads or not self.groups.pending
            yield from islice(self.improver, TURN if hopeful else SHORT_TURN)

    def _on_equipment(self) -> Steps:
        if self.old is not None and len(self.old) == self.incumbent.work.max_positions:
            yield from self.heuristics.complete(
                self.incumbent, self.bounds.windows, self.old, self.incumbent.work.dearest, self.rng
            )
        yield from decide(self.incumbent, self.memory, self.rng, self.heuristics)
        yield from self.improver

    def _by_graph(self) -> Steps:
        yield from in_turn(
            [(Beam(self.incumbent, self.bounds.windows, self.rng).widening(), 30), (self._exact(), 1000)]
        )

    def _exact(self) -> Iterator[None]:
        with suppress(TooLargeError):
            yield from shortest_path(self.incumbent, "1", GraphSize(), prune=True)

    def _by_cpsat(self) -> Steps:
        incumbent, bounds, rng = self.incumbent, self.bounds, self.rng
        if self.method == "auto":
            beam = Beam(incumbent, bounds.windows, rng)
            yield from beam.sweep(1, 2)
            # On a small part, a few more passes cost less than loading CP-SAT, and often meet the bound.
            yield from islice(beam.widening(), OPENING_WORK // incumbent.work.tasks.bit_count())
        if incumbent.layout is None and not incumbent.excluded and incumbent.work.tasks.bit_count() > WHOLE_UP_TO:
            yield from self.heuristics.repair(incumbent, bounds, (), rng)
        with suppress(ModelTooLargeError):
            prover = Prover(incumbent, bounds, rng, self.heuristics)
            if incumbent.work.loads and incumbent.work.tasks.bit_count() > WHOLE_UP_TO:
                # Under caps, the local search and the covering often meet before CP-SAT would have loaded a model.
                yield from islice(self.improver, OPENING_STEPS)
                yield from prover.cover()
                yield from islice(self.improver, OPENING_STEPS)
            yield from self.groups.settle()
            if incumbent.excluded:
                yield from by_inventories(incumbent, bounds, self.memory, rng, self.heuristics)
            prover.core |= self.groups.core
            yield from prover.run()
        yield from self.improver
