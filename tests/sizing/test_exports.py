"""The optimizer under each export rule."""

import numpy as np
import pytest
from pytest import approx

import paywatt
from paywatt.community.adoption import bill_savings
from tests.support.sites import HOUR, ROUND_SUN, site
from tests.tariff.test_export_rules import EVENING, MONTH, RULES

SUN = ROUND_SUN * (1 - 0.4 * np.cos(2 * np.pi * (MONTH - 0.5) / 12))
LOAD_KW = (1 + 0.8 * (HOUR >= 17)) * np.random.default_rng(2).uniform(0.7, 1.3, 12)[MONTH]


def random_tariff(random, rule):
    def maybe(**charges):
        return charges if random.random() < 0.4 else {}

    first, second = random.uniform(0.08, 0.3, 2)
    tiers = {"energy": [{"rate_per_kwh": first, "up_to": 500}, {"rate_per_kwh": second}]}
    return [tiers, EVENING][random.integers(2)] | {
        "export_rule": rule,
        "export_rate_per_kwh": 0.04,
        "true_up_month": int(random.integers(1, 13)),
        **maybe(excess_rate_per_kwh=0.03 * (rule != "net_metering_retail")),
        **maybe(minimum_per_month=25),
        **maybe(credits_expire=True),
        **maybe(non_bypassable_per_kwh=0.02),
        **maybe(net_metering_limit_kw=5),
    }


@pytest.mark.parametrize(
    "seed", [0, 3, *(pytest.param(seed, marks=pytest.mark.long) for seed in (1, 2, *range(4, 17)))]
)
def test_no_size_in_a_scan_beats_the_optimum(seed):
    tariff = random_tariff(np.random.default_rng(seed), RULES[seed % 6])
    inputs = site("pv", load__kw=LOAD_KW, pv__output_kw_per_kw=SUN, pv__max_kw=12, tariff=tariff)
    result = paywatt.run(inputs, {"tariff.energy_rate_per_kwh": None, "pv.cost_per_kw": 1200})
    rates = result.workings.case.rates

    def npv(kw):
        return 10 * bill_savings(rates, LOAD_KW, kw, SUN) - 1200 * kw

    assert result.gap_fraction <= 0.001 or "which exports are surplus" in str(result.warnings)
    assert result.npv == approx(npv(result.sizes.pv_kw), abs=0.01)
    assert max(map(npv, np.arange(0, 12.01, 0.25))) <= result.npv + result.workings.gap + 0.01


def test_with_a_rule_named_pv_stops_at_net_zero_with_no_limit():
    """A kW makes 1,752 kWh of the 876,000."""
    result = paywatt.run(site("pv", tariff__export_rule="net_metering_kwh"))
    assert (result.sizes.pv_kw, result.npv) == approx((500, 500 * 752))
    assert result.bill_after.net_metered


def test_a_net_metered_array_is_not_curtailed_where_its_credit_lapses():
    result = paywatt.run(site("pv", pv__fixed_kw=600, tariff__export_rule="net_metering_kwh"))
    assert result.indicators["pv_curtailed_kwh_per_year"] == 0
    assert result.bill_after.line("export_kwh") == approx((480 - 100) * 2190)


@pytest.mark.long
def test_a_battery_gains_nothing_from_net_metering_at_one_rate_and_all_from_net_billing():
    inputs = site("pv", "battery", pv__fixed_kw=250, battery__fixed_kw=100, battery__fixed_kwh=600)
    bills = [
        paywatt.run(inputs, {"tariff.export_rule": rule}).bill_after.total
        for rule in ("net_metering_kwh", "net_billing", "buy_all_sell_all")
    ]
    assert bills == approx([43_800, 43_800, 87_600], abs=0.01)


def test_output_that_is_all_sold_still_serves_the_site_in_an_outage():
    inputs = site(
        "pv",
        pv__fixed_kw=125,
        tariff__export_rule="buy_all_sell_all",
        tariff__export_rate_per_kwh=0.04,
        outage={"hours": 2, "start": "Mar 1 11:00"},
    )
    assert paywatt.run(inputs).bill_after.total == approx(87_580 - 0.04 * (219_000 - 200))


def test_reopts_tiers_ignore_exports():
    """Each day buys 1,800 kWh and sells 600, and each month passes the first tier."""
    tiers = [
        {"rate_per_kwh": 0.1, "up_to": 1000, "up_to_unit": "kwh_per_day"},
        {"rate_per_kwh": 0.3},
    ]
    inputs = site("pv", pv__fixed_kw=250, tariff={"energy": tiers, "net_metering_limit_kw": 300})
    ours, theirs = (
        paywatt.run(inputs, {"tariff.energy_rate_per_kwh": None, "tariff.tiers_on_gross_use": flag})
        for flag in (False, True)
    )
    assert ours.bill_after.total == approx(365 * (100 + 60))
    assert theirs.bill_after.total == approx(365 * (100 + 240 - 60))
