"""What was read from a file, and what can be said of it without a search."""

from collections import Counter
from graphlib import TopologicalSorter
from typing import Any

from rtm_cp.model.problem import Problem
from rtm_cp.solver import quick_bound


def inspect(problem: Problem) -> dict[str, Any]:
    slowest = max(problem.operations, key=lambda op: op.stroke / op.feed_max, default=None)
    overhead = problem.machine.block_overhead + problem.machine.table_index_time
    bound, reasons = quick_bound(problem)
    return {
        "name": problem.name,
        "operations": len(problem.operations),
        "sides": dict(Counter(op.side or "by orientation" for op in problem.operations)),
        "orientations": [way.model_dump() for way in problem.orientations],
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
