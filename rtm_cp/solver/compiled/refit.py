"""The compiled search: takes a few tasks out of a valid layout, and puts them back with some that had no place.

A task that finds no free place may eject others, which then look for places in turn. The round is kept if less weight
is absent after it. Absent tasks grow heavier, so the hard ones end up settled and the easy ones move around them.
"""

import math

from rtm_cp.solver.compiled import ruin
from rtm_cp.solver.compiled import state as layout
from rtm_cp.solver.compiled.state import EFFORT, ROUNDS, Part, State, add, chance, has, listed, pick
from rtm_cp.solver.compiled.tables import LOAD, STANDING
from rtm_cp.solver.compiled.ways import Taste, Way, best_way, block_rivals, unit_rivals

RUINS = 0.65  # the share of rounds that begin by taking tasks out
MORE = 0.4  # the chance of taking from one block more
SWAPS = 0.015  # the share of ruins that swap two units
MOST_ABSENT, MOST_EJECTIONS = 6, 10  # in one round
# Weights are in mean tasks.
RISE = 0.03  # of an absent task's weight in each round
FADE, FADE_EVERY = 0.03, 100  # the share of its gain that a weight loses, after so many rounds
WARMTH = 0.03  # the loss that a round may typically bring, and still be kept
HOPELESS = 0.4  # a round that has lost so much is given up
TIME, COST, FILL = 1.4, 0.1, 0.2  # what a layout's time, cost and full blocks weigh, beside its absent tasks
ROOM, PRICE, LATENESS, NOISE = 0.5, 2.0, 0.07, 0.08  # what a round's taste may make of each


def seldom_large(state: State) -> float:
    """Below 1 in half of the draws, and never above 30."""
    return 1 / (0.032 + chance(state)) - 0.965


def take_some(part: Part, state: State, task: int) -> None:
    blocks = 1
    if chance(state) < SWAPS:
        ruin.swap_units(part, state)
        blocks = 0
    while chance(state) < MORE:
        blocks += 1
    ruin.spoil_blocks(part, state, task, blocks)
    ruin.mark_relatives(part, state)
    layout.take_out(part, state)


def sort_queue(part: Part, state: State, count: int, direction: int) -> None:
    """Along the order, against it or regardless; and then by chance, weight, bulk or kind."""
    salt, mode = chance(state) * 1000, pick(state, 4)
    for place in range(count):
        task = state.queue[place]
        if mode == 0:
            key = chance(state)
        elif mode == 1:
            key = 1 / (1 + state.weights[task] * (1 + 0.3 * chance(state)))
        elif mode == 2:
            key = 1 / (1 + part.bulk[task])
        else:
            key = (part.kinds[task] + 1) * salt
            key -= math.floor(key)
        key += direction * part.depths[task] + 1e-3 * chance(state)
        while place > 0 and state.keys[place - 1] > key:
            state.keys[place], state.queue[place] = state.keys[place - 1], state.queue[place - 1]
            place -= 1
        state.keys[place], state.queue[place] = key, task


def eject(part: Part, state: State, task: int, way: Way) -> None:
    for word in range(len(state.marked)):
        state.marked[word] = unit_rivals(part, state, task, way.unit, word)
        state.marked[word] |= block_rivals(part, state, task, way.unit, way.block, way.fresh, word)
    if way.victim < len(part.bulk):
        add(state.marked, way.victim)
    layout.take_out(part, state)
    add(state.settled, task)


def put_back(part: Part, state: State, credit: float) -> float:
    """Place the marked tasks. Returns the credit, less the weight of those that end up absent."""
    count, direction = listed(state.marked, state.queue, 0), pick(state, 3) - 1
    sort_queue(part, state, count, direction)
    taste = Taste(
        ROOM * seldom_large(state),
        PRICE * chance(state) ** 2,
        LATENESS * direction * chance(state) / len(state.most),
        NOISE * chance(state) ** 2 + 1e-6,
    )
    place, ejections, limit = 0, 1 + pick(state, MOST_EJECTIONS), 0.0
    while place < count and credit > -HOPELESS:
        task = state.queue[place]
        way = best_way(part, state, task, limit, taste)
        if way.unit < 0 and limit == 0 and ejections > 0 and not has(state.settled, task):
            ejections, limit = ejections - 1, 1e30
            continue
        limit = 0.0
        if way.ejects:
            eject(part, state, task, way)
            count = listed(state.marked, state.queue, count)
            continue
        if way.unit >= 0:
            layout.put(part, state, task, way.unit, way.block, way.fresh)
        else:
            credit -= state.weights[task]
        place += 1
    return credit if place == count else -math.inf


def strain(part: Part, state: State, unit: int) -> float:
    """Of layouts that lack the same weight, the one with less time, cost and half-empty blocks has more room."""
    total = TIME * state.spent[unit] + COST * part.prices[state.sizes[unit]]
    for index in range(state.sizes[unit]):
        for load in range(LOAD, STANDING):
            total -= FILL * state.totals[unit, index, load] ** 2
    return float(total)


def one_round(part: Part, state: State, absent: int) -> None:
    units, first = len(state.most), state.absent[pick(state, absent)]
    for word in range(len(state.marked)):
        state.marked[word] = state.settled[word] = 0
    if chance(state) < RUINS:
        take_some(part, state, first)
    credit = WARMTH * seldom_large(state)
    for turn in range(min(absent, MOST_ABSENT)):
        task = state.absent[pick(state, absent)] if turn else first
        if not has(state.marked, task):
            add(state.marked, task)
            credit += state.weights[task]
    credit = put_back(part, state, credit)
    for unit in range(units):
        if state.touched[unit] and credit > -math.inf:
            credit += strain(part, state, unit + units) - strain(part, state, unit)
    for unit in range(units):
        if state.touched[unit] and credit < 0:
            layout.copy_unit(state, unit + units, unit)
        state.touched[unit] = 0
    layout.tally(part, state)


def prepare(part: Part, state: State) -> float:
    """Fill in the tables of a new state from its blocks, and take out the tasks that break rules."""
    for unit in range(len(state.most)):
        for index in range(state.sizes[unit]):
            layout.recount(part, state, unit, index)
            for word in range(len(state.marked)):
                state.held[unit, word] |= state.blocks[unit, index, word]
        state.touched[unit] = 1
    layout.tally(part, state)
    ruin.mark_strays(part, state)
    layout.take_out(part, state)
    for unit in range(len(state.most)):
        state.touched[unit] = 0
    return 0.0


def search(part: Part, state: State, end: int) -> float:
    """Rounds, until the count of effort reaches `end`. Returns the least bulk that was absent: 0 for a design."""
    least = math.inf
    while True:
        for word in range(len(state.marked)):
            state.marked[word] = part.tasks[word] & ~state.earlier[len(state.earlier) - 1, word]
        absent, bulk = listed(state.marked, state.absent, 0), 0.0
        for place in range(absent):
            bulk += part.bulk[state.absent[place]]
        least = min(least, bulk)
        if absent == 0 or state.counters[EFFORT] >= end:
            return least
        for place in range(absent):
            state.weights[state.absent[place]] += RISE
        state.counters[ROUNDS] += 1
        state.counters[EFFORT] += 4 * len(state.most) + absent
        if state.counters[ROUNDS] % FADE_EVERY == 0:
            for task in range(len(state.weights)):
                state.weights[task] += (part.bulk[task] - state.weights[task]) * FADE
        one_round(part, state, absent)
