"""The arcs that leave a state (Algorithm 2), and the rules that drop dominated ones."""

from collections import defaultdict
from collections.abc import Generator
from fractions import Fraction
from typing import Literal, NamedTuple

from rtm_cp.solver.analysis.aliases import Cost, TaskSet
from rtm_cp.solver.analysis.bitsets import gather
from rtm_cp.solver.analysis.layout import Station
from rtm_cp.solver.analysis.workload import LATERAL, TOP, Workload
from rtm_cp.solver.graph.units import MOST_SETS, Partition, TooLargeError, partitions
from rtm_cp.solver.graph.vertical import Vertical

Dominance = Literal["none", "1", "2"]
NO_UNIT = Partition(0, 0, Fraction(), ())


class Arc(NamedTuple):
    """One position."""

    cost: Cost
    time: Fraction
    tasks: TaskSet
    vertical: Vertical
    station: Station


def arcs_from(work: Workload, done: TaskSet, vertical: Vertical, rule: Dominance) -> Generator[None, None, list[Arc]]:
    top_blocks = work.max_blocks[TOP] if vertical.allows_turret() else min(work.max_blocks[TOP], 1)
    tops = yield from partitions(work, TOP, done, top_blocks if vertical.allows_head(work) else 0)
    laterals = yield from partitions(work, LATERAL, done, work.max_blocks[LATERAL])
    mates = [gather(work.position_mates, lateral.tasks) for lateral in (NO_UNIT, *laterals)]
    cheapest: dict[tuple[TaskSet, Vertical], Arc] = {}
    for top in (NO_UNIT, *tops):
        barred, top_mates = top.tasks | gather(work.position_clash, top.tasks), gather(work.position_mates, top.tasks)
        for lateral, its_mates in zip((NO_UNIT, *laterals) if len(top.blocks) < 2 else (NO_UNIT,), mates, strict=False):
            yield
            tasks = top.tasks | lateral.tasks
            if not tasks or lateral.tasks & barred or top_mates | its_mates != tasks:
                continue
            if (state := vertical.after(work, top.blocks, done | tasks)) is None:
                continue
            cost = work.prices.position + top.cost + lateral.cost
            arc = Arc(cost, max(top.time, lateral.time), tasks, state, (top.blocks, lateral.blocks))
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
