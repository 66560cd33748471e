"""The problem as the solvers see it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, Self

from rtm_cp.model.base import exact
from rtm_cp.solver.analysis.aliases import Cost, PositionIndex, Side, Task, TaskSet
from rtm_cp.solver.analysis.bitsets import Ranking, members, mirror
from rtm_cp.solver.analysis.equipment import Equipment
from rtm_cp.solver.analysis.prices import Prices

TOP, LATERAL = 0, 1
BLOCK, UNIT, POSITION = 0, 1, 2
CLOSE_CALL = 1e-10  # relative; floats decide a time unless it is this near the limit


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
    common: bool
    allowed: list[TaskSet]  # by side
    before: list[TaskSet]  # transitive
    after: list[TaskSet]
    loads: list[tuple[list[int], int]]  # each task's load and the cap, for each cap that is set
    pinned: dict[Task, PositionIndex]
    barred: dict[Task, frozenset[PositionIndex]]
    block_rule: Callable[[TaskSet], bool] | None
    apart: list[list[list[TaskSet]]]  # by level: the stated rules, as lists of items
    equipment: Equipment | None = None
    motion_clash: list[TaskSet] = field(default_factory=list)  # no one stroke and feed suits both
    block_clash: list[TaskSet] = field(default_factory=list)  # each level's clashes include the next level's
    unit_clash: list[TaskSet] = field(default_factory=list)
    position_clash: list[TaskSet] = field(default_factory=list)
    unit_mates: list[TaskSet] = field(default_factory=list)  # each task is its own mate
    position_mates: list[TaskSet] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.budget, self.step = float(self.exact_budget), float(self.exact_step)
        self.strokes, self.feeds = Ranking(self.stroke), Ranking(self.fastest)
        self.time = [stroke / feed + self.step for stroke, feed in zip(self.stroke, self.fastest, strict=True)]
        strokes, feeds = self.strokes, self.feeds
        # A block's longest stroke and fastest feed. Searches ask about the same few blocks again and again.
        self.motion = lru_cache(maxsize=4096)(lambda block: (strokes.most(block), feeds.least(block)))
        self.roomy, self.tight = self.budget * (1 + CLOSE_CALL), self.budget * (1 - CLOSE_CALL)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, each.name) for each in fields(self))

    def only(self, side: Side) -> TaskSet:
        """The tasks that have no choice but this side."""
        return self.tasks & ~self.allowed[1 - side]

    def sides(self, task: Task) -> list[Side]:
        return [side for side in (LATERAL, TOP) if self.allowed[side] >> task & 1]

    def solo(self, task: Task) -> bool:
        """Whether the task shares a block with no other."""
        return self.tasks & ~self.block_clash[task] == 1 << task

    def may_stand(self, task: Task, position: PositionIndex) -> bool:
        return self.pinned.get(task, position) == position and position not in self.barred.get(task, ())

    @property
    def hereditary(self) -> bool:
        """Whether taking tasks out of a design leaves a valid design that costs no more."""
        return self.prices.monotone and not self.pinned and not self.barred

    @property
    def dearest(self) -> Cost:
        if self.equipment:
            return sum(map(sum, self.equipment.sizes))
        return self.prices.dearest(self.tasks.bit_count(), self.max_positions)

    def block_time(self, block: TaskSet) -> float:
        stroke, feed = self.motion(block)
        return stroke / feed + self.step

    def exact_time(self, block: TaskSet) -> Fraction:
        stroke, feed = self.motion(block)
        return exact(stroke) / exact(feed) + self.exact_step

    def fits(self, blocks: Iterable[TaskSet], time: float) -> bool:
        """Whether a unit of these blocks, whose time in floats is given, meets the cycle time exactly."""
        if time < self.tight or time > self.roomy:
            return time < self.tight
        return sum(map(self.exact_time, blocks)) <= self.exact_budget

    def bears(self, block: TaskSet) -> bool:
        """Whether the block is within the caps on its load, and passes the user's own test."""
        for load, cap in self.loads:
            if sum(load[task] for task in members(block)) > cap:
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
        return self.direct(self.tasks)

    @cached_property
    def successors(self) -> dict[Task, list[Task]]:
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
            max_blocks=[min(self.max_blocks[side], max(equipment.side(side), default=0)) for side in (TOP, LATERAL)],
        )

    def mirrored(self) -> Self:
        """With the tasks numbered backwards and every precedence turned round. Its designs are this one's, reversed."""
        count = len(self.names)

        def turned(table: list[TaskSet]) -> list[TaskSet]:
            return [mirror(row, count) for row in reversed(table)]

        tables = ("motion_clash", "block_clash", "unit_clash", "position_clash", "unit_mates", "position_mates")
        changes: dict[str, Any] = {name: turned(getattr(self, name)) for name in tables}
        changes |= {name: getattr(self, name)[::-1] for name in ("names", "stroke", "slowest", "fastest")}
        return replace(
            self,
            tasks=mirror(self.tasks, count),
            allowed=turned(self.allowed)[::-1],
            before=turned(self.after),
            after=turned(self.before),
            loads=[(load[::-1], cap) for load, cap in self.loads],
            apart=[[], [], []],
            **changes,
        )

    def alone(self, tasks: TaskSet, side: Side, units: int, max_blocks: int) -> Self:
        """These tasks of one side by themselves, on at most so many units, with only the equipment to pay for.

        It is a relaxation: the units that hold them in any design, in order, are a design of it, and with monotone
        prices cost no more for losing their other tasks.
        """

        def within(table: list[TaskSet]) -> list[TaskSet]:
            return [row & tasks for row in table]

        return replace(
            self,
            tasks=tasks,
            allowed=[tasks * (side == TOP), tasks * (side == LATERAL)],
            prices=self.prices.envelope()._replace(position=0),
            max_positions=units,
            max_blocks=[max_blocks * (side == TOP), max_blocks * (side == LATERAL)],
            equipment=None,
            pinned={},
            barred={},
            before=within(self.before),
            after=within(self.after),
            unit_mates=within(self.unit_mates),
            position_mates=within(self.position_mates),
        )
