"""Other currencies, metric units and weather anywhere."""

import json
import re

import numpy as np
import pytest
from openpyxl import load_workbook
from pytest import approx

import paywatt
from paywatt.currency import rounded_money_text
from paywatt.inputs.site import Site, Weather
from paywatt.profiles.climate import site_station
from paywatt.profiles.weather import weather_year
from paywatt.timeline import Timeline
from paywatt_excel import save_report, save_template
from tests.support.sites import OFFICE_KW, ROUND_SUN, perfect_site, site

BARE = {"currency": "eur", "load.kw": np.ones(8760), "pv.output_kw_per_kw": ROUND_SUN}
STORE = {
    "currency": "NGN", "saidi_minutes": 9000, "loss_per_minute": 900, "annual_kwh": 50_000,
    "insolation_kwh_per_m2_day": 5, "pv_cost_per_kw": 900_000, "battery_cost_per_kwh": 400_000,
    "om_per_kw_year": 9000, "electricity_price_per_kwh": 210,
}  # fmt: skip
SYDNEY = [6.5, 5.7, 4.7, 3.7, 2.8, 2.4, 2.7, 3.6, 4.7, 5.7, 6.2, 6.7]


def asked_for(call, inputs):
    with pytest.raises(paywatt.InputError) as caught:
        call(inputs)
    return {problem.place for problem in caught.value.problems}


@pytest.mark.parametrize(
    ("changes", "keys"),
    [
        ({}, "pv.cost_per_kw pv.om_per_kw_year battery.cost_per_kw battery.cost_per_kwh"),
        (
            {"pv.offered": False, "battery.offered": False, "outage.hours": 2},
            "generator.cost_per_kw generator.om_per_kw_year generator.fuel_cost_per_litre",
        ),
        ({"pv.offered": False, "battery.offered": False}, "tariff.energy_rate_per_kwh"),
        (
            {"pv.offered": False, "battery.offered": False, "objective.climate": True},
            "emissions.co2.price_per_tonne",
        ),
        (
            {"pv.offered": False, "battery.offered": False, "resilience.facility": "critical"},
            "resilience.facility",
        ),
    ],
)
def test_it_asks_for_the_prices_that_matter(changes, keys):
    assert asked_for(paywatt.run, BARE | changes) == set(keys.split())


def test_the_calculators_ask_too():
    inputs = {key: value for key, value in STORE.items() if key != "om_per_kw_year"}
    assert asked_for(paywatt.saidi_payback, inputs) == {"om_per_kw_year"}
    town = {"currency": "EUR", "synthetic_homes": 20}
    assert asked_for(paywatt.community_risk, town) == {"value_of_lost_load_per_kwh"}
    assert paywatt.saidi_payback(STORE).scenarios["pv_cost_per_kw"].tolist()[:3] == approx(
        [900_000 * 2760 / 2500, 900_000, 900_000 * 1750 / 2500]
    )


def test_no_dollar_default_is_in_the_answer():
    prices = {"battery.cost_per_kw": 100, "battery.cost_per_kwh": 50, "pv.offered": False}
    sizes = {"battery.fixed_kw": 1, "battery.fixed_kwh": 2, "tariff.energy_rate_per_kwh": 0.3}
    result = paywatt.run(BARE | prices | sizes)
    assert (result.first_cost, result.emissions["damage_before"].sum()) == (200, 0)
    assert result.to_dict()["currency"] == "EUR"


@pytest.mark.long
def test_prices_a_thousand_times_higher_give_the_same_design():
    prices = {
        "tariff.energy_rate_per_kwh": 0.1, "tariff.demand_rate_per_kw": 9, "pv.cost_per_kw": 1000,
        "battery.cost_per_kw": 100, "battery.cost_per_kwh": 300, "generator.cost_per_kw": 500,
        "generator.fuel_cost_per_gallon": 3,
    }  # fmt: skip
    inputs = site("pv", "battery", "generator", outage__hours=8, load__kw=OFFICE_KW)
    dollars = paywatt.run(inputs | prices)
    naira = paywatt.run(
        inputs | {key: 1000 * price for key, price in prices.items()}, {"currency": "NGN"}
    )
    assert vars(naira.sizes) == approx(vars(dollars.sizes), abs=0.01)
    assert naira.npv == approx(1000 * dollars.npv, rel=1e-6)


@pytest.mark.parametrize("typed", ["₦900,000", "NGN 900,000", "900 000 ₦"])
def test_a_price_may_carry_its_own_symbol(typed):
    assert paywatt.saidi_payback(STORE | {"pv_cost_per_kw": typed}).inputs.pv_cost_per_kw == 900_000


@pytest.mark.parametrize(("currency", "typed"), [("NGN", "$600"), ("USD", "€600"), ("EUR", "£600")])
def test_a_price_in_another_currency_is_refused(currency, typed):
    with pytest.raises(paywatt.InputError, match=f"pv_cost_per_kw: .* currency is {currency}"):
        paywatt.saidi_payback(STORE | {"currency": currency, "pv_cost_per_kw": typed})


def test_an_unknown_currency_is_refused():
    with pytest.raises(paywatt.InputError, match="currency: is 'naira'; expected an ISO code"):
        paywatt.saidi_payback(STORE | {"currency": "naira"})


def test_a_template_in_dollars_does_not_pass_its_defaults_on(tmp_path):
    save_template("payback", file := tmp_path / "dollars.xlsx")
    blanks = {
        "pv_cost_per_kw",
        "battery_cost_per_kwh",
        "om_per_kw_year",
        "electricity_price_per_kwh",
    }
    assert (
        asked_for(lambda inputs: paywatt.saidi_payback(inputs, {"currency": "EUR"}), file) == blanks
    )
    save_template("payback", file, changes=STORE | {"annual_revenue": None, "om_per_kw_year": 20})
    again = paywatt.saidi_payback(file)
    assert again.inputs.om_per_kw_year == 20
    assert "default in dollars stands in om_per_kw_year" in " ".join(again.warnings)


def test_a_records_country_gives_the_currency(tmp_path):
    record = {"energyratestructure": [[{"rate": 4}]], "country": "MEX"}
    (file := tmp_path / "record.json").write_text(json.dumps(record))
    assert paywatt.bill(np.ones(8760), file).headline().startswith("The year's bill is MX$35,040")
    assert "uses MXN" in " ".join(paywatt.bill(np.ones(8760), file, {"currency": "USD"}).warnings)


def test_a_portfolio_and_a_comparison_keep_to_one_currency(tmp_path):
    (file := tmp_path / "sites.csv").write_text("name,currency\nHere,EUR\nThere,GBP\n")
    nothing = site(load__kw=None) | {"load.building_type": "flat", "load.annual_kwh": 1000}
    portfolio = paywatt.batch(file, nothing, workers=1)
    assert (portfolio.currency, portfolio.table["status"].tolist()) == (
        "EUR",
        ["done", "bad input"],
    )
    with pytest.raises(paywatt.InputError, match="is USD, but Sized is in EUR"):
        paywatt.compare(
            paywatt.example_path("clinic"), designs={"Sized": paywatt.run(site(currency="EUR"))}
        )


def results_in_naira():
    inputs = site("pv", currency="NGN", name="Pound shop", financing={"ppa_rate_per_kwh": 0.05})
    town = {"currency": "NGN", "synthetic_homes": 20, "value_of_lost_load_per_kwh": 900}
    town |= {"hazard.kind": "probability", "hazard.damage_probability": 0.2}
    return {
        "run": lambda: paywatt.run(inputs | {"outage.hours": 1, "outage.start": "May 1 11:00"}),
        "payback": lambda: paywatt.saidi_payback(STORE),
        "compare": lambda: paywatt.compare(paywatt.example_path("clinic"), {"currency": "NGN"}),
        "sweep": lambda: paywatt.sweep(paywatt.PaybackInputs(**STORE)),
        "ladder": lambda: paywatt.ladder(inputs, values=["B"], designs=["renewable"], workers=1),
        "bill": lambda: paywatt.bill(
            np.ones(8760), {"energy_rate_per_kwh": 200}, {"currency": "NGN"}
        ),
        "community": lambda: paywatt.community_risk(town | {"tariff.energy_rate_per_kwh": 200}),
    }


@pytest.mark.parametrize("command", results_in_naira())
@pytest.mark.long
def test_no_report_shows_a_dollar_sign(command, tmp_path):
    result = results_in_naira()[command]()
    text = f"{result.headline()} {result.summary()} {result.warnings}"
    assert "₦" in text
    assert "$" not in text
    save_report(result, file := tmp_path / "report.xlsx")
    book = load_workbook(file, data_only=True, read_only=True)
    shown = {
        str(text)
        for sheet in book
        for row in sheet.iter_rows(max_row=400)
        for cell in row
        for text in (cell.value, cell.number_format)
    }
    dollars = re.compile(r"\$|(?<!US )\bdollars\b", re.IGNORECASE)
    assert list(filter(dollars.search, shown)) == []
    assert any("₦" in text for text in shown)


@pytest.mark.parametrize(("amount", "text"), [(3.322e6, "$3.32 million"), (-2e6, "-$2 million")])
def test_millions_from_a_table_are_written_with_their_sign(amount, text):
    assert rounded_money_text(np.float64(amount), "USD") == text


def test_litres_and_square_metres_are_gallons_and_square_feet():
    inputs = perfect_site("pv", "generator", outage__hours=10, generator__fuel_gallons_per_kwh=None)
    us = {"site.roof_area_ft2": 10_000, "generator.fuel_gallons_per_kwh": 0.1}
    metric = {
        "site.roof_area_m2": 929.0304,
        "generator.fuel_litres_per_kwh": 0.3785412,
        "generator.fuel_cost_per_gallon": None,
        "generator.fuel_cost_per_litre": 3 / 3.785412,
    }
    first, second = paywatt.run(inputs, us), paywatt.run(inputs, metric)
    assert (second.sizes.pv_kw, second.npv) == approx((100, first.npv))
    assert second.indicators["diesel_litres_per_year"] == approx(920 * 0.3785412)
    with pytest.raises(paywatt.InfeasibleError):
        paywatt.run(inputs, metric | {"generator.fuel_limit_litres": 300})
    with pytest.raises(paywatt.InputError, match="roof_area_m2: cannot be given with"):
        paywatt.run(inputs, us | {"site.roof_area_m2": 1})


def year_at(latitude, longitude, insolation, **more):
    weather = Weather(monthly_insolation_kwh_per_m2_day=insolation, **more)
    return weather_year(Site(latitude=latitude, longitude=longitude), weather)[0]


@pytest.mark.parametrize(
    ("latitude", "longitude", "insolation"),
    [
        (-33.9, 151.2, SYDNEY),
        (0.3, 32.6, [5.5] * 12),
        (69.6, 19, [0, 0.3, 1.3, 3, 4.3, 4.8, 4.2, 2.9, 1.6, 0.6, 0.05, 0]),
    ],
)
def test_an_estimated_year_has_the_monthly_insolation_and_its_noon(latitude, longitude, insolation):
    year, month = year_at(latitude, longitude, insolation), Timeline().month
    means = np.bincount(month, year.ghi) / np.bincount(month) * 24 / 1000
    assert means == approx(insolation, rel=0.01, abs=0.03)
    assert year.ghi.reshape(365, 24).sum(axis=0).argmax() in (11, 12)
    assert np.isfinite([year.dni, year.dhi, year.temperature_c]).all()


def test_a_stations_own_means_give_its_own_year():
    station = site_station(Site(location="Denver, CO"), Weather())[0]
    more = {"monthly_temperature_c": station.temperature_c, "utc_offset_hours": -7}
    typed = year_at(station.latitude, station.longitude, station.ghi_kwh_per_m2_day, **more)
    assert typed.dni == approx(weather_year(Site(location="Denver, CO"), Weather())[0].dni)


def test_in_the_south_pv_faces_north_and_summer_is_in_january():
    inputs = site("pv", pv__fixed_kw=1, pv__output_kw_per_kw=None, load__kw=None) | {
        "site": {"latitude": -33.9, "longitude": 151.2},
        "weather.monthly_insolation_kwh_per_m2_day": SYDNEY,
        "load.building_type": "secondary_school",
        "load.annual_kwh": 1e6,
    }
    default, north, south = (
        paywatt.run(inputs, {"pv.azimuth_degrees": azimuth}) for azimuth in (None, 0, 180)
    )
    kwh = [result.indicators["pv_kwh_per_year"] for result in (default, north, south)]
    assert kwh[0] == kwh[1] > 1.25 * kwh[2]
    assert "weather" in default.estimates
    temperature = year_at(-33.9, 151.2, SYDNEY).temperature_c
    assert temperature[:744].mean() > temperature[4344:5088].mean() + 10


def test_sunshine_from_the_wrong_hemisphere_is_refused():
    with pytest.raises(paywatt.InputError, match=r"day\.1: is 6\.5, .*southern latitudes"):
        year_at(33.9, 151.2, SYDNEY)
