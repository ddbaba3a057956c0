"""A design handed to the controller, and the controller's year as a design again."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from paywatt.arrays import Bools, Floats
from paywatt.equipment.operation import Capacity, Dispatch, Flows
from paywatt.simulation.control.knowledge import Forecasts
from paywatt.simulation.control.plant import EnergyPrices, Plant, Reserve, Window, Year
from paywatt.simulation.control.simulation import Run, simulate
from paywatt.site.design import Design
from paywatt.sizing.realistic.prices import MarginalPrices
from paywatt.sizing.realistic.reserve import reserve_of
from paywatt.sizing.valuation import Valuation
from paywatt.tariff.rates import Rates

LEAST_WEAR = 1e-5
"""Dollars a kWh, so that even a perfect battery does not cycle for nothing."""


@dataclass(frozen=True, eq=False)
class Controlled:
    """The equipment of `plan`, whose own dispatch is not used.

    `known_forecasts` are those of the same year, if they are at hand.
    """

    plan: Valuation
    known_forecasts: Forecasts | None = None

    @property
    def _capacity(self) -> Capacity[float]:
        return self.plan.design.capacity

    @cached_property
    def _rates(self) -> Rates:
        return self.plan.ledger.levelised(self.plan.case.rates)

    def _per_kwh(self, quantity: str) -> float:
        """Its life-cycle cost, as a price on today's bill."""
        return self.plan.ledger.unit_cost(quantity) / self.plan.ledger.bill_factor

    @cached_property
    def plant(self) -> Plant:
        case, total, islanded = self.plan.case, self._capacity.total, self._capacity.islanded
        battery, generator, inputs = case.battery, case.generator, case.battery.inputs
        held_kwh = total[battery.held]
        holds_charge = held_kwh > 1e-9
        # A kWh of capacity is taken to earn half the mean price each day.
        per_kwh_year = 365 / 2 * float(np.abs(case.rates.first_price_per_kwh).mean())
        fade = inputs.fade_per_cycle * battery.age_years * per_kwh_year
        wear = self._per_kwh(f"{battery.name}_discharged_kwh") + fade
        return Plant(
            battery_kw=total[battery.power.name] if holds_charge else 0,
            floor_kwh=inputs.min_charge_fraction * held_kwh,
            full_kwh=held_kwh,
            charge_efficiency=inputs.charge_efficiency,
            discharge_efficiency=inputs.discharge_efficiency,
            can_grid_charge=inputs.can_grid_charge,
            can_export=inputs.can_export and case.rates.tariff.rule != "buy_all_sell_all",
            can_curtail=not any(item.must_run for item in case.sources),
            wear_per_kwh=max(wear, LEAST_WEAR * case.money_scale),
            export_limit_kw=case.export_limit_kw if self._may_export.any() else 0,
            import_limit_kw=case.import_limit_kw,
            island_battery_kw=islanded[battery.power.name] if holds_charge else 0,
            generator_kw=total[generator.power.name] if generator.runs_with_grid else 0,
            island_generator_kw=islanded[generator.power.name],
            fuel_per_kwh=self.plan.ledger.cost_per_generated_kwh / self.plan.ledger.bill_factor,
            part_load=generator.part_load,
            tank_kwh=generator.fuel_limit_kwh,
        )

    @cached_property
    def _may_export(self) -> Bools:
        case, price = self.plan.case, self._rates.export_price_per_kwh
        if self.plan.design.net_metered or any(item.must_run for item in case.sources):
            return case.site.grid_is_up
        in_events = (self._payment(case.battery.name) > 0) & case.battery.can_export
        return np.asarray(case.site.grid_is_up & ((price >= 0) & price.any() | in_events))

    def _payment(self, provider: str) -> Floats:
        """For a kWh in each step of an event."""
        case = self.plan.case
        payments = (
            -self._per_kwh(f"events_{number}_kwh") * programme.called
            for number, programme in enumerate(case.programmes, start=1)
            if provider in programme.providers
        )
        return np.asarray(sum(payments, np.zeros(case.site.timeline.steps)))

    @cached_property
    def _made_kw(self) -> dict[str, Floats]:
        """By each source, in each step."""
        total = self._capacity.total
        return {
            source.name: total[source.power.name] * kw
            for source, kw in self.plan.case.sources.items()
        }

    @cached_property
    def _is_paid_to_buy(self) -> Bools:
        """The steps in which the sources' output is better curtailed than used."""
        buy, sell = self._rates.first_price_per_kwh, self._rates.export_price_per_kwh
        is_paid = (buy < 0) & (~self._may_export | (sell < 0))
        return np.asarray(is_paid & self.plant.can_curtail & self.plan.case.site.grid_is_up)

    def _displaced_kw(self, used_kw: Floats, bought_kw: Floats) -> Floats:
        """Of the sources' output in use, what makes way for purchases at a negative price.

        It goes only as far as a peak that has been metered already.
        """
        if not self._is_paid_to_buy.any():
            return np.zeros(used_kw.size)
        width = self.year.steps_per_interval
        demand_kw = bought_kw.reshape(-1, width).mean(axis=1).repeat(width)
        free_kw = np.full(used_kw.size, self.plant.import_limit_kw)
        for window in self.windows:
            # An interval's demand is known only once it is over.
            last_kw = np.r_[np.zeros(width), demand_kw[window.steps]][: window.steps.size]
            peak_kw = np.maximum.accumulate(last_kw)
            free_kw[window.steps] = np.minimum(free_kw[window.steps], peak_kw)
        return np.asarray(np.clip(free_kw - bought_kw, 0, used_kw) * self._is_paid_to_buy)

    @cached_property
    def _kept_from_site(self) -> Bools:
        """The steps in which the sources sell on a meter of their own, or the grid pays for use."""
        case = self.plan.case
        rates, buy = self._rates, self._rates.first_price_per_kwh
        sells = (rates.export_price_per_kwh > buy) & (not rates.tariff.has_one_meter)
        sells &= not self.plan.design.net_metered
        # Under a demand charge they make way only in part, which `_displaced_kw` works out.
        is_paid = self._is_paid_to_buy & (not self.windows)
        # The sources serve the site wherever the connection alone could not.
        is_chosen = (sells | is_paid) & ~case.overloads
        return np.asarray(is_chosen | (rates.tariff.rule == "buy_all_sell_all"))

    @cached_property
    def _in_outage_kw(self) -> dict[str, Floats]:
        """What each source can give without the grid, in each step."""
        case, islanded = self.plan.case, self._capacity.islanded
        is_required = ~case.site.grid_is_up & ~case.site.known.scheduled
        return {
            item.name: np.where(is_required, islanded[item.power.name], kw) * per_kw
            for item, kw, per_kw in zip(
                case.sources, self.plan.backup.source_kw, case.island.source_kw_per_kw, strict=True
            )
        }

    @cached_property
    def windows(self) -> tuple[Window, ...]:
        rates = self.plan.case.rates
        return tuple(
            Window(
                charge.month,
                charge.steps,
                max(
                    np.cumsum(
                        [charge.tiers.first_rate, *(step.rise for step in charge.tiers.steps)]
                    )
                ),
                charge in rates.ratcheted,
            )
            for charge in (*rates.demand_charges, *rates.coincident)
            if charge.tiers.first_rate > 0 or charge.tiers.steps
        )

    @cached_property
    def year(self) -> Year:
        case, site, scenario = self.plan.case, self.plan.case.site, self.plan.case.scenario
        source_kw = np.sum([*self._made_kw.values()], axis=0) * ~self._kept_from_site
        prices = MarginalPrices(self._rates, self.plan.design.net_metered, site.load_kw - source_kw)
        damage = self.plan.ledger.grid_damage_per_kwh / self.plan.ledger.bill_factor
        buy, sell = prices.market
        return Year(
            timeline=site.timeline,
            hours=site.hours,
            load_kw=site.load_kw,
            source_kw=source_kw,
            critical_kw=site.critical_kw,
            island_source_kw=np.sum([*self._in_outage_kw.values()], axis=0),
            is_down=~site.grid_is_up,
            is_announced=site.known.scheduled | scenario.control.outage_is_announced,
            prices=prices,
            market=EnergyPrices(
                buy + damage, sell + damage if scenario.emissions.count_exports else sell
            ),
            battery_payment=self._payment(case.battery.name),
            generator_payment=self._payment(case.generator.name),
            windows=self.windows,
            ratchet=case.rates.ratchet,
            load_error_fraction=scenario.control.load_forecast_error,
            solar_error_fraction=scenario.control.solar_forecast_error,
            steps_per_interval=case.rates.steps_per_window,
        )

    @cached_property
    def forecasts(self) -> Forecasts:
        return self.known_forecasts or Forecasts(self.year)

    @cached_property
    def reserve(self) -> Reserve:
        return reserve_of(self.plan, self.plant, self.year)

    @cached_property
    def first_kwh(self) -> float:
        """The charge at the start of the year."""
        given = self.plan.case.battery.inputs.initial_charge_fraction
        return self.plant.full_kwh * (1 if given is None else given)

    @cached_property
    def run(self) -> Run:
        return simulate(self.plant, self.year, self.reserve, self.first_kwh, self.forecasts)

    @cached_property
    def design(self) -> Design:
        case, site, run, year = self.plan.case, self.plan.case.site, self.run, self.year
        up, none = site.grid_is_up, np.zeros(site.timeline.steps)
        charge_kw, given_kw = np.maximum(run.charge_kw, 0), np.maximum(-run.charge_kw, 0)
        source_kw = np.where(up, year.source_kw, year.island_source_kw)
        wanted_kw = site.demand_kw + charge_kw - run.generator_kw
        # The controller gives only the battery's and generator's kW. The rest follows in order:
        # the battery serves the site before it sells, then the sources do, and then the grid.
        output_kw = np.minimum(given_kw, np.maximum(wanted_kw, 0))
        used_kw = np.clip(wanted_kw - output_kw, 0, source_kw)
        lacking_kw = np.maximum(wanted_kw - output_kw - used_kw, 0)
        displaced_kw = self._displaced_kw(used_kw, lacking_kw * up)
        used_kw, lacking_kw = used_kw - displaced_kw, lacking_kw + displaced_kw
        equipment = {
            case.battery.name: Flows.only(
                none,
                output_kw=output_kw,
                charge_kw=charge_kw,
                export_kw=given_kw - output_kw,
                stored_before_kwh=np.r_[self.first_kwh, run.stored_kwh[:-1]],
                stored_kwh=run.stored_kwh,
            ),
            case.generator.name: self._generator_flows(run.generator_kw),
        }
        made_kw = np.sum([*self._made_kw.values()], axis=0)
        room_kw = np.maximum(self.plant.export_limit_kw - given_kw + output_kw, 0)
        sold_kw = np.where(
            self._may_export & (displaced_kw == 0), np.minimum(made_kw - used_kw, room_kw), 0
        )
        for name, its_made_kw in self._made_kw.items():
            its_used_kw = used_kw * _share(
                np.where(up, its_made_kw, self._in_outage_kw[name]), source_kw
            )
            its_sold_kw = sold_kw * _share(its_made_kw, made_kw)
            curtailed_kw = np.maximum(its_made_kw - its_used_kw - its_sold_kw, 0)
            equipment[name] = Flows.only(
                none, output_kw=its_used_kw, export_kw=its_sold_kw, curtailed_kw=curtailed_kw
            )
        dispatch = Dispatch(
            lacking_kw * up, sold_kw + given_kw - output_kw, lacking_kw * ~up, equipment
        )
        return replace(self.plan.design, dispatch=dispatch)

    def fuel_cost_with_grid(self, design: Design) -> float:
        """Dollars a year for this plant's generator, in the steps of `design` that have a grid."""
        if not self.plant.generator_kw:
            return 0.0
        case = self.plan.case
        output_kw = design.dispatch.equipment[case.generator.name].output_kw * case.site.grid_is_up
        _, burned_kw = self.plant.genset(is_down=False).demand(output_kw)
        return float(self.plant.fuel_per_kwh * burned_kw @ case.site.expected_hours)

    def _generator_flows(self, output_kw: Floats) -> Flows[Floats]:
        plant, up, curve = self.plant, self.plan.case.site.grid_is_up, self.plant.part_load
        running_kw = output_kw
        if curve.matters:
            ratings = plant.generator_kw, plant.island_generator_kw
            running_kw = np.where(up, *(curve.running_kw(output_kw, kw) for kw in ratings))
        wasted_kw = curve.wasted_kw(output_kw, running_kw)
        return Flows.only(
            0 * output_kw, output_kw=output_kw, running_kw=running_kw, curtailed_kw=wasted_kw
        )


def _share(part: Floats, whole: Floats) -> Floats:
    return np.asarray(np.divide(part, whole, out=np.zeros(part.size), where=whole > 0))
