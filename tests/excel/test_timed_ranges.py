"""Loads, prices and PV output beside their times, as each spreadsheet program sends them."""

from datetime import datetime, timedelta

import pytest
from pytest import approx

import paywatt
from paywatt_excel.functions import FUNCTIONS
from tests.support.calls import SITE, SUN

BILL = FUNCTIONS["PW_BILL"]
START, DAY_ZERO = datetime(2022, 7, 1), datetime(1899, 12, 30)
TIMES = [START + timedelta(hours=hour) for hour in range(8760)]
KW = [300.0 if time.month == 7 else 100.0 for time in TIMES]
SUMMER = [["period", "months", "rate_per_kwh"], ["Summer", "Jul", 0.3], ["Rest", None, 0.1]]
DOLLARS = 744 * 300 * 0.3 + (8760 - 744) * 100 * 0.1
"""July's 744 hours are both heavy and dear, and come first."""


def serial(time):
    return (time - DAY_ZERO) / timedelta(days=1)


def beside(times, values):
    return [[*time, value] for time, value in zip(times, values, strict=True)]


LAYOUTS = {
    "Excel's dates": [[time] for time in TIMES],
    "LibreOffice's numbers": [[serial(time)] for time in TIMES],
    "a sum that drifts": [[time - timedelta(milliseconds=3)] for time in TIMES],
    "text": [[f"{time:%m/%d/%Y %I:%M %p}"] for time in TIMES],
    "dates, and times of day": [
        [time.replace(hour=0), DAY_ZERO.replace(hour=time.hour)] for time in TIMES
    ],
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("has_headings", [False, True])
def test_a_load_is_billed_on_its_own_dates(layout, has_headings):
    rows = beside(LAYOUTS[layout], KW)
    if has_headings:
        rows.insert(0, ["Date", "Time", "Load (kW)"][-len(rows[0]) :])
    assert BILL([*rows, [None] * len(rows[0])], SUMMER) == [[approx(DOLLARS)]]


def test_newest_first_and_with_a_gap_that_is_noted():
    rows = beside(LAYOUTS["Excel's dates"], KW)[::-1]
    del rows[100:103]
    assert BILL(rows, SUMMER) == [[approx(DOLLARS)]]
    assert "3 hours of the year had no readings" in str(BILL(rows, SUMMER, "warnings"))


def test_quarter_hours_are_in_kw_unless_a_heading_or_a_key_says_otherwise():
    rows = [[START + timedelta(minutes=15 * step), 25.0] for step in range(35_040)]
    assert BILL(rows, 0.1) == [[approx(21_900)]]
    assert BILL([["Start", "kWh"], *rows], 0.1) == [[approx(87_600)]]
    assert BILL(rows, 0.1, None, [["unit", "kWh"]]) == [[approx(87_600)]]


@pytest.mark.parametrize("layout", ["Excel's dates", "LibreOffice's numbers"])
def test_prices_are_matched_to_the_load_by_time_and_not_by_row(layout):
    prices = [300.0 if time.month == 7 else 100.0 for time in TIMES]
    tariff = [["When", "Price ($/MWh)"], *beside(LAYOUTS[layout], prices)[::-1]]
    assert BILL(beside(LAYOUTS[layout], KW), tariff) == [[approx(DOLLARS)]]


def test_a_start_date_may_come_as_a_number():
    start = [["start_date", serial(START)]]
    assert BILL([[kw] for kw in KW], SUMMER, None, start) == [[approx(DOLLARS)]]


@pytest.mark.parametrize(
    ("cell", "words"),
    [("#N/A", "load_kw, row 6: holds the error #N/A"), ("ten", "load_kw, line 6, column 2")],
)
def test_a_bad_cell_is_named(cell, words):
    rows = beside(LAYOUTS["Excel's dates"], [*KW[:5], cell, *KW[6:]])
    assert words in BILL(rows, 0.1)[0][0]


def test_two_columns_of_load_are_not_taken_for_one_with_its_times():
    assert BILL([[kw, kw + 1] for kw in KW], 0.1)[0][0].startswith("#VALUE!")


def test_a_site_is_sized_as_it_is_from_the_same_files(tmp_path):
    series = {
        "load.file": ("kW", KW),
        "pv.output_file": ("Output (kW per kW)", [kw for [kw] in SUN]),
        "tariff.hourly_price_file": ("Price ($/kWh)", [kw / 1000 for kw in KW]),
    }
    ranges = [
        [["Time", name], *beside(LAYOUTS["Excel's dates"], values)]
        for name, values in series.values()
    ]
    for key, rows in zip(series, ranges, strict=True):
        (tmp_path / f"{key}.csv").write_text("\n".join(f"{time},{value}" for time, value in rows))
    wanted = paywatt.run(dict(SITE) | {key: tmp_path / f"{key}.csv" for key in series})
    table = dict(FUNCTIONS["PW_OPTIMIZE"](SITE, *ranges))
    assert (table["bill_before"], table["npv"]) == approx((DOLLARS, wanted.npv))
    ranges[0][1][1] += 1
    assert FUNCTIONS["PW_OPTIMIZE"](SITE, *ranges)[0][1] != table["handle"]
