import copy
import json

import pytest
from parts import BENCHMARK, PAPER, TINY, op, problem

import rtm_cp
from rtm_cp.report.terminal import result_text
from rtm_cp.solver.engine.attempt import Attempt
from rtm_cp.solver.engine.driver import Clock
from rtm_cp.solver.engine.inquiry import Options

LIFTED = {"cycle_time": 1e6, "max_positions": 99, "max_turret_blocks": 99, "vertical_unit": "independent"}


def under(instance, entries):
    """The instance with only these entries as its rules, rebuilt from nothing but their keys and ids."""
    data, keys = copy.deepcopy(instance), {entry.rule for entry in entries}
    machine = {k: v for k, v in data["machine"].items() if k in keys or not k.startswith("max_block")}
    data["machine"], data["constraints"] = machine | {k: v for k, v in LIFTED.items() if k not in keys}, {}
    for fields in data["operations"]:
        own = {entry.rule for entry in entries if entry.operations[:1] == (fields["id"],)}
        fields["after"] = [e.operations[0] for e in entries if e.rule == "after" and e.operations[1] == fields["id"]]
        fields |= {
            key: free for rule, key, free in (("side", "side", "any"), ("feed", "feed_min", 0)) if rule not in own
        }
    for entry in entries:
        if entry.rule.startswith(("same", "different")):
            data["constraints"].setdefault(entry.rule, []).append(entry.operations)
    return rtm_cp.Problem.model_validate(data)


def status(part):
    return Attempt(part, Options("cpsat", 1)).run(Clock(60)).status


@pytest.mark.parametrize(
    "instance", [c["instance"] for c in TINY if c["cost"] is None], ids=lambda instance: instance["name"]
)
def test_conflicts_are_infeasible_and_minimal(instance):
    part = rtm_cp.Problem.model_validate(instance)
    result = rtm_cp.solve(part)
    assert result.conflict_minimal
    assert status(under(instance, result.conflict)) == "infeasible"
    for entry in result.conflict:
        assert status(under(instance, [other for other in result.conflict if other is not entry])) == "optimal"
        if entry.nearest is not None:
            less = entry.nearest - (1 if entry.rule.endswith(("positions", "blocks", "operations")) else 1e-5)
            assert status(part.with_settings({entry.rule: entry.nearest})) == "optimal"
            assert status(part.with_settings({entry.rule: less})) == "infeasible"


def test_the_terminal_says_it_as_a_sentence():
    operations = [op("1"), op("2", after=["1"]), op("3", after=["2"]), op("4", after=["3"])]
    result = rtm_cp.solve(problem(operations, rules={"same_block": [["1", "3"]]}))
    assert "1 and 3 must share a block, but 3 comes after 2, which comes after 1." in result_text(result)


def test_the_nearest_cycle_time(cli):
    run = cli("solve", PAPER, "--set", "cycle_time=1", "--json")
    result = json.loads(run.stdout)
    (entry,) = result["conflict"]
    assert (run.exit_code, result["design"], result["cost"], entry["rule"]) == (1, None, None, "cycle_time")
    assert entry["operations"] in (["9"], ["11"])
    assert entry["nearest"] == pytest.approx(72 / 81.3 + 0.2)
    assert "1.08561" in entry["text"]


def test_pins_are_named(paper):
    conflict = rtm_cp.solve(paper.pin("2", 1).bar("1", 1)).conflict
    assert [(entry.rule, entry.operations) for entry in conflict] == [
        ("after", ("1", "2")),
        ("position", ("2",)),
        ("not_positions", ("1",)),
    ]


def test_a_conflict_hidden_in_a_large_part():
    part = rtm_cp.read(BENCHMARK / "part-250-1.json")
    late = next(op for op in part.operations if op.after)
    result = rtm_cp.solve(
        part.model_copy(
            update={"constraints": part.constraints.model_dump() | {"same_block": [[late.id, *late.after]]}}
        )
    )
    assert [entry.rule for entry in result.conflict] == ["same_block", "after"]


def test_a_conflict_cut_short_says_so(paper, monkeypatch):
    monkeypatch.setattr(Clock, "share", lambda *_: Clock(0))
    result = rtm_cp.solve(paper.with_settings({"cycle_time": 1}))
    assert (result.status, result.conflict_minimal) == ("infeasible", False)
    assert result.conflict[0].rule == "cycle_time"
    assert "may not be minimal" in result_text(result)
