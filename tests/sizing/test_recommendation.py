"""The one design that an owner is told to choose."""

import math
import re

import numpy as np
import pytest
from pytest import approx

import paywatt
from tests.support.sites import EVENING, HOUR, perfect_site, site

PV = site("pv", pv__max_kw=100)
"""100 kW cost $100,000, and save $17,520 in each of ten years."""


def loan(rate):
    return {"financing": {"kind": "loan", "loan_rate": rate, "loan_years": 10}}


def test_with_nothing_to_control_or_finance_it_is_the_optimum():
    answer = paywatt.run(PV).to_dict()
    chosen = answer["recommendation"]
    assert (chosen["name"], chosen["paid_by"], chosen["advice"]) == ("PV only", "cash", "buy")
    assert chosen["sizes"] == answer["sizes"]
    figures = [chosen[name] for name in ("first_cost", "npv", "owner_cash_npv", "payback_years")]
    assert figures == approx([100_000, 75_200, 75_200, 100_000 / 17_520])
    assert [option["name"] for option in answer["options"]] == ["PV only", "Do nothing"]


def test_a_loan_is_paid_back_when_the_savings_cover_what_is_owed():
    """With no interest the owner gains from the first year, yet owes the price until year 5.7."""
    result = paywatt.run(PV | loan(0))
    chosen = result.recommendation
    assert chosen.cash_flows["owner"].tolist() == approx([0, *[7520] * 10])
    assert (chosen.money_down, chosen.payback_years) == approx((0, 100_000 / 17_520))
    assert "at once" not in str(result.summary()).lower()


def test_a_loan_that_costs_more_than_the_savings_leaves_nothing_worth_buying():
    """At 15%, ten payments come to $199,252."""
    result = paywatt.run(PV | loan(0.15))
    nothing, financed = result.options
    assert (nothing.name, nothing.advice, nothing.npv) == ("Do nothing", "do_nothing", 0)
    assert financed.npv == approx(175_200 - 199_252, abs=1)
    assert (result.sizes.pv_kw, result.npv) == approx((100, 75_200))
    assert result.headline().endswith("One that is bought for cash would.")


def test_a_dear_loan_keeps_the_generator_that_is_needed_and_drops_the_pv():
    inputs = perfect_site("pv", "generator", pv__max_kw=100, resilience__survive_any_hours=24)
    result = paywatt.run(inputs | loan(0.15))
    chosen = result.recommendation
    assert (result.sizes.pv_kw, chosen.sizes.pv_kw) == approx((100, 0))
    assert (chosen.name, chosen.advice) == ("Generator only", "buy_to_meet_needs")
    assert chosen.npv == approx(-199_252 / 2, abs=1)


def test_a_contract_has_no_payback_and_its_benefits_end_with_it():
    """A PPA at 6 cents keeps $7,008 of each year's $17,520, for four years."""
    terms = {"kind": "ppa", "ppa_rate_per_kwh": 0.06, "contract_years": 4}
    result = paywatt.run(PV | {"financing": terms, "objective.climate": True})
    chosen = result.recommendation
    assert (chosen.paid_by, chosen.owner_cash_npv) == ("ppa", approx(4 * 7008))
    assert math.isnan(chosen.payback_years)
    assert chosen.cash_flows["with_society"][5:].abs().max() == approx(0, abs=1e-6)
    assert chosen.npv > chosen.owner_cash_npv
    assert "not all cash: it counts avoided climate damage" in result.headline()


def test_a_battery_that_loses_money_under_real_control_gives_way_to_a_generator():
    """Either meets the requirement. Only foresight lets the battery also shave four-hour peaks."""
    days = np.random.default_rng(0).random(365).repeat(24) < 0.1
    inputs = perfect_site(
        "battery",
        "generator",
        load__kw=100 + 100 * days * ((HOUR >= 10) & (HOUR < 14)),
        critical_load__fraction=0.5,
        outage={"hours": 4},
        battery__cost_per_kwh=250,
        tariff__demand_rate_per_kw=8,
    )
    in_part = paywatt.run(inputs).recommendation
    assert in_part.name == "Battery and generator"
    assert in_part.npv > -50_000

    one_unit = {"battery.unit_kw": 100, "battery.unit_kwh": 400, "battery.unit_cost": 110_000}
    result = paywatt.run(inputs, one_unit)
    chosen = result.recommendation
    assert result.sizes.battery_kwh > 0
    assert result.npv > chosen.npv > result.realistic.npv
    assert (chosen.name, chosen.npv) == ("Generator only", approx(-50_000 - 10 * 400 * 0.3))
    assert "battery_needs_foresight" in {note.code for note in result.notes}
    assert "battery" not in result.headline()


@pytest.mark.long
def test_a_smaller_battery_is_chosen_where_it_does_better_and_keeps_its_figure():
    random = np.random.default_rng(3)
    load_kw = (100 + 60 * ((HOUR >= 9) & (HOUR < 18))) * random.lognormal(0, 0.12, 8760)
    inputs = site("battery", load__kw=load_kw, tariff__demand_rate_per_kw=8)
    result = paywatt.run(inputs)
    chosen = result.recommendation
    assert 0 < chosen.sizes.battery_kwh < 0.8 * result.sizes.battery_kwh
    assert result.npv > chosen.npv > result.realistic.npv
    assert "A larger battery" in [option.name for option in result.options]
    sizes = {
        "battery.fixed_kw": chosen.sizes.battery_kw,
        "battery.fixed_kwh": chosen.sizes.battery_kwh,
    }
    assert paywatt.run(inputs, sizes).realistic.npv == approx(chosen.npv, rel=1e-6)
    assert paywatt.value(chosen.design).recommendation.npv == approx(chosen.npv, rel=1e-9)


def test_a_size_that_was_given_is_valued_and_declined():
    chosen = paywatt.run(site("pv", pv__fixed_kw=10, pv__cost_per_kw=3000)).recommendation
    assert (chosen.sizes.pv_kw, chosen.advice, chosen.npv) == (10, "decline", approx(-12_480))


@pytest.mark.parametrize(
    ("price", "opening", "asks"),
    [(90_000, "Accept", False), (150_000, "Accept", True), (200_000, "Decline", True)],
)
def test_the_best_quote_is_the_recommendation_and_the_optimum_says_whether_to_ask_again(
    price, opening, asks
):
    quotes = [
        {"name": "Dear", "pv_kw": 100, "price": 300_000},
        {"name": "Fair", "pv_kw": 100, "price": price},
    ]
    result = paywatt.run(PV | {"quotes": quotes})
    chosen = result.recommendation
    assert (chosen.name, chosen.first_cost, chosen.npv) == (
        "Fair",
        approx(price),
        approx(175_200 - price),
    )
    assert result.headline().startswith(f'{opening} "Fair", the best of 2 quotes')
    assert ("Ask what it would cost to buy 100 kW of PV" in result.headline()) == asks
    assert ("no other size is worth asking for" in str(result.summary())) != asks


def test_a_quote_that_misses_a_requirement_is_declined_though_it_pays():
    inputs = perfect_site("pv", "generator", outage__hours=30, quotes=[{"pv_kw": 100}])
    result = paywatt.run(inputs)
    assert (result.recommendation.npv > 0, result.recommendation.advice) == (True, "decline")
    assert "It misses one of your requirements." in result.headline()


def test_a_long_headline_gives_up_its_details_and_keeps_one_npv_and_the_estimate():
    quote = {
        "name": "The second offer of the firm " * 3,
        "pv_kw": 5,
        "battery_kw": 5,
        "battery_kwh": 10,
    }
    inputs = site("pv", "battery", load__kw=None) | EVENING
    inputs |= {
        "load": {"building_type": "flat", "annual_kwh": 9e5},
        "objective.climate": True,
        "quotes": [quote | {"loan_rate": 0.05, "loan_years": 5}],
    }
    headline = paywatt.run(inputs).headline()
    assert 55 < len(headline.split()) <= 75
    assert len(re.findall("NPV", headline)) == 1
    assert "a month" not in headline
    assert headline.endswith("Estimate: made with estimated load.")


def test_a_generators_year_and_the_chance_of_carrying_an_outage():
    """Two hours off each day. One start in ten fails."""
    inputs = site("generator", schedule__periods=[{"from_hour": 5, "to_hour": 7}])
    inputs["failures"] = {
        "generator_availability": 1,
        "generator_start_failure": 0.1,
        "generator_hours_to_failure": 1e12,
    }
    chosen = paywatt.run(inputs).to_dict()["recommendation"]
    assert chosen["generator"] == {"hours_per_year": 730, "starts_per_year": 365}
    assert chosen["backup"] == approx(
        {"typical_hours": 336, "horizon_hours": 336, "outage_hours": 2, "chance": 0.9, "kind": ""}
    )
