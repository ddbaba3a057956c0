"""A store: a battery, with power and energy sized apart."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from paywatt.arrays import Floats
from paywatt.inputs.equipment import Battery
from paywatt.inputs.scenario import Conventions
from paywatt.outages.island import Backup, Island
from paywatt.sizing.equipment.base import Equipment, Limits, Reported, Size, size_text
from paywatt.sizing.money.capital import Ownership, Part, Replacement
from paywatt.sizing.money.lines import CashLine
from paywatt.sizing.money.terms import Terms
from paywatt.sizing.operation import Capacity, Flows
from paywatt.sizing.site import SiteYear
from paywatt.sizing.solving.expression import Expr
from paywatt.sizing.solving.program import Program


@dataclass(frozen=True, eq=False)
class Store(Equipment):
    inputs: Battery
    conventions: Conventions

    curtailment_order: ClassVar[int] = 3

    @property
    def energy(self) -> Size:
        return self.sizes[1]

    @property
    def fixed_part(self) -> str:
        return f"{self.name}_built"

    @property
    def round_trip_efficiency(self) -> float:
        return self.inputs.charge_efficiency * self.inputs.discharge_efficiency

    @property
    def can_grid_charge(self) -> bool:
        return self.inputs.can_grid_charge

    def kwh_to_fill(self, capacity: Capacity[Expr]) -> Expr:
        return capacity.total[self.energy.name] * (1 / self.inputs.charge_efficiency)

    @staticmethod
    def phrase(label: str, kw: float, kwh: float) -> str:
        return f"a {size_text(kw)} kW, {size_text(kwh)} kWh {label.lower()}"

    def describe(self, *sizes: float) -> str:
        return self.phrase(self.label, *sizes)

    def cash_lines(self, terms: Terms, site: SiteYear) -> Iterator[CashLine]:
        given = terms.section(self.name)
        cells_year = given("replacement_year")
        inverter_year = given("inverter_replacement_year").unless_blank(cells_year)

        def by_unit(size: Size, year: Any) -> Part:
            cost, unit = given(f"cost_per_{size.unit}"), size.unit
            replacement = Replacement(given(f"replacement_per_{unit}"), year)
            om = cost * given("om_fraction")
            return Part(size.name, size.label, cost, om, given(f"rebate_per_{unit}"), replacement)

        fixed = Part(
            self.fixed_part,
            f"{self.label}, fixed part",
            given("fixed_cost"),
            given("fixed_cost") * given("om_fraction"),
            replacement=Replacement(given("replacement_fixed_cost"), cells_year),
        )
        parts = [by_unit(self.power, inverter_year), by_unit(self.energy, cells_year), fixed]
        yield from Ownership(terms, self.name, self.label, parts).lines()

    def add_flows(
        self, program: Program, site: SiteYear, capacity: Capacity[Expr], export_kw: Expr
    ) -> Flows[Expr]:
        """The variables hold the energy above the minimum charge."""
        battery, name, steps = self.inputs, self.name, site.timeline.steps
        power, energy = capacity.total[self.power.name], capacity.total[self.energy.name]
        floor = battery.min_charge_fraction * energy
        charge = program.variables(f"{name}_charge_kw", steps)
        # It never exports, so it has no use for more than the load.
        discharge = program.variables(f"{name}_discharge_kw", steps, upper=site.demand_kw)
        after = program.variables(f"{name}_usable_kwh", steps, carried_over=True)
        before = after[np.arange(-1, steps - 1)]
        if battery.initial_charge_fraction is not None:
            first = battery.initial_charge_fraction * energy - floor
            before = Expr.stack([first, after[np.arange(steps - 1)]])
        gain = charge * battery.charge_efficiency - discharge * (1 / battery.discharge_efficiency)
        program.equal(f"{name}_state_of_charge", after, before + gain * site.hours)
        program.at_most(f"{name}_energy", after, energy - floor)
        program.at_most(f"{name}_power", charge + discharge, power)
        if (islanded := capacity.islanded[self.power.name]) is not power:
            program.at_most(f"{name}_in_outage", (charge + discharge)[~site.grid_is_up], islanded)
        reward = self.conventions.stored_energy_reward_per_kwh * program.money_scale
        program.prefer_less((after.sum() * (1 / steps) + floor) * -reward)
        return Flows.only(
            Expr.zeros(steps),
            output_kw=discharge,
            charge_kw=charge,
            stored_before_kwh=before + floor,
            stored_kwh=after + floor,
        )

    def limits(self, site: SiteYear, capacity: Capacity[float], flows: Flows[Floats]) -> Limits:
        battery, label = self.inputs, self.label
        kw, kwh = capacity.total[self.power.name], capacity.total[self.energy.name]
        gain_kw = (
            flows.charge_kw * battery.charge_efficiency
            - flows.output_kw / battery.discharge_efficiency
        )
        change_kwh = flows.stored_kwh - flows.stored_before_kwh
        yield (
            f"{label} state of charge",
            np.abs(change_kwh - gain_kw * site.hours),
        )
        before_kwh = np.roll(flows.stored_kwh, 1)
        if battery.initial_charge_fraction is not None:
            before_kwh[0] = battery.initial_charge_fraction * kwh
        yield f"{label} charge carried over", np.abs(flows.stored_before_kwh - before_kwh)
        yield f"{label} minimum charge", battery.min_charge_fraction * kwh - flows.stored_kwh
        yield f"{label} energy", flows.stored_kwh - kwh
        both_kw = flows.charge_kw + flows.output_kw
        yield f"{label} power", both_kw - kw
        islanded_kw = capacity.islanded[self.power.name]
        yield f"{label} power in the outage", both_kw[~site.grid_is_up] - islanded_kw
        yield f"{label} charging while discharging", np.minimum(flows.charge_kw, flows.output_kw)

    def joins(self, island: Island) -> Island:
        if not self.may_exist:
            return island
        return island.with_store(self.inputs.charge_efficiency, self.inputs.discharge_efficiency)

    def backs_up(self, backup: Backup, capacity: Capacity[Any], flows: Flows[Any]) -> Backup:
        battery, energy = self.inputs, self.energy.name
        kept = battery.min_charge_fraction * battery.keep_min_charge_in_outages
        late = self.conventions.outage_starts_after_charging
        stored = flows.stored_kwh if late else flows.stored_before_kwh
        return replace(
            backup,
            battery_kw=capacity.islanded[self.power.name],
            battery_kwh=capacity.islanded[energy] * (1 - kept),
            stored_kwh=stored - capacity.total[energy] * kept,
        )

    def columns(self, flows: Flows[Floats]) -> list[Reported]:
        prefix = "" if self.name == "battery" else f"{self.name}_"
        return [
            Reported(f"{prefix}charge_kw", f"{self.label} charge (kW)", flows.charge_kw),
            Reported(
                f"{prefix}discharge_kw", f"{self.label} discharge (kW)", flows.output_kw, True
            ),
            Reported(f"{prefix}stored_kwh", f"{self.label} stored (kWh)", flows.stored_kwh),
        ]
