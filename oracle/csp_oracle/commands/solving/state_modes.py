"""All that `modes` reports of one state."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

from csp_oracle.models.branches import off_the_switches
from csp_oracle.models.conservation import Law, conservation_laws, proved_laws
from csp_oracle.models.failures import explained
from csp_oracle.models.model import Model
from csp_oracle.models.processes import Processes
from csp_oracle.models.reactions import both_ways
from csp_oracle.support.errors import Inconclusive, InputError
from csp_oracle.support.progress import within_a_step
from csp_oracle.support.stored import Message
from csp_oracle.truth.modes.explosive_mode import explosion
from csp_oracle.truth.modes.fast_variables import NO_GAP, pointed_to
from csp_oracle.truth.modes.indices import Indices
from csp_oracle.truth.modes.proof import Proof, largest, proved
from csp_oracle.truth.modes.spectrum import Spectrum
from csp_reference import STANDARD, Doubles, EigenStart, Method, csp_basis
from csp_reference.equations import diagnostics as d
from csp_reference.equations.eigenspaces import Ordering
from csp_reference.equations.starts import Start

STARTS = ("standard", "eigen-held", "eigen-moving")


@dataclass(frozen=True)
class Request:
    fast_modes: int | str | None
    digits: int
    ordering: Ordering
    rtol: float
    atol: float
    order: int | None
    start: str
    laws: list[Law]  # proved for every state
    leading: int | None = None  # of the indices in a row, if not all are wanted
    reactions: str = "net"
    vectors: bool = False
    is_brief: bool = False  # then the large tables are left out
    least_digits: int = 0  # that float64 has to reach, or else the state is proved


@dataclass(frozen=True)
class Analyst:
    """Answers a request at states of one model, and keeps what they share."""

    model: Model
    request: Request

    @cached_property
    def processes(self) -> Processes:
        return self._processes_of(self.model)

    def _processes_of(self, model: Model) -> Processes:
        return Processes(with_reactions(model, self.request.reactions))

    @cached_property
    def law_counts(self) -> tuple[int, int]:
        return _law_counts(self.model)

    def _conserved(self, spectrum: Spectrum) -> int:
        """The number of conserved modes. Further zero eigenvalues may be those of laws that are only
        estimated, or that hold only for the parameters of this row."""
        state, known = spectrum.model, len(spectrum.laws)
        zeros = sum(mode.rank for mode in spectrum.modes if mode.modulus.is_zero())
        if state.medium.elements or zeros <= known:
            return known + state.medium.further_laws
        same = state.system.parameters == self.model.system.parameters
        sure, likely = self.law_counts if same else _law_counts(state)
        if sure < zeros <= likely:
            spectrum.proof.assume("the modes of estimated conservation laws are set aside")
        return likely

    def report(self, state: Model) -> Message:
        request = self.request
        # Only a refinement differentiates in the time.
        moving = (state if request.order is None else state.autonomous()).system.variables
        smooth, kink = off_the_switches(state, moving)
        processes = self.processes if smooth is state else self._processes_of(smooth)

        def compute(proof: Proof) -> Message:
            return self._report(Spectrum(smooth, request.ordering, request.laws, proof), processes)

        try:
            report, assumed = proved(compute, request.digits, len(state.start))
        except Inconclusive as error:
            raise Inconclusive(f"{state.source}: {explained(smooth, error)}") from None
        if kink:
            assumed.insert(0, kink)
        digits = "estimated" if assumed else "proved"
        reason = "; ".join(assumed) or None
        return {**circumstances(state), **report, "digits": digits, "digits_reason": reason}

    def _report(self, spectrum: Spectrum, processes: Processes) -> Message:
        request, proof = self.request, spectrum.proof
        if proof.is_short:
            return {}
        names, g = spectrum.model.system.variables, spectrum.g
        try:
            fast, source = spectrum.fast_modes(request.fast_modes, request.rtol, request.atol)
        except InputError:
            if proof.assumptions and not proof.is_last:
                return {}  # more bits may part these modes
            raise
        cut = len(spectrum.first(fast))
        sides = {"fast": spectrum.modes[:cut], "slow": spectrum.modes[cut:]}
        by_modulus = d.fastest_first(spectrum.modes, "modulus")
        indices = Indices(processes, spectrum, request.leading) if processes.rates else None
        found: Message = {
            "eigenvalues": [
                {"re": proof.text(mode.re), "im": proof.text(mode.im * (-1) ** k)}
                for mode in by_modulus
                for k in range(mode.rank)
            ],
            "state": proof.given(names, spectrum.x),
            "rhs": proof.named(names, g),
            "jacobian": [] if request.is_brief else list(map(proof.table, spectrum.jacobian)),
            "fast_modes": fast,
            "fast_modes_from": source,
            "valid_fast_modes": list(spectrum.gaps),
            "exhausted_modes": spectrum.exhausted_modes(request.rtol, request.atol),
            "stretching_rate": _stretching_rate(spectrum, sides["slow"]),
            "modes": _modes(spectrum, fast, indices, request),
            **explosion(spectrum, self._conserved(spectrum), indices),
        }
        if request.order is not None:
            found |= _refined(spectrum, fast, request.order, request.start)
        elif fast:
            found["fast_pointers"] = proof.pointers(names, d.pointers(*d.factors(sides["fast"])))
        if spectrum.model.initial.transport:
            found["transport"] = proof.given(names, spectrum.transport)
        if indices and not request.is_brief:
            found["importance"] = {k: indices.importance(onto) for k, onto in sides.items() if onto}
        return found


def circumstances(state: Model) -> Message:
    """What belongs to a state besides its variables: its time, its position, and the parameters
    that were set."""
    found = {"time": state.initial.time, "position": state.initial.position}
    constants = state.system.over(Doubles()).constants
    names = [name for name in state.overrides if name not in state.clocks]
    # A clock that began at 0 has the time of the state.
    names += [name for name in state.clocks if constants[name] != (state.initial.time or 0)]
    parameters = {name: constants[name] for name in [*state.medium.state_parameters, *names]}
    return {k: v for k, v in found.items() if v is not None} | {"parameters": parameters}


def with_reactions(model: Model, reactions: str) -> Model:
    """The model with its reactions as they count in the indices: "net" or "apart"."""
    return both_ways(model)[0] if reactions == "apart" else model


def reaction_names(model: Model, reactions: str) -> list[str]:
    """The columns of the indices."""
    names = [reaction.name for reaction in with_reactions(model, reactions).reactions]
    return [*names, *["transport"] * bool(model.initial.transport)]


def _law_counts(model: Model) -> tuple[int, int]:
    """Those that are proved, and all."""
    laws = proved_laws(model)
    return len(laws), len(conservation_laws(model, laws))


def _kind(mode: d.Mode) -> str:
    if mode.re > 0:
        return "explosive"
    if mode.re < 0:
        return "decaying"
    return "neutral" if mode.im > 0 else "zero"


def _modes(
    spectrum: Spectrum, fast: int, indices: Indices | None, request: Request
) -> list[Message]:
    proof, found, scale = spectrum.proof, [], largest(spectrum.whole_rate)
    for mode, end in zip(spectrum.modes, accumulate(m.rank for m in spectrum.modes), strict=True):
        row: dict[str, Any] = {
            "modes": list(range(end - mode.rank + 1, end + 1)),
            "re": proof.text(mode.re),
            "im": proof.text(mode.im),
            "kind": _kind(mode),
            "fast": end <= fast,
            "time_scale": proof.text(d.time_scale(mode)) if mode.modulus > 0 else None,
        }
        found.append(row)
        within_a_step(0.7 + 0.2 * end / len(spectrum.x))
        if request.is_brief:
            continue
        amplitude = spectrum.amplitude(mode)
        is_idle = proof.vanishes(amplitude, scale)
        row["amplitude"] = proof.table([amplitude], scale)[0]
        row["pointers"] = proof.pointers(
            spectrum.model.system.variables, d.pointers(mode.A, mode.B)
        )
        if indices:
            row["amplitude_participation"] = (
                {} if is_idle else indices.amplitude_participation(mode)
            )
        if request.vectors:
            row |= _vectors(spectrum, mode)
    if indices and not request.is_brief:
        for row, shares in zip(found, indices.timescale_participation(), strict=True):
            row["timescale_participation"] = shares
    return found


def _vectors(spectrum: Spectrum, mode: d.Mode) -> Message:
    """Real ones, with B A = I. Each right vector has the length 1, and its largest entry is positive."""
    proof, names, right, left = spectrum.proof, spectrum.model.system.variables, [], []
    for a, b in zip(mode.A.T.rows, mode.B.rows, strict=True):
        length = spectrum.numbers.length(a)
        if length > 0:  # a cluster's real form may have spare columns of zeros
            length *= 1 if max(a, key=lambda v: v.abs_lower()) > 0 else -1
            right.append(proof.named(names, [v / length for v in a]))
            left.append(proof.named(names, [v * length for v in b]))
    return {"right_vectors": right, "left_vectors": left}


def _stretching_rate(spectrum: Spectrum, slow: list[d.Mode]) -> str | None:
    moving = [mode for mode in slow if mode.modulus > 0]
    if not any(d.amplitude(mode, spectrum.whole_rate) > 0 for mode in moving):
        return None
    if not sum(d.stretching_weight(mode, spectrum.whole_rate) for mode in moving) > 0:
        spectrum.proof.fall_short()  # the error of one weight hides the others
        return None
    scale = largest([mode.modulus for mode in moving])
    return spectrum.proof.table([d.stretching_rate(moving, spectrum.whole_rate)], scale)[0]


def _refined(spectrum: Spectrum, fast: int, order: int, start: str) -> Message:
    """The diagonal of A₁B¹ after that many iterations, and A₁B¹g."""
    model, proof = spectrum.model, spectrum.proof
    if not fast:
        raise Inconclusive(NO_GAP)
    first: Start = STANDARD
    if start != "standard":
        first = EigenStart(start == "eigen-moving", spectrum.ordering)
    if not model.marked or start != "standard":
        split = model.autonomous().solving_for(pointed_to(spectrum, fast))
    elif fast == model.system.n_fast:
        split = model
    else:
        raise InputError(
            f"{model.source}: the standard start takes the {model.system.n_fast} variables of its "
            f"[fast] table, not {fast} fast modes"
        )
    field = split.system.over(spectrum.numbers)
    x = split.state(field)
    basis = csp_basis(field, x, order, Method(start=first))
    A, B, names = basis.A1.value, basis.B1.value, model.system.variables
    rows = [split.system.variables.index(name) for name in names]
    pointers, left = d.pointers(A, B), A.apply(B.apply(field.g(x)))
    left = [left[i] for i in rows]
    *entries, length = proof.table([*left, spectrum.numbers.length(left)], largest(spectrum.g))
    return {
        "order": order,
        "start": start,
        "fast_pointers": proof.pointers(names, [pointers[i] for i in rows]),
        "fast_rhs": dict(zip(names, entries, strict=True)),
        "fast_amplitude": length,
    }
