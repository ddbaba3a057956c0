"""Cluster a site's days into pools, by k-medoids, for the aggregated relaxation."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.formulation.assembly import Model
from paywatt.optimization.tuning import DAYS_IN_A_POOL, HARDEST_DAYS, OTHER_DESIGN
from paywatt.profiles.pv_classes import PV_CAPACITY_FACTOR
from paywatt.site.case import Case

SOLAR_SHARE = 0.5
"""Until a design is known, days are compared as if each source made this share of the load."""
USABLE_SHARE = 0.7
"""Of a battery's kWh, about so much can be set against a peak."""


class Sizes(NamedTuple):
    """Those that decide which days are alike, and which are hard."""

    source_kw: Floats
    battery_kw: float = 0
    battery_kwh: float = 0


class DayPools:
    """A label for each day, shared by like days that are billed alike. A month's hardest days,
    which set its demand charges, stand alone, as do those around a required outage."""

    def __init__(self, model: Model) -> None:
        self._model, case = model, model.case
        kw = SOLAR_SHARE * case.site.load_kw.mean() / PV_CAPACITY_FACTOR
        self._sizes = Sizes(np.array([kw * item.may_exist for item in case.sources]))
        if guess := case.guess:
            self._sizes = Sizes(np.array(guess.source_kw), guess.battery_kw, guess.battery_kwh)
        self._labels: Ints | None = None

    def __call__(self, near: Floats | None) -> Ints:
        """For designs `near` a solution. It is the same array while that has hardly moved."""
        case, total = self._model.case, self._model.capacity.total
        if near is not None:
            source_kw = np.array([total[item.power.name].item(near) for item in case.sources])
            sizes = Sizes(source_kw, *(total[size.name].item(near) for size in case.battery.sizes))
            now, before = np.hstack(sizes), np.hstack(self._sizes)
            if (np.abs(now - before) > OTHER_DESIGN * (before + case.scale_kw / 10)).any():
                self._sizes, self._labels = sizes, None
        if self._labels is None:
            self._labels = _labels(case, self._terms, self._sizes)
        return self._labels

    @cached_property
    def _terms(self) -> Ints:
        return _terms_of_days(self._model.case)


def _labels(case: Case, terms: Ints, sizes: Sizes) -> Ints:
    site, days = case.site, case.site.timeline.days
    net_kw = (site.demand_kw - sizes.source_kw @ [*case.sources.values()]).reshape(days, -1)
    month = site.timeline.month.reshape(days, -1)[:, 12]
    is_free, held_kw = _is_clear_of_required_outage(case), _lowest_peak_kw(net_kw, sizes)
    for index in range(12) if _peaks_matter(case) else ():
        members = np.flatnonzero(month == index)
        by_held, by_peak = (
            (-kw[members]).argsort().argsort() for kw in (held_kw, net_kw.max(axis=1))
        )
        is_free[members[np.minimum(by_held, 2 * by_peak + 1.5).argsort()[:HARDEST_DAYS]]] = False
    # A store carries a day's surplus or lack into the next, so its total counts as well.
    hourly_kw = net_kw.reshape(days, 24, -1).mean(axis=2)
    label, traits = np.arange(days), np.c_[hourly_kw, hourly_kw.sum(axis=1) / 2]
    for alike in np.unique(terms[is_free]):
        members = np.flatnonzero((terms == alike) & is_free)
        label[members] = members[_medoids(traits[members], -(-members.size // DAYS_IN_A_POOL))]
    return label


def _peaks_matter(case: Case) -> bool:
    rates = case.rates
    is_charged = bool(rates.demand_charges or rates.coincident)
    return is_charged or case.must_ride_through or bool(case.overloads.any())


def _lowest_peak_kw(net_kw: Floats, sizes: Sizes) -> Floats:
    """By day, the peak that one charge of the battery can hold its net load to."""
    highest_kw = -np.sort(-net_kw, axis=1)
    steps = np.arange(1, net_kw.shape[1] + 1)
    kw_for_a_step = USABLE_SHARE * sizes.battery_kwh * steps[-1] / 24
    by_energy = ((highest_kw.cumsum(axis=1) - kw_for_a_step) / steps).max(axis=1)
    return np.asarray(np.maximum(by_energy, highest_kw[:, 0] - sizes.battery_kw))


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


def _medoids(points: Floats, count: int) -> Ints:
    """For each point, the nearest of `count` that lie closest to all, chosen one at a time."""
    distance = np.linalg.norm(points[:, None] - points, axis=2) ** 2
    chosen: list[int] = []
    for _ in range(2 * count):
        chosen = chosen[1:] if len(chosen) == count else chosen
        nearest = distance[chosen].min(axis=0, initial=np.inf)
        chosen.append(int(np.minimum(distance, nearest).sum(axis=1).argmin()))
    return np.asarray(np.array(chosen)[distance[chosen].argmin(axis=0)])
