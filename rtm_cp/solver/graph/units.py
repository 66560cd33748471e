"""Every set of tasks that one unit can do next, with its cheapest partition into blocks (Algorithm 3)."""

from collections.abc import Generator, Iterator
from fractions import Fraction
from typing import NamedTuple

from rtm_cp.solver.analysis.aliases import Cost, Side, TaskSet
from rtm_cp.solver.analysis.bitsets import gather, mask_of, members
from rtm_cp.solver.analysis.layout import Unit
from rtm_cp.solver.analysis.workload import TOP, Workload

MOST_SETS = 1_000_000


class TooLargeError(Exception):
    """The graph would not fit in memory."""


class Partition(NamedTuple):
    tasks: TaskSet
    cost: Cost
    time: Fraction
    blocks: Unit


def _blocks(work: Workload, candidates: TaskSet) -> Iterator[TaskSet]:
    stack = [(0, candidates)]
    while stack:
        block, candidates = stack.pop()
        for task in members(candidates):
            candidates ^= 1 << task
            # A block that is refused stays refused when it grows.
            if work.bears(grown := block | 1 << task):
                yield grown
                stack.append((grown, candidates & ~work.block_clash[task]))


def partitions(work: Workload, side: Side, done: TaskSet, max_blocks: int) -> Generator[None, None, list[Partition]]:
    """Sets grow a block at a time, in precedence order. A top set is listed both as a head and as a turret."""
    cheapest: dict[tuple[TaskSet, bool], Partition] = {}
    # Of two ways to do a set in as many blocks, the quicker can go on wherever the slower can.
    quickest: dict[TaskSet, tuple[Fraction, Unit]] = {0: (Fraction(), ())}
    for count in range(1, max_blocks + 1):
        shorter, quickest = quickest, {}
        for tasks, (spent, blocks) in shorter.items():
            finished = done | tasks
            left = work.allowed[side] & ~finished & ~gather(work.unit_clash, tasks)
            yield
            for block in _blocks(work, mask_of(task for task in members(left) if not work.before[task] & ~finished)):
                time, grown = spent + work.exact_time(block), tasks | block
                if time <= work.exact_budget and (grown not in quickest or time < quickest[grown][0]):
                    quickest[grown] = time, (*blocks, block)
                if len(quickest) + len(cheapest) > MOST_SETS:
                    raise TooLargeError
                yield
        for tasks, (time, blocks) in quickest.items():
            key, option = (tasks, side == TOP and count > 1), Partition(tasks, work.prices.unit(count), time, blocks)
            # Fewest blocks is not always cheapest, since a head may be dearer than a turret.
            if gather(work.unit_mates, tasks) == tasks and (key not in cheapest or option < cheapest[key]):
                cheapest[key] = option
            yield
    return list(cheapest.values())
