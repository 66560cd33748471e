"""The compiled search: fits all tasks into given equipment by moving and swapping them.

Every task always has a place, and rules may be broken on the way. Those that stay broken grow heavier, until mending
them is worth breaking others. That suits blocks that are filled to their caps, where a task seldom finds room unless
another leaves at the same moment.
"""

from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

Whole = NDArray[np.int64]
Floats = NDArray[np.float64]
Weights = NDArray[np.float32]

# A task's figures. A block has the largest of its tasks' first three, and the sum of each of the others.
STROKE, PACE, NEED, LOAD, STANDING, PER_FEED, FIGURES = 0, 1, 2, 3, 6, 8, 10
CAPS = STANDING - LOAD
BARRED = 1e6
SLACK = 1e-9  # exact arithmetic has the last word on a design
CANDIDATES = 6  # troubled tasks whose swaps are weighed in a step
TENURE = 3  # steps, on average, for which a task may not go back
CYCLE_WEIGHT = 4.0  # a whole cycle too long weighs as much as so many broken rules
OVERRUN = 0.6  # what any overrun weighs, however slight
TIME_PULL = 1.0  # towards shorter blocks, even where there is time to spare
HEAVIER = 0.25  # added to the weight of a cap or a cycle that stays broken
DISLIKE = 0.1  # added to a slow task's cost in its slot
FADE_EVERY, KEPT = 100, 0.6  # after so many rises, weights keep this share of what they gained


class Part(NamedTuple):
    """A unit's budget of time is CYCLE_WEIGHT. Loads are in mean tasks, so one too many weighs as one broken rule."""

    codes: NDArray[np.uint8]  # by task and other task: how they are related; 0 if not at all
    figures: Floats  # by task; the last row is no task
    kinds: Whole  # by task; those of one kind have the same figures
    caps: Floats
    step: float


class State(NamedTuple):
    """A slot is one block of the equipment."""

    units: Whole  # by slot
    broken: Weights  # by code, the other task's slot and the task's: 1 if that breaks their rule
    slots: Whole  # by task; -1 until it is placed
    weights: Weights  # by task and other task
    pressure: Weights  # by task and slot: the weight of the rules that it would break there
    habit: Weights  # by task and slot: BARRED where it may not go, and else what it has come to dislike
    free_from: Whole  # by task and slot: the step from which it may go back there
    totals: Floats  # by slot and figure
    rest: Floats  # by task: the largest figures of the others in its slot
    times: Floats  # by slot
    spent: Floats  # by unit
    load_weights: Floats  # by slot and cap
    time_weights: Floats  # by unit
    troubled: Whole  # room for lists of tasks
    strains: Floats  # by slot: the kind of the partner that was last weighed there, and what came of it
    counters: Whole  # steps, and rises of the weights
    random: NDArray[np.uint64]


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
def penalty(over: float) -> float:
    return over + OVERRUN if over > SLACK else 0.0


@compiled
def worsening(over: float, gained: float) -> float:
    return penalty(over + gained) - penalty(over)


@compiled
def time_after(part: Part, totals: Floats, largest: Floats, leaving: int, coming: int) -> float:
    """Of a block, at its highest feed, when one task leaves and one comes. `largest` is of those that stay."""
    figures = part.figures
    pace = max(largest[PACE], figures[coming, PACE])
    if pace == 0:
        return 0.0
    stroke, need = max(largest[STROKE], figures[coming, STROKE]), max(largest[NEED], figures[coming, NEED])
    if need == 0:
        return stroke * pace + part.step
    for cap in range(2):
        standing = totals[STANDING + cap] - figures[leaving, STANDING + cap] + figures[coming, STANDING + cap]
        per_feed = totals[PER_FEED + cap] - figures[leaving, PER_FEED + cap] + figures[coming, PER_FEED + cap]
        pace = max(pace, per_feed / max(1 - standing, 0.02))
    # A feed that is too low for a tool counts as a cycle and more.
    too_slow = pace * need - 1
    return stroke * pace + part.step + (CYCLE_WEIGHT * (1 + too_slow) if too_slow > SLACK else 0.0)


@compiled
def refresh(part: Part, state: State, slot: int) -> None:
    totals, figures, held, count = state.totals[slot], part.figures, state.troubled, 0
    for figure in range(FIGURES):
        totals[figure] = 0.0
    for task in range(len(state.slots)):
        if state.slots[task] == slot:
            held[count] = task
            count += 1
            for figure in range(LOAD, FIGURES):
                totals[figure] += figures[task, figure]
    for figure in range(LOAD):
        second = 0.0
        for task in held[:count]:
            second = max(second, min(totals[figure], figures[task, figure]))
            totals[figure] = max(totals[figure], figures[task, figure])
        for task in held[:count]:
            state.rest[task, figure] = second if figures[task, figure] == totals[figure] else totals[figure]
    time = time_after(part, totals, totals, len(state.slots), len(state.slots))
    state.spent[state.units[slot]] += time - state.times[slot]
    state.times[slot] = time


@compiled
def move(part: Part, state: State, task: int, to: int) -> None:
    origin, pressure, broken = state.slots[task], state.pressure, state.broken
    for other in range(len(state.slots)):
        if part.codes[task, other]:
            code, weight = part.codes[other, task], state.weights[task, other]
            row, here, there = pressure[other], broken[code, origin], broken[code, to]
            for slot in range(len(row)):
                row[slot] += weight * (there[slot] - here[slot])
    state.slots[task] = to
    refresh(part, state, to)
    if origin >= 0:
        refresh(part, state, origin)
        state.free_from[task, origin] = state.counters[0] + 1 + int(chance(state.random) * (2 * TENURE + 1))


@compiled
def strain(part: Part, state: State, task: int, partner: int, there: int) -> float:
    """What caps and times would weigh more if the task went there, and its partner, which may be no task, came back."""
    figures, here, nobody = part.figures, state.slots[task], len(state.slots)
    change = 0.0
    for cap in range(CAPS):
        gained = figures[task, LOAD + cap] - figures[partner, LOAD + cap]
        if gained != 0:
            change += state.load_weights[there, cap] * worsening(
                state.totals[there, LOAD + cap] - part.caps[cap], gained
            )
        if gained != 0 and here >= 0:
            change += state.load_weights[here, cap] * worsening(
                state.totals[here, LOAD + cap] - part.caps[cap], -gained
            )
    largest = state.totals[there] if partner == nobody else state.rest[partner]
    longer = time_after(part, state.totals[there], largest, partner, task) - state.times[there]
    unit, left = state.units[there], 0.0
    origin = state.units[here] if here >= 0 else unit
    if here >= 0:
        left = time_after(part, state.totals[here], state.rest[task], task, partner) - state.times[here]
    change += TIME_PULL * (longer + left)
    if origin == unit:
        return change + state.time_weights[unit] * worsening(state.spent[unit] - CYCLE_WEIGHT, longer + left)
    change += state.time_weights[origin] * worsening(state.spent[origin] - CYCLE_WEIGHT, left)
    return change + state.time_weights[unit] * worsening(state.spent[unit] - CYCLE_WEIGHT, longer)


@compiled
def relief(part: Part, state: State, slot: int) -> float:
    """No change to one slot takes more than this off the weight of the caps and times."""
    unit = state.units[slot]
    most = state.time_weights[unit] * penalty(state.spent[unit] - CYCLE_WEIGHT) + TIME_PULL * state.times[slot]
    for cap in range(CAPS):
        most += state.load_weights[slot, cap] * penalty(state.totals[slot, LOAD + cap] - part.caps[cap])
    return most


@compiled
def best_change(part: Part, state: State, task: int, least: float, swaps: bool) -> tuple[float, int, int]:
    """What the task's best move or swap adds, if that is below `least`; its slot, and its partner or no task."""
    slots, pressure, habit, here, nobody = state.slots, state.pressure, state.habit, state.slots[task], len(state.slots)
    now, own = state.counters[0], pressure[task, here] + habit[task, here] if here >= 0 else 0.0
    hope = relief(part, state, here) if here >= 0 else 0.0
    best = least, -1, nobody
    for there in range(len(state.units)):
        state.strains[there, 0] = -1
        change = pressure[task, there] + habit[task, there] - own
        if there != here and state.free_from[task, there] <= now and change - hope < best[0]:
            change += strain(part, state, task, nobody, there) + 1e-4 * chance(state.random)
            if change < best[0]:
                best = change, there, nobody
    for other in range(nobody if swaps else 0):
        there = slots[other]
        change = pressure[task, there] + habit[task, there] - own
        change += pressure[other, here] + habit[other, here] - pressure[other, there] - habit[other, there]
        if part.codes[task, other]:
            broken = state.broken[part.codes[task, other]]
            crossed = broken[here, there] + broken[there, here] - broken[here, here] - broken[there, there]
            change += state.weights[task, other] * crossed
        if (
            there == here
            or change - hope > best[0]
            or max(state.free_from[task, there], state.free_from[other, here]) > now
        ):
            continue
        if state.strains[there, 0] != part.kinds[other]:
            state.strains[there, 0], state.strains[there, 1] = (
                part.kinds[other],
                strain(part, state, task, other, there),
            )
        change += state.strains[there, 1] + 1e-4 * chance(state.random)
        if change < best[0]:
            best = change, there, other
    return best


@compiled
def is_slow(part: Part, state: State, task: int) -> bool:
    """Whether its unit is late, and it may be what sets its block's time."""
    if state.spent[state.units[state.slots[task]]] <= CYCLE_WEIGHT + SLACK:
        return False
    own, rest = part.figures[task], state.rest[task]
    return own[STROKE] >= rest[STROKE] or own[PACE] >= rest[PACE] or own[NEED] > 0


@compiled
def survey(part: Part, state: State) -> tuple[int, float]:
    """Lists the tasks that are in trouble: how many, and how much is broken, whatever its weight."""
    count, amount = 0, 0.0
    for task in range(len(state.slots)):
        slot = state.slots[task]
        clashing = state.pressure[task, slot] > 0.5 or state.habit[task, slot] >= BARRED
        troubled = clashing or is_slow(part, state, task)
        for cap in range(CAPS):
            troubled |= state.totals[slot, LOAD + cap] > part.caps[cap] + SLACK
        state.troubled[len(state.slots) + count] = task
        count, amount = count + troubled, amount + clashing / 2
    for slot in range(len(state.units)):
        for cap in range(CAPS):
            amount += max(state.totals[slot, LOAD + cap] - part.caps[cap], 0.0)
    for time in state.spent:
        amount += max(time - CYCLE_WEIGHT, 0.0)
    return count, amount


@compiled
def reweigh(part: Part, state: State, task: int, other: int, change: float) -> None:
    state.weights[task, other] += change
    row, broken = state.pressure[task], state.broken[part.codes[task, other], state.slots[other]]
    for slot in range(len(row)):
        row[slot] += change * broken[slot]


@compiled
def weigh_down(part: Part, state: State) -> None:
    slots, troubled = state.slots, state.troubled[len(state.slots) :]
    count = survey(part, state)[0]
    for slot in range(len(state.units)):
        for cap in range(CAPS):
            state.load_weights[slot, cap] += HEAVIER * (state.totals[slot, LOAD + cap] > part.caps[cap] + SLACK)
    for unit in range(len(state.spent)):
        state.time_weights[unit] += HEAVIER * (state.spent[unit] > CYCLE_WEIGHT + SLACK)
    for task in troubled[:count]:
        # Of several equally long tasks none gains by leaving alone, so each is made to dislike its slot.
        state.habit[task, slots[task]] += DISLIKE * is_slow(part, state, task)
        if state.pressure[task, slots[task]] > 0.5:
            for other in troubled[:count]:
                if state.broken[part.codes[task, other], slots[other], slots[task]]:
                    reweigh(part, state, task, other, 1.0)


@compiled
def fade(part: Part, state: State) -> None:
    for task in range(len(state.slots)):
        for other in range(len(state.slots)):
            if state.weights[task, other] > 1:
                reweigh(part, state, task, other, -np.ceil((state.weights[task, other] - 1.0) * (1 - KEPT)))
        for slot in range(len(state.units)):
            state.habit[task, slot] *= KEPT if state.habit[task, slot] < BARRED else 1.0
    for slot in range(len(state.units)):
        for cap in range(CAPS):
            state.load_weights[slot, cap] = 1 + (state.load_weights[slot, cap] - 1) * KEPT
    for unit in range(len(state.spent)):
        state.time_weights[unit] = 1 + (state.time_weights[unit] - 1) * KEPT


@numba.njit(cache=True, nogil=True, **OPTIONS)
def search(part: Part, state: State, start: Whole, steps: int, swaps: bool) -> float:
    """The least that was broken in so many steps; negative once nothing is, and the state holds a design.

    `start` lists tasks to place first, each with its slot, or -1 for where it breaks least.
    """
    nobody, random, least = len(state.slots), state.random, np.inf
    for task, slot in start:
        move(part, state, task, slot if slot >= 0 else best_change(part, state, task, np.inf, np.False_)[1])
    for _ in range(steps):
        count, amount = survey(part, state)
        if count == 0:
            return -1.0
        least = min(least, amount)
        state.counters[0] += 1
        troubled, best, moved = state.troubled[nobody:], (BARRED / 2, -1, nobody), 0
        for index in range(min(count, CANDIDATES if swaps else 4 * CANDIDATES)):
            pick = index + int(chance(random) * (count - index))
            task, troubled[pick] = troubled[pick], troubled[index]
            change = best_change(part, state, task, min(best[0], 0.0), swaps)
            if change[1] >= 0:
                best, moved = change, task
        if best[1] >= 0:
            origin = state.slots[moved]
            move(part, state, moved, best[1])
            if best[2] != nobody:
                move(part, state, best[2], origin)
        if best[0] > -1e-3:
            weigh_down(part, state)
            state.counters[1] += 1
            if state.counters[1] % FADE_EVERY == 0:
                fade(part, state)
    return least
