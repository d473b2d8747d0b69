"""The calculator in a real browser. These run when the extra, Playwright and Chromium are there."""

import csv
import io
import shlex
import time
import urllib.error
import urllib.parse
import urllib.request

import pytest
from click.testing import CliRunner

from optimal_sample.calculator import limits
from optimal_sample.calculator.entries import Entries
from optimal_sample.cli import main
from optimal_sample.designs import DESIGNS
from tests.calculator import browser as running
from tests.cases import EXAMPLES

pytest.importorskip("shiny")
expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(running.CHROMIUM is None, reason="Chromium is not installed."),
]
MARKUP = '<img src=x onerror="document.title=1"><b>bold</b>'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("server")


@pytest.fixture(scope="module")
def url(folder):
    with running.calculator(folder) as address:
        yield address


@pytest.fixture(scope="module")
def browser():
    with running.chromium() as launched:
        yield launched


@pytest.fixture
def page(browser, url):
    """Open on the example. It may ask nothing of another host, and meet no error."""
    context, faults = browser.new_context(permissions=["clipboard-read", "clipboard-write"]), []
    context.set_default_timeout(running.PATIENCE)
    page = context.new_page()
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on(
        "request",
        lambda request: request.url.startswith((url, "data:", "blob:")) or faults.append(request.url),
    )
    page.goto(url)
    expect(page.locator("#answer")).to_contain_text("Power 80.0%")
    yield page
    context.close()
    assert faults == []


def downloaded(page, label):
    with page.expect_download() as download:
        page.get_by_role("button", name=label).click()
    return download.value.path().read_text(encoding="utf-8-sig")


def command(words):
    return CliRunner().invoke(main, words, catch_exceptions=False).stdout


def unfold(page, title):
    page.locator("summary", has_text=title).click()


def test_it_opens_on_a_worked_example(page):
    expect(page.get_by_role("row", name="Clusters 170 53 223")).to_be_visible()
    expect(page.locator("#checked")).to_contain_text("saves 33,059")
    expect(page.locator("#pictures img")).to_have_count(2)
    expect(page.get_by_label("Share of units lost")).to_be_hidden()


@pytest.mark.parametrize("design", DESIGNS)
def test_from_the_form_to_the_commands_own_report(page, design, tmp_path):
    page.get_by_label("What to find").select_option("min-cost")
    expect(page.locator("#answer")).to_contain_text("Cheapest")
    if design != DESIGNS[0]:
        page.get_by_label("Kind of trial").select_option(design)
        expect(page.locator("#command")).to_contain_text(design)
    page.get_by_label("Power", exact=True).fill("0.85")
    expect(page.locator("#answer")).to_contain_text("with 85% power")
    typed = [] if design == DESIGNS[0] else [design]
    typed += [
        "min-cost",
        *shlex.split(Entries.example(design).family.examples["min_cost"].replace("--power 0.8", "")),
        "--power",
        "0.85",
        "--whole",
    ]
    table = command([*typed, "--format", "csv", "--report", str(tmp_path / "own.html")])
    assert downloaded(page, "Download the report") == (tmp_path / "own.html").read_text(encoding="utf-8")
    assert downloaded(page, "Download the table") == table
    page.get_by_role("button", name="Copy the command").click()
    assert (
        command([*shlex.split(page.evaluate("navigator.clipboard.readText()"))[1:], "--format", "csv"])
        == table
    )


def test_a_stata_pilot_becomes_a_report_and_is_deleted(page, folder):
    unfold(page, "pilot data")
    page.get_by_label("Pilot file").set_input_files(EXAMPLES / "survey.dta")
    form, columns = (
        page.locator("#pilot-form"),
        {"Outcome": "reading", "Cluster": "village", "Unit, in a panel": "child", "Wave, in a panel": "wave"},
    )
    unfold(page, "More on the file")
    for label, column in columns.items():
        form.get_by_label(label, exact=True).select_option(column)
    form.get_by_role("button").click()
    expect(page.locator("#pilot_estimates .caution").first).to_contain_text("98")
    flags = "--outcome reading --cluster village --unit child --wave wave --format csv"
    (estimates,) = csv.DictReader(
        io.StringIO(command(["pilot", str(EXAMPLES / "survey.dta"), *flags.split()]))
    )
    expect(page.locator("#in-icc")).to_have_value(f"{float(estimates['icc']):.5g}")
    page.locator("#in-effect").fill("2.5")
    expect(page.locator("#answer")).to_contain_text("to detect 2.5")
    assert f"intra-cluster correlation of {float(estimates['icc']):.4g}" in downloaded(
        page, "Download the report"
    )
    assert list(folder.glob("*/pilot"))
    page.close()
    for _ in range(300):
        time.sleep(0.1 * bool(list(folder.glob("*/pilot"))))
    assert not list(folder.glob("*/pilot"))


def test_a_link_restores_the_inputs(page):
    page.get_by_label("Kind of outcome").select_option("yes-or-no")
    page.get_by_label("Success rate without treatment").fill("0.42")
    unfold(page, "Analysis")
    page.get_by_label("Test", exact=True).select_option("welch")
    expect(page.locator("#command")).to_contain_text("--test welch")
    page.get_by_role("button", name="Copy the link").click()
    other = page.context.new_page()
    other.goto(page.evaluate("navigator.clipboard.readText()"))
    expect(other.locator("#answer")).to_have_text(page.locator("#answer").text_content())
    expect(other.get_by_label("Success rate without treatment")).to_have_value("0.42")
    other.goto(other.url.replace("version=1", "version=9"))
    expect(other.locator("#notice")).to_contain_text("version 9")


def test_an_error_shows_beside_its_input_and_leaves_no_stale_answer(page):
    icc = page.get_by_label("Intra-cluster correlation", exact=True)
    icc.fill("27")
    expect(page.locator("#error-icc")).to_have_text(
        "icc must be between 0 and 1, got 27. If you meant 27%, write 0.27."
    )
    expect(icc).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#results table, #results img, #results pre")).to_have_count(0)
    expect(page.get_by_role("button", name="Download the report")).to_be_hidden()
    icc.fill("0.27")
    expect(page.locator("#error-icc")).to_be_hidden()
    expect(page.locator("#answer")).to_contain_text("Power 80.0%")


def test_names_stay_text(page):
    unfold(page, "pilot data")
    rows = "".join(f"{unit % 7},{unit // 5}\n" for unit in range(100))
    header = MARKUP.replace('"', "'")
    page.get_by_label("Pilot file").set_input_files(
        {"name": f"../{MARKUP}.csv", "mimeType": "text/csv", "buffer": f"{header},town\n{rows}".encode()}
    )
    page.locator("#in-pilot-outcome").select_option(header)
    expect(page.locator("#pilot_columns")).to_contain_text(MARKUP)
    page.locator("#estimate").click()
    expect(page.locator("#pilot_estimates")).to_contain_text("100 individuals")
    page.goto(
        page.url.partition("?")[0] + Entries.example().address() + "&title=" + urllib.parse.quote(MARKUP)
    )
    expect(page.get_by_label("Title")).to_have_value(MARKUP)
    assert "&lt;b&gt;bold" in downloaded(page, "Download the report")
    assert page.locator("b").count() == 0 and page.title() == "optimal-sample calculator"


def test_a_file_over_the_limit_is_refused_by_the_page_and_by_the_server(page, url, tmp_path):
    (large := tmp_path / "large.csv").write_bytes(b"1" * (limits.UPLOAD_BYTES + 1))
    unfold(page, "pilot data")
    page.get_by_label("Pilot file").set_input_files(large)
    expect(page.locator("#upload-error")).to_contain_text("larger than 50 MB")
    with pytest.raises(urllib.error.HTTPError, match="413"):
        urllib.request.urlopen(url + page.evaluate("state.upload"), large.read_bytes())


def test_pins_compare_designs_and_bring_them_back(page):
    page.get_by_role("button", name="Pin this design").click()
    expect(page.locator("#pins tbody tr")).to_contain_text("79.8%")
    page.get_by_label("Budget", exact=True).fill("90000")
    expect(page.locator("#answer")).to_contain_text("90,000")
    page.get_by_role("button", name="Pin this design").click()
    expect(page.locator("#pins tbody tr")).to_have_count(2)
    page.locator("#pins a").first.click()
    expect(page.get_by_label("Budget", exact=True)).to_have_value("148841")
    page.get_by_role("button", name="Remove").first.click()
    expect(page.locator("#pins tbody")).not_to_contain_text("148,827")


def test_a_simulation_equals_the_commands_and_can_be_cancelled(page):
    page.get_by_label("Seed").fill("7")
    page.get_by_role("button", name="Simulate").click()
    words = shlex.split(page.locator("#command").text_content())[1:]
    (row,) = csv.DictReader(io.StringIO(command([*words, "--simulate", "--seed", "7", "--format", "csv"])))
    expect(page.locator("#simulation table")).to_contain_text(f"{float(row['simulated_power']):.1%}")
    page.get_by_label("Kind of outcome").select_option("time-to-an-event")
    expect(page.locator("#command")).to_contain_text("--hazard-ratio")
    page.get_by_label("Simulated trials").fill("100000")
    page.get_by_role("button", name="Simulate").click()
    expect(page.locator("progress[value]")).to_be_visible()
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#simulation")).to_contain_text("cancelled")
    expect(page.locator("progress")).to_have_count(0)


@pytest.mark.parametrize("design", DESIGNS)
def test_every_input_has_a_label_and_the_page_fits_a_phone(page, url, design):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(url + Entries.example(design, "min-cost").address())
    expect(page.locator("#bar")).to_contain_text("power")
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert (
        page.evaluate(
            "[...document.querySelectorAll('input, select')].filter(each => !each.labels.length).length"
        )
        == 0
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_keyboard_keeps_its_place_when_the_form_changes(page):
    page.get_by_label("What to find").focus()
    page.keyboard.press("ArrowDown")
    expect(page.locator("#answer")).to_contain_text("Cheapest")
    expect(page.get_by_label("What to find")).to_be_focused()
    for key in ("Tab", "Tab", "Control+a"):
        page.keyboard.press(key)
    page.keyboard.type("0.9")
    expect(page.locator("#answer")).to_contain_text("with 90% power")
