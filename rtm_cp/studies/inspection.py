"""What was read from a file, and what can be said of it without a search."""

from collections import Counter
from graphlib import TopologicalSorter
from typing import Any

from rtm_cp.analysis.bitsets import members
from rtm_cp.analysis.bounds import Bounds
from rtm_cp.analysis.clashes import ContradictionError
from rtm_cp.analysis.merge import analyse
from rtm_cp.analysis.part import TOP
from rtm_cp.model.base import listing, plural, show
from rtm_cp.model.problem import Problem


def inspect(problem: Problem) -> dict[str, Any]:
    slowest = max(problem.operations, key=lambda op: op.stroke / op.feed_max, default=None)
    overhead = problem.machine.block_overhead + problem.machine.table_index_time
    bound, reasons = _lower_bound(problem)
    return {
        "name": problem.name,
        "operations": len(problem.operations),
        "sides": dict(Counter(op.side for op in problem.operations)),
        "units": {"length": "mm", "time": "min", "feed": "mm/min", "power": "kW", "force": "N"},
        "machine": problem.machine.model_dump(exclude_none=True),
        "costs": problem.costs.model_dump(),
        "stated_rules": dict(Counter(rule.key for rule in problem.rules if not rule.why)),
        "pins": sum(op.position is not None or bool(op.not_positions) for op in problem.operations),
        "derived_rules": [{"rule": r.key, "operations": r.operations, "text": r.text} for r in problem.rules if r.why],
        "longest_chain": _longest_chain(problem),
        "slowest_operation": slowest and {"id": slowest.id, "time": slowest.stroke / slowest.feed_max + overhead},
        "lower_bound": bound,
        "lower_bound_reason": reasons,
    }


def _longest_chain(problem: Problem) -> list[str]:
    earlier: dict[str, list[str]] = {name: [] for name in problem.by_id}
    for rule in problem.rules:
        if rule.key == "after":
            earlier[rule.items[1][0]].append(rule.items[0][0])
    length: dict[str, int] = {}
    for name in TopologicalSorter(earlier).static_order():
        length[name] = 1 + max((length[other] for other in earlier[name]), default=0)
    chain, options = [], list(problem.by_id)
    while options:
        chain.append(max(options, key=length.__getitem__))
        options = earlier[chain[-1]]
    return chain[::-1]


def _lower_bound(problem: Problem) -> tuple[float | None, list[str]]:
    try:
        part = analyse(problem)
    except ContradictionError as error:
        return None, [str(error)]
    bounds = Bounds(part)
    if (plan := bounds.best()) is None:
        return None, ["the operations need more positions, blocks or vertical units than the machine allows"]
    reasons = [f"at least {plural(plan.positions, 'position')}, at {show(problem.costs.position)} each"]
    if plan.positions == bounds.positions > 1:
        by_chain = bounds.windows.positions == plan.positions
        reasons[0] += (
            ": the order of the operations takes so many" if by_chain else ": so many operations exclude one another"
        )
    for family, (units, cost) in plan.points.items():
        if family.tasks:
            clique = max(family.cliques, key=int.bit_count)
            names = listing((part.names[task][0] for task in members(clique)), 6)
            why = f" ({names} never share one)" if clique.bit_count() == family.blocks > 1 else ""
            count = sum(len(part.names[task]) for task in members(family.tasks))
            reasons.append(
                f"{plural(count, 'top operation' if family.side == TOP else 'lateral operation')}: at least "
                f"{plural(family.blocks, 'block')}{why}, "
                f"costing {show(cost * part.prices.quantum)} on {plural(units, 'unit')}"
            )
    return float(bounds.least() * part.prices.quantum), reasons
