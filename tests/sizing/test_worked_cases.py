"""Each expected value is worked by hand from `tests.support.sites.site`."""

from dataclasses import astuple

import numpy as np
import pytest
from pytest import approx

import paywatt
from tests.support.sites import HOUR, perfect_site, site

EVENING = {
    "tariff__periods": [{"name": "Evening", "from_hour": 17, "to_hour": 21}],
    "tariff__energy": [{"period": "Evening", "rate_per_kwh": 0.3}],
}
KWH_PER_KW = 4.8 * 365


def check(inputs, sizes, npv):
    result = paywatt.run(inputs)
    assert astuple(result.new_sizes) == approx(sizes, abs=0.01)
    assert result.npv == approx(npv, abs=1)
    return result


@pytest.mark.parametrize("per_hour", [1, 2, 4])
def test_pv_grows_until_it_would_be_curtailed(per_hour):
    result = check(site("pv", load__kw=np.full(8760 * per_hour, 100.0)), (125, 0, 0, 0), 125 * 752)
    assert result.payback_years == approx(1000 / 175.2)


@pytest.mark.parametrize(
    ("limit", "kw"),
    [
        ({"site__roof_area_ft2": 5000}, 50),
        ({"site__land_acres": 0.3}, 50),
        ({"pv__fixed_kw": 30}, 30),
        ({"pv__existing_kw": 100}, 25),
    ],
)
def test_space_quotes_and_existing_pv_limit_the_size(limit, kw):
    check(site("pv", **limit), (kw, 0, 0, 0), kw * 752)


def test_a_battery_alone_saves_nothing_on_a_flat_tariff():
    result = check(
        site(
            "battery",
            battery__fixed_kw=50,
            battery__fixed_kwh=200,
            battery__inverter_efficiency=0.9,
        ),
        (0, 50, 200, 0),
        -25_000,
    )
    assert result.bill_after.total == approx(result.bill_before.total, abs=0.01)


def test_a_battery_moves_the_evening_with_its_losses_and_minimum_charge():
    inputs = site(
        "battery", battery__inverter_efficiency=0.8, battery__min_charge_fraction=0.2, **EVENING
    )
    check(inputs, (0, 100, 625, 0), 3650 * (400 * 0.3 - 500 * 0.1) - 72_500)


def test_a_battery_that_may_not_charge_from_the_grid_is_not_bought():
    check(site("battery", battery__can_grid_charge=False, **EVENING), (0, 0, 0, 0), 0)


@pytest.mark.parametrize(("fixed_cost", "built"), [(241_000, 1), (243_000, 0)])
def test_a_batterys_fixed_cost_is_a_real_choice(fixed_cost, built):
    inputs = site("battery", battery__fixed_cost=fixed_cost, **EVENING)
    check(inputs, (0, 100 * built, 400 * built, 0), 1000 * built)


def test_a_battery_shaves_a_daily_peak():
    """It levels the day at 105 kW: 115 kW and kWh in one hour, made up at 5 kW in the other 23."""
    inputs = site(
        "battery", load__kw=np.where(HOUR == 12, 220.0, 100.0), tariff__demand_rate_per_kw=10
    )
    check(inputs, (0, 115, 115, 0), 115 * (1200 - 200))


def test_a_generator_carries_the_required_outage():
    """The outage is unbilled either way, so only the fuel differs."""
    result = check(
        perfect_site("generator", outage__hours=10, resilience__value_of_lost_load_per_kwh=2),
        (0, 0, 0, 100),
        20_000 - 50_000 - 3000,
    )
    assert result.totals["owner"].npv == approx(-53_000, abs=1)
    assert result.indicators["diesel_gallons_per_year"] == approx(100)


def test_a_fuel_limit_brings_in_a_battery():
    inputs = perfect_site(
        "generator",
        "battery",
        outage__hours=20,
        outage__start="Mar 1 00:00",
        generator__fuel_limit_gallons=100,
    )
    # The battery's 1,000 kWh are bought back from the grid each year.
    check(inputs, (0, 50, 1000, 50), -(5000 + 100_000 + 25_000 + 3000 + 1000))


def test_taxes_credit_and_depreciation_are_in_the_cash_flows():
    terms = {"tax_credit_fraction": 0.3, "macrs_years": 5, "fixed_kw": 100, "om_per_kw_year": 10}
    inputs = site(
        "pv",
        finance__tax_rate=0.25,
        finance__discount_rate=0.1,
        **{f"pv__{key}": value for key, value in terms.items()},
    )
    flows = np.array([-100_000] + [0.75 * (17_520 - 1000)] * 10)
    flows[1] += 30_000
    flows[1:7] += 0.25 * 85_000 * np.array([0.2, 0.32, 0.192, 0.1152, 0.1152, 0.0576])
    result = check(inputs, (100, 0, 0, 0), flows @ 1.1 ** -np.arange(11))
    assert result.cash_flows["owner"].to_numpy() == approx(flows)


def test_replacements_fall_once_in_their_years_are_deducted_and_earn_no_credit():
    """The generator's would fall in the last year, so it is never bought."""
    inputs = site(
        "battery", "generator", finance__tax_rate=0.25, finance__discount_rate=0.1,
        battery__fixed_kw=50, battery__fixed_kwh=200, battery__tax_credit_fraction=0.3,
        battery__replacement_per_kw=40, battery__inverter_replacement_year=3,
        battery__replacement_per_kwh=60, battery__replacement_fixed_cost=1000,
        battery__replacement_year=4,
        generator__fixed_kw=10, generator__replacement_per_kw=300, generator__replacement_year=10,
    )  # fmt: skip
    flows = np.zeros(11)
    flows[[0, 1, 3, 4]] = -30_000, 7500, -0.75 * 2000, -0.75 * 13_000
    result = check(inputs, (0, 50, 200, 10), flows @ 1.1 ** -np.arange(11))
    assert result.cash_flows["owner"].to_numpy() == approx(flows, abs=0.01)
    assert result.cash_flows["replacements"][[3, 4, 8]].tolist() == [-2000, -13_000, 0]


@pytest.mark.parametrize(("replacement", "built"), [(600, 1), (610, 0)])
def test_a_replacement_bears_on_the_choice(replacement, built):
    """Without it, 400 kWh would gain $242,000."""
    inputs = site(
        "battery", battery__replacement_per_kwh=replacement, battery__replacement_year=5, **EVENING
    )
    check(inputs, (0, 100 * built, 400 * built, 0), 2000 * built)


def test_income_by_the_kw_steers_the_size_and_a_lump_sum_does_not():
    income = [
        {"name": "Capacity", "equipment": "generator", "per_kw_year": 60},
        {"name": "Insurance", "kind": "ancillary", "per_year": 500},
    ]
    check(site("generator", generator__max_kw=80, income=income), (0, 0, 0, 80), 80 * 100 + 5000)


def test_pv_above_the_net_metering_limit_still_earns_the_wholesale_rate():
    inputs = site(
        "pv", pv__fixed_kw=250, tariff__net_metering_limit_kw=200, tariff__export_rate_per_kwh=0.04
    )
    result = check(inputs, (250, 0, 0, 0), 125 * KWH_PER_KW * (1 + 0.4) - 250_000)
    assert not result.bill_after.net_metered


def test_pv_stops_at_the_net_metering_limit():
    check(
        site("pv", tariff__net_metering_limit_kw=200, tariff__export_rate_per_kwh=0.04),
        (200, 0, 0, 0),
        200 * 752,
    )


@pytest.mark.parametrize(("meters", "value_per_kwh"), [(1, 0.1), (2, 0.15)])
def test_only_a_second_meter_sells_while_buying(meters, value_per_kwh):
    inputs = site("pv", pv__fixed_kw=100, tariff__export_rate_per_kwh=0.15, tariff__meters=meters)
    check(inputs, (100, 0, 0, 0), 1000 * KWH_PER_KW * value_per_kwh - 100_000)


def test_negative_prices_do_not_make_the_battery_burn_energy():
    """In each of ten hours it is paid for the 100 kWh that store 50, and uses those later."""
    prices = np.where(np.arange(8760) % 876 == 5, -1.1, 0.0)
    inputs = site(
        "battery",
        battery__fixed_kw=500,
        battery__fixed_kwh=50,
        battery__rectifier_efficiency=0.5,
        tariff__hourly_price_per_kwh=prices,
    )
    check(inputs, (0, 500, 50, 0), 100 * (100 + 5) - 55_000)


def test_falling_tiers_are_priced_at_the_margin():
    """PV costs 5.7 cents a kWh: less than the first tier or the mean, more than the last tier."""
    tiers = [{"rate_per_kwh": 0.2, "up_to": 30_000}, {"rate_per_kwh": 0.05}]
    check(site("pv", tariff__energy_rate_per_kwh=None, tariff__energy=tiers), (0, 0, 0, 0), 0)


def test_pv_alone_cannot_carry_48_hours(cli, tmp_path):
    finished = cli(
        "run",
        "--example",
        "school",
        "--set",
        "outage.hours=48",
        "--set",
        "battery.offered=no",
        "--set",
        "generator.offered=no",
    )
    assert finished.status == 3
    assert "of the outage's 48 hours fall short" in finished.err
    with pytest.raises(
        paywatt.InfeasibleError, match=r"01 Mar 15:00 to 02 Mar 09:00: short by 1,800\.0 kWh"
    ):
        paywatt.run(site("pv", outage__hours=48, outage__start="Mar 1 00:00"))


def test_endless_profit_asks_for_a_limit():
    with pytest.raises(paywatt.InputError, match=r"pv\.max_kw"):
        paywatt.run(site("pv", tariff__export_rate_per_kwh=0.09))
