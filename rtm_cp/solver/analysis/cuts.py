"""Cuts on a supply of equipment: so many heads, turrets and blocks of each sort can do only so much."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, zip_longest
from typing import NamedTuple

from rtm_cp.solver.analysis.aliases import Cost, Side, TaskSet
from rtm_cp.solver.analysis.bitsets import components, members
from rtm_cp.solver.analysis.workload import Workload

Counts = tuple[int, ...]  # heads, turrets, and the turrets' blocks


class Host(NamedTuple):
    """A sort of unit, by the tasks that it may hold: its group's own, and those that may go to either side."""

    side: Side
    tasks: TaskSet
    own: TaskSet


class Supply(NamedTuple):
    """Equipment as the covering sees it: counted by the sort of unit, with no unit's own size."""

    cost: Cost
    positions: int
    counts: list[Counts]  # by host


class Cut(NamedTuple):
    """In every design, the counts times these weights come to at least the need."""

    weights: list[Counts]  # by host
    need: int

    def spare(self, counts: Iterable[Counts]) -> float:
        """As a share of the need; below 0 if the counts break the cut."""
        pairs = zip(chain(*self.weights), chain(*counts), strict=True)
        return sum(weight * count for weight, count in pairs) / self.need - 1


def block_times(work: Workload, tasks: TaskSet, cliques: Sequence[TaskSet] = ()) -> list[float]:
    """Times, longest first, such that every design has a block of these tasks for each, and that block takes no less.

    Tasks of different lots never share a block, so the lots' needs add up, each rounded up by itself.
    """
    times: list[float] = []
    for lot in components(tasks, [~clash for clash in work.block_clash]) if work.loads else [tasks]:
        # A clique needs a block for each task.
        needs = [sorted((work.time[task] for task in members(clique & lot)), reverse=True) for clique in cliques]
        longest_first = sorted(members(lot), key=work.time.__getitem__, reverse=True) if work.loads else []
        for load, cap in work.loads:
            # The tasks of at least some time need enough blocks of at least that time to carry their load.
            need: list[float] = []
            for task, carried in zip(longest_first, accumulate(load[task] for task in longest_first), strict=True):
                if not need or carried > cap * len(need):
                    need.append(work.time[task])
            needs.append(need)
        times += map(max, zip_longest(*needs, fillvalue=0.0))
    return sorted(times, reverse=True)


def load_cuts(work: Workload, hosts: Sequence[Host]) -> Iterator[Cut]:
    """No block carries more than its cap, so each group's load, and the whole part's, needs enough blocks."""
    if not work.loads:
        return
    for tasks in dict.fromkeys((work.tasks, *(host.own for host in hosts))):
        if (blocks := len(block_times(work, tasks))) > 1:
            yield Cut([(1, 0, 1) if host.tasks & tasks else (0, 0, 0) for host in hosts], blocks)
