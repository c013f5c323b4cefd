"""The one rule that decides, and the inputs on which the commands once had rules of their own."""

import json
import shlex
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from csp_oracle import audit, check, compare, modes, replay
from csp_oracle.candidates.declaration import Declaration
from csp_oracle.cases.setting import Setting
from csp_oracle.commands.runs.plan import plan_for
from csp_oracle.verdicts.ledger import Account, Ledger, decide
from csp_oracle.verdicts.reasons import Reason
from csp_properties.drawing.spectra import FAMILIES
from helpers import ROOT, cli_in_process, cli_json
from judge_laws import RANK
from sound_code import SoundCode, directions

FAULTS = ROOT / "tests" / "verdicts" / "faults"
GAS = ROOT / "tests" / "gas"
QUICK = {"seed": 1, "shrink": False, "failures": None}
FLAME = {"model": "h2o2.yaml", "at": GAS / "h2o2-flame.csv", "fast_modes": "exhausted"}
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def verdict_of(right=0, wrong=0, **undecided):
    reasons = Counter({(Reason[name.upper()], "why"): n for name, n in undecided.items() if n})
    return decide(Ledger(subject=Account(right, wrong, reasons))).verdict


@pytest.mark.parametrize(
    ("cases", "verdict"),
    [
        ({}, "inconclusive"),
        ({"right": 1}, "pass"),
        ({"right": 1000, "wrong": 1}, "fail"),
        ({"wrong": 1, "unfinished": 1000}, "fail"),
        ({"right": 1, "no_gap": 12}, "inconclusive"),
        ({"right": 3, "no_gap": 1000}, "pass"),
        ({"right": 3, "ill_conditioned": 9}, "pass"),
        ({"right": 3, "ill_conditioned": 10}, "inconclusive"),
        ({"right": 5, "declined": 5}, "pass"),
        ({"right": 5, "declined": 6}, "inconclusive"),
        ({"right": 1000, "no_answer": 1}, "inconclusive"),
    ],
)
def test_the_rule(cases, verdict):
    assert verdict_of(**cases) == verdict


@given(
    st.integers(1, 30),
    st.dictionaries(st.sampled_from([r.name for r in Reason]), st.integers(0, 30), max_size=3),
    st.sampled_from([reason.name for reason in Reason]),
)
def test_a_case_that_is_right_no_more_never_helps(right, undecided, reason):
    worse = Counter(undecided) + Counter([reason])
    assert RANK[verdict_of(right - 1, **worse)] <= RANK[verdict_of(right, **undecided)]


def run(line):
    words = [FAULTS / w if (FAULTS / w).exists() else w for w in shlex.split(line)]
    return cli_in_process(*words, *(["--seed", 1, "--failures="] if words[0] == "check" else []))


@pytest.mark.usefixtures("no_diagnosis")
@pytest.mark.parametrize(
    ("line", "code", "said"),
    [
        ("check tsr_pair_sign.py --model osc.toml --at osc.csv --fast-modes 1 --only given", 1, ""),
        ("audit sign", 1, "eigenvalue"),
        ("audit qssa --model mmh --method csp --order 6", 1, ""),
        (
            "compare mmh breaks_when_stiff.py --span 0.5 2 --points 4 --expect-order 2",
            3,
            "no answer at eps",
        ),
        ("check zero_count.py --examples 60", 1, "count of exhausted modes"),
        (
            "check no_fast_mode.py --method eigen --model mmh --at c=0 --fast-modes exhausted"
            " --examples 20",
            0,
            "right on 20 of 20 cases",
        ),
        ("compare robertson --trajectory int_nanind.csv --tolerance 1e-6", 2, "line 8"),
        ("compare h2o2.yaml nooh.csv --solve-for OH --tolerance 1e-3", 2, "no column gives `OH`"),
    ],
)
def test_a_command(line, code, said):
    done = run(line)
    assert (done.returncode, said in done.stdout + done.stderr) == (code, True), done


@pytest.mark.usefixtures("no_diagnosis")
@pytest.mark.parametrize("rate", ["1e12", "-1e12", "42"])
@pytest.mark.thorough
def test_a_constant_rate_fails_in_a_flame(monkeypatch, rate):
    monkeypatch.setenv("RATE", rate)
    assert check(FAULTS / "constant_rate.py", only=["given"], **FLAME, **QUICK).verdict == "fail"


class WithoutTransport(SoundCode):
    def _field(self, problem, x):
        return self.rhs(problem, x)


@pytest.mark.usefixtures("no_diagnosis")
@pytest.mark.parametrize(("code", "verdict"), [(SoundCode, "pass"), (WithoutTransport, "fail")])
def test_the_stretching_rate_of_a_flame_has_its_transport(code, verdict):
    result = check(code(), "eigen", only=["given", "stretching_rate"], **FLAME, **QUICK)
    assert result.verdict == verdict
    assert verdict == "fail" or result.ledger["stretching_rate"].right > 13 / 2


@pytest.mark.parametrize("declared", [{"accuracy": 1e-4}, {"precision": "float32"}])
def test_a_slow_mode_that_merges_with_the_zeros_keeps_its_rate(declared):
    options = {"model": "h2o2.yaml", "at": GAS / "h2o2-pressure.csv", "declaration": declared}
    result = check(SoundCode(), "eigen", only=["given", "stretching_rate"], **options, **QUICK)
    assert result.verdict == "pass"


class RealPartOfAPair(SoundCode):
    """Where `uses_it` says so, a slow pair has the rate Re λ."""

    def __init__(self, uses_it):
        super().__init__()
        self.uses_it = uses_it

    def _modes(self, problem, x):
        values, A, B = super()._modes(problem, x)
        return values.real + 1e-12j * values.imag if self.uses_it(x) else values, A, B


@pytest.mark.usefixtures("no_diagnosis")
def test_a_convention_holds_for_the_whole_run():
    options = {"model": FAULTS / "osc.toml", "at": FAULTS / "osc.csv", "fast_modes": 1}
    options |= QUICK | {"only": ["given", "stretching_rate"], "failures": "."}
    always, mixed = RealPartOfAPair(lambda _: True), RealPartOfAPair(lambda x: x[0] > 0.3)
    assert check(always, "eigen", **options).verdict == "pass"
    result = check(mixed, "eigen", **options)
    assert (result.verdict, result.ledger["stretching_rate"].wrong > 1) == ("fail", True)
    replayed = {replay(result.saved[0], code).verdict for code in (always, SoundCode())}
    assert replayed == {"pass", "inconclusive"}


@pytest.mark.usefixtures("no_diagnosis")
def test_only_a_gas_may_declare_one_conserved_mode_more():
    options = {"model": "robertson", "examples": 20, "declaration": {"conserved": 2}}
    assert check(FAULTS / "zero_count.py", "eigen", **options, **QUICK).verdict == "fail"


@pytest.mark.parametrize(
    ("last", "code"),
    [
        *((row, 2) for row in ("2.0 diverged", "2 ERR ERR ERR", "nan,nan,nan", "t=5 A=nan")),
        *((row, 0) for row in ("6 rows were written", "0.0005 s spent", "inf norm is small")),
    ],
)
def test_a_failed_step_is_no_footer(last, code):
    Path("t.txt").write_text(f"t A B C\n0 1 0 0\n0.001 0.99996 2.9e-5 1.1e-5\n{last}\n")
    done = cli_in_process("compare", "robertson", "--trajectory", "t.txt", "--tolerance", 0.1)
    assert (done.returncode, "line 4" in done.stdout + done.stderr) == (code, True)


def test_a_declared_failure_is_excused_in_an_audit_as_in_a_check():
    declared = {"expected_failures": {"defective": "eig"}}
    result = audit(FAULTS / "defective.npz", declaration=declared)
    assert result.verdict == "inconclusive"
    assert any(Reason.EXPECTED_FAILURE in account.by_reason() for account in result.ledger.values())
    assert audit(FAULTS / "defective.npz").verdict == "fail"


@pytest.mark.parametrize(("tolerance", "verdict"), [(1e-9, "fail"), (1, "pass"), (None, None)])
def test_a_trajectory_is_true_unless_it_fails(tolerance, verdict):
    Path("t.csv").write_text("t,A,B,C\n0,1,0,0\n0.001,0.99996,3e-5,1e-5\n")
    result = compare("robertson", trajectory="t.csv", tolerance=tolerance)
    assert (result.verdict, bool(result)) == (verdict, verdict != "fail")


def test_a_declared_accuracy_does_not_widen_a_tolerance():
    source = "def manifold(problem, y, order): return y / (y + 1) + 1e-3"
    Path("mine.py").write_text(f"{source}\nDECLARATION = {{'accuracy': 1e-2}}")
    assert compare("mmh", "mine.py", tolerance=1e-4).verdict == "fail"


class NetDirections(SoundCode):
    def directions(self, problem, x):
        parts, named = directions(problem, x)
        return np.add(*np.hsplit(parts, 2)), np.hsplit(named, 2)[0]


@pytest.mark.usefixtures("no_diagnosis")
@pytest.mark.parametrize("seed", range(4))
def test_the_questions_tell_net_reactions_from_their_directions(seed):
    options = {"model": "h2o2.yaml", "at": GAS / "h2o2-pressure.csv", "fast_modes": "exhausted"}
    options |= QUICK | {"only": ["given", "kept_species"], "seed": seed}
    assert check(SoundCode(), "eigen", **options).verdict == "pass"
    assert check(NetDirections(), "eigen", **options).verdict == "fail"


@pytest.mark.usefixtures("no_diagnosis")
def test_the_questions_follow_the_seed_and_a_replay_repeats_them():
    asked = []

    def kept_species(problem, x, targets, threshold):
        asked.append((tuple(targets), threshold))
        return np.zeros(len(x))

    code, options = SimpleNamespace(kept_species=kept_species), {"only": ["given"], **FLAME}
    firsts = []
    for seed in 1, 2, 1:
        asked.clear()
        result = check(code, "eigen", seed=seed, examples=1, failures=f"f{len(firsts)}", **options)
        firsts.append(asked[0])
    assert firsts[0] == firsts[2] != firsts[1]
    stored = json.loads(Path(result.saved[0]).read_text())["case"]["asked"]
    assert (tuple(stored["targets"]), stored["threshold"]) == firsts[0]
    asked.clear()
    replay(result.saved[0], code)
    assert asked[0] == firsts[0]


def test_a_pass_says_what_it_rests_on():
    def eigenvalues(problem, x):
        if x[0] < 3:
            raise NotImplementedError("not this one")
        return np.linalg.eigvals(problem.jacobian(x))

    Path("states.csv").write_text("s,c\n" + "".join(f"{s},0.5\n" for s in range(1, 8)))
    code = SimpleNamespace(eigenvalues=eigenvalues)
    result = check(code, model="mmh", at="states.csv", only=["given"], **QUICK)
    counts = {"cases": 7, "right": 5, "wrong": 0, "undecided": {"declined": 2}}
    assert result.to_json()["ledger"] == {"eigenvalues": counts}
    text = " ".join(str(result).split())
    assert "right on 5 of 7 cases (eigenvalues) Undecided: declined by the code (2)" in text


def test_one_decided_state_in_thirteen_is_no_pass():
    options = {"fast_modes": 1, "method": "eigen"}
    for ties, verdict in (0, "pass"), (12, "inconclusive"):
        J = [np.diag([-2.0, -2 if k < ties else -1]) for k in range(13)]
        np.savez("r.npz", jacobian=J, fast_pointers=[[1.0, 0]] * 13)
        assert audit("r.npz", **options).verdict == verdict
    assert "right on 1 of 13" in cli_json("audit", "r.npz", "--fast-modes", 1, code=3)["reason"]


@pytest.mark.parametrize("seed", range(8))
def test_a_short_run_visits_the_extremes(seed):
    plan = plan_for("code", Setting("csp", 1, Declaration()), ["basis"], seed)
    cases = list(plan.cases(0, 160))
    for family in plan.families:
        sizes = {(drawn.case.n_slow, drawn.case.n_fast) for name, drawn in cases if name == family}
        assert (4, 4) in sizes, family
        if family in ("real", "non-normal", "equal-moduli", "units"):
            fewest = FAMILIES.get(family, 1)
            assert {(1, 4), (4, fewest), (1, fewest)} <= sizes, family
    states = [abs(drawn.case.x) for _, drawn in cases[:32]]
    for i, j in (0, 1), (1, 0), (-1, -2), (-2, -1):
        assert any(0 < x[i] < 1e-12 * x[j] for x in states)
    for family in "real", "complex", "non-normal":
        eps = {drawn.case.system.eps for name, drawn in cases if name == family}
        assert {2**-3, 2**-30} <= eps


@pytest.mark.parametrize("seed", range(8))
def test_a_short_run_has_two_pairs_whose_moduli_tie_exactly(seed):
    plan = plan_for("code", Setting("eigen", 0, Declaration()), ["basis"], seed)
    cases = [drawn.case for name, drawn in plan.cases(0, 160) if name == "equal-moduli"]
    blocks = [case.jacobian.values[1:, 1:] for case in cases if case.size - 4 == case.n_slow == 1]
    pairs = np.array([[-3, 4, 0, 0], [-4, -3, 0, 0], [0, 0, -4, 3], [0, 0, -3, -4]])
    assert any((block == scale * pairs).all() for block in blocks for scale in (1, -1, 4, -4))


def test_the_judges_stretching_rate_is_that_of_modes():
    options = {"model": FAULTS / "osc.toml", "at": FAULTS / "osc.csv", "fast_modes": 1}
    rates = [float(state["stretching_rate"]) for state in modes(**options).states]
    np.savez("r.npz", stretching_rate=rates)
    result = audit("r.npz", **options)
    assert (result.verdict, result.ledger["stretching_rate"].right) == ("pass", 20)
