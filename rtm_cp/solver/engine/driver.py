"""Drives searches that are written as generators. A step is a short piece of Python work, or one CP-SAT job."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TypeVar

from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.cpsat.backend import Job
from rtm_cp.solver.engine.clock import Clock

Steps = Iterator[Job | None]
Step = TypeVar("Step", bound=Job | bool | None)
IDLE = True  # a step with nothing to do
STEPS_PER_EFFORT = 10_000  # heuristic steps that take about as long as one unit of CP-SAT's deterministic time
POLL = 0.01  # seconds
STOP_GRACE = 0.5  # seconds to wait for a job that was told to stop


def in_turn(searches: Iterable[tuple[Iterator[Step], int]]) -> Iterator[Step]:
    """So many steps of each search in turn, until all have ended. A job ends its search's turn."""
    running = list(searches)
    while running:
        for search, steps in list(running):
            for taken, step in enumerate(search, 1):
                yield step
                if step is not None or taken == steps:
                    break
            else:
                running.remove((search, steps))


def while_open(incumbent: Incumbent, steps: Iterator[Step]) -> Iterator[Step]:
    for step in steps:
        if incumbent.closed:
            return
        yield step


def drive(
    lead: Steps,
    meanwhile: Iterator[bool | None],
    finished: Callable[[], bool],
    clock: Clock,
    workers: int,
) -> None:
    """Run the lead search. While CP-SAT works for it, Python is free to run the other.

    With one worker the two take turns by counted work, never by the clock, so that a run repeats exactly.
    """
    for job in lead:
        clock.tick()
        if finished():
            return
        if job is None:
            continue
        try:
            job.start(max(workers - 1, 1))
            while not job.done.is_set():
                clock.tick()
                if finished():
                    return
                if job.obsolete():
                    job.stop()
                if workers == 1 or job.stopped or next(meanwhile, IDLE):
                    job.done.wait(POLL)
        finally:
            _end(job)
        if job.error:
            raise job.error
        owed = int(job.effort_spent * STEPS_PER_EFFORT) if workers == 1 else 0
        for _ in islice(meanwhile, owed):
            clock.tick()
            if finished():
                return


def _end(job: Job) -> None:
    # A request that comes before the solver has started is lost, so it is repeated.
    for _ in range(10):
        if job.done.is_set():
            return
        job.stop()
        job.done.wait(STOP_GRACE / 10)
