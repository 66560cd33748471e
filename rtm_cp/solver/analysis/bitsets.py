"""Sets of tasks as Python integers."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from operator import or_
from typing import Generic, TypeVar

from rtm_cp.solver.analysis.aliases import Task, TaskSet


def members(mask: TaskSet) -> Iterator[Task]:
    while mask:
        low = mask & -mask
        yield low.bit_length() - 1
        mask ^= low


def mask_of(indices: Iterable[Task]) -> TaskSet:
    mask = 0
    for index in indices:
        mask |= 1 << index
    return mask


def mirror(mask: TaskSet, count: int) -> TaskSet:
    """The same tasks, numbered from the other end."""
    return int(f"{mask:0{count}b}"[::-1], 2)


def union(masks: Iterable[TaskSet]) -> TaskSet:
    total = 0
    for mask in masks:
        total |= mask
    return total


def gather(table: Sequence[TaskSet], mask: TaskSet) -> TaskSet:
    """The union of the table's rows for every member of the mask."""
    return union(table[index] for index in members(mask))


def components(mask: TaskSet, neighbours: Sequence[TaskSet]) -> Iterator[TaskSet]:
    while mask:
        found = fresh = mask & -mask
        while fresh := gather(neighbours, fresh) & mask & ~found:
            found |= fresh
        yield found
        mask &= ~found


Number = TypeVar("Number", float, Fraction)


class Ranking(Generic[Number]):
    """One number for each task, arranged to answer questions about sets by bisection."""

    def __init__(self, values: Sequence[Number]) -> None:
        groups: dict[Number, TaskSet] = {}
        for index, value in enumerate(values):
            groups[value] = groups.get(value, 0) | 1 << index
        self.values: list[Number] = sorted(groups)
        self._below = list(accumulate((groups[value] for value in self.values), or_, initial=0))
        self._from = [self._below[-1] ^ mask for mask in self._below]

    def below(self, value: Number) -> TaskSet:
        return self._below[bisect_left(self.values, value)]

    def above(self, value: Number) -> TaskSet:
        return self._from[bisect_right(self.values, value)]

    def least(self, mask: TaskSet) -> Number:
        return self.values[bisect_right(self._below, 0, key=mask.__and__) - 1]

    def most(self, mask: TaskSet) -> Number:
        return self.values[bisect_left(self._below, mask, key=mask.__and__) - 1]
