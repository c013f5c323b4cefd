"""Which variables to solve for, if a model does not mark any as fast."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from csp_oracle.models.branches import off_the_switches
from csp_oracle.models.conservation import proved_laws
from csp_oracle.models.model import Model, require_split
from csp_oracle.support.errors import Inconclusive, InputError, located, require_choice
from csp_oracle.truth.modes.proof import Proof, proved
from csp_oracle.truth.modes.spectrum import Spectrum
from csp_oracle.truth.sites import near_the_manifold
from csp_reference.equations import diagnostics as d
from csp_reference.equations.eigenspaces import Ordering, pivots

NO_GAP = "no spectral gap: no count of fast modes is valid here"
REPELS = "A fast mode is explosive, so the manifold repels."


def pointed_to(spectrum: Spectrum, fast: int) -> list[str]:
    """One variable for each fast mode."""
    names = spectrum.model.system.variables
    return [names[i] for i in pivots(d.projector(spectrum.first(fast)).centre(), fast)]


def with_fast_variables(
    model: Model,
    asked: int | str | None,
    named: Sequence[str],
    ordering: Ordering,
    needs_gap: bool = True,
    is_a_guess: bool = False,
) -> Model:
    """The model with one variable last for each fast mode: those named, or those pointed to.

    If the values of the named ones are only a guess, the split may be tested nearer the manifold.
    """
    require_split(asked)
    if model.marked:
        if named or asked not in (None, model.system.n_fast):
            raise InputError(
                f"{model.source}: its [fast] table already says which variables are fast"
            )
        return model
    with located(model.source):
        for name in named:
            require_choice("variable", name, model.system.variables)
        if len(set(named)) < len(named) or (named and asked not in (None, len(named))):
            raise InputError("name one variable to solve for, once, for each fast mode")
    if named and not needs_gap:
        return model.autonomous().solving_for(named)
    if named and is_a_guess:
        model = near_the_manifold(model.autonomous().solving_for(named))
    laws, (smooth, _) = proved_laws(model), off_the_switches(model, ())

    def split(proof: Proof) -> Model:
        spectrum = Spectrum(smooth, ordering, laws, proof)
        if proof.is_short or (proof.assumptions and not proof.is_last):
            return model
        fast, _ = spectrum.fast_modes(len(named) or asked)
        if not fast:
            raise Inconclusive("no mode is exhausted here" if asked == "exhausted" else NO_GAP)
        notes = model.notes
        if any(mode.re > 0 for mode in spectrum.first(fast)):
            notes = (*notes, REPELS)
        names = named or pointed_to(spectrum, fast)
        return replace(model.autonomous().solving_for(names), notes=notes)

    return proved(split, 15, len(model.start))[0]
