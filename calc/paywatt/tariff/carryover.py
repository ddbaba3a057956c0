"""Credit that one month leaves for the next, in kWh or in money."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.timeline import Timeline

SETTLED = -1
DECEMBER = 11


class Carried(NamedTuple):
    """The result of carrying credit through a year.

    `billed` is what each account still owes, and `left` its unused credit. `ends` is the credit
    that remains to be settled at the end of the year.
    """

    billed: Floats
    left: Floats
    ends: float


@dataclass(frozen=True, eq=False)
class Carryover:
    """Accounts, each of one month. Credit left in one passes to `following`, or is settled.

    One that `rolls` has no true-up. Its credit passes into the next year, and a year ends with
    only what no month could use.
    """

    month: Ints
    following: Ints
    last_month: int
    rolls: bool = False

    @classmethod
    def by_month(cls, last_month: int, rolls: bool = False) -> "Carryover":
        month = np.arange(12)
        following = np.where(month == last_month, SETTLED, (month + 1) % 12)
        return cls(month, following, last_month, rolls)

    @classmethod
    def by_period(
        cls, names: Sequence[str], steps: Sequence[Ints], timeline: Timeline, last_month: int
    ) -> "Carryover":
        """An account for each month of each time-of-use period.

        Credit stays in its period. Where a change of season ends that period, the credit goes to
        the one that takes over most of its hours of the week.
        """
        month = np.array([timeline.month[of_account[0]] for of_account in steps], dtype=np.intp)
        hour_of_week = np.asarray(timeline.clock.day_of_week * 24 + timeline.clock.hour)
        hours = np.array(
            [np.bincount(hour_of_week[of_account], minlength=168) > 0 for of_account in steps]
        )
        # The count of shared hours of the week. The same name adds all 168, and so always wins.
        likeness = 1.0 * hours @ hours.T + 168 * np.equal.outer(np.array(names), np.array(names))
        is_next = (month[:, None] + 1) % 12 == month
        following = np.where(is_next, likeness, -1).argmax(axis=1)
        return cls(month, np.where(month == last_month, SETTLED, following), last_month)

    @property
    def first(self) -> int:
        """The account that opens the year."""
        return int(self._order[0])

    @property
    def _order(self) -> Ints:
        return np.argsort((self.month - self.last_month - 1) % 12, kind="stable")

    def carry(self, net: Floats) -> Carried:
        """Use credit as soon as there is anything to use it on. A negative `net` earns it.

        >>> net = np.array([5.0, -8, 2, *[0] * 9])
        >>> Carryover.by_month(DECEMBER).carry(net).ends
        6.0
        >>> Carryover.by_month(DECEMBER, rolls=True).carry(net).ends
        1.0
        """
        year = self._from(0, net)
        if not (self.rolls and year.ends):
            return year
        # A second year opens with the first one's credit. Only what that grows by is never used.
        again = self._from(year.ends, net)
        return again._replace(ends=again.ends - year.ends)

    def _from(self, opening: float, net: Floats) -> Carried:
        balance = np.array(net, dtype=float)
        balance[self.first] -= opening
        for account in self._order:
            if balance[account] < 0 and self.following[account] != SETTLED:
                balance[self.following[account]] += balance[account]
        left = np.maximum(-balance, 0)
        return Carried(np.maximum(balance, 0), left, float(left[self.following == SETTLED].sum()))
