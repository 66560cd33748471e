"""How hard each task has been to place."""

from rtm_cp.solver.analysis.aliases import Task, TaskSet


class Weights:
    """Whole numbers from 1 up, kept as one bitset for each binary digit, so that a set is weighed in a few steps."""

    def __init__(self, tasks: TaskSet) -> None:
        self._digits = [tasks]

    def of(self, tasks: TaskSet) -> int:
        total = 0
        for digit in reversed(self._digits):
            total += total + (digit & tasks).bit_count()
        return total

    def __getitem__(self, task: Task) -> int:
        return self.of(1 << task)

    def raise_one(self, task: Task) -> None:
        carry = 1 << task
        for index, digit in enumerate(self._digits):
            self._digits[index], carry = digit ^ carry, digit & carry
            if not carry:
                return
        self._digits.append(carry)
