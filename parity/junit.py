"""A check's findings as JUnit XML, which CI services show as tests."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple
from xml.etree import ElementTree

from optimal_sample.files.safely import replacing

NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
LONGEST_NAME = 200


class Case(NamedTuple):
    name: str
    outcome: Literal["failure", "error", "skipped"] | None  # None if it passed.
    text: str


def write(cases: Sequence[Case], script: Path, target: Path) -> None:
    outcomes, name = [case.outcome for case in cases], NOT_XML.sub(" ", str(script))
    totals = {"failures": "failure", "errors": "error", "skipped": "skipped"}
    counts = {total: str(outcomes.count(outcome)) for total, outcome in totals.items()}  # type: ignore[arg-type]
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", {"name": name, "tests": str(len(cases))} | counts)
    for case in cases:
        text = NOT_XML.sub(" ", case.text)
        own = ElementTree.SubElement(
            suite, "testcase", classname=name, name=NOT_XML.sub(" ", case.name[:LONGEST_NAME])
        )
        summary = {"message": text.splitlines()[-1].strip()} if case.outcome else {}
        ElementTree.SubElement(own, case.outcome or "system-out", summary).text = text
    ElementTree.indent(root)
    with replacing(target) as temporary:
        ElementTree.ElementTree(root).write(temporary, encoding="utf-8", xml_declaration=True)
