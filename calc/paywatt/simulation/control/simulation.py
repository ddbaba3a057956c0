"""Model predictive control: a year run step by step, on forecasts of the next 24 hours.

At each step the controller plans ahead from what is known by then, and acts on the first step of
that plan. The plan is a set of levels of charge (`levels`) within limits on purchases
(`demand_limits`).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats
from paywatt.simulation.control.demand_limits import DemandLimits, cells_of
from paywatt.simulation.control.levels import Levels, levels
from paywatt.simulation.control.outlook import LIKELY, Forecaster, Outlook
from paywatt.simulation.control.plant import Plant, Reserve, Year
from paywatt.simulation.physics import ROUNDING

REPLAN_HOURS = 3
"""A plan older than this is made again before it sets a new peak."""
RETHINK_DAYS = 7
"""How often a limit that only forgoes cheap energy is weighed again."""
TOLERANCE = 0.03
"""Less than this share of the battery's power is not worth a new plan."""
MOST_DAYS_AT_ONCE = 2


class Run(NamedTuple):
    """By step: the battery's charging, negative as it discharges; its charge at the step's end; and
    the generator's output. Then the peak of each window, and the load forecast's error."""

    charge_kw: Floats
    stored_kwh: Floats
    generator_kw: Floats
    peak_kw: Floats
    load_error_fraction: float


class _Now(NamedTuple):
    """The first column of an `Outlook`."""

    hours: float
    net_kw: float
    most_charge_kw: float
    most_discharge_kw: float
    spill_kw: float
    running_kw: float
    generator_kw: float
    kept_kwh: float
    sells_dearer: bool
    cell: int

    @classmethod
    def each_of(cls, outlook: Outlook) -> list["_Now"]:
        flows = outlook.net_kw, outlook.most_charge_kw, outlook.most_discharge_kw
        series = (
            *(
                outlook.hours,
                *(flow_kw[LIKELY] for flow_kw in flows),
                outlook.spill_kw,
                outlook.running_kw,
            ),
            *(outlook.generator_kw, outlook.kept_kwh, outlook.sell > outlook.buy, outlook.cell),
        )
        return list(
            map(cls._make, zip(*(by_lead[:, 0].tolist() for by_lead in series), strict=True))
        )


def simulate(plant: Plant, year: Year, reserve: Reserve, first_kwh: float) -> Run:
    """The battery starts the year with `first_kwh`."""
    if not (plant.battery_kw or plant.generator_kw):
        return _with_nothing_to_choose(plant, year)
    month = year.timeline.month
    cell, lies_in = cells_of(year.windows, month.size)
    forecaster = Forecaster(plant, year, reserve, cell, len(lies_in) - 1)
    controller = _Controller(plant, year, DemandLimits(plant, year, lies_in), first_kwh)
    for steps in np.split(np.arange(month.size), np.flatnonzero(np.diff(month)) + 1):
        controller.run_month(forecaster.of(steps), int(month[steps[0]]))
    charge_kw, stored_kwh, generator_kw = np.array(controller.log).T
    peak_kw = controller.limits.peak_kw
    return Run(charge_kw, stored_kwh, generator_kw, peak_kw, forecaster.with_grid[0].error_fraction)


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
        self._tank_kwh = self.plant.tank_kwh
        self._down_cell = len(self.limits.lies_in) - 1
        self._tiny_kw = 1e-9 * max(self.plant.battery_kw, 1)

    def run_month(self, outlook: Outlook, month: int) -> None:
        """Levels are worked out for some steps ahead, and again whenever a limit moves. Each row of
        them rests only on what is known at its own step."""
        limits, per_hour = self.limits, self.year.timeline.steps_per_hour
        limits.start_month(month)
        nows, day = _Now.each_of(outlook), 24 * per_hour
        least_kw = TOLERANCE * self.plant.battery_kw
        rate_per_kw = self._at_stake_per_kw(month)
        row, planned_at, days = 0, -RETHINK_DAYS * day, 1
        while row < len(nows):
            by_cell = limits.by_cell()
            rows = slice(row, (row // day + days) * day)
            known = levels(self.plant, outlook, rows, by_cell, rate_per_kw)
            limit_kw, metered_kw, days = by_cell.tolist(), limits.by_cell(False).tolist(), 1
            for level in map(Levels._make, known.tolist()):
                now, age = nows[row], row - planned_at
                limit, is_up = limit_kw[now.cell], now.cell != self._down_cell
                charge_kw, lacking_kw, forgone_kw = self._choose(now, level, limit)
                beyond_kw = min(now.net_kw + charge_kw, limit) - metered_kw[now.cell]
                # A new plan is slow, so the less urgent the reason, the older the last must be.
                if is_up and (
                    (lacking_kw * now.hours > least_kw and age >= per_hour)
                    or (beyond_kw > least_kw and age >= REPLAN_HOURS * per_hour)
                    or (forgone_kw > least_kw and age >= RETHINK_DAYS * day)
                ):
                    limits.plan(outlook, row, self.stored_kwh, (len(nows) - row) / day)
                    planned_at = row
                    if (limits.by_cell() != by_cell).any():
                        break
                bought_kw = self._act(now, charge_kw, limit)
                row += 1
                if is_up and bought_kw > metered_kw[now.cell] + self._tiny_kw:
                    limits.record(now.cell, bought_kw)
                    metered_kw = limits.by_cell(False).tolist()
                    if bought_kw > limit + self._tiny_kw:
                        break
                if self._tank_kwh <= 0 < limits.island_kw:
                    limits.island_kw = 0
                    break
            else:
                days = MOST_DAYS_AT_ONCE

    def _at_stake_per_kw(self, month: int) -> float:
        """What a higher peak in this month could cost. No saving is worth an overload."""
        year = self.year
        if year.load_kw.max() > self.plant.import_limit_kw:
            return np.inf
        in_month = year.timeline.month == month
        return sum(window.rate_per_kw for window in year.windows if in_month[window.steps].any())

    def _choose(self, now: _Now, level: Levels, limit_kw: float) -> tuple[float, float, float]:
        """The kW to charge at, and the kW that the limit keeps from what is needed and wanted."""
        plant, stored, net_kw = self.plant, self.stored_kwh, now.net_kw
        into, out_of = plant.charge_efficiency * now.hours, plant.discharge_efficiency / now.hours

        def to(kwh: float) -> float:
            return (kwh - stored) / into if kwh > stored else (kwh - stored) * out_of

        # First what prices alone would have it do: sell, serve the load, or charge.
        surplus_kw = max(-net_kw, 0)
        if stored > level.to_grid and now.most_discharge_kw > max(net_kw, 0):
            wanted = min(to(level.to_grid), max(to(level.to_load), min(-net_kw, 0)))
        elif stored > level.to_load and net_kw > 0:
            wanted = max(to(level.to_load), -net_kw)
        else:
            from_grid = 0 if now.sells_dearer and surplus_kw else to(level.from_grid)
            wanted = max(from_grid, min(to(level.from_surplus), surplus_kw), now.spill_kw)
        # Then what the coming peaks call for.
        wanted = max(wanted, to(level.safe))
        needed, room_kw = to(level.needed), limit_kw - net_kw
        if now.cell == self._down_cell and plant.part_load.matters and net_kw > 0:
            # Cycle charging: the generator rests while the battery can carry the whole load.
            spare_kw = max(to(max(level.safe, level.to_load)), -now.most_discharge_kw)
            is_carried = spare_kw <= self._tiny_kw - net_kw
            least_kw = plant.part_load.least_fraction * limit_kw - net_kw
            wanted = -net_kw if is_carried else max(wanted, to(level.from_grid), least_kw)
        most_kw = min(now.most_charge_kw, to(plant.full_kwh))
        if now.cell != self._down_cell:
            # Not even the reserve is refilled past what the connection can supply.
            most_kw = min(most_kw, max(plant.import_limit_kw + now.generator_kw - net_kw, 0))
        least_kw = min(max(to(now.kept_kwh), -now.most_discharge_kw), most_kw)
        charge_kw = max(min(wanted, room_kw), min(needed, room_kw + now.generator_kw))
        lacking_kw = min(needed, most_kw) - room_kw - now.generator_kw
        return max(min(charge_kw, most_kw), least_kw), lacking_kw, min(wanted, most_kw) - room_kw

    def _act(self, now: _Now, charge_kw: float, limit_kw: float) -> float:
        """Returns the kW that are bought."""
        plant, drawn_kw = self.plant, now.net_kw + charge_kw
        if now.cell == self._down_cell:
            generator_kw = min(max(drawn_kw, 0), limit_kw)
        else:
            generator_kw = min(max(drawn_kw - limit_kw, 0), now.generator_kw)
        generator_kw = self._fuelled(generator_kw + now.running_kw, now)
        if now.cell == self._down_cell:
            charge_kw = min(charge_kw, max(generator_kw - now.net_kw, 0))
        self.stored_kwh += float(plant.storage.gain_kw(charge_kw)) * now.hours
        self.log.append((charge_kw, self.stored_kwh, generator_kw))
        return drawn_kw + now.running_kw - generator_kw

    def _fuelled(self, output_kw: float, now: _Now) -> float:
        """As much of this output as the tank allows."""
        if not output_kw or self._tank_kwh == np.inf:
            return output_kw
        genset = self.plant.genset(is_down=now.cell == self._down_cell)
        made_kw, burned_kw = genset.step(self._tank_kwh, output_kw, now.hours)
        is_dry = made_kw < output_kw * (1 - ROUNDING)
        self._tank_kwh = 0 if is_dry else self._tank_kwh - float(burned_kw) * now.hours
        return min(float(made_kw), output_kw)
