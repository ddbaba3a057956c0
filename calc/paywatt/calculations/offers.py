"""Loans, leases and PPAs for a project whose yearly cash is given."""

from collections.abc import Sequence

import numpy as np

from paywatt.arrays import Floats
from paywatt.cashflow.financing.deals import CashPurchase
from paywatt.cashflow.financing.result import FinancingResult
from paywatt.errors import InputError
from paywatt.finance import MACRS, depreciation
from paywatt.finance.amounts import Amount, year_numbers
from paywatt.inputs.finance import MAX_YEARS
from paywatt.inputs.financing import Financing


def compare_offers(
    terms: Financing,
    *,
    price: float,
    savings: Sequence[float],
    discount_rate: float,
    upkeep: Sequence[float] | None,
    output_kwh: Sequence[float] | None,
    tax_rate: float,
    tax_credit_fraction: float,
    macrs_years: float,
) -> FinancingResult:
    """The owner's cash under each offer in `terms`.

    Parameters
    ----------
    price : of the system, after grants and rebates.
    savings : on the bill in each year from 1, before tax. Their number is the life.
    upkeep, output_kwh : for each year from 1, or one value for all years.
    tax_credit_fraction : the investment tax credit, received in year 1.
    macrs_years : the depreciation class, or 0 for none.
    """
    if not 2 <= (years := len(savings)) <= MAX_YEARS:
        raise InputError.at("savings", f"expected a value for each of 2 to {MAX_YEARS} years")
    if macrs_years not in (0, *MACRS):
        raise InputError.at("macrs_years", f"is {macrs_years:g}; expected 0, 5 or 7")
    if terms.ppa_rate_per_kwh is not None and not output_kwh:
        raise InputError.at("output_kwh", "is blank, and a PPA charges for it")

    def from_year_0(name: str, values: Sequence[float] | None) -> Floats:
        if values and len(values) not in (1, years):
            raise InputError.at(
                name, f"has {len(values)} values; expected 1, or {years} like savings"
            )
        return np.concatenate([[0.0], np.broadcast_to(values or 0.0, years)])

    year = year_numbers(years)
    credits = np.where(year.value == 1, price * tax_credit_fraction, 0.0)
    # US tax law takes half of the credit off the basis for depreciation.
    basis = price * (1 - tax_credit_fraction / 2)
    deductions = basis * depreciation(year, Amount(macrs_years), Amount(0)).value
    purchase = CashPurchase(
        built=1,
        price=price,
        years=years,
        discount_rate=discount_rate,
        tax_rate=tax_rate,
        savings=from_year_0("savings", savings),
        upkeep=-from_year_0("upkeep", upkeep),
        tax_benefits=credits + tax_rate * deductions,
        credits=credits,
        deductions=deductions,
        output_kwh=from_year_0("output_kwh", output_kwh),
    )
    return FinancingResult(purchase, terms)
