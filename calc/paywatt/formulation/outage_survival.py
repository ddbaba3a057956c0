"""Requirements to lose no load in some outages, by feasibility cuts under their unserved kWh."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from paywatt.optimization.expression import Expr
from paywatt.optimization.program import Program
from paywatt.outages.events import Events
from paywatt.outages.failures import WORKING
from paywatt.simulation.cuts import UNSERVED_KWH, cost_cuts
from paywatt.simulation.island import Backup
from paywatt.site.case import Case

TOLERANCE = 2e-8
"""Unserved energy that is overlooked, as a share of the peak load for the outage's length."""
ALWAYS_WORKING = {WORKING: np.ones(1)}
SOURCES_PER_PEAK = np.r_[0, np.geomspace(0.25, 16, 7)]
"""The kW of each source, over the peak load, at each of which the hardest step is looked for."""


@dataclass(eq=False)
class Survival:
    """`backup` holds the program's variables. No outage may lose more than `slack` kWh, with only
    the `usable_share` of the tank."""

    program: Program
    case: Case
    backup: Backup
    slack: Expr
    usable_share: float = 1

    @cached_property
    def outages(self) -> dict[str, Events]:
        """By the name of their rows."""
        required = self.case.survival_requirements()
        return {key.removeprefix("resilience."): events for key, events in required}

    def add_power_rows(self) -> None:
        """There must be enough kW for the first step of each outage. The cuts would come to that
        only by degrees, since each goes by the mean lack over many steps."""
        island, backup = self.case.island, self.backup
        for events in self.outages.values():
            load_kw = island.critical_kw[events.starts]
            output_kw = np.sum(island.source_kw_per_kw, axis=0)[events.starts] * load_kw.max()
            hardest = np.argmax(load_kw - np.outer(SOURCES_PER_PEAK, output_kw), axis=1)
            steps = events.starts[np.unique(hardest)]
            supply_kw = Expr.of(backup.battery_kw) + backup.generator_kw
            for kw, per_kw in zip(backup.source_kw, island.source_kw_per_kw, strict=True):
                supply_kw += kw * per_kw[steps]
            hours = min(events.timeline.hours_per_step, events.hours[-1])
            lost_kwh = (island.critical_kw[steps] - supply_kw) * hours
            self.program.at_most("survival_power", lost_kwh, self.slack)

    def add_cuts(self, design: Backup, slack_kwh: float) -> bool:
        """For each outage in which this design loses more than that. Says whether there is any."""
        island, is_cut = self.case.island, False
        island = replace(island, tank_kwh=island.tank_kwh * self.usable_share)
        for name, events in self.outages.items():
            at_starts = design.at(events.starts)
            cuts = cost_cuts(island, events, at_starts, ALWAYS_WORKING, UNSERVED_KWH, exact=True)
            excess_kwh = cuts.height(at_starts) - slack_kwh
            broken = excess_kwh > TOLERANCE * self.program.scale * events.hours[-1]
            if broken.any():
                least = cuts[broken].height(self.backup.at(events.starts[broken]))
                self.program.at_most(name, least, self.slack)
                is_cut = True
        return is_cut
