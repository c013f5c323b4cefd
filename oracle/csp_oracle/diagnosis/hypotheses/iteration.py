"""Mistakes in the iteration, made by handing the reference's own equations the wrong thing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from functools import partial, reduce
from operator import add
from typing import Any, TypeAlias

from csp_oracle.diagnosis.hypotheses.variants import METHOD
from csp_oracle.diagnosis.trial import Hypothesis, Trial
from csp_reference import Basis, Blocks, Jet, Method
from csp_reference.equations.basis import Split
from csp_reference.equations.csp import (
    first_step,
    generator,
    lower_update,
    second_step,
    upper_update,
)
from csp_reference.equations.starts import Start

Update: TypeAlias = Callable[[Blocks], Jet]
Steps: TypeAlias = Callable[[Basis, Jet, Jet], Basis]


def _in_order(basis: Basis, U: Jet, L: Jet) -> Basis:
    return second_step(first_step(basis, U), L)


@dataclass(frozen=True)
class FaultyMethod(Method):
    rate: Callable[[Basis], Jet] = lambda basis: basis.A.d_dt()
    jacobian: Callable[[Jet], Jet] = lambda Dg: Dg
    frame: Callable[[Basis], Basis] = lambda basis: basis
    U: Update = upper_update
    L: Update = lower_update
    A: Steps = _in_order
    B: Steps = _in_order
    blocks: Callable[[Jet], Jet] = lambda Lambda: Lambda
    fast_modes: Callable[[Split], int] = lambda split: split.n_fast
    # From the basis and the starting one to the basis in which Λ is formed.
    stale: Callable[[Basis, Basis], Basis] | None = None
    returned: Callable[[Basis], Basis] = lambda basis: basis

    def bases(self, Dg: Jet, n_fast: int, order: int) -> Iterator[Basis]:
        return map(self.returned, super().bases(Dg, n_fast, order))

    def refine(self, basis: Basis, Dg: Jet) -> Basis:
        size = basis.split.size
        seen = replace(
            basis, split=Split(size, min(max(self.fast_modes(basis.split), 1), size - 1))
        )
        Lambda = self._seen_generator(seen, Dg)
        U = self.U(Lambda)
        if self.sequential and not self.one_step:
            Lambda = self._seen_generator(self._updated(seen, U, _scaled(U, 0)), Dg)
        return replace(
            self._updated(seen, U, _scaled(self.L(Lambda), not self.one_step)), split=basis.split
        )

    def _seen_generator(self, basis: Basis, Dg: Jet) -> Blocks:
        if self.stale:
            basis = self.stale(basis, self.start.basis(Dg, basis.split.n_fast))
        rate = self.rate(basis) if self.time_derivative else None
        Lambda = generator(self.frame(basis), self.jacobian(Dg), rate)
        return Blocks(self.blocks(Lambda.whole), Lambda.split)

    def _updated(self, basis: Basis, U: Jet, L: Jet) -> Basis:
        return replace(basis, A=self.A(basis, U, L).A, B=self.B(basis, U, L).B)

    def stepped(self, basis: Basis, Dg: Jet, steps: str) -> Basis:
        for step in steps:
            Lambda = self._seen_generator(basis, Dg)
            U, L = _scaled(self.U(Lambda), step == "B"), _scaled(self.L(Lambda), step == "A")
            basis = self._updated(basis, U, L)
        return basis


def _scaled(jet: Jet, factor: float) -> Jet:
    return jet.map(lambda c: c * jet.numbers.number(factor))


def _transposed(jet: Jet) -> Jet:
    return jet.map(lambda c: c.T)


def _diagonal(jet: Jet) -> Jet:
    return jet.map(
        lambda c: jet.numbers.matrix(
            [[v if i == j else 0 * v for j, v in enumerate(row)] for i, row in enumerate(c.rows)]
        )
    )


def _with_fast_block(change: Callable[[Jet], Jet], update: Update) -> Update:
    def changed(Lambda: Blocks) -> Jet:
        split = Lambda.split
        difference = (change(Lambda[1, 1]) - Lambda[1, 1]).placed(
            split.size, split.fast, split.fast
        )
        return update(Blocks(Lambda.whole + difference, split))

    return changed


def _with_slow_block(Lambda: Blocks, is_upper: bool) -> Jet:
    split, inverse = Lambda.split, Lambda[2, 2].inverse()
    if is_upper:
        return (Lambda[1, 2] @ inverse).placed(split.size, split.fast, split.slow)
    return (inverse @ Lambda[2, 1]).placed(split.size, split.slow, split.fast)


def _from_the_other_block(update: Update) -> Update:
    """With the transpose of Λ²¹ for Λ¹², and the reverse."""

    def changed(Lambda: Blocks) -> Jet:
        turned = Blocks(_transposed(Lambda.whole), Lambda.split)
        return _with_fast_block(_transposed, update)(turned)

    return changed


def _by_entries(block: Jet) -> Jet:
    """The matrix whose inverse has the reciprocals of this one's entries."""
    rows = range(block.value.shape[0])
    each = (
        block.block([i], [j]).inverse().placed(len(rows), rows[i : i + 1], rows[j : j + 1])
        for i in rows
        for j in rows
    )
    return reduce(add, each).inverse()


@dataclass(frozen=True)
class _IdentityStart(Start):
    def basis(self, Dg: Jet, n_fast: int) -> Basis:
        I = Jet.constant(Dg.numbers.identity(Dg.value.shape[0]))
        return Basis(I, I, Split(Dg.value.shape[0], n_fast))


def _shifted(basis: Basis) -> Jet:
    A = basis.A
    return Jet(A.coefficients[1:], A.terms - 1) if len(A.coefficients) > 1 else A.d_dt()


def _sum_for_product(basis: Basis, U: Jet, L: Jet) -> Basis:
    A = first_step(basis, U - L).A
    return replace(basis, A=A, B=A.inverse())


_FAST_BLOCK: dict[str, tuple[str, Callable[[Jet], Jet]]] = {
    "fast-block-not-inverted": ("Λ₁₁ is not inverted", Jet.inverse),
    "fast-block-left-out": (
        "Λ₁₁⁻¹ is left out",
        lambda block: Jet.constant(block.numbers.identity(block.value.shape[0])),
    ),
    "fast-block-transposed": ("Λ₁₁ is transposed", _transposed),
    "fast-block-diagonal": ("only the diagonal of Λ₁₁ is used", _diagonal),
    "fast-block-by-entries": ("Λ₁₁ is inverted entry by entry", _by_entries),
    "fast-block-constant": (
        "Λ₁₁⁻¹ is taken as constant in time",
        lambda block: Jet.constant(block.value),
    ),
}
_STEPS: dict[str, tuple[str, Steps]] = {
    "step-order": (
        "the two steps are in the wrong order",
        lambda b, U, L: first_step(second_step(b, L), U),
    ),
    "u-l-signs": ("the signs of U and L are reversed", lambda b, U, L: _in_order(b, -U, -L)),
    "u-sign": ("U has the wrong sign", lambda b, U, L: _in_order(b, -U, L)),
    "l-sign": ("L has the wrong sign", lambda b, U, L: _in_order(b, U, -L)),
    "no-first-step": ("the first step, with U, is left out", lambda b, U, L: second_step(b, L)),
    "no-second-step": ("the second step, with L, is left out", lambda b, U, L: first_step(b, U)),
    "no-u-l-product": ("the product of U and L is dropped", lambda b, U, L: first_step(b, U - L)),
    "no-update": ("no update is made", lambda b, U, L: b),
}

# By identifier: what to say, and the fields of `FaultyMethod` that make the mistake.
_MISTAKES: dict[str, tuple[str, dict[str, Any]]] = {
    "dadt-sign": ("dA/dt has the wrong sign", {"rate": lambda b: -b.A.d_dt()}),
    "dadt-halved": ("dA/dt is halved", {"rate": lambda b: _scaled(b.A.d_dt(), 0.5)}),
    "dadt-doubled": ("dA/dt is doubled", {"rate": lambda b: _scaled(b.A.d_dt(), 2)}),
    "dadt-without-b": ("dA/dt is not multiplied by B in Λ", {"rate": lambda b: b.A @ b.A.d_dt()}),
    "dadt-factors": ("dA/dt shifts the series without the factors 1, 2, 3, …", {"rate": _shifted}),
    "jacobian-transposed": ("the Jacobian is transposed", {"jacobian": _transposed}),
    "a-b-exchanged": ("A and B are exchanged in Λ", {"frame": lambda b: replace(b, A=b.B, B=b.A)}),
    "transpose-for-b": (
        "the transpose of A stands in for B in Λ",
        {"frame": lambda b: replace(b, B=_transposed(b.A))},
    ),
    **{fault: (text, {"A": steps, "B": steps}) for fault, (text, steps) in _STEPS.items()},
    "sum-for-product": (
        "the product of U and L is dropped: A(I − U + L), with B as its inverse",
        {"A": _sum_for_product, "B": _sum_for_product},
    ),
    **{
        f"{fault}-in-{name.lower()}": (f"{text} in the update of {name}", {name: steps})
        for fault, (text, steps) in _STEPS.items()
        for name in "AB"
    },
    **{
        fault + suffix: (
            f"{text} in {' and '.join(names)}",
            {
                name: _with_fast_block(change, upper_update if name == "U" else lower_update)
                for name in names
            },
        )
        for fault, (text, change) in _FAST_BLOCK.items()
        for names, suffix in (("UL", ""), ("U", "-in-u"), ("L", "-in-l"))
    },
    "one-fast-mode-more": (
        "the count of fast modes is off by one (too many)",
        {"fast_modes": lambda s: s.n_fast + 1},
    ),
    "one-fast-mode-fewer": (
        "the count of fast modes is off by one (too few)",
        {"fast_modes": lambda s: s.n_fast - 1},
    ),
    "sizes-exchanged": (
        "the numbers of slow and fast variables are exchanged",
        {"fast_modes": lambda s: len(s.slow)},
    ),
    "jacobian-constant": (
        "the Jacobian is taken as constant along the trajectory",
        {"jacobian": lambda Dg: Jet([Dg.value, *_scaled(Dg, 0).coefficients[1:]], Dg.terms)},
    ),
    "stale-generator": (
        "Λ is that of the starting basis in every iteration",
        {"stale": lambda basis, start: start},
    ),
    "stale-b": (
        "Λ is formed with the starting B in every iteration",
        {"stale": lambda basis, start: replace(basis, B=start.B)},
    ),
    "stale-a": (
        "Λ is formed with the starting A in every iteration",
        {"stale": lambda basis, start: replace(basis, A=start.A)},
    ),
    "generator-transposed": ("Λ is transposed", {"blocks": _transposed}),
    "slow-block-in-u": (
        "U is made with Λ₂₂ in place of Λ₁₁",
        {"U": lambda of: _with_slow_block(of, True)},
    ),
    "slow-block-in-l": (
        "L is made with Λ₂₂ in place of Λ₁₁",
        {"L": lambda of: _with_slow_block(of, False)},
    ),
    "other-block-in-u": (
        "U is made from Λ₂₁ in place of Λ₁₂",
        {"U": _from_the_other_block(upper_update)},
    ),
    "other-block-in-l": (
        "L is made from Λ₁₂ in place of Λ₂₁",
        {"L": _from_the_other_block(lower_update)},
    ),
    "transpose-of-a": (
        "B is updated as the transpose of A, not as its inverse",
        {"B": lambda b, U, L: replace(b, B=_transposed(_in_order(b, U, L).A))},
    ),
    "transpose-of-a-in-the-end": (
        "the transpose of A stands in for B once the iterations are done",
        {"returned": lambda b: replace(b, B=_transposed(b.A))},
    ),
    "identity-start": (
        "starts from the identity, which puts the slow variables first",
        {"start": _IdentityStart()},
    ),
}
# These leave out whole steps or terms, so they can equal a lower order or a sound variant.
_DOING_LESS = ("no-update", "no-first-step", "no-second-step", "jacobian-constant")


def _with_mistake(mistake: dict[str, Any], trial: Trial) -> Trial:
    kept = {part.name: getattr(trial.setting.iteration, part.name) for part in fields(Method)}
    return trial.with_setting(replacement=FaultyMethod(**{**kept, **mistake}))


def mistakes() -> Iterator[Hypothesis]:
    """A mistake in both A and B comes before the same one in either, which it then stands for."""
    for cause_id, (text, mistake) in _MISTAKES.items():
        kind = cause_id.partition("-in-")[0]
        topic = METHOD if kind in _DOING_LESS else kind
        yield Hypothesis(cause_id, text, partial(_with_mistake, mistake), topic=topic)
