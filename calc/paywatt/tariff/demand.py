"""A tariff's charges on peaks, its ratchet and its demand window."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.errors import InputError
from paywatt.inputs.tariff import Tariff
from paywatt.inputs.tariff_rows import CoincidentRate, DemandRate, MonthlyDemandRate
from paywatt.inputs.text import key_name, parse_months, parse_time_of_year
from paywatt.notes import Note, info, warning
from paywatt.tariff.charges import Charge, Step, Tiers, by_month
from paywatt.timeline import Timeline

DEFAULT_RATCHET_MONTHS = 11


def _charges(
    rows: Sequence[DemandRate | MonthlyDemandRate], covered: Bools, timeline: Timeline, period: str
) -> Iterator[Charge]:
    """`rows` are the tiers of one rate."""
    for month, steps in by_month(covered, timeline) if any(row.rate_per_kw for row in rows) else ():
        days = float(timeline.days_in_month[month])
        rates = [row.rate_per_kw * (days if row.per == "day" else 1) for row in rows]
        rises = [
            Step(higher - rate, row.up_to_kw or 0)
            for (rate, higher), row in zip(pairwise(rates), rows, strict=False)
            if higher != rate
        ]
        yield Charge(month, steps, Tiers(rates[0], tuple(rises)), period)


def monthly_charges(tariff: Tariff, timeline: Timeline) -> tuple[Charge, ...]:
    seasons = defaultdict(list)
    for row in tariff.monthly_demand:
        seasons[parse_months(row.months)].append(row)
    flat = parse_months("all"), [MonthlyDemandRate(rate_per_kw=tariff.demand_rate_per_kw)]
    return tuple(
        charge
        for months, rows in (*seasons.items(), flat)
        for charge in _charges(rows, np.isin(timeline.month + 1, list(months)), timeline, "")
    )


def period_charges(
    tariff: Tariff, timeline: Timeline, periods: dict[str, Bools]
) -> tuple[Charge, ...]:
    by_name = defaultdict(list)
    for row in tariff.demand:
        by_name[key_name(row.period)].append(row)
    return tuple(
        charge
        for name, rows in by_name.items()
        for charge in _charges(rows, periods[name], timeline, name)
    )


def yearly_charges(tariff: Tariff, timeline: Timeline) -> tuple[Charge, ...]:
    """The year's peak is known, and billed, in its last month."""
    if not tariff.yearly_demand_rate_per_kw:
        return ()
    month, steps = int(timeline.month[-1]), np.arange(timeline.steps)
    return (Charge(month, steps, Tiers(tariff.yearly_demand_rate_per_kw)),)


def coincident_charges(tariff: Tariff, timeline: Timeline) -> tuple[Charge, ...]:
    """A charge on the mean of several peaks is an equal part of the rate on each."""
    charges = []
    for number, row in enumerate(tariff.coincident, start=1):
        steps = _grid_peaks(row, timeline, f"tariff.coincident.{number}")
        if not (steps.size and row.rate_per_kw):
            continue
        groups = np.split(steps, steps.size) if row.measure == "mean" else [np.unique(steps)]
        tiers = Tiers(row.rate_per_kw / len(groups))
        charges += [Charge(int(timeline.month[group[-1]]), group, tiers) for group in groups]
    return tuple(charges)


def _grid_peaks(row: CoincidentRate, timeline: Timeline, key: str) -> Ints:
    hours = list(row.hours)
    for time in row.times:
        if (found := timeline.hours_until(*parse_time_of_year(time))) is None:
            raise InputError.at(f"{key}.times", f"holds {time!r}, not a day of the load's year")
        hours.append(found)
    return timeline.steps_at(hours, f"{key}.hours")


def ratchet(tariff: Tariff) -> Floats:
    """The ratchet as a 12 by 12 matrix.

    Month m's billed demand is at least entry [m, k] times the peak of month k.
    """
    months = np.arange(12)
    if tariff.ratchet_months:
        counts = np.isin(months + 1, list(parse_months(tariff.ratchet_months)))[None, :]
    else:
        # The year repeats, so January looks back to the same year's December.
        age = (months[:, None] - months) % 12
        counts = age <= (tariff.ratchet_range_months or DEFAULT_RATCHET_MONTHS)
    share = np.broadcast_to(tariff.ratchet_fraction or 0.0, 12)[:, None]
    # The diagonal is 1, since each month is billed on at least its own peak.
    return np.asarray(np.maximum(share * counts, np.eye(12)))


def ratchet_period(tariff: Tariff) -> str | None:
    """The period whose charge has the ratchet; None if that is the monthly charge."""
    if tariff.ratchet_period:
        return key_name(tariff.ratchet_period)
    charged = tariff.charged_periods
    if tariff.has_monthly_demand or not (charged and any(tariff.ratchet_fraction)):
        return None
    if len(charged) > 1:
        raise InputError.at(
            "tariff.ratchet_period",
            "is required, since there is no monthly demand charge for the ratchet. Which period "
            f"does it apply to: {' or '.join(map(repr, charged))}?",
        )
    return key_name(charged[0])


def steps_per_window(tariff: Tariff, timeline: Timeline) -> int:
    """The steps over which demand is averaged: the most that fit the window and divide a day."""
    most = int((tariff.demand_window_minutes or 0) * timeline.steps_per_hour / 60)
    return max(
        [1, *(width for width in range(2, most + 1) if 24 * timeline.steps_per_hour % width == 0)]
    )


def doubts(tariff: Tariff, timeline: Timeline) -> Iterator[Note]:
    window, billed = tariff.demand_window_minutes, 60 * timeline.hours_per_step
    billed *= steps_per_window(tariff, timeline)
    if window and window < billed:
        yield (
            warning(
                "demand_window_finer_than_load",
                f"The tariff measures demand over {window:g} minutes, finer than the load's steps, "
                "so real peaks will be higher.",
                "tariff.demand_window_minutes",
            )
        )
    elif window and window > billed:
        yield info(
            "demand_window_rounded",
            f"The tariff's demand window of {window:g} minutes is billed as {billed:g}.",
            "tariff.demand_window_minutes",
        )
    if not tariff.ratchet_period and ratchet_period(tariff):
        yield info(
            "ratchet_placed",
            f"The ratchet is applied to the demand charge of {tariff.charged_periods[0]!r}.",
            "tariff.ratchet_period",
        )
