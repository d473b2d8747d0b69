"""The calculator in a real browser. These run when the extra, Playwright and Chromium are there."""

import csv
import gzip
import http.client
import io
import json
import re
import shlex
import sys
import time
import tomllib
import urllib.error
import urllib.parse
import urllib.request
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

from optimal_sample.calculator import limits, opening, reshaping
from optimal_sample.calculator.links import address_of
from optimal_sample.cli import main
from optimal_sample.trial_file.gallery import GALLERY
from tests.calculator import browser as running
from tests.cases import EXAMPLES

pytest.importorskip("shiny")
expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(running.CHROMIUM is None, reason="Chromium is not installed."),
]
RELEASED = Path(__file__).parents[1] / "released"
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


@contextmanager
def visiting(browser, url, **settings):
    """An empty page. It may ask nothing of another host, and meet no error."""
    context, faults = browser.new_context(permissions=["clipboard-read", "clipboard-write"], **settings), []
    context.set_default_timeout(running.PATIENCE)
    page = context.new_page()
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on(
        "request",
        lambda request: request.url.startswith((url, "data:", "blob:")) or faults.append(request.url),
    )
    page.goto(url)
    expect(page.locator("#answer")).to_contain_text("Start from a trial like yours")
    yield page
    context.close()
    assert faults == []


@pytest.fixture
def empty(browser, url):
    with visiting(browser, url) as page:
        yield page


@pytest.fixture
def page(empty):
    empty.locator("#gallery").get_by_role("button", name="Schools").click()
    expect(empty.locator("#answer")).to_contain_text("123,380")
    return empty


def fill(page, texts):
    expect(page.locator("#entries")).not_to_have_attribute("inert", "")
    for label, text in texts.items():
        page.get_by_label(label, exact=True).first.fill(text)


def name(page, **names):
    for part, text in names.items():
        page.locator(f"#{part}").get_by_label("Name", exact=True).fill(text)


def downloaded(page, label):
    with page.expect_download() as download:
        page.get_by_role("button", name=label).click()
    return download.value.path().read_text(encoding="utf-8-sig")


def command(words):
    return CliRunner().invoke(main, words, catch_exceptions=False).stdout


def unfold(page, title):
    page.locator("summary", has_text=title).click()


def assert_report_is_the_commands(page, question, expected, tmp_path):
    saved = downloaded(page, "Save the trial file")
    assert tomllib.loads(saved) == tomllib.loads(expected)
    (tmp_path / "trial.toml").write_text(expected)
    report = tmp_path / "own.html"
    table = command([question, str(tmp_path / "trial.toml"), "--format", "csv", "--report", str(report)])
    assert downloaded(page, "Download the report") == report.read_text(encoding="utf-8")
    assert downloaded(page, "Download the table") == table


def test_a_yes_or_no_trial_with_no_costs_from_an_empty_page(empty, tmp_path):
    empty.get_by_label("Kind of outcome").select_option("yes-or-no")
    name(empty, arm2="reminders", level1="village", level2="child")
    fill(empty, {"Rate in control": "40%", "Rate in reminders": "0.5", "ICC of villages": "0.05"})
    fill(empty, {"Number of children per village": "20"})
    # 388 children in each arm, by the textbook formula, and a design effect of 1.95 make 38 by a z test.
    expect(empty.locator(".found")).to_contain_text("39 villages")
    expect(empty.locator(".design .mark")).to_have_count(78)
    expect(empty.locator("#if-otherwise")).to_contain_text("80.5%")
    expected = """version = 1
    outcome = { kind = "yes-or-no", p0 = 0.4 }
    arms = [{ name = "control" }, { name = "reminders", p = 0.5 }]
    levels = [{ name = "village", icc = 0.05 }, { name = "child", count = 20 }]"""
    assert_report_is_the_commands(empty, "sample-size", expected, tmp_path)


def test_a_three_level_wedge_from_an_empty_page(empty, tmp_path):
    empty.locator("#level1").get_by_role("button", name="Add a level above").click()
    expect(empty.locator("#level3")).to_be_visible()
    name(empty, level1="clinic", level2="doctor", level3="patient")
    empty.get_by_label("Who gets which arm").select_option("wedge")
    fill(
        empty,
        {"Steps": "3", "Effect of treatment": "0.25", "ICC of clinics": "0.03", "ICC of doctors": "0.05"},
    )
    fill(empty, {"Autocorrelation of clinics": "0.8", "Autocorrelation of doctors": "0.7"})
    fill(empty, {"Number of doctors per clinic": "4", "Number of patients per doctor": "6"})
    expect(empty.locator(".found")).to_contain_text("4 doctors of 6 patients a period over 4 periods")
    empty.get_by_role("button", name="Add a period").click()
    empty.get_by_role("button", name="Sequence 1, period 5: treatment").click()
    empty.get_by_role("button", name="Sequence 3, period 1: control").click(click_count=2)
    expect(empty.get_by_label("Sequences", exact=True)).to_have_value("0111.; 00111; .0011")
    expect(empty.locator(".design .unseen")).to_have_count(2)
    expected = """version = 1
    arms = [{ name = "control" }, { name = "treatment", effect = 0.25 }]
    levels = [
        { name = "clinic", icc = 0.03, autocorrelation = 0.8 },
        { name = "doctor", count = 4, icc = 0.05, autocorrelation = 0.7 },
        { name = "patient", count = 6 },
    ]
    schedule = { sequences = ["0111.", "00111", ".0011"] }"""
    assert_report_is_the_commands(empty, "sample-size", expected, tmp_path)
    empty.get_by_label("Who gets which arm").select_option("wedge")
    expect(empty.get_by_label("Steps")).to_have_value("3")
    expect(empty.locator("#schedule-grid button")).to_have_count(12)
    empty.locator("#schedule-grid button").first.click()
    empty.get_by_role("button", name="Undo").click()
    expect(empty.get_by_label("Sequences", exact=True)).to_have_value("0111.; 00111; .0011")


def test_a_form_that_is_being_replaced_takes_no_typing_and_no_second_click(page):
    twice = """() => {
        const button = document.querySelector("#level1 [data-action=add-level]");
        button.click(), button.click();
        return byId("entries").inert;
    }"""
    assert page.evaluate(twice)
    expect(page.locator("#level3")).to_be_visible()
    fill(page, {"Power": "0.9"})
    expect(page).to_have_url(re.compile("levels=3.*power=0.9"))


def test_another_question_keeps_what_was_typed(page):
    fill(page, {"Number of pupils per school": "20", "Number of schools": "100"})
    for question, asked in {"evaluate": "This design has", "sample-size": "Smallest"}.items():
        page.get_by_label("What to find").select_option(question)
        expect(page.locator(".asked")).to_contain_text(asked)
        expect(page.get_by_role("row", name="Pupils per school 20 20")).to_be_visible()
    expect(page.get_by_label("Number of schools", exact=True)).to_have_value("100")
    expect(page.locator("#level1")).to_contain_text("Not used: this question finds it")


def test_a_trial_file_opens_and_can_be_undone(page):
    page.get_by_label("Open a trial file").set_input_files(EXAMPLES / "three-arms-within-districts.toml")
    expect(page.locator("#answer")).to_contain_text("169,760")
    expect(page.locator("#level1").get_by_label("Standard deviation of the effect")).to_be_visible()
    page.locator("#arm2").get_by_role("button", name="Remove this arm").click()
    expect(page.get_by_label("Number of villages per district")).to_have_value("4; 2")
    page.get_by_role("button", name="Undo").click()
    expect(page.locator("#answer")).to_contain_text("169,760")
    broken = {"name": "mine.toml", "mimeType": "text/plain", "buffer": b"version = 1\nicc = 5%"}
    page.get_by_label("Open a trial file").set_input_files(broken)
    expect(page.locator("#notice")).to_contain_text("mine.toml, line 2")
    expect(page.locator("#answer")).to_contain_text("169,760")


def test_numbers_are_read_in_the_browsers_locale(browser, url, page):
    with visiting(browser, url, locale="de-DE") as german:
        german.goto(page.url)
        expect(german.get_by_label("ICC of schools")).to_have_value("0,2")
        for each, text, read in (
            (page, "$150,000", "150000, not 150"),
            (german, "150.000", "150000, not 150"),
        ):
            each.get_by_label("What to find").select_option("max-power")
            fill(each, {"Budget": text})
            expect(each.locator("#remark-budget")).to_have_text(f"Read as {read}.")
            expect(each.locator(".asked")).to_contain_text("a budget of 150,000")


def test_a_slow_design_shows_its_work_and_can_be_stopped(empty, url):
    slow = replace(reshaping.with_level(opening.example("stepped-wedge"), 1), arms=4)
    texts = {"question": "min-cost", "schedule.steps": "30", "arm3.effect": "0.2", "arm4.effect": "0.1"}
    texts |= {
        "level1.icc": "0.02 to 0.1",
        "level1.autocorrelation": "0.9",
        "level3.count": "",
        "chance": "0.9",
    }
    texts |= {"level1.cost": "900", "level2.cost": "200", "level3.cost": "5"}
    empty.goto(url + address_of(slow.with_texts({**slow.texts, **texts})))
    expect(empty.locator("#working")).to_contain_text("1 s")
    empty.locator("#working").get_by_role("button", name="Stop").click()
    expect(empty.locator("#answer")).to_contain_text("Stopped.")
    expect(empty.locator("#working")).to_be_hidden()
    empty.get_by_role("button", name="Plan again").click()
    expect(empty.locator("#working")).to_be_visible()


def test_a_stata_pilot_becomes_a_report_and_is_deleted(page, folder):
    unfold(page, "pilot data")
    page.get_by_label("Pilot file").set_input_files(EXAMPLES / "survey.dta")
    form = page.locator("#pilot-form")
    columns = {
        "Outcome": "reading",
        "Cluster": "village",
        "Individual, in a cohort": "child",
        "Wave or period": "wave",
    }
    unfold(page, "More on the file")
    for label, column in columns.items():
        form.get_by_label(label, exact=True).select_option(column)
    form.get_by_role("button").click()
    expect(page.locator("#pilot_estimates .caution").first).to_contain_text("98")
    flags = f"--outcome reading --cluster village --unit child --wave wave --output {folder / 'pilot.toml'}"
    command(["pilot", str(EXAMPLES / "survey.dta"), *flags.split()])
    icc = tomllib.loads((folder / "pilot.toml").read_text())["levels"][0]["icc"]
    expect(page.get_by_label("ICC of schools")).to_have_value("{mean} ({low} to {high})".format(**icc))
    expect(page.locator("#notice")).to_contain_text("Effects stay in standard deviations")
    fill(page, {"Standard deviation": "10", "Effect of tutoring": "2.5"})
    expect(page.locator("#answer")).to_contain_text("to detect 2.5")
    assert f"ICC of {icc['mean']}" in downloaded(page, "Download the report")
    assert list(folder.glob("*/pilot"))
    page.close()
    for _ in range(300):
        time.sleep(0.1 * bool(list(folder.glob("*/pilot"))))
    assert not list(folder.glob("*/pilot"))


def test_a_link_restores_the_inputs(page):
    unfold(page, "Analysis")
    page.get_by_label("Test", exact=True).select_option("normal")
    expect(page.locator("#trial")).to_contain_text('test = "normal"')
    page.get_by_role("button", name="Copy the link").click()
    other = page.context.new_page()
    other.goto(page.evaluate("navigator.clipboard.readText()") + "&utm_source=mail")
    expect(other.locator("#answer")).to_have_text(page.locator("#answer").text_content())
    expect(other.get_by_label("Test", exact=True)).to_be_visible()
    other.goto(other.url.replace("version=2", "version=9"))
    expect(other.locator("#notice")).to_contain_text("version 9")


def test_a_link_of_version_1_opens_and_can_be_edited(empty, url):
    empty.goto(url + next(iter(json.loads((RELEASED / "0.2.0" / "links.json").read_text()))))
    expect(empty.get_by_role("row", name="Clusters 170 53 223")).to_be_visible()
    expect(empty.locator("#checked")).to_contain_text("saves 33,059")
    empty.get_by_role("button", name="Edit it as a trial").click()
    expect(empty.get_by_label("Cost per cluster in treatment")).to_have_value("1776.4")
    expect(empty.locator("#command")).to_contain_text("max-power trial.toml")
    expect(empty.get_by_role("row", name="Clusters 170 53 223")).to_be_visible()


def test_an_error_shows_beside_its_input_and_leaves_no_stale_answer(page):
    icc, error = page.get_by_label("ICC of schools"), page.locator("[id='error-level1.icc']")
    icc.fill("27")
    expect(error).to_have_text(
        "“ICC of schools” must be between 0 and 1, got 27. If you meant 27%, write 0.27."
    )
    expect(icc).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#results table, #results img, #results pre")).to_have_count(0)
    expect(page.get_by_role("button", name="Download the report")).to_be_hidden()
    page.get_by_role("button", name="Go to that field").click()
    expect(icc).to_be_focused()
    icc.fill("0.2")
    expect(error).to_be_hidden()
    expect(page.locator("#answer")).to_contain_text("Power 80.0%")


def test_names_stay_text(page):
    name(page, arm2=MARKUP, level1=f"{MARKUP}.")
    page.locator("#more-question summary").click()
    fill(page, {"Title of the report": MARKUP})
    expect(page.locator("#trial")).to_contain_text("</b>.")
    assert "<b>" not in downloaded(page, "Download the report")
    page.reload()
    expect(page.locator("#answer")).to_contain_text(MARKUP)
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
    assert page.locator("b").count() == 0 and page.title() == "optimal-sample calculator"


def test_a_file_over_the_limit_is_refused_by_the_page_and_by_the_server(page, url, tmp_path):
    (large := tmp_path / "large.csv").write_bytes(b"1" * (limits.UPLOAD_BYTES + 1))
    unfold(page, "pilot data")
    page.get_by_label("Pilot file").set_input_files(large)
    expect(page.locator("#pilot-file-error")).to_contain_text("larger than 50 MB")
    with pytest.raises(urllib.error.HTTPError, match="413"):
        urllib.request.urlopen(url + page.evaluate("state.upload"), large.read_bytes())


def test_pins_compare_designs_and_bring_them_back(page):
    page.get_by_role("button", name="Pin this design").click()
    expect(page.locator("#pins tbody tr")).to_contain_text("80.3%")
    fill(page, {"Power": "90%"})
    expect(page.locator(".asked")).to_contain_text("90% power")
    page.get_by_role("button", name="Pin this design").click()
    expect(page.locator("#pins tbody tr")).to_have_count(2)
    page.locator("#pins a").first.click()
    expect(page.get_by_label("Power", exact=True)).to_have_value("")
    page.locator("#pins").get_by_role("button", name="Remove").first.click()
    expect(page.locator("#pins tbody")).not_to_contain_text("123,380")


def test_a_simulation_equals_the_commands_and_can_be_stopped(page):
    page.get_by_label("Seed").fill("7")
    page.get_by_role("button", name="Simulate").click()
    words = ["min-cost", str(EXAMPLES / "schools.toml"), *shlex.split("--simulate --seed 7 --format csv")]
    (row,) = csv.DictReader(io.StringIO(command(words)))
    expect(page.locator("#simulation table")).to_contain_text(f"{float(row['simulated_power']):.1%}")
    page.get_by_label("Kind of outcome").select_option("survival")
    fill(page, {"Survival in control": "0.6", "Hazard ratio of tutoring": "0.7"})
    expect(page.locator("#trial")).to_contain_text("hazard_ratio")
    page.get_by_label("Simulated trials").fill("100,000")
    page.get_by_role("button", name="Simulate").click()
    expect(page.locator("progress[value]")).to_be_visible()
    page.locator("#simulation").get_by_role("button", name="Stop").click()
    expect(page.locator("#simulation")).to_contain_text("Stopped")
    expect(page.locator("#progress progress")).to_have_count(0)


@pytest.mark.parametrize("example", GALLERY)
def test_every_input_has_a_label_and_the_page_fits_a_phone(empty, example):
    empty.set_viewport_size({"width": 360, "height": 740})
    empty.locator(f"#gallery [data-value={example}]").click()
    expect(empty.locator("#bar")).to_contain_text("power")
    empty.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    unlabelled = "[...document.querySelectorAll('input, select')].filter(each => !each.labels.length).length"
    assert empty.evaluate(unlabelled) == 0
    assert empty.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_keyboard_keeps_its_place_when_the_form_changes(page):
    page.get_by_role("button", name="Add an arm").focus()
    page.keyboard.press("Enter")
    expect(page.locator("#answer")).to_contain_text("“Effect of treatment 2” is missing")
    expect(page.get_by_role("button", name="Add an arm")).to_be_focused()


def handshake(url, **headers):
    """The status with which the server answers a browser's request for a WebSocket."""
    connection = http.client.HTTPConnection(urllib.parse.urlsplit(url).netloc, timeout=30)
    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
    connection.request(
        "GET", "/websocket/", headers=upgrade | {"Sec-WebSocket-Key": "a" * 22 + "=="} | headers
    )
    status = connection.getresponse().status
    connection.close()
    return status


def test_only_its_own_page_may_drive_it(tmp_path):
    with running.calculator(
        tmp_path, "Refused a request", OPTIMAL_SAMPLE_ORIGINS="https://team.example/"
    ) as url:
        own = url.rstrip("/")
        for origin in ("https://other.example", "null", "http://127.0.0.1:1", f"{own}.other.example"):
            assert handshake(url, Origin=origin) == 403
        assert handshake(url, Origin=own) == handshake(url, Origin="https://team.example") == 101
        assert (
            handshake(url, **{"Origin": "https://proxy.example", "X-Forwarded-Host": "proxy.example"}) == 101
        )
        with pytest.raises(urllib.error.HTTPError, match="403"):
            urllib.request.urlopen(urllib.request.Request(f"{url}upload/key", b"1", {"Origin": "null"}))


@pytest.mark.skipif(sys.platform != "linux", reason="Memory is capped on Linux.")
def test_visitors_and_memory_are_capped(browser, tmp_path):
    settings = {"OPTIMAL_SAMPLE_VISITORS": "1", "OPTIMAL_SAMPLE_WORKER_MB": "300"}
    with running.calculator(tmp_path, **settings) as url:
        with visiting(browser, url) as first:
            second = first.context.new_page()
            second.goto(url)
            expect(second.locator("#offline")).to_contain_text("The calculator is full")
            # It is small as it comes, and large once unpacked.
            rows = b"score,school\n" + b"".join(b"%d,school %d\n" % (n, n) for n in range(10_000)) * 900
            unfold(first, "pilot data")
            packed = {
                "name": "large.csv.gz",
                "mimeType": "application/gzip",
                "buffer": gzip.compress(rows, 1),
            }
            first.get_by_label("Pilot file").set_input_files(packed)
            expect(first.locator("#pilot_columns")).to_contain_text("limit of 300 MB")
            first.locator("#gallery").get_by_role("button", name="Schools").click()
            expect(first.locator("#answer")).to_contain_text("123,380")
        with visiting(browser, url) as later:
            expect(later.locator("#offline")).to_be_hidden()
