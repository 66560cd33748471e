"""What the search of a part and that of a family share: the options, the status, the trace and the way they end."""

import os
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, get_args

from rtm_cp.model.base import InputError
from rtm_cp.model.check import BlockRule
from rtm_cp.model.empty import native, whole
from rtm_cp.model.result import Answer, Progress, Status
from rtm_cp.solver.analysis.equipment import Equipment
from rtm_cp.solver.engine.clock import Clock, OutOfTimeError

Method = Literal["auto", "cpsat", "graph"]
METHODS = get_args(Method)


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


@dataclass(frozen=True)
class Goal:
    """What is asked: by default the cheapest design, other than those with an `excluded` bill."""

    any_will_do: bool = False  # the first design ends the search
    within: Fraction | None = None  # the most that it may cost
    equipment: Equipment | None = None  # that it must run on
    excluded: Collection[Equipment] = ()

    @classmethod
    def any_within(cls, cost: Fraction | None) -> "Goal":
        return cls(any_will_do=True, within=cost)

    @classmethod
    def any_on(cls, equipment: Equipment) -> "Goal":
        return cls(any_will_do=True, equipment=equipment)


CHEAPEST, ANY_DESIGN = Goal(), Goal(any_will_do=True)


@contextmanager
def until_stopped(clock: Clock) -> Iterator[None]:
    """Ctrl-C ends a search as the deadline does, and sets the clock's stop request."""
    try:
        yield
    except OutOfTimeError:
        pass
    except KeyboardInterrupt:
        clock.stop.set()


@dataclass(kw_only=True)
class Inquiry:
    """`bound` starts as what is already proven."""

    bound: Fraction = Fraction()
    on_progress: Callable[[Progress], None] | None = None
    cost: Fraction | None = None
    impossible: bool = False
    trace: list[Progress] = field(default_factory=list)

    @property
    def status(self) -> Status:
        if self.cost is None:
            return "infeasible" if self.impossible else "unknown"
        return "optimal" if self.bound >= self.cost else "feasible"

    @property
    def answer(self) -> Answer:
        cost = None if self.cost is None else float(self.cost)
        return Answer(status=self.status, cost=cost, lower_bound=float(self.bound))

    def report(self, clock: Clock) -> None:
        """If the cost or the bound has changed."""
        cost, bound = None if self.cost is None else float(self.cost), float(self.bound)
        last = (self.trace[-1].cost, self.trace[-1].lower_bound) if self.trace else (None, 0)
        if (cost, bound) != last:
            self.trace.append(Progress(seconds=round(clock.elapsed, 4), cost=cost, lower_bound=bound))
            if self.on_progress:
                self.on_progress(self.trace[-1])
