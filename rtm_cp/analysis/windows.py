"""How many positions must lie before and after each task."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from rtm_cp.analysis.bitsets import mask_of, members
from rtm_cp.analysis.part import LATERAL, TOP, Part


class Packed(NamedTuple):
    """A precedence chain packed as early as it goes: where it ends, and what it has put in its last unit."""

    position: int
    time: float
    blocks: int
    tasks: int
    chain: int


class Windows(NamedTuple):
    head: dict[int, int]
    tail: dict[int, int]
    longest_chain: int
    positions: int  # no design has fewer

    @classmethod
    def of(cls, part: Part) -> "Windows":
        order = list(members(part.tasks))
        forward = _pack(part, order, part.predecessors)
        backward = _pack(part, reversed(order), part.successors)
        head = _distance(part, forward, part.predecessors, part.before, from_start=True)
        tail = _distance(part, backward, part.successors, part.after, from_start=False)
        if not order:
            return cls(head, tail, 0, 0)
        chain = max(forward.values()).chain
        if any(head[task] > position for task, position in part.pinned.items()):
            return cls(head, tail, chain, part.max_positions + 1)
        return cls(head, tail, chain, max(head[task] + 1 + tail[task] for task in order))

    def span(self, task: int, positions: int) -> range:
        return range(self.head[task], positions - self.tail[task])


def _pack(part: Part, order: Iterable[int], arcs: dict[int, list[int]]) -> dict[int, Packed]:
    """A chain's tasks need a block each, and filling each unit before the next takes the fewest positions."""
    packed: dict[int, Packed] = {}
    for task in order:
        bit, time = 1 << task, part.time[task]
        options = [Packed(0, time, 1, bit, bit)]
        for last in (packed[other] for other in arcs[task]):
            room = any(last.blocks < part.max_blocks[s] and not last.tasks & ~part.allowed[s] for s in part.sides(task))
            if room and last.time + time <= part.roomy and not last.tasks & part.unit_clash[task]:
                options.append(
                    Packed(last.position, last.time + time, last.blocks + 1, last.tasks | bit, last.chain | bit)
                )
            else:
                options.append(Packed(last.position + 1, time, 1, bit, last.chain | bit))
        packed[task] = max(options)
    return packed


def _distance(
    part: Part, packed: dict[int, Packed], arcs: dict[int, list[int]], relatives: list[int], *, from_start: bool
) -> dict[int, int]:
    pinned, barred = (part.pinned, part.barred) if from_start else ({}, {})
    distance = {task: max(end.position, pinned.get(task, 0)) for task, end in packed.items()}
    for side in (TOP, LATERAL):
        # Tasks that never share a block take their times in turn, so a task's relatives among them fill whole units.
        tasks = part.only(side)
        solos = mask_of(task for task in members(tasks) if not tasks & ~part.block_clash[task] & ~(1 << task))
        if part.budget > 0 and solos.bit_count() <= 1000:
            for task in members(solos):
                work = sum(part.time[other] for other in members(relatives[task] & solos)) + part.time[task]
                distance[task] = max(distance[task], math.ceil(work / part.roomy) - 1)
    for _ in range(3):
        for task in packed:
            # Mates share a position, and a task is no nearer the end than its relatives, and further if they clash.
            via_arcs = (distance[other] + (part.position_clash[task] >> other & 1) for other in arcs[task])
            distance[task] = max(distance[task], *via_arcs, distance[part.position_mates[task].bit_length() - 1])
            while distance[task] in barred.get(task, ()):
                distance[task] += 1
            distance[part.position_mates[task].bit_length() - 1] = distance[task]
    return distance
