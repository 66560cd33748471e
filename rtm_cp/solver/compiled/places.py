"""Where a task could go in the compiled search's layout, and whom it would eject there."""

import math
from typing import NamedTuple

from rtm_cp.solver.analysis.ways import TOP
from rtm_cp.solver.compiled import state as layout
from rtm_cp.solver.compiled.state import (
    AFTER,
    BEFORE,
    EFFORT,
    FULL,
    LOAD,
    PACE,
    STROKE,
    TURRET,
    Floats,
    Part,
    State,
    Word,
    chance,
    longer_with,
    lowest_bit,
    pick,
)

UNSURE = 0.5  # the weight added where the rivals' leaving may or may not make room
HOPE = 0.5  # the most that a round's penalties can say for a spot, against the weight of its rivals


class Penalties(NamedTuple):
    """What one round minds about a place, beside the time that the task adds there."""

    room: float  # left under the caps
    price: float  # of a fresh block
    lateness: float  # for each unit before it
    noise: float


class Place(NamedTuple):
    """Where a task would go, and whether others must leave for it."""

    unit: int  # -1 if there is none
    block: int
    fresh: bool  # whether it is a new block, before that one
    victim: int  # a task that leaves to make room; or the number of tasks, for none
    ejects: bool


def may_grow(part: Part, state: State, unit: int) -> bool:
    """Whether the limits, the money and the other units leave room for one more block."""
    size, turret, side = state.sizes[unit], state.counters[TURRET], state.side_of[unit]
    if size >= state.most[unit] or state.stock[side, size + 1] <= 0:
        return False
    if part.prices[size + 1] - part.prices[size] > max(state.money[0], 0.0) + 1e-9:
        return False
    # There is one vertical turret at most. It has its position to itself, and a common one is the only top unit.
    if side != TOP:
        return bool(turret != unit - side)
    if size == 0:
        return not (part.common and turret >= 0)
    if size == 1:
        beside = 0
        for other in range(1, len(part.stock)):
            beside += state.sizes[unit + other]
        return turret < 0 and beside == 0 and not (part.common and state.counters[layout.HEADS] > 1)
    return True


def unit_rivals(part: Part, state: State, task: int, unit: int, word: int) -> Word:
    """The tasks that could not stay if this one were in any block of the unit."""
    sets = part.sets[task]
    position, own = state.position_of[unit], state.held[unit, word]
    earlier, placed = state.earlier[position, word], state.earlier[len(state.earlier) - 1, word]
    beside = state.earlier[position + 1, word] & ~(earlier | own)
    rivals = sets[layout.UNIT, word] & own
    rivals |= (sets[layout.POSITION, word] | sets[layout.UNIT_MATES, word]) & beside
    rivals |= sets[BEFORE, word] & placed & ~(earlier | own)
    rivals |= sets[AFTER, word] & (earlier | beside)
    rivals |= sets[layout.POSITION_MATES, word] & placed & ~(own | beside)
    if part.common and state.side_of[unit] == TOP:
        rivals |= sets[layout.HEAD, word] & state.tops[word] & ~own
    return rivals


def block_rivals(part: Part, state: State, task: int, unit: int, index: int, fresh: bool, word: int) -> Word:
    """The tasks that could not stay if this one were in this block of the unit."""
    sets = part.sets[task]
    rivals = 0 if fresh else state.blocks[unit, index, word] & sets[layout.BLOCK, word]
    if (sets[BEFORE, word] | sets[AFTER, word]) & state.held[unit, word]:
        for other in range(state.sizes[unit]):
            rivals |= state.blocks[unit, other, word] & sets[AFTER if other < index else BEFORE, word]
    return rivals


def weigh(state: State, word: int, bits: Word, limit: float) -> float:
    """It stops once the limit is passed."""
    weight = math.inf if bits & state.settled[word] else 0.0
    while bits and weight <= limit:
        weight += state.weights[64 * word + lowest_bit(bits)]
        bits &= bits - 1
    return weight


def load_of(figures: Floats) -> float:
    """Of a task or a block, under the first two caps."""
    return float(figures[LOAD] + figures[LOAD + 1])


def gap_for(part: Part, state: State, task: int, unit: int) -> int:
    """Any place for a fresh block that keeps the order, if there is one."""
    sets, first, last = part.sets[task], 0, state.sizes[unit]
    for word in range(len(state.marked)):
        if (sets[BEFORE, word] | sets[AFTER, word]) & state.held[unit, word]:
            for index in range(state.sizes[unit]):
                if state.blocks[unit, index, word] & sets[BEFORE, word]:
                    first = max(first, index + 1)
                if state.blocks[unit, index, word] & sets[AFTER, word]:
                    last = min(last, index)
    return first + pick(state, max(last - first, 0) + 1)


def lightest_victim(
    part: Part, state: State, task: int, unit: int, index: int, penalties: Penalties
) -> tuple[float, int]:
    """The block's task whose leaving makes room at the least cost, after that cost."""
    least, victim = math.inf, len(part.volume)
    for word in range(len(state.marked)):
        bits = state.blocks[unit, index, word] & ~state.settled[word]
        while bits:
            other = 64 * word + lowest_bit(bits)
            bits &= bits - 1
            state.counters[EFFORT] += 1
            longer = longer_with(part, state.totals[unit, index], task, other)
            cost = state.weights[other] + longer + penalties.room * load_of(part.figures[other])
            if cost < least and state.spent[unit] + longer <= FULL and part.kinds[other] != part.kinds[task]:
                least, victim = cost + penalties.noise * chance(state), other
    return least, victim


def best_place(part: Part, state: State, task: int, limit: float, penalties: Penalties) -> Place:
    """Among those whose rivals weigh no more than the limit. At a limit of 0, nothing is ejected."""
    nobody = len(part.volume)
    best, least = Place(-1, 0, False, nobody, False), math.inf
    for unit in range(len(state.most)):
        if not state.allowed[task, unit]:
            continue
        state.counters[EFFORT] += 1
        outer, size = 0.0, state.sizes[unit]
        for word in range(len(state.marked)):
            outer += weigh(state, word, unit_rivals(part, state, task, unit, word), limit - outer)
            if outer > limit:
                break
        if outer > limit:
            continue
        for place in range(size + may_grow(part, state, unit)):
            state.counters[EFFORT] += 1
            fresh, index = place == size, place
            if fresh:
                longer = part.figures[task, STROKE] * part.figures[task, PACE] + part.step
            else:
                longer = longer_with(part, state.totals[unit, index], task, nobody)
            fits = state.spent[unit] + longer <= FULL
            if not fits and (fresh or limit == 0):
                continue
            score = penalties.lateness * unit + penalties.noise * chance(state)
            if fresh:
                score += penalties.price * (part.prices[size + 1] - part.prices[size])
                index = gap_for(part, state, task, unit)
            else:
                score += penalties.room * (1 - load_of(state.totals[unit, index]))
            if fits and score + longer + outer >= least:
                continue
            weight, emptier = with_block_rivals(
                part, state, task, Place(unit, index, fresh, nobody, False), outer, limit
            )
            if weight > limit:
                continue
            victim = nobody
            if not fits:
                longer, victim = (
                    (UNSURE, nobody) if emptier else lightest_victim(part, state, task, unit, index, penalties)
                )
            if score + longer + weight < least:
                best, least = Place(unit, index, fresh, victim, weight > 0 or not fits), score + longer + weight
                limit = min(limit, max(least + HOPE, 0.0))
    return best


def with_block_rivals(
    part: Part, state: State, task: int, spot: Place, weight: float, limit: float
) -> tuple[float, bool]:
    """The weight of the unit's rivals with the block's added, and whether any of them leaves that block."""
    emptier = False
    for word in range(len(state.marked)):
        bits = block_rivals(part, state, task, spot.unit, spot.block, spot.fresh, word)
        if limit > 0:
            others = unit_rivals(part, state, task, spot.unit, word)
            emptier |= not spot.fresh and (bits | others) & state.blocks[spot.unit, spot.block, word] != 0
            bits &= ~others
        weight += weigh(state, word, bits, limit - weight)
        if weight > limit:
            break
    return weight, emptier
