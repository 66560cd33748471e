"""Every set of tasks that one unit can do next, with its cheapest partition into blocks (Algorithm 3)."""

from collections.abc import Generator, Iterator
from fractions import Fraction
from typing import NamedTuple

from rtm_cp.analysis.bitsets import gather, mask_of, members
from rtm_cp.analysis.layout import Unit
from rtm_cp.analysis.part import TOP, Part

MOST_SETS = 1_000_000


class TooLargeError(Exception):
    """The graph would not fit in memory."""


class Partition(NamedTuple):
    tasks: int
    cost: int
    time: Fraction
    blocks: Unit


def _blocks(part: Part, candidates: int) -> Iterator[int]:
    stack = [(0, candidates)]
    while stack:
        block, candidates = stack.pop()
        for task in members(candidates):
            candidates ^= 1 << task
            # A block that is refused stays refused when it grows.
            if part.bears(grown := block | 1 << task):
                yield grown
                stack.append((grown, candidates & ~part.block_clash[task]))


def partitions(part: Part, side: int, done: int, max_blocks: int) -> Generator[None, None, list[Partition]]:
    """Sets grow a block at a time, in precedence order. A top set is listed both as a head and as a turret."""
    cheapest: dict[tuple[int, bool], Partition] = {}
    # Of two ways to do a set in as many blocks, the quicker can go on wherever the slower can.
    quickest: dict[int, tuple[Fraction, Unit]] = {0: (Fraction(), ())}
    for count in range(1, max_blocks + 1):
        shorter, quickest = quickest, {}
        for tasks, (spent, blocks) in shorter.items():
            finished = done | tasks
            left = part.allowed[side] & ~finished & ~gather(part.unit_clash, tasks)
            yield
            for block in _blocks(part, mask_of(task for task in members(left) if not part.before[task] & ~finished)):
                time, grown = spent + part.exact_time(block), tasks | block
                if time <= part.exact_budget and (grown not in quickest or time < quickest[grown][0]):
                    quickest[grown] = time, (*blocks, block)
                if len(quickest) + len(cheapest) > MOST_SETS:
                    raise TooLargeError
                yield
        for tasks, (time, blocks) in quickest.items():
            key, option = (tasks, side == TOP and count > 1), Partition(tasks, part.prices.unit(count), time, blocks)
            # Fewest blocks is not always cheapest, since a head may be dearer than a turret.
            if gather(part.unit_mates, tasks) == tasks and (key not in cheapest or option < cheapest[key]):
                cheapest[key] = option
            yield
    return list(cheapest.values())
