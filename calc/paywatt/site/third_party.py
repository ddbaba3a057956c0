"""A design as a purchase that could be financed, and its worth if a third party owns it."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from paywatt.arrays import Floats
from paywatt.cashflow import lines
from paywatt.cashflow.financing.deals import Purchase
from paywatt.cashflow.lines import Column
from paywatt.finance import discount_factors
from paywatt.inputs.scenario import Scenario

Role = Literal["price", "savings", "upkeep", "tax_benefits", "credits", "deductions", "output_kwh"]
_ROLES: dict[Column, Role] = {
    lines.TAX_CREDITS: "tax_benefits",
    lines.DEPRECIATION: "tax_benefits",
    lines.REBATE_TAX: "tax_benefits",
    lines.CREDITS_EARNED: "credits",
    lines.DEDUCTIONS: "deductions",
    lines.OUTPUT: "output_kwh",
}


def role_of(column: Column) -> Role | None:
    """The part of a `Purchase` that a column belongs to, if any."""
    if column in _ROLES or column.account != "owner" or column == lines.TAX:
        return _ROLES.get(column)
    if not column.is_equipment_cost:
        return "savings"
    return "upkeep" if column.taxed else "price"


def as_purchase(scenario: Scenario, table: Mapping[Column, Floats], is_built: bool) -> Purchase:
    def total(role: Role) -> Floats:
        return np.asarray(sum(flows for own, flows in table.items() if role_of(own) == role))

    finance = scenario.finance
    return Purchase(
        built=float(is_built),
        price=0.0 - float(total("price")[0]),
        years=finance.years,
        discount_rate=finance.discount_rate,
        tax_rate=finance.tax_rate,
        savings=total("savings"),
        upkeep=total("upkeep"),
        tax_benefits=total("tax_benefits"),
        credits=total("credits"),
        deductions=total("deductions"),
        output_kwh=total("output_kwh"),
        is_us_tax_exempt=float(scenario.is_us_tax_exempt),
    )


def passed_on(scenario: Scenario, column: Column) -> Floats | None:
    """The level yearly payment that the site saves for a dollar in each year of a column, if the
    column is the developer's. As in REopt, that payment just earns the developer its return."""
    tax_rate, years = scenario.financing.developer_tax_rate, scenario.finance.years
    kept = {
        "price": 1, "upkeep": 1 - tax_rate, "credits": 1, "deductions": tax_rate, "tax_benefits": 0
    }.get(role_of(column) or "")  # fmt: skip
    if kept is None:
        return None
    discount = discount_factors(scenario.financing.developer_return, years + 1)
    return np.asarray(kept * discount / (discount[1:].sum() * (1 - tax_rate)))
