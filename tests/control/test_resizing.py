"""The search for the battery that is worth most under real control."""

from itertools import product

import numpy as np
import pytest
from pytest import approx

import paywatt
from tests.support.sites import EVENING, HOUR, perfect_site, real_site

RANDOM = np.random.default_rng(7)
ROUGH_KW = (
    (100 + 60 * ((HOUR >= 9) & (HOUR < 18)))
    * RANDOM.lognormal(0, 0.15, 8760)
    * RANDOM.lognormal(0, 0.1, 365).repeat(24)
)
PEAKY = perfect_site("battery", load__kw=ROUGH_KW, tariff__demand_rate_per_kw=6)


def fixed(kw, kwh):
    return {"battery.fixed_kw": kw, "battery.fixed_kwh": kwh}


@pytest.mark.long
def test_it_is_within_a_twentieth_of_the_best_of_a_grid():
    result = paywatt.run(PEAKY)
    kw, kwh = result.sizes.battery_kw, result.sizes.battery_kwh
    grid = [
        paywatt.run(PEAKY, fixed(of_kw * kw, of_kwh * kwh)).realistic.npv
        for of_kw, of_kwh in product((0.6, 0.8), (0.6, 1, 1.4))
    ]
    assert result.realistic.npv < 0.95 * max(grid) <= result.recommendation.npv


@pytest.mark.long
@pytest.mark.parametrize(
    ("limits", "is_within"),
    [
        ({"battery.fixed_kw": 70}, lambda kw, _: kw == approx(70)),
        ({"battery.max_kwh": 140}, lambda _, kwh: kwh <= 140 + 1e-6),
        (
            {"battery.unit_kw": 10, "battery.unit_kwh": 20, "battery.unit_cost": 3000},
            lambda kw, kwh: (kw / 10, kwh) == approx((round(kw / 10), 2 * kw)),
        ),
    ],
    ids=["a fixed kW", "a most kWh", "whole units"],
)
def test_another_battery_keeps_to_the_limits_that_were_given(limits, is_within):
    result = paywatt.run(PEAKY, limits)
    sizes = result.recommendation.sizes
    assert result.recommendation.npv > 1.02 * result.realistic.npv
    assert is_within(sizes.battery_kw, sizes.battery_kwh)


@pytest.mark.long
def test_a_design_has_one_figure_whether_it_is_found_or_given():
    """It ages, and holds a reserve for outages, which the dispatch with foresight must not set."""
    outages = {"saidi_minutes": 600, "saifi": 2, "value_of_lost_load_per_kwh": 5}
    inputs = real_site(
        "battery",
        load__kw=ROUGH_KW,
        tariff__demand_rate_per_kw=7,
        resilience=outages,
        battery__warranty_capacity_fraction=0.7,
    )
    result = paywatt.run(inputs | EVENING)
    for design in result, result.recommendation:
        given = paywatt.run(
            inputs | EVENING, fixed(design.sizes.battery_kw, design.sizes.battery_kwh)
        )
        assert given.realistic.npv == approx(design.realistic.npv, rel=1e-3)
