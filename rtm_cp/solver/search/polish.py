"""Rearranges a valid design on its own equipment, for what a builder prefers. It seeks no cheaper one."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from random import Random
from typing import NamedTuple

from rtm_cp.solver.analysis import layout as layouts
from rtm_cp.solver.analysis.bitsets import Cost, PositionIndex, Side, Task, TaskSet, gather, members, union
from rtm_cp.solver.analysis.equipment import Equipment
from rtm_cp.solver.analysis.layout import Incumbent, Layout
from rtm_cp.solver.analysis.ways import TOP
from rtm_cp.solver.analysis.windows import Windows
from rtm_cp.solver.analysis.workload import Workload

EFFORT = 25_000  # tasks placed, times positions: about a fifth of a second
PATIENCE = 40  # rounds with no gain, and five times as many while a pattern is split that need not be


class Opening(NamedTuple):
    """A place for a task, and the tasks that are in its way there, by all rules but time and load."""

    rivals: TaskSet
    position: PositionIndex
    side: Side
    block: int
    fresh: bool  # whether it is a new block, before that one


class PartialLayout:
    """A valid layout of some of the tasks, in exact arithmetic, and where another could go."""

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
                [min(work.max_blocks[s], given.most(k, s)) for s in work.ways.sides] for k in range(len(layout))
            ]

    @property
    def layout(self) -> Layout:
        """As it stands."""
        return tuple(tuple(map(tuple, station)) for station in self.units)

    def blocks(self) -> list[TaskSet]:
        """Of all units."""
        return [block for station in self.units for unit in station for block in unit]

    def hold_to(self, equipment: Layout) -> None:
        """Allow each unit the blocks that it has there, whatever they cost, and no more."""
        self.max_blocks = [[len(unit) for unit in station] for station in equipment]
        self.ceiling = self.work.dearest

    def set_unit(self, position: PositionIndex, side: Side, blocks: list[TaskSet]) -> None:
        """Replace a unit's blocks."""
        prices = self.work.prices
        self.cost += prices.unit(len(blocks)) - prices.unit(len(self.units[position][side]))
        self.placed = self.placed & ~self.held[position][side] | union(blocks)
        self.units[position][side], self.held[position][side] = blocks, union(blocks)

    def remove(self, tasks: TaskSet) -> None:
        """Take the tasks out, and the blocks that they leave empty."""
        if not tasks:
            return
        for position, held in enumerate(self.held):
            for side in self.work.ways.sides:
                if held[side] & tasks:
                    self.set_unit(position, side, [left for b in self.units[position][side] if (left := b & ~tasks)])

    def openings(self, task: Task, only: PositionIndex | None = None) -> Iterator[Opening]:
        """Each place for a task, at any position or at `only` one."""
        work = self.work
        before, after, clash = work.before[task], work.after[task], work.block_clash[task]
        single = work.single(task)
        for position, side, out, most in self._units_for(task, only):
            unit = self.units[position][side]
            extra = work.prices.unit(len(unit) + 1) - work.prices.unit(len(unit))
            may_grow = len(unit) < most and self.cost + extra <= self.ceiling and self._size_left(side, len(unit) + 1)
            prefix, suffix, first_free = 0, self.held[position][side], 0
            for index, block in enumerate(unit):
                if not (single and may_grow):
                    out_of_order = before & suffix | after & prefix
                    yield Opening(out | block & clash | out_of_order, position, side, index, False)
                prefix, suffix = prefix | block, suffix ^ block
                first_free = index + 1 if block & before else first_free
            if may_grow:
                yield Opening(out | after & union(unit[:first_free]), position, side, first_free, True)

    def _size_left(self, side: Side, size: int) -> bool:
        """Whether equipment that may stand in any order has another unit of this size."""
        if (given := self.work.equipment) is None or given.ordered:
            return True
        return sum(len(station[side]) >= size for station in self.units) < given.with_at_least(side, size)

    def joined(self, task: Task, opening: Opening) -> list[TaskSet]:
        """The unit's blocks after the opening is taken, some perhaps empty."""
        ejected, position, side, index, fresh = opening
        blocks = [block & ~ejected for block in self.units[position][side]]
        if fresh:
            blocks.insert(index, 0)
        blocks[index] |= 1 << task
        return blocks

    def take_if_free(self, task: Task, opening: Opening) -> bool:
        """Take the opening if it ejects nothing and breaks no rule."""
        work, blocks = self.work, self.joined(task, opening)
        if (
            opening.rivals
            or not work.bears(blocks[opening.block])
            or not work.fits(blocks, sum(map(work.block_time, blocks)))
        ):
            return False
        self.set_unit(opening.position, opening.side, blocks)
        return True

    def take_at(self, task: Task, position: PositionIndex, side: Side, index: int) -> bool:
        """Into this block, if that ejects nothing and breaks no rule."""
        for opening in self.openings(task, position):
            if (opening.side, opening.block, opening.fresh) == (side, index, False):
                return self.take_if_free(task, opening)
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
            here = union(held)
            if only in (None, position) and position >= span.start and work.may_stand(task, position):
                too_late, too_early = before & ~(earlier | here), after & earlier
                moved = here & work.position_clash[task] | too_late | too_early | mates & ~here
                for side in sides:
                    out = moved | here & ~held[side] & must_share | held[side] & work.unit_clash[task]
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
        if side != TOP:
            return most
        if self.work.common and turret is not None:
            return 0
        crowded = turret is not None or any(held[1:]) or (self.work.common and tops != held[TOP])
        return min(most, 1) if crowded else most


def _move_to_new_block(partial: PartialLayout, task: Task) -> None:
    """If its block can spare it, give the task a block of its own, in any unit that has room."""
    if 1 << task in partial.blocks():
        return
    home = next((k, s) for k, held in enumerate(partial.held) for s, tasks in enumerate(held) if tasks >> task & 1)
    blocks = partial.units[home[0]][home[1]]
    partial.remove(1 << task)
    if not any(partial.take_if_free(task, opening) for opening in partial.openings(task) if opening.fresh):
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


Score = tuple[int, int, float]


def polish(
    work: Workload, layout: Layout, patterns: Sequence[TaskSet], faces: Sequence[TaskSet], rng: Random
) -> Layout:
    """Its effort is counted, not timed, so that it repeats exactly."""
    return _Polish(work, patterns, faces, rng).run(layout)


class _Polish:
    def __init__(self, work: Workload, patterns: Sequence[TaskSet], faces: Sequence[TaskSet], rng: Random) -> None:
        self.work, self.faces, self.rng = work, faces, rng
        self.patterns = sorted(patterns, key=lambda tasks: tasks & -tasks)
        self.windows, self.effort = Windows.of(work), EFFORT
        self.whole = [tasks for tasks in patterns if work.bears(tasks) and not gather(work.block_clash, tasks) & tasks]

    def run(self, layout: Layout) -> Layout:
        best, least = self._with_fewer_turns(layout)
        stale = 0
        while self.effort > 0 and stale < PATIENCE * (5 if self._split(best) else 1):
            stale += 1
            if (changed := self._refitted(best)) is not None and (score := self._score(changed)) <= least:
                stale = 0 if score[:2] < least[:2] else stale
                best, least = changed, score
        return self._with_fewer_turns(best)[0]

    def _score(self, layout: Layout) -> Score:
        blocks = [block for station in layout for unit in station for block in unit]
        pieces = sum(1 for tasks in self.patterns if tasks & tasks - 1 for block in blocks if block & tasks)
        turns = sum(first != second for shown in self._shown(layout) for first, second in pairwise(shown))
        times = [max(sum(map(self.work.block_time, unit)) for unit in station) for station in layout]
        return pieces, turns, round(sum(t * t for t in times), 9)

    def _shown(self, layout: Layout) -> list[list[TaskSet]]:
        """For each lateral side, the faces that it works on, position by position."""
        return [
            [face for station in layout for face in self.faces if face & union(station[side])]
            for side in self.work.ways.lateral
        ]

    def _split(self, layout: Layout) -> list[TaskSet]:
        blocks = [block for station in layout for unit in station for block in unit]
        return [tasks for tasks in self.whole if not any(block & tasks == tasks for block in blocks)]

    def _refitted(self, layout: Layout) -> Layout | None:
        """Takes a few patterns out, with the rest of their holes' work, and puts each back whole where it can."""
        work, rng = self.work, self.rng
        first = rng.choice(split if (split := self._split(layout)) and rng.random() < 0.8 else self.patterns)
        face = next((face for face in self.faces if face & first), work.tasks)
        near = [tasks for tasks in self.patterns if tasks & face]
        out = first | union(rng.choices(near, k=rng.randint(0, 3)))
        if rng.random() < 0.6:
            out |= (gather(work.before, out) | gather(work.after, out)) & face
        partial = self._emptied(layout, out)
        waiting = [tasks & out for tasks in self.patterns if tasks & out]
        rng.shuffle(waiting)
        # Predecessors first, with the pattern that was split as early as they allow.
        waiting.sort(key=lambda tasks: ((gather(work.before, tasks) & out).bit_count() > 0, not tasks & first))
        for tasks in waiting:
            while tasks:
                if not (placed := self._place_most(partial, tasks)):
                    return None
                tasks &= ~placed
        return partial.layout if _sizes(partial.layout) == _sizes(layout) and work.head_runs(partial.layout) else None

    def _emptied(self, layout: Layout, tasks: TaskSet) -> PartialLayout:
        partial = PartialLayout(self.work, self.windows, layout, 0)
        partial.hold_to(layout)
        partial.remove(tasks)
        return partial

    def _place_most(self, partial: PartialLayout, tasks: TaskSet) -> TaskSet:
        """Puts as many of the tasks as it can in one block, and returns them."""
        work, first = self.work, self.rng.choice(list(members(tasks)))
        self.effort -= 2 * len(partial.units)
        openings = [opening for opening in partial.openings(first) if not opening.rivals]
        self.rng.shuffle(openings)
        # A block that stands empty must be filled, and a task with successors leaves them more room by going early.
        early = bool(work.after[first] & ~partial.placed) and self.rng.random() < 0.7
        openings.sort(key=lambda opening: (opening.position if early else 0, not opening.fresh))
        best: tuple[TaskSet, int, int, list[TaskSet]] = 0, 0, 0, []
        for opening in openings:
            _, position, side, index, _ = opening
            before = partial.units[position][side]
            if not partial.take_if_free(first, opening):
                continue
            for task in members(tasks & ~(1 << first) & ~work.block_clash[first]):
                self.effort -= len(partial.units)
                partial.take_at(task, position, side, index)
            placed = partial.placed & tasks
            if placed.bit_count() > best[0].bit_count():
                best = placed, position, side, partial.units[position][side]
            partial.set_unit(position, side, before)
            if placed == tasks:
                break
        if best[0]:
            partial.set_unit(*best[1:])
        return best[0]

    def _with_fewer_turns(self, layout: Layout) -> tuple[Layout, Score]:
        """Swaps two positions' horizontal units, or the whole positions, or moves one, while that gains."""
        least, gained = self._score(layout), True
        fewest = sum(len(set(shown)) - 1 for shown in self._shown(layout) if shown)
        while gained and least[1] > fewest:
            gained = False
            for first, second in combinations(range(len(layout)), 2):
                for other in _reordered(layout, first, second):
                    self.effort -= len(layout)
                    if self.effort > -EFFORT and (score := self._score(other))[1] < least[1] and self._is_valid(other):
                        layout, least, gained = other, score, True
                        break
        return layout, least

    def _is_valid(self, layout: Layout) -> bool:
        """Of a layout whose units are those of a valid one, at other positions."""
        work, done = self.work, 0
        for position, station in enumerate(layout):
            units, here = list(map(union, station)), layouts.tasks_at(station)
            if not here or (len(station[TOP]) > 1 and any(station[1:])):
                return False
            if any(gather(work.position_clash, unit) & here & ~unit for unit in units):
                return False
            if gather(work.position_mates, here) & ~here or not all(work.may_stand(t, position) for t in members(here)):
                return False
            if any(gather(work.before, unit) & ~unit & ~done for unit in units):
                return False
            done |= here
        return True


def _reordered(layout: Layout, first: int, second: int) -> list[Layout]:
    options = []
    for order in _shuffles(len(layout), first, second):
        if any(station[TOP] for station in layout):
            options.append(tuple((own[TOP], *layout[index][1:]) for own, index in zip(layout, order, strict=True)))
        options.append(tuple(layout[index] for index in order))
    return options


def _shuffles(count: int, first: int, second: int) -> list[list[int]]:
    """The two swapped, the first moved to the second's place, and the second to the first's."""
    swapped, later, earlier = list(range(count)), list(range(count)), list(range(count))
    swapped[first], swapped[second] = second, first
    later.insert(second, later.pop(first))
    earlier.insert(first, earlier.pop(second))
    return [swapped, later, earlier]


def _sizes(layout: Layout) -> Equipment:
    return layouts.equipment_of(layouts.tidy(layout)).bill
