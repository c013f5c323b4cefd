"""Options, output and files, where something about them is amiss."""

import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from csp_oracle import audit, check, replay
from csp_oracle.candidates.opening import command_words
from csp_oracle.cli.common import assignments
from csp_oracle.support.errors import InputError
from helpers import cli_in_process, slow_case
from tiny import OPTIONS, program


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize("kind", ["full", slow_case("closed"), slow_case("no reader")])
def test_an_output_that_cannot_be_written(kind):
    np.savez("results.npz", jacobian=np.diag([-10, -1]), eigenvalues=[-10, -1])
    words = [sys.executable, "-m", "csp_oracle", "audit", "results.npz", "--report", "page.html"]
    reader, writer = os.pipe()
    os.close(reader)
    redirection = {"full": ">/dev/full", "closed": ">&-"}.get(kind, "")
    command = ["sh", "-c", f'"$@" {redirection}', "sh", *words]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True, timeout=60)
    os.close(writer)
    assert done.returncode == 2
    [message] = done.stderr.splitlines()
    assert message.startswith("Error: cannot write to standard output: ")
    assert "PASS" in Path("page.html").read_text()


@pytest.mark.parametrize("words", [["vectors", "--order", -1], ["study", "convergence", "none"]])
def test_a_bad_path_is_found_before_anything_else(words):
    Path("file").touch()
    done = cli_in_process(*words, "-o", "file/out.json")
    assert done.returncode == 2
    assert "file is not a folder" in done.stderr


def test_a_name_may_hold_commas():
    given = ["T=900,X_C4H6-1,3=1,1,3-C4H6=2,X_C3H5(1,2)=3"]
    expected = {"T": "900", "X_C4H6-1,3": "1", "1,3-C4H6": "2", "X_C3H5(1,2)": "3"}
    assert assignments("--at", given) == expected
    for text in "s=1,5", "s=1,5,c=2", "s=1,,c=2", "":
        with pytest.raises(InputError, match="with a decimal point"):
            assignments("--at", [text])


def test_audit_lists_the_names_that_it_knows():
    np.savez("results.npz", jacobian=np.eye(2), vectors=np.eye(2))
    for files in {}, {"eigenvectors": "A.txt"}:
        with pytest.raises(InputError, match=r"the names are .*\bA, B\b"):
            audit("results.npz", files)


def test_a_quoted_path_on_windows():
    words = command_words(r""""C:\Program Files\a.exe" --in="my data" C:\o'neil\#1""", posix=False)
    assert words == [r"C:\Program Files\a.exe", "--in=my data", r"C:\o'neil\#1"]


def test_a_failure_is_saved_before_it_is_shrunk_and_then_replaced(monkeypatch):
    conclusion, wrong = import_module("csp_oracle.commands.runs.conclusion"), program("scale = 2")
    options = {**OPTIONS, "examples": 3, "shrink": True}
    with monkeypatch.context() as patch:
        patch.setattr(conclusion, "_shrunk", lambda *_: sys.exit())  # as if the run were killed
        with pytest.raises(SystemExit):
            check(wrong, **{**options, "failures": "killed"})
    [draft] = Path("killed").iterdir()
    assert replay(draft, wrong).verdict == "fail"
    result = check(wrong, **{**options, "failures": "whole"})
    assert list(map(str, Path("whole").iterdir())) == result.saved


def test_copasi_with_eleven_variables(monkeypatch):
    copasi = import_module("csp_oracle.candidates.adapters.copasi")
    order = sorted(range(11), key=str)
    report = "Number of fast modes: 1\nSpecies\n" + "".join(f"  v{i}\n" for i in order)
    report += "Radical Pointer:\n" + "".join(f"  {i}\n" for i in order)
    report += "Slow space\n  1 slow\n" + "".join(f"  v{i} {100 * i}\n" for i in order)
    monkeypatch.setattr(copasi, "_report", lambda *_: report)
    problem = type("Problem", (), {"n_fast": 1})
    for quantity in copasi.fast_pointers, copasi.slow_shares:
        assert list(quantity(problem, np.ones(11))) == list(range(11))
