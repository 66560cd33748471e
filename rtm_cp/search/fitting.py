"""Fits tasks into a machine within a cost, by putting each where it ejects the least.

A task grows heavier each time it finds no free place, so the hard tasks end up settled and the easy ones move around
them. The weights also tell the prover which tasks decide the cost.
"""

from collections.abc import Generator, Iterator
from random import Random

from rtm_cp.analysis import layout as layouts
from rtm_cp.analysis.bitsets import members, union
from rtm_cp.analysis.layout import Layout
from rtm_cp.analysis.part import LATERAL, TOP, Part
from rtm_cp.analysis.windows import Windows

NEVER = 1 << 60


class Fitting:
    """A valid layout of some of the tasks, and the pool of those still to place."""

    def __init__(self, part: Part, windows: Windows, layout: Layout, ceiling: int, rng: Random) -> None:
        """The layout's tasks must keep all rules among themselves. Its empty positions are kept, and paid for."""
        self.part, self.windows, self.ceiling, self.rng = part, windows, ceiling, rng
        self.units = [[[block for block in unit if block] for unit in station] for station in layout]
        self.held = [[union(unit) for unit in station] for station in self.units]
        self.times = [[[part.block_time(block) for block in unit] for unit in station] for station in self.units]
        self.placed = union(map(union, self.held))
        self.cost = layouts.cost(part, self.units)
        self.pool = list(members(part.tasks & ~self.placed))[::-1]
        self.weight = [1] * len(part.names)
        self.max_blocks = [part.max_blocks for _ in layout]

    @property
    def layout(self) -> Layout:
        return tuple((tuple(top), tuple(lateral)) for top, lateral in self.units)

    def run(self, ejections: int) -> Generator[None, None, bool]:
        """Place tasks until all are in, or so many have had to eject others."""
        while self.pool and ejections > 0:
            task = self.pool.pop()
            choice = self.best_place(task)
            if choice is None or choice[0]:
                ejections -= 1
                self.weight[task] += 1
            if choice is None:
                self.pool.insert(0, task)
            else:
                self.eject(choice[0])
                self.put(task, *choice[1:])
            yield
        return not self.pool

    def eject(self, tasks: int) -> None:
        if not tasks:
            return
        for position, held in enumerate(self.held):
            for side in (TOP, LATERAL):
                if held[side] & tasks:
                    self._set(position, side, [left for b in self.units[position][side] if (left := b & ~tasks)])
        self.placed &= ~tasks
        self.pool[:0] = list(members(tasks))[::-1]

    def hold_to(self, equipment: Layout) -> None:
        """Allow no unit more blocks than it has there."""
        self.max_blocks = [[len(unit) for unit in station] for station in equipment]
        self.ceiling = self.part.dearest

    def fill(self, equipment: Layout) -> Iterator[None]:
        """Where an empty block costs money or shifts a pin, give it a task that another block can spare."""
        if self.part.hereditary and self.ceiling < self.part.dearest:
            return
        self.hold_to(equipment)
        for position, station in enumerate(equipment):
            for side, unit in enumerate(station):
                spare = [block for blocks in self.units for held in blocks for block in held if block.bit_count() > 1]
                for block in spare:
                    for task in members(block) if len(self.units[position][side]) < len(unit) else ():
                        yield
                        if self._move_to_new_block(task, position, side):
                            break

    def _move_to_new_block(self, task: int, position: int, side: int) -> bool:
        home = next((k, s) for k, held in enumerate(self.held) for s in (TOP, LATERAL) if held[s] >> task & 1)
        blocks, count = self.units[home[0]][home[1]], len(self.units[position][side])
        self.eject(1 << task)
        self.pool.clear()
        for _, _, out, most in (way for way in self._units_for(task) if way[:2] == (position, side)):
            for ejected, grown, _ in self._in_unit(task, position, side, out, most, 0):
                if not ejected and len(grown) > count:
                    self.put(task, position, side, grown)
                    return True
        self.put(task, *home, blocks)
        return False

    def eject_strays(self) -> None:
        """Eject the tasks at positions where they cannot stay."""
        for position, held in enumerate(self.held):
            for task in members(union(held)):
                if position not in self.windows.span(task, len(self.held)) or not self.part.may_stand(task, position):
                    self.eject(1 << task)

    def put(self, task: int, position: int, side: int, blocks: list[int]) -> None:
        self._set(position, side, blocks)
        self.placed |= 1 << task

    def _set(self, position: int, side: int, blocks: list[int]) -> None:
        part = self.part
        self.cost += part.prices.unit(len(blocks)) - part.prices.unit(len(self.units[position][side]))
        self.units[position][side] = blocks
        self.held[position][side] = union(blocks)
        self.times[position][side] = [part.block_time(block) for block in blocks]

    def _weigh(self, tasks: int, limit: int) -> int:
        """The tasks' weight, or anything above the limit once it is sure to be."""
        total = tasks.bit_count()
        while tasks and total <= limit:
            task = tasks.bit_length() - 1
            total += self.weight[task] - 1
            tasks ^= 1 << task
        return total

    def keep(self, task: int, position: int, side: int, *, join: bool) -> bool:
        """Put the task in the unit's last block, or in a new block after it, if that breaks no rule."""
        part = self.part
        for out, most in (way[2:] for way in self._units_for(task) if way[:2] == (position, side)):
            blocks = list(self.units[position][side]) + [0] * (not join)
            if out or len(blocks) > most or blocks[-1] & part.block_clash[task]:
                return False
            blocks[-1] |= 1 << task
            in_order = not part.after[task] & self.held[position][side]
            if in_order and part.bears(blocks[-1]) and part.fits(blocks, sum(map(part.block_time, blocks))):
                self.put(task, position, side, blocks)
                return True
        return False

    def _units_for(self, task: int) -> Iterator[tuple[int, int, int, int]]:
        """Each unit the task may go to: position, side, the tasks it ejects whatever the block, and the most blocks."""
        part, placed = self.part, self.placed
        before, after = part.before[task] & placed, part.after[task] & placed
        mates, must_share = part.position_mates[task] & placed, before | after | part.unit_mates[task]
        span, sides = self.windows.span(task, len(self.units)), part.sides(task)
        turret = next((k for k, station in enumerate(self.units) if len(station[TOP]) > 1), None)
        tops = union(held[TOP] for held in self.held) if TOP in sides else 0
        earlier = 0
        for position, held in enumerate(self.held[: max(span.stop, 0)]):
            here = held[TOP] | held[LATERAL]
            if position >= span.start and part.may_stand(task, position):
                moved = here & part.position_clash[task] | before & ~(earlier | here) | after & earlier | mates & ~here
                for side in sides:
                    out = moved | held[1 - side] & must_share | held[side] & part.unit_clash[task]
                    most = self.max_blocks[position][side]
                    if side == LATERAL:
                        most *= turret != position
                    elif turret != position:
                        out |= tops & part.motion_clash[task] if part.common else 0
                        crowded = turret is not None or held[LATERAL] or (part.common and tops != held[TOP])
                        most = 0 if part.common and turret is not None else min(most, 1) if crowded else most
                    if most:
                        yield position, side, out, most
            earlier |= here

    def best_place(self, task: int) -> tuple[int, int, int, list[int]] | None:
        """The tasks to eject, the position and side, and that unit's blocks afterwards."""
        best, least, tiebreak, first_try = None, NEVER, 0.0, self.weight[task] == 1
        for position, side, out, most in self._units_for(task):
            if self._weigh(out, least) > least:
                continue
            for ejected, blocks, longer in self._in_unit(task, position, side, out, most, least):
                weight = self._weigh(ejected, least)
                # A first try goes early, to leave room for successors; later tries wander.
                key = longer + (position * 1e-3 if first_try and not weight else self.rng.random() * 0.1)
                if weight < least or (weight == least and key < tiebreak):
                    best, least, tiebreak = (ejected, position, side, blocks), weight, key
                    if first_try and not weight and longer <= 0:
                        return best
        return best

    def _in_unit(
        self, task: int, position: int, side: int, out: int, most: int, least: int
    ) -> Iterator[tuple[int, list[int], float]]:
        """Each way into a unit: what it ejects, the unit's blocks, and the share of the cycle time that it adds."""
        part, bit = self.part, 1 << task
        unit, times = self.units[position][side], self.times[position][side]
        before, after, spent = part.before[task], part.after[task], sum(times)
        prefix, suffix, ways = 0, self.held[position][side], []
        first_free = 0
        for index, block in enumerate(unit):
            ejected = out | block & part.block_clash[task] | before & suffix | after & prefix
            if (weight := self._weigh(ejected, least)) <= least:
                ways.append((weight, ejected, index, False))
            prefix, suffix = prefix | block, suffix ^ block
            first_free = index + 1 if block & before else first_free
        extra = part.prices.unit(len(unit) + 1) - part.prices.unit(len(unit))
        if len(unit) < most and self.cost + extra <= self.ceiling:
            ejected = out | after & union(unit[:first_free])
            ways.append((self._weigh(ejected, least), ejected, first_free, True))
        for weight, ejected, index, fresh in sorted(ways):
            if weight > least:
                return
            blocks = [block & ~ejected for block in unit]
            if fresh:
                blocks.insert(index, 0)
            blocks[index] |= bit
            while not part.bears(blocks[index]):
                lightest = 1 << min(members(blocks[index] ^ bit), key=lambda t: self.weight[t] + self.rng.random())
                ejected |= lightest
                blocks[index] ^= lightest
            known = dict(zip(unit, times, strict=True))
            while True:
                blocks = [left for block in blocks if (left := block & ~ejected)]
                spans = [known.get(block) or part.block_time(block) for block in blocks]
                if part.fits(blocks, total := sum(spans)):
                    least = min(least, self._weigh(ejected, least))
                    yield ejected, blocks, (total - spent) / (part.budget or 1) + (fresh and extra > 0)
                    break
                ejected |= self._relief(bit, blocks, spans, total - part.roomy)
                if self._weigh(ejected, least) > least:
                    break

    def _relief(self, newcomer: int, blocks: list[int], times: list[float], over: float) -> int:
        """The lightest tasks to eject so that one block gives up the time; failing that, the lightest block."""
        part, options = self.part, []
        for block, time in zip(blocks, times, strict=True):
            if (allowed := time - part.step - over) > 0:
                stroke, feed = part.strokes.most(block), part.feeds.least(block)
                options += [block & part.strokes.above(allowed * feed), block & part.feeds.below(stroke / allowed)]
            elif time >= over:
                options.append(block)
        options = [tasks for tasks in options if tasks and not tasks & newcomer]
        best, least = 0, NEVER
        for tasks in options or [block & ~newcomer for block in blocks if block != newcomer]:
            if (weight := self._weigh(tasks, least)) < least:
                best, least = tasks, weight
        return best
