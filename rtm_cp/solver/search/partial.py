"""A machine under construction: a valid layout of some of the tasks, and where another could go."""

from collections.abc import Iterator
from random import Random

from rtm_cp.solver.analysis import layout as layouts
from rtm_cp.solver.analysis.aliases import Cost, PositionIndex, Side, Task, TaskSet
from rtm_cp.solver.analysis.bitsets import members, union
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.analysis.layout import Layout
from rtm_cp.solver.analysis.windows import Windows
from rtm_cp.solver.analysis.workload import LATERAL, TOP, Workload

# A way into a unit: the tasks it ejects for all rules but time and load, position, side, block, and whether the
# block is a new one.
Way = tuple[TaskSet, PositionIndex, Side, int, bool]


class PartialLayout:
    def __init__(self, work: Workload, windows: Windows, layout: Layout, ceiling: Cost) -> None:
        """The layout's tasks must keep all rules among themselves. Its empty positions are kept, and paid for."""
        self.work, self.windows, self.ceiling = work, windows, ceiling
        self.units = [[[block for block in unit if block] for unit in station] for station in layout]
        self.held = [[union(unit) for unit in station] for station in self.units]
        self.placed = union(map(union, self.held))
        self.cost = layouts.cost(work, self.units)
        self.max_blocks = [work.max_blocks for _ in layout]
        if given := work.equipment:
            self.max_blocks = [
                [min(work.max_blocks[s], given.most(k, s)) for s in (TOP, LATERAL)] for k in range(len(layout))
            ]

    @property
    def layout(self) -> Layout:
        return tuple((tuple(top), tuple(lateral)) for top, lateral in self.units)

    def blocks(self) -> list[TaskSet]:
        return [block for station in self.units for unit in station for block in unit]

    def hold_to(self, equipment: Layout) -> None:
        """Allow each unit the blocks that it has there, whatever they cost, and no more."""
        self.max_blocks = [[len(unit) for unit in station] for station in equipment]
        self.ceiling = self.work.dearest

    def set_unit(self, position: PositionIndex, side: Side, blocks: list[TaskSet]) -> None:
        prices = self.work.prices
        self.cost += prices.unit(len(blocks)) - prices.unit(len(self.units[position][side]))
        self.placed = self.placed & ~self.held[position][side] | union(blocks)
        self.units[position][side], self.held[position][side] = blocks, union(blocks)

    def remove(self, tasks: TaskSet) -> None:
        if not tasks:
            return
        for position, held in enumerate(self.held):
            for side in (TOP, LATERAL):
                if held[side] & tasks:
                    self.set_unit(position, side, [left for b in self.units[position][side] if (left := b & ~tasks)])

    def ways(self, task: Task, only: PositionIndex | None = None) -> Iterator[Way]:
        work = self.work
        before, after, clash = work.before[task], work.after[task], work.block_clash[task]
        solo = work.solo(task)
        for position, side, out, most in self._units_for(task, only):
            unit = self.units[position][side]
            extra = work.prices.unit(len(unit) + 1) - work.prices.unit(len(unit))
            may_grow = len(unit) < most and self.cost + extra <= self.ceiling and self._size_left(side, len(unit) + 1)
            prefix, suffix, first_free = 0, self.held[position][side], 0
            for index, block in enumerate(unit):
                if not (solo and may_grow):
                    yield out | block & clash | before & suffix | after & prefix, position, side, index, False
                prefix, suffix = prefix | block, suffix ^ block
                first_free = index + 1 if block & before else first_free
            if may_grow:
                yield out | after & union(unit[:first_free]), position, side, first_free, True

    def _size_left(self, side: Side, size: int) -> bool:
        """Whether equipment that may stand in any order has another unit of this size."""
        if (given := self.work.equipment) is None or given.ordered:
            return True
        return sum(len(station[side]) >= size for station in self.units) < given.with_at_least(side, size)

    def joined(self, task: Task, way: Way) -> list[TaskSet]:
        """The unit's blocks after the way is taken, some perhaps empty."""
        ejected, position, side, index, fresh = way
        blocks = [block & ~ejected for block in self.units[position][side]]
        if fresh:
            blocks.insert(index, 0)
        blocks[index] |= 1 << task
        return blocks

    def take_if_free(self, task: Task, way: Way) -> bool:
        """Take the way if it ejects nothing and breaks no rule."""
        work, blocks = self.work, self.joined(task, way)
        if way[0] or not work.bears(blocks[way[3]]) or not work.fits(blocks, sum(map(work.block_time, blocks))):
            return False
        self.set_unit(way[1], way[2], blocks)
        return True

    def take_at(self, task: Task, position: PositionIndex, side: Side, index: int, *, fresh: bool = False) -> bool:
        """Into this block, or a fresh one at this index, if that ejects nothing and breaks no rule."""
        for out, *place, way_index, way_fresh in self.ways(task, position):
            if place == [position, side] and way_fresh == fresh and (fresh or way_index == index):
                earlier = union(self.units[position][side][:index])
                return self.take_if_free(task, (out | self.work.after[task] & earlier, position, side, index, fresh))
        return False

    def _units_for(self, task: Task, only: PositionIndex | None) -> Iterator[tuple[PositionIndex, Side, TaskSet, int]]:
        """Each unit the task may go to: position, side, the tasks it ejects whatever the block, and the most blocks."""
        work, placed = self.work, self.placed
        before, after = work.before[task] & placed, work.after[task] & placed
        mates, must_share = work.position_mates[task] & placed, before | after | work.unit_mates[task]
        span, sides = self.windows.span(task, len(self.units)), work.sides(task)
        turret = next((k for k, station in enumerate(self.units) if len(station[TOP]) > 1), None)
        tops = union(held[TOP] for held in self.held) if TOP in sides else 0
        earlier = 0
        for position, held in enumerate(self.held[: max(span.stop, 0)]):
            here = held[TOP] | held[LATERAL]
            if only in (None, position) and position >= span.start and work.may_stand(task, position):
                moved = here & work.position_clash[task] | before & ~(earlier | here) | after & earlier | mates & ~here
                for side in sides:
                    out = moved | held[1 - side] & must_share | held[side] & work.unit_clash[task]
                    if side == TOP and work.common:
                        out |= tops & ~held[TOP] & work.motion_clash[task]
                    if most := self._most(position, side, turret, tops):
                        yield position, side, out, most
            earlier |= here

    def _most(self, position: PositionIndex, side: Side, turret: PositionIndex | None, tops: TaskSet) -> int:
        """There is at most one vertical turret. It stands alone, and a common one is the only top unit."""
        most, held = self.max_blocks[position][side], self.held[position]
        if turret == position:
            return most if side == TOP else 0
        if side == LATERAL:
            return most
        if self.work.common and turret is not None:
            return 0
        crowded = turret is not None or held[LATERAL] or (self.work.common and tops != held[TOP])
        return min(most, 1) if crowded else most


def _move_to_new_block(partial: PartialLayout, task: Task) -> None:
    """If its block can spare it, give the task a block of its own, in any unit that has room."""
    if 1 << task in partial.blocks():
        return
    home = next((k, s) for k, held in enumerate(partial.held) for s, tasks in enumerate(held) if tasks >> task & 1)
    blocks = partial.units[home[0]][home[1]]
    partial.remove(1 << task)
    if not any(partial.take_if_free(task, way) for way in partial.ways(task) if way[4]):
        partial.set_unit(*home, blocks)


def use_all_blocks(incumbent: Incumbent, own: Incumbent, rng: Random) -> Iterator[None]:
    """Move tasks into the blocks that a design leaves unused, and offer it."""
    assert own.layout is not None and own.work.equipment is not None
    for _ in range(5):
        partial = PartialLayout(own.work, Windows.of(own.work), own.layout, own.work.dearest)
        for task in rng.sample(list(members(own.work.tasks)), own.work.tasks.bit_count()):
            yield
            if partial.cost < own.work.dearest:
                _move_to_new_block(partial, task)
        if incumbent.offer(partial.layout) and partial.cost == own.work.dearest:
            return
