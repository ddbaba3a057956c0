"""The compiled loops give what their plain Python does, and cost a first run only time."""

import numpy as np
import pytest
from pytest import approx

import paywatt
from paywatt import clock
from paywatt.optimization.budget import Budget
from paywatt.simulation import compiling, outage_loops, policies
from paywatt.simulation.control import simulation
from paywatt.simulation.outage_steps import OutageSteps
from tests.outages.test_physics import HOURS, POLICIES, STARTS, STEPS, random_outages, simulated
from tests.support.sites import EVENING, OFFICE_KW, ROUND_SUN, site

OFFICE = site("pv", "battery", load__kw=OFFICE_KW, pv__output_kw_per_kw=ROUND_SUN) | EVENING
OFFICE |= {"battery.fixed_kw": 50, "battery.fixed_kwh": 200, "tariff.demand_rate_per_kw": 15}


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", range(3))
def test_starts_side_by_side_go_as_the_plain_steps_do(policy, seed):
    microgrid, first, net_kw = random_outages(seed)
    hours, steps = np.full(STEPS, HOURS), np.arange(STEPS)
    grid = OutageSteps(hours, steps * HOURS, steps, 0 * steps + 1, steps[-1:].copy(), steps < 0)
    reserves_kwh = policies.reserves_kwh(microgrid, net_kw, hours)
    unserved, generated, drawn, wasted = outage_loops.under_policy(
        grid, microgrid, policy, *first, np.full(STARTS, np.inf), net_kw, reserves_kwh
    )[:, 0]
    run = simulated(microgrid, policy, first, net_kw)
    assert unserved == approx(HOURS * sum(flows.unserved_kw for flows in run), abs=1e-6)
    assert generated == approx(HOURS * sum(flows.generator_kw for flows in run), abs=1e-6)
    assert generated + wasted == approx(HOURS * sum(flows.burned_kw for flows in run), abs=1e-6)
    assert drawn == approx(first.stored_kwh - run[-1].left.stored_kwh, abs=1e-6)


def test_the_controller_does_the_same_as_plain_python(monkeypatch):
    controlled = paywatt.run(OFFICE).realistic.workings.controlled
    forecasts, steps = controlled.forecasts, 72
    first_days = {0: forecasts.by_month[0]._replace(month_end=steps)}
    monkeypatch.setattr(forecasts, "by_month", first_days)
    given = controlled.plant, controlled.year, controlled.reserve, controlled.first_kwh, forecasts
    as_compiled = simulation.simulate(*given).stored_kwh[:steps]
    plain = simulation._run_until_a_plan.__wrapped__  # noqa: SLF001
    monkeypatch.setattr(simulation, "_run_until_a_plan", plain)
    assert np.ptp(as_compiled) > 100
    assert simulation.simulate(*given).stored_kwh[:steps] == approx(as_compiled, abs=1e-6)


def test_no_loop_is_compiled_twice_for_whole_numbers_or_none():
    """Each further version would make some later run wait as the first one did."""
    outages = {"saidi_minutes": 300, "saifi": 2, "value_of_lost_load_per_kwh": 30}
    generator = {"offered": True, "min_turndown_fraction": 0.3, "fuel_limit_gallons": 50}
    for changes in {"generator": generator}, {"battery.fixed_kw": 0, "battery.fixed_kwh": 0}:
        paywatt.run(OFFICE | {"resilience": outages, "pv.fixed_kw": 100}, changes).to_dict()
    assert len(compiling.machine_code) >= 10
    assert [loop for loop, code in compiling.machine_code.items() if len(code.signatures) > 1] == []


def test_a_loop_whose_code_cannot_be_kept_still_runs_and_takes_nothing_from_a_budget(monkeypatch):
    """Numba has no place for the code of a function that comes from no file."""
    names = {"__name__": __name__}
    exec("def doubled(kw):\n    return 2 * kw", names)
    monkeypatch.setattr(clock, "perf_counter", iter([0, 1, 21, 22]).__next__)
    budget = Budget(60)
    assert compiling.compiled(names["doubled"])(21.0) == 42
    assert budget.seconds_used == approx(2)
