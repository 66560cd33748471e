"""Which tasks can never share a block, a unit or a position, and which always do."""

from collections.abc import Callable, Iterable
from fractions import Fraction

from rtm_cp.analysis.bitsets import Ranking, components, gather, members, union
from rtm_cp.analysis.cliques import heavy_clique
from rtm_cp.analysis.part import LATERAL, TOP, Part
from rtm_cp.model.base import exact, float_at_least, float_at_most, listing


class ContradictionError(Exception):
    """The rules cannot all hold, as can be seen without a search."""


def groups_of(count: int, together: Iterable[int]) -> list[int]:
    """For each index, the largest set that the given sets tie it into."""
    neighbours = [0] * count
    for mask in together:
        for index in members(mask):
            neighbours[index] |= mask
    groups = [0] * count
    for group in components((1 << count) - 1, neighbours):
        for index in members(group):
            groups[index] = group
    return groups


def derive_clashes(
    part: Part, same_unit: list[list[int]], same_position: list[list[int]], tick: Callable[[], None]
) -> None:
    """Fill in the part's clashes and mates, and tighten its sides and limits."""
    _tie_mates(part, [union(rule) for rule in same_unit], [union(rule) for rule in same_position], tick)
    part.motion_clash = _motion_clashes(part)
    part.block_clash, part.unit_clash, part.position_clash = (_stated(part, rules) for rules in part.apart)
    tick()
    _block_clashes(part)
    _cap_blocks(part)
    _unit_clashes(part)
    tick()
    if part.max_blocks[TOP] > 1 and not _vertical_turret_possible(part):
        part.max_blocks[TOP] = 1
        _unit_clashes(part)
    _refuse_contradictions(part)


def _tie_mates(part: Part, units: list[int], positions: list[int], tick: Callable[[], None]) -> None:
    count = len(part.names)
    mates = groups_of(count, units + positions)
    tied = union(units + positions)

    def reach(group: int, arcs: list[int]) -> int:
        found = fresh = group
        while fresh:
            tick()
            fresh = (gather(arcs, fresh & tied) | gather(mates, fresh & tied)) & ~found
            found |= fresh
        return found

    # A task that can be neither earlier nor later than a group is at the group's position.
    closed: list[int] = []
    while left := tied & ~union(closed):
        group = mates[left.bit_length() - 1]
        closed.append(reach(group, part.before) & reach(group, part.after))
    part.position_mates = groups_of(count, closed)
    for group in closed:
        # Within one position, tasks of one side share its unit, and so do tasks in order.
        units += [group & part.only(side) for side in (TOP, LATERAL)]
        units += [group & part.before[task] | 1 << task for task in members(group)]
    part.unit_mates = groups_of(count, units)
    for group in set(part.unit_mates):
        part.allowed = [allowed & ~group if group & ~allowed else allowed for allowed in part.allowed]


def _motion_clashes(part: Part) -> list[int]:
    """Feed ranges that miss each other, or the longer stroke at the slower feed over the cycle time."""
    room, floors = part.exact_budget - part.exact_step, Ranking(part.slowest)
    if room < 0:
        return [part.tasks] * len(part.names)
    too_long = {feed: part.strokes.above(float_at_most(exact(feed) * room)) for feed in part.feeds.values}
    too_slow = {
        stroke: part.feeds.below(float_at_least(exact(stroke) / room)) if room else part.tasks * (stroke > 0)
        for stroke in part.strokes.values
    }
    return [
        part.feeds.below(slowest) | floors.above(fastest) | too_long[fastest] | too_slow[stroke]
        for stroke, slowest, fastest in zip(part.stroke, part.slowest, part.fastest, strict=True)
    ]


def _stated(part: Part, rules: list[list[int]]) -> list[int]:
    clashes = [0] * len(part.names)
    for items in rules:
        once = twice = 0
        for item in items:
            once, twice = once | item, twice | once & item
        for item in items:
            for task in members(item):
                clashes[task] |= once & ~item | twice
    return clashes


def _block_clashes(part: Part) -> None:
    for task in members(part.tasks):
        part.block_clash[task] |= part.motion_clash[task] | part.before[task] | part.after[task]
        if not part.bears(1 << task):
            part.block_clash[task] |= 1 << task
    for load, cap in part.loads:
        ranking = Ranking(load)
        for task in members(part.tasks):
            part.block_clash[task] |= ranking.above(cap - load[task]) & ~(1 << task)
    if part.block_rule:
        for task in members(part.tasks):
            reachable = union(part.allowed[side] for side in part.sides(task))
            for other in members(reachable & ~part.block_clash[task] & (1 << task) - 1):
                if not part.block_rule(1 << task | 1 << other):
                    part.block_clash[task] |= 1 << other
                    part.block_clash[other] |= 1 << task


def _cap_blocks(part: Part) -> None:
    """A unit's blocks hold different tasks, so they take at least as long as the quickest tasks together."""
    for side in (TOP, LATERAL):
        spent, count = 0.0, 0
        for time in sorted(part.time[task] for task in members(part.allowed[side])):
            spent += time
            count += spent <= part.roomy
        part.max_blocks[side] = min(part.max_blocks[side], count)


def _unit_clashes(part: Part) -> None:
    times = Ranking(part.time)
    for task in members(part.tasks):
        sides = part.sides(task)
        # Tasks that need two blocks cannot share a unit if the two overrun it, or if it can only be a head.
        no_turret = union(part.allowed[side] for side in sides if part.max_blocks[side] > 1) ^ part.tasks
        overrun = times.above(part.roomy - part.time[task])
        other_side = part.tasks & ~union(part.allowed[side] for side in sides)
        part.unit_clash[task] |= part.block_clash[task] & (overrun | no_turret) | other_side | part.position_clash[task]
    _spread(part.unit_clash, part.unit_mates)
    for task in members(part.tasks):
        # Tasks of one side, or in order, share a position only by sharing its unit.
        same_side = union(part.only(side) for side in (TOP, LATERAL) if part.only(side) >> task & 1)
        part.position_clash[task] |= part.unit_clash[task] & (same_side | part.before[task] | part.after[task])
    _spread(part.position_clash, part.position_mates)
    for task in members(part.tasks):
        part.unit_clash[task] |= part.position_clash[task]
        part.block_clash[task] |= part.unit_clash[task]


def _spread(clashes: list[int], mates: list[int]) -> None:
    """What clashes with a task clashes with its mates."""
    for group in set(mates):
        if group.bit_count() > 1:
            others = gather(clashes, group)
            for task in members(group):
                clashes[task] |= others
            for task in members(others):
                clashes[task] |= group


def _vertical_turret_possible(part: Part) -> bool:
    """A common turret does every top task, at a position with no horizontal unit."""
    tops = part.only(TOP)
    if not part.common or not tops:
        return True
    if gather(part.unit_clash, tops) & tops or gather(part.position_mates, tops) & part.only(LATERAL):
        return False
    clique = heavy_clique(tops, part.block_clash, part.time)
    time = sum((part.exact_time(1 << task) for task in members(clique)), Fraction())
    return clique.bit_count() <= part.max_blocks[TOP] and time <= part.exact_budget


def _refuse_contradictions(part: Part) -> None:
    for task in members(part.tasks):
        # Mates that clash were spread into tasks that clash with themselves.
        if part.block_clash[task] >> task & 1 or not any(part.max_blocks[side] for side in part.sides(task)):
            raise ContradictionError(f"no block can hold {listing(part.names[task])}")
    for task, position in part.pinned.items():
        if position >= part.max_positions or not part.may_stand(task, position):
            raise ContradictionError(f"{listing(part.names[task])} cannot be at position {position + 1}")
    tops = part.only(TOP)
    if part.common and part.max_blocks[TOP] < 2 and gather(part.motion_clash, tops) & tops:
        raise ContradictionError("neither a common head nor a common turret can do all top operations")
