"""Loans, leases and PPAs for a project that is typed in."""

from typing import TYPE_CHECKING, Any

import numpy as np

from paywatt.errors import InputError
from paywatt_excel.functions import cells
from paywatt_excel.functions.cells import Rows
from paywatt_excel.functions.finance import RATE, share
from paywatt_excel.functions.registry import argument, worksheet_function

if TYPE_CHECKING:
    from paywatt.cashflow.financing.result import FinancingResult

OFFER_FIGURE = argument(
    "Blank spills the offers side by side, and cash_flows each year's cash. Or one figure, such as "
    "npv, loan.monthly_payment or highest_ppa_rate_per_kwh.",
    "text",
)


def offers_in_cells(result: "FinancingResult", figure: str) -> Any:
    from paywatt.inputs.coercion import suggestion
    from paywatt.inputs.keys import split_key

    name = ".".join(split_key(figure))
    if not name:
        table = result.table.T.dropna(how="all").rename_axis("figure")
        return [["" if cell != cell else cell for cell in row] for row in cells.table_rows(table)]
    if name == "cash_flows":
        return cells.table_rows(result.cash_flows)
    figures = {
        key.removeprefix("offers."): value for key, value in cells.flat_figures(result.figures())
    }
    if name not in figures:
        raise InputError.at(
            "figure", f"is {figure!r}, which no offer has" + suggestion(name, figures)
        )
    return figures[name]


@worksheet_function(
    "PW_OFFERS",
    price=argument("Of the system, after grants and rebates.", ge=0),
    savings=argument("On the bill in each year from 1, before tax: a row or a column.", "series"),
    rate=RATE,
    terms=argument(
        "Two columns: financing keys, such as loan_rate or ppa_rate_per_kwh, and their values.",
        "range",
    ),
    figure=OFFER_FIGURE,
    upkeep=argument("Costs of owning it in each year from 1; one value is every year's.", "series"),
    output_kwh=argument("PV output in each year from 1, likewise. A PPA needs it.", "series"),
    tax_rate=share("Of the site's owner; 0 for a home."),
    tax_credit=share("Investment tax credit, received in year 1."),
    macrs_years=argument("Depreciation class: 5, 7, or 0 for none."),
)
def offers(
    price: float,
    savings: list[float],
    rate: float,
    terms: Rows | None = None,
    figure: str = "",
    upkeep: list[float] | None = None,
    output_kwh: list[float] | None = None,
    tax_rate: float = 0,
    tax_credit: float = 0,
    macrs_years: float = 0,
) -> Any:
    """Cash, a loan, a lease and a PPA side by side for any project: money down, monthly payment
    and net saving, NPV, payback and debt cover."""
    from paywatt.cashflow.financing.deals import Purchase
    from paywatt.cashflow.financing.result import FinancingResult
    from paywatt.finance import MACRS, depreciation
    from paywatt.finance.amounts import Amount, year_numbers
    from paywatt.inputs.finance import MAX_YEARS
    from paywatt.inputs.financing import Financing
    from paywatt.inputs.model import validate
    from paywatt_excel.functions.ranges import document_from

    if not 2 <= (years := len(savings)) <= MAX_YEARS:
        raise InputError.at("savings", f"expected a value for each of 2 to {MAX_YEARS} years")
    if macrs_years not in (0, *MACRS):
        raise InputError.at("macrs_years", f"is {macrs_years:g}; expected 0, 5 or 7")

    def by_year(name: str, values: list[float] | None) -> Any:
        if values and len(values) not in (1, years):
            raise InputError.at(
                name, f"has {len(values)} values; expected 1, or {years} like savings"
            )
        return np.r_[0, np.broadcast_to(values or 0.0, years)]

    pairs = terms and [[str(key or "").removeprefix("financing."), *rest] for key, *rest in terms]
    document = document_from(Financing, pairs)
    financing = validate(Financing, document.data, document.locate)
    if financing.ppa_rate_per_kwh is not None and not output_kwh:
        raise InputError.at("output_kwh", "is blank, and a PPA charges for it")
    year = year_numbers(years)
    credits = price * tax_credit * (year.value == 1)
    deductions = (
        price * (1 - tax_credit / 2) * depreciation(year, Amount(macrs_years), Amount(0)).value
    )
    purchase = Purchase(
        built=1,
        price=price,
        years=years,
        discount_rate=rate,
        tax_rate=tax_rate,
        savings=by_year("savings", savings),
        upkeep=-by_year("upkeep", upkeep),
        tax_benefits=credits + tax_rate * deductions,
        credits=credits,
        deductions=deductions,
        output_kwh=by_year("output_kwh", output_kwh),
    )
    return offers_in_cells(FinancingResult(purchase, financing), figure)
