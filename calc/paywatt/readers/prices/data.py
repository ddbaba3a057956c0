"""A file of prices as it was understood."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from paywatt.currency import money_text
from paywatt.notes import Note
from paywatt.readers.stamps import MINUTES_PER_DAY
from paywatt.results import Result, jsonable


@dataclass(frozen=True, eq=False, repr=False)
class PriceData(Result):
    """A file of prices as it was understood.

    Attributes
    ----------
    price_per_kwh : by the start of each interval, in standard time.
    interval_minutes : the length of an interval.
    has_dates : whether the file gave dates. If not, those of `price_per_kwh` are assumed.
    description : what was read from the file, and in which unit.
    currency : the ISO code of its money.
    notes : what was assumed, or deserves a second look. The gravest come first.
    warnings : the texts of `notes`.
    """

    price_per_kwh: "pd.Series[float]"
    interval_minutes: int
    has_dates: bool
    description: str
    currency: str
    warnings: tuple[str, ...]
    notes: tuple[Note, ...] = field(default=(), kw_only=True)

    def _price(self, price_per_kwh: float) -> str:
        return money_text(price_per_kwh, self.currency, 4)

    def _figures(self) -> dict[str, Any]:
        prices = self.price_per_kwh
        by_hour = prices.groupby(pd.DatetimeIndex(prices.index).hour).mean()
        return {
            "days": prices.size * self.interval_minutes / MINUTES_PER_DAY,
            "mean_per_kwh": prices.mean(),
            "lowest_per_kwh": prices.min(),
            "highest_per_kwh": prices.max(),
            "dearest_hour": by_hour.idxmax(),
        }

    def headline(self) -> str:
        figures = self._figures()
        return (
            f"{figures['days']:,.0f} days of {self.interval_minutes}-minute prices, with a mean of "
            f"{self._price(figures['mean_per_kwh'])} a kWh."
        )

    def summary(self) -> list[list[list[str]]]:
        figures, (first, last) = self._figures(), self.price_per_kwh.index[[0, -1]]
        span = f"{first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}, standard time"
        return [
            [
                ["Understood as", ""],
                ["Read from", self.description],
                ["Intervals starting", span if self.has_dates else "no dates in the file"],
                ["Lowest, a kWh", self._price(figures["lowest_per_kwh"])],
                ["Highest, a kWh", self._price(figures["highest_per_kwh"])],
                ["Dearest hour on average", f"{figures['dearest_hour']}:00, standard time"],
            ]
        ]

    def to_dict(self) -> dict[str, Any]:
        start = self.price_per_kwh.index[0].isoformat() if self.has_dates else None
        names = "interval_minutes", "description", "currency"
        details = {name: getattr(self, name) for name in names}
        return dict(
            jsonable(self._figures() | {"start": start} | details | self._notes_and_version())
        )
