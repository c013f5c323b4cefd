from fractions import Fraction
from pathlib import Path

import pytest

from csp_oracle import InputError, load_model, manifold
from csp_oracle.models.formulas import parse
from csp_oracle.models.loading import BUNDLED
from csp_reference import Floats
from csp_reference.systems.expressions import Point
from helpers import KNOWN, agree, cli_in_process, model_text

MMH = BUNDLED["mmh"].read_text()
PSI_2 = KNOWN["mmh.toml"]["csp"][2]["c"]


def saved(content):
    Path("model.toml").write_bytes(content.encode() if isinstance(content, str) else content)
    return "model.toml"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.1 + 1e-30", Fraction(1, 10) + Fraction(1, 10**30)),
        ("-2^2", -4),
        ("2^-1", 0.5),
        ("2**3^2", 512),
        ("8/4/2", 1),
        ("1 - 2 - 3", -4),
        ("(-2)^3", -8),
        ("8^(1/3)", 2),
        ("0^2.5", 0),
        ("3² − 2×2", 5),
        ("log10(1000)", 3),
        ("sin(pi/6)", 0.5),
        ("arctan(1)*4/pi", 1),
        ("E*S + N - I*lambda/κ", 1),
        ("(" * 99 + "7" + ")" * 99, 7),
        ("+".join(["1"] * 20_000), 20_000),
        ("*".join(["1"] * 20_000), 1),
    ],
    ids=lambda text: str(text)[:20],
)
def test_formulas(text, value):
    load_model("mmh")  # allows deep formulas
    numbers = Floats(50)
    names = dict.fromkeys(["E", "S", "N", "I", "lambda", "κ"], numbers.number(1))
    assert agree(numbers.fraction(Point(numbers, names, {})[parse(text, names)]), value, 48)


@pytest.mark.parametrize(
    "content",
    [
        MMH.encode("utf-8-sig"),
        MMH.encode("utf-16"),
        MMH.encode("utf-16-be"),
        MMH.encode("utf-32"),
        MMH.replace("\n", "\r\n"),
        MMH.replace("\n", "\r"),
        MMH.replace("-", "−"),
        MMH.replace("-", "–").replace("kappa", "µ").encode("cp1252"),
        MMH.replace("kappa", "κ"),
        MMH.replace(" ", "\u00a0"),
        MMH.replace('"1/2"', "“1/2”"),
        MMH.replace('"1/100"', "0.01"),
        MMH.replace('"1/2"\n\n', '"kappa/2"\n\n'),
    ],
    ids=range(13),
)
def test_a_file_as_people_save_it(content):
    assert agree(manifold(saved(content)).z["c"], PSI_2, 49)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "(s + kappa)*c",
            "(s + kapa)*c",
            r"\[fast\] c: unknown name `kapa`; did you mean `kappa`\?",
        ),
        ("(s + kappa)*c", "(s + kappa*c", r"\[fast\] c: the formula ends where `\)`"),
        ("(s + kappa)*c", "2 c", "expected an operator at character 7"),
        ("(s + kappa)*c", "ex(c)", "unknown function `ex`; did you mean `exp`"),
        ("(s + kappa)*c", "__import__('os').mkdir('run')", "unknown function"),
        ("(s + kappa)*c", "9^9^9^9", "exponent is past the limit"),
        ("(s + kappa)*c", "((c^999)^999)^999", "multiply out"),
        ("(s + kappa)*c", "1e999999999", "past the limit"),
        ("(s + kappa)*c", "(" * 100_000 + "c" + ")" * 100_000, "limit"),
        ("(s + kappa)*c", "-" * 5000 + "c", "nested deeper"),
        ("kappa = 1", "kappa = " + "[" * 100_000, "nested too deeply"),
        ("kappa = 1", "a." * 100_000 + "b = 1", "dots"),
        ("kappa = 1", "kappa = " + "9" * 10_000, "too many digits"),
        ("kappa = 1", 'kappa = "exp(exp(exp(9)))"', r"\[parameters\] kappa: the argument of exp"),
        ("kappa = 1", 'kappa = "1/0"', "division by zero"),
        ("kappa = 1", 'kappa = "2*kappa"', "in terms of itself"),
        ("kappa = 1", 'kappa = "s"', "must not depend on the variable `s`"),
        ("kappa = 1", "kappa = nan", "unknown name `nan`"),
        ("kappa = 1", "kappa = true", "expected a number"),
        ("kappa = 1", "kappa = 1/3", "line 5.*in quotes"),
        ("kappa = 1", "kappa = 1\ns = 2", "already defined"),
        ('eps = "1/100"', "", "no `eps`"),
        ('eps = "1/100"', "eps = -1", "must not be negative"),
        ("[fast]", "[fats]", "unknown key `fats`; did you mean `fast`"),
        ("s = 1\n", "", r"\[start\] has no value for `s`"),
        ("name =", "version = 3\nname =", "version `3`"),
    ],
    ids=lambda text: text[:20],
)
def test_a_wrong_model_is_named_with_its_place_and_cause(old, new, message):
    with pytest.raises(InputError, match=f"^model.toml: .*{message}"):
        load_model(saved(MMH.replace(old, new)))
    assert not Path("run").exists()


def test_the_deepest_formula_allowed_can_be_differentiated():
    horner = "y*(1 + " * 98 + "y" + ")" * 98
    model = saved(model_text('y = "-y"', f'z = "{horner} - z"', "y = 0.5\nz = 0"))
    assert agree(manifold(model, order=0).z["z"], 1 - Fraction(1, 2**99), 49)


def test_overrides():
    z = manifold("mmh", order=0, at={"s": 3}, parameters={"kappa": 0.1}).z["c"]
    assert agree(z, Fraction(30, 31), 49)
    with pytest.raises(InputError, match="unknown parameter `ep`; did you mean `eps`"):
        manifold("mmh", parameters={"ep": 1})


@pytest.mark.parametrize("name", BUNDLED)
def test_on_bundled_models_csp_and_the_ildm_are_close(name):
    for a, b in zip(manifold(name).z.values(), manifold(name, "ildm").z.values(), strict=True):
        assert a != b
        assert agree(a, b, 2)


@pytest.mark.parametrize(
    "arguments",
    [
        ["nope.toml"],
        ["mhm"],
        ["."],
        ["mmh", "--order", "1000"],
        ["mmh", "--digits", "0"],
        ["mmh", "--at", "s"],
    ],
)
def test_bad_input_exits_with_2_and_one_line(arguments):
    done = cli_in_process("manifold", *arguments)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
