"""A beam over the graph: a few greedy arcs out of each of the most promising states."""

from collections.abc import Iterator
from itertools import islice
from random import Random
from typing import NamedTuple

from rtm_cp.solver.analysis import layout as layouts
from rtm_cp.solver.analysis.aliases import Cost, Task, TaskSet
from rtm_cp.solver.analysis.bitsets import members, mirror
from rtm_cp.solver.analysis.bounds import units_for
from rtm_cp.solver.analysis.cliques import heavy_clique
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.analysis.layout import Layout
from rtm_cp.solver.analysis.windows import Windows
from rtm_cp.solver.analysis.workload import LATERAL, TOP
from rtm_cp.solver.graph.greedy import Filler
from rtm_cp.solver.graph.vertical import Vertical

WIDEST = 256


class Path(NamedTuple):
    cost: Cost
    progress: float  # the share of the work that is done
    layout: Layout


class Beam:
    def __init__(self, incumbent: Incumbent, windows: Windows, rng: Random) -> None:
        self.incumbent, self.rng = incumbent, rng
        self.filler = Filler(incumbent.work, rng)
        self.in_turn = heavy_clique(incumbent.work.only(LATERAL), incumbent.work.block_clash, incumbent.work.time)
        # For each distance from the end, the tasks that need more than so many positions.
        self.far: dict[int, TaskSet] = {}
        for task, tail in windows.tail.items():
            self.far[tail] = self.far.get(tail, 0) | 1 << task

    def widening(self) -> Iterator[None]:
        """Ever wider passes, without end."""
        width = 1.0
        while True:
            yield from self.sweep(int(width), 2 + int(width**0.5 * 2))
            width = width * 1.3 if width < WIDEST else 1.0

    def sweep(self, width: int, branches: int) -> Iterator[None]:
        incumbent, work, rng = self.incumbent, self.incumbent.work, self.rng
        effort = self._weigh()
        paths = {(0, Vertical()): Path(0, 0.0, ())}
        for position in range(work.max_positions):
            reached: dict[tuple[TaskSet, Vertical], Path] = {}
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
                    cost, layout = path.cost + layouts.cost(work, [station]), (*path.layout, station)
                    if (state := vertical.after(work, station[TOP], done | tasks)) is None:
                        continue
                    if done | tasks == work.tasks:
                        incumbent.offer(layout)
                    elif self._may_win(cost, position + 1, self._by_chains(done | tasks)):
                        key = done | tasks, state
                        if key not in reached or cost < reached[key].cost:
                            reached[key] = Path(cost, path.progress + sum(effort[t] for t in members(tasks)), layout)
            if not reached:
                return
            # Work is valued at what the best design pays for it, or more while positions are what is short.
            worth = (incumbent.cost if incumbent.layout else work.dearest + 1) * (1 + rng.random())
            best = sorted(reached, key=lambda key: reached[key].cost - worth * reached[key].progress)
            live = (key for key in best if self._may_win(reached[key].cost, position + 1, self._by_time(key[0])))
            paths = {key: reached[key] for key in islice(live, width)}

    def _by_chains(self, done: TaskSet) -> int:
        return 1 + max(tail for tail, tasks in self.far.items() if tasks & ~done)

    def _by_time(self, done: TaskSet) -> int:
        """Lateral tasks that share no block take their times in turn, and a position has one lateral unit."""
        work = self.incumbent.work
        return units_for([work.time[task] for task in members(self.in_turn & ~done)], work.roomy)

    def _may_win(self, cost: Cost, positions: int, more: int) -> bool:
        """Whether a path may still beat the best design, if it needs so many more positions."""
        work = self.incumbent.work
        least = cost + more * (work.prices.position + work.prices.envelope().head)
        return positions + more <= work.max_positions and least < self.incumbent.cost

    def _weigh(self) -> dict[Task, float]:
        """Draw this pass's urgency for each task, and return its share of the work."""
        work, tail = self.incumbent.work, self.filler.tail
        crowd, lead = self.rng.random(), self.rng.random() ** 2
        # Long tasks are harder to place than their time alone says.
        longest, bulk = max(tail) or 1.0, 1 + self.rng.random() ** 2
        urgency, effort = [0.0] * len(tail), {}
        for task in members(work.tasks):
            crowded = (work.block_clash[task] & work.tasks & ~work.unit_clash[task]).bit_count() + 1
            urgency[task] = (tail[task] * lead + work.time[task] * (1 - lead) * self.rng.random()) * crowded**crowd
            effort[task] = (
                (work.time[task] + 1e-9) ** bulk * crowded**crowd * (1 + lead * tail[task] / longest) ** (1 + 3 * lead)
            )
        self.filler.urgency = urgency
        total = sum(effort.values())
        return {task: share / total for task, share in effort.items()}


def backwards(incumbent: Incumbent, rng: Random) -> Iterator[None]:
    """The beam from the last position to the first, for parts whose hard decisions come at the end."""
    work, count = incumbent.work, len(incumbent.work.names)
    if work.pinned or work.barred or work.block_rule:
        return

    def offer(layout: Layout) -> None:
        units = ([tuple(mirror(block, count) for block in unit[::-1]) for unit in station] for station in layout[::-1])
        incumbent.offer(tuple((top, lateral) for top, lateral in units))

    turned = Incumbent(work.mirrored(), incumbent.cost, excluded=incumbent.excluded)
    turned.improved = offer
    for step in Beam(turned, Windows.of(turned.work), rng).widening():
        turned.cost, turned.layout = incumbent.cost, incumbent.layout
        yield step
