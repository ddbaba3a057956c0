"""Cluster a site's days into pools, by k-medoids, for the aggregated relaxation."""

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.optimization.tuning import DAYS_IN_A_POOL, HARDEST_DAYS
from paywatt.profiles.pv_classes import PV_CAPACITY_FACTOR
from paywatt.site.case import Case

SOLAR_SHARE = 0.5
"""Days are compared as if each source made this share of the load."""


def pools_of_days(case: Case) -> Ints:
    """A label for each day, shared by like days that are billed alike. A month's hardest days,
    which set its demand charges, stand alone, as do those around a required outage."""
    site, days = case.site, case.site.timeline.days
    demand_kw, net_kw = site.demand_kw.reshape(days, -1), _net_kw(case).reshape(days, -1)
    month = site.timeline.month.reshape(days, -1)[:, 12]
    is_free = _is_clear_of_required_outage(case)
    for index in range(12):
        members = np.flatnonzero(month == index)
        by_net, by_demand = (
            (-kw[members].max(axis=1)).argsort().argsort() for kw in (net_kw, demand_kw)
        )
        is_free[members[np.minimum(by_net, 2 * by_demand + 0.5).argsort()[:HARDEST_DAYS]]] = False
    label, terms, traits = np.arange(days), _terms_of_days(case), np.hstack([net_kw, demand_kw])
    for alike in np.unique(terms[is_free]):
        members = np.flatnonzero((terms == alike) & is_free)
        label[members] = members[_medoids(traits[members], -(-members.size // DAYS_IN_A_POOL))]
    return label


def _is_clear_of_required_outage(case: Case) -> Bools:
    timeline = case.site.timeline
    required = case.site.known.required_steps // (timeline.steps // timeline.days)
    near = np.add.outer(required, [-1, 0, 1]) % timeline.days
    return np.asarray(~np.isin(np.arange(timeline.days), near))


def _terms_of_days(case: Case) -> Ints:
    """A label for each day, shared by those with the same prices, events and outages by hour."""
    rates, timeline, random = case.rates, case.site.timeline, np.random.default_rng(0)
    # A random number for each charge and price hashes a day's terms into one integer.
    marks = 2 * timeline.month + case.site.grid_is_up
    for charge in (*rates.energy, *rates.period_demand, *rates.coincident):
        marks[charge.steps] += random.integers(2**40)
    events = (programme.called for programme in case.programmes)
    for series in (rates.hourly_price_per_kwh, rates.export_price_per_kwh, *events):
        values, which = np.unique(series, return_inverse=True)
        marks += random.integers(2**40, size=values.size)[which]
    by_day = marks.reshape(timeline.days, -1)
    return np.unique(by_day @ random.integers(2**12, size=by_day.shape[1]), return_inverse=True)[1]


def _net_kw(case: Case) -> Floats:
    site = case.site
    sources = [per_kw for item, per_kw in case.sources.items() if item.may_exist]
    kw = SOLAR_SHARE * site.load_kw.mean() / PV_CAPACITY_FACTOR
    return np.asarray(site.demand_kw - kw * sum(sources))


def _medoids(points: Floats, count: int) -> Ints:
    """For each point, the nearest of `count` that lie closest to all, chosen one at a time."""
    distance = np.linalg.norm(points[:, None] - points, axis=2) ** 2
    chosen: list[int] = []
    for _ in range(2 * count):
        chosen = chosen[1:] if len(chosen) == count else chosen
        nearest = distance[chosen].min(axis=0, initial=np.inf)
        chosen.append(int(np.minimum(distance, nearest).sum(axis=1).argmin()))
    return np.asarray(np.array(chosen)[distance[chosen].argmin(axis=0)])
