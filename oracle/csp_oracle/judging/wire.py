"""Cases as tables of monomials: in requests, in saved failures and in test vectors."""

from __future__ import annotations

from fractions import Fraction
from zlib import crc32

from csp_oracle.candidates.protocol import Message
from csp_properties.drawing.cases import Case, variable_names
from csp_reference import Polynomial


def system_table(case: Case) -> Message:
    """The whole right-hand side, ε included. Every number is exact."""
    names, m = case.system.variables, len(case.y)
    terms = [
        (i, float(c) * float(case.eps if i < m else 1), [monomial.count(name) for name in names])
        for i, g in enumerate(case.g1 + case.g2)
        for monomial, c in g.terms.items()
    ]
    columns = {
        key: [term[k] for term in terms]
        for k, key in enumerate(("equation", "coefficient", "powers"))
    }
    return {"n_slow": m, "n_fast": len(case.z), **columns}


def exhaustion_tolerances(case: Case) -> tuple[float, float]:
    """rtol and atol. From case to case they let no mode be exhausted, or some, or all."""
    return 1e-6, (1e-9, 1e-4, 1e2, 1e15)[crc32(case.model.encode()) % 4]


def request(case: Case, quantity: str, method: str, order: int) -> Message:
    key, state = ("y", case.y) if quantity == "manifold" else ("x", case.x)
    head: Message = {"request": quantity, "method": method, "order": order}
    if quantity == "exhausted_modes":
        head |= dict(zip(("rtol", "atol"), exhaustion_tolerances(case), strict=True))
    return {**head, **system_table(case), key: [float(v) for v in state]}


def case_to_json(case: Case) -> Message:
    state = {"x": [float(v) for v in case.x], "guess": [float(v) for v in case.h0]}
    return {"family": case.family, "eps": float(case.eps), **system_table(case), **state}


def case_from_json(stored: Message) -> Case:
    m, n, eps = stored["n_slow"], stored["n_fast"], Fraction(stored["eps"])
    if not (
        0 < m <= 50 and 0 < n <= 50 and len(stored["x"]) == m + n and len(stored["guess"]) == n
    ):
        raise ValueError("the sizes do not fit the state")
    slow, fast = variable_names(m, n)
    rates = [Polynomial() for _ in range(m + n)]
    for i, c, powers in zip(
        stored["equation"], stored["coefficient"], stored["powers"], strict=True
    ):
        if i < 0 or not all(0 <= p <= 50 for p in powers):
            raise ValueError("an index or a power is out of range")
        names = [name for name, p in zip(slow + fast, powers, strict=True) for _ in range(p)]
        rates[i] += Polynomial.term(Fraction(c) / (eps if i < m else 1), *names)
    x, guess = tuple(map(Fraction, stored["x"])), tuple(map(Fraction, stored["guess"]))
    return Case(str(stored["family"]), tuple(rates[:m]), tuple(rates[m:]), eps, x[:m], x[m:], guess)
