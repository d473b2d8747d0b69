"""Output that cannot be written, and labels that a format cannot hold."""

import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from optimal_sample import InvalidInputError, write_table

COMMAND = [sys.executable, "-m", "optimal_sample", "sample-size", "--effect", "0.2:0.4:0.001"]
LABELS = [
    "Школа 学校 😀",
    "Łódź é ą þ « ×",
    "a\x00\x1b\ufffe\uffff\ud800b",
    "_x0041_",
    "[1] \\ & % ^^M",
    "e\u0301\u200b",
]
POSIX = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs Linux's full device")


def assert_one_line(result, reason):
    assert (result.returncode, result.stderr.count("\n")) == (2, 1), result.stderr
    assert reason in result.stderr


@POSIX
@pytest.mark.parametrize("form", ["text", "csv"])
def test_a_full_disk_or_a_closed_pipe(form):
    reader, writer = os.pipe()
    os.close(reader)
    with open("/dev/full", "w") as full, open(writer, "w") as closed:
        for stream, reason in ((full, "No space left"), (closed, "Broken pipe")):
            command = [*COMMAND[:-1], "0.2", "--format", form]
            assert_one_line(subprocess.run(command, stdout=stream, stderr=subprocess.PIPE, text=True), reason)


@POSIX
@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_a_file_that_outgrows_the_disk(name, tmp_path):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    result = subprocess.run(
        [*COMMAND, "-o", tmp_path / name], capture_output=True, text=True, preexec_fn=limit
    )
    assert_one_line(result, "Free some space")
    assert not list(tmp_path.iterdir())


def test_a_read_only_file_is_kept(tmp_path):
    (path := tmp_path / "kept.csv").write_text("mine")
    path.chmod(0o444)
    with pytest.raises(InvalidInputError, match="read-only"):
        write_table(pd.DataFrame({"a": [1]}), path)
    assert path.read_text() == "mine"


def test_any_label_gives_a_sound_workbook(tmp_path):
    write_table({"label": pd.Series(LABELS, dtype=object)}, tmp_path / "out.xlsx")
    _, *rows = CalamineWorkbook.from_path(tmp_path / "out.xlsx").get_sheet_by_index(0).to_python()
    assert [row[0] for row in rows] == [*LABELS[:2], "a" + 5 * "\ufffd" + "b", *LABELS[3:]]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_any_label_compiles_in_latex(tmp_path):
    every = ["".join(map(chr, range(start, start + 16))) for start in range(0, 0x250, 16)]
    write_table({"label": pd.Series(LABELS + every, dtype=object)}, tmp_path / "table.tex")
    (tmp_path / "main.tex").write_text(r"\documentclass{article}\begin{document}\input{table}\end{document}")
    result = subprocess.run(
        ["pdflatex", "-halt-on-error", "-draftmode", "main"], cwd=tmp_path, capture_output=True
    )
    assert result.returncode == 0, result.stdout[-600:]
