"""A meter file as it was understood."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from paywatt.notes import Note
from paywatt.readers.stamps import MINUTES_PER_DAY
from paywatt.results import Result, jsonable


@dataclass(frozen=True, eq=False, repr=False)
class MeterData(Result):
    """A meter file as it was understood.

    Attributes
    ----------
    readings : `import_kw` and `export_kw` by the start of each interval in standard time.
        Each is NaN in its gaps.
    interval_minutes : the length of an interval.
    time_zone : the zone or the rules for clock changes, as given or found; None if there are none.
    has_dates : whether the file gave dates. If not, those of `readings` are assumed.
    description : what was read from the file, and in which unit.
    notes : what was assumed, or deserves a second look. The gravest come first.
    warnings : the texts of `notes`.
    """

    readings: pd.DataFrame
    interval_minutes: int
    time_zone: str | None
    has_dates: bool
    description: str
    warnings: tuple[str, ...]
    notes: tuple[Note, ...] = field(default=(), kw_only=True)

    @property
    def import_kwh(self) -> float:
        """Energy taken from the grid over all the readings, in kWh. Gaps are not filled."""
        return float(self.readings["import_kw"].sum()) * self.interval_minutes / 60

    @property
    def export_kwh(self) -> float:
        """Energy sent to the grid over all the readings, in kWh. Gaps are not filled."""
        return float(self.readings["export_kw"].sum()) * self.interval_minutes / 60

    @property
    def peak_kw(self) -> float:
        """The highest import in any interval, in kW."""
        return float(self.readings["import_kw"].max())

    @property
    def days(self) -> float:
        """Days that the readings span, gaps included."""
        return len(self.readings) * self.interval_minutes / MINUTES_PER_DAY

    @property
    def _missing_intervals(self) -> int:
        return int(self.readings.isna().any(axis=1).sum())

    def headline(self) -> str:
        return (
            f"{self.days:,.0f} days of {self.interval_minutes}-minute readings: "
            f"{self.import_kwh:,.1f} kWh, with a peak of {self.peak_kw:,.2f} kW."
        )

    def summary(self) -> list[list[list[str]]]:
        first, last = self.readings.index[[0, -1]]
        span = f"{first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}, standard time"
        return [
            [
                ["Understood as", ""],
                ["Read from", self.description],
                ["Intervals starting", span if self.has_dates else "no dates in the file"],
                ["Time zone or clock changes", self.time_zone or "none"],
                ["Imports", f"{self.import_kwh:,.2f} kWh"],
                ["Exports", f"{self.export_kwh:,.2f} kWh"],
                ["Missing intervals", f"{self._missing_intervals:,}"],
            ]
        ]

    def to_dict(self) -> dict[str, Any]:
        names = (
            "interval_minutes",
            "import_kwh",
            "export_kwh",
            "peak_kw",
            "days",
            "time_zone",
            "description",
        )
        return dict(
            jsonable(
                {name: getattr(self, name) for name in names}
                | {
                    "start": self.readings.index[0].isoformat() if self.has_dates else None,
                    "missing_intervals": self._missing_intervals,
                    **self._notes_and_version(),
                }
            )
        )
