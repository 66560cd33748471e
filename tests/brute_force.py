"""Exact answers for a few operations: list every arrangement, and let the checker judge it."""

from itertools import combinations

from rtm_cp import Design, check
from rtm_cp.model.pricing import cost_of


def _units(problem, side, left, done, room):
    yield [], left
    ready = [n for n in left if problem.by_id[n].side in (side, "any") and done.issuperset(problem.by_id[n].after)]
    for size in range(1, len(ready) + 1) if room else ():
        for block in combinations(ready, size):
            for rest, remaining in _units(
                problem, side, [n for n in left if n not in block], done | set(block), room - 1
            ):
                yield [{"operations": block}, *rest], remaining


def _positions(problem, ways, left, done):
    if not ways:
        yield {}, left
        return
    for unit, rest in _units(problem, ways[0], left, done, problem.machine.max_turret_blocks):
        for others, remaining in _positions(problem, ways[1:], rest, done):
            yield {ways[0]: unit} | others, remaining


def _arrangements(problem, left, room):
    if not left:
        yield []
    elif room:
        done = set(problem.by_id) - set(left)
        for position, remaining in _positions(problem, problem.machine.ways, left, done):
            for later in _arrangements(problem, remaining, room - 1) if any(position.values()) else ():
                yield [position, *later]


def valid_designs(problem, block_rules=()):
    """Pairs of cost and design."""
    arrangements = _arrangements(problem, list(problem.by_id), problem.machine.max_positions)
    designs = (Design.model_validate({"positions": positions}) for positions in arrangements)
    return [(float(cost_of(problem, d)), d) for d in designs if not check(problem, d, block_rules=block_rules)]


def answer(problem, block_rules=()):
    costs = [cost for cost, _ in valid_designs(problem, block_rules)]
    return ("optimal", min(costs)) if costs else ("infeasible", None)
