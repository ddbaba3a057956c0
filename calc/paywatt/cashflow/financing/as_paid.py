"""The owner's cash under the one offer that was chosen, by its parts."""

import math
from typing import NamedTuple

from paywatt.arrays import Floats
from paywatt.cashflow.financing.deals import Deal
from paywatt.finance import payback
from paywatt.finance.amounts import Amount


class AsPaid(NamedTuple):
    """Yearly amounts. The first five add up to `cash`. `Deal` says what the last two are."""

    signing: Amount
    savings: Amount
    upkeep: Amount
    payments: Amount
    tax: Amount
    cash: Amount
    net_of_debt: Amount
    has_system: Amount


def as_paid(deal: Deal) -> AsPaid:
    signing, savings, upkeep, payments, has_system = deal.parts
    tax = deal.flows - signing - savings - upkeep - payments
    money = signing, savings, upkeep, payments, tax, deal.flows, deal.net_of_debt
    has_system = has_system.named("paid_has_system", "The site has the system (1 is yes)")
    named = (
        (amount * has_system).named(f"paid_{name}", f"As it is paid for: {name.replace('_', ' ')}")
        for name, amount in zip(AsPaid._fields, money, strict=False)
    )
    return AsPaid._make([*named, has_system])


def payback_of(net_of_debt: Floats) -> float:
    """Years; `math.inf` for never, and NaN for an owner who is never out of pocket.

    >>> import numpy as np
    >>> [payback_of(np.array(flows)) for flows in ([-3.0, 2, 2], [0.0, 1, 1], [0.0, 0, 0])]
    [1.5, nan, inf]
    """
    if not net_of_debt.any():
        return math.inf
    return float(payback(net_of_debt)) or math.nan
