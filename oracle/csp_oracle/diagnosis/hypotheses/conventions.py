"""Other systems that a code may have taken for the model: by a convention, or by mistake."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from csp_oracle.candidates.answer import Reading
from csp_oracle.candidates.protocol import Candidate
from csp_oracle.cases.case import JacobianCase
from csp_oracle.cases.model_case import ModelCase, in_codes_variables
from csp_oracle.cases.setting import INPUT_MARGIN, Setting
from csp_oracle.diagnosis.explanation import Explanation
from csp_oracle.diagnosis.hypotheses.variants import declared_id
from csp_oracle.judging.asking import examine
from csp_oracle.judging.judge import judge_reply
from csp_oracle.judging.tally import Observation
from csp_oracle.models.conventions import REST
from csp_oracle.models.gas.terms import GAS_CONSTANT
from csp_oracle.models.loading import from_origin
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive, InputError
from csp_reference.systems.expressions import Defined, definitions_in

Jacobians: TypeAlias = Callable[[ModelCase], Array]

_OFTEN_FROZEN = {
    "density": "the density is",
    "heat capacity": "the heat capacity is",
    "enthalpy": "the enthalpies of the species are",
    "third body": "the third bodies are",
    "equilibrium constant": "the equilibrium constants are",
    "falloff": "the falloff is",
    "rate constant": "the rate constants are",
}


def _conventions(
    case: ModelCase, setting: Setting, live: bool
) -> Iterator[tuple[str, dict[str, Any]]]:
    declared = setting.declaration
    if declared.mass_sum == "free" and not declared.omitted:
        yield (
            "it normalises the mass fractions, so its Jacobian is ours plus v·1ᵀ",
            {"mass_sum": "normalised"},
        )
        yield (
            "it extends the field off ΣY = 1 in its own way, so its Jacobian is ours plus v·1ᵀ",
            {"mass_sum": "other"},
        )
    if live and not (declared.variables or declared.omitted):
        first, last = {"variables": ("T", REST)}, case.names[-2]
        yield "it has T first", first
        yield f"it has T first, and leaves out {last}", first | {"omitted": (last,)}
        yield f"it leaves out {last}", {"omitted": (last,)}
        yield "it holds T", {"omitted": ("T",)}


def convention(
    candidate: Candidate, setting: Setting, witnesses: Sequence[Observation]
) -> Explanation | None:
    """An undeclared convention of gas codes, under which these failures pass."""
    first, quantity = witnesses[0].case, witnesses[0].quantity
    if not (isinstance(first, ModelCase) and first.is_a_gas):
        return None
    for text, declare in _conventions(first, setting, candidate.live):
        other, verdicts = setting.declaring(**declare), set()
        with suppress(InputError):
            model = in_codes_variables(first.model, other)
            for seen in witnesses[:3]:
                assert isinstance(seen.case, ModelCase)
                case = seen.case.put_to(model)
                if "mass_sum" in declare:
                    finding = judge_reply(case, quantity, other, seen.finding.reply)
                else:
                    finding = examine(candidate, case, [quantity], other).get(
                        quantity, seen.finding
                    )
                verdicts.add(finding.verdict)
                if finding.verdict == "fail":
                    break
        if "pass" in verdicts and "fail" not in verdicts:
            return Explanation(
                declared_id(declare), f"{text}, which is a convention and no fault", declare
            )
    return None


def in_the_other_reactor(case: ModelCase) -> ModelCase:
    """The same gas at the same state, with the volume held in place of the pressure or the reverse."""
    gas = case.model.gas
    if not gas or case.size != len(gas.weights) + 1:
        raise Inconclusive("there is no other reactor")
    state = dict(zip(case.names, case.x.tolist(), strict=True))
    per_density = (
        GAS_CONSTANT * state["T"] * sum(state[name] / w for name, w in gas.weights.items())
    )
    if gas.hold == "pressure":
        hold, values = "volume", {"density": case.values["pressure"] / per_density}
    else:
        hold, values = "pressure", {"pressure": case.values["density"] * per_density}
    kept = {name: text for name, text in case.model.overrides.items() if name != gas.held}
    model = from_origin({**case.model.origin, "hold": hold, "parameters": kept})
    return replace(case, model=model, values=values)


def other_reactor(case: ModelCase) -> str:
    own = case.model.origin["hold"]
    other = "volume" if own == "pressure" else "pressure"
    return f"the reactor at constant {other}, not {own} (see --hold)"


def frozen(case: ModelCase, reactions: Sequence[int] = ()) -> Iterator[tuple[str, Jacobians]]:
    """The Jacobian with some definitions constant: each kind, then each one that these reactions use."""
    model = case.model
    definitions = definitions_in(model.system.rhs)
    sets: list[tuple[str, list[Defined]]] = []
    if case.is_a_gas:
        sets = [
            (text, [d for d in definitions if d.kind == kind])
            for kind, text in _OFTEN_FROZEN.items()
        ]
        sets.append(("the density and the heat capacity are", sets[0][1] + sets[1][1]))
        used = definitions_in(model.reactions[k].rate for k in reactions)
        sets += [(f"{d.name} is", [d]) for d in used if d.kind in _OFTEN_FROZEN]
    else:
        sets = [(f"`{d.name}` is", [d]) for d in definitions if d.kind != "rate"][:50]
    for text, held in sets:
        if held:
            yield f"{text} treated as constant", partial(ModelCase.jacobian_holding, held=held)


def modes_of_another_jacobian(
    setting: Setting, witnesses: Sequence[Observation]
) -> Explanation | None:
    """For a code that shows its modes but not the Jacobian that they came from."""
    first = witnesses[0].case
    if not isinstance(first, ModelCase) or setting.method != "eigen":
        return None

    def by_species(jacobians: Jacobians, case: ModelCase) -> Array:
        return np.where(np.array(case.names) == "T", case.jacobian.values, jacobians(case))

    suspects = list(frozen(first))[:8]
    if first.is_a_gas:
        suspects += [
            (f"{text} in the columns of the species", partial(by_species, f))
            for text, f in suspects[:2]
        ]
        suspects.insert(
            0,
            (
                f"it is that of {other_reactor(first)}",
                lambda q: in_the_other_reactor(q).jacobian.values,
            ),
        )

    def fits(jacobians: Jacobians, seen: Observation) -> bool:
        case = seen.case
        assert isinstance(case, ModelCase)
        error = (case.loosened(setting) or case).jacobian_error(setting)
        J = Reading(jacobians(case), error / INPUT_MARGIN)
        other = JacobianCase(J, None, None, case.n_fast, case.text, case)
        return judge_reply(other, seen.quantity, setting, seen.finding.reply).verdict == "pass"

    for text, jacobians in suspects:
        with suppress(Inconclusive):
            if all(fits(jacobians, seen) for seen in witnesses[:2]):
                fault = "other-reactor" if "reactor" in text else "treated-as-constant"
                return Explanation(fault, f"right for another Jacobian: {text}", None, False)
    return None
