"""`compare --starts` and `simplify --starts`, against SciPy, Cantera's own reactor and closed forms."""

import csv
from pathlib import Path

import cantera
import numpy as np
import pytest
from cantera import ck2yaml, yaml2ck
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.signal import find_peaks

from csp_oracle import InputError, compare, simplify
from csp_oracle.support import limits
from helpers import ROOT, cli_in_process, cli_json

HYDROGEN = {"T": [1000, 1300], "P": [101325, 1e6], "X_H2": 2, "X_O2": 1, "X_N2": 3.76}
METHANE = ROOT / "examples" / "methane-starts.csv"


def two_steps(name, first=2e6, second=1e8, warming=150):
    """A => B warms the gas a little, and B => C by 1500 K. The heat capacity is constant."""
    species = [
        f"- {{name: {s}, composition: {{H: 2}}, thermo: {{model: constant-cp, cp0: 3e4, h0: {3e4 * h}}}}}"
        for s, h in (("A", 0), ("B", -warming), ("C", -warming - 1500))
    ]
    reactions = [
        f"- {{equation: {equation}, rate-constant: [{A}, 0, {cantera.gas_constant * Ta}]}}"
        for equation, A, Ta in (("A => B", first, 8000), ("B => C", second, 16000))
    ]
    lines = ["phases:", "- {name: gas, thermo: ideal-gas, kinetics: gas}", "species:", *species]
    Path(name).write_text("\n".join([*lines, "reactions:", *reactions]))
    return name


def peaks_by_scipy(first, second, T):
    def rates(_, x):
        one, two = first * np.exp(-8000 / x[2]) * x[0], second * np.exp(-16000 / x[2]) * x[1]
        return np.array([-one, one - two, 150 * one + 1500 * two])

    run = solve_ivp(rates, (0, 1), [1, 0, T], "LSODA", rtol=1e-10, atol=1e-14, dense_output=True)
    times = np.geomspace(1e-4, 1, 400_000)
    return times[find_peaks(rates(0, run.sol(times))[2], prominence=1)[0]]


def test_both_stages_are_those_of_scipy():
    full, small = two_steps("a.yaml"), two_steps("b.yaml", first=2.4e6)
    result = compare(full, small, starts={"T": 600, "P": 1e5, "A": 1}, tolerance=0.15)
    [row] = result.to_json()["starts"]
    for side, first in ("full", 2e6), ("reduced", 2.4e6):
        found = row[f"{side}_first_stage_delay"], row[f"{side}_ignition_delay"]
        assert found == pytest.approx(peaks_by_scipy(first, 1e8, 600), rel=2e-4)
        assert row[f"{side}_final_temperature"] == pytest.approx(600 + 1650, rel=1e-5)
    assert {key: account.wrong for key, account in result.ledger.items()} == {
        "ignition delay": 0,
        "first-stage delay": 1,
        "final temperature": 0,
    }


@pytest.mark.parametrize(
    ("changes", "time", "verdict", "said"),
    [
        ({"warming": 300}, 0, "fail", "FAIL"),
        ({"second": 1e-9}, 0, "fail", "b.yaml does not ignite"),  # a first stage alone is none
        ({"second": 5e7}, 0, "fail", "wrong on 1"),
        ({}, 0.1, "inconclusive", "a.yaml does not ignite by t = 0.1 s from start 1"),
    ],
)
def test_what_does_not_ignite_is_reported_as_that(changes, time, verdict, said):
    pair = two_steps("a.yaml"), two_steps("b.yaml", **changes)
    result = compare(*pair, starts={"T": 600, "P": 1e5, "A": 1}, tolerance=0.05, time=time)
    assert (result.verdict, said in str(result)) == (verdict, True), result


@settings(max_examples=8)
@given(st.floats(0.8, 1.25), st.floats(0.005, 0.2), st.sampled_from(["pressure", "volume"]))
def test_faster_rates_shorten_every_delay_in_proportion(factor, tolerance, hold):
    error = 1 / factor - 1
    assume(abs(abs(error) - tolerance) > 2e-3)
    faster = cantera.Solution("h2o2.yaml")
    faster.set_multiplier(factor)
    result = compare("h2o2.yaml", faster, starts=HYDROGEN, tolerance=tolerance, hold=hold)
    assert result.verdict == ("pass" if abs(error) < tolerance else "fail")
    assert result.columns()["ignition_delay_error"] == pytest.approx([error] * 2, abs=1e-5)
    assert result.columns()["pressure"] == pytest.approx(HYDROGEN["P"])


@pytest.mark.parametrize("T", [700, 800, 900])
def test_an_explosion_with_a_faint_seed_is_not_stepped_over(T):
    """Without HO2 only the dissociation of H2 starts the chain."""
    small, start = (
        without("h2o2.yaml", "HO2"),
        {"T": T, "P": 1e5, "X_H2": 2, "X_O2": 1, "X_N2": 3.76},
    )
    small.write_yaml("small.yaml")
    [found] = compare(small, small, starts=start).columns()["full_ignition_delay"]
    assert found == pytest.approx(delays_by_cantera("small.yaml", [start], 1e-40)[0], rel=1e-3)


def test_a_seed_that_comes_late_and_beside_a_fast_reaction_is_not_stepped_over():
    """R grows as exp(k C_A t) from its source, so a source that is e times weaker takes 1/(k C_A) longer."""

    def mechanism(name, source):
        heats = {"A": 0, "R": -3e7, "U": 0, "V": 0}
        lines = ["phases:", "- {name: gas, thermo: ideal-gas, kinetics: gas}", "species:"]
        thermo = "composition: {H: 2}, thermo: {model: constant-cp, cp0: 3e4"
        lines += [f"- {{name: {s}, {thermo}, h0: {h}}}}}" for s, h in heats.items()]
        rates = {"U => V": 1e8, "V => R": source, "A + R => 2 R": 1e4}
        lines += [
            "reactions:",
            *(f"- {{equation: {e}, rate-constant: [{k}, 0, 0]}}" for e, k in rates.items()),
        ]
        Path(name).write_text("\n".join(lines))
        return name

    pair = mechanism("a.yaml", 1e-24), mechanism("b.yaml", 1e-24 / np.e)
    found = compare(*pair, starts={"T": 800, "P": 1e5, "X_A": 1, "X_U": 1}).columns()
    growth = 1e4 * 0.5e5 / (cantera.gas_constant * 800)
    later = found["reduced_ignition_delay"] - found["full_ignition_delay"]
    assert later == pytest.approx([1 / growth], rel=1e-2)


def test_a_shallow_dip_does_not_hide_the_highest_peak():
    starts = {
        "T": 1005.0,
        "P": 226500.0,
        "X_H2": 0.0025,
        "X_O2": 0.0008,
        "X_H2O2": 0.0006,
        "X_AR": 1.0,
    }
    [row] = compare("h2o2.yaml", "h2o2.yaml", starts=starts).to_json()["starts"]
    assert row["full_ignition_delay"] == pytest.approx(
        delays_by_cantera("h2o2.yaml", [starts])[0], 0.02
    )


def test_an_end_between_two_close_ignitions_decides_nothing():
    faster, start = cantera.Solution("h2o2.yaml"), {"T": 700, "P": 1e5, "X_H2": 2, "X_O2": 1}
    faster.set_multiplier(1.002)
    [delay] = compare("h2o2.yaml", faster, starts=start).columns()["full_ignition_delay"]
    result = compare("h2o2.yaml", faster, starts=start, tolerance=0.05, time=0.999 * delay)
    assert result.verdict == "inconclusive"


def test_a_gas_that_warms_fastest_at_its_start_has_no_delay():
    starts = {"T": np.linspace(1000, 2000, 6), "P": 1e5, "X_H": 1, "X_N2": 9}
    rows = compare("h2o2.yaml", "h2o2.yaml", starts=starts).to_json()["starts"]
    assert all(row["full_final_temperature"] > row["T"] + 100 for row in rows)
    assert [row["full_ignition_delay"] for row in rows] == [None] * 6


def test_a_negative_trace_in_a_start_is_none_and_prints_nothing(capfd):
    start = {"T": 1000, "P": 1e5, "H2": 0.03, "O2": 0.22, "N2": 0.75, "H": [0, -1e-8]}
    delays = compare("h2o2.yaml", "h2o2.yaml", starts=start).columns()["full_ignition_delay"]
    assert (delays[0] == delays[1], capfd.readouterr().out) == (True, "")


def test_a_broad_peak_is_placed_well_enough_for_one_percent():
    starts = {
        "T": [1000, 1000, 2600],
        "P": [1e5, 1e5, 1e4],
        "X_H2": [0.02, 0.2, 2],
        "X_O2": 1,
        "X_N2": 3.76,
    }
    result = compare("h2o2.yaml", "h2o2.yaml", starts=starts, tolerance=0.005)
    assert (result.verdict, list(result.ledger)) == (
        "pass",
        ["ignition delay", "final temperature"],
    )


def test_the_sparse_reactor_of_a_large_mechanism_gives_the_same_ignition(monkeypatch):
    dense = compare("h2o2.yaml", "h2o2.yaml", starts=HYDROGEN).columns()
    monkeypatch.setattr(limits, "LARGE", 5)
    sparse = compare("h2o2.yaml", "h2o2.yaml", starts=HYDROGEN).columns()
    for key in "full_ignition_delay", "full_final_temperature":
        assert sparse[key] == pytest.approx(dense[key], rel=1e-4)


def test_an_error_at_the_tolerance_is_too_close_to_call():
    faster = cantera.Solution("h2o2.yaml")
    faster.set_multiplier(1 / 1.05)
    assert compare("h2o2.yaml", faster, starts=HYDROGEN, tolerance=0.05).verdict == "inconclusive"


def test_the_files_of_a_comparison_with_a_cold_start():
    Path("starts.csv").write_text("T,P,X_H2,X_O2\n1200,1e5,2,1\n300,1e5,2,1\n")
    options = ["--starts", "starts.csv", "--tolerance", 0.01, "-o", "a.csv", "-o", "a.png"]
    done = cli_in_process("compare", "h2o2.yaml", "h2o2.yaml", *options)
    assert (done.returncode, "no ignition" in done.stdout) == (0, True)
    hot, cold = csv.DictReader(Path("a.csv").read_text().splitlines())
    gas = cantera.Solution("h2o2.yaml")
    gas.TPX = 1200, 1e5, "H2:2, O2:1"
    gas.equilibrate("HP")
    assert float(hot["full_final_temperature"]) == pytest.approx(gas.T, rel=1e-5)
    assert (cold["full_ignition_delay"], round(float(cold["full_final_temperature"]))) == ("", 300)
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def delays_by_cantera(mechanism, starts, atol=1e-15):
    gas, found = cantera.Solution(mechanism), []
    for row in starts:
        gas.TPX = row["T"], row["P"], {k[2:]: row[k] for k in row if k.startswith("X_")}
        reactor = cantera.IdealGasConstPressureReactor(gas, clone=True)
        network, steps = cantera.ReactorNet([reactor]), []
        network.atol = atol
        while network.time < 10 and len(steps) < 20_000:
            steps.append((network.step(), reactor.T))
        times, heat = np.transpose(steps)
        found.append(
            times[1:][np.where(heat[1:] > heat[0] + 1, np.diff(heat) / np.diff(times), 0).argmax()]
        )
    return np.array(found)


def without(mechanism, name):
    whole = cantera.Solution(mechanism)
    species = [one for one in whole.species() if one.name != name]
    reactions = [r for r in whole.reactions() if name not in r.equation.split()]
    return cantera.Solution(
        thermo="ideal-gas", kinetics="gas", species=species, reactions=reactions
    )


@pytest.mark.thorough
@settings(max_examples=6, phases=[Phase.generate])
@given(
    st.integers(850, 1600),
    st.floats(4, 6.5),
    st.floats(0.5, 4),
    st.sampled_from([0.002, 0.03, 0.3]),
)
def test_the_smallest_mechanism_passes_and_no_species_can_go(T, decades, fuel, bound):
    starts = {"T": [T, T + 150], "P": 10**decades, "X_H2": fuel, "X_O2": 1, "X_N2": 3.76}
    result = simplify("h2o2.yaml", "H2,O2", starts=starts, max_error=bound, samples=4)
    result.save("small.yaml")
    assert compare("h2o2.yaml", "small.yaml", starts=starts, tolerance=bound).verdict == "pass"
    for name in {*result.species} - {"H2", "O2", "N2"}:
        smaller = without("small.yaml", name)
        assert not compare("h2o2.yaml", smaller, starts=starts, tolerance=bound - 1e-3)


@pytest.mark.thorough
def test_gri_mech_within_five_percent_by_canteras_own_reactor_and_in_a_flame():
    options = ["--keep", "CH4,O2", "--retain", "N2", "--max-error", 0.05, "-o", "small.yaml"]
    found = cli_json("simplify", "gri30.yaml", "--starts", METHANE, *options)
    gas = cantera.Solution("small.yaml")
    assert sorted(gas.species_names) == sorted(found["species"]) == found["errors"][-1]["species"]
    assert gas.n_species <= 32
    starts = [
        {k: float(v) for k, v in row.items()}
        for row in csv.DictReader(METHANE.read_text().splitlines())
    ]
    errors = abs(
        delays_by_cantera("small.yaml", starts) / delays_by_cantera("gri30.yaml", starts) - 1
    )
    assert errors.max() < 0.05
    assert errors.max() == pytest.approx(found["errors"][-1]["errors"]["ignition delay"], abs=2e-3)
    gas.TPX = 300, 101325, "CH4:1, O2:2, N2:7.52"
    flame = cantera.FreeFlame(gas, width=0.03)
    flame.set_refine_criteria(ratio=3, slope=0.07, curve=0.14)
    flame.solve(loglevel=0, auto=True)
    assert flame.velocity[0] == pytest.approx(0.381, rel=0.05)  # that of GRI-Mech on such a grid


def test_a_target_that_the_ignition_does_not_need_keeps_its_chemistry():
    start = {"T": 1500, "P": 101325, "X_H2": 2, "X_O2": 1, "X_N2": 3.76}
    options = {"starts": start, "max_error": 0.1, "samples": 3}
    assert "H2O2" not in simplify("h2o2.yaml", "H2,O2", **options).species
    result = simplify("h2o2.yaml", "H2,O2,H2O2", **options)
    assert str(result.ledger["peak of H2O2"]) == "right on 1 of 1 case"
    assert (
        not simplify("h2o2.yaml", "H2,O2,H2O2", drop="HO2", **options).ledger["peak of H2O2"].right
    )


def test_a_bound_that_is_out_of_reach_writes_nothing():
    options = [
        "--starts",
        "T=1000,X_H2=2,X_O2=1",
        "--keep",
        "H2",
        "--samples",
        2,
        "-o",
        "small.yaml",
    ]
    done = cli_in_process("simplify", "h2o2.yaml", *options, "--drop", "OH", "--max-error", 0.05)
    assert (done.returncode, "FAIL" in done.stdout) == (1, True), done.stderr
    assert not Path("small.yaml").exists()


def test_a_threshold_with_starts_has_its_error():
    result = simplify("h2o2.yaml", "H2,O2", threshold=0.5, starts=HYDROGEN, samples=4)
    result.save("small.yaml")
    errors = compare("h2o2.yaml", "small.yaml", starts=HYDROGEN).columns()["ignition_delay_error"]
    [own] = [row for row in result.to_json()["errors"] if row["species"] == sorted(result.species)]
    assert own["errors"]["ignition delay"] == pytest.approx(abs(errors).max(), abs=1e-4)
    assert len(result.plot().axes) == 1


def test_chemkin_in_and_out_keeps_rates_and_transport():
    yaml2ck.convert("h2o2.yaml", "", "chem.inp", "therm.dat", "tran.dat")
    files = ["--thermo", "therm.dat", "--transport", "tran.dat", "-o", "a.yaml", "-o", "b.inp"]
    options = ["--at", "T=1200,X_H2=2,X_O2=1,X_N2=4", "--time", 5e-5, "--threshold", 0.001]
    cli_json(
        "simplify", "chem.inp", *files, *options, "--keep", "H2", "--retain", "N2", "--drop", "AR"
    )
    ck2yaml.convert("b.inp", out_name="b.yaml", quiet=True)
    whole, *written = gases = list(map(cantera.Solution, ["h2o2.yaml", "a.yaml", "b.yaml"]))
    for gas in gases:
        gas.TPX = 1500, 2e5, dict.fromkeys(written[0].species_names, 1)
    for gas in written:
        same = whole[gas.species_names]
        assert gas.net_production_rates == pytest.approx(same.net_production_rates, rel=1e-5)
        assert gas.thermal_conductivity == pytest.approx(whole.thermal_conductivity, rel=1e-3)


@pytest.mark.parametrize(
    ("file", "cause"),
    [("multipliers.yaml", "would change the rate of"), ("own_weight.yaml", "the atomic weight")],
)
def test_what_chemkin_would_lose_is_refused(file, cause):
    names = cantera.Solution(ROOT / "tests" / "gas" / file).species_names
    at = {"T": 1500, "P": 1e5} | {f"X_{name}": 1 for name in names}
    result = simplify(ROOT / "tests" / "gas" / file, names, threshold=1, at=at)
    with pytest.raises(InputError, match=cause):
        result.save("small.inp")


@pytest.mark.parametrize(
    ("command", "code", "cause"),
    [
        ("simplify h2o2.yaml --keep H2 --starts T=300,X_H2=2,X_O2=1", 3, "no start ignites"),
        ("simplify h2o2.yaml --keep H2 --starts X_H2=2,X_O2=1 --drop O2", 2, "a start has it"),
        ("simplify h2o2.yaml --keep H2 --starts X_H2=1 --max-error 5", 2, "as 0.05 does for 5 %"),
        ("simplify h2o2.yaml --keep H2 --starts X_H2=1 --set A_1=1", 2, "--set does not go"),
        ("compare h2o2.yaml h2o2.yaml --starts X_H2=9,X_O2=-0.1", 2, "`O2` is negative"),
        ("compare mmh mmh --starts s=1", 2, "only for a gas mechanism"),
        ("compare h2o2.yaml --starts X_H2=1", 2, "needs a second mechanism"),
        ("compare h2o2.yaml h2o2.yaml --starts X_H2=1 --at T=900", 2, "--at does not go with"),
        ("compare gri30.yaml h2o2.yaml --starts X_CH4=1", 2, "it lacks `CH4`"),
    ],
)
def test_bad_input_names_its_cause(command, code, cause):
    done = cli_in_process(*command.split())
    assert (done.returncode, cause in done.stderr) == (code, True), done.stderr
