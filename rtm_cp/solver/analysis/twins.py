"""Equal holes: chains of tasks that could change places in any design."""

from collections.abc import Iterator, Sequence

from rtm_cp.solver.analysis.aliases import Task, TaskSet
from rtm_cp.solver.analysis.bitsets import components, mask_of, members
from rtm_cp.solver.analysis.workload import Workload


def twins(work: Workload) -> Iterator[tuple[Task, Task]]:
    """Pairs of tasks of which the first may as well be done no later than the second.

    Swapping two equal holes makes another design of the same equipment, so some cheapest design has them in order.
    """
    if work.block_rule:
        return
    related = [before | after for before, after in zip(work.before, work.after, strict=True)]
    tables = [work.before, work.block_clash, work.unit_clash, work.position_clash, work.motion_clash]
    tables += [work.unit_mates, work.position_mates]
    last: dict[tuple[object, ...], list[Task]] = {}
    for hole in components(work.tasks, related):
        tasks = list(members(hole))
        key = tuple(
            (
                work.cut_of(t),
                (work.pinned.get(t), work.barred.get(t), *work.sides(t)),
                *((table[t] & work.tasks).bit_count() for table in tables),
            )
            for t in tasks
        )
        if key in last and _swappable(last[key], tasks, tables, work.tasks):
            yield last[key][0], tasks[0]
        last[key] = tasks


def _swappable(first: list[Task], second: list[Task], tables: Sequence[list[TaskSet]], among: TaskSet) -> bool:
    partner = dict(zip(first + second, second + first, strict=True))
    moved = mask_of(partner)

    def swapped(mask: TaskSet) -> TaskSet:
        return mask & among & ~moved | mask_of(partner[task] for task in members(mask & moved))

    return all(swapped(table[task]) == table[other] & among for table in tables for task, other in partner.items())
