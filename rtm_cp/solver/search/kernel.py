"""The compiled search: fits the waiting tasks into a table of positions, within a ceiling on the cost.

The placed tasks always keep every rule. A round takes some out, forces one waiting task in, and puts back all that find
room. It is undone if those that then wait weigh more than those that waited before. A task grows heavier while it
waits, so the hard tasks end up settled and the easy ones move round them.
"""

from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

Whole = NDArray[np.int64]
Floats = NDArray[np.float64]

# How another task relates to a task, as bits.
BLOCK, UNIT, POSITION, BEFORE, AFTER, UNIT_MATE, POSITION_MATE, HEAD = 1, 2, 4, 8, 16, 32, 64, 128
# A task's figures. A block has the largest of its tasks' first three, and the sum of each of the others.
STROKE, PACE, NEED, LOAD, STANDING, PER_FEED, FIGURES = 0, 1, 2, 3, 6, 8, 10
# The weight of a block's tasks that a newcomer clashes with, must follow, or must precede.
CLASHING, EARLIER, LATER = 0, 1, 2
# Numba would compile a function once more for each plain constant that it is called with.
WAITING, YES, NO = np.int64(-1), np.True_, np.False_
FULL = 1 + 1e-12  # of a cap or of the budget of time; exact arithmetic has the last word on a design
NEVER = 1e30
# What a round takes out, as shares of the rounds where blocks are small. The rest take out nothing.
SWAPS, UNITS, BLOCKS, HOLES = 0.03, 0.07, 0.3, 0.3
SMALL_BLOCK = 8  # tasks; emptying a larger one costs more and seldom gains, so it is done less often
OVERSPENDS = 0.1  # the share of forced tasks that may open a block, and close others to pay for it
RETRIED = 3  # of the tasks that wait, in a round that makes little room
FORGET_EVERY = 20_000  # rounds, after which the weights are halved


class Part(NamedTuple):
    """Times are shares of a unit's budget, and loads are shares of their caps."""

    relations: NDArray[np.uint8]  # by task and other task
    figures: Floats  # by task
    prices: Whole  # of a unit, by its blocks
    step: float


class Table(NamedTuple):
    """Unit 2k is the top of position k, and 2k + 1 its side. All after `weights` is worked out from the places."""

    places: Whole  # by task: its unit or WAITING, and its block there
    limits: Whole  # by unit: the most blocks
    held: Whole  # by unit: for now, it opens no block beyond so many
    allowed: NDArray[np.bool_]  # by task and unit
    head_need: float  # the feed that a common head needs; negative if there is no such head
    movable: bool  # whether the units may change places
    random: NDArray[np.uint64]
    weights: Whole  # by task
    sizes: Whole  # by unit: its blocks
    totals: Floats  # by unit, block and figure
    times: Floats  # by unit and block
    members: Whole  # by unit and block: how many tasks, and the lightest's weight
    in_unit: Whole  # by unit: the weight that a newcomer would eject, whatever its block
    in_block: Whole  # by unit, block and CLASHING, EARLIER or LATER
    kept_places: Whole
    kept_limits: Whole
    queue: Whole


# Nothing here allocates, so the arrays need no reference counts, which would take most of the time.
OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
compiled = numba.njit(no_cpython_wrapper=True, **OPTIONS)


@compiled
def chance(random: NDArray[np.uint64]) -> float:
    """Marsaglia's xorshift, from 0 to 1."""
    bits = random[0]
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    random[0] = bits
    return float(bits >> np.uint64(11)) / 2.0**53


@compiled
def block_time(block: Floats, task: Floats, step: float, need: float) -> float:
    """Of a block with one more task, at its highest feed. NEVER if it is over a cap."""
    for figure in range(LOAD, PER_FEED):
        if block[figure] + task[figure] > FULL:
            return NEVER
    pace = max(block[PACE], task[PACE])
    for cap in range(2):
        room = FULL - block[STANDING + cap] - task[STANDING + cap]
        pace = max(pace, (block[PER_FEED + cap] + task[PER_FEED + cap]) / max(room, 1e-30))
    if pace * max(block[NEED], task[NEED], need) > FULL:
        return NEVER
    return float(max(block[STROKE], task[STROKE]) * pace + step)


@compiled
def join(part: Part, table: Table, task: int) -> None:
    unit, block = table.places[task, 0], table.places[task, 1]
    for figure in range(LOAD):
        table.totals[unit, block, figure] = max(table.totals[unit, block, figure], part.figures[task, figure])
    for figure in range(LOAD, FIGURES):
        table.totals[unit, block, figure] += part.figures[task, figure]
    table.members[unit, block, 0] += 1
    if table.members[unit, block, 0] == 1 or table.weights[task] < table.members[unit, block, 1]:
        table.members[unit, block, 1] = table.weights[task]


@compiled
def recount(part: Part, table: Table, unit: int) -> None:
    """Work a unit out afresh, and close up its empty blocks."""
    places, numbers = table.places, table.in_block[unit]
    size = min(table.sizes[unit] + 1, len(numbers))
    for block in range(size):
        numbers[block, 0] = 0
    count = 0
    for task in range(len(places)):
        if places[task, 0] == unit:
            numbers[places[task, 1], 0] = 1
            table.queue[len(places) + count] = task
            count += 1
    used = 0
    for block in range(size):
        numbers[block, 1] = used
        used += numbers[block, 0]
        table.members[unit, block, 0] = 0
        for figure in range(FIGURES):
            table.totals[unit, block, figure] = 0.0
    for index in range(count):
        task = table.queue[len(places) + index]
        places[task, 1] = numbers[places[task, 1], 1]
        join(part, table, task)
    table.sizes[unit] = used
    need = table.head_need if unit % 2 == 0 else 0.0
    for block in range(used):
        table.times[unit, block] = block_time(table.totals[unit, block], part.figures[-1], part.step, need)


@compiled
def recount_changed(part: Part, table: Table) -> None:
    """Those units that `take_out` has marked."""
    for unit in range(len(table.sizes)):
        if table.times[unit, 0] < 0:
            table.times[unit, 0] = 0.0
            recount(part, table, unit)


@compiled
def take_out(table: Table, task: int) -> None:
    if table.places[task, 0] != WAITING:
        table.times[table.places[task, 0], 0] = -1.0
        table.places[task, 0] = WAITING


@compiled
def cost_of(part: Part, table: Table) -> int:
    cost = 0
    for size in table.sizes:
        cost += part.prices[size]
    return cost


@compiled
def time_of(table: Table, unit: int) -> float:
    time = 0.0
    for block in range(table.sizes[unit]):
        time += table.times[unit, block]
    return time


@compiled
def weigh_conflicts(part: Part, table: Table, task: int) -> None:
    """Fill in `in_unit` and `in_block` for this task. The last two rows of `in_unit` hold steps from unit to unit."""
    here, steps, blocks, units = table.in_unit[0], table.in_unit[1], table.in_block, len(table.sizes)
    for unit in range(units):
        here[unit] = steps[unit] = 0
        for block in range(table.sizes[unit]):
            blocks[unit, block, CLASHING] = blocks[unit, block, EARLIER] = blocks[unit, block, LATER] = 0
    on_head = 0
    for other in range(len(table.places)):
        relation, unit = part.relations[task, other], table.places[other, 0]
        if relation == 0 or unit == WAITING:
            continue
        weight, top = table.weights[other], unit & ~1
        if relation & (BEFORE | POSITION_MATE):
            steps[0] += weight
            steps[top] -= weight
        if relation & (AFTER | POSITION_MATE):
            steps[top + 2] += weight
        if relation & HEAD and unit == top:
            on_head += weight
        if relation & (POSITION | BEFORE | AFTER | UNIT_MATE):
            here[unit ^ 1] += weight
        if relation & UNIT:
            here[unit] += weight
        elif relation & (BLOCK | BEFORE | AFTER):
            kind = EARLIER if relation & BEFORE else LATER if relation & AFTER else CLASHING
            blocks[unit, table.places[other, 1], kind] += weight
    level = 0
    for unit in range(units):
        level += steps[unit]
        here[unit] += level + (on_head if unit % 2 == 0 and table.head_need >= 0 else 0)
    steps[units] = 0


@compiled
def best_place(part: Part, table: Table, task: int, spare: int, forced: bool) -> tuple[int, int, bool]:
    """The unit, the block, and whether it is a new one. Unless `forced`, only a place that ejects nothing will do."""
    weigh_conflicts(part, table, task)
    own, blocks, random = part.figures[task], table.in_block, table.random
    best, least = (WAITING, WAITING, NO), NEVER if forced else 8.0
    for unit in range(len(table.sizes)):
        ejected, size = table.in_unit[0, unit], table.sizes[unit]
        if not table.allowed[task, unit] or table.limits[unit] == 0 or 8 * ejected > least:
            continue
        need, room = table.head_need if unit % 2 == 0 else 0.0, FULL - time_of(table, unit)
        alone = block_time(part.figures[-1], own, part.step, need)
        extra = part.prices[size + 1] - part.prices[size]
        may_grow = size < min(table.limits[unit], table.held[unit]) and extra <= spare and alone < NEVER
        for block in range(size):
            ejected += blocks[unit, block, EARLIER]
        for block in range(size + 1):
            if may_grow:
                weight = ejected + (0 if alone <= room else table.members[unit, 0, 1] * table.members[unit, 0, 0])
                score = 8 * weight * (1 + 0.5 * chance(random)) + 2 + extra / (part.prices[2] + 1) + 2 * chance(random)
                if score < least:
                    best, least = (unit, block, YES), score
            if block == size:
                break
            ejected += blocks[unit, block, LATER]
            weight = ejected + blocks[unit, block, CLASHING]
            ejected -= blocks[unit, block, EARLIER]
            if 8 * weight > least or alone == NEVER:
                continue
            time = block_time(table.totals[unit, block], own, part.step, need)
            longer = min(time - table.times[unit, block], 1.0)
            if time == NEVER:
                weight += table.members[unit, block, 1]
            elif longer > room:
                weight += table.members[unit, block, 1] * (
                    1 + int(table.members[unit, block, 0] * (longer - room) / time)
                )
            score = 8 * weight * (1 + 0.5 * chance(random)) + longer + 0.1 * chance(random)
            if score < least:
                best, least = (unit, block, NO), score
    return best


@compiled
def put(part: Part, table: Table, task: int, unit: int, block: int, fresh: bool) -> None:
    places = table.places
    if fresh:
        for other in range(len(places)):
            if places[other, 0] == unit and places[other, 1] >= block:
                places[other, 1] += 1
    places[task, 0], places[task, 1] = unit, block
    if fresh:
        recount(part, table, unit)
        return
    need = table.head_need if unit % 2 == 0 else 0.0
    table.times[unit, block] = block_time(table.totals[unit, block], part.figures[task], part.step, need)
    join(part, table, task)


@compiled
def in_conflict(part: Part, table: Table, task: int, other: int) -> bool:
    relation, here, there = part.relations[task, other], table.places[task, 0], table.places[other, 0]
    if relation == 0 or there == WAITING:
        return False
    if relation & HEAD and table.head_need >= 0 and here % 2 == 0 and there % 2 == 0:
        return True
    if here // 2 != there // 2:
        return bool(relation & (POSITION_MATE | (BEFORE if there > here else AFTER)))
    if here != there:
        return bool(relation & (POSITION | BEFORE | AFTER | UNIT_MATE))
    gap = table.places[other, 1] - table.places[task, 1]
    return bool(relation & (UNIT | (BEFORE if gap > 0 else AFTER if gap < 0 else BLOCK | BEFORE | AFTER)))


@compiled
def relieve(part: Part, table: Table, unit: int, newcomer: int) -> None:
    """Take tasks out of a unit until it keeps its caps and its time."""
    places, random = table.places, table.random
    chosen = int(chance(random) * table.sizes[unit])
    while time_of(table, unit) > FULL:
        block = chosen % table.sizes[unit]
        for other in range(table.sizes[unit]):
            if table.times[unit, other] == NEVER:
                block = other
        totals, leaving, least = table.totals[unit, block], newcomer, NEVER
        for task in range(len(places)):
            if places[task, 0] != unit or task == newcomer:
                continue
            own = part.figures[task]
            # Only the longest stroke and the slowest feed set a block's time, unless a cap does.
            decides = table.times[unit, block] == NEVER or own[STROKE] == totals[STROKE] or own[PACE] == totals[PACE]
            score = table.weights[task] * (1 + chance(random)) * (1 if decides else 8)
            score += 0.0 if places[task, 1] == block else 1e15
            if score < least:
                leaving, least = task, score
        take_out(table, leaving)
        recount_changed(part, table)


@compiled
def empty_block(part: Part, table: Table, spared: int, whole_unit: bool) -> None:
    """One of few tasks is likelier than a full one."""
    places, unit, block, least = table.places, WAITING, 0, NEVER
    for each in range(len(table.sizes)):
        for number in range(table.sizes[each]):
            score = chance(table.random) * (table.members[each, number, 0] + 2)
            if spared >= 0 and places[spared, 0] == each and places[spared, 1] == number:
                score = 1e15
            if score < least:
                unit, block, least = each, number, score
    for task in range(len(places)):
        if places[task, 0] == unit and (whole_unit or places[task, 1] == block):
            take_out(table, task)
    recount_changed(part, table)


@compiled
def empty_holes(part: Part, table: Table) -> None:
    """A few tasks, each with some of those that it is in order with or tied to."""
    count, random = len(table.places), table.random
    for _ in range(1 + int(4 * chance(random))):
        task, left, start = int(chance(random) * count), 5, int(chance(random) * count)
        take_out(table, task)
        for index in range(count):
            other = (start + index) % count
            if left and part.relations[task, other] & (BEFORE | AFTER | POSITION_MATE):
                take_out(table, other)
                left -= 1
    recount_changed(part, table)


@compiled
def swap_units(part: Part, table: Table) -> None:
    """Two units of one side change places, or two whole positions do. Tasks that then break a rule are taken out."""
    places, limits, random = table.places, table.limits, table.random
    first = int(chance(random) * len(limits))
    second = (first + 2 * (1 + int(chance(random) ** 2 * (len(limits) // 2 - 1)))) % len(limits)
    # A vertical turret has its position to itself.
    both = chance(random) < 0.4 or limits[first & ~1] > 1 or limits[second & ~1] > 1
    for side in range(2 if both else 1):
        one, other = first ^ side, second ^ side
        if table.movable:
            limits[one], limits[other] = limits[other], limits[one]
        for task in range(len(places)):
            if places[task, 0] == one or places[task, 0] == other:
                places[task, 0] = one + other - places[task, 0]
        table.sizes[one] = table.sizes[other] = max(table.sizes[one], table.sizes[other])
        table.times[one, 0] = table.times[other, 0] = -1.0
    drop_misplaced(part, table)


@compiled
def drop_misplaced(part: Part, table: Table) -> None:
    """Of the units that are marked as changed."""
    places = table.places
    for task in range(len(places)):
        unit = places[task, 0]
        if unit == WAITING or table.times[unit, 0] >= 0:
            continue
        if not table.allowed[task, unit] or places[task, 1] >= table.limits[unit]:
            take_out(table, task)
            continue
        for other in range(len(places)):
            if in_conflict(part, table, task, other):
                take_out(table, task)
                break
    recount_changed(part, table)


@compiled
def force(part: Part, table: Table, task: int, ceiling: int) -> None:
    spare = ceiling - cost_of(part, table) if chance(table.random) > OVERSPENDS else 2**60
    unit, block, fresh = best_place(part, table, task, spare, YES)
    if unit == WAITING:
        return
    put(part, table, task, unit, block, fresh)
    for other in range(len(table.places)):
        if in_conflict(part, table, task, other):
            take_out(table, other)
    recount_changed(part, table)
    relieve(part, table, unit, task)


@compiled
def refill(part: Part, table: Table, ceiling: int, most: int, again: float) -> tuple[int, int]:
    """Place the waiting tasks that find room. The weight of the rest, as soon as it passes `most`; and the tries.

    Of those that found none before this round, only the share `again` is tried.
    """
    queue, count, weight = table.queue, 0, 0
    heavy_first = chance(table.random) < 0.5
    for task in range(len(table.places)):
        if table.places[task, 0] != WAITING:
            continue
        if table.kept_places[task, 0] == WAITING and chance(table.random) > again:
            weight += table.weights[task]
        else:
            index = int(chance(table.random) * (count + 1))
            queue[count], queue[index] = queue[index], task
            count += 1
    for index in range(count):
        for later in range(index + 1, min(count, index + 20) if heavy_first else 0):
            if table.weights[queue[later]] > table.weights[queue[index]]:
                queue[index], queue[later] = queue[later], queue[index]
        unit, block, fresh = best_place(part, table, queue[index], ceiling - cost_of(part, table), NO)
        if unit != WAITING:
            put(part, table, queue[index], unit, block, fresh)
            continue
        weight += table.weights[queue[index]]
        if weight > most:
            return weight, index + 1
    return weight, count


@compiled
def undo(part: Part, table: Table) -> None:
    places, kept = table.places, table.kept_places
    for task in range(len(places)):
        if places[task, 0] != kept[task, 0] or places[task, 1] != kept[task, 1]:
            take_out(table, task)
            places[task, 0], places[task, 1] = unit, block = kept[task, 0], kept[task, 1]
            if unit != WAITING:
                table.sizes[unit], table.times[unit, 0] = max(table.sizes[unit], block), -1.0
    for unit in range(len(table.limits)):
        table.limits[unit] = table.kept_limits[unit]
    recount_changed(part, table)


@numba.njit(cache=True, nogil=True, **OPTIONS)
def search(part: Part, table: Table, ceiling: int, effort: int) -> int:
    """The fewest tasks that waited during so many tries to place one. At 0 the table holds a design.

    `ceiling` is on the cost of the units. Units that are marked as changed are mended first.
    """
    places, weights, random = table.places, table.weights, table.random
    drop_misplaced(part, table)
    for unit in range(len(table.sizes)):
        relieve(part, table, unit, WAITING)
    while cost_of(part, table) > ceiling:
        empty_block(part, table, WAITING, NO)
    fewest = len(places)
    while True:
        waiting, weight, chosen, blocks = 0, np.int64(0), WAITING, 0
        forget = chance(random) * FORGET_EVERY < 1
        for task in range(len(places)):
            table.kept_places[task, 0], table.kept_places[task, 1] = places[task, 0], places[task, 1]
            weights[task] = (weights[task] + 1) // 2 if forget else weights[task]
            if places[task, 0] == WAITING:
                weights[task] += 1
                waiting, weight = waiting + 1, weight + weights[task]
                chosen = task if chance(random) * waiting < 1 else chosen
        fewest = min(fewest, waiting)
        if waiting == 0 or effort <= 0:
            return fewest
        for unit in range(len(table.limits)):
            table.kept_limits[unit] = table.limits[unit]
            blocks += table.sizes[unit]
        roll = chance(random) * max(len(places) / (SMALL_BLOCK * blocks + 1), 1) ** 2
        if roll < SWAPS:
            swap_units(part, table)
        elif roll < SWAPS + UNITS + BLOCKS:
            empty_block(part, table, WAITING, roll < SWAPS + UNITS)
            if chance(random) < 0.5:
                empty_block(part, table, WAITING, NO)
        elif roll < SWAPS + UNITS + BLOCKS + HOLES:
            empty_holes(part, table)
        force(part, table, chosen, ceiling)
        while cost_of(part, table) > ceiling:
            empty_block(part, table, chosen, NO)
        left, tries = refill(part, table, ceiling, weight, 1.0 if roll < SWAPS + UNITS + BLOCKS else RETRIED / waiting)
        if left > weight:
            undo(part, table)
        effort -= tries + 7
