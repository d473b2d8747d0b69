"""Write api.md from the source: ``python -m docs.make_api``. A test keeps the two alike."""

import ast
import inspect
import re
import textwrap
from dataclasses import fields, is_dataclass
from functools import cached_property
from pathlib import Path

import optimal_sample
from optimal_sample.model.record import Record

MODULES = ("multi_arm", "multi_period", "multilevel", "two_stage", "doses", "plots")
# What a field's annotation means to a caller.
PLAIN = {
    "OptionalNumber": "ArrayLike | None",
    "OptionalListed": "ArrayLike | None",
    "Number": "ArrayLike",
    "Listed": "ArrayLike",
    "EachLevel": "ArrayLike",
    "PatternField": "Pattern",
    "GivenPatterns": "Pattern | list[Pattern]",
    "Rows": "Pattern",
}
INTRODUCTION = """# API reference

Generated from the source by `python -m docs.make_api`. `help()` on any name describes each argument.

These are all the public names, and they keep working in later releases. Deeper modules, names that start
with an underscore, and methods of the input classes may change. Inputs are immutable, and checked when they
are made. Every result has `summary()` and `to_frame()`, and shows as a table in a notebook.

| Type | Meaning |
|---|---|
| `ArrayLike` | A number or an array of scenarios; for arms, levels or sequences, a list of those |
| `Numeric` | A float for one scenario, and an array for many. What was not asked for is None |
| `Bounds` | A dict from a design variable's name to a value or a `(low, high)` pair |
| `Source` | A file's name, or a pandas, polars or Arrow frame |
| `FileName` | A string or a path |
| `Pattern` | A list of [sequences](shorthands.md#patterns), each a list of cells |
"""
ENDING = """## `optimal_sample.r`

See [Coming from R](coming-from-r.md#functions). Results are of the class `RList`. The module `odr_1_8`
follows [odr 1.8.3](coming-from-r.md#two-releases-of-odr).

## `optimal_sample.calculator`

`app` is the [calculator](calculator.md#sharing-it-with-a-team), as an ASGI app.
"""


def definition(thing):
    return ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]


def typed(annotation, home):
    """With a named set of choices spelled out."""

    def plain(found):
        meant = vars(inspect.getmodule(home)).get(found[0])
        if found[0] != "Literal" and "Literal[" in repr(meant):
            choices = re.search(r"Literal\[.*?\]", repr(meant))[0]
            return f"{choices} | None" if re.search(r"Optional|\| None", repr(meant)) else choices
        return PLAIN.get(found[0], found[0])

    text = annotation.value if isinstance(annotation, ast.Constant) else ast.unparse(annotation)
    return re.sub(r"(?<!')\b\w+\b", plain, str(text)).replace("'", '"')


def field_types(kind):
    return {
        statement.target.id: typed(statement.annotation, base)
        for base in reversed(kind.__mro__)
        if base.__module__.startswith("optimal_sample")
        for statement in definition(base).body
        if isinstance(statement, ast.AnnAssign)
    }


def signature(name, thing, types, returned=""):
    parts, starred = [], False
    for parameter in inspect.signature(thing).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and not starred:
            parts, starred = [*parts, "*"], True
        default = (
            "" if parameter.default is parameter.empty else f" = {parameter.default!r}".replace("'", '"')
        )
        stars = "**" if parameter.kind is parameter.VAR_KEYWORD else ""
        if parameter.name != "self":
            parts.append(f"{stars}{parameter.name}: {types[parameter.name]}{default}".replace(" ", "\0"))
    text = f"{name}({', '.join(parts)})" + (returned and f" -> {returned}".replace(" ", "\0"))
    wrapped = textwrap.wrap(
        text, 110, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(wrapped).replace("\0", " ")


def function_signature(name, function):
    node = definition(function)
    arguments = filter(None, [*node.args.args, *node.args.kwonlyargs, node.args.kwarg])
    types = {each.arg: typed(each.annotation, function) for each in arguments if each.annotation}
    return signature(name, function, types, typed(node.returns, function))


def members(kind):
    """A result's own fields, properties and methods."""
    names = [each.name for each in fields(kind)] if is_dataclass(kind) else getattr(kind, "_fields", ())
    lines = [f".{name}: {field_types(kind)[name]}" for name in names if not name.startswith("_")]
    for name, member in vars(kind).items():
        getter = (
            member.fget
            if isinstance(member, property)
            else member.func
            if isinstance(member, cached_property)
            else None
        )
        if name.startswith("_") or name in ("summary", *names):
            continue
        if getter:
            lines.append(f".{name}: {typed(definition(getter).returns, getter)}")
        elif inspect.isfunction(member):
            lines.append(function_signature(f".{name}", member))
    return "\n".join(textwrap.indent(line, "    ") for line in lines)


def entry(name, thing):
    about = " ".join(inspect.getdoc(thing).partition("\n\n")[0].split()).replace("``", "").replace("`", "")
    comment = textwrap.fill(about, 110, initial_indent="# ", subsequent_indent="# ")
    if inspect.isfunction(thing):
        return f"{comment}\n{function_signature(name, thing)}"
    if issubclass(thing, Record) and not inspect.isabstract(thing):
        return f"{comment}\n{signature(name, thing, field_types(thing))}"
    public = [
        base.__name__ for base in thing.__bases__ if base.__name__ in (*optimal_sample.__all__, "ValueError")
    ]
    heading = f"class {name}({', '.join(public)})" if public else f"class {name}"
    own = "" if issubclass(thing, Record) else members(thing)
    return "\n".join(filter(None, [comment, heading, own]))


def section(module):
    things = {name: getattr(module, name) for name in module.__all__}
    entries = [entry(name, thing) for name, thing in things.items() if callable(thing)]
    if "__version__" in things:
        entries.append("# The release.\n__version__: str")
    body = "\n\n".join(entries)
    return f"## `{module.__name__}`\n\n```python\n{body}\n```\n"


def page():
    modules = [optimal_sample, *(getattr(optimal_sample, name) for name in MODULES)]
    return "\n".join([INTRODUCTION, *map(section, modules), ENDING])


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(page(), encoding="utf-8")
