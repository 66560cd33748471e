"""The compiled search: fits all tasks into given equipment by moving and swapping them.

Every task always has a place, and rules may be broken on the way. Those that stay broken grow heavier, until mending
them is worth breaking others. That suits blocks that are filled to their caps, where a task seldom finds room unless
another leaves at the same moment.
"""

import math
from typing import Annotated, NamedTuple

from rtm_cp.solver.compiled.tables import Bytes, Floats, Weights, Whole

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


# The rules between two tasks, as bits: three levels of clash, the order, two of mates, and a common head's clash.
BLOCK, UNIT, POSITION, AFTER, BEFORE, UNIT_MATE, POSITION_MATE, HEAD, RULES = range(9)


class Part(NamedTuple):
    """A unit's budget of time is CYCLE_WEIGHT. Loads are in mean tasks, so one too many weighs as one broken rule."""

    codes: Annotated[Bytes, "task", "task"]  # how two are related; 0 if not at all
    rules: Annotated[Bytes, "code"]  # the bits of each code
    figures: Annotated[Floats, "task or none", "figure"]
    kinds: Annotated[Whole, "task"]  # those of one kind have the same figures
    caps: Annotated[Floats, "cap"]
    step: float
    swaps: bool  # whether they are worth weighing


class Bitsets(NamedTuple):
    rows: Annotated[Bytes, "rule", "task", "byte"]
    bits: Annotated[Whole, "task"]  # each task's place in a row
    code_of: Annotated[Bytes, "code"]


class State(NamedTuple):
    """A slot is one block of the equipment. The slots of a unit are in order, and so are the units."""

    units: Annotated[Whole, "slot"]  # twice the position, and 1 more for the lateral side
    allowed: Annotated[Bytes, "task", "unit"]
    slots: Annotated[Whole, "task"]  # -1 until it is placed
    broken: Annotated[Weights, "code", "slot or none", "slot"]  # by the other task's slot and the task's: 1 or 0
    added: Annotated[Weights, "task", "task"]  # to the weight of their rule, which starts at 1
    pressure: Annotated[Weights, "task", "slot"]  # the weight of the rules that it would break there
    habit: Annotated[Weights, "task", "slot"]  # BARRED where it may not go, and else what it has come to dislike
    free_from: Annotated[Whole, "task", "slot"]  # the step from which it may go back there
    totals: Annotated[Floats, "slot", "figure"]
    rest: Annotated[Floats, "task", "figure"]  # the largest figures of the others in its slot
    times: Annotated[Floats, "slot"]
    spent: Annotated[Floats, "unit"]
    load_weights: Annotated[Floats, "slot", "cap"]
    time_weights: Annotated[Floats, "unit"]
    held: Annotated[Whole, "task"]  # room for a list
    troubled: Annotated[Whole, "task"]
    weighed: Annotated[Whole, "slot"]  # the kind of the partner that was last weighed there
    strains: Annotated[Floats, "slot"]  # and what came of it
    counters: Annotated[Whole, "counter"]


STEPS, RISES, SEED, COUNTERS = range(4)


class Start(NamedTuple):
    tasks: Annotated[Whole, "task"]  # in the order of placing
    slots: Annotated[Whole, "task"]  # -1 for where it breaks least


def chance(state: State) -> float:
    """From 0 to 1, by Park and Miller's generator."""
    state.counters[SEED] = state.counters[SEED] * 48271 % 2147483647
    return float(state.counters[SEED] * (1 / 2147483647))


def relate(part: Part, bitsets: Bitsets) -> float:
    """Fill in the codes, and return how many there are."""
    count = 1
    for task in range(len(part.kinds)):
        for other in range(len(part.kinds)):
            rules, bit = 0, bitsets.bits[other]
            for rule in range(RULES if other != task else 0):
                rules |= (bitsets.rows[rule, task, bit >> 3] >> (bit & 7) & 1) << rule
            if rules and not bitsets.code_of[rules]:
                bitsets.code_of[rules], part.rules[count] = count, rules
                count += 1
            part.codes[task, other] = bitsets.code_of[rules]
    return count


def rules_broken(state: State, slot: int, other: int, vertical_turret: bool) -> int:
    """Of all that there could be between a task in one slot and a task in the other."""
    unit, its_unit = state.units[slot], state.units[other]
    same_unit, same_position = unit == its_unit, unit >> 1 == its_unit >> 1
    in_order = same_unit or not same_position
    rules = (slot == other) << BLOCK
    rules |= 1 << (UNIT if same_unit else UNIT_MATE)
    rules |= 1 << (POSITION if same_position else POSITION_MATE)
    rules |= (not in_order or slot <= other) << AFTER
    rules |= (not in_order or slot >= other) << BEFORE
    rules |= (not vertical_turret and unit & 1 == 0 and its_unit & 1 == 0) << HEAD
    return int(rules)


def penalty(over: float) -> float:
    return over + OVERRUN if over > SLACK else 0.0


def worsening(over: float, gained: float) -> float:
    return penalty(over + gained) - penalty(over)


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


def refresh(part: Part, state: State, slot: int) -> None:
    totals, figures, held, count = state.totals[slot], part.figures, state.held, 0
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
        for index in range(count):
            task = held[index]
            second = max(second, min(totals[figure], figures[task, figure]))
            totals[figure] = max(totals[figure], figures[task, figure])
        for index in range(count):
            task = held[index]
            state.rest[task, figure] = second if figures[task, figure] == totals[figure] else totals[figure]
    time = time_after(part, totals, totals, len(state.slots), len(state.slots))
    state.spent[state.units[slot]] += time - state.times[slot]
    state.times[slot] = time


def move(part: Part, state: State, task: int, to: int) -> None:
    origin, pressure, broken = state.slots[task], state.pressure, state.broken  # no slot is the last row of `broken`
    for other in range(len(state.slots)):
        if part.codes[task, other]:
            code, weight = part.codes[other, task], 1 + state.added[task, other]
            row, here, there = pressure[other], broken[code, origin], broken[code, to]
            for slot in range(len(row)):
                row[slot] += weight * (there[slot] - here[slot])
    state.slots[task] = to
    refresh(part, state, to)
    if origin >= 0:
        refresh(part, state, origin)
        state.free_from[task, origin] = state.counters[STEPS] + 1 + int(chance(state) * (2 * TENURE + 1))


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


def relief(part: Part, state: State, slot: int) -> float:
    """No change to one slot takes more than this off the weight of the caps and times."""
    unit = state.units[slot]
    most = state.time_weights[unit] * penalty(state.spent[unit] - CYCLE_WEIGHT) + TIME_PULL * state.times[slot]
    for cap in range(CAPS):
        most += state.load_weights[slot, cap] * penalty(state.totals[slot, LOAD + cap] - part.caps[cap])
    return most


def best_move(part: Part, state: State, task: int, least: float) -> tuple[float, int, int]:
    """What the task's best move adds, if that is below `least`; its slot, and no task as its partner."""
    here, nobody = state.slots[task], len(state.slots)
    own, hope = 0.0, 0.0
    if here >= 0:
        own, hope = state.pressure[task, here] + state.habit[task, here], relief(part, state, here)
    best = least, -1, nobody
    for there in range(len(state.units)):
        change = state.pressure[task, there] + state.habit[task, there] - own
        if there != here and change - hope < best[0] and state.free_from[task, there] <= state.counters[STEPS]:
            change += strain(part, state, task, nobody, there) + 1e-4 * chance(state)
            if change < best[0]:
                best = change, there, nobody
    return best


def best_swap(part: Part, state: State, task: int, best: tuple[float, int, int]) -> tuple[float, int, int]:
    """What the task's best swap adds, its slot and its partner, if that is better."""
    pressure, habit, here = state.pressure, state.habit, state.slots[task]
    own, hope = pressure[task, here] + habit[task, here], relief(part, state, here)
    for there in range(len(state.units)):
        state.weighed[there] = -1
    for other in range(len(state.slots)):
        there = state.slots[other]
        change = pressure[task, there] + habit[task, there] - own
        change += pressure[other, here] + habit[other, here] - pressure[other, there] - habit[other, there]
        if part.codes[task, other]:
            # Each one's pressure supposes that the other stays.
            broken = state.broken[part.codes[task, other]]
            crossed = broken[here, there] + broken[there, here] - broken[here, here] - broken[there, there]
            change += (1 + state.added[task, other]) * crossed
        if there == here or change - hope > best[0]:
            continue
        if max(state.free_from[task, there], state.free_from[other, here]) > state.counters[STEPS]:
            continue
        if state.weighed[there] != part.kinds[other]:
            state.weighed[there] = part.kinds[other]
            state.strains[there] = strain(part, state, task, other, there)
        change += state.strains[there] + 1e-4 * chance(state)
        if change < best[0]:
            best = change, there, other
    return best


def is_slow(part: Part, state: State, task: int) -> bool:
    """Whether its unit is late, and it may be what sets its block's time."""
    if state.spent[state.units[state.slots[task]]] <= CYCLE_WEIGHT + SLACK:
        return False
    own, rest = part.figures[task], state.rest[task]
    return own[STROKE] >= rest[STROKE] or own[PACE] >= rest[PACE] or own[NEED] > 0


def survey(part: Part, state: State) -> tuple[int, float]:
    """Lists the tasks that are in trouble: how many, and how much is broken, whatever its weight."""
    count, amount = 0, 0.0
    for task in range(len(state.slots)):
        slot = state.slots[task]
        clashing = state.pressure[task, slot] > 0.5 or state.habit[task, slot] >= BARRED
        troubled = clashing or is_slow(part, state, task)
        for cap in range(CAPS):
            troubled |= state.totals[slot, LOAD + cap] > part.caps[cap] + SLACK
        state.troubled[count] = task
        count, amount = count + troubled, amount + clashing / 2
    for slot in range(len(state.units)):
        for cap in range(CAPS):
            amount += max(state.totals[slot, LOAD + cap] - part.caps[cap], 0.0)
    for unit in range(len(state.spent)):
        amount += max(state.spent[unit] - CYCLE_WEIGHT, 0.0)
    return count, amount


def reweigh(part: Part, state: State, task: int, other: int, change: float) -> None:
    state.added[task, other] += change
    row, broken = state.pressure[task], state.broken[part.codes[task, other], state.slots[other]]
    for slot in range(len(row)):
        row[slot] += change * broken[slot]


def weigh_down(part: Part, state: State) -> None:
    slots, troubled = state.slots, state.troubled
    count = survey(part, state)[0]
    for slot in range(len(state.units)):
        for cap in range(CAPS):
            state.load_weights[slot, cap] += HEAVIER * (state.totals[slot, LOAD + cap] > part.caps[cap] + SLACK)
    for unit in range(len(state.spent)):
        state.time_weights[unit] += HEAVIER * (state.spent[unit] > CYCLE_WEIGHT + SLACK)
    for index in range(count):
        task = troubled[index]
        # Of several equally long tasks none gains by leaving alone, so each is made to dislike its slot.
        state.habit[task, slots[task]] += DISLIKE * is_slow(part, state, task)
        if state.pressure[task, slots[task]] > 0.5:
            for second in range(count):
                other = troubled[second]
                if state.broken[part.codes[task, other], slots[other], slots[task]]:
                    reweigh(part, state, task, other, 1.0)


def fade(part: Part, state: State) -> None:
    for task in range(len(state.slots)):
        for other in range(len(state.slots)):
            if state.added[task, other] > 0:
                reweigh(part, state, task, other, -float(math.ceil(state.added[task, other] * (1 - KEPT))))
        for slot in range(len(state.units)):
            state.habit[task, slot] *= KEPT if state.habit[task, slot] < BARRED else 1.0
    for slot in range(len(state.units)):
        for cap in range(CAPS):
            state.load_weights[slot, cap] = 1 + (state.load_weights[slot, cap] - 1) * KEPT
    for unit in range(len(state.spent)):
        state.time_weights[unit] = 1 + (state.time_weights[unit] - 1) * KEPT


def prepare(part: Part, state: State, start: Start, vertical_turret: bool) -> float:
    """Fill in a new state's tables, and place the tasks."""
    for slot in range(len(state.units)):
        for other in range(len(state.units)):
            rules = rules_broken(state, slot, other, vertical_turret)
            for code in range(len(state.broken)):
                state.broken[code, other, slot] = part.rules[code] & rules != 0
        for task in range(len(state.slots)):
            state.habit[task, slot] = 0.0 if state.allowed[task, state.units[slot]] else BARRED
        for cap in range(CAPS):
            state.load_weights[slot, cap] = 1.0
        state.time_weights[state.units[slot]] = 1.0
    for index in range(len(state.slots)):
        task, slot = start.tasks[index], start.slots[index]
        if slot < 0 or state.habit[task, slot] >= BARRED:
            slot = max(best_move(part, state, task, math.inf)[1], 0)
        move(part, state, task, slot)
    return 0.0


def search(part: Part, state: State, steps: int) -> float:
    """The least that was broken in so many steps; negative once nothing is, and the state holds a design."""
    nobody, troubled, least = len(state.slots), state.troubled, math.inf
    for _ in range(steps):
        count, amount = survey(part, state)
        if count == 0:
            return -1.0
        least = min(least, amount)
        state.counters[STEPS] += 1
        best, moved = (BARRED / 2, -1, nobody), 0
        for index in range(min(count, CANDIDATES if part.swaps else 4 * CANDIDATES)):
            pick = index + int(chance(state) * (count - index))
            task, troubled[pick] = troubled[pick], troubled[index]
            change = best_move(part, state, task, min(best[0], 0.0))
            if part.swaps:
                change = best_swap(part, state, task, change)
            if change[1] >= 0:
                best, moved = change, task
        gained, there, partner = best
        if there >= 0:
            origin = state.slots[moved]
            move(part, state, moved, there)
            if partner != nobody:
                move(part, state, partner, origin)
        if gained > -1e-3:
            weigh_down(part, state)
            state.counters[RISES] += 1
            if state.counters[RISES] % FADE_EVERY == 0:
                fade(part, state)
    return least
