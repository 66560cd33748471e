import shutil
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest
from parts import PAPER, VALVE_BODY, needs_browser, op, problem

import rtm_cp
from rtm_cp.report.terminal import result_text

NAMES = ["<script>alert(1)</script>", '"><img src=x onerror=alert(1)>', "=1+1", "@SUM(A1)", "\x1b[2J&amp;"]


@pytest.fixture(scope="module")
def hostile():
    part = problem([op(name, after=NAMES[:index][-1:]) for index, name in enumerate(NAMES)])
    part = part.model_copy(update={"name": "</title><script>alert(2)</script>"})
    return part, rtm_cp.solve(part)


def test_names_stay_text_everywhere(hostile, tmp_path):
    part, result = hostile
    for extension in ("svg", "xlsx", "csv"):
        rtm_cp.write_report(result, tmp_path / f"r.{extension}")
    drawing = ElementTree.parse(tmp_path / "r.svg").getroot()
    assert not [element for element in drawing.iter() if element.tag.endswith(("script", "img"))]
    assert part.name in "".join(drawing.itertext())
    assert "<script" not in result._repr_html_()
    assert {cell.data_type for row in openpyxl.load_workbook(tmp_path / "r.xlsx").active for cell in row} == {"s", "n"}
    assert ",'=1+1," in (tmp_path / "r.csv").read_text()
    assert "\x1b" not in result_text(result)
    for extension in ("xlsx", "csv"):
        assert rtm_cp.check(part, rtm_cp.read_result(tmp_path / f"r.{extension}").design) == []


def test_an_edited_process_sheet_is_judged(cli):
    cli("solve", PAPER, "-o", "sheet.csv")
    sheet = Path("sheet.csv").read_text()
    assert cli("check", PAPER, "sheet.csv").exit_code == 0
    assert cli("solve", PAPER, "--hint", "sheet.csv", "--time-limit", 0).exit_code == 0
    for old, new, rule in (("1,lateral,2,2,", "1,lateral,1,2,", "2 comes after 1"), (",57.4,", ",60,", "one feed")):
        Path("sheet.csv").write_text(sheet.replace(old, new, 1))
        run = cli("check", PAPER, "sheet.csv")
        assert run.exit_code == 1
        assert rule in run.stdout
        assert cli("report", PAPER, "sheet.csv", "-o", "page.html").exit_code == 1
        assert not Path("page.html").exists()


def test_a_report_keeps_a_proof_only_for_the_problem_it_belongs_to(cli):
    cli("solve", PAPER, "-o", "r.json")
    assert "Optimal" in cli("report", PAPER, "r.json", "-o", "page.html").stdout
    assert "Optimal" not in cli("report", PAPER, "r.json", "--set", "cycle_time=9", "-o", "page.html").stdout
    assert "Optimal" not in Path("page.html").read_text()
    cli("solve", PAPER, "--set", "cycle_time=1", "-o", "r.json")
    assert cli("report", PAPER, "r.json", "-o", "page.html").exit_code == 2
    assert "Infeasible" in cli("report", PAPER, "r.json", "--set", "cycle_time=1", "-o", "page.html").stdout


@pytest.mark.parametrize(
    "part", [problem([]), problem([op("a", stroke=0)], cycle_time=0), problem([op("a")], cycle_time=0.01)]
)
@pytest.mark.parametrize("extension", ["html", "svg", "csv", "xlsx"])
def test_edge_results_are_reported(tmp_path, part, extension):
    result = rtm_cp.solve(part)
    rtm_cp.write_report(result, tmp_path / f"r.{extension}")
    text = (tmp_path / f"r.{extension}").read_bytes().decode("latin-1")
    assert text
    if extension in ("html", "svg"):
        assert ("too short for a" if result.conflict else "Optimal") in text


@needs_browser
def test_the_page_in_a_browser(solved, hostile, tmp_path):
    from playwright.sync_api import sync_playwright

    pages = [tmp_path / "hostile.html", tmp_path / "paper.html"]
    for result, path in zip((hostile[1], solved), pages, strict=True):
        rtm_cp.write_report(result, path)
    trouble, requests = [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, trouble.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(pages[0].as_uri())
        assert page.inner_text("h1") == hostile[0].name
        page.locator("[data-operation]").nth(1).hover()
        assert NAMES[1] in page.inner_text("#pointed")
        page.goto(pages[1].as_uri())
        page.hover('[data-operation="6"]')
        assert page.get_attribute("g.lit[data-unit]", "data-unit") == "1-lateral"
        assert page.get_attribute("g.lit[data-block]", "data-block") == "1-lateral-2"
        page.hover('g[data-block="1-lateral-3"]')
        assert page.locator("tr.lit .text").all_inner_texts() == ["3", "7"]
    assert trouble == []
    assert requests == [path.as_uri() for path in pages]


@needs_browser
@pytest.mark.filterwarnings("ignore::rtm_cp.InputWarning")
def test_a_models_page_in_a_browser(tmp_path):
    from playwright.sync_api import sync_playwright

    holes = rtm_cp.read_holes(VALVE_BODY, threads={5: "M6"})
    holes = holes.model_copy(
        update={"holes": (*holes.holes[:-1], holes.holes[-1].model_copy(update={"tag": NAMES[1]}))}
    )
    rtm_cp.write_report(
        rtm_cp.solve(rtm_cp.plan(holes, "grey-iron", {"cycle_time": 2})), path := tmp_path / "quote.html"
    )
    trouble, requests = [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, trouble.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        assert {"Faces and holes", "Spindle layouts", "Tool list", "Orientations compared"} < set(
            page.locator("h2").all_inner_texts()
        )
        drawn = page.get_attribute("#model image", "href")
        assert len(drawn) > 10_000
        page.hover("#model")
        page.mouse.down()
        page.mouse.move(100, 200, steps=2)
        page.mouse.up()
        assert page.get_attribute("#model image", "href") != drawn
        page.hover('.faces [data-feature="A2"]')
        assert page.locator("tr.lit .text").all_inner_texts() == ["A2-drill", "A2-tap"]
        lit = [page.locator(f"{where} .lit[data-feature]").count() for where in ("#model", ".layouts", ".tools")]
        assert (lit, page.locator(".views g.lit[data-block]").count()) == ([1, 2, 2], 2)
        heights = page.locator(".sheet tr[data-operation^=A]").evaluate_all("rows => rows.map(row => row.offsetHeight)")
        assert max(heights) < 30
    assert trouble == []
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]


@needs_browser
def test_a_fit_that_is_too_slow_is_not_green_and_its_operations_keep_to_one_line(tmp_path):
    from playwright.sync_api import sync_playwright

    fit = rtm_cp.fit(rtm_cp.read(PAPER.with_name("pump-housing.csv"), {"cycle_time": 1.7}), "0+4,0+6,0+6,5+0")
    assert (fit.status, fit.meets_cycle_time) == ("optimal", False)
    rtm_cp.write_report(fit, path := tmp_path / "fit.html")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1160, "height": 800})
        page.goto(path.as_uri())
        assert page.get_attribute(".verdict", "class") == "verdict slow"
        assert max(page.locator(".sheet tbody tr").evaluate_all("rows => rows.map(row => row.offsetHeight)")) < 30
        assert page.evaluate("document.documentElement.scrollWidth") <= 1160
