"""Layouts of real price downloads, with made-up values.

Each has 40 for a MWh, and 100 from 18:00 to 20:00 on the market's clock. The load is 1 kW in those
two hours and nothing otherwise, so a bill of 73 shows that the unit and the clock are both right.
"""

import io
import json
import zipfile
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import paywatt
from tests.support.layouts import csv, saved, time_columns
from tests.support.sites import notes, site, unused_keys

EVENING_BILL = 365 * 2 * 0.1
PARIS, LONDON, CHICAGO = "Europe/Paris", "Europe/London", "America/Chicago"
LOS_ANGELES, HOUR = "America/Los_Angeles", pd.Timedelta(hours=1)


def year(zone, step="h"):
    return pd.date_range("2023-01-01", "2024-01-01", freq=step, tz=zone, inclusive="left")


def per_mwh(times):
    return np.where((times.hour >= 18) & (times.hour < 20), 100.0, 40.0)


@pytest.fixture
def billed(tmp_path):
    def bill(content, zone=PARIS, name="prices.csv", currency="EUR", tariff=None, **options):
        file = tmp_path / name
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        keys = {f"hourly_price_{option}": value for option, value in options.items()}
        load = {"start_date": "2023-01-01", "time_zone": zone, "currency": currency}
        kw = 1.0 * (per_mwh(year(zone)) == 100)
        return paywatt.bill(kw, {"hourly_price_file": file} | keys | (tariff or {}), load)

    return bill


def areas_across():
    times = year(PARIS)
    hours = [f"{hour:02}\u00a0-\u00a0{(hour + 1) % 24:02}" for hour in times.hour]
    table = {"": times.strftime("%d-%m-%Y"), "Hours": hours, "NO1": 7.5, "NO2": per_mwh(times)}
    return "Spot Prices in EUR/MWh;;;\nLast updated today;;;\n" + csv(table, sep=";", decimal=",")


def starts_and_ends(first, last, heading, pattern, **options):
    times = year(PARIS)
    clock = {first: times.strftime(pattern), last: (times + HOUR).strftime(pattern)}
    return csv(clock | {heading: per_mwh(times), heading.replace("Austria", "Italy"): 9}, **options)


def ranges_with_zones_at_the_changes():
    times = year(PARIS)
    edges = times.append(times[-1:] + HOUR)
    changes = np.flatnonzero(np.diff([time.utcoffset() for time in edges]))
    texts = list(edges.strftime("%d/%m/%Y %H:%M:%S"))
    for index in {*changes, *(changes + 1)}:
        texts[index] += f" ({edges[index].tzname()})"
    spans = [f"{first} - {last}" for first, last in pairwise(texts)]
    prices = {"Day-ahead Price (EUR/MWh)": per_mwh(times), "Intraday Price (EUR/MWh)": "n/e"}
    return csv({"MTU (CET/CEST)": spans, "Area": "BZN|FR"} | prices)


def two_clocks_and_currencies():
    times = year(PARIS)
    clocks = {"TimeUTC": times.tz_convert(None), "TimeDK": times.tz_localize(None)}
    areas = (
        pd.DataFrame(clocks | {"PriceArea": area, "PriceDKK": 7.45 * price, "PriceEUR": price})
        for area, price in (("DK1", 3.0), ("DK2", per_mwh(times)))
    )
    return (
        pd.concat(areas).sort_index(kind="stable")[::-1].to_csv(index=False, sep=";", decimal=",")
    )


def half_hours_in_pence():
    times = year(LONDON, "30min")
    utc = [
        moment.tz_convert("UTC").strftime("%Y-%m-%dT%H:%M:%SZ")
        for moment in (times, times + HOUR / 2)
    ]
    pence = per_mwh(times) / 10
    table = {"value_exc_vat": pence / 1.05, "value_inc_vat": pence}
    return pd.DataFrame(table | {"valid_from": utc[0], "valid_to": utc[1]})[::-1]


def hubs(step="h"):
    times = year(CHICAGO, step)
    when = {"Delivery Date": times.strftime("%m/%d/%Y")}
    if step == "h":
        when["Hour Ending"] = [f"{hour + 1:02}:00" for hour in times.hour]
    else:
        when |= {"Delivery Hour": times.hour + 1, "Delivery Interval": times.minute // 15 + 1}
    when["Repeated Hour Flag"] = np.where(times.tz_localize(None).duplicated(), "Y", "N")
    points = [("LZ_SOUTH", "LZ", per_mwh(times)), ("LZ_SOUTH", "LZEW", 7), ("HB_PAN", "HU", 3)]
    rows = (
        pd.DataFrame(when | {"Point": point, "Type": kind, "Settlement Point Price": price})
        for point, kind, price in points[:: 2 if step == "h" else 1]
    )
    return pd.concat(rows).sort_index(kind="stable")


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def a_sheet_for_each_month():
    rows = hubs().query("Point == 'LZ_SOUTH'").drop(columns=["Type", "Repeated Hour Flag"])
    with pd.ExcelWriter(stream := io.BytesIO(), engine="xlsxwriter") as book:
        for month, of_month in rows.groupby(rows["Delivery Date"].str[:2]):
            of_month.to_excel(book, sheet_name=f"Month {month}", index=False)
    return zipped({"year.xlsx": stream.getvalue()})


def parts_in_unstated_utc():
    times = year(LOS_ANGELES)
    utc = times.tz_convert(None)
    when = {"DateStart": utc.strftime("%m/%d/%Y"), "TimeStart": utc.strftime("%H:%M:%S")}
    when |= {"TimeEnd": utc.strftime("%H:59:59"), "DayStart": times.day_of_week + 1}
    parts = (
        pd.DataFrame(
            {"RIN": name} | when | {"Value": price, "Unit": "Export $/kWh", "Sector": "ALL"}
        )
        for name, price in (("US-WIRE-24", 0.01), ("US-MAKE-24", per_mwh(times) / 1000 - 0.01))
    )
    return pd.concat(parts).to_csv(index=False)


def a_row_a_day():
    days = pd.date_range("2023-01-01", periods=365)
    hours = {f"HE {hour + 1}": 100 if hour in (18, 19) else 40 for hour in range(24)}
    return "LMP in $/MWh\n" + csv({"Date": days} | hours)


IN_TEXAS = {"zone": CHICAGO, "currency": "USD", "unit": "per_mwh"}
IN_BRITAIN = {"zone": LONDON, "currency": "GBP", "unit": "cents_per_kwh"}
DOWNLOADS = {
    "areas across, and hours as ranges": (areas_across, {"column": "no2"}),
    "German headings": (
        lambda: starts_and_ends(
            "Datum von", "Datum bis", "Austria [€/MWh] Original", "%d.%m.%Y %H:%M", sep=";"
        ),
        {"column": "Austria"},
    ),
    "a heading that says CET all year": (
        lambda: starts_and_ends(
            "Delivery Start (CET)",
            "Delivery End (CET)",
            "Austria Price (EUR)",
            "%b %d, %Y %I:%M %p",
        ),
        {"column": "Austria", "unit": "per_mwh"},
    ),
    "zones only at the clock changes": (ranges_with_zones_at_the_changes, {}),
    "two clocks and two currencies": (
        two_clocks_and_currencies,
        {"column": "DK2", "unit": "per_mwh"},
    ),
    "with and without VAT": (lambda: half_hours_in_pence().to_csv(index=False), IN_BRITAIN),
    "no headings": (
        lambda: half_hours_in_pence()[["valid_from", "value_inc_vat"]].to_csv(
            header=False, index=False
        ),
        IN_BRITAIN,
    ),
    "JSON": (
        lambda: json.dumps({"next": None, "results": half_hours_in_pence().to_dict("records")}),
        IN_BRITAIN,
    ),
    "a row for each hub": (lambda: hubs().to_csv(index=False), IN_TEXAS | {"column": "LZ_SOUTH"}),
    "numbered quarters, and two labels": pytest.param(
        lambda: hubs("15min").to_csv(index=False),
        IN_TEXAS | {"column": "LZ_SOUTH LZ"},
        marks=pytest.mark.long,
    ),
    "a sheet for each month": pytest.param(
        a_sheet_for_each_month, IN_TEXAS, marks=pytest.mark.long
    ),
    "parts in UTC that is not stated": (
        parts_in_unstated_utc,
        {"zone": LOS_ANGELES, "currency": "USD", "column": "WIRE + MAKE"},
    ),
    "a row a day": (a_row_a_day, {"zone": None, "currency": "USD"}),
}


@pytest.mark.parametrize(("make", "options"), DOWNLOADS.values(), ids=DOWNLOADS)
def test_a_download_is_read(billed, make, options):
    bill = billed(make(), **options)
    assert bill.total == approx(EVENING_BILL)
    assert "its mean price is" in notes(bill)
    assert not [note for note in bill.warnings if note.startswith("Check") or "repeated" in note]


def test_a_zip_of_each_days_zip_settles_the_order_of_its_dates(tmp_path):
    days = hubs()[: 2 * 24 * 14].groupby("Delivery Date")
    zips = {f"{day[3:5]}.zip": zipped({"day.csv": rows.to_csv(index=False)}) for day, rows in days}
    (tmp_path / "days.zip").write_bytes(zipped(zips))
    found = paywatt.inspect_prices(tmp_path / "days.zip", {"column": "LZ_SOUTH", "unit": "per_mwh"})
    hours = pd.date_range("2023-01-01", periods=24 * 14, freq="h")
    assert found.price_per_kwh.to_dict() == approx(
        dict(zip(hours, per_mwh(hours) / 1000, strict=True))
    )


def test_a_question_lists_every_series(billed):
    names = [f"NODE_{number}" for number in range(40)]
    day = pd.date_range("2023-01-01", periods=24, freq="h")
    rows = pd.concat(
        pd.DataFrame({"Time": day, "Node": name, "LMP": n}) for n, name in enumerate(names)
    )
    with pytest.raises(paywatt.InputError, match=r"set tariff\.hourly_price_column") as asked:
        billed(rows.to_csv(index=False))
    assert all(repr(name) in str(asked.value) for name in names)
    with pytest.raises(paywatt.InputError, match="all its rows say 'NODE_0'"):
        billed(rows[:24].to_csv(index=False), column="NODE_1")


def plain(heading, scale=1, zone=PARIS, written_in=None):
    times = year(zone)
    clock = times.tz_convert(written_in or zone).tz_localize(None)
    return csv({"Time": clock, heading: per_mwh(times) * scale})


@pytest.mark.parametrize(
    ("currency", "tariff", "per_dollar"),
    [
        ("USD", {}, 1),
        ("DKK", {}, 7),
        ("INR", {}, 85),
        ("KES", {"demand_rate_per_kw": 1000}, 130),
    ],
)
def test_a_price_for_a_mwh_is_never_taken_for_a_kwh(billed, currency, tariff, per_dollar):
    content = plain("Spot", per_dollar)
    with pytest.raises(paywatt.InputError, match=r"Set tariff\.hourly_price_unit to per_mwh"):
        billed(content, currency=currency, tariff=tariff)
    bill = billed(content, currency=currency, tariff=tariff, unit="per_mwh")
    assert bill.energy == approx(EVENING_BILL * per_dollar)


def test_a_price_that_nothing_can_be_compared_with_draws_a_check(billed):
    assert "Check tariff.hourly_price_unit" in notes(billed(plain("Spot", 130), currency="KES"))


@pytest.mark.parametrize(
    ("heading", "scale", "options", "note"),
    [
        ("Zone C rate", 1e-3, {}, "states no unit, and was taken as money for each kWh"),
        ("Pris (øre/kWh)", 0.1, {}, "in hundredths for each kWh"),
        ("Price (SEK/MWh)", 1, {}, "Check currency: prices.csv is in SEK, but currency is EUR"),
        ("Price (EUR/MWh)", 0.1, {"unit": "cents_per_kwh"}, "replaces the unit that prices.csv"),
        ("Spot", 1, {"multiplier": 1e-3}, "its mean price is €0.045 a kWh"),
    ],
)
def test_the_unit_that_was_used_is_said(billed, heading, scale, options, note):
    bill = billed(plain(heading, scale), **options)
    assert bill.total == approx(EVENING_BILL)
    assert note in notes(bill)
    assert "Check tariff" not in notes(bill)


def test_the_multiplier_scales_only_the_hourly_price(billed):
    bill = billed(plain("EUR/MWh"), tariff={"energy_rate_per_kwh": 0.05}, multiplier=1.25)
    assert bill.total == approx(730 * (0.1 * 1.25 + 0.05))


def test_vat_is_not_counted_twice(billed):
    content = half_hours_in_pence().to_csv(index=False)
    bill = billed(content, tariff={"sales_tax_fraction": 0.05}, **IN_BRITAIN)
    assert bill.total == approx(EVENING_BILL)


def test_a_market_that_keeps_another_clock_is_moved_to_the_sites(billed):
    # Dear from 18:00 in Paris is from 19:00 in Helsinki, so the load meets one dear hour.
    helsinki = billed(areas_across(), "Europe/Helsinki", column="NO2")
    assert helsinki.total == approx(365 * (0.04 + 0.1))
    # A lone time may be an interval's end, so the hour that it skips only raises a doubt.
    content = plain("EUR/MWh", zone="Europe/Helsinki", written_in=PARIS)
    assert "Check tariff.hourly_price_time_zone" in notes(billed(content, "Europe/Helsinki"))
    assert billed(content, "Europe/Helsinki", time_zone=PARIS).total == approx(EVENING_BILL)


@pytest.mark.long
def test_a_zone_that_is_guessed_from_the_longitude_moves_no_local_price(tmp_path):
    """Amsterdam lies in London's band of longitude, and keeps the clock of Paris."""
    inputs = site(
        load__kw=1.0 * (per_mwh(year(PARIS)) == 100),
        load__start_date="2023-01-01",
        load__time_zone="EU",
        site={"latitude": 52.4, "longitude": 4.9},
    )
    (file := tmp_path / "prices.csv").write_text(two_clocks_and_currencies())
    tariff = {"hourly_price_file": file, "hourly_price_column": "DK2 EUR"}
    result = paywatt.run(inputs, {"tariff": tariff | {"hourly_price_unit": "per_mwh"}})
    assert result.bill_before.total == approx(EVENING_BILL)
    file.write_text(areas_across(), encoding="utf-8")
    result = paywatt.run(inputs, {"tariff": tariff | {"hourly_price_column": "NO2"}})
    assert result.bill_before.total == approx(EVENING_BILL)
    file.write_text(half_hours_in_pence().to_csv(index=False))
    in_utc = {"hourly_price_file": file, "hourly_price_unit": "cents_per_kwh"}
    assert "Check load.time_zone" in notes(paywatt.run(inputs, {"tariff": in_utc}))


def test_utc_that_is_not_stated_is_never_read_as_local(billed):
    content = plain("$/MWh", zone=LOS_ANGELES, written_in="UTC")
    assert "were taken as UTC" in notes(billed(content, LOS_ANGELES))
    with pytest.raises(paywatt.InputError, match=r"Set tariff\.hourly_price_time_zone"):
        billed(content, None)
    with pytest.raises(paywatt.InputError, match=r"set load\.time_zone"):
        billed(content, None, time_zone="utc")
    with pytest.raises(paywatt.InputError, match="as the clocks change, so it is not in UTC"):
        billed(plain("EUR/MWh"), time_zone="UTC")


QUARTERS = ["2023-01-01", "2023-04-01", "2023-07-01", "2023-10-01"]
LAST_DAYS = ["31/03/2023", "30/06/2023", "30/09/2023", "31/12/2023"]
BY_QUARTER = {"Rate (p/kWh)": [30, 20, 10, 40]}


@pytest.mark.parametrize(
    "table",
    [
        {"From": QUARTERS, "To": [*QUARTERS[1:], "2024-01-01"]} | BY_QUARTER,
        {"From": ["01/01/2023", "01/04/2023", "01/07/2023", "01/10/2023"], "To": LAST_DAYS}
        | BY_QUARTER,
        {"Effective from": ["01/01/2023", "01/04/2023", "01/07/2023", "01/10/2023"]} | BY_QUARTER,
        {
            "valid_from": QUARTERS[::-1],
            "valid_to": ["", *QUARTERS[:0:-1]],
            "p/kWh": [40, 10, 20, 30],
        },
        {
            "Month": [f"01/{m:02}/2023" for m in range(1, 13)],
            "p/kWh": np.repeat([30, 20, 10, 40], 3),
        },
    ],
    ids=["to the next start", "to the last day", "no ends", "newest first, and open", "months"],
)
def test_rates_hold_between_their_dates(billed, table):
    bill = billed(csv(table), LONDON, currency="GBP")
    assert bill.total == approx(2 * (90 * 0.3 + 91 * 0.2 + 92 * 0.1 + 92 * 0.4))
    assert "no values" not in notes(bill)


def test_long_rates_within_a_day_follow_the_wall_clock(billed):
    days = pd.date_range("2022-12-31", periods=367)
    starts = (days + 18 * HOUR).append(days + 20 * HOUR).sort_values()
    table = {"From": starts[:-1], "To": starts[1:], "EUR/MWh": per_mwh(starts[:-1])}
    assert billed(csv(table)).total == approx(EVENING_BILL)


def test_rates_for_each_way_to_pay_are_told_apart(billed):
    methods = ["DEBIT", "NON_DEBIT"]
    content = csv({"valid_from": ["2022-06-01"] * 2, "p/kWh": [10, 12], "method": methods})
    with pytest.raises(paywatt.InputError, match="'DEBIT', 'NON_DEBIT'"):
        billed(content)
    assert billed(content, column="debit").total == approx(EVENING_BILL)
    with pytest.raises(paywatt.InputError, match="has no column 'debit'"):
        billed(content.replace(",DEBIT", ",CARD"), column="debit")


@pytest.mark.parametrize("heading", ["HOURENDING", "Time"])
def test_a_day_that_runs_to_24_00_gives_the_ends_of_its_hours(tmp_path, heading):
    hours = {"DATE": "2023-01-20", heading: [f"{hour + 1}:00" for hour in range(24)], "$/kWh": 0.1}
    part_of_a_day = "2023-01-21,1:00,0.1\n"
    (tmp_path / "prices.csv").write_text(csv(hours) + part_of_a_day)
    assert paywatt.inspect_prices(tmp_path / "prices.csv").price_per_kwh.index[0].hour == 0


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"Day": pd.date_range("2023-01-01", periods=100), "p/kWh": 9}, "expected a whole year"),
        ({"From": QUARTERS[::2], "To": QUARTERS[1::2], "p/kWh": [9, 8]}, "expected a whole year"),
        (
            {"From": QUARTERS[:2], "To": "2024-01-01", "p/kWh": [9, 8]},
            "line 2, column 3 still holds",
        ),
        ({"From": ["02/01/2023", "03/07/2023"], "p/kWh": [9, 8]}, "dates with the year first"),
    ],
)
def test_rates_that_leave_a_gap_or_a_doubt_are_refused_with_advice_that_fits(billed, table, words):
    with pytest.raises(paywatt.InputError, match=words) as refused:
        billed(csv(table))
    assert "monthly_kwh" not in str(refused.value)


def test_export_and_market_prices_take_the_same_options(tmp_path):
    times = pd.date_range("2017-01-01", periods=8760, freq="h")
    hubs = {"North": np.where(times.hour == 12, -5, 30), "South": 50}
    (file := tmp_path / "hubs.csv").write_text(csv({"Time": times} | hubs))
    tariff = {
        "energy_rate_per_kwh": 0.2,
        "hourly_export_price_file": file,
        "hourly_export_price_column": "South",
        "hourly_export_price_unit": "per_mwh",
        "hourly_export_price_multiplier": 0.9,
        "unpaid_at_negative_prices": True,
        "market_price_file": file,
        "market_price_column": "North",
    }
    changes = {f"tariff.{key}": value for key, value in tariff.items()}
    # 1 kW of PV makes 0.8 kW from 9:00 to 15:00, and sells all of it but the hour from noon.
    selling = site("pv", pv__fixed_kw=1, tariff__export_rule="buy_all_sell_all")
    result = paywatt.run(selling, changes)
    assert result.bill_after.line("export_credit") == approx(-365 * 5 * 0.8 * 0.045)
    assert not [key for key in unused_keys(result) if "_price_" in key]
    again = paywatt.value(result.design, {"tariff.hourly_export_price_multiplier": 1})
    assert again.bill_after.line("export_credit") == approx(-365 * 5 * 0.8 * 0.05)


def test_an_option_with_no_file_draws_a_note():
    tariff = {"hourly_price_per_kwh": np.full(8760, 0.1), "hourly_price_unit": "per_mwh"}
    assert unused_keys(paywatt.bill(np.ones(8760), tariff)) == {"tariff.hourly_price_unit"}


def test_inspect_shows_how_prices_were_read(tmp_path, cli):
    (file := tmp_path / "prices.csv").write_text(areas_across(), encoding="utf-8")
    assert "inspect --prices" in cli("inspect", file).err
    options = "--prices", "--set", "tariff.hourly_price_column=NO2", "--set", "currency=EUR"
    found = cli("inspect", file, *options, "--json", "-o", tmp_path / "prices.xlsx").json
    assert found["description"] == "'NO2', for each MWh"
    assert (found["days"], found["mean_per_kwh"]) == approx((365, 0.045))
    assert pd.read_excel(tmp_path / "prices.xlsx", header=3)["Price (€/kWh)"].sum() == approx(394.2)
    assert "€0.1000" in cli("inspect", file, *options).out


ZONES = CHICAGO, PARIS, LONDON, "Australia/Sydney", "Asia/Kolkata", "America/Phoenix"
UNITS = {"per_kwh": ("$/kWh", 1), "cents_per_kwh": ("c/kWh", 100), "per_mwh": ("$/MWh", 1000)}


@pytest.mark.parametrize("seed", range(40))
def test_one_price_reads_the_same_in_any_layout_zone_and_unit(tmp_path, seed):
    rng = np.random.default_rng(seed)
    site_zone, unit = str(rng.choice(ZONES)), str(rng.choice(list(UNITS)))
    step = pd.Timedelta(minutes=rng.choice([15, 30] if "Kolkata" in site_zone else [15, 30, 60]))
    first = pd.Timestamp(rng.choice(["2023-03-08", "2023-09-25", "2023-10-20"]), tz=site_zone)
    starts = pd.date_range(first, first + pd.DateOffset(days=27), freq=step, inclusive="left")
    price = rng.uniform(-0.05, 0.4, starts.size).round(4)
    options, styles = {"site_time_zone": site_zone}, ["offset", "utc", "epoch"]
    if rng.random() < 0.7:
        options["time_zone"] = str(rng.choice([site_zone, "UTC", PARIS]))
        styles = ["clock", "apart", "range"]
        if options["time_zone"] == site_zone:
            styles.append("numbered")
    times = time_columns(rng, starts.tz_convert(options.get("time_zone", site_zone)), step, styles)
    words, scale = UNITS[unit]
    stated = rng.choice(["heading", "title", "label", "key"])
    of_heading = f" ({words})" if stated == "heading" else ""
    times |= {"Unit": words} if stated == "label" else {}
    options |= {"unit": unit} if stated == "key" else {}
    layout = rng.choice(["alone", "columns", "labels", "parts"])
    series = {"North": price * scale}
    if layout == "parts":
        series, options["column"] = (
            {"North": (price - 0.03) * scale, "Wire": 0.03 * scale},
            "North + Wire",
        )
    elif layout != "alone":
        series, options["column"] = {"South": price[::-1] * scale} | series, "North"
    tables = [times | {f"{name}{of_heading}": values for name, values in series.items()}]
    if layout == "labels" or (layout == "parts" and rng.random() < 0.5):
        tables = [
            times | {"Hub": name, f"Price{of_heading}": values} for name, values in series.items()
        ]
    file = saved(rng, tables, tmp_path, f"Prices in {words}\n" if stated == "title" else "")

    found = paywatt.inspect_prices(file, options).price_per_kwh
    standard = pd.date_range(first.tz_localize(None) - first.dst(), periods=starts.size, freq=step)
    assert found.index.tolist() == standard.tolist()
    assert found.to_numpy() == approx(price, abs=1e-6)
