"""The searches that lower the cost, and which of them suit a workload."""

from collections.abc import Iterator
from random import Random

from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.engine.driver import in_turn
from rtm_cp.solver.graph.beam import Beam, backwards
from rtm_cp.solver.search.reshape import refill, reshape
from rtm_cp.solver.search.shrink import shrink, squeeze

MOST_EXCHANGED = 600  # tasks; the exchange keeps matrices of all pairs
MOST_SLOTS = 150
BEAM_TASKS = 2500  # placed in one turn


def improver(incumbent: Incumbent, bounds: Bounds, rng: Random, *, beam: bool) -> Iterator[None]:
    """Each search with its steps in a turn. Under caps the exchange does best, and the others lend it starts."""
    work = incumbent.work
    capped = (
        bool(work.loads) and work.budget > 0 and work.block_rule is None and work.tasks.bit_count() <= MOST_EXCHANGED
    )
    if work.equipment:
        searches = [(squeeze(incumbent, bounds, rng), 300)]
        if capped and work.equipment.ordered and 0 < work.dearest <= MOST_SLOTS:
            searches.append((refill(incumbent, bounds, rng), 300))
    elif capped:
        searches = [(shrink(incumbent, bounds, rng), 30), (reshape(incumbent, bounds, rng), 600)]
    else:
        searches = [(shrink(incumbent, bounds, rng), 600), (squeeze(incumbent, bounds, rng), 600)]
    if beam and not work.equipment:
        # A step of the beam fills a whole position, so it takes the longer the more tasks a position holds.
        positions = estimate.positions if (estimate := bounds.best()) else 1
        steps = 2 if capped else max(BEAM_TASKS * positions // max(work.tasks.bit_count(), 1), 10)
        searches += [(Beam(incumbent, bounds.windows, rng).widening(), steps), (backwards(incumbent, rng), steps)]
    yield from in_turn(searches)
