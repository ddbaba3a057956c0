"""The sizing template, and the result workbook."""

from collections import defaultdict

from paywatt import Scenario, SizingResult
from paywatt.reporting import (
    PROJECT_BUILT,
    Appraisal,
    defaults_that_matter,
    live_keys,
    paper_of,
    role_of,
    terms_of_quote,
)
from paywatt_excel.workbooks.book import Book
from paywatt_excel.workbooks.financing import add_financing
from paywatt_excel.workbooks.formulas import add_notes
from paywatt_excel.workbooks.given import add_given
from paywatt_excel.workbooks.input_sheets import add_inputs, add_series, add_study
from paywatt_excel.workbooks.paper_pages import add_pages, fill_pages
from paywatt_excel.workbooks.sizing import operation, pictures
from paywatt_excel.workbooks.sizing.cash_flow import add_cash_detail
from paywatt_excel.workbooks.sizing.cash_lines import add_cash_lines
from paywatt_excel.workbooks.sizing.control import add_settings
from paywatt_excel.workbooks.sizing.design import add_design
from paywatt_excel.workbooks.sizing.outages import add_outages
from paywatt_excel.workbooks.sizing.quotes import add_quotes
from paywatt_excel.workbooks.sizing.summary import add_alerts, add_totals
from paywatt_excel.workbooks.staleness import LEGEND, add_as_run, warn_in_titles
from paywatt_excel.workbooks.start_sheet import add_start, on_start

RUN = "Save, then run: paywatt run THIS_FILE.xlsx -o result.xlsx"
ABOUT = {
    "Three totals": "Owner's cash is bills, tax, upkeep and income. The second total adds outage "
    "losses avoided, and the third climate and health damage avoided. Jobs are in none.",
    "Real control": "The battery and generator are run by a controller that knows the past, the "
    "tariff and its forecasts, unless control.simulate is no.",
    "Timing": "Equipment is bought in year 0. Other cash falls at year ends, and year 1 is already "
    "escalated. Payback is the time after which cumulative cash stays at or above zero, with "
    "all that is owed on any loan taken off it.",
    "Audit": "The design was checked against every limit and target. The tariff engine billed it "
    "again line by line, and its cash flows agreed with the solver's cost.",
}
WITH_MONEY = "Quotes", "Outages", "Kinds", "Impacts"
"""Sheets of values that live inputs bear on too."""


def template(scenario: Scenario) -> Book:
    book = Book(scenario.currency)
    note = f"Fill in the yellow cells that you know. The other sheets can wait. {RUN}"
    add_start(book, scenario, note, is_template=True)
    note = f"A cleared cell takes its default. Tariff periods go on Tables. {RUN}"
    add_inputs(book, scenario, note, elsewhere=on_start(scenario), has_formulas=False)
    add_series(book, scenario)
    add_study(book, scenario)
    return book


def report(result: SizingResult) -> Book:
    """Build the workbook of a result, which is all about its recommendation.

    The sheets that print come first, and the first two are the decision paper.
    """
    book, scenario, chosen = Book(result.currency), result.scenario, result.recommendation
    design, estimate = chosen.workings, result.estimate_label()
    pages = add_pages(book, "Summary")
    add_start(book, scenario, f"{LEGEND} {RUN}", is_template=False)
    add_inputs(book, scenario, f"{LEGEND} {RUN}", elsewhere=on_start(scenario)).is_printed = False
    add_quotes(book, result)
    pictures.add_charts(book, chosen, estimate)
    add_financing(
        book, chosen.financing, _as_purchase(design), '"Paying for "&purchase', design.paid
    )
    pictures.add_cash_by_year(book, design, estimate)
    pictures.add_bill_fit(book, result.bill_fit)
    operation.add_bills(book, chosen, estimate)
    add_totals(book, chosen)
    add_cash_detail(book, design, estimate)
    add_cash_lines(book, design.ledger)
    add_design(book, chosen, terms_of_quote(result))
    add_settings(book, chosen)
    operation.add_dispatch(book, chosen, estimate)
    add_outages(book, chosen, estimate)
    operation.add_survival(book, chosen, estimate)
    operation.add_impacts(book, chosen, estimate)
    add_series(book, scenario)
    add_study(book, scenario)
    defaults = {"Defaults that matter most": "\n".join(defaults_that_matter(result))}
    about = {label: text for label, text in (defaults | ABOUT).items() if text}
    add_given(book, add_notes(book, result.notes, about), scenario)
    # After every sheet of inputs, since it copies them.
    add_as_run(book, live_keys(result))
    # Last, since they need the other sheets' names.
    fill_pages(book, pages, paper_of(result))
    add_alerts(book, pages[0], result)
    unread = {"Summary", "Start", "Inputs", "Tables", "Series", "Study", "As run", *WITH_MONEY}
    warn_in_titles(
        book, [sheet.name for sheet in book.sheets if sheet.name not in unread | {"Notes"}]
    )
    warn_in_titles(book, [*WITH_MONEY, "Notes"], "needs_run+changed_live")
    book.sheets.sort(key=lambda sheet: not sheet.is_printed)
    return book


def _as_purchase(design: Appraisal) -> dict[str, str]:
    """The formula of each field of a `CashPurchase`, from the columns that make it up."""
    terms = defaultdict(list)
    for column in design.ledger.columns:
        if role := role_of(column):
            terms[role].append(
                f"INDEX({column.name},{'1' if role == 'price' else '{deal_year}+1'})"
            )
    by_role = {str(role): "+".join(cells) for role, cells in terms.items()}
    return by_role | {
        "built": f"{PROJECT_BUILT}_new_after",
        "price": f"-({by_role['price']})",
        **{name: f"finance_{name}" for name in ("years", "discount_rate")},
        "tax_rate": "owner_tax_rate",
    }
