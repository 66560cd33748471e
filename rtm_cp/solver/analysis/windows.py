"""How many positions must lie before and after each task."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from rtm_cp.solver.analysis.bitsets import PositionIndex, Task, TaskSet, mask_of, members
from rtm_cp.solver.analysis.workload import Workload


class Packed(NamedTuple):
    """A precedence chain packed as early as it goes: where it ends, and what it has put in its last unit."""

    position: PositionIndex
    time: float
    blocks: int
    tasks: TaskSet
    chain: TaskSet


class Windows(NamedTuple):
    """For each task, the fewest positions before it (`head`) and after it (`tail`)."""

    head: dict[Task, int]
    tail: dict[Task, int]
    longest_chain: TaskSet
    positions: int  # no design has fewer

    @classmethod
    def of(cls, work: Workload) -> "Windows":
        """From the workload's precedence chains, clashes and pins."""
        order = list(members(work.tasks))
        forward = _pack(work, order, work.predecessors)
        backward = _pack(work, reversed(order), work.successors)
        head = _distance(work, forward, work.predecessors, work.before, from_start=True)
        tail = _distance(work, backward, work.successors, work.after, from_start=False)
        if not order:
            return cls(head, tail, 0, 0)
        chain = max(forward.values()).chain
        if any(head[task] > position for task, position in work.pinned.items()):
            return cls(head, tail, chain, work.max_positions + 1)
        return cls(head, tail, chain, max(head[task] + 1 + tail[task] for task in order))

    def span(self, task: Task, positions: int) -> range:
        """The positions at which a task can stand, on a machine with so many."""
        return range(self.head[task], positions - self.tail[task])


def _pack(work: Workload, order: Iterable[Task], arcs: dict[Task, list[Task]]) -> dict[Task, Packed]:
    """A chain's tasks need a block each, and filling each unit before the next takes the fewest positions."""
    packed: dict[Task, Packed] = {}
    for task in order:
        bit, time = 1 << task, work.time[task]
        options = [Packed(0, time, 1, bit, bit)]
        for last in (packed[other] for other in arcs[task]):
            room = any(last.blocks < work.max_blocks[s] and not last.tasks & ~work.allowed[s] for s in work.sides(task))
            if room and last.time + time <= work.roomy and not last.tasks & work.unit_clash[task]:
                options.append(
                    Packed(last.position, last.time + time, last.blocks + 1, last.tasks | bit, last.chain | bit)
                )
            else:
                options.append(Packed(last.position + 1, time, 1, bit, last.chain | bit))
        packed[task] = max(options)
    return packed


def _distance(
    work: Workload,
    packed: dict[Task, Packed],
    arcs: dict[Task, list[Task]],
    relatives: list[TaskSet],
    *,
    from_start: bool,
) -> dict[Task, int]:
    pinned, barred = (work.pinned, work.barred) if from_start else ({}, {})
    distance = {task: max(end.position, pinned.get(task, 0)) for task, end in packed.items()}
    for side in work.ways.sides:
        # Tasks that never share a block take their times in turn, so a task's relatives among them fill whole units.
        tasks = work.only(side)
        singles = mask_of(task for task in members(tasks) if not tasks & ~work.block_clash[task] & ~(1 << task))
        if work.budget > 0 and singles.bit_count() <= 1000:
            for task in members(singles):
                spent = sum(work.time[other] for other in members(relatives[task] & singles)) + work.time[task]
                distance[task] = max(distance[task], math.ceil(spent / work.roomy) - 1)
    for _ in range(3):
        for task in packed:
            # Mates share a position, and a task is no nearer the end than its relatives, and further if they clash.
            via_arcs = (distance[other] + (work.position_clash[task] >> other & 1) for other in arcs[task])
            distance[task] = max(distance[task], *via_arcs, distance[work.position_mates[task].bit_length() - 1])
            while distance[task] in barred.get(task, ()):
                distance[task] += 1
            distance[work.position_mates[task].bit_length() - 1] = distance[task]
    return distance
