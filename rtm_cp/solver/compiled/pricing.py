"""Finds the blocks that are worth most at given prices of the tasks, with a ceiling on all that it does not find.

Every block has a slowest task and a longest stroke. Each such pair is a root, which fixes the block's least time and
the tasks that it may hold, and under each root is a knapsack problem with clashes.
"""

import math
from typing import Annotated, NamedTuple

from rtm_cp.solver.compiled.state import FIGURES, FIXED_LOAD, LOAD, NEED, PACE, PER_FEED, STROKE, Bytes, Floats, Whole

MEASURES = 8
NEAR_BEST = 0.6  # a block is sought only if it would gain this share of what the best one does


class Kinds(NamedTuple):
    """Those that one sort may hold, slowest first. Times are shares of a unit's budget, and loads of their caps."""

    figures: Annotated[Floats, "kind", "figure"]
    most: Annotated[Whole, "kind"]  # in one block
    friends: Annotated[Bytes, "kind", "kind"]  # whether two may share a block
    strokes: Annotated[Floats, "stroke"]  # longest first
    # A block that is within all its caps is within any blend of them.
    weights: Annotated[Floats, "blend", "kind"]
    orders: Annotated[Whole, "blend", "kind"]  # the kinds by falling worth for their weight
    step: float


class Question(NamedTuple):
    """The prices of one round of column generation, and how hard to search."""

    worth: Annotated[Floats, "kind"]
    rates: Annotated[Floats, "measure"]  # the price of each measure of a block's time
    price: float  # of the block itself
    longest: float  # the most time that it may take
    nodes: int  # to visit under each root
    tolerance: float  # a gain that is not worth finding


class Tree(NamedTuple):
    """The block under construction, with one more task at each depth; and the best for each slowest kind."""

    totals: Annotated[Floats, "depth", "figure"]
    worth: Annotated[Floats, "depth"]
    room: Annotated[Floats, "depth"]  # under the blend
    options: Annotated[Whole, "depth", "kind"]  # what may still be added
    counts: Annotated[Whole, "depth"]  # of the options
    tried: Annotated[Whole, "depth"]
    held: Annotated[Whole, "kind"]
    gains: Annotated[Floats, "kind"]
    shares: Annotated[Floats, "kind"]
    blocks: Annotated[Whole, "kind", "kind"]
    effort: Annotated[Whole, "one"]
    stop: Annotated[Whole, "one"]  # set by another thread


def measure(number: int, share: float) -> float:
    """Of a block's time. Each is dual feasible: it never falls, and over one unit's blocks adds up to 1 at most."""
    if number == 0:
        return share
    if number <= 4:
        return max(math.ceil((number + 1) * share) - 1, 0) / number
    small = (number - 3) / 10
    if share > 1 - small:
        return 1.0
    return share if share >= small else 0.0


def price_of(question: Question, share: float) -> float:
    """What a block costs that takes this share of a unit's time."""
    price = question.price
    for number in range(MEASURES):
        if question.rates[number] > 0:
            price += question.rates[number] * measure(number, share)
    return price


def share_of(kinds: Kinds, totals: Floats) -> float:
    """A block's time at the highest feed that its caps allow; infinite if one of its tools needs more."""
    pace = totals[PACE]
    for cap in range(PER_FEED - FIXED_LOAD):
        if totals[PER_FEED + cap] > 0:
            pace = max(pace, totals[PER_FEED + cap] / max(1 - totals[FIXED_LOAD + cap], 1e-300))
    if pace * totals[NEED] > 1:
        return math.inf
    return float(totals[STROKE] * pace + kinds.step)


def sort_by_worth(kinds: Kinds, question: Question) -> None:
    """By insertion, since the order changes little between two questions."""
    for blend in range(len(kinds.orders)):
        order, weights = kinds.orders[blend], kinds.weights[blend]
        for index in range(1, len(order)):
            kind = order[index]
            ratio = question.worth[kind] / weights[kind]
            while index > 0 and question.worth[order[index - 1]] / weights[order[index - 1]] < ratio:
                order[index] = order[index - 1]
                index -= 1
            order[index] = kind


def may_join(kinds: Kinds, tree: Tree, depth: int, kind: int, last: int) -> bool:
    """Whether one more task of the kind keeps the block within its clashes and caps."""
    if not kinds.friends[last, kind] or tree.held[kind] >= kinds.most[kind]:
        return False
    fits = True
    for load in range(LOAD, FIXED_LOAD):
        fits &= tree.totals[depth, load] + kinds.figures[kind, load] <= 1
    return fits


def filled(kinds: Kinds, question: Question, tree: Tree, depth: int, blend: int) -> float:
    """The block's worth with its untried options, as if they could be divided and did not clash: a ceiling."""
    worth, room = tree.worth[depth], tree.room[depth]
    for index in range(tree.tried[depth], tree.counts[depth]):
        kind = tree.options[depth, index]
        count, weight = kinds.most[kind] - tree.held[kind], kinds.weights[blend, kind]
        if count * weight >= room:
            return float(worth + question.worth[kind] * max(room, 0.0) / weight)
        worth += count * question.worth[kind]
        room -= count * weight
    return float(worth)


def open_root(kinds: Kinds, question: Question, tree: Tree, slowest: int, blend: int, whole: bool) -> float:
    """List the root's options in a blend's order, all or just enough to fill it, and return its ceiling.

    Tasks that are worth nothing are left out: a block without them is worth as much, and takes no longer.
    """
    room = tree.room[0] = 1 - kinds.weights[blend, slowest]
    count = 0
    for index in range(len(kinds.most)):
        kind = kinds.orders[blend, index]
        if question.worth[kind] <= 0 or (room < 0 and not whole):
            break
        within = kind >= slowest and kinds.figures[kind, STROKE] <= tree.totals[0, STROKE]
        if within and may_join(kinds, tree, 0, kind, slowest):
            tree.options[0, count] = kind
            count += 1
            room -= (kinds.most[kind] - tree.held[kind]) * kinds.weights[blend, kind]
        tree.effort[0] += 1
    tree.counts[0], tree.tried[0] = count, 0
    return filled(kinds, question, tree, 0, blend)


def descend(kinds: Kinds, question: Question, tree: Tree, depth: int, blend: int) -> None:
    """Add the next option. Only it and later ones may follow, so each block is made once."""
    kind = tree.options[depth, tree.tried[depth]]
    tree.held[kind] += 1
    for figure in range(FIGURES):
        old, own = tree.totals[depth, figure], kinds.figures[kind, figure]
        tree.totals[depth + 1, figure] = max(old, own) if figure < LOAD else old + own
    tree.worth[depth + 1] = tree.worth[depth] + question.worth[kind]
    tree.room[depth + 1] = tree.room[depth] - kinds.weights[blend, kind]
    count = 0
    for index in range(tree.tried[depth], tree.counts[depth]):
        other = tree.options[depth, index]
        tree.options[depth + 1, count] = other
        count += may_join(kinds, tree, depth + 1, other, kind)
    tree.counts[depth + 1], tree.tried[depth + 1] = count, 0
    tree.effort[0] += 10 + tree.counts[depth] - tree.tried[depth]


def explore(kinds: Kinds, question: Question, tree: Tree, slowest: int, blend: int, wanted: float) -> float:
    """Keep the root's best block if it gains more than `wanted`. Returns a ceiling on the branches that it gives up."""
    depth, nodes, given_up = 0, 0, 0.0
    while True:
        share = share_of(kinds, tree.totals[depth])
        # More tasks never make a block quicker or cheaper.
        price = price_of(question, share) if share <= question.longest else math.inf
        if tree.worth[depth] - price > wanted:
            wanted = tree.gains[slowest] = tree.worth[depth] - price
            tree.shares[slowest] = share
            for kind in range(len(kinds.most)):
                tree.blocks[slowest, kind] = tree.held[kind]
        ceiling = filled(kinds, question, tree, depth, blend) - price
        if ceiling > wanted and tree.tried[depth] < tree.counts[depth]:
            if nodes < question.nodes and not tree.stop[0]:
                descend(kinds, question, tree, depth, blend)
                depth, nodes = depth + 1, nodes + 1
                continue
            given_up = max(given_up, ceiling)
        if depth == 0:
            return given_up
        depth -= 1
        tree.held[tree.options[depth, tree.tried[depth]]] -= 1
        tree.tried[depth] += 1


def explore_roots(kinds: Kinds, question: Question, tree: Tree, slowest: int, wanted: float) -> float:
    """Those of one slowest kind. Returns a ceiling on the branches that it gives up."""
    for figure in range(FIGURES):
        tree.totals[0, figure] = kinds.figures[slowest, figure]
    tree.worth[0] = question.worth[slowest]
    given_up, most, blend = 0.0, math.inf, 0
    dearest = math.inf
    for level in range(len(kinds.strokes)):
        if kinds.strokes[level] < kinds.figures[slowest, STROKE]:
            break
        tree.totals[0, STROKE] = kinds.strokes[level]
        share = share_of(kinds, tree.totals[0])
        if share > question.longest:
            continue
        price, wanted = price_of(question, share), max(wanted, tree.gains[slowest])
        # A shorter stroke allows fewer tasks, so it can gain only by its price. Under caps that rise with the feed,
        # the tasks slow the block further, so every stroke that may be too long for them has its own root.
        if most - price <= wanted or (price >= dearest and kinds.figures[slowest, NEED] == 0):
            continue
        dearest, first, most = price, blend, math.inf
        for turn in range(len(kinds.weights)):
            other = (first + turn) % len(kinds.weights)
            if most - price > wanted:
                ceiling = open_root(kinds, question, tree, slowest, other, False)
                if ceiling < most:
                    most, blend = ceiling, other
        if most - price > wanted:
            open_root(kinds, question, tree, slowest, blend, True)
            given_up = max(given_up, explore(kinds, question, tree, slowest, blend, wanted))
    return given_up


def best_blocks(kinds: Kinds, question: Question, tree: Tree) -> float:
    """No block is worth more than its price by more than the result."""
    sort_by_worth(kinds, question)
    best, given_up = 0.0, 0.0
    for slowest in range(len(kinds.most)):
        tree.gains[slowest] = 0.0
        if question.worth[slowest] > 0:
            tree.held[slowest] = 1
            wanted = max(NEAR_BEST * best, question.tolerance)
            given_up = max(given_up, explore_roots(kinds, question, tree, slowest, wanted))
            tree.held[slowest] = 0
            best = max(best, tree.gains[slowest])
    return max(best, given_up, question.tolerance)
