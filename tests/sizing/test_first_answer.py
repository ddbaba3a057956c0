"""Bills in place of a tariff, defaults by owner and size, and the decision in words."""

import re

import numpy as np
import pytest
from pytest import approx

import paywatt
from paywatt.inputs.text import MONTHS
from paywatt.tariff.fitting import fit_rates
from tests.support.sites import EVENING, SQUARE_SUN, perfect_site, site

KWH = np.array([31, 28, 32, 35, 42, 48, 52, 53, 46, 39, 32, 31]) * 1000.0
PEAK_KW = np.array([85.0, 92, 100, 128, 120, 150, 141, 158, 160, 115, 110, 82])
NOTHING = {"pv.offered": False, "battery.offered": False, "generator.offered": False}
HOME = {
    "load": {"building_type": "home", "kw": np.ones(8760)},
    "tariff.energy_rate_per_kwh": 0.3,
    "pv": {"output_kw_per_kw": SQUARE_SUN, "fixed_kw": 1},
    "battery.offered": False,
    "control.simulate": False,
}


def billed(costs, months=MONTHS, **more):
    rows = zip(months, KWH, PEAK_KW, costs, strict=True)
    bills = [dict(zip(("month", "kwh", "peak_kw", "cost"), row, strict=True)) for row in rows]
    return {"load": {"building_type": "flat", "bills": bills}} | NOTHING | more


def test_the_rates_behind_twelve_bills_are_found_and_give_them_back():
    costs = 0.11 * KWH + 14 * PEAK_KW + 250
    result = paywatt.run(billed(costs))
    fit = result.bill_fit
    assert (fit.energy_rate_per_kwh, fit.demand_rate_per_kw, fit.fixed_per_month) == approx(
        (0.11, 14, 250), rel=1e-6
    )
    assert result.bill_before.monthly["total"].to_numpy() == approx(costs, rel=1e-6)
    assert "tariff" in result.estimates
    assert result.to_dict()["bill_fit"]["months"]["Jul"]["cost"] == costs[6]


@pytest.mark.parametrize("seed", range(30))
def test_a_fit_keeps_the_years_cost_and_knows_its_own_error(seed):
    rng = np.random.default_rng(seed)
    energy, demand, fixed = rng.uniform([0.06, 5, 0], [0.25, 30, 500])
    costs = (energy * KWH + demand * PEAK_KW + fixed) * rng.normal(1, 0.01, 12)
    fit = fit_rates(KWH, PEAK_KW, costs)
    assert fit.months["fitted"].sum() == approx(costs.sum())
    assert min(fit.energy_rate_per_kwh, fit.demand_rate_per_kw, fit.fixed_per_month) >= 0
    assert abs(fit.energy_rate_per_kwh - energy) < 4 * fit.energy_rate_error


def test_bills_may_start_in_any_month_and_carry_their_year():
    costs, months = 0.1 * KWH, [f"{name} 2026" for name in np.roll(MONTHS, -3)]
    bill = paywatt.run(billed(costs, months)).bill_before
    assert bill.monthly["import_kwh"].to_numpy() == approx(np.roll(KWH, 3))


def test_a_meter_supplies_what_the_bills_leave_out():
    days = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    bills = [{"month": n + 1, "cost": 0.2 * 24 * days[n] * (n + 1) + 15} for n in range(12)]
    load = {"kw": np.repeat(np.arange(1.0, 13), 24 * days), "bills": bills}
    fit = paywatt.run({"load": load, "finance.owner": "home"} | NOTHING).bill_fit
    assert (fit.energy_rate_per_kwh, fit.fixed_per_month) == approx((0.2, 15), rel=1e-5)


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        (billed(0.1 * KWH * (1 + (np.arange(12) == 6))), "Check the bills: flat rates miss July's"),
        (
            billed(0.1 * KWH, tariff={"energy_rate_per_kwh": 0.2}),
            "Check the tariff: it gives $93,800 a year, and your bills come to $46,900.",
        ),
    ],
)
def test_bills_that_the_rates_do_not_explain_are_questioned(inputs, words):
    assert paywatt.run(inputs).warnings[0].startswith(words)


def test_a_missing_bill_is_named():
    with pytest.raises(paywatt.InputError, match=r"bills\.3\.cost: gives no cost for March"):
        paywatt.run(billed([900, 900, None, *[900] * 9]))


@pytest.mark.parametrize(
    ("changes", "tax_rate"),
    [
        ({}, 0),
        ({"finance.owner": "business"}, 0.26),
        ({"load.building_type": "small_office"}, 0.26),
        ({"load.building_type": "small_office", "finance.owner": "tax-exempt"}, 0),
        ({"finance.tax_rate": 0.1}, 0.1),
        ({"format_version": 1}, 0.26),
    ],
)
def test_tax_follows_the_owner(changes, tax_rate):
    year = paywatt.run(HOME | changes).cash_flows.loc[1]
    assert year["tax_on_operations"] == approx(-tax_rate * (year["electricity_bill"] + year["om"]))


def test_a_default_follows_a_later_change_of_owner():
    home = paywatt.Scenario(load={"building_type": "home", "annual_kwh": 9000})
    assert (home.finance.tax_rate, home.financing.loan_payments) == (0, "monthly")
    assert home.updated({"finance.owner": "business"}).finance.tax_rate == 0.26


@pytest.mark.parametrize(
    ("kwh", "more", "price"),
    [
        (13.5, {}, 5 * 968 + 13.5 * 580),
        (2000, {}, 5 * 968 + 2000 * 253 + 222_115),
        (13.5, {"battery.cost_per_kwh": 700}, 5 * 968 + 13.5 * 700),
        (13.5, {"battery.fixed_cost": 2000}, 5 * 968 + 13.5 * 253 + 2000),
        (13.5, {"format_version": 1}, 5 * 968 + 13.5 * 253 + 222_115),
    ],
)
def test_a_batterys_price_and_upkeep_follow_its_size(kwh, more, price):
    inputs = HOME | {"battery.offered": True, "battery.fixed_kw": 5, "battery.fixed_kwh": kwh}
    flows = paywatt.run(inputs | {"pv": {"offered": False}} | more).cash_flows
    assert -flows["battery_purchase"][0] == approx(price, abs=1)
    assert -flows["om"][1] == approx(0.025 * price * 1.025, rel=1e-5)


def test_the_defaults_that_matter_are_ranked_by_what_another_value_would_do():
    result = paywatt.run(HOME)
    table = result.assumptions.dropna()
    assert table["npv_change"].abs().is_monotonic_decreasing
    assert table["npv_change"]["pv.cost_per_kw"] == approx(-0.2 * 2783)
    dearer = paywatt.value(result.design, {"finance.discount_rate": 0.0824})
    assert table["npv_change"]["finance.discount_rate"] == approx(dearer.npv - result.npv)
    assert "pv.cost_per_kw" not in paywatt.run(HOME, {"pv.cost_per_kw": 2500}).assumptions.index


def test_the_headline_leads_with_the_total_that_the_design_was_chosen_for():
    """The generator costs $50,000 and $300 a year, and avoids losses of $20,000 a year."""
    changes = {"outage__hours": 10, "resilience__value_of_lost_load_per_kwh": 20}
    assert paywatt.run(perfect_site("generator", **changes)).headline() == (
        "Buy a 100 kW generator for $50,000. Its NPV is $147,000, which is not all cash: it "
        "counts avoided outage losses. On cash alone it saves less than it costs."
    )


def test_a_given_size_that_loses_money_is_not_recommended():
    result = paywatt.run(site("pv", pv__fixed_kw=10, pv__cost_per_kw=3000))
    assert result.headline().startswith("It does not pay to buy 10.0 kW of PV for $30,000.")


def test_buying_nothing_says_what_would_have_to_change():
    """A kW of PV saves $1,752. A kWh of a four-hour battery saves $730."""
    prices = {"pv__cost_per_kw": 3504, "battery__cost_per_kwh": 975}
    headline = paywatt.run(site("pv", "battery", **prices) | EVENING).headline()
    assert re.fullmatch(
        r"Buy nothing.* PV would pay at \$1,752 a kW in all, against \$3,504 now, or if "
        r"electricity cost 100% more\. A 20 kWh battery would pay at \$730 a kWh in all, against "
        r"\$1,000 now\.",
        headline,
    )


def test_the_plot_shows_the_value_a_day_and_an_outage():
    """100 kWh carry the first hour of the outage, and the other 23 go unserved."""
    inputs = site("battery", battery__fixed_kw=100, battery__fixed_kwh=100)
    result = paywatt.run(inputs, {"control.simulate": False})
    value, day, outage = (figure := result.plot()).axes
    assert sum(bar.get_width() for bar in value.patches) == approx(result.npv)
    assert sum(bar.get_height() for bar in day.patches) == approx(2400, abs=0.1)
    served = {bars.get_label(): sum(bar.get_height() for bar in bars) for bars in outage.containers}
    assert served == approx({"Battery": 100, "Not served": 2300}, abs=0.5)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_battery_raises_the_npv_from_the_saidi_that_is_given():
    store = paywatt.example_path("superstore")
    minutes = paywatt.saidi_payback(store).npv_breakeven_saidi_minutes
    there = paywatt.saidi_payback(store, {"saidi_minutes": minutes})
    assert there.pv_battery_npv == approx(there.pv_npv)
    assert f"raises the NPV from {minutes:,.0f} minutes" in there.headline()
