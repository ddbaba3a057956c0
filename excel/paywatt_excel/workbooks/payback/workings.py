"""The paper's equations, as named cells."""

from collections.abc import Iterator

from paywatt.reporting import DAYS_PER_YEAR, HOURS_PER_YEAR, MINUTES_PER_YEAR, PaybackLedgers
from paywatt_excel.workbooks.amounts import definition, goes_by_year
from paywatt_excel.workbooks.book import NONE, Book
from paywatt_excel.workbooks.formulas import (
    YEARS,
    NamedCell,
    add_named,
    last_year_in_debt,
    payback_of,
)
from paywatt_excel.workbooks.payback.cash_flow import named_amounts
from paywatt_excel.workbooks.payback.cost_curve import add_cost_curve, loss_per_saidi_minute
from paywatt_excel.workbooks.payback.lengths import (
    LOG_WEIGHTS,
    length_figures,
    share_longer,
)


def add_workings(book: Book, ledgers: PaybackLedgers) -> None:
    sheet = book.sheet("Workings", (50, 16, 3, *[19] * 6), is_printed=False)
    sheet.heading(
        "Workings", "Live formulas. Equation numbers are those of Merigan and Sunter (2015)."
    )
    sheet.put(3, 0, "Figures", "header", 2)
    figures = [
        *(
            NamedCell(amount.name, amount.label, definition(amount), "number")
            for amount in named_amounts(ledgers)
            if not goes_by_year(amount)
        ),
        *_outage_figures(),
        *_sizes(),
        *_outage_losses(),
        *_savings_and_first_costs(),
        *_paybacks(),
        *_breakeven_figures(),
    ]
    add_named(book, sheet, 4, figures)
    add_cost_curve(book, sheet)


def _outage_figures() -> list[NamedCell]:
    return [
        NamedCell(
            "logged_minutes",
            "Customer-minutes in the log",
            f"SUMPRODUCT({LOG_WEIGHTS}*log_minutes)",
            "whole",
        ),
        NamedCell(
            "saidi",
            "SAIDI, minutes a year (eq. 1)",
            "IF(logged_minutes>0,logged_minutes/customers_served/log_years,IF(ISNUMBER(saidi_minutes),saidi_minutes,saifi*caidi_minutes))",
            "one",
        ),
        *length_figures(),
        NamedCell(
            "revenue_per_minute",
            "Revenue a minute (eq. 2)",
            f"IF(ISNUMBER(loss_per_minute),loss_per_minute,annual_revenue/sites/{MINUTES_PER_YEAR})",
            "cents",
        ),
    ]


def _sizes() -> list[NamedCell]:
    return [
        NamedCell(
            "pv_size",
            "PV size, kW (eq. 5)",
            f"IF(ISNUMBER(pv_kw),pv_kw,annual_kwh/(IF(ISNUMBER(sizing_insolation_kwh_per_m2_day),sizing_insolation_kwh_per_m2_day,insolation_kwh_per_m2_day)*{DAYS_PER_YEAR}*(1-losses_fraction)))",
            "one",
        ),
        NamedCell("roof_area_m2", "Roof area, m² (eq. 6)", "1000*pv_size/pv_w_per_m2", "whole"),
        NamedCell(
            "battery_size",
            "Battery size, kWh (eq. 7)",
            f"IF(ISNUMBER(battery_kwh),battery_kwh,annual_kwh*backup_hours/{HOURS_PER_YEAR}/usable_fraction)",
            "one",
        ),
        NamedCell(
            "carried_hours",
            "Hours that it carries",
            f"IF(ISNUMBER(battery_kwh),battery_kwh*usable_fraction*{HOURS_PER_YEAR}/annual_kwh,backup_hours)",
            "one",
        ),
    ]


def _outage_losses() -> list[NamedCell]:
    return [
        NamedCell(
            "outages_past_battery",
            "Share of outages that outlast the battery",
            share_longer("carried_hours"),
            "percent",
        ),
        NamedCell(
            "time_past_battery",
            "Share of outage time beyond the battery",
            "IF(mean_hours>0,INDEX(point_past_battery,1)/mean_hours,0)",
            "percent",
        ),
        NamedCell(
            "time_past_curve",
            "Share of outage time beyond the cost curve",
            "IF(mean_hours*(class_number+COUNT(cost_curve_hours))>0,"
            "INDEX(point_beyond,point_count)/mean_hours,0)",
            "percent",
        ),
        NamedCell(
            "unprotected_per_minute",
            "Loss for a minute of SAIDI, with no battery",
            loss_per_saidi_minute("1", "point_beyond"),
            "cents",
        ),
        NamedCell(
            "avoided_per_minute",
            "Of which the battery avoids",
            loss_per_saidi_minute("(1-outages_past_battery)", "(point_beyond-point_past_battery)"),
            "cents",
        ),
        NamedCell(
            "momentary_loss",
            "Momentary losses a year",
            "momentary_per_year*IF(ISNUMBER(momentary_cost),momentary_cost,INDEX(point_cost,1))",
            "money",
        ),
        NamedCell(
            "avoided_loss_per_year",
            "Avoided losses a year (eq. 3)",
            "avoided_per_minute*saidi+momentary_loss",
            "money",
        ),
        NamedCell(
            "interruption_cost_per_kwh",
            "Interruption cost a kWh (eq. 4)",
            f"unprotected_per_minute*{MINUTES_PER_YEAR}/annual_kwh",
            "cents",
        ),
    ]


def _savings_and_first_costs() -> list[NamedCell]:
    return [
        NamedCell(
            "production_kwh",
            "First year's output less outages, kWh (eq. 8, 9)",
            f"INDEX(output_kwh,2)*(1-saidi/{MINUTES_PER_YEAR})",
            "whole",
        ),
        NamedCell(
            "pv_savings_per_year",
            "PV savings a year (eq. 10)",
            "production_kwh*electricity_price_per_kwh",
            "money",
        ),
        NamedCell(
            "total_savings_per_year",
            "Total savings a year (eq. 11)",
            "pv_savings_per_year+avoided_loss_per_year",
            "money",
        ),
        NamedCell("pv_first_cost", "First cost of PV (eq. 12)", "-INDEX(pv,1)", "money"),
        NamedCell(
            "battery_first_cost",
            "First cost of the battery (eq. 12)",
            "-INDEX(battery_costs,1)",
            "money",
        ),
    ]


def _paybacks() -> Iterator[NamedCell]:
    """Two cells for each column of the cash flow that has a payback."""
    systems = {
        "pv": ("pv_payback_years", "PV alone"),
        "cash": ("pv_battery_cash_payback_years", "with a battery, owner's cash"),
        "both": ("pv_battery_payback_years", "with avoided losses"),
        "both_calm": ("pv_battery_payback_years_no_saidi", "with a battery, at no SAIDI"),
    }
    for flows, (name, label) in systems.items():
        balance, in_debt = f"{flows}_balance", f"{flows}_in_debt"
        yield NamedCell(
            in_debt, f"Last year in debt: {label}", last_year_in_debt(balance, flows), "whole"
        )
        yield NamedCell(
            name, f"Payback (eq. 13): {label}", payback_of(flows, balance, in_debt), "years"
        )


def _breakeven_figures() -> list[NamedCell]:
    both = "pv_battery_payback_years"
    return [
        NamedCell(
            "payback_change",
            "Payback shortened by SAIDI (eq. 14)",
            f'IF(COUNT({both},{both}_no_saidi)=2,1-{both}/{both}_no_saidi,"{NONE}")',
            "percent",
        ),
        NamedCell(
            "breakeven_saidi_minutes", "Break-even SAIDI", _within_a_year("MIN(candidate)"), "whole"
        ),
        NamedCell(
            "npv_breakeven_saidi_minutes",
            "SAIDI from which the battery raises the NPV",
            _within_a_year(
                "IF(battery_npv_calm>=0,0,"
                "IF(gain_per_minute>0,-battery_npv_calm/gain_per_minute,no_such_saidi))"
            ),
            "whole",
        ),
        NamedCell(
            "gain_per_minute", "Present loss avoided, a minute", "SUM(gain)+SUM(lost)", "two"
        ),
        NamedCell(
            "battery_npv_calm",
            "The battery's NPV at no SAIDI",
            "SUM(both_calm)-SUM(pv_calm)",
            "money",
        ),
        NamedCell(
            "saidi_to_pay_back_minutes",
            "SAIDI to pay back within the life",
            _within_a_year(f"INDEX(needed,{len(YEARS)})"),
            "whole",
        ),
        NamedCell(
            "no_such_saidi", "Stands in for a SAIDI that is never reached", "1E+99", "number"
        ),
    ]


def _within_a_year(saidi: str) -> str:
    return f'IF({saidi}<{MINUTES_PER_YEAR},MAX({saidi},0),"{NONE}")'
