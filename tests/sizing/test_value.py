"""A design is plain data, and can be valued again. Sums are from `tests.support.sites.site`."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import paywatt
from paywatt.site.ledger import Ledger
from paywatt.sizing.repricing import repriced
from tests.support.sites import OFFICE_KW, ROUND_SUN, site


@pytest.fixture(scope="module")
def solar():
    """125 kW, which saves $21,900 a year."""
    return paywatt.run(site("pv")).design


@pytest.mark.parametrize(
    ("changes", "npv"),
    [
        ({}, 94_000),
        ({"pv.cost_per_kw": 2000}, -31_000),
        ({"tariff.energy_rate_per_kwh": 0.2}, 313_000),
        ({"finance.years": 20, "finance.tax_rate": 0.5}, 94_000),
        ({"finance.discount_rate": 0.1}, 21_900 * 6.144567 - 125_000),
        ({"income": [{"name": "Credits", "equipment": "pv", "per_kw_year": 8}]}, 104_000),
    ],
)
def test_the_sizes_are_kept_under_other_prices(solar, changes, npv):
    result = paywatt.value(solar, changes)
    assert (result.sizes.pv_kw, result.npv) == approx((125, npv), abs=0.1)


@pytest.mark.parametrize(
    "key",
    ["pv.fixed_kw", "load.multiplier", "outage.hours", "battery.inverter_efficiency", "pv.max_kw"],
)
def test_a_physical_change_is_refused_by_name(solar, key):
    with pytest.raises(paywatt.InputError, match=f"{key}: .*needs paywatt.run"):
        paywatt.value(solar, {key: 0.5})


def test_a_design_beyond_a_new_net_metering_limit_loses_the_credit():
    design = paywatt.run(site("pv", pv__fixed_kw=200, tariff__net_metering_limit_kw=200)).design
    assert paywatt.value(design).bill_after.total == approx(87_600 - 200 * 175.2)
    assert paywatt.value(design, {"tariff.net_metering_limit_kw": 199}).bill_after.total == approx(
        87_600 - 125 * 175.2
    )


@pytest.fixture(scope="module")
def microgrid():
    sizes = {"pv__fixed_kw": 150, "battery__fixed_kw": 90, "battery__fixed_kwh": 300}
    shapes = {"load__kw": OFFICE_KW, "pv__output_kw_per_kw": ROUND_SUN}
    outages = {
        "durations_hours": 9,
        "value_of_lost_load_per_kwh": 20,
        "worst_starts_fraction": 0.01,
    }
    return paywatt.run(
        site("pv", "battery", pv__degradation_per_year=0.02, resilience=outages, **sizes, **shapes)
    )


def test_no_rate_changes_the_dispatch_or_what_is_survived(microgrid):
    rates = {"finance.discount_rate": 0.2, "finance.electricity_escalation": -0.05}
    again = paywatt.value(microgrid.design, rates)
    assert again.npv != approx(microgrid.npv)
    assert again.dispatch.equals(microgrid.dispatch)
    assert again.survival.hours_survived.equals(microgrid.survival.hours_survived)
    for name in ("lost_kwh_per_year_after", "pv_kwh_per_year"):
        assert again.indicators[name] == microgrid.indicators[name]
    assert again.to_reopt()["PV"] == microgrid.to_reopt()["PV"]


def test_a_result_and_its_design_can_be_pickled(microgrid):
    result = pickle.loads(pickle.dumps(microgrid))
    assert result.cash_flows.equals(microgrid.cash_flows)
    assert paywatt.value(result.design).cash_flows.to_numpy() == approx(
        microgrid.cash_flows.to_numpy()
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.long
def test_new_equipment_prices_give_what_a_run_with_those_sizes_does(microgrid, seed):
    random = np.random.default_rng(seed)
    keys = sorted(microgrid.workings.ledger.equipment_price_keys)
    changes = {
        key: 5 if key.endswith(("year", "years")) else random.uniform(0, 0.3)
        for key in random.choice(keys, 12)
        if not key.startswith(("income.", "conventions."))
        and not key.endswith(("_repeats", "depreciation_years"))
    }
    assert paywatt.value(microgrid.design, changes).npv == approx(
        paywatt.run(microgrid.scenario, changes).npv, abs=0.1
    )


def test_a_design_that_cannot_run_is_not_valued():
    design = paywatt.run(site("pv")).design
    less_bought = replace(design.dispatch, import_kw=design.dispatch.import_kw * 0.99)
    with pytest.raises(paywatt.SolverError, match="the energy balance"):
        paywatt.value(replace(design, dispatch=less_bought))


def test_a_second_valuation_whose_cash_does_not_add_up_is_withheld(monkeypatch):
    appraisal, flows = paywatt.run(site("pv")).workings, Ledger.flows
    monkeypatch.setattr(Ledger, "flows", lambda *given: flows(*given) * 1.001)
    with pytest.raises(paywatt.SolverError, match="the unit costs"):
        repriced(appraisal, {"pv.cost_per_kw": 900})


def test_equipment_that_is_offered_but_not_bought_cannot_fail():
    """If the generator could, the PV beside it would count as held up by the battery alone."""
    daily = {
        "schedule.periods": [{"from_hour": 10, "to_hour": 12}],
        "resilience.value_of_lost_load_per_kwh": 5,
        "pv.fixed_kw": 200,
        "battery.fixed_kw": 2,
        "battery.fixed_kwh": 2,
        "generator.cost_per_kw": 90_000,
        "control.simulate": False,
    }
    offered, not_offered = (
        paywatt.run(site("pv", "battery", *more) | daily) for more in (["generator"], [])
    )
    assert offered.sizes.generator_kw == 0
    assert offered.npv == approx(not_offered.npv)
