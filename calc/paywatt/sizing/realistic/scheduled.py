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


@dataclass(frozen=True, eq=False)
class Scheduled:
    """A design whose battery has only a scheduler. A generator runs as under the controller."""

    controlled: Controlled
    without_battery: Controlled

    @property
    def settings(self) -> pd.DataFrame:
        """The table that saves most. Of equals, it is the nearest to what the controller does."""
        return self._best[0]

    @property
    def savings(self) -> float:
        """Dollars off a year's bill, with those settings."""
        return self._best[1]

    @cached_property
    def _best(self) -> tuple[pd.DataFrame, float]:
        tables = candidate_settings(self.controlled)
        savings = self.savings_with(tables, OTHER_YEARS)
        best = int(np.isclose(savings, savings.max()).argmax())
        return tables[best], float(savings[best])

    def savings_with(self, tables: list[pd.DataFrame], loads: tuple[LoadChange, ...]) -> Floats:
        """Dollars that each table of settings takes off a year's bill, as a mean over the loads."""
        plant, year = self.controlled.plant, self.controlled.year
        timetables = [timetable_of(table, year.timeline, plant.full_kwh) for table in tables]
        nets_kw = [_net_kw(self.controlled, load) for load in loads]
        trials = [Trial(timetable, net_kw) for timetable in timetables for net_kw in nets_kw]
        charges_kw = follow(plant, year.timeline, year.is_down, trials)
        bills = [
            self._bill(trial.net_kw + charge_kw)
            for trial, charge_kw in zip(trials, charges_kw, strict=True)
        ]
        before = np.mean([self._bill(_net_kw(self.without_battery, load)) for load in loads])
        return np.asarray(before - np.reshape(bills, (len(tables), len(loads))).mean(axis=1))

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
