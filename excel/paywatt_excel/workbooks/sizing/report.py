"""The sizing template, and the result workbook with its one-screen summary."""

import re
from collections import defaultdict
from typing import Any

from paywatt.inputs.scenario import Scenario
from paywatt.sizing.money.ledger import TOTALS
from paywatt.sizing.money.third_party import role_of
from paywatt.sizing.operation import PROJECT_BUILT
from paywatt.sizing.realistic.remarks import control_verdict
from paywatt.sizing.result import BUY_NOTHING, THIRD_PARTY, VERDICTS, WITH_NO_GRID, SizingResult
from paywatt.sizing.valuation import Appraisal
from paywatt_excel.workbooks.book import Book, Column, Formula, Sheet
from paywatt_excel.workbooks.charts import DOLLARS, MONEY, Chart, Plot
from paywatt_excel.workbooks.financing import add_financing
from paywatt_excel.workbooks.formulas import add_notes, formulas, money_text, pays_back_text
from paywatt_excel.workbooks.input_sheets import add_inputs, add_series, add_study, blank_check
from paywatt_excel.workbooks.sizing import operation
from paywatt_excel.workbooks.sizing.cash_flow import TOP, add_cash_flow
from paywatt_excel.workbooks.sizing.cash_lines import add_cash_lines
from paywatt_excel.workbooks.sizing.control import add_control
from paywatt_excel.workbooks.sizing.design import add_design
from paywatt_excel.workbooks.sizing.outages import add_outages
from paywatt_excel.workbooks.sizing.quotes import add_quotes

RUN = "Save, then run: paywatt run THIS_FILE.xlsx -o result.xlsx"


def template(scenario: Scenario) -> Book:
    book = Book(scenario.currency)
    add_inputs(
        book,
        scenario,
        "A cleared cell takes its default. Tariff periods go on Tables, and hourly data on "
        f"Series. {RUN}",
    )
    add_series(book, scenario)
    add_study(book, scenario)
    return book


def report(result: SizingResult) -> Book:
    book = Book(result.currency)
    summary = book.sheet("Summary", (30, 15, 15, 15, 3, 34, 15), one_page=True)
    add_inputs(
        book,
        result.scenario,
        "Prices and rates change the cash flow at once; sizes and dispatch do not change until "
        f"it is run again. {RUN}",
    )
    add_quotes(book, result)
    add_financing(
        book,
        result.financing,
        _as_purchase(result),
        '"Paying for "&purchase',
    )
    real = _under_control(result)
    add_cash_flow(book, result.workings, result.estimate_label(), bool(real))
    add_cash_lines(book, result.workings.ledger)
    add_design(book, result.workings, real)
    operation.add_bills(book, result)
    add_control(book, result)
    operation.add_dispatch(book, result)
    add_outages(book, result)
    operation.add_survival(book, result)
    operation.add_impacts(book, result)
    add_series(book, result.scenario)
    add_study(book, result.scenario)
    add_notes(
        book,
        result.warnings,
        {
            "Three totals": "Owner's cash is bills, tax, upkeep and income. The second total adds "
            "outage losses avoided, and the third climate and health damage avoided. Jobs are in "
            "none.",
            "Timing": "Equipment is bought in year 0. Other cash falls at year ends, and year 1 "
            "is already escalated. Payback is the time after which cumulative cash stays at or "
            "above zero.",
            "Audit": "The design was checked against every limit and target. The tariff engine "
            "billed it again line by line, and its cash flows agreed with the solver's cost.",
        },
    )
    _add_verdict(book, summary, result)
    _add_totals(summary)
    _add_key_figures(summary, result, _add_sizes(book, summary, result) + 1)
    _add_cumulative_cash(book, summary, result.scenario.finance.years)
    return book


def _under_control(result: SizingResult) -> Appraisal | None:
    real = result.realistic
    return real.workings.appraisal if real and real.workings.has_choices else None


def _as_purchase(result: SizingResult) -> dict[str, str]:
    """The formulas of `sizing.money.third_party.as_purchase`."""
    terms = defaultdict(list)
    for column in result.workings.ledger.columns:
        if role := role_of(column):
            terms[role].append(
                f"INDEX({column.name},{'1' if role == 'price' else '{deal_year}+1'})"
            )
    by_role = {str(role): "+".join(own) for role, own in terms.items()}
    return by_role | {
        "built": f"{PROJECT_BUILT}_new_after",
        "price": f"-({by_role['price']})",
        **{name: f"finance_{name}" for name in ("years", "discount_rate", "tax_rate")},
    }


def _add_verdict(book: Book, sheet: Sheet, result: SizingResult) -> None:
    width, after = len(sheet.widths), result.workings.after
    sheet.heading(Formula('""&site_name'))
    parts = [f'"Buy "&purchase&" for "&{money_text(book, "first_cost")}']
    parts += [
        f'". {VERDICTS[key]} it "&{pays_back_text(f"payback_{key}")}'
        f'&", with an NPV of "&{money_text(book, f"npv_{key}")}'
        for key in result.workings.leading_totals
    ]
    if lead := control_verdict(result.realistic):
        npv = money_text(book, f"npv_real_{result.workings.leading_totals[-1]}")
        parts.append(f'". {lead} "&{npv}')
    if result.scenario.schedule.no_grid:
        parts.append(f'". {WITH_NO_GRID} "&{money_text(book, "lifecycle_cost")}')
    if result.scenario.objective.third_party_owner:
        payment, npv = (money_text(book, name) for name in ("deal_level_payment", "npv_counted"))
        parts.append(f'". {THIRD_PARTY[0]} "&{payment}&" {THIRD_PARTY[1]} "&{npv}')
    sentence = Formula("&".join([*parts, '". "', "deal_verdict"]))
    sheet.put(1, 0, sentence if after.buys_anything else BUY_NOTHING, "lead", width)
    sheet.at_least(1, 18 * (max(len(parts), 2) + 1 + len(after.purchase) // 90))
    notice = (
        f"{result.estimate_label()} See Notes for {len(result.warnings)} things assumed or noted."
        + " Quotes are ranked on their own sheet." * (not result.quotes.empty)
    ).strip()
    check = blank_check(result.scenario, sorted(after.ledger.keys))
    sheet.put(
        2, 0, Formula(f'{check.text}&"{notice}"'), "alert" if result.estimates else "note", width
    )


def _add_totals(sheet: Sheet) -> None:
    sheet.table(
        4,
        0,
        [
            Column(
                "Against doing nothing",
                [*(label for label, _ in TOTALS.values()), "Jobs: gross output, in no total"],
            ),
            Column(
                "NPV", formulas(f"npv_{key}" for key in (*TOTALS, "economic_output")), "money bold"
            ),
            Column("IRR", [*formulas(f"irr_{key}" for key in TOTALS), None], "percent"),
            Column("Payback", [*formulas(f"payback_{key}" for key in TOTALS), None], "years"),
        ],
    )


def _add_sizes(book: Book, sheet: Sheet, result: SizingResult) -> int:
    """Returns the next free row."""
    sizes, total = result.workings.case.sizes, result.design.capacity.total
    columns = [
        Column("System, existing parts included", [size.label for size in sizes]),
        Column("Size", [total[size.name] for size in sizes], "one bold"),
    ]
    sheet.table(4, 5, columns)
    for row, size in enumerate(sizes, start=5):
        book.define(f"size_{size.name}", sheet.ref(row, 6))
    return 5 + len(sizes)


def _add_key_figures(sheet: Sheet, result: SizingResult, top: int) -> None:
    hours, co2 = result.survival.hours_survived, result.emissions.loc["co2"]
    figures = [
        ("First cost", Formula("first_cost"), "money"),
        ("Bill a year, doing nothing", Formula("bill_before"), "money"),
        ("Bill a year, with the system", Formula("bill_after"), "money"),
        *[("Fuel saved a year", Formula("fuel_saved"), "money")] * result.workings.burns_fuel,
        *_of_control(result),
        ("Life-cycle cost, doing nothing", Formula("bau_lifecycle_cost"), "money"),
        ("Life-cycle cost, with the system", Formula("lifecycle_cost"), "money"),
        ("Discounted payback, owner's cash", Formula("payback_owner_present"), "years"),
        ("Discount rate", Formula("finance_discount_rate"), "fine_percent"),
        ("Outage survived, typical (hours)", hours.median(), "whole"),
        ("Outage survived, worst (hours)", hours.min(), "whole"),
        (
            "CO2 avoided (tonnes a year)",
            co2["tonnes_per_year_before"] - co2["tonnes_per_year_after"],
            "whole",
        ),
    ]
    sheet.put(top, 5, "Key figures", "header", 2)
    for row, (label, value, style) in enumerate(figures, start=top + 1):
        sheet.put(row, 5, label, "row")
        sheet.put(row, 6, value, f"row {style}")
    sheet.put(
        top + len(figures) + 2,
        5,
        "Money is live: change a rate or a price on Inputs. Sizes, bills and survival are the "
        "optimizer's, and change when the workbook is run again. The hours survived are with all "
        "equipment working.",
        "note",
        2,
    )


def _of_control(result: SizingResult) -> list[tuple[str, Any, str]]:
    if not (result.realistic and _under_control(result)):
        return []
    return [
        ("Bill a year, under real control", Formula("bill_real"), "money"),
        ("Battery's savings kept under it", result.realistic.share_kept, "percent"),
        ("NPV sized for, under real control", Formula("npv_realistic"), "money"),
    ]


def _add_cumulative_cash(book: Book, sheet: Sheet, years: int) -> None:
    def within_life(name: str) -> str:
        return re.sub(r"\d+$", str(TOP + 2 + years), book.names[name])

    plots = [
        Plot(label, within_life("year"), within_life(f"{key}_balance"))
        for key, (label, _) in TOTALS.items()
    ]
    sheet.charts.append(
        (
            10,
            0,
            Chart(
                "line",
                "Cumulative cash",
                "Year",
                MONEY,
                plots,
                (545, 330),
                {"min": 0, "max": years},
                {"num_format": DOLLARS},
            ),
        )
    )
