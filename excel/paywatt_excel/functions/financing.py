"""Loans, leases and PPAs for a project that is typed in."""

from typing import TYPE_CHECKING, Any

from paywatt import InputError, calculations, forms, reporting
from paywatt_excel.functions import cells
from paywatt_excel.functions.cells import Rows
from paywatt_excel.functions.finance import RATE, share
from paywatt_excel.functions.labels import LABELS, headed
from paywatt_excel.functions.registry import argument, worksheet_function

if TYPE_CHECKING:
    from paywatt import FinancingResult

OFFER_FIGURE = argument(
    "Blank spills the offers side by side, and cash_flows each year's cash. Or one figure, such as "
    "npv, loan.monthly_payment or highest_ppa_rate_per_kwh.",
    "text",
)


def offers_in_cells(result: "FinancingResult", figure: str, labels: bool) -> Any:
    """What `OFFER_FIGURE` describes."""
    name = forms.read_key(figure)
    if not name:
        table = result.table.T.dropna(how="all").rename_axis("figure")
        if labels:
            table = table.rename(index=reporting.OFFER_FIGURES)
        # A figure that an offer lacks is NaN, the only value that differs from itself.
        rows = [["" if cell != cell else cell for cell in row] for row in cells.table_rows(table)]
        return headed(rows, labels, reporting.OFFER_LABELS)
    if name == "cash_flows":
        return headed(cells.table_rows(result.cash_flows), labels, reporting.OFFER_LABELS)
    figures = {
        key.removeprefix("offers."): value for key, value in cells.flat_figures(result.figures())
    }
    if name not in figures:
        raise InputError.at(
            "figure", f"is {figure!r}, which no offer has" + forms.suggestion(name, figures)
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
    tax_rate=share(
        "Of the site's owner. Blank is 0%, as for a home, where PW_OPTIMIZE takes 26% for a "
        "business."
    ),
    tax_credit=share("Investment tax credit, received in year 1."),
    macrs_years=argument(
        "Depreciation class: 5, 7, or 0 for none. Blank is 0, where PW_OPTIMIZE depreciates a "
        "business's system evenly over its life."
    ),
    labels=LABELS,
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
    labels: bool = False,
) -> Any:
    """Cash, a loan, a lease and a PPA side by side for any project: money down, monthly payment
    and net saving, NPV, payback and debt cover."""
    result = calculations.compare_offers(
        forms.financing_terms(terms),
        price=price,
        savings=savings,
        discount_rate=rate,
        upkeep=upkeep,
        output_kwh=output_kwh,
        tax_rate=tax_rate,
        tax_credit_fraction=tax_credit,
        macrs_years=macrs_years,
    )
    return offers_in_cells(result, figure, labels)
