"""The day ahead, as it looks from each step of a month."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from paywatt.arrays import Bools, Floats, Ints
from paywatt.simulation.control.forecasts import Forecast, Leads, forecast
from paywatt.simulation.control.plant import EnergyPrices, Plant, Reserve, Year

PUBLISHED_AT_HOUR = 13
SURPLUS_DAYS = 14
OUTAGE_ERRORS = 4.5
"""An outage is planned for a net load this many standard errors high. With 3, a daily outage left
load unserved at three of nine metered buildings."""
EXCESS_SHARE, EXCESS_HOURS, MOST_EXCESS_ERRORS = 0.4, 8.0, 0.6
"""A load above the peak so far is unusual, and tends to outlast its forecast. So this share of the
excess is added to the forecast, fades over so many hours, and is capped in standard errors."""


@dataclass(frozen=True, eq=False)
class Outlook:
    """A row for each step, and a column for each lead. The first column is that step
    itself, which is measured.

    Attributes
    ----------
    net_kw, spread_kw : load less sources, and with the grid up, the standard error of that.
    outage_margin_kw : with the grid down, the further load that must be allowed for.
    most_charge_kw, most_discharge_kw : what the battery may do, but for the limits on purchases.
    spill_kw : the surplus that cannot be sold. It is none if the grid will pay to charge later.
    buy, sell, payment : what a kWh costs, earns, and earns besides if the battery gives it.
    running_kw, generator_kw : what the generator gives anyway, and can add to a limit on purchases.
    recent_peak_kw : by step, the last day's highest net load. It is infinite ahead of an outage,
        for which the battery must charge whatever the peak.
    has_had_surplus : by step, whether the sources outran the load in the last fortnight.
    cell : the group of demand charges that a step lies in; the last is for a grid that is down.
    """

    hours: Floats
    net_kw: Floats
    spread_kw: Floats
    outage_margin_kw: Floats
    most_charge_kw: Floats
    most_discharge_kw: Floats
    spill_kw: Floats
    buy: Floats
    sell: Floats
    payment: Floats
    running_kw: Floats
    generator_kw: Floats
    cell: Ints
    kept_kwh: Floats
    spared_kwh: Floats
    spared_per_kwh: Floats
    recent_peak_kw: Floats
    has_had_surplus: Bools

    def caution_kw(self, rows: slice, limit_kw: Floats) -> Floats:
        """What is added to the net load in planning the limits on purchases, which go by cell."""
        held_kw = limit_kw[self.cell[rows, :1]]
        excess_kw = np.maximum(self.net_kw[rows, :1] - self.generator_kw[rows, :1] - held_kw, 0)
        # Until a month has a peak, no load is unusual.
        lasting_kw = EXCESS_SHARE * excess_kw * (held_kw > 0)
        lasting_kw = lasting_kw * np.exp((1 - self.hours[rows].cumsum(axis=1)) / EXCESS_HOURS)
        lasting_kw = np.minimum(lasting_kw, MOST_EXCESS_ERRORS * self.spread_kw[rows])
        return np.asarray(lasting_kw + self.outage_margin_kw[rows])


class Forecasts:
    """Of a year's load, sources and prices. They are the same for any battery."""

    def __init__(self, year: Year) -> None:
        self._year = year
        self._prices: dict[int, EnergyPrices] = {}

    def prices(self, start: int) -> EnergyPrices:
        """For the month that starts at this step."""
        if start not in self._prices:
            self._prices[start] = self._year.prices(start)
        return self._prices[start]

    def _of(self, load_kw: Floats, source_kw: Floats) -> tuple[Forecast, Forecast]:
        year = self._year
        return (
            forecast(load_kw, year.timeline, year.load_error_fraction, goes_by_weekday=True),
            forecast(source_kw, year.timeline, year.solar_error_fraction, goes_by_weekday=False),
        )

    @cached_property
    def with_grid(self) -> tuple[Forecast, Forecast]:
        return self._of(self._year.load_kw, self._year.source_kw)

    @cached_property
    def without_grid(self) -> tuple[Forecast, Forecast]:
        return self._of(self._year.critical_kw, self._year.island_source_kw)

    @cached_property
    def recent_peak_kw(self) -> Floats:
        year, day = self._year, 24 * self._year.timeline.steps_per_hour
        net_kw, width = year.load_kw - year.source_kw, year.steps_per_interval
        demand_kw = sliding_window_view(np.r_[net_kw[1 - day - width :], net_kw], width).mean(
            axis=1
        )
        return np.asarray(sliding_window_view(demand_kw, day + 1).max(axis=1))

    @cached_property
    def has_had_surplus(self) -> Bools:
        year = self._year
        steps = SURPLUS_DAYS * 24 * year.timeline.steps_per_hour
        has_surplus = year.source_kw > year.load_kw
        so_far = np.r_[has_surplus[-steps:], has_surplus].cumsum()
        return np.asarray(so_far[steps:] > so_far[:-steps])


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Makes each month's `Outlook`. `cell` is by step, and `down_cell` one past its highest."""

    plant: Plant
    year: Year
    reserve: Reserve
    forecasts: Forecasts
    cell: Ints
    down_cell: int

    def _in_any_step_of_hour(self, by_step: Bools) -> Bools:
        per_hour = self.year.timeline.steps_per_hour
        return by_step.reshape(-1, per_hour).any(axis=1).repeat(per_hour)

    @cached_property
    def _hour_has_outage(self) -> Bools:
        return self._in_any_step_of_hour(self.year.is_down)

    @cached_property
    def _is_announced(self) -> Bools:
        return self._in_any_step_of_hour(self.year.is_announced)

    def of(self, now: Ints) -> Outlook:
        """`now` are the steps of one month, in order."""
        plant, year, reserve, timeline = self.plant, self.year, self.reserve, self.year.timeline
        per_hour, day = timeline.steps_per_hour, 24 * timeline.steps_per_hour
        middles, widths = (by_step[now % per_hour] for by_step in Leads.of(per_hour))
        ahead = now[:, None] + middles
        steps, tomorrow = ahead % timeline.steps, ahead // day - now[:, None] // day
        # A lead of several steps is taken to be an outage if any part of its hour is.
        is_down = np.where(widths == 1, year.is_down[steps], self._hour_has_outage[steps])
        is_down &= self._is_announced[steps] | year.is_down[now, None]

        load, sun = self.forecasts.with_grid
        load_kw, source_kw = load.mean_kw[now], sun.mean_kw[now]
        spread_kw = np.hypot(load.spread_kw[now], sun.spread_kw[now]) * ~is_down
        outage_margin_kw = np.zeros_like(spread_kw)
        if is_down.any():
            load, sun = self.forecasts.without_grid
            load_kw = np.where(is_down, load.mean_kw[now], load_kw)
            source_kw = np.where(is_down, sun.mean_kw[now], source_kw)
            # At the worst, the sources give nothing.
            outage_margin_kw = is_down * np.minimum(
                OUTAGE_ERRORS * np.hypot(load.spread_kw[now], sun.spread_kw[now]),
                OUTAGE_ERRORS * load.spread_kw[now] + source_kw,
            )

        is_afternoon = now[:, None] % day >= PUBLISHED_AT_HOUR * timeline.steps_per_hour
        is_out = (tomorrow == 0) | is_afternoon
        published = np.where(is_out, steps, steps - day)
        tariff = self.forecasts.prices(int(now[0]))
        buy, sell = (
            price[steps] + adder[published]
            for price, adder in zip(tariff, year.market, strict=True)
        )
        payment, to_generator = (
            offered[steps] * (is_out & ~is_down)
            for offered in (year.battery_payment, year.generator_payment)
        )
        makes_way = plant.can_curtail & (to_generator > 0)
        running_kw = np.clip(load_kw - source_kw * ~makes_way, 0, plant.generator_kw)
        runs = ~is_down & (plant.fuel_per_kwh - to_generator < buy)
        if plant.generator_kw and plant.part_load.matters:
            # It beats the grid only at a load that is high enough to pay for its idle fuel.
            _, burned_kw = plant.genset(is_down=False).demand(running_kw)
            runs &= plant.fuel_per_kwh * burned_kw < (buy + to_generator) * running_kw
        running_kw = running_kw * runs
        load_kw = load_kw - running_kw
        net_kw, limit_kw = load_kw - source_kw, np.where(is_down, 0, plant.export_limit_kw)
        power_kw = np.where(is_down, plant.island_battery_kw, plant.battery_kw)
        on_site_kw = source_kw + plant.island_generator_kw * is_down
        # In an event, the sources make way.
        taken_kw = np.where(plant.can_curtail & (payment > 0), load_kw, net_kw)
        taken_kw = np.maximum(taken_kw + np.where(sell + payment > 0, limit_kw, 0), 0)
        # Where the grid pays for use, a surplus is curtailed, and all charging is bought.
        is_paid = plant.can_curtail & (buy < 0) & (sell <= 0) & ~is_down
        # Until a month's own limits are set, a step in it goes by the same one a week earlier.
        later = np.where(ahead > now[-1], steps - 7 * day, steps)
        return Outlook(
            hours=np.where(widths == 1, year.hours[steps], widths * timeline.hours_per_step),
            net_kw=net_kw,
            spread_kw=spread_kw,
            outage_margin_kw=outage_margin_kw,
            most_charge_kw=np.minimum(
                power_kw, np.where(plant.can_grid_charge, np.inf, on_site_kw)
            ),
            most_discharge_kw=np.minimum(
                power_kw, taken_kw if plant.can_export else np.minimum(taken_kw, load_kw)
            ),
            spill_kw=np.maximum(-net_kw - limit_kw, 0) * ~is_paid.any(axis=1, keepdims=True),
            buy=np.where(is_down, plant.fuel_per_kwh, buy),
            sell=np.where(is_paid, buy, np.maximum(sell, 0) * ~is_down),
            payment=payment,
            running_kw=running_kw,
            generator_kw=plant.generator_kw * (~runs & ~is_down),
            cell=np.where(is_down, self.down_cell, self.cell[later]),
            spared_per_kwh=np.where(is_down[:, 0], np.inf, reserve.spared_per_kwh),
            kept_kwh=np.where(is_down, plant.floor_kwh, reserve.kept_kwh[steps]),
            spared_kwh=np.where(is_down, reserve.in_outage_kwh[steps], reserve.spared_kwh[steps]),
            recent_peak_kw=np.where(
                is_down.any(axis=1), np.inf, self.forecasts.recent_peak_kw[now]
            ),
            has_had_surplus=self.forecasts.has_had_surplus[now],
        )
