"""A design as a purchase that could be financed, and its worth if a third party owns it."""

import numpy as np

from paywatt.arrays import Floats
from paywatt.cashflow.financing.deals import CashPurchase
from paywatt.cashflow.financing.roles import role_of, totals_by_role
from paywatt.cashflow.ledger import Table
from paywatt.cashflow.lines import CashColumn
from paywatt.finance import discount_factors
from paywatt.inputs.scenario import Scenario


def as_purchase(scenario: Scenario, table: Table, is_built: bool) -> CashPurchase:
    """A design's cash-flow table, summed by the role that each column plays in financing."""
    finance, totals = scenario.finance, totals_by_role(table)
    return CashPurchase(
        built=float(is_built),
        price=0.0 - float(totals["price"][0]),
        years=finance.years,
        discount_rate=finance.discount_rate,
        tax_rate=finance.tax_rate,
        savings=totals["savings"],
        upkeep=totals["upkeep"],
        tax_benefits=totals["tax_benefits"],
        credits=totals["credits"],
        deductions=totals["deductions"],
        output_kwh=totals["output_kwh"],
        is_us_tax_exempt=float(scenario.is_us_tax_exempt),
    )


def passed_on(scenario: Scenario, column: CashColumn) -> Floats | None:
    """By how much a dollar in each year of a column lowers the site's payment to a developer.

    As in REopt, the site pays the same sum every year, and that sum just earns the developer its
    required return. The answer is None for a column that stays with the site.
    """
    tax_rate, years = scenario.financing.developer_tax_rate, scenario.finance.years
    # What the developer keeps of a dollar. It takes the credits and deductions at its own tax
    # rate, so the tax benefits that the site's owner would have had count for nothing.
    kept = {
        "price": 1, "upkeep": 1 - tax_rate, "credits": 1, "deductions": tax_rate, "tax_benefits": 0
    }.get(role_of(column) or "")  # fmt: skip
    if kept is None:
        return None
    discount = discount_factors(scenario.financing.developer_return, years + 1)
    return np.asarray(kept * discount / (discount[1:].sum() * (1 - tax_rate)))
