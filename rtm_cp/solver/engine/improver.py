"""The searches that lower the cost: the compiled one, the beam, and a plain one until the first has loaded."""

import threading
from collections.abc import Callable, Iterator
from importlib import import_module
from itertools import islice
from random import Random
from typing import Any

from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.engine.driver import in_turn
from rtm_cp.solver.graph.beam import Beam, backwards
from rtm_cp.solver.search.shrink import shrink

PLAIN_STEPS = (
    1500  # before the compiled search is loaded, which takes about as long; most easy parts are proven by then
)
STEPS_PER_CALL = 10  # that one call of the compiled search counts as
CALLS_ASIDE = 5  # at a time on another thread
BEAM_TASKS = 2500  # placed in one turn


class _Loader:
    """Loading takes half a second, and the first time after an installation ten, so it has a thread of its own."""

    def __init__(self) -> None:
        self.refit: Any = None
        self.started, self.done = threading.Lock(), threading.Event()

    def start(self) -> None:
        if self.started.acquire(blocking=False):
            threading.Thread(target=self._load, name="rtm-cp loader").start()

    def _load(self) -> None:
        try:
            self.refit = import_module("rtm_cp.solver.search.refit").compiled()
        except (ImportError, OSError, RuntimeError):
            pass  # the plain search then does all, more slowly
        finally:
            self.done.set()


_LOADER = _Loader()


class Improvers:
    """Those of one solve. With one worker, the compiled search takes over after counted work, so that a run repeats."""

    def __init__(self, workers: int, tick: Callable[[], None], *, beam: bool) -> None:
        self.workers, self.tick, self.beam = workers, tick, beam
        self.plain_steps = 0

    def __call__(self, incumbent: Incumbent, bounds: Bounds, rng: Random, *, refit: bool = True) -> Iterator[None]:
        searches = [(self._refitting(incumbent, bounds, rng), 600)] if refit else []
        work = incumbent.work
        if self.beam and not work.equipment:
            # A step of the beam fills a whole position, so it takes the longer the more tasks a position holds.
            positions = estimate.positions if (estimate := bounds.best()) else 1
            steps = 2 if work.loads else max(BEAM_TASKS * positions // max(work.tasks.bit_count(), 1), 10)
            searches += [(Beam(incumbent, bounds.windows, rng).widening(), steps), (backwards(incumbent, rng), steps)]
        yield from in_turn(searches)

    def compiled_for(self, incumbent: Incumbent) -> Any:
        """The compiled search, if it suits the workload and is ready. It cannot call a user's block rule."""
        work = incumbent.work
        if work.block_rule or work.budget <= 0 or not work.tasks:
            return None
        if self.plain_steps >= PLAIN_STEPS:
            _LOADER.start()
            while self.workers == 1 and not _LOADER.done.wait(0.02):
                self.tick()
        elif self.workers == 1:
            return None
        return _LOADER.refit

    def _refitting(self, incumbent: Incumbent, bounds: Bounds, rng: Random) -> Iterator[None]:
        plain = shrink(incumbent, bounds, rng)
        while (compiled := self.compiled_for(incumbent)) is None:
            self.plain_steps += STEPS_PER_CALL
            yield from islice(plain, STEPS_PER_CALL)
        refit = compiled(incumbent, bounds, rng)
        while True:
            if trial := refit.prepare():
                refit.collect(trial, refit.run(trial))
            yield from [None] * STEPS_PER_CALL
