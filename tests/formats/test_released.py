"""Files as released versions wrote them. They must open, whole, in every later release: never edit them."""

import json

import pytest
from parts import ROOT

import rtm_cp

FOLDER = ROOT / "tests" / "released" / "format-1"


def contains(whole, part):
    if isinstance(part, dict):
        return all(key in whole and contains(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(contains, whole, part))
    return whole == part


@pytest.mark.parametrize("extension", ["json", "yaml", "csv", "tsv", "xlsx"])
def test_a_part(extension):
    assert contains(rtm_cp.read(FOLDER / f"part.{extension}").to_dict(), json.loads((FOLDER / "part.json").read_text()))


@pytest.mark.parametrize("name", ["optimal.json", "infeasible.json"])
def test_a_result(name):
    assert contains(json.loads(rtm_cp.read_result(FOLDER / name).to_json()), json.loads((FOLDER / name).read_text()))


@pytest.mark.parametrize("name", ["optimal.json", "sheet.csv", "sheet.xlsx"])
def test_a_design(cli, name):
    run = cli("report", FOLDER / "part.json", FOLDER / name, "-o", "again.json")
    assert run.stdout.startswith("Optimal" if name == "optimal.json" else "Valid")
    assert rtm_cp.read_result("again.json").design == rtm_cp.read_result(FOLDER / "optimal.json").design


def test_a_newer_result_says_so(tmp_path):
    (tmp_path / "r.json").write_text('{"format": "rtm-cp-result/2"}')
    with pytest.raises(rtm_cp.InputError, match="newer"):
        rtm_cp.read_result(tmp_path / "r.json")
