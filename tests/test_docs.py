import os
import pkgutil
import re
import shutil
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import csp_oracle
import csp_properties
import csp_reference
from csp_oracle.candidates.requests import OUTPUTS
from csp_oracle.quantities import DIAGNOSTICS, QUANTITIES
from csp_oracle.verdicts.reasons import Reason
from csp_properties import LAWS
from helpers import ROOT, cli
from signatures import signatures

EQUATIONS = {"1": 2, "2": 17, "3": 19, "4": 60, "5": 30, "6": 47, "7": 2, "A": 17}


def test_the_map_of_the_paper_is_true():
    text = (ROOT / "docs" / "read-the-paper.md").read_text().split("## Map")[1].split("\n## ")[0]
    numbers, homes = [], {}
    for section, first, last, entry in re.findall(
        r"^\| (\w)\.(\d+)(?:–\w\.(\d+))? \| (.+) \|$", text, re.MULTILINE
    ):
        row = [f"{section}.{k}" for k in range(int(first), int(last or first) + 1)]
        numbers += row
        for function in re.findall(r"`(\w+\.[\w.]+)`", entry):
            assert callable(pkgutil.resolve_name(f"csp_reference.{function}"))
        for law in re.findall(r"`(\w+-[\w-]+)`", entry):
            homes.setdefault(law, []).extend(row)
    every = [f"{s}.{k + 1}" for s, last in EQUATIONS.items() for k in range(last)]
    assert numbers == [number for number in every if number not in ("A.1", "A.2")]
    assert homes.keys() == LAWS.keys()
    assert all(law.equation in homes[name] for name, law in LAWS.items())


PYTHON_PAGE = (ROOT / "docs" / "reference" / "python.md").read_text()
PYTHON_EXAMPLES = re.findall(r"```python\n(.*?)```", PYTHON_PAGE, re.DOTALL)


def test_the_examples_of_the_python_page_run():
    script = [*PYTHON_EXAMPLES, "from hypothesis import seed", "seed(0)(test_spectrum)()"]
    subprocess.run([sys.executable, "-c", "\n".join(script)], check=True)
    assert max(len(list(filter(None, code.splitlines()))) for code in PYTHON_EXAMPLES[:3]) <= 10


def test_the_python_page_has_every_public_name_and_signature():
    for package in csp_oracle, csp_properties, csp_reference:
        listed = [name for name in package.__all__ if re.search(rf"(`|\n){name}\b", PYTHON_PAGE)]
        assert [name for name in listed if getattr(package, name)] == package.__all__
    blocks = [
        text for kind, text in re.findall(r"```(\w*)\n(.*?)```", PYTHON_PAGE, re.S) if not kind
    ]
    assert sorted("".join(blocks).replace("\n    ", " ").splitlines()) == sorted(signatures())


@pytest.mark.thorough
def test_users_scripts_pass_mypy():
    """SymPy, pandas and SciPy have no types of their own."""
    for k, code in enumerate(PYTHON_EXAMPLES):
        Path(f"example_{k}.py").write_text(code)
    shutil.copy(ROOT / "tests" / "typed_script.py", "script.py")
    subprocess.run([sys.executable, "script.py"], check=True)
    options = ["--strict", "--disable-error-code", "import-untyped", "."]
    done = subprocess.run([sys.executable, "-m", "mypy", *options], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for file, anchor in re.findall(r"\]\(([\w/.-]+)#?([\w-]*)\)", page.read_text()):
            assert (page.parent / file).exists(), (page.name, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", (page.parent / file).read_text(), re.MULTILINE)
                assert anchor in [h.lower().replace(" ", "-") for h in headings], (
                    page.name,
                    anchor,
                )


def test_the_manual_has_each_quantitys_record():
    manual = "".join(page.read_text() for page in (ROOT / "docs").rglob("*.md"))
    for name in set(DIAGNOSTICS) & set(OUTPUTS):
        assert re.search(
            rf"^\| `{name}\b.*` \| {re.escape(QUANTITIES[name].returns)}", manual, re.M
        ), name


def table_under(heading):
    section = (ROOT / "docs" / "verdicts.md").read_text().split(f"## {heading}\n")[1]
    rows = [line for line in section.split("\n## ")[0].splitlines() if line.startswith("| ")]
    return [[cell.strip("`") for cell in row[2:].split(" | ")] for row in rows[1:]]


def test_the_manual_lists_every_reason():
    listed = [row[:3] for row in table_under("Reasons to leave a case undecided")]
    assert listed == [[reason, reason.effect, reason.words] for reason in Reason]
    assert len(Reason) <= 20


def test_the_manual_lists_every_convention():
    known = {key for quantity in QUANTITIES.values() for key in quantity.conventions}
    assert {row[0] for row in table_under("Conventions")} == {"ordering", *known}


def test_the_manual_lists_every_constant_of_the_judge():
    """Those that only bound the work or the text are left out."""
    listed = {name: value for name, value, _ in table_under("Constants")}
    of_effort = {"MOST_NAMED", "LARGEST_RATIO", "MOST_DIGITS", "MOST_CHOICES", "MOST_ENTRIES"}
    of_questions = {"ROOM", "TRIES"}
    package, values, of_the_judge = Path(csp_oracle.__file__).parent, {}, set()
    for file in package.rglob("*.py"):
        place = file.relative_to(package).with_suffix("").parts
        for line in re.findall(r"^([A-Z][A-Z_, ]*) = [0-9]", file.read_text(), re.M):
            module = import_module(".".join(["csp_oracle", *place]))
            found = {name: getattr(module, name) for name in line.split(", ")}
            found = {name: v for name, v in found.items() if isinstance(v, int | float)}
            for name, value in found.items():
                values.setdefault(name, set()).add(f"{value:g}")
            if place[0] in ("verdicts", "judging", "quantities") or place[-1] == "setting":
                of_the_judge |= found.keys()
    assert [name for name, value in listed.items() if value not in values[name]] == []
    assert of_the_judge - listed.keys() == {"DIGITS", *of_effort, *of_questions}


@pytest.mark.parametrize(("accuracy", "verdict"), [(0, "fail"), (1e-5, "pass")])
def test_the_worked_example_of_a_verdict(accuracy, verdict):
    fast = -500.5 - np.hypot(499.5, 1)
    np.savez("r.npz", jacobian=[[-1.0, 1], [1, -1000]], eigenvalues=[fast, -0.999])
    assert csp_oracle.audit("r.npz", accuracy=accuracy).verdict == verdict


def test_the_architecture_page_names_the_layers_and_real_functions():
    page = (ROOT / "docs" / "reference" / "architecture.md").read_text()
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    for contract in contracts["contracts"]:
        for container in contract.get("containers", []):
            table = page.partition(f"| `{container.replace('.', '/')}` |")[2].partition("\n\n")[0]
            firsts = re.findall(r"^\| (`.*?`) \|", table, re.M)
            assert [row.replace("`", "").replace(",", " |") for row in firsts] == contract["layers"]
    steps = re.findall(r"`([\w/]+)\.py`: `(\w+)`", page)
    assert len(steps) > 9
    for path, name in steps:
        assert hasattr(import_module(f"csp_oracle.{path.replace('/', '.')}"), name)


@pytest.mark.thorough
def test_a_new_quantity_takes_one_row_and_one_file():
    page = (ROOT / "docs" / "reference" / "new-quantity.md").read_text()
    [record] = re.findall(r"```python\n(.*?)```", page, re.S)
    [row] = re.findall(r"the row is `(.*?)`", page)
    shutil.copytree(Path(csp_oracle.__file__).parent, "csp_oracle")
    Path("csp_oracle/quantities/trace.py").write_text(record)
    table = Path("csp_oracle/candidates/requests.py")
    table.write_text(table.read_text().replace("REQUESTS = {", "REQUESTS = {" + row))
    for sign, code in ("", 0), ("-", 1):
        Path("mine.py").write_text(
            f"def trace(problem, x): return {sign}problem.jacobian(x).trace()"
        )
        done = cli(
            "check",
            "mine.py",
            "--examples",
            2,
            "--only",
            "real",
            env=os.environ | {"PYTHONPATH": os.getcwd()},
        )
        assert done.returncode == code, done.stdout + done.stderr
