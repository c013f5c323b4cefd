"""The cases of what `compare` was told to expect: a tolerance, and an order."""

from csp_oracle.commands.comparing.errors import MARGIN, Sample
from csp_oracle.commands.comparing.orders import STEADY, Order
from csp_oracle.commands.comparing.outcome import Outcome, text
from csp_oracle.verdicts.ledger import Account
from csp_oracle.verdicts.reasons import Reason


def _leave_missing(account: Account, sample: Sample) -> None:
    """A demand is made of every state, so a state without an error bars the pass."""
    reason = Reason.NO_ANSWER if sample.value is None else Reason.UNCERTAIN
    account.leave(reason, f"there is {sample.status} at state {sample.state}")


def on_tolerance(outcome: Outcome, tolerance: float) -> Account:
    """Each variable at each state is a case."""
    account = Account()
    for sample in outcome.samples:
        doubt = MARGIN * (sample.uncertainty - sample.own_rounding)
        if sample.error is None:
            _leave_missing(account, sample)
        elif sample.error - doubt > tolerance:
            account.wrong += 1
        elif sample.error + doubt <= tolerance:
            account.right += 1
        else:
            account.leave(Reason.UNCERTAIN, "the reference is not accurate enough to tell")
    return account


def on_order(outcome: Outcome, expected: int) -> Account:
    """The order is one case. Each answer that is missing for it is another."""
    account, order = Account(), outcome.found_order
    if _falls_short(order, expected):
        account.wrong += 1
    elif _reaches(order, expected):
        account.right += 1
    else:
        account.leave(Reason.UNCERTAIN, "its errors do not settle the order")
    for sample in outcome.missing:
        if sample.value is None:
            _leave_missing(account, sample)
    if order.unanswered:
        detail = f"there is no answer at eps = {text(max(order.unanswered), 2)}"
        account.leave(Reason.NO_ANSWER, detail, len(order.unanswered))
    return account


def _falls_short(order: Order, expected: int) -> bool:
    if order.slope is not None:
        return expected - order.slope > 2 * STEADY
    return order.power is not None and order.power < expected


def _reaches(order: Order, expected: int) -> bool:
    if order.slope is not None:
        return expected - order.slope <= STEADY
    return order.at_least >= expected
