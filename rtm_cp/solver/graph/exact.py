"""The paper's exact method: a unit's partitions (Algorithm 3), a state's arcs (2) and the shortest path (1)."""

from collections import defaultdict
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from rtm_cp.solver.analysis.bitsets import Cost, Side, TaskSet, gather, mask_of, members, union
from rtm_cp.solver.analysis.layout import Incumbent, Layout, Station, Unit
from rtm_cp.solver.analysis.ways import TOP
from rtm_cp.solver.analysis.workload import Workload

MOST_SETS = 1_000_000


class Vertical(NamedTuple):
    """What a path must remember about its vertical units, besides the tasks that are done."""

    turret: bool = False
    common_head: bool = False
    unsuited: TaskSet = 0  # tasks that the common head could no longer carry
    feeds: tuple[Fraction, Fraction] | tuple[()] = ()  # the common head's range so far, where caps narrow it

    def allows_head(self, work: Workload) -> bool:
        """Whether a top head may still come."""
        return not (work.common and self.turret)

    def allows_turret(self) -> bool:
        """Whether the vertical turret may still come."""
        return not (self.turret or self.common_head)

    def after(self, work: Workload, top: Unit, done: TaskSet) -> "Vertical | None":
        """The state after this top unit, with `done` all tasks finished by then; None if the rules forbid it."""
        if not top:
            return self._replace(unsuited=self.unsuited & ~done)
        if len(top) > 1:
            stranded = work.common and work.only(TOP) & ~done
            return Vertical(turret=True) if self.allows_turret() and not stranded else None
        if not work.common:
            return self
        tasks = union(top)
        unsuited = (self.unsuited | gather(work.motion_clash, tasks)) & work.allowed[TOP]
        if self.turret or unsuited & (tasks | work.only(TOP) & ~done):
            return None
        if not work.rising:
            return Vertical(common_head=True, unsuited=unsuited & ~done)
        low, high = work.needs.most(tasks | work.only(TOP)), work.highest_feed(tasks)
        if self.feeds:
            low, high = max(low, self.feeds[0]), min(high, self.feeds[1])
        return Vertical(False, True, unsuited & ~done, (low, high)) if low <= high else None


class TooLargeError(Exception):
    """The graph would not fit in memory."""


class Partition(NamedTuple):
    """A set of tasks as the blocks of one unit."""

    tasks: TaskSet
    cost: Cost
    time: Fraction
    blocks: Unit


def _blocks(work: Workload, candidates: TaskSet) -> Iterator[TaskSet]:
    stack = [(0, candidates)]
    while stack:
        block, candidates = stack.pop()
        for task in members(candidates):
            candidates ^= 1 << task
            # A block that is refused stays refused when it grows.
            if work.bears(grown := block | 1 << task):
                yield grown
                stack.append((grown, candidates & ~work.block_clash[task]))


def partitions(work: Workload, side: Side, done: TaskSet, max_blocks: int) -> Generator[None, None, list[Partition]]:
    """Sets grow a block at a time, in precedence order. A top set is listed both as a head and as a turret."""
    cheapest: dict[tuple[TaskSet, bool], Partition] = {}
    # Of two ways to do a set in as many blocks, the quicker can go on wherever the slower can.
    quickest: dict[TaskSet, tuple[Fraction, Unit]] = {0: (Fraction(), ())}
    for count in range(1, max_blocks + 1):
        shorter, quickest = quickest, {}
        for tasks, (spent, blocks) in shorter.items():
            finished = done | tasks
            left = work.allowed[side] & ~finished & ~gather(work.unit_clash, tasks)
            yield
            for block in _blocks(work, mask_of(task for task in members(left) if not work.before[task] & ~finished)):
                time, grown = spent + work.exact_time(block), tasks | block
                if time <= work.exact_budget and (grown not in quickest or time < quickest[grown][0]):
                    quickest[grown] = time, (*blocks, block)
                if len(quickest) + len(cheapest) > MOST_SETS:
                    raise TooLargeError
                yield
        for tasks, (time, blocks) in quickest.items():
            key, option = (tasks, side == TOP and count > 1), Partition(tasks, work.prices.unit(count), time, blocks)
            # Fewest blocks is not always cheapest, since a head may be dearer than a turret.
            if gather(work.unit_mates, tasks) == tasks and (key not in cheapest or option < cheapest[key]):
                cheapest[key] = option
            yield
    return list(cheapest.values())


Dominance = Literal["none", "1", "2"]
NO_UNIT = Partition(0, 0, Fraction(), ())


class Arc(NamedTuple):
    """One position."""

    cost: Cost
    time: Fraction
    tasks: TaskSet
    vertical: Vertical
    station: Station


class _Laterals(NamedTuple):
    """The units of one position, but for its top."""

    cost: Cost
    time: Fraction
    tasks: TaskSet
    units: tuple[Unit, ...]


def _lateral_units(work: Workload, done: TaskSet) -> Generator[None, None, list[_Laterals]]:
    """The cheapest for each set of tasks, the empty one first. All else in a position depends on the set alone."""
    found = {0: _Laterals(0, Fraction(), 0, ())}
    for side in work.ways.lateral:
        units = yield from partitions(work, side, done, work.max_blocks[side])
        so_far, found = found, {}
        for cost, time, tasks, chosen in so_far.values():
            barred = tasks | gather(work.position_clash, tasks)
            for unit in (unit for unit in (NO_UNIT, *units) if not unit.tasks & barred):
                more = _Laterals(cost + unit.cost, max(time, unit.time), tasks | unit.tasks, (*chosen, unit.blocks))
                found[more.tasks] = min(found.get(more.tasks, more), more)
                if len(found) > MOST_SETS:
                    raise TooLargeError
                yield
    return list(found.values())


def arcs_from(work: Workload, done: TaskSet, vertical: Vertical, rule: Dominance) -> Generator[None, None, list[Arc]]:
    """Every position that can follow a state, less those that the rule drops."""
    top_blocks = work.max_blocks[TOP] if vertical.allows_turret() else min(work.max_blocks[TOP], 1)
    tops = yield from partitions(work, TOP, done, top_blocks if vertical.allows_head(work) else 0)
    laterals = yield from _lateral_units(work, done)
    mates = [gather(work.position_mates, lateral.tasks) for lateral in laterals]
    cheapest: dict[tuple[TaskSet, Vertical], Arc] = {}
    for top in (NO_UNIT, *tops):
        barred, top_mates = top.tasks | gather(work.position_clash, top.tasks), gather(work.position_mates, top.tasks)
        for lateral, its_mates in zip(laterals if len(top.blocks) < 2 else laterals[:1], mates, strict=False):
            yield
            tasks = top.tasks | lateral.tasks
            if not tasks or lateral.tasks & barred or top_mates | its_mates != tasks:
                continue
            if (state := vertical.after(work, top.blocks, done | tasks)) is None:
                continue
            cost = work.prices.position + top.cost + lateral.cost
            arc = Arc(cost, max(top.time, lateral.time), tasks, state, (top.blocks, *lateral.units))
            if (tasks, state) not in cheapest or arc < cheapest[tasks, state]:
                cheapest[tasks, state] = arc
            if len(cheapest) > MOST_SETS:
                raise TooLargeError
    if rule == "none" or not work.hereditary:
        return list(cheapest.values())
    return (yield from _undominated(list(cheapest.values()), rule))


def _undominated(arcs: list[Arc], rule: Dominance) -> Generator[None, None, list[Arc]]:
    """Drop an arc when another does more for the same cost (Rule 1), and in the same time (Rule 2).

    The rest of the path, less the tasks done early, is then valid and no dearer. That needs a hereditary workload, and
    both arcs must leave the vertical unit the same freedom.
    """
    kept: dict[object, list[Arc]] = defaultdict(list)
    for arc in sorted(arcs, key=lambda arc: -arc.tasks.bit_count()):
        rivals = kept[arc.cost, arc.vertical._replace(unsuited=0), arc.time if rule == "2" else None]
        unsuited = arc.vertical.unsuited
        if all(arc.tasks & ~rival.tasks or rival.vertical.unsuited & ~unsuited for rival in rivals):
            rivals.append(arc)
        yield
    return [arc for rivals in kept.values() for arc in rivals]


# The cheapest path to a state with each number of positions.
Paths = dict[int, tuple[Cost, Layout]]


@dataclass
class GraphSize:
    """How much of the graph has been built."""

    states: set[TaskSet] = field(default_factory=lambda: {0})
    arcs: int = 0


def shortest_path(incumbent: Incumbent, rule: Dominance, size: GraphSize, *, prune: bool) -> Iterator[None]:
    """Offers the best design to the incumbent and closes it. With `prune`, paths that cannot beat it are dropped."""
    work = incumbent.work
    pins = bool(work.pinned or work.barred)
    # An arc adds tasks, so a state is final once all states with fewer tasks have been left.
    ranks: dict[int, dict[tuple[TaskSet, Vertical], Paths]] = defaultdict(lambda: defaultdict(dict))
    ranks[0][0, Vertical()][0] = 0, ()
    for rank in range(work.tasks.bit_count() + 1):
        for (done, vertical), paths in ranks.pop(rank, {}).items():
            if done == work.tasks:
                for _, layout in paths.values():
                    incumbent.offer(layout)
                continue
            # Whatever is left needs another position, with a unit.
            limit = incumbent.cost - work.prices.position - work.prices.envelope().head
            paths = {
                k: path for k, path in paths.items() if k < work.max_positions and not (prune and path[0] >= limit)
            }
            arcs = (yield from arcs_from(work, done, vertical, rule)) if paths else []
            for arc in arcs:
                reached = done | arc.tasks
                usable = [k for k in paths if not pins or all(work.may_stand(task, k) for task in members(arc.tasks))]
                for positions in usable:
                    cost, layout = paths[positions]
                    onward = ranks[reached.bit_count()][reached, arc.vertical]
                    if positions + 1 not in onward or cost + arc.cost < onward[positions + 1][0]:
                        onward[positions + 1] = cost + arc.cost, (*layout, arc.station)
                if usable:
                    size.states.add(reached)
                    size.arcs += 1
                if len(size.states) > MOST_SETS:
                    raise TooLargeError
                yield
    incumbent.prove(incumbent.cost)
