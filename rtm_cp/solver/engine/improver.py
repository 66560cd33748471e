"""The searches that lower the cost: the compiled one, the beam, and a plain one until the first has loaded."""

import threading
import time
from collections.abc import Callable, Iterator
from itertools import islice
from random import Random

from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.analysis.workload import Workload
from rtm_cp.solver.engine.driver import in_turn
from rtm_cp.solver.graph.beam import Beam, backwards
from rtm_cp.solver.search.shrink import shrink, squeeze

PLAIN_STEPS = (
    1500  # before the compiled search is loaded, which takes about as long; most easy parts are proven by then
)
STEPS_PER_CALL = 60  # that one call of the compiled search counts as
LOADING = 1.5  # seconds
MOST_TASKS = 2000  # the compiled search keeps a weight for each pair
BEAM_TASKS = 2500  # placed in one turn
Calls = Iterator[Callable[[], None] | None]


class _Loader:
    """Loading takes half a second, and the first time after an installation six, so it has a thread of its own."""

    def __init__(self) -> None:
        self.search: Callable[[Incumbent, Bounds, Random], Calls] | None = None
        self.started, self.done, self.began = threading.Lock(), threading.Event(), 0.0

    def start(self) -> None:
        if self.started.acquire(blocking=False):
            self.began = time.monotonic()
            threading.Thread(target=self._load, name="rtm-cp loader").start()

    def _load(self) -> None:
        try:
            from rtm_cp.solver.search import exchange, reshape

            exchange.compile_search()
            self.search = reshape.search
        except (ImportError, OSError, RuntimeError):
            pass  # the plain search then does all, more slowly
        finally:
            self.done.set()


_LOADER = _Loader()


def _suits(work: Workload) -> bool:
    """It cannot call a user's block rule. It moves tasks between blocks, which is no use where none share one."""
    return not work.block_rule and work.budget > 0 and work.tasks.bit_count() <= MOST_TASKS and not work.all_solo


class Improvers:
    """Those of one solve. The compiled search takes over after counted work, so that a run on one worker repeats."""

    def __init__(self, workers: int, tick: Callable[[], None], *, beam: bool, plain_steps: float | None = None) -> None:
        self.workers, self.tick, self.beam = workers, tick, beam
        self.plain_steps = PLAIN_STEPS if plain_steps is None else plain_steps  # that are left

    def __call__(self, incumbent: Incumbent, bounds: Bounds, rng: Random) -> Iterator[None]:
        searches = [(self._refitting(incumbent, bounds, rng), 600)]
        work = incumbent.work
        if self.beam and not work.equipment:
            # A step of the beam fills a whole position, so it takes the longer the more tasks a position holds.
            positions = estimate.positions if (estimate := bounds.best()) else 1
            steps = 2 if work.loads else max(BEAM_TASKS * positions // max(work.tasks.bit_count(), 1), 10)
            searches += [(Beam(incumbent, bounds.windows, rng).widening(), steps), (backwards(incumbent, rng), steps)]
        yield from in_turn(searches)

    def _compiled(self) -> Callable[[Incumbent, Bounds, Random], Calls] | None:
        if self.plain_steps > 0:
            return _LOADER.search if self.workers > 1 else None
        _LOADER.start()
        # Beside a busy thread the loading would crawl, so it is waited for. A first compiling is not.
        while not _LOADER.done.wait(0.02) and (self.workers == 1 or time.monotonic() < _LOADER.began + LOADING):
            self.tick()
        return _LOADER.search

    def _refitting(self, incumbent: Incumbent, bounds: Bounds, rng: Random) -> Iterator[None]:
        searches = [squeeze] if incumbent.work.equipment else [shrink, squeeze]
        plain = in_turn((search(incumbent, bounds, rng), 300) for search in searches)
        while not (_suits(incumbent.work) and (compiled := self._compiled())):
            self.plain_steps -= STEPS_PER_CALL
            yield from islice(plain, STEPS_PER_CALL)
        for call in compiled(incumbent, bounds, rng):
            if call:
                call()
            yield from [None] * STEPS_PER_CALL
