"""What CI needs: verdicts as JUnit XML, and pytest's import path."""

from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from csp_oracle import check, checks, laws
from helpers import EXAMPLE, cli_in_process


def written():
    """For each test, the element that says why it did not pass."""
    suite = ElementTree.parse("out/junit.xml").find("testsuite")
    tests = {test.get("name"): test.find("*") for test in suite.iter("testcase")}
    tags = [None if why is None else why.tag for why in tests.values()]
    counts = [int(suite.get(key)) for key in ("tests", "failures", "errors")]
    assert counts == [len(tags), tags.count("failure"), tags.count("error")]
    return tests


class Mixed:
    def eigenvalues(self, problem, x):
        return np.linalg.eigvals(problem.jacobian(x))

    def time_scales(self, _problem, _x):
        raise ValueError("<b>]]>&\x1b\ud800\uffff\x00")

    def basis(self, *_):
        raise NotImplementedError("not yet")


def test_a_check_has_a_test_for_each_quantity_and_keeps_text_as_text():
    result = check(Mixed(), "eigen", examples=2, seed=1, only=["real"], shrink=False)
    replace(result, candidate='"\x00&').save("out/junit.xml")
    tests = written()
    assert tests["eigenvalues"] is None
    assert (tests["time_scales"].tag, tests["basis"].tag) == ("failure", "error")
    assert all(text in tests["time_scales"].text for text in ("<b>]]>&", r"\x00&"))
    assert tests["basis"].get("message").startswith("INCONCLUSIVE: no case could decide")


def test_an_audit_has_a_test_for_each_quantity():
    np.savez("stored.npz", jacobian=np.diag([-9.0, -1]), eigenvalues=[-9, -1], time_scales=[5, 7])
    assert cli_in_process("audit", "stored.npz", "--junit", "out/junit.xml").returncode == 1
    tests = written()
    assert (tests["eigenvalues"], tests["time_scales"].tag) == (None, "failure")


def test_a_law_passes_only_in_a_finished_run():
    options = "--only full-csp-order --examples 1 --seed 1 --junit out/junit.xml"
    assert cli_in_process("laws", *options.split()).returncode == 0
    assert written() == {"full-csp-order": None}
    result = laws(1, 1, only=["full-csp-order"])
    replace(result, unfinished="interrupted").save("out/junit.xml")
    assert written()["full-csp-order"].get("message") == "INCONCLUSIVE: interrupted"
    result.laws[0].update(verdict="fail", failure={"claim": "1 < 0", "model": ""})
    result.save("out/junit.xml")
    assert written()["full-csp-order"].get("message") == "FAIL: 1 < 0"


@pytest.mark.parametrize(
    ("file", "message"),
    [(".", "a folder"), ("model.xml/junit.xml", "not a folder"), ("model.xml", "an input file")],
)
@pytest.mark.parametrize("command", ["check", "audit"])
def test_a_bad_path_is_found_before_the_work(command, file, message):
    Path("model.xml").write_text("mine")
    done = cli_in_process(command, "missing", "--model", "model.xml", "--junit", file)
    assert done.returncode == 2
    assert message in done.stderr


def test_a_candidate_gets_the_import_path_of_pytest(monkeypatch, pytestconfig):
    Path("src/package").mkdir(parents=True)
    Path("src/package/algorithm.py").write_text(EXAMPLE.read_text())
    Path("src/package/mine.py").write_text("from package.algorithm import basis")
    monkeypatch.syspath_prepend(Path("src").absolute())
    checks("src/package/mine.py", order=1, examples=2, seed=1)("basis", "real", pytestconfig)
