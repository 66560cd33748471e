"""Prices a valid design, and sets out its figures as a result."""

import hashlib
import json
from fractions import Fraction
from typing import Any

from rtm_cp.model.base import exact
from rtm_cp.model.check import orientation_of
from rtm_cp.model.design import Design
from rtm_cp.model.problem import Problem
from rtm_cp.model.result import CostItem, Result, Tool


def _counts(design: Design) -> dict[Any, int]:
    turrets = [len(unit.blocks) for unit in design.units() if unit.kind == "turret"]
    return {
        "position": len(design.positions),
        "spindle_head": sum(unit.kind == "head" for unit in design.units()),
        "turret": len(turrets),
        "turret_block": sum(turrets),
    }


def cost_of(problem: Problem, design: Design) -> Fraction:
    return sum((exact(getattr(problem.costs, item)) * count for item, count in _counts(design).items()), Fraction())


def digest(problem: Problem) -> str:
    """Of all that a proof depends on, in an order that does not change with the file's format."""
    if problem.orientations:
        return hashlib.sha256(" ".join(sorted(map(digest, problem.variants.values()))).encode()).hexdigest()[:16]
    keys = ("id", "side", "stroke", "feed_min", "feed_max", "power", "force", "position", "not_positions")
    operations = sorted([getattr(op, key) for key in keys] for op in problem.operations)
    machine = problem.machine.model_dump(exclude={"parts_per_hour", "availability"}, exclude_none=True)
    facts = [machine, problem.costs.model_dump(), operations, sorted(rule[:2] for rule in problem.rules)]
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:16]


def _tools(problem: Problem) -> list[Tool]:
    keys = ("kind", "diameter", "feature", "face", "x", "y", "spindle_diameter")
    facts = ((op, {key: getattr(op, key) for key in keys}) for op in problem.operations)
    return [
        Tool(operation=op.id, name=op.notes.get("tool"), **known)
        for op, known in facts
        if any(value is not None for value in known.values())
    ]


def result_for(problem: Problem, design: Design | None, **fields: Any) -> Result:
    """A result around a design that has its feeds and times."""
    machine = problem.machine
    fields |= {"name": problem.name, "cycle_time_limit": machine.cycle_time, "vertical_unit": machine.vertical_unit}
    fields["problem_digest"] = digest(problem)
    fields |= {key: getattr(problem, key) for key in ("currency", "assumptions", "picture")}
    if design is not None:
        fields |= {
            "orientation": fields.get("orientation") or orientation_of(problem, design),
            "tools": _tools(problem),
        }
        times = [position.time or 0.0 for position in design.positions]
        fields |= {
            "design": design,
            "cost": float(cost_of(problem, design)),
            "cycle_time": max(times, default=0.0),
            "bottleneck": times.index(max(times)) + 1 if times else None,
            "cost_items": [
                CostItem(item=item, count=count, cost=float(exact(getattr(problem.costs, item)) * count))
                for item, count in _counts(design).items()
            ],
        }
    return Result(**fields)
