"""The cost of an outage by its length, on the Workings sheet.

The curve is its cost at 0 hours plus a change of slope at each point, so that a sum over the
outages needs no helper rows.
"""

from typing import NamedTuple

from paywatt.reporting import (
    CPI_2013_TO_2024,
    HOURS_PER_YEAR,
    MAX_CURVE_POINTS,
    PUBLISHED_COSTS_2013,
    PUBLISHED_HOURS,
    PUBLISHED_MEAN_LOAD_KW,
)
from paywatt_excel.workbooks.book import Book, Column, Sheet, cell
from paywatt_excel.workbooks.formulas import NamedCell, add_named, formulas
from paywatt_excel.workbooks.payback.lengths import hours_beyond

_TOP, _LEFT = 3, 3
_HOURS_COLUMN, _COST_COLUMN, _SLOPE_COLUMN = range(_LEFT, _LEFT + 3)
_POINTS = range(1, MAX_CURVE_POINTS + 2)
"""The number of each row of the curve. One more than a user may give, for a point at 0 hours."""
_PUBLISHED_POINTS = len(PUBLISHED_HOURS)


class _PublishedCosts(NamedTuple):
    """The ranges of the published table. A class's range ends with its mean load."""

    hours: str
    by_class: list[str]

    def of_chosen_class(self, index: int) -> str:
        cells = ",".join(f"INDEX({costs},{index})" for costs in self.by_class)
        return f"CHOOSE(class_number,{cells})"


def add_cost_curve(book: Book, sheet: Sheet) -> None:
    published_top = _TOP + len(_POINTS) + 3
    published = _add_published_costs(sheet, published_top)
    add_named(book, sheet, published_top + _PUBLISHED_POINTS + 3, _curve_settings(), _LEFT)
    columns = _point_columns(published) | _slope_columns() | _hours_beyond_columns()
    sheet.put(_TOP - 1, _LEFT, "Cost of an outage by its length", "section", len(columns))
    ranges = sheet.table(_TOP, _LEFT, list(columns.values()))
    _fade_unused_points(sheet, len(columns))
    for name, cells in zip(columns, ranges, strict=True):
        book.define(name, cells)


def loss_per_saidi_minute(share: str, beyond: str) -> str:
    """The mean cost of an outage, for each minute of its mean length.

    `share` of outages bear the cost at 0 hours, and the hours `beyond` each point bear its slope.
    """
    per_outage = f"INDEX(point_cost,1)*{share}+SUMPRODUCT(point_bend*{beyond})"
    return f"IF(mean_hours>0,({per_outage})/(60*mean_hours),revenue_per_minute)"


def _fade_unused_points(sheet: Sheet, columns: int) -> None:
    """Only the first point can be at 0 hours, so any later one there is not in use."""
    first, last = _TOP + _POINTS[1], _TOP + _POINTS[-1]
    rule = {"type": "formula", "criteria": f"=${cell(first, _HOURS_COLUMN)}=0"}
    sheet.extras.append(
        lambda workbook, worksheet: worksheet.conditional_format(
            first,
            _LEFT,
            last,
            _LEFT + columns - 1,
            rule | {"format": workbook.add_format({"font_color": "#DDE2E7"})},
        )
    )


def _add_published_costs(sheet: Sheet, top: int) -> _PublishedCosts:
    columns = [
        Column(
            name.replace("_", " ").capitalize(),
            [*costs, PUBLISHED_MEAN_LOAD_KW[name]],
            "one",
        )
        for name, costs in PUBLISHED_COSTS_2013.items()
    ]
    title = "Published cost of one outage, in 2013 US dollars (LBNL-6941E)"
    sheet.put(top - 1, _LEFT, title, "section", 6)
    hours, *by_class = sheet.table(
        top, _LEFT, [Column("Hours", [*PUBLISHED_HOURS, "Mean kW"], "one"), *columns]
    )
    return _PublishedCosts(hours, by_class)


def _curve_settings() -> list[NamedCell]:
    class_number = "+".join(
        f'{number}*(customer_class="{name}")'
        for number, name in enumerate(PUBLISHED_COSTS_2013, start=1)
    )
    point_count = (
        f"IF(class_number>0,{_PUBLISHED_POINTS},"
        "IF(COUNT(cost_curve_hours)>0,COUNT(cost_curve_hours)+zero_added,2))"
    )
    return [
        NamedCell("price_rise", "Inflation to 2024", CPI_2013_TO_2024, "four"),
        NamedCell("class_number", "Class", class_number, "whole"),
        NamedCell("zero_added", "Point added at 0", "1*(MIN(cost_curve_hours)>0)", "whole"),
        NamedCell("point_count", "Points", point_count, "whole"),
    ]


def _point_columns(published: _PublishedCosts) -> dict[str, Column]:
    """Each point's hours and cost: by customer class, from the user's table, or from revenue."""

    def coordinate(point: int, from_class: str, table: str, from_revenue: str) -> str:
        from_table = f"IF({point}>zero_added,SMALL({table},{point}-zero_added),0)"
        return (
            f"IF({point}>point_count,0,IF(class_number>0,{from_class},"
            f"IF(COUNT(cost_curve_hours)>0,{from_table},{from_revenue})))"
        )

    mean_kw = published.of_chosen_class(_PUBLISHED_POINTS + 1)
    scale = f"price_rise*annual_kwh/{HOURS_PER_YEAR}/{mean_kw}"
    hours, costs = [], []
    for point in _POINTS:
        index = min(point, _PUBLISHED_POINTS)
        class_hours = f"INDEX({published.hours},{index})"
        class_cost = f"{published.of_chosen_class(index)}*{scale}"
        revenue_lost = f"{point - 1}*60*revenue_per_minute"
        hours.append(coordinate(point, class_hours, "cost_curve_hours", str(point - 1)))
        costs.append(coordinate(point, class_cost, "cost_curve_cost", revenue_lost))
    return {
        "point_hours": Column("Outage (h)", formulas(hours), "one"),
        "point_cost": Column("Cost of one", formulas(costs), "money"),
    }


def _slope_columns() -> dict[str, Column]:
    slopes, changes = [], []
    for point in _POINTS:
        row = _TOP + point
        rise = f"{cell(row + 1, _COST_COLUMN)}-{cell(row, _COST_COLUMN)}"
        run = f"{cell(row + 1, _HOURS_COLUMN)}-{cell(row, _HOURS_COLUMN)}"
        slope_before = cell(row - 1, _SLOPE_COLUMN) if point > 1 else 0
        slopes.append(f"IF({point}<point_count,({rise})/({run}),0)")
        changes.append(f"IF({point}<point_count,{cell(row, _SLOPE_COLUMN)}-{slope_before},0)")
    return {
        "point_slope": Column("Cost an hour from here", formulas(slopes), "money"),
        "point_bend": Column("Change in that rate", formulas(changes), "money"),
    }


def _hours_beyond_columns() -> dict[str, Column]:
    """The mean hours by which an outage outlasts each point, without and with the battery."""
    points = [cell(_TOP + point, _HOURS_COLUMN) for point in _POINTS]
    unprotected = formulas(hours_beyond(hours) for hours in points)
    with_battery = formulas(hours_beyond(f"({hours}+carried_hours)") for hours in points)
    return {
        "point_beyond": Column("Mean hours beyond it", unprotected, "two"),
        "point_past_battery": Column("The same, with a battery", with_battery, "two"),
    }
