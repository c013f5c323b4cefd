"""What the judge's laws are tried on: a quantity, a case, and how exactly the answer is known."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

from csp_oracle.candidates.answer import Reading
from csp_oracle.candidates.declaration import Declaration
from csp_oracle.candidates.protocol import Candidate
from csp_oracle.candidates.python import PythonCandidate
from csp_oracle.candidates.requests import OF_THE_MODEL
from csp_oracle.cases.case import Case, JacobianCase
from csp_oracle.cases.drawn_case import DrawnCase
from csp_oracle.cases.setting import Setting
from csp_oracle.commands.auditing.stored_arrays import print_rounding
from csp_oracle.commands.runs.given_states import model_states
from csp_oracle.judging.asking import examine, request
from csp_oracle.judging.judge import reference_at_work
from csp_oracle.quantities import QUANTITIES
from csp_oracle.support.errors import Inconclusive
from csp_oracle.tables.states import model_and_states
from csp_oracle.truth.of_cases.spectrum import JORDAN, spectrum_of
from csp_properties import float64_cases, realistic_cases
from mutants import CSP, loaded
from mutants_of_variants import REFINED_AND_REDUCED
from sound_code import SoundCode

TESTS = Path(__file__).parent.parent / "tests"
FAULTS = TESTS / "verdicts" / "faults"
# The model, its states, and the number of fast modes.
MODELS = {
    "a pair": (FAULTS / "osc.toml", FAULTS / "osc.csv", 1),
    "no fast mode": ("mmh", {"c": 0}, "exhausted"),
    "robertson": ("robertson", None, None),
    "conservation laws": (TESTS / "oracle" / "inhibited_enzyme.toml", None, None),
    "pollu": (TESTS.parent / "examples" / "pollu.toml", None, None),
    "ignition": ("h2o2.yaml", TESTS / "gas" / "h2o2-pressure.csv", 2),
    "widest gap": ("h2o2.yaml", TESTS / "gas" / "h2o2-pressure.csv", None),
    "flame": ("h2o2.yaml", TESTS / "gas" / "h2o2-flame.csv", "exhausted"),
}
GASES = "ignition", "widest gap", "flame"
# Their spectra are simple, and their vectors far from parallel, by the way they are drawn.
WELL_CONDITIONED = "units", "a pair", "no fast mode"
FAMILIES = "real", "complex", "repeated", "equal-moduli", "non-normal"
REALISTIC = "units", "graded", "networks"


@cache
def states_of(source):
    model, at, fast_modes = MODELS[source]
    return model_states(*model_and_states(model, at), fast_modes, setting_for("eigen", source))


def setting_for(method, source, **declared):
    split = "exhausted" if source in MODELS and MODELS[source][2] == "exhausted" else ""
    declaration = Declaration(ordering="modulus", guess=True, **declared)
    return Setting(method, 1, declaration, split=split)


def printed(values, digits):
    """The numbers as they are read back from a text file, or from a binary one without `digits`."""
    values = np.asarray(values)
    if not digits:
        return Reading(values, np.zeros(values.shape))
    words = [f"{value:.{digits - 1}e}" for value in values.ravel()]
    back = np.array(list(map(complex, words))).reshape(values.shape)
    back = back if back.imag.any() else back.real
    return Reading(back, np.nan_to_num(print_rounding(words, back), posinf=0))


class Scripted(Candidate):
    """It has one reply to every question."""

    name, live = "scripted", False

    def __init__(self, reply):
        self.reply = reply

    def hello(self):
        return {}

    def ask(self, request):
        return self.reply

    def reset(self):
        """There is no state to drop."""


@dataclass(frozen=True)
class Situation:
    name: str  # of the quantity
    source: str  # a family or a model
    case: Case
    setting: Setting
    digits: int = 0  # to which the answer is printed
    has_printed_jacobian: bool = False  # and is judged against that, as in an audit with no model

    def __repr__(self):
        known = self.setting.declaration.accuracy, self.digits, self.has_printed_jacobian
        return f"{self.name} by {self.setting} on {self.source}, {known}\n{self.case.text}"

    def _repr_pretty_(self, printer, cycle):
        """Hypothesis would print every formula of the model."""
        printer.text(repr(self))

    @property
    def quantity(self):
        return QUANTITIES[self.name]

    @property
    def has_an_answer(self):
        try:
            with reference_at_work():
                if self.setting.uses_eigenvalues and spectrum_of(self.case).dependence > JORDAN:
                    return False  # the sound code needs a basis of eigenvectors
                lacking = self.quantity.lacks(self.judged_case, self.setting)
                return not lacking and bool(self.quantity.truth(self.judged_case, self.setting))
        except Inconclusive:
            return False

    def answer(self, noise=0.0, seed=0, **further):
        """The arrays of a sound code, or None if it has none. It uses a tenth of its accuracy."""
        noise += self.setting.declaration.accuracy / 10 * (self.name != "rhs")
        source = (
            CSP
            if self.name in ("basis", "manifold") or self.quantity.is_only_stored
            else REFINED_AND_REDUCED
        )
        code = (
            loaded(source) if self.setting.iterates else lambda: SoundCode(noise, seed, **further)
        )
        name = "basis" if self.quantity.is_only_stored else self.name
        reply = PythonCandidate("sound", code).ask(request(self.case, name, self.setting))
        if not self.quantity.arrays.keys() <= reply.keys():
            return None
        arrays = {
            key: np.array(reply[key]) + 1j * np.array(reply[f"{key}_imag"])
            if f"{key}_imag" in reply
            else np.array(reply[key])
            for key in self.quantity.arrays
        }
        # Where every rate is zero, shares are 0/0.
        return None if any(np.isnan(values).all() for values in arrays.values()) else arrays

    @cached_property
    def judged_case(self):
        if not self.has_printed_jacobian:
            return self.case
        given = self.case.jacobian.values, self.case.rhs.values, self.case.x
        readings = (printed(values, self.digits) for values in given)
        return JacobianCase(*readings, self.case.n_fast, "printed")

    def judged(self, answer):
        """The finding on these arrays. None stands for a crash."""
        if answer is None:
            reply = {"error": "ArithmeticError"}
        elif self.digits or self.quantity.is_only_stored:
            reply = {key: printed(values, self.digits) for key, values in answer.items()}
        else:
            reply = {key: values.real.tolist() for key, values in answer.items()}
            reply |= {f"{k}_imag": v.imag.tolist() for k, v in answer.items() if np.iscomplexobj(v)}
        return examine(Scripted(reply), self.judged_case, [self.name], self.setting)[self.name]

    def declaring(self, **keys):
        return replace(self, setting=self.setting.declaring(**keys))


def sources_for(name):
    """The families and the models on which the sound codes can answer."""
    if name == "kept_species":
        return GASES
    if name == "manifold":
        return (*FAMILIES, "units")
    if name == "slow_shares":
        return (*FAMILIES, "units", "graded")
    models = [m for m in MODELS if name != "timescale_participation" or m not in GASES]
    return models if name in OF_THE_MODEL else (*FAMILIES, *REALISTIC, *models)


@st.composite
def cases(draw, source, max_slow=3):
    if source in MODELS:
        states, random = states_of(source), draw(st.randoms(use_true_random=True))
        kinds = ["given"] if source in WELL_CONDITIONED else ["given", "given", "moved"]
        kind = draw(st.sampled_from(kinds))
        return states.draw(lambda n: n - 1 if n == 6 else random.randrange(n), kind)  # all digits
    drawn = realistic_cases if source in REALISTIC else float64_cases
    return DrawnCase(draw(drawn(source, max_slow=max_slow)))


@st.composite
def situations(draw, name, among=None, accuracies=(1e-8, 1e-6), digits=(4, 6, 9, 13)):
    quantity = QUANTITIES[name]
    sources = sources_for(name)
    source = draw(st.sampled_from([s for s in sources if s in (among or sources)] or sources))
    case = draw(cases(source, 1 if name == "slow_shares" else 3))
    methods = [m for m in ("eigen", "csp", "ildm") if m in quantity.methods]
    if "eigen" in methods:
        methods = ["eigen", *(["csp"] if "csp" in methods and case.is_drawn else [])]
    method = "csp" if name == "manifold" else draw(st.sampled_from(methods))
    situation = Situation(name, source, case, setting_for(method, source))
    if not case.is_drawn:
        case.asked = quantity.question(
            case, situation.setting, draw(st.randoms(use_true_random=True))
        )
    how = draw(st.sampled_from(["exact", "accuracy", "printed", "printed Jacobian"]))
    if how == "accuracy" and accuracies:
        return situation.declaring(accuracy=draw(st.sampled_from(accuracies)))
    if how.startswith("printed") and digits and not quantity.arguments[1:]:  # it can be audited
        stands_alone = method == "eigen" and not {"model", "reactions"} & set(quantity.needs)
        is_plain = case.transport is None and not case.laws and name != "fast_species"
        with_jacobian = how == "printed Jacobian" and stands_alone and is_plain
        count = draw(st.sampled_from(digits))
        return replace(situation, digits=count, has_printed_jacobian=with_jacobian)
    return situation
