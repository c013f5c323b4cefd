"""Seeded damage to each kind of table. Only a value or a clean error may come out."""

from contextlib import suppress
from pathlib import Path
from random import Random

import pytest

from csp_oracle.candidates.declaration import Declaration
from csp_oracle.commands.auditing.stored_cases import of_jacobians
from csp_oracle.commands.auditing.stored_results import read_results
from csp_oracle.commands.runs.plan import checked_setting
from csp_oracle.models.loading import load_model
from csp_oracle.support.errors import InputError
from csp_oracle.tables.states import load_states

ROUNDS = 100
PIECES = [
    *",;\t|\n \"'#%()[]/-+.0ejT_",
    *["", "nan", "inf", "1e999", "1e-999", "1e308", "9" * 400, "1+2j", "(1,2)", "\n\n", "X_", "°"],
]
OCTAVE = "# name: {}\n# type: matrix\n# rows: 2\n# columns: {}\n{}\n"
SAVED = """run:
  generator: Cantera SolutionArray
  data:
    size: 2
    T: [900, 950]
    D: [0.3, 0.3]
    H2: [0.1, 0.2]
    O2: [0.9, 0.8]
"""


def damaged(text, random):
    for _ in range(random.randint(1, 4)):
        k = random.randrange(len(text) + 1)
        text = text[:k] + random.choice(PIECES) + text[k + random.choice([0, 0, 1, 3, 12]) :]
    return text


def try_all(text, read):
    random, path = Random(1), Path("table.txt")
    path.write_text(text, "utf-8")
    read(path)
    for _ in range(ROUNDS):
        path.write_text(damaged(text, random), "utf-8")
        with suppress(InputError):
            read(path)


@pytest.mark.parametrize(
    ("model", "text"),
    [
        ("h2o2.yaml", "t,T/K,P (bar),X_H2,X_O2\n0,900,1,2,1\n1e-3,950.5,1.5,0.6,0.4\n"),
        ("h2o2.yaml", "T;D;h2;O2;CH4\nK;kg/m3;-;-;-\n900;0,3;0,1;0,9;0\n"),
        ("h2o2.yaml", SAVED),
        ("robertson", "# run 7\nA B C\n1.0D+00 3.0E-05\n0.1\n0.9 2.0E-05\n0.2\n"),
        ("robertson", "A\t1\t0.9\nB\t0\t1e-5\nC\t0\t0.1\n"),
        ("robertson", OCTAVE.format("A", 1, "1\n0.9") + OCTAVE.format("B", 1, "0\n1e-5")),
    ],
    ids=["commas", "semicolons", "cantera", "fortran", "columns", "octave"],
)
def test_states(model, text):
    loaded = load_model(model)
    try_all(text, lambda path: load_states(loaded, path, None))


@pytest.mark.parametrize(
    "text",
    ["-1.5 2.0\n0.25 -30.0\n", ",0,1\n0,-1,2\n1,0,-3\n", OCTAVE.format("J", 2, "-1 2\n0 -3")],
    ids=["spaces", "pandas", "octave"],
)
def test_stored_results(text):
    setting = checked_setting("eigen", None, Declaration())
    try_all(
        text, lambda path: list(of_jacobians(path, read_results(path, {})[0], 0, setting, None))
    )
