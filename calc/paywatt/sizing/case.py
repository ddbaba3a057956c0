"""A scenario as arrays on one timeline: all that the model and the audit need."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from paywatt.arrays import Floats
from paywatt.errors import InputError
from paywatt.finance import Account
from paywatt.impacts.emissions import EmissionRates, emission_rates
from paywatt.inputs.finance import Finance
from paywatt.inputs.scenario import Scenario
from paywatt.outages.events import Events, required_steps, uncertain_events
from paywatt.outages.losses import lost_load_value
from paywatt.outages.shortfall import Backup, Island
from paywatt.profiles.climate import station_if_any
from paywatt.profiles.load import load_year
from paywatt.profiles.solar import pv_output
from paywatt.sizing.equipment.base import Equipment, Size
from paywatt.sizing.equipment.catalogue import equipment_of, pv_levelisation, pv_size
from paywatt.sizing.operation import Capacity, Dispatch
from paywatt.sizing.site import SiteYear
from paywatt.sizing.solving.search import ZERO
from paywatt.tariff.rates import Rates, lay_out, with_some_rate


@dataclass(frozen=True, eq=False)
class Risk:
    """Uncertain outages of one length."""

    events: Events
    per_year: float
    value_per_kwh: float


@dataclass(frozen=True, eq=False)
class Case:
    scenario: Scenario
    site: SiteYear
    equipment: tuple[Equipment, ...]
    rates: Rates
    outage_value_per_kwh: float
    risks: tuple[Risk, ...]
    emission_rates: tuple[EmissionRates, ...]
    estimates: tuple[str, ...]
    warnings: tuple[str, ...]
    does_nothing: bool = False

    @property
    def sizes(self) -> list[Size]:
        return [size for item in self.equipment for size in item.sizes]

    @cached_property
    def scale_kw(self) -> float:
        fixed = (item.power.least for item in self.equipment)
        return float(max(self.site.load_kw.max(), self.site.critical_kw.max(), *fixed)) or 1.0

    @property
    def exporters(self) -> dict[Equipment, Floats]:
        """The equipment that can sell, with the most that a kW of it can in each step."""
        return {
            item: per_kw
            for item in self.equipment
            if (per_kw := item.exportable_kw_per_kw) is not None
        }

    @property
    def stores(self) -> dict[Equipment, float]:
        """The equipment that stores energy, with its round-trip efficiency."""
        return {item: share for item in self.equipment if (share := item.round_trip_efficiency)}

    @cached_property
    def island(self) -> Island:
        island = Island(self.site.critical_kw)
        for item in self.equipment:
            island = item.joins(island)
        return island

    def backup(self, capacity: Capacity[Any], dispatch: Dispatch[Any]) -> Backup:
        """What would run if an outage began in each step."""
        backup = Backup((), 0.0, 0.0, 0.0, dispatch.import_kw * 0)
        for item in self.equipment:
            backup = item.backs_up(backup, capacity, dispatch.equipment[item.name])
        return backup

    def backup_of(self, capacity: Capacity[float], dispatch: Dispatch[Floats]) -> Backup:
        """The same for a finished design. Sources need a battery or generator to form the grid."""
        backup = self.backup(capacity, dispatch)
        forming_kw = backup.battery_kw + backup.generator_kw + ZERO * self.scale_kw
        formed = forming_kw >= self.scenario.resilience.min_grid_forming_kw
        return replace(
            backup,
            source_kw=tuple(kw * formed for kw in backup.source_kw),
            stored_kwh=np.clip(backup.stored_kwh, 0, backup.battery_kwh),
        )

    def survival_requirements(self) -> Iterator[tuple[str, Events]]:
        """The uncertain outages in which no load may be lost, by the input that asks for it."""
        resilience, timeline = self.scenario.resilience, self.site.timeline
        if self.does_nothing:
            return
        for risk in self.risks if resilience.minimum_hours else ():
            hours = min(resilience.minimum_hours, risk.events.hours)
            yield "resilience.minimum_hours", replace(risk.events, hours=hours)
        if hours := resilience.survive_any_hours:
            yield "resilience.survive_any_hours", Events(np.arange(timeline.steps), hours, timeline)

    def over_outages(self, per_event: Sequence[Any]) -> Any:
        return sum(
            amount * risk.per_year for risk, amount in zip(self.risks, per_event, strict=True)
        )

    def emitting_kw(self, dispatch: Dispatch[Any]) -> Any:
        """Grid power in each step that counts toward emissions."""
        return dispatch.import_kw - dispatch.export_kw * self.scenario.emissions.count_exports

    def gallons(self, dispatch: Dispatch[Any]) -> Any:
        """Fuel burned in the ordinary year, the required outage included."""
        return sum(
            self.site.kwh(dispatch.equipment[item.name].output_kw) * item.gallons_per_kwh
            for item in self.equipment
            if item.gallons_per_kwh
        )

    @property
    def by_worst_start(self) -> bool:
        resilience = self.scenario.resilience
        return (resilience.measure or ("mean" if resilience.saifi else "worst")) == "worst"

    @property
    def prices_outages(self) -> bool:
        return bool(self.outage_value_per_kwh) or any(risk.value_per_kwh for risk in self.risks)

    @property
    def counted(self) -> tuple[Account, ...]:
        """The accounts that the design is optimized for."""
        objective = self.scenario.objective
        chosen: dict[Account, bool] = {
            "owner": True,
            "outages": objective.resilience and self.prices_outages,
            "climate": objective.climate,
            "health": objective.health,
            "jobs": objective.jobs,
        }
        return tuple(account for account, counts in chosen.items() if counts)

    def business_as_usual(self) -> "Case":
        """The same site with nothing bought, and no requirement to meet."""
        equipment = tuple(
            replace(item, sizes=tuple(replace(size, least=0, most=0) for size in item.sizes))
            for item in self.equipment
        )
        return replace(self, equipment=equipment, does_nothing=True)


def prepare(scenario: Scenario, levelised_by: Finance | None = None) -> Case:
    """Turn a scenario whose files have been read into arrays.

    A design that is valued again keeps its PV output: `levelised_by` the terms it was made under.
    """
    load = load_year(scenario.load, scenario.site, scenario.weather)
    timeline, notes = load.timeline, [*scenario.notes, *load.notes]
    estimates = ["load"] if load.estimated else []

    sun = np.zeros(timeline.steps)
    if pv_size(scenario).most or scenario.pv.existing_kw:
        output = pv_output(scenario.pv, scenario.site, scenario.weather)
        sun = timeline.from_typical_year(output.kw_per_kw)
        notes += output.notes
        estimates += ["weather"] if output.estimated else []
    load_kw = _gross_load(scenario, load.kw, sun, notes)
    critical_kw = scenario.critical_load.fraction * load_kw
    if scenario.critical_load.kw is not None:
        critical_kw = timeline.from_same_year(scenario.critical_load.kw, "critical_load.kw")

    tariff, assumed = with_some_rate(scenario.tariff)
    notes += assumed
    estimates += ["tariff"] if assumed else []
    rates = lay_out(tariff, timeline)

    site = SiteYear(
        timeline, load_kw, critical_kw, required_steps(scenario.outage, timeline, load_kw)
    )
    outage_value, risks = _priced_outages(scenario, site, notes)
    station = station_if_any(scenario.site, scenario.weather)
    pollutants, assumed = emission_rates(
        scenario.emissions, station.state if station else None, timeline, scenario.finance.years
    )
    notes += rates.warnings
    levelisation = pv_levelisation(scenario.pv, levelised_by or scenario.finance)
    equipment = equipment_of(scenario, site, sun, levelisation, notes)
    return Case(
        scenario=scenario,
        site=site,
        equipment=tuple(equipment),
        rates=rates,
        outage_value_per_kwh=outage_value,
        risks=risks,
        emission_rates=pollutants,
        estimates=tuple(estimates),
        warnings=tuple(dict.fromkeys([*notes, *assumed])),
    )


def _priced_outages(
    scenario: Scenario, site: SiteYear, notes: list[str]
) -> tuple[float, tuple[Risk, ...]]:
    """The value of a kWh lost in the required outage, and the uncertain outages."""
    resilience = scenario.resilience

    def value_per_kwh(hours: float) -> float:
        value, assumed = lost_load_value(
            resilience, hours, site.load_kw.mean(), site.critical_kw.mean()
        )
        notes.extend(assumed)
        return value

    risks = tuple(
        Risk(events, per_year, value_per_kwh(events.hours))
        for events, per_year in uncertain_events(resilience, site.timeline, site.critical_kw)
    )
    if not risks and not site.outage_steps.size and lost_load_value(resilience, 1, 1, 1)[0]:
        notes.append("Lost load has a price, but no outage is given, so nothing is counted for it.")
    return value_per_kwh(scenario.outage.hours) if site.outage_steps.size else 0.0, risks


def _gross_load(scenario: Scenario, load_kw: Floats, sun: Floats, notes: list[str]) -> Floats:
    """The building's own load, with the output of existing PV added back if the meter hid it."""
    net, existing_kw = scenario.load.net_of_existing_pv, scenario.pv.existing_kw
    exports = bool((load_kw < 0).any())
    if net is None and exports:
        raise InputError.at(
            "load.net_of_existing_pv",
            "is required, since the load has exports. Set it to yes and give pv.existing_kw "
            "to add that PV's output back, or to no to keep the purchases only",
        )
    if net is None and existing_kw:
        notes.append(
            "The load is taken as the building's own, before existing PV. If the meter saw it "
            "after, set load.net_of_existing_pv to yes."
        )
    gross_kw = load_kw + existing_kw * sun if net else load_kw
    if negative := int((gross_kw < 0).sum()):
        cause = "after adding modelled PV output back" if net else "(exports)"
        notes.append(f"{negative:,} steps of negative load {cause} were set to zero.")
    return np.maximum(gross_kw, 0)
