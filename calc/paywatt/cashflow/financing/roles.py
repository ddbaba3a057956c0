"""The part that each column of a cash-flow table plays when the system is financed."""

from typing import Literal, get_args

import numpy as np

from paywatt.arrays import Floats
from paywatt.cashflow import lines
from paywatt.cashflow.financing.deals import CashPurchase
from paywatt.cashflow.ledger import Table
from paywatt.cashflow.lines import CashColumn

Role = Literal["price", "savings", "upkeep", "tax_benefits", "credits", "deductions", "output_kwh"]
_ROLES: dict[CashColumn, Role] = {
    lines.TAX_CREDITS: "tax_benefits",
    lines.DEPRECIATION: "tax_benefits",
    lines.REBATE_TAX: "tax_benefits",
    lines.CREDITS_EARNED: "credits",
    lines.DEDUCTIONS: "deductions",
    lines.OUTPUT: "output_kwh",
}


def role_of(column: CashColumn) -> Role | None:
    """The field of a `CashPurchase` that a column belongs to, if any.

    What goes with the equipment is upkeep if it is taxed in its year, and otherwise capital. The
    rest of the owner's cash stays with the site, whoever owns the equipment.
    """
    if column in _ROLES or column.account != "owner" or column == lines.TAX:
        return _ROLES.get(column)
    if not column.is_equipment_cost:
        return "savings"
    return "upkeep" if column.taxed else "price"


def totals_by_role(table: Table) -> dict[Role, Floats]:
    """The yearly sum of the columns that play each role; 0 for one that none plays."""
    totals: dict[Role, Floats] = dict.fromkeys(get_args(Role), np.zeros(()))
    for column, flows in table.items():
        if role := role_of(column):
            totals[role] = totals[role] + flows
    return totals


def untaxed_purchase(table: Table, years: int, discount_rate: float) -> CashPurchase:
    """A calculator's table, in each year's money, as a purchase by a site that pays no tax.

    Capital that comes back after year 0 is a credit, which a developer would take in the site's
    place. The calculators give no depreciation class, so a developer deducts in a straight line.
    """
    totals = totals_by_role(table)
    is_after_purchase = np.arange(years + 1) > 0

    def within_life(role: Role) -> Floats:
        return totals[role][: years + 1]

    capital = within_life("price")
    price = 0.0 - float(capital[0])  # A bare minus would turn a price of 0 into -0.
    credits = capital * is_after_purchase
    return CashPurchase(
        built=1,
        price=price,
        years=years,
        discount_rate=discount_rate,
        tax_rate=0,
        savings=within_life("savings"),
        upkeep=within_life("upkeep"),
        tax_benefits=credits,
        credits=credits,
        deductions=np.where(is_after_purchase, price / years, 0.0),
        output_kwh=within_life("output_kwh"),
    )
