"""All that a controller can draw on: its forecasts, the calendar, and what has been metered."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from paywatt.arrays import Bools, Floats, Ints
from paywatt.simulation.compiling import as_declared
from paywatt.simulation.control.demand_limits import cells_of
from paywatt.simulation.control.forecasts import Forecast, Leads, forecast
from paywatt.simulation.control.plant import EnergyPrices, Year

SURPLUS_DAYS = 14


class Supply(NamedTuple):
    load: Forecast
    sun: Forecast


class Knowledge(NamedTuple):
    """For one month, by the steps of the whole year. The rest are as in `Year`.

    Attributes
    ----------
    month_end : the step after the month's last.
    hour_has_outage, hour_is_announced : whether that holds of any step in the same hour.
    cell, down_cell : the group of demand charges that a step lies in, and that of a grid that is
        down.
    tariff : the prices that go by the calendar, as they look when the month starts.
    recent_peak_kw : the last day's highest net load.
    has_had_surplus : whether the sources outran the load in the last fortnight.
    """

    steps_per_hour: int
    steps_per_interval: int
    month_end: int
    leads: Leads
    hours: Floats
    is_down: Bools
    hour_has_outage: Bools
    hour_is_announced: Bools
    cell: Ints
    down_cell: int
    with_grid: Supply
    without_grid: Supply
    tariff: EnergyPrices
    market: EnergyPrices
    battery_payment: Floats
    generator_payment: Floats
    recent_peak_kw: Floats
    has_had_surplus: Bools


class Forecasts:
    """Of a year's load, sources and prices. They are the same for any battery."""

    def __init__(self, year: Year) -> None:
        self._year = year

    def _of(self, load_kw: Floats, source_kw: Floats) -> Supply:
        year = self._year
        return Supply(
            forecast(load_kw, year.timeline, year.load_error_fraction, goes_by_weekday=True),
            forecast(source_kw, year.timeline, year.solar_error_fraction, goes_by_weekday=False),
        )

    @cached_property
    def with_grid(self) -> Supply:
        return self._of(self._year.load_kw, self._year.source_kw)

    @cached_property
    def cells(self) -> tuple[Ints, Bools]:
        return cells_of(self._year.windows, self._year.timeline.steps)

    @cached_property
    def by_month(self) -> dict[int, Knowledge]:
        """By the step in which the month starts."""
        year, month = self._year, self._year.timeline.month
        per_hour, (cell, lies_in) = year.timeline.steps_per_hour, self.cells
        without_grid = self.with_grid
        if year.is_down.any():
            without_grid = self._of(year.critical_kw, year.island_source_kw)

        def in_any_step_of_hour(by_step: Bools) -> Bools:
            return by_step.reshape(-1, per_hour).any(axis=1).repeat(per_hour)

        all_year = Knowledge(
            steps_per_hour=per_hour,
            steps_per_interval=year.steps_per_interval,
            month_end=month.size,
            leads=Leads.of(per_hour),
            hours=year.hours,
            is_down=year.is_down,
            hour_has_outage=in_any_step_of_hour(year.is_down),
            hour_is_announced=in_any_step_of_hour(year.is_announced),
            cell=cell,
            down_cell=len(lies_in) - 1,
            with_grid=self.with_grid,
            without_grid=without_grid,
            tariff=year.market,
            market=year.market,
            battery_payment=year.battery_payment,
            generator_payment=year.generator_payment,
            recent_peak_kw=_recent_peak_kw(year),
            has_had_surplus=_has_had_surplus(year),
        )
        all_year = as_declared(all_year)
        starts = np.flatnonzero(np.diff(month, prepend=-1)).tolist()
        return {
            start: all_year._replace(month_end=end, tariff=as_declared(year.prices(start)))
            for start, end in zip(starts, [*starts[1:], month.size], strict=True)
        }


def _recent_peak_kw(year: Year) -> Floats:
    net_kw, width = year.load_kw - year.source_kw, year.steps_per_interval
    day = 24 * year.timeline.steps_per_hour
    demand_kw = sliding_window_view(np.r_[net_kw[1 - day - width :], net_kw], width).mean(axis=1)
    return np.asarray(sliding_window_view(demand_kw, day + 1).max(axis=1))


def _has_had_surplus(year: Year) -> Bools:
    steps = SURPLUS_DAYS * 24 * year.timeline.steps_per_hour
    has_surplus = year.source_kw > year.load_kw
    so_far = np.r_[has_surplus[-steps:], has_surplus].cumsum()
    return np.asarray(so_far[steps:] > so_far[:-steps])
