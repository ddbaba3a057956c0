"""Payback against SAIDI: the points of the chart, and the grid of scenarios."""

from paywatt.saidi.equations import MINUTES_PER_YEAR
from paywatt.saidi.result import GRID_SAIDI_MINUTES, PaybackResult
from paywatt_excel.workbooks.book import NEVER, Book, Column, Formula, cell
from paywatt_excel.workbooks.charts import Plot
from paywatt_excel.workbooks.formulas import (
    add_named,
    formulas,
    last_year_in_debt,
    payback_years,
)
from paywatt_excel.workbooks.styles import SERIES_COLOURS

CURVE_POINTS = 41


def add_curve(book: Book) -> list[Plot]:
    sheet = book.sheet(
        "Curve", (14, 14, 14, 3, 14, 14, 14, 3, 30, 14, 14), one_page=True, freeze=(4, 0)
    )
    sheet.heading(
        "Payback against SAIDI",
        "The points of the chart, in live formulas. A system that never pays back is drawn at its "
        "life.",
    )
    known = "N(breakeven_saidi_minutes),N(saidi_to_pay_back_minutes)"
    add_named(
        book,
        sheet,
        4,
        [
            (
                "curve_end",
                "Last SAIDI drawn",
                f"MIN(MAX(2*MAX({known}),1.25*saidi,100),{MINUTES_PER_YEAR})",
                "whole",
            )
        ],
        8,
    )

    def payback_at(saidi: str, last: str, calm: str, slope: str) -> tuple[str, str]:
        flows, balance = (
            f"({calm}{slope.format(saidi, '')})",
            f"({calm}_balance{slope.format(saidi, '_balance')})",
        )
        owed, repayment = (
            f"SUMPRODUCT((year={last}+{ahead})*{term})"
            for ahead, term in ((0, balance), (1, flows))
        )
        return last_year_in_debt(
            balance, flows
        ), f"MIN(IFERROR(1*{payback_years(last, owed, repayment, flows)},years),years)"

    plots = []
    curves = (
        (0, "PV alone", "0", "pv_calm", "-{}*lost{}", "pv_payback_years"),
        (
            4,
            "PV with a battery",
            "N(saidi_to_pay_back_minutes)",
            "both_calm",
            "+{}*gain{}",
            "saidi_to_pay_back_minutes",
        ),
    )
    for left, name, start, calm, slope, exists in curves:
        steps = [
            f"{start}+(curve_end-{start})*({index}/{CURVE_POINTS - 1})^2"
            for index in range(CURVE_POINTS)
        ]
        lasts, paybacks = zip(
            *(
                payback_at(cell(row, left), cell(row, left + 1), calm, slope)
                for row in range(4, 4 + CURVE_POINTS)
            ),
            strict=True,
        )
        x, _, y = sheet.table(
            3,
            left,
            [
                Column("SAIDI (minutes)", formulas(steps), "whole"),
                Column("Last year in debt", formulas(lasts), "whole"),
                Column(name, formulas(paybacks), "years"),
            ],
        )
        legend = sheet.put(
            6 + left // 4, 8, Formula(f'"{name}"&IF(ISNUMBER({exists}),""," (never)")'), "row"
        )
        plots.append(Plot(f"={legend}", x, y))
    marks = (
        (
            "breakeven_saidi_minutes",
            'IF(ISNUMBER(breakeven_saidi_minutes),"Break-even","No break-even")',
            3,
        ),
        ("saidi", '"This site, with a battery"', 2),
    )
    sheet.table(
        9,
        8,
        [
            Column("Marked points", []),
            Column("SAIDI", [], "right"),
            Column("Payback", [], "right"),
            Column("In debt to", [], "right"),
        ],
    )
    for row, (saidi, legend, colour) in enumerate(marks, start=10):
        last, years = payback_at(cell(row, 9), cell(row, 11), "both_calm", "+{}*gain{}")
        name = sheet.put(row, 8, Formula(legend), "row")
        x, y = (
            sheet.put(row, 9, Formula(f"N({saidi})"), "row whole"),
            sheet.put(row, 10, Formula(years), "row years"),
        )
        sheet.put(row, 11, Formula(last), "row whole")
        plots.append(Plot(f"={name}", x, y, SERIES_COLOURS[colour], marker=9))
    return plots


def add_scenarios(book: Book, result: PaybackResult) -> None:
    table = result.scenarios
    sheet = book.sheet("Scenarios", (10, *[15] * 7), one_page=True)
    sheet.heading(
        "Scenarios",
        "At this site's SAIDI. Values from 'paywatt payback': run it again to refresh them. "
        f"{NEVER} means not within the life.",
    )
    labels = [
        "Insolation",
        "PV cost ($/kW)",
        "Battery cost ($/kWh)",
        "PV alone",
        "With a battery",
        "Break-even SAIDI",
        "SAIDI to pay back",
    ]
    styles = ["one", "money", "money", "years", "years", "whole", "whole"]
    numbers = range(1, len(table) + 1)
    sheet.table(
        3,
        0,
        [
            Column("Scenario", numbers, "left"),
            *(
                Column(label, table[name], style)
                for label, name, style in zip(labels, table, styles, strict=True)
            ),
        ],
    )

    grid = book.sheet("Grid", [10] * (1 + 2 * len(table)), bulk=True, freeze=(4, 1))
    grid.heading(
        "Payback in years, by scenario and SAIDI",
        "Values from 'paywatt payback'. The scenarios are numbered as on the sheet before.",
    )
    paybacks = (
        result.grid[["pv_payback_years", "pv_battery_payback_years"]]
        .to_numpy()
        .reshape(len(table), -1, 2)
    )
    columns = [
        Column(f"{number}: {label}", paybacks[number - 1, :, side].tolist(), "two")
        for number in numbers
        for side, label in enumerate(("PV alone", "with battery"))
    ]
    grid.table(3, 0, [Column("SAIDI (minutes)", GRID_SAIDI_MINUTES.tolist(), "whole"), *columns])
