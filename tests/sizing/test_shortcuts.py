"""What the search does to save time must rule out no design, and change no answer."""

import numpy as np
import pytest
from pytest import approx

import paywatt
from paywatt.formulation.assembly import build
from paywatt.formulation.tiered_use import UseByBill
from paywatt.optimization.budget import Budget
from paywatt.optimization.routes import Route
from paywatt.readers.documents import read_inputs
from paywatt.site.ledger import Ledger
from paywatt.site.outage_results import outage_results
from paywatt.site.preparation import prepare
from tests.support.random_sites import random_site
from tests.support.sites import OFFICE_KW, ROUND_SUN, site

SAIDI = {"saidi_minutes": 900, "saifi": 3, "value_of_lost_load_per_kwh": 30}


def case_of(inputs):
    return prepare(read_inputs(paywatt.Scenario, inputs))


def bought_and_least_kwh(inputs):
    """By month, at the optimum of the linear program."""
    case = case_of(inputs)
    model = build(case, Ledger(case))
    solution = Route(Budget(60)).solve_linear(model.program, model.program.assemble())
    use = UseByBill(case, model.capacity, model.dispatch, model.exports)
    *_, least_kwh, relief_kwh = use.spans(model.program)[-1]
    bought_kwh = model.dispatch.import_kw.value(solution) * case.site.expected_hours
    return np.bincount(case.site.timeline.month, bought_kwh), least_kwh - relief_kwh.value(solution)


def test_the_least_that_is_bought_is_the_night_less_a_full_battery():
    """The sun covers six hours. In July, 31 nights and one more morning each find 200 kWh."""
    sizes = {"pv__fixed_kw": 500, "battery__fixed_kw": 100, "battery__fixed_kwh": 200}
    bought_kwh, least_kwh = bought_and_least_kwh(site("pv", "battery", **sizes))
    assert bought_kwh.sum() == approx(365 * (18 * 100 - 200))
    assert least_kwh[6] == approx(31 * 18 * 100 - 32 * 200)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.long
def test_no_dispatch_buys_less_than_the_least(seed):
    bought_kwh, least_kwh = bought_and_least_kwh(random_site(seed) | {"pv.min_kw": 350})
    assert (bought_kwh >= least_kwh - 1e-3).all()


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
