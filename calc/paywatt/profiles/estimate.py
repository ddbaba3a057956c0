"""An hourly year from a building type and what the bills say."""

from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.errors import InputError, Problem
from paywatt.inputs.days import parse_days
from paywatt.inputs.load import BILL_ROUNDING, Load
from paywatt.inputs.site import Site, Weather
from paywatt.inputs.text import MONTH_NAMES
from paywatt.notes import Note, warning
from paywatt.profiles.buildings import JUDGED_TYPES, shapes
from paywatt.profiles.factory import factory_load
from paywatt.profiles.roughness import roughened
from paywatt.profiles.weather import weather_year
from paywatt.timeline import Timeline

LOWEST_LOAD_FACTOR = 0.02
SIMULATED_SHAPE_POWER = 0.5
"""Metered buildings turn less off at night than the simulated ones that the shapes were fitted to.
Where no billed peak says how much less, the shape is flattened by raising it to this power."""


class Billed(NamedTuple):
    """The time that the bills' kWh cover, with an entry for each step.

    `hours` is how long the meter runs in the step. `period` is the step's row of
    `load.kwh_by_period`, counted from 1, or 0 if it is in none.
    """

    hours: Floats
    period: Ints

    @classmethod
    def throughout(cls, timeline: Timeline) -> "Billed":
        return cls(np.full(timeline.steps, timeline.hours_per_step), np.zeros(timeline.steps, int))


class _Month(NamedTuple):
    """`kwh` is by period, like `billed.period`."""

    billed: Billed
    kwh: Floats

    def scaled(self, shape: Floats) -> Floats:
        """In kW that meet each period's kWh."""
        hours, period = self.billed
        unscaled_kwh = np.bincount(period, shape * hours, self.kwh.size)
        # A period that never has power is scaled like the month as a whole.
        factor = np.full(self.kwh.size, self.kwh.sum() / unscaled_kwh.sum())
        np.divide(self.kwh, unscaled_kwh, out=factor, where=unscaled_kwh > 0)
        return np.asarray(shape * factor[period])

    def with_peak(self, shape: Floats, peak_kw: float) -> Floats:
        """Sharpen or flatten a shape until it has both the month's kWh and this peak.

        The shape is raised to a power: above 1 sharpens it, and below 1 flattens it.
        """
        # The slight tilt gives even a flat shape one highest hour.
        logs = np.log(shape) - 1e-6 * np.arange(shape.size)
        is_metered, period = self.billed.hours > 0, self.billed.period
        # Each period's highest value becomes 1, so that a large power cannot overflow.
        for index in np.unique(period):
            in_period = period == index
            counted = in_period & is_metered
            logs[in_period] -= logs[counted if counted.any() else in_period].max()
        logs = np.minimum(logs, 0)
        # Bisection on the logarithm of that power.
        low, high = -30.0, 30.0
        for _ in range(60):
            middle = (low + high) / 2
            if self.scaled(np.exp(np.exp(middle) * logs))[is_metered].max() < peak_kw:
                low = middle
            else:
                high = middle
        return self.scaled(np.exp(np.exp(low) * logs))


def estimate_load(
    load: Load, site: Site, weather: Weather, timeline: Timeline, billed: Billed
) -> tuple[Floats, list[Note]]:
    """Hourly kW that meet the year's kWh, or each month's kWh and peak."""
    kw = _shape(load, site, weather, timeline)
    kwh, peaks_kw = load.kwh_by_month, load.peak_kw_by_month
    is_rough = load.building_type != "flat" and not load.smooth
    if kwh is None:
        if is_rough:
            kw = _rough_without_peaks(kw, load, timeline)
        kw, basis = kw * ((load.annual_kwh or 0) / (kw @ billed.hours)), "the year's kWh"
    else:
        basis = "each month's kWh" + (" and peak" if peaks_kw else "")
        months = [_month(load, month, billed, timeline) for month in range(12)]
        if peaks_kw:
            _check_peaks(months, peaks_kw, load)
        if is_rough and peaks_kw:
            means_kw = np.divide(kwh, np.bincount(timeline.month, billed.hours))
            kw = roughened(kw, timeline.month, peaks_kw - means_kw)
        elif is_rough:
            kw = _rough_without_peaks(kw, load, timeline)
        for index, month in enumerate(months):
            hours = timeline.month == index
            kw[hours] = (
                month.with_peak(kw[hours], peaks_kw[index]) if peaks_kw else month.scaled(kw[hours])
            )
    return kw, [
        warning(
            "load_estimated",
            f"The load is an estimate: {_shape_in_words(load)} fitted to {basis}. "
            "Battery sizes depend on real peaks, so use meter data before buying.",
            "load.building_type",
        )
    ]


def _shape(load: Load, site: Site, weather: Weather, timeline: Timeline) -> Floats:
    """Smooth relative load in each hour."""
    if load.building_type == "flat":
        return np.ones(timeline.steps)
    year, _ = weather_year(site, weather)
    temperature_c = timeline.from_typical_year(year.temperature_c)
    if load.building_type == "factory":
        return factory_load(timeline, temperature_c, load.shifts, parse_days(load.working_days))
    return shapes()[str(load.building_type)].load(timeline, temperature_c, year.latitude < 0)


def _shape_in_words(load: Load) -> str:
    if load.building_type == "factory":
        shifts = "1 shift" if load.shifts == 1 else f"{load.shifts} shifts"
        groups = {"all": "every day", "weekdays": "on weekdays", "weekends": "at weekends"}
        days = groups.get(load.working_days, f"on {load.working_days.title()}")
        return f"a judged shape for a factory with {shifts} {days},"
    kind = str(load.building_type).replace("_", " ")
    return f"a {'judged' if load.building_type == 'cold_store' else 'typical'} {kind} shape"


def _rough_without_peaks(shape: Floats, load: Load, timeline: Timeline) -> Floats:
    """Each month keeps its share of the year's kWh, which follows the weather."""
    power = 1 if load.building_type in JUDGED_TYPES else SIMULATED_SHAPE_POWER
    month = timeline.month
    rough = roughened(shape**power, month, None)
    return np.asarray(rough * (np.bincount(month, shape) / np.bincount(month, rough))[month])


def _month(load: Load, index: int, billed: Billed, timeline: Timeline) -> _Month:
    assert load.kwh_by_month
    in_month, name, total = timeline.month == index, MONTH_NAMES[index], load.kwh_by_month[index]
    billed = Billed(billed.hours[in_month], billed.period[in_month])
    if not billed.hours.any():
        raise InputError.at("schedule", f"leaves no power in {name}, yet its bill has kWh")
    in_periods = np.array([row.monthly_kwh[index] for row in load.kwh_by_period])
    kwh = np.r_[max(total - in_periods.sum(), 0), in_periods]
    has_hours = np.bincount(billed.period, billed.hours, kwh.size) > 0
    if not has_hours[0] and kwh[0] <= BILL_ROUNDING * total:
        kwh[0] = 0
    for number in np.flatnonzero((kwh > 0) & ~has_hours):
        if number:
            cause = f"has kWh in {name}, when that period has no hours"
            raise InputError.at(f"load.kwh_by_period.{number}.monthly_kwh", cause)
        cause = f"leaves out {kwh[0]:,.0f} kWh of {name}'s bill, yet its periods cover every hour"
        raise InputError.at("load.kwh_by_period", cause)
    return _Month(billed, kwh * (total / kwh.sum()))


def _check_peaks(months: list[_Month], peaks_kw: tuple[float, ...], load: Load) -> None:
    in_bills = {row.number: f"load.bills.{n}.peak_kw" for n, row in enumerate(load.bills, start=1)}
    problems = []
    for index, (month, peak) in enumerate(zip(months, peaks_kw, strict=True)):
        mean = month.scaled(np.ones(month.billed.hours.size)).max()
        if not LOWEST_LOAD_FACTOR <= mean / peak <= 1 + 1e-9:
            key = (
                f"load.monthly_peak_kw.{index + 1}" if load.monthly_peak_kw else in_bills[index + 1]
            )
            within = " in its busiest period" if load.kwh_by_period else ""
            cause = (
                f"is {peak:,g} kW, but {MONTH_NAMES[index]}'s kWh make a mean of {mean:,.4g} kW"
                f"{within}; expected a peak from that mean to {1 / LOWEST_LOAD_FACTOR:g} times it"
            )
            problems.append(Problem(key, cause))
    if problems:
        raise InputError(problems)
