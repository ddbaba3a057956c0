"""When a generator runs, where it burns fuel at idle or has a least load."""

from dataclasses import replace

import numpy as np

from paywatt.arrays import Floats
from paywatt.sizing.case import Case
from paywatt.sizing.design import Design

IDLE = 1e-5
"""Output below this share of the peak load is the solver's rounding."""


def commitments(case: Case, ideal: Design, even_if_idle: bool = False) -> list[Case]:
    """The case with each way of running the generator that is worth a trial, the surest last.

    `ideal` is the best design with a generator that is as good at any load.
    """
    generator = case.generator
    planned_kw = ideal.dispatch.equipment[generator.name].output_kw
    planned_kw = planned_kw * (planned_kw > IDLE * case.scale_kw)
    if not (generator.part_load.matters and (planned_kw.any() or even_if_idle)):
        return []
    outputs = [planned_kw]
    if ideal.capacity.total[case.battery.energy.name]:
        outputs.insert(0, _in_bursts(case, ideal, planned_kw))
    size = generator.power
    rating_kw = ideal.capacity.total[size.name]
    if size.step:
        case = case.with_sizes({size.name: ideal.capacity.new[size.name]})
    shares = [generator.part_load.running_kw(kw, rating_kw) / (rating_kw or 1) for kw in outputs]
    if np.array_equal(shares[0], shares[-1]):
        del shares[1:]
    return [case.with_equipment(replace(case.generator, commitment=own)) for own in shares]


def with_surcharge(case: Case, design: Design) -> Case | None:
    """The case with an ideal generator, whose kWh are as dear as they turned out in this design.
    None if they were no dearer."""
    generator, kwh = case.generator, case.site.kwh
    flows = design.dispatch.equipment[generator.name]
    ratio = kwh(generator.burned_kw(flows)) / (kwh(flows.output_kw) or np.inf)
    if ratio < 1 + IDLE:
        return None
    return case.with_equipment(replace(generator, surcharge_fraction=ratio - 1))


def _in_bursts(case: Case, ideal: Design, planned_kw: Floats) -> Floats:
    """Its output if it stays off while the battery can stand in, and otherwise charges it."""
    battery, site, capacity = case.battery, case.site, ideal.capacity
    flows, inputs = ideal.dispatch.equipment[battery.name], battery.inputs
    power_kw, held_kwh = capacity.islanded[battery.power.name], capacity.total[battery.held]
    rating_kw = capacity.islanded[case.generator.power.name]
    floor_kwh, tiny = inputs.min_charge_fraction * held_kwh, IDLE * case.scale_kw
    into, out_of = inputs.charge_efficiency, inputs.discharge_efficiency
    spare_kw = sum(ideal.dispatch.equipment[item.name].curtailed_kw for item in case.sources)
    need_kw = planned_kw + flows.output_kw - flows.charge_kw - spare_kw

    # The charge that each step must leave, for later ones that the generator cannot carry alone.
    least_kwh, down = np.full(need_kw.size, floor_kwh), np.flatnonzero(~site.grid_is_up)
    for step in down[::-1]:
        gain_kw = min(rating_kw - need_kw[step], power_kw)
        gain_kwh = min(gain_kw * into, gain_kw / out_of) * site.hours[step]
        least_kwh[step - 1] = max(least_kwh[step] - gain_kwh, floor_kwh)

    output_kw, stored_kwh = planned_kw.copy(), 0.0
    for step in down:
        if step == 0 or site.grid_is_up[step - 1]:
            stored_kwh = flows.stored_before_kwh[step]
        need, hours = need_kw[step], site.hours[step]
        is_carried = need <= min(power_kw, (stored_kwh - least_kwh[step]) * out_of / hours) + tiny
        room_kw = min(power_kw, (held_kwh - stored_kwh) / into / hours)
        output_kw[step] = 0 if is_carried or need <= tiny else min(need + room_kw, rating_kw)
        gain_kw = min(output_kw[step] - need, room_kw)
        stored_kwh = max(stored_kwh + min(gain_kw * into, gain_kw / out_of) * hours, floor_kwh)
    return output_kw
