"""Models with no marked split: modes, manifolds, states, and SBML."""

import json
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from csp_oracle import InputError, load_model, manifold, modes
from csp_oracle.models.toml_file import read_toml
from csp_oracle.support.errors import Inconclusive
from csp_reference import Doubles
from helpers import KNOWN, ROOT, agree, cli, cli_json, trajectory

ENZYME = ROOT / "examples" / "enzyme.xml"


def ode(start=1, **rates):
    lines = ["[ode]", *(f'{k} = "{v}"' for k, v in rates.items()), "[start]"]
    return read_toml("\n".join(lines + [f"{k} = {start}" for k in rates]), "test.toml")


def eigenvalues(result):
    return [complex(float(e["re"]), float(e["im"])) for e in result["eigenvalues"]]


PAIR = {"a": "-100*a", "b": "-b + 2*c", "c": "-2*b - c", "d": "-d/10"}


def test_a_jordan_block_is_one_exact_mode():
    [state] = modes(ode(a="-a", b="a - b", c="b - c", d="c - d/100"), digits=40).states
    fast = state["modes"][0]
    assert (fast["modes"], Fraction(fast["re"]), fast["im"]) == ([1, 2, 3], -1, "0")
    assert list(map(Fraction, fast["pointers"].values())) == [1, 1, 1, 0]


def test_close_and_tiny_eigenvalues_keep_their_digits():
    result = modes(ode(a="-a", b="-(1 + 1e-15)*b", c="(1 - 1e-200) * c - c"), digits=20).to_json()
    expected = [-1 - Fraction(1, 10**15), -1, -Fraction(1, 10**200)]
    assert [Fraction(e["re"]) for e in result["eigenvalues"]] == expected


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        (PAIR, "a complex pair; nearest valid counts: 1 and 3"),
        ({"a": "-9*a", "b": "-b", "c": "b - c"}, "a cluster.*counts: 1$"),
    ],
)
def test_a_split_through_a_mode_is_refused(rates, message):
    for command in modes, manifold:
        with pytest.raises(InputError, match=message):
            command(ode(**rates), fast_modes=2)


def test_orderings_and_explosive_modes():
    model = ode(a="50*a", b="-9*b", c="-c")
    assert [m["kind"] for m in modes(model).states[0]["modes"]] == [
        "explosive",
        "decaying",
        "decaying",
    ]
    assert list(manifold(model, fast_modes=1).z) == ["a"]
    assert list(manifold(model, fast_modes=1, ordering="real-part").z) == ["b"]


def test_exhausted_modes_never_split_a_pair():
    counts = [
        modes(ode(**PAIR), atol=atol).states[0]["exhausted_modes"] for atol in (0.1, 1.5, 100)
    ]
    assert counts == [0, 1, 3]


def test_an_unmarked_model_finds_its_split():
    model = ode(c="s - (s + 1)*c", s="(-s + (s + 0.5)*c)/100").changed({"c": "0.5"})
    assert agree(manifold(model, "ildm").z["c"], KNOWN["mmh.toml"]["ildm"]["c"], 49)
    errors = [
        abs(manifold(model, order=q).z["c"] - manifold("mmh", order=9).z["c"]) for q in range(4)
    ]
    assert all(100 * later < error for error, later in pairwise(errors))
    c = manifold("mmh", order=9).z["c"]
    assert agree(manifold(model, order=3, at={"c": c}, solve_for=["s"]).z["s"], 1, 12)


def test_conservation_laws_and_the_state_after_a_time():
    result = cli_json("modes", "robertson", "--at", "A=1,B=0,C=0", "--time", 40)
    assert [list(map(float, law.values())) for law in result["conservation_laws"]] == [[1, 1, 1]]
    assert result["eigenvalues"][2] == {"re": "0", "im": "0"}
    # The values at t = 40 that every stiff solver is tested on.
    assert np.allclose(
        [float(v) for v in result["state"].values()],
        [0.7158271, 9.185535e-6, 0.2841637],
        rtol=1e-6,
        atol=0,
    )


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("time,A,B,C\n0,0.5,1e-5,0.25\n", "utf-8"),
        ("sep=;\r\nRun 7\r\n\r\nC;B;A;\r\n0,25;1,0E-05;0,5;\r\n;;;\r\n", "utf-8-sig"),
        ("# Time\t[A]\t[B]\t[C]\n0\t0.5\t1.0D-05\t0.25\n", "utf-16"),
        ('"A (mM)", "B (mM)", "C (mM)", note\n"0,5", "0,00001", "0,25", 1\n', "cp1252"),
        ("A,B,C\nmM,mM,mM\n0.5,1e-5,0.25", "utf-8"),
        ("  A   B   C\n  .5  1e−5  +0.25", "utf-8"),
    ],
)
def test_a_table_of_states_as_people_save_it(text, encoding):
    Path("states.csv").write_bytes(text.encode(encoding))
    state = modes("robertson", at="states.csv").states[0]["state"]
    assert list(map(float, state.values())) == [0.5, 1e-5, 0.25]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3\n", "header row"),
        ("A,B,C\n1,2,3\n1,x,3\n", "line 3: `x` is not a number"),
        ("A,B,C\n1,2,3\n1,2\n", "line 3: 2 values"),
        ("A,B,C\n1,,3\n1,2,3\n", "line 2: `` is not"),
        ("A\tB\tC\n1,234\t2\t3\n", "may group thousands"),
        ("A,B,C\n1,2,3\n#DIV/0!,2,3\n", "line 3: `#DIV/0!` is not a number"),
        ("A,B,C\n(1),2,3\n", "is not a number"),
        ("A,[A],C\n1,2,3\n", "two columns"),
    ],
)
def test_a_wrong_table(text, message):
    Path("states.csv").write_text(text)
    with pytest.raises(InputError, match=f"states.csv: .*{message}"):
        modes("robertson", at="states.csv")


def test_each_row_is_a_state():
    Path("states.csv").write_text("s\n1\n3\n")
    states = cli_json("manifold", "mmh", "--order", 0, "--at", "states.csv")["states"]
    assert [float(state["z"]["c"]) for state in states] == [0.5, 0.75]


def test_the_sbml_example():
    """With r = (100·S·E − 50·ES, 2·ES, 0.2·sin(t)²) amounts a second in a volume of 2."""
    model = load_model(ENZYME, {"ES": 0.25}, {"time": "pi/2"})
    field = model.system.over(Doubles())
    assert dict(
        zip(model.system.variables, field.g(model.state(field)), strict=True)
    ) == pytest.approx({"S": -18.65, "E": -18.5, "ES": 18.5, "P": 0.25})
    printed = cli("modes", ENZYME, "--time", 1).stdout
    assert "Conserved: E + ES" in printed
    assert "binding -" in printed


def test_explicit_time_enters_the_refinement():
    """S′ = −50 (S − sin t) has the slow manifold 50 (50 sin t − cos t)/2501."""
    driven = (
        '<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model><listOfParameters>'
        '<parameter id="S" value="0" constant="false"/><parameter id="y" value="1" constant="false"/></listOfParameters>'
        '<listOfRules><rateRule variable="y">{m}<cn>0</cn></math></rateRule><rateRule variable="S">{m}'
        "<apply><times/><cn>-50</cn><apply><minus/><ci>S</ci><apply><sin/>"
        '<csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol></apply></apply></apply>'
        "</math></rateRule></listOfRules></model></sbml>"
    ).format(m='<math xmlns="http://www.w3.org/1998/Math/MathML">')
    Path("driven.xml").write_bytes(driven.encode("utf-16"))
    assert agree(manifold("driven.xml", order=6, digits=20).z["S"], Fraction(-50, 2501), 12)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<ci>k</ci><ci>ES</ci>", "<ci>k</ci><ci>SE</ci>", "`release`: .*unknown id `SE`"),
        ("<sin/>", "<floor/>", "`floor` is not supported"),
        ('initialConcentration="1"', "", "`S`: it has no value"),
        ("<sbml", '<!DOCTYPE a [<!ENTITY b "c">]><sbml', "DOCTYPE"),
        ("</model>", "", "not valid XML.*line"),
        (
            "<ci>k</ci>",
            "<apply><minus/>" * 10_000 + "<cn>1</cn>" + "</apply>" * 10_000,
            "nested deeper",
        ),
    ],
    ids=lambda text: text[:12],
)
def test_wrong_sbml(old, new, message):
    assert old in ENZYME.read_text()
    Path("model.xml").write_text(ENZYME.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"model.xml: .*{message}"):
        load_model("model.xml")


@pytest.mark.slow
@pytest.mark.outside
def test_the_sbml_test_suite(outside):
    refused, met = {"00039": "an algebraic rule", "00938": "`delay`"}, 0
    for file in sorted((outside / "sbml" / "test-suite").glob("*.xml")):
        if file.name[:5] in refused:
            with pytest.raises(InputError, match=refused[file.name[:5]]):
                load_model(file)
            continue
        if file.name[:5] == "00026":  # S1 = exp(−t) falls below 0.1 at t = log 10
            with pytest.raises(Inconclusive, match=r"t = 2\.302585.*event"):
                trajectory(load_model(file), [5])
            continue
        lines = file.with_name(f"{file.name[:5]}-settings.txt").read_text().splitlines()
        settings = {
            k: v.replace(",", " ").split() for k, _, v in (line.partition(":") for line in lines)
        }
        expected = np.loadtxt(
            file.with_name(f"{file.name[:5]}-results.csv"), delimiter=",", skiprows=1
        )
        model, numbers = load_model(file), Doubles()
        sizes = {s.getId(): s.getCompartment() for s in species_in(file)}
        for (time, *row), x in zip(expected, trajectory(model, expected[:, 0]), strict=True):
            point = model.system.over(numbers, {model.clock: time} if model.clock else {}).at(
                x.tolist()
            )
            for name, value in zip(settings["variables"], row, strict=True):
                sized = f"[{name}]" in model.outputs  # a species in a compartment with a size
                found = point[model.outputs[f"[{name}]" if sized else name]]
                found *= (
                    point[model.outputs[sizes[name]]] if sized and name in settings["amount"] else 1
                )
                tolerance = float(settings["absolute"][0]) + float(settings["relative"][0]) * abs(
                    value
                )
                assert abs(found - value) <= tolerance, (file.name, name, time)
        met += 1
    assert met == 36


def species_in(file):
    import libsbml

    document = libsbml.readSBML(str(file))
    yield from document.getModel().getListOfSpecies()


@pytest.mark.outside
def test_published_eigenvalues(outside):
    folder = outside / "sbml" / "biomodels"
    for name, pairs in json.loads((folder / "eigenvalues.json").read_text()).items():
        found, known = (
            eigenvalues(modes(folder / name).to_json())[: len(pairs)],
            np.array(pairs) @ [1, 1j],
        )
        assert np.abs(np.sort_complex(found) - np.sort_complex(known)).max() < 1e-6 * abs(
            known[0]
        ), name
