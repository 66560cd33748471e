"""Fits tasks into a partial layout, by putting each where it ejects the least.

A task grows heavier each time it finds no free place, so the hard tasks end up settled and the easy ones move around
them. The weights also tell the prover which tasks decide the cost.
"""

from collections.abc import Generator
from random import Random

from rtm_cp.solver.analysis.aliases import PositionIndex, Side, Task, TaskSet
from rtm_cp.solver.analysis.bitsets import members
from rtm_cp.solver.search.partial import PartialLayout, Way
from rtm_cp.solver.search.weights import Weights

NEVER = 1 << 60


class Insertion:
    def __init__(self, partial: PartialLayout, rng: Random) -> None:
        self.partial, self.work, self.rng = partial, partial.work, rng
        self.weights = Weights(self.work.tasks)
        partial.remove(partial.strays())
        self.pool = list(members(self.work.tasks & ~partial.placed))[::-1]

    def run(self, ejections: int) -> Generator[None, None, bool]:
        """Place tasks until all are in, or so many have had to eject others."""
        while self.pool and ejections > 0:
            task = self.pool.pop()
            choice = self._best_place(task)
            if choice is None or choice[0]:
                ejections -= 1
                self.weights.raise_one(task)
            if choice is None:
                self.pool.insert(0, task)
            else:
                self.eject(choice[0])
                self.partial.set_unit(*choice[1:])
            yield
        return not self.pool

    def eject(self, tasks: TaskSet) -> None:
        self.partial.remove(tasks)
        self.pool[:0] = list(members(tasks))[::-1]

    def _best_place(self, task: Task) -> tuple[TaskSet, PositionIndex, Side, list[TaskSet]] | None:
        """The tasks to eject, the position and side, and that unit's blocks afterwards."""
        work, weigh = self.work, self.weights.of
        best, least, tiebreak = None, NEVER, 0.0
        first_try, solo = self.weights[task] == 1, work.solo(task)
        for weight, way in sorted(((weigh(way[0]), way) for way in self.partial.ways(task)), key=lambda pair: pair[0]):
            if weight > least:
                break
            if (settled := self._settle(task, way, weight, least)) is None:
                continue
            weight, ejected, blocks, time = settled
            _, position, side, _, fresh = way
            longer = (time - sum(map(work.block_time, self.partial.units[position][side]))) / (work.budget or 1)
            dearer = fresh and work.prices.unit(len(blocks)) > work.prices.unit(len(blocks) - 1)
            # A first try goes early, to leave room for successors; later tries wander. A task that shares no block
            # spends its time wherever it goes, so it should leave the least work in the pool.
            chance = position * 1e-3 if first_try and not weight else self.rng.random() * 0.1
            key = dearer + chance + (-longer if solo else longer)
            if weight < least or key < tiebreak:
                best, least, tiebreak = (ejected, position, side, blocks), weight, key
                if first_try and not weight and longer <= 0:
                    break
        return best

    def _settle(
        self, task: Task, way: Way, weight: int, limit: int
    ) -> tuple[int, TaskSet, list[TaskSet], float] | None:
        """Eject what else the load and the time demand: the weight, the tasks, and the unit's blocks and time."""
        work, weights = self.work, self.weights
        ejected, index, blocks = way[0], way[3], self.partial.joined(task, way)
        beside = work.on_one_feed(1 << task, way[2]) if len(blocks) == 1 else 0
        while not work.bears(blocks[index], beside):
            lightest = min(members(blocks[index] ^ 1 << task), key=lambda other: weights[other] + self.rng.random())
            ejected, weight = ejected | 1 << lightest, weight + weights[lightest]
            blocks[index] ^= 1 << lightest
        while weight <= limit:
            blocks = [left for block in blocks if (left := block & ~ejected)]
            time = sum(map(work.block_time, blocks))
            if work.fits(blocks, time):
                return weight, ejected, blocks, time
            if weight == limit:
                break
            relief = self._relief(1 << task, blocks, time - work.roomy)
            ejected, weight = ejected | relief, weight + weights.of(relief)
        return None

    def _relief(self, newcomer: TaskSet, blocks: list[TaskSet], over: float) -> TaskSet:
        """The lightest tasks to eject so that one block gives up the time; failing that, the lightest block."""
        work, options = self.work, []
        for block in sorted(blocks, key=work.block_time):
            stroke, feed = work.motion(block)
            if (allowed := stroke / feed - over) > 0:
                options += [block & work.strokes.above(allowed * feed), block & work.feeds.below(stroke / allowed)]
            elif allowed + work.step >= 0:
                options.append(block)
        options = [tasks for tasks in options if tasks and not tasks & newcomer]
        return min(options or [block & ~newcomer for block in blocks if block != newcomer], key=self.weights.of)
