"""Skeletal mechanisms: `simplify`, and the judge of a code's own choice."""

from pathlib import Path
from types import SimpleNamespace

import cantera
import numpy as np
import pytest
from PyCSP import Functions
from PyCSP.Simplify import CSPsimplify

from csp_oracle import check, load_model, simplify
from csp_oracle.candidates.adapters import pycsp_gas
from csp_oracle.cases.model_case import ModelCase
from csp_oracle.cases.setting import Setting
from csp_oracle.judging.comparison import right_answer
from csp_oracle.judging.judge import judge_reply
from csp_oracle.quantities import QUANTITIES
from csp_oracle.truth import skeletal_state
from helpers import ROOT, cli_in_process, cli_json, require_faulty_pycsp

TABLE = ROOT / "tests" / "gas" / "h2o2-volume.csv"
ROWS = np.loadtxt(TABLE, delimiter=",", skiprows=1)
COMMAND = "simplify", "h2o2.yaml", "--hold", "volume", "--at", TABLE


def ours(*arguments, **options):
    return simplify("h2o2.yaml", *arguments, at=TABLE, hold="volume", **options)


def mended(x, rhs, pointers, count, trace):
    kinds = np.full(len(x), "slow", dtype=object)
    kinds[np.argsort(-pointers[:count, :-1].sum(axis=0))[:count]] = "fast"
    return kinds


def by_hand(row, count, target, threshold, has_colliders=True):
    """From Cantera's rates and central differences, with sets."""
    gas = cantera.Solution("h2o2.yaml", transport_model=None)

    def terms(x):
        gas.set_unnormalized_mass_fractions(x[:-1])
        gas.TD = x[-1], row[1]
        net = gas.product_stoich_coeffs - gas.reactant_stoich_coeffs
        made = np.hstack(
            [net * gas.forward_rates_of_progress, -net * gas.reverse_rates_of_progress]
        )
        heat = -gas.partial_molar_int_energies @ made / gas.cv_mass
        return np.vstack([gas.molecular_weights[:, None] * made, heat]) / row[1]

    x = np.append(row[2:-1], row[0])
    steps = np.diag(1e-5 * np.maximum(x, 1e-6))
    J = np.array([(terms(x + h) - terms(x - h)).sum(axis=1) / (2 * h.sum()) for h in steps]).T
    values, A = np.linalg.eig(J)
    fast = np.argsort(-abs(values))[:count]
    P, names = (A[:, fast] @ np.linalg.inv(A)[fast]).real, [*gas.species_names, "T"]
    radicals, kept = np.argsort(-P.diagonal()[:-1])[:count], {target, "T"}
    sides = [{*r.reactants, *r.products} for r in gas.reactions()] * 2
    if has_colliders:
        sides = [set(r.equation.split()) & set(names) for r in gas.reactions()] * 2
    for _ in names:
        for i in [names.index(name) for name in kept - {"N2", "AR"}]:  # which nothing moves
            entries = abs((P if i in radicals else np.eye(len(x)) - P)[i] @ terms(x))
            kept.update(*(sides[k] for k in np.flatnonzero(entries >= threshold * entries.max())))
    return kept - {"T"}


def test_each_threshold_is_where_a_plain_search_loses_the_species():
    found = ours(["H2O"], 2).thresholds
    assert any(0 < most < 1 for most in found.values())
    for level in {most + side for most in found.values() for side in (-2e-4, 2e-4)}:
        if 0 < level < 1:
            kept = set().union(*(by_hand(row, 2, "H2O", level) for row in ROWS))
            assert kept == {name for name, most in found.items() if most >= level}


def test_pycsp_agrees_once_its_axis_is_mended(monkeypatch):
    """PyCSP leaves named colliders out, so this mechanism has none."""
    monkeypatch.setattr(Functions, "classify_species", mended)
    whole = cantera.Solution("h2o2.yaml")
    plain = [r for r in whole.reactions() if r.third_body_name in (None, "M")]
    parts = {"species": whole.species(), "reactions": plain}
    cantera.Solution(thermo="ideal-gas", kinetics="gas", **parts).write_yaml("plain.yaml")
    gas, states = Functions.CanteraCSP("plain.yaml"), []
    for row in ROWS:
        gas.TDY = row[0], row[1], row[2:-1]
        states.append([*gas.Y, gas.T, gas.P])
    gas.rtol, gas.atol = 1e-3, 1e-10
    peer = CSPsimplify(gas, np.array(states))
    found = simplify("plain.yaml", ["H2"], at=TABLE, hold="volume").thresholds
    peer.problemtype, peer.targetset = "constRho", {"H2"}
    peer.process_dataset()
    for level in np.geomspace(0.001, 0.99, 25):
        kept = {species.name for species in peer.simplify_mechanism(level)[0]}
        assert kept == {name for name, most in found.items() if most >= level}


def test_float64_and_balls_agree(monkeypatch):
    quick = ours(["H2"])
    monkeypatch.setattr(
        skeletal_state, "in_float64", lambda _, __, states, *___, is_brief: [None] * len(states)
    )
    sure = ours(["H2"])
    assert (
        [state | {"arithmetic": "balls"} for state in quick.states] == sure.states != quick.states
    )
    assert quick.thresholds == sure.thresholds


def test_the_written_mechanism_loads_and_a_lost_bath_gas_is_named():
    start = ["--at", "T=1500,X_H2=2,X_O2=1,X_N2=4", "--time", 1e-5, "--keep", "H2,O2"]
    result = cli_json("simplify", "h2o2.yaml", *start, "--threshold", 0.9, "-o", "small.yaml")
    gas = cantera.Solution("small.yaml")
    assert set(gas.species_names) == set(result["species"])
    assert gas.n_reactions == len(result["reactions"]) > 0
    assert any(note.startswith("Warning: N2 is dropped") for note in result["notes"])


def test_an_important_reaction_keeps_its_named_collider():
    assert "H + O2 + N2 <=> HO2 + N2" in ours(["H2", "O2"], threshold=0.5).reactions


def test_a_retained_species_keeps_no_others_and_a_dropped_one_takes_only_its_reactions():
    usual = ours(["H2O"], 2, 1)
    assert {"H2O2", "AR"}.isdisjoint(usual.species)
    changed = ours(["H2O"], 2, 1, retain="H2O2,AR", drop=["O"])
    assert set(changed.species) == {*usual.species, "H2O2", "AR"} - {"O"}
    among = [
        r.equation
        for r in cantera.Solution("h2o2.yaml").reactions()
        if set(r.equation.split()) & set(usual.thresholds) <= set(changed.species)
    ]
    assert [name.removesuffix(" (2)") for name in changed.reactions] == among


def test_a_tie_is_reported():
    Path("tie.csv").write_text("T,P,Y_A,Y_B\n500,1e5,0.3,0.7\n")
    thermo = "composition: {H: 2}, thermo: {model: constant-cp, cp0: 3e4}"
    Path("tie.yaml").write_text(
        "phases:\n- {name: gas, thermo: ideal-gas, kinetics: gas}\n"
        f"species:\n- {{name: A, {thermo}}}\n- {{name: B, {thermo}}}\n"
        "reactions:\n- {equation: A <=> B, rate-constant: [1, 0, 0]}\n"
    )
    assert "A and B tie" in str(simplify("tie.yaml", ["A"], 1, at="tie.csv"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--keep h2", "did you mean `H2`"),
        ("--keep H2 -o a.yaml", "give --threshold"),
        ("--keep H2 --retain O3", "--retain: unknown species `O3`"),
        ("--keep H2 --drop H2", "--drop cannot remove `H2`"),
        ("--keep H2 --max-error 0.1", "give their starts with --starts"),
        ("--keep H2 --starts a.csv", "either --starts or --at"),
        ("--keep H2 --threshold 2", "the threshold must be between"),
        ("--keep H2 --threshold 0.5 -o a.txt", "must end in .yaml"),
        ("--keep H2 --fast-modes 40", "the count of fast modes must be between 1 and 10, not 40"),
    ],
)
def test_bad_input(options, message):
    done = cli_in_process(*COMMAND, *options.split())
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr


def judged(**functions):
    code = SimpleNamespace(DECLARATION=pycsp_gas.DECLARATION, **functions)
    options = {"hold": "volume", "fast_modes": "exhausted", "seed": 1, "shrink": False}
    return check(code, model="h2o2.yaml", at=TABLE, examples=6, **options)


def test_the_wrong_axis_is_named():
    require_faulty_pycsp()
    [cause] = judged(fast_species=pycsp_gas.fast_species).causes
    assert cause.cause_id == "pointers-wrong-axis"


def test_a_sound_choice_passes(monkeypatch):
    monkeypatch.setattr(Functions, "classify_species", mended)
    fast, kept = pycsp_gas.fast_species, pycsp_gas.kept_species
    assert judged(fast_species=fast, kept_species=kept).verdict == "pass"


@pytest.mark.parametrize("name", ["fast_species", "kept_species", "without colliders"])
def test_the_truth_passes_and_any_one_change_fails(name):
    has_colliders, name = name == "kept_species", name.replace("without colliders", "kept_species")
    settled = (("named colliders", "take part" if has_colliders else "left out"),)
    model, row = load_model("h2o2.yaml", hold="volume"), ROWS[0]
    case = ModelCase(model, np.append(row[2:-1], row[0]), 2, "given", {"density": row[1]})
    setting = Setting("eigen", 0, settled=settled)
    if name == "fast_species":
        true = right_answer(case, QUANTITIES[name], setting)[0].value
    else:
        asked = QUANTITIES[name].request(case, setting)
        each = (by_hand(row, 2, s, asked["threshold"], has_colliders) for s in asked["targets"])
        true = np.isin(case.names, list(set().union(*each))) * 1.0
    answers = [true, *abs(true - np.eye(case.size)[:-1])]
    verdicts = [judge_reply(case, name, setting, {name: a.tolist()}).verdict for a in answers]
    expected = ["pass"] + ["fail"] * 10
    if has_colliders:  # N2 is kept, and the rounding of its row of zeros could lead on to H2O2
        expected[1 + case.names.index("H2O2")] = "inconclusive"
    assert verdicts == expected
    assert judge_reply(case, name, Setting("eigen", 0), {name: true.tolist()}).verdict == "pass"


@pytest.mark.slow
def test_another_fault_is_not_taken_for_the_wrong_axis(monkeypatch):
    monkeypatch.setattr(Functions, "classify_species", mended)
    wrong = judged(fast_species=lambda problem, x: np.roll(pycsp_gas.fast_species(problem, x), 1))
    assert wrong.verdict == "fail"
    assert "wrong axis" not in wrong.diagnosis
