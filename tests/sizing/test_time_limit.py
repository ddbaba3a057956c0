"""The searches for a generator's design share one time limit."""

import time

import pytest
from pytest import approx

import paywatt
from paywatt.sizing import optimize
from tests.support.sites import OFFICE_KW, real_site

LIMIT_SECONDS = 1000
IDLING = real_site("generator") | {
    "load.kw": OFFICE_KW,
    "schedule.periods": [{"from_hour": 0, "to_hour": 12}],
    "resilience.value_of_lost_load_per_kwh": 9,
    "generator.idle_fuel_fraction": 0.3,
}


@pytest.fixture
def granted_seconds(monkeypatch):
    """Of each search, on a clock by which each takes all the time that it is given."""
    granted, clock, search = [], time.perf_counter, optimize.search

    def slow_search(model, route, deadline):
        seconds = optimize.seconds_until(deadline)
        best = search(model, route, deadline)
        granted.append(seconds)
        return best

    monkeypatch.setattr(time, "perf_counter", lambda: clock() + sum(granted))
    monkeypatch.setattr(optimize, "search", slow_search)
    return granted


def test_the_trials_of_a_generator_share_the_limit(granted_seconds):
    paywatt.run(IDLING, {"solver.time_limit_seconds": LIMIT_SECONDS})
    _ideal, *trials = granted_seconds
    assert len(trials) >= 3
    assert min(trials) > 0
    assert sum(trials) <= LIMIT_SECONDS


def test_with_no_time_the_first_design_stands_and_says_so(granted_seconds):
    result = paywatt.run(IDLING, {"solver.time_limit_seconds": 0})
    assert granted_seconds == approx([0, 0])
    assert result.sizes.generator_kw > 0
    assert "The time limit was reached" in " ".join(result.warnings)
