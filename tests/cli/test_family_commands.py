import json

import pytest
from parts import HOUSING, PAPER, ROOT

import rtm_cp

FAMILY = ROOT / "instances" / "pump-family.json"


@pytest.mark.parametrize("extension", ["json", "yaml", "csv", "xlsx"])
def test_the_template_solves_and_its_reports_read_back(cli, extension):
    name = f"f.{extension}"
    assert cli("template", "--family", name).exit_code == 0
    run = cli(
        "family", name, *(word for kind in ("json", "csv", "xlsx", "html", "svg") for word in ("-o", f"r.{kind}"))
    )
    assert (run.exit_code, run.stderr) == (0, "")
    assert "one for each part costs" in run.stdout
    for stored in ("r.json", "r.csv", "r.xlsx"):
        assert cli("check", name, stored).exit_code == 0
        assert cli("report", name, stored, "-o", "again.html").stdout.startswith(
            "Optimal" if "json" in stored else "Valid"
        )
        assert cli("check", name, stored, "--set", "available_time=200").exit_code == 1
    hinted = json.loads(cli("solve", name, "--hint", "r.json", "--time-limit", "0", "--json").stdout)
    assert hinted["cost"] == rtm_cp.read_result("r.json").cost


def test_parts_as_arguments_must_agree_in_their_settings(cli):
    assert "--set" in cli("family", PAPER, HOUSING).stderr
    cli("convert", PAPER, "slow.yaml", "--set", "cycle_time=4")
    result = json.loads(cli("family", PAPER, "slow.yaml", "--json", "-o", "r.json").stdout)
    assert (result["cost"], [part["name"] for part in result["parts"]]) == (53, ["eight-holes", "slow"])
    assert cli("check", PAPER, "slow.yaml", "r.json").exit_code == 0


def test_a_family_replaces_the_settings_of_files_beside_it(cli, tmp_path):
    (tmp_path / "in").mkdir()
    cli("convert", PAPER, "in/part.xlsx")
    costs = dict.fromkeys(("position", "turret", "turret_block", "spindle_head"), 1)
    machine = {"available_time": "100 h", "max_positions": 9, "max_turret_blocks": 3}
    data = {"machine": machine, "costs": costs, "parts": [{"file": "part.xlsx", "demand": 1000}]}
    (tmp_path / "in" / "f.json").write_text(json.dumps(data))
    with pytest.warns(rtm_cp.InputWarning, match="gives no block_overhead"):
        family = rtm_cp.read("in/f.json")
    assert (family.machine.available_time, family.machine.block_overhead, family.costs.position) == (6000, 0, 1)
    assert family.parts[0].cycle_time is None


def test_a_part_of_two_set_ups_is_a_family_of_them(cli, tmp_path):
    rows = ["tag,x,y,z,dx,dy,dz,diameter,depth"]
    for number, way in enumerate(("1,0,0", "-1,0,0", "0,1,0", "0,-1,0", "0,0,1", "0,0,-1")):
        rows.append(f"H{number},{','.join(str(-50 * int(d)) for d in way.split(','))},{way},8,10")
    (tmp_path / "cube.csv").write_text("\n".join(rows))
    flags = ("--material", "grey-iron", "--set", "cycle_time=2")
    assert cli("solve", "cube.csv", *flags).exit_code == 1
    assert cli("family", "cube.csv", *flags, "-o", "r.json").exit_code == 0
    runs = rtm_cp.read_result("r.json").parts
    assert (len(runs), sum(len(run.design.places()) for run in runs)) == (2, 6)
    assert cli("check", "cube.csv", "r.json", *flags).exit_code == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("available_time,100\nname,file,demand\na,none.csv,1", "none.csv"),
        ("available_time,100\nname,file,demand\na,f.csv,1", "holds a family"),
        ("available_time,100\nname,file,demand\na,p.json,many", "line 3"),
        ("available_time,100\nname,file,demand\na,p.json,-1", "demand"),
        ("available_time,100\nname,file,demand\na,p.json,1\na,p.json,2", "repeated"),
        ("cycle_time,100\nname,file,demand\na,p.json,1", "available_time in place of"),
    ],
)
def test_a_bad_family_gets_one_message(cli, tmp_path, text, message):
    cli("convert", PAPER, "p.json")
    (tmp_path / "f.csv").write_text(text)
    run = cli("family", "f.csv")
    assert (run.exit_code, len(run.stderr.splitlines())) == (2, 1)
    assert message in run.stderr.replace("row", "line")


def test_names_stay_text(cli, tmp_path):
    cli("template", "--family", "f.json")
    name = "=1+1 <script>'[a]/b"
    (tmp_path / "f.json").write_text((tmp_path / "f.json").read_text().replace("Reamed", name))
    assert cli("family", "f.json", "-o", "r.html", "-o", "r.xlsx", "-o", "r.csv").exit_code == 0
    assert (tmp_path / "r.html").read_text(encoding="utf-8").count("<script>") == 1
    assert {rtm_cp.read_result(path).parts[0].name for path in ("r.xlsx", "r.csv")} == {name}


def test_a_fit_from_text_or_from_a_result(cli):
    cli("solve", PAPER, "-o", "own.json")
    own = json.loads(cli("fit", PAPER, "--on", "own.json", "--json", "-o", "fit.json").stdout)
    assert (own["status"], own["meets_cycle_time"], own["cycle_time_bound"]) == ("optimal", True, own["cycle_time"])
    assert cli("report", PAPER, "fit.json", "-o", "fit.html", "-o", "fit.svg").stdout.startswith("Optimal: cycle time")
    assert cli("check", PAPER, "fit.json").exit_code == 0
    run = cli("fit", PAPER, "--on", "0+4")
    assert (run.exit_code, "These additions" in run.stdout) == (1, True)
    assert [cli("fit", PAPER, "--on", on).exit_code for on in ("3", "2+1", "0+0", "none.json")] == [2] * 4


def test_a_batch_of_families_resumes(cli):
    cli("template", "--family", "f.yaml")
    rows = [rtm_cp.batch(["f.yaml"], "out", vary={"available_time": [200, 9000]}) for _ in range(2)]
    assert [(row.status, row.skipped) for row in rows[1]] == [("infeasible", True), ("optimal", True)]


def test_the_example_keeps_its_schema_and_converts(cli):
    schema, data = json.loads(cli("schema", "--family").stdout), json.loads(FAMILY.read_text())
    assert set(data) <= set(schema["properties"])
    assert {"file", *data["parts"][0]} <= set(schema["$defs"]["Member"]["properties"])
    assert cli("convert", FAMILY, "f.yaml").exit_code == 0
    assert rtm_cp.read("f.yaml") == rtm_cp.read(FAMILY)
    assert "batch --vary" in cli("sweep", FAMILY, "--from", "1", "--to", "2").stderr
