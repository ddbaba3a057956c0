"""An outage from each hour of the year, stepped until the load falls short."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat
from typing import Any, Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from paywatt.arrays import Floats, Ints
from paywatt.outages.failures import WORKING, State
from paywatt.simulation import policies
from paywatt.simulation.island import Backup, Island
from paywatt.simulation.physics import Microgrid, StepFlows, Storage, Supplies
from paywatt.simulation.policies import Conditions, Policy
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
    """

    timeline: Timeline
    island: Island
    backup: Backup
    control: Control = "planned"
    required_hours: tuple[float, ...] = ()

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
        per_hour, backup = self.timeline.steps_per_hour, self.backup
        count = horizon_hours * per_hour
        overlooked_kw = 0.0
        if self.control == "planned":
            source_kw = self.island.critical_kw - self.island.net_kw(backup)
            largest_kw = max(self.island.critical_kw.max(), backup.battery_kw, source_kw.max())
            overlooked_kw = SOLVER_ROUNDING * largest_kw
        survived, mean_unserved_kwh = np.zeros(self.timeline.steps // per_hour), np.zeros(count)
        alive = np.ones(survived.size, dtype=bool)
        for step, unserved_kwh in enumerate(self._unserved_kwh(count, state, generator_hours)):
            alive &= unserved_kwh <= ROUNDING_KWH + overlooked_kw * (1 + step / per_hour)
            survived += alive
            mean_unserved_kwh[step] = unserved_kwh.mean()
            if not (to_the_end or alive.any()):
                break
        return survived / per_hour, mean_unserved_kwh

    def flows(self, steps: Ints) -> list[StepFlows]:
        """One outage over these steps, under the policy that serves most with the least fuel."""
        microgrid = self.island.microgrid(self.backup)
        net_kw, hours = self.island.net_kw(self.backup)[steps], self.timeline.hours_per_step
        first = Supplies(self.backup.stored_kwh[steps[0]], self.island.tank_kwh)
        runs = []
        for policy, reserves_kwh in self._plans(microgrid, net_kw):
            conditions = map(Conditions, net_kw, repeat(hours), repeat(True), reserves_kwh)
            runs.append([*policies.run(microgrid, policy, first, conditions)])

        def losses(run: list[StepFlows]) -> tuple[float, float]:
            unserved_kw = sum(flows.unserved_kw for flows in run)
            return round(unserved_kw, 3), sum(flows.burned_kw for flows in run)

        return min(runs, key=losses)

    def _unserved_kwh(self, count: int, state: State, generator_hours: Any) -> Iterator[Floats]:
        """So far, after each of `count` steps, for each start."""
        per_hour, hours = self.timeline.steps_per_hour, self.timeline.hours_per_step
        microgrid = self.island.microgrid(self.backup, state)
        first = Supplies(self.backup.stored_kwh[::per_hour], self.island.tank_kwh)
        net_kw = self._net_kw(count, state)
        net_once_failed_kw = self._net_kw(count, State(state.sources, state.battery, False))

        def steps(reserves_kwh: Any = None) -> Iterator[Conditions]:
            for step in range(count):
                is_up = step < generator_hours * per_hour
                now_kw = net_kw[step]
                if not np.all(is_up):
                    now_kw = np.where(is_up, now_kw, net_once_failed_kw[step])
                yield Conditions(now_kw, hours, is_up, reserves_kwh[step] if reserves_kwh else 0.0)

        # Waste at part load costs only fuel, so it loses no load while the fuel is unlimited.
        genset = microgrid.genset
        waste_matters = genset.kw and genset.part_load.matters and np.isfinite(first.fuel_kwh)
        if self.control == "planned" and not waste_matters:
            yield from _at_best(microgrid, first, steps())
            return
        runs = [
            policies.run(microgrid, policy, first, steps(reserves_kwh))
            for policy, reserves_kwh in self._plans(microgrid, net_kw)
        ]
        by_run_kwh = np.zeros((len(runs), first.stored_kwh.size))
        for by_run in zip(*runs, strict=True):
            by_run_kwh += np.array([flows.unserved_kw for flows in by_run]) * hours
            yield by_run_kwh.min(axis=0)

    def _net_kw(self, count: int, state: State) -> Floats:
        """A row for each step of an outage, and a column for each start. It is only a view."""
        year = self.timeline.steps
        net_kw = np.resize(self.island.net_kw(self.backup, state), year + count)
        return sliding_window_view(net_kw, year)[:count, :: self.timeline.steps_per_hour]

    def _plans(self, microgrid: Microgrid, net_kw: Floats) -> Iterator[tuple[Policy, list[Any]]]:
        """The policies that this control may follow, each with its reserve for every step."""
        count, no_reserve = len(net_kw), [0.0] * len(net_kw)
        if self.control != "planned":
            is_reopts = self.control == "reopt_api"
            yield policies.as_reopt_api if is_reopts else policies.load_following, no_reserve
            return
        plans = [no_reserve]
        if microgrid.storage.kw and microgrid.genset.kw < self.island.critical_kw.max():
            per_hour = self.timeline.steps_per_hour
            ends = {count, *(min(hours * per_hour, count) for hours in self.required_hours)}
            plans = []
            for end in sorted(ends):
                hours = np.clip(end - np.arange(np.ceil(end)), 0, 1) / per_hour
                reserves_kwh = policies.reserves_kwh(microgrid, net_kw[: hours.size], hours)
                plans.append(reserves_kwh + no_reserve[hours.size :])
        for reserves_kwh in plans:
            for policy in policies.worth_trying(microgrid):
                yield policy, reserves_kwh


class _Greedy:
    """A battery for each start that gives and takes all it can, and what it has left unserved."""

    def __init__(self, storage: Storage, stored_kwh: Floats) -> None:
        self.storage, self.stored_kwh = storage, stored_kwh
        self.unserved_kwh = np.zeros(stored_kwh.size)

    def meet(self, need_kw: Floats, hours: float) -> Floats:
        charge_kw, self.stored_kwh = self.storage.step(self.stored_kwh, -need_kw, hours)
        self.unserved_kwh += np.maximum(need_kw + charge_kw, 0) * hours
        return self.unserved_kwh


def _at_best(
    microgrid: Microgrid, first: Supplies, steps: Iterator[Conditions]
) -> Iterator[Floats]:
    """The least that any dispatch of an ideal generator has left unserved, after each step."""
    storage, tank_kwh = microgrid.storage, first.fuel_kwh
    round_trip = storage.charge_efficiency * storage.discharge_efficiency
    flat_out, following, without = (_Greedy(storage, first.stored_kwh) for _ in range(3))
    for net_kw, hours, generator_is_up, _ in steps:
        rating_kw = microgrid.genset.kw * generator_is_up
        unserved_kwh = flat_out.meet(net_kw - rating_kw, hours)
        if microgrid.genset.kw and np.isfinite(tank_kwh):
            unserved_kwh = policies.bounds_on_unserved(
                unserved_kwh,
                following.meet(net_kw - np.clip(net_kw, 0, rating_kw), hours),
                without.meet(net_kw, hours),
                tank_kwh,
                round_trip,
            ).max(axis=0)
        yield unserved_kwh
