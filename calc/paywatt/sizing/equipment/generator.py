"""A generator, whose fuel is in proportion to its output."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from paywatt.arrays import Floats
from paywatt.currency import USD
from paywatt.finance.amounts import where
from paywatt.inputs import equipment
from paywatt.inputs.units import LITRES_PER_GALLON
from paywatt.outages.island import Backup, Island
from paywatt.sizing.equipment.base import Equipment, Limits, Reported, size_text
from paywatt.sizing.money import lines
from paywatt.sizing.money.capital import (
    Ownership,
    Part,
    Replacement,
    as_reopt_rounds,
    output_multiplier,
)
from paywatt.sizing.money.lines import CashLine
from paywatt.sizing.money.quantities import Quantity
from paywatt.sizing.money.terms import Terms
from paywatt.sizing.operation import Capacity, Flows
from paywatt.sizing.site import SiteYear
from paywatt.sizing.solving.expression import Expr
from paywatt.sizing.solving.program import Program

STANDBY_COST_PER_KW, PRIME_COST_PER_KW = 650, 800
"""REopt's defaults for a generator that runs only in outages, and one that may run at any time."""
FUEL_LIMIT_SLACK = 100
"""A year's sum gathers the solver's rounding, so it is audited this many times more loosely."""


@dataclass(frozen=True, eq=False)
class Generator(Equipment):
    inputs: equipment.Generator

    existing_islands: ClassVar[bool] = True
    curtailment_order: ClassVar[int] = 0

    @property
    def gallons_per_kwh(self) -> float:
        return self.inputs.gallons_per_kwh

    @property
    def runs_with_grid(self) -> bool:
        return self.inputs.runs_with_grid

    @property
    def fuel_limit_kwh(self) -> float:
        gallons = self.inputs.tank_gallons
        return np.inf if gallons is None else gallons / self.gallons_per_kwh

    @staticmethod
    def phrase(label: str, kw: float) -> str:
        return f"a {size_text(kw)} kW {label.lower()}"

    def describe(self, *sizes: float) -> str:
        return self.phrase(self.label, *sizes)

    def cash_lines(self, terms: Terms, site: SiteYear) -> Iterator[CashLine]:
        name, label, given = self.name, self.label, terms.section(self.name)
        default = PRIME_COST_PER_KW if self.inputs.runs_with_grid else STANDBY_COST_PER_KW
        default *= terms.scenario.currency == USD
        cost = terms.or_default(f"{name}.cost_per_kw", default, f"{label} cost")
        part = Part(
            self.power.name,
            self.power.label,
            as_reopt_rounds(terms, name, cost),
            given("om_per_kw_year"),
            given("rebate_per_kw"),
            Replacement(given("replacement_per_kw"), given("replacement_year")),
        )
        yield from Ownership(terms, name, label, [part]).lines()

        yield from self._running_lines(terms, site)

    def _running_lines(self, terms: Terms, site: SiteYear) -> Iterator[CashLine]:
        """Fuel and upkeep are owner's cash in outages of every kind, but for REopt's convention."""
        name, label, given = self.name, self.label, terms.section(self.name)
        per_litre = given("fuel_cost_per_litre")
        per_gallon = where(
            per_litre.is_given(),
            per_litre.or_zero() * LITRES_PER_GALLON,
            given("fuel_cost_per_gallon"),
        )
        fuel_per_kwh = per_gallon * self.gallons_per_kwh
        planned = Quantity(
            f"{name}_kwh",
            f"{label} output, but for uncertain outages (kWh)",
            lambda x: (
                site.kwh(x.dispatch.equipment[name].output_kw) + x.outages.generated_in_failures_kwh
            ),
        )
        uncertain = Quantity(
            f"{name}_outage_kwh",
            f"{label} output in uncertain outages (kWh)",
            lambda x: x.outages.generated_kwh,
            per_outage=True,
        )
        uses = [(lines.FUEL, label, planned)]
        if terms.scenario.conventions.outage_fuel_once:
            column = replace(lines.OUTAGE_FUEL, account="outages", taxed=False)
            yield CashLine(
                column, f"Outage fuel: {label}", uncertain, fuel_per_kwh, terms.at_purchase
            )
        else:
            uses.append((lines.OUTAGE_FUEL, f"{label}, in uncertain outages", uncertain))
        for column, when, quantity in uses:
            yield CashLine(column, f"Fuel: {when}", quantity, fuel_per_kwh, terms.with_fuel)
            upkeep = CashLine(
                lines.OM,
                f"Running O&M: {when}",
                quantity,
                given("om_per_kwh"),
                terms.with_om,
                "maintenance",
            )
            yield from upkeep.with_output(output_multiplier(terms, name, "operation"))

    def add_flows(
        self, program: Program, site: SiteYear, capacity: Capacity[Expr], export_kw: Expr
    ) -> Flows[Expr]:
        name, size, up = self.name, self.power.name, site.grid_is_up
        may_run = ~up | self.inputs.runs_with_grid
        output = program.variables(f"{name}_output_kw", up.size, upper=np.where(may_run, np.inf, 0))
        program.at_most(f"{name}_power", output[up & may_run], capacity.total[size])
        program.at_most(f"{name}_in_outage", output[~up], capacity.islanded[size])
        if np.isfinite(self.fuel_limit_kwh):
            program.at_most(
                f"{name}_fuel_limit", site.planned_kwh(output, may_run), self.fuel_limit_kwh
            )
        return Flows.only(Expr.zeros(up.size), output_kw=output)

    def limits(self, site: SiteYear, capacity: Capacity[float], flows: Flows[Floats]) -> Limits:
        label, size, up = self.label, self.power.name, site.grid_is_up
        allowed_kw = capacity.total[size] * self.inputs.runs_with_grid
        yield f"{label} power", flows.output_kw[up] - allowed_kw
        yield f"{label} power in the outage", flows.output_kw[~up] - capacity.islanded[size]
        beyond_kwh = site.planned_kwh(flows.output_kw) - self.fuel_limit_kwh
        yield f"{label} fuel limit", beyond_kwh / FUEL_LIMIT_SLACK

    def joins(self, island: Island) -> Island:
        return island.with_generator(
            self.fuel_limit_kwh if self.may_exist else 0, self.gallons_per_kwh
        )

    def backs_up(self, backup: Backup, capacity: Capacity[Any], flows: Flows[Any]) -> Backup:
        return replace(backup, generator_kw=capacity.islanded[self.power.name])

    def columns(self, flows: Flows[Floats]) -> list[Reported]:
        return [Reported(f"{self.name}_kw", f"{self.label} (kW)", flows.output_kw, True)]
