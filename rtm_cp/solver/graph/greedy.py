"""One well-filled arc out of a state, built greedily, for graphs too large to list."""

from random import Random

from rtm_cp.solver.analysis.aliases import PositionIndex, Side, Task, TaskSet
from rtm_cp.solver.analysis.bitsets import gather, mask_of, members, union
from rtm_cp.solver.analysis.layout import Station, Unit
from rtm_cp.solver.analysis.workload import LATERAL, TOP, Workload
from rtm_cp.solver.graph.vertical import Vertical

SPREAD = 4  # at full noise, a task may pass one that is 2**SPREAD times as urgent


class Filler:
    """Fills positions with the most urgent tasks that are ready. Chance varies the urgency and the unit's shape."""

    def __init__(self, work: Workload, rng: Random) -> None:
        self.work, self.rng = work, rng
        self.tied = mask_of(task for task in members(work.tasks) if work.position_mates[task] != 1 << task)
        self.urgency: list[float] = []
        self.tail = [0.0] * len(work.names)
        for _ in range(2):
            for task in reversed(work.successors):
                gaps = (
                    self.tail[o] + work.budget / 2 * (work.position_clash[task] >> o & 1) for o in work.successors[task]
                )
                own = work.time[task] + max(gaps, default=0.0)
                self.tail[task] = max(own, *(self.tail[mate] for mate in members(work.position_mates[task])))

    def ready(self, done: TaskSet) -> TaskSet:
        before = self.work.before
        return mask_of(task for task in members(self.work.tasks & ~done) if not before[task] & ~done)

    def station(
        self, done: TaskSet, ready: TaskSet, vertical: Vertical, position: PositionIndex, noise: float
    ) -> Station | None:
        work, rng = self.work, self.rng
        free = work.tasks & ~done
        free &= ~mask_of(task for task in (*work.pinned, *work.barred) if not work.may_stand(task, position))
        due = mask_of(task for task, pin in work.pinned.items() if pin == position)
        seed = rng.random()
        alone = [work.position_mates[task] for task in members(ready & self.tied)]
        rng.shuffle(alone)
        # If tasks tied to one position crowd each other out, give the position to one such group.
        for pool in (free, *(group & free for group in alone[:8])):
            while pool & ready:
                station = self._attempt(done, ready, pool, due, vertical, Random(seed), noise)
                tasks = union(map(union, station))
                split = gather(work.position_mates, tasks & self.tied) & ~tasks
                if tasks and not split:
                    return station if not due & ~tasks else None
                if not tasks:
                    break
                pool &= ~gather(work.position_mates, split)
        return None

    def _attempt(
        self, done: TaskSet, ready: TaskSet, pool: TaskSet, due: TaskSet, vertical: Vertical, rng: Random, noise: float
    ) -> Station:
        work = self.work
        tops = pool & work.allowed[TOP] & ~vertical.unsuited if vertical.allows_head(work) else 0
        fixed = work.only(TOP)
        if tops and vertical.allows_turret() and work.max_blocks[TOP] > 1:
            forced = work.common and gather(work.motion_clash, fixed) & fixed
            if forced or rng.random() < noise / 2:
                turret = self._unit(TOP, done, ready, tops, due, work.max_blocks[TOP], rng, noise)
                if len(turret) > 1 and not (work.common and fixed & ~union(turret)):
                    return turret, ()
                if forced:
                    tops = 0
        if work.common and tops & ~fixed:
            tops &= ~gather(work.motion_clash, fixed)
        units: list[Unit] = [(), ()]
        sides = [TOP, LATERAL] if rng.random() < 0.5 else [LATERAL, TOP]
        for side in sides[: 1 if rng.random() < noise / 4 else 2]:
            most = work.max_blocks[side] if side == LATERAL else min(work.max_blocks[side], 1)
            if most > 1 and rng.random() < noise and work.prices.unit(most) > work.prices.head:
                most = rng.randint(1, most)
            units[side] = self._unit(side, done, ready, tops if side == TOP else pool, due, most, rng, noise)
            tasks = union(units[side])
            due |= gather(work.position_mates, tasks & self.tied)
            pool &= ~(gather(work.unit_mates, tasks) | gather(work.position_clash, tasks))
            tops &= pool
        return units[TOP], units[LATERAL]

    def _unit(
        self,
        side: Side,
        done: TaskSet,
        ready: TaskSet,
        pool: TaskSet,
        due: TaskSet,
        most: int,
        rng: Random,
        noise: float,
    ) -> Unit:
        work = self.work
        pool &= work.allowed[side]
        blocks: list[TaskSet] = []
        spent = 0.0
        beside = work.only(TOP) if work.common and side == TOP and most == 1 else 0
        rank: dict[Task, float] = {}
        while len(blocks) < most and ready & pool:
            due |= gather(work.before, due & ~done)
            for task in members(ready & pool):
                if task not in rank:
                    rank[task] = self.urgency[task] * (1 + noise * rng.random()) ** SPREAD
            # Letting a block grow slower than its first task spends time that later blocks may need.
            slack = rng.random() * (work.budget - spent) * (2 if len(blocks) + 1 == most else 1) / (most - len(blocks))
            block, clashes, stroke, feed, limit = 0, 0, 0.0, float("inf"), work.roomy - spent
            for task in sorted(members(ready & pool), key=lambda task: (not due >> task & 1, -rank[task])):
                if clashes >> task & 1:
                    continue
                grown = block | 1 << task
                longer, slower = max(stroke, work.stroke[task]), min(feed, work.fastest[task])
                slower = work.motion(grown)[1] if work.rising else slower
                time = longer / slower + work.step
                if time > limit and not due >> task & 1:
                    continue
                if not work.fits((*blocks, grown), spent + time) or not work.bears(grown, beside):
                    continue
                if not block and len(blocks) + 1 < most:
                    limit = time + slack
                block, stroke, feed = grown, longer, slower
                clashes |= work.block_clash[task]
                pool &= ~work.unit_clash[task]
                due |= work.position_mates[task] & self.tied
                if not ready & pool & ~(clashes | block):
                    break
            if not block:
                break
            blocks.append(block)
            spent += stroke / feed + work.step
            done |= block
            pool &= ~block
            freed = (later for task in members(block) for later in work.successors[task])
            ready |= mask_of(task for task in freed if not work.before[task] & ~done)
        return tuple(blocks)
