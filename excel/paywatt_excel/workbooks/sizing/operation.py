"""The simulated values: bills, dispatch, survival and emissions."""

import numpy as np
import pandas as pd

from paywatt import Bill, Proposal
from paywatt.reporting import MONTHS, POLLUTANT_LABELS, charged_lines, week_to_show
from paywatt_excel.workbooks.book import Book, Column, Formula, Sheet, cell
from paywatt_excel.workbooks.charts import DOLLARS, MONEY, PERCENT, Chart, Plot

VALUES_NOTE = "Values from the simulation: run the workbook again to refresh them."
BILL_ROWS = 15
FUEL_ROWS = {
    "diesel": {
        "diesel_gallons_per_year": ("Diesel a year (US gallons)", "whole"),
        "diesel_litres_per_year": ("The same in litres", "whole"),
    },
    "natural_gas": {"natural_gas_therms_per_year": ("Natural gas a year (therms)", "whole")},
    "propane": {"propane_gallons_per_year": ("Propane a year (US gallons)", "whole")},
}


def add_bill(
    sheet: Sheet, top: int, title: str, bill: Bill, lines: dict[str, str]
) -> tuple[str, str]:
    """A row a month, and the year's sums. Returns the ranges of months and of totals."""
    table = bill.monthly
    columns = [
        Column(title, MONTHS),
        Column("Bought (kWh)", table["import_kwh"], "whole"),
        Column("Exported (kWh)", table["export_kwh"], "whole"),
        Column("Peak (kW)", table["peak_kw"], "size"),
        *(Column(label, table[name], "money") for name, label in lines.items()),
        Column("Total", table["total"], "money bold"),
    ]
    ranges = sheet.table(top, 0, columns)
    sheet.at_least(top, 28)
    sheet.put(top + 13, 0, "Year", "bold band")
    for index, column in enumerate(columns[1:], start=1):
        # The year's peak is the highest month's; the other columns add up.
        total = f"{'MAX' if index == 3 else 'SUM'}({cell(top + 1, index)}:{cell(top + 12, index)})"
        sheet.put(top + 13, index, Formula(total), f"{column.style} bold band")
    return ranges[0], ranges[-1]


def add_bills(book: Book, chosen: Proposal, estimate: str) -> None:
    bills, name = {"Doing nothing": chosen.bill_before}, chosen.scenario.tariff.name or "The tariff"
    if chosen.bill_of_switch:
        bills["New tariff alone"] = chosen.bill_of_switch
        name += f", and then {chosen.scenario.tariff_after.name or 'the new one'}"
    bills["With the system"] = chosen.bill_after
    lines = charged_lines(*bills.values())
    sheet = book.sheet("Bills", (11, *[10.5] * (len(lines) + 4)), one_page=True, portrait=True)
    tax = " with sales tax" if chosen.bill_before.sales_tax else ""
    sheet.heading("Monthly bills", f"{name}, at today's prices{tax}. {estimate}")
    plots = [
        Plot(title, *add_bill(sheet, 3 + BILL_ROWS * index, title, bill, lines))
        for index, (title, bill) in enumerate(bills.items())
    ]
    sheet.charts.append(
        (
            3 + BILL_ROWS * len(bills),
            0,
            Chart(
                "column",
                "Bill by month",
                "Month",
                MONEY,
                plots,
                (round(7.2 * sum(sheet.widths)), 280),
                y_axis={"num_format": DOLLARS},
            ),
        )
    )


def add_dispatch(book: Book, chosen: Proposal, estimate: str) -> None:
    """The load, what supplies it, and then the other flows."""
    site, top = chosen.workings.case.site, 21
    timeline = site.timeline
    load, *flows = chosen.workings.after.dispatch_columns()
    shown = [load, *sorted(flows, key=lambda column: not column.supplies)]
    sheet = book.sheet("Dispatch", (17, *[13] * len(shown), 10), bulk=True, is_printed=False)
    sheet.heading(
        "Dispatch",
        f"Means over each step, by the clock. PV is levelised for its ageing while the grid is up. "
        f"{VALUES_NOTE} {estimate}",
    )
    # Excel's serial days. As plain numbers they can be written by `long_tables`.
    times = (timeline.clock - pd.Timestamp(1899, 12, 30)) / pd.Timedelta(days=1)
    sheet.table(
        top,
        0,
        [
            Column("Start", times.tolist(), "time"),
            *(Column(column.label, column.values.round(3).tolist(), "one") for column in shown),
            Column("Grid is up", site.grid_is_up.tolist(), "right"),
        ],
    )

    steps, title = week_to_show(chosen.workings)
    first, rows = steps.start, len(steps)
    plots = [
        Plot(
            column.label.removesuffix(" (kW)"),
            sheet.ref(top + 1 + first, 0, rows),
            sheet.ref(top + 1 + first, index, rows),
            dashed=column is load,
        )
        for index, column in enumerate(shown, start=1)
        if (column is load or column.supplies) and column.values.any()
    ]
    days = {
        "num_format": "ddd d mmm",
        "min": round(times[first]),
        "max": round(times[first]) + rows // (24 * timeline.steps_per_hour),
        "major_unit": 1,
    }
    sheet.charts.append(
        (
            2,
            0,
            Chart(
                "line",
                title,
                "Day",
                "kW",
                plots,
                (1000, 360),
                days,
                {"num_format": "#,##0", "min": 0},
            ),
        )
    )


def add_survival(book: Book, chosen: Proposal, estimate: str) -> None:
    survival, top = chosen.survival, 22
    of_kinds = "" if chosen.outage_kinds.empty else "For each kind in its season, see Kinds. "
    sheet = book.sheet("Survival", (13, 13, 13, 13, 3, 11, 13, 13, 3, 11, 13, 13, 44))
    sheet.heading(
        "Surviving an outage",
        f"{survival.headline()} An unannounced outage is simulated from every hour of the year, "
        f"for up to {survival.horizon_hours} hours. {of_kinds}{estimate}",
    )
    curve, hours = survival.curve, survival.hours_survived
    labels = ("No shortfall", "If equipment can fail", "Load served")
    ranges = sheet.table(
        top,
        0,
        [
            Column("Outage (h)", curve.index, "whole"),
            *(
                Column(label, curve[name], "percent")
                for label, name in zip(labels, curve, strict=True)
            ),
        ],
    )
    # The chart runs to whole days, as far as nine starts in ten last.
    longest = int(np.clip(24 * np.ceil(hours.quantile(0.9) / 24), 24, survival.horizon_hours))
    plots = [
        Plot(label, ranges[0], cells, dashed=index == 1)
        for index, (label, cells) in enumerate(zip(labels, ranges[1:], strict=True))
    ]
    sheet.charts.append(
        (
            2,
            0,
            Chart(
                "line",
                "Survival by outage length",
                "Hours",
                "Share of outages, or of load",
                plots,
                (410, 370),
                {"min": 0, "max": longest},
                {"num_format": PERCENT, "min": 0, "max": 1},
            ),
        )
    )
    _add_hours_by_start(sheet, top, hours)
    sheet.is_printed = False


def _add_hours_by_start(sheet: Sheet, top: int, hours: "pd.Series[float]") -> None:
    starts = pd.DatetimeIndex(hours.index)
    for left, chart_left, title, groups, names in (
        (5, 5, "Month", starts.month, MONTHS),
        (9, 10, "Hour of day", starts.hour, range(24)),
    ):
        grouped = hours.groupby(groups)
        x, *ys = sheet.table(
            top,
            left,
            [
                Column(title, names, "left"),
                Column("Median hours", grouped.median(), "one"),
                Column("Fewest hours", grouped.min(), "one"),
            ],
        )
        plots = [Plot(name, x, y) for name, y in zip(("Median", "Fewest"), ys, strict=True)]
        sheet.charts.append(
            (
                2,
                chart_left,
                Chart(
                    "column",
                    f"Hours survived, by {title.lower()}",
                    f"{title} of the start",
                    "Hours",
                    plots,
                    (375 if left == 5 else 500, 370),
                    y_axis={"num_format": "0"},
                ),
            )
        )


def add_impacts(book: Book, chosen: Proposal, estimate: str) -> None:
    sheet = book.sheet("Impacts", (44, 20, 20, 20, 20), is_printed=False)
    sheet.heading("Climate, health and jobs", f"{VALUES_NOTE} {estimate}")
    table = chosen.emissions
    sheet.table(
        3, 0,
        [
            Column("Pollutant", [POLLUTANT_LABELS[name] for name in table.index]),
            Column("Tonnes a year, doing nothing", table["tonnes_per_year_before"], "two"),
            Column("Tonnes a year, with the system", table["tonnes_per_year_after"], "two"),
            Column("Lifetime damage, doing nothing", table["damage_before"], "money"),
            Column("Lifetime damage, with the system", table["damage_after"], "money"),
        ],
    )  # fmt: skip
    figures = chosen.indicators | {"jobs": chosen.benefits["jobs"]}
    rows = {
        "climate_roi": ("Climate benefit over the sum invested", "two"),
        "health_roi": ("Health benefit over the sum invested", "two"),
        "jobs": ("Gross economic output (a screening value)", "money"),
        "pv_kwh_per_year": ("PV output a year (kWh)", "whole"),
        "pv_curtailed_kwh_per_year": ("Of which curtailed (kWh)", "whole"),
        "battery_mileage": ("Battery mileage (full swings of charge a year)", "whole"),
        "battery_cycles_per_year": ("Full cycles a year", "whole"),
        "battery_capacity_fraction": ("Its capacity at the age that is valued", "percent"),
        "battery_last_capacity_fraction": ("Its capacity at its oldest", "percent"),
        "battery_export_kwh_per_year": ("Battery exports a year (kWh)", "whole"),
        "event_kwh_per_year": ("Delivered in events (kWh a year)", "whole"),
        **FUEL_ROWS[chosen.scenario.generator.fuel],
    }
    sheet.put(9, 0, "With the system", "header", 2)
    for row, (name, (label, style)) in enumerate(rows.items(), start=10):
        sheet.put(row, 0, label, "row")
        sheet.put(row, 1, figures[name], f"row {style}")
