"""What the papers of the two calculators share. Both show an option as it is bought for cash."""

import numpy as np

from paywatt.arrays import Floats
from paywatt.cashflow.financing.deals import CashPurchase
from paywatt.cashflow.statement import present_values, without_nil
from paywatt.finance import discount_factors
from paywatt.prose import Part, Stated
from paywatt.reporting.papers.outline import Statement

NO_TAX = "The owner is taken to pay no tax on the savings."


def statement_of(
    next_best: str, purchase: CashPurchase, bill: Floats, avoided: Floats
) -> Statement:
    """`bill` is the part of its savings that is on electricity, and `avoided` the outage losses."""
    parts = {
        "signing": -purchase.price * (np.arange(bill.size) == 0),
        "bill": bill,
        "other": purchase.savings - bill,
        "upkeep": purchase.upkeep,
        "tax": purchase.tax_benefits,
    }
    cash = np.sum([*parts.values()], axis=0)
    parts = without_nil(parts | {"cash": cash, "outages": avoided}, cash + avoided)
    factors = discount_factors(purchase.discount_rate, bill.size)
    return Statement(next_best, parts, present_values(parts, factors))


def worth(npv: float, cash_npv: float) -> list[Part]:
    """The one NPV of a headline, and whether it is cash."""
    sentence: list[Part] = [" Its NPV is ", Stated(npv, "rounded")]
    if abs(npv - cash_npv) < 0.5:
        return [*sentence, "."]
    sentence.append(", which is not all cash: it counts avoided outage losses.")
    if cash_npv < 0:
        sentence.append(" On cash alone it is not worth its cost.")
    return sentence
