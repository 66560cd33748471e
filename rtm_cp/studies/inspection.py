"""What was read from a file, and what can be said of it without a search."""

from collections import Counter
from fractions import Fraction
from graphlib import TopologicalSorter
from typing import Any

from rtm_cp.model.base import exact, float_at_least
from rtm_cp.model.cutting import time_range
from rtm_cp.model.family import Family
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
        "orientations": [orientation.model_dump() for orientation in problem.orientations],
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


def inspect_family(family: Family) -> dict[str, Any]:
    """Each part alone, at the longest cycle time that its own limit and the available time leave it."""
    parts = []
    for part, problem in zip(family.parts, family.problems, strict=True):
        time = min(exact(problem.machine.cycle_time), time_range(problem)[1])
        if family.running_time is not None and part.demand:
            time = min(time, max(family.running_time, Fraction()) / exact(part.demand))
        facts = inspect(problem.unchecked(cycle_time=float_at_least(time)))
        parts.append(facts | {"name": part.name, "demand": part.demand, "changeover": part.changeover})
    return {"name": family.name, "available_time": family.machine.available_time, "parts": parts}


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
