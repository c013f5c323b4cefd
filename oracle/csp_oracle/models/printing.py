"""SymPy formulas in the syntax of model files."""

from typing import Any

from sympy.printing.str import StrPrinter


class _Printer(StrPrinter):  # type: ignore[misc]
    def _print_Exp1(self, _: Any) -> str:
        return "exp(1)"  # E is a name like any other

    def _print_Pi(self, _: Any) -> str:
        return "acos(-1)"


def model_syntax(formula: Any) -> str:
    return str(_Printer().doprint(formula)).replace("**", "^")
