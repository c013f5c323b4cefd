"""The parser for formulas in models. Text is only ever matched, never run."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from functools import cached_property

from csp_oracle.support import limits
from csp_oracle.support.errors import InputError, quoted, unknown
from csp_oracle.support.files import PLAIN
from csp_reference.numbers.functions import DERIVATIVES
from csp_reference.systems.expressions import (
    ONE,
    Call,
    Constant,
    Expression,
    Power,
    Symbol,
    product,
    total,
)

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|\w+|\*\*|\S")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
PI = Constant(4) * Call("atan", ONE)


def _call(name: str) -> Callable[[Expression], Expression]:
    return lambda x: Call(name, x)


def _over(name: str) -> Callable[[Expression], Expression]:
    return lambda x: ONE / Call(name, x)


FUNCTIONS: dict[str, Callable[[Expression], Expression]] = {
    **{name: _call(name) for name in DERIVATIVES},
    **{f"arc{name[1:]}": _call(name) for name in DERIVATIVES if name.startswith("a")},
    **{"sec": _over("cos"), "csc": _over("sin"), "sech": _over("cosh"), "csch": _over("sinh")},
    "cot": lambda x: Call("cos", x) / Call("sin", x),
    "coth": _over("tanh"),
    "ln": _call("log"),
    "log10": lambda x: Call("log", x) / Call("log", Constant(10)),
}


def normal_name(name: str) -> str:
    """One spelling for the accents and Greek letters that Unicode has twice."""
    return unicodedata.normalize("NFC", name).replace("µ", "μ")


def is_name(text: str) -> bool:
    return re.fullmatch(r"[^\W\d]\w*", text) is not None and not re.search("[⁰¹²³⁴-⁹]", text)


_PLAIN_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[12]?[0-9]{1,2})?")


class Literal(Constant):
    """A cell of a table. Its fraction is made when needed, for there may be millions."""

    def __init__(self, text: str) -> None:
        self.text = text

    @cached_property
    def value(self) -> Fraction:  # type: ignore[override]
        return Fraction(self.text)


def is_plain_number(text: str) -> bool:
    """Whether it is a short decimal without a sign, far within all limits."""
    return len(text) < 40 and bool(_PLAIN_NUMBER.fullmatch(text))


def literal(text: str) -> Constant:
    """The constant that a decimal number says."""
    if is_plain_number(text.lower().removeprefix("-")):
        return Literal(text)
    return Constant(exact_number(text))  # which refuses what is too large


def exact_number(text: str) -> Fraction:
    """A decimal literal as the rational that it says."""
    mantissa, _, exponent = text.lower().partition("e")
    most = limits.LITERAL_DIGITS
    if len(mantissa) > most or len(exponent) > 8 or abs(int(exponent or 0)) > most:
        raise InputError(
            f"the number {quoted(text, 20)} is past the limit of {most:,} digits or powers of ten"
        )
    return Fraction(text)


def parse(
    text: str, names: Collection[str], meanings: Mapping[str, Expression] | None = None
) -> Expression:
    """A formula in these names, of which `meanings` replace some. Raises `InputError`."""
    if len(text) > limits.FORMULA_LENGTH:
        raise InputError(
            f"the formula is longer than the limit of {limits.FORMULA_LENGTH:,} characters"
        )
    text = re.sub("[⁻⁰¹²³⁴-⁹]+", lambda m: f"^({m[0].translate(_RAISED)})", text.translate(PLAIN))
    parser = _Parser(normal_name(text), names, meanings or {})
    formula = parser.sum()
    if parser.next:
        raise parser.unexpected("an operator")
    return formula


class _Parser:
    """Recursive descent. Powers bind tighter than signs, and group from the right."""

    def __init__(
        self, text: str, names: Collection[str], meanings: Mapping[str, Expression]
    ) -> None:
        self.tokens = [(match[0], match.start() + 1) for match in _TOKEN.finditer(text)][::-1]
        self.names, self.meanings, self.nesting = names, meanings, 0

    @property
    def next(self) -> str:
        return self.tokens[-1][0] if self.tokens else ""

    def take(self, *options: str) -> str | None:
        return self.tokens.pop()[0] if self.next in options else None

    def unexpected(self, wanted: str) -> InputError:
        if not self.tokens:
            return InputError(f"the formula ends where {wanted} should follow")
        token, column = self.tokens[-1]
        hint = "; the decimal mark is a point" if token == "," else ""
        return InputError(f"expected {wanted} at character {column}, found {quoted(token)}{hint}")

    def sum(self) -> Expression:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            terms.append(self.product() if sign == "+" else -self.product())
        return total(terms)

    def product(self) -> Expression:
        factors = [self.signed()]
        while operator := self.take("*", "/"):
            factors.append(self.signed() if operator == "*" else ONE / self.signed())
        return product(factors)

    def signed(self) -> Expression:
        if self.nesting > limits.NESTING:
            raise InputError(f"the formula is nested deeper than the limit of {limits.NESTING}")
        self.nesting += 1
        if sign := self.take("+", "-"):
            formula = self.signed() if sign == "+" else -self.signed()
        else:
            formula = self.atom()
            if self.take("^", "**"):
                formula = Power(formula, self.signed())
        self.nesting -= 1
        return formula

    def bracketed(self) -> Expression:
        formula = self.sum()
        if not self.take(")"):
            raise self.unexpected("`)`")
        return formula

    def atom(self) -> Expression:
        token = self.next
        if self.take("("):
            return self.bracketed()
        if re.fullmatch(_NUMBER, token):
            self.take(token)
            return Constant(exact_number(token))
        if not is_name(token):
            raise self.unexpected("a number, a name or `(`")
        self.take(token)
        if self.next == "(" and (token in FUNCTIONS or token not in self.names):
            if token not in FUNCTIONS:
                raise InputError(unknown("function", token, FUNCTIONS))
            self.take("(")
            return FUNCTIONS[token](self.bracketed())
        if token in self.names:
            return self.meanings.get(token) or Symbol(token)
        if token in ("pi", "π"):
            return PI
        raise InputError(unknown("name", token, self.names))
