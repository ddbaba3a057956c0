"""The day ahead, as it looks from each step of a month."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.simulation.control.forecasts import Forecast, forecast
from paywatt.simulation.control.plant import Plant, Reserve, Year

HORIZON_HOURS = 24
PUBLISHED_AT_HOUR = 13
LIKELY, WORST = range(2)
WORST_ERRORS = 3
"""The worst forecast adds this many standard errors to the net load."""


@dataclass(frozen=True, eq=False)
class Outlook:
    """A row for each step, and a column for each lead. The first column is that step
    itself, which is measured. Flows go first by the forecast: the likely one, or the worst.

    Attributes
    ----------
    net_kw : load less sources.
    most_charge_kw, most_discharge_kw : what the battery may do, but for the limits on purchases.
    spill_kw : the surplus that cannot be sold.
    buy, sell, payment : what a kWh costs, earns, and earns besides if the battery gives it.
    running_kw, generator_kw : what the generator gives anyway, and can add to a limit on purchases.
    cell : the group of demand charges that a step lies in; the last is for a grid that is down.
    """

    hours: Floats
    net_kw: Floats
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


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Makes each month's `Outlook`. `cell` is by step, and `down_cell` one past its highest."""

    plant: Plant
    year: Year
    reserve: Reserve
    cell: Ints
    down_cell: int

    def _forecasts(self, load_kw: Floats, source_kw: Floats) -> tuple[Forecast, Forecast]:
        year = self.year
        return (
            forecast(load_kw, year.timeline, year.load_error_fraction, goes_by_weekday=True),
            forecast(source_kw, year.timeline, year.solar_error_fraction, goes_by_weekday=False),
        )

    @cached_property
    def with_grid(self) -> tuple[Forecast, Forecast]:
        return self._forecasts(self.year.load_kw, self.year.source_kw)

    @cached_property
    def _without_grid(self) -> tuple[Forecast, Forecast]:
        return self._forecasts(self.year.critical_kw, self.year.island_source_kw)

    @cached_property
    def leads(self) -> tuple[Ints, Ints]:
        """The first hour goes step by step, and the rest by the hour: middle steps, and widths."""
        per_hour = self.year.timeline.steps_per_hour
        starts = np.r_[:per_hour, per_hour : (HORIZON_HOURS + 1) * per_hour : per_hour]
        return starts[:-1] + np.diff(starts) // 2, np.diff(starts)

    def of(self, now: Ints) -> Outlook:
        """`now` are the steps of one month, in order."""
        plant, year, reserve, timeline = self.plant, self.year, self.reserve, self.year.timeline
        (leads, widths), day = self.leads, 24 * timeline.steps_per_hour
        ahead = now[:, None] + leads
        steps, tomorrow = ahead % timeline.steps, ahead // day - now[:, None] // day
        is_down = year.is_down[steps] & (year.is_announced[steps] | year.is_down[now, None])

        def flows(forecasts: tuple[Forecast, Forecast]) -> Floats:
            (load, load_error), (sun, sun_error) = (
                series.ahead(now, ahead) for series in forecasts
            )
            margin = WORST_ERRORS * np.hypot(load_error, sun_error) * (leads > 0)
            lost = np.minimum(margin * sun_error**2 / (load_error**2 + sun_error**2 + 1e-30), sun)
            return np.array([[load, load + margin - lost], [sun, sun - lost]])

        load_kw, source_kw = flows(self.with_grid)
        if is_down.any():
            # Lost load is too dear to plan an outage on the likely forecast.
            worst = flows(self._without_grid)[:, WORST, None]
            load_kw, source_kw = np.where(is_down, worst, (load_kw, source_kw))

        is_afternoon = now[:, None] % day >= PUBLISHED_AT_HOUR * timeline.steps_per_hour
        is_out = (tomorrow == 0) | is_afternoon
        published = np.where(is_out, steps, steps - day)
        tariff = year.prices(int(now[0]))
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
            _, burned_kw = plant.genset(is_down=False).demand(running_kw[LIKELY])
            runs &= plant.fuel_per_kwh * burned_kw < (buy + to_generator) * running_kw[LIKELY]
        running_kw = running_kw * runs
        load_kw = load_kw - running_kw
        net_kw, limit_kw = load_kw - source_kw, np.where(is_down, 0, plant.export_limit_kw)
        power_kw = np.where(is_down, plant.island_battery_kw, plant.battery_kw)
        on_site_kw = source_kw + plant.island_generator_kw * is_down
        # In an event, the sources make way.
        taken_kw = np.where(plant.can_curtail & (payment > 0), load_kw, net_kw)
        taken_kw = np.maximum(taken_kw + np.where(sell + payment > 0, limit_kw, 0), 0)
        # Until a month's own limits are set, a step in it goes by the same one a week earlier.
        later = np.where(ahead > now[-1], steps - 7 * day, steps)
        return Outlook(
            hours=np.where(widths == 1, year.hours[steps], widths * timeline.hours_per_step),
            net_kw=net_kw,
            most_charge_kw=np.minimum(
                power_kw, np.where(plant.can_grid_charge, np.inf, on_site_kw)
            ),
            most_discharge_kw=np.minimum(
                power_kw, taken_kw if plant.can_export else np.minimum(taken_kw, load_kw)
            ),
            spill_kw=np.maximum(-net_kw[LIKELY] - limit_kw, 0),
            buy=np.where(is_down, plant.fuel_per_kwh, buy),
            sell=np.where(is_down, 0, np.maximum(sell, 0)),
            payment=payment,
            running_kw=running_kw[LIKELY],
            generator_kw=plant.generator_kw * (~runs & ~is_down),
            cell=np.where(is_down, self.down_cell, self.cell[later]),
            spared_per_kwh=np.where(is_down[:, 0], np.inf, reserve.spared_per_kwh),
            kept_kwh=np.where(is_down, plant.floor_kwh, reserve.kept_kwh[steps]),
            spared_kwh=np.where(is_down, reserve.in_outage_kwh[steps], reserve.spared_kwh[steps]),
        )
