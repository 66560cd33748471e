"""The problem as the solvers see it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, Self

from rtm_cp.model.base import exact
from rtm_cp.solver.analysis.bitsets import Cost, PositionIndex, Ranking, Side, Task, TaskSet, members, union
from rtm_cp.solver.analysis.equipment import Equipment, Prices
from rtm_cp.solver.analysis.ways import TOP, Ways

BLOCK, UNIT, POSITION = 0, 1, 2
CLOSE_CALL = 1e-10  # relative; floats decide a time unless it is this near the limit
CREEPING = Fraction(1, 10**30)  # the feed of a block that its caps do not let move


def lowest_feed(stroke: float, slowest: float, room: Fraction) -> Fraction:
    """At which a task can run: within its range, with its stroke done in the time that a block has, and moving."""
    return max(exact(slowest), exact(stroke) / room if room > 0 else Fraction(), 2 * CREEPING)


class Rising(NamedTuple):
    """A cap on a load that grows with the feed. Its numbers are whole, and of one scale."""

    fixed_load: list[int]  # each task's load at no feed
    per_feed: list[int]
    cap: int


@dataclass
class Workload:
    """A task is a group of operations that must share a block. Tasks are numbered so that predecessors come first.

    A unit fits the cycle time when stroke / feed + step, summed over its blocks, is at most the budget.
    """

    names: list[tuple[str, ...]]
    tasks: TaskSet
    stroke: list[float]
    slowest: list[float]
    fastest: list[float]
    exact_budget: Fraction
    exact_step: Fraction
    prices: Prices
    max_positions: int
    max_blocks: list[int]  # by side
    ways: Ways
    allowed: list[TaskSet]  # by side
    before: list[TaskSet]  # transitive
    after: list[TaskSet]
    loads: list[tuple[list[int], int]]  # for each cap that is set: the least that each task can draw, and the cap
    pinned: dict[Task, PositionIndex]
    barred: dict[Task, frozenset[PositionIndex]]
    block_rule: Callable[[TaskSet], bool] | None
    apart: list[list[list[TaskSet]]]  # by level: the stated rules, as lists of items
    rising: list[Rising]
    equipment: Equipment | None = None
    motion_clash: list[TaskSet] = field(default_factory=list)  # no one stroke and feed suits both
    block_clash: list[TaskSet] = field(default_factory=list)  # each level's clashes include the next level's
    unit_clash: list[TaskSet] = field(default_factory=list)
    position_clash: list[TaskSet] = field(default_factory=list)
    unit_mates: list[TaskSet] = field(default_factory=list)  # each task is its own mate
    position_mates: list[TaskSet] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.budget, self.step = float(self.exact_budget), float(self.exact_step)
        self.common = self.ways.common
        self.strokes, self.feeds = Ranking(self.stroke), Ranking(self.fastest)
        self.time = [stroke / feed + self.step for stroke, feed in zip(self.stroke, self.fastest, strict=True)]
        # Searches ask about the same few blocks again and again.
        self.motion = lru_cache(maxsize=4096)(self._motion)
        self.highest_feed = lru_cache(maxsize=4096)(self._highest_feed)
        self.tables: Any = None  # the local search keeps its form of this workload here
        self.roomy, self.tight = self.budget * (1 + CLOSE_CALL), self.budget * (1 - CLOSE_CALL)

    def only(self, side: Side) -> TaskSet:
        """The tasks that have no choice but this side."""
        return self.tasks & ~self.beside(side)

    def beside(self, side: Side) -> TaskSet:
        """The tasks that some other side may do."""
        return union(tasks for other, tasks in enumerate(self.allowed) if other != side)

    @property
    def free(self) -> TaskSet:
        """The tasks that have a choice of sides."""
        return union(self.allowed[side] & self.beside(side) for side in self.ways.sides)

    @property
    def sole_side(self) -> Side | None:
        """The side that does all tasks, if no other may do any."""
        sides = [side for side in self.ways.sides if self.allowed[side]]
        return sides[0] if len(sides) == 1 else None

    def idle(self, positions: int) -> tuple[tuple[tuple[TaskSet, ...], ...], ...]:
        """A layout of so many empty positions."""
        return (((),) * len(self.allowed),) * positions

    def sides(self, task: Task) -> list[Side]:
        """The sides that may do the task, the top last."""
        return [side for side in (*self.ways.lateral, TOP) if self.allowed[side] >> task & 1]

    def single(self, task: Task) -> bool:
        """Whether the task shares a block with no other."""
        return self.tasks & ~self.block_clash[task] == 1 << task

    @cached_property
    def all_single(self) -> bool:
        """Whether no two tasks can share a block, as in line balancing."""
        return all(map(self.single, members(self.tasks)))

    def may_stand(self, task: Task, position: PositionIndex) -> bool:
        """Whether the task's pins allow the position."""
        return self.pinned.get(task, position) == position and position not in self.barred.get(task, ())

    @property
    def hereditary(self) -> bool:
        """Whether taking tasks out of a design leaves a valid design that costs no more."""
        return self.prices.monotone and not self.pinned and not self.barred

    @property
    def dearest(self) -> Cost:
        """No design costs more."""
        if self.equipment:
            return sum(map(sum, self.equipment.sizes))
        return self.prices.dearest(self.tasks.bit_count(), self.max_positions, len(self.allowed))

    def _highest_feed(self, block: TaskSet) -> Fraction:
        """That its tools and its caps allow. Every time and test of a block in the solver rests on this."""
        feed = exact(self.feeds.least(block))
        for fixed_load, per_feed, cap in self.rising:
            if rate := sum(per_feed[task] for task in members(block)):
                feed = min(feed, Fraction(cap - sum(fixed_load[task] for task in members(block)), rate))
        return max(feed, CREEPING)

    def _motion(self, block: TaskSet) -> tuple[float, float]:
        """A block's longest stroke and highest feed."""
        return self.strokes.most(block), float(self.highest_feed(block)) if self.rising else self.feeds.least(block)

    @cached_property
    def needs(self) -> Ranking[Fraction]:
        """The lowest feed at which each task can run."""
        room = self.exact_budget - self.exact_step
        return Ranking([lowest_feed(*motion, room) for motion in zip(self.stroke, self.slowest, strict=True)])

    def block_time(self, block: TaskSet) -> float:
        """A block's time at its highest feed, with its overheads, as a float."""
        stroke, feed = self.motion(block)
        return stroke / feed + self.step

    def exact_time(self, block: TaskSet) -> Fraction:
        """The same as `block_time`, as a fraction."""
        return exact(self.strokes.most(block)) / self.highest_feed(block) + self.exact_step

    def feed_suffices(self, block: TaskSet, beside: TaskSet = 0) -> bool:
        """Whether the caps leave a block the feed that its tasks need, and those `beside` it."""
        return self.highest_feed(block) >= self.needs.most(block | beside)

    def cut_of(self, task: Task) -> tuple[float, ...]:
        """All that a block's time and loads take from a task."""
        lines = (amounts[task] for cap in self.rising for amounts in (cap.fixed_load, cap.per_feed))
        loads = (load[task] for load, _ in self.loads)
        return self.stroke[task], self.slowest[task], self.fastest[task], *loads, *lines

    def common_head(self, layout: Sequence[Sequence[Sequence[TaskSet]]]) -> list[TaskSet]:
        """The blocks of a layout that share one stroke and one feed."""
        if not self.common or any(len(station[TOP]) > 1 for station in layout):
            return []
        return [block for station in layout for block in station[TOP] if block]

    def on_one_feed(self, block: TaskSet, side: Side) -> TaskSet:
        """The tasks whose feed a block shares if it stays a head; none if it could not then be one."""
        tops = self.only(TOP) if self.rising and self.common and side == TOP else 0
        return tops if tops and self.feed_suffices(block, tops) else 0

    def head_time(self, blocks: Sequence[TaskSet]) -> Fraction:
        """The time of a common head that carries these blocks."""
        return exact(self.strokes.most(union(blocks))) / min(map(self.highest_feed, blocks)) + self.exact_step

    def head_runs(self, layout: Sequence[Sequence[Sequence[TaskSet]]]) -> bool:
        """Whether each block of a common head bears the feed that all its tasks need. The rest is motion_clash."""
        blocks = self.common_head(layout) if self.rising else []
        return all(self.feed_suffices(block, union(blocks)) for block in blocks)

    def fits(self, blocks: Iterable[TaskSet], time: float) -> bool:
        """Whether a unit of these blocks, whose time in floats is given, meets the cycle time exactly."""
        if time < self.tight or time > self.roomy:
            return time < self.tight
        return sum(map(self.exact_time, blocks)) <= self.exact_budget

    def bears(self, block: TaskSet, beside: TaskSet = 0) -> bool:
        """Whether the block is within its caps and passes the user's own test. Tasks `beside` it share its feed."""
        for load, cap in self.loads:
            if sum(load[task] for task in members(block)) > cap:
                return False
        if self.rising and block and not self.feed_suffices(block, beside):
            return False
        return self.block_rule is None or self.block_rule(block)

    def direct(self, among: TaskSet) -> dict[Task, list[Task]]:
        """Each task's immediate predecessors, when only these tasks are looked at."""
        arcs: dict[Task, list[Task]] = {}
        for task in members(among):
            arcs[task], left = [], self.before[task] & among
            while left:
                latest = left.bit_length() - 1
                arcs[task].append(latest)
                left &= ~(self.before[latest] | 1 << latest)
        return arcs

    @cached_property
    def predecessors(self) -> dict[Task, list[Task]]:
        """Each task's immediate predecessors."""
        return self.direct(self.tasks)

    @cached_property
    def successors(self) -> dict[Task, list[Task]]:
        """Each task's immediate successors."""
        arcs: dict[Task, list[Task]] = {task: [] for task in self.predecessors}
        for task, earlier in self.predecessors.items():
            for other in earlier:
                arcs[other].append(task)
        return arcs

    def within(self, equipment: Equipment) -> Self:
        """On given equipment any design will do. Its cost is its count of blocks, so bounds on cost still apply."""
        return replace(
            self,
            equipment=equipment,
            prices=Prices(0, 0, 1, 1, Fraction(1)),
            max_positions=len(equipment.sizes),
            max_blocks=[min(self.max_blocks[side], max(equipment.side(side), default=0)) for side in self.ways.sides],
        )

    def largest_units(self, side: Side, count: int) -> tuple[int, ...]:
        """The sizes of so many of a side's given units; none if the equipment is not given."""
        return self.equipment.bill.side(side)[:count] if self.equipment else ()

    def alone(self, tasks: TaskSet, side: Side, units: int, max_blocks: int) -> Self:
        """These tasks of one side by themselves, on at most so many units, with only the equipment to pay for.

        It is a relaxation: the units that hold them in any design, in order, are a design of it, and with monotone
        prices cost no more for losing their other tasks.
        """

        def within(table: list[TaskSet]) -> list[TaskSet]:
            return [row & tasks for row in table]

        # On given equipment, they can do no better than on the side's largest units.
        sides = [self.largest_units(side, units) if other == side else () for other in self.ways.sides]
        return replace(
            self,
            tasks=tasks,
            allowed=[tasks if other == side else 0 for other in self.ways.sides],
            prices=self.prices.envelope()._replace(position=0),
            max_positions=units,
            max_blocks=[max_blocks if other == side else 0 for other in self.ways.sides],
            equipment=Equipment.of(sides, units) if self.equipment else None,
            pinned={},
            barred={},
            before=within(self.before),
            after=within(self.after),
            unit_mates=within(self.unit_mates),
            position_mates=within(self.position_mates),
        )
