"""A beam over the graph: a few greedy arcs out of each of the most promising states."""

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from rtm_cp.analysis import layout as layouts
from rtm_cp.analysis.bitsets import members
from rtm_cp.analysis.layout import Layout
from rtm_cp.analysis.part import TOP
from rtm_cp.analysis.record import Record
from rtm_cp.analysis.windows import Windows
from rtm_cp.graph.greedy import Filler
from rtm_cp.graph.vertical import Vertical

WIDEST = 256


class Path(NamedTuple):
    cost: int
    progress: float  # the share of the work that is done
    layout: Layout


class Beam:
    def __init__(self, record: Record, windows: Windows, rng: Random) -> None:
        self.record, self.rng = record, rng
        self.filler = Filler(record.part, rng)
        # For each distance from the end, the tasks that need more than so many positions.
        self.far: dict[int, int] = {}
        for task, tail in windows.tail.items():
            self.far[tail] = self.far.get(tail, 0) | 1 << task

    def widening(self) -> Iterator[None]:
        """Ever wider passes, without end."""
        width = 1.0
        while True:
            yield from self.sweep(int(width), 2 + int(width**0.5 * 2))
            width = width * 1.3 if width < WIDEST else 1.0

    def sweep(self, width: int, branches: int) -> Iterator[None]:
        record, part, rng = self.record, self.record.part, self.rng
        work = self._weigh()
        paths = {(0, Vertical()): Path(0, 0.0, ())}
        for position in range(part.max_positions):
            reached: dict[tuple[int, Vertical], Path] = {}
            for (done, vertical), path in paths.items():
                ready = self.filler.ready(done)
                for branch in range(branches + 8):
                    if branch >= branches and reached:
                        break
                    yield
                    noise = rng.random() if branch else 0.0
                    if (station := self.filler.station(done, ready, vertical, position, noise)) is None:
                        continue
                    tasks = layouts.tasks_at(station)
                    cost, layout = path.cost + layouts.cost(part, [station]), (*path.layout, station)
                    if (state := vertical.after(part, station[TOP], done | tasks)) is None:
                        continue
                    if done | tasks == part.tasks:
                        record.offer(layout)
                    elif self._may_win(done | tasks, cost, position + 1):
                        key = done | tasks, state
                        if key not in reached or cost < reached[key].cost:
                            reached[key] = Path(cost, path.progress + sum(work[t] for t in members(tasks)), layout)
            if not reached:
                return
            # Work is valued at what the best design pays for it, or more while positions are what is short.
            worth = (record.cost if record.layout else part.dearest + 1) * (1 + rng.random())
            best = sorted(reached, key=lambda key: reached[key].cost - worth * reached[key].progress)
            paths = {key: reached[key] for key in best[:width]}

    def _may_win(self, done: int, cost: int, positions: int) -> bool:
        part = self.record.part
        more = 1 + max(tail for tail, tasks in self.far.items() if tasks & ~done)
        least = cost + more * (part.prices.position + part.prices.envelope().head)
        return positions + more <= part.max_positions and least < self.record.cost

    def _weigh(self) -> dict[int, float]:
        """Draw this pass's urgency for each task, and return its share of the work."""
        part, tail = self.record.part, self.filler.tail
        crowd, lead = self.rng.random(), self.rng.random() ** 2
        longest = max(tail) or 1.0
        urgency, work = [0.0] * len(tail), {}
        for task in members(part.tasks):
            crowded = (part.block_clash[task] & part.tasks & ~part.unit_clash[task]).bit_count() + 1
            urgency[task] = (tail[task] * lead + part.time[task] * (1 - lead) * self.rng.random()) * crowded**crowd
            work[task] = (part.time[task] + 1e-9) * crowded**crowd * (1 + lead * tail[task] / longest) ** (1 + 3 * lead)
        self.filler.urgency = urgency
        total = sum(work.values())
        return {task: share / total for task, share in work.items()}
