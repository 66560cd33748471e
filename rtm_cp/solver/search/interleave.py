"""Puts groups that were solved apart on one table."""

from collections.abc import Generator
from itertools import accumulate
from operator import or_
from random import Random

from rtm_cp.solver.analysis.bitsets import gather, union
from rtm_cp.solver.analysis.layout import Layout, Unit
from rtm_cp.solver.analysis.workload import Workload

WIDTH = 100


def interleave(
    work: Workload, top: list[Unit], laterals: list[list[Unit]], positions: int, rng: Random
) -> Generator[None, None, Layout]:
    """Interleave the groups' units, each in its own order, so that few rules between groups are broken."""
    lines = [top, *laterals]
    tasks = [[union(unit) for unit in line] for line in lines]
    finished = [list(accumulate(line, or_, initial=0)) for line in tasks]
    clashes, before, mates = (
        {mask: gather(table, mask) for line in tasks for mask in (0, *line)}
        for table in (work.position_clash, work.before, work.position_mates)
    )
    # For each count of units taken from each group: the broken rules so far, and the positions.
    states: dict[tuple[int, ...], tuple[float, Layout]] = {(0,) * len(lines): (0.0, ())}
    for left in reversed(range(positions)):
        reached: dict[tuple[int, ...], tuple[float, Layout]] = {}
        for taken, (broken, layout) in states.items():
            done = union(line[count] for line, count in zip(finished, taken, strict=True))
            faces = [face for face in range(1, len(lines)) if taken[face] < len(lines[face])]
            for with_top in range(1 + (taken[0] < len(top))):
                upper = top[taken[0]] if with_top else ()
                for face in (None, *faces[:8]) if len(upper) < 2 else (None,):
                    side = lines[face][taken[face]] if face else ()
                    now = (taken[0] + with_top, *(n + (f == face) for f, n in enumerate(taken) if f))
                    alone = sum(len(unit) > 1 for unit in top[now[0] :])
                    if max(len(top) - now[0], sum(map(len, laterals)) - sum(now[1:]) + alone) > left:
                        continue
                    a, b = union(upper), union(side)
                    if work.equipment and not work.equipment.has_room(positions - 1 - left, (upper, side)):
                        continue
                    faults = (
                        clashes[a] & b | (before[a] & ~a | before[b] & ~b) & ~done | (mates[a] | mates[b]) & ~(a | b)
                    )
                    score = broken + faults.bit_count() + rng.random() / 2
                    if now not in reached or score < reached[now][0]:
                        reached[now] = score, (*layout, (upper, side))
            yield
        states = dict(sorted(reached.items(), key=lambda item: item[1][0])[:WIDTH])
    return min(states.values(), default=(0.0, ()))[1]
