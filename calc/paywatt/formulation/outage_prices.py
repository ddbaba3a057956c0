"""What the optimizer takes outages to cost: a convex bound under what the ledger will charge."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from paywatt.arrays import Floats
from paywatt.equipment.operation import Capacity, Dispatch, Flows, Operation, OutageTotals
from paywatt.outages.failures import State
from paywatt.outages.kinds import Kind
from paywatt.outages.losses import Shortfall, Slopes
from paywatt.simulation.cuts import Cuts, OutageUnitCosts, cost_cuts
from paywatt.simulation.expectation import Risk
from paywatt.simulation.island import Backup
from paywatt.site.case import Case
from paywatt.site.ledger import Ledger
from paywatt.site.outage_results import planned_gain, recharge_profile


@dataclass(frozen=True, eq=False)
class LostLoad:
    """Life-cycle dollars for a kWh lost each year, and for a dollar of loss each year."""

    case: Case
    per_kwh: float
    per_dollar: float
    kind: Kind | None = None

    def __call__(self, short: Shortfall) -> Slopes:
        if not self.per_dollar:
            return Slopes(self.per_kwh * short.unserved_kwh, self.per_kwh)
        loss = self.case.outage_cost.convex(short)
        return Slopes(
            self.per_kwh * short.unserved_kwh + self.per_dollar * loss.cost,
            self.per_kwh + self.per_dollar * loss.unserved,
            self.per_dollar * loss.unpowered,
        )

    @property
    def is_by_curve(self) -> bool:
        return bool(self.case.outage_cost.curve and self.per_dollar)

    @property
    def _critical_kw(self) -> Floats:
        return (self.kind or self.case.site).critical_kw

    def least_per_kwh(self, hours: Floats) -> float:
        peak_kw = self._critical_kw.max()
        return self.per_kwh + self.per_dollar * self.case.outage_cost.least_per_kwh(hours, peak_kw)

    def most_per_kwh(self, hours: Floats) -> float:
        """Of losing a whole outage's mean load."""
        wanted_kwh = hours[:, None] * (self._critical_kw.mean() or 1)
        return float((self(Shortfall(hours, wanted_kwh, wanted_kwh)).cost / wanted_kwh).max())


@dataclass(frozen=True, eq=False)
class PricedRisk:
    case: Case
    risk: Risk
    prices: OutageUnitCosts
    lost_load: LostLoad

    def cuts(self, backup: Backup) -> Cuts:
        """By start. `backup` goes by the steps of the year."""
        events = self.risk.events
        island = self.case.island_in(self.risk.kind, self.risk.known)
        tank_kwh = island.tank_kwh / (1 + self.case.generator.surcharge_fraction)
        return cost_cuts(
            replace(island, tank_kwh=tank_kwh),
            events,
            backup.at(events.starts),
            self.risk.chances,
            self.prices,
        )

    def where(self, is_kept: Callable[[State], bool]) -> "PricedRisk":
        """In only some states of the equipment."""
        chances = {state: chance for state, chance in self.risk.chances.items() if is_kept(state)}
        return replace(self, risk=replace(self.risk, chances=chances))

    def total(self, by_start: Floats) -> float:
        return float(
            by_start.max() if self.risk.by_worst_start else by_start @ self.risk.events.start_shares
        )

    def recharge_offset(self, backup: Backup) -> Any:
        """The cuts charge for refilling the store to the brim, where its plan is enough."""
        if not self.prices.recharge:
            return 0.0
        starts = self.risk.events.start_rate(self.risk.share(with_battery=True))
        planned_kwh = (backup.stored_kwh * (starts + planned_gain(self.risk))).sum()
        return (planned_kwh - backup.battery_kwh * starts.sum()) * self.prices.recharge


@dataclass(frozen=True, eq=False)
class OutagePrices:
    """`risks` are those that can bear on the design.

    To keep the cost convex, fuel and recharging are priced no higher than the load that they serve.
    Where that leaves fuel out, `omits_fuel`; in known outages, the rest of its price is then paid
    as though a generator that works ran as dispatched, whatever else had failed.
    """

    case: Case
    lost_load: LostLoad
    risks: list[PricedRisk]
    omits_fuel: bool
    as_dispatched_per_kwh: float

    def fuel_as_dispatched(self, dispatch: Dispatch[Any]) -> Any:
        site, hours = self.case.site, np.zeros(self.case.site.hours.size)
        for risk in (risk for risk in self.case.risks if risk.known):
            running = sum(
                (chance for state, chance in risk.chances.items() if state.generator),
                np.zeros(risk.events.simulated_hours.size),
            )
            by_step = np.asarray(running)[risk.events.length_index][site.known.spell_of_step]
            hours = site.hours * site.availability * by_step
        return sum(
            (dispatch.equipment[item.name].output_kw * hours).sum() * self.as_dispatched_per_kwh
            for item in self.case.equipment
            if item.fuel_per_kwh and self.as_dispatched_per_kwh
        )


def outage_prices(case: Case, ledger: Ledger) -> OutagePrices:
    unit_cost = partial(_unit_cost, case, ledger)
    priced, left_out = [], {False: 0.0, True: 0.0}
    for risk in () if case.does_nothing else case.risks:
        hours, island = risk.events.simulated_hours, case.island_in(risk.kind, risk.known)
        lost_load = lost_load_in(case, ledger, risk.kind)
        fuel, least = 0.0, lost_load.least_per_kwh(hours)
        if island.has_fuel:
            if risk.known:
                whole = unit_cost(OutageTotals(generated_in_failures_kwh=1.0))
            else:
                whole = unit_cost(OutageTotals(generated_kwh=1.0))
            least = fuel = float(np.clip(whole, 0, island.round_trip_efficiency * least))
            left_out[risk.known] = max(left_out[risk.known], whole - fuel)
        buying = case.rates.first_price_per_kwh * ledger.bill_factor + ledger.grid_damage_per_kwh
        recharge = 0.0
        # What a warning adds to the charge is not convex, and must not look like free energy.
        is_warned = risk.kind and risk.kind.inputs.warning_hours
        if island.has_store and not (risk.by_worst_start or is_warned):
            most = island.discharge_efficiency * least
            recharge = float(np.clip(recharge_profile(case, risk) @ buying, 0, most))
        if lost_load.most_per_kwh(hours):
            prices = OutageUnitCosts(lost_load, fuel, recharge, lost_load.is_by_curve)
            priced.append(PricedRisk(case, risk, prices, lost_load))
    lost_load = lost_load_in(case, ledger, None)
    # With a cost curve the gap is reported anyway, and must rest on a true bound.
    omits_fuel = any(left_out.values()) and not lost_load.is_by_curve
    return OutagePrices(case, lost_load, priced, omits_fuel, left_out[True] if omits_fuel else 0.0)


def lost_load_in(case: Case, ledger: Ledger, kind: Kind | None) -> LostLoad:
    unit_cost = partial(_unit_cost, case, ledger)
    if kind and kind.has_own_price:
        lost = OutageTotals(unserved_kwh=1.0, own_price_kwh={kind.key: 1.0})
        return LostLoad(case, unit_cost(lost), 0.0, kind)
    per_kwh = unit_cost(OutageTotals(unserved_kwh=1.0))
    return LostLoad(case, per_kwh, unit_cost(OutageTotals(loss=1.0)), kind)


def _unit_cost(case: Case, ledger: Ledger, totals: OutageTotals) -> float:
    """What the ledger charges for these totals in each year, and nothing else."""
    if not case.has_outages:
        return 0.0
    none: dict[str, float] = defaultdict(float)
    idle = np.zeros(case.site.timeline.steps)
    dispatch = Dispatch(idle, idle, idle, {item.name: Flows.only(idle) for item in case.equipment})
    operation = Operation(Capacity(none, none, none, none), dispatch, none, totals)
    costs = ledger.unit_costs.items()
    return float(sum(np.sum(quantity.measure(operation) * cost) for quantity, cost in costs))
