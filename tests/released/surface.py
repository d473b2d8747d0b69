"""What a release offers, in a form that can be stored and compared.

``python -m tests.released.surface FOLDER`` records the installed code as a new release.
"""

import inspect
import json
import shlex
import shutil
import sys
import tomllib
import warnings
from dataclasses import is_dataclass
from pathlib import Path

import click
from click.testing import CliRunner

import optimal_sample
from optimal_sample.calculator import opening
from optimal_sample.calculator.jobs import plan_for
from optimal_sample.calculator.links import address_of
from optimal_sample.cli import main
from optimal_sample.trial_file.description import KINDS, Description
from optimal_sample.trial_file.gallery import usual_question
from optimal_sample.trial_file.writing import as_text
from tests.cases import EXAMPLES
from tests.released.uses import CALLS, COMMANDS, TABLES, namespace


def signatures():
    """Each public name with its parameters: name, kind, and default where that is a plain value."""
    modules = [optimal_sample]
    modules += filter(inspect.ismodule, (getattr(optimal_sample, name) for name in optimal_sample.__all__))
    return {
        f"{module.__name__}.{name}": _parameters(getattr(module, name))
        for module in modules
        for name in module.__all__
    }


def _parameters(member):
    made_by_users = inspect.isfunction(member) or (is_dataclass(member) and not hasattr(member, "summary"))
    if not made_by_users:
        return []
    return [
        [each.name, each.kind.name, _default(each.default)]
        for each in inspect.signature(member).parameters.values()
    ]


def _default(value):
    if value is inspect.Parameter.empty:
        return "required"
    return repr(value) if isinstance(value, int | float | str | tuple) else "optional"


def flags(command=main, prefix="optimal-sample"):
    found = {prefix: sorted(flag for parameter in command.params for flag in parameter.opts)}
    context = click.Context(command)
    for name in command.list_commands(context) if isinstance(command, click.Group) else ():
        found |= flags(command.get_command(context, name), f"{prefix} {name}")
    return found


def run(line):
    result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def rows_printed(line):
    return json.loads(run(f"{line} --format json"))


def described(call):
    """A result's public attributes, and its table."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", optimal_sample.OptimalSampleWarning)
        result = eval(call, namespace())
    if hasattr(result, "to_json"):
        return {"attributes": [], "rows": _rows(result)}
    names = [name for name in dir(result) if not name.startswith("_")]
    return {"attributes": names, "rows": _rows(result.to_frame()) if "to_frame" in names else []}


def _rows(frame):
    return json.loads(frame.to_json(orient="records", double_precision=15))


def trial_keys():
    """Each table of a trial file, with each key's options and default."""
    tables = {"top": Description} | {kind.table: kind for kind in KINDS}
    return {
        name: {key: [[*each.choices], _default(each.default)] for key, each in kind.inputs.items()}
        for name, kind in tables.items()
    }


def of_plan(plan):
    return {name: getattr(plan, name) for name in ("power", "effect", "cost")}


def planned(path):
    """A stored trial file as it is read, and the answer to its usual question."""
    trial = optimal_sample.Trial.read(path)
    plan = getattr(trial, usual_question(trial).name)()
    return {"tables": tomllib.loads(as_text(trial)), "counts": plan.counts, "numbers": of_plan(plan)}


def links(files):
    """To each trial file, with each decimal mark."""
    drafts = [
        opening.from_file(None, path.read_bytes(), path.name, mark).draft
        for path in files
        for mark in ("point", "comma")
    ]
    return {address_of(draft): of_plan(plan_for(draft)) for draft in drafts}


def record(folder):
    """Of the calls, commands, tables and trial files, only those that no earlier release has recorded."""
    earlier = [path for path in Path(__file__).parent.glob("*/*.json") if path.parent != folder.resolve()]
    known = {key for path in earlier for key in json.loads(path.read_text(encoding="utf-8"))}
    tables = {name: uses for name, uses in TABLES.items() if name not in known}
    folder.mkdir(exist_ok=True)
    for name, (writes, _) in tables.items():
        run(f"{writes} --output {folder / name}")
    examples = [path for path in sorted(EXAMPLES.glob("*.toml")) if path.name not in known]
    files = [Path(shutil.copy(path, folder)) for path in examples]
    parts = {
        "keys": trial_keys(),
        "trials": {path.name: planned(path) for path in files},
        "links": links(files),
        "signatures": signatures(),
        "flags": flags(),
        "calls": {call: described(call) for call in CALLS if call not in known},
        "commands": {line: rows_printed(line) for line in COMMANDS if line not in known},
        "tables": {
            name: rows_printed(f"{reads} --scenarios {folder / name}") for name, (_, reads) in tables.items()
        },
    }
    for part, entries in parts.items():
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        (folder / f"{part}.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
