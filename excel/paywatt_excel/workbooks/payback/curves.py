"""Payback against SAIDI: the points of the chart, and the grid of scenarios."""

from typing import NamedTuple

from paywatt import PaybackResult
from paywatt.reporting import GRID_SAIDI_MINUTES, MINUTES_PER_YEAR
from paywatt_excel.workbooks.book import NEVER, Book, Column, Formula, Sheet, cell
from paywatt_excel.workbooks.charts import Plot
from paywatt_excel.workbooks.formulas import (
    NamedCell,
    add_named,
    formulas,
    last_year_in_debt,
    payback_years,
)
from paywatt_excel.workbooks.styles import SERIES_COLOURS

CURVE_POINTS = 41


class _System(NamedTuple):
    """A curve of the chart. All but `label` are formulas or defined names."""

    label: str
    flows_at_no_saidi: str
    sign: str
    flows_per_minute: str
    """What a minute of SAIDI adds to the flows, or takes from them, as `sign` says."""
    first_saidi: str
    number_if_it_pays_back: str


_PV = _System(
    label="PV alone",
    flows_at_no_saidi="pv_calm",
    sign="-",
    flows_per_minute="lost",
    first_saidi="0",
    number_if_it_pays_back="pv_payback_years",
)
_PV_BATTERY = _System(
    label="PV with a battery",
    flows_at_no_saidi="both_calm",
    sign="+",
    flows_per_minute="gain",
    first_saidi="N(saidi_to_pay_back_minutes)",
    number_if_it_pays_back="saidi_to_pay_back_minutes",
)


class _PaybackFormulas(NamedTuple):
    last_year_in_debt: str
    years: str


def add_curve(book: Book) -> list[Plot]:
    sheet = book.sheet(
        "Curve", (14, 14, 14, 3, 14, 14, 14, 3, 30, 14, 14), freeze=(4, 0), is_printed=False
    )
    sheet.heading(
        "Payback against SAIDI",
        "The points of the chart, in live formulas. A system that never pays back is drawn at its "
        "life.",
    )
    known = "N(breakeven_saidi_minutes),N(saidi_to_pay_back_minutes)"
    last_saidi = f"MIN(MAX(2*MAX({known}),1.25*saidi,100),{MINUTES_PER_YEAR})"
    add_named(book, sheet, 4, [NamedCell("curve_end", "Last SAIDI drawn", last_saidi, "whole")], 8)
    return [
        _add_system_curve(sheet, _PV, left=0, legend_row=6),
        _add_system_curve(sheet, _PV_BATTERY, left=4, legend_row=7),
        *_add_marked_points(sheet),
    ]


def _payback_at(system: _System, saidi: str, last: str) -> _PaybackFormulas:
    """A system's payback at the SAIDI in cell `saidi`, with no yearly table for that point.

    The formula for the last year in debt is to be written in cell `last`.
    """
    base, change = system.flows_at_no_saidi, f"{system.sign}{saidi}*{system.flows_per_minute}"
    flows, balance = f"({base}{change})", f"({base}_balance{change}_balance)"
    # The balance is an array term and not a range, so a year is picked out by SUMPRODUCT.
    owed = f"SUMPRODUCT((year={last}+0)*{balance})"
    repayment = f"SUMPRODUCT((year={last}+1)*{flows})"
    # Multiplying the word Never by 1 is an error, which draws the point at the system's life.
    years = f"MIN(IFERROR(1*{payback_years(last, owed, repayment, flows)},years),years)"
    return _PaybackFormulas(last_year_in_debt(balance, flows), years)


def _add_system_curve(sheet: Sheet, system: _System, left: int, legend_row: int) -> Plot:
    """The points lie closest together at the start, where the curve is steepest."""
    start = system.first_saidi
    steps = [
        f"{start}+(curve_end-{start})*({index}/{CURVE_POINTS - 1})^2"
        for index in range(CURVE_POINTS)
    ]
    points = [
        _payback_at(system, cell(row, left), cell(row, left + 1))
        for row in range(4, 4 + CURVE_POINTS)
    ]
    saidi_range, _, payback_range = sheet.table(
        3,
        left,
        [
            Column("SAIDI (minutes)", formulas(steps), "whole"),
            Column("Last year in debt", formulas(at.last_year_in_debt for at in points), "whole"),
            Column(system.label, formulas(at.years for at in points), "years"),
        ],
    )
    legend = f'"{system.label}"&IF(ISNUMBER({system.number_if_it_pays_back}),""," (never)")'
    return Plot(f"={sheet.put(legend_row, 8, Formula(legend), 'row')}", saidi_range, payback_range)


def _add_marked_points(sheet: Sheet) -> list[Plot]:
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
    breakeven = 'IF(ISNUMBER(breakeven_saidi_minutes),"Break-even","No break-even")'
    return [
        _add_marked_point(sheet, 10, "breakeven_saidi_minutes", breakeven, SERIES_COLOURS[3]),
        _add_marked_point(sheet, 11, "saidi", '"This site, with a battery"', SERIES_COLOURS[2]),
    ]


def _add_marked_point(sheet: Sheet, row: int, saidi: str, legend: str, colour: str) -> Plot:
    payback = _payback_at(_PV_BATTERY, cell(row, 9), cell(row, 11))
    name = sheet.put(row, 8, Formula(legend), "row")
    saidi_cell = sheet.put(row, 9, Formula(f"N({saidi})"), "row whole")
    payback_cell = sheet.put(row, 10, Formula(payback.years), "row years")
    sheet.put(row, 11, Formula(payback.last_year_in_debt), "row whole")
    return Plot(f"={name}", saidi_cell, payback_cell, colour, marker=9)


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
        book.in_currency("PV cost ($/kW)"),
        book.in_currency("Battery cost ($/kWh)"),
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
    grid.is_printed = False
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
