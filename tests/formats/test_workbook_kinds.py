"""One workbook is one part, as .xlsx, .xls and .ods. LibreOffice converted the files in data/converted."""

import csv
import warnings

import pytest
from parts import ROOT

import rtm_cp

DATA = ROOT / "tests" / "data"


@pytest.mark.parametrize(
    "case",
    list(csv.DictReader((DATA / "workbooks" / "expected.csv").read_text().splitlines())),
    ids=lambda case: case["file"],
)
def test_what_an_ods_file_shows(case):
    part = rtm_cp.read(DATA / "workbooks" / case["file"])
    value = getattr(part.machine, case["field"], None) or getattr(part.operations[-1], case["field"])
    assert (" ".join(value) if isinstance(value, tuple) else f"{value:g}") == case["right"]


def outcome(path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = rtm_cp.read(path)
        except rtm_cp.InputError as error:
            found = str(error).replace(str(path), "")
    return found, [str(warning.message).replace(str(path), "") for warning in caught]


@pytest.mark.parametrize("path", sorted((DATA / "converted").glob("*.xlsx")), ids=lambda path: path.stem)
@pytest.mark.parametrize("suffix", [".ods", ".xls"])
def test_every_kind_gives_the_same_part_and_warnings(path, suffix):
    assert outcome(path.with_suffix(suffix)) == outcome(path)


def test_formats_and_marks_are_seen():
    part, remarks = outcome(DATA / "converted" / "formats-and-marks.ods")
    assert (part.machine.cycle_time, part.machine.max_block_force, part.operations[-1].after) == (1.2, 8000, ("1", "2"))
    assert [("hidden" in text, "struck" in text) for text in remarks] == [(True, False), (False, True)]
