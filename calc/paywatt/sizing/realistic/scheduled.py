"""What a plain scheduler would save in a year that its settings were not drawn from."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from paywatt.arrays import Floats
from paywatt.simulation.control.scheduler import Trial, follow
from paywatt.sizing.realistic.running import Controlled
from paywatt.sizing.realistic.settings import candidate_settings, timetable_of
from paywatt.tariff.billing import monthly_lines
from paywatt.tariff.netting import Metered


class LoadChange(NamedTuple):
    """The site's load, moved later by whole weeks and multiplied by a factor."""

    weeks: int = 0
    factor: float = 1


OTHER_YEARS = (LoadChange(2, 1.05), LoadChange(-2, 0.95))
"""Settings fit the year that they come from too well, so these stand in for the next one. They were
chosen to match the true next year of metered buildings: see docs/validation.md."""
TOLERANCE_KWH = 1e-3


class Outcomes(NamedTuple):
    """For each table: dollars off the bill, dollars of wear, and the load lost in known outages."""

    savings: Floats
    wear: Floats
    unserved_kwh: Floats


@dataclass(frozen=True, eq=False)
class Scheduled:
    """A design whose battery has only a scheduler. A generator runs as under the controller."""

    controlled: Controlled
    without_battery: Controlled

    @property
    def settings(self) -> pd.DataFrame:
        """The table that saves most after wear. Of equals, the controller's usual actions win."""
        return self._best[0]

    @property
    def savings(self) -> float:
        """Dollars off a year's bill, with those settings."""
        return self._best[1]

    @cached_property
    def _best(self) -> tuple[pd.DataFrame, float]:
        tables = candidate_settings(self.controlled)
        found = self.outcomes(tables, OTHER_YEARS)
        # No saving is worth meeting the known outages with less than the usual actions would.
        is_safe = found.unserved_kwh <= found.unserved_kwh[0] + TOLERANCE_KWH
        worth = np.where(is_safe, found.savings - found.wear, -np.inf)
        best = int(np.isclose(worth, worth.max()).argmax())
        return tables[best], float(found.savings[best])

    def outcomes(self, tables: list[pd.DataFrame], loads: tuple[LoadChange, ...]) -> Outcomes:
        """Of a year on each table of settings, as a mean over the loads."""
        plant, year = self.controlled.plant, self.controlled.year
        timetables = [timetable_of(table, year.timeline, plant.full_kwh) for table in tables]
        net_kw = np.array([_net_kw(self.controlled, load) for load in loads])
        trials = [Trial(timetable, kw) for timetable in timetables for kw in net_kw]
        charge_kw = follow(plant, year.timeline, year.is_down, trials)
        charge_kw = charge_kw.reshape(len(tables), *net_kw.shape)
        drawn_kw = net_kw + charge_kw
        bills = np.apply_along_axis(self._bill, -1, drawn_kw).mean(axis=1)
        before = np.mean([self._bill(_net_kw(self.without_battery, load)) for load in loads])
        fuel_cost = self.controlled.fuel_cost_with_grid
        before += fuel_cost(self.without_battery.design) - fuel_cost(self.controlled.design)

        outage_hours = year.hours * year.is_down
        unserved_kwh = np.maximum(drawn_kw, 0).mean(axis=1) @ outage_hours
        # Energy that the controller served in outages, and the scheduler did not, is no saving.
        dark_kwh = unserved_kwh - self.controlled.design.dispatch.unserved_kw @ outage_hours
        price_per_kwh = self.controlled.plan.case.rates.first_price_per_kwh.mean()
        round_trip = plant.charge_efficiency * plant.discharge_efficiency
        savings = before - bills - np.maximum(dark_kwh, 0) * price_per_kwh / round_trip
        discharged_kwh = np.maximum(-charge_kw, 0).mean(axis=1) @ year.hours
        return Outcomes(savings, plant.wear_per_kwh * discharged_kwh, unserved_kwh)

    def _bill(self, drawn_kw: Floats) -> float:
        """Output that is sold on a meter of its own is left out: no battery changes it."""
        plan, plant = self.controlled.plan, self.controlled.plant
        site, rates, net_metered = plan.case.site, plan.case.rates, plan.design.net_metered
        is_curtailed = (rates.export_price_per_kwh < 0) & (plant.can_curtail and not net_metered)
        bought_kw = np.maximum(drawn_kw, 0) * site.grid_is_up
        sold_kw = np.clip(-drawn_kw, 0, plant.export_limit_kw) * (site.grid_is_up & ~is_curtailed)
        metered = Metered.of(bought_kw, sold_kw, site.expected_hours)
        return float(monthly_lines(rates, metered, net_metered)["total"].sum())


def _net_kw(controlled: Controlled, change: LoadChange) -> Floats:
    """The load that the sources and the generator leave. The sun and any outages do not move."""
    year, generator_kw = controlled.year, controlled.run.generator_kw
    steps = change.weeks * 7 * 24 * year.timeline.steps_per_hour
    load_kw = change.factor * np.roll(year.load_kw - generator_kw * ~year.is_down, steps)
    in_outage_kw = year.critical_kw - year.island_source_kw - generator_kw
    return np.where(year.is_down, in_outage_kw, load_kw - year.source_kw)
