"""An outage from each hour of the year, stepped until the load falls short."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from paywatt.arrays import Floats, Ints
from paywatt.outages.failures import WORKING, State
from paywatt.simulation import policies
from paywatt.simulation.island import Backup, Island
from paywatt.simulation.physics import Microgrid, StepFlows, Supplies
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
        outage = self._outage(count, state, generator_hours)
        steps, _, mean_unserved_kwh = self._until_short(outage, to_the_end)
        return steps / self.timeline.steps_per_hour, mean_unserved_kwh

    def hours_carried(self, horizon_hours: int, state: State, generator_hours: Any) -> Floats:
        """The same hours, with the part of the last step that passes before the energy runs out."""
        count, hours = horizon_hours * self.timeline.steps_per_hour, self.timeline.hours_per_step
        outage = self._outage(count, state, generator_hours)
        steps, short_kwh, _ = self._until_short(outage, to_the_end=False)
        last = np.minimum(steps, count - 1), np.arange(steps.size)
        is_up = steps < outage.generator_steps
        net_kw = np.where(is_up, outage.net_kw[last], outage.net_once_failed_kw[last])
        generator_kw, battery_kw = outage.microgrid.genset.kw * is_up, outage.microgrid.storage.kw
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

    def _until_short(self, outage: "_Outage", to_the_end: bool) -> tuple[Ints, Floats, Floats]:
        """By start, the whole steps that are carried and the kWh that the next one lacks. And by
        step, if it goes `to_the_end`, the mean kWh unserved so far."""
        count, starts = outage.net_kw.shape
        ends_hours = 1 + np.arange(count) * self.timeline.hours_per_step
        overlooked_kwh = ROUNDING_KWH + self._overlooked_kw * ends_hours
        survived, short_kwh = np.zeros(starts, np.intp), np.zeros(starts)
        alive, mean_unserved_kwh = np.ones(starts, dtype=bool), np.zeros(count)
        for step, unserved_kwh in enumerate(self._unserved_kwh(outage)):
            np.copyto(short_kwh, unserved_kwh, where=alive)
            alive &= unserved_kwh <= overlooked_kwh[step]
            survived += alive
            if to_the_end:
                mean_unserved_kwh[step] = unserved_kwh.mean()
            elif not alive.any():
                break
        short_kwh -= overlooked_kwh[np.minimum(survived, count - 1)]
        return survived, np.maximum(short_kwh, 0), mean_unserved_kwh

    def flows(self, hours: int) -> list[StepFlows]:
        """An outage from one start, under the policy that serves most with the least fuel."""
        outage = self._outage(hours * self.timeline.steps_per_hour, WORKING, np.inf)
        runs = [
            [*policies.run(outage.microgrid, policy, outage.first, outage.steps(reserves_kwh))]
            for policy, reserves_kwh in self._plans(outage.microgrid, outage.net_kw)
        ]

        def losses(run: list[StepFlows]) -> tuple[float, float]:
            unserved_kw = np.sum([flows.unserved_kw for flows in run])
            return round(unserved_kw, 3), np.sum([flows.burned_kw for flows in run])

        return min(runs, key=losses)

    def _outage(self, count: int, state: State, generator_hours: Any) -> "_Outage":
        per_hour, backup = self.timeline.steps_per_hour, self.backup
        starts = slice(None, None, per_hour) if self.starts is None else self.starts
        net_kw = net_once_failed_kw = self._net_kw(count, state, starts)
        failed = replace(state, generator=False)
        if self.island.running_sources(backup, failed) != self.island.running_sources(
            backup, state
        ):
            net_once_failed_kw = self._net_kw(count, failed, starts)
        stored_kwh = np.minimum(backup.stored_kwh[starts], backup.battery_kwh)
        return _Outage(
            self.island.microgrid(backup, state),
            Supplies(stored_kwh, self.island.tank_kwh),
            net_kw,
            net_once_failed_kw,
            generator_hours * per_hour,
            self.island.fuel_delivery_hours * per_hour,
            self.timeline.hours_per_step,
        )

    def _net_kw(self, count: int, state: State, starts: Ints | slice) -> Floats:
        """A row for each step of an outage, and a column for each start."""
        island, year = self.island, self.timeline.steps

        def rows(first: int, end: int) -> Floats:
            net_kw = island.net_kw(self.backup, state, first * self.timeline.hours_per_step)
            net_kw = np.resize(net_kw, year + count)
            if isinstance(starts, slice):
                # For every hour of the year, a view saves much memory.
                return sliding_window_view(net_kw, year)[first:end, starts]
            return np.asarray(net_kw[np.arange(first, end)[:, None] + starts])

        dim_steps = island.solar_fraction_hours * self.timeline.steps_per_hour
        if dim_steps >= count:
            return rows(0, count)
        return np.concatenate([rows(0, math.ceil(dim_steps)), rows(math.ceil(dim_steps), count)])

    def _unserved_kwh(self, outage: "_Outage") -> Iterator[Floats]:
        """So far, after each step, for each start."""
        microgrid, first = outage.microgrid, outage.first
        # Waste at part load costs only fuel, so it loses no load while the fuel is unlimited.
        genset = microgrid.genset
        waste_matters = genset.kw and genset.part_load.matters and np.isfinite(first.fuel_kwh)
        if self.control == "planned" and not waste_matters:
            yield from _at_best(microgrid, first, outage.steps())
            return
        runs = [
            policies.run(microgrid, policy, first, outage.steps(reserves_kwh))
            for policy, reserves_kwh in self._plans(microgrid, outage.net_kw)
        ]
        by_run_kwh = np.zeros((len(runs), first.stored_kwh.size))
        for by_run in zip(*runs, strict=True):
            by_run_kwh += np.array([flows.unserved_kw for flows in by_run]) * outage.hours
            yield by_run_kwh.min(axis=0)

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


class _Outage(NamedTuple):
    """The net loads have a row for each step, which is `hours` long, and a column for each start.

    The generator fails after `generator_steps`, and fuel is delivered after `tank_steps`.
    """

    microgrid: Microgrid
    first: Supplies
    net_kw: Floats
    net_once_failed_kw: Floats
    generator_steps: Any
    tank_steps: float
    hours: float

    def steps(self, reserves_kwh: Any = None) -> Iterator[Conditions]:
        for step, net_kw in enumerate(self.net_kw):
            is_up = step < self.generator_steps
            if self.net_once_failed_kw is not self.net_kw:
                net_kw = np.where(is_up, net_kw, self.net_once_failed_kw[step])
            reserve_kwh = reserves_kwh[step] if reserves_kwh else 0.0
            yield Conditions(net_kw, self.hours, is_up, reserve_kwh, step >= self.tank_steps)


def _at_best(
    microgrid: Microgrid, first: Supplies, steps: Iterator[Conditions]
) -> Iterator[Floats]:
    """The least that any dispatch of an ideal generator has left unserved, after each step.

    The battery gives and takes all that it can, in a run with the generator flat out. Where the
    tank is a limit, there are also runs with it following the load and off, each in a row.
    """
    storage, tank_kwh = microgrid.storage, first.fuel_kwh
    round_trip = storage.charge_efficiency * storage.discharge_efficiency
    has_tank = bool(microgrid.genset.kw and np.isfinite(tank_kwh))
    stored_kwh = first.stored_kwh
    unserved_kwh = np.zeros((3 if has_tank else 1, stored_kwh.size))
    for now in steps:
        rating_kw = microgrid.genset.kw * now.generator_is_up
        spare_kw = rating_kw - now.net_kw
        if has_tank and not now.is_refuelled:
            # Following the load, it leaves nothing spare but the sources' own surplus.
            following_kw = np.maximum(np.minimum(spare_kw, 0), -now.net_kw)
            spare_kw = np.array([spare_kw, following_kw, -now.net_kw])
        charge_kw, stored_kwh = storage.step(stored_kwh, spare_kw, now.hours)
        unserved_kwh += np.maximum(charge_kw - spare_kw, 0) * now.hours
        if has_tank:
            flat_out, following, off = unserved_kwh
            yield policies.bounds_on_unserved(flat_out, following, off, tank_kwh, round_trip).max(0)
        else:
            yield unserved_kwh[0]
