"""The fuel that a generator burns at part load, beyond its share of that at full load."""

from typing import Any, NamedTuple

import numpy as np

from paywatt.arrays import Floats
from paywatt.outages.expectation import NOISE, Risk
from paywatt.outages.island import Backup, Island
from paywatt.outages.shortfall import in_parts


class PartLoad(NamedTuple):
    """Fuel runs straight from `idle_fraction` at no load to 1 at full load. With a `unit_kw`, only
    as many units run as are needed."""

    idle_fraction: float = 0
    least_fraction: float = 0
    unit_kw: float = 0

    @property
    def matters(self) -> bool:
        return bool(self.idle_fraction or self.least_fraction)

    def running_kw(self, output_kw: Floats, rating_kw: float) -> Floats:
        """The rating that must run for this output."""
        unit_kw = self.unit_kw or rating_kw or 1
        return np.asarray(np.minimum(np.ceil(output_kw / unit_kw - 1e-6) * unit_kw, rating_kw))

    def wasted_kw(self, output_kw: Floats, running_kw: Floats) -> Floats:
        return np.asarray(np.maximum(self.least_fraction * running_kw - output_kw, 0))

    def burned_kw(self, made_kw: Any, running_kw: Any) -> Any:
        """Its fuel, as the output that this would give at full load.

        >>> PartLoad(idle_fraction=0.2).burned_kw(25, 100)
        40.0
        """
        return made_kw * (1 - self.idle_fraction) + running_kw * self.idle_fraction

    def excess_kw(self, output_kw: Floats, rating_kw: float) -> Floats:
        """What it burns beyond its output, as it follows a load."""
        running_kw = self.running_kw(output_kw, rating_kw)
        made_kw = output_kw + self.wasted_kw(output_kw, running_kw)
        return np.asarray(np.maximum(self.burned_kw(made_kw, running_kw) - output_kw, 0))


def excess_kwh(curve: PartLoad, island: Island, risk: Risk, backup: Backup) -> float:
    """In a year's outages. The generator follows the load that the battery and the sources cannot
    carry, for as long as it has fuel. `backup` goes by the steps of the year."""
    events, total = risk.events, 0.0
    if not (curve.matters and backup.generator_kw and island.tank_kwh):
        return total
    for starts in in_parts(island, events, backup.at(events.starts)):
        hours, within = starts.grid.hours[:, None], starts.grid.within
        for state, chance in risk.chances.items():
            if not state.generator:
                continue
            outcome = starts.outcome(state)
            run, lacking_kw = outcome.without, outcome.without.need_kw
            if run.level_kwh is not None:
                empty_kw = np.minimum(run.level_kwh, 0) * island.discharge_efficiency / hours
                lacking_kw = np.maximum(lacking_kw - backup.battery_kw, 0) - empty_kw
            lacking_kw = lacking_kw * (lacking_kw > NOISE * island.critical_kw.max())
            output_kw = np.minimum(lacking_kw, backup.generator_kw)
            followed, excess = (
                within @ (kw * hours)
                for kw in (output_kw, curve.excess_kw(output_kw, backup.generator_kw))
            )
            fuelled = np.minimum(outcome.generated_kwh / np.maximum(followed, 1e-12), 1)
            by_length = events.interpolation @ (chance[:, None] * excess * fuelled)
            by_start = (by_length * events.by_length(starts.some)).sum(axis=0)
            total += float(by_start @ events.start_shares[starts.some])
    return total
