"""The tariff that a site is sized on: as typed, fitted to its bills, or the national mean."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats
from paywatt.currency import money_text
from paywatt.errors import InputError
from paywatt.inputs.bills import by_month
from paywatt.inputs.load import MOST_BILLED_PERIODS
from paywatt.inputs.scenario import Scenario
from paywatt.inputs.tariff import Tariff
from paywatt.inputs.tariff_after import about_tariff_after, moved_to, naming_tariff_after
from paywatt.inputs.text import key_name
from paywatt.notes import Note, check, info, warning
from paywatt.profiles.load import LoadYear
from paywatt.site.purchases import Purchases
from paywatt.tariff.billing import bill_year
from paywatt.tariff.fitting import BillFit, fit_rates, notes_on_fit, rates_of
from paywatt.tariff.netting import Metered
from paywatt.tariff.periods import period_steps, without_overlaps
from paywatt.tariff.rates import Rates, fixed_beyond_use, lay_out, with_some_rate

BILLS_DIFFER = 0.05


class SiteTariff(NamedTuple):
    """`solar_rates` are those of `tariff_after`."""

    rates: Rates
    solar_rates: Rates | None
    fit: BillFit | None
    is_estimate: bool
    notes: list[Note]


def site_tariff(scenario: Scenario, load: LoadYear, purchases: Purchases) -> SiteTariff:
    """Lay the site's tariff, and any that it moves to with solar, onto the load's year."""
    tariff, currency, fit, notes = scenario.tariff, scenario.currency, None, list[Note]()
    cost = by_month(scenario.load.bills, "cost")
    if scenario.schedule.no_grid:
        if tariff.has_rates or cost or scenario.has_tariff_after:
            notes.append(
                warning(
                    "input_not_used", "The site has no grid, so its tariff is not used.", "tariff"
                )
            )
        tariff, cost = Tariff(energy_rate_per_kwh=0), None
    elif cost and not (tariff.has_rates or tariff.hourly_price_per_kwh):
        fit = _fitted(scenario, load, purchases.hours, cost)
        fitted = rates_of(fit, tariff.sales_tax_fraction)
        # The fitted monthly charge already holds any fixed charge by the day or the year.
        tariff = tariff.updated(fitted, fixed_per_day=None, fixed_per_year=None)
        notes += notes_on_fit(fit, currency, may_have_demand=scenario.owner != "home")
    tariff, assumed = with_some_rate(tariff, currency, is_home=scenario.owner == "home")
    rates, solar_rates = lay_out(tariff, load.timeline, currency), None
    notes += [*assumed, *rates.notes]
    if not fit:
        notes += fixed_beyond_use(rates, load.kw)
    if cost and not fit:
        notes += _against_the_bills(rates, load, purchases.hours, sum(cost))
    if scenario.has_tariff_after and not scenario.schedule.no_grid:
        with naming_tariff_after():
            after, inherited = moved_to(tariff, scenario.tariff_after)
            solar_rates = replace(lay_out(after, load.timeline, currency), section="tariff_after")
        # What the new tariff takes over from today's has been noted once already.
        new_notes = [note for note in solar_rates.notes if note not in rates.notes]
        notes += [*inherited, *map(about_tariff_after, new_notes)]
        notes += fixed_beyond_use(solar_rates, load.kw)
    return SiteTariff(rates, solar_rates, fit, bool(fit or assumed), notes)


def _fitted(scenario: Scenario, load: LoadYear, hours: Floats, cost: tuple[float, ...]) -> BillFit:
    """Fit rates to the monthly bills. A meter stands in for figures that the bills leave out."""
    tariff, month, inputs = scenario.tariff, load.timeline.month, scenario.load
    if not (inputs.kwh_by_month or inputs.kw):
        raise InputError.at("load.bills", "need their kWh, or a meter file, to go with their costs")
    bought_kw = load.kw.clip(0) / inputs.multiplier * (hours > 0)
    kwh, peak_kw = inputs.kwh_by_month, inputs.peak_kw_by_month
    # A home is taken to pay nothing for its peak.
    if inputs.kw and not kwh and scenario.owner != "home":
        peak_kw = peak_kw or tuple(bought_kw[month == index].max() for index in range(12))
    kwh = kwh or tuple(np.bincount(month, bought_kw * hours))
    fixed = tariff.fixed_per_month + (tariff.fixed_per_day * 365 + tariff.fixed_per_year) / 12
    fixed *= 1 + tariff.sales_tax_fraction
    if fixed >= min(cost):
        raise InputError.at("tariff.fixed_per_month", "is as much as a whole bill")
    if not any(kwh):
        raise InputError.at("load.bills", "have costs, but the load is zero")
    peaks = np.array(peak_kw) if peak_kw else None
    period_kwh = {row.period: np.array(row.monthly_kwh) for row in inputs.kwh_by_period}
    if inputs.kw and not period_kwh:
        period_kwh = _metered_by_period(tariff, load, bought_kw * hours, np.array(kwh))
    return fit_rates(np.array(kwh), peaks, np.array(cost), fixed or None, period_kwh)


def _metered_by_period(
    tariff: Tariff, load: LoadYear, bought_kwh: Floats, billed_kwh: Floats
) -> dict[str, Floats]:
    """Each bill's kWh, shared among the tariff's periods as the meter's are."""
    timeline = load.timeline
    names = {key_name(period.name): period.name for period in tariff.periods}
    if len(names) > MOST_BILLED_PERIODS:
        cause = (
            f"has {len(names)} periods and no rates; {MOST_BILLED_PERIODS} at most can be fitted"
        )
        raise InputError.at("tariff.periods", cause)
    priced, _ = without_overlaps(tariff, timeline, period_steps(tariff, timeline), names)
    metered_kwh = np.bincount(timeline.month, bought_kwh)
    scale = np.divide(billed_kwh, metered_kwh, out=np.zeros(12), where=metered_kwh > 0)
    return {
        names[name]: np.asarray(np.bincount(timeline.month, bought_kwh * steps) * scale, float)
        for name, steps in priced.items()
    }


def _against_the_bills(rates: Rates, load: LoadYear, hours: Floats, paid: float) -> Iterator[Note]:
    """A note on how closely the typed tariff gives the year's total that was `paid`."""
    net_kw = load.kw * (hours > 0)
    billed = bill_year(rates, Metered.of(net_kw.clip(0), (-net_kw).clip(0), hours)).total
    ours, theirs = (money_text(amount, rates.currency) for amount in (billed, paid))
    comparison = f"gives {ours} a year, and your bills come to {theirs}."
    if abs(billed / paid - 1) > BILLS_DIFFER:
        yield check(
            "tariff_misses_bills", f"Check the tariff: it {comparison}", "tariff", "load.bills"
        )
    else:
        yield info("tariff_matches_bills", f"The tariff {comparison}", "tariff", "load.bills")
