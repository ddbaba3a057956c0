"""Outages of many lengths, in seasons and at hours. Sums are from `tests.support.sites.site`."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import paywatt
from paywatt.outages.lengths import DEFAULT_SPREAD, Population, discretised
from tests.support.sites import HOUR, perfect_site, site

SAIDI = {"saidi_minutes": 480, "saifi": 2, "value_of_lost_load_per_kwh": 10}
SAIDI["month_weights"] = [0, 1] + [0] * 10
"""On a flat load every month is alike, and one is quicker to simulate."""
FOUR_HOURS = {"battery__fixed_kw": 100, "battery__fixed_kwh": 400}


def hours_beyond(backup_hours, mean_hours, spread):
    """By quadrature of SciPy's lognormal."""
    lengths = stats.lognorm(spread, scale=mean_hours * np.exp(-(spread**2) / 2))
    return integrate.quad(lengths.sf, backup_hours, np.inf)[0]


def lost_kwh(result):
    return [result.indicators[f"lost_kwh_per_year_{when}"] for when in ("before", "after")]


@pytest.mark.parametrize(("given", "spread"), [(None, 1.3), (1, 1), (0.5, 0.5), (2.5, 2.5)])
def test_a_battery_of_the_mean_length_loses_the_tail(given, spread):
    result = paywatt.run(
        perfect_site("battery", resilience=SAIDI | {"length_spread": given}, **FOUR_HOURS)
    )
    assert lost_kwh(result) == approx([800, 200 * hours_beyond(4, 4, spread)], rel=1e-6)
    assert ("one utility's record" in " ".join(result.warnings)) == (given is None)


def test_with_no_spread_every_outage_has_the_mean_length():
    result = paywatt.run(
        perfect_site("battery", resilience=SAIDI | {"length_spread": 0}, **FOUR_HOURS)
    )
    assert lost_kwh(result) == approx([800, 0], abs=0.01)


def test_the_default_leaves_as_much_beyond_the_mean_as_real_outages_did():
    """41% to 66% of the hours of PG&E's interruptions, by period."""
    assert 0.41 < hours_beyond(1, 1, DEFAULT_SPREAD) < 0.66


@pytest.mark.long
def test_the_battery_ends_where_one_more_hour_no_longer_pays():
    """A kWh costs $100, and earns $50 in each of 20 outages that outlasts it: one in ten must."""
    outages = SAIDI | {"value_of_lost_load_per_kwh": 50, "length_spread": 1}
    best_hours = stats.lognorm(1, scale=4 * np.exp(-0.5)).isf(0.1)
    result = paywatt.run(perfect_site("battery", resilience=outages))
    assert result.sizes.battery_kwh == approx(100 * best_hours, abs=50)
    best = 20 * 5000 * (4 - hours_beyond(best_hours, 4, 1)) - 10_000 * (1 + best_hours)
    assert result.npv == approx(best, rel=1e-3)


def test_major_events_are_a_population_of_their_own():
    """1.8 ordinary outages take 2 hours a year, and 0.2 storms take 6."""
    outages = SAIDI | {"major_saidi_fraction": 0.75, "major_saifi_fraction": 0.1}
    beyond = 1.8 * hours_beyond(4, 2 / 1.8, 0.9) + 0.2 * hours_beyond(4, 30, 1.3)
    result = paywatt.run(perfect_site("battery", resilience=outages, **FOUR_HOURS))
    assert lost_kwh(result) == approx([800, 100 * beyond], rel=1e-6)


def test_sizing_takes_a_log(tmp_path):
    (tmp_path / "log.csv").write_text("minutes\n30\n90\n360\n600\n")
    outages = {"log_file": tmp_path / "log.csv", "log_years": 2, "facility": "ordinary"}
    result = paywatt.run(perfect_site("battery", resilience=outages, **FOUR_HOURS))
    assert lost_kwh(result) == approx([900, 400], rel=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_saidi_and_saifi_stay_exact(seed):
    random = np.random.default_rng(seed)
    populations = [
        Population(*10 ** random.uniform(-2, 2, 2), random.choice([0, random.uniform(0.05, 2.5)]))
        for _ in range(random.integers(1, 3))
    ]
    hours, per_year = discretised(populations)
    assert per_year.sum() == approx(sum(population.per_year for population in populations))
    assert per_year @ hours == approx(
        sum(population.per_year * population.mean_hours for population in populations)
    )


@pytest.mark.parametrize(
    ("weights", "kwh"),
    [
        ({}, (100 * 8760 + 200 * 744 + 50 * 365) / 8760),
        ({"month_weights": [1] + [0] * 11}, 300 + 50 / 24),
        ({"month_weights": [1, 3] + [0] * 10}, 150 + 50 / 24),
        ({"hour_weights": [0] * 18 + [1, 1] + [0] * 4}, 125 + 200 * 31 / 365),
    ],
)
def test_outages_can_favour_a_season_or_hours_of_the_day(weights, kwh):
    load = 100 + 200 * (np.arange(8760) < 744) + 50 * (HOUR == 18)
    inputs = site(load__kw=load, resilience={"durations_hours": 1} | weights)
    assert lost_kwh(paywatt.run(inputs))[0] == approx(kwh)


def test_loss_is_reported_by_length_and_net_of_islanding():
    """The premium is a fifth of the battery's $50,000 (Farthing, 2021, eq. 12)."""
    outages = {"durations_hours": [1, 10], "value_of_lost_load_per_kwh": 10}
    result = paywatt.run(
        perfect_site("battery", resilience=outages | {"islanding_cost_fraction": 0.2}, **FOUR_HOURS)
    )
    table = result.loss_by_length[["to_hours", "outages_per_year", "loss_before", "loss_after"]]
    assert table.to_numpy() == approx(np.array([[1, 0.5, 500, 0], [16, 0.5, 5000, 3000]]), abs=0.01)
    assert result.indicators["net_outage_benefit"] == approx(25_000 - 10_000, abs=0.1)


def test_a_gain_too_small_to_resolve_buys_nothing():
    """PV breaks even to the cent, so any size is as good as none."""
    inputs = site("pv", pv__cost_per_kw=1752, resilience=SAIDI | {"length_spread": 0})
    result = paywatt.run(inputs)
    assert (result.sizes.pv_kw, result.npv) == (0, 0)


def test_the_recommendation_keeps_cash_apart_from_avoided_losses():
    """$50,000, against $240 of fuel and $8,000 of losses a year."""
    chosen = paywatt.run(perfect_site("generator", resilience=SAIDI)).recommendation
    assert (chosen.owner_cash_npv, chosen.npv) == approx((-52_400, 27_600), rel=2e-3)
    assert chosen.payback_years == float("inf")
    assert chosen.totals["with_outages"].payback_years == approx(50_000 / 7760, rel=2e-3)
