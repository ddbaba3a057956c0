"""The design can be built and run, and meets every requirement and target."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from paywatt.arrays import Floats
from paywatt.equipment.base import Limits
from paywatt.formulation.balance import grid_charging_kw
from paywatt.outages.events import Events
from paywatt.simulation.shortfall import least_unserved_kwh
from paywatt.sizing.valuation import Appraisal, Valuation

POWER_TOLERANCE = 1e-5
"""As a share of the peak load, or of the largest size."""
TARGET_TOLERANCE = 1e-6
"""As a share of a year's load, or of its CO2."""


def meets_requirements(valued: Valuation, usual_co2_tonnes: float) -> bool:
    return not [*physical_faults(valued), *missed_targets(valued, usual_co2_tonnes)]


def is_enough(valued: Valuation, before: Valuation) -> bool:
    """Whether it meets the requirements, even if its case would let it fall short."""
    strict = replace(valued.case, may_fall_short=False, does_nothing=False)
    return meets_requirements(replace(valued, case=strict), before.tonnes_per_year()["co2"])


def holds_as_run(design: Appraisal) -> bool:
    """The same for a controller's year, whose physics has been audited already."""
    after = design.after
    tolerance = POWER_TOLERANCE * after.case.scale_kw
    missed = missed_targets(after, design.before.tonnes_per_year()["co2"])
    shortfalls = (np.max(excess, initial=0) for _, excess in _requirements(after))
    return not any(missed) and all(shortfall <= tolerance for shortfall in shortfalls)


def needs_are_met_now(design: Appraisal) -> bool:
    """Whether the site meets them with nothing bought. A size that was given is no need."""
    return is_enough(design.before, design.before)


def physical_faults(valued: Valuation) -> Iterator[str]:
    tolerance = POWER_TOLERANCE * max(valued.case.scale_kw, *valued.design.capacity.total.values())
    for name, excess in limits(valued):
        if not (worst := float(np.max(excess, initial=0))) <= tolerance:
            yield f"{name} is off by {worst:.3g}"


def limits(valued: Valuation) -> Limits:
    case, capacity, dispatch = valued.case, valued.design.capacity, valued.design.dispatch
    site, tariff = case.site, case.rates.tariff
    for item in case.equipment:
        yield from item.limits(site, capacity, dispatch.equipment[item.name])
    for size in case.sizes:
        new = capacity.new[size.name]
        yield (
            f"the size of {size.name}",
            max(
                size.least - new,
                new - size.most,
                min(new, size.smallest - new),
                abs(new - round(new / size.step) * size.step) if size.step else 0,
            ),
        )
    sources = [item.power for item in case.sources]
    if (limit_kw := case.scenario.site.interconnection_limit_kw) is not None:
        limit_kw = max(limit_kw, sum(size.existing for size in sources))
        connected_kw = sum(capacity.total[size.name] for size in sources)
        yield "the interconnection limit", connected_kw - limit_kw
    if np.isfinite(ratio := case.pv_per_grid_forming_kw):
        backup = case.backup(capacity, dispatch)
        forming_kw = backup.battery_kw + backup.generator_kw
        yield "the PV that is held up", sum(backup.source_kw) - ratio * forming_kw
    yield "the export limit", dispatch.export_kw - case.export_limit_kw
    yield "the energy balance", np.abs(dispatch.supply_kw - site.demand_kw)
    if (beyond_kw := grid_charging_kw(case, dispatch)) is not None:
        yield "grid charging", beyond_kw
    yield "grid use in the outage", (dispatch.import_kw + dispatch.export_kw)[~site.grid_is_up]
    if tariff.rule == "buy_all_sell_all":
        used_kw = sum(dispatch.equipment[item.name].output_kw for item in case.sources)
        yield "output that must be sold", np.where(site.grid_is_up, used_kw, 0.0)
    if tariff.has_one_meter:
        yield "buying while selling", np.minimum(dispatch.import_kw, dispatch.export_kw)
    if valued.design.net_metered and tariff.net_metering_limit_kw:
        selling_kw = sum(capacity.total[item.power.name] for item in case.sources)
        yield "the net metering limit", selling_kw - tariff.net_metering_limit_kw
    yield "PV without a grid-forming source", case.unformed_kw(valued.backup, dispatch)
    yield from _requirements(valued)


def _requirements(valued: Valuation) -> Limits:
    """The limits that a design which `may_fall_short` is let off."""
    case, site, dispatch = valued.case, valued.case.site, valued.design.dispatch
    yield "the import limit", dispatch.import_kw - case.most_bought_kw(case.may_fall_short)
    yield (
        "unserved load",
        dispatch.unserved_kw[site.grid_is_up | (case.must_serve & (not case.may_fall_short))],
    )
    for key, events in () if case.may_fall_short else case.survival_requirements():
        # As a mean kW, so that one tolerance serves for outages of any length.
        yield key, unserved_with_full_tank(valued, events) / max(events.hours[-1], 1)
    for kind in () if case.may_fall_short else case.required_kinds:
        # A chance is not rounded: any lack of it counts as if the whole load were lost.
        yield f"{kind.key}.required_chance", 0 if valued.carries(kind) else np.inf


def unserved_with_full_tank(valued: Valuation, events: Events) -> Floats:
    return least_unserved_kwh(valued.case.island, events, valued.backup.at(events.starts))


def missed_targets(valued: Valuation, usual_co2_tonnes: float) -> Iterator[str]:
    """From the reported CO2, and from what the meter and the generators leave for renewables."""
    case, dispatch = valued.case, valued.design.dispatch
    emissions, site = case.scenario.emissions, case.site
    if case.may_fall_short:
        return
    tonnes, cut = valued.tonnes_per_year()["co2"], emissions.min_co2_reduction_fraction
    caps = {
        "max_co2_tonnes_per_year": emissions.max_co2_tonnes_per_year,
        "min_co2_reduction_fraction": None if cut is None else (1 - cut) * usual_co2_tonnes,
    }
    load_kwh = max(site.kwh(site.demand_kw), case.scale_kw)
    load_tonnes = load_kwh * np.abs(case.emission_rates[0].grid_tonnes_per_kwh).max()
    for key, cap in caps.items():
        if cap is not None and not tonnes - cap <= TARGET_TOLERANCE * max(load_tonnes, tonnes, 1):
            yield f"emissions.{key} is missed by {tonnes - cap:.3g} tonnes of CO2 a year"
    if (share := emissions.min_renewable_fraction) is not None:
        other_kwh = site.kwh(case.emitting_kw(dispatch) + dispatch.unserved_kw) + sum(
            site.kwh(dispatch.equipment[item.name].output_kw)
            for item in case.equipment
            if item.fuel_per_kwh
        )
        lacking_kwh = other_kwh - (1 - share) * site.kwh(site.demand_kw)
        if not lacking_kwh <= TARGET_TOLERANCE * load_kwh:
            yield f"emissions.min_renewable_fraction is missed by {lacking_kwh:.3g} kWh a year"
    scheduled = site.known.scheduled
    beyond_kw = dispatch.unserved_kw - case.max_unserved_fraction * site.demand_kw
    if (
        not (beyond_kwh := beyond_kw[scheduled] @ site.hours[scheduled])
        <= TARGET_TOLERANCE * load_kwh
    ):
        yield f"schedule.max_unserved_fraction is missed by {beyond_kwh:.3g} kWh a year"
