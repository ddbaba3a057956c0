"""How long a design carries the critical load, for an outage from every hour of the year."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from paywatt.arrays import Floats
from paywatt.inputs.outages import Failures
from paywatt.inputs.text import MONTHS
from paywatt.notes import Note
from paywatt.outages.events import GOLDEN_RATIO
from paywatt.outages.failures import State, states_at_start
from paywatt.results import Result, jsonable
from paywatt.simulation.blackout import Blackout
from paywatt.simulation.survival_plot import plot_survival

DEFAULT_HORIZON_HOURS = 336
REPORTED_HOURS = (1, 2, 4, 8, 12, 24, 48, 72, 168, 336)


@dataclass(frozen=True, eq=False, repr=False)
class Survival(Result):
    """How long a design carries the critical load, for an outage from each hour of the year.

    Attributes
    ----------
    hours_survived : hours until the first shortfall, by start time; at most `horizon_hours`.
    horizon_hours : the longest outage simulated, in hours.
    notes : what was assumed, or deserves a second look. The gravest come first.
    warnings : the texts of `notes`.
    """

    hours_survived: "pd.Series[float]"
    horizon_hours: int
    _system: Blackout
    _failures: Failures
    _served: Floats
    warnings: tuple[str, ...] = ()
    notes: tuple[Note, ...] = field(default=(), kw_only=True)

    @cached_property
    def curve(self) -> pd.DataFrame:
        """Fractions from 0 to 1, with a row for each outage length in hours.

        `survival` is the chance of no shortfall, and `survival_with_failures` that chance with
        equipment that can fail. `load_served` is the mean share of the critical load served, if
        supply resumes after a shortfall.
        """
        columns = {
            "survival": _share_lasting(self.hours_survived.to_numpy(), self.horizon_hours),
            "survival_with_failures": chance_of_lasting(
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
                    **self._notes_and_version(),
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
    system: Blackout, failures: Failures, horizon_hours: int = DEFAULT_HORIZON_HOURS
) -> Survival:
    per_hour = system.timeline.steps_per_hour
    hours, unserved_kwh = system.hours_survived(horizon_hours, to_the_end=True)
    wanted_kwh = system.island.critical_kw.mean() * np.arange(1, horizon_hours + 1)
    served = 1 - unserved_kwh[per_hour - 1 :: per_hour] / np.maximum(wanted_kwh, 1e-12)
    by_start = pd.Series(
        hours, system.timeline.clock[::per_hour].rename("start"), name="hours_survived"
    )
    return Survival(by_start, horizon_hours, system, failures, np.clip(served, 0, 1))


def _share_lasting(hours: NDArray[Any], horizon_hours: int) -> Floats:
    return np.asarray(
        1 - np.searchsorted(np.sort(hours), np.arange(1, horizon_hours + 1)) / hours.size
    )


def chance_of_lasting(system: Blackout, failures: Failures, horizon_hours: int) -> Floats:
    """The chance of no shortfall in an outage of each whole number of hours, with failures.

    Every state of the equipment at the start is weighed exactly. The hour at which a running
    generator fails is spread evenly, by its chance, over the start times.
    """
    starts = system.timeline.steps // system.timeline.steps_per_hour
    runs = failures.generator_runs
    each_hour = 1 - 1 / failures.generator_hours_to_failure
    lasts = each_hour**horizon_hours
    # Steps of the golden ratio spread the failures evenly over seasons and hours alike.
    quantiles = (np.arange(starts) + 0.5) * GOLDEN_RATIO % 1
    fails_after = np.searchsorted(
        1 - each_hour ** np.arange(1, horizon_hours + 1), quantiles * (1 - lasts)
    )
    generator: list[tuple[Any, float]] = [(np.inf, 1.0)]
    if system.backup.generator_kw:
        generator = [(np.inf, runs * lasts), (fails_after, runs * (1 - lasts)), (0, 1 - runs)]

    present = State(any(system.backup.source_kw), system.backup.battery_kw > 0)
    curve = np.zeros(horizon_hours)
    for (state, state_chance), (generator_hours, generator_chance) in product(
        states_at_start(failures, present).items(), generator
    ):
        if chance := state_chance * generator_chance:
            hours, _ = system.hours_survived(horizon_hours, state, generator_hours)
            curve += chance * _share_lasting(hours, horizon_hours)
    return curve
