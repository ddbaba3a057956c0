"""Model predictive control: a year run step by step, on forecasts of the next 24 hours.

At each step the controller plans ahead from what is known by then, and acts on the first step of
that plan. The plan is a set of levels of charge (`levels`) within limits on purchases
(`demand_limits`), and `step` acts on them.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats
from paywatt.simulation.control.demand_limits import DemandLimits, cells_of
from paywatt.simulation.control.levels import Levels, levels
from paywatt.simulation.control.outlook import Forecaster, Forecasts, Outlook
from paywatt.simulation.control.plant import Plant, Reserve, Year
from paywatt.simulation.control.step import Choice, Now, choose
from paywatt.simulation.physics import ROUNDING

REPLAN_HOURS = 1
"""The least time between two plans."""
RETHINK_DAYS = 7
"""How often a limit that only forgoes cheap energy is weighed again."""
TOLERANCE = 0.01
"""Less than this share of the equipment's power is not worth a new plan."""
MOST_DAYS_AT_ONCE = 2


class Run(NamedTuple):
    """By step: the battery's charging, negative as it discharges; its charge at the step's end; and
    the generator's output. Then the peak of each window, and the load forecast's error."""

    charge_kw: Floats
    stored_kwh: Floats
    generator_kw: Floats
    peak_kw: Floats
    load_error_fraction: float


def simulate(
    plant: Plant, year: Year, reserve: Reserve, first_kwh: float, forecasts: Forecasts | None = None
) -> Run:
    """The battery starts the year with `first_kwh`. The year's `forecasts` may be at hand."""
    if not (plant.battery_kw or plant.generator_kw):
        return _with_nothing_to_choose(plant, year)
    month = year.timeline.month
    cell, lies_in = cells_of(year.windows, month.size)
    forecasts = forecasts or Forecasts(year)
    forecaster = Forecaster(plant, year, reserve, forecasts, cell, len(lies_in) - 1)
    controller = _Controller(plant, year, DemandLimits(plant, year, lies_in), first_kwh)
    for steps in np.split(np.arange(month.size), np.flatnonzero(np.diff(month)) + 1):
        controller.run_month(forecaster.of(steps), int(month[steps[0]]))
    charge_kw, stored_kwh, generator_kw = np.array(controller.log).T
    peak_kw = controller.limits.peak_kw
    return Run(charge_kw, stored_kwh, generator_kw, peak_kw, forecasts.with_grid[0].error_fraction)


def _with_nothing_to_choose(plant: Plant, year: Year) -> Run:
    """A generator follows the load in outages, for as long as it has fuel."""
    none = np.zeros(year.hours.size)
    wanted_kw = np.maximum(year.critical_kw - year.island_source_kw, 0) * year.is_down
    made_kw, burned_kw = plant.genset(is_down=True).demand(wanted_kw)
    has_fuel = (burned_kw * year.hours).cumsum() <= plant.tank_kwh
    return Run(none, none, np.minimum(made_kw, wanted_kw) * has_fuel, np.zeros(0), np.nan)


@dataclass(eq=False)
class _Controller:
    plant: Plant
    year: Year
    limits: DemandLimits
    stored_kwh: float

    def __post_init__(self) -> None:
        self.log: list[tuple[float, float, float]] = []
        self._tank_kwh, self._kwh_before_interval = self.plant.tank_kwh, self.stored_kwh
        self._day = 24 * self.year.timeline.steps_per_hour
        self._tiny_kw = 1e-9 * max(self.plant.battery_kw, 1)
        self._least_kw = TOLERANCE * (self.plant.battery_kw + self.plant.generator_kw)

    def run_month(self, outlook: Outlook, month: int) -> None:
        """Levels are worked out for a day or two ahead, and again whenever a limit moves. Each row
        of them rests only on what is known at its own step."""
        self.limits.start_month(month)
        self._row, self._planned_at = 0, -RETHINK_DAYS * self._day
        down_cell = len(self.limits.lies_in) - 1
        nows, rate_per_kw, days = Now.each_of(outlook, down_cell), self._at_stake_per_kw(month), 1
        while self._row < len(nows):
            rows = slice(self._row, (self._row // self._day + days) * self._day)
            known = levels(self.plant, outlook, rows, self.limits.by_cell(), rate_per_kw)
            has_held = self._run_while_limits_hold(outlook, nows[rows], known)
            days = MOST_DAYS_AT_ONCE if has_held else 1

    def _run_while_limits_hold(self, outlook: Outlook, nows: list[Now], known: Floats) -> bool:
        """Returns whether they held to the last of these steps."""
        limits = self.limits
        by_cell, metered = limits.by_cell().tolist(), limits.by_cell(planned=False).tolist()
        for now, level in zip(nows, map(Levels._make, known.tolist()), strict=True):
            limit_kw, is_up = by_cell[now.cell], not now.is_down
            allowed_kw = limits.allowed_kw(limit_kw) if is_up else limit_kw
            ceiling_kw = np.inf
            if limit_kw < now.expected_peak_kw:
                # Charging must not make certain a peak that is only forecast, and may never come.
                ceiling_kw = limits.allowed_kw(max(metered[now.cell], now.recent_peak_kw))
            choice = choose(self.plant, now, level, self.stored_kwh, allowed_kw, ceiling_kw)
            if not self._row % self.year.steps_per_interval:
                self._kwh_before_interval = self.stored_kwh
            if is_up and self._needs_plan(now, choice, limit_kw, metered[now.cell]):
                days_left = (len(outlook.cell) - self._row) / self._day
                limits.plan(outlook, self._row, self._kwh_before_interval, days_left)
                self._planned_at = self._row
                if limits.by_cell().tolist() != by_cell:
                    return False
            bought_kw = self._act(now, choice.charge_kw, allowed_kw)
            demand_kw = limits.meter(max(bought_kw, 0) if is_up else 0)
            self._row += 1
            if is_up and demand_kw > metered[now.cell] + self._tiny_kw:
                limits.record(now.cell, demand_kw)
                metered = limits.by_cell(planned=False).tolist()
                if demand_kw > limit_kw + self._tiny_kw:
                    return False
            if self._tank_kwh <= 0 < limits.island_kw:
                limits.island_kw = 0
                return False
        return True

    def _needs_plan(self, now: Now, choice: Choice, limit_kw: float, metered_kw: float) -> bool:
        """Whether the limit cannot be held, is about to become a peak, or has long been costly."""
        age_steps = self._row - self._planned_at
        age_hours = age_steps * 24 / self._day
        # Each step of a metering interval tells more of what its mean will be.
        is_same_interval = 0 < age_steps <= self._row % self.year.steps_per_interval
        if age_hours < REPLAN_HOURS and not is_same_interval:
            return False
        beyond_kw = min(now.net_kw + choice.charge_kw, limit_kw) - metered_kw
        if max(choice.lacking_kw * now.hours, beyond_kw) > self._least_kw:
            return True
        return choice.forgone_kw > self._least_kw and age_hours >= RETHINK_DAYS * 24

    def _at_stake_per_kw(self, month: int) -> float:
        """What a higher peak in this month could cost. No saving is worth an overload."""
        year = self.year
        if year.load_kw.max() > self.plant.import_limit_kw:
            return np.inf
        in_month = year.timeline.month == month
        months_billed = max(float(year.ratchet[:, month].sum()), 1)
        return sum(
            window.rate_per_kw * (months_billed if window.is_ratcheted else 1)
            for window in year.windows
            if in_month[window.steps].any()
        )

    def _act(self, now: Now, charge_kw: float, limit_kw: float) -> float:
        """Returns the kW that are bought."""
        plant, drawn_kw = self.plant, now.net_kw + charge_kw
        if now.is_down:
            generator_kw = min(max(drawn_kw, 0), limit_kw)
        else:
            generator_kw = min(max(drawn_kw - limit_kw, 0), now.generator_kw)
        generator_kw = self._fuelled(generator_kw + now.running_kw, now)
        if now.is_down:
            charge_kw = min(charge_kw, max(generator_kw - now.net_kw, 0))
        self.stored_kwh += float(plant.storage.gain_kw(charge_kw)) * now.hours
        self.log.append((charge_kw, self.stored_kwh, generator_kw))
        return drawn_kw + now.running_kw - generator_kw

    def _fuelled(self, output_kw: float, now: Now) -> float:
        """As much of this output as the tank allows."""
        if not output_kw or self._tank_kwh == np.inf:
            return output_kw
        genset = self.plant.genset(is_down=now.is_down)
        made_kw, burned_kw = genset.step(self._tank_kwh, output_kw, now.hours)
        is_dry = made_kw < output_kw * (1 - ROUNDING)
        self._tank_kwh = 0 if is_dry else self._tank_kwh - float(burned_kw) * now.hours
        return min(float(made_kw), output_kw)
