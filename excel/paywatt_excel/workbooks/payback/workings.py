"""The paper's equations, and the cost of outages by their length."""

from paywatt.inputs.payback import MAX_CURVE_POINTS
from paywatt.outages import losses
from paywatt.saidi.equations import DAYS_PER_YEAR, HOURS_PER_YEAR, MINUTES_PER_YEAR
from paywatt_excel.workbooks.book import NONE, Book, Column, Sheet, cell
from paywatt_excel.workbooks.formulas import (
    YEARS,
    add_named,
    formulas,
    last_year_in_debt,
    payback_of,
)


def add_workings(book: Book) -> None:
    sheet = book.sheet("Workings", (50, 16, 3, *[13] * 6), one_page=True)
    sheet.heading(
        "Workings", "Live formulas. Equation numbers are those of Merigan and Sunter (2015)."
    )
    weights = '(log_customers+(log_customers=""))*(log_minutes>0)'

    def within_a_year(saidi: str) -> str:
        return f'IF({saidi}<{MINUTES_PER_YEAR},MAX({saidi},0),"{NONE}")'

    rows = [
        ("by_paper", "The paper's timing (1 is yes)", '1*(convention="paper")', "whole"),
        (
            "logged_minutes",
            "Customer-minutes in the log",
            f"SUMPRODUCT({weights}*log_minutes)",
            "whole",
        ),
        (
            "saidi",
            "SAIDI, minutes a year (eq. 1)",
            "IF(logged_minutes>0,logged_minutes/customers_served/log_years,IF(ISNUMBER(saidi_minutes),saidi_minutes,saifi*caidi_minutes))",
            "one",
        ),
        (
            "mean_hours",
            "Mean outage without a log (hours; 0 if unknown)",
            "IF(ISNUMBER(caidi_minutes),caidi_minutes,IF(ISNUMBER(saifi),saidi/saifi,0))/60",
            "two",
        ),
        (
            "revenue_per_minute",
            "Revenue a minute (eq. 2)",
            f"IF(ISNUMBER(loss_per_minute),loss_per_minute,annual_revenue/sites/{MINUTES_PER_YEAR})",
            "cents",
        ),
        (
            "pv_size",
            "PV size, kW (eq. 5)",
            f"IF(ISNUMBER(pv_kw),pv_kw,annual_kwh/(IF(ISNUMBER(sizing_insolation_kwh_per_m2_day),sizing_insolation_kwh_per_m2_day,insolation_kwh_per_m2_day)*{DAYS_PER_YEAR}*(1-losses_fraction)))",
            "one",
        ),
        ("roof_area_m2", "Roof area, m² (eq. 6)", "1000*pv_size/pv_w_per_m2", "whole"),
        (
            "battery_size",
            "Battery size, kWh (eq. 7)",
            f"IF(ISNUMBER(battery_kwh),battery_kwh,annual_kwh*backup_hours/{HOURS_PER_YEAR}/usable_fraction)",
            "one",
        ),
        (
            "carried_hours",
            "Hours that it carries",
            f"IF(ISNUMBER(battery_kwh),battery_kwh*usable_fraction*{HOURS_PER_YEAR}/annual_kwh,backup_hours)",
            "one",
        ),
        (
            "unprotected_per_minute",
            "Loss for a minute of SAIDI, with no battery",
            _per_minute(weights, "1", "SUMPRODUCT(point_bend*point_beyond)"),
            "cents",
        ),
        (
            "avoided_per_minute",
            "Of which the battery avoids",
            _per_minute(
                weights,
                "({}<=carried_hours)",
                "SUMPRODUCT(point_bend*(point_beyond-point_past_battery))",
            ),
            "cents",
        ),
        (
            "momentary_loss",
            "Momentary losses a year",
            "momentary_per_year*IF(ISNUMBER(momentary_cost),momentary_cost,INDEX(point_cost,1))",
            "money",
        ),
        (
            "avoided_loss_per_year",
            "Avoided losses a year (eq. 3)",
            "avoided_per_minute*saidi+momentary_loss",
            "money",
        ),
        (
            "interruption_cost_per_kwh",
            "Interruption cost a kWh (eq. 4)",
            f"unprotected_per_minute*{MINUTES_PER_YEAR}/annual_kwh",
            "cents",
        ),
        (
            "production_kwh",
            "First year's output less outages, kWh (eq. 8, 9)",
            f"INDEX(output_kwh,2)*(1-saidi/{MINUTES_PER_YEAR})",
            "whole",
        ),
        (
            "pv_savings_per_year",
            "PV savings a year (eq. 10)",
            "production_kwh*electricity_price_per_kwh",
            "money",
        ),
        (
            "total_savings_per_year",
            "Total savings a year (eq. 11)",
            "pv_savings_per_year+avoided_loss_per_year",
            "money",
        ),
        ("pv_first_cost", "First cost of PV (eq. 12)", "pv_size*pv_cost_per_kw", "money"),
        (
            "battery_first_cost",
            "First cost of the battery (eq. 12)",
            "battery_size*battery_cost_per_kwh",
            "money",
        ),
    ]
    systems = {
        "pv": ("pv_payback_years", "PV alone"),
        "cash": ("pv_battery_cash_payback_years", "with a battery, owner's cash"),
        "both": ("pv_battery_payback_years", "with avoided losses"),
        "both_calm": ("pv_battery_payback_years_no_saidi", "with a battery, at no SAIDI"),
    }
    for flows, (name, label) in systems.items():
        rows.append(
            (
                f"{flows}_in_debt",
                f"Last year in debt: {label}",
                last_year_in_debt(f"{flows}_balance", flows),
                "whole",
            )
        )
        rows.append(
            (
                name,
                f"Payback (eq. 13): {label}",
                payback_of(flows, f"{flows}_balance", f"{flows}_in_debt"),
                "years",
            )
        )
    both = "pv_battery_payback_years"
    rows += [
        (
            "payback_change",
            "Payback shortened by SAIDI (eq. 14)",
            f'IF(COUNT({both},{both}_no_saidi)=2,1-{both}/{both}_no_saidi,"{NONE}")',
            "percent",
        ),
        ("breakeven_saidi_minutes", "Break-even SAIDI", within_a_year("MIN(candidate)"), "whole"),
        (
            "saidi_to_pay_back_minutes",
            "SAIDI to pay back within the life",
            within_a_year(f"INDEX(needed,{len(YEARS)})"),
            "whole",
        ),
        ("no_such_saidi", "Stands for no SAIDI at all", "1E+99", "number"),
    ]
    sheet.put(3, 0, "Figures", "header", 2)
    add_named(book, sheet, 4, rows)
    _add_cost_curve(book, sheet, weights)


def _per_minute(weights: str, counts_if: str, sloped: str) -> str:
    """The cost curve summed over the outages, for each minute that they last."""
    logged = (
        f"(INDEX(point_cost,1)*SUMPRODUCT({weights}*"
        f"{counts_if.format('log_minutes/60')})+{sloped})/logged_minutes"
    )
    typical = f"(INDEX(point_cost,1)*{counts_if.format('mean_hours')}+{sloped})/(60*mean_hours)"
    return f"IF(logged_minutes>0,{logged},IF(mean_hours>0,{typical},revenue_per_minute))"


def _add_cost_curve(book: Book, sheet: Sheet, weights: str) -> None:
    """The cost at 0 hours plus a bend at each point, so that sums need no helper rows."""
    top, left, count = 3, 3, MAX_CURVE_POINTS + 1
    classes = list(losses.PUBLISHED_COSTS_2013)
    published_top = top + count + 3
    columns = [
        Column(
            name.replace("_", " ").capitalize(),
            [*losses.PUBLISHED_COSTS_2013[name], losses.PUBLISHED_MEAN_LOAD_KW[name]],
            "one",
        )
        for name in classes
    ]
    sheet.put(
        published_top - 1,
        left,
        "Published cost of one outage, in 2013 dollars (LBNL-6941E)",
        "section",
        6,
    )
    hours, *by_class = sheet.table(
        published_top,
        left,
        [Column("Hours", [*losses.PUBLISHED_HOURS, "Mean kW"], "one"), *columns],
    )
    points = len(losses.PUBLISHED_HOURS)
    below = add_named(
        book,
        sheet,
        published_top + points + 3,
        [("price_rise", "Prices, 2024 over 2013", losses.CPI_2013_TO_2024, "four")],
        left,
    )
    class_number = "+".join(
        f'{number}*(customer_class="{name}")' for number, name in enumerate(classes, start=1)
    )
    add_named(
        book,
        sheet,
        below,
        [
            ("class_number", "Class", class_number, "whole"),
            ("zero_added", "Point added at 0", "1*(MIN(cost_curve_hours)>0)", "whole"),
            (
                "point_count",
                "Points",
                f"IF(class_number>0,{points},IF(COUNT(cost_curve_hours)>0,COUNT(cost_curve_hours)+zero_added,2))",
                "whole",
            ),
        ],
        left,
    )

    def published(index: int) -> str:
        return f"CHOOSE(class_number,{','.join(f'INDEX({cells},{index})' for cells in by_class)})"

    def point(index: int, from_class: str, table: str, plain: str) -> str:
        own = f"IF({index}>zero_added,SMALL({table},{index}-zero_added),0)"
        return (
            f"IF({index}>point_count,0,IF(class_number>0,{from_class},"
            f"IF(COUNT(cost_curve_hours)>0,{own},{plain})))"
        )

    def beyond(hours: str) -> str:
        return (
            f"IF(logged_minutes>0,SUMPRODUCT({weights}*(log_minutes/60>{hours})*"
            f"(log_minutes/60-({hours}))),MAX(mean_hours-({hours}),0))"
        )

    rows = [(index, min(index, points), top + index) for index in range(1, count + 1)]
    scale = f"price_rise*annual_kwh/{HOURS_PER_YEAR}/{published(points + 1)}"
    table = {
        "hours": (
            "Outage (h)",
            [
                point(k, f"INDEX({hours},{known})", "cost_curve_hours", str(k - 1))
                for k, known, _ in rows
            ],
            "one",
        ),
        "cost": (
            "Its cost",
            [
                point(
                    k,
                    f"{published(known)}*{scale}",
                    "cost_curve_cost",
                    f"{k - 1}*60*revenue_per_minute",
                )
                for k, known, _ in rows
            ],
            "money",
        ),
        "slope": (
            "Cost an hour from here",
            [
                f"IF({k}<point_count,"
                f"({cell(row + 1, left + 1)}-{cell(row, left + 1)})/"
                f"({cell(row + 1, left)}-{cell(row, left)}),0)"
                for k, _, row in rows
            ],
            "money",
        ),
        "bend": (
            "Change in it",
            [
                f"IF({k}<point_count,"
                f"{cell(row, left + 2)}-{cell(row - 1, left + 2) if k > 1 else 0},0)"
                for k, _, row in rows
            ],
            "money",
        ),
        "beyond": ("Outage hours beyond", [beyond(cell(row, left)) for _, _, row in rows], "two"),
        "past_battery": (
            "Beyond it and the battery",
            [beyond(f"{cell(row, left)}+carried_hours") for _, _, row in rows],
            "two",
        ),
    }
    ranges = sheet.table(
        top, left, [Column(label, formulas(texts), style) for label, texts, style in table.values()]
    )
    for name, cells in zip(table, ranges, strict=True):
        book.define(f"point_{name}", cells)
