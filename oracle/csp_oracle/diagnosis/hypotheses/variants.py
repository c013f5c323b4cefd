"""Sound things that a code may compute in place of what was asked: another layout, order or method."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from csp_oracle.candidates.declaration import APPROXIMATIONS
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import Setting
from csp_oracle.diagnosis.trial import Hypothesis, declared
from csp_oracle.quantities import QUANTITIES
from csp_oracle.truth.of_cases.approximations import NEARLY
from csp_oracle.truth.of_cases.spectrum import spectrum_of

# Topics. Methods often coincide, as all do with the QSSA at order 0, and then each is a true name.
METHOD, LAYOUT = "another method", "another layout"
_ORDERINGS = {
    "modulus": "orders the modes by modulus",
    "real-part": "orders the modes by real part",
    "abs-real-part": "orders the modes by |Re λ|",
}
_WITH_ORDERS = {
    "zero-derivative": "the zero-derivative manifold",
    "fraser-roussel": "the Fraser-Roussel iterate",
}
_REACTIONS = {
    "net": "counts each reaction once, with its net rate",
    "forward-then-reverse": "counts forward and reverse reactions apart, all forward ones first",
    "interleaved": "counts forward and reverse reactions apart, each reverse after its forward one",
}
_INDICES = {
    "raw": "its indices are not normalised",
    "normalised": "its indices are already normalised, c_k / Σ|c_k|",
}
_PAIR_POINTERS = {
    "whole": "the pointers of a complex pair sum to those of its projector",
    "re-im": "gives the pointers of a complex pair as two rows, Re(a∘b) and −Im(a∘b)",
}
_STRETCHING = {
    "slow-modes": "weights the slow modes by their squared amplitudes",
    "all-modes": "weights all modes by fᵢ g·aᵢ, as CSPlib does",
}
_RELAXATION = {
    None: "relaxes the fast modes fully",
    "modulus": "relaxes the fast modes only for the time scale 1/|λ| of the first slow mode",
    "real-part": "relaxes the fast modes only for the time scale 1/|Re λ| of the first slow mode",
}


def _other(cause_id: str, text: str, **changes: Any) -> Hypothesis:
    return Hypothesis(cause_id, text, lambda trial: trial.with_setting(**changes), topic=METHOD)


def _others(setting: Setting, key: str, texts: dict[Any, str], topic: str = "") -> list[Hypothesis]:
    """One for each value of this key but the declared one."""
    own = getattr(setting.declaration, key)
    return [declared(text, topic, **{key: value}) for value, text in texts.items() if value != own]


def layouts(setting: Setting, quantity: str) -> list[Hypothesis]:
    """Other ways to read the same arrays, alone and in combination."""
    aspects = [_arrangements(setting, quantity)]
    if "R" in QUANTITIES[quantity].axes:
        aspects.append(_others(setting, "reactions", _REACTIONS))
        if quantity != "explosion_participation":
            aspects.append(_others(setting, "indices", _INDICES))
    if quantity == "pointers":
        aspects.append(_others(setting, "pair_pointers", _PAIR_POINTERS))
    if quantity == "radical_correction":
        aspects.append(_others(setting, "relaxation_time", _RELAXATION))
    found: list[Hypothesis] = []
    for aspect in aspects:
        found += [*aspect, *(earlier.then(new) for earlier in found for new in aspect)]
    # Where one aspect does not show, the layout that declares less is the one to name.
    found = [replace(layout, topic=LAYOUT) for layout in found]
    return sorted(found, key=lambda layout: len(layout.declare or ()))


def _arrangements(setting: Setting, quantity: str) -> list[Hypothesis]:
    own = setting.declaration
    A = {"A": "rows" if own.A == "columns" else "columns"}
    B = {"B": "rows" if own.B == "columns" else "columns"}
    first = "slow" if own.first_modes == "fast" else "fast"
    turned = [
        declared("rows and columns exchanged (transposed) in A and B", **A, **B),
        declared("rows and columns exchanged (transposed) in A", **A),
        declared("rows and columns exchanged (transposed) in B", **B),
    ]
    rolled = declared(f"{first} modes first", first_modes=first)
    both = [t.then(rolled) for t in turned]
    if quantity in ("basis", "A·B"):
        return [*turned, rolled, *both]
    if quantity in ("A", "amplitudes", "amplitude_participation"):
        return [turned[1], rolled, both[1]]
    if quantity == "B":
        return [turned[2], rolled, both[2]]
    return [rolled] if quantity in ("pointers", "timescale_participation") else []


def variants(setting: Setting, quantity: str) -> Iterator[Hypothesis]:
    """Other methods, orders and legitimate variants."""
    own, q = setting.declaration, setting.order
    if setting.uses_eigenvalues:
        yield from _others(setting, "ordering", _ORDERINGS, "ordering")
    if quantity == "stretching_rate":
        yield from _others(setting, "stretching", _STRETCHING)
    if quantity == "time_scales":
        other = "modulus" if own.time_scale == "real-part" else "real-part"
        yield declared(f"takes time scales from the {other.replace('-', ' ')}", time_scale=other)
    if setting.method in APPROXIMATIONS:
        yield from other_approximations(setting)
        yield _other("method-ildm", "equals the ILDM (see --method ildm)", method="ildm")
    if not setting.iterates:
        for order in range(4 if "csp" in QUANTITIES[quantity].methods else 0):
            text = f"equals CSP of order {order}"
            if quantity == "manifold" and replace(setting, method="csp", order=order).is_the_qssa:
                text += ", which is the QSSA (see --method qssa)"
            yield _other("method-csp", text, method="csp", order=order)
        return
    for order in sorted({*range(max(0, q - 3), q + 3), 0} - {q}, key=lambda k: abs(k - q)):
        count = {1: "one", 2: "two", 3: "three"}.get(abs(order - q), str(q))
        text = f"equals order {order}, {count} {'fewer' if order < q else 'more'} than asked"
        if quantity == "manifold" and replace(setting, order=order).is_the_qssa:
            text += ", which is the QSSA (see --method qssa)"
        yield _other("order-too-low" if order < q else "order-too-high", text, order=order)
    with_rate = not own.time_derivative
    text = f"equals CSP {'with' if with_rate else 'without'} dA/dt"
    yield declared(text, METHOD, time_derivative=with_rate)
    if setting.method == "csp":
        yield _other(
            "method-one-step",
            "equals one-step CSP: the second step is missing (see --method one-step)",
            method="one-step",
        )
        text = "equals CSP with Λ computed again between the two steps (sequential)"
        if own.sequential:
            text = "equals CSP with Λ not computed again between the two steps"
        yield declared(text, METHOD, sequential=not own.sequential)
    else:
        yield _other(
            "method-csp", "equals full CSP, with both steps (see --method csp)", method="csp"
        )
    yield from _extra_steps(setting)
    if quantity == "manifold":
        condition = "own-point" if own.condition == "held" else "held"
        yield declared(f"equals CSP with the {condition} condition", METHOD, condition=condition)
        yield _other("method-ildm", "equals the ILDM (see --method ildm)", method="ildm")
    else:
        yield _other(
            "method-eigen",
            "equals the eigenspaces of the Jacobian (see --method eigen)",
            method="eigen",
        )
    for start, text in {
        "standard": "the standard basis",
        "eigen-held": "eigenvectors, held constant",
        "eigen-moving": "eigenvectors that move with the point",
    }.items():
        if start != own.start:
            yield declared(f"equals CSP started from {text}", METHOD, start=start)


def other_approximations(setting: Setting) -> Iterator[Hypothesis]:
    """Methods that give a manifold and no basis. At order 0 they are all the QSSA."""
    if setting.method != "qssa":
        yield _other("method-qssa", "equals the QSSA (see --method qssa)", method="qssa")
    for order in dict.fromkeys([setting.order or 1, 1, 2, 3]):
        for method, name in _WITH_ORDERS.items():
            text = f"equals {name} of order {order} (see --method {method} --order {order})"
            if method != setting.method:
                yield _other(f"method-{method}", text, method=method, order=order)
            elif order != setting.order:
                cause_id = "order-too-low" if order < setting.order else "order-too-high"
                yield _other(cause_id, text, order=order)
    if setting.method != "exact":
        text = "equals the slow manifold itself (see --method exact)"
        yield _other("method-exact", text, method="exact", fault=NEARLY)


def conserved_counts(case: Case, setting: Setting) -> Iterator[Hypothesis]:
    """A code may set aside every zero mode, and the energy of a gas."""
    spectrum = spectrum_of(case, setting)
    zeros = int((abs(spectrum.values) <= spectrum.tolerances).sum())
    for count in range(case.laws + 1, max(zeros, case.conserved and case.conserved + 1) + 1):
        text = f"sets aside the {count} slowest modes as conserved"
        yield declared(text, "conserved", conserved=count)


def _extra_steps(setting: Setting) -> Iterator[Hypothesis]:
    """A code that counts its two refinements apart often computes Λ afresh for each."""
    afresh = declared("Λ computed again for each step", METHOD, sequential=True)
    for steps, what in (
        ("B", "one more refinement of B"),
        ("A", "one more refinement of A"),
        ("BB", "two more refinements of B"),
    ):
        for when in "after", "before":
            text = f"equals CSP with {what} {when} the iterations"
            for extra in _others(setting, f"steps_{when}", {steps: text}, METHOD):
                yield extra
                if setting.method == "csp" and not setting.declaration.sequential:
                    yield replace(extra.then(afresh), topic=METHOD)
