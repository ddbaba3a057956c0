import numpy as np
import pandas as pd
import pytest
from pytest import approx

import paywatt
from paywatt.readers.dated.calendar import Calendar
from paywatt.readers.easiur import read_easiur
from paywatt.readers.grid_rates import read_avert, read_needs
from paywatt.timeline import Timeline
from tests.support.sites import HOUR, perfect_site, site

LB_PER_TONNE = 2204.62262
CO2 = {"lb_per_kwh": 1, "price_per_tonne": 100, "price_escalation": 0}


def test_climate_is_always_reported_and_steers_only_when_counted():
    inputs = site("pv", pv__cost_per_kw=2000, emissions__co2=CO2)
    ignored, counted = paywatt.run(inputs), paywatt.run(inputs, {"objective.climate": True})
    assert ignored.sizes.pv_kw == 0
    assert ignored.emissions.loc["co2", "tonnes_per_year_after"] == approx(
        876_000 / LB_PER_TONNE, rel=1e-5
    )
    benefit = 219_000 / LB_PER_TONNE * 100 * 10
    assert counted.benefits["climate"] == approx(benefit, rel=1e-5)
    assert counted.totals["owner"].npv == approx(-31_000, abs=1)
    assert counted.indicators["climate_roi"] == approx(benefit / 250_000, rel=1e-5)


def test_health_prices_follow_the_quarters_and_escalate():
    so2 = {"lb_per_kwh": 0.001, "price_per_tonne": [10_000, 0, 0, 0], "price_escalation": 0.1}
    result = paywatt.run(site("pv", emissions__so2=so2))
    first_quarter = 90 * 600 * 0.001 / LB_PER_TONNE * 10_000
    assert result.benefits["health"] == approx(
        first_quarter * (1.1 ** np.arange(1, 11)).sum(), rel=1e-5
    )


def test_fuel_burned_on_site_emits():
    result = paywatt.run(perfect_site("generator", outage__hours=10, emissions__co2=CO2))
    before, after = result.emissions.loc["co2", ["tonnes_per_year_before", "tonnes_per_year_after"]]
    assert after - before == approx(100 * 22.58 / LB_PER_TONNE, rel=1e-5)


def test_a_cap_on_emissions_buys_what_does_not_pay():
    inputs = site(
        "pv", pv__cost_per_kw=5000, emissions__co2=CO2, emissions__min_co2_reduction_fraction=0.2
    )
    assert paywatt.run(inputs).sizes.pv_kw == approx(100)
    with pytest.raises(paywatt.InfeasibleError, match="min_co2_reduction_fraction"):
        paywatt.run(inputs, {"emissions.min_co2_reduction_fraction": 0.5})


def test_a_battery_chases_clean_hours_when_climate_counts():
    co2 = CO2 | {"lb_per_kwh": None, "hourly_lb_per_kwh": np.where(HOUR < 12, 0.5, 2)}
    inputs = site(
        "battery",
        battery__fixed_kw=50,
        battery__fixed_kwh=100,
        battery__rectifier_efficiency=0.9,
        emissions__co2=co2,
    )
    assert paywatt.run(inputs).indicators["battery_mileage"] == approx(0, abs=0.01)
    assert paywatt.run(inputs, {"objective.climate": True}).indicators["battery_mileage"] == approx(
        730, rel=1e-4
    )


def test_jobs_stand_on_their_own_line():
    inputs = site("pv", pv__om_per_kw_year=10, jobs={"pv_construction": 1.7, "pv_operation": 2})
    result = paywatt.run(inputs)
    assert result.benefits["jobs"] == approx(125 * (1700 + 200))
    assert result.npv == approx(125 * 652)
    assert paywatt.run(inputs, {"objective.jobs": True, "pv.max_kw": 300}).sizes.pv_kw == 300


@pytest.mark.long
def test_the_ladder_adds_one_value_at_a_time():
    inputs = perfect_site(
        "pv",
        "generator",
        "battery",
        pv__cost_per_kw=2000,
        battery__cost_per_kwh=900,
        emissions__co2=CO2,
        outage={"hours": 4, "start": "Mar 1 00:00"},
        resilience__facility="ordinary",
    )
    codes = ["B", "BR", "BC", "BH", "BCH", "BRCH", "BCHR", "BCHRJ"]
    table = paywatt.ladder(
        inputs, values=codes, designs=["diesel", "hybrid"], workers=1
    ).table.set_index(["design", "values"])
    assert table["pv_kw"]["hybrid"].tolist() == approx([0, 0, 125, 0, 125, 125, 125, 125], abs=0.01)
    npv = table["npv"]["diesel"]
    assert [npv["B"], npv["BR"] - npv["B"], npv["BCHRJ"] - npv["BCHR"]] == approx(
        [-51_200, 16_000, 75_000], abs=1
    )


def test_avert_rates(reference):
    file = reference / "emissions/AVERT_2023_CO2_lb_per_kwh.csv"
    rates = [
        read_avert(file, region, Calendar(Timeline())).values for region in ("CA", "TE", "MIDW")
    ]
    assert [rate.mean() for rate in rates] == approx([1.03, 1.29, 1.70], abs=0.005)


def test_easiur_gives_reopts_price_for_austin(reference):
    prices = read_easiur(reference / "emissions", 30.2672, -97.7431, 2024, 0.025, ("Annual",))
    assert prices["nox"]["price_per_tonne"] == approx([5510.61], abs=0.01)


def test_needs_rates_are_means_by_plant_type(reference):
    file = reference / "other/epa_needs_v6_california.csv"
    plants = pd.read_csv(file).query("PlantType == 'Combined Cycle'")
    rates = plants.filter(like="Heat Rate").iloc[:, 0] * plants.filter(like="Mode 4").iloc[:, 0]
    assert read_needs(file, "California")["nox"]["Combined Cycle"] == approx(rates.mean() / 1e6)


def test_cambiums_own_layout_is_recognised(reference):
    with pytest.raises(paywatt.InputError, match="has 3 hours"):
        paywatt.run(
            site(emissions__cambium_path=reference / "other/cambium24_hourly_first_3_hours.csv")
        )


def test_farthings_method_from_cambium_and_needs(tmp_path):
    """Coal is marginal until 2028, then gas; 2029 is the middle year, and sets the shape."""
    (tmp_path / "cambium").mkdir()
    for year, source, kg_per_mwh in ((2024, "coal", 1000), (2029, "gas-cc", 400)):
        hours = {
            "timestamp": pd.date_range(f"{year}-01-01", periods=8760, freq="h"),
            "srmer_co2_c": kg_per_mwh,
            "marg_es_tech": source,
            "distloss_rate_marg": 0.1,
        }
        pd.DataFrame(hours).to_csv(tmp_path / f"cambium/{year}.csv", index=False)
    (tmp_path / "needs.csv").write_text(
        "PlantType,Region Name,State Name,Heat Rate (Btu/kWh),SO2 Permit Rate (lbs/mmBtu),Mode 4 "
        "NOx Rate (lbs/mmBtu)\n"
        "Coal Steam,A,Ohio,10000,0.2,0.1\nCoal Steam,A,Ohio,10000,0.4,0.1\nCoal "
        "Steam,B,Utah,10000,9,9\nCombined Cycle,A,Ohio,7000,0.01,0.02\n"
    )
    emissions = {
        "cambium_path": tmp_path / "cambium",
        "needs_file": tmp_path / "needs.csv",
        "needs_region": "A",
    }
    tonnes = paywatt.run(site(emissions=emissions)).emissions["tonnes_per_year_before"]
    assert tonnes["co2"] == approx(876 * (0.4 * 1 + 0.6 * 0.4))
    assert tonnes["so2"] == approx(
        876_000 * 1.1 * (0.4 * 0.003 + 0.6 * 0.00007) / LB_PER_TONNE, rel=1e-5
    )
