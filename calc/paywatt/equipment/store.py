"""A store: a battery, with power and energy sized apart or in whole units."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from paywatt.arrays import Floats
from paywatt.cashflow.lines import OM, CashLine
from paywatt.cashflow.quantities import Quantity
from paywatt.cashflow.terms import Terms
from paywatt.equipment.base import Equipment, Limits, Reported, Size, a_size, size_text, units_text
from paywatt.equipment.battery_prices import (
    LARGE_COST_PER_KWH,
    LARGE_KWH,
    SMALL_COST_PER_KWH,
)
from paywatt.equipment.operation import Capacity, Flows
from paywatt.equipment.ownership import (
    Ownership,
    PriceBreak,
    PricedPart,
    Replacement,
    price_of_whole,
)
from paywatt.equipment.site_year import SiteYear
from paywatt.finance.amounts import Amount
from paywatt.inputs.battery import Battery
from paywatt.inputs.scenario import Conventions
from paywatt.optimization.expression import Expr
from paywatt.optimization.program import MONTH_HOURS, Program
from paywatt.simulation.island import Backup, Island
from paywatt.simulation.physics import Storage

LIKELY_HOURS = 1
"""For guessing a size before solving: it holds this much of the mean load."""


@dataclass(frozen=True, eq=False)
class Store(Equipment):
    """Its cells are `age_years` old. It has from the least to the most `hours` of storage."""

    inputs: Battery
    conventions: Conventions
    age_years: float
    hours: tuple[float, float]

    curtailment_order: ClassVar[int] = 3

    @property
    def energy(self) -> Size:
        return self.sizes[1]

    @property
    def held(self) -> str:
        """The name of its capacity once it has aged."""
        return f"{self.name}_held_kwh"

    @property
    def fades(self) -> bool:
        is_warranted_less = self.inputs.warranty_capacity_fraction < 1
        return bool(self.age_years and is_warranted_less and self.energy.most)

    def aged_kwh(self, new_kwh: Any, kwh_per_year: Any, years: float | None = None) -> Any:
        """Its capacity at its own age or another, having discharged this much in each year."""
        years, battery = self.age_years if years is None else years, self.inputs
        by_age = new_kwh * max(1 - battery.fade_per_year * years, 0)
        return by_age - kwh_per_year * (battery.fade_per_cycle * years)

    @property
    def can_export(self) -> bool:
        return self.inputs.can_export and self.may_exist

    @property
    def fixed_part(self) -> str:
        return f"{self.name}_built"

    @property
    def round_trip_efficiency(self) -> float:
        return self.inputs.charge_efficiency * self.inputs.discharge_efficiency

    @property
    def can_grid_charge(self) -> bool:
        return self.inputs.can_grid_charge

    @property
    def usable_in_outages(self) -> float:
        """The share of its capacity that may be drawn without the grid."""
        return 1 - self.inputs.min_charge_fraction if self.inputs.keep_min_charge_in_outages else 1

    @property
    def most_usable_share(self) -> float:
        """Of a kWh that is bought, what an outage may draw once it has aged without cycling."""
        return float(self.usable_in_outages * self.aged_kwh(1, 0))

    def allows(self, kw: float, kwh: float) -> bool:
        """Whether so much may be bought, within its limits on size and on hours of storage."""
        (least, most), slack = self.hours, 1 + 1e-9
        in_range = all(
            size.least <= amount * slack and amount <= size.most * slack
            for size, amount in zip(self.sizes, (kw, kwh), strict=True)
        )
        is_useful = not kw or (
            kw >= self.power.smallest and least / slack <= kwh / kw <= most * slack
        )
        return in_range and is_useful

    def storage(self, kw: float, kwh: float) -> Storage:
        """Its physics at this size."""
        return Storage(kw, kwh, self.inputs.charge_efficiency, self.inputs.discharge_efficiency)

    def kwh_to_fill(self, capacity: Capacity[Expr]) -> Expr:
        return capacity.total[self.energy.name] * (1 / self.inputs.charge_efficiency)

    @staticmethod
    def phrase(label: str, kw: float, kwh: float) -> str:
        return f"{a_size(kw)} kW, {size_text(kwh)} kWh {label.lower()}"

    def describe(self, *sizes: float) -> str:
        return self.phrase(self.label, *sizes) + units_text(self.power, sizes[0])

    def add_proportions(self, program: Program, new: Mapping[str, Expr]) -> None:
        power, energy, (least, most) = new[self.power.name], new[self.energy.name], self.hours
        if least == most:
            program.equal(f"{self.name}_hours", energy, power * least)
            return
        if least:
            program.at_most(f"{self.name}_hours", power * least, energy)
        if np.isfinite(most):
            program.at_most(f"{self.name}_hours", energy, power * most)

    def cash_lines(self, terms: Terms, site: SiteYear) -> Iterator[CashLine]:
        given = terms.section(self.name)
        cells_year = given("replacement_year")
        inverter_year = given("inverter_replacement_year").unless_blank(cells_year)

        # These are formulas too, so a factor of 0 or 1 stands where Python would have an `if`.
        # A price for the whole goes on the capacity, and sets the default fixed cost aside.
        by_unit_cost = given("unit_cost").is_given() if self.power.step else Amount(0)
        is_all_in = given("all_in_price").is_given() if self.energy.fixed else Amount(0)
        fixed_cost = given("fixed_cost").or_zero()
        is_default = fixed_cost.equals(Battery().fixed_cost)
        fixed_cost *= (1 - is_all_in) * (1 - is_default * by_unit_cost)
        by_size = (1 - given("cost_per_kwh").is_given()) * (1 - given("fixed_cost").is_given())
        by_size *= (1 - is_all_in) * (1 - by_unit_cost)
        large = terms.or_default(f"{self.name}.cost_per_kwh", LARGE_COST_PER_KWH, "Battery cost")
        extra = by_size * Amount(SMALL_COST_PER_KWH - LARGE_COST_PER_KWH).named(
            f"{self.name}_small_extra", f"Battery cost: extra up to {LARGE_KWH:,g} kWh"
        )
        prices = {
            "kw": given("cost_per_kw") * (1 - is_all_in) * (1 - by_unit_cost),
            "kwh": price_of_whole(terms, self.name, self.energy.fixed, "kwh", large + extra),
        }
        is_large = LIKELY_HOURS * float(site.load_kw.mean()) > LARGE_KWH
        breaks = {"kwh": (PriceBreak(LARGE_KWH, 0 - extra, is_large),)}

        def by_unit(size: Size, year: Any) -> PricedPart:
            cost, unit, share = prices[size.unit], size.unit, given("om_fraction")
            return PricedPart(
                size.name,
                size.label,
                cost,
                cost * share,
                given(f"rebate_per_{unit}"),
                Replacement(given(f"replacement_per_{unit}"), year),
                breaks.get(unit, ()),
                share,
            )

        fixed = PricedPart(
            self.fixed_part,
            f"{self.label}, fixed part",
            fixed_cost,
            fixed_cost * given("om_fraction"),
            replacement=Replacement(given("replacement_fixed_cost"), cells_year),
        )
        parts = [by_unit(self.power, inverter_year), by_unit(self.energy, cells_year), fixed]
        yield from Ownership(terms, self.name, self.label, parts).lines()
        discharged = Quantity(
            f"{self.name}_discharged_kwh",
            f"{self.label} discharge (kWh)",
            lambda operation: site.kwh(operation.dispatch.equipment[self.name].delivered_kw),
        )
        wear = given("wear_cost_per_kwh")
        yield CashLine(OM, f"Cycling: {self.label}", discharged, wear, terms.with_om, "maintenance")

    def add_flows(
        self, program: Program, site: SiteYear, capacity: Capacity[Expr], export_kw: Expr
    ) -> Flows[Expr]:
        """The variables hold the energy above the minimum charge."""
        battery, name, steps = self.inputs, self.name, site.timeline.steps
        power, energy = capacity.total[self.power.name], capacity.total[self.held]
        floor = battery.min_charge_fraction * energy
        most = np.inf if self.may_exist or self.energy.most else 0
        charge = program.variables(f"{name}_charge_kw", steps, upper=most)
        output = program.variables(
            f"{name}_discharge_kw", steps, upper=np.minimum(site.demand_kw, most)
        )
        discharge = output + export_kw
        # By default the year is a cycle, so that its first charge is not free energy.
        after = program.variables(f"{name}_usable_kwh", steps, upper=most, carried_over=True)
        if not most:
            return Flows.only(Expr.zeros(steps))
        before = after[np.arange(-1, steps - 1)]
        if battery.initial_charge_fraction is not None:
            first = battery.initial_charge_fraction * energy - floor
            before = Expr.stack([first, after[np.arange(steps - 1)]])
        gain = charge * battery.charge_efficiency - discharge * (1 / battery.discharge_efficiency)
        program.equal(f"{name}_state_of_charge", after, before + gain * site.hours)
        program.at_most(f"{name}_energy", after, energy - floor)
        # One limit on the sum is as tight as the inverter allows, and takes one row and not two.
        program.at_most(f"{name}_power", charge + discharge, power)
        if (islanded := capacity.islanded[self.power.name]) is not power:
            program.at_most(f"{name}_in_outage", (charge + discharge)[~site.grid_is_up], islanded)
        if self.fades:
            self._add_fade(program, site, capacity, discharge)
        # Of plans that cost the same, prefer the one that is readier for an outage.
        reward = self.conventions.stored_energy_reward_per_kwh * program.money_scale
        program.prefer_less((after.sum() * (1 / steps) + floor) * -reward)
        return Flows.only(
            Expr.zeros(steps),
            output_kw=output,
            export_kw=export_kw,
            charge_kw=charge,
            stored_before_kwh=before + floor,
            stored_kwh=after + floor,
        )

    def _add_fade(
        self, program: Program, site: SiteYear, capacity: Capacity[Expr], discharge_kw: Expr
    ) -> None:
        """Each kWh that it gives takes some capacity, which is what cycling costs."""
        kwh = discharge_kw * site.expected_hours
        # A sum for each month keeps any one row from tying all the year's steps together.
        mean_kw = program.variables(f"{self.name}_mean_discharge_kw", 12)
        by_month = kwh.sum_by(site.timeline.month, 12) * (1 / MONTH_HOURS)
        program.at_most(f"{self.name}_throughput", by_month, mean_kw)
        aged = self.aged_kwh(capacity.total[self.energy.name], mean_kw.sum() * MONTH_HOURS)
        program.equal(f"{self.name}_fade", capacity.total[self.held], aged)
        # Where capacity is to spare, nothing else would stop it from cycling for no gain.
        program.prefer_less(mean_kw * (1e-4 * MONTH_HOURS * program.money_scale))

    def limits(self, site: SiteYear, capacity: Capacity[float], flows: Flows[Floats]) -> Limits:
        battery, label = self.inputs, self.label
        kw, kwh = capacity.total[self.power.name], capacity.total[self.held]
        new_kwh, (least, most) = capacity.total[self.energy.name], self.hours
        yield f"{label} fade", kwh - self.aged_kwh(new_kwh, site.kwh(flows.delivered_kw))
        too_long = new_kwh - most * kw if np.isfinite(most) else 0
        yield f"{label} hours of storage", max(least * kw - new_kwh, too_long)
        yield f"{label} export", 0 if self.can_export else flows.export_kw
        gain_kw = self.storage(kw, kwh).gain_kw(flows.charge_kw - flows.delivered_kw)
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
        both_kw = flows.charge_kw + flows.delivered_kw
        yield f"{label} power", both_kw - kw
        islanded_kw = capacity.islanded[self.power.name]
        yield f"{label} power in the outage", both_kw[~site.grid_is_up] - islanded_kw
        yield f"{label} charging while discharging", np.minimum(flows.charge_kw, flows.delivered_kw)

    def joins(self, island: Island) -> Island:
        if not self.may_exist:
            return island
        return island.with_store(self.inputs.charge_efficiency, self.inputs.discharge_efficiency)

    def backs_up(self, backup: Backup, capacity: Capacity[Any], flows: Flows[Any]) -> Backup:
        energy, kept = self.held, 1 - self.usable_in_outages
        late = self.conventions.outage_starts_after_charging
        stored = flows.stored_kwh if late else flows.stored_before_kwh
        return replace(
            backup,
            battery_kw=capacity.islanded[self.power.name],
            battery_kwh=capacity.islanded[energy] * self.usable_in_outages,
            stored_kwh=stored - capacity.total[energy] * kept,
        )

    def columns(self, flows: Flows[Floats]) -> list[Reported]:
        prefix = "" if self.name == "battery" else f"{self.name}_"
        columns = [
            Reported(f"{prefix}charge_kw", f"{self.label} charge (kW)", flows.charge_kw),
            Reported(
                f"{prefix}discharge_kw", f"{self.label} discharge (kW)", flows.output_kw, True
            ),
            Reported(f"{prefix}stored_kwh", f"{self.label} stored (kWh)", flows.stored_kwh),
        ]
        if self.can_export:
            columns.append(
                Reported(f"{self.name}_export_kw", f"{self.label} export (kW)", flows.export_kw)
            )
        return columns
