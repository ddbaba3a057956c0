"""What the search does to save time must rule out no design, and change no answer."""

import gc

import numpy as np
import pytest
from pytest import approx

import paywatt
from benchmarks.mixed_sites import Site
from paywatt.formulation.assembly import build
from paywatt.formulation.tiered_use import UseByBill
from paywatt.optimization.budget import Budget
from paywatt.optimization.routes import Route
from paywatt.readers.documents import read_inputs
from paywatt.simulation.island import Backup
from paywatt.site.ledger import Ledger
from paywatt.site.outage_results import outage_results
from paywatt.site.preparation import prepare
from paywatt.sizing.choice import Sizer
from paywatt.sizing.guess import with_guess
from paywatt.sizing.recommending import proposal_of_quote
from tests.support.random_sites import random_site
from tests.support.sites import OFFICE_KW, ROUND_SUN, site

SAIDI = {"saidi_minutes": 900, "saifi": 3, "value_of_lost_load_per_kwh": 30}


def case_of(inputs):
    return prepare(read_inputs(paywatt.Scenario, inputs))


def first_solve(inputs):
    """Before any branch, and any cut that a solution calls for."""
    case = case_of(inputs)
    model = build(case, Ledger(case))
    return model, Route(Budget(60)).solve_linear(model.program, model.program.assemble())


def use_and_span(inputs):
    """By month, at the optimum of the linear program: the kWh that are bought, less any that are
    netted, and the least and the most that the hull allows."""
    model, solution = first_solve(inputs)
    case = model.case
    spans = UseByBill(case, model.capacity, model.dispatch, model.exports).spans(model.program)
    net_kw = (model.dispatch.import_kw - model.exports.credited_kw).value(solution)
    kwh = np.bincount(case.site.timeline.month, net_kw * case.site.expected_hours).clip(min=0)
    least_kwh = np.max([span.least - span.relief.value(solution) for span in spans], axis=0)
    return kwh, least_kwh, spans[0].most + spans[0].extra.value(solution)


def test_a_month_buys_its_nights_at_most_and_a_full_battery_less_for_each_at_least():
    """The sun covers six hours. In July, 31 nights and one more morning each find 200 kWh."""
    sizes = {"pv__fixed_kw": 500, "battery__fixed_kw": 100, "battery__fixed_kwh": 200}
    kwh, least_kwh, most_kwh = use_and_span(site("pv", "battery", **sizes))
    assert kwh.sum() == approx(365 * (18 * 100 - 200))
    assert least_kwh[6] == approx(31 * 18 * 100 - 32 * 200)
    assert most_kwh[6] == approx(31 * 18 * 100 + 3 * 200)


def test_a_month_buys_at_least_what_its_array_does_not_make_however_large_the_battery():
    """In a day, 200 kW make 960 kWh of the 2,400 that are used."""
    sizes = {"pv__fixed_kw": 200, "battery__fixed_kw": 100, "battery__fixed_kwh": 2000}
    assert use_and_span(site("pv", "battery", **sizes))[1][6] == approx(31 * 1440 - 2 * 2000)


def test_a_net_metered_month_is_billed_at_most_for_what_the_least_array_leaves():
    """In a day, 300 kW make 1,440 kWh of the 2,400 that are used."""
    inputs = site("pv", pv__min_kw=300, pv__max_kw=400, tariff__export_rule="net_metering_kwh")
    assert use_and_span(inputs)[2][6] == approx(31 * 960)


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.long
def test_the_best_dispatch_lies_within_the_hull(seed):
    inputs = random_site(seed) | {"pv.min_kw": 200 if seed % 2 else 350}
    if seed >= 4:
        inputs["tariff"] = {"energy_rate_per_kwh": 0.14}
    kwh, least_kwh, most_kwh = use_and_span(inputs)
    assert (least_kwh - 0.1 <= kwh).all()
    assert (kwh <= most_kwh + 0.1).all()


@pytest.mark.long
@pytest.mark.parametrize("seed", [13, 19])
def test_a_gap_that_is_narrowed_under_falling_tiers_hides_no_cheaper_array(seed):
    """With the whole range of PV at once, these gaps are over 3%."""
    inputs = Site(seed).inputs | {"control.simulate": False}
    best = paywatt.run(inputs)
    assert best.gap_fraction <= 0.02
    for share in 0.5, 0.8, 0.95:
        other = paywatt.run(inputs, {"pv.fixed_kw": share * best.sizes.pv_kw})
        assert other.lifecycle_cost >= best.lifecycle_cost - best.workings.gap


def test_the_first_solve_has_the_kw_for_the_hardest_hour_of_an_outage_to_survive():
    inputs = site("generator", load__kw=OFFICE_KW, resilience__survive_any_hours=12)
    model, solution = first_solve(inputs)
    assert model.capacity.new["generator_kw"].item(solution) == approx(OFFICE_KW.max())


@pytest.mark.long
@pytest.mark.parametrize("resilience", [SAIDI, {"survive_any_hours": 6}], ids=["priced", "needed"])
def test_a_poor_guess_changes_no_answer(resilience):
    inputs = site("pv", "battery", "generator", load__kw=OFFICE_KW, resilience=resilience)
    case = case_of(inputs | {"pv.output_kw_per_kw": ROUND_SUN})
    guess = Backup((900.0,), 10.0, 3000.0, 500.0, np.full(8760, 100.0))
    cases = case, with_guess(case, guess)
    plain, misled = (Sizer(each, Route(Budget(60))).size() for each in cases)
    assert misled.lifecycle_cost == approx(plain.lifecycle_cost, rel=1e-4)


def test_a_quote_for_pv_alone_has_its_outages_priced_before_its_first_solve(monkeypatch):
    """Its array cannot run in them, so cuts that were made as if it could would not do."""
    scenario, routes = read_inputs(paywatt.Scenario, Site(12).inputs), []
    monkeypatch.setattr(Route, "_count", lambda _, solver: routes.append(solver))
    proposal_of_quote(scenario, scenario.quotes[0], [])
    assert routes == ["piqp"]


@pytest.mark.long
def test_the_cuts_for_a_chance_leave_room_for_a_large_array():
    """The design that they head for has 4,100 kW of PV, but more of it pays."""
    inputs = Site(31).inputs | {"control.simulate": False}
    sizes = {"pv.fixed_kw": 5700, "battery.fixed_kw": 1430, "battery.fixed_kwh": 13_100}
    assert paywatt.run(inputs).lifecycle_cost <= paywatt.run(inputs, sizes).lifecycle_cost


def test_a_finished_run_leaves_no_large_arrays_for_the_garbage_collector():
    """It counts objects and not their size, so in a batch such arrays would pile up."""
    tiers = [{"rate_per_kwh": 0.2, "up_to": 60_000}, {"rate_per_kwh": 0.15}]
    inputs = site("pv", tariff={"energy": tiers}, pv__max_kw=100)
    del inputs["tariff.energy_rate_per_kwh"]
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        paywatt.run(inputs)
        gc.collect()
        held = [part for part in gc.get_referents(*gc.garbage) if isinstance(part, np.ndarray)]
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
    assert max((part.size for part in held), default=0) < 8760


def test_sampled_outages_rank_two_batteries_as_all_of_them_do():
    inputs = site("pv", "battery", load__kw=OFFICE_KW, pv__output_kw_per_kw=ROUND_SUN)
    inputs |= {"resilience": SAIDI, "pv.fixed_kw": 200, "battery.fixed_kw": 150}
    inputs |= {"control.simulate": False}
    lost_kwh = {}
    for kwh in 400, 500:
        plan = paywatt.run(inputs, {"battery.fixed_kwh": kwh}).workings.after
        rough = outage_results(plan.case, plan.design, is_rough=True)
        lost_kwh[kwh] = np.array([plan.outages.totals.unserved_kwh, rough.totals.unserved_kwh])
    exact, sampled = lost_kwh[400] - lost_kwh[500]
    assert sampled != exact
    assert sampled == approx(exact, rel=0.03)


def test_progress_gives_the_best_design_so_far():
    """A kW costs $1,000, and saves $1,752 until 125 kW cover the load."""
    stages = []
    paywatt.run(site("pv"), progress=lambda stage, *_: stages.append(stage))
    assert stages.count("Sizing") > 1, "so that a caller can stop a long search"
    assert stages[-1] == "Other sizes (best so far: 125 kW of PV)"
