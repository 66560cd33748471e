"""The searches that lower the cost, and which of them suits a workload."""

from collections.abc import Iterator
from random import Random

from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.engine.driver import in_turn
from rtm_cp.solver.graph.beam import Beam
from rtm_cp.solver.search.reshape import reshape
from rtm_cp.solver.search.shrink import shrink

MOST_EXCHANGED = 600  # tasks; the exchange keeps a matrix of all pairs
MIX = (3, 30, 600)


def improver(incumbent: Incumbent, bounds: Bounds, rng: Random, *, beam: bool) -> Iterator[None]:
    work = incumbent.work
    capped = (
        bool(work.loads) and work.budget > 0 and work.block_rule is None and work.tasks.bit_count() <= MOST_EXCHANGED
    )
    searches = [(Beam(incumbent, bounds.windows, rng).widening(), MIX[0] if capped else 30)] if beam else []
    searches.append((shrink(incumbent, bounds, rng), MIX[1] if capped else 600))
    yield from in_turn([*searches, *([(reshape(incumbent, bounds, rng), MIX[2])] if capped else [])])
