"""A sample of days guides the search, and the whole year still decides."""

import numpy as np
import pytest
from pytest import approx

import paywatt
from paywatt.readers.documents import read_inputs
from paywatt.sizing.model.assembly import build
from paywatt.sizing.model.outage_bounds import as_solved
from paywatt.sizing.model.sample_days import stand_ins
from paywatt.sizing.money.ledger import Ledger
from paywatt.sizing.preparation import prepare
from paywatt.sizing.solving.rehearsal import MOST_ROUNDS
from paywatt.sizing.solving.routes import Route
from paywatt.sizing.solving.sample import Sample
from tests.support.sites import EVENING, HOUR, OFFICE_KW, ROUND_SUN, site

REAL_SHAPES = {"load__kw": OFFICE_KW, "pv__output_kw_per_kw": ROUND_SUN}
OFTEN = {"durations_hours": [2, 10], "events_per_year": 3, "value_of_lost_load_per_kwh": 8}


def on_the_sample(inputs):
    case = prepare(read_inputs(paywatt.Scenario, inputs))
    program = build(case, Ledger(case)).program
    route = Route(sample=Sample(program, stand_ins(case), 24))
    solution = route.solve_linear(program, program.assemble())
    return {name: solution[own] for name, own in program.blocks.items()}, program.cost.item(
        solution
    )


def test_a_year_of_like_days_is_its_own_sample():
    """The battery carries 100 kW for the four dear hours, and all is bought at 10 cents."""
    values, cost = on_the_sample(site("battery") | EVENING)
    assert [*values["battery_kw"], *values["battery_kwh"]] == approx([100, 400], rel=1e-5)
    assert cost == approx(876_000 + 100 * 100 + 100 * 400, rel=1e-6)


def test_energy_stored_on_a_rare_day_is_not_spent_on_many():
    """Each day but the first of a month buys at 10 cents, so storing the first's free energy
    would pay if it could be used again on every day that a stand-in stands for."""
    days = np.arange("2017-01", "2018-01", dtype="datetime64[D]")
    is_first = (days == days.astype("datetime64[M]")).repeat(24)
    inputs = site("battery", load__kw=100.0 + is_first, load__start_date="2017-01-01")
    values, _ = on_the_sample(inputs | {"tariff.hourly_price_per_kwh": -0.099 * is_first})
    assert values["battery_kwh"] == approx(0, abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_stand_ins_keep_each_months_peak_and_the_days_of_a_required_outage(seed):
    load_kw = np.random.default_rng(seed).permutation(OFFICE_KW)
    case = prepare(
        read_inputs(paywatt.Scenario, site("battery", load__kw=load_kw, outage__hours=30))
    )
    stand_in, month = stand_ins(case), case.site.timeline.month
    peaks = [np.argmax(load_kw * (month == own)) for own in range(12)]
    alone = np.r_[peaks, case.site.known.required_steps] // 24
    assert (np.bincount(stand_in, minlength=365)[alone] == 1).all()
    assert (stand_in[stand_in] == stand_in).all()
    assert (month[24 * stand_in] == month[HOUR == 0]).all()
    assert np.unique(stand_in).size < 60


@pytest.mark.parametrize("seed", range(2))
def test_the_planes_around_a_guess_lie_under_the_cost_of_any_design(seed):
    """Equipment may fail here, and the rarer failures share their planes."""
    inputs = site("pv", "battery", "generator", resilience=OFTEN, **REAL_SHAPES)
    case = prepare(read_inputs(paywatt.Scenario, inputs, {"conventions": {}}))
    model, random = build(case, Ledger(case)), np.random.default_rng(seed)
    [bound], blocks = model.outages.bounds, model.program.blocks
    guess, other = random.uniform(20, 60, (2, model.program.size))
    for own in (guess, other):
        own[blocks["battery_kwh"]] += 60
    touching = bound.rows(as_solved(bound.backup, other)).value(other)
    assert len(bound.priced.risk.chances) > 4
    for rows in bound.rows_around(as_solved(bound.backup, guess)):
        assert (rows.value(other) <= touching + 1e-6).all()


@pytest.mark.long
@pytest.mark.parametrize("premium", [0.05, 0.6])
def test_the_rehearsed_design_is_as_cheap_as_the_proven_one_and_its_gap_holds(premium):
    outages = OFTEN | {"islanding_cost_fraction": premium}
    inputs = site("pv", "battery", "generator", resilience=outages, **REAL_SHAPES) | EVENING
    quick, proven = (paywatt.run(inputs, {"solver.keep_proving": own}) for own in (False, True))
    assert quick.lifecycle_cost == approx(proven.lifecycle_cost, rel=2e-4)
    assert quick.lifecycle_cost - quick.workings.gap <= proven.lifecycle_cost
    assert quick.gap_fraction <= 0.01


@pytest.mark.long
def test_a_requirement_on_days_that_are_left_out_does_not_keep_a_rehearsal_going(monkeypatch):
    rounds, shrink = [], Sample.of
    monkeypatch.setattr(Sample, "of", lambda *own: rounds.append(1) or shrink(*own))
    outages = OFTEN | {"survive_any_hours": 3}
    result = paywatt.run(site("battery", resilience=outages, load__kw=OFFICE_KW))
    assert 0 < len(rounds) < MOST_ROUNDS / 2
    assert result.sizes.battery_kw == approx(OFFICE_KW.max(), rel=1e-4)


@pytest.mark.long
def test_with_no_time_the_gap_is_still_finite_and_true():
    outages = OFTEN | {"islanding_cost_fraction": 0.6}
    inputs = site("battery", "generator", resilience=outages, load__kw=OFFICE_KW) | EVENING
    hasty, usual = paywatt.run(inputs, {"solver.time_limit_seconds": 0}), paywatt.run(inputs)
    assert 0 < hasty.lifecycle_cost - hasty.workings.gap <= usual.lifecycle_cost


def test_so_it_is_where_prices_follow_the_size():
    inputs = site("pv", pv__cost_per_kw=None, tariff__energy_rate_per_kwh=0.3, **REAL_SHAPES)
    hasty, usual = paywatt.run(inputs, {"solver.time_limit_seconds": 0}), paywatt.run(inputs)
    assert 0 < hasty.lifecycle_cost - hasty.workings.gap <= usual.lifecycle_cost
