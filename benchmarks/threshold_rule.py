"""A baseline for the controller: peak shaving at a threshold, with no forecast and no prices.

The battery is kept full, and discharges only to keep purchases under the threshold of each demand
charge. A day's threshold is one that the battery could have held on nine in ten of the last 28
days, or the peak that the billing period has already metered, if that is higher.
"""

import numpy as np

from paywatt.tariff.billing import bill_year
from paywatt.tariff.netting import Metered

REMEMBERED_DAYS = 28
SHARE_OF_DAYS_HELD = 0.9
BISECTIONS = 20


def billing_periods(rates):
    """For each demand charge, the steps of each period whose peak is billed.

    Under a full ratchet a month's peak is paid for all year, so the year is one period.
    """
    by_name = {}
    for charge in rates.period_demand:
        by_name.setdefault(charge.period, []).append(charge.steps)
    months = [charge.steps for charge in rates.monthly_demand]
    if (rates.ratchet == 1).all():
        months = [np.concatenate(months)]
    return [periods for periods in (months, *by_name.values()) if periods]


def lowest_limits_kw(storage, load_kw, is_charged, timeline):
    """For each day, the lowest limit on the charged steps that a full battery could have held."""
    load_kw, is_charged = (series.reshape(timeline.days, -1).T for series in (load_kw, is_charged))
    held_kw = (load_kw * is_charged).max(axis=0)
    missed_kw = (held_kw - storage.kw).clip(0)
    full_kwh = np.full(timeline.days, storage.kwh)
    for _ in range(BISECTIONS):
        tried_kw = (held_kw + missed_kw) / 2
        room_kw = np.where(is_charged, tried_kw - load_kw, np.inf)
        stored_kwh, runs_out = full_kwh, np.zeros(timeline.days, dtype=bool)
        for gain_kwh in storage.gain_kwh(room_kw, timeline.hours_per_step):
            stored_kwh = np.minimum(stored_kwh + gain_kwh, storage.kwh)
            runs_out |= stored_kwh < 0
        missed_kw[runs_out], held_kw[~runs_out] = tried_kw[runs_out], tried_kw[~runs_out]
    return held_kw


def thresholds_kw(storage, load_kw, is_charged, timeline):
    """By step, from earlier days only. The first day has none, so its threshold is zero."""
    limits_kw = lowest_limits_kw(storage, load_kw, is_charged, timeline)
    by_day = np.zeros(timeline.days)
    for day in range(1, timeline.days):
        by_day[day] = np.quantile(limits_kw[:day][-REMEMBERED_DAYS:], SHARE_OF_DAYS_HELD)
    return by_day.repeat(timeline.steps // timeline.days)


def purchases_kw(plant, load_kw, rates):
    """In each step, with the battery of `plant`, which starts the year full."""
    storage = plant.battery._replace(kwh=plant.full_kwh - plant.floor_kwh)
    timeline = rates.timeline
    # A row for each charge. Where it does not apply, its threshold is infinite.
    charges = billing_periods(rates)
    threshold_kw = np.full((len(charges), timeline.steps), np.inf)
    period_of = np.full(threshold_kw.shape, -1)
    for row, periods in enumerate(charges):
        for number, steps in enumerate(periods):
            period_of[row, steps] = number
        is_charged = period_of[row] >= 0
        planned_kw = thresholds_kw(storage, load_kw, is_charged, timeline)
        threshold_kw[row, is_charged] = planned_kw[is_charged]

    rows = np.arange(len(charges))
    # The last column takes the steps that lie in no period.
    metered_kw = np.zeros((len(charges), period_of.max(initial=0) + 2))
    bought_kw, stored_kwh = load_kw.astype(float), storage.kwh
    for step in range(timeline.steps):
        now = rows, period_of[:, step]
        limit_kw = np.maximum(threshold_kw[:, step], metered_kw[now]).min(initial=np.inf)
        room_kw = limit_kw - load_kw[step]
        charge_kw, stored_kwh = storage.step(stored_kwh, room_kw, timeline.hours_per_step)
        bought_kw[step] += charge_kw
        metered_kw[now] = np.maximum(metered_kw[now], bought_kw[step])
    return bought_kw


def savings(result):
    """What the rule takes off a year's bill, at a site that has a battery and nothing else."""
    workings, case = result.realistic.workings, result.workings.case
    bought_kw = purchases_kw(workings.controlled.plant, case.site.load_kw, case.rates)
    metered = Metered.of(bought_kw, 0 * bought_kw, case.site.timeline.hours_per_step)
    return workings.bill_without_battery - bill_year(case.rates, metered).total
