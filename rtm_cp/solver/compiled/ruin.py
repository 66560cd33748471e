"""Chooses the tasks that a round of the compiled search takes out."""

from rtm_cp.solver.compiled import state as layout
from rtm_cp.solver.compiled.state import Part, State, add, chance, listed, pick
from rtm_cp.solver.compiled.tables import PACE, STROKE
from rtm_cp.solver.compiled.ways import block_rivals, unit_rivals

WHOLE = 0.35  # the share of spoilt blocks that are emptied
RELATIVES = 0.08  # the share of ruins that take the predecessors too; likewise the successors
LARGE_BLOCK = 20  # tasks; so many are seldom all put back
FEW = 1.5  # tasks, beside one that is sure to go
DRAWS = 10  # of a unit, until one suits
ANY_UNIT = 0.3  # the share of ruins that do not look for units that suit the absent task
SAME_UNIT = 0.3  # the share of further blocks that are taken from the unit of the last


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
    units, first = len(state.most), pick(state, len(state.most))
    distance = 1 if chance(state) < 0.5 else 1 + pick(state, units // 2)
    second = (first + 2 * distance) % units
    turret = state.counters[layout.TURRET] >> 1
    sides = 2 if chance(state) < 0.5 or turret in (first >> 1, second >> 1) else 1
    for flip in range(sides):
        one, other = first ^ flip, second ^ flip
        if state.sizes[one] > state.most[other] or state.sizes[other] > state.most[one]:
            return
    for flip in range(sides):
        one, other = first ^ flip, second ^ flip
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
