"""Sheets as engineers keep them. Each must give its clean twin, or a message that names the cause."""

import re
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from parts import ROOT, op, problem

import rtm_cp

FOLDER = ROOT / "tests" / "data" / "ordinary"
SETTINGS = {"cycle_time": 1.2, "max_positions": 6, "max_turret_blocks": 3, "block_overhead": 0.1}
SETTINGS |= {"costs.position": 10, "costs.turret": 5, "costs.turret_block": 2, "costs.spindle_head": 3}
HEADER = "id,side,stroke,feed_min,feed_max,after"
BODY = "1,lateral,60,25,90,\n2,lateral,20,25,90,1\n3,lateral,50,25,90,2\n4,lateral,40,25,90,3\n"
CLEAN = rtm_cp.read(FOLDER / "clean.json")


def read(path, settings=None, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return rtm_cp.read(path, settings, **options), " ".join(str(warning.message) for warning in caught)


@pytest.fixture
def table(tmp_path):
    def written(text):
        (tmp_path / "part.csv").write_text(text, encoding="utf-8")
        return read(tmp_path / "part.csv", SETTINGS)

    return written


@pytest.fixture
def book(tmp_path):
    """The clean table as a workbook, with some cells changed. Every formula is stored as 0, with no flag."""

    def written(formats=(), **cells):
        made = openpyxl.Workbook()
        made.calculation.fullCalcOnLoad = False
        for line in f"{HEADER}\n{BODY}".splitlines():
            made.active.append([int(text) if text.isdigit() else text or None for text in line.split(",")])
        for address, value in cells.items():
            made.active[address] = value
        for address, code in dict(formats).items():
            made.active[address].number_format = code
        made.save(tmp_path / "made.xlsx")
        with zipfile.ZipFile(tmp_path / "made.xlsx") as source, zipfile.ZipFile(tmp_path / "part.xlsx", "w") as copy:
            for name in source.namelist():
                xml = re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>0</v>", source.read(name))
                copy.writestr(name, xml.replace(b"<f>30+30</f><v>0<", b"<f>30+30</f><v>60<"))
        return read(tmp_path / "part.xlsx", SETTINGS)

    return written


TWINS = {
    "seconds-in-number-format.xlsx": "clean",
    "inches-in-number-format.xlsx": "clean-inches",
    "hidden-row.xlsx": "clean",
    "formatted-empty-cells.xlsx": "clean",
    "strict-open-xml.xlsx": "clean",
    "dash-for-no-predecessor.csv": "clean",
    "word-for-no-predecessor.csv": "clean",
    "zero-for-no-predecessor.csv": "clean",
    "dash-for-no-feature.csv": "clean-features",
    "dash-in-optional-number.csv": "clean-power",
    "predecessor-range.csv": "clean-range",
    "ids-padded-by-number-format.xlsx": "clean-padded",
    "immediate-predecessors-heading.csv": "clean",
    "op-no-heading.csv": "clean",
    "feed-range-in-one-cell.csv": "clean",
    "two-row-header.xlsx": "clean",
    "unit-above-heading.csv": "clean-inches",
    "totals-row.csv": "clean",
    "footnote-under-table.csv": "clean",
    "title-inside-table.csv": "clean",
    "macro-enabled-workbook.xlsm": "clean",
}
SAID = {
    "hidden-row.xlsx": "row 5: hidden",
    "totals-row.csv": "row 15 (a total",
    "footnote-under-table.csv": "row 16",
    "title-inside-table.csv": "'Finishing'",
}


@pytest.mark.parametrize("name", TWINS)
def test_a_file_reads_as_its_clean_twin(name):
    part, remarks = read(FOLDER / name)
    assert part == rtm_cp.read(FOLDER / f"{TWINS[name]}.json")
    assert SAID[name] in remarks if name in SAID else not remarks


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("formulas-stored-as-zero.xlsx", r"cell C2: the formula '=G2\+3' is stored as 0"),
        ("list-turned-into-decimal.xlsx", "cell F4: .* a list that a spreadsheet turned into a number"),
        ("shift-jis-ids.csv", "unknown id .* --encoding"),
    ],
)
def test_an_ambiguous_file_names_the_cause(name, cause):
    with pytest.raises(rtm_cp.InputError, match=cause):
        rtm_cp.read(FOLDER / name)


def test_a_stated_encoding(cli):
    assert cli("convert", FOLDER / "shift-jis-ids.csv", "p.json", "--encoding", "cp932").exit_code == 0
    assert rtm_cp.read("p.json") == rtm_cp.read(FOLDER / "clean-japanese.json")
    assert "unknown encoding 'klingon'" in cli("solve", "p.json", "--encoding", "klingon").stderr


@pytest.mark.parametrize(
    "header",
    [
        "Task,side,stroke,feed_min,feed_max,Preceded by",
        "#,Side,Working stroke,Min. feed rate,Max. feed rate,Depends on",
        "Op No.,Side,Stroke,Feed (mm/min),,Immediate\n,,,min,max,predecessors",
        ",,,Feed,,\nid,side,stroke,min,max,after",
        "id,side,stroke,feed,,after\n,,,from,to,\n,,mm,mm/min,mm/min,",
        ",,[mm],mm/min,,\nid,side,stroke,feed_min,feed_max,after",
    ],
)
def test_headers(table, header):
    assert table(f"{header}\n{BODY}") == (CLEAN, "")


@pytest.mark.parametrize("above", [",,cm,m/min,,", ",,(in cm),m/min,m/min,", ",,Lengths in cm,Feed (m/min),,"])
def test_units_above_the_header(table, above):
    (first,) = table(f"{above}\n{HEADER}\n1,lateral,6,0.025,0.09,")[0].operations
    assert (first.stroke, first.feed_min, first.feed_max) == (60, 25, 90)


def test_a_title_that_names_a_unit_is_pointed_out(table):
    assert "'inches' here changes nothing" in table(f"All dimensions in inches\n{HEADER}\n{BODY}")[1]


@pytest.mark.parametrize("word", ["-", "\u2014", "N/A", "n.a.", "None", "(none)", "NaN", "nil", "0", "#N/A"])
def test_words_for_nothing_in_every_column(table, word):
    columns = "feature,face,power,position,not_positions,feed_recommended,same_block,different_position"
    rows = (f"{line or word}{word * line.endswith(',')}{f',{word}' * 8}" for line in BODY.splitlines())
    assert table("\n".join([f"{HEADER},{columns}", *rows]))[0] == CLEAN


@pytest.mark.parametrize(
    "cell",
    ["1-3", "1 \u2013 3", "1 to 3", "1..3", "1 and 2 and 3", '"1, 2, and 3"', "1&2&3", "1+2+3", "1/2/3", "1-2 3"],
)
def test_lists_of_predecessors(table, cell):
    assert table(f"{HEADER}\n{BODY[:-2]}{cell}")[0].by_id["4"].after == ("1", "2", "3")


def test_an_id_wins_over_a_habit(table):
    rows = [f"{name},top,5,1,2," for name in ("0", "-", "1", "2", "3", "1-3", "Total", "none")]
    part, remarks = table("\n".join([HEADER, *rows, "a,top,5,1,2,0", "b,top,5,1,2,-", "c,top,5,1,2,1-3 none"]))
    assert [op.after for op in part.operations[-3:]] == [("0",), ("-",), ("1-3", "none")]
    assert (len(part.operations), remarks) == (11, "")


def test_features_may_be_numbered_from_zero(table):
    part, _ = table("id,side,stroke,feed,feature\na,top,5,9,0\nb,top,5,9,0\nc,top,5,9,1")
    assert [op.feature for op in part.operations] == ["0", "0", "1"]


def test_successors_and_a_feed_range_with_its_unit(table):
    rows = (f"{n},horizontal,{s},2.5 to 9 cm/min,{n + 1 if n < 4 else '-'}" for n, s in enumerate((60, 20, 50, 40), 1))
    assert table("\n".join(["id,side,stroke,Feed range,Followed by", *rows])) == (CLEAN, "")


def test_an_unknown_column_of_ids_is_refused_and_one_of_counts_is_not(table):
    with pytest.raises(rtm_cp.InputError, match="'Wartet auf' holds ids"):
        table(f"{HEADER.replace('after', 'Wartet auf')}\n{BODY}")
    for heading in ("note: Wartet auf", "Tool no."):
        assert table(f"{HEADER.replace('after', heading)}\n{BODY}")[0].rules == ()
    part, _ = table(f"{HEADER},Previous,Passes\n1,top,5,1,2,,old drill,2\n2,top,5,1,2,1,new,1")
    assert part.operations[0].notes == {"Previous": "old drill", "Passes": "2"}


@pytest.mark.parametrize(
    "row",
    [
        "Sum,,170",
        ",,170",
        ",Total stroke:,170",
        "Note:,see drawing",
        "Subtotal,-,170,-,-,-",
        "# ask the shop, then drill, ream, tap",
    ],
)
def test_rows_that_are_skipped_are_named(table, row):
    part, remarks = table(f"{HEADER}\n{BODY}{row}")
    assert part == CLEAN
    assert "skipped row 6" in remarks


@pytest.mark.parametrize(
    "row",
    ["5", "5,,30,25,90,4", "ream,,30", ",,30,25,90", ",lateral,30,25,90", "ream,,,,,4", ",,30", "# 5 deep bore,,30"],
)
def test_a_row_that_may_be_an_operation_is_never_skipped(table, row):
    with pytest.raises(rtm_cp.InputError, match="row 6"):
        table(f"{HEADER}\n{BODY}{row}")


def test_a_table_with_no_operations(table):
    with pytest.raises(rtm_cp.InputError, match="no operations"):
        table(f"{HEADER}\nTotal,,0")


@pytest.mark.parametrize(
    "cells",
    [
        {"C3": "=C2/3"},
        {"C2": "=30+30", "C3": "=SUM(D2:D3)-30"},
        {"F3": "=A2"},
        {"C3": "=VLOOKUP(A3,A1:B9,2)"},
        {"G1": "power", "G2": "=C2*0.01"},
    ],
)
def test_a_formula_that_was_never_calculated(book, cells):
    with pytest.raises(rtm_cp.InputError, match="stored as 0"):
        book(**cells)


def test_a_formula_that_comes_to_zero(book):
    assert book(G1="power", G2="=D2-D3") == (CLEAN, "")


@pytest.mark.parametrize(
    ("value", "code"),
    [(6, '0" cm"'), (0.06, "0.00\\ \\m"), (60000, '0.0,"mm"'), (60, '"\u00d8"0'), (60, "[Red]0.0_);(0)")],
)
def test_units_in_number_formats(book, value, code):
    assert book({"C2": code}, C2=value) == (CLEAN, "")


def test_an_inch_mark_and_an_unknown_unit_in_a_number_format(book):
    assert book({"C2": '0.0\\"'}, C2=1.5)[0].operations[0].stroke == 38.1
    with pytest.raises(rtm_cp.InputError, match="unknown unit 'ells'"):
        book({"C2": '0" ells"'})


def test_an_excel_97_workbook(tmp_path):
    made = xlwt.Workbook()
    sheet = made.add_sheet("Part")
    for row, line in enumerate(f"{HEADER}\n{BODY}".splitlines()):
        for column, text in enumerate(line.split(",")):
            value, code = (int(text) / 10, '0" cm"') if row and column == 2 else (text, "General")
            sheet.write(row, column, value, xlwt.easyxf(num_format_str=code))
    sheet.row(2).hidden = True
    made.save(tmp_path / "part.xls")
    part, remarks = read(tmp_path / "part.xls", SETTINGS)
    assert part == CLEAN
    assert "row 3: hidden" in remarks


def test_an_opendocument_spreadsheet(tmp_path):
    def cell(text, column):
        number = f' o:value-type="float" o:value="{int(text) / 10}"' if column == 2 and text.isdigit() else ""
        return f"<t:table-cell{number}><x:p>{f'{int(text) / 10} cm' if number else text}</x:p></t:table-cell>"

    rows = (
        "".join(cell(text, column) for column, text in enumerate(line.split(",")))
        for line in f"{HEADER}\n{BODY}".splitlines()
    )
    padding = '<t:table-cell t:number-columns-repeated="16000"/>'
    xml = "".join(f"<t:table-row>{row}{padding}</t:table-row>" for row in rows)
    xml += f'<t:table-row t:number-rows-repeated="1000000">{padding}</t:table-row>'
    with zipfile.ZipFile(tmp_path / "part.ods", "w") as archive:
        names = 'xmlns:o="urn:office" xmlns:t="urn:table" xmlns:x="urn:text"'
        sheet = f'<o:spreadsheet><t:table t:name="Part">{xml}</t:table></o:spreadsheet>'
        archive.writestr("content.xml", f"<o:document {names}>{sheet}</o:document>")
    assert read(tmp_path / "part.ods", SETTINGS) == (CLEAN, "")


def test_csv_output_guards_what_a_spreadsheet_would_change(cli, tmp_path):
    names = ["1-2", "3/4", "1:2", "1.10", "010", "1E3", "MAR1", "5%", "TRUE", "1 PM", "123456789012345678"]
    rtm_cp.write(part := problem([op(name) for name in [*names, "7", "drill-1"]]), "p.csv")
    cli("solve", "p.csv", "-o", "sheet.csv")
    for file in ("p.csv", "sheet.csv"):
        assert set(re.findall("'([^,]+),", (tmp_path / file).read_text())) == set(names)
    assert rtm_cp.read("p.csv") == part
    assert cli("check", "p.csv", "sheet.csv").exit_code == 0


@pytest.mark.parametrize("nullable", [False, True])
def test_a_data_frame(nullable):
    frame = pd.DataFrame([operation.to_dict() for operation in CLEAN.operations])
    frame = frame.assign(id=np.arange(1, 5), after=[None, 1, 2, 3], feature=[np.nan, "-", None, "n/a"], power=np.nan)
    frame = frame.convert_dtypes() if nullable else frame
    for rows in (frame, frame.to_dict("records"), [row for _, row in frame.iterrows()]):
        assert rtm_cp.Problem(machine=CLEAN.machine, costs=CLEAN.costs, operations=rows) == CLEAN


def test_numpy_values_as_pins_seeds_and_settings():
    assert CLEAN.pin(np.int64(4), np.int64(4)) == CLEAN.pin(4, 4) == rtm_cp.read(FOLDER / "clean-pinned.json")
    assert CLEAN.with_settings({"cycle_time": np.float32(1.2), "max_block_power": np.nan}) == CLEAN
    assert rtm_cp.solve(CLEAN, "cpsat", np.float64(60), workers=np.int64(1), seed=np.int64(3)).cost == 38


def test_no_is_a_value_for_a_switch(table):
    assert not table(f"derive.feature_order,no\n{HEADER}\n{BODY}")[0].derive.feature_order
    assert not CLEAN.with_settings({"derive.feature_order": "no"}).derive.feature_order


def test_stored_notes_headed_kind_and_diameter_stay_notes(table):
    part, remarks = table("id,side,stroke,feed,Kind,Diameter\na,top,5,9,tap,M8")
    assert (part.operations[0].notes, "derive.tapping" in remarks) == ({"Kind": "tap", "Diameter": "M8"}, True)
    assert table("derive.tapping,yes\nid,side,stroke,feed,Kind\na,top,5,9,tap")[0].operations[0].kind == "tap"
