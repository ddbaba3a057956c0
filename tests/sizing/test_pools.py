"""Pooled days bound the year's cost from below, and the whole year still decides."""

import numpy as np
import pytest
from pytest import approx

import paywatt
from paywatt.formulation.assembly import build
from paywatt.formulation.day_pools import DayPools
from paywatt.optimization import pooling
from paywatt.optimization.budget import Budget
from paywatt.optimization.pooling import Pools
from paywatt.optimization.routes import Route
from paywatt.readers.documents import read_inputs
from paywatt.site.ledger import Ledger
from paywatt.site.preparation import prepare
from tests.support.random_sites import random_site
from tests.support.sites import EVENING, OFFICE_KW, ROUND_SUN, site

NO_ZEROS = np.zeros(0, dtype=np.intp)


def days_and_program(inputs):
    case = prepare(read_inputs(paywatt.Scenario, inputs))
    model = build(case, Ledger(case))
    return DayPools(model), model.program


def pooled(program, labels, steps_per_day=24):
    return Pools(program, lambda _: labels, steps_per_day).of(program.assemble())


def test_a_year_of_like_days_loses_nothing_by_pooling():
    """The battery carries 100 kW for the four dear hours, and all is bought at 10 cents."""
    days, program = days_and_program(site("battery") | EVENING)
    pools = pooled(program, days(None))
    assert pools.solve(NO_ZEROS, Budget(60))[1] == approx(876_000 + 100 * 100 + 100 * 400, rel=1e-4)
    assert pools.small.cost.size < pools.whole.cost.size / 3


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.long
def test_any_pools_bound_the_year(seed):
    """Days that are drawn by lot differ in price, month, sun and outages."""
    days, program = days_and_program(random_site(seed))
    whole = program.assemble()
    cost = whole.objective(Route(Budget(60)).solve_linear(program, whole))
    by_lot = np.random.default_rng(seed).integers(20, size=365)
    close, loose = (
        pooled(program, labels).solve(NO_ZEROS, Budget(60))[1] for labels in (days(None), by_lot)
    )
    assert 0.9 * cost < close <= cost * (1 + 1e-7)
    assert loose <= cost * (1 + 1e-7)


def test_quarter_hours_are_pooled_by_the_hour_and_still_bound_the_year():
    """The load swings from 50 to 150 kW within each hour. The pools' battery carries its mean."""
    swings = {"load.kw": np.tile([50.0, 150.0], 2 * 8760)}
    days, program = days_and_program(site("battery") | EVENING | swings)
    pools = pooled(program, days(None), 96)
    assert pools.solve(NO_ZEROS, Budget(60))[1] == approx(876_000 + 100 * 100 + 100 * 400, rel=1e-4)
    assert pools.small.cost.size < pools.whole.cost.size / 12


def test_a_size_held_at_zero_is_zero_in_the_pools():
    days, program = days_and_program(site("battery") | EVENING)
    without = pooled(program, days(None)).solve(program.blocks["battery_kwh"], Budget(60))
    assert without[1] == approx(876_000 + 10 * 365 * 4 * 100 * 0.2, rel=1e-6)


@pytest.mark.long
def test_the_design_that_pools_lead_to_is_as_cheap_as_the_proven_one_and_its_gap_holds():
    tiers = [{"rate_per_kwh": 0.2, "up_to": 40_000}, {"rate_per_kwh": 0.07}]
    inputs = site(
        "pv",
        "battery",
        load__kw=OFFICE_KW,
        pv__output_kw_per_kw=ROUND_SUN,
        pv__max_kw=250,
        battery__max_kwh=150,
        battery__inverter_efficiency=0.9,
        tariff={"energy": tiers, "demand_rate_per_kw": 10},
    )
    del inputs["tariff.energy_rate_per_kwh"]
    quick, proven = (
        paywatt.run(inputs, {"solver.keep_proving": proves}) for proves in (False, True)
    )
    assert proven.gap_fraction <= 0.001
    assert quick.lifecycle_cost <= proven.lifecycle_cost * (1 + 1e-5)
    assert quick.lifecycle_cost - quick.workings.gap <= proven.lifecycle_cost


def test_the_days_of_a_required_outage_stand_alone():
    """Pooled, its dull days would share the sun of the others, and the bound would be loose."""
    outage = {"hours": 168, "start": "Mar 3 00:00"}
    days, _ = days_and_program(site("pv", "battery", outage=outage, pv__output_kw_per_kw=ROUND_SUN))
    labels = days(None)
    assert (np.bincount(labels)[labels[60:69]] == 1).all()


@pytest.mark.long
@pytest.mark.parametrize(
    "resilience",
    [
        {"saidi_minutes": 900, "saifi": 3, "value_of_lost_load_per_kwh": 30},
        {"survive_any_hours": 6},
    ],
    ids=["priced", "required"],
)
def test_cuts_from_pooled_days_lead_to_the_optimum_of_the_year_alone(monkeypatch, resilience):
    inputs = site(
        "pv", "battery", load__kw=OFFICE_KW, pv__output_kw_per_kw=ROUND_SUN, resilience=resilience
    )
    led = paywatt.run(inputs)
    monkeypatch.setattr(pooling, "MOST_POOLS", 0)
    assert led.sizes.battery_kwh > 0
    assert led.lifecycle_cost == approx(paywatt.run(inputs).lifecycle_cost, rel=1e-4)
