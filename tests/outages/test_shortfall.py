"""The greedy simulations and their cuts, against an outage written out as a linear program."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from paywatt.inputs.outages import Failures
from paywatt.outages.events import Events
from paywatt.outages.failures import WORKING, State, chances
from paywatt.outages.lengths import Population, discretised
from paywatt.outages.losses import CostCurve, OutageCost, Shortfall
from paywatt.simulation.blackout import Blackout
from paywatt.simulation.cuts import UNSERVED_KWH, OutageUnitCosts, cost_cuts
from paywatt.simulation.island import Backup, Island
from paywatt.simulation.physics import IDEAL
from paywatt.simulation.shortfall import in_parts, least_unserved_kwh
from paywatt.timeline import Timeline
from tests.support.sites import OFFICE_KW, ROUND_SUN, SQUARE_SUN


def by_linear_program(island, start, hours, backup, per_kwh_generated=0):
    """Its variables: unserved, generated, charge, discharge and stored."""
    steps = (start + np.arange(hours)) % 8760
    one, none = np.eye(hours), np.zeros((hours, hours))
    supply = np.hstack([-one, -one, one, -one, none])
    power = np.hstack([none, none, one, one, none])
    fuel = np.r_[np.zeros(hours), np.ones(hours), np.zeros(3 * hours)]
    into, out_of = island.charge_efficiency, island.discharge_efficiency
    store = np.hstack([none, none, -into * one, one / out_of, one - np.eye(hours, k=-1)])
    spare = [-island.net_kw(backup, WORKING, hour)[step] for hour, step in enumerate(steps)]
    from_the_tank = fuel * np.tile(np.arange(hours) < island.fuel_delivery_hours, 5)
    most = np.repeat([backup.generator_kw, np.inf, np.inf, backup.battery_kwh], hours)
    return linprog(
        np.r_[np.ones(hours), np.zeros(4 * hours)] + per_kwh_generated * fuel,
        np.vstack([supply, power, from_the_tank]),
        np.r_[spare, np.full(hours, backup.battery_kw), island.tank_kwh],
        store,
        one[0] * backup.stored_kwh[0],
        [(0, upper) for upper in np.r_[island.critical_kw[steps], most]],
    ).fun


def random_island(random, flat=False):
    """With a flat load, sizes often tie with it."""
    load_kw, sun = (np.full(8760, 100.0), SQUARE_SUN) if flat else (OFFICE_KW, ROUND_SUN)
    island = Island(load_kw, (sun,)).with_store(*random.uniform(0.7, 1, 2))
    return island.with_generator(random.uniform(1, 2500), 0.1, IDEAL)


def in_a_storm(island, random, longest_hours):
    """Its sun is dimmed for a time, and fuel comes after another."""
    return replace(
        island,
        tank_kwh=island.tank_kwh * random.choice([0, 0.1, 0.3]),
        solar_sources=(0,),
        solar_fraction=random.random(),
        solar_fraction_hours=random.uniform(0, longest_hours),
        fuel_delivery_hours=random.uniform(0, longest_hours),
    )


def random_design(random, starts=1, flat=False):
    sizes = random.uniform(0, [500, 150, 900, 120]) * (random.random(4) < 0.85)
    pv_kw, kw, kwh, generator_kw = (
        (sizes / [125, 50, 200, 50]).round() * [125, 50, 200, 50] if flat else sizes
    )
    return Backup(
        (pv_kw,), kw, kwh, generator_kw, kwh * random.uniform(-0.2, 1.2, starts).clip(0, 1)
    )


@pytest.mark.parametrize("seed", range(80))
def test_the_least_shortfall_and_its_fuel_equal_a_linear_program(seed):
    random = np.random.default_rng(seed)
    island, start, hours = random_island(random), random.integers(8760), random.integers(1, 60)
    if seed >= 40:
        island = in_a_storm(island, random, hours)
    events, here = Events.of_length(Timeline(), np.array([start]), hours), random_design(random)
    least = by_linear_program(island, start, hours, here)
    assert least_unserved_kwh(island, events, here)[0] == approx(least, abs=1e-6)
    [starts] = in_parts(island, events, here)
    with_fuel = least + 0.1 * starts.outcome(WORKING).generated_kwh.item()
    assert with_fuel == approx(by_linear_program(island, start, hours, here, 0.1), abs=1e-6)
    cut = cost_cuts(island, events, random_design(random), {WORKING: np.ones(1)}, UNSERVED_KWH)
    assert cut.height(here)[0] <= least + 1e-6
    all_year = replace(here, stored_kwh=np.full(8760, here.stored_kwh[0]))
    blackout = Blackout(Timeline(), island, all_year, starts=events.starts)
    assert blackout.hours_survived(hours, to_the_end=True)[1][-1] == approx(least, abs=1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_a_plane_touches_the_convex_cost_and_never_cuts_off_a_design(seed):
    random, flat = np.random.default_rng(seed), seed % 2
    island = random_island(random, flat)
    if seed >= 24:
        island = in_a_storm(island, random, 8)
    hours, per_year = discretised([Population(2, random.uniform(0.5, 4), 0.8)])
    events = Events(Timeline(), random.integers(8760, size=30), hours, per_year, np.ones(30) / 30)
    lengths = events.simulated_hours
    states = chances(
        Failures(generator_start_failure=0.3, battery_availability=0.7), State(), lengths
    )
    cost = (
        OutageCost(curve=CostCurve((0, 2, 3, 5), (50, 400, 2500, 3000)))
        if seed % 3
        else OutageCost(2)
    )
    fuel = (
        island.round_trip_efficiency
        * cost.least_per_kwh(lengths, island.critical_kw.max())
        * random.random()
    )
    prices = OutageUnitCosts(
        cost.convex, fuel, fuel * island.discharge_efficiency * random.random(), True
    )

    def expected(backup):
        [starts], total = in_parts(island, events, backup), 0
        for state, chance in states.items():
            outcome = starts.outcome(state)
            unpowered_kwh = starts.unpowered(state).unserved_kwh
            short = Shortfall(lengths, starts.wanted_kwh, outcome.unserved_kwh, unpowered_kwh)
            assert (cost.convex(short).cost <= cost(short) + 0.5).all()
            dollars = cost.convex(short).cost + fuel * outcome.generated_kwh
            missing_kwh = backup.battery_kwh - backup.stored_kwh + outcome.drawn_kwh
            total += (events.interpolation.T @ per_year * chance) @ (
                dollars + prices.recharge * missing_kwh * state.battery
            )
        return total

    here = random_design(random, 30, flat)
    cuts = cost_cuts(island, events, here, states, prices)
    assert cuts.height(here) == approx(expected(here), rel=1e-6, abs=1e-2)
    for _ in range(6):
        there = random_design(random, 30, flat)
        nearby = Backup(
            *(
                0.99 * np.array(a) + 0.01 * np.array(b)
                for a, b in zip(vars(here).values(), vars(there).values(), strict=True)
            )
        )
        for other in (there, replace(nearby, source_kw=tuple(nearby.source_kw))):
            assert (cuts.height(other) <= expected(other) + 1e-2).all()
