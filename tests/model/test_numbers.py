import pytest
from generate import hole_part
from parts import METHODS, op, problem

import rtm_cp

CHAIN = [op("a", stroke=10), op("b", stroke=20, after=["a"])]
THIRDS = [op(name, stroke=1, feeds=(3, 3)) for name in "abc"] + [op("d", stroke=0, feeds=(3, 3))]
APART = {"different_block": [["a", "b", "c"]]}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("part", "cost"),
    [
        (problem([]), 0),
        (problem([op("a")]), 13),
        (problem([op("a")], max_positions=0), None),
        (problem([op("a")], max_turret_blocks=0), None),
        (problem([op("a", stroke=0), op("b", stroke=0, after=["a"])], cycle_time=0), 19),
        (problem([op("a", feeds=(0, 10))]), 13),
        (problem([op("a")], rules={"different_block": [["a", "a"]]}), None),
        (problem(CHAIN, cycle_time=0.3), 19),
        (problem(CHAIN, cycle_time=0.299999999999999), 26),
        (problem(THIRDS, rules=APART, cycle_time=1), 21),
        (problem(THIRDS, rules=APART, cycle_time=0.999999999999999), 32),
        (problem([op("a", feeds=(10, 50)), op("b", feeds=(50.00000000000001, 60))]), 19),
        (problem(CHAIN, costs=(0, 0, 0, 0)), 0),
        (problem(CHAIN, costs=(0, 1e9, 0, 0.001)), 0.002),
        (problem(CHAIN, costs=(1e9, 0, 0.001, 0)), 1_000_000_000.002),
        (problem([op("a", stroke=1e12, feeds=(1e-9, 1e12)), op("b", stroke=1e-9, feeds=(1e-9, 1e-9))]), 19),
    ],
)
def test_awkward_numbers(method, part, cost):
    result = rtm_cp.solve(part, method)
    assert (result.status, result.cost) == ("infeasible" if cost is None else "optimal", cost)


def test_costs_too_fine_to_prove_are_refused():
    with pytest.raises(rtm_cp.InputError, match="fewer digits"):
        rtm_cp.solve(problem(CHAIN, costs=(1e9, 1 / 3, 1, 1)))


def test_a_tie_survives_conversion_from_inches(tmp_path):
    path = tmp_path / "inches.csv"
    path.write_text(
        "id,side,stroke (in),feed_min (ipm),feed_max (ipm)\na,top,1.23456789012345,3.70370367037035,3.70370367037035"
    )
    settings = {"cycle_time (s)": 20, "max_positions": 1, "max_turret_blocks": 1}
    settings |= {f"costs.{key}": 1 for key in ("position", "turret", "turret_block", "spindle_head")}
    assert rtm_cp.solve(rtm_cp.read(path, settings)).status == "optimal"


def test_a_chain_of_2500_operations():
    chain = [op(str(n), after=[str(n - 1)] * (n > 0)) for n in range(2500)]
    result = rtm_cp.solve(problem(chain, max_positions=2500), time_limit=120)
    assert (result.status, result.cost) == ("optimal", 625 * 23)


def test_2500_operations_get_a_valid_design():
    def halt(step):
        if step.cost:
            raise KeyboardInterrupt

    part = hole_part(2500, 1)
    assert rtm_cp.check(part, rtm_cp.solve(part, time_limit=120, on_progress=halt).design) == []
