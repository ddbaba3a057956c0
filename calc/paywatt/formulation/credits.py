"""The export rules and the minimum bill, as the optimizer sees them. See `tariff.netting`."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.equipment.operation import Capacity
from paywatt.formulation.exports import Exports
from paywatt.optimization.expression import Expr
from paywatt.optimization.program import MONTH_HOURS, Program
from paywatt.site.case import Case
from paywatt.tariff.carryover import SETTLED, Carryover

CEILING = 10
"""A MILP solver may take a month's kWh or kW to stay below this multiple of the load's."""
TIE_BREAK = 1e-7


@dataclass(frozen=True, eq=False)
class Netted:
    """By month: the `kwh` that tiers count, and the money of `tariff.netting.EnergyCharges`."""

    kwh: Expr
    first_tier: Expr
    non_bypassable: Expr
    carried: Expr
    immediate: Expr
    surplus: Expr
    sold_kwh: Expr


class Settled(NamedTuple):
    """For the year: energy charges less all that exports earn, the top-up to the minimum, and the
    money and kWh of `tariff.netting.Sales`."""

    energy_less_credit: Expr
    minimum: Expr
    sales: Expr
    sold_kwh: Expr


@dataclass(frozen=True, eq=False)
class Credits:
    """A utility uses credit as soon as it can. Where it would pay to hold some back, as for a
    dearer tier or a month that is above the minimum, an either-or pair forbids that."""

    program: Program
    case: Case
    capacity: Capacity[Expr]
    exports: Exports
    bill_factor: float

    @property
    def _year_kwh(self) -> float:
        """More than any sensible design buys or sells in a year."""
        site, scale = self.case.site, self.program.scale
        most_kw = {item: item.power.most + item.power.existing for item in self.case.sources}
        made = sum(
            kw * site.planned_kwh(self.case.sources[item])
            for item, kw in most_kw.items()
            if np.isfinite(kw)
        )
        return float(max(CEILING * (site.planned_kwh(site.load_kw) + scale), made))

    @property
    def _dearest_per_kwh(self) -> float:
        rates = self.case.rates
        rises = [sum(abs(step.rise) for step in charge.tiers.steps) for charge in rates.energy]
        prices = [
            rates.first_price_per_kwh,
            rates.export_price_per_kwh,
            self.exports.levelised_price_per_kwh,
        ]
        return (
            float(np.abs(prices).max() + max(rises, default=0) + rates.tariff.excess_rate_per_kwh)
            or 1.0
        )

    @property
    def _gain(self) -> float:
        """The most that a unit of credit is worth over the life."""
        return self.bill_factor * self._dearest_per_kwh * MONTH_HOURS

    @property
    def _has_tiers(self) -> bool:
        return any(charge.tiers.steps for charge in self.case.rates.energy)

    @property
    def _picks_surplus(self) -> bool:
        rates, tariff = self.case.rates, self.case.rates.tariff
        has_tiers = self._has_tiers and not tariff.tiers_on_gross_use
        return self.exports.has_excess and (
            has_tiers or rates.minimum_binds or tariff.credits_expire
        )

    @property
    def are_exact(self) -> bool:
        """At retail, the optimizer picks which exports are surplus, or curtailed. That can only
        flatter the bill, and only where it matters in which month a credit falls."""
        rates = self.case.rates
        at_retail = self.exports.may_net_meter and rates.tariff.rule == "net_metering_retail"
        return not (self._picks_surplus or (at_retail and rates.minimum_binds))

    def netted(self, import_kw: Expr) -> Netted:
        rates, site, exports = self.case.rates, self.case.site, self.exports
        tariff, month, hours = rates.tariff, site.timeline.month, site.expected_hours
        bought, none = import_kw * hours, Expr.zeros(12)
        sales = (exports.sold_kw * (rates.export_price_per_kwh * hours)).sum_by(month, 12)
        waits = tariff.rule == "net_billing_carryover"
        kwh = bought.sum_by(month, 12)
        gross = Netted(
            kwh=kwh,
            first_tier=(bought * rates.offset_price_per_kwh).sum_by(month, 12),
            non_bypassable=kwh * tariff.non_bypassable_per_kwh,
            carried=sales if waits else none,
            immediate=none if waits else sales,
            surplus=none,
            sold_kwh=(exports.sold_kw * (rates.is_export_paid * hours)).sum(),
        )
        if not exports.may_net_meter:
            return gross
        net = bought - exports.credited_kw * (tariff.net_metering_credit_fraction * hours)
        if tariff.rule == "net_metering_retail":
            return self._at_retail(gross, net.sum_by(month, 12))
        return self._by_period(gross, net.sum_by(rates.period_of_step, len(rates.energy)))

    def _at_retail(self, gross: Netted, net_kwh: Expr) -> Netted:
        rates, site = self.case.rates, self.case.site
        credit = self.exports.credited_kw * (rates.retail_credit_per_kwh * site.expected_hours)
        kwh = gross.kwh
        if self._has_tiers and not rates.tariff.tiers_on_gross_use:
            kwh, unused = self._carry(
                "tier_kwh", net_kwh, rates.carryover, True, self._least_kwh(site.timeline.month, 12)
            )
            self.program.at_most("all_credit_is_used", unused, 0)
            self.program.at_most("billed_kwh", (kwh - gross.kwh) * (1 / MONTH_HOURS), 0)
        if self._picks_surplus:
            self._credit_before_surplus(gross.kwh.sum())
        paid = site.kwh(self.exports.excess_kw) * rates.tariff.excess_rate_per_kwh
        return replace(
            gross,
            kwh=kwh,
            carried=credit.sum_by(site.timeline.month, 12),
            surplus=paid * rates.at_true_up(1),
        )

    def _credit_before_surplus(self, bought_kwh: Expr) -> None:
        """No export is surplus until all the year's purchases are matched."""
        program, kwh = self.program, self.case.site.kwh
        surplus, unmatched = (program.variables(name) for name in ("surplus_kwh", "unmatched_kwh"))
        program.equal("surplus", surplus, kwh(self.exports.excess_kw) * (1 / MONTH_HOURS))
        lacking = bought_kwh - kwh(self.exports.credited_kw)
        program.equal("unmatched", unmatched, lacking * (1 / MONTH_HOURS))
        program.either("surplus", [surplus], [unmatched])

    def _by_period(self, gross: Netted, net_kwh: Expr) -> Netted:
        rates, tariff = self.case.rates, self.case.rates.tariff
        periods, price = rates.period_carryover, rates.in_each_period(rates.offset_price_per_kwh)
        lowest = rates.in_each_period(rates.lowest_price_per_kwh) - tariff.non_bypassable_per_kwh
        least = self._least_kwh(rates.period_of_step, price.size)
        if tariff.rule == "net_metering_kwh":
            excess, has_periods = tariff.excess_rate_per_kwh, periods.month.size > 12
            rises = (price[periods.following] > price)[periods.following != SETTLED].any()
            cashes_in = lowest.min() < (0 if has_periods else excess)
            strict = bool(self._has_tiers or rates.minimum_binds or rises or cashes_in)
            billed, surplus_kwh = self._carry("kwh", net_kwh, periods, strict, least)
            if has_periods and excess:
                left_kwh, pooled = surplus_kwh, net_kwh.sum_by(periods.month, 12)
                _, surplus_kwh = self._carry(
                    "pooled_kwh",
                    pooled,
                    rates.carryover,
                    True,
                    self._least_kwh(self.case.site.timeline.month, 12),
                )
                self.program.at_most(
                    "surplus_hull", (surplus_kwh - left_kwh) * (1 / MONTH_HOURS), 0
                )
            gross = replace(gross, surplus=surplus_kwh * rates.at_true_up(excess))
        else:
            sell_price = rates.in_each_period(rates.export_price_per_kwh)
            alone = replace(periods, following=np.full(price.size, SETTLED))
            worth = rates.in_each_period(self.exports.levelised_price_per_kwh)
            strict = (
                rates.minimum_binds or self.exports.outgrow_bill or bool((worth > lowest).any())
            )
            billed, _ = self._carry("kwh", net_kwh, alone, strict, least)
            credit = ((billed - net_kwh) * sell_price).sum_by(periods.month, 12)
            sold_kwh = gross.sold_kwh + (billed - net_kwh).sum()
            gross = replace(gross, carried=credit, sold_kwh=sold_kwh)
        kwh = billed.sum_by(periods.month, 12)
        self.program.at_most("billed_kwh", (kwh - gross.kwh) * (1 / MONTH_HOURS), 0)
        return replace(gross, kwh=kwh, first_tier=(billed * price).sum_by(periods.month, 12))

    def _carry(
        self, name: str, net: Expr, accounts: Carryover, strict: bool, least: Expr | None = None
    ) -> tuple[Expr, Expr]:
        """What is billed in each account, and what the year ends with.

        They are in kWh if `least` is given, a bound on `net` by the sizes alone; or else in money.
        """
        program, count = self.program, len(net)
        unit = MONTH_HOURS * (self._dearest_per_kwh if least is None else 1)
        most = self._year_kwh / MONTH_HOURS
        billed = program.variables(f"billed_{name}", count)
        # Credit that goes round and round the year costs nothing, and the solver would drift.
        is_limited = accounts.rolls and all(
            np.isfinite(item.power.most) for item in self.case.sources
        )
        left = program.variables(f"left_{name}", count, upper=most if is_limited else np.inf)
        passes = accounts.following != SETTLED
        brought = left[passes].sum_by(accounts.following[passes], count)
        ends = left[~passes].sum()
        if accounts.rolls:
            # The year repeats, so credit that is left at its end can start it.
            unused = program.variables(f"unused_{name}")
            program.at_most(f"{name}_unused", unused, ends)
            brought, ends = brought + (ends - unused) * (np.arange(count) == accounts.first), unused
        program.equal(f"{name}_carried", billed - left + brought, net * (1 / unit))
        # Where holding credit back neither gains nor loses, this keeps the program bounded.
        program.prefer_less(left * (TIE_BREAK * self._gain))
        if not strict:  # Holding credit back cannot pay, so no pair need forbid it.
            return billed * unit, ends * unit
        if least is not None:
            program.at_most(f"{name}_least", least * (1 / unit), billed - left + brought)
        program.either_of_each(billed, left, (most / 6, most), self._gain)
        if accounts.rolls:
            in_all = program.variables(f"all_billed_{name}")
            program.equal(f"{name}_in_all", in_all, billed.sum())
            program.either_of_each(in_all, ends, (most, most), self._gain)

        def as_the_utility_would(solution: Floats) -> None:
            carried = accounts.carry(net.value(solution) / unit)
            solution[billed.columns], solution[left.columns] = carried.billed, carried.left
            if accounts.rolls:
                solution[in_all.columns], solution[ends.columns] = (
                    carried.billed.sum(),
                    carried.ends,
                )

        program.roundings.append(as_the_utility_would)
        return billed * unit, ends * unit

    def _least_kwh(self, account_of_step: Ints, count: int) -> Expr:
        """No dispatch nets less than this in each account. It guides the search month by month."""
        site, total = self.case.site, self.capacity.total
        hours = site.expected_hours * site.grid_is_up

        def added(by_step: Floats) -> Floats:
            return np.asarray(np.bincount(account_of_step, by_step, count), dtype=float)

        least = Expr.of(added(site.demand_kw * hours))
        counted = np.where(site.grid_is_up, account_of_step, -1)
        spells = added(1.0 * (counted != np.roll(counted, 1)) + (np.arange(counted.size) == 0))
        for item in self.case.equipment:
            if item in self.case.sources:
                least -= total[item.power.name] * added(self.case.sources[item] * hours)
            elif item not in self.case.stores:
                if item.runs_with_grid:
                    least -= total[item.power.name] * added(hours)
            elif np.ptp(site.availability) == 0:
                least -= item.kwh_to_fill(self.capacity) * spells
            else:
                least -= total[item.power.name] * added(hours)
        return least

    def settle(self, netted: Netted, tiers: Expr, other_charges: Expr) -> Settled:
        rates, tariff = self.case.rates, self.case.rates.tariff
        due, paid_out = netted.first_tier + tiers - netted.carried, netted.surplus.sum()
        sells = self.exports.may_sell and tariff.rule != "net_billing_carryover"
        has_negative_price = (rates.lowest_price_per_kwh < 0).any() and not tariff.carries_money
        may_be_negative = bool(sells or has_negative_price or (rates.fixed_per_month < 0).any())
        # A month with little use bears its part of a longer bill's falling tiers.
        may_be_negative |= tariff.billing_months > 1 and self._has_tiers
        has_minimum = bool(rates.minimum_per_month.any() or tariff.minimum_per_year)
        matters = rates.minimum_binds or (has_minimum and may_be_negative)
        sales = netted.immediate.sum()
        if tariff.carries_sales:
            sales += netted.carried.sum()
        if tariff.carries_money and (matters or tariff.credits_expire):
            due, left = self._carry("money", due, rates.carryover, matters)
            if not tariff.credits_expire:
                paid_out += left
            elif tariff.carries_sales:
                sales -= left
        due += netted.non_bypassable - netted.immediate
        if not matters:
            return Settled(due.sum() - paid_out, Expr.of(0), sales, netted.sold_kwh)
        charged = due + other_charges
        monthly = self._lacking("monthly", rates.minimum_per_month, charged, may_be_negative)
        yearly = self._lacking(
            "yearly", np.array([tariff.minimum_per_year]), charged.sum() + monthly, may_be_negative
        )
        return Settled(due.sum() - paid_out, monthly + yearly, sales, netted.sold_kwh)

    def _lacking(self, name: str, minimum: Floats, charged: Expr, may_be_negative: bool) -> Expr:
        """The sum of the top-ups. A bill that is in credit meets none of its minimum."""
        if not minimum.any():
            return Expr.of(0)
        program, unit = self.program, self._dearest_per_kwh * MONTH_HOURS
        minimum, before = minimum / unit, charged * (1 / unit)
        met, in_credit = (
            program.variables(f"{name}_minimum_met", minimum.size, upper=minimum),
            Expr.of(0),
        )
        if may_be_negative:
            in_credit = program.variables(f"{name}_in_credit", minimum.size)
            limits = minimum, self._year_kwh / MONTH_HOURS
            program.either_of_each(met, in_credit, limits, self._gain)
            program.prefer_less(in_credit * (10 * TIE_BREAK * self._gain))

            def as_the_utility_would(solution: Floats) -> None:
                solution[met.columns] = np.clip(before.value(solution), 0, minimum)
                solution[in_credit.columns] = np.maximum(-before.value(solution), 0)

            program.roundings.append(as_the_utility_would)
        program.at_most(f"{name}_minimum", met, before + in_credit)
        return (minimum - met).sum() * unit
