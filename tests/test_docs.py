"""The manual's examples run and print what it shows, and its lists are complete."""

import doctest
import inspect
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

import optimal_sample
from docs import make_api
from optimal_sample.cli import main
from optimal_sample.trial_file.description import KINDS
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
    names, calls = run_python(page("methods.md")), re.findall(r"\| `(.*)` \|$", page("methods.md"), re.M)
    assert len(calls) > 30
    for call in calls:
        assert "nan" not in str(eval(call, names))


def test_the_reference_is_current_and_has_every_module():
    assert page("api.md") == make_api.page(), "Run python -m docs.make_api."
    modules = [name for name in optimal_sample.__all__ if inspect.ismodule(getattr(optimal_sample, name))]
    assert [name for name in modules if f"## `optimal_sample.{name}`" not in page("api.md")] == []


@pytest.mark.parametrize("table", KINDS, ids=lambda table: table.table)
def test_the_trial_files_page_has_every_key(table):
    section = re.search(rf"^## `\[+{table.table}\]+`$(.*?)^## ", page("trial-file.md"), re.M | re.S)[1]
    assert [key for key in table.inputs if f"`{key}`" not in section] == []


@pytest.mark.parametrize("change", re.findall(r"\| `(--set .*)` \|$", page("recipes.md"), re.M))
def test_each_common_change_has_an_answer(change):
    result = CliRunner().invoke(main, ["sample-size", "examples/villages.toml", *shlex.split(change)])
    assert result.exit_code == 0, result.output


def test_each_trial_file_shown_is_an_example():
    examples = [tomllib.loads(path.read_text(encoding="utf-8")) for path in EXAMPLES.glob("*.toml")]
    shown = [block for path in PAGES for block in blocks(path.read_text(encoding="utf-8"), "toml")]
    assert shown and all(tomllib.loads(block) in examples for block in shown)


def test_coming_from_r_has_every_function_and_departure():
    text = page("coming-from-r.md")
    assert [name for name in optimal_sample.r.__all__ if f"`{name}`" not in text] == []
    assert [entry.name for entry in REGISTER if f"`{entry.name}`" not in text or entry.in_r not in text] == []


def anchors(path):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for target, anchor in re.findall(r"\]\((?!https:)([^#)]*)#?(.*?)\)", path.read_text(encoding="utf-8")):
        linked = Path(path.parent, target) if target else path
        assert linked.is_file()
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"
