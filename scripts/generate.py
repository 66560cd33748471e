"""Writes a synthetic part: hole patterns on faces, with or without caps, or a random rule graph around a design."""

import math
from itertools import product
from random import Random
from typing import Any

import click

import rtm_cp

COSTS = {"position": 10, "turret": 5, "turret_block": 2, "spindle_head": 3}
RECIPES = (
    ("drill",),
    ("drill", "chamfer"),
    ("drill", "counterbore"),
    ("spot", "drill", "chamfer"),
    ("spot", "drill", "tap"),
    ("drill", "chamfer", "tap"),
    ("drill", "bore", "ream"),
    ("drill", "bore", "chamfer", "ream"),
)
# For a 10 mm hole: the feed range in mm/min, and the stroke as a fixed length plus a multiple of the depth.
TOOLS = {
    "spot": (30, 160, 6, 0),
    "drill": (28, 120, 3, 1),
    "chamfer": (30, 150, 5, 0),
    "counterbore": (24, 105, 9, 0),
    "bore": (29, 108, 2, 1),
    "ream": (46, 255, 2, 1),
    "tap": (70, 260, 3, 1.3),
}


def _holes(size: int, rng: Random, repeats: tuple[int, ...] = (1, 1, 2, 2, 3, 4)) -> list[dict[str, Any]]:
    faces = ["top", *rng.sample(["front", "back", "left", "right"], rng.randint(2, 3))]
    width = 40 * math.sqrt(size / len(faces))
    operations: list[dict[str, Any]] = []
    hole = 0
    while len(operations) < size:
        face, recipe, diameter = rng.choice(faces), rng.choice(RECIPES), rng.choice([5, 6, 8, 10, 12, 16, 20])
        depth, pace = rng.randint(10, 60), rng.uniform(0.88, 1.12) * (10 / diameter) ** 0.2
        x, y, pitch = rng.uniform(0, width), rng.uniform(0, width), rng.uniform(25, 70)
        for step in range(rng.choice(repeats)):
            hole += 1
            for tool in recipe:
                slowest, fastest, fixed, per_depth = TOOLS[tool]
                operations.append(
                    {
                        "id": f"h{hole}-{tool}",
                        "side": "top" if face == "top" else "lateral",
                        "stroke": round(fixed + per_depth * depth),
                        "feed_min": round(slowest * pace, 1),
                        "feed_max": round(fastest * pace, 1),
                        "feature": f"h{hole}",
                        "face": face,
                        "x": round(x + step * pitch, 1),
                        "y": round(y, 1),
                        "spindle_diameter": 18 + 1.5 * diameter,
                        "notes": {"tool": tool},
                    }
                )
    return operations[:size]


def hole_part(size: int, seed: int) -> rtm_cp.Problem:
    rng = Random(f"part {size} {seed}")
    operations = _holes(size, rng)

    def ids(test: Any) -> list[str]:
        return [op["id"] for op in operations if test(op["notes"]["tool"], op)]

    taps = ids(lambda tool, op: tool == "tap" and op["side"] == "lateral")
    others = ids(lambda tool, op: tool != "tap" and op["side"] == "lateral")
    reams, heavy = ids(lambda tool, _: tool == "ream"), ids(lambda tool, op: tool == "drill" and op["stroke"] > 40)
    machine = {
        "cycle_time": rng.choice([1.5, 1.8, 2.2, 2.6]),
        "max_positions": 20 if size <= 250 else 24 + size // 100,
        "max_turret_blocks": rng.randint(4, 6),
        "vertical_unit": "common" if size <= 250 and rng.random() < 0.7 else "independent",
    }
    # Taps need a feed of their own, and drilling shakes the table too much for reaming beside it.
    rules = {"different_block": [[taps, others]] * bool(taps and others)}
    rules["different_position"] = [[reams, heavy]] * bool(reams and heavy)
    overheads = {"block_overhead": 0.1, "turret_index_time": 0.05, "table_index_time": 0.1}
    fields = {"machine": machine | overheads, "costs": COSTS, "operations": operations, "constraints": rules}
    return _stated(rtm_cp.Problem.model_validate(fields), f"Synthetic part-{size}-{seed}")


def capped_part(size: int, seed: int) -> rtm_cp.Problem:
    """Nearer a real part: caps on each block, repeated holes, tools that suit either side, tied faces, other prices."""
    rng, data = Random(f"capped {size} {seed}"), hole_part(size, seed).to_dict()
    operations = _holes(size, rng, (1, 2, 4, 4, 6, 8, 12))
    free = {op["feature"] for op in operations if op["side"] == "top" and rng.random() < 0.15}
    for op in operations:
        load = (op["spindle_diameter"] - 18) / 15 * (1 if op["notes"]["tool"] == "drill" else 0.35)
        op |= {"power": round(0.9 * load**1.7, 2), "force": round(1500 * load)}
        if op["feature"] in free:
            op |= {"side": "any", "face": None, "x": None, "y": None}
    firsts = list({op["face"]: op["id"] for op in reversed(operations) if op["face"]}.values())
    rules = {"different_position": [rng.sample(firsts, 2)] if len(firsts) > 1 else []}
    caps = {"max_block_power": rng.choice([5.5, 7.5, 11]), "max_block_force": rng.choice([8000, 12000, 20000])}
    machine = data["machine"] | caps | {"max_block_operations": rng.choice([6, 8, 12]), "max_positions": 30}
    costs = dict(zip(COSTS, rng.choice([COSTS.values(), (40, 12, 3.5, 6.25), (8, 2, 1, 5)]), strict=True))
    fields = {"machine": machine | {"vertical_unit": "independent"}, "costs": costs, "constraints": rules}
    return rtm_cp.Problem.model_validate(fields | {"name": f"Synthetic capped-{size}-{seed}", "operations": operations})


def _stated(problem: rtm_cp.Problem, name: str) -> rtm_cp.Problem:
    """With the derived rules written out, for solvers that know no geometry."""
    data = problem.to_dict()
    keys = ("id", "side", "stroke", "feed_min", "feed_max")
    operations = {op["id"]: {key: op[key] for key in keys} | {"after": []} for op in data["operations"]}
    rules: dict[str, list[Any]] = {}
    for rule in problem.rules:
        if rule.key == "after":
            operations[rule.items[1][0]]["after"].append(rule.items[0][0])
        else:
            rules.setdefault(rule.key, []).append(rule.items)
    return rtm_cp.Problem.model_validate(
        data | {"name": name, "operations": [*operations.values()], "constraints": rules}
    )


def random_part(size: int, seed: int) -> rtm_cp.Problem:
    rng = Random(f"random {size} {seed}")
    positions = max(min(round(size**0.42), 10), 1)
    head = rng.randint(80, 120), 1.1
    blocks = {(k, "top", 0): head for k in range(positions) if rng.random() < 0.8}
    for position in range(positions):
        count = rng.randint(1, 4)
        blocks |= {(position, "lateral", b): (rng.randint(60, 160), min(3 / count - 0.2, 1.1)) for b in range(count)}
    places = [rng.choice(list(blocks)) for _ in range(size)]
    operations: list[dict[str, Any]] = []
    for number, place in enumerate(places, 1):
        feed, minutes = blocks[place]
        stroke = max(int(feed * minutes * rng.uniform(0.1, 1)), 1)
        feeds = {"feed_min": int(feed * rng.uniform(0.4, 1)), "feed_max": math.ceil(feed * rng.uniform(1, 2.2))}
        operations.append({"id": str(number), "side": place[1], "stroke": stroke, **feeds, "after": []})

    def pairs(count: int, test: Any) -> list[list[str]]:
        tries = ((rng.randrange(size), rng.randrange(size)) for _ in range(count * 200))
        found = ([str(a + 1), str(b + 1)] for a, b in tries if a != b and test(places[a], places[b]))
        return [pair for pair, _ in zip(found, range(count), strict=False)]

    for first, second in pairs(size, lambda a, b: a[0] < b[0] or (a[:2] == b[:2] and a < b)):
        operations[int(second) - 1]["after"].append(first)
    shares = {"same": (0.02, 0.02, 0.06), "different": (0.5, 0.3, 2)}
    rules = {
        f"{kind}_{level}": pairs(
            round(size * shares[kind][d - 1]), lambda a, b, d=d, k=kind: (a[:d] == b[:d]) == (k == "same")
        )
        for kind, (d, level) in product(shares, enumerate(("position", "turret", "block"), 1))
    }
    machine = {"cycle_time": 3, "max_positions": positions + 4, "max_turret_blocks": 4}
    machine |= dict.fromkeys(("block_overhead", "turret_index_time", "table_index_time"), 0.1)
    fields = {"machine": machine, "costs": COSTS, "operations": operations, "constraints": rules}
    return rtm_cp.Problem.model_validate({"name": f"Synthetic random-{size}-{seed}", **fields})


@click.command(help=__doc__)
@click.argument("kind", type=click.Choice(["part", "capped", "random"]))
@click.argument("size", type=click.IntRange(1))
@click.argument("seed", type=int)
@click.argument("out")
def main(kind: str, size: int, seed: int, out: str) -> None:
    rtm_cp.write({"part": hole_part, "capped": capped_part, "random": random_part}[kind](size, seed), out)


if __name__ == "__main__":
    main()
