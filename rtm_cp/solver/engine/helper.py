"""A helper's process: it improves the designs that it is sent, until its caller closes its input or dies."""

import os
import pickle
import queue
import threading
from functools import partial
from random import Random
from typing import Any

from rtm_cp import processes
from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.analysis.layout import Layout
from rtm_cp.solver.engine.driver import in_turn, while_open
from rtm_cp.solver.engine.helpers import News, listen
from rtm_cp.solver.engine.improver import improver


def main() -> None:
    source, sink = processes.channels()
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def follow() -> None:
        listen(source, inbox)
        os._exit(0)

    threading.Thread(target=follow, daemon=True).start()
    starts, seed, beam = inbox.get()
    rng, searches = Random(seed), []
    for work, cost, excluded in starts:
        searches.append((Incumbent(work, cost + 1, excluded=excluded), Bounds(work)))

    def send(index: int, layout: Layout) -> None:
        pickle.dump((index, layout), sink)
        sink.flush()

    def take_in(messages: list[News]) -> None:
        for (incumbent, bounds), news in zip(searches, messages, strict=True):
            if news.layout:
                incumbent.offer(news.layout)
            incumbent.prove(news.bound)
            incumbent.rival, bounds.cuts = news.rival, news.cuts

    for index, (incumbent, _) in enumerate(searches):
        incumbent.improved = partial(send, index)
    take_in(inbox.get())
    for _ in in_turn((while_open(i, improver(i, bounds, rng, beam=beam)), 300) for i, bounds in searches):
        while not inbox.empty():
            take_in(inbox.get())


if __name__ == "__main__":
    main()
