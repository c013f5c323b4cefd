"""Where speeds tie, the order of the modes is the code's to choose, and its count may follow that."""

import numpy as np
import pytest
import scipy.linalg

from csp_oracle import audit

PAIR = [[-3e6, 4e6], [-4e6, -3e6]]  # of modulus 5e6
FAR = 1e9  # a part of the field that moves the state by 200, against a tolerance of 1e-3


def verdict(folder, blocks, rhs, count):
    J = scipy.linalg.block_diag(*blocks, -1.0)
    stored = {"jacobian": J, "rhs": [*rhs, 1.0], "state": np.ones(len(J)), "counts": count}
    np.savez(folder / "results.npz", **stored)
    return audit(folder / "results.npz", rtol=1e-3, atol=1e-9).verdict


@pytest.mark.parametrize(
    ("blocks", "rhs", "count", "expected"),
    [
        # A real mode as fast as a pair: either may come first.
        ([PAIR, -5e6], [0, 0, FAR], 2, "pass"),
        ([PAIR, -5e6], [FAR, FAR, 0], 1, "pass"),
        ([PAIR, -5e6], [0, 0, FAR], 3, "fail"),
        ([PAIR, -5e6], [0, 0, 0], 2, "fail"),
        # A faster real mode comes first.
        ([PAIR, -6e6], [0, 0, FAR], 2, "fail"),
        ([PAIR, -4e6], [FAR, FAR, 0], 1, "fail"),
        # Of a repeated eigenvalue, all vectors but one may be free of the field.
        ([-5e6, -5e6, -5e6], [0, 0, FAR], 2, "pass"),
        ([-5e6, -5e6, -5e6], [0, 0, FAR], 3, "fail"),
        # Equal pairs are pairs in any order.
        ([PAIR, PAIR], [0, 0, FAR, FAR], 2, "pass"),
        ([PAIR, PAIR], [0, 0, FAR, FAR], 1, "fail"),
    ],
)
def test_a_count_is_right_if_some_order_of_tied_modes_gives_it(
    tmp_path, blocks, rhs, count, expected
):
    assert verdict(tmp_path, blocks, rhs, count) == expected
