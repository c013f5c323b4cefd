"""The judge's own laws, on single cases: python judge_laws.py EXAMPLES SEED [LAW or QUANTITY…]

Each law takes a situation and Hypothesis's `data`, and counts what it could try. docs/verdicts.md
states them. judge_laws_of_runs.py has those about whole runs, and CI runs both briefly.
"""

import os
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import pairwise

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st

from csp_oracle.cases.drawn_case import DrawnCase
from csp_oracle.commands.runs.given_states import model_states
from csp_oracle.judging.comparison import right_answer
from csp_oracle.judging.conventions import open_conventions
from csp_oracle.judging.judge import reference_at_work
from csp_oracle.quantities import QUANTITIES
from csp_oracle.tables.states import model_and_states
from csp_oracle.truth.of_cases.spectrum import spectrum_of
from csp_oracle.verdicts.reasons import Reason
from csp_properties.drawing.rescaling import rescaled
from csp_reference import Polynomial
from situations import MODELS, WELL_CONDITIONED, situations
from sound_code import CONVENTIONS

RANK = {"fail": 0, "inconclusive": 1, "pass": 2}
FACTORS = {"5 % high": 1.05, "5 % low": 0.95, "negated": -1, "huge": 1e12, "NaN": np.nan}
COARSER = {"accuracy": 1e-4}, {"accuracy": 1e-6}, {"accuracy": 1e-3}, {"precision": "float32"}
UNTRUE = {"conserved": 8}, {"mass_sum": "other"}


def _leaves_the_subspace(situation, vectors):
    """For each entry of A or B, whether a change in it gives a vector of no such eigenvalue."""
    case, is_left = situation.case, situation.name == "B"
    values = np.linalg.eigvals(case.jacobian.values)
    values = values[np.argsort(-abs(values), kind="stable")]
    upper = values.real + 1j * abs(values.imag)
    columns = (vectors * case.units).T if is_left else vectors / case.units[:, None]
    leaves = np.zeros(columns.shape, dtype=bool)
    for k, value in enumerate(upper):
        alike = abs(upper - value) <= 1e-3 * abs(value) + 1e-9 * abs(values[0])
        leaves[:, k] = (abs(np.linalg.qr(columns[:, alike])[0]) ** 2).sum(axis=1) < 0.75
    return leaves.T if is_left else leaves


def _stands_clear(rates, case):
    """Not what is lost in the rounding of the fastest mode, nor a real part that is hardly there."""
    spectrum = np.linalg.eigvals(case.jacobian.values)
    nearest = spectrum[abs(spectrum.real - np.real(rates)[..., None]).argmin(axis=-1)]
    return abs(rates) >= np.maximum(1e-3 * abs(nearest), 1e-11 * abs(spectrum).max())


def significant_entries(situation, answer):
    """Those that are at least half the largest of their vector or row, and that hardly move when
    the code's input does, by ten times as much as it may. Vectors beside amplitudes are left out."""
    key, case = list(answer)[-1], situation.case
    values, units = answer[key], case.units
    if key == "z":
        sizes, largest = abs(values) / units[case.n_slow :], 1
    elif key in ("eigenvalues", "time_scales", "amplitudes") or values.ndim == 0:
        sizes, largest = abs(values), 0
    elif key == "A":
        sizes = abs(values) / units[:, None]
        largest = sizes.max(axis=0)
    else:
        is_a_vector = key in ("reduced_rhs", "radical_correction")
        sizes = abs(values) * (units if key == "B" else 1 / units if is_a_vector else 1)
        largest = sizes.max(axis=-1, keepdims=True)
    is_significant = np.isfinite(values) & (sizes > 0) & (sizes >= largest / 2)
    accuracy = situation.setting.declaration.accuracy
    # Mass fractions in a table miss their sum by 1e-9, and gas codes differ by some tens of that.
    noise = max(1e-6 if case.is_a_gas else 1e-11, 10 * accuracy)
    by_column = 0 if situation.source in ("units", "graded") else accuracy
    if situation.has_printed_jacobian:
        noise = max(noise, 10.0 ** (2 - situation.digits))
    for seed_of_noise in 1, 2, 3:
        moved = situation.answer(noise, seed_of_noise, by_column=by_column, in_norm=1e-13)
        is_significant &= moved is not None and abs(moved[key] - values) < 0.002 * abs(values)
    if situation.name in ("A", "B"):
        is_significant &= _leaves_the_subspace(situation, values)
    if key.endswith("_importance"):  # a variable that a reaction hardly touches
        both = np.maximum(*map(abs, answer.values())) / units[:, None]
        is_significant &= abs(values) / units[:, None] >= 1e-3 * both.max(axis=0)
    if key == "amplitudes":  # a mode that the field hardly has
        parts = abs(values) * (abs(answer["A"]) / units[:, None]).max(axis=0)
        is_significant &= parts >= 1e-6 * parts.max()
    if key == "amplitude_participation":  # a mode that a reaction hardly touches
        parts = abs(values) * (abs(answer["A"]) / units[:, None]).max(axis=0)[:, None]
        is_significant &= parts >= 1e-3 * parts.max(axis=0)
    if key.endswith(("eigenvalue", "eigenvalues", "time_scales")):
        is_significant &= _stands_clear(1 / values if key == "time_scales" else values, case)
    if situation.name == "kept_species":  # the temperature is none
        is_significant &= case.species
    return [(key, tuple(place)) for place in np.argwhere(is_significant)]


def spoiled(answer, entry, factor):
    key, place = entry
    values = answer[key] * 1.0
    values = np.array(values)
    values[place] *= factor
    return answer | {key: values}


def sound_and_entry(situation, data, counts):
    """A sound answer, which must not fail, and one of its significant entries if it is right."""
    if not situation.has_an_answer or (answer := situation.answer()) is None:
        counts["no answer"] += 1
        return None, None
    finding = situation.judged(answer)
    counts[f"sound: {finding.verdict}"] += 1
    assert finding.verdict != "fail", finding.message
    entries = significant_entries(situation, answer) if finding.verdict == "pass" else []
    return answer, data.draw(st.sampled_from(entries)) if entries else None


def decided(situation, data, counts):
    """On a case that is well conditioned by its construction, a sound answer is right."""
    if situation.has_an_answer and (answer := situation.answer()) is not None:
        finding = situation.judged(answer)
        assert finding.verdict == "pass", finding.message
        counts["tried"] += 1


def spoiling(situation, data, counts):
    """Where the sound answer is right, none with one significant entry spoiled is. On a
    single case it could meet another convention, so those are settled, as a run settles them."""
    situation = replace(situation, setting=replace(situation.setting, settled=CONVENTIONS))
    answer, entry = sound_and_entry(situation, data, counts)
    for how, factor in FACTORS.items() if entry else ():
        finding = situation.judged(spoiled(answer, entry, factor))
        assert finding.verdict != "pass", (how, entry)
        counts.update(["tried", f"spoiled: {finding.reason or finding.verdict}"])


def _a_sound_code_may_crash(situation, crash):
    """It inverts its vectors, which may be parallel here. Or it iterates, and has lost an entry."""
    if situation.setting.iterates:
        return crash.reason is Reason.BREAKDOWN and situation.source not in WELL_CONDITIONED
    return spectrum_of(situation.judged_case, situation.setting).can_collapse


def monotone(situation, data, counts):
    """A larger error, a crash or an untrue declaration never earns a better verdict."""
    answer, entry = sound_and_entry(situation, data, counts)
    if not entry:
        return
    errors = 0, 1e-9, 1e-5, 1e-3, 0.1, 1e12
    if situation.digits:  # printing may hide a small error, or undo it
        errors = [error for error in errors if not 0 < error < 10.0 ** (2 - situation.digits)]
    answers = [spoiled(answer, entry, 1 + error) for error in errors]
    verdicts = [situation.judged(each).verdict for each in answers]
    assert all(RANK[a] >= RANK[b] for a, b in pairwise(verdicts)), (entry, verdicts)
    crash = situation.judged(None)
    assert RANK[crash.verdict] <= RANK[verdicts[-1]] or _a_sound_code_may_crash(situation, crash), (
        crash.message
    )
    is_simple = situation.source in WELL_CONDITIONED and "conserved" not in situation.quantity.needs
    for declared in UNTRUE if is_simple else ():
        for wrong in answers[-2], {key: 0 * values for key, values in answer.items()}:
            before, after = situation.judged(wrong), situation.declaring(**declared).judged(wrong)
            assert RANK[after.verdict] <= RANK[before.verdict], declared
    counts["tried"] += 1


def coarser(situation, data, counts):
    """The other side of `monotone`: a code that is more accurate than it declares does not fail."""
    if situation.has_an_answer and (answer := situation.answer()) is not None:
        options = COARSER if not situation.case.is_drawn else COARSER[:-1]  # beyond its range
        finding = situation.declaring(**data.draw(st.sampled_from(options))).judged(answer)
        assert finding.verdict != "fail", finding.message
        counts.update(["tried", finding.verdict])


def rounding_only(situation, data, counts):
    """The error estimate shrinks with the unit round-off, and printing explains two half units."""
    answer, entry = sound_and_entry(situation, data, counts)
    if answer is None:
        return
    case, quantity, estimates = situation.case, situation.quantity, []
    inverts = situation.setting.iterates or "vectors" in quantity.needs
    if inverts and case.units.max() > 1e12 * case.units.min():
        return  # the pivots of an inverse depend on the units, so its error is a matter of luck
    for precision in "float32", "float64":
        setting = situation.setting.declaring(precision=precision)
        if not replace(situation, setting=setting).has_an_answer:
            return
        with reference_at_work():
            parts = right_answer(case, quantity, open_conventions(case, quantity, setting)[0])
        estimates.append(max(np.max(p.estimate / p.part.units) / (p.scale or 1) for p in parts))
    assert estimates[1] <= 1e-6 * estimates[0] or estimates[0] == np.inf, estimates
    if (
        entry
        and situation.digits
        and not situation.has_printed_jacobian
        and not answer[entry[0]].ndim > 1
    ):
        off = spoiled(answer, entry, 1 + 10.0 ** (3 - situation.digits))
        assert situation.judged(off).verdict == "fail", entry
    counts["tried"] += 1


def _permuted(situation, data):
    """The slow variables in another order, and the fast ones too. A drawn system also gets other
    names for them, and another unit of time."""
    case, m = situation.case, situation.case.n_slow
    if not case.is_drawn:
        names = [name for name in case.names if name != "T"]
        names = (*data.draw(st.permutations(names)), *["T"] * ("T" in case.names))
        setting = situation.setting.declaring(variables=names)
        model = model_states(*model_and_states(*MODELS[situation.source][:2]), None, setting).model
        return replace(situation, case=case.put_to(model), setting=setting)
    slow, fast = (data.draw(st.permutations(side)) for side in (range(m), range(m, case.size)))
    order, system = [*slow, *fast], case.system
    names = {
        case.names[old]: Polynomial.term(1, new) for old, new in zip(order, case.names, strict=True)
    }
    rates = [(system.g1 + system.g2)[i].substituted(names) for i in order]
    x, units = [system.x[i] for i in order], system.units and tuple(system.units[i] for i in order)
    system = replace(
        system,
        g1=tuple(rates[:m]),
        g2=tuple(rates[m:]),
        y=tuple(x[:m]),
        z=tuple(x[m:]),
        h0=tuple(system.h0[i - m] for i in fast),
        units=units,
    )
    time = data.draw(st.integers(-20, 20))
    system = replace(rescaled(system, [0] * case.size, time), units=units)
    return replace(situation, case=DrawnCase(system))


def invariant(situation, data, counts):
    """Renaming or permuting the variables, or scaling time by a power of 2, changes no verdict."""
    other = _permuted(situation, data)
    factor, verdicts = data.draw(st.sampled_from([1, 1.05])), []
    for each in situation, other:
        if not each.has_an_answer or (answer := each.answer()) is None:
            verdicts.append("inconclusive")
            continue
        key = list(answer)[-1]
        verdicts.append(each.judged(answer | {key: answer[key] * factor}).verdict)
    if situation.name == "exhausted_modes" and factor != 1:  # its tolerances vary, and 0 stays 0
        return
    assert verdicts[0] == verdicts[1], (factor, other)
    counts["tried"] += 1


EASY = partial(situations, among=WELL_CONDITIONED, accuracies=(1e-9,), digits=(9, 13))
LAWS = {
    "decided": (decided, EASY),
    "spoiled": (spoiling, situations),
    "monotone": (monotone, situations),
    "coarser": (coarser, partial(situations, accuracies=())),
    "rounding only": (rounding_only, partial(EASY, accuracies=(), digits=(6, 8))),
    "invariant": (invariant, EASY),
}


def for_all(test, strategies, examples, name, shrinks):
    """One seeded run of Hypothesis, which no profile or database changes."""

    @seed(name)
    @settings(
        max_examples=examples,
        deadline=None,
        database=None,
        derandomize=False,
        phases=[Phase.generate, *[Phase.shrink] * shrinks],
        suppress_health_check=list(HealthCheck),
    )
    @given(st.tuples(*strategies))
    def run(drawn):
        test(*drawn)

    with warnings.catch_warnings(action="ignore"):
        run()


def tried(law, quantity, examples, number, shrinks=False):
    """What the law counted on so many situations. It raises on the first that breaks the law."""
    (test, strategy), counts = LAWS[law], Counter()
    strategies, name = [strategy(quantity), st.data()], f"{law}/{quantity}/{number}"
    for_all(partial(test, counts=counts), strategies, examples, name, shrinks)
    return counts


def _reported(law, quantity, examples, number):
    try:
        return tried(law, quantity, examples, number)
    except Exception as error:
        print(f"BROKEN: {law}, {quantity}: {error!r}", *error.__notes__, sep="\n", flush=True)
        return Counter(broken=1)


if __name__ == "__main__":
    examples, number, *chosen = sys.argv[1:]
    with ProcessPoolExecutor() as pool:
        for law in [law for law in LAWS if law in chosen] or LAWS:
            names = [name for name in QUANTITIES if name in chosen] or QUANTITIES
            run = partial(_reported, law, examples=int(examples), number=int(number))
            print(
                f"{law}: {dict(sorted(sum(pool.map(run, names), Counter()).items()))}", flush=True
            )
