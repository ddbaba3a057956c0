"""Each quote has its own terms and products, and every benefit ends with its contract."""

import math

import numpy as np
import numpy_financial as npf
import pytest
from pytest import approx

import paywatt
from paywatt.inputs.fields import specs
from paywatt.inputs.financing import Financing
from paywatt.inputs.quotes import CONTRACT_TERMS, LOAN_TERMS, Quote
from tests.support.sites import EVENING, notes, small_site, unused_keys

SAVED, KWH = 29_200, 146_000
"""A year, by 100 kW of PV."""
PV = {"pv_kw": 100, "price": 100_000}
# A generator of 100 kW avoids $10,000 a year, and its fuel is free.
OUTAGES = {
    "resilience": {"durations_hours": 10, "value_of_lost_load_per_kwh": 10},
    "generator.fuel_cost_per_gallon": 0,
}


def ranked(*quotes, **changes):
    rows = [{"name": name} | quote for name, quote in zip("ABCDE", quotes, strict=False)]
    result = paywatt.run(small_site("pv", pv__fixed_kw=1, quotes=rows) | changes)
    return result, result.quotes.set_index("name")


def test_a_quote_takes_every_term_of_financing():
    assert specs(Financing).keys() <= specs(Quote).keys()


def test_only_the_loan_with_a_dealer_fee_pays_it():
    loan = PV | {"loan_rate": 0.06, "loan_years": 10}
    result, table = ranked(
        loan,
        loan | {"loan_fee_fraction": 0.2},
        loan | {"loan_payments": "monthly", "loan_fraction": 0.5, "loan_closing_cost": 900},
    )
    repaid = -10 * npf.pmt(0.06, 10, 100_000)
    monthly = 50_900 - 120 * npf.pmt(0.005, 120, 50_000)
    assert table["net_value"][[*"ABC"]].tolist() == approx(
        [10 * SAVED - cost for cost in (repaid, 1.2 * repaid, monthly)]
    )
    assert not [key for key in unused_keys(result) if key.endswith("loan_fee_fraction")]


def test_a_blank_term_is_the_scenarios_and_a_note_says_so():
    loan = PV | {"loan_rate": 0, "loan_years": 10}
    result, table = ranked(
        loan, loan | {"loan_fee_fraction": 0}, financing={"loan_fee_fraction": 0.2}
    )
    assert table["net_value"][[*"AB"]].tolist() == approx([172_000, 192_000])
    assert "A leaves loan_fee_fraction blank" in notes(result)
    assert "B leaves" not in notes(result)
    assert not [key for key in unused_keys(result) if key.endswith("loan_fee_fraction")]


def test_backup_ends_with_the_contract_unless_it_is_bought_out():
    ppa = {"pv_kw": 100, "generator_kw": 100, "ppa_rate_per_kwh": 0.1}
    four = ppa | {"contract_years": 4}
    result, table = ranked(ppa, four, four | {"buyout_price": 50_000}, **OUTAGES)
    under_contract, once_owned = SAVED - 14_600 + 10_000, SAVED + 10_000
    assert table["net_value"][[*"ABC"]].tolist() == approx(
        [10 * under_contract, 4 * under_contract, 4 * under_contract - 50_000 + 6 * once_owned]
    )
    assert table["last_year"][[*"ABC"]].tolist() == [10, 4, 10]
    assert "B: The contract ends in year 4" in notes(result)
    assert "quotes.2.buyout_price" in notes(result)


def test_so_do_societys_benefits_and_the_scenarios_own_offer():
    """Each kWh avoids a thousandth of a tonne, at $100 a tonne."""
    co2 = {
        "lb_per_kwh": 2.20462,
        "price_per_tonne": 100,
        "price_escalation": 0,
        "decrease_per_year": 0,
    }
    terms = {"kind": "ppa", "ppa_rate_per_kwh": 0.2, "contract_years": 4}
    changes = {"emissions.co2": co2, "objective.climate": True, "pv.fixed_kw": 100}
    result, table = ranked(PV | {"ppa_rate_per_kwh": 0.2}, financing=terms, **changes)
    assert table["net_value"].tolist() == approx([4 * KWH * 0.1] * 2, rel=1e-5)
    assert "It all ends with the contract, in year 4." in result.headline()


def test_a_contract_that_ends_leaves_a_requirement_unmet():
    lease = {"generator_kw": 100, "lease_per_month": 100}
    changes = {"outage.hours": 5, "generator.offered": True}
    _, table = ranked(lease | {"contract_years": 4}, lease, **changes)
    assert table["meets_requirements"].to_dict() == {"A": False, "B": True, "The optimum": True}
    assert table.index[-1] == "A"


def test_a_ppa_with_a_monthly_storage_fee():
    ppa = PV | {"ppa_rate_per_kwh": 0.1, "payment_escalation": 0.02}
    _, table = ranked(ppa | {"lease_per_month": 200}, ppa | {"ppa_fee_per_month": 200})
    paid = (14_600 + 2400) * (1.02 ** np.arange(10)).sum()
    assert table["net_value"][[*"AB"]].tolist() == approx([10 * SAVED - paid] * 2)
    assert table.loc["A", ["paid_by", "monthly_payment"]].tolist() == ["ppa", approx(17_000 / 12)]


def test_the_fee_narrows_the_range_of_ppa_prices():
    terms = {"ppa_fee_per_month": 365, "developer_return": 0, "developer_tax_rate": 0}
    offers = paywatt.run(small_site("pv", pv__fixed_kw=100, financing=terms)).financing
    assert offers.highest_ppa_rate_per_kwh == approx(0.2 - 0.03)
    assert offers.lowest_ppa_rate_per_kwh == approx(10_000 / KWH - 0.03)


def test_an_upfront_payment_and_the_developers_terms_are_the_quotes_own():
    lease = PV | {"lease_per_month": 1000, "developer_return": 0, "developer_tax_rate": 0}
    _, table = ranked(lease | {"upfront_payment": 5000})
    assert table.loc["A", ["money_down", "net_value", "developer_npv"]].tolist() == approx(
        [5000, 10 * SAVED - 125_000, 25_000]
    )


@pytest.mark.long
def test_a_quotes_own_battery_and_warranty():
    """Each kWh that is moved to the evening every day saves $365. With a warranty of 80% after 10
    years and no wear from cycles, the battery holds 95% at its mean age."""
    units = {"battery_units": 2, "battery_unit_kw": 25, "battery_unit_kwh": 50, "price": 10_000}
    warranty = {"battery_warranty_years": 10, "battery_warranty_capacity_fraction": 0.8}
    _, table = ranked(
        units | {"products": "Two Model X"},
        units | warranty | {"battery_warranty_cycles": 1e12},
        units | {"battery_min_charge_fraction": 0.3},
        units | {"battery_round_trip_fraction": 0.81},
        **EVENING,
    )
    lossy = 3650 * (90 * 0.3 - 100 / 0.9 * 0.2)
    assert (table["net_value"][[*"ABCD"]] + 10_000).tolist() == approx(
        [36_500, 0.95 * 36_500, 0.7 * 36_500, lossy], rel=1e-5
    )
    assert table.loc["A", ["battery_kw", "battery_kwh", "products"]].tolist() == [
        50,
        100,
        "Two Model X",
    ]


def test_a_note_on_the_optimum_is_not_repeated_for_the_best_quote():
    taxed = {"finance.owner": "business", "finance.tax_rate": 0.25, "pv.rebate_per_kw": 100}
    result, _ = ranked(PV, **taxed)
    assert notes(result).count("Rebates are taxed as income") == 1


def test_a_promise_is_checked_and_never_counted():
    result, table = ranked(
        PV | {"promised_kwh_per_year": 175_200},
        PV | {"promised_kwh_per_year": 150_000},
        PV | {"pv_degradation_per_year": 0.01},
    )
    aged = SAVED * (0.99 ** np.arange(10)).sum() - 100_000
    assert table["net_value"][[*"ABC"]].tolist() == approx([192_000, 192_000, aged])
    assert result.warnings[0].startswith(
        "Check A: it promises 175,200 kWh a year, which is 20% above our 146,000."
    )
    assert "Check B" not in notes(result)
    assert table["pv_kwh_per_year"]["B"] == approx(KWH)
    assert math.isnan(table["promised_kwh_per_year"]["C"])


@pytest.mark.parametrize("name", [*LOAN_TERMS, *CONTRACT_TERMS])
def test_a_term_of_another_kind_of_offer_is_refused(name):
    value = {"loan_payments": "monthly", "deduct_interest": False, "contract_years": 4}.get(
        name, 0.1
    )
    with pytest.raises(paywatt.InputError, match=f"quotes.1.{name}: needs "):
        ranked(PV | {name: value})


@pytest.mark.parametrize(
    ("quote", "words"),
    [
        ({"loan_rate": 0.05, "loan_years": 5, "lease_per_month": 90}, "a quote of its own"),
        ({"kind": "lease"}, "lease_per_month: is required"),
        ({"ppa_rate_per_kwh": 0.1, "lease_per_month": 9, "ppa_fee_per_month": 9}, "clear one"),
        ({"battery_warranty_years": 10}, "needs a battery"),
        ({"battery_units": 1, "battery_unit_kw": 5}, "battery_unit_kwh: is required"),
    ],
)
def test_a_quote_that_makes_no_sense_is_refused(quote, words):
    with pytest.raises(paywatt.InputError, match=words):
        ranked(PV | quote)
