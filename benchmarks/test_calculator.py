"""The calculator on the loopback address, in Chromium."""

import shlex
import subprocess
import sys
import time

import pytest

from benchmarks.measuring import seconds
from optimal_sample import Continuous, Costs, max_power
from optimal_sample.calculator.entries import Entries
from tests.calculator import browser as running

pytest.importorskip("shiny")
expect = pytest.importorskip("playwright.sync_api").expect
VISITORS = 20
# Timed in the page, from the change to the design that answers it.
CHANGE = """(budget) => new Promise((done) => {
    const [input, answer, start] = [byId("in-budget"), byId("answer"), performance.now()];
    const isShown = () => answer.textContent.includes(budget.toLocaleString("en"));
    const observer = new MutationObserver(() => isShown() && done(performance.now() - start));
    observer.observe(answer, {childList: true});
    input.value = budget;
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


def test_a_changed_input(visit, benchmark, show):
    page, times = visit(), []
    for budget in range(100_001, 100_010):
        expect(page.locator("#pictures img")).to_have_count(2)
        time.sleep(0.5)
        times.append(page.evaluate(CHANGE, budget) / 1000)
    command = [
        sys.executable,
        "-m",
        "optimal_sample",
        *shlex.split(page.locator("#command").text_content())[1:],
    ]
    assert b"100,009" in benchmark.pedantic(subprocess.check_output, [command])
    floor = seconds(lambda: subprocess.check_output(command))
    show("A changed input in the calculator: over the command", min(times) / floor, at_most=0.5)
    page.context.close()


def test_many_visitors_at_once(visit, show):
    budgets, example = [60_000 + 5000 * number for number in range(VISITORS)], Entries.example()
    pages = [visit(example.address()) for _ in budgets]
    for page in pages:
        expect(page.locator("#answer")).to_contain_text("148,841")
    for page, budget in zip(pages, budgets, strict=True):
        page.evaluate(f"(budget) => {{ ({CHANGE})(budget) }}", budget)
    for page, budget in zip(pages, budgets, strict=True):
        costs = Costs(f0=189, f1=1776.4, v0=9.36, v1=9.36)
        plan = max_power(Continuous(effect=0.25, icc=0.27), costs, budget=budget, whole=True)
        expect(
            page.get_by_role("row", name=f"Clusters {plan.k0} {plan.k1} {plan.k0 + plan.k1}")
        ).to_be_visible()
        expect(page.locator("#checked")).to_contain_text(f"{plan.realistic_power:.1%}")
    show(f"Of {VISITORS} visitors at once, those with their own answers", len(pages), at_least=VISITORS)
