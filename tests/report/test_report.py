"""The report's contents, and the page as a browser lays it out."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest
from click.testing import CliRunner

from optimal_sample import (
    Analysis,
    Binary,
    Continuous,
    Costs,
    Design,
    evaluate,
    max_power,
    min_cost,
    min_effect,
    robust_design,
    sample_size,
    write_report,
)
from optimal_sample.cli import main
from tests.cases import GRADUATION, SCHOOL

TITLE = '<script>document.title = "taken"</script> & Sons'
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
needs_chromium = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed.")
PLANS = {
    "bounded": lambda: min_cost(
        *SCHOOL,
        power=0.9,
        equal="size",
        bounds={"k1": (90, None)},
        analysis=Analysis("noncentral-t", outcomes=3),
    ),
    "binary": lambda: min_effect(
        Binary(p0=[0.2, 0.5], shares=[0.4, 0.6], icc=0.05, attrition=0.1), SCHOOL[1], budget=1e5
    ),
    "baseline": lambda: sample_size(
        Continuous(effect=0.2, icc=0.1, baseline="lagged", r_cluster=0.7, r_unit=0.3), m=12
    ),
    "individuals": lambda: min_cost(Continuous(effect=0.3, sd1=2), Costs(f0=0, f1=0, v0=10, v1=90)),
    "given": lambda: evaluate(SCHOOL[0], Design(170, 53, 7, 23), costs=SCHOOL[1]),
    "robust": lambda: robust_design(*SCHOOL, budget=148_841, icc_range=(0.05, 0.4)),
}


def words_of(path):
    body = path.read_text(encoding="utf-8").partition("<body>")[2]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    write_report(max_power(*GRADUATION, budget=994_017), path, title=TITLE)
    return path


def test_the_graduation_case(page):
    text = words_of(page)
    assert "19 treatment clusters of 12 and 190 control clusters of 6" in text
    assert f"Total cost {190 * (250 + 600):,} {19 * (18_000 + 12 * 2150):,} 993,700" in text
    assert re.search(r"Cautions The real power is 77\.\d%, not 80.0%.* Welch's.* really reach 80%, for", text)
    assert "the optimum has 18.72 treatment clusters of 12.61" in text
    assert text.startswith(TITLE)


def test_the_page_needs_no_other_file(page):
    assert [
        link[:5]
        for link in re.findall(
            r"""(?:src=|href=|url\(|@import)["' ]*(.{5})""", page.read_text(encoding="utf-8")
        )
    ] == ["data:"] * 3


@pytest.mark.parametrize("name", PLANS)
def test_the_printed_command_reproduces_the_design(name, tmp_path):
    write_report(PLANS[name](), tmp_path / "report.html")
    text = words_of(tmp_path / "report.html")
    command = text.rpartition("optimal-sample ")[2].partition(" The trial file")[0]
    result = CliRunner().invoke(main, [*command.split(), "--format", "json"])
    (row,) = json.loads(result.stdout)
    assert f"{row['k1']:,.0f} to treatment" in text
    assert f"{row['k0']:,.0f} to control" in text
    assert f"give {row['power']:.1%} power" in text


def browse(folder, *arguments):
    quiet = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    quiet += "--disable-component-update --disable-sync"
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [CHROMIUM, *quiet.split(), *as_root, f"--user-data-dir={folder / 'profile'}", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=90).stdout


@needs_chromium
def test_it_fits_a_phone_and_a_desktop(page, tmp_path):
    source = html.escape(page.read_text(encoding="utf-8"))
    frames = "".join(f'<iframe width="{width}" srcdoc="{source}"></iframe>' for width in (360, 1280))
    measure = """<script>onload = () => document.body.textContent = JSON.stringify(
        [...document.querySelectorAll("iframe")].map(({contentDocument: page}) => [
            page.title,
            page.documentElement.scrollWidth - page.documentElement.clientWidth,
            [...page.images].filter(image => image.naturalWidth && image.width > 250).length,
        ]))</script>"""
    (tmp_path / "frames.html").write_text(f'<meta charset="utf-8">{measure}<body>{frames}', encoding="utf-8")
    shown = browse(tmp_path, "--dump-dom", (tmp_path / "frames.html").as_uri())
    assert json.loads(html.unescape(re.search("<body>(.*)</body>", shown)[1])) == [[TITLE, 0, 2]] * 2


@needs_chromium
def test_it_prints_on_two_pages_at_most(page, tmp_path):
    browse(tmp_path, f"--print-to-pdf={tmp_path / 'report.pdf'}", page.as_uri())
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "report.pdf").read_bytes())) in (1, 2)
