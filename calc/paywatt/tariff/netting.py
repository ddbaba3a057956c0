"""The export rules: what is charged for energy once exports count, and how a month is settled."""

from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats
from paywatt.tariff.rates import Rates

NOTHING = np.zeros(12)
# It is the shared default of several fields.
NOTHING.flags.writeable = False


class Metered(NamedTuple):
    """By step: the kW bought while the grid is up, and the kWh bought and sold."""

    import_kw: Floats
    import_kwh: Floats
    export_kwh: Floats

    @classmethod
    def of(
        cls,
        import_kw: Floats,
        export_kw: Floats,
        hours: Floats | float,
        extra_kwh: Floats | float = 0,
    ) -> "Metered":
        """`hours` of each step are billed. `extra_kwh` are bought too, but set no peak."""
        return cls(import_kw, import_kw * hours + extra_kwh, export_kw * hours)


class EnergyCharges(NamedTuple):
    """Money by month.

    Attributes
    ----------
    first_tier, later_tiers : charges that credit can offset: at the first rate, and beyond it.
    non_bypassable : those that it cannot.
    carried : credit that offsets only those charges, in this month or a later one.
    immediate : credit against the whole of this month's bill.
    surplus : paid for kWh at the true-up.
    sold_kwh : the year's kWh that earn the export price.
    """

    first_tier: Floats
    later_tiers: Floats
    non_bypassable: Floats
    carried: Floats = NOTHING
    immediate: Floats = NOTHING
    surplus: Floats = NOTHING
    sold_kwh: float = 0.0

    @property
    def charged(self) -> Floats:
        return self.first_tier + self.later_tiers + self.non_bypassable


class Sales(NamedTuple):
    """What a year's exports earn at the export price, apart from any netting: the `money`, less
    any credit that lapses, and the `kwh` that it is paid on."""

    money: float = 0.0
    kwh: float = 0.0


def on_purchases(rates: Rates, metered: Metered, peak_kw: Floats) -> EnergyCharges:
    """As though nothing were exported."""
    kwh = metered.import_kwh
    return EnergyCharges(
        rates.by_month(kwh * rates.offset_price_per_kwh),
        _later_tiers(rates, rates.by_period(kwh), rates.by_month(kwh), peak_kw),
        rates.by_month(kwh) * rates.tariff.non_bypassable_per_kwh,
    )


def with_exports(
    rates: Rates, metered: Metered, peak_kw: Floats, gross: EnergyCharges, net_metered: bool
) -> EnergyCharges:
    """`gross` is the charge on purchases. A site that is not `net_metered` sells its exports."""
    if not net_metered:
        credit = rates.by_month(metered.export_kwh * rates.export_price_per_kwh)
        gross = gross._replace(sold_kwh=float(metered.export_kwh @ rates.is_export_paid))
        if rates.tariff.rule == "net_billing_carryover":
            return gross._replace(carried=credit)
        return gross._replace(immediate=credit)
    if rates.tariff.rule == "net_metering_retail":
        return _at_retail(rates, metered, peak_kw, gross)
    return _by_period(rates, metered, peak_kw, gross)


def _later_tiers(rates: Rates, period_kwh: Floats, month_kwh: Floats, peak_kw: Floats) -> Floats:
    """Each period pays its share of what a bill's use costs beyond the first rate. The months of
    a longer bill bear equal parts of that."""
    cost, bill_kwh = np.zeros(12), rates.by_bill(month_kwh)
    for charge, kwh in zip(rates.energy, period_kwh, strict=True):
        if charge.tiers.steps and (use := bill_kwh[charge.month]):
            beyond = charge.tiers.cost(use, peak_kw[charge.month]) - charge.tiers.first_rate * use
            cost[charge.month] += kwh / use * beyond
    return rates.by_bill(cost) / rates.tariff.billing_months


def _by_period(
    rates: Rates, metered: Metered, peak_kw: Floats, gross: EnergyCharges
) -> EnergyCharges:
    """Net metering in which each period of each month is netted by itself.

    A period's surplus is carried as kWh, or sold for credit. As in SAM, the true-up pays for the
    kWh that would be left if all periods were one. Credit that is left in one period while another
    was billed is not surplus, and lapses.
    """
    tariff, periods = rates.tariff, rates.period_carryover
    net_kwh = metered.import_kwh - tariff.net_metering_credit_fraction * metered.export_kwh
    net = rates.by_period(net_kwh)

    def by_month(values: Floats) -> Floats:
        return np.asarray(np.bincount(periods.month, values, 12), dtype=float)

    if tariff.rule == "net_metering_kwh":
        billed = periods.carry(net).billed
        surplus_kwh = rates.carryover.carry(by_month(net)).ends
        gross = gross._replace(surplus=rates.at_true_up(surplus_kwh * tariff.excess_rate_per_kwh))
    else:
        billed = np.maximum(net, 0)
        sell_price = rates.in_each_period(rates.export_price_per_kwh)
        sold_kwh = billed - net
        gross = gross._replace(
            carried=by_month(sold_kwh * sell_price), sold_kwh=float(sold_kwh.sum())
        )
    return gross._replace(
        first_tier=by_month(billed * rates.in_each_period(rates.offset_price_per_kwh)),
        later_tiers=_later_tiers(rates, billed, by_month(billed), peak_kw),
    )


def _at_retail(
    rates: Rates, metered: Metered, peak_kw: Floats, gross: EnergyCharges
) -> EnergyCharges:
    """Net metering in which each exported kWh is credited at the retail price of its hour.

    No more kWh are credited than the year's purchases, the best-paid first. The rest are surplus.
    Tiers count the use that is left once credited kWh are set against it.
    """
    tariff, price, (_, bought, sold) = rates.tariff, rates.retail_credit_per_kwh, metered
    order, credited = np.argsort(-price, kind="stable"), np.empty_like(sold)
    # The running sum of exports, best-paid first, is cut off at the year's purchases.
    credited[order] = np.diff(np.minimum(sold[order].cumsum(), bought.sum()), prepend=0)
    netted = gross._replace(
        carried=rates.by_month(credited * price),
        surplus=rates.at_true_up((sold - credited).sum() * tariff.excess_rate_per_kwh),
    )
    if tariff.tiers_on_gross_use:
        return netted
    month_kwh = rates.by_month(bought)
    net = month_kwh - tariff.net_metering_credit_fraction * rates.by_month(credited)
    billed = rates.carryover.carry(net).billed
    kept = (billed / np.where(month_kwh, month_kwh, 1))[[charge.month for charge in rates.energy]]
    return netted._replace(
        later_tiers=_later_tiers(rates, rates.by_period(bought) * kept, billed, peak_kw)
    )


def sales_in(rates: Rates, energy: EnergyCharges) -> Sales:
    """Net metering at retail carries credit too, but that is no sale."""
    tariff, money = rates.tariff, float(energy.immediate.sum())
    if tariff.carries_sales:
        money += float(energy.carried.sum())
        if tariff.credits_expire:
            due = energy.first_tier + energy.later_tiers - energy.carried
            money -= rates.carryover.carry(due).ends
    return Sales(money, energy.sold_kwh)


def settle(rates: Rates, energy: EnergyCharges, other_charges: Floats) -> tuple[Floats, Floats]:
    """Each month's energy charges less all that exports earn, and its top-up to the minimum.

    What is paid out at the true-up comes after the minimum, so a minimum never cancels it.
    """
    tariff, paid_out = rates.tariff, energy.surplus
    due = energy.first_tier + energy.later_tiers
    if tariff.carries_money:
        due, _, left = rates.carryover.carry(due - energy.carried)
        if not tariff.credits_expire:
            paid_out = paid_out + rates.at_true_up(left)
    due = due + energy.non_bypassable - energy.immediate
    charged = due + other_charges
    top_up = _lacking(rates.minimum_per_month, charged)
    # A yearly minimum is topped up once, after each month has met its own.
    top_up[-1] += _lacking(np.array(tariff.minimum_per_year), (charged + top_up).sum())
    return due - paid_out, top_up


def _lacking(minimum: Floats, charged: Floats) -> Floats:
    """A bill that is in credit pays the minimum, and keeps its credit."""
    return minimum - np.clip(charged, 0, minimum)
