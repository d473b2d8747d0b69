"""The manual's examples run and print what it shows, and its lists are complete."""

import doctest
import inspect
import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import optimal_sample
from docs import make_api
from optimal_sample.calculator.entries import form_of
from optimal_sample.cli import main
from optimal_sample.designs import DESIGNS
from parity.register import REGISTER
from tests.cases import EXAMPLES

CHECKOUT = EXAMPLES.parent
PAGES = [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))]


def page(name):
    return (CHECKOUT / "docs" / name).read_text(encoding="utf-8")


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S)


def pages_with(language):
    found = [path for path in PAGES if blocks(path.read_text(encoding="utf-8"), language)]
    return pytest.mark.parametrize("path", found, ids=lambda path: path.name)


@pytest.fixture(autouse=True)
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def run_python(text):
    test = doctest.DocTestParser().get_doctest("\n".join(blocks(text, "pycon")), {}, "page", None, 0)
    assert doctest.DocTestRunner().run(test, clear_globs=False).failed == 0
    return test.globs


@pages_with("pycon")
def test_python_examples(path):
    assert run_python(path.read_text(encoding="utf-8").replace("\n\n", "\n<BLANKLINE>\n"))


@pages_with("console")
def test_commands(path):
    for block in blocks(path.read_text(encoding="utf-8"), "console"):
        command, _, shown = block.replace("\\\n", " ").partition("\n")
        printed = CliRunner().invoke(main, shlex.split(command)[2:], catch_exceptions=False).output
        assert re.fullmatch(".*".join(map(re.escape, shown.split("...\n"))), printed, re.S), printed


def test_every_equations_call_runs():
    names, calls = run_python(page("equations.md")), re.findall(r"\| `(.*)` \|$", page("equations.md"), re.M)
    assert len(calls) > 30
    for call in calls:
        assert "nan" not in str(eval(call, names))


def test_the_reference_is_current_and_has_every_module():
    assert page("api.md") == make_api.page(), "Run python -m docs.make_api."
    modules = [name for name in optimal_sample.__all__ if inspect.ismodule(getattr(optimal_sample, name))]
    assert [name for name in modules if f"## `optimal_sample.{name}`" not in page("api.md")] == []


CAPABILITIES = {
    "Yes-or-no outcomes, rates": "rate0",
    "Time to an event": "survival0",
    "Covariates": "covariates",
    "Strata, matched pairs": "matched",
    "Partial take-up": "take_up",
    "Attrition": "attrition",
    "Unequal cluster sizes": "size_cv cell_sizes",
    "Non-inferiority, equivalence": "margin",
}


@pytest.mark.parametrize("row", CAPABILITIES)
def test_the_readmes_table_claims_only_what_a_design_takes(row):
    cells = re.search(rf"^\| {row} \| (.*) \|$", PAGES[0].read_text(encoding="utf-8"), re.M)[1].split(" | ")
    offered = [
        bool(form_of(design, "evaluate").inputs.keys() & CAPABILITIES[row].split()) for design in DESIGNS
    ]
    assert [cell != "no" for cell in cells] == offered


def test_coming_from_r_has_every_function_and_departure():
    text = page("coming-from-r.md")
    assert [name for name in optimal_sample.r.__all__ if f"`{name}`" not in text] == []
    assert [entry.name for entry in REGISTER if f"`{entry.name}`" not in text or entry.in_r not in text] == []


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for target, anchor in re.findall(r"\]\((?!https:)([^#)]+)#?(.*?)\)", path.read_text(encoding="utf-8")):
        if target.endswith(".png"):
            assert Path(path.parent, target).is_file()
            continue
        headings = re.findall(r"^#+ (.*)", Path(path.parent, target).read_text(encoding="utf-8"), re.M)
        assert anchor in ["", *(heading.lower().replace(" ", "-") for heading in headings)]
