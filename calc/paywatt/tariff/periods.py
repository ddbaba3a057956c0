"""The steps that each period of a tariff covers, and which rate holds where periods overlap."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import combinations

import numpy as np
import pandas as pd

from paywatt.arrays import Bools, Ints
from paywatt.errors import InputError
from paywatt.inputs.days import SUNDAY, parse_days
from paywatt.inputs.tariff import US_HOLIDAYS, Tariff
from paywatt.inputs.text import key_name, parse_months, parse_time_of_year
from paywatt.notes import Note, info
from paywatt.timeline import Timeline


def billed_days(tariff: Tariff, timeline: Timeline) -> Ints:
    """Each step's day of the week, from 0 for Monday. A holiday is billed as a Sunday."""
    clock = timeline.clock
    return np.where(_holidays(tariff, clock), SUNDAY, clock.day_of_week)


def _holidays(tariff: Tariff, clock: pd.DatetimeIndex) -> Bools:
    holiday = np.zeros(len(clock), dtype=bool)
    for name in tariff.holidays:
        if key_name(name) == US_HOLIDAYS:
            from pandas.tseries.holiday import USFederalHolidayCalendar

            holiday |= clock.normalize().isin(
                USFederalHolidayCalendar().holidays(clock[0], clock[-1])
            )
        else:
            month, day, _ = parse_time_of_year(name)
            holiday |= (clock.month == month) & (clock.day == day)
    return holiday


def on_days(months: str, days: str, timeline: Timeline, day_of_step: Ints) -> Bools:
    """The steps that fall on these days of the week in these months."""
    in_months = np.isin(np.arange(1, 13), list(parse_months(months)))
    in_days = np.isin(np.arange(7), list(parse_days(days)))
    return np.asarray(in_months[timeline.month] & in_days[day_of_step])


def period_steps(tariff: Tariff, timeline: Timeline) -> dict[str, Bools]:
    """By each period's name, in its plain spelling."""
    clock, day_of_step = timeline.clock, billed_days(tariff, timeline)
    hour = np.asarray(clock.hour + clock.minute / 60)
    covered: dict[str, Bools] = defaultdict(lambda: np.zeros(timeline.steps, dtype=bool))
    for period in tariff.periods:
        after, before = hour >= period.from_hour, hour < period.to_hour
        # A period that does not end later than it starts runs past midnight.
        in_hours = after & before if period.from_hour < period.to_hour else after | before
        in_days = on_days(period.months, period.days, timeline, day_of_step)
        covered[key_name(period.name)] |= in_hours & in_days
    return dict(covered)


def without_overlaps(
    tariff: Tariff, timeline: Timeline, periods: dict[str, Bools], names: Iterable[str]
) -> tuple[dict[str, Bools], list[Note]]:
    """The steps in which each named period's energy rate holds, and notes on what was assumed."""
    spelled = {key_name(period.name): repr(period.name) for period in tariff.periods}
    replacing = {key_name(row.period or "") for row in tariff.energy if row.overlap == "replaces"}
    on_demand = {key_name(name) for name in tariff.charged_periods}
    priced, notes = {name: periods[name].copy() for name in names}, []
    for pair in combinations(priced, 2):
        if not (shared := periods[pair[0]] & periods[pair[1]]).any():
            continue
        winner = _winner(pair, periods, replacing)
        if winner is None:
            raise InputError.at(
                "tariff.energy",
                f"periods {spelled[pair[0]]} and {spelled[pair[1]]} both price "
                f"{timeline.clock[int(shared.argmax())]:%a %d %b %H:%M}. In the row of one, set "
                "overlap to replaces or to adds",
            )
        [loser] = set(pair) - {winner}
        priced[loser] &= ~shared
        if winner not in replacing:
            notes.append(
                info(
                    "inner_period_replaces",
                    f"The period {spelled[winner]} lies inside {spelled[loser]}, so its energy "
                    "rate replaces that one. If it is paid on top, set overlap to adds in its row.",
                    "tariff.energy",
                )
            )
        if loser in on_demand:
            notes.append(
                info(
                    "demand_on_overlapping_period",
                    f"The demand charge of {spelled[loser]} is on all its hours, those of "
                    f"{spelled[winner]} too. If it is not, give it only its own hours.",
                    "tariff.demand",
                )
            )
    return priced, notes


def _winner(
    pair: tuple[str, str], periods: dict[str, Bools], replacing: Collection[str]
) -> str | None:
    """The one that says it replaces the other, or else the one that lies inside the other."""
    first, second = pair
    if (first in replacing) != (second in replacing):
        return first if first in replacing else second
    inner, outer = sorted(pair, key=lambda name: int(periods[name].sum()))
    is_inside = not (periods[inner] & ~periods[outer]).any()
    return inner if is_inside and (periods[outer] & ~periods[inner]).any() else None
