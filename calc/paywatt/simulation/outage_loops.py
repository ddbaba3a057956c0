"""Outages from many starts, stepped side by side. Arrays go by step or length, and by start."""

from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats
from paywatt.simulation import policies
from paywatt.simulation.compiling import compiled
from paywatt.simulation.outage_steps import OutageSteps
from paywatt.simulation.physics import Microgrid, Storage, Supplies


class Schedule(NamedTuple):
    """A generator with unlimited fuel: by step, the kW that run flat out, and that follow the load.
    By start, the hours for which it works."""

    flat_out_kw: Floats
    following_kw: Floats
    hours: Floats


@compiled
def left_by_generator_kw(grid: OutageSteps, schedule: Schedule, net_kw: Floats) -> Floats:
    need_kw = np.empty(net_kw.shape)
    for step, after_hours in enumerate(grid.after_hours):
        flat_out_kw, following_kw = schedule.flat_out_kw[step], schedule.following_kw[step]
        for start in range(net_kw.shape[1]):
            kw = net_kw[step, start]
            made_kw = flat_out_kw + np.minimum(np.maximum(kw, 0.0), following_kw)
            need_kw[step, start] = kw - made_kw if after_hours < schedule.hours[start] else kw
    return need_kw


@compiled
def greedily(
    grid: OutageSteps, storage: Storage, stored_kwh: Floats, need_kw: Floats
) -> tuple[Floats, Floats]:
    """The battery gives and takes all that it can.

    Returns its charge after each step, before that is held to its limits, and the kWh unserved in
    each length.
    """
    count, first = stored_kwh.size, 0
    level_kwh, unserved_kwh = np.empty(need_kw.shape), np.empty((grid.last_step.size, count))
    held_kwh = stored_kwh.copy()
    for length, last in enumerate(grid.last_step):
        for start in range(count):
            unserved_kwh[length, start] = unserved_kwh[length - 1, start] if length else 0.0
        for step in range(first, last + 1):
            hours = grid.hours[step]
            for start in range(count):
                kw = need_kw[step, start]
                level = level_kwh[step, start] = held_kwh[start] + storage.gain_kwh(-kw, hours)
                held_kwh[start] = np.minimum(np.maximum(level, 0.0), storage.kwh)
                # Load goes unserved for lack of kW, and for lack of kWh.
                lacking_kwh = np.maximum(kw - storage.kw, 0.0) * hours
                lacking_kwh -= np.minimum(level, 0.0) * storage.discharge_efficiency
                unserved_kwh[length, start] += lacking_kwh
        first = last + 1
    return level_kwh, unserved_kwh


@compiled
def under_policy(
    grid: OutageSteps,
    microgrid: Microgrid,
    policy: int,
    stored_kwh: Floats,
    tank_kwh: float,
    generator_hours: Floats,
    net_kw: Floats,
    reserve_kwh: Floats,
) -> Floats:
    """The fields of a `shortfall.OutageEnergy`."""
    count, first = stored_kwh.size, 0
    kwh = np.empty((4, grid.last_step.size, count))
    unserved, generated, burned = np.zeros(count), np.zeros(count), np.zeros(count)
    held, fuel = stored_kwh.copy(), np.full(count, tank_kwh)
    for length, last in enumerate(grid.last_step):
        for step in range(first, last + 1):
            hours, after_hours = grid.hours[step], grid.after_hours[step]
            is_refuelled = grid.is_refuelled[step]
            for start in range(count):
                is_up = after_hours < generator_hours[start]
                now = policies.Conditions(
                    net_kw[step, start], hours, is_up, reserve_kwh[step, start], is_refuelled
                )
                flows = policies.step(microgrid, policy, Supplies(held[start], fuel[start]), now)
                held[start], fuel[start] = flows.left
                unserved[start] += flows.unserved_kw * hours
                generated[start] += flows.generator_kw * hours
                burned[start] += flows.burned_kw * hours
        for start in range(count):
            kwh[0, length, start], kwh[1, length, start] = unserved[start], generated[start]
            kwh[2, length, start] = stored_kwh[start] - held[start]
            kwh[3, length, start] = burned[start] - generated[start]
        first = last + 1
    return kwh
