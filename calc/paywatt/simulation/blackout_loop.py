"""The compiled loop of a `Blackout`: each start in turn, until its load falls short."""

from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.simulation import policies
from paywatt.simulation.compiling import compiled, inlined
from paywatt.simulation.physics import Microgrid, Supplies

STORED, FUEL, UNSERVED = range(3)
"""The kWh that are kept for each run of one outage."""


class Outages(NamedTuple):
    """Times count steps from the start, and each step is `hours` long.

    Attributes
    ----------
    starts, stored_kwh, generator_steps : for each outage, its first step of the year, its charge,
        and when its generator fails.
    net_kw : by whether the generator has failed, whether `dim_steps` have passed, and the step of
        the year.
    tank_steps : when fuel is delivered.
    """

    microgrid: Microgrid
    starts: Ints
    stored_kwh: Floats
    generator_steps: Floats
    net_kw: Floats
    dim_steps: float
    tank_kwh: float
    tank_steps: float
    hours: float


class Ways(NamedTuple):
    """Each of these `policies` is tried with a reserve for each row of `planned_hours`, which has
    the part of each step that is planned for. With no policies, the generator is ideal."""

    policies: Ints
    planned_hours: Floats


@compiled
def until_short(
    outages: Outages, ways: Ways, overlooked_kwh: Floats, to_the_end: bool
) -> tuple[Ints, Floats, Floats]:
    """By start, the whole steps that are carried and the kWh that the next one lacks. And by step,
    if it goes `to_the_end`, the mean kWh unserved so far. `overlooked_kwh` is by step."""
    count, starts = overlooked_kwh.size, outages.starts.size
    microgrid, plans = outages.microgrid, len(ways.planned_hours)
    survived, short_kwh, mean_kwh = np.full(starts, count), np.zeros(starts), np.zeros(count)
    reserves_kwh, has_reserve = np.zeros((plans, count)), ways.planned_hours.sum() > 0
    runs = np.zeros((max(plans * ways.policies.size, 3), 3))
    for outage in range(starts):
        for plan in range(plans if has_reserve else 0):
            for later in range(count - 1, 0, -1):
                spare_kw = microgrid.genset.kw - _net_kw(outages, outage, later, True)
                gain_kwh = microgrid.storage.gain_kwh(spare_kw, ways.planned_hours[plan, later])
                kwh = microgrid.storage.before_kwh(reserves_kwh[plan, later], gain_kwh, 0.0)
                reserves_kwh[plan, later - 1] = kwh
        for run in range(len(runs)):
            runs[run, STORED], runs[run, FUEL] = outages.stored_kwh[outage], outages.tank_kwh
            runs[run, UNSERVED] = 0.0
        for step in range(count):
            is_up = step < outages.generator_steps[outage]
            net_kw, is_refuelled = _net_kw(outages, outage, step, is_up), step >= outages.tank_steps
            now = policies.Conditions(net_kw, outages.hours, is_up, 0.0, is_refuelled)
            if ways.policies.size:
                unserved_kwh = _under_policies(microgrid, ways, reserves_kwh, step, runs, now)
            else:
                unserved_kwh = _at_best(microgrid, outages.tank_kwh, runs, now)
            mean_kwh[step] += unserved_kwh / starts
            if unserved_kwh > overlooked_kwh[step] and survived[outage] == count:
                survived[outage], short_kwh[outage] = step, unserved_kwh - overlooked_kwh[step]
                if not to_the_end:
                    break
    return survived, short_kwh, mean_kwh


@inlined
def _net_kw(outages: Outages, outage: int, step: int, is_up: bool) -> float:
    place, year = outages.starts[outage] + step, outages.net_kw.shape[2]
    while place >= year:
        place -= year
    kw: float = outages.net_kw[0 if is_up else 1, 0 if step < outages.dim_steps else 1, place]
    return kw


@inlined
def _under_policies(
    microgrid: Microgrid,
    ways: Ways,
    reserves_kwh: Floats,
    step: int,
    runs: Floats,
    now: policies.Conditions,
) -> float:
    """Step each run on, and return the least that any has left unserved."""
    least_kwh = np.inf
    for plan in range(len(reserves_kwh)):
        net_kw, hours, is_up, _, is_refuelled = now
        planned = policies.Conditions(net_kw, hours, is_up, reserves_kwh[plan, step], is_refuelled)
        for number in range(ways.policies.size):
            run = plan * ways.policies.size + number
            supplies = Supplies(runs[run, STORED], runs[run, FUEL])
            flows = policies.step(microgrid, ways.policies[number], supplies, planned)
            runs[run, STORED], runs[run, FUEL] = flows.left
            runs[run, UNSERVED] += flows.unserved_kw * hours
            least_kwh = min(least_kwh, runs[run, UNSERVED])
    return least_kwh


@inlined
def _at_best(
    microgrid: Microgrid, tank_kwh: float, runs: Floats, now: policies.Conditions
) -> float:
    """The same for any dispatch of an ideal generator.

    The battery gives and takes all that it can, in a run with the generator flat out. Where the
    tank is a limit, there are also runs with it following the load and off.
    """
    storage, has_tank = microgrid.storage, microgrid.genset.kw > 0 and tank_kwh < np.inf
    flat_out_kw = microgrid.genset.kw * now.generator_is_up - now.net_kw
    # Following the load, it leaves nothing spare but the sources' own surplus.
    by_run_kw = flat_out_kw, max(min(flat_out_kw, 0.0), -now.net_kw), -now.net_kw
    for run in range(3 if has_tank else 1):
        spare_kw = flat_out_kw if now.is_refuelled else by_run_kw[run]
        charge_kw, runs[run, STORED] = storage.step(runs[run, STORED], spare_kw, now.hours)
        runs[run, UNSERVED] += max(charge_kw - spare_kw, 0.0) * now.hours
    least_kwh: float = runs[0, UNSERVED]
    if has_tank:
        round_trip = storage.charge_efficiency * storage.discharge_efficiency
        following_kwh, off_kwh = runs[1, UNSERVED], runs[2, UNSERVED]
        least_kwh = max(
            policies.bounds_on_unserved(least_kwh, following_kwh, off_kwh, tank_kwh, round_trip)
        )
    return least_kwh
