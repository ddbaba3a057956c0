"""One cluster's risk and related metrics (Patel and others, eq. 3 to 6 and section 4.4).

All roofs see the same sun, so a disaster matters only through the kW of PV that it leaves. Each
distinct size is worked out once. Results have a row a size and a column a period.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from paywatt.arrays import Bools, Floats, Ints
from paywatt.inputs.community import SharedBattery

SEASONS = {"winter": (11, 0, 1), "spring": (2, 3, 4), "summer": (5, 6, 7), "autumn": (8, 9, 10)}
"""Months from 0, north of the equator."""
PERIODS = ("year", *SEASONS)


@dataclass(frozen=True, eq=False)
class Spans:
    """Outages of `days` in a row. `weights` averages over those that lie wholly in each period."""

    days: int
    in_period: Bools
    weights: Floats

    @classmethod
    def of(cls, month_of_day: Ints, days: int, southern: bool = False) -> "Spans":
        # The seasons are six months apart south of the equator.
        months = (month_of_day + 6) % 12 if southern else month_of_day
        in_period = np.array(
            [months >= 0, *(np.isin(months, season) for season in SEASONS.values())]
        )
        inside = sliding_window_view(in_period, days, axis=1).all(axis=-1).T
        return cls(days, in_period, inside / np.maximum(inside.sum(axis=0), 1))

    def by_span(self, daily: Floats | Bools) -> Floats:
        """Daily values with a new last axis, which runs over the days of each span."""
        return sliding_window_view(daily, self.days, axis=-1)

    def mean_total(self, daily: Floats) -> Floats:
        return np.asarray(self.by_span(daily).sum(axis=-1) @ self.weights)


def daily_risk(load_kwh: Floats, sun_kwh: Floats, pv_kw: Floats, spans: Spans) -> Floats:
    """The share of spans in which some day's load exceeds that day's generation (eq. 4)."""
    short = load_kwh > pv_kw[:, None] * sun_kwh
    return np.asarray(spans.by_span(short).any(axis=-1) @ spans.weights)


def hourly_metrics(
    load_kw: Floats, sun: Floats, pv_kw: Floats, spans: Spans, battery: SharedBattery
) -> dict[str, Floats]:
    """`load_kw` and `sun` have a row a day and a column an hour."""
    shape = (pv_kw.size, len(load_kw))
    hours, unserved, net_total, surplus, largest = np.zeros((5, *shape))
    net_by_hour = [load_kw[:, hour] - pv_kw[:, None] * sun[:, hour] for hour in range(24)]
    for net in net_by_hour:
        hours += net > 0
        unserved += np.maximum(net, 0)
        net_total += net
        # Kadane's method: the largest surplus over any run of hours in the day.
        surplus = np.maximum(surplus - net, 0)
        np.maximum(largest, surplus, out=largest)
    # Only a day that makes as much as it uses counts toward the bounding battery.
    largest *= net_total <= 0
    metrics = {
        "outage_hours": spans.mean_total(hours),
        "unserved_kwh": spans.mean_total(unserved),
        "bounding_battery_kwh": np.column_stack(
            [largest[:, days].max(axis=1, initial=0) for days in spans.in_period]
        ),
    }
    return metrics | (_with_battery(net_by_hour, spans, battery) if battery.kwh else {})


def _with_battery(
    net_by_hour: list[Floats], spans: Spans, battery: SharedBattery
) -> dict[str, Floats]:
    """An outage starts at midnight. Losses are taken on charging."""
    count, power = len(spans.weights), battery.kw or np.inf
    hours, unserved = np.zeros((2, len(net_by_hour[0]), count))
    stored = np.full(hours.shape, battery.kwh * battery.initial_charge_fraction)
    for day in range(spans.days):
        for all_days in net_by_hour:
            net = all_days[:, day : day + count]
            # Negative when charging, which is when the maximum below takes off the loss.
            drawn = np.minimum(np.clip(net, -power, power), stored)
            stored = np.minimum(
                stored - np.maximum(drawn, drawn * battery.round_trip_efficiency), battery.kwh
            )
            short = np.maximum(net - np.maximum(drawn, 0), 0)
            hours += short > 0
            unserved += short
    return {
        "shortfall_chance_with_battery": (hours > 0) @ spans.weights,
        "outage_hours_with_battery": hours @ spans.weights,
        "unserved_kwh_with_battery": unserved @ spans.weights,
    }
