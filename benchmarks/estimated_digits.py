"""The law of the float64 engine: python estimated_digits.py EXAMPLES SEED [FAMILY…]

Whatever `modes --engine float64` prints is what the proved engine prints: each count and choice is
the same, and each number is within 1 in its last digit. EXAMPLES cases are drawn from each family.
"""

import os
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from decimal import Decimal
from functools import cache, partial
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from hypothesis import strategies as st

from csp_oracle import Inconclusive, InputError, load_model, modes
from csp_oracle.truth.later_states import sampled
from csp_properties import cases
from judge_laws import for_all

NOT_COMPARED = "digits", "digits_reason", "notes", "conservation_laws"
SHARES = "participation", "importance"
GASES = Path(__file__).parent.parent / "tests" / "gas"


def differences(quick, proved, counts, path=""):
    """Where the first report says something else than the second."""
    if isinstance(proved, dict) and isinstance(quick, dict):
        if not proved and any(word in path for word in SHARES):  # float64 may not see that zero
            proved = dict.fromkeys(quick, "0")
        if quick.keys() != proved.keys():
            yield f"{path}: other keys: {quick.keys() ^ proved.keys()}"
        for key in quick.keys() & proved.keys() - {*NOT_COMPARED}:
            yield from differences(quick[key], proved[key], counts, f"{path}/{key}")
    elif isinstance(proved, list) and isinstance(quick, list) and len(quick) == len(proved):
        for k, pair in enumerate(zip(quick, proved, strict=True)):
            yield from differences(*pair, counts, f"{path}/{k}")
    elif quick != proved:
        counts["numbers"] += 1
        if not _is_within_its_last_digit(quick, proved):
            yield f"{path}: {quick}, but it is {proved}"


def _is_within_its_last_digit(quick, proved):
    if not all(isinstance(text, str) and text.lstrip("-")[0].isdigit() for text in (quick, proved)):
        return False
    units = (
        Decimal(text != "0").scaleb(Decimal(text).as_tuple().exponent) for text in (quick, proved)
    )
    return abs(Decimal(quick) - Decimal(proved)) <= sum(units) + Decimal("1e-300")


def holds(model, options, counts):
    counts["tried"] += 1
    reports = []
    for engine in "float64", "flint":
        try:
            reports.append(modes(model, engine=engine, **options).to_json())
        except (Inconclusive, InputError) as error:
            reports.append({"error": str(error)})
    quick, proved = reports
    for state in quick.get("states", [quick]):
        counts["states in float64"] += "float64" in (state.get("digits_reason") or "")
    found = list(differences(quick, proved, counts))
    assert not found, "\n".join([*found[:5], str(options), model.text[:2000]])


def _loaded(text):
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder) / "model.toml").write_text(text)
        return load_model(file)


def _decades(low, high):
    return st.builds("{}e{}".format, st.integers(10, 99), st.integers(low - 1, high - 1))


@st.composite
def networks(draw):
    """Mass action, so with conservation laws, products that nothing consumes, and absent species."""
    names = "ABCDEFG"[: draw(st.integers(3, 7))]
    side = st.lists(st.sampled_from(names), min_size=1, max_size=2).map(" + ".join)
    lines, used = [], set()
    for k in range(draw(st.integers(2, 9))):
        left, right, is_reversible = draw(side), draw(side), draw(st.booleans())
        used |= {*left, *right}
        constants = (
            f"k = {draw(_decades(-3, 8))}"
            + f"\nk_reverse = {draw(_decades(-3, 8))}" * is_reversible
        )
        arrow = "<=>" if is_reversible else "->"
        lines.append(
            f'[[reactions]]\nname = "r{k}"\nequation = "{left} {arrow} {right}"\n{constants}'
        )
    amounts = st.one_of(_decades(-3, 0), _decades(-3, 0), _decades(-30, -3), st.just("0"))
    start = [f"{name} = {draw(amounts)}" for name in names if name in used]
    return _loaded("\n".join(["[start]", *start, *lines]))


@st.composite
def formulas(draw):
    """Functions and powers, with terms that cancel."""
    names = "xyz"
    variable, size = st.sampled_from(names), _decades(-2, 4)
    factor = st.builds(
        str.format,
        st.sampled_from(
            ["{0}", "exp(-{0}/{1})", "log(1 + {0})", "sqrt({0})", "{0}^2.5", "{0}/({1} + {0})",
             "sin({1}*{0})", "tanh({0} - 1)", "atan({0})", "((1e6 + {0}) - 1e6)", "(1 - cos({0}))"]
        ),
        variable,
        size,
    )  # fmt: skip
    term = st.builds("{} {}*{}*{}".format, st.sampled_from("+-"), size, factor, factor)
    rates = [f'{v} = "-{draw(size)}*{v} {draw(term)} {draw(term)}"' for v in names]
    start = [f"{v} = {draw(_decades(-4, 1))}" for v in names]
    return _loaded("\n".join(["[ode]", *rates, "[start]", *start]))


@cache
def _ignition(mechanism, hold, temperature):
    fuel = {"X_CH4": 1, "X_O2": 2} if mechanism == "gri30.yaml" else {"X_H2": 2, "X_O2": 1}
    start = load_model(mechanism, {"T": temperature, "P": 101325, "X_N2": 4, **fuel}, hold=hold)
    return [start, *sampled(start, 0.01 if mechanism == "gri30.yaml" else 0.001, 40)]


@st.composite
def gases(draw, mechanism):
    """From the fresh mixture to equilibrium, and some with transport."""
    hold = draw(st.sampled_from(["pressure", "volume"]))
    state = draw(st.sampled_from(_ignition(mechanism, hold, draw(st.sampled_from([1400, 1700])))))
    if draw(st.integers(0, 3)):
        return state
    rates = st.integers(-99, 99).map(float)
    return state.with_state(transport={v: draw(rates) for v in ("H2", "O2", "OH", "T")})


MODELS = {
    "polynomials": cases().map(lambda case: _loaded(case.model)),
    "networks": networks(),
    "formulas": formulas(),
    "hydrogen": gases("h2o2.yaml"),
    "methane": gases("gri30.yaml"),
}
OPTIONS = st.fixed_dictionaries(
    {
        "fast_modes": st.sampled_from([None, None, "exhausted", "exhausted", 1, 2]),
        "ordering": st.sampled_from(["modulus", "modulus", "real-part"]),
        "reactions": st.sampled_from(["net", "net", "apart"]),
        "rtol": st.sampled_from([1e-3, 0.3, 1e-6]),
        "atol": st.sampled_from([1e-10, 1e-3, 0]),
    }
)


def tried(family, examples, seed):
    counts = Counter()
    for_all(
        partial(holds, counts=counts),
        [MODELS[family], OPTIONS],
        examples,
        f"{family}/{seed}",
        False,
    )
    return counts


if __name__ == "__main__":
    chosen = sys.argv[3:] or list(MODELS)
    run = partial(tried, examples=int(sys.argv[1]), seed=int(sys.argv[2]))
    with ProcessPoolExecutor() as pool:
        for name, found in zip(chosen, pool.map(run, chosen), strict=True):
            print(f"{name}: {dict(found)}", flush=True)
