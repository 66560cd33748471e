"""One well-filled arc out of a state, built greedily, for graphs too large to list."""

from random import Random

from rtm_cp.analysis.bitsets import gather, mask_of, members, union
from rtm_cp.analysis.layout import Station, Unit
from rtm_cp.analysis.part import LATERAL, TOP, Part
from rtm_cp.graph.vertical import Vertical


class Filler:
    """Fills positions with the most urgent tasks that are ready. Chance varies the urgency and the unit's shape."""

    def __init__(self, part: Part, rng: Random) -> None:
        self.part, self.rng = part, rng
        self.tied = mask_of(task for task in members(part.tasks) if part.position_mates[task] != 1 << task)
        self.urgency: list[float] = []
        self.tail = [0.0] * len(part.names)
        for _ in range(2):
            for task in reversed(part.successors):
                gaps = (
                    self.tail[o] + part.budget / 2 * (part.position_clash[task] >> o & 1) for o in part.successors[task]
                )
                own = part.time[task] + max(gaps, default=0.0)
                self.tail[task] = max(own, *(self.tail[mate] for mate in members(part.position_mates[task])))

    def ready(self, done: int) -> int:
        before = self.part.before
        return mask_of(task for task in members(self.part.tasks & ~done) if not before[task] & ~done)

    def station(self, done: int, ready: int, vertical: Vertical, position: int, noise: float) -> Station | None:
        part, rng = self.part, self.rng
        free = part.tasks & ~done
        free &= ~mask_of(task for task in (*part.pinned, *part.barred) if not part.may_stand(task, position))
        due = mask_of(task for task, pin in part.pinned.items() if pin == position)
        seed = rng.random()
        alone = [part.position_mates[task] for task in members(ready & self.tied)]
        rng.shuffle(alone)
        # If tasks tied to one position crowd each other out, give the position to one such group.
        for pool in (free, *(group & free for group in alone[:8])):
            while pool & ready:
                station = self._attempt(done, ready, pool, due, vertical, Random(seed), noise)
                tasks = union(map(union, station))
                split = gather(part.position_mates, tasks & self.tied) & ~tasks
                if tasks and not split:
                    return station if not due & ~tasks else None
                if not tasks:
                    break
                pool &= ~gather(part.position_mates, split)
        return None

    def _attempt(
        self, done: int, ready: int, pool: int, due: int, vertical: Vertical, rng: Random, noise: float
    ) -> Station:
        part = self.part
        tops = pool & part.allowed[TOP] & ~vertical.unsuited if vertical.allows_head(part) else 0
        fixed = part.only(TOP)
        if tops and vertical.allows_turret() and part.max_blocks[TOP] > 1:
            forced = part.common and gather(part.motion_clash, fixed) & fixed
            if forced or rng.random() < noise / 2:
                turret = self._unit(TOP, done, ready, tops, due, part.max_blocks[TOP], rng, noise)
                if len(turret) > 1 and not (part.common and fixed & ~union(turret)):
                    return turret, ()
                tops *= not forced
        if part.common and tops & ~fixed:
            tops &= ~gather(part.motion_clash, fixed)
        units: list[Unit] = [(), ()]
        sides = [TOP, LATERAL] if rng.random() < 0.5 else [LATERAL, TOP]
        for side in sides[: 1 if rng.random() < noise / 4 else 2]:
            most = part.max_blocks[side] if side == LATERAL else min(part.max_blocks[side], 1)
            if most > 1 and rng.random() < noise and part.prices.unit(most) > part.prices.head:
                most = rng.randint(1, most)
            units[side] = self._unit(side, done, ready, tops if side == TOP else pool, due, most, rng, noise)
            tasks = union(units[side])
            due |= gather(part.position_mates, tasks & self.tied)
            pool &= ~(gather(part.unit_mates, tasks) | gather(part.position_clash, tasks))
            tops &= pool
        return units[TOP], units[LATERAL]

    def _unit(
        self, side: int, done: int, ready: int, pool: int, due: int, most: int, rng: Random, noise: float
    ) -> Unit:
        part = self.part
        pool &= part.allowed[side]
        blocks: list[int] = []
        spent = 0.0
        rank: dict[int, float] = {}
        while len(blocks) < most and ready & pool:
            due |= gather(part.before, due & ~done)
            for task in members(ready & pool):
                if task not in rank:
                    rank[task] = self.urgency[task] * (1 + noise * rng.random())
            # Letting a block grow slower than its first task spends time that later blocks may need.
            slack = rng.random() * (part.budget - spent) * (2 if len(blocks) + 1 == most else 1) / (most - len(blocks))
            block, clashes, stroke, feed, limit = 0, 0, 0.0, float("inf"), part.roomy - spent
            for task in sorted(members(ready & pool), key=lambda task: (not due >> task & 1, -rank[task])):
                if clashes >> task & 1:
                    continue
                longer, slower = max(stroke, part.stroke[task]), min(feed, part.fastest[task])
                time, grown = longer / slower + part.step, block | 1 << task
                if time > limit and not due >> task & 1:
                    continue
                if not part.fits((*blocks, grown), spent + time) or not part.bears(grown):
                    continue
                if not block and len(blocks) + 1 < most:
                    limit = time + slack
                block, stroke, feed = grown, longer, slower
                clashes |= part.block_clash[task]
                pool &= ~part.unit_clash[task]
                due |= part.position_mates[task] & self.tied
                if not ready & pool & ~(clashes | block):
                    break
            if not block:
                break
            blocks.append(block)
            spent += stroke / feed + part.step
            done |= block
            pool &= ~block
            freed = (later for task in members(block) for later in part.successors[task])
            ready |= mask_of(task for task in freed if not part.before[task] & ~done)
        return tuple(blocks)
