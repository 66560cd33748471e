"""The searches that lower the cost: the graph's beam, and the compiled search once the quick ways have failed."""

from collections.abc import Generator, Iterator
from itertools import islice
from random import Random

from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.analysis.layout import EMPTY, Layout
from rtm_cp.solver.analysis.windows import Windows
from rtm_cp.solver.analysis.workload import Workload
from rtm_cp.solver.engine.clock import Clock
from rtm_cp.solver.engine.driver import in_turn
from rtm_cp.solver.graph.beam import Beam, backwards
from rtm_cp.solver.search.repair import EJECTIONS, mend, repair

QUICK_STEPS = 60  # before the compiled search is loaded; most easy parts without caps are proven by then
FEW_TASKS = 20  # are placed sooner than the compiled search is loaded
TIME_TO_WAIT = 50  # seconds; with less, waiting for the first building would leave too little
MOST_TASKS = 5000  # the compiled search keeps a byte for each pair
BEAM_TURN, LONG_BEAM_TURN = 2, 100  # steps, each of which fills a position
TURN = 600  # steps of the compiled search


class Improvers:
    """Those of one solve."""

    def __init__(self, workers: int, clock: Clock, *, beam: bool) -> None:
        self.tick, self.beam = clock.tick, beam
        self.waits = workers == 1 and clock.left >= TIME_TO_WAIT

    def __call__(self, incumbent: Incumbent, bounds: Bounds, rng: Random) -> Iterator[None]:
        work, beams = incumbent.work, []
        if self.beam and not work.equipment:
            # The compiled search knows no block rule, and packs tasks that share no block less tightly than the beam.
            steps = LONG_BEAM_TURN if work.all_solo or work.block_rule else BEAM_TURN
            beams = [(Beam(incumbent, bounds.windows, rng).widening(), steps), (backwards(incumbent, rng), steps)]
        if not work.loads:
            yield from islice(in_turn(beams), QUICK_STEPS)
        yield from in_turn([(self._local(incumbent, bounds, rng), TURN), *beams])

    def compiled(self, work: Workload) -> bool:
        """Whether the compiled loops can run. One worker waits for their first building, so that its run repeats."""
        if work.budget <= 0 or work.tasks.bit_count() > MOST_TASKS:
            return False
        from rtm_cp.solver.compiled.library import LIBRARY

        return LIBRARY.wait(self.tick) if self.waits else LIBRARY.ready()

    def refit(
        self, work: Workload, windows: Windows, start: Layout, rng: Random, patience: float
    ) -> Generator[None, None, Layout | None]:
        """A design on the workload's equipment, from a start that may break rules; or None if that is not easy."""
        own, count = Incumbent.for_any(work), work.tasks.bit_count()
        if count > FEW_TASKS and not work.block_rule and self.compiled(work):
            from rtm_cp.solver.search.reshape import refit

            yield from refit(own, windows, start, rng, patience)
        else:
            yield from mend(own, windows, start, rng, int(patience * (EJECTIONS + count)))
        return own.layout

    def _local(self, incumbent: Incumbent, bounds: Bounds, rng: Random) -> Iterator[None]:
        work = incumbent.work
        ejections = 2 * work.tasks.bit_count()
        while True:
            if work.equipment:
                yield from mend(incumbent, bounds.windows, (EMPTY,) * work.max_positions, rng, ejections)
            elif incumbent.layout is None:
                yield from repair(incumbent, bounds, (), rng, ejections)
            yield
            if self.compiled(work):
                break
            ejections += work.tasks.bit_count()
            yield from [None] * TURN
        from rtm_cp.solver.search.reshape import search

        yield from search(incumbent, bounds, rng)
