import json

import pytest
from parts import BENCHMARK, HOUSING, METHODS, PAPER, TINY, TINY_WAYS

import rtm_cp
from rtm_cp.solver.engine.attempt import Attempt
from rtm_cp.solver.engine.driver import Clock
from rtm_cp.solver.engine.inquiry import Options


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("settings", "cost", "positions"), [([], 53, 3), (["--set", "max_turret_blocks=1"], 71, 5)])
def test_the_papers_part(cli, method, settings, cost, positions):
    run = cli("solve", PAPER, "--json", "--method", method, *settings)
    result = json.loads(run.stdout)
    assert (run.exit_code, result["status"], result["cost"], result["lower_bound"]) == (0, "optimal", cost, cost)
    assert len(result["design"]["positions"]) == positions
    assert sum(item["cost"] for item in result["cost_items"]) == cost


@pytest.mark.parametrize(("rule", "vertices", "arcs"), [("none", 2214, 49780), ("1", 32, 99), ("2", 60, 254)])
def test_the_papers_graph(cli, rule, vertices, arcs):
    report = json.loads(cli("graph", PAPER, "--rule", rule, "--json").stdout)
    assert (report["vertices"], report["arcs"], report["cost"]) == (vertices, arcs, 53)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("cases", [TINY, TINY_WAYS], ids=["two ways", "other ways"])
def test_the_tiny_cases(method, cases):
    for case in cases:
        attempt = Attempt(rtm_cp.Problem.model_validate(case["instance"]), Options(method, 1)).run(Clock(60))
        found = attempt.cost if attempt.cost is None else float(attempt.cost)
        expected = "infeasible" if case["cost"] is None else "optimal"
        assert (attempt.status, found) == (expected, case["cost"]), case["instance"]["name"]


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("part-30-1", 142),
        ("part-60-1", 133),
        ("part-60-3", 138),
        ("part-120-3", 150),
        ("part-250-2", 177),
        ("random-60-1", 89),
    ],
)
def test_benchmark_optima(name, cost):
    result = rtm_cp.solve(rtm_cp.read(BENCHMARK / f"{name}.json"), time_limit=120)
    assert (result.status, result.cost) == ("optimal", cost)


def test_loose_limits_change_nothing(paper):
    result = rtm_cp.solve(paper.with_settings({"max_positions": 500, "max_turret_blocks": 200}))
    assert (result.status, result.cost) == ("optimal", 53)


def test_the_housing():
    result = rtm_cp.solve(rtm_cp.read(HOUSING))
    assert (result.status, result.cost) == ("optimal", 102)


def test_a_line_balancing_file_costs_its_stations(tmp_path):
    path = tmp_path / "line.alb"
    times = "\n".join(f"{task} {time}" for task, time in enumerate([4, 7, 4, 3], 1))
    path.write_text(f"<number of tasks>\n4\n<cycle time>\n10\n<task times>\n{times}\n<precedence relations>\n<end>")
    assert rtm_cp.solve(rtm_cp.read(path)).cost == 2
    path.write_text(path.read_text().replace("<end>", "1,2\n2,3\n3,4\n<end>"))
    assert rtm_cp.solve(rtm_cp.read(path)).cost == 3
