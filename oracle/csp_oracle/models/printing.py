"""SymPy formulas in the syntax of model files."""

from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.str import StrPrinter

from csp_oracle.models.formulas import FUNCTIONS, is_name
from csp_oracle.support.errors import InputError, quoted


class _Printer(StrPrinter):  # type: ignore[misc]
    def _print_Exp1(self, _: Any) -> str:
        return "exp(1)"  # E is a name like any other

    def _print_Pi(self, _: Any) -> str:
        return "acos(-1)"

    def _print_Float(self, number: Any) -> str:
        is_a_double = number._prec <= 53 and sympy.Float(float(number)) == number
        return repr(float(number)) if is_a_double else f"({sympy.Rational(number)})"


def model_syntax(formula: Any) -> str:
    return str(_Printer().doprint(formula)).replace("**", "^")


def symbol_name(symbol: Any) -> str:
    """The name of a symbol, or of a variable that is written as a function of the time."""
    is_of_the_time = isinstance(symbol, AppliedUndef) and [str(a) for a in symbol.args] == ["t"]
    if not (isinstance(symbol, sympy.Symbol) or is_of_the_time):
        raise InputError(f"expected a symbol, or a function of t alone, not {quoted(symbol)}")
    return str(symbol.name)


def checked_syntax(formula: Any) -> str:
    """A user's formula. What would be read back as something else is refused, such as SymPy's I."""
    names = {part: symbol_name(part) for part in formula.atoms(sympy.Symbol, AppliedUndef)}
    for name in names.values():
        if not is_name(name):
            raise InputError(f"{quoted(name)} is not a name: use letters, digits and _")
    # Assumptions stay, for SymPy builds the formula again when a part is replaced.
    plain = formula.xreplace(
        {part: sympy.Symbol(name, **part.assumptions0) for part, name in names.items()}
    )
    known = sympy.Symbol, sympy.Rational, sympy.Float, sympy.Add, sympy.Mul, sympy.Pow
    for part in sympy.preorder_traversal(plain):
        is_a_function = isinstance(part, sympy.Function) and type(part).__name__ in FUNCTIONS
        if not (isinstance(part, known) or is_a_function or part in (sympy.E, sympy.pi)):
            raise InputError(
                f"a model cannot hold {quoted(part)}; it takes real numbers, arithmetic and"
                " elementary functions"
            )
    return model_syntax(plain)
