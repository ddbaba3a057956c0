"""Unit commitment: when a generator runs, where it burns fuel at idle or has a least load.

A yes or no for each of 8,760 hours is beyond an exact search. So the site is first solved with an
ideal generator, a few schedules are made from that dispatch, and it is solved again for each.
"""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from paywatt.arrays import Bools, Floats
from paywatt.simulation import policies
from paywatt.simulation.compiling import as_declared
from paywatt.simulation.physics import Genset, Microgrid, Supplies
from paywatt.site.case import Case
from paywatt.sizing.guess import with_guess
from paywatt.sizing.valuation import Valuation

IDLE = 1e-5
"""Output below this share of the peak load is the solver's rounding."""
TRICKLE = 1e-3
"""Where a battery could do as well, an interior point leaves the generator up to this share. A
schedule that started it for that would burn idle fuel for nothing."""


def commitments(case: Case, ideal: Valuation, for_trickles: bool = False) -> list[Case]:
    """The case with each schedule that is worth a trial.

    Parameters
    ----------
    case : the site, with a generator that has no schedule yet.
    ideal : its best design with a generator that is as good at any load.
    for_trickles : whether it starts for the least output, though there is a battery.

    Returns
    -------
    The surest comes first: it runs whenever the ideal one does.
    """
    generator, capacity = case.generator, ideal.design.capacity
    planned_kw = ideal.design.dispatch.equipment[generator.name].output_kw
    planned_kw = planned_kw * (planned_kw > IDLE * case.scale_kw)
    if not (generator.part_load.matters and planned_kw.any()):
        return []
    has_battery = bool(capacity.total[case.battery.energy.name])
    if has_battery and not for_trickles:
        planned_kw = planned_kw * (planned_kw > TRICKLE * case.scale_kw)
    outputs_kw = [planned_kw, planned_kw * _pays_its_fuel(ideal, planned_kw)]
    if has_battery and not case.site.grid_is_up.all():
        in_outages_kw = _cycle_charging_kw(ideal, planned_kw)
        outputs_kw += [np.where(case.site.grid_is_up, kw, in_outages_kw) for kw in outputs_kw]
    size = generator.power
    rating_kw = capacity.total[size.name]
    if size.step:
        case = case.with_sizes({size.name: capacity.new[size.name]})
    # A schedule suits only the battery that it was drawn for, so that is not chosen anew.
    if case.battery.power.step or not has_battery:
        case = case.with_sizes({each.name: capacity.new[each.name] for each in case.battery.sizes})
    case = with_guess(case, ideal.backup)
    shares = (generator.part_load.running_kw(kw, rating_kw) / (rating_kw or 1) for kw in outputs_kw)
    distinct = {(share + 0.0).tobytes(): share for share in shares}
    return [
        case.with_equipment(replace(case.generator, commitment=share))
        for share in distinct.values()
    ]


def on_schedule(ideal: Valuation, case: Case) -> Valuation:
    """The same design and dispatch, with the idle fuel and the waste of this case's schedule."""
    design, generator = ideal.design, case.generator
    flows = generator.as_run(case.site, design.capacity, design.dispatch.equipment[generator.name])
    dispatch = replace(
        design.dispatch, equipment={**design.dispatch.equipment, generator.name: flows}
    )
    return Valuation.of(case, ideal.ledger, replace(design, dispatch=dispatch))


def with_surcharge(case: Case, valued: Valuation) -> Case | None:
    """The case with an ideal generator, whose kWh take as much fuel as they did in this design.
    None if that is within the accepted gap of what they take at full load."""
    generator, totals = case.generator, valued.outages.totals
    output_kwh = case.site.kwh(valued.design.dispatch.equipment[generator.name].output_kw)
    output_kwh += totals.generated_kwh + totals.generated_in_failures_kwh
    burned_kwh = case.fuel(valued.operation) / generator.fuel_per_kwh
    if (
        burned_kwh <= output_kwh * (1 + max(case.scenario.solver.gap_fraction, IDLE))
        or not output_kwh
    ):
        return None
    dearer = replace(generator, surcharge_fraction=burned_kwh / output_kwh - 1)
    return with_guess(case.with_equipment(dearer), valued.backup)


def able_to_cycle(case: Case) -> Case | None:
    """The case with a battery that can carry the critical peak alone for a step, as far as its
    limits allow, so that the generator can rest. None if the battery has no room to grow."""
    battery, peak_kw = case.battery, float(case.site.critical_kw.max())
    inputs, hours = battery.inputs, case.site.timeline.hours_per_step
    usable_share = (1 - inputs.min_charge_fraction) * inputs.discharge_efficiency
    usable_share *= battery.aged_kwh(1, 0) or 1
    sizes = []
    for size, wanted in zip(battery.sizes, (peak_kw, peak_kw * hours / usable_share), strict=True):
        if size.step:
            wanted = math.ceil(wanted / size.step) * size.step
        sizes.append(replace(size, least=min(max(wanted, size.least), size.most)))
    if tuple(sizes) == battery.sizes:
        return None
    return case.with_equipment(replace(battery, sizes=tuple(sizes)))


def _pays_its_fuel(ideal: Valuation, planned_kw: Floats) -> Bools:
    """The steps in which this output is worth all that it burns, or is needed for more than its
    energy: in an outage, in a paid event, or to hold down a peak."""
    case, ledger, dispatch = ideal.case, ideal.ledger, ideal.design.dispatch
    rating_kw = ideal.design.capacity.total[case.generator.power.name]
    _, burned_kw = Genset(rating_kw, case.generator.part_load).demand(planned_kw)
    price_per_kwh = case.rates.first_price_per_kwh * ledger.bill_factor + ledger.grid_damage_per_kwh
    pays = planned_kw * price_per_kwh > burned_kw * ledger.cost_per_generated_kwh

    limit_kw = np.where(case.site.grid_is_up, case.import_limit_kw, 0)
    for charge in (*case.rates.demand_charges, *case.rates.coincident):
        peak_kw = dispatch.import_kw[charge.steps].max(initial=0)
        limit_kw[charge.steps] = np.minimum(limit_kw[charge.steps], peak_kw)
    is_needed = dispatch.import_kw + planned_kw > limit_kw + IDLE * case.scale_kw
    for programme in case.programmes:
        is_needed |= programme.called > 0
    return np.asarray(pays | is_needed | ~case.site.grid_is_up)


def _cycle_charging_kw(ideal: Valuation, planned_kw: Floats) -> Floats:
    """Its output in the known outages, if it rests whenever the battery can stand in."""
    case, capacity, dispatch = ideal.case, ideal.design.capacity, ideal.design.dispatch
    battery, site, flows = case.battery, case.site, dispatch.equipment[case.battery.name]
    held_kwh = capacity.total[battery.held]
    floor_kwh = battery.inputs.min_charge_fraction * held_kwh
    microgrid = Microgrid(
        battery.storage(capacity.islanded[battery.power.name], held_kwh - floor_kwh),
        Genset(capacity.islanded[case.generator.power.name]),
    )
    # The load that the plan serves, less all that the sources could give.
    spare_kw = sum(dispatch.equipment[source.name].curtailed_kw for source in case.sources)
    net_kw = planned_kw + flows.output_kw - flows.charge_kw - spare_kw

    # Outages of one length are simulated together: a row a step, and a column an outage.
    down = np.flatnonzero(~site.grid_is_up)
    spells = np.split(down, np.flatnonzero(np.diff(down) > 1) + 1)
    output_kw = np.zeros(net_kw.size)
    alike = defaultdict(list)
    for spell in spells:
        alike[site.hours[spell].tobytes()].append(spell)
    for group in alike.values():
        steps = np.column_stack(group)
        hours = site.hours[group[0]]
        reserves_kwh = policies.reserves_kwh(as_declared(microgrid), net_kw[steps], hours)
        conditions = (
            # A need that is only the solver's rounding must not start it.
            policies.Conditions(net_kw[now] - IDLE * case.scale_kw, site.hours[now], True, reserve)
            for now, reserve in zip(steps, reserves_kwh, strict=True)
        )
        first = Supplies(flows.stored_before_kwh[steps[0]] - floor_kwh, np.inf)
        run = policies.run(microgrid, policies.CYCLE_CHARGING, first, conditions)
        output_kw[steps] = [step.generator_kw for step in run]
    return output_kw
