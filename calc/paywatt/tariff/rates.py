"""A tariff laid onto the steps of a year. The bill and the optimizer both read this."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.currency import USD, money_text
from paywatt.errors import InputError
from paywatt.inputs.tariff import Tariff
from paywatt.inputs.text import key_name, parse_month
from paywatt.notes import Note, check, info, warning
from paywatt.tariff import demand
from paywatt.tariff.carryover import DECEMBER, Carryover
from paywatt.tariff.charges import Charge
from paywatt.tariff.energy import bill_starts, energy_charges
from paywatt.tariff.periods import billed_days, on_days, period_steps
from paywatt.tariff.sales_tax import with_sales_tax
from paywatt.timeline import Timeline

DEAR_EXPORTS = 5
"""Exports that earn this many times the price of purchases are more likely in another unit."""
DEAR_DAY_KWH = 30
"""A small site's fixed charge may exceed the cost of its energy, but not that of this many kWh a
day."""
NATIONAL_RATES_PER_KWH = {"commercial": 0.13, "residential": 0.165}
"""The US means in 2024 (EIA), rounded."""


@dataclass(frozen=True, eq=False)
class Rates:
    """A tariff's charges, each with the steps of the year that it covers.

    Every charge, here and in `tariff`, includes any sales tax. Energy tiers count a bill's whole
    use, and each period pays its share, as in SAM. `section` is the tariff's key in a scenario.

    In the charges that are `ratcheted`, month m's billed demand is at least `ratchet[m, k]` times
    the peak in month k's `ratchet_steps`. Demand is metered over `steps_per_window` steps.
    """

    tariff: Tariff
    timeline: Timeline
    energy: tuple[Charge, ...]
    hourly_price_per_kwh: Floats
    monthly_demand: tuple[Charge, ...]
    period_demand: tuple[Charge, ...]
    yearly_demand: tuple[Charge, ...]
    coincident: tuple[Charge, ...]
    ratchet: Floats
    ratcheted: tuple[Charge, ...]
    ratchet_steps: tuple[Ints, ...]
    steps_per_window: int
    fixed_per_month: Floats
    minimum_per_month: Floats
    export_price_per_kwh: Floats
    is_export_paid: Bools
    currency: str
    notes: tuple[Note, ...]
    section: str = "tariff"

    @property
    def demand_charges(self) -> tuple[Charge, ...]:
        """Those on the site's own peaks."""
        return *self.monthly_demand, *self.period_demand, *self.yearly_demand

    @cached_property
    def bill_starts(self) -> Ints:
        """For each month, the month in which its bill starts."""
        return bill_starts(self.tariff)

    def by_bill(self, by_month: Floats) -> Floats:
        """For each month, the sum over its bill."""
        return np.asarray(np.bincount(self.bill_starts, by_month)[self.bill_starts], dtype=float)

    def _by_step(self, attribute: str) -> Floats:
        price = self.hourly_price_per_kwh.copy()
        for charge in self.energy:
            price[charge.steps] += getattr(charge.tiers, attribute)
        return price

    @cached_property
    def first_price_per_kwh(self) -> Floats:
        return self._by_step("first_rate")

    @cached_property
    def lowest_price_per_kwh(self) -> Floats:
        return self._by_step("lowest_rate")

    @cached_property
    def offset_price_per_kwh(self) -> Floats:
        """The part of the first tier's price that exports can offset."""
        return self.first_price_per_kwh - self.tariff.non_bypassable_per_kwh

    @cached_property
    def retail_credit_per_kwh(self) -> Floats:
        """What net metering at retail pays, beside any tiers that it saves."""
        tariff = self.tariff
        price = self.lowest_price_per_kwh if tariff.tiers_on_gross_use else self.first_price_per_kwh
        credit = tariff.net_metering_credit_fraction * (price - tariff.non_bypassable_per_kwh)
        return np.maximum(credit, tariff.excess_rate_per_kwh)

    @property
    def minimum_binds(self) -> bool:
        """Whether a bill with no energy charge could fall short of a minimum."""
        monthly = self.minimum_per_month > np.maximum(self.fixed_per_month, 0)
        return bool(monthly.any() or self.tariff.minimum_per_year > self.fixed_per_month.sum())

    @property
    def may_cancel_credit(self) -> bool:
        """Whether what exports earn can lapse, or be taken back by a minimum bill."""
        tariff = self.tariff
        return bool(
            tariff.credits_expire or self.minimum_per_month.any() or tariff.minimum_per_year
        )

    def offers(self, pv_kw: float = 0) -> tuple[bool, ...]:
        """The choices of being net metered or not that are open to a system of this size."""
        # A limit of 0 is no limit. The slack lets in a size that the solver put right at the limit.
        limit_kw = self.tariff.net_metering_limit_kw
        if not self.tariff.offers_net_metering or 0 < limit_kw * (1 + 1e-6) < pv_kw:
            return (False,)
        return (False, True) if limit_kw else (True,)

    @cached_property
    def carryover(self) -> Carryover:
        """An account for each month."""
        if self.tariff.rule == "net_metering_retail":
            return Carryover.by_month(DECEMBER, rolls=True)
        return Carryover.by_month(parse_month(self.tariff.true_up_month) - 1)

    @cached_property
    def period_carryover(self) -> Carryover:
        """An account for each charge in `energy`."""
        names, steps = (
            [charge.period for charge in self.energy],
            [charge.steps for charge in self.energy],
        )
        return Carryover.by_period(names, steps, self.timeline, self.carryover.last_month)

    @cached_property
    def period_of_step(self) -> Ints:
        """Each step's place in `energy`; one past the end if only an hourly price covers it."""
        index = np.full(self.timeline.steps, len(self.energy))
        for position, charge in enumerate(self.energy):
            index[charge.steps] = position
        return index

    def demand_kw(self, import_kw: Floats) -> Floats:
        """The mean purchase over each step's demand window."""
        if (width := self.steps_per_window) == 1:
            return import_kw
        return np.repeat(import_kw.reshape(-1, width).mean(axis=1), width)

    def by_month(self, by_step: Floats) -> Floats:
        return np.asarray(np.bincount(self.timeline.month, by_step, 12), dtype=float)

    def by_period(self, by_step: Floats) -> Floats:
        """The sum for each charge in `energy`."""
        count = len(self.energy)
        return np.asarray(np.bincount(self.period_of_step, by_step, count + 1)[:count], dtype=float)

    def in_each_period(self, by_step: Floats) -> Floats:
        """A price that is the same throughout each charge in `energy`."""
        return by_step[[charge.steps[0] for charge in self.energy]]

    def at_true_up(self, amount: float) -> Floats:
        """Twelve monthly amounts: this one in the month of the true-up, and 0 in the others."""
        return np.asarray(amount * (np.arange(12) == self.carryover.last_month), dtype=float)


def with_some_rate(
    tariff: Tariff, currency: str, is_home: bool = False
) -> tuple[Tariff, list[Note]]:
    """The tariff, or if it has no rates the national mean, with a note that says so."""
    if tariff.has_rates or tariff.hourly_price_per_kwh is not None:
        return tariff, []
    if currency != USD:
        raise InputError.at(
            "tariff.energy_rate_per_kwh", f"is required, since there is no default in {currency}"
        )
    sector = "residential" if is_home else "commercial"
    rate = NATIONAL_RATES_PER_KWH[sector]
    return tariff.updated(energy_rate_per_kwh=rate), [
        warning(
            "tariff_estimated",
            f"The tariff is an estimate: the US {sector} mean of ${rate} a kWh. "
            "Enter your own rates before relying on the result.",
            "tariff.energy_rate_per_kwh",
        )
    ]


def lay_out(tariff: Tariff, timeline: Timeline, currency: str = USD) -> Rates:
    """Find the steps that each of the tariff's charges covers."""
    tariff = with_sales_tax(tariff)
    periods = period_steps(tariff, timeline)
    energy = energy_charges(tariff, timeline, periods)
    days = timeline.days_in_month
    monthly, by_period = (
        demand.monthly_charges(tariff, timeline),
        demand.period_charges(tariff, timeline, periods),
    )
    ratcheted, on_ratchet = monthly, np.ones(timeline.steps, dtype=bool)
    if period := demand.ratchet_period(tariff):
        ratcheted = tuple(charge for charge in by_period if charge.period == period)
        on_ratchet = periods[period]

    is_export_paid = _is_export_paid(tariff, timeline)
    export_price = (
        energy.sell_price_per_kwh
        + tariff.export_rate_per_kwh
        + _series(tariff, "hourly_export_price_per_kwh", timeline)
        * tariff.hourly_export_price_multiplier
        + _from_export_table(tariff, timeline)
    )
    rates = Rates(
        tariff=tariff,
        timeline=timeline,
        energy=energy.charges,
        hourly_price_per_kwh=_series(tariff, "hourly_price_per_kwh", timeline)
        * tariff.hourly_price_multiplier,
        monthly_demand=monthly,
        period_demand=by_period,
        yearly_demand=demand.yearly_charges(tariff, timeline),
        coincident=demand.coincident_charges(tariff, timeline),
        ratchet=demand.ratchet(tariff),
        ratcheted=ratcheted,
        ratchet_steps=tuple(
            np.flatnonzero(on_ratchet & (timeline.month == month)) for month in range(12)
        ),
        steps_per_window=demand.steps_per_window(tariff, timeline),
        fixed_per_month=tariff.fixed_per_month
        + tariff.fixed_per_day * days
        + tariff.fixed_per_year / 12,
        minimum_per_month=np.maximum(tariff.minimum_per_month, tariff.minimum_per_day * days),
        export_price_per_kwh=np.where(is_export_paid, export_price, 0.0),
        is_export_paid=is_export_paid,
        currency=currency,
        notes=(),
    )
    return replace(rates, notes=(*_doubts(rates), *energy.notes))


def _series(tariff: Tariff, name: str, timeline: Timeline) -> Floats:
    values = getattr(tariff, name)
    if values is None:
        return np.zeros(timeline.steps)
    return timeline.from_same_year(values, f"tariff.{name}")


def _is_export_paid(tariff: Tariff, timeline: Timeline) -> Bools:
    if tariff.unpaid_at_negative_prices:
        for name in ("market_price_per_kwh", "hourly_export_price_per_kwh", "hourly_price_per_kwh"):
            if getattr(tariff, name) is not None:
                return _series(tariff, name, timeline) >= 0
    return np.ones(timeline.steps, dtype=bool)


def _from_export_table(tariff: Tariff, timeline: Timeline) -> Floats:
    price = np.zeros(timeline.steps)
    if tariff.export_table:
        day_of_step, hour = billed_days(tariff, timeline), np.asarray(timeline.clock.hour)
        for row in tariff.export_table:
            steps = on_days(row.months, row.days, timeline, day_of_step)
            price[steps] = np.array(row.by_hour)[hour[steps]]
    return price


def fixed_beyond_use(rates: Rates, load_kw: Floats) -> list[Note]:
    """Notes on fixed or minimum charges so large that they may be in cents or pence.

    Bounds on the input cannot catch these, since a home's charge in cents is a factory's in
    dollars. So they are compared with the tariff's own price of energy, which works in any
    currency.
    """
    tariff, days = rates.tariff, rates.timeline.days
    price_per_kwh = rates.first_price_per_kwh
    energy = load_kw.clip(0) @ price_per_kwh * rates.timeline.hours_per_step
    usual_most = max(energy, DEAR_DAY_KWH * price_per_kwh.mean() * days)
    times_a_year = {"day": days, "month": 12}
    return [
        check(
            "fixed_charge_beyond_use",
            f"Check {rates.section}.{kind}_per_{span}: it comes to "
            f"{money_text(charge * count, rates.currency)} a year, and all the energy to "
            f"{money_text(energy, rates.currency)}. If it is in cents or pence, divide it by 100.",
            f"{rates.section}.{kind}_per_{span}",
        )
        for kind in ("fixed", "minimum")
        for span, count in times_a_year.items()
        if (charge := getattr(tariff, f"{kind}_per_{span}")) * count > usual_most > 0
    ]


def _doubts(rates: Rates) -> Iterable[Note]:
    tariff, timeline, currency = rates.tariff, rates.timeline, rates.currency
    buying, selling = rates.first_price_per_kwh.mean(), rates.export_price_per_kwh.mean()
    if tariff.export_table and 0 < DEAR_EXPORTS * buying < selling:
        yield (
            check(
                "export_table_too_dear",
                f"Check tariff.export_table: exports earn {money_text(selling, currency, 2)} a kWh "
                f"on average, and purchases cost {money_text(buying, currency, 2)}. If the table "
                "is in cents or for a MWh, convert it, or say so in a title over it.",
                "tariff.export_table",
            )
        )
    goes_by_month = (
        rates.demand_charges or rates.minimum_per_month.any() or tariff.offers_net_metering
    )
    if tariff.billing_months > 1 and goes_by_month:
        yield (
            info(
                "long_bill_only_for_tiers",
                f"Only the energy tiers follow the bill of {tariff.billing_months} months. Demand, "
                "minimums and net metering go by the month.",
                "tariff.billing_months",
            )
        )
    if timeline.steps_per_hour % tariff.steps_per_hour:
        yield info(
            "period_inside_step",
            "A tariff period begins or ends inside a time step; a step is priced by its start.",
            "tariff.periods",
            "load.step_minutes",
        )
    yield from demand.doubts(tariff, timeline)
    sells = tariff.export_rate_per_kwh or any(row.sell_rate_per_kwh for row in tariff.energy)
    if tariff.rule == "net_metering_dollars" and not sells:
        yield (
            warning(
                "exports_unpaid",
                "Under net_metering_dollars a month's surplus is credited at the export rate, "
                f"which is {money_text(0, currency)}. If it earns the retail rate, use "
                "net_metering_retail.",
                "tariff.export_rule",
                "tariff.export_rate_per_kwh",
            )
        )
    used = {key_name(row.period or "") for row in tariff.energy}
    used |= {key_name(row.period) for row in tariff.demand}
    for name in dict.fromkeys(row.name for row in tariff.periods):
        if key_name(name) not in used:
            yield info(
                "period_without_rate",
                f"The tariff period {name!r} has no rate of its own.",
                "tariff.periods",
            )
