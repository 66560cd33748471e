"""The textbook assignment model, on CP-SAT or HiGHS: the peer that rtm-cp is measured against.

usage: textbook.py cpsat|highs FILE SECONDS

FILE is a JSON instance with feed ranges and stated rules. The script imports nothing of rtm-cp, so that it pays for
no start-up but its own, and only one engine, because ortools and highspy cannot share a process.
"""

import json
import math
import sys
import time
from collections import defaultdict
from fractions import Fraction
from itertools import product
from typing import Any

TICKS = 10**7  # per minute; times are rounded so that no valid design is lost
Slot = tuple[int, str, int]
Terms = list[tuple[int, int]]
Outcome = tuple[str, list[float] | None, float, float | None]


def decimal(value: float) -> Fraction:
    return Fraction(str(value))


def ones(variables: Any, weight: int = 1) -> Terms:
    return [(variable, weight) for variable in variables]


class Program:
    """One binary for each operation in each block of each unit that the limits allow, and rows of the form <=."""

    def __init__(self, instance: dict[str, Any]) -> None:
        self.machine, self.rules = instance["machine"], instance.get("constraints", {})
        self.ways = self.machine.get("ways", ["top", "lateral"])
        self.operations = {op["id"]: op for op in instance["operations"]}
        self.tops: list[int] = []
        self.rows: list[tuple[Terms, int]] = []
        self.positions, self.blocks = range(self.machine["max_positions"]), range(self.machine["max_turret_blocks"])
        self.used = {slot: self.variable() for slot in product(self.positions, self.ways, self.blocks)}
        self.put = {
            name: {slot: self.variable() for slot in self.used if op["side"] in ("any", slot[1])}
            for name, op in self.operations.items()
        }
        self.held: dict[Slot, dict[str, int]] = defaultdict(dict)
        for name, slots in self.put.items():
            self.equal(ones(slots.values()), 1)
            for slot, variable in slots.items():
                self.held[slot][name] = variable
        self.prices = self.equipment({item: decimal(cost) for item, cost in instance["costs"].items()})
        self.loads()
        self.timing()
        self.precedence()
        for depth, level in enumerate(("position", "turret", "block"), 1):
            self.places(level, depth)

    def variable(self, top: int = 1) -> int:
        self.tops.append(top)
        return len(self.tops) - 1

    def at_most(self, terms: Terms, limit: int) -> None:
        self.rows.append((terms, limit))

    def equal(self, terms: Terms, value: int) -> None:
        self.at_most(terms, value)
        self.at_most([(variable, -weight) for variable, weight in terms], -value)

    def implies(self, cause: int, *effects: int) -> None:
        self.at_most([(cause, 1), *ones(effects, -1)], 0)

    def equipment(self, costs: dict[str, Fraction]) -> dict[int, Fraction]:
        opened = [self.variable() for _ in self.positions]
        prices = dict.fromkeys(opened, costs["position"])
        steps = [costs["spindle_head"], costs["turret"] + 2 * costs["turret_block"] - costs["spindle_head"]]
        for (position, side, block), used in self.used.items():
            prices[used] = steps[block] if block < 2 else costs["turret_block"]
            self.implies(used, self.used[position, side, block - 1] if block else opened[position])
            self.implies(used, *self.held[position, side, block].values())
            for variable in self.held[position, side, block].values():
                self.implies(variable, used)
        for position in self.positions:
            self.implies(opened[position], *(self.used[position, side, 0] for side in self.ways))
            if position:
                self.implies(opened[position], opened[position - 1])
        self.turrets = {
            k: self.used[k, "top", 1] for k in self.positions if len(self.blocks) > 1 and "top" in self.ways
        }
        self.common = "top" in self.ways and self.machine.get("vertical_unit", "common") == "common"
        self.at_most(ones(self.turrets.values()), 1)
        for position, turret in self.turrets.items():
            others = [self.used[k, "top", 0] for k in self.positions if self.common and k != position]
            for unit in [*(self.used[position, way, 0] for way in self.ways if way != "top"), *others]:
                self.at_most(ones([turret, unit]), 1)
        return prices

    def loads(self) -> None:
        for what in ("operations", "power", "force"):
            if (cap := self.machine.get(f"max_block_{what}")) is not None:
                load = {name: op.get(what, what == "operations") + 0 for name, op in self.operations.items()}
                for slot, held in self.held.items():
                    terms = [(variable, int(decimal(load[name]) * 1000)) for name, variable in held.items()]
                    self.at_most([*terms, (self.used[slot], -int(decimal(cap) * 1000))], 0)

    def timing(self) -> None:
        cycle, table, index, overhead = (
            decimal(self.machine.get(key, 0)) * TICKS
            for key in ("cycle_time", "table_index_time", "turret_index_time", "block_overhead")
        )
        available, per_block = math.ceil(cycle - table + index), math.floor(overhead + index)
        figures = {
            name: (decimal(op["stroke"]), TICKS // decimal(op["feed_max"]), -(-TICKS // decimal(op["feed_min"])))
            for name, op in self.operations.items()
        }
        ceiling = max(quickest for _, quickest, _ in figures.values())

        def stroke_time(members: dict[str, Terms]) -> int:
            """Big-M rows on the time per mm; an operation takes part when its terms sum to 1."""
            pace, duration = self.variable(ceiling), self.variable(max(available, 0))
            for name, terms in members.items():
                stroke, quickest, slowest = figures[name]
                self.at_most([(pace, -1), *((v, w * quickest) for v, w in terms)], 0)
                if slowest < ceiling:
                    self.at_most([(pace, 1), *((v, w * (ceiling - slowest)) for v, w in terms)], ceiling)
                big = stroke.numerator * ceiling
                row = [(pace, stroke.numerator), (duration, -stroke.denominator)]
                self.at_most(row + [(v, w * big) for v, w in terms], big)
            return duration

        for position, side in product(self.positions, self.ways):
            slots = [(position, side, block) for block in self.blocks]
            strokes = [stroke_time({name: [(v, 1)] for name, v in self.held[slot].items()}) for slot in slots]
            self.at_most(ones(strokes) + ones((self.used[slot] for slot in slots), per_block), available)
        if self.common:
            on_head = {
                name: ones(v for slot, v in self.put[name].items() if slot[1] == "top")
                + ones(self.turrets.values(), -1)
                for name, op in self.operations.items()
                if op["side"] in ("top", "any")
            }
            self.at_most([(stroke_time(on_head), 1)], max(available - per_block, 0))

    def precedence(self) -> None:
        for name, op in self.operations.items():
            for earlier, (slot, variable) in product(op.get("after", []), self.put[name].items()):
                before = self.put[earlier].items()
                self.implies(variable, *(v for s, v in before if s[0] < slot[0] or (s[1] == slot[1] and s < slot)))

    def places(self, level: str, depth: int) -> None:
        inside: dict[str, dict[Any, list[int]]] = {name: defaultdict(list) for name in self.put}
        for name, slots in self.put.items():
            for slot, variable in slots.items():
                inside[name][slot[:depth]].append(variable)
        places = sorted({slot[:depth] for slot in self.used})
        for kind in ("same", "different"):
            for rule, place in product(self.rules.get(f"{kind}_{level}", []), places):
                items = [[inside[n][place] for n in (item if isinstance(item, list) else [item])] for item in rule]
                if kind == "same":
                    first, *others = [there for item in items for there in item]
                    for other in others:
                        self.equal(ones(first) + ones(other, -1), 0)
                elif len(present := [v for item in items for v in self.presence(item)]) > 1:
                    self.at_most(ones(present), 1)

    def presence(self, item: list[list[int]]) -> list[int]:
        """Variables that sum to 1 when any operation of the item is in the place."""
        if len(item) == 1 or not any(item):
            return item[0]
        present = self.variable()
        for there in filter(None, item):
            self.at_most([*ones(there), (present, -1)], 0)
        return [present]

    def design(self, values: list[float]) -> dict[str, Any]:
        positions: dict[int, dict[str, list[Any]]] = defaultdict(lambda: {side: [] for side in self.ways})
        for slot in self.used:
            if names := [name for name, variable in self.held[slot].items() if values[variable] > 0.5]:
                positions[slot[0]][slot[1]].append({"operations": names})
        return {"positions": list(positions.values())}


def on_cpsat(program: Program, deadline: float) -> Outcome:
    from ortools.sat.python import cp_model

    class FirstDesign(cp_model.CpSolverSolutionCallback):
        at: float | None = None

        def on_solution_callback(self) -> None:
            self.at = self.at or time.monotonic()

    model, solver, first = cp_model.CpModel(), cp_model.CpSolver(), FirstDesign()
    variables = [model.new_int_var(0, top, "") for top in program.tops]
    for terms, limit in program.rows:
        model.add(cp_model.LinearExpr.weighted_sum([variables[v] for v, _ in terms], [w for _, w in terms]) <= limit)
    scale = math.lcm(*(price.denominator for price in program.prices.values()))
    model.minimize(sum(int(price * scale) * variables[v] for v, price in program.prices.items()))
    solver.parameters.num_workers = 2
    solver.parameters.max_time_in_seconds = max(deadline - time.monotonic(), 0.1)
    status = solver.status_name(solver.solve(model, first)).lower()
    values = [float(solver.value(variable)) for variable in variables] if first.at else None
    return status, values, solver.best_objective_bound / scale, first.at


def on_highs(program: Program, deadline: float) -> Outcome:
    import highspy

    # Times go back to minutes, because a floating-point simplex needs coefficients of like size.
    units = [1 if top == 1 else TICKS for top in program.tops]
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(units), len(program.rows)
    lp.col_cost_ = [float(program.prices.get(v, 0)) for v in range(len(units))]
    lp.col_lower_, lp.col_upper_ = [0.0] * len(units), [t / u for t, u in zip(program.tops, units, strict=True)]
    kinds = highspy.HighsVarType
    lp.integrality_ = [kinds.kInteger if unit == 1 else kinds.kContinuous for unit in units]
    starts, columns, weights, limits = [0], [], [], []
    for terms, limit in program.rows:
        divisor = max((units[v] for v, _ in terms), default=1)
        row: dict[int, float] = defaultdict(float)
        for variable, weight in terms:
            row[variable] += weight * units[variable] / divisor
        columns += row
        weights += row.values()
        starts.append(len(columns))
        limits.append(limit / divisor)
    lp.row_lower_, lp.row_upper_ = [-highspy.kHighsInf] * len(limits), limits
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = starts, columns, weights
    highs, found = highspy.Highs(), []
    highs.setOptionValue("output_flag", False)
    highs.passModel(lp)
    highs.cbMipImprovingSolution.subscribe(lambda _: found.append(time.monotonic()))
    highs.setOptionValue("time_limit", max(deadline - time.monotonic(), 0.1))
    highs.run()
    info, status = highs.getInfo(), highs.modelStatusToString(highs.getModelStatus()).lower()
    values = list(highs.getSolution().col_value) if info.primal_solution_status == 2 else None
    if status not in ("optimal", "infeasible"):
        status = "feasible" if values else "unknown"
    return status, values, info.mip_dual_bound, min(found, default=time.monotonic()) if values else None


def main(engine: str, path: str, seconds: str) -> None:
    start = time.monotonic()
    with open(path, encoding="utf-8") as file:
        program = Program(json.load(file))
    status, values, bound, first = {"cpsat": on_cpsat, "highs": on_highs}[engine](program, start + float(seconds))
    answer = {
        "status": status,
        "lower_bound": max(bound, 0) if math.isfinite(bound) else 0,
        "design": program.design(values) if values else None,
        "seconds": time.monotonic() - start,
        "first_design_seconds": first - start if first else None,
    }
    print(json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
