"""Local searches in processes of their own, since Python runs one thread at a time. All share the best design."""

import atexit
import os
import pickle
import queue
import subprocess
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from typing import IO, Any, NamedTuple

from rtm_cp import processes
from rtm_cp.solver.analysis.aliases import Cost
from rtm_cp.solver.analysis.bounds import Bounds, CostCurve
from rtm_cp.solver.analysis.cuts import Cut
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.analysis.layout import Layout

START_AFTER = 0.1  # seconds; an easy proof is over before a process could be of use
TELL_EVERY = 0.01  # seconds
WORKER = "rtm_cp.solver.engine.helper"
Target = tuple[Incumbent, Bounds]
_NUMBERS = count()


class News(NamedTuple):
    """What is known of one target. Its bounds, with their workload, are sent only the first time."""

    bounds: Bounds | None
    excluded: Any
    layout: Layout | None
    cost: Cost
    bound: Cost
    rival: Cost | None
    lead: Layout | None
    cuts: list[Cut]
    curves: list[CostCurve]


def listen(stream: IO[bytes], inbox: "queue.SimpleQueue[Any]") -> None:
    """Queue the messages of a helper, or in a helper those of its caller, and then None."""
    with suppress(Exception):  # a process that is killed leaves half a message
        while True:
            inbox.put(pickle.load(stream))
    inbox.put(None)


class _Process:
    """It takes most of a second to load the compiled search, so it is kept for the next solve. Left idle, it ends."""

    def __init__(self) -> None:
        self.process, self.owner = processes.start(WORKER, subprocess.PIPE, subprocess.DEVNULL), os.getpid()
        self.inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.outbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self.ready = False
        for work in (self._hear, self._post):
            threading.Thread(target=work, daemon=True).start()

    def _hear(self) -> None:
        assert self.process.stdout is not None
        with suppress(OSError, ValueError), self.process.stdout as stream:
            processes.began(stream)
            listen(stream, self.inbox)
        self.outbox.put(b"")
        self.process.wait()

    def _post(self) -> None:
        assert self.process.stdin is not None
        with suppress(OSError, ValueError), self.process.stdin as stream:
            while message := self.outbox.get():
                stream.write(message)
                stream.flush()

    @property
    def usable(self) -> bool:
        return self.owner == os.getpid() and self.process.poll() is None


_IDLE: list[_Process] = []


@atexit.register
def _end_idle() -> None:
    for helper in _IDLE:
        if helper.usable:
            helper.process.kill()


class Helpers:
    """A helper that fails is only missed: its designs pass the checker here like any others, and it proves nothing."""

    def __init__(self, wanted: int, targets: Callable[[], list[Target]], seed: int, *, beam: bool) -> None:
        self.wanted, self.targets, self.seed, self.beam = wanted, targets, seed, beam
        self.due = time.monotonic() + START_AFTER
        self.running: list[_Process] = []
        self.numbers: dict[int, int] = {}  # of each incumbent, by its id
        self.incumbents: dict[int, Incumbent] = {}
        self.told: object = None

    @property
    def helping(self) -> bool:
        return any(helper.ready for helper in self.running)

    def exchange(self) -> None:
        """Start the helpers when it is time, take in their designs, and tell them what has changed."""
        if not (self.wanted or self.running) or time.monotonic() < self.due:
            return
        self.due = time.monotonic() + TELL_EVERY
        for helper in list(self.running):
            while not helper.inbox.empty():
                self._take_in(helper, helper.inbox.get())
        # A user's block rule cannot be sent to another process.
        targets = [target for target in self.targets() if not target[0].work.block_rule]
        while self.wanted and targets:
            self.wanted -= 1
            with suppress(OSError):
                self.running.append(_take_idle() or _Process())
        state = [(id(i), i.cost, i.bound, i.rival, id(i.lead), len(bounds.cuts)) for i, bounds in targets]
        if state != self.told:
            self.told, news = state, dict(map(self._news, targets))
            for number, helper in enumerate(self.running):
                helper.outbox.put(pickle.dumps((f"{self.seed} {number}", self.beam, news)))

    def _take_in(self, helper: _Process, message: Any) -> None:
        if message is None:
            self.running.remove(helper)
        elif message == "ready":
            helper.ready = True
        elif message[0] in self.incumbents:
            self.incumbents[message[0]].offer(message[1])

    def _news(self, target: Target) -> tuple[int, News]:
        own, bounds = target
        if fresh := id(own) not in self.numbers:
            self.numbers[id(own)] = next(_NUMBERS)
            self.incumbents[self.numbers[id(own)]] = own
        known = own.layout, own.cost, own.bound, own.rival, own.lead, bounds.cuts, [g.curve for g in bounds.groups]
        return self.numbers[id(own)], News(bounds if fresh else None, own.excluded, *known)

    def close(self) -> None:
        for helper in self.running:
            helper.outbox.put(pickle.dumps("forget"))
            _IDLE.append(helper)


def _take_idle() -> _Process | None:
    with suppress(IndexError):
        while not (helper := _IDLE.pop()).usable:
            pass
        return helper
    return None
