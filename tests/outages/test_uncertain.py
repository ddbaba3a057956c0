from dataclasses import astuple

import numpy as np
import pytest
from pytest import approx

import paywatt
from tests.support.sites import OFFICE_KW, ROUND_SUN, perfect_site, site


@pytest.mark.parametrize(("value", "kwh"), [(5, 0), (15, 200), (50, 800)])
@pytest.mark.long
def test_a_battery_is_bought_for_the_hours_that_are_worth_it(value, kwh):
    """A kWh costs $100, and 100 kW $10,000. Hours 1 and 2 come each year, the rest in 1 of 4."""
    outages = {
        "durations_hours": [2, 8],
        "probabilities": [0.75, 0.25],
        "value_of_lost_load_per_kwh": value * 1.1,
        "start_hours": [100],
    }
    result = paywatt.run(perfect_site("battery", resilience=outages))
    assert result.sizes.battery_kwh == approx(kwh, abs=0.01)
    avoided = 10 * value * 1.1 * (min(kwh, 200) + 0.25 * max(kwh - 200, 0))
    assert result.benefits["outages"] == approx(avoided, abs=1)


def test_saidi_and_saifi_give_the_length_and_the_frequency():
    outages = {"saidi_minutes": 450, "saifi": 3, "facility": "resilience_hub"}
    result = paywatt.run(perfect_site("generator", resilience=outages))
    assert result.benefits["outages"] == approx(7.5 * 100 * 72 * 10, abs=1)
    assert result.benefits["owner"] == approx(-50_000 - 7.5 * 100 * 0.3 * 10, abs=1)
    assert result.indicators["diesel_gallons_per_year"] == approx(75, rel=1e-6)


@pytest.mark.parametrize(("measure", "kwh"), [("worst", 300), ("mean", 200)])
def test_cost_is_at_the_worst_start_or_the_mean(measure, kwh):
    load = np.where(np.arange(8760) == 7, 300.0, 100.0)
    outages = {
        "durations_hours": 1,
        "start_hours": [7, 8],
        "measure": measure,
        "facility": "ordinary",
    }
    assert (
        paywatt.run(site(load__kw=load, resilience=outages)).indicators["lost_kwh_per_year_before"]
        == kwh
    )


def test_cost_can_grow_with_duration():
    curve = [{"hours": 1, "cost": 1000}, {"hours": 9, "cost": 81_000}]
    result = paywatt.run(
        perfect_site("generator", resilience={"durations_hours": [1, 5], "cost_curve": curve})
    )
    assert result.benefits["outages"] == approx(10 * (1000 + 41_000) / 2, abs=1)


def test_a_minimum_of_hours_is_met_even_if_it_does_not_pay():
    outages = {"durations_hours": 10, "minimum_hours": 3, "value_of_lost_load_per_kwh": 1}
    assert astuple(paywatt.run(site("battery", resilience=outages)).sizes) == approx(
        (0, 100, 300, 0), abs=0.01
    )


@pytest.mark.parametrize(("premium", "islands"), [(0.1, True), (0.5, False)])
def test_the_islanding_premium_is_paid_only_where_it_is_worth_it(premium, islands):
    """125 kW of PV could carry a noon outage, worth $20,000; the premium is on $125,000."""
    outages = {
        "durations_hours": 2,
        "start_hours": 11,
        "value_of_lost_load_per_kwh": 10,
        "islanding_cost_fraction": premium,
        "min_grid_forming_kw": 0,
    }
    result = paywatt.run(perfect_site("pv", resilience=outages))
    assert result.npv == approx(94_000 + islands * (20_000 - 12_500), abs=1)


@pytest.mark.long
def test_a_design_for_any_outage_survives_from_every_hour_and_no_longer():
    inputs = site(
        "pv",
        "battery",
        load__kw=OFFICE_KW,
        pv__output_kw_per_kw=ROUND_SUN,
        battery__cost_per_kwh=400,
        battery__inverter_efficiency=0.9,
        resilience__survive_any_hours=8,
    )
    assert paywatt.run(inputs).survival.hours_survived.min() == 8


def test_an_impossible_minimum_names_the_requirement():
    with pytest.raises(paywatt.InfeasibleError, match=r"survive_any_hours.*short by 100\.0 kWh"):
        paywatt.run(
            site("generator", generator__fuel_limit_gallons=30, resilience__survive_any_hours=4)
        )
