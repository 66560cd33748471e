"""Hole tables as drawings and CAD systems give them."""

import csv
import shlex
from contextlib import suppress
from pathlib import Path
from random import Random

import pytest
from parts import ROOT

import rtm_cp
from rtm_cp.formats.callouts import Callout, CalloutError, parse

pytestmark = pytest.mark.filterwarnings("ignore::rtm_cp.InputWarning")
FOLDER = ROOT / "tests" / "data" / "drawings"
CASES = list(csv.DictReader((FOLDER / "expected.csv").read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['file']} {case['options'].split()[1]}")
def test_a_table_plans_like_its_clean_twin_or_is_refused(cli, case):
    def plan(name, options):
        words = [FOLDER / word if word.endswith(".yaml") else word for word in shlex.split(options)]
        return cli("plan", FOLDER / name, *words, "--set", "cycle_time=3", "-o", "part.json")

    def operations():
        return [op.model_dump(exclude={"id", "feature", "notes"}) for op in rtm_cp.read("part.json").operations]

    run = plan(case["file"], case["options"])
    if case["expect"] == "refuse":
        cause = run.stderr.lower().split(": ", 2)[2]
        assert (run.exit_code, any(word in cause for word in case["words"].split("|"))) == (2, True)
        return
    given = operations()
    assert plan(case["clean"], case["clean_options"]).exit_code == 0
    assert given == operations()


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("4X %%c6.6 THRU ALL CBORE %%c11 X 6.4 DEEP", "4X Ø6.6 THRU ⌴Ø11 ↧6.4"),
        ("6.6 DIA THRU, 11 DIA C'BORE 6.4 DEEP", "Ø6.6 THRU ⌴Ø11 ↧6.4"),
        ("n6.6 THRU w n13.44 X 82°", "Ø6.6 THRU ⌵Ø13.44 x 82°"),
        (
            "<MOD-DIAM>5<HOLE-DEPTH>15 M6 - 6H <HOLE-DEPTH>12 <HOLE-SINK><MOD-DIAM>6.05 X 90<MOD-DEG>, NEAR SIDE",
            "Ø5 ↧15 M6 - 6H ↧12 ⌵Ø6.05 x 90°",
        ),
        (r"{\Fgdt;n}9 {\Fgdt;x}20", "Ø9 ↧20"),
        ("#7 (.201) DRILL THRU 1/4-20 UNC-2B THRU", "Ø5.1054 THRU 1/4-20 UNC-2B THRU"),
        ('Ø1 1/8 ↧.5"', "Ø28.575 ↧12.7"),
        ("10H7", "Ø10 H7"),
        ("Ø20M7 DEEP 8", "Ø20 M7 ↧8"),
        ("Ø20 H7 (+0.021/0) ↧30 ±0.2", "Ø20 H7 ↧30"),
        ("Ø20,5 +0,021/0", "Ø20.5 +0.021/0"),
        ("Ø20.021/20.000", "Ø20 +0.021/0"),
        ("M8x1.25 x 16 (4 PLACES)", "4X M8x1.25 x 16"),
        ("2-M10 20 DEEP", "2X M10 ↧20"),
        ("G1/4 x 12", "G1/4 ↧12"),
        ("Ø9 THRU ⌴Ø16 H8 ↧5", "Ø9 THRU ⌴Ø16 H8 ↧5"),
        ("Ø9x20", "Ø9 ↧20"),
    ],
)
def test_call_outs(text, written):
    assert str(parse(text)) == written


@pytest.mark.parametrize(
    "text", ["4x9", "Ø9 Ø12", "Ø9 ↧5 ↧6", "Ø10 REAM", "Ø9 THRU FAR SIDE", "Ø12 RC4", "1/3", "Ø9 ⌴"]
)
def test_a_call_out_with_no_one_reading_is_refused(text):
    with pytest.raises(CalloutError):
        parse(text)


def test_any_text_gives_a_call_out_or_a_message():
    rng = Random(0)
    pieces = [
        *'Ø↧⌴⌵°±#/-+.,xXnvw()"\n 0 ٣²½',
        "M8",
        "G1/4",
        "THRU",
        "DEEP",
        "H7",
        "12",
        "6.6",
        "1/2",
        "0/0",
        "UNC",
        "DIA",
        "4X ",
        "1e999",
    ]
    read = 0
    for _ in range(6000):
        with suppress(CalloutError):
            read += isinstance(parse(rng.choice(["", " "]).join(rng.choices(pieces, k=rng.randint(1, 6)))), Callout)
    assert read > 300


def test_a_hole_that_is_written_out_reads_back():
    rng = Random(0)

    def size(chance=0.5):
        return round(rng.uniform(1, 60), rng.randint(0, 3)) if rng.random() < chance else None

    for _ in range(1000):
        thread = rng.choice([None, "M8", "M10x1 - 6H", "1/4-20 UNC", "#10-32", "G1/4", "Rc1/2", "3/8 NPT"])
        depth, bore, sink = size(), size(), size()
        hole = Callout(
            count=rng.choice([None, 4]),
            diameter=size(1),
            depth=depth,
            through=not depth,
            counterbore_diameter=bore,
            counterbore_depth=bore and size(1),
            countersink_diameter=sink,
            countersink_angle=sink and rng.choice([None, 82, 90]),
            thread=thread,
            thread_depth=thread and size(),
            fit=rng.choice([None, "H7", "E8", "+0.021/0", "+0.1/-0.1", bore and f"{bore:g} H8"]),
        )
        assert parse(str(hole)) == hole


def read(*lines, **marks):
    Path("holes.csv").write_text("\n".join(lines), encoding="utf-8")
    return rtm_cp.read_holes("holes.csv", **marks).holes


HEADER = "tag,x,y,z,direction,diameter,depth"


@pytest.mark.parametrize("line", ["ALL DIMENSIONS ARE IN INCHES", "Units: inch", "Cover (inches)", "units,in"])
def test_a_unit_above_the_header(cli, line):
    (hole,) = read(line, HEADER + ",fit", "A,1,0,0,-Z,.5,20 mm,+.0007/0")
    assert (hole.entry[0], hole.diameter, hole.depth, hole.fit) == (25.4, 12.7, 20, "+0.01778/0")


def test_marks_are_call_outs_too(cli):
    tapped, reamed = read(
        HEADER, "1,0,0,0,-Z,6.8,20", "6,40,0,0,-Z,6,20", threads={"tag:1": "M8 ↧12"}, fits={"dia:6": "Ø6 H7"}
    )
    assert (tapped.thread, tapped.thread_depth, reamed.fit) == ("M8", 12, "H7")


def test_a_counterbore_listed_in_the_opposite_view(cli):
    (hole,) = read(HEADER + ",through", "A,0,0,0,-Z,6.6,25,yes", "B,0,0,-25,+Z,11,6,no")
    assert ([(step.diameter, step.depth) for step in hole.steps], hole.reversible) == ([(6.6, 19), (11, 6)], True)


def test_a_count_that_the_rows_bear_out(cli):
    assert len(read(HEADER + ",qty", "A1,0,0,0,-Z,2X Ø9,20,2", "A2,40,0,0,-Z,,20,")) == 2


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ([HEADER + ",Qty", "A,0,0,0,-Z,9,20,4"], "stands for several holes"),
        ([HEADER, "A1-A4,0,0,0,-Z,9,20"], "stands for several holes"),
        ([HEADER, "A,0,0,0,-Z,17/64,20"], "is an inch size"),
        ([HEADER, "A,2,3,0,-Z,1.25,2"], "looks like inches"),
        ([HEADER, "A,0,0,0,-Z,Ø9 ↧10,25"], "gives its depth twice, as 25 and 10"),
        ([HEADER, "A1,0,0,0,-Z,9,20", "B1,40,0,0,-Z,,20"], "needs a diameter"),
        ([HEADER, "A,0,0,0,-Z,1200000000,20"], "cannot be meant"),
    ],
)
def test_what_cannot_be_meant(cli, lines, words):
    with pytest.raises(rtm_cp.InputError, match=words):
        read(*lines)
