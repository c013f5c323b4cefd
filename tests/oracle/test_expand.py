import pytest
import sympy

from csp_oracle import InputError, expand
from helpers import agree, cli, cli_json, planar

s, y, k, l = sympy.symbols("s y kappa lam", positive=True)


def read(text):
    return sympy.sympify(text.replace("lambda", "lam"), {"s": s, "y": y, "kappa": k, "lam": l})


def same(texts, formulas):
    return all(sympy.simplify(read(a) - b) == 0 for a, b in zip(texts, formulas, strict=True))


def test_mmh_with_free_parameters():
    terms = cli_json("expand", "mmh", "--order", 2, "--free", "kappa,lambda")["terms"]["c"]
    h2 = k * l * s * (2 * k * l - 3 * l * s - k * s - k**2) / (s + k) ** 7
    assert same(terms, [s / (s + k), k * l * s / (s + k) ** 4, h2])


def test_psi_1_leaves_at_eps_2():
    result = expand("mmh", 2, "csp", iterations=1, free=["all"])
    assert same(result.terms["c"][2:], [-(k**2) * l * s * (s + k - l) / (s + k) ** 7])  # (6.12)
    assert result.leaves_at == 2


def test_a_special_start_does_not_hide_the_departure():
    assert expand("mmh", 1, "one-step", at={"s": 0}).leaves_at == 2


def test_davis_skodje_ildm():
    result = expand("davis-skodje", 3, "ildm")
    assert same(result.terms["z"], [y / (1 + y), 0, *[2 * y**2 / (1 + y) ** 3] * 2])
    assert result.leaves_at == 2


@pytest.mark.parametrize("method", ["exact", "csp"])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_branch_at_the_start_is_taken(sign, method):
    terms = expand(planar("1", "y - z^2", y=4, z=sign), 1, method).terms["z"]
    assert same(terms, [sign * sympy.sqrt(y), -1 / (4 * y)])


def test_elementary_functions():
    terms = expand(planar("1", "exp(y)*sin(y) - z"), 2, "csp").terms["z"]
    h0 = sympy.exp(y) * sympy.sin(y)
    assert same(terms, [h0, -h0.diff(y), h0.diff(y, 2)])


def test_no_closed_form_gives_the_numbers():
    result = cli_json("expand", "semenov", "--order", 1, code=3)
    assert result["terms"] is None
    assert agree(
        result["values"]["theta"][0], str(-sympy.LambertW(sympy.Rational(-1, 4)).evalf(40)), 29
    )


def test_latex_and_bad_names():
    assert (
        r"c^{(0)} &= \frac{s}{\kappa + s}"
        in cli("expand", "mmh", "--free", "kappa", "--latex").stdout
    )
    with pytest.raises(InputError, match="did you mean `kappa`"):
        expand("mmh", free=["kapa"])
