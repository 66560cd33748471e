"""Files as released versions wrote them. They must open, whole, in every later release: never edit them."""

import json
from pathlib import Path

import pytest
from parts import ROOT

import rtm_cp

pytestmark = pytest.mark.filterwarnings("ignore::rtm_cp.InputWarning")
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
    (tmp_path / "r.json").write_text('{"format": "rtm-cp-result/9"}')
    with pytest.raises(rtm_cp.InputError, match=r"r\.json: .*newer"):
        rtm_cp.read_result(tmp_path / "r.json")


LATER = ROOT / "tests" / "released" / "planning-and-families-1"


@pytest.mark.parametrize("name", ["holes.csv", "holes.xlsx", "holes.yaml"])
def test_holes(name):
    assert contains(rtm_cp.read_holes(LATER / name).to_dict(), json.loads((LATER / "holes.json").read_text()))


def test_a_shop():
    part = rtm_cp.read(LATER / "holes.json", shop=LATER / "shop.yaml")
    assert (part.currency, part.costs.position, part.machine.max_block_force) == ("EUR", 10000, 15000)


@pytest.mark.parametrize("extension", ["json", "csv", "xlsx"])
def test_a_part_with_orientations(extension):
    whole = rtm_cp.read(LATER / f"oriented.{extension}").to_dict()
    assert contains(whole, json.loads((LATER / "oriented.json").read_text()))


@pytest.mark.parametrize("name", ["family.json", "family.csv"])
def test_a_family(name):
    assert contains(rtm_cp.read(LATER / name).to_dict(), json.loads((LATER / "family.json").read_text()))


@pytest.mark.parametrize(
    ("part", "name"),
    [
        ("oriented", "oriented-result.json"),
        ("oriented", "fit.json"),
        ("family", "family-result.json"),
        ("family", "family-sheet.xlsx"),
    ],
)
def test_later_results(cli, part, name):
    stored = rtm_cp.read_result(LATER / name)
    assert name.endswith("xlsx") or contains(json.loads(stored.to_json()), json.loads((LATER / name).read_text()))
    run = cli("report", LATER / f"{part}.json", LATER / name, "-o", "again.html")
    assert run.stdout.startswith("Optimal" if name.endswith("json") else "Valid")


QUOTES = ROOT / "tests" / "released" / "quotes-1"


@pytest.mark.parametrize("name", ["planned.json", "planned.csv"])
def test_a_part_with_paths_and_rising_loads(name):
    assert contains(rtm_cp.read(QUOTES / name).to_dict(), json.loads((QUOTES / "planned.json").read_text()))


@pytest.mark.parametrize("name", ["quote.json", "result.json"])
def test_an_answer_that_stands_alone(cli, name):
    assert contains(json.loads(rtm_cp.read_result(QUOTES / name).to_json()), json.loads((QUOTES / name).read_text()))
    assert cli("check", QUOTES / name).exit_code == 0
    assert cli("report", QUOTES / name, "-o", "again.html").stdout.startswith("Optimal")


def test_a_shop_that_quotes_and_holes_with_a_face():
    quote = rtm_cp.quote(QUOTES / "holes.csv", {"parts_per_year": 200000}, material="GG25", shop=QUOTES / "shop.yaml")
    assert (quote.shop["base"], quote.shop["tables"]["4"], quote.shop["labour_rate"]) == (90000, 35000, 22)
    assert any("face" in operation["notes"]["tool"] for operation in quote.part["operations"])


WAYS = ROOT / "tests" / "released" / "ways-2"


@pytest.mark.parametrize("name", ["part.json", "part.csv"])
def test_a_part_with_three_ways(name):
    assert contains(rtm_cp.read(WAYS / name).to_dict(), json.loads((WAYS / "part.json").read_text()))


@pytest.mark.parametrize(("name", "parts"), [("result.json", 1), ("fit.json", 1), ("family-result.json", 2)])
def test_results_with_three_ways(cli, name, parts):
    assert contains(json.loads(rtm_cp.read_result(WAYS / name).to_json()), json.loads((WAYS / name).read_text()))
    assert cli("check", *[WAYS / "part.json"] * parts, WAYS / name).exit_code == 0


FINISHED = ROOT / "tests" / "released" / "finished-parts-1"


@pytest.mark.parametrize("name", ["holes.csv", "holes.json"])
def test_holes_with_bosses_and_marks_on_steps(name):
    stored, holes = json.loads((FINISHED / "holes.json").read_text()), rtm_cp.read_holes(FINISHED / name)
    assert name.endswith("csv") or contains(holes.to_dict(), stored)
    part = rtm_cp.plan(holes, "brass", layout="three-way")
    assert sorted(op.diameter for op in part.operations if op.kind in ("tap", "thread")) == [12, 18, 20.955, 30]


@pytest.mark.parametrize("name", ["planned.json", "planned.csv"])
def test_a_part_with_outlines_and_cross_slides(name):
    assert contains(rtm_cp.read(FINISHED / name).to_dict(), json.loads((FINISHED / "planned.json").read_text()))


def test_a_three_way_quote_and_a_shop_with_a_proposal(cli):
    quote = FINISHED / "quote.json"
    assert contains(json.loads(rtm_cp.read_result(quote).to_json()), json.loads(quote.read_text()))
    assert cli("check", quote).exit_code == 0
    assert cli("proposal", quote, "--shop", FINISHED / "shop.yaml", "-o", "p.html").exit_code == 0
    assert "Example Machines" in Path("p.html").read_text()
