import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import paywatt
from tests.support.layouts import csv
from tests.support.sites import site

TIMES = pd.date_range("2023-01-09", periods=96 * 14, freq="15min")
KWH = np.random.default_rng(1).uniform(0.1, 2, TIMES.size).round(2)
TABLE = pd.DataFrame({"Start": TIMES, "Usage (kWh)": KWH})
CLEAN = TABLE.to_csv(index=False)
STEP = pd.Timedelta(minutes=15)


def inspect(tmp_path, content, **options):
    (tmp_path / "meter.csv").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    return paywatt.inspect(tmp_path / "meter.csv", options)


@pytest.mark.long
def test_all_9_real_files(reference, cli):
    expected = json.loads((reference / "meters/expected.json").read_text())
    assert len(expected) == 9
    for name, wanted in expected.items():
        found = cli("inspect", reference / "meters" / name, "--json").json
        assert {key: found[key] for key in wanted} == approx(wanted, rel=1e-6), name


SAVED_AS = {
    "utf-16": CLEAN.encode("utf-16"),
    "mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "German": TABLE.to_csv(index=False, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M"),
    "tabs": TABLE.to_csv(index=False, sep="\t"),
    "12-hour clock": TABLE.to_csv(index=False, date_format="%m/%d/%y %I:%M %p"),
    "month names": TABLE.to_csv(index=False, date_format="%d-%b-%Y %H:%M"),
    "titles and total": f"Account,12345\nMy shop\n\n{CLEAN.upper()}\nTotal,{KWH.sum()}\n",
    "newest first": TABLE[::-1].to_csv(index=False),
    "overlapping downloads": pd.concat([TABLE[:900], TABLE[800:]]).to_csv(index=False),
    "kW": csv({"time": TIMES, "Demand kW": KWH * 4, "Cost ($)": KWH}),
    "unit in words": csv({"time": TIMES, "Usage (K Wh)": KWH}),
    "thousands points": csv(
        {
            "time": TIMES,
            "Wh": [f"{wh:,.0f}".replace(",", ".") for wh in KWH * 1000],
            "Temp": "-1,5",
        },
        sep=";",
    ),
    "Wh": csv({"time": TIMES, "Wh": KWH * 1000}),
    "ends": csv({"Interval end": TIMES + STEP, "kWh": KWH}),
    "date and time apart": csv(
        {"Date": TIMES.date, "Time": TIMES.time, "Usage": KWH, "Units": "kWh"}
    ),
    "a row a day": "kWh\n"
    + pd.DataFrame(KWH.reshape(14, 96), TIMES.date[::96], TIMES[:96].strftime("%H:%M")).to_csv(
        index_label="Date"
    ),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_the_form_of_a_file_does_not_change_the_readings(tmp_path, form):
    readings = inspect(tmp_path, SAVED_AS[form]).readings
    assert readings.index.tolist() == TIMES.tolist()
    assert readings["import_kw"].to_numpy() == approx(KWH * 4)


def test_a_sheet_reads_like_a_csv(tmp_path):
    TABLE.to_excel(tmp_path / "meter.xlsx", index=False, startrow=3, startcol=1)
    assert paywatt.inspect(tmp_path / "meter.xlsx").import_kwh == approx(KWH.sum())


@pytest.mark.parametrize(
    ("content", "option", "value"),
    [
        (csv({"time": TIMES, "value": KWH}), "unit", "kWh"),
        (TABLE[:96].to_csv(index=False, date_format="%m/%d/%Y %H:%M"), "date_order", "mdy"),
        (csv({"time": TIMES, "Shop kWh": KWH, "Barn kWh": KWH * 2}), "column", "Shop kWh"),
    ],
    ids=["unit", "date_order", "column"],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(tmp_path, content, option, value):
    with pytest.raises(paywatt.InputError, match=f"set {option}"):
        inspect(tmp_path, content)
    assert inspect(tmp_path, content, **{option: value}).readings["import_kw"].iloc[0] == KWH[0] * 4


def test_times_in_utc_can_be_inspected_but_are_not_priced_without_a_zone(tmp_path):
    content = TABLE.to_csv(index=False, date_format="%Y-%m-%dT%H:%MZ")
    assert "set time_zone" in inspect(tmp_path, content).warnings[0]
    with pytest.raises(paywatt.InputError, match="set time_zone"):
        paywatt.bill(tmp_path / "meter.csv", {"energy_rate_per_kwh": 0.1})
    local = inspect(tmp_path, content, time_zone="America/Chicago").readings
    assert local.index[0] == TIMES[0] - pd.Timedelta(hours=6)


@pytest.mark.parametrize("line", [2, 3, 500, 1345])
@pytest.mark.parametrize("damage", ["{time},#REF!", "2023-13-45 00:00:00,1"])
def test_a_damaged_row_is_named_not_dropped(tmp_path, line, damage):
    lines = CLEAN.splitlines()
    lines[line - 1] = damage.format(time=TIMES[line - 2])
    with pytest.raises(paywatt.InputError, match=f"line {line},"):
        inspect(tmp_path, "\n".join(lines))


def wall_clock_year(start):
    """1 kW, and 2 kW from 17:00 to 18:00 by the clock on weekdays."""
    first = pd.Timestamp(start, tz="America/Chicago")
    clock = pd.date_range(
        first, first + pd.DateOffset(years=1), freq="h", inclusive="left"
    ).tz_localize(None)
    return pd.DataFrame(
        {"start": clock, "kW": 1.0 + ((clock.hour == 17) & (clock.day_of_week < 5))}
    )


@pytest.mark.parametrize("start", ["2023-01-01", "2024-01-01", "2023-07-01", "2022-10-17"])
def test_any_year_keeps_its_weekdays_and_clock(tmp_path, start):
    table = wall_clock_year(start)
    table.to_csv(tmp_path / "meter.csv", index=False)
    tariff = {
        "energy_rate_per_kwh": 0,
        "periods": [{"name": "Peak", "days": "weekdays", "from_hour": 17, "to_hour": 18}],
        "energy": [{"period": "Peak", "rate_per_kwh": 1}],
    }
    bill = paywatt.bill(tmp_path / "meter.csv", tariff)
    assert bill.total == 2 * (table["kW"] == 2).sum()
    assert bill.line("import_kwh") == table["kW"].sum()


def test_the_sun_follows_standard_time(tmp_path):
    wall_clock_year("2023-07-01").to_csv(tmp_path / "meter.csv", index=False)
    inputs = site("pv", load__kw=None, load__file=tmp_path / "meter.csv", pv__fixed_kw=1)
    used = paywatt.run(inputs).dispatch["pv_used_kw"]
    assert [used.loc[day].gt(0).idxmax().hour for day in ("2023-07-10", "2024-01-10")] == [10, 9]


def test_part_of_a_year_is_completed_with_a_warning_that_says_how(tmp_path):
    wall_clock_year("2023-01-01")[: 24 * 60].to_csv(tmp_path / "meter.csv", index=False)
    result = paywatt.run(site(load__kw=None, load__file=tmp_path / "meter.csv"))
    assert result.bill_before.line("import_kwh") == approx(8760 + 260)
    assert "copy the same weekday" in " ".join(result.warnings)
    assert result.estimates == ("load",)


def test_exports_raise_the_question_of_existing_pv(tmp_path):
    sun = site()["pv"]["output_kw_per_kw"]
    net = 100 - 200 * sun
    times = pd.date_range("2017-01-01", periods=8760, freq="h")
    (tmp_path / "meter.csv").write_text(
        csv({"time": times, "Delivered kWh": net.clip(0), "Received kWh": (-net).clip(0)})
    )
    inputs = site(load__kw=None, load__file=tmp_path / "meter.csv")
    with pytest.raises(paywatt.InputError, match="net of existing PV"):
        paywatt.run(inputs)
    result = paywatt.run(inputs, {"load.net_of_existing_pv": True, "pv.existing_kw": 200})
    assert result.dispatch["load_kw"].to_numpy() == approx(100)


def test_a_nem12_channel_without_its_suffix_is_refused(tmp_path):
    content = f"100,NEM12\n200,NMI1,E1,1,,N1,S1,kWh,30\n300,20230101,{'1,' * 48}A\n900\n"
    with pytest.raises(paywatt.InputError, match="line 2, column 5: is blank; expected a suffix"):
        inspect(tmp_path, content)
