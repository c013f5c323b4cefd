"""Every command in the manual runs, and prints what the manual shows.

A page runs from top to bottom in one folder. A `python` block that begins with `# NAME.py` is saved
under that name, and a `diff` block edits the last such file. Each line of an `sh` block is a command
that must succeed. In a `console` block the commands follow `$`, and the other lines must appear in
the output in that order, however they are wrapped; `…` stands for text that was left out.
"""

import re
import shlex
import subprocess
import sys
import tomllib
from glob import glob
from pathlib import Path

import pytest

from helpers import ROOT, cli_in_process, require_faulty_pycsp, run_pytest, run_tool

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
EXTRAS = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
# Added where the manual shows no output, to keep the tests short. The last value of an option counts.
LESS_WORK = {
    "check": ["--examples", "8", "--seed", "1", "--workers", "1"],
    "vectors": ["--examples", "4"],
    "study refinement": ["--order", "1"],
}


def commands(kind, block):
    """Each with the lines of output that are shown for it."""
    if kind == "sh":
        return [(line, []) for line in block.splitlines()]
    parts = re.split(r"^\$ ", block, flags=re.MULTILINE)[1:] if kind == "console" else []
    return [(command, shown) for command, *shown in map(str.splitlines, parts)]


def run(command, shown):
    words = shlex.split(command, comments=True)
    program, *arguments = [match for word in words for match in glob(word) or [word]]
    if program == "pip":  # this environment was installed so, and a test must not change it
        [extra] = re.findall(r"^\.\[(\w+)\]$", arguments[1]) or [None]
        assert extra in EXTRAS or arguments[1] in EXTRAS["test"]
        return ""
    if program in ("python", "pytest"):
        module = ["-m", "pytest"] if program == "pytest" else []
        return subprocess.check_output([sys.executable, *module, *arguments], text=True)
    if program != "csp-oracle":
        return run_tool(program, *arguments)
    if "examples/csp.f90" in arguments:
        run_tool("gfortran", "--version")
    if "octave-cli" in command or "examples/csp.m" in arguments:
        run_tool("octave-cli", "--version")
    if "pycsp" in arguments:
        require_faulty_pycsp()
    for start, options in LESS_WORK.items():
        if not shown and command.startswith(f"csp-oracle {start} "):
            arguments += options
    done = cli_in_process(*arguments)
    fails = any(line.startswith("FAIL") for line in shown)
    assert done.returncode == (1 if fails else 0), command + "\n" + done.stdout + done.stderr
    return done.stdout


def assert_shows(printed, shown):
    rest = " ".join(printed.split())
    for piece in re.split("[…\n]", "\n".join(shown)):
        if words := " ".join(piece.split()):
            _, found, rest = rest.partition(words)
            assert found, f"{words!r} is not in:\n{printed}"


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("^```(sh|console)$", page.read_text(), re.MULTILINE)],
    ids=lambda page: page.stem,
)
@pytest.mark.thorough
def test_a_page_goes_as_it_says(page):
    for folder in "examples", "tests":
        Path(folder).symlink_to(ROOT / folder)
    for kind, block in BLOCK.findall(page.read_text()):
        if kind == "python" and (name := re.match(r"# (\w+\.py)\n", block)):
            code = Path(name[1])
            code.write_text(block)
        elif kind == "diff":
            code.write_text(code.read_text().replace(*(line[1:] for line in block.splitlines())))
        for command, shown in commands(kind, block):
            assert_shows(run(command, shown), shown)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_no_command_stands_where_it_would_not_run(page):
    if page.name == "figures.md":
        return  # its commands repeat measurements that take minutes
    text = BLOCK.sub(lambda b: "" if b[1] in ("sh", "console") else b[0], page.read_text())
    assert re.findall(r"(?:^ +|`|```\n)csp-oracle [a-z].*", text, re.MULTILINE) == []


def test_the_targets_of_make_exist():
    targets = {t for page in PAGES for t in re.findall(r"`make ([\w-]+)`", page.read_text())}
    run_tool("make", "--dry-run", "-C", ROOT, *targets)


@pytest.mark.thorough
def test_the_readmes_own_test_passes():
    [code] = [code for kind, code in BLOCK.findall(PAGES[0].read_text()) if kind == "python"]
    Path("test_spectrum.py").write_text(code)
    assert "1 passed" in run_pytest("--hypothesis-seed=0")


@pytest.mark.thorough
def test_the_notebook_runs_and_shows_its_tables_and_figure(monkeypatch):
    import nbclient
    import nbformat

    monkeypatch.setenv("IPYTHONDIR", str(Path("ipython").absolute()))
    notebook = nbformat.read(ROOT / "examples" / "enzyme.ipynb", as_version=4)
    nbclient.execute(notebook, timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    shown = [output.get("data", {}) for output in outputs]
    assert sum("<table>" in data.get("text/html", "") for data in shown) == 3
    assert sum("image/png" in data for data in shown) == 1
    assert "from the real part" in "".join(output.get("text", "") for output in outputs)
