"""The order of the sheets, and the summary."""

from paywatt import PaybackInputs, PaybackResult
from paywatt.reporting import (
    CROSSINGS,
    DEFAULT_SPREAD,
    FINANCED_SYSTEMS,
    MATERIAL_SHARE,
    ORDINARY_SPREAD,
    PUBLISHED_NOTE,
    paper_of,
)
from paywatt_excel.workbooks.book import Book, Column, Formula, Sheet
from paywatt_excel.workbooks.charts import Chart, Plot
from paywatt_excel.workbooks.financing import add_financing
from paywatt_excel.workbooks.formulas import (
    add_notes,
    formulas,
    pays_back_text,
)
from paywatt_excel.workbooks.given import add_given
from paywatt_excel.workbooks.input_sheets import add_inputs, add_study, blank_check
from paywatt_excel.workbooks.paper_pages import add_pages, fill_as_last_run
from paywatt_excel.workbooks.payback.cash_flow import add_cash_flow, as_purchase
from paywatt_excel.workbooks.payback.curves import add_curve, add_scenarios
from paywatt_excel.workbooks.payback.workings import add_workings
from paywatt_excel.workbooks.staleness import add_as_run, warn_in_titles

SYSTEM = f'IF(financed_system="pv","{FINANCED_SYSTEMS["pv"]}","{FINANCED_SYSTEMS["pv_battery"]}")'
HEADINGS = {
    "saidi_minutes": "Outages",
    "name": "The business, and what an outage costs it",
    "insolation_kwh_per_m2_day": "The system",
    "pv_cost_per_kw": "Money",
}


def report(result: PaybackResult, with_grid: bool = True) -> Book:
    """The payback workbook. Without the paper, grid and notes it has no value that can go stale."""
    book = Book(result.currency)
    pages = add_pages(book, "Decision") if with_grid else None
    summary = book.sheet("Summary", (40, 14, 14, 14, 3, 36, 14), one_page=True)
    add_inputs(
        book,
        result.inputs,
        "Every figure follows at once. An outage log or a cost curve goes on Tables.",
        {"log": 20, "cost_curve": 6},
        HEADINGS,
    ).is_printed = not with_grid
    ledgers = result.workings.ledgers
    add_financing(book, result.financing, as_purchase(ledgers), SYSTEM)
    add_cash_flow(book, ledgers, result.inputs.years)
    add_workings(book, ledgers)
    plots = add_curve(book)
    if with_grid:
        add_scenarios(book, result)
    add_study(book, result.inputs)
    notes = add_notes(
        book,
        result.notes if with_grid else (),
        {
            "Method": "Merigan and Sunter (2015). PV stops in an outage; with a battery the "
            "business stays open, and the loss avoided counts toward payback.",
            "Payback": "Discounted, and interpolated inside the year after which the cumulative "
            "present value stays at or above zero. Never means not within the system's life.",
            "Outage lengths": "With SAIDI alone, the battery is taken to outlast every outage. "
            "With SAIFI, CAIDI or a log, it earns only the hours that it can carry. Along the "
            "chart, outages keep their lengths and come more often.",
            "Spread of lengths": "With SAIFI or CAIDI, lengths are lognormal about their mean, so "
            "SAIDI and SAIFI stay as given. The spread is the standard deviation of log length. "
            f"Blank is {DEFAULT_SPREAD}, or {ORDINARY_SPREAD} outside major events if their shares "
            "are given. Those are from one utility, PG&E, in 2019 to 2022. By the paper's "
            "convention, blank is no spread. A log is used as it is.",
            "Published costs": PUBLISHED_NOTE.replace(
                "Outage costs are", "With a customer class, outage costs are"
            ),
        },
    )
    if pages:
        add_given(book, notes, result.inputs)
        add_as_run(book)
        fill_as_last_run(book, pages, paper_of(result))
        warn_in_titles(book, ["Scenarios", "Grid", "Notes"])
    _fill_summary(summary, result.inputs, plots)
    return book


def _fill_summary(sheet: Sheet, inputs: PaybackInputs, plots: list[Plot]) -> None:
    width = len(sheet.widths)
    sheet.heading(Formula('""&site_name'))
    sheet.put(1, 0, _headline(), "lead", width)
    sheet.at_least(1, 52)
    sheet.put(2, 0, _input_alerts(inputs), "alert", width)
    sheet.at_least(2, 30)
    sheet.table(3, 0, _system_columns())
    _add_key_figures(sheet)
    sheet.charts.append((8, 0, _payback_chart(plots)))


def _headline() -> Formula:
    raises, shortens = (
        f'IF(ISNUMBER({name}),"{words.format(_minutes(name))}","{never}")'
        for name, (words, never) in CROSSINGS.items()
    )
    return Formula(
        '"At "&IF(saidi_estimated="yes","an estimated ","")'
        '&FIXED(saidi,0)&" minutes of outage a year, PV alone '
        f'"&{pays_back_text("pv_payback_years")}'
        f'&", and PV with a battery "&{pays_back_text("pv_battery_payback_years")}&". "'
        f'&"The battery "&{raises}&", and "&{shortens}&"."'
        f'&IF(deal_verdict="",""," "&{SYSTEM}&": "&deal_verdict)'
    )


def _minutes(name: str) -> str:
    """To stand within a formula's text."""
    return f'"&FIXED({name},0)&"'


def _input_alerts(inputs: PaybackInputs) -> Formula:
    """A message for each fault in the inputs, or empty text."""
    checks = {
        "(ISNUMBER(annual_revenue)+ISNUMBER(loss_per_minute)+(class_number>"
        "0)+(COUNT(cost_curve_hours)>0))<>1": "Give one of revenue, loss per minute, customer "
        "class or cost curve.",
        "IF(logged_minutes>0,COUNT(saidi_minutes,saifi,caidi_minutes)>0,AND(COUNT(saidi_minutes,"
        "saifi,caidi_minutes)<>2,OR(COUNT(saidi_minutes)=0,COUNT(saifi,caidi_minutes)>0)))": "Give "
        "SAIDI, or two of SAIDI, SAIFI and CAIDI, or else a log.",
        "AND(mean_hours=0,class_number+COUNT(cost_curve_hours)>0)": "A cost by "
        "duration needs SAIFI, CAIDI or a log.",
        'log_file&eia_file<>""': "Files are read only by the paywatt command.",
        'utility<>""': "A utility is looked up only by the paywatt command, and with SAIDI blank.",
        "(major_saidi_fraction>0)<>(major_saifi_fraction>0)": "Give both shares of major events, "
        "or neither.",
        "AND(uses_spread=0,COUNT(length_spread)+major_share>0)": "The spread of lengths and the "
        "shares of major events are used only with SAIFI or CAIDI.",
        "AND(uses_spread=1,COUNT(length_spread)+by_paper=0)": "Outage lengths are spread as at one "
        "utility, PG&E, and yours may differ; see Notes.",
        f"time_past_curve>={MATERIAL_SHARE}": "Some outages outlast the cost curve, whose last "
        "slope is extended.",
    }
    messages = "&".join(f'IF({test},"{words} ","")' for test, words in checks.items())
    return Formula(f"{blank_check(inputs, list(PaybackInputs.model_fields)).text}&{messages}")


def _system_columns() -> list[Column]:
    systems = [
        "PV alone",
        "PV with a battery: owner's cash",
        "PV with a battery, and avoided losses",
    ]
    first_costs = ["pv_first_cost", *["pv_first_cost+battery_first_cost"] * 2]
    paybacks = ["pv_payback_years", "pv_battery_cash_payback_years", "pv_battery_payback_years"]
    return [
        Column("System", systems),
        Column("First cost", formulas(first_costs), "money"),
        Column("NPV", formulas(["SUM(pv)", "SUM(cash)", "SUM(both)"]), "money"),
        Column("Payback", formulas(paybacks), "years bold"),
    ]


def _add_key_figures(sheet: Sheet) -> None:
    figures = [
        ("SAIDI for a higher NPV (minutes)", "npv_breakeven_saidi_minutes", "whole bold"),
        ("SAIDI for a shorter payback", "breakeven_saidi_minutes", "whole bold"),
        ("SAIDI to pay back within the life", "saidi_to_pay_back_minutes", "whole"),
        ("Payback shortened by outages", "payback_change", "percent"),
        ("Loss for a minute of outage", "unprotected_per_minute", "cents"),
        ("Interruption cost a kWh", "interruption_cost_per_kwh", "cents"),
        ("Avoided losses a year", "avoided_loss_per_year", "money"),
        ("PV savings a year", "pv_savings_per_year", "money"),
        ("PV size (kW)", "pv_size", "whole"),
        ("Roof area (m²)", "roof_area_m2", "whole"),
        ("Battery size (kWh)", "battery_size", "whole"),
        ("Hours that the battery lasts", "carried_hours", "one"),
        (
            "Outage time beyond the battery",
            'IF(mean_hours>0,time_past_battery,"Not known")',
            "percent",
        ),
    ]
    sheet.put(3, 5, "Key figures", "header", 2)
    for row, (label, name, style) in enumerate(figures, start=4):
        sheet.put(row, 5, label, "row")
        sheet.put(row, 6, Formula(name), f"row {style}")
    sheet.put(
        5 + len(figures),
        5,
        "Paybacks are discounted. Every figure is a live formula: change the yellow cells on "
        "Inputs.",
        "note",
        2,
    )


def _payback_chart(plots: list[Plot]) -> Chart:
    return Chart(
        kind="line",
        title="Payback against outage time",
        x_title="SAIDI (minutes a year)",
        y_title="Payback (years)",
        plots=plots,
        size=(595, 340),
        x_axis={"min": 0, "num_format": "#,##0"},
        y_axis={"min": 0, "num_format": "0"},
    )
