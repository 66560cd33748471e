"""The arrays that the loops work on, and a task's figures as they take them."""

from collections.abc import Iterator
from typing import Annotated, Any, TypeVar

import numpy as np

from rtm_cp.solver.analysis.aliases import Task
from rtm_cp.solver.analysis.workload import Workload

Record = TypeVar("Record")
Word = Any  # 64 tasks, as the bits of a numpy integer
ONE = np.int64(1)
# A record's field adds the names of its axes: Annotated[Floats, "task", "slot"].
Bytes = Annotated[Any, np.uint8]
Whole = Annotated[Any, np.int64]
Floats = Annotated[Any, np.float64]
# A block has the largest of its tasks' first three figures, and the sum of each of the others. PACE is time per mm.
# NEED is the lowest feed, and 0 unless loads rise with the feed. There are three plain caps, and two that rise.
STROKE, PACE, NEED, LOAD, STANDING, PER_FEED, FIGURES = 0, 1, 2, 3, 6, 8, 10


def allocate(record: type[Record], sizes: dict[str, int], /, **given: Any) -> Record:
    """A record whose tables have these sizes along their axes, and hold the given values, row after row, or zeros."""
    fields: dict[str, Any] = {}
    for name, annotation in record.__annotations__.items():
        values = given.get(name)
        if not hasattr(annotation, "__metadata__"):
            fields[name] = annotation(values)
            continue
        kind, *axes = annotation.__metadata__
        shape = [sizes[axis] for axis in axes]
        if values is None:
            fields[name] = np.zeros(shape, kind)
        elif isinstance(values, bytes):
            fields[name] = np.frombuffer(values, np.dtype(kind).newbyteorder("<")).astype(kind).reshape(shape)
        else:
            fields[name] = np.array(list(values) if isinstance(values, Iterator) else values, kind).reshape(shape)
    return record(**fields)


def lowest_bit(word: Word) -> int:
    """Its number, from 0. In compiled code it is one instruction."""
    return (int(word) & -int(word)).bit_length() - 1


def figures_of(work: Workload, task: Task) -> list[float]:
    """A task's stroke, feeds and loads, as shares of a unit's time or of a cap."""
    figures = [0.0] * FIGURES
    figures[STROKE] = work.stroke[task] / work.budget
    figures[PACE] = 1 / work.fastest[task]
    for number, (load, cap) in enumerate(work.loads):
        figures[LOAD + number] = load[task] / (cap or 1)
    for number, (standing, per_feed, cap) in enumerate(work.rising):
        figures[NEED] = max(work.slowest[task], 1e-30)
        figures[STANDING + number] = standing[task] / (cap or 1)
        figures[PER_FEED + number] = per_feed[task] / (cap or 1)
    return figures
