"""What else a candidate may be computing, the likeliest first."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from csp_oracle.diagnosis.slips import SLIPS, Slipped
from csp_oracle.judging.setting import Setting
from csp_reference import Basis, Jet
from csp_reference.equations.basis import Split
from csp_reference.equations.starts import Start


@dataclass(frozen=True)
class Suspect:
    text: str
    change: Callable[[Setting], Setting] = lambda setting: setting
    declare: dict[str, Any] = field(default_factory=dict)  # if it is a legitimate variant

    def applied(self, setting: Setting) -> Setting:
        return self.change(
            replace(setting, declaration=replace(setting.declaration, **self.declare))
        )


@dataclass(frozen=True)
class _IdentityStart(Start):
    def basis(self, Dg: Jet, n_fast: int) -> Basis:
        I = Jet.constant(Dg.numbers.identity(Dg.value.shape[0]))
        return Basis(I, I, Split(Dg.value.shape[0], n_fast))


def _other(text: str, **changes: Any) -> Suspect:
    return Suspect(text, lambda setting: replace(setting, **changes))


def _slip(text: str, changes: dict[str, Any]) -> Suspect:
    def change(setting: Setting) -> Setting:
        plain = setting.iteration
        kept = {"one_step": plain.one_step, "own_point": plain.own_point, "start": plain.start}
        return replace(setting, replacement=Slipped(**{**kept, **changes}))

    return Suspect(text, change)


def layouts(setting: Setting) -> list[Suspect]:
    """Other ways to read the same A and B."""
    declared = setting.declaration
    A = {"A": "rows" if declared.A == "columns" else "columns"}
    B = {"B": "rows" if declared.B == "columns" else "columns"}
    first = "slow" if declared.first_modes == "fast" else "fast"
    turned = [
        Suspect("rows and columns exchanged (transposed) in A and B", declare=A | B),
        Suspect("rows and columns exchanged (transposed) in A", declare=A),
        Suspect("rows and columns exchanged (transposed) in B", declare=B),
    ]
    rolled = Suspect(f"{first} modes first", declare={"first_modes": first})
    both = [
        Suspect(f"{t.text}, and {rolled.text}", declare=t.declare | rolled.declare) for t in turned
    ]
    return [*turned, rolled, *both]


def variants(setting: Setting, quantity: str) -> Iterator[Suspect]:
    """Other methods, orders and legitimate variants."""
    declared, q = setting.declaration, setting.order
    if setting.uses_eigenvalues:
        other = "modulus" if setting.ordering == "real-part" else "real-part"
        yield Suspect(f"orders the modes by {other.replace('-', ' ')}", declare={"ordering": other})
    if quantity == "time_scales":
        other = "modulus" if declared.time_scale == "real-part" else "real-part"
        yield Suspect(
            f"takes time scales from the {other.replace('-', ' ')}", declare={"time_scale": other}
        )
    if not setting.iterates:
        for order in range(4 if quantity in ("basis", "manifold") else 0):
            yield _other(f"equals CSP of order {order}", method="csp", order=order)
        return
    for order in sorted({*range(max(0, q - 3), q + 3), 0} - {q}, key=lambda k: abs(k - q)):
        count = {1: "one", 2: "two", 3: "three"}.get(abs(order - q), str(q))
        text = f"equals order {order}, {count} {'fewer' if order < q else 'more'} than asked"
        yield _other(text, order=order)
    with_rate = not declared.time_derivative
    text = f"equals CSP {'with' if with_rate else 'without'} dA/dt"
    yield Suspect(text, declare={"time_derivative": with_rate})
    if setting.method == "csp":
        yield _other(
            "equals one-step CSP: the second step is missing (see --method one-step)",
            method="one-step",
        )
        text = (
            f"equals CSP with Λ {'not ' * declared.sequential}computed again between the two steps"
        )
        yield Suspect(
            text + " (sequential)" * (not declared.sequential),
            declare={"sequential": not declared.sequential},
        )
    else:
        yield _other("equals full CSP, with both steps (see --method csp)", method="csp")
    if quantity == "manifold":
        condition = "own-point" if declared.condition == "held" else "held"
        yield Suspect(
            f"equals CSP with the {condition} condition", declare={"condition": condition}
        )
        yield _other("equals the ILDM (see --method ildm)", method="ildm")
    else:
        yield _other("equals the eigenspaces of the Jacobian (see --method eigen)", method="eigen")
    for start, text in {
        "standard": "the standard basis",
        "eigen-held": "eigenvectors, held constant",
        "eigen-moving": "eigenvectors that move with the point",
    }.items():
        if start != declared.start:
            yield Suspect(f"equals CSP started from {text}", declare={"start": start})


def mistakes(setting: Setting) -> Iterator[Suspect]:
    if setting.iterates:
        yield from (_slip(text, changes) for text, changes in SLIPS.items())
        yield _slip(
            "starts from the identity, which puts the slow variables first",
            {"start": _IdentityStart()},
        )
