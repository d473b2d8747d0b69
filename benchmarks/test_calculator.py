"""The calculator on the loopback address, in Chromium."""

import subprocess
import sys
from functools import partial
from statistics import median

import pytest

from benchmarks.measuring import seconds
from optimal_sample import Trial
from optimal_sample.calculator import opening
from optimal_sample.calculator.links import address_of
from optimal_sample.trial_file.gallery import GALLERY
from tests.calculator import browser as running
from tests.cases import EXAMPLES

pytest.importorskip("shiny")
expect = pytest.importorskip("playwright.sync_api").expect
VISITORS = 20
# Timed in the page, from the change to the design that answers it.
CHANGE = """(percent) => new Promise((done) => {
    const [input, answer, start] = [byId("in-power"), byId("answer"), performance.now()];
    const isShown = () => answer.textContent.includes(`with ${percent}% power`);
    const observer = new MutationObserver(() => isShown() && done(performance.now() - start));
    observer.observe(answer, {childList: true});
    input.value = `${percent}%`;
    input.dispatchEvent(new Event("input", {bubbles: true}));
})"""


@pytest.fixture(scope="module")
def visit(tmp_path_factory):
    with running.calculator(tmp_path_factory.mktemp("server")) as url, running.chromium() as browser:

        def opened(address=""):
            page = browser.new_context().new_page()
            page.goto(url + address, wait_until="commit")
            return page

        yield opened


@pytest.mark.parametrize("name", GALLERY)
def test_a_changed_input(visit, show, name):
    draft, ratios = opening.example(name), []
    page, question = visit(address_of(draft)), draft.chosen("question")
    for percent in (81, 82, 83):
        expect(page.locator("#pictures img").first).to_be_visible()
        expect(page.locator("#checked")).to_contain_text("Real power")
        command = [sys.executable, "-m", "optimal_sample", question, EXAMPLES / f"{name}.toml"]
        floor = seconds(partial(subprocess.check_output, [*command, "--power", str(percent / 100)]))
        ratios.append(page.evaluate(CHANGE, percent) / 1000 / floor)
    page.context.close()
    show(f"A changed input in the calculator, {name}: over the command", median(ratios), at_most=0.5)


def test_many_visitors_at_once(visit, show):
    percents = range(70, 70 + VISITORS)
    pages = [visit(address_of(opening.example("schools"))) for _ in percents]
    for page in pages:
        expect(page.locator("#answer")).to_contain_text("with 80% power")
    for page, percent in zip(pages, percents, strict=True):
        page.evaluate(f"(percent) => {{ ({CHANGE})(percent) }}", percent)
    for page, percent in zip(pages, percents, strict=True):
        plan = Trial.read(EXAMPLES / "schools.toml").min_cost(percent / 100)
        expect(page.locator(".found")).to_contain_text(f"{plan.cost:,.0f}")
        expect(page.locator("#checked")).to_contain_text(f"{plan.realistic_power:.1%}")
    show(f"Of {VISITORS} visitors at once, those with their own answers", len(pages), at_least=VISITORS)
