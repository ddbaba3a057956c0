"""The offers side by side, in live formulas written from `paywatt.cashflow.financing.deals`."""

from collections.abc import Callable, Iterable, Iterator, Mapping

from paywatt import FinancingResult
from paywatt.reporting import (
    NO_DEBT,
    OFFER_FIGURES,
    OFFER_LABELS,
    OFFER_NAMES,
    PPA_RANGE,
    Amount,
    Deals,
    Role,
)
from paywatt_excel.workbooks.amounts import definition, goes_by_year, named_in, reference
from paywatt_excel.workbooks.book import NONE, Book, Column, Formula, Sheet
from paywatt_excel.workbooks.charts import DOLLARS, MONEY, Chart, Plot
from paywatt_excel.workbooks.formulas import (
    YEARS,
    Line,
    NamedCell,
    add_named,
    add_years,
    fade_after,
    last_year_in_debt,
    money_text,
    payback_of,
    rounded_text,
    unless_no_outlay,
)

TOP = 3
NOT_OFFERED = "No offer"
STYLES = {
    "npv": "money bold",
    "payback_years": "years",
    "debt_cover": "two",
    "lowest_debt_cover": "two",
}
SHARES = ("discount", "in_contract", "index", "growth", "rate", "cover", "has_system")
"""Workings whose names end in these are not money."""
COUNTS = ("year", "years", "term", "end", "built", "bought_out", "exempt", "kwh", "in_debt")


def add_financing(
    book: Book,
    result: FinancingResult,
    purchase: Mapping[str, str],
    subject: str,
    more: Iterable[Amount] = (),
) -> None:
    """Add the sheets Financing and Offers by year.

    The name `deal_verdict` is defined as a sentence on the chosen offer, or empty text for cash.

    Parameters
    ----------
    purchase : the formula of each field of a `CashPurchase`, in which {deal_year} is the year.
    subject : a formula for the name of what is financed.
    more : further named amounts that are made from the offers, to write beside them.
    """
    deals = Deals(result.workings, result.terms)
    sheet = book.sheet("Financing", (44, *[17] * len(OFFER_LABELS)), one_page=True, portrait=True)
    sheet.is_printed = len(result.terms.offers) > 1
    sheet.heading("Ways to pay")
    sheet.put(
        1,
        0,
        Formula(f'{subject}&IF(deal_verdict="",", under each offer.",". "&deal_verdict)'),
        "lead",
        len(sheet.widths),
    )
    sheet.at_least(1, 36)
    sheet.put(2, 0, _alerts(), "alert", len(sheet.widths))
    row = _add_offers(book, sheet, deals) + 1
    sheet.put(row, 0, "First year of a PPA, for each kWh", "header", 2)
    rates = (
        NamedCell(
            f"deal_{name}",
            label,
            f'IF({reference(deals.has_output)},{reference(getattr(deals, name))},"{NONE}")',
            "rate",
        )
        for name, label in PPA_RANGE.items()
    )
    row = add_named(book, sheet, row + 1, rates) + 1
    sheet.put(
        row,
        0,
        "Live formulas, from Financing on Inputs, or from a quote's own terms. All are the owner's "
        "cash against doing nothing, without avoided outage losses. Monthly figures are before "
        "tax. Debt cover is savings less upkeep, over the loan's payments. Under a lease or PPA "
        "the developer pays for the system and its upkeep, and takes its incentives.",
        "note",
        len(sheet.widths),
    )
    # This is written as a value, so it changes only when the workbook is run again.
    fields = {"is_us_tax_exempt": f"{result.workings.is_us_tax_exempt:g}", **purchase}
    external = {f"deal_{name}": formula for name, formula in fields.items()}
    flows = _add_flows(book, deals, external, more)
    sheet.charts.append((row + 2, 0, _chart(flows, int(result.workings.years))))


def untaxed_purchase(total_in_role: Callable[[Role, str], str], years: str) -> dict[str, str]:
    """The formulas of `paywatt.cashflow.financing.roles.untaxed_purchase`, for `add_financing`.

    Parameters
    ----------
    total_in_role : gives the formula for the cash lines of a role, in the year of a given formula.
    years : the formula for the life.
    """
    year = "{deal_year}"
    return {
        "built": "1",
        "price": f"-({total_in_role('price', '0')})",
        "years": years,
        "discount_rate": "discount_rate",
        "tax_rate": "0",
        "savings": total_in_role("savings", year),
        "upkeep": total_in_role("upkeep", year),
        "tax_benefits": "{deal_credits}",
        "credits": f"({year}>0)*({total_in_role('price', year)})",
        "deductions": f"({year}>0)*({year}<=deal_years)*deal_price/deal_years",
        "output_kwh": total_in_role("output_kwh", year),
    }


def _alerts() -> Formula:
    unpriced = "+".join(
        f'(financing_kind="{kind}")*(1-deal_{kind}_offered)'
        for kind in OFFER_LABELS
        if kind != "cash"
    )
    return Formula(
        f'IF({unpriced}>0,"The chosen offer has no price. ","")'
        '&IF(COUNT(financing_loan_rate)>COUNT(financing_loan_years),"The loan needs a term. ","")'
        '&IF(deal_ppa_offered*(SUM(deal_output_kwh)=0)>0,"The PPA has no PV output to bill.","")'
    )


def _add_offers(book: Book, sheet: Sheet, deals: Deals) -> int:
    """A column an offer. Returns the next free row."""
    headings = [Column(label, [], "right") for label in OFFER_LABELS.values()]
    sheet.table(TOP, 0, [Column("Paid for by", []), *headings])
    for row, (name, label) in enumerate(OFFER_FIGURES.items(), start=TOP + 1):
        sheet.put(row, 0, label, "row")
        for column, (kind, deal) in enumerate(deals.by_kind.items(), start=1):
            text = reference(deal.figures[name]) if name in deal.figures else None
            if name == "payback_years":
                text = f"deal_{kind}_payback"
            elif text and "cover" in name:
                # NO_DEBT stands for a year with nothing to repay, which is shown as a blank.
                text = f'IF({text}<{NO_DEBT / 2:G},{text},"")'
            otherwise = NOT_OFFERED if row == TOP + 1 else ""
            value = text and Formula(f'IF(deal_{kind}_offered=1,{text},"{otherwise}")')
            place = sheet.put(row, column, value, f"row {STYLES.get(name, 'money')}")
            if value:
                book.define(f"deal_{kind}_{name}", place)
    return TOP + 1 + len(OFFER_FIGURES)


def _style(amount: Amount) -> str:
    if amount.name.endswith(SHARES):
        return "four"
    return "whole" if amount.name.endswith(COUNTS) else "money"


def _add_flows(
    book: Book, deals: Deals, external: Mapping[str, str], more: Iterable[Amount]
) -> dict[str, str]:
    """The yearly table, with the workings under it. Returns the range of each column to chart."""

    def formula(amount: Amount) -> str:
        return external[amount.name] if amount.operation == "external" else definition(amount)

    flows = [deal.flows for deal in deals.by_kind.values()]
    first = {deals.year.name, *(amount.name for amount in flows)}
    named = [amount for amount in named_in([*deals.amounts(), *more]) if amount.name not in first]
    # The purchase's figures come before the workings that are made from them.
    named.sort(key=lambda amount: amount.operation != "external")
    lines = [
        Line(deals.year.name, "Year", YEARS, "whole"),
        *(
            Line(
                amount.name,
                amount.label,
                f"{amount.name}_offered*({formula(amount)})",
                "money bold band",
            )
            for amount in flows
        ),
        *(
            Line(amount.name, amount.label, formula(amount), _style(amount))
            for amount in named
            if goes_by_year(amount)
        ),
        *(
            Line(
                f"{amount.name}_total",
                f"Cumulative: {amount.label}",
                f"{{{amount.name}_total_before}}+{{{amount.name}}}",
            )
            for amount in [*flows, deals.by_kind["loan"].net_of_debt]
        ),
    ]
    shown = (
        1
        + len(flows)
        + sum(amount.operation == "external" and goes_by_year(amount) for amount in named)
    )
    sheet = book.sheet(
        "Offers by year", (6, *[14] * (len(lines) - 1)), freeze=(TOP + 1, 1), is_printed=False
    )
    sheet.heading(
        "The owner's cash under each offer",
        "Live formulas, after tax and in each year's prices. Money in is positive. The workings "
        "continue to the right and below.",
        shown,
    )
    add_years(book, sheet, TOP, lines)
    fade_after(sheet, TOP, len(lines), "deal_years")
    cells = [
        NamedCell(amount.name, amount.label, formula(amount), _style(amount))
        for amount in named
        if not goes_by_year(amount)
    ]
    for row, (name, label, text, style) in enumerate(
        [*cells, *_figures(book, deals)], start=TOP + len(YEARS) + 2
    ):
        sheet.put(row, 1, label, "row", 4)
        book.define(name, sheet.put(row, 5, Formula(text), f"row {style}"))
    return {
        line.name: sheet.ref(TOP + 1, column, len(deals.year.value))
        for column, line in enumerate(lines)
    }


def _figures(book: Book, deals: Deals) -> Iterator[NamedCell]:
    """Each offer's payback, and the sentence on the chosen offer."""
    verdict = '""'
    for kind, deal in deals.by_kind.items():
        name, label = f"deal_{kind}", OFFER_LABELS[kind]
        flows, in_debt = deal.net_of_debt.name, f"{name}_in_debt"
        total = f"{flows}_total"
        yield NamedCell(
            f"{name}_offered", f"Is offered: {label}", reference(deal.is_offered), "whole"
        )
        yield NamedCell(
            in_debt,
            f"Last year in debt: {label}",
            last_year_in_debt(total, flows, "deal_year"),
            "whole",
        )
        payback = unless_no_outlay(payback_of(flows, total, in_debt))
        yield NamedCell(f"{name}_payback", f"Payback: {label}", payback, "years")
        if kind != "cash":
            is_chosen = f'AND(financing_kind="{kind}",{name}_offered*deal_built=1)'
            verdict = f"IF({is_chosen},{_sentence(book, kind)},{verdict})"
    yield NamedCell("deal_verdict", "The chosen offer, in words", verdict, "left")


def _sentence(book: Book, kind: str) -> str:
    """`FinancingResult.headline` as a formula."""
    net = f"deal_{kind}_monthly_net_saving"
    down, payment = (
        money_text(book, f"deal_{kind}_{name}") for name in ("money_down", "monthly_payment")
    )
    npv = rounded_text(book, f"deal_{kind}_npv")
    return (
        f'"With {OFFER_NAMES[kind]}, you pay "&{down}&" down and "&{payment}&" a month, and are "'
        f'&{money_text(book, f"ABS({net})")}&" a month "&IF({net}>=0,"better","worse")'
        f'&" off in the first year; the NPV is "&{npv}&"."'
    )


def _chart(ranges: Mapping[str, str], years: int) -> Chart:
    return Chart(
        "line",
        "Cumulative cash (zero where there is no offer)",
        "Year",
        MONEY,
        [
            Plot(label, ranges["deal_year"], ranges[f"deal_{kind}_total"])
            for kind, label in OFFER_LABELS.items()
        ],
        (800, 340),
        {"min": 0, "max": years},
        {"num_format": DOLLARS},
    )
