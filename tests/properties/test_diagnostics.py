"""The laws of the diagnostics: their sums, and that no scaling changes them."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

from csp_properties import cases
from csp_reference import Balls
from csp_reference.equations import diagnostics as d


def close(a, b):
    return all(abs(p - q) < 1e-40 for p, q in zip(a, b, strict=True))


def reactions(case, numbers):
    """Each equation as one reaction."""
    field, x = case.system.over(numbers), numbers.vector(case.x)
    Dg, I, every = field.Dg(x), numbers.identity(len(x)), range(len(x))
    return Dg, I, field.g(x), [I.block(every, [k]) @ Dg.block([k], every) for k in every]


@given(cases())
def test_sums(case):
    with Balls(200) as numbers:
        Dg, S, g, jacobians = reactions(case, numbers)
        found = d.modes(Dg, numbers.number(1e-12))
        assert close(d.projector(found).entries, S.entries)
        for mode in found:
            P = mode.projector
            assert close((P @ P).entries + (P @ Dg).entries, P.entries + (Dg @ P).entries)
            assert close([sum(d.pointers(P))], [mode.rank])
            assert abs(sum(d.timescale_participation(P, jacobians)) - mode.rank * mode.re) < 1e-10
            assert close(map(sum, d.importance(P, S, g).rows), P.apply(g))
            if d.amplitude(mode, g) > 1e-20:
                assert close([sum(d.amplitude_participation(mode, S, g))], [d.amplitude(mode, g)])


@given(cases())
def test_pointers_and_participation_ignore_the_units_of_the_variables(case):
    with Balls(200) as numbers:
        Dg, _, _, jacobians = reactions(case, numbers)
        D = numbers.matrix(
            [
                [v * Fraction(-3) ** i // 1 for v in row]
                for i, row in enumerate(np.eye(len(case.x), dtype=int).tolist())
            ]
        )
        both = (d.modes(J, numbers.number(1e-12)) for J in (Dg, D @ Dg @ D.inverse()))
        scaled = [D @ J @ D.inverse() for J in jacobians]
        for old, new in zip(*both, strict=True):
            assert close(d.pointers(old.projector), d.pointers(new.projector))
            assert close(
                d.timescale_participation(old.projector, jacobians),
                d.timescale_participation(new.projector, scaled),
            )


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
            d.modes(numbers.matrix(J.tolist()), numbers.number(1e-9)),
            numbers.vector(g.tolist()),
        )
        assert np.allclose([list(map(float, d.pointers(m.projector))) for m in found], A.T * B)
        assert np.allclose([float(d.amplitude(m, g)) for m in found], sizes)
        assert np.allclose([float(d.time_scale(m)) for m in found], -1 / values)
        assert np.isclose(
            float(d.stretching_rate(found[1:], g)), np.average(values[1:], weights=sizes[1:] ** 2)
        )
