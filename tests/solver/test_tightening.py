"""At sizes past brute force: rules and limits that an optimal design already keeps cannot change the optimum."""

from fractions import Fraction
from itertools import combinations, pairwise
from random import Random

import pytest
from parts import FRESH, family_of, op, problem

import rtm_cp
from rtm_cp.model.base import exact, float_at_least
from rtm_cp.model.cutting import load_at, shortest_cycle_time

# The second has a head that is dearer than a turret of two blocks.
PRICES = [(10, 5, 2, 3), (4, 1, 1, 9), (0, 2, 1, 2), (42, 18.5, 3.25, 12)]
CAPS = [{}, {"max_block_power": 6.6}, {"max_block_operations": 6}, {"max_block_power": 8, "max_block_force": 5000}]


def holes_on_faces(seed, most=45):
    """From 20 operations. Holes repeat, and the seed's digits choose prices, caps and the vertical mode."""
    rng, operations = Random(seed), []
    size, common = rng.randint(20, most), seed % 3 == 0
    places = [("top", None), ("lateral", "front"), ("lateral", "back"), *[("any", None)] * (seed % 5 < 3)]
    while len(operations) < size:
        side, face = rng.choice(places)
        route = [
            (rng.choice([4, 12, 25, 40]), rng.choice([70, 110, 200]), rng.choice([0.4, 1.1, 2.2]))
            for _ in range(rng.randint(1, 3))
        ]
        for _ in range(rng.choice([1, 1, 2, 4])):
            hole = f"hole {len(operations)}"
            for stroke, feed, power in route:
                fields = {"feature": hole, "face": face, "power": power, "force": 1000 * power}
                operations.append(op(f"o{len(operations)}", side, stroke, (feed / 4, feed), **fields))
    names = [operation["id"] for operation in operations[:size]]
    rules = {"different_block": [rng.sample(names, 4) for _ in range(3)], "different_position": [rng.sample(names, 2)]}
    machine = {"cycle_time": rng.choice([1.2, 1.6, 2.4]), "max_positions": 16, "block_overhead": 0.05}
    machine |= {"vertical_unit": "common" if common else "independent", "turret_index_time": 0.04}
    return problem(operations[:size], PRICES[seed % 4], rules, **machine, **CAPS[seed // 4 % 4])


def tightened(part, design, rng):
    places, data = design.places(), part.to_dict()
    operations = {operation["id"]: operation | {"feature": None, "after": []} for operation in data["operations"]}
    for rule in part.rules:
        if rule.key == "after":
            operations[rule.items[1][0]]["after"].append(rule.items[0][0])
    for a, b in rng.sample(list(combinations(places, 2)), rng.choice([3, 10, 25])):
        depth, level = rng.choice([(1, "position"), (2, "turret"), (3, "block")])
        if rng.random() < 0.25 and places[a].position < places[b].position:
            operations[b]["after"].append(a)
        else:
            kind = "same" if places[a][:depth] == places[b][:depth] else "different"
            data["constraints"].setdefault(f"{kind}_{level}", []).append([a, b])
    blocks = [[part.by_id[name] for name in block.operations] for _, block in design.blocks()]
    powers = [load_at(ops, "power", exact(block.feed)) for ops, (_, block) in zip(blocks, design.blocks(), strict=True)]
    margin = Fraction(any(op.power_per_feed for op in part.operations), 10**12)  # a capped feed is rounded down
    limits = {
        "cycle_time": float_at_least(shortest_cycle_time(part, design)),
        "max_positions": len(design.positions),
        "max_turret_blocks": max(len(unit.blocks) for unit in design.units()),
        "max_block_operations": max(map(len, blocks)),
        "max_block_power": min(float_at_least(max(powers) * (1 + margin)), part.machine.max_block_power or 1e9),
    }
    data["machine"] |= {key: value for key, value in limits.items() if rng.random() < 0.7}
    return rtm_cp.Problem.model_validate(data | {"operations": rng.sample(list(operations.values()), len(operations))})


@pytest.mark.parametrize("seed", range(FRESH + 13, FRESH + 30))
def test_rules_that_the_optimum_keeps_do_not_move_the_cost(seed):
    part = holes_on_faces(seed)
    first = rtm_cp.solve(part, workers=1, feeds="fastest", time_limit=100 if FRESH else 300)
    if FRESH and first.status == "feasible":
        pytest.skip("a soak drew a part that is too hard to prove")
    assert first.status == "optimal"
    tighter = tightened(part, first.design, Random(seed))
    assert rtm_cp.check(tighter, first.design) == []
    second = rtm_cp.solve(tighter, workers=1, seed=seed, time_limit=300)
    assert (second.status, second.cost) == ("optimal", first.cost)


@pytest.mark.parametrize("seed", range(FRESH, FRESH + 9))
def test_the_same_holds_with_loads_that_follow_the_feed(seed):
    part = holes_on_faces(seed, 28)
    lines = [op.to_dict() | {"power": op.power / 4, "power_per_feed": op.power / 100} for op in part.operations]
    part = part.model_copy(update={"operations": lines}).with_settings({"max_block_power": 6})
    first = rtm_cp.solve(part, workers=1, feeds="fastest", time_limit=300)
    assert first.status == "optimal"
    tighter = tightened(part, first.design, Random(seed))
    second = rtm_cp.solve(tighter, workers=1, seed=seed, time_limit=300)
    assert (second.status, second.cost) == ("optimal", first.cost)


@pytest.mark.parametrize("seed", [3, 18, 19, 33, 34, 48, 49])
def test_solving_the_groups_apart_does_not_move_the_cost(monkeypatch, seed):
    part = holes_on_faces(seed, 30)
    apart = rtm_cp.solve(part, workers=1, method="cpsat", time_limit=300)
    monkeypatch.setattr("rtm_cp.solver.engine.groups.separable", lambda *_: False)
    whole = rtm_cp.solve(part, workers=1, method="cpsat", time_limit=300)
    assert (apart.status, whole.status, apart.cost) == ("optimal", "optimal", whole.cost)


def without_idle(design):
    return rtm_cp.Design(positions=tuple(position for position in design.positions if position.top or position.lateral))


@pytest.mark.parametrize("seed", range(FRESH, FRESH + 4))
def test_rules_that_the_best_fit_keeps_do_not_move_its_cycle_time(seed):
    part = holes_on_faces(seed, 30)
    machine = rtm_cp.solve(part, workers=1)
    first = rtm_cp.fit(part, machine, workers=1, time_limit=300)
    tighter = tightened(part, without_idle(first.design), Random(seed))
    second = rtm_cp.fit(tighter, [(units.top, units.lateral) for units in first.equipment], workers=1, time_limit=300)
    assert (second.status, second.cycle_time) == ("optimal", pytest.approx(first.cycle_time))


@pytest.mark.parametrize("seed", range(FRESH, FRESH + 4))
def test_rules_and_a_time_that_the_best_family_keeps_do_not_move_its_cost(seed):
    family = family_of([holes_on_faces(seed, 24), holes_on_faces(seed + 48, 24)], [10, 3], 22)
    first = rtm_cp.solve(family, workers=1, feeds="fastest", time_limit=300)
    pairs = [(part, without_idle(run.design)) for part, run in zip(family.problems, first.parts, strict=True)]
    tighter = [
        tightened(part, design, Random(seed)).model_copy(update={"machine": part.machine}) for part, design in pairs
    ]
    spent = sum(demand * shortest_cycle_time(*pair) for demand, pair in zip([10, 3], pairs, strict=True))
    second = rtm_cp.solve(family_of(tighter, [10, 3], float_at_least(spent)), workers=1, time_limit=300)
    assert (first.status, second.status, second.cost) == ("optimal", "optimal", first.cost)


@pytest.mark.parametrize("seed", [3, 8, 9, 75])
def test_what_a_sweep_carries_from_step_to_step_does_not_move_the_costs(seed):
    part = holes_on_faces(seed, 30)
    found = rtm_cp.sweep(part, 0.9, 2.4, workers=1, time_limit=300)
    assert found.complete
    for quicker, point in pairwise(found.points):
        times = (point.cycle_time * (1 - 1e-6), point.cycle_time)
        costs = [rtm_cp.solve(part.with_settings({"cycle_time": time}), workers=1).cost for time in times]
        assert costs == [quicker.cost, point.cost]
