"""The ways of running a generator in an outage. The battery then makes up the difference.

A policy says how many kW the generator is asked for in a step. `run` steps a microgrid under one.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from paywatt.arrays import Floats
from paywatt.simulation.compiling import backward, compiled, inlined
from paywatt.simulation.physics import Microgrid, StepFlows, Supplies

LOAD_FOLLOWING, BATTERY_FIRST, CYCLE_CHARGING, AS_REOPT_API = range(4)
NEGLIGIBLE = 1e-7
"""A need below this share of the generator's rating is rounding, and does not start it."""


class Conditions(NamedTuple):
    """One step of an outage.

    Attributes
    ----------
    net_kw : the load less the sources' output.
    hours : the step's length.
    generator_is_up : whether the generator may run.
    reserve_kwh : the charge that the step should leave, for later loads beyond the generator's kW.
    is_refuelled : whether fuel is delivered by now, so that the tank is no limit.
    """

    net_kw: Any
    hours: Any
    generator_is_up: Any = True
    reserve_kwh: Any = 0.0
    is_refuelled: bool = False


@inlined
def step(microgrid: Microgrid, policy: int, supplies: Supplies, now: Conditions) -> StepFlows:
    if now.is_refuelled:
        supplies = Supplies(supplies.stored_kwh, np.inf)
    if policy == LOAD_FOLLOWING:
        wanted_kw = _load_following(microgrid, supplies, now)
    elif policy == BATTERY_FIRST:
        wanted_kw = _battery_first(microgrid, supplies, now)
    elif policy == CYCLE_CHARGING:
        wanted_kw = _cycle_charging(microgrid, supplies, now)
    else:
        wanted_kw = _as_reopt_api(microgrid, supplies, now)
    return microgrid.step(supplies, now.net_kw, wanted_kw * now.generator_is_up, now.hours)


def run(
    microgrid: Microgrid, policy: int, supplies: Supplies, steps: Iterable[Conditions]
) -> Iterator[StepFlows]:
    """An outage from these supplies, step by step."""
    for now in steps:
        flows = step(microgrid, policy, supplies, now)
        supplies = flows.left
        yield flows


@compiled
def reserves_kwh(microgrid: Microgrid, net_kw: Floats, hours: Floats) -> Floats:
    """The charge that each step must leave if, with the generator flat out, no later one is to
    fall short. `net_kw` goes by step and start, and `hours` by step."""
    storage, generator_kw = microgrid.storage, microgrid.genset.kw
    reserve_kwh, count = np.zeros(net_kw.shape), net_kw.shape[1]
    if not storage.kw:
        return reserve_kwh
    for step in backward(len(net_kw) - 1):
        later_hours = hours[step + 1]
        for start in range(count):
            gain_kwh = storage.gain_kwh(generator_kw - net_kw[step + 1, start], later_hours)
            reserve_kwh[step, start] = storage.before_kwh(
                reserve_kwh[step + 1, start], gain_kwh, 0.0
            )
    return reserve_kwh


@inlined
def _to_reserve_kw(microgrid: Microgrid, supplies: Supplies, now: Conditions) -> Any:
    """The charging that would end the step at the reserve. It is negative with charge to spare."""
    storage = microgrid.storage
    charge_kw = storage.charge_kw((now.reserve_kwh - supplies.stored_kwh) / now.hours)
    return np.minimum(np.maximum(charge_kw, -storage.kw), storage.kw)


@inlined
def _load_following(microgrid: Microgrid, supplies: Supplies, now: Conditions) -> Any:
    """The generator serves the load before the battery does, and charges it only to the reserve."""
    return now.net_kw + np.maximum(_to_reserve_kw(microgrid, supplies, now), 0)


@inlined
def _battery_first(microgrid: Microgrid, supplies: Supplies, now: Conditions) -> Any:
    """The battery gives all that it has above the reserve, and the generator only the rest."""
    wanted_kw = now.net_kw + _to_reserve_kw(microgrid, supplies, now)
    return wanted_kw * (wanted_kw > NEGLIGIBLE * microgrid.genset.kw)


@inlined
def _cycle_charging(microgrid: Microgrid, supplies: Supplies, now: Conditions) -> Any:
    """The generator is off while the battery can carry the load, and otherwise also fills it.

    That burns the least idle fuel.
    """
    storage = microgrid.storage
    room_kw = storage.charge_kw((storage.kwh - supplies.stored_kwh) / now.hours)
    must_run = _battery_first(microgrid, supplies, now) > 0
    return (now.net_kw + np.minimum(room_kw, storage.kw)) * must_run


@inlined
def _as_reopt_api(microgrid: Microgrid, supplies: Supplies, now: Conditions) -> Any:
    """Load following, with a quirk of REopt's older simulator: a generator that is too small for
    the load starts only if the tank could have carried the whole load."""
    genset = microgrid.genset
    whole_load_kw = genset.part_load.burned_kw(now.net_kw, genset.kw)
    starts = (now.net_kw <= genset.kw) | (whole_load_kw * now.hours <= supplies.fuel_kwh)
    return now.net_kw * starts


def worth_trying(microgrid: Microgrid) -> list[int]:
    """The policies of which the best is taken, for a generator that is dearer at part load.

    Its best dispatch is a unit-commitment problem, which is too slow to solve for each outage.
    """
    if not (microgrid.storage.kw and microgrid.storage.kwh):
        return [LOAD_FOLLOWING]
    if not microgrid.genset.part_load.idle_fraction:
        return [LOAD_FOLLOWING, BATTERY_FIRST]
    return [LOAD_FOLLOWING, BATTERY_FIRST, CYCLE_CHARGING]


@inlined
def bounds_on_unserved(
    flat_out_kwh: Any, following_kwh: Any, without_kwh: Any, tank_kwh: float, round_trip: float
) -> tuple[Any, Any, Any]:
    """Three bounds, of which the highest is the least that any dispatch leaves unserved.

    This holds for an ideal generator. A kWh of fuel saves one unserved kWh if it is used at once,
    the round-trip efficiency if it passes through the battery, and otherwise nothing. The bounds
    are for a tank that is ample, one that also serves through the battery, and one that does not.

    Parameters
    ----------
    flat_out_kwh, following_kwh, without_kwh : what is unserved with unlimited fuel and the
        generator flat out, following the load, and off. Once fuel is delivered, it is flat out in
        all three.
    tank_kwh : the fuel at hand.
    round_trip : the battery's efficiency.
    """
    beyond_tank_kwh = without_kwh - tank_kwh
    through_battery_kwh = (1 - round_trip) * following_kwh + round_trip * beyond_tank_kwh
    return flat_out_kwh, through_battery_kwh, beyond_tank_kwh
