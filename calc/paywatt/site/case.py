"""A scenario as arrays on one timeline: all that the model and the audit need."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from paywatt.arrays import Bools, Floats
from paywatt.currency import USD
from paywatt.equipment.base import Equipment, Size
from paywatt.equipment.generator import FuelGenerator
from paywatt.equipment.operation import Capacity, Dispatch, Operation
from paywatt.equipment.site_year import SiteYear
from paywatt.equipment.store import Store
from paywatt.finance import Account
from paywatt.impacts.emissions import EmissionRates
from paywatt.inputs.scenario import Scenario
from paywatt.notes import Note
from paywatt.optimization.program import ZERO
from paywatt.outages.events import Events
from paywatt.outages.kinds import Kind
from paywatt.outages.losses import OutageCost
from paywatt.simulation.chance import OutageTrials
from paywatt.simulation.expectation import Risk
from paywatt.simulation.island import Backup, Island
from paywatt.site.demand_response import Programme
from paywatt.tariff.fitting import BillFit
from paywatt.tariff.rates import NATIONAL_RATES_PER_KWH, Rates

RECOVERY_HOURS = 24, 168
"""Beyond twice the required outage's length, how long a store takes to return to its routine: with
the grid to charge from, and without."""


@dataclass(frozen=True, eq=False)
class Case:
    """One that `may_fall_short` comes as close to its requirements as it can. One that
    `does_nothing` buys nothing, and only serves what it can of its known outages. With
    `new_pv_kw`, the arrays must come to that much together. A `guess` is a design that should lie
    near its best one, and from which the search starts.

    `rates` are those in force: `todays_rates`, or the `solar_rates` that a new source brings."""

    scenario: Scenario
    site: SiteYear
    equipment: tuple[Equipment, ...]
    rates: Rates
    todays_rates: Rates
    solar_rates: Rates | None
    bill_fit: BillFit | None
    outage_cost: OutageCost
    risks: tuple[Risk, ...]
    programmes: tuple[Programme, ...]
    emission_rates: tuple[EmissionRates, ...]
    estimates: tuple[str, ...]
    notes: tuple[Note, ...]
    does_nothing: bool = False
    may_fall_short: bool = False
    new_pv_kw: float | None = None
    guess: Backup | None = None

    @property
    def sizes(self) -> list[Size]:
        return [size for item in self.equipment for size in item.sizes]

    @property
    def existing_backup_kw(self) -> float:
        return sum(item.power.existing for item in self.equipment if item.existing_islands)

    @cached_property
    def scale_kw(self) -> float:
        fixed = (item.power.least for item in self.equipment)
        loads_kw = [self.site.load_kw, self.site.critical_kw]
        loads_kw += [kind.critical_kw for kind in self.site.kinds]
        return float(max(*map(np.max, loads_kw), *fixed)) or 1.0

    @cached_property
    def money_scale(self) -> float:
        """Roughly what a dollar is in this currency, to keep tie-breaks and penalties in scale."""
        if self.scenario.currency == USD:
            return 1.0
        pv, generator = self.scenario.pv, self.scenario.generator
        # The prices given, each against a usual one in dollars. Only the power of ten matters.
        guesses = (
            np.abs(self.rates.first_price_per_kwh).mean() / NATIONAL_RATES_PER_KWH["commercial"],
            (pv.cost_per_kw or 0) / 2000,
            generator.fuel_price / 4 if generator.offered else 0,
        )
        return float(10 ** np.round(np.log10(max(guesses) or 1)))

    @property
    def sources(self) -> dict[Equipment, Floats]:
        """The equipment whose output is given, with that of a kW in each step."""
        return {
            item: per_kw for item in self.equipment if (per_kw := item.source_kw_per_kw) is not None
        }

    @property
    def stores(self) -> dict[Store, float]:
        """The equipment that stores energy, with its round-trip efficiency."""
        return {
            item: item.round_trip_efficiency for item in self.equipment if isinstance(item, Store)
        }

    @property
    def exporters(self) -> list[Equipment]:
        """The equipment that can sell: stores, and then sources."""
        return [*(item for item in self.stores if item.can_export), *self.sources]

    @property
    def battery(self) -> Store:
        [battery] = self.stores
        return battery

    @property
    def generator(self) -> FuelGenerator:
        [generator] = (item for item in self.equipment if isinstance(item, FuelGenerator))
        return generator

    @property
    def export_limit_kw(self) -> float:
        given = self.scenario.site.export_limit_kw
        return np.inf if given is None else given

    @property
    def import_limit_kw(self) -> float:
        return self.scenario.site.import_limit_kw or np.inf

    @property
    def overloads(self) -> Bools:
        """The steps in which the load alone is more than the connection can supply."""
        return self.site.grid_is_up & (self.site.load_kw > self.import_limit_kw)

    def most_bought_kw(self, may_fall_short: bool) -> Floats:
        """By step. A design that falls short may pass the limit for its load, never to charge."""
        limit_kw = np.where(
            self.overloads & may_fall_short, self.site.load_kw, self.import_limit_kw
        )
        return np.where(self.site.grid_is_up, limit_kw, 0)

    @property
    def has_moved(self) -> bool:
        return self.rates is self.solar_rates

    def on_tariff(self, buys_source: bool) -> "Case":
        """The same case on the rates that go with buying PV or another source, or with none."""
        if self.solar_rates is None:
            return self
        return replace(self, rates=self.solar_rates if buys_source else self.todays_rates)

    def buys_source(self, capacity: Capacity[float]) -> bool:
        return any(capacity.new[item.power.name] for item in self.sources)

    @property
    def pv_per_grid_forming_kw(self) -> float:
        resilience = self.scenario.resilience
        is_limited = resilience.min_grid_forming_kw and not self.scenario.conventions.any_size
        return resilience.pv_per_grid_forming_kw if is_limited else np.inf

    def with_equipment(self, changed: Equipment) -> "Case":
        equipment = (changed if item.name == changed.name else item for item in self.equipment)
        return replace(self, equipment=tuple(equipment))

    def with_sizes(self, fixed: Mapping[str, float]) -> "Case":
        """The same case, in which exactly this much is bought of each named size."""

        def settled(size: Size) -> Size:
            if size.name not in fixed:
                return size
            return replace(size, least=fixed[size.name], most=fixed[size.name])

        equipment = (
            replace(item, sizes=tuple(map(settled, item.sizes))) for item in self.equipment
        )
        return replace(self, equipment=tuple(equipment))

    @cached_property
    def island(self) -> Island:
        """In an outage that comes by surprise, and is of no special kind."""
        island = self._island_when_ready
        if np.isinf(island.tank_kwh):
            return island
        return replace(island, tank_kwh=island.tank_kwh * self.generator.inputs.usual_tank_fraction)

    def island_in(self, kind: Kind | None, known: bool = False) -> Island:
        """In an outage of this kind, or in one that is `known` ahead."""
        if kind is None:
            return self._island_when_ready if known else self.island
        row, generator = kind.inputs, self.generator.inputs
        island = replace(
            self.island,
            critical_kw=kind.critical_kw,
            solar_fraction=row.solar_fraction,
            solar_fraction_hours=row.solar_fraction_hours or np.inf,
        )
        if not self.generator.may_exist or np.isinf(island.tank_kwh):
            return island
        if row.warning_hours >= generator.refill_hours:
            island = replace(island, tank_kwh=self._island_when_ready.tank_kwh)
        if row.fuel_delivery_hours is not None:
            island = replace(island, fuel_delivery_hours=row.fuel_delivery_hours)
        return island

    def trials_of(self, events: Events, kind: Kind | None) -> OutageTrials:
        scenario = self.scenario
        failures = None if scenario.conventions.equipment_never_fails else scenario.failures
        return OutageTrials(self.island_in(kind), events, failures, scenario.resilience.control)

    def warned(self, kind: Kind | None, backup: Backup) -> Backup:
        """The same once the battery has charged for all of this kind's warning.

        The charge is not held to the battery's size here, so that it stays linear in the variables.
        """
        if not (kind and kind.inputs.warning_hours and self.island.has_store):
            return backup
        hours, timeline = kind.inputs.warning_hours, self.site.timeline
        whole, part = divmod(hours * timeline.steps_per_hour, 1)
        steps = np.arange(timeline.steps) - int(whole)
        stored_kwh = backup.stored_kwh[steps % timeline.steps] * (1 - part)
        if part:
            stored_kwh += backup.stored_kwh[(steps - 1) % timeline.steps] * part
        gain_kwh = backup.battery_kw * (hours * self.island.charge_efficiency)
        return replace(backup, stored_kwh=stored_kwh + gain_kwh)

    def cost_in(self, kind: Kind | None) -> OutageCost:
        """Of lost load in an outage of this kind."""
        price = kind.inputs.value_of_lost_load_per_kwh if kind else None
        return self.outage_cost if price is None else OutageCost(price)

    @property
    def prices_lost_load(self) -> bool:
        """In outages of any kind."""
        return any(self.cost_in(kind).is_priced for kind in (None, *self.site.kinds))

    @cached_property
    def _island_when_ready(self) -> Island:
        island = Island(
            self.site.critical_kw,
            needs_grid_forming=self.scenario.resilience.min_grid_forming_kw > 0,
        )
        if np.isfinite(self.pv_per_grid_forming_kw):
            island = replace(island, pv_per_grid_forming_kw=self.pv_per_grid_forming_kw)
        for item in self.equipment:
            island = item.joins(island)
        return island

    def backup(self, capacity: Capacity[Any], dispatch: Dispatch[Any]) -> Backup:
        """What would run if an outage began in each step of the dispatch."""
        backup = Backup((), 0.0, 0.0, 0.0, dispatch.import_kw * 0)
        for item in self.equipment:
            backup = item.backs_up(backup, capacity, dispatch.equipment[item.name])
        return backup

    def by_surprise(self, backup: Backup) -> Backup:
        """The same for an outage that comes in place of the required one, and not on top of it.

        Until the store has recovered from that one, it holds the charge that it began it with.
        """
        required, timeline = self.site.known.required_steps, self.site.timeline
        if not required.size:
            return backup
        hours = RECOVERY_HOURS[not all(item.can_grid_charge for item in self.stores)]
        count = min(3 * required.size + hours * timeline.steps_per_hour, timeline.steps)
        steps = np.arange(timeline.steps)
        steps[(required[0] + np.arange(count)) % timeline.steps] = required[0]
        return backup.at(steps)

    def backup_of(
        self, capacity: Capacity[float], dispatch: Dispatch[Floats], known: bool = False
    ) -> Backup:
        """For a finished design."""
        backup = self.formed(self.backup(capacity, dispatch))
        backup = replace(backup, stored_kwh=np.clip(backup.stored_kwh, 0, backup.battery_kwh))
        return backup if known else self.by_surprise(backup)

    def formed(self, backup: Backup) -> Backup:
        """Without its sources, if it has too little battery and generator to form the grid."""
        forming_kw = backup.battery_kw + backup.generator_kw + ZERO * self.scale_kw
        if forming_kw >= self.scenario.resilience.min_grid_forming_kw:
            return backup
        return replace(backup, source_kw=(0.0,) * len(backup.source_kw))

    def unformed_kw(self, backup: Backup, dispatch: Dispatch[Any]) -> Any:
        """By how much sources exceed, in each scheduled step, the part of them that can run."""
        steps = self.site.known.scheduled
        made = (
            dispatch.equipment[item.name].output_kw[steps]
            for item in self.equipment
            if not item.forms_grid
        )
        running = zip(backup.source_kw, self.island.source_kw_per_kw, strict=True)
        return sum(made) - sum(kw * per_kw[steps] for kw, per_kw in running)

    def unpowered_kw(self, capacity: Capacity[Any], dispatch: Dispatch[Any]) -> Any:
        """By how much the load exceeds what sources give and all else could, in each step."""
        supplies = (
            capacity.islanded[item.power.name]
            if item.forms_grid
            else dispatch.equipment[item.name].output_kw
            for item in self.equipment
        )
        return self.site.demand_kw - sum(supplies)

    @property
    def uncertain_risks(self) -> list[Risk]:
        return [risk for risk in self.risks if not risk.known]

    @property
    def has_outages(self) -> bool:
        return bool(self.risks) or not self.site.grid_is_up.all()

    @property
    def max_unserved_fraction(self) -> float:
        """Of the load in scheduled outages."""
        if (given := self.scenario.schedule.max_unserved_fraction) is not None:
            return given
        return float("outages" in self.counted)

    @property
    def must_serve(self) -> Bools:
        """The steps without the grid in which a design must meet all critical load."""
        return ~self.site.grid_is_up & ~(
            self.site.known.scheduled & bool(self.max_unserved_fraction)
        )

    @property
    def must_ride_through(self) -> bool:
        """Whether there is any outage in which no critical load may be lost."""
        return bool(
            self.must_serve.any() or any(self.survival_requirements()) or self.required_kinds
        )

    @property
    def required_kinds(self) -> list[Kind]:
        """Those with a required chance of being carried whole."""
        return [kind for kind in self.site.kinds if kind.required_chance and not self.does_nothing]

    def survival_requirements(self) -> Iterator[tuple[str, Events]]:
        """The uncertain outages in which no load may be lost, by the input that asks for it."""
        resilience, timeline = self.scenario.resilience, self.site.timeline
        if self.does_nothing:
            return
        general = [risk for risk in self.uncertain_risks if risk.kind is None]
        for risk in general if resilience.minimum_hours else ():
            hours = min(resilience.minimum_hours, risk.events.hours[-1])
            yield "resilience.minimum_hours", Events.of_length(timeline, risk.events.starts, hours)
        if hours := resilience.survive_any_hours:
            yield (
                "resilience.survive_any_hours",
                Events.of_length(timeline, np.arange(timeline.steps), hours),
            )

    def emitting_kw(self, dispatch: Dispatch[Any]) -> Any:
        """Grid power in each step that counts toward emissions."""
        if self.scenario.emissions.count_exports:
            return dispatch.import_kw - dispatch.export_kw
        return dispatch.import_kw

    def from_the_grid(self, operation: Operation, per_kwh: Floats) -> Any:
        """A year's sum of something that comes with each step's kWh, such as CO2."""
        recharging = float(np.sum(operation.recharge_kwh * per_kwh))
        return self.site.kwh(self.emitting_kw(operation.dispatch) * per_kwh) + recharging

    def fuel(self, operation: Operation) -> Any:
        """Therms or US gallons burned in a year, in outages of every kind and with the grid up."""
        planned = sum(
            self.site.kwh(item.burned_kw(operation.dispatch.equipment[item.name]))
            * item.fuel_per_kwh
            for item in self.equipment
            if item.fuel_per_kwh
        )
        outages = operation.outages
        simulated = outages.generated_kwh + outages.generated_in_failures_kwh
        simulated += outages.part_load_kwh + outages.part_load_in_failures_kwh
        return planned + simulated * self.island.fuel_per_kwh

    def emitting_fuel(self, operation: Operation) -> Any:
        """The same, less what REopt's convention leaves out."""
        if not self.scenario.conventions.outage_fuel_once:
            return self.fuel(operation)
        return self.fuel(operation) - operation.outages.generated_kwh * self.island.fuel_per_kwh

    @property
    def counted(self) -> tuple[Account, ...]:
        """The accounts that the design is optimized for."""
        objective = self.scenario.objective
        chosen: dict[Account, bool] = {
            "owner": True,
            "outages": objective.resilience and self.has_outages and self.prices_lost_load,
            "climate": objective.climate,
            "health": objective.health,
            "jobs": objective.jobs,
        }
        return tuple(account for account, counts in chosen.items() if counts)

    def business_as_usual(self) -> "Case":
        """The same site with nothing bought, and no requirement to meet."""
        nothing = self.on_tariff(buys_source=False).with_sizes(
            {size.name: 0 for size in self.sizes}
        )
        return replace(nothing, does_nothing=True, may_fall_short=True, new_pv_kw=None)
