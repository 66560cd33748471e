"""Rearranges a design on its own equipment: patterns kept whole, then few turns of the fixture, then even times."""

from collections.abc import Sequence
from itertools import combinations, pairwise
from random import Random

from rtm_cp.solver.analysis import layout as layouts
from rtm_cp.solver.analysis.aliases import TaskSet
from rtm_cp.solver.analysis.bitsets import gather, members, union
from rtm_cp.solver.analysis.equipment import Equipment
from rtm_cp.solver.analysis.layout import Layout
from rtm_cp.solver.analysis.windows import Windows
from rtm_cp.solver.analysis.workload import LATERAL, Workload
from rtm_cp.solver.search.partial import PartialLayout

EFFORT = 25_000  # tasks placed, times positions: about a fifth of a second
PATIENCE = 40  # rounds with no gain, and five times as many while a pattern is split that need not be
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
        shown = [face for station in layout for face in self.faces if face & union(station[LATERAL])]
        times = [max(sum(map(self.work.block_time, unit)) for unit in station) for station in layout]
        return pieces, sum(first != second for first, second in pairwise(shown)), round(sum(t * t for t in times), 9)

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
        ways = [way for way in partial.ways(first) if not way[0]]
        self.rng.shuffle(ways)
        # A block that stands empty must be filled, and a task with successors leaves them more room by going early.
        early = bool(work.after[first] & ~partial.placed) and self.rng.random() < 0.7
        ways.sort(key=lambda way: (way[1] if early else 0, not way[4]))
        best: tuple[TaskSet, int, int, list[TaskSet]] = 0, 0, 0, []
        for way in ways:
            _, position, side, index, _ = way
            before = partial.units[position][side]
            if not partial.take_if_free(first, way):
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
        shown = {face for face in self.faces for station in layout if face & union(station[LATERAL])}
        while gained and least[1] >= len(shown):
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
        for position, (top, lateral) in enumerate(layout):
            upper, side = union(top), union(lateral)
            here = upper | side
            if not here or (len(top) > 1 and lateral) or gather(work.position_clash, upper) & side:
                return False
            if gather(work.position_mates, here) & ~here or not all(work.may_stand(t, position) for t in members(here)):
                return False
            if any(gather(work.before, unit) & ~unit & ~done for unit in (upper, side)):
                return False
            done |= here
        return True


def _reordered(layout: Layout, first: int, second: int) -> list[Layout]:
    stations, laterals = list(layout), [lateral for _, lateral in layout]
    options = []
    for order in _shuffles(len(layout), first, second):
        options.append(tuple((top, laterals[index]) for (top, _), index in zip(stations, order, strict=True)))
        options.append(tuple(stations[index] for index in order))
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
