"""The whole way through the page, in Chromium."""

import json
import shlex
import shutil
from pathlib import Path

import openpyxl
import pytest
from parts import ROOT, VALVE_BODY, needs_browser

import rtm_cp

pytestmark = needs_browser
MARKUP = "<img src=x onerror=alert(1)>"
DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""


@pytest.fixture
def page(server):
    from playwright.sync_api import sync_playwright

    trouble = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_default_timeout(90_000)
        page.on("pageerror", trouble.append)
        page.on("dialog", trouble.append)
        page.on("console", lambda line: "status of 4" in line.text or trouble.append(line.text))
        own = (f"http://127.0.0.1:{server.port}/", "data:")
        page.on("request", lambda request: request.url.startswith(own) or trouble.append(request.url))
        page.goto(server.address)
        page.wait_for_selector("#choose")
        yield page
    assert trouble == []


def download(page, text):
    with page.expect_download() as started:
        page.get_by_role("link", name=text).click()
    started.value.save_as(path := Path(started.value.suggested_filename))
    return path


def test_from_the_drop_to_the_command_line_with_the_same_price(page, cli):
    page.evaluate(DROP, ["valve-body.step", VALVE_BODY.read_text()])
    page.locator('#mouths g[data-tag^="B"]:not(.behind)').first.click()
    assert page.locator("#mouths .chosen").count() == 4
    page.get_by_role("button", name="M8", exact=True).click()
    page.get_by_label("Material or grade").fill("GG25")
    page.wait_for_selector("text=Still needed: the output.")
    page.get_by_label("Output", exact=True).fill("many")
    assert "'many' is not a finite number" in page.inner_text('[data-for="output"]:not(:empty)')
    page.reload()
    page.wait_for_selector("#list .made >> text=M8")
    assert page.get_by_label("Output", exact=True).input_value() == "many"
    page.get_by_label("Output", exact=True).fill("200000")
    page.get_by_role("button", name="Quote", exact=True).press("Enter")
    page.wait_for_selector("#answers >> text=proven cheapest")
    quote = rtm_cp.read_result(download(page, "Quote file"))
    assert f"{quote.price:g}" in page.frame_locator("#report").locator(".headline").inner_text()
    assert "Price" in openpyxl.load_workbook(download(page, "Workbook")).sheetnames
    assert "The runners-up" in download(page, "Page to send").read_text()
    assert [hole.thread for hole in rtm_cp.read_holes(download(page, "Marked hole table")).holes].count("M8") == 4
    words = shlex.split(page.inner_text("#command"))
    assert "6.8=M8" in words
    shutil.copy(VALVE_BODY, ".")
    assert json.loads(cli(*words[1:-2], "--json").stdout)["price"] == quote.price


def test_a_typed_part_is_stopped_solved_and_priced_by_the_shop_s_form(page, cli):
    part = json.loads((ROOT / "instances" / "capped" / "mixed-250-3.json").read_text()) | {"name": MARKUP}
    page.evaluate(DROP, [f"{MARKUP}.json", json.dumps(part)])
    page.get_by_role("button", name="Quote", exact=True).click()
    page.wait_for_selector("#best:text-matches('[0-9]')")
    page.get_by_role("button", name="Stop").click()
    page.wait_for_selector("#answers >> text=not proven")
    assert MARKUP in page.inner_text("#answers tbody") and MARKUP in page.inner_text("#file-name")
    assert MARKUP in page.frame_locator("#report").locator("h1").first.inner_text()
    assert rtm_cp.read_result(download(page, "Quote file")).interrupted

    page.evaluate(DROP, ["broken.csv", "id,side,stroke,feed_min,feed_max\na,top,deep,1,2"])
    assert "broken.csv: row 2" in page.inner_text('[data-for="part"]:not(:empty)')
    page.evaluate(DROP, ["paper.json", (ROOT / "instances" / "eight-holes.json").read_text()])
    page.wait_for_selector("text=Ready: 24 operations")
    page.get_by_role("button", name="Prices and limits").click()
    page.get_by_label("Base, control and guards").fill("-1")
    page.get_by_role("button", name="Use these prices").click()
    assert "(quote.base): '-1" not in (message := page.inner_text("#prices .error")) and "is negative" in message
    page.get_by_label("Base, control and guards").fill("25")
    page.get_by_label("Spindle head").fill("1")
    page.get_by_label("16 stations").fill("")
    page.get_by_role("button", name="Use these prices").click()
    page.wait_for_selector("#shop-name >> text=My shop")
    page.get_by_role("button", name="Solve the units alone").click()
    page.wait_for_selector("#answers >> text=the units alone")
    assert page.locator("#answers tbody tr").count() == 2
    result = rtm_cp.read_result(download(page, "Result file"))
    page.get_by_role("button", name="Prices and limits").click()
    shop = download(page, "Download the shop file")
    assert rtm_cp.solve(rtm_cp.read(ROOT / "instances" / "eight-holes.json", shop=shop)).cost == result.cost < 53
    prices = rtm_cp.quote(ROOT / "instances" / "eight-holes.json", shop=shop).shop
    assert (prices["base"], list(prices["tables"])) == (25, ["4", "6", "8", "10", "12"])


def test_a_hole_table_is_shown_and_marked_from_the_keyboard(page):
    table = "tag,x,y,z,direction,diameter,depth\n__proto__,0,0,0,-Z,8,20\n<b>2</b>,40,0,0,-Z,8,20"
    page.evaluate(DROP, ["holes.csv", table])
    page.locator("#list tbody tr").press("Enter")
    page.get_by_role("button", name="<b>2</b>").press("Enter")
    page.get_by_label("Thread").fill("M99")
    assert "--thread __proto__=M99" in page.inner_text('[data-for="marks"]:not(:empty)')
    assert page.locator("#mouths .marked").count() == 1
