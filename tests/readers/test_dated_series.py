"""Prices, PV output, critical loads, weather and emission rates are placed by their times."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import paywatt
from tests.support import weather
from tests.support.sites import site

YEAR = pd.date_range("2023-01-01", periods=8760, freq="h")
FROM_APRIL = pd.date_range("2022-04-01", periods=8760, freq="h")
FROM_JULY = pd.date_range("2022-07-01", periods=8760, freq="h")
AUSTIN = {"site": {"latitude": 30.3, "longitude": -97.7}}


@pytest.fixture
def write(tmp_path):
    def to_file(name, columns, above=""):
        (tmp_path / name).write_text(above + pd.DataFrame(columns).to_csv(index=False))
        return tmp_path / name

    return to_file


def sun(times):
    """4 kWh a day around noon, and twice that in July."""
    return 0.5 * ((times.hour >= 8) & (times.hour < 16)) * (1 + (times.month == 7))


def one_kw(**changes):
    inputs = site("pv", pv__fixed_kw=1, pv__output_kw_per_kw=None, **AUSTIN | changes)
    result = paywatt.run(inputs)
    return result.dispatch["pv_used_kw"], " ".join(result.warnings)


@pytest.mark.parametrize(("heading", "scale"), [("$/kWh", 1), ("LMP $/MWh", 1e3), ("c/kWh", 100)])
def test_julys_price_meets_julys_load(write, heading, scale):
    load = write("load.csv", {"time": FROM_APRIL, "kW": 1 + 9 * (FROM_APRIL.month == 7)})
    prices = write("prices.csv", {"time": YEAR, heading: scale * np.where(YEAR.month == 7, 1, 0.1)})
    bill = paywatt.bill(load, {"hourly_price_file": prices})
    assert bill.total == approx(744 * 10 + (8760 - 744) * 0.1)
    assert "prices.csv runs from 01 Jan 2023" in " ".join(bill.warnings)


def test_export_prices_are_placed_too(write):
    load = write("load.csv", {"time": FROM_APRIL, "Net kW": np.where(FROM_APRIL.month == 7, -1, 1)})
    prices = write("prices.csv", {"time": YEAR, "price": np.where(YEAR.month == 7, 0.05, 0.01)})
    bill = paywatt.bill(load, {"energy_rate_per_kwh": 0.1, "hourly_export_price_file": prices})
    assert bill.line("export_credit") == approx(-744 * 0.05)


def test_prices_of_another_year_keep_their_weekdays(write):
    other = pd.date_range("2021-01-01", periods=8760, freq="h")
    load = write("load.csv", {"time": YEAR, "kW": 1.0 * (YEAR.day_of_week >= 5)})
    prices = write("prices.csv", {"time": other, "price": np.where(other.day_of_week < 5, 1, 0.1)})
    assert paywatt.bill(load, {"hourly_price_file": prices}).total == approx(105 * 24 * 0.1)


def test_part_of_a_year_of_prices_is_refused(write):
    prices = write("prices.csv", {"time": YEAR[:4000], "price": 0.1})
    with pytest.raises(
        paywatt.InputError, match="no values for 198 days of the year, from 16 June"
    ):
        paywatt.bill(np.ones(8760), {"hourly_price_file": prices})


def pvsyst(write):
    columns = {
        "date": YEAR.strftime("%d/%m/90 %H:%M"),
        "GlobInc": 900,
        "E_Grid": 1e5 * sun(YEAR) - 20,
    }
    file = write("pv.csv", columns, "PVSYST v7\nSimulation:,Hourly values\n\n")
    file.write_text(file.read_text().replace("E_Grid\n", "E_Grid\n,W/m2,W\n\n"))
    return {"pv__output_file": file, "pv__output_array_kw": 100}


def pvgis(write):
    above = (
        "Latitude (decimal degrees):\t30.3\nLongitude (decimal degrees):\t-97.7\n"
        "Nominal power of the PV system (c-Si) (kWp):\t4.0\n"
    )
    in_utc = (YEAR + pd.Timedelta(hours=6)).strftime("%Y%m%d:%H10")
    columns = {"time": in_utc, "P": 4000 * sun(YEAR), "G(i)": 500, "T2m": 15}
    return {"pv__output_file": write("pv.csv", columns, above)}


def in_utc(write):
    times = (YEAR + pd.Timedelta(hours=6)).strftime("%Y-%m-%dT%H:%MZ")
    return {"pv__output_file": write("pv.csv", {"time": times, "output": sun(YEAR)})}


def in_indias_time(write):
    times = (YEAR + pd.Timedelta(hours=11.5)).strftime("%Y-%m-%dT%H:%M+05:30")
    return {"pv__output_file": write("pv.csv", {"time": times, "output": sun(YEAR)})}


def from_july(write):
    return {"pv__output_file": write("pv.csv", {"time": FROM_JULY, "output": sun(FROM_JULY)})}


def negative(write):
    return {"pv__output_file": write("pv.csv", {"time": YEAR, "Solar (kW)": -sun(YEAR)})}


@pytest.mark.parametrize("layout", [in_utc, in_indias_time, from_july, negative, pvsyst, pvgis])
def test_pv_output_is_placed_by_its_times(write, layout):
    output, notes = one_kw(**layout(write))
    assert output.to_numpy() == approx(sun(YEAR), abs=3e-4)
    assert "solar noon" not in notes


def test_a_whole_arrays_output_asks_for_its_size(write):
    with pytest.raises(paywatt.InputError, match=r"set pv\.output_array_kw"):
        one_kw(pv__output_file=pvsyst(write)["pv__output_file"])


@pytest.mark.parametrize(
    ("hours", "words"), [(6, "hours after solar noon"), (24 * 181, "higher in midwinter")]
)
def test_a_bare_series_out_of_place_is_questioned(write, hours, words):
    file = write("pv.csv", {"output": np.roll(sun(YEAR), hours)})
    assert words in one_kw(pv__output_file=file)[1]


def test_a_critical_load_is_placed_on_the_loads_year(write):
    files = {
        "load__file": write("load.csv", {"time": FROM_APRIL, "kW": 10}),
        "critical_load__file": write("vital.csv", {"time": YEAR, "kW": YEAR.month / 2}),
    }
    result = paywatt.run(site(load__kw=None, critical_load__fraction=None, **files))
    assert result.scenario.critical_load.kw == approx(FROM_APRIL.month / 2)


def test_dated_emission_rates_are_placed(write):
    load = write("load.csv", {"time": YEAR, "kW": 1.0 * (YEAR.month == 7)})
    rates = write("rates.csv", {"time": FROM_JULY, "TE": 1 + (FROM_JULY.month == 7)})
    changes = {"emissions__region": "TE", "emissions__co2__avert_file": rates}
    result = paywatt.run(site(load__kw=None, load__file=load, **changes))
    assert result.scenario.emissions.co2.hourly_lb_per_kwh == approx(1 + (YEAR.month == 7))


def pvgis_epw():
    lines = weather.epw().replace("COMMENTS 1,", "COMMENTS 1,ECMWF/ERA").splitlines()
    cells = [line.split(",") for line in lines[8:]]
    later = np.roll(np.arange(8760), -weather.OFFSET)
    rows = [",".join(row[:4] + cells[k][4:]) for row, k in zip(cells, later, strict=True)]
    return "\n".join(lines[:8] + rows)


def sam_csv():
    _, _, *rows = weather.nsrdb().replace("Temperature,Wind Speed", "Tdry,Wspd").splitlines()
    place = f"Made up,{weather.LATITUDE},{weather.LONGITUDE},{weather.OFFSET}"
    return "\n".join(["Source,Latitude,Longitude,Time Zone", place, *rows])


def from_july_on():
    lines = weather.nsrdb().splitlines()
    return "\n".join(lines[:3] + lines[3 + 4344 :] + lines[3 : 3 + 4344])


@pytest.mark.parametrize("layout", [pvgis_epw, sam_csv, from_july_on])
@pytest.mark.long
def test_weather_gives_a_west_facing_array_the_same_output(tmp_path, layout):
    (file := tmp_path / "weather.csv").write_text(layout())
    west = {"pv__azimuth_degrees": 270, "pv__tilt_degrees": 30, "site": {}}
    expected, _ = one_kw(weather__file=weather.TMY3, **west)
    assert one_kw(weather__file=file, **west)[0].to_numpy() == approx(expected, abs=1e-6)


def test_weather_from_far_away_is_questioned():
    assert "km from the site" in one_kw(weather__file=weather.TMY3)[1]
