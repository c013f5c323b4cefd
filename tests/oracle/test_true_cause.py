"""The law "true cause", briefly, and the faults on which a false cause was once named."""

import numpy as np
import pytest
import scipy.linalg

import true_cause
from csp_oracle import check, load_model
from csp_oracle.diagnosis.evidence import Evidence
from csp_reference import Doubles
from gas_faults import FAULTS, GasCode
from helpers import ROOT, slow_case, written
from sound_code import SoundCode

CAUSES = ROOT / "tests" / "causes"
QUICK = {"seed": 1, "shrink": False, "failures": None}
ON_THE_STATES = {"at": CAUSES / "h2-states.csv", "only": ["given"], **QUICK}
NETWORK = {
    "reactions": [
        {"equation": "E + S <=> C", "k": 1200, "k_reverse": 35},
        {"equation": "C -> E + P", "k": 7.5},
        {"equation": "2 P -> S", "k": 0.41},
    ],
    "start": {"E": 0.2, "S": 1.3, "C": 0.01, "P": 0.05},
}
pytestmark = [pytest.mark.thorough, pytest.mark.filterwarnings("ignore::RuntimeWarning")]


@pytest.mark.parametrize("fault", true_cause.LAWS)
def test_the_law(fault):
    assert true_cause.tried(fault, 4, 1)["fail"]


@pytest.mark.parametrize(
    ("fault", "name", "planted"),
    [
        ("entries of J", "verdict", lambda *_: "pass"),
        ("diagonal-only", "_is_near", lambda *_: False),
    ],
)
def test_the_law_finds_a_planted_fault(fault, name, planted, monkeypatch):
    monkeypatch.setattr(Evidence, name, planted)
    monkeypatch.setattr(Evidence, "named", lambda self, found: _the_first(found))
    with pytest.raises(AssertionError):
        true_cause.tried(fault, 4, 1)


def _the_first(hypotheses):
    from csp_oracle.diagnosis.explanation import Explanation

    return Explanation(hypotheses[0].cause_id, hypotheses[0].text) if hypotheses else None


def on_the_gas(code):
    return check(code, model=CAUSES / "h2-variant.yaml", **ON_THE_STATES)


def test_the_gas_code_is_sound():
    assert on_the_gas(GasCode()).verdict == "pass"


OFTEN = (
    "default efficiency",
    "collider as M",
    "collider's derivative twice",
    "single-precision rates",
)


@pytest.mark.parametrize(
    "fault", [f if f in (*OFTEN, "low range") else slow_case(f) for f in FAULTS]
)
def test_a_mistake_in_a_gas(fault):
    [cause], (cause_id, words) = on_the_gas(GasCode(fault)).causes, FAULTS[fault]
    assert (cause.cause_id, words in cause.text) == (cause_id, True), cause.text


def test_a_second_fault_behind_a_wrong_jacobian_gets_its_own_cause():
    code = GasCode("constant density")

    def time_scales(problem, x):
        return 2 / abs(np.linalg.eigvals(code.jacobian(problem, x)))

    result = on_the_gas({"jacobian": code.jacobian, "time_scales": time_scales})
    assert [cause.cause_id for cause in result.causes] == ["treated-as-constant", "constant-factor"]


@pytest.mark.parametrize(
    ("extra", "verdict"), [(-1, "pass"), (0, "pass"), (1, "pass"), (2, "fail")]
)
def test_the_modes_that_published_codes_set_aside(extra, verdict):
    def explosive_eigenvalue(problem, x):
        values = np.linalg.eigvals(problem.jacobian(x))
        return values[np.argsort(abs(values))][4 + extra :].real.max()  # the gas has 4 elements

    declaration = {"variables": ["T", "..."], "omitted": ["N2"]}
    result = check(
        explosive_eigenvalue, model="h2o2.yaml", declaration=declaration, **ON_THE_STATES
    )
    assert result.verdict == verdict
    assert ("slowest mode that moves" in " ".join(result.warnings)) >= (extra == 1)
    assert extra > 0 or not result.warnings


def test_swapped_pivots_are_not_blamed_on_complex_pairs():
    def radical_correction(problem, x):
        """It solves A f = g, and applies the first two row exchanges in the wrong order."""
        (values, A, _), n, g = SoundCode()._modes(problem, x), problem.n_fast, problem.rhs(x)
        factors, pivots = scipy.linalg.lu_factor(A)
        g = g.astype(complex)
        for k in [1, 0, *range(2, len(x))]:
            g[[k, pivots[k]]] = g[[pivots[k], k]]
        f = scipy.linalg.lu_solve((factors, np.arange(len(x))), g)
        return -(A[:, :n] @ (f[:n] / values[:n])).real

    declaration = {"ordering": "modulus", "expected_failures": {"defective": "eigenvectors"}}
    for seed, examples in (1, 12), (2, 12), (3, 40):
        options = QUICK | {"seed": seed, "examples": examples, "declaration": declaration}
        result = check(radical_correction, "eigen", **options)
        assert [cause.cause_id for cause in result.causes] == [None]


def test_an_intermediate_in_single_precision():
    def reduced_rhs(problem, x):
        (_, A, B), n = SoundCode()._modes(problem, x), problem.n_fast
        return (A[:, n:] @ (B[n:] @ problem.rhs(x)).astype(np.complex64)).real

    result = check(reduced_rhs, "eigen", examples=12, only=["real", "complex"], **QUICK)
    assert [cause.cause_id for cause in result.causes] == ["precision-float32"]


@pytest.mark.parametrize(
    ("divisor", "cause_id"),
    [
        (lambda rows: rows.sum(axis=1), "scaled-by-signed-sum"),
        (lambda rows: abs(rows).max(axis=1), "scaled-to-largest"),
        (lambda rows: -abs(rows).sum(axis=1), "sign"),
        (lambda rows: abs(rows).sum(axis=1) / 100, "row-scale"),
    ],
)
def test_a_wrong_divisor_of_normalised_indices(divisor, cause_id):
    def importance(problem, x):
        return [rows / divisor(rows)[:, None] for rows in SoundCode().importance(problem, x)]

    options = {"declaration": {"indices": "normalised"}, "model": NETWORK, "examples": 10}
    result = check(importance, "eigen", **options, **QUICK)
    assert [cause.cause_id for cause in result.causes] == [cause_id], result.diagnosis


def test_two_reactions_that_fit_one_equation_alike_are_both_listed():
    def rhs(problem, x):  # a wrong constant of the reverse reaction, in one equation only
        return problem.rhs(x) - np.array([0, 0, 18 * x[2], 0])

    [cause] = check(rhs, model=NETWORK, examples=10, **QUICK).causes
    assert (cause.cause_id, "the reverse rate" in cause.text) == (None, True), cause.text


@pytest.mark.parametrize(("k", "reaction"), [(0, "E + S"), (2, "2 P -> S")])
def test_one_rate_at_one_state_fixes_no_factor(k, reaction):
    def rhs(problem, x):  # a term in a rate that is no multiple of it
        extra = 1200 * (x[0] + x[1] - x[0] * x[1])
        return problem.rhs(x) + extra * problem.stoichiometry[:, k]

    at = written("one.csv", "E,S,C,P\n0.2,1.3,0.01,0.05\n")
    [cause] = check(rhs, model=NETWORK, at=at, only=["given"], **QUICK).causes
    assert (cause.cause_id, reaction in cause.text) == (None, True), cause.text


def test_the_modes_of_a_jacobian_that_is_nearly_right_are_no_second_fault():
    import cantera

    rates = [reaction.rate for reaction in cantera.Solution("h2o2.yaml").reactions()]
    energies = {
        f"Ea_{k}": 1.0001 * rate.activation_energy
        for k, rate in enumerate(rates, 1)
        if rate.type == "Arrhenius"
    }
    other = load_model("h2o2.yaml", None, energies)

    def jacobian(problem, x):
        return np.array(other.system.over(Doubles()).Dg(list(x)).rows, dtype=float)

    code = {"jacobian": jacobian, "eigenvalues": lambda p, x: np.linalg.eigvals(jacobian(p, x))}
    result = check(code, model="h2o2.yaml", examples=8, **QUICK)
    assert [cause.quantities for cause in result.causes] == [("jacobian",)]


def test_a_column_that_is_left_out_of_a_gas_is_named():
    def jacobian(problem, x):
        return problem.jacobian(x) * (np.arange(len(x)) < len(x) - 1)

    assert "column of T: all of that is left out" in on_the_gas(jacobian).diagnosis


@pytest.mark.parametrize(
    ("hold", "name", "value"), [(None, "pressure", 5e5), ("volume", "density", 3)]
)
def test_what_is_set_holds_at_the_states_that_we_make(hold, name, value):
    seen = set()

    def rhs(problem, x):
        seen.add(problem.parameters[name])
        return problem.rhs(x)

    check(rhs, model="h2o2.yaml", hold=hold, parameters={name: value}, examples=4, **QUICK)
    assert seen == {value}


def test_the_cause_of_a_right_hand_side_does_not_cover_a_jacobian_with_a_second_fault():
    code = GasCode("no efficiencies")
    result = on_the_gas({"rhs": code.rhs, "jacobian": lambda p, x: 1.3 * code.jacobian(p, x)})
    found = [(cause.quantities, cause.cause_id) for cause in result.causes]
    assert found == [(("rhs",), "efficiencies-ignored"), (("jacobian",), None)]


@pytest.mark.parametrize("k", [2, 10, slow_case(17), slow_case(21)])
def test_a_reaction_that_is_left_out_is_not_put_down_to_its_rate_constant(k):
    def rhs(problem, x):
        return problem.rhs(x) - problem.stoichiometry[:, k] * problem.rates(x)[k]

    [cause] = check(rhs, model="h2o2.yaml", **ON_THE_STATES).causes
    assert (cause.cause_id, "is left out" in cause.text) == ("one-reaction", True), cause.text


def test_one_direction_is_no_rival_of_its_reaction():
    def jacobian(problem, x):
        J = problem.jacobian(x)
        J[0, 1] *= -1
        return J

    [cause] = check(jacobian, model=NETWORK, examples=10, **QUICK).causes
    assert (cause.cause_id, "`E + S <=> C` has the wrong sign" in cause.text) == (
        "one-reaction",
        True,
    )


def test_a_wrong_reverse_constant_is_one_fault_of_both_answers():
    slip = np.outer([18, 18, -18, 0], [0, 0, 1, 0])  # 53 in place of 35
    code = {
        "rhs": lambda problem, x: problem.rhs(x) + slip @ x,
        "jacobian": lambda problem, x: problem.jacobian(x) + slip,
    }
    [cause] = check(code, model=NETWORK, examples=10, **QUICK).causes
    assert (
        "the reverse rate of the reaction `E + S <=> C` has a wrong factor of 1.514" in cause.text
    )
