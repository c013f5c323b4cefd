"""`modes`, `check` and `audit` along an ignition or a flame."""

import csv
import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import cantera
import numpy as np
import pytest

from csp_oracle import audit, check, modes
from csp_oracle.cli.streaming import JsonStates
from helpers import ROOT, cli_in_process, cli_json, require_faulty_pycsp

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
HYDROGEN = {"T": 1000, "P": 101325, "X_H2": 2, "X_O2": 1, "X_N2": 3.76}
QUICK = {"seed": 1, "shrink": False, "failures": None}
# a ⇌ b → c, linear, so that NumPy gives every value.
CHAIN = """version = 2
reactions = [
  { name = "=swap", equation = "a <=> b", rate = "1000*a - 500*b" },
  { name = "drain", equation = "b -> c", rate = "2*b" },
]
[start]
a = 1
b = 1
c = 0
"""
J = np.array([[-1000.0, 500, 0], [1000, -502, 0], [0, 2, 0]])
S, X, L = np.array([[-1.0, 0], [1, -1], [0, 1]]), np.array([1.0, 1, 0]), np.array([30.0, 0, -7])
VALUES, A = np.linalg.eig(J)
VALUES, A = np.sort(VALUES), A[:, np.argsort(VALUES)]
B = np.linalg.inv(A)


@pytest.fixture
def chain():
    Path("chain.toml").write_text(CHAIN)
    Path("flame.csv").write_text("a,b,c,transport_a,transport_c\n1,1,0,30,-7\n")
    return "chain.toml"


def numbers(table):
    return np.array([float(value) for value in table.values()])


def test_the_default_split_leaves_the_explosive_mode_slow():
    [state] = modes("h2o2.yaml", at=HYDROGEN, time=2e-4).states
    assert all(mode["kind"] == "decaying" for mode in state["modes"] if mode["fast"])
    assert float(state["stretching_rate"]) == pytest.approx(49000, rel=0.02)


def test_a_split_that_is_not_the_exhausted_count_is_pointed_out(chain):
    assert "the indices depend on it" in str(modes(chain))
    exhausted = modes(chain, "exhausted")
    assert exhausted.states[0]["fast_modes"] == 0
    assert "depend on it" not in str(exhausted)


def test_samples_lie_on_canteras_trajectory_and_gather_at_the_ignition():
    found = modes("h2o2.yaml", "exhausted", 6, at=HYDROGEN, time=1e-3, samples=12)
    times = [state["time"] for state in found.states]
    assert (len(times), times[-1], sorted(times)) == (12, 1e-3, times)
    assert sum(2.5e-4 < time < 3.5e-4 for time in times) >= 4
    gas = cantera.Solution("h2o2.yaml")
    gas.TPX = 1000, 101325, "H2:2, O2:1, N2:3.76"
    reactor = cantera.IdealGasConstPressureReactor(gas, clone=True)
    network = cantera.ReactorNet([reactor])
    for state in found.states:
        network.advance(state["time"])
        assert float(state["state"]["T"]) == pytest.approx(reactor.T, rel=1e-4)
    assert len(str(found).splitlines()) < 12 + 15


def test_the_csv_has_a_row_for_each_state_and_keeps_names_as_text(chain):
    Path("growing.toml").write_text(CHAIN.replace('"drain"', '"=drain"'))
    assert not cli_in_process(
        "modes", "growing.toml", "--time", 1, "--samples", 3, "-o", "m.csv"
    ).returncode
    rows = list(csv.DictReader(Path("m.csv").read_text().splitlines()))
    assert [float(row["eigenvalue_1"]) for row in rows] == pytest.approx([VALUES[0]] * 3)
    assert float(rows[-1]["next_time_scale"]) == pytest.approx(-1 / VALUES[1])
    assert rows[-1]["leading_reaction"] == "'=drain"


def test_directions_apart_and_transport_are_processes(chain):
    found = cli_json(
        "modes", chain, "--at", "flame.csv", "--reactions", "apart", "--vectors", "--fast-modes", 1
    )
    [state] = found["states"]
    parts = np.column_stack([S * [1000, 2], -500 * S[:, 0], L])
    slow = (A[:, 1:] @ B[1:] @ parts)[0]
    assert list(state["importance"]["slow"]["a"]) == [
        "=swap",
        "drain",
        "=swap, reversed",
        "transport",
    ]
    assert numbers(state["importance"]["slow"]["a"]) == pytest.approx(slow / abs(slow).sum())
    assert [float(mode["amplitude"]) for mode in state["modes"]] == pytest.approx(
        abs(B @ (J @ X + L))
    )
    assert numbers(state["rhs"]) == pytest.approx(J @ X)
    [a], [b] = (map(numbers, state["modes"][0][f"{side}_vectors"]) for side in ("right", "left"))
    assert np.outer(a, b) == pytest.approx(np.outer(A[:, 0], B[0]))


@pytest.mark.parametrize(("share", "verdict"), [(1, "pass"), (0, "fail")])
def test_a_code_must_add_the_transport(chain, share, verdict):
    def importance(problem, x):
        parts = np.column_stack(
            [problem.stoichiometry * problem.rates(x), share * problem.transport]
        )
        return A[:, :1] @ B[:1] @ parts, A[:, 1:] @ B[1:] @ parts

    code = SimpleNamespace(
        importance=importance,
        amplitudes=lambda problem, x: (A, B @ (problem.rhs(x) + share * problem.transport)),
    )
    options = {"model": chain, "at": "flame.csv", "fast_modes": 1}
    for name in vars(code):
        assert check(code, "eigen", only=[name], examples=3, **options, **QUICK).verdict == verdict
    np.savez("r.npz", A=A, amplitudes=B @ (J @ X + share * L))
    assert audit("r.npz", **options).verdict == verdict


def test_the_transport_of_no_variable_is_refused(chain):
    Path("flame.csv").write_text("a,b,c,transport_d\n1,1,0,30\n")
    done = cli_in_process("modes", chain, "--at", "flame.csv")
    assert (done.returncode, "`transport_d`" in done.stderr) == (2, True)


def test_audit_splits_at_the_stored_or_the_exhausted_counts(chain):
    settled = np.abs(A[:, 1] * [1, 1, 0])
    Path("states.csv").write_text("a,b,c\n1,1,0\n" + ",".join(map(repr, settled.tolist())) + "\n")
    pointers = np.array([0 * X, A[:, 0] * B[0]])
    np.savez("r.npz", counts=[0, 1], fast_pointers=pointers)
    options = {"model": chain, "at": "states.csv"}
    for rule in "stored", "exhausted":
        assert audit("r.npz", fast_modes=rule, **options).verdict == "pass"
    fixed = audit("r.npz", fast_modes=1, **options)
    assert fixed.verdict == "fail"
    assert "--fast-modes stored" in " ".join(str(fixed).split())


def test_csplibs_stretching_rate_can_be_declared(chain):
    def stretching_rate(problem, x):
        weights = (B @ problem.rhs(x)) * (problem.rhs(x) @ A)
        return weights @ VALUES / abs(weights).sum()

    options = {"model": chain, "fast_modes": 1, "examples": 9, **QUICK}
    code = SimpleNamespace(stretching_rate=stretching_rate)
    assert check(code, "eigen", **options).causes[0].cause_id == "stretching-all-modes"
    code.DECLARATION = {"stretching": "all-modes"}
    assert check(code, "eigen", **options).verdict == "pass"


def test_pycsp_agrees_at_constant_volume_on_a_flame():
    require_faulty_pycsp()
    from PyCSP.Functions import CanteraCSP

    subprocess.run([sys.executable, ROOT / "examples" / "flame.py"], check=True)
    lines = Path("flame.csv").read_text().splitlines()
    Path("last.csv").write_text(f"{lines[0]}\n{lines[-1]}\n")
    [state] = modes("h2o2.yaml", "exhausted", at="last.csv", hold="volume").states
    gas = CanteraCSP("h2o2.yaml")
    *Y, T = numbers(state["state"])
    gas.TPY = T, 101325, Y
    gas.constRho = gas.density
    rate, count = gas.calc_extended_TSR(
        diff=numbers(state["transport"]), rtol=1e-3, atol=1e-10, getMext=True
    )
    assert state["exhausted_modes"] == count
    assert float(state["stretching_rate"]) == pytest.approx(rate, rel=1e-3)


def test_a_later_error_leaves_one_object_with_the_states_that_are_done():
    Path("m.toml").write_text('[ode]\na = "-9*a"\nb = "1/a - b"\n[start]\na = 1\nb = 1\n')
    Path("s.csv").write_text("a,b\n1,1\n0,1\n")
    done = cli_in_process("modes", "m.toml", "--at", "s.csv", "--json")
    found = json.loads(done.stdout)
    assert (done.returncode, len(found["states"]), found["verdict"]) == (3, 1, "inconclusive")


def test_printed_states_keep_no_large_tables(chain):
    [state] = modes(chain, at="flame.csv", printer=JsonStates()).states
    assert not state.keys() & {"jacobian", "importance"}
    assert "pointers" not in state["modes"][0]


def test_leading_indices_are_the_largest_of_all():
    whole, leading = (
        modes("h2o2.yaml", digits=8, at=HYDROGEN, time=3e-4, indices=which).states[0]["modes"][0]
        for which in ("all", "leading")
    )
    for key in "amplitude_participation", "timescale_participation":
        largest = sorted(whole[key].items(), key=lambda item: -abs(float(item[1])))[:10]
        assert leading[key] == dict(largest)
