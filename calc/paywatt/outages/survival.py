"""How long a design carries the critical load, for an outage from every hour of the year."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from paywatt.arrays import Floats
from paywatt.inputs.outages import Failures
from paywatt.inputs.text import MONTHS
from paywatt.outages.survival_plot import plot_survival
from paywatt.results import Result, jsonable
from paywatt.timeline import Timeline

Control = Literal["planned", "generator_first", "reopt_api"]
DEFAULT_HORIZON_HOURS = 336
REPORTED_HOURS = (1, 2, 4, 8, 12, 24, 48, 72, 168, 336)
ROUNDING_KWH = 5e-6
SOLVER_ROUNDING = 1e-7
"""An optimized design survives with nothing to spare, so planned control also overlooks this
share of the peak load for each hour so far."""
GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class System:
    """A site cut off from the grid. Battery energies count only what may be drawn.

    `planned` control is the best possible, as in sizing. `generator_first` follows fixed rules:
    PV, then the generator, then the battery. `reopt_api` adds a quirk of REopt's older simulator.
    """

    timeline: Timeline
    critical_kw: Floats
    pv_kw: Floats
    stored_kwh: Floats
    battery_kw: float = 0
    battery_kwh: float = 0
    charge_efficiency: float = 1
    discharge_efficiency: float = 1
    generator_kw: float = 0
    fuel_gallons: float = np.inf
    gallons_per_kwh: float = 0.0763
    gallons_per_hour: float = 0
    min_turndown_fraction: float = 0
    control: Control = "planned"


@dataclass(frozen=True, eq=False, repr=False)
class Survival(Result):
    """How long a design carries the critical load, for an outage from each hour of the year.

    Attributes
    ----------
    hours_survived : hours until the first shortfall, by start time; at most `horizon_hours`.
    horizon_hours : the longest outage simulated, in hours.
    warnings : what was assumed, or deserves a second look.
    """

    hours_survived: "pd.Series[float]"
    horizon_hours: int
    _system: System
    _failures: Failures
    _served: Floats
    warnings: tuple[str, ...] = ()

    @cached_property
    def curve(self) -> pd.DataFrame:
        """Fractions from 0 to 1, with a row for each outage length in hours.

        `survival` is the chance of no shortfall, and `survival_with_failures` that chance with
        equipment that can fail. `load_served` is the mean share of the critical load served, if
        supply resumes after a shortfall.
        """
        columns = {
            "survival": _share_lasting(self.hours_survived.to_numpy(), self.horizon_hours),
            "survival_with_failures": _with_failures(
                self._system, self._failures, self.horizon_hours
            ),
            "load_served": self._served,
        }
        return pd.DataFrame(columns, self._lengths)

    @property
    def by_month(self) -> pd.DataFrame:
        """The chance of no shortfall: a row for each length in hours, a column a starting month."""
        starts = pd.DatetimeIndex(self.hours_survived.index)
        return self._curves(starts.month).set_axis(list(MONTHS), axis=1)

    @property
    def by_hour_of_day(self) -> pd.DataFrame:
        """The chance of no shortfall: a row for each length in hours, a column a starting hour."""
        return self._curves(pd.DatetimeIndex(self.hours_survived.index).hour)

    @property
    def _lengths(self) -> pd.RangeIndex:
        return pd.RangeIndex(1, self.horizon_hours + 1, name="hours")

    def _curves(self, groups: Any) -> pd.DataFrame:
        parts = self.hours_survived.groupby(groups)
        return pd.DataFrame(
            {key: _share_lasting(part.to_numpy(), self.horizon_hours) for key, part in parts},
            self._lengths,
        )

    def headline(self) -> str:
        def text(hours: float) -> str:
            return f"{hours:,.4g}" + ("+" if hours >= self.horizon_hours else "")

        hours = self.hours_survived
        return (
            f"The critical load is carried for {text(hours.min())} hours at worst, and "
            f"{text(hours.median())} typically."
        )

    def summary(self) -> list[list[list[str]]]:
        curve = self.curve[self.curve.index.isin(REPORTED_HOURS)]
        rows = [
            [f"{hours} h", *(f"{share:.1%}" for share in shares)]
            for hours, shares in curve.iterrows()
        ]
        return [[["Outage", "Survived", "With failures", "Load served"], *rows]]

    def to_dict(self) -> dict[str, Any]:
        hours = self.hours_survived
        return dict(
            jsonable(
                {
                    "min_hours": hours.min(),
                    "mean_hours": hours.mean(),
                    "max_hours": hours.max(),
                    "horizon_hours": self.horizon_hours,
                    "curve": self.curve[self.curve.index.isin(REPORTED_HOURS)]
                    .reset_index()
                    .to_dict("records"),
                }
            )
        )

    def plot(self) -> Any:
        """Draw `curve`, and the mean hours survived by month and hour.

        Returns
        -------
        A matplotlib `Figure`.

        Raises
        ------
        PaywattError : if matplotlib, which comes with the `plot` extra, is not installed.
        """
        return plot_survival(self.curve, self.hours_survived)


def simulate(
    system: System, failures: Failures, horizon_hours: int = DEFAULT_HORIZON_HOURS
) -> Survival:
    per_hour = system.timeline.steps_per_hour
    hours, unserved_kwh = _run(system, horizon_hours, np.inf, to_the_end=True)
    wanted_kwh = system.critical_kw.mean() * np.arange(1, horizon_hours + 1)
    served = 1 - unserved_kwh[per_hour - 1 :: per_hour] / np.maximum(wanted_kwh, 1e-12)
    by_start = pd.Series(
        hours, system.timeline.clock[::per_hour].rename("start"), name="hours_survived"
    )
    return Survival(by_start, horizon_hours, system, failures, np.clip(served, 0, 1))


def _share_lasting(hours: NDArray[Any], horizon_hours: int) -> Floats:
    return np.asarray(
        1 - np.searchsorted(np.sort(hours), np.arange(1, horizon_hours + 1)) / hours.size
    )


def _with_failures(system: System, failures: Failures, horizon_hours: int) -> Floats:
    """Every state of the equipment at the start is weighed exactly. The hour at which a running
    generator fails is spread evenly, by its chance, over the start times."""
    starts = system.timeline.steps // system.timeline.steps_per_hour
    runs = failures.generator_availability * (1 - failures.generator_start_failure)
    each_hour = 1 - 1 / failures.generator_hours_to_failure
    lasts = each_hour**horizon_hours
    quantiles = (np.arange(starts) + 0.5) * GOLDEN_RATIO % 1
    fails_after = np.searchsorted(
        1 - each_hour ** np.arange(1, horizon_hours + 1), quantiles * (1 - lasts)
    )
    generator: list[tuple[Any, float]] = [(np.inf, 1.0)]
    if system.generator_kw:
        generator = [(np.inf, runs * lasts), (fails_after, runs * (1 - lasts)), (0, 1 - runs)]

    def states(present: bool, availability: float) -> list[tuple[int, float]]:
        return [(1, availability), (0, 1 - availability)] if present else [(1, 1.0)]

    curve = np.zeros(horizon_hours)
    for (pv, pv_chance), (battery, battery_chance), (generator_hours, generator_chance) in product(
        states(bool(system.pv_kw.any()), failures.pv_availability),
        states(system.battery_kw > 0, failures.battery_availability),
        generator,
    ):
        if chance := pv_chance * battery_chance * generator_chance:
            left = replace(system, pv_kw=system.pv_kw * pv, battery_kw=system.battery_kw * battery)
            curve += chance * _share_lasting(
                _run(left, horizon_hours, generator_hours)[0], horizon_hours
            )
    return curve


def _run(
    system: System, horizon_hours: int, generator_hours: Any, to_the_end: bool = False
) -> tuple[Floats, Floats]:
    """Hours survived from each start, and the mean kWh unserved by the end of each step."""
    timeline = system.timeline
    per_hour, steps = timeline.steps_per_hour, horizon_hours * timeline.steps_per_hour
    net_kw = np.resize(system.critical_kw - system.pv_kw, timeline.steps + steps)
    conditions = (
        (
            net_kw[step : step + timeline.steps : per_hour],
            system.generator_kw * (step < generator_hours * per_hour),
        )
        for step in range(steps)
    )
    control = _planned if system.control == "planned" else _by_rules
    largest_kw = max(system.critical_kw.max(), system.battery_kw, system.pv_kw.max())
    overlooked = SOLVER_ROUNDING * largest_kw * (system.control == "planned")
    survived, mean_unserved = np.zeros(timeline.steps // per_hour), np.zeros(steps)
    alive = np.ones(survived.size, dtype=bool)
    for step, unserved_kwh in enumerate(control(system, conditions)):
        alive &= unserved_kwh <= ROUNDING_KWH + overlooked * (1 + step / per_hour)
        survived += alive
        mean_unserved[step] = unserved_kwh.mean()
        if not (to_the_end or alive.any()):
            break
    return survived / per_hour, mean_unserved


class _Battery:
    """One battery for each start time, and the load left unserved so far."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.stored_kwh = system.stored_kwh[:: system.timeline.steps_per_hour].copy()
        self.unserved_kwh = np.zeros(self.stored_kwh.size)

    def meet(self, need_kw: Floats) -> Floats:
        system, hours = self.system, self.system.timeline.hours_per_step
        flow = np.clip(need_kw, -system.battery_kw, system.battery_kw) * hours
        level = self.stored_kwh - np.maximum(
            flow / system.discharge_efficiency, flow * system.charge_efficiency
        )
        self.unserved_kwh += np.maximum(need_kw - system.battery_kw, 0) * hours
        self.unserved_kwh -= np.minimum(level, 0) * system.discharge_efficiency
        self.stored_kwh = np.clip(level, 0, system.battery_kwh)
        return self.unserved_kwh


def _planned(system: System, conditions: Iterator[tuple[Floats, Any]]) -> Iterator[Floats]:
    """The least that any dispatch leaves unserved; see `outages.shortfall` for the three bounds."""
    flat_out, direct, without = _Battery(system), _Battery(system), _Battery(system)
    tank_kwh = system.fuel_gallons / system.gallons_per_kwh
    round_trip = system.charge_efficiency * system.discharge_efficiency
    for net_kw, generator_kw in conditions:
        unserved = flat_out.meet(net_kw - generator_kw)
        if system.generator_kw and np.isfinite(tank_kwh):
            beyond_tank = without.meet(net_kw) - tank_kwh
            at_once = direct.meet(net_kw - np.clip(net_kw, 0, generator_kw))
            through_battery = (1 - round_trip) * at_once + round_trip * beyond_tank
            unserved = np.maximum(unserved, np.maximum(beyond_tank, through_battery))
        yield unserved


def _by_rules(system: System, conditions: Iterator[tuple[Floats, Any]]) -> Iterator[Floats]:
    """The generator charges the battery only with what its turndown forces it to make."""
    battery, hours = _Battery(system), system.timeline.hours_per_step
    fuel = np.full(battery.stored_kwh.size, float(system.fuel_gallons))
    for net_kw, generator_kw in conditions:
        wanted = np.clip(net_kw, system.min_turndown_fraction * generator_kw, generator_kw) * (
            net_kw > 0
        )
        fuelled = np.maximum(fuel / hours - system.gallons_per_hour, 0) / max(
            system.gallons_per_kwh, 1e-12
        )
        if system.control == "reopt_api":
            wanted *= (net_kw <= generator_kw) | (fuelled >= net_kw)
        output = np.minimum(wanted, fuelled)
        fuel -= (output * system.gallons_per_kwh + system.gallons_per_hour) * hours * (output > 0)
        yield battery.meet(net_kw - output)
