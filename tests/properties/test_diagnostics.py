"""The laws of the diagnostics: their sums, and that no scaling changes them."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

from csp_properties import cases
from csp_reference import Balls
from csp_reference.equations import diagnostics as d
from csp_reference.equations import explosion as e
from csp_reference.numbers.eigensystem import Eigensystem
from planting import planted


def close(a, b):
    return all(abs(p - q) < 1e-40 for p, q in zip(a, b, strict=True))


def modes(J):
    return d.modes(Eigensystem.of(J), J.numbers.number(1e-12))


def reactions(case, numbers):
    """Each equation as one reaction: Dg holds the slopes of the rates, and S is the identity."""
    field, x = case.system.over(numbers), numbers.vector(case.x)
    return field.Dg(x), numbers.identity(len(x)), field.g(x)


@given(cases())
def test_sums(case):
    with Balls(200) as numbers:
        Dg, S, g = reactions(case, numbers)
        terms = numbers.matrix([[s * r for s, r in zip(row, g, strict=True)] for row in S.rows])
        found = modes(Dg)
        assert close(d.projector(found).entries, S.entries)
        for mode, parts in zip(found, d.timescale_participation(found, S, Dg), strict=True):
            P = d.projector([mode])
            assert close((P @ P).entries + (P @ Dg).entries, P.entries + (Dg @ P).entries)
            assert close([sum(d.pointers(mode.A, mode.B))], [mode.rank])
            assert close(parts, [(Dg @ P)[k, k] for k in range(len(g))])
            assert abs(sum(parts) - mode.rank * mode.re) < 1e-10
            assert close(map(sum, d.importance([mode], terms).rows), P.apply(g))
            if (amplitude := d.amplitude(mode, g)) > 1e-20:
                assert close([sum(d.amplitude_participation(mode, g, terms))], [amplitude])


@given(cases())
def test_pointers_and_participation_ignore_the_units_of_the_variables(case):
    with Balls(200) as numbers:
        Dg, S, _ = reactions(case, numbers)
        D = numbers.matrix(
            [
                [v * Fraction(-3) ** i // 1 for v in row]
                for i, row in enumerate(np.eye(len(case.x), dtype=int).tolist())
            ]
        )
        old, new = modes(Dg), modes(D @ Dg @ D.inverse())
        for a, b in zip(old, new, strict=True):
            assert close(d.pointers(a.A, a.B), d.pointers(b.A, b.B))
        before = d.timescale_participation(old, S, Dg)
        after = d.timescale_participation(new, D, Dg @ D.inverse())
        assert all(map(close, before, after))


@pytest.mark.parametrize("scales", [(1, 1, 1), (-7, 0.001, 40)])
def test_the_textbook_formulas_agree_however_the_modes_are_scaled(scales):
    J, g = np.array([[-9, 1, 2], [1, -3, 0.5], [0.25, 1, -1]]), np.array([1, -2, 0.5])
    values, A = np.linalg.eig(J)
    order = np.argsort(-abs(values))
    values, A = values[order], A[:, order] * scales
    B = np.linalg.inv(A)
    sizes = abs(B @ g) * np.linalg.norm(A, axis=0)
    with Balls(50) as numbers:
        found, g = (
            modes(numbers.matrix(J.tolist())),
            numbers.vector(g.tolist()),
        )
        assert np.allclose([list(map(float, d.pointers(m.A, m.B))) for m in found], A.T * B)
        assert np.allclose([float(d.amplitude(m, g)) for m in found], sizes)
        assert np.allclose([float(d.time_scale(m)) for m in found], -1 / values)
        assert np.isclose(
            float(d.stretching_rate(found[1:], g)), np.average(values[1:], weights=sizes[1:] ** 2)
        )


def explosion_indices(mode, terms):
    both = e.explosion_pointers(mode), e.explosion_parts(mode, terms)
    return [part / sum(parts) for parts in both for part in parts]


def assert_the_explosion_laws(J):
    numbers, size = J.numbers, J.shape[0]
    D = numbers.matrix(np.diag([(-3) ** i for i in range(size)]).tolist())
    terms = numbers.identity(size)
    old, new = (e.most_explosive_first(modes(M), 0) for M in (J, D @ J @ D.inverse()))
    assert not any(mode.re > old[0].re for mode in old)
    for mode, in_other_units in zip(old, new, strict=True):
        if e.is_simple(mode):
            assert not sum(e.explosion_pointers(mode)) < 1  # since a·b = 1
            indices = explosion_indices(mode, terms)
            assert not any(index < 0 for index in indices)
            assert close([sum(indices[:size]), sum(indices[size:])], [1, 1])
            assert close(indices, explosion_indices(in_other_units, D @ terms))
            # a times −7, or for a pair times 2 + 5i
            c = numbers.matrix([[-7]] if mode.rank == 1 else [[2, -5], [5, 2]])
            scaled = replace(mode, A=mode.A @ c, B=c.inverse() @ mode.B)
            assert close(indices, explosion_indices(scaled, terms))


@given(cases())
def test_the_explosion_indices_sum_to_one_and_ignore_units_and_scale(case):
    with Balls(200) as numbers:
        assert_the_explosion_laws(reactions(case, numbers)[0])


EXPLOSION_FAULTS = {
    "least explosive first": (e.by_growth, "-real_parts", "real_parts"),
    "b left out": (e.explosion_pointers, "length(a) * length(b)", "length(a) * 100"),
    "a real part for a": (e.explosion_pointers, "length(a)", "abs(a[0]) * 100"),
    "pointers too small": (e.explosion_pointers, "/ mode.rank", "/ 100"),
    "a for b": (e.explosion_parts, "mode.B @", "mode.A.T @"),
    "a real part for b": (
        e.explosion_parts,
        "mode.numbers.length",
        "lambda column: abs(column[0])",
    ),
    "signs kept": (
        e.explosion_parts,
        "mode.numbers.length",
        "lambda column: mode.numbers.length(column) if column[1:] else column[0]",
    ),
}


@pytest.mark.parametrize("fault", EXPLOSION_FAULTS)
def test_the_explosion_laws_catch(fault):
    with Balls(200) as numbers:
        J = numbers.matrix([[1, -4, 1], [3, 2, -1], [1, 2, -9]])
        assert_the_explosion_laws(J)
        with planted(fault, EXPLOSION_FAULTS), pytest.raises(AssertionError):
            assert_the_explosion_laws(J)
