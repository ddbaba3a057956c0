"""More sources, other fuels, part load and more load, on cases worked by hand."""

import numpy as np
import pytest
from pytest import approx

import paywatt
from tests.support.sites import HOUR, SQUARE_SUN, perfect_site, real_site, site

WEST = {"name": "West", "output_kw_per_kw": np.roll(SQUARE_SUN, 6), "cost_per_kw": 1500}
"""It shines when the main array does not, and a kW saves the same $1,752."""
WIND = {
    "name": "Wind",
    "output_kw_per_kw": 0.5 * (HOUR >= 6),
    "cost_per_kw": 3000,
    "om_per_kw_year": 0,
}


@pytest.mark.parametrize(
    ("changes", "main_kw", "west_kw"),
    [
        ({}, 125, 125),
        ({"arrays.1.roof_area_ft2": 4000, "site.roof_area_ft2": 7000}, 70, 40),
        ({"site.interconnection_limit_kw": 150}, 125, 25),
        ({"pv.max_kw": 0}, 0, 125),
        ({"pv.offered": False}, 0, 0),
    ],
)
def test_each_array_has_its_own_output_space_and_price(changes, main_kw, west_kw):
    result = paywatt.run(site("pv", arrays=[WEST]), changes)
    assert result.equipment["new"][["pv_kw", "array_1_kw"]].tolist() == approx([main_kw, west_kw])
    assert result.sizes.pv_kw == result.to_dict()["sizes"]["pv_kw"] == approx(main_kw + west_kw)
    assert result.npv == approx(752 * main_kw + 252 * west_kw)
    assert result.indicators["pv_kwh_per_year"] == approx(1752 * (main_kw + west_kw))


def test_arrays_share_one_cap_and_the_main_ones_terms():
    terms = {"pv.rebate_per_kw": 100, "pv.rebate_cap": 20_000, "pv.production_per_kwh": 0.01}
    arrays = [WEST | {"cost_per_kw": None}]
    result = paywatt.run(site("pv", arrays=arrays) | terms)
    assert result.npv == approx(250 * (752 + 175.2) + 20_000)


def test_an_array_is_modelled_as_it_faces():
    inputs = site("pv", site__location="Phoenix, AZ", pv__output_kw_per_kw=None, pv__fixed_kw=1)
    facing = {"tilt_degrees": 35, "azimuth_degrees": 270}
    both = paywatt.run(inputs, {"arrays": [{"name": "West", "fixed_kw": 1, **facing}]}).dispatch
    alone = paywatt.run(inputs, {f"pv.{key}": value for key, value in facing.items()}).dispatch
    assert both["array_1_used_kw"].to_numpy() == approx(alone["pv_used_kw"].to_numpy(), abs=1e-5)
    peaks = both[["pv_used_kw", "array_1_used_kw"]].groupby(HOUR).mean().idxmax()
    assert peaks["array_1_used_kw"] >= peaks["pv_used_kw"] + 1


def test_wind_is_sized_beside_pv_from_a_file(tmp_path):
    """Wind makes 3,285 kWh a kW. For six hours a day, it and PV have 55 kW to sell."""
    (file := tmp_path / "wind.csv").write_text(
        "\n".join(["kW per kW", *map(str, WIND["output_kw_per_kw"])])
    )
    wind = WIND | {"output_kw_per_kw": None, "output_file": file, "max_kw": 150}
    result = paywatt.run(
        site("pv", sources=[wind], pv__max_kw=100, tariff__export_rate_per_kwh=0.095)
    )
    assert result.npv == approx(150 * 285 + 100 * 752 - 55 * 2190 * 0.05)
    assert result.headline().startswith("Buy 100 kW of PV and 150 kW of Wind for $550,000.")
    assert (result.sizes.pv_kw, result.to_dict()["sizes"]["source_1_kw"]) == approx((100, 150))


def test_a_source_has_its_own_credit_and_runs_in_an_outage():
    outage = {"durations_hours": 4, "start_hours": 12, "value_of_lost_load_per_kwh": 5}
    wind = WIND | {"fixed_kw": 100, "tax_credit_fraction": 0.3}
    result = paywatt.run(
        perfect_site(
            "battery",
            sources=[wind],
            battery__fixed_kw=100,
            battery__fixed_kwh=100,
            resilience=outage,
        )
    )
    assert result.indicators["lost_kwh_per_year_after"] == approx(100)
    assert result.cash_flows["tax_credits"].sum() == approx(90_000)


TEN_HOURS = perfect_site(
    "generator", outage={"hours": 10, "start": "Mar 1 00:00"}, emissions__co2__lb_per_kwh=0
)
"""1,000 kWh a year."""


@pytest.mark.parametrize(
    ("generator", "indicator", "amount", "cost", "co2_lb"),
    [
        ({}, "diesel_gallons_per_year", 100, 300, 2258),
        ({"fuel": "natural_gas"}, "natural_gas_therms_per_year", 130, 130, 13 * 117.03),
        (
            {"fuel": "natural_gas", "fuel_cost_per_m3": 0.5},
            "natural_gas_therms_per_year",
            130,
            177.645,
            1521.39,
        ),
        (
            {"fuel": "propane", "fuel_gallons_per_kwh": None},
            "propane_gallons_per_year",
            140,
            420,
            140 * 12.7265,
        ),
    ],
)
def test_each_fuel_has_its_own_units_and_emissions(generator, indicator, amount, cost, co2_lb):
    result = paywatt.run(TEN_HOURS, {f"generator.{key}": value for key, value in generator.items()})
    fuels = {
        name: value
        for name, value in result.indicators.items()
        if "gallons" in name or "therms" in name
    }
    assert fuels == approx(dict.fromkeys(fuels, 0) | {indicator: amount})
    assert result.cash_flows["fuel"][1] == approx(-cost)
    tonnes = result.emissions.loc["co2", "tonnes_per_year_after"]
    assert tonnes == approx(co2_lb / 2204.62, rel=1e-5)
    assert result.cash_flows["co2_damage"][1] == approx(-51 * 1.042173 * tonnes)


IDLE = {"generator.idle_fuel_fraction": 0.2, "generator.fixed_kw": 400}
PART_LOADS = [
    ({}, 0.8 * 100 + 0.2 * 400),
    ({"generator.min_turndown_fraction": 0.3}, 0.8 * 120 + 0.2 * 400),
    ({"generator.min_turndown_fraction": 0.3, "generator.idle_fuel_fraction": 0}, 120),
    ({"generator.unit_kw": 80}, 0.8 * 100 + 0.2 * 160),
]


@pytest.mark.parametrize(("changes", "gallons"), PART_LOADS)
@pytest.mark.parametrize(
    "outage",
    [
        {"outage": {"hours": 10, "start": "Mar 1 00:00"}},
        {"resilience": {"durations_hours": 10, "value_of_lost_load_per_kwh": 9}},
    ],
    ids=["required", "uncertain"],
)
def test_a_generator_at_part_load_pays_for_its_idle_fuel_and_least_load(outage, changes, gallons):
    result = paywatt.run(real_site("generator") | outage | IDLE | changes)
    assert result.indicators["diesel_gallons_per_year"] == approx(gallons)
    assert result.cash_flows[["fuel", "outage_fuel"]].loc[1].sum() == approx(-3 * gallons)


def test_a_battery_pays_by_letting_a_large_generator_run_in_bursts():
    """Each day's eight hours take two at full load, or 80 gallons in place of 128."""
    daily = {"schedule.periods": [{"from_hour": 0, "to_hour": 8}], "battery.can_grid_charge": False}
    sizes = {"battery.fixed_kw": 300, "battery.fixed_kwh": 300, "generator.existing_kw": 400}
    inputs = real_site("battery") | daily | sizes | {"generator.idle_fuel_fraction": 0.2}
    result = paywatt.run(inputs, {"control.simulate": True})
    assert result.cash_flows["fuel"][1] == approx(365 * 48 * 3)
    assert result.realistic.npv == approx(result.npv, rel=0.01)


def test_idle_fuel_comes_out_of_the_tank():
    with pytest.raises(paywatt.InfeasibleError):
        paywatt.run(TEN_HOURS | IDLE, {"generator.fuel_limit_gallons": 159})
    assert paywatt.run(TEN_HOURS | IDLE, {"generator.fuel_limit_gallons": 161}).sizes.generator_kw


def test_a_generator_that_runs_long_at_light_load_draws_a_note():
    daily = {"schedule.periods": [{"from_hour": 0, "to_hour": 2}], "generator.existing_kw": 400}
    assert "730 hours a year at 25% of its rating" in " ".join(paywatt.run(site() | daily).warnings)


def test_an_added_load_is_billed_with_the_system_and_without():
    """2017 has 260 weekdays."""
    bus = {"name": "Buses", "kw": 60, "days": "weekdays", "from_hour": 22.5, "to_hour": 2}
    outage = {"hours": 1, "start": "Mar 2 01:00"}
    result = paywatt.run(site(added_loads=[bus], tariff__demand_rate_per_kw=1))
    assert result.bill_before.energy == approx(87_600 + 260 * 3.5 * 6)
    assert (result.bill_after.demand, result.npv) == approx((12 * 160, 0))
    backed_up = site("generator", added_loads=[bus | {"critical_fraction": 0.5}], outage=outage)
    assert paywatt.run(backed_up).sizes.generator_kw == approx(130)


def test_a_growing_load_costs_what_its_years_do_and_takes_more_pv():
    years = np.arange(1, 11)
    inputs = site("pv", load__growth_per_year=0.05, finance__discount_rate=0.03)
    result = paywatt.run(inputs)
    assert result.bau_lifecycle_cost == approx(87_600 * (1.05 ** (years - 1) / 1.03**years).sum())
    assert result.sizes.pv_kw == approx(result.bill_before.total / 87_600 * 125)
    mean_kw = 100 * (1.05**10 - 1) / 0.5
    assert result.workings.case.site.critical_kw == approx(mean_kw)
