"""A valid layout of some of the tasks, as the compiled search holds it, and the changes that keep it valid.

A set of tasks is a row of 64-bit words. Units are numbered position by position, each from its top unit on.
"""

import math
from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple, TypeVar

import numpy as np

from rtm_cp.solver.analysis.bitsets import Task
from rtm_cp.solver.analysis.ways import TOP
from rtm_cp.solver.analysis.workload import Workload

# A block has the largest of its tasks' first three figures, and the sum of each of the others. PACE is time per mm.
# NEED is the lowest feed, and 0 unless loads rise with the feed. There are three plain caps, and two that rise.
STROKE, PACE, NEED, LOAD, FIXED_LOAD, PER_FEED, FIGURES = 0, 1, 2, 3, 6, 8, 10
FULL = 1 + 1e-9  # exact arithmetic has the last word on a design

Record = TypeVar("Record")
Word = Any  # 64 tasks, as the bits of a numpy integer
ONE = np.int64(1)
# A record's field adds the names of its axes: Annotated[Floats, "task", "slot"].
Bytes = Annotated[Any, np.uint8]
Whole = Annotated[Any, np.int64]
Floats = Annotated[Any, np.float64]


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
    for number, (fixed_load, per_feed, cap) in enumerate(work.rising):
        figures[NEED] = max(work.slowest[task], 1e-30)
        figures[FIXED_LOAD + number] = fixed_load[task] / (cap or 1)
        figures[PER_FEED + number] = per_feed[task] / (cap or 1)
    return figures


# Beside its figures, a block has its time, and the second largest of each figure of which it has the largest.
TIME, SECOND, TOTALS = FIGURES, FIGURES + 1, FIGURES + 1 + LOAD
BLOCK, UNIT, POSITION, BEFORE, AFTER, UNIT_MATES, POSITION_MATES, HEAD, RULES = range(9)
SEED, TURRET, HEADS, EFFORT, ROUNDS, COUNTERS = range(6)


class Part(NamedTuple):
    """What the rounds know of a workload. They never change it."""

    sets: Annotated[Whole, "task", "rule", "word"]  # the tasks that each rule relates to it
    tasks: Annotated[Whole, "word"]
    figures: Annotated[Floats, "task or none", "figure"]
    volume: Annotated[Floats, "task"]  # how much room it takes; 1 on average
    depths: Annotated[Floats, "task"]  # the longest chain before it
    kinds: Annotated[Whole, "task"]  # those of one kind have the same figures
    prices: Annotated[Floats, "size"]  # of a unit with so many blocks
    stock: Annotated[Whole, "side", "size"]  # how many units may have at least so many
    step: float
    common: bool


class State(NamedTuple):
    """After the units come their copies, which hold what a touched unit was when the round began."""

    allowed: Annotated[Bytes, "task", "unit"]
    most: Annotated[Whole, "unit"]  # blocks
    position_of: Annotated[Whole, "unit"]
    side_of: Annotated[Whole, "unit"]
    blocks: Annotated[Whole, "unit or copy", "block", "word"]
    totals: Annotated[Floats, "unit or copy", "block", "total"]
    sizes: Annotated[Whole, "unit or copy"]
    held: Annotated[Whole, "unit or copy", "word"]
    spent: Annotated[Floats, "unit or copy"]
    touched: Annotated[Bytes, "unit"]
    earlier: Annotated[Whole, "position or end", "word"]  # the last row is all that is placed
    tops: Annotated[Whole, "word"]
    stock: Annotated[Whole, "side", "size"]  # what is left of it
    money: Annotated[Floats, "one"]  # what is left of the funds
    weights: Annotated[Floats, "task"]  # how much its absence counts
    marked: Annotated[Whole, "word"]  # to be taken out
    settled: Annotated[Whole, "word"]  # they have ejected others in this round, and so stay
    queue: Annotated[Whole, "turn"]
    keys: Annotated[Floats, "task"]
    absent: Annotated[Whole, "task"]
    counters: Annotated[Whole, "counter"]  # TURRET is the vertical turret's unit, or -1
    funds: float  # for the units


def chance(state: State) -> float:
    """From 0 to 1, by Park and Miller's generator."""
    state.counters[SEED] = state.counters[SEED] * 48271 % 2147483647
    return float(state.counters[SEED] * (1 / 2147483647))


def pick(state: State, count: int) -> int:
    """A random index below the count."""
    return int(chance(state) * count)


def has(tasks: Whole, task: int) -> bool:
    """Whether the set holds the task."""
    return bool(tasks[task >> 6] >> (task & 63) & 1)


def add(tasks: Whole, task: int) -> None:
    """Put the task into the set."""
    tasks[task >> 6] |= ONE << (task & 63)


def listed(tasks: Whole, into: Whole, count: int) -> int:
    """Append the tasks to a list of so many, and return its new length."""
    for word in range(len(tasks)):
        bits = tasks[word]
        while bits:
            into[count] = 64 * word + lowest_bit(bits)
            bits &= bits - 1
            count += 1
    return count


def largest(part: Part, totals: Floats, task: int, leaving: int, figure: int) -> float:
    """A block's largest figure if one task comes and another leaves."""
    stays = totals[SECOND + figure] if part.figures[leaving, figure] == totals[figure] else totals[figure]
    return float(max(stays, part.figures[task, figure]))


def longer_with(part: Part, totals: Floats, task: int, leaving: int) -> float:
    """What a block's time gains if one task comes, and another or none leaves. Infinite if that passes a cap."""
    figures = part.figures
    for load in range(LOAD, FIXED_LOAD):
        if totals[load] + figures[task, load] - figures[leaving, load] > FULL:
            return math.inf
    pace = largest(part, totals, task, leaving, PACE)
    if figures[task, NEED] > 0:
        for cap in range(PER_FEED - FIXED_LOAD):
            fixed_load = totals[FIXED_LOAD + cap] + figures[task, FIXED_LOAD + cap] - figures[leaving, FIXED_LOAD + cap]
            per_feed = totals[PER_FEED + cap] + figures[task, PER_FEED + cap] - figures[leaving, PER_FEED + cap]
            pace = max(pace, per_feed / max(1 - fixed_load, 1e-300))
        if pace * largest(part, totals, task, leaving, NEED) > FULL:
            return math.inf
    return float(largest(part, totals, task, leaving, STROKE) * pace + part.step - totals[TIME])


def count_in(part: Part, state: State, unit: int, index: int, task: int) -> None:
    """Add a task's figures to its block's totals."""
    totals = state.totals[unit, index]
    longer = min(longer_with(part, totals, task, len(part.volume)), 2.0)
    state.spent[unit] += longer
    totals[TIME] += longer
    for figure in range(LOAD):
        old, own = totals[figure], part.figures[task, figure]
        totals[SECOND + figure] = max(totals[SECOND + figure], min(old, own))
        totals[figure] = max(old, own)
    for figure in range(LOAD, FIGURES):
        totals[figure] += part.figures[task, figure]


def recount(part: Part, state: State, unit: int, index: int) -> None:
    """Work out a block's totals afresh."""
    state.spent[unit] -= state.totals[unit, index, TIME]
    for total in range(TOTALS):
        state.totals[unit, index, total] = 0.0
    for word in range(len(state.marked)):
        bits = state.blocks[unit, index, word]
        while bits:
            count_in(part, state, unit, index, 64 * word + lowest_bit(bits))
            state.counters[EFFORT] += 1
            bits &= bits - 1


def copy_block(state: State, unit: int, index: int, to_unit: int, to_index: int) -> None:
    """With its totals."""
    for word in range(len(state.marked)):
        state.blocks[to_unit, to_index, word] = state.blocks[unit, index, word]
    for total in range(TOTALS):
        state.totals[to_unit, to_index, total] = state.totals[unit, index, total]


def copy_unit(state: State, unit: int, to: int) -> None:
    """With all its blocks."""
    for index in range(state.sizes[unit]):
        copy_block(state, unit, index, to, index)
    for word in range(len(state.marked)):
        state.held[to, word] = state.held[unit, word]
    state.sizes[to], state.spent[to] = state.sizes[unit], state.spent[unit]


def touch(state: State, unit: int) -> None:
    """Keep a copy of a unit before the round first changes it."""
    if not state.touched[unit]:
        state.touched[unit] = 1
        copy_unit(state, unit, unit + len(state.most))


def pay(part: Part, state: State, unit: int, size: int) -> None:
    """For the block that gives a unit this size."""
    state.money[0] -= part.prices[size] - part.prices[size - 1]
    state.stock[state.side_of[unit], size] -= 1
    if state.side_of[unit] == TOP and size == 1:
        state.counters[HEADS] += 1
    elif state.side_of[unit] == TOP:
        state.counters[TURRET] = unit


def tally(part: Part, state: State) -> None:
    """Work out again all that spans the units."""
    sides = len(part.stock)
    for word in range(len(state.marked)):
        placed = tops = 0
        for position in range(len(state.earlier) - 1):
            tops |= state.held[sides * position, word]
            for side in range(sides):
                placed |= state.held[sides * position + side, word]
            state.earlier[position + 1, word] = placed
        state.tops[word] = tops
    for size in range(len(part.prices)):
        for side in range(sides):
            state.stock[side, size] = part.stock[side, size]
    state.money[0], state.counters[TURRET], state.counters[HEADS] = state.funds, -1, 0
    for unit in range(len(state.most)):
        for size in range(state.sizes[unit]):
            pay(part, state, unit, size + 1)


def unmarked(state: State, tasks: Whole) -> bool:
    """Take the marked tasks out of a set, and say whether it had any."""
    had = 0
    for word in range(len(tasks)):
        had |= tasks[word] & state.marked[word]
        tasks[word] &= ~state.marked[word]
    return had != 0


def take_out(part: Part, state: State) -> None:
    """The marked tasks, and the blocks that they leave empty."""
    for unit in range(len(state.most)):
        hit = 0
        for word in range(len(state.marked)):
            hit |= state.held[unit, word] & state.marked[word]
        if not hit:
            continue
        touch(state, unit)
        unmarked(state, state.held[unit])
        size = 0
        for index in range(state.sizes[unit]):
            if unmarked(state, state.blocks[unit, index]):
                recount(part, state, unit, index)
            if state.totals[unit, index, PACE] > 0:
                if size < index:
                    copy_block(state, unit, index, unit, size)
                size += 1
        state.sizes[unit] = size
    tally(part, state)


def put(part: Part, state: State, task: int, unit: int, index: int, fresh: bool) -> None:
    """Into a block, or into a fresh one that goes before it."""
    touch(state, unit)
    if fresh:
        for later in range(state.sizes[unit], index, -1):
            copy_block(state, unit, later - 1, unit, later)
        for word in range(len(state.marked)):
            state.blocks[unit, index, word] = 0
        for total in range(TOTALS):
            state.totals[unit, index, total] = 0.0
        state.sizes[unit] += 1
        pay(part, state, unit, state.sizes[unit])
    add(state.blocks[unit, index], task)
    add(state.held[unit], task)
    if state.side_of[unit] == TOP:
        add(state.tops, task)
    for position in range(state.position_of[unit] + 1, len(state.earlier)):
        add(state.earlier[position], task)
    count_in(part, state, unit, index, task)
