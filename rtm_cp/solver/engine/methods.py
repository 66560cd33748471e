"""The three methods, each as a lead search and the searches that run beside it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from random import Random
from typing import Literal

from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.analysis.layout import Layout
from rtm_cp.solver.cpsat.backend import ModelTooLargeError
from rtm_cp.solver.engine.clock import Clock
from rtm_cp.solver.engine.driver import Step, Steps, drive, in_turn
from rtm_cp.solver.engine.groups import GroupSolver
from rtm_cp.solver.engine.prover import Prover
from rtm_cp.solver.graph.beam import Beam
from rtm_cp.solver.graph.exact import GraphSize, shortest_path
from rtm_cp.solver.graph.units import TooLargeError
from rtm_cp.solver.search.repair import repair
from rtm_cp.solver.search.shrink import shrink

Method = Literal["auto", "cpsat", "graph"]
METHODS = ("auto", "cpsat", "graph")
OPENING_WORK = 1500  # arcs times tasks


def search(
    starts: Sequence[tuple[Incumbent, Layout | None]], method: Method, clock: Clock, workers: int, seed: int
) -> None:
    """Work on the incumbents in turn, one for each orientation, until all are closed.

    Each may come with a design that no longer holds, to be repaired first.
    """
    searches = []
    for incumbent, old in starts:
        if incumbent.work.tasks:
            searches.append((incumbent, *_searches(incumbent, method, clock, seed, old)))
        else:
            incumbent.offer(())
            incumbent.prove(incumbent.cost)
    lead = in_turn((_while_open(incumbent, steps), 300) for incumbent, steps, _ in searches)
    meanwhile = in_turn((_while_open(incumbent, steps), 300) for incumbent, _, steps in searches)
    drive(lead, meanwhile, lambda: all(incumbent.closed for incumbent, _ in starts), clock, workers)


def _while_open(incumbent: Incumbent, steps: Iterator[Step]) -> Iterator[Step]:
    for step in steps:
        if incumbent.closed:
            return
        yield step


def _searches(
    incumbent: Incumbent, method: Method, clock: Clock, seed: int, old: Layout | None
) -> tuple[Steps, Iterator[None]]:
    rng = Random(seed)
    bounds = Bounds(incumbent.work, clock.tick)
    incumbent.prove(bounds.least())

    def improver(incumbent: Incumbent, bounds: Bounds) -> Iterator[None]:
        beam = [(Beam(incumbent, bounds.windows, rng).widening(), 30)] if method == "auto" else []
        yield from in_turn([*beam, (shrink(incumbent, bounds, rng), 600)])

    def by_graph() -> Steps:
        yield from in_turn([(Beam(incumbent, bounds.windows, rng).widening(), 30), (_exact(incumbent), 1000)])

    groups = GroupSolver(incumbent, bounds, rng, clock.tick, improver)
    meanwhile = in_turn([(groups.improve(), 1000), (improver(incumbent, bounds), 1000)])

    def by_cpsat() -> Steps:
        if method == "auto":
            beam = Beam(incumbent, bounds.windows, rng)
            yield from beam.sweep(1, 2)
            # On a small part, a few more passes cost less than loading CP-SAT, and often meet the bound.
            yield from islice(beam.widening(), OPENING_WORK // incumbent.work.tasks.bit_count())
        if incumbent.layout is None and not incumbent.excluded:
            yield from repair(incumbent, bounds, (), rng)
        with suppress(ModelTooLargeError):
            yield from groups.settle()
            yield from Prover(incumbent, bounds, rng, clock.tick, groups.core).run()
        yield from meanwhile

    def lead() -> Steps:
        yield None
        if old is not None:
            yield from repair(incumbent, bounds, old, rng)
        yield from by_graph() if method == "graph" else by_cpsat()

    return lead(), meanwhile


def _exact(incumbent: Incumbent) -> Iterator[None]:
    with suppress(TooLargeError):
        yield from shortest_path(incumbent, "1", GraphSize(), prune=True)
