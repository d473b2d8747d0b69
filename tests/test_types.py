"""What a type checker makes of the package, and that its public functions are documented."""

import doctest
import inspect
import re
import typing
from pathlib import Path

import pytest

import optimal_sample
from tests.test_docs import PAGES, blocks

MODULES = [
    optimal_sample,
    *filter(inspect.ismodule, (getattr(optimal_sample, n) for n in optimal_sample.__all__)),
]
PUBLIC = {f"{module.__name__}.{name}": getattr(module, name) for module in MODULES for name in module.__all__}
PUBLIC["optimal_sample.r.RList"] = optimal_sample.r.RList
FUNCTIONS = {name: each for name, each in PUBLIC.items() if inspect.isfunction(each)}
MISTAKES = [
    "from optimal_sample import no_such_name",
    "Continuous(effect={})",
    "plan.k0.upper()",
    "plan.no_such_field",
    "Continuous().icc.upper()",
    "Costs(f0=1)",
    "min_cost(costs, Continuous())",
    "Analysis('student')",
]


@pytest.mark.slow
def test_a_checker_accepts_the_manual_and_rejects_mistakes(tmp_path, monkeypatch):
    mypy = pytest.importorskip("mypy.api")
    for path in PAGES:
        examples = doctest.DocTestParser().get_examples(
            "\n".join(blocks(path.read_text(encoding="utf-8"), "pycon"))
        )
        (tmp_path / f"{path.stem.replace('-', '_')}_page.py").write_text(
            "".join(each.source for each in examples), encoding="utf-8"
        )
    setup = (
        "from optimal_sample import *; costs = Costs(f0=1, f1=1, v0=1, v1=1); plan = "
        "min_cost(Continuous(), costs)"
    )
    (tmp_path / "mistakes.py").write_text("\n".join([setup, *MISTAKES]), encoding="utf-8")
    monkeypatch.setenv("MYPYPATH", str(Path(optimal_sample.__file__).parents[1]))
    report = mypy.run(["--config-file=", "--follow-imports=silent", *map(str, tmp_path.glob("*.py"))])[0]
    flagged = set(re.findall(r"(\w+)\.py:(\d+): error", report))
    assert flagged == {("mistakes", str(line)) for line in range(2, len(MISTAKES) + 2)}, report


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_has_parameters_returns_and_an_example(name):
    text, signature = inspect.getdoc(FUNCTIONS[name]), inspect.signature(FUNCTIONS[name])
    parameters = re.search(r"Parameters\n-+\n(.*?)\n\n(?:Returns|Examples)", text, re.S)[1]
    described = set(re.findall(r"\w+", " ".join(re.findall(r"^\w.*", parameters, re.M))))
    assert described == set(signature.parameters)
    assert ("\nReturns\n" in text) == (signature.return_annotation is not None)
    assert "\n>>> " in text


def classes_in(annotation):
    if inspect.isclass(annotation) and annotation.__module__.startswith("optimal_sample"):
        yield annotation
    for part in filter(None, [typing.get_origin(annotation), *typing.get_args(annotation)]):
        yield from classes_in(part)


def test_the_classes_in_public_signatures_are_exported():
    annotations = [each for function in FUNCTIONS.values() for each in function.__annotations__.values()]
    assert {kind for each in annotations for kind in classes_in(each)} - set(
        filter(inspect.isclass, PUBLIC.values())
    ) == set()
