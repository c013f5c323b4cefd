"""Formulas with other formulas in place of some names."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from csp_reference.systems.expressions import Call, Defined, Expression, Product, Symbol


class Substitution:
    """What formulas share, their images share too."""

    def __init__(self, replacements: Mapping[str, Expression]) -> None:
        self.replacements, self._images = replacements, dict[Expression, Expression]()

    def __call__(self, formula: Expression) -> Expression:
        if formula.names.isdisjoint(self.replacements):
            return formula
        if formula not in self._images:
            self._images[formula] = self._image(formula)
        return self._images[formula]

    def _image(self, formula: Expression) -> Expression:
        if isinstance(formula, Symbol):
            return self.replacements[formula.name]
        return rebuilt(formula, [self(part) for part in formula.parts])


def rebuilt(formula: Expression, parts: Sequence[Expression]) -> Expression:
    """The same operation on these parts."""
    if tuple(parts) == tuple(formula.parts):
        return formula
    match formula:
        case Defined():
            return Defined(formula.name, parts[0], formula.kind)
        case Call():
            return Call(formula.function, parts[0])
        case Product():  # a `Slope` too, which is not made from its parts
            return Product(*parts)
    return type(formula)(*parts)
