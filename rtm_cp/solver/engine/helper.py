"""A helper's process: it improves the designs that it is sent, until its caller closes its input or dies."""

import os
import pickle
import queue
import threading
from collections.abc import Iterator
from functools import partial
from itertools import islice
from random import Random
from typing import IO, Any

from rtm_cp import processes
from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.analysis.layout import Layout
from rtm_cp.solver.engine.helpers import News, listen
from rtm_cp.solver.engine.improver import STEPS_PER_CALL, Improvers

LONGEST_IDLE = 20  # seconds


class _Helper:
    def __init__(self, sink: IO[bytes]) -> None:
        self.sink = sink
        self.searches: dict[int, tuple[Incumbent, Bounds, Iterator[None]]] = {}
        self.wanted: list[int] = []

    def send(self, message: object) -> None:
        pickle.dump(message, self.sink)
        self.sink.flush()

    def found(self, number: int, layout: Layout) -> None:
        self.send((number, layout))

    def take_in(self, message: Any) -> None:
        if message == "forget":
            self.searches, self.wanted = {}, []
            return
        seed, beam, targets = message
        for number, news in targets.items():
            if news.bounds is not None:
                own = Incumbent(
                    news.bounds.work, news.cost, excluded=news.excluded, improved=partial(self.found, number)
                )
                improver = Improvers(1, lambda: None, beam=beam, plain_steps=0)(own, news.bounds, Random(seed))
                self.searches[number] = own, news.bounds, improver
            self._update(number, news)
        self.wanted = list(targets)

    def _update(self, number: int, news: News) -> None:
        own, bounds, _ = self.searches[number]
        if news.cost < own.cost or (own.layout is None and news.cost == own.cost):
            own.layout, own.cost = news.layout, news.cost
        own.bound, own.rival, bounds.cuts = news.bound, news.rival, news.cuts
        own.lead = own.lead if news.lead == own.lead else news.lead
        for group, curve in zip(bounds.groups, news.curves, strict=True):
            group.curve = curve

    def work(self) -> bool:
        """A short turn for the next open target; False if there is none."""
        self.wanted = [number for number in self.wanted if not self.searches[number][0].closed]
        if not self.wanted:
            return False
        self.wanted.append(self.wanted.pop(0))
        own, _, improver = self.searches[self.wanted[-1]]
        for _ in islice(improver, STEPS_PER_CALL):
            if own.closed:
                break
        return True


def main() -> None:
    source, sink = processes.channels()
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    helper, ready = _Helper(sink), False

    def follow() -> None:
        listen(source, inbox)
        os._exit(0)

    threading.Thread(target=follow, daemon=True).start()
    while True:
        if not helper.work():
            try:
                helper.take_in(inbox.get(timeout=LONGEST_IDLE))
            except queue.Empty:
                os._exit(0)
        elif not ready:
            helper.send("ready")
            ready = True
        while not inbox.empty():
            helper.take_in(inbox.get())


if __name__ == "__main__":
    main()
