"""A solved design under other prices. Sums are from `tests.support.sites.site`."""

import numpy as np
import pytest
from pytest import approx

import paywatt
from paywatt.inputs.fields import FRACTION
from paywatt.sizing.repricing import NeedsSolving
from paywatt.sizing.what_if import WhatIf
from tests.support.random_sites import random_site
from tests.support.sites import EVENING, OFFICE_KW, ROUND_SUN, site

TEN_YEARS_AT_10_PERCENT = 6.144567
LOAN = {"financing.kind": "loan", "financing.loan_rate": 0.06, "financing.loan_years": 8}


@pytest.fixture(scope="module")
def solar():
    """125 kW, which saves $21,900 a year."""
    return paywatt.run(site("pv"))


@pytest.mark.parametrize("is_recommended", [False, True])
@pytest.mark.parametrize(
    ("changes", "npv"),
    [
        ({}, 94_000),
        ({"PV.Cost per kW": "$2,000"}, -31_000),
        (
            {"tariff.energy_rate_per_kwh": 0.2, "finance.discount_rate": "10%"},
            43_800 * TEN_YEARS_AT_10_PERCENT - 125_000,
        ),
        ({"finance.years": 20, "finance.tax_rate": 0.5}, 94_000),
        ({"pv.grant_fraction": 0.5, "pv.grant_cap": 10_000}, 104_000),
        (
            {"income.1.name": "Credits", "income.1.equipment": "pv", "income.1.per_kw_year": 8},
            104_000,
        ),
    ],
)
def test_worked_cases(solar, is_recommended, changes, npv):
    assert WhatIf(solar, is_recommended)(changes).npv == approx(npv, abs=0.1)


def test_the_recommendation_is_as_it_is_paid_for_and_the_optimum_is_for_cash(solar):
    """One year's interest on $125,000, with nothing discounted."""
    loan = {"financing.kind": "loan", "financing.loan_rate": 0.08, "financing.loan_years": 1}
    assert WhatIf(solar, True)(loan).npv == approx(84_000)
    assert WhatIf(solar, False)(loan).npv == approx(94_000)


@pytest.mark.parametrize(
    ("changes", "kind", "words"),
    [
        ({"pv.fixed_kw": 10}, NeedsSolving, "pv.fixed_kw: is not a price"),
        ({"control.simulate": False}, NeedsSolving, "control.simulate: is not a price"),
        ({"tariff.urdb_file": "rate.json"}, NeedsSolving, "urdb_file: is not a price"),
        ({"finance.discount_rate": 5.5}, paywatt.InputError, "5.5%"),
        ({"pv.cost_per_kv": 900}, paywatt.InputError, "Did you mean pv.cost_per_kw"),
        ({"financing.loan_rate": 0.05}, paywatt.InputError, "loan_years"),
        ({"pv.all_in_price": 9000}, paywatt.InputError, "all_in_price"),
    ],
)
def test_a_change_that_cannot_be_priced_is_refused_by_name(solar, changes, kind, words):
    with pytest.raises(kind, match=words):
        WhatIf(solar, True)(changes)


def test_a_slip_or_a_change_that_moves_nothing_draws_a_note(solar):
    changes = {"pv.cost_per_kw": 1.5, "battery.cost_per_kwh": 300, "finance.discount_rate": 0.1}
    assert [(note.code, note.keys) for note in WhatIf(solar, True).notes(changes)] == [
        ("unusual_value", ("pv.cost_per_kw",)),
        ("input_not_used", ("battery.cost_per_kwh",)),
    ]


def test_a_recommended_quote_is_priced_by_its_own_terms():
    """100 kW saves $17,520 a year."""
    quotes = [
        {"name": name, "pv_kw": 100, "price": price} for name, price in (("A", 2e5), ("B", 9e4))
    ]
    what_if = WhatIf(paywatt.run(site("pv", quotes=quotes)), True)
    changes = {"quotes.2.price": 80_000, "finance.discount_rate": 0.1}
    assert what_if(changes).npv == approx(17_520 * TEN_YEARS_AT_10_PERCENT - 80_000, abs=0.1)
    with pytest.raises(paywatt.InputError, match=r'"B"; change its own terms.*quotes\.2\.price'):
        what_if({"pv.cost_per_kw": 500})


def test_a_small_site_that_gives_a_tax_rate_is_no_longer_a_home():
    small = {"load.kw": OFFICE_KW / 100, "pv.output_kw_per_kw": ROUND_SUN, "pv.fixed_kw": 3}
    result = paywatt.run(small | {"battery.offered": False, "generator.offered": False})
    changes = {"finance.tax_rate": 0.3}
    assert WhatIf(result, False)(changes).npv == approx(paywatt.value(result.design, changes).npv)


@pytest.fixture(scope="module")
def backed_up():
    sizes = {"pv__fixed_kw": 150, "battery__fixed_kw": 90, "battery__fixed_kwh": 300}
    shapes = {"load__kw": OFFICE_KW, "pv__output_kw_per_kw": ROUND_SUN}
    outages = {"durations_hours": 9, "worst_starts_fraction": 0.01}
    return paywatt.run(site("pv", "battery", resilience=outages, **sizes, **shapes) | EVENING)


@pytest.mark.parametrize(
    "changes",
    [
        {"resilience.value_of_lost_load_per_kwh": 20},
        {"resilience.customer_class": "large_business"},
        {"objective.climate": True, "pv.cost_per_kw": 1200},
    ],
)
@pytest.mark.long
def test_the_controllers_year_gives_what_a_new_simulation_does(backed_up, changes):
    again = paywatt.value(backed_up.recommendation.design, changes).recommendation
    assert again.npv != approx(backed_up.recommendation.npv)
    assert WhatIf(backed_up, True)(changes).npv == approx(again.npv)


def some_value(spec, random):
    if spec.kind == "integer":
        return int(random.integers(1, 20))
    return random.uniform(0, 0.25) if spec.unit == FRACTION else 10 ** random.uniform(-1, 4)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.long
def test_the_quick_way_gives_the_audited_cash_for_every_input_that_it_takes(seed):
    """Several keys change at once, since a cap or a term counts only beside what it limits."""
    random = np.random.default_rng(seed)
    inputs = random_site(seed) | {"solver.time_limit_seconds": 0, "control.simulate": False}
    if seed % 2 and "objective.third_party_owner" not in inputs:
        inputs |= LOAN
    what_if = WhatIf(result := paywatt.run(inputs), True)
    quick, compared = what_if._quick_inputs, set()  # noqa: SLF001
    for keys in np.array_split(random.permutation(sorted(quick)), 8):
        changes = {}
        for key in map(str, keys):
            more = changes | {key: some_value(quick[key], random)}
            try:
                result.scenario.updated(more)
            except paywatt.InputError:
                with pytest.raises(paywatt.InputError):
                    what_if(more)
            else:
                changes = more
        ours, audited = what_if(changes).workings, what_if.audited(changes)
        assert ours.given_table is not None
        assert (ours.npv, ours.net_value) == approx((audited.npv, audited.net_value)), changes
        for column, flows in audited.table.items():
            assert ours.table[column] == approx(flows, abs=1e-4), (column.name, changes)
        compared |= changes.keys()
    assert len(compared) > len(quick) / 2
