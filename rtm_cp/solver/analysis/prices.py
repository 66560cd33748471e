"""Costs as whole numbers."""

import math
from fractions import Fraction
from typing import NamedTuple, Self

from rtm_cp.model import limits
from rtm_cp.model.base import InputError, exact, show
from rtm_cp.model.problem import Problem
from rtm_cp.solver.analysis.aliases import Cost


class Prices(NamedTuple):
    """Each price is a multiple of `quantum`, so a cheaper design is cheaper by at least 1."""

    position: Cost
    turret: Cost
    block: Cost
    head: Cost
    quantum: Fraction

    @classmethod
    def of(cls, problem: Problem, count: int | None = None) -> Self:
        """`count` is the most blocks that there can be, if that is more than the part has operations."""
        costs = problem.costs
        amounts = [exact(cost) for cost in (costs.position, costs.turret, costs.turret_block, costs.spindle_head)]
        scale = math.lcm(*(amount.denominator for amount in amounts))
        quantum = Fraction(math.gcd(*(int(amount * scale) for amount in amounts)) or 1, scale)
        position, turret, block, head = (int(amount / quantum) for amount in amounts)
        prices = cls(position, turret, block, head, quantum)
        count = count or len(problem.operations)
        if prices.dearest(count, min(count, problem.machine.max_positions)) >= limits.COST_STEPS:
            raise InputError(
                f"costs: steps of {show(quantum)} beside a price of {show(max(amounts))} are past the limit of 2^53 "
                "steps in a machine's cost; round the costs to fewer digits"
            )
        return prices

    def unit(self, blocks: int) -> Cost:
        return self.turret + self.block * blocks if blocks > 1 else self.head * blocks

    def lost(self, old: int, new: int) -> Cost:
        """What a unit that grows from so many blocks to so many would earn, if its old price were credited in full."""
        return max(self.unit(old) - self.unit(new), 0)

    def dearest(self, tasks: int, positions: int) -> Cost:
        """No design costs more: there are at most two units to a position, and one block to a task."""
        return self.position * positions + max(self.head, self.turret) * min(tasks, 2 * positions) + self.block * tasks

    @property
    def monotone(self) -> bool:
        """Whether a unit never gets dearer by losing a block."""
        return self.head <= self.unit(2)

    def envelope(self) -> Self:
        """The dearest monotone prices that are nowhere above these."""
        return self._replace(head=min(self.head, self.unit(2)))
