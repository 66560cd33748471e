"""The compiled search: takes a few tasks out of a valid layout, and puts them back with some that had no place.

A task that finds no free place may eject others, which then look for places in turn. The round is kept if less weight
is absent after it. Absent tasks grow heavier, so the hard ones end up settled and the easy ones move around them.
"""

import math

from rtm_cp.solver.compiled import state as layout
from rtm_cp.solver.compiled.places import Penalties, Place, best_place, block_rivals, unit_rivals
from rtm_cp.solver.compiled.state import (
    EFFORT,
    FIXED_LOAD,
    LOAD,
    PACE,
    ROUNDS,
    STROKE,
    Part,
    State,
    add,
    chance,
    has,
    listed,
    pick,
)

WHOLE = 0.35  # the share of spoilt blocks that are emptied
RELATIVES = 0.08  # the share of ruins that take the predecessors too; likewise the successors
LARGE_BLOCK = 20  # tasks; so many are seldom all put back
FEW = 1.5  # tasks, beside one that is sure to go
DRAWS = 10  # of a unit, until one suits
ANY_UNIT = 0.3  # the share of ruins that do not look for units that suit the absent task
SAME_UNIT = 0.3  # the share of further blocks that are taken from the unit of the last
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
ROOM, PRICE, LATENESS, NOISE = 0.5, 2.0, 0.07, 0.08  # what a round's penalties may make of each


def mark_strays(part: Part, state: State) -> None:
    """Enough of the touched units' tasks that the rest keep all rules."""
    for unit in range(len(state.most)):
        for index in range(state.sizes[unit] if state.touched[unit] else 0):
            late = state.spent[unit] > layout.FULL
            for place in range(listed(state.blocks[unit, index], state.queue, 0)):
                task, rivals = state.queue[place], 0
                for word in range(len(state.marked)):
                    rivals |= unit_rivals(part, state, task, unit, word) & ~state.marked[word]
                    rivals |= block_rivals(part, state, task, unit, index, False, word) & ~state.marked[word]
                if rivals or late or not state.allowed[task, unit]:
                    add(state.marked, task)


def swap_units(part: Part, state: State) -> None:
    """Two units of one side change places, or two whole positions do."""
    units, first, sides = len(state.most), pick(state, len(state.most)), len(part.stock)
    distance = 1 if chance(state) < 0.5 else 1 + pick(state, units // sides)
    second = (first + sides * distance) % units
    count, side, turret = 1, state.side_of[first], state.counters[layout.TURRET]
    if chance(state) < 0.5 or turret in (first - side, second - side):
        first, second, count = first - side, second - side, sides
    for step in range(count):
        one, other = first + step, second + step
        if state.sizes[one] > state.most[other] or state.sizes[other] > state.most[one]:
            return
    for step in range(count):
        one, other = first + step, second + step
        layout.touch(state, one)
        layout.touch(state, other)
        layout.copy_unit(state, one + units, other)
        layout.copy_unit(state, other + units, one)
    layout.tally(part, state)
    mark_strays(part, state)


def spoil(part: Part, state: State, unit: int, index: int) -> None:
    """Mark all of a block, a few of its tasks, or those that make it long or slow."""
    count = listed(state.blocks[unit, index], state.queue, 0)
    whole = chance(state) < WHOLE and count < LARGE_BLOCK
    sample, few = state.queue[pick(state, count)], chance(state) < 0.5
    figure = STROKE if chance(state) < 0.5 else PACE
    least = part.figures[sample, figure] if count < LARGE_BLOCK else state.totals[unit, index, figure]
    for place in range(count):
        task = state.queue[place]
        gone = chance(state) * count < FEW if few else part.figures[task, figure] >= least
        if gone or whole or (few and task == sample):
            add(state.marked, task)


def suits(part: Part, state: State, task: int, unit: int) -> bool:
    """Whether the unit holds a task that may share it with this one."""
    friends = 0
    for word in range(len(state.marked)):
        friends |= state.held[unit, word] & ~part.sets[task, layout.UNIT, word]
    return friends != 0 and state.allowed[task, unit] != 0


def spoil_blocks(part: Part, state: State, task: int, blocks: int) -> None:
    """So many, mostly where the absent task could go."""
    anywhere, unit = chance(state) < ANY_UNIT, 0
    for turn in range(blocks):
        for _ in range(DRAWS if turn == 0 or chance(state) > SAME_UNIT else 0):
            unit = pick(state, len(state.most))
            if state.sizes[unit] > 0 and (anywhere or suits(part, state, task, unit)):
                break
        if state.sizes[unit] > 0:
            spoil(part, state, unit, pick(state, state.sizes[unit]))


def mark_relatives(part: Part, state: State) -> None:
    """The marked tasks' mates; and now and then all that comes before or after them."""
    count = listed(state.marked, state.queue, 0)
    before, after = chance(state) < RELATIVES, chance(state) < RELATIVES
    for word in range(len(state.marked)):
        for place in range(count):
            sets = part.sets[state.queue[place]]
            state.marked[word] |= sets[layout.POSITION_MATES, word]
            if before:
                state.marked[word] |= sets[layout.BEFORE, word]
            if after:
                state.marked[word] |= sets[layout.AFTER, word]
        state.marked[word] &= state.earlier[len(state.earlier) - 1, word]


def seldom_large(state: State) -> float:
    """Below 1 in half of the draws, and never above 30."""
    return 1 / (0.032 + chance(state)) - 0.965


def take_some(part: Part, state: State, task: int) -> None:
    """The ruin of a round: a few blocks where the absent task could go lose tasks."""
    blocks = 1
    if chance(state) < SWAPS:
        swap_units(part, state)
        blocks = 0
    while chance(state) < MORE:
        blocks += 1
    spoil_blocks(part, state, task, blocks)
    mark_relatives(part, state)
    layout.take_out(part, state)


def sort_queue(part: Part, state: State, count: int, direction: int) -> None:
    """Along the order, against it or regardless; and then by chance, weight, volume or kind."""
    salt, mode = chance(state) * 1000, pick(state, 4)
    for place in range(count):
        task = state.queue[place]
        if mode == 0:
            key = chance(state)
        elif mode == 1:
            key = 1 / (1 + state.weights[task] * (1 + 0.3 * chance(state)))
        elif mode == 2:
            key = 1 / (1 + part.volume[task])
        else:
            key = (part.kinds[task] + 1) * salt
            key -= math.floor(key)
        key += direction * part.depths[task] + 1e-3 * chance(state)
        while place > 0 and state.keys[place - 1] > key:
            state.keys[place], state.queue[place] = state.keys[place - 1], state.queue[place - 1]
            place -= 1
        state.keys[place], state.queue[place] = key, task


def eject(part: Part, state: State, task: int, spot: Place) -> None:
    """Take out the tasks that keep this one from its place."""
    for word in range(len(state.marked)):
        state.marked[word] = unit_rivals(part, state, task, spot.unit, word)
        state.marked[word] |= block_rivals(part, state, task, spot.unit, spot.block, spot.fresh, word)
    if spot.victim < len(part.volume):
        add(state.marked, spot.victim)
    layout.take_out(part, state)
    add(state.settled, task)


def put_back(part: Part, state: State, credit: float) -> float:
    """Place the marked tasks. Returns the credit, less the weight of those that end up absent."""
    count, direction = listed(state.marked, state.queue, 0), pick(state, 3) - 1
    sort_queue(part, state, count, direction)
    penalties = Penalties(
        ROOM * seldom_large(state),
        PRICE * chance(state) ** 2,
        LATENESS * direction * chance(state) / len(state.most),
        NOISE * chance(state) ** 2 + 1e-6,
    )
    place, ejections, limit = 0, 1 + pick(state, MOST_EJECTIONS), 0.0
    while place < count and credit > -HOPELESS:
        task = state.queue[place]
        spot = best_place(part, state, task, limit, penalties)
        if spot.unit < 0 and limit == 0 and ejections > 0 and not has(state.settled, task):
            ejections, limit = ejections - 1, 1e30
            continue
        limit = 0.0
        if spot.ejects:
            eject(part, state, task, spot)
            count = listed(state.marked, state.queue, count)
            continue
        if spot.unit >= 0:
            layout.put(part, state, task, spot.unit, spot.block, spot.fresh)
        else:
            credit -= state.weights[task]
        place += 1
    return credit if place == count else -math.inf


def crowding(part: Part, state: State, unit: int) -> float:
    """Of layouts that lack the same weight, the one with less time, cost and half-empty blocks has more room."""
    total = TIME * state.spent[unit] + COST * part.prices[state.sizes[unit]]
    for index in range(state.sizes[unit]):
        for load in range(LOAD, FIXED_LOAD):
            total -= FILL * state.totals[unit, index, load] ** 2
    return float(total)


def one_round(part: Part, state: State, absent: int) -> None:
    """Ruin and recreate once, and undo it all if the layout is worse."""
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
            credit += crowding(part, state, unit + units) - crowding(part, state, unit)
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
    mark_strays(part, state)
    layout.take_out(part, state)
    for unit in range(len(state.most)):
        state.touched[unit] = 0
    return 0.0


def search(part: Part, state: State, end: int) -> float:
    """Rounds, until the count of effort reaches `end`. Returns the least volume that was absent: 0 for a design."""
    least = math.inf
    while True:
        for word in range(len(state.marked)):
            state.marked[word] = part.tasks[word] & ~state.earlier[len(state.earlier) - 1, word]
        absent, volume = listed(state.marked, state.absent, 0), 0.0
        for place in range(absent):
            volume += part.volume[state.absent[place]]
        least = min(least, volume)
        if absent == 0 or state.counters[EFFORT] >= end:
            return least
        for place in range(absent):
            state.weights[state.absent[place]] += RISE
        state.counters[ROUNDS] += 1
        state.counters[EFFORT] += 4 * len(state.most) + absent
        if state.counters[ROUNDS] % FADE_EVERY == 0:
            for task in range(len(state.weights)):
                state.weights[task] += (part.volume[task] - state.weights[task]) * FADE
        one_round(part, state, absent)
