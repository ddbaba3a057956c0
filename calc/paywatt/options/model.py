"""Each option's cash flows, and the outage hours at which the best option changes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from paywatt.arrays import Floats
from paywatt.cashflow.ledger import Table, total_of
from paywatt.cashflow.lines import OUTPUT
from paywatt.finance import Account
from paywatt.inputs.finance import MAX_YEARS
from paywatt.inputs.options import Comparison, Loss, Option, same_name
from paywatt.options import equations
from paywatt.options.cash_lines import BOUGHT, COLUMNS, OUTAGE_HOURS, option_ledger
from paywatt.options.equations import HOURS_PER_YEAR

YEAR = np.arange(MAX_YEARS + 1)
COUNTED: tuple[Account, ...] = ("owner", "outages")
ROUNDING_HOURS = 1e-9
"""So that 9.1 hours of backup and 2.9 of grace get through 12, though floats leave a remainder."""


@dataclass(frozen=True, eq=False)
class OptionCash:
    """One option's cash in years 0 to 50, as a straight line in the hours of outage a year.

    Attributes
    ----------
    covered_fraction : the share of hourly outage losses that it avoids.
    no_outages : its table if there are no outages.
    per_outage_hour : what each hour of outage a year adds to that table.
    adds_to_baseline : the baseline stays, so this cash is already on top of it.
    """

    life_years: int
    covered_fraction: float
    no_outages: Table
    per_outage_hour: Table
    adds_to_baseline: bool = False

    @classmethod
    def of_doing_nothing(cls, life_years: int) -> "OptionCash":
        nothing = dict.fromkeys([*COLUMNS, OUTPUT], np.zeros(YEAR.size))
        return cls(life_years, 0, nothing, nothing)

    def table(self, outage_hours: Floats | float) -> Table:
        """At so many hours of outage a year: one number, or one for each year."""
        return {
            column: flows + outage_hours * self.per_outage_hour[column]
            for column, flows in self.no_outages.items()
        }

    def at(self, outage_hours: Floats | float) -> dict[str, Floats]:
        """The table's columns of money, by name."""
        table = self.table(outage_hours)
        return {column.name: table[column] for column in COLUMNS}

    def total(self, outage_hours: Floats | float) -> Floats:
        """Each year's cash, with avoided outage losses."""
        return total_of(self.table(outage_hours), COUNTED)

    @property
    def total_per_outage_hour(self) -> Floats:
        return total_of(self.per_outage_hour, COUNTED)

    def against(self, baseline: "OptionCash | None") -> "OptionCash":
        """This cash, less what the baseline would have brought in the same years."""
        if baseline is None:
            return self
        # Such an option's figures are already on top of the baseline, so only the cover adds up.
        if self.adds_to_baseline and self is not baseline:
            return replace(
                self, covered_fraction=min(self.covered_fraction + baseline.covered_fraction, 1)
            )
        within_life = self.life_years >= YEAR

        def less(table: Table, given_up: Table) -> Table:
            return {column: table[column] - given_up[column] * within_life for column in table}

        return OptionCash(
            self.life_years,
            self.covered_fraction,
            less(self.no_outages, baseline.no_outages),
            less(self.per_outage_hour, baseline.per_outage_hour),
        )


def falls(comparison: Comparison, loss: Loss, backup_hours: float = 0) -> bool:
    """Whether a typical outage leaves the site dark for long enough to bring `cost_per_outage`."""
    return comparison.outage_length_hours - backup_hours > loss.after_hours + ROUNDING_HOURS


def falls_despite(comparison: Comparison, loss: Loss, option: Option) -> bool:
    """Whether the option runs out too soon to avoid the loss's `cost_per_outage`."""
    if option.rides_through_fraction is not None or option.backup_hours is None:
        return False
    return falls(comparison, loss, option.backup_hours)


def _by_kind(losses: Sequence[Loss], unit_cost: Callable[[Loss], float]) -> dict[str, float]:
    """Dollars for each of Ross's three kinds of loss."""
    return {
        kind: sum(loss.quantity * unit_cost(loss) for loss in losses if loss.kind == kind)
        for kind in ("staff", "materials", "sales")
    }


def _once_an_outage(comparison: Comparison, loss: Loss) -> float:
    """`cost_per_outage` with no backup, for each hour of a typical outage."""
    if not falls(comparison, loss):
        return 0.0
    return loss.cost_per_outage / comparison.outage_length_hours


def losses_per_hour(comparison: Comparison) -> dict[str, float]:
    """Dollars for each hour of outage with no backup, by kind."""
    return _by_kind(
        comparison.losses, lambda loss: loss.cost_per_hour + _once_an_outage(comparison, loss)
    )


def _avoided_per_hour(
    comparison: Comparison, option: Option, backed_up_fraction: float, covered_fraction: float
) -> float:
    """The losses that an option avoids for each hour of outage (eq. 8).

    Hourly losses go by the time that it covers. A loss that comes once an outage is avoided whole
    if the option lasts long enough, and otherwise not at all.
    """
    hourly = _by_kind(comparison.losses, lambda loss: loss.cost_per_hour)
    outlasted = [loss for loss in comparison.losses if not falls_despite(comparison, loss, option)]
    once = _by_kind(outlasted, lambda loss: _once_an_outage(comparison, loss))
    # Outlasting the threshold is all that such a loss asks, so the time covered does not count.
    share = option.rides_through_fraction
    once_covered = (
        backed_up_fraction
        * option.reliability
        * (option.covers_fraction if share is None else share)
    )
    return float(
        equations.avoided_losses(**hourly, covered_fraction=covered_fraction)
        + equations.avoided_losses(**once, covered_fraction=once_covered)
    )


def _time_covered(comparison: Comparison, option: Option) -> float:
    """The expected share of a typical outage for which the option runs."""
    if option.backup_hours is None:
        return option.reliability
    return min(option.backup_hours / comparison.outage_length_hours, 1) * option.reliability


def _equipment(comparison: Comparison) -> tuple[Floats, Floats, Floats]:
    """Importance, priority and other downtime. With none listed, the site is one piece."""
    rows = [(row.importance, row.priority, row.downtime_hours) for row in comparison.equipment]
    importance, priority, downtime = np.array(rows or [(1, 1, 0)], dtype=float).T
    return importance, priority, downtime


def availability_with(comparison: Comparison, covered_fraction: float) -> float:
    """The share of the year that equipment runs, if this much of outage time is covered (eq. 7)."""
    importance, _, downtime = _equipment(comparison)
    return float(
        equations.availability(
            downtime + comparison.outage_hours_per_year * (1 - covered_fraction), importance
        )
    )


def cash_of(comparison: Comparison, option: Option) -> OptionCash:
    """One option's cash against doing nothing."""
    time_covered = _time_covered(comparison, option)
    importance, priority, _ = _equipment(comparison)
    backed_up = priority <= (np.inf if option.covers_priority is None else option.covers_priority)
    backed_up_fraction = float(np.average(backed_up, weights=importance))
    covered = backed_up_fraction * time_covered * option.covers_fraction
    items = [item for item in comparison.items if same_name(item.option, option.name)]
    avoided = _avoided_per_hour(comparison, option, backed_up_fraction, covered)
    ledger = option_ledger(comparison, option, items, time_covered, avoided)
    return OptionCash(
        comparison.life_of(option),
        covered,
        no_outages=ledger.table({BOUGHT.name: 1, OUTAGE_HOURS.name: 0}),
        per_outage_hour=ledger.table({BOUGHT.name: 0, OUTAGE_HOURS.name: 1}),
        adds_to_baseline=option.adds_to_baseline,
    )


def leaders(npv_without_outages: Floats, npv_per_hour: Floats) -> list[tuple[float, int]]:
    """From which outage hours a year each option leads: the upper envelope of the NPV lines.

    >>> leaders(np.array([0.0, -100, -400]), np.array([0.0, 10, 20]))
    [(0.0, 0), (10.0, 1), (30.0, 2)]
    """
    leader = int(npv_without_outages.argmax())
    found = {0.0: leader}
    while (steeper := npv_per_hour > npv_per_hour[leader]).any():
        with np.errstate(divide="ignore", invalid="ignore"):
            meets = (npv_without_outages[leader] - npv_without_outages) / (
                npv_per_hour - npv_per_hour[leader]
            )
        hours = np.where(steeper, meets, np.inf)
        leader = int(hours.argmin())
        if hours[leader] > HOURS_PER_YEAR:
            break
        # Where several lines meet at one point, the steepest comes last and overwrites the others.
        found[float(hours[leader])] = leader
    return list(found.items())
