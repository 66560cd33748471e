"""Local searches in processes of their own, since Python runs one thread at a time. All share the best design."""

import pickle
import queue
import subprocess
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import IO, Any, NamedTuple

from rtm_cp import processes
from rtm_cp.solver.analysis.aliases import Cost
from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.cuts import Cut
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.analysis.layout import Layout

START_AFTER = 0.7  # seconds; most proofs are over before a process could be of use
WORKER = "rtm_cp.solver.engine.helper"


class News(NamedTuple):
    """What is known of one orientation."""

    layout: Layout | None
    bound: Cost
    rival: Cost | None
    cuts: list[Cut]


def listen(stream: IO[bytes], inbox: "queue.SimpleQueue[Any]") -> None:
    """Queue the messages of a helper, or in a helper those of its caller, and then None."""
    with suppress(Exception):  # a process that is killed leaves half a message
        while True:
            inbox.put(pickle.load(stream))
    inbox.put(None)


def _hear(stream: IO[bytes], inbox: "queue.SimpleQueue[Any]") -> None:
    with suppress(OSError, ValueError):
        processes.began(stream)
    listen(stream, inbox)


def _post(outbox: "queue.SimpleQueue[bytes]", stream: IO[bytes]) -> None:
    with suppress(OSError, ValueError), stream:
        while message := outbox.get():
            stream.write(message)
            stream.flush()


class Helpers:
    """A helper that fails is only missed: its designs pass the checker here like any others, and it proves nothing."""

    def __init__(self, searches: Sequence[tuple[Incumbent, Bounds]], count: int, seed: int, *, beam: bool) -> None:
        self.searches, self.seed, self.beam = searches, seed, beam
        # A user's block rule cannot be sent to another process.
        self.wanted = 0 if any(incumbent.work.block_rule for incumbent, _ in searches) else count
        self.due = time.monotonic() + START_AFTER
        self.running: list[tuple[subprocess.Popen[bytes], queue.SimpleQueue[bytes], threading.Thread]] = []
        self.inbox: queue.SimpleQueue[tuple[int, Layout] | None] = queue.SimpleQueue()
        self.alive, self.told = 0, object()

    def exchange(self, *, start: bool = True) -> None:
        """Start the helpers when it is time, take in their designs, and tell them what has changed."""
        if not (self.wanted or self.alive) or time.monotonic() < self.due:
            return
        self.due = time.monotonic() + 0.01
        if self.wanted and start:
            self.wanted -= 1
            with suppress(OSError):
                self._start()
        while not self.inbox.empty():
            if (message := self.inbox.get()) is None:
                self.alive -= 1
            else:
                self.searches[message[0]][0].offer(message[1])
        state = len(self.running), [(i.cost, i.bound, i.rival, len(bounds.cuts)) for i, bounds in self.searches]
        if state != self.told:
            self.told, news = state, pickle.dumps([News(i.layout, i.bound, i.rival, b.cuts) for i, b in self.searches])
            for _, outbox, _ in self.running:
                outbox.put(news)

    def _start(self) -> None:
        process = processes.start(WORKER, subprocess.PIPE, subprocess.DEVNULL)
        outbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        listener = threading.Thread(target=_hear, args=(process.stdout, self.inbox), daemon=True)
        self.running.append((process, outbox, listener))
        self.alive += 1
        listener.start()
        threading.Thread(target=_post, args=(outbox, process.stdin), daemon=True).start()
        starts = [(incumbent.work, incumbent.cost, incumbent.excluded) for incumbent, _ in self.searches]
        outbox.put(pickle.dumps((starts, f"{self.seed} {len(self.running)}", self.beam)))

    def close(self) -> None:
        for process, outbox, _ in self.running:
            process.kill()
            outbox.put(b"")
        for process, _, listener in self.running:
            process.wait()
            listener.join()
            assert process.stdout is not None
            process.stdout.close()
