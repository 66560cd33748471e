"""The deadline and the stop request that a whole solve shares."""

import threading
import time
from dataclasses import dataclass, field, replace

from rtm_cp.model.base import InputError


class OutOfTimeError(Exception):
    """The deadline has passed, or a stop was requested."""


@dataclass(frozen=True)
class Clock:
    limit: float
    stop: threading.Event = field(default_factory=threading.Event)
    start: float = field(default_factory=time.monotonic)

    @classmethod
    def starting(cls, limit: float, stop: threading.Event | None = None) -> "Clock":
        if not limit >= 0:
            raise InputError(f"time limit: {limit} must be a number of seconds, 0 or more")
        return cls(float(limit), stop or threading.Event())

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.start

    @property
    def left(self) -> float:
        return 0.0 if self.stop.is_set() else max(self.limit - self.elapsed, 0.0)

    def tick(self) -> None:
        if self.stop.is_set() or time.monotonic() - self.start >= self.limit:
            raise OutOfTimeError

    def share(self, fraction: float) -> "Clock":
        """A clock that ends when this share of the time now left is used."""
        return replace(self, limit=self.elapsed + self.left * fraction)

    def at_most(self, seconds: float) -> "Clock":
        return replace(self, limit=self.elapsed + min(self.left, seconds))
