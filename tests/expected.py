"""Runs a row of a folder's expected.csv: a file, its options, and what its plan must hold.

`tools` are each [count*]kind[|kind]:diameter[~play][:z where it ends, or <z for at least so deep[:+ if it feeds up]].
"""

import csv
import json
import shlex
from pathlib import Path


def cases_in(folder):
    return list(csv.DictReader((folder / "expected.csv").read_text(encoding="utf-8").splitlines()))


def _matches(wanted, operation):
    kinds, size, z, up = [*wanted.split(":"), "", ""][:4]
    size, _, play = size.partition("~")
    if operation["kind"] not in kinds.split("|") or abs(operation["diameter"] - float(size)) > float(play or 0.03):
        return False
    end = operation["path"]["ends"][-1][2] if z else 0
    deep = end <= float(z[1:]) if z.startswith("<") else abs(end - float(z or 0)) <= 0.1
    return deep and (not up or operation["path"]["axis"][2] > 0)


def assert_as_expected(cli, folder, case):
    words = [folder / word if word.endswith(".yaml") else word for word in shlex.split(case["options"])]
    words += [] if "parts_per_year" in case["value"] else ["--set", "cycle_time=6"]
    source = folder / case["file"]
    run = cli("convert", source, "p.json") if source.suffix == ".xlsx" else cli("plan", source, *words, "-o", "p.json")
    said = run.output.replace(str(source), "").lower()
    if case["refusal"]:
        assert run.exit_code == 2
        assert any(word in said for word in case["refusal"].split("|"))
        return
    assert run.exit_code == 0, said
    assert any(word in said for word in case["says"].split("|"))
    assert not case["never_says"] or not any(word in said for word in case["never_says"].split("|"))
    part = json.loads(Path("p.json").read_text())
    if case["holes"]:
        assert len({operation["feature"] for operation in part["operations"]}) == int(case["holes"])
    for tool in case["tools"].split():
        times, _, wanted = tool.rpartition("*")
        count = sum(_matches(wanted, operation) for operation in part["operations"])
        assert count == int(times) if times else count, tool
    for field, right in (pair.split("=") for pair in case["value"].split()):
        section, key = field.split(".")
        assert part[section][key] == float(right)
