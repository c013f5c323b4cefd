"""A model in the variables of a code. Gas codes differ in which they keep, and in what ΣY ≠ 1 means."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from csp_oracle.models.model import Model, Reaction
from csp_oracle.support.errors import InputError, require_choice
from csp_reference.systems.expressions import ONE, Defined, Expression, Symbol, total
from csp_reference.systems.substitution import Substitution
from csp_reference.systems.system import EPS

REST = "..."  # among names, all those that are not named


def in_variables(
    model: Model, names: Sequence[str], omitted: Sequence[str] = (), normalised: bool = False
) -> Model:
    """An omitted `T` is held. An omitted species makes up the rest of the mass."""
    known = model.system.variables
    for name in omitted:
        require_choice("variable", name, [*known, *model.medium.mass_fractions])
    order = []
    for name in names or [REST]:
        order += [v for v in known if v not in (*names, *omitted)] if name == REST else [name]
    left_out = [name for name in known if name not in order]
    if model.gas and (left_out or normalised != model.gas.normalised) and set(order) <= set(known):
        model = _reduced(model, left_out, normalised)
    elif normalised and not model.gas:
        raise InputError("only a mechanism has mass fractions")
    return model.in_order(order)


def in_slow_time(model: Model) -> Model:
    """The same system in the time τ = εt, as (2.3) and (2.4) are."""
    if model.is_in_slow_time:
        return model
    if EPS not in model.system.parameters or model.clock:
        raise InputError(f"slow time needs a parameter `{EPS}`, and equations without the time")
    eps = Symbol(EPS)
    system = replace(model.system, rhs=tuple(g / eps for g in model.system.rhs))
    reactions = tuple(replace(reaction, rate=reaction.rate / eps) for reaction in model.reactions)
    return replace(model, system=system, reactions=reactions, is_in_slow_time=True)


def _reduced(model: Model, left_out: list[str], normalised: bool) -> Model:
    assert model.gas
    system, species = model.system, [name for name in model.gas.weights if name not in left_out]
    missing = [name for name in left_out if name != "T"]
    if len(missing) > 1:
        raise InputError(f"only one species can be left out, not {len(missing)}")
    mass = Defined("the sum of the mass fractions", total(map(Symbol, species)))
    replacements: dict[str, Expression] = {}
    if missing:
        replacements = {missing[0]: Defined(f"the mass fraction of {missing[0]}", ONE - mass)}
    elif normalised:
        replacements = {
            name: Defined(f"the share of {name}", Symbol(name) / mass) for name in species
        }
    put = Substitution(replacements)
    kept = {
        v: put(g) for v, g in zip(system.variables, system.rhs, strict=True) if v not in left_out
    }
    held = {"T": model.start["T"]} if "T" in left_out else {}

    def of_kept(changes: Mapping[str, Expression]) -> dict[str, Expression]:
        return {v: put(change) for v, change in changes.items() if v in kept}

    reactions = (
        Reaction(r.name, of_kept(r.changes), put(r.rate), of_kept(r.spectators), r.colliders)
        for r in model.reactions
    )
    return replace(
        model,
        system=replace(
            system,
            variables=tuple(kept),
            rhs=tuple(kept.values()),
            parameters={**system.parameters, **held},
        ),
        reactions=tuple(reactions),
        medium=replace(model.gas, normalised=normalised),
    )
