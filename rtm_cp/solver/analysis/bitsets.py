"""Sets of tasks as Python integers, and names for the solver's other integers."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from operator import or_
from typing import Generic, TypeVar

Task = int  # an index; a task's predecessors have lower ones
TaskSet = int  # bit t is set if task t is a member
Cost = int  # in steps of Prices.quantum
Side = int  # the number of a way; see ways.py
PositionIndex = int  # counted from 0


def members(mask: TaskSet) -> Iterator[Task]:
    """The tasks of a set, lowest first."""
    while mask:
        low = mask & -mask
        yield low.bit_length() - 1
        mask ^= low


def mask_of(indices: Iterable[Task]) -> TaskSet:
    """The set of these tasks."""
    mask = 0
    for index in indices:
        mask |= 1 << index
    return mask


def union(masks: Iterable[TaskSet]) -> TaskSet:
    """The tasks that are in any of the sets."""
    total = 0
    for mask in masks:
        total |= mask
    return total


def gather(table: Sequence[TaskSet], mask: TaskSet) -> TaskSet:
    """The union of the table's rows for every member of the mask."""
    return union(table[index] for index in members(mask))


def components(mask: TaskSet, neighbours: Sequence[TaskSet]) -> Iterator[TaskSet]:
    """The connected parts of a set, in the graph that `neighbours` gives."""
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
        """The tasks whose number is less than the value."""
        return self._below[bisect_left(self.values, value)]

    def above(self, value: Number) -> TaskSet:
        """The tasks whose number is more than the value."""
        return self._from[bisect_right(self.values, value)]

    def least(self, mask: TaskSet) -> Number:
        """The smallest number among some tasks."""
        return self.values[bisect_right(self._below, 0, key=mask.__and__) - 1]

    def most(self, mask: TaskSet) -> Number:
        """The largest number among some tasks."""
        return self.values[bisect_left(self._below, mask, key=mask.__and__) - 1]
