"""The one step of the physics, under every policy, on seeded random microgrids."""

import numpy as np
import pytest
from pytest import approx

from paywatt.simulation import policies
from paywatt.simulation.compiling import as_declared
from paywatt.simulation.physics import Genset, Microgrid, PartLoad, Storage, Supplies

STEPS, STARTS, HOURS = 30, 40, 0.5
POLICIES = [policies.LOAD_FOLLOWING, policies.BATTERY_FIRST, policies.CYCLE_CHARGING]


def random_outages(seed):
    random = np.random.default_rng(seed)
    storage = Storage(random.uniform(10, 80), random.uniform(20, 300), *random.uniform(0.8, 1, 2))
    genset = Genset(random.uniform(30, 120), PartLoad(*random.uniform(0, 0.4, 2)))
    supplies = Supplies(random.uniform(0, storage.kwh, STARTS), random.uniform(100, 900))
    microgrid = as_declared(Microgrid(storage, genset))
    return microgrid, supplies, random.uniform(-40, 130, (STEPS, STARTS))


def simulated(microgrid, policy, supplies, net_kw):
    reserves = policies.reserves_kwh(microgrid, net_kw, np.full(STEPS, HOURS))
    steps = [
        policies.Conditions(kw, HOURS, True, kwh) for kw, kwh in zip(net_kw, reserves, strict=True)
    ]
    return list(policies.run(microgrid, policy, supplies, steps))


def greedily_unserved_kwh(storage, stored_kwh, need_kw):
    unserved_kwh = 0
    for kw in need_kw:
        charge_kw, stored_kwh = storage.step(stored_kwh, -kw, HOURS)
        unserved_kwh += np.maximum(kw + charge_kw, 0) * HOURS
    return unserved_kwh


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("policy", POLICIES)
def test_no_policy_makes_energy_or_beats_the_ideal_generator(policy, seed):
    microgrid, first, net_kw = random_outages(seed)
    storage, rating_kw = microgrid.storage, microgrid.genset.kw
    run = simulated(microgrid, policy, first, net_kw)
    made, burned, charge, unserved = np.array([flows[:4] for flows in run]).swapaxes(0, 1)
    stored = np.array([first.stored_kwh, *(flows.left.stored_kwh for flows in run)])
    into, out_of = storage.charge_efficiency, storage.discharge_efficiency
    assert np.diff(stored, axis=0) == approx(
        np.where(charge > 0, charge * into, charge / out_of) * HOURS
    )
    assert (made + unserved - charge >= net_kw - 1e-9).all()
    assert stored.min() >= 0
    assert stored.max() <= storage.kwh
    assert np.abs(charge).max() <= storage.kw + 1e-9
    assert (made <= np.minimum(burned + 1e-6, rating_kw)).all()
    assert burned.sum(axis=0).max() * HOURS <= first.fuel_kwh + 1e-5
    needs_kw = net_kw - rating_kw, net_kw - np.clip(net_kw, 0, rating_kw), net_kw
    greedy = [greedily_unserved_kwh(storage, first.stored_kwh, kw) for kw in needs_kw]
    least = np.max(policies.bounds_on_unserved(*greedy, first.fuel_kwh, into * out_of), axis=0)
    assert (unserved.sum(axis=0) * HOURS >= least - 1e-5).all()


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("policy", POLICIES)
def test_with_ample_fuel_the_reserve_loses_no_more_than_running_flat_out(policy, seed):
    microgrid, first, net_kw = random_outages(seed)
    run = simulated(microgrid, policy, first._replace(fuel_kwh=np.inf), net_kw)
    flat_out = greedily_unserved_kwh(
        microgrid.storage, first.stored_kwh, net_kw - microgrid.genset.kw
    )
    assert sum(flows.unserved_kw for flows in run) * HOURS == approx(flat_out, abs=1e-3)
