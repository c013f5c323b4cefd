"""Each misprint of the preprint is false as printed, and true as corrected."""

from dataclasses import replace
from fractions import Fraction

import pytest

from csp_properties import Case
from csp_properties.laws.blocks import start_blocks, update_sum, upper
from csp_properties.laws.claims import entries
from csp_properties.laws.derivatives import Dh
from csp_properties.laws.lab import Lab
from csp_properties.laws.statements import section2, section5, section6, section7
from csp_properties.laws.trials import witness
from csp_reference import FULL, ONE_STEP, Polynomial, Rationals

t = Polynomial.term


@pytest.fixture
def lab():
    with Rationals() as Q:
        yield Lab(witness("small"), Q)


def planar(lab, g1, g2):
    zero = (Fraction(0),)
    case = Case("real", (g1,), (g2,), Fraction(1, 8), zero, zero, zero)
    return Lab(replace(lab.trial, case=case), lab.Q)


def test_sign_in_2_17(lab):
    small = planar(lab, t(1) + t(1, "eps"), t(1, "y1") + t(-1, "z1"))
    assert small.h_terms[2] == [-1]
    assert section2.second_correction_claim(small, +1).holds
    assert not section2.second_correction_claim(small, -1).holds


def test_denominator_of_T22():
    assert section6.relation_claim(6).holds
    assert not section6.relation_claim(8).holds


def test_order_of_factors_in_5_20(lab):
    full, one_step = section5.both_at_state(lab)[2]
    T = section5.relation(full, one_step)
    rest = full.Lambda.whole - T @ one_step.Lambda.whole @ T.inverse()
    assert entries(rest) == entries(T.d_dt() @ T.inverse())
    assert entries(rest) != entries(T.inverse() @ T.d_dt())


def test_only_the_fast_rows_agree_after_6_29():
    full, one_step = (section6.step(1, method, on=0).basis for method in (FULL, ONE_STEP))
    assert section6.same("", full.B1, entries(one_step.B1)).holds
    assert not section6.same("", full.B, entries(one_step.B)).holds


def test_index_of_P_in_section_7(lab):
    assert all(claim.holds for claim in section7.frozen_generator_claims(lab, lag=1))
    assert not any(claim.holds for claim in section7.frozen_generator_claims(lab, lag=0))


def test_psi_0_is_h0_only_without_eps_in_g2_and_with_A22_zero(lab):
    def is_h0(lab, method):
        return lab.equal_in_eps("", lab.psi(method)[0], lab.h0).holds

    decay = t(-1, "z1")
    tilted = replace(FULL, start=replace(lab.trial.any_start, A=((0, 1), (1, 1))))
    assert is_h0(planar(lab, t(1), decay), FULL)
    assert not is_h0(planar(lab, t(1), decay + t(1, "eps")), FULL)
    assert not is_h0(planar(lab, t(1), decay), tilted)


def test_fibres_in_6_3_are_right_through_q_not_q_plus_1():
    A1 = [section6.step(q, FULL, on=1).basis.A1 for q in (1, 2)]
    Y1, Y2 = (a[0, 0] / a[1, 0] for a in A1)
    assert (Y1 - Y2).order_in(4) == 2  # A₁(2) is right through ε², so A₁(1) is not


def test_6_16_to_6_18_lack_their_remainder():
    Lambda = section6.step(1, ONE_STEP, on=1).Lambda.whole
    assert section6.same("", Lambda, section6.held_one_step_generator(), 3).holds
    assert not section6.same("", Lambda, section6.held_one_step_generator()).holds


def test_last_factor_after_4_59_is_B21(lab):
    small = planar(lab, t(1), t(1, "y1") + t(-1, "z1") + t(1, "eps", "y1"))
    method = replace(ONE_STEP, start=replace(lab.trial.any_start, A=((0, 2), (1, 0))))
    steps, start = small.on_psi(method, 1), start_blocks(small.at_state(method)[0].basis)
    left = start.A21 @ small.term(upper(update_sum(steps, 1), steps[0].basis).value, 1)
    assert entries(left @ start.B21) == entries(-Dh(small, 1)) == [-1]
    assert entries(left @ start.A21) != [-1]


def test_only_the_upper_block_of_T_vanishes_after_5_30(lab):
    T = section5.relation(lab.on_psi(FULL, 1)[2], lab.on_psi(ONE_STEP, 1)[2])
    term = lab.term(T.value, 1)
    assert not any(term.block(range(2), range(2, 4)).entries)
    assert any(term.entries)
