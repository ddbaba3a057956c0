"""A generator. Its fuel goes with its output, and with the rating that is running."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from paywatt.arrays import Floats
from paywatt.cashflow import lines
from paywatt.cashflow.lines import CashLine
from paywatt.cashflow.quantities import Quantity
from paywatt.cashflow.terms import Terms
from paywatt.currency import USD
from paywatt.equipment.base import Equipment, Limits, Reported, a_size, units_text
from paywatt.equipment.operation import Capacity, Flows, Operation
from paywatt.equipment.ownership import (
    Ownership,
    PricedPart,
    Replacement,
    as_reopt_rounds,
    output_multiplier,
    price_of_whole,
)
from paywatt.equipment.site_year import SiteYear
from paywatt.finance.amounts import Amount, where
from paywatt.inputs import generator
from paywatt.inputs.units import LITRES_PER_GALLON, M3_PER_THERM
from paywatt.optimization.expression import Expr
from paywatt.optimization.program import Program
from paywatt.simulation.island import Backup, Island
from paywatt.simulation.physics import PartLoad

STANDBY_COST_PER_KW, PRIME_COST_PER_KW = 650, 800
"""REopt's defaults for a generator that runs only in outages, and one that may run at any time."""
FUEL_LIMIT_SLACK = 100
"""A year's sum gathers the solver's rounding, so it is audited this many times more loosely."""


@dataclass(frozen=True, eq=False)
class FuelGenerator(Equipment):
    """`commitment` is the share of it that runs in each step. With none, it is taken to burn no
    more at part load than at full."""

    inputs: generator.Generator
    commitment: Floats | None = None
    surcharge_fraction: float = 0
    """On the fuel of an ideal one, to steer the optimizer as waste would. It is in no figure."""

    existing_islands: ClassVar[bool] = True
    curtailment_order: ClassVar[int] = 0

    @property
    def fuel_per_kwh(self) -> float:
        return self.inputs.fuel_per_kwh

    @property
    def part_load(self) -> PartLoad:
        inputs = self.inputs
        return PartLoad(inputs.idle_fuel_fraction, inputs.min_turndown_fraction, self.power.step)

    def burned_kw(self, flows: Flows[Any]) -> Any:
        return self.part_load.burned_kw(flows.output_kw + flows.curtailed_kw, flows.running_kw)

    @property
    def runs_with_grid(self) -> bool:
        return self.inputs.runs_with_grid

    @property
    def fuel_limit_kwh(self) -> float:
        gallons = self.inputs.tank_gallons
        return np.inf if gallons is None else gallons / self.fuel_per_kwh

    @staticmethod
    def phrase(label: str, kw: float) -> str:
        return f"{a_size(kw)} kW {label.lower()}"

    def describe(self, *sizes: float) -> str:
        label = {"natural_gas": "Gas ", "propane": "Propane "}.get(
            self.inputs.fuel, ""
        ) + self.label
        return self.phrase(label, *sizes) + units_text(self.power, *sizes)

    def cash_lines(self, terms: Terms, site: SiteYear) -> Iterator[CashLine]:
        name, label, given = self.name, self.label, terms.section(self.name)
        default = PRIME_COST_PER_KW if self.inputs.runs_with_grid else STANDBY_COST_PER_KW
        if terms.scenario.currency != USD:
            default = 0  # Nothing is converted, so other currencies have no default.
        cost = terms.or_default(f"{name}.cost_per_kw", default, f"{label} cost")
        part = PricedPart(
            self.power.name,
            self.power.label,
            price_of_whole(terms, name, self.power.fixed, "kw", as_reopt_rounds(terms, name, cost)),
            given("om_per_kw_year"),
            given("rebate_per_kw"),
            Replacement(given("replacement_per_kw"), given("replacement_year")),
        )
        yield from Ownership(terms, name, label, [part]).lines()

        yield from self._running_lines(terms, site)

    def _running_lines(self, terms: Terms, site: SiteYear) -> Iterator[CashLine]:
        """Fuel and upkeep are owner's cash in outages of every kind, but for REopt's convention."""
        name, label, given = self.name, self.label, terms.section(self.name)
        us_unit, metric, per_unit = (
            ("therm", "m3", M3_PER_THERM)
            if self.inputs.burns_gas
            else ("gallon", "litre", LITRES_PER_GALLON)
        )
        in_metric = given(f"fuel_cost_per_{metric}")
        price = where(
            in_metric.is_given(), in_metric.or_zero() * per_unit, given(f"fuel_cost_per_{us_unit}")
        )
        fuel_per_kwh = price * self.fuel_per_kwh
        planned = Quantity(
            f"{name}_kwh",
            f"{label} output, but for uncertain outages (kWh)",
            lambda operation: (
                site.kwh(operation.dispatch.equipment[name].output_kw)
                + operation.outages.generated_in_failures_kwh
            ),
        )
        uncertain = Quantity(
            f"{name}_outage_kwh",
            f"{label} output in uncertain outages (kWh)",
            lambda operation: operation.outages.generated_kwh,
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
        if self.part_load.matters:
            yield from self._part_load_lines(terms, site, fuel_per_kwh)

    def _part_load_lines(self, terms: Terms, site: SiteYear, price: Amount) -> Iterator[CashLine]:
        def wasted(operation: Operation) -> Any:
            flows = operation.dispatch.equipment[self.name]
            beyond_kwh = site.kwh(self.burned_kw(flows) - flows.output_kw)
            return beyond_kwh + operation.outages.part_load_in_failures_kwh

        label = "Idle fuel and least load, as kWh at full load"
        planned = Quantity(f"{self.name}_part_load_kwh", label, wasted)
        uncertain = Quantity(
            f"{self.name}_outage_part_load_kwh",
            f"{label}, in uncertain outages",
            lambda operation: operation.outages.part_load_kwh,
            per_outage=True,
        )
        for column, quantity in ((lines.FUEL, planned), (lines.OUTAGE_FUEL, uncertain)):
            yield CashLine(
                column, f"{column.label}: at part load", quantity, price, terms.with_fuel
            )

    def add_flows(
        self, program: Program, site: SiteYear, capacity: Capacity[Expr], export_kw: Expr
    ) -> Flows[Expr]:
        name, size, up = self.name, self.power.name, site.grid_is_up
        may_run = ~up | self.inputs.runs_with_grid
        output = program.variables(f"{name}_output_kw", up.size, upper=np.where(may_run, np.inf, 0))
        program.at_most(f"{name}_power", output[up & may_run], capacity.total[size])
        program.at_most(f"{name}_in_outage", output[~up], capacity.islanded[size])
        flows = Flows.only(Expr.zeros(up.size), output_kw=output, running_kw=output)
        if self.commitment is not None:
            # With the schedule fixed, idle fuel and the least load are linear in the size.
            running, on = self._running_kw(site, capacity, self.commitment), self.commitment > 0
            least = self.inputs.min_turndown_fraction
            wasted = program.variables(
                f"{name}_wasted_kw", up.size, upper=np.where(on & bool(least), np.inf, 0)
            )
            program.at_most(f"{name}_running", output[may_run], running[may_run])
            program.at_most(f"{name}_least_load", running[on] * least, (output + wasted)[on])
            flows = replace(flows, running_kw=running, curtailed_kw=wasted)
        if np.isfinite(self.fuel_limit_kwh):
            burned_kwh = site.planned_kwh(self.burned_kw(flows), may_run)
            program.at_most(f"{name}_fuel_limit", burned_kwh, self.fuel_limit_kwh)
        return flows

    def _running_kw(self, site: SiteYear, capacity: Capacity[Any], share: Floats) -> Any:
        size, up = self.power.name, site.grid_is_up
        return capacity.total[size] * (share * up) + capacity.islanded[size] * (share * ~up)

    def as_run(
        self, site: SiteYear, capacity: Capacity[float], flows: Flows[Floats]
    ) -> Flows[Floats]:
        """These flows, with the rating that runs and the output that is wasted."""
        if self.commitment is None:
            return replace(flows, running_kw=flows.output_kw)
        running_kw = self._running_kw(site, capacity, self.commitment)
        wasted_kw = self.part_load.wasted_kw(flows.output_kw, running_kw)
        return replace(flows, running_kw=running_kw, curtailed_kw=wasted_kw)

    def limits(self, site: SiteYear, capacity: Capacity[float], flows: Flows[Floats]) -> Limits:
        label, size, up = self.label, self.power.name, site.grid_is_up
        allowed_kw = capacity.total[size] if self.inputs.runs_with_grid else 0
        yield f"{label} power", flows.output_kw[up] - allowed_kw
        yield f"{label} power in the outage", flows.output_kw[~up] - capacity.islanded[size]
        yield f"{label} running", flows.output_kw - flows.running_kw
        beyond_kwh = site.planned_kwh(self.burned_kw(flows)) - self.fuel_limit_kwh
        yield f"{label} fuel limit", beyond_kwh / FUEL_LIMIT_SLACK

    def joins(self, island: Island) -> Island:
        tank_kwh = self.fuel_limit_kwh if self.may_exist else 0
        return island.with_generator(tank_kwh, self.fuel_per_kwh, self.part_load)

    def backs_up(self, backup: Backup, capacity: Capacity[Any], flows: Flows[Any]) -> Backup:
        return replace(backup, generator_kw=capacity.islanded[self.power.name])

    def columns(self, flows: Flows[Floats]) -> list[Reported]:
        columns = [Reported(f"{self.name}_kw", f"{self.label} (kW)", flows.output_kw, True)]
        if self.part_load.matters:
            columns.append(
                Reported(f"{self.name}_running_kw", "Rating that runs (kW)", flows.running_kw)
            )
        return columns
