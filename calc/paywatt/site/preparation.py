"""From a scenario whose files have been read to a `Case`."""

from dataclasses import replace

import numpy as np

from paywatt.arrays import Floats
from paywatt.equipment.base import Equipment, Size
from paywatt.equipment.catalogue import equipment_of, source_sizes
from paywatt.equipment.operation import Capacity
from paywatt.equipment.site_year import SiteYear
from paywatt.impacts.emissions import EmissionRates, emission_rates
from paywatt.inputs.doubts import doubts_of, output_beyond_use
from paywatt.inputs.finance import Finance
from paywatt.inputs.recorded_notes import notes_in
from paywatt.inputs.scenario import Scenario
from paywatt.inputs.sources import Array
from paywatt.notes import Note, by_severity, warning
from paywatt.outages.events import Events, grid_availability, uncertain_events
from paywatt.outages.failures import WORKING, State, chances
from paywatt.outages.kinds import notes_on_kinds
from paywatt.outages.losses import OutageCost, outage_cost
from paywatt.outages.schedule import known_outages
from paywatt.profiles.climate import notes_on_place, station_if_any
from paywatt.profiles.load import load_timeline, load_year
from paywatt.profiles.solar import PVOutput, pv_output
from paywatt.simulation.expectation import Risk
from paywatt.site.abroad import is_abroad, of_us_defaults, on_us_rates
from paywatt.site.case import Case
from paywatt.site.demand_response import programme_of
from paywatt.site.load import gross_load, site_loads
from paywatt.site.purchases import Purchases
from paywatt.site.tariff import site_tariff
from paywatt.timeline import Timeline

EXTRAPOLATED_SHARE = 0.05
"""A cost curve that ends before this share of all outage time draws a note."""


def prepare(scenario: Scenario, levelised_by: Finance | None = None) -> Case:
    """Lay a scenario out as arrays on one timeline, with its equipment, rates and outages.

    Parameters
    ----------
    scenario : with its files read.
    levelised_by : the rates at which ageing and load growth are averaged over the years. A design
        that is valued again passes those that it was made with, to keep its output and its load.
    """
    timeline = load_timeline(scenario.load)
    purchases = Purchases(scenario, timeline)
    load = load_year(scenario.load, scenario.site, scenario.weather, purchases.billed())
    notes = [
        *doubts_of(scenario),
        *notes_in(scenario),
        *load.notes,
    ]
    notes += notes_on_place(scenario.site, scenario.weather)
    estimates = ["load"] if load.estimated else []

    levelised_by, sizes = levelised_by or scenario.finance, source_sizes(scenario)
    outputs = dict.fromkeys(sizes, np.zeros(timeline.steps))
    for section, size in sizes.items():
        if size.most or size.existing:
            output = _output_of(scenario, section)
            outputs[section] = timeline.from_typical_year(output.kw_per_kw)
            notes += output.notes
            if output.estimated and "weather" not in estimates:
                estimates.append("weather")
    existing_kw = np.sum(
        [sizes[name].existing * per_kw for name, per_kw in outputs.items()], axis=0
    )
    notes += _too_much_pv(sizes, outputs, load.kw)
    building_kw = purchases.whole_load(
        load.kw, gross_load(scenario, load.kw, existing_kw, notes), notes
    )
    load_kw, critical_kw, kinds = site_loads(scenario, timeline, building_kw, levelised_by, notes)

    tariff = site_tariff(scenario, load, purchases)
    if tariff.is_estimate:
        estimates.append("tariff")
    if scenario.resilience.has_general_outages and scenario.resilience.saidi_estimated:
        estimates.append("outages")
    notes += tariff.notes

    known, assumed = known_outages(scenario.outage, scenario.schedule, timeline, load_kw)
    notes += assumed
    site = SiteYear(timeline, load_kw, critical_kw, known, kinds)
    equipment = equipment_of(scenario, site, outputs, levelised_by, notes)
    site, risks = _with_risks(scenario, site, equipment, notes)
    notes += notes_on_kinds(scenario.resilience)
    cost = _outage_cost(scenario, site, risks, notes)
    pollutants, on_emissions = _emissions(scenario, timeline)
    if is_abroad(scenario):
        notes += of_us_defaults(scenario)
    return Case(
        scenario=scenario,
        site=site,
        equipment=tuple(equipment),
        rates=tariff.rates,
        todays_rates=tariff.rates,
        solar_rates=tariff.solar_rates,
        bill_fit=tariff.fit,
        outage_cost=cost,
        risks=tuple(risks),
        programmes=tuple(
            programme_of(row, site, f"demand_response.{number}")
            for number, row in enumerate(scenario.demand_response, start=1)
        ),
        emission_rates=pollutants,
        estimates=tuple(estimates),
        notes=by_severity([*notes, *on_emissions]),
    )


def _emissions(
    scenario: Scenario, timeline: Timeline
) -> tuple[tuple[EmissionRates, ...], list[Note]]:
    station = station_if_any(scenario.site, scenario.weather)
    # A town abroad may be near a US station, but it is not on that state's grid.
    state = (
        station.state if station and not (scenario.site.country and is_abroad(scenario)) else None
    )
    rates, notes = emission_rates(
        scenario.emissions, state, timeline, scenario.finance.years, scenario.generator.fuel
    )
    return rates, [on_us_rates(note, scenario) for note in notes] if is_abroad(scenario) else notes


def _too_much_pv(sizes: dict[str, Size], outputs: dict[str, Floats], load_kw: Floats) -> list[Note]:
    made_kw = sum(
        (size.existing + size.least) * outputs[name].mean() for name, size in sizes.items()
    )
    return output_beyond_use(made_kw, load_kw.mean(), "pv", "load")


def _output_of(scenario: Scenario, section: str) -> PVOutput:
    row = scenario.rows_of_sources.get(section)
    if row is not None and not isinstance(row, Array):
        return PVOutput(np.array(row.output_kw_per_kw))
    pv = row.laid_out(scenario.pv) if isinstance(row, Array) else scenario.pv
    return pv_output(pv, scenario.site, scenario.weather, section)


def installed(case: Case, capacity: Capacity[float]) -> list[Equipment]:
    return [item for item in case.equipment if capacity.total[item.power.name]]


def as_built(case: Case, capacity: Capacity[float]) -> Case:
    """The same case, in which equipment that was offered but not bought cannot fail."""
    present = installed(case, capacity)
    is_all = len(present) == sum(item.may_exist for item in case.equipment)
    if is_all or not case.risks or case.scenario.conventions.equipment_never_fails:
        return case
    site, risks = _with_risks(case.scenario, case.site, present, [])
    return replace(case, site=site, risks=tuple(risks))


def risk_of(
    scenario: Scenario, equipment: list[Equipment], events: Events, by_worst_start: bool = False
) -> Risk:
    """These outages, with the ways in which the site's equipment may fail in them."""
    present = (
        []
        if scenario.conventions.equipment_never_fails
        else [item for item in equipment if item.may_exist]
    )
    may_fail = State(
        sources=any(not item.forms_grid for item in present),
        battery=any(item.round_trip_efficiency for item in present),
        generator=any(item.fuel_per_kwh for item in present),
    )
    return Risk(
        events, chances(scenario.failures, may_fail, events.simulated_hours), by_worst_start
    )


def _with_risks(
    scenario: Scenario, site: SiteYear, equipment: list[Equipment], notes: list[Note]
) -> tuple[SiteYear, list[Risk]]:
    """Time that is simulated as a risk is taken out of the dispatch, so none counts twice."""
    resilience = scenario.resilience
    uncertain, assumed = uncertain_events(resilience, site.timeline, site.critical_kw)
    notes += assumed
    risks = [
        risk_of(scenario, equipment, events, resilience.by_worst_start) for events in uncertain
    ]
    risks += [replace(risk_of(scenario, equipment, kind.events), kind=kind) for kind in site.kinds]
    availability = np.ones(site.timeline.steps)
    if risks and not scenario.conventions.outage_hours_billed:
        uncertain = [risk.events for risk in risks]
        availability = grid_availability(resilience, uncertain, site.timeline)
    site = replace(site, availability=availability)
    if (spells := site.known.spells) is None:
        return site, risks
    spells = replace(spells, start_shares=availability[spells.starts])
    # In a known outage the dispatch covers the state in which all works. The others are a risk.
    failed = dict(risk_of(scenario, equipment, spells).chances)
    by_spell = failed.pop(WORKING)[spells.length_index]
    working = np.where(site.grid_is_up, 1, by_spell[site.known.spell_of_step])
    if failed:
        risks.append(Risk(spells, failed, known=True))
    return replace(site, working=working), risks


def _outage_cost(
    scenario: Scenario, site: SiteYear, risks: list[Risk], notes: list[Note]
) -> OutageCost:
    cost, assumed = outage_cost(scenario.resilience, site.load_kw.mean())
    outages = [
        *(risk.events for risk in risks if not (risk.known or risk.own_price_key)),
        *filter(None, [site.known.spells]),
    ]
    if not outages:
        if cost.is_priced and not risks:
            notes.append(
                warning(
                    "no_outage_given",
                    "Lost load has a price, but no outage is given, so nothing is counted for it.",
                    "resilience",
                )
            )
        return cost
    notes += assumed
    if cost.curve:
        hours, per_year = (
            np.concatenate([getattr(events, name) for events in outages])
            for name in ("hours", "per_year")
        )
        last = cost.curve.hours[-1]
        if (
            beyond := per_year @ np.maximum(hours - last, 0) / (per_year @ hours)
        ) > EXTRAPOLATED_SHARE:
            notes.append(
                warning(
                    "cost_curve_extended",
                    f"The outage cost curve ends at {last:g} hours, and {beyond:.0%} of outage "
                    "time lies beyond that; its last slope is extended.",
                    "resilience.cost_curve",
                )
            )
    return cost
