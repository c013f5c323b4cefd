"""The errors that a table of an integrator is allowed, and the cases that follow from that."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import require_range
from csp_oracle.truth.trajectory import Trajectory
from csp_oracle.verdicts.ledger import Account
from csp_oracle.verdicts.reasons import Reason

BETTER = 10  # than the tolerance the reference must be, to decide a value


class Tolerance(NamedTuple):
    """With no `absolute` part, the `relative` one is a share of each variable's largest size."""

    relative: float
    absolute: float | None

    @staticmethod
    def of(relative: float | None, absolute: float | None) -> Tolerance | None:
        """None if neither is given."""
        if relative is None and absolute is None:
            return None
        require_range("the tolerance", relative or 0, 0, 1e100)
        require_range("the absolute tolerance", absolute or 0, 0, 1e100)
        return Tolerance(relative or 0, absolute)

    def allowed(self, true: Trajectory) -> Array:
        """The error of each value, with a row for each time."""
        if self.absolute is None:
            return np.broadcast_to(self.relative * true.sizes, true.states.shape)
        return self.absolute + self.relative * np.abs(true.states)

    def account(self, yours: Array, true: Trajectory) -> Account:
        """Each row after the start is a case."""
        errors, allowed, doubt = np.abs(yours - true.states), self.allowed(true), true.uncertainty
        can_tell, account = BETTER * doubt <= allowed, Account()
        is_wrong = (can_tell & (errors - doubt > allowed)).any(axis=1)
        is_right = (can_tell & (errors + doubt <= allowed)).all(axis=1)
        for wrong, right in zip(is_wrong[1:], is_right[1:], strict=True):
            if wrong:
                account.wrong += 1
            elif right:
                account.right += 1
            else:
                account.leave(Reason.UNCERTAIN, "the reference is not accurate enough to tell")
        return account

    def __str__(self) -> str:
        if self.absolute is None:
            return f"{self.relative:g}"
        return f"{self.absolute:g} + {self.relative:g}·|true|"
