"""A design under one case's prices. Every reported figure comes from here."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from paywatt.arrays import Floats
from paywatt.outages.shortfall import Backup
from paywatt.outages.survival import System
from paywatt.sizing.case import Case
from paywatt.sizing.design import Design
from paywatt.sizing.equipment.base import Reported, in_words
from paywatt.sizing.money.ledger import Ledger, Table, total_of
from paywatt.sizing.operation import Operation, OutageOutcome
from paywatt.tariff.billing import LINES, Bill, bill_year


@dataclass(frozen=True, eq=False)
class Valuation:
    """`case` is the ledger's own, or the same site doing nothing."""

    case: Case
    ledger: Ledger
    design: Design

    @cached_property
    def bill(self) -> Bill:
        dispatch = self.design.dispatch
        return bill_year(
            self.case.rates, dispatch.import_kw, dispatch.export_kw, self.design.net_metered
        )

    @cached_property
    def operation(self) -> Operation:
        design = self.design
        typical: Any = np.max if self.case.by_worst_start else np.mean
        outages = tuple(
            OutageOutcome(typical(outcome.unserved_kwh), typical(outcome.generated_kwh))
            for outcome in design.outages
        )
        bill = {name: self.bill.line(name) for name in LINES}
        return Operation(design.capacity, design.dispatch, bill, outages)

    @cached_property
    def quantities(self) -> dict[str, float]:
        """What each cash line is charged on, by name."""
        return self.ledger.measure(self.operation)

    @cached_property
    def table(self) -> Table:
        return self.ledger.table(self.quantities)

    def present_cost(self, *columns: str) -> float:
        flows = (flows for column, flows in self.table.items() if column.name in columns)
        return 0.0 - sum(map(self.ledger.present, flows))

    @property
    def lifecycle_cost(self) -> float:
        """In the accounts that the case counts."""
        return 0.0 - self.ledger.present(total_of(self.table, self.case.counted))

    @cached_property
    def backup(self) -> Backup:
        return self.case.backup_of(self.design.capacity, self.design.dispatch)

    def cut_off(self) -> System:
        """The site for the survival simulation."""
        case, island, backup = self.case, self.case.island, self.backup
        turndown = case.scenario.generator.min_turndown_fraction
        return System(
            timeline=case.site.timeline,
            critical_kw=island.critical_kw,
            pv_kw=island.source_output_kw(backup),
            stored_kwh=backup.stored_kwh,
            battery_kw=backup.battery_kw,
            battery_kwh=backup.battery_kwh,
            charge_efficiency=island.charge_efficiency,
            discharge_efficiency=island.discharge_efficiency,
            generator_kw=backup.generator_kw,
            fuel_gallons=island.tank_kwh * island.gallons_per_kwh,
            gallons_per_kwh=island.gallons_per_kwh,
            min_turndown_fraction=turndown,
            control="generator_first" if turndown else case.scenario.resilience.control,
        )

    def dispatch_columns(self) -> list[Reported]:
        dispatch = self.design.dispatch
        return [
            Reported("load_kw", "Load (kW)", self.case.site.demand_kw),
            Reported("import_kw", "Grid (kW)", dispatch.import_kw, supplies=True),
            Reported("export_kw", "Export (kW)", dispatch.export_kw),
            *(
                column
                for item in self.case.equipment
                for column in item.columns(dispatch.equipment[item.name])
            ),
        ]

    @property
    def gallons(self) -> float:
        """Fuel burned in the ordinary year, the required outage included."""
        return float(self.case.gallons(self.design.dispatch))

    @property
    def outage_gallons(self) -> float:
        """Fuel burned in a year's uncertain outages."""
        kwh = self.case.over_outages([outcome.generated_kwh for outcome in self.operation.outages])
        return float(kwh * self.case.island.gallons_per_kwh)

    @property
    def lost_kwh(self) -> float:
        """Critical load not served in a year, in outages of both kinds."""
        uncertain = self.case.over_outages(
            [outcome.unserved_kwh for outcome in self.operation.outages]
        )
        return float(uncertain + self.case.site.kwh(self.design.dispatch.unserved_kw))

    def produced_kwh(self, name: str) -> float:
        """A year's output of one piece of equipment, whether used, sold or curtailed."""
        flows = self.design.dispatch.equipment[name]
        return float(self.case.site.kwh(flows.output_kw + flows.export_kw + flows.curtailed_kw))

    def tonnes_per_year(self) -> dict[str, float]:
        """Each pollutant from grid and fuel, as a mean over the analysis period."""
        case = self.case
        emitting_kw: Floats = case.emitting_kw(self.design.dispatch)
        return {
            rates.name: float(case.site.kwh(emitting_kw * rates.grid_tonnes_per_kwh))
            * rates.mean_year_factor
            + self.gallons * rates.fuel_tonnes_per_gallon
            for rates in case.emission_rates
        }

    @property
    def buys_anything(self) -> bool:
        return any(self.design.capacity.new.values())

    @property
    def purchase(self) -> str:
        """What is bought, in words."""
        sizes = {
            item: [self.design.capacity.new[size.name] for size in item.sizes]
            for item in self.case.equipment
        }
        return in_words([item.describe(*new) for item, new in sizes.items() if any(new)])


@dataclass(frozen=True, eq=False)
class Appraisal:
    """A design beside doing nothing. `gap` is the dollars by which it may miss the optimum."""

    after: Valuation
    before: Valuation
    gap: float = 0

    @property
    def case(self) -> Case:
        return self.after.case

    @property
    def ledger(self) -> Ledger:
        return self.after.ledger

    @cached_property
    def change(self) -> dict[str, float]:
        """Of each quantity."""
        before = self.before.quantities
        return {name: value - before[name] for name, value in self.after.quantities.items()}

    @cached_property
    def table(self) -> Table:
        """Cash against doing nothing."""
        return self.ledger.table(self.change)
