"""A mean year's figures against many years with drawn outages and failures."""

import pytest
from pytest import approx

from benchmarks import simulated_kinds
from benchmarks.simulated_years import SITES, compared


@pytest.mark.long
@pytest.mark.parametrize(("name", "years"), list(zip(SITES, (6000, 5000, 200), strict=True)))
def test_the_bill_fuel_and_loss_are_within_sampling_error(name, years):
    for figure, (reported, mean, error) in compared(SITES[name], years).items():
        assert reported == approx(mean, abs=3 * error), figure
        assert error < (0.001 if figure == "bill" else 0.06) * mean, figure


@pytest.mark.long
@pytest.mark.parametrize("name", ["PV and a large battery", "A generator alone"])
def test_each_kinds_chance_and_loss_are_within_sampling_error(name):
    for kind, figures in simulated_kinds.compared(simulated_kinds.DESIGNS[name], 5000).items():
        for figure, (reported, mean, error) in figures.items():
            assert reported == approx(mean, abs=3 * error), (kind, figure)
            assert error < 0.15 * mean, (kind, figure)
