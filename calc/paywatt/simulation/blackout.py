"""An outage from each hour of the year, stepped until the load falls short."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.outages.events import on_the_hour
from paywatt.outages.failures import WORKING, State
from paywatt.simulation import policies
from paywatt.simulation.blackout_loop import Outages, Ways, until_short
from paywatt.simulation.compiling import as_declared
from paywatt.simulation.island import Backup, Island
from paywatt.simulation.physics import Microgrid, StepFlows, Supplies
from paywatt.timeline import Timeline

Control = Literal["planned", "generator_first", "reopt_api"]
ROUNDING_KWH = 5e-6
SOLVER_ROUNDING = 1e-7
"""An optimized design survives with nothing to spare, so planned control also overlooks this
share of the peak load for each hour so far."""


@dataclass(frozen=True, eq=False)
class Blackout:
    """A design that is cut off from the grid.

    Attributes
    ----------
    timeline, island, backup : the site and the design. `backup` goes by the steps of the year.
    control : `planned` is the best dispatch, as in sizing. `generator_first` follows fixed rules:
        PV, then the generator, then the battery. `reopt_api` adds a quirk of REopt's to those.
    required_hours : the lengths that the design must survive, which a plan is also made for.
    starts : the steps in which outages start. None is every hour.
    """

    timeline: Timeline
    island: Island
    backup: Backup
    control: Control = "planned"
    required_hours: tuple[float, ...] = ()
    starts: Ints | None = None

    def hours_survived(
        self,
        horizon_hours: int,
        state: State = WORKING,
        generator_hours: Any = np.inf,
        to_the_end: bool = False,
    ) -> tuple[Floats, Floats]:
        """The hours until the first shortfall, by start, and the mean kWh unserved by each step.

        Parameters
        ----------
        horizon_hours : the longest outage.
        state : whether the sources and the battery work.
        generator_hours : when the generator fails: one number, or one for each start.
        to_the_end : whether to go on once every start has fallen short.
        """
        count = horizon_hours * self.timeline.steps_per_hour
        outages = self._outages(state, generator_hours)
        steps, _, mean_unserved_kwh = self._until_short(outages, count, to_the_end)
        return steps / self.timeline.steps_per_hour, mean_unserved_kwh

    def hours_carried(self, horizon_hours: int, state: State, generator_hours: Any) -> Floats:
        """The same hours, with the part of the last step that passes before the energy runs out."""
        count, hours = horizon_hours * self.timeline.steps_per_hour, self.timeline.hours_per_step
        outages = self._outages(state, generator_hours)
        steps, short_kwh, _ = self._until_short(outages, count, to_the_end=False)
        is_up = steps < outages.generator_steps
        net_kw = _net_kw(outages, np.minimum(steps, count - 1), is_up)
        generator_kw, battery_kw = outages.microgrid.genset.kw * is_up, outages.microgrid.storage.kw
        # The generator, the battery or both may be spent. The least lack gives the earliest time.
        lacks_kw = np.array([net_kw, net_kw - generator_kw])
        lacks_kw = np.concatenate([lacks_kw, lacks_kw - battery_kw])
        lack_kw = np.where(lacks_kw > self._overlooked_kw, lacks_kw, np.inf).min(axis=0)
        dark_hours = np.where(np.isfinite(lack_kw), np.minimum(short_kwh / lack_kw, hours), hours)
        return np.asarray(np.minimum((steps + 1) * hours - dark_hours, horizon_hours))

    @cached_property
    def _overlooked_kw(self) -> float:
        if self.control != "planned":
            return 0.0
        source_kw = self.island.critical_kw - self.island.net_kw(self.backup)
        largest_kw = max(self.island.critical_kw.max(), self.backup.battery_kw, source_kw.max())
        return float(SOLVER_ROUNDING * largest_kw)

    def _until_short(
        self, outages: Outages, count: int, to_the_end: bool
    ) -> tuple[Ints, Floats, Floats]:
        ends_hours = 1 + np.arange(count) * self.timeline.hours_per_step
        overlooked_kwh = ROUNDING_KWH + self._overlooked_kw * ends_hours
        # Waste at part load costs only fuel, so it loses no load while the fuel is unlimited.
        genset = outages.microgrid.genset
        waste_matters = genset.kw and genset.part_load.matters and np.isfinite(outages.tank_kwh)
        ways = Ways(np.zeros(0, np.intp), np.zeros((1, count)))
        if self.control != "planned" or waste_matters:
            ways = self._ways(outages.microgrid, count)
        return until_short(outages, ways, overlooked_kwh, to_the_end)

    def flows(self, hours: int) -> list[StepFlows]:
        """An outage from one start, under the policy that serves most with the least fuel."""
        outages = self._outages(WORKING, np.inf)
        steps = np.arange(hours * self.timeline.steps_per_hour)
        microgrid, net_kw = outages.microgrid, _net_kw(outages, steps[:, None], True)
        ways = self._ways(microgrid, steps.size)
        first = Supplies(outages.stored_kwh, outages.tank_kwh)
        runs = []
        for planned_hours in ways.planned_hours:
            reserves_kwh = policies.reserves_kwh(microgrid, net_kw, planned_hours)
            conditions = [
                policies.Conditions(kw, outages.hours, True, kwh, step >= outages.tank_steps)
                for step, (kw, kwh) in enumerate(zip(net_kw, reserves_kwh, strict=True))
            ]
            runs += [[*policies.run(microgrid, way, first, conditions)] for way in ways.policies]

        def losses(run: list[StepFlows]) -> tuple[float, float]:
            unserved_kw = np.sum([flows.unserved_kw for flows in run])
            return round(unserved_kw, 3), np.sum([flows.burned_kw for flows in run])

        return min(runs, key=losses)

    def _outages(self, state: State, generator_hours: Any) -> Outages:
        per_hour, island, backup = self.timeline.steps_per_hour, self.island, self.backup
        starts = on_the_hour(self.timeline) if self.starts is None else self.starts
        net_kw = [
            [island.net_kw(backup, now, after_hours) for after_hours in (0, np.inf)]
            for now in (state, replace(state, generator=False))
        ]
        outages = Outages(
            microgrid=island.microgrid(backup, state),
            starts=starts,
            stored_kwh=np.minimum(backup.stored_kwh[starts], backup.battery_kwh),
            generator_steps=np.full(starts.size, generator_hours * per_hour),
            net_kw=np.array(net_kw),
            dim_steps=island.solar_fraction_hours * per_hour,
            tank_kwh=island.tank_kwh,
            tank_steps=island.fuel_delivery_hours * per_hour,
            hours=self.timeline.hours_per_step,
        )
        return as_declared(outages)

    def _ways(self, microgrid: Microgrid, count: int) -> Ways:
        """The policies that this control may follow, and the lengths that it plans for."""
        if self.control != "planned":
            is_reopts = self.control == "reopt_api"
            policy = policies.AS_REOPT_API if is_reopts else policies.LOAD_FOLLOWING
            return Ways(np.array([policy]), np.zeros((1, count)))
        per_hour, ends = self.timeline.steps_per_hour, [0.0]
        if microgrid.storage.kw and microgrid.genset.kw < self.island.critical_kw.max():
            ends = sorted({count, *(min(hours * per_hour, count) for hours in self.required_hours)})
        planned_hours = np.clip(np.subtract.outer(ends, np.arange(count)), 0, 1) / per_hour
        return Ways(np.array(policies.worth_trying(microgrid)), planned_hours)


def _net_kw(outages: Outages, steps: Ints, is_up: Any) -> Floats:
    """So many steps into each outage."""
    place = (outages.starts + steps) % outages.net_kw.shape[2]
    return np.asarray(outages.net_kw[1 - is_up, (steps >= outages.dim_steps) * 1, place])
