"""SBML against libRoadRunner, and damaged formulas and reactions."""

from contextlib import suppress
from pathlib import Path
from random import Random

import libsbml
import pytest

from csp_oracle import export, load_model
from csp_oracle.models.reactions import parse_equation
from csp_oracle.support.errors import InputError
from csp_reference import Doubles, Undefined

MODELS = Path(__file__).parents[1] / "models"
RATIONAL = MODELS / "rational_id.xml"


def start_and_rates(model):
    field = model.system.over(Doubles())
    x = model.state(field)
    return x, field.g(x)


def assert_roadrunners(file):
    """The start, and the rates there and with every variable present."""
    runner = pytest.importorskip("roadrunner").RoadRunner(str(file))
    model = load_model(file)
    field, sbml = model.system.over(Doubles()), libsbml.readSBMLFromString(runner.getSBML())
    names, x = model.system.variables, model.state(field)
    species = {name: sbml.getModel().getSpecies(name) for name in names}
    keys = [f"[{v}]" if s and not s.getHasOnlySubstanceUnits() else v for v, s in species.items()]
    assert x == pytest.approx([runner[key] for key in keys], rel=1e-12, abs=0)
    for state in x, [1.1 * value or 0.3 for value in x]:
        for key, value in zip(keys, state, strict=True):
            runner[key] = value
        # It gives the rates of amounts.
        sizes = [
            1 if key == name else runner[species[name].getCompartment()]
            for name, key in zip(names, keys, strict=True)
        ]
        rates = [runner[f"{name}'"] / size for name, size in zip(names, sizes, strict=True)]
        assert field.g(state) == pytest.approx(rates, rel=1e-9, abs=1e-12 * max(map(abs, rates)))


@pytest.mark.parametrize("name", ["event.xml", "hill.xml", "pulse.xml", "thr.xml"])
def test_sbml_gives_roadrunners_rates(name):
    assert_roadrunners(MODELS / name)


@pytest.mark.outside
@pytest.mark.parametrize("number", [5, 12, 40, 51])
def test_biomodels_give_roadrunners_rates(number, outside):
    assert_roadrunners(outside / "sbml" / "biomodels" / f"BIOMD{number:010}.xml")


def test_a_rational_stoichiometry_keeps_its_denominator():
    assert start_and_rates(load_model(RATIONAL))[1] == [-2, 1]


def with_event(assignments, trigger="time >= 0", holds_before=False):
    """A′ = −kA/2 from A = 4, with k = 3 and B = k at first."""
    document = libsbml.readSBMLFromString(RATIONAL.read_text().replace(' id="sB"', ""))
    model, parsed = document.getModel(), libsbml.parseL3Formula
    model.getReaction(0).getProduct(0).unsetStoichiometryMath()
    document.setLevelAndVersion(3, 1, False)
    model = document.getModel()
    model.getReaction(0).getKineticLaw().setMath(parsed("k * A"))
    model.getParameter("k").setConstant(False)
    initial = model.createInitialAssignment()
    initial.setSymbol("B")
    initial.setMath(parsed("k"))
    event = model.createEvent()
    event.setId("dose")
    event.setUseValuesFromTriggerTime(True)
    condition = event.createTrigger()
    condition.setPersistent(True)
    condition.setInitialValue(holds_before)
    condition.setMath(parsed(trigger))
    for name, formula in assignments.items():
        assignment = event.createEventAssignment()
        assignment.setVariable(name)
        assignment.setMath(parsed(formula))
    Path("model.xml").write_text(libsbml.writeSBMLToString(document))
    return "model.xml"


@pytest.mark.parametrize(
    ("options", "start", "rate"),
    [({}, 7, -21), ({"holds_before": True}, 4, -6), ({"trigger": "A > 5"}, 4, -6)],
)
def test_an_event_at_time_zero_changes_the_start(options, start, rate):
    file = with_event({"A": "A + k", "k": "2 * k"}, **options)
    x, g = start_and_rates(load_model(file))
    assert (x, g[0]) == ([start, 3], rate)
    assert_roadrunners(file)


def test_an_event_that_resizes_a_compartment_is_named_as_not_applied():
    assert load_model(with_event({"c": "5"})).notes == (
        "The model's events are not applied: `dose`.",
    )


def test_a_name_is_no_encoding_line():
    module = {}
    exec(export(MODELS / "coding.toml", "python").encode(), module)
    assert list(module["rhs"]([2.0])) == [-2]


PIECES = [
    *"+-*/^().,0129exk_ \t²⁻µ∅−×→٣½",
    *["**", "->", "<=>", "1e999", "1e-400", "9^9", "exp(", "log(", "sqrt(", "/0", "pi", "nan"],
]


def damaged(texts, count):
    random = Random(0)
    for _ in range(count):
        text = random.choice(texts)
        for _ in range(random.randint(1, 4)):
            i = random.randint(0, len(text))
            text = text[:i] + random.choice(["", *PIECES]) + text[i + random.randint(0, 2) :]
        yield text


def loads(text):
    """Whether it gives a model. Anything but that or a clean error is raised."""
    Path("model.toml").write_text(text, encoding="utf-8")
    try:
        model = load_model("model.toml")
    except InputError as error:
        assert str(error).startswith("model.toml")  # noqa: PT017
        return False
    with suppress(Undefined):
        start_and_rates(model)
    return True


def test_a_damaged_formula_gives_a_value_or_a_clean_error():
    formulas = damaged(["-k*x^2 + 1.5e-3", "exp(-k/x)*(1 - x)**2", "sqrt(k)/log(2.5)", "2^-k"], 200)
    places = [
        "[parameters]\nk = 2\n[ode]\nx = '{}'\n[start]\nx = 1",
        "[parameters]\nk = 2\n[ode]\nx = '-x'\n[start]\nx = '{}'",
    ]
    assert 10 < sum(loads(places[i % 2].format(text)) for i, text in enumerate(formulas)) < 190


def test_a_damaged_reaction_gives_a_value_or_a_clean_error():
    equations, read = ["2 x + k -> 3 x", "x <=> 1/2 k", "0 → 0.5 x", "x + x => ∅"], 0
    for text in damaged(equations, 3000):
        with suppress(InputError):
            equation = parse_equation(text)
            assert min([*equation.reactants.values(), *equation.products.values()]) > 0
            read += 1
    assert 100 < read < 2900
