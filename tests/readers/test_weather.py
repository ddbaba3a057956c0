import numpy as np
import pandas as pd
import pytest
from pytest import approx

import paywatt
from paywatt.inputs.site import Site, Weather
from paywatt.readers.dated.calendar import Calendar
from paywatt.readers.resolve import weather_changes
from paywatt.readers.series import read_pv_output
from paywatt.readers.weather.series import SERIES
from paywatt.timeline import Timeline
from tests.support import weather
from tests.support.sites import site


def output_kw(**changes):
    inputs = site("pv", pv__output_kw_per_kw=None, pv__fixed_kw=10, **changes)
    return paywatt.run(inputs).dispatch["pv_used_kw"].to_numpy()


@pytest.fixture(scope="module")
def from_tmy3():
    return output_kw(weather__file=weather.TMY3)


@pytest.mark.parametrize(
    "layout", [weather.epw, weather.nsrdb, weather.pvgis_csv, weather.pvgis_json]
)
def test_every_layout_gives_the_same_output(tmp_path, from_tmy3, layout):
    (tmp_path / "weather.txt").write_text(layout())
    assert output_kw(weather__file=tmp_path / "weather.txt") == approx(from_tmy3, abs=1e-6)


@pytest.mark.parametrize(("layout", "kwh_per_kw"), [("old", 6023.671 / 4), ("new", 1657.323)])
def test_pvwatts_downloads(reference, layout, kwh_per_kw):
    file = reference / "other" / f"pvwatts_hourly_{layout}_layout.csv"
    assert read_pv_output(file, Calendar(Timeline())).values.sum() == approx(kwh_per_kw, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "layout"), [("pvgis", weather.pvgis_json), ("nsrdb", weather.nsrdb)]
)
def test_weather_is_downloaded_once(service, from_tmy3, name, layout):
    service.answer = 200, layout()
    place = {"site__latitude": weather.LATITUDE, "site__longitude": weather.LONGITUDE}
    for _ in range(2):
        assert output_kw(weather__download=name, **place) == approx(from_tmy3, abs=1e-6)
    assert len(service.asked) == 1
    assert "36.1" in str(service.asked[0])


@pytest.fixture
def read(tmp_path):
    """The weather that a file's text gives, and the notes as one text."""

    def read_text(text, site=None, **given):
        (file := tmp_path / "weather.csv").write_text(text)
        fields, notes = weather_changes(Weather(file=file, **given), site or Site())
        return fields, " ".join(note.text for note in notes)

    return read_text


GHI, DNI, DHI, TEMPERATURE, WIND = weather.columns()
POWER = weather.power_parameters()
SUNSHINE = ["ALLSKY_SFC_SW_DWN", "ALLSKY_SFC_SW_DNI", "ALLSKY_SFC_SW_DIFF"]
IN_UTC = POWER.set_axis(POWER.index + pd.Timedelta(hours=5))
IN_MJ = POWER.assign(**{name: POWER[name] * 0.0036 for name in SUNSHINE})
FROM_MID_MARCH = POWER.set_axis(
    [time.replace(year=2018) if time.day_of_year > 74 else time for time in POWER.index]
).sort_index()


@pytest.mark.parametrize(
    ("table", "header", "words"),
    [
        (POWER, {}, "is of one year"),
        (POWER, {"unit": "W/m^2"}, ""),
        (IN_MJ, {"unit": "MJ/hr"}, ""),
        (IN_UTC, {"standard": "UTC"}, "moved from UTC to UTC-5"),
        (IN_UTC, {"standard": None}, "it is in UTC"),
        (POWER, {"standard": None}, "it is in LST"),
        (FROM_MID_MARCH, {}, "is of one year"),
    ],
    ids=["energy", "buildings", "farming", "UTC", "unsaid UTC", "unsaid LST", "from March"],
)
def test_nasa_power_gives_the_series_that_were_written(read, table, header, words):
    fields, notes = read(weather.nasa_power(table, **header))
    assert np.array([fields[name] for name in SERIES]) == approx(weather.columns())
    assert (fields["utc_offset_hours"], fields["sun_time_fraction"]) == (-5, 0.5)
    assert words in notes


@pytest.mark.parametrize("layout", [lambda: weather.nasa_power(POWER), weather.nsrdb, weather.epw])
def test_weather_saved_with_decimal_commas(read, layout):
    fields, _ = read(layout().replace(",", ";").replace(".", ","))
    assert np.array([fields[name] for name in SERIES]) == approx(weather.columns())
    assert (fields["latitude"], fields["longitude"]) == (weather.LATITUDE, weather.LONGITUDE)


def test_a_zone_between_the_hours_is_noted(read):
    assert "it is on UTC-4" in read(weather.pvgis_csv(), utc_offset_hours=-4.5)[1]


def test_local_solar_time_is_not_the_sites_time_zone(read):
    """Knoxville keeps UTC-5, but lies in the band of longitude of UTC-6."""
    fields, _ = read(weather.nasa_power(POWER, longitude=-83.9))
    assert fields["utc_offset_hours"] == -5
    assert fields["ghi_w_per_m2"][1:] == approx(GHI[:-1])


def test_of_several_years_each_month_is_the_whole_one_nearest_its_mean(read):
    def year(number, sunshine):
        hours = pd.date_range(f"{number}-01-01", f"{number}-12-31 23:00", freq="h")
        ghi = np.where(hours.hour == 12, sunshine(hours.month), 0)
        return pd.DataFrame({SUNSHINE[0]: ghi, "T2M": number - 2000}, hours)

    years = [
        year(2019, lambda month: np.where(month == 7, 620, 400)),
        year(2020, lambda month: np.where(month == 7, 300, 520)),
        year(2021, lambda month: 700),
        year(2022, lambda month: 540)[:300].reindex(year(2022, abs).index[:900], fill_value=-999),
    ]
    fields, notes = read(weather.nasa_power(pd.concat(years)))
    assert fields["ghi_w_per_m2"].sum() == 31 * 620 + 334 * 520
    assert fields["temperature_c"] == approx(np.where(weather.TIMES.month == 7, 19, 20))
    assert "29 February is left out" in notes


def test_a_few_missing_hours_are_filled_and_counted(read):
    table = POWER.copy()
    table.iloc[4020] = -999
    fields, notes = read(weather.nasa_power(table))
    assert fields["ghi_w_per_m2"][4020] == approx((GHI[4019] + GHI[4021]) / 2)
    assert 0 < fields["dhi_w_per_m2"][4020] <= fields["ghi_w_per_m2"][4020]
    assert "no GHI for 1 of a year's hours" in notes


def nsrdb_without(*headings):
    text = weather.nsrdb()
    for name in headings:
        text = text.replace(f",{name}", ",Other")
    return text


def epw_with(value):
    lines = [line.split(",") for line in weather.epw().splitlines()]
    rows = [[*cells[:14], value, value, *cells[16:]] for cells in lines[8:]]
    return "\n".join(map(",".join, lines[:8] + rows))


@pytest.mark.parametrize(
    "layout",
    [
        lambda: weather.nasa_power(POWER.drop(columns=SUNSHINE[1:])),
        lambda: nsrdb_without("DNI", "DHI"),
        lambda: epw_with("9999"),
        lambda: epw_with("0"),
        lambda: weather.pvgis_csv().replace("Gb(n),Gd(h)", "A,B"),
        lambda: pd.DataFrame({"time": weather.TIMES, "GHI (W/m2)": GHI}).to_csv(index=False),
    ],
    ids=["NASA POWER", "NSRDB", "EPW of marks", "EPW of zeros", "PVGIS", "plain table"],
)
@pytest.mark.long
def test_ghi_alone_is_split_much_as_the_stations_record_is(read, layout):
    """Models that split GHI err by about a tenth in a year's beam."""
    fields, notes = read(layout(), Site(latitude=weather.LATITUDE, longitude=weather.LONGITUDE))
    assert fields["ghi_w_per_m2"] == approx(GHI)
    for name, recorded in ("dni_w_per_m2", DNI), ("dhi_w_per_m2", DHI):
        assert fields[name].sum() == approx(recorded.sum(), rel=0.1)
        assert np.corrcoef(fields[name], recorded)[0, 1] > 0.95
    assert "no DNI or DHI, so they are estimated from its GHI" in notes


@pytest.mark.parametrize(("lacking", "recorded"), [("DNI", DNI), ("DHI", DHI)])
def test_one_part_of_sunshine_follows_from_the_others(read, lacking, recorded):
    """TMY3's own three parts agree only to a per cent or two."""
    fields, notes = read(nsrdb_without(lacking))
    assert fields[f"{lacking.lower()}_w_per_m2"].sum() == approx(recorded.sum(), rel=0.02)
    assert f"no {lacking}, so that is worked out" in notes


def test_parts_that_do_not_add_up_to_ghi_are_noted(read):
    assert "add up" not in read(weather.nasa_power(POWER))[1]
    weak_beam = POWER.assign(ALLSKY_SFC_SW_DNI=DNI * 0.7)
    assert "less than its GHI" in read(weather.nasa_power(weak_beam))[1]


def test_missing_temperature_and_wind_are_estimated(read):
    fields, notes = read(weather.nasa_power(POWER[SUNSHINE]))
    july = weather.TIMES.month == 7
    assert fields["temperature_c"][july].mean() == approx(TEMPERATURE[july].mean(), abs=0.2)
    assert "no temperature" in notes
    assert "3.5 m/s is assumed" in notes
    fields, _ = read(weather.nasa_power(POWER.rename(columns={"WS10M": "WS2M"})))
    assert fields["wind_m_per_s"] == approx(WIND * 1.2585, rel=1e-4)


def two_years_of_nsrdb():
    text = weather.nsrdb()
    return text + text.split("\n", 3)[3].replace("2019,", "2018,")


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        (lambda: weather.nasa_power(POWER[:7296]), "1,464 of a year's hours, in Nov, Dec"),
        (lambda: weather.nasa_power(POWER[["T2M"]]), "no ALLSKY_SFC_SW_DWN"),
        (lambda: weather.nasa_power(POWER[:9], unit="langleys"), "in langleys"),
        (lambda: weather.nasa_power(IN_MJ), "expected it in W/m²"),
        (lambda: weather.nasa_power(POWER[:9]).replace(",HR", ",X"), "download hourly data"),
        (lambda: weather.nasa_power(POWER[:9]).split("HEADER-")[2], "with the latitude"),
        (lambda: weather.nasa_power(POWER.iloc[[0, 1, 0]]), "same time as"),
        (lambda: weather.nasa_power(POWER[:9]).replace("1,1,3,", "2,30,3,"), "line 14.*not a year"),
        (lambda: weather.nsrdb().replace("1,1,0,30,0.0", "1,1,0,30,-999"), "-999, which is no GHI"),
        (two_years_of_nsrdb, "second year"),
        (lambda: "Time,GHI\n2019-01-01 00:00,0", "give site.location"),
    ],
)
def test_weather_in_doubt_is_refused_with_its_cause(read, layout, words):
    with pytest.raises(paywatt.InputError, match=words):
        read(layout())
