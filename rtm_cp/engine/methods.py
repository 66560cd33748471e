"""The three methods, each as a lead search and the searches that run beside it."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from random import Random
from typing import Literal

from rtm_cp.analysis.bounds import Bounds
from rtm_cp.analysis.layout import Layout
from rtm_cp.analysis.record import Record
from rtm_cp.cpsat.backend import ModelTooLargeError
from rtm_cp.engine.clock import Clock
from rtm_cp.engine.driver import Steps, drive, in_turn
from rtm_cp.engine.families import Families
from rtm_cp.engine.prover import Prover
from rtm_cp.graph.beam import Beam
from rtm_cp.graph.exact import GraphSize, shortest_path
from rtm_cp.graph.units import TooLargeError
from rtm_cp.search.repair import repair
from rtm_cp.search.shrink import shrink

Method = Literal["auto", "cpsat", "graph"]
METHODS = ("auto", "cpsat", "graph")
OPENING_WORK = 1500  # arcs times tasks


def search(record: Record, method: Method, clock: Clock, workers: int, seed: int, old: Layout | None = None) -> None:
    """Work on the record until it is closed. `old` is a design that no longer holds, to be repaired first."""
    rng = Random(seed)
    if not record.part.tasks:
        record.offer(())
        record.prove(record.cost)
        return
    bounds = Bounds(record.part, clock.tick)
    record.prove(bounds.least())

    def improver(record: Record, bounds: Bounds) -> Iterator[None]:
        beam = [(Beam(record, bounds.windows, rng).widening(), 30)] if method == "auto" else []
        yield from in_turn([*beam, (shrink(record, bounds, rng), 600)])

    def by_graph() -> Steps:
        yield from in_turn([(Beam(record, bounds.windows, rng).widening(), 30), (_exact(record), 1000)])

    families = Families(record, bounds, rng, clock.tick, improver)
    meanwhile = in_turn([(families.improve(), 1000), (improver(record, bounds), 1000)])

    def by_cpsat() -> Steps:
        if method == "auto":
            beam = Beam(record, bounds.windows, rng)
            yield from beam.sweep(1, 2)
            # On a small part, a few more passes cost less than loading CP-SAT, and often meet the bound.
            yield from islice(beam.widening(), OPENING_WORK // record.part.tasks.bit_count())
        if record.layout is None and not record.excluded:
            yield from repair(record, bounds, (), rng)
        with suppress(ModelTooLargeError):
            yield from families.settle()
            yield from Prover(record, bounds, rng, clock.tick, families.core).run()
        yield from meanwhile

    def lead() -> Steps:
        yield None
        if old is not None:
            yield from repair(record, bounds, old, rng)
        yield from by_graph() if method == "graph" else by_cpsat()

    drive(lead(), meanwhile, lambda: record.closed, clock, workers)


def _exact(record: Record) -> Iterator[None]:
    with suppress(TooLargeError):
        yield from shortest_path(record, "1", GraphSize(), prune=True)
