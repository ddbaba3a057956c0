"""Each option's cash flows, and the outage hours at which the best option changes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from paywatt.arrays import Floats
from paywatt.finance import over_the_life, replacement_years
from paywatt.inputs.finance import MAX_YEARS
from paywatt.inputs.options import Comparison, Item, ItemKind, Loss, Option, same_name
from paywatt.options import equations
from paywatt.options.equations import HOURS_PER_YEAR

YEAR = np.arange(MAX_YEARS + 1)
ROUNDING_HOURS = 1e-9
"""So that 9.1 hours of backup and 2.9 of grace get through 12, though floats leave a remainder."""


class Line(NamedTuple):
    """A line of the table. Its `part` is that of Ross's costs (eq. 2) or income (eq. 3)."""

    label: str
    part: Literal["net_capital", "later_cost", "income"]
    per_outage_hour: bool = False


class Kind(NamedTuple):
    """What becomes of one kind of item."""

    line: str
    sign: int
    timing: Literal["purchase", "yearly", "dated", "repeating"]


LINES = {
    "capital": Line("Capital", "net_capital"),
    "efficiency": Line("Efficiency package", "net_capital"),
    "rebates": Line("Rebates and incentives", "net_capital"),
    "operations": Line("Operations", "later_cost"),
    "maintenance": Line("Maintenance", "later_cost"),
    "replacements": Line("Replacements", "later_cost"),
    "running_in_outages": Line("Running in outages", "later_cost", per_outage_hour=True),
    "bill_savings": Line("Bill savings (eq. 4)", "income"),
    "programme_income": Line("Programme income (eq. 5)", "income"),
    "ancillary_savings": Line("Ancillary savings (eq. 6)", "income"),
    "avoided_losses": Line("Avoided losses (eq. 8)", "income", per_outage_hour=True),
}
KINDS: dict[ItemKind, Kind] = {
    "capital": Kind("capital", -1, "purchase"),
    "efficiency": Kind("efficiency", -1, "purchase"),
    "rebate": Kind("rebates", 1, "purchase"),
    "incentive": Kind("rebates", 1, "dated"),
    "operations": Kind("operations", -1, "yearly"),
    "maintenance": Kind("maintenance", -1, "yearly"),
    "replacement": Kind("replacements", -1, "repeating"),
    "one_off_cost": Kind("replacements", -1, "dated"),
    "cost_per_outage_hour": Kind("running_in_outages", -1, "yearly"),
    "demand_savings": Kind("bill_savings", 1, "yearly"),
    "energy_savings": Kind("bill_savings", 1, "yearly"),
    "net_metering": Kind("bill_savings", 1, "yearly"),
    "programme": Kind("programme_income", 1, "yearly"),
    "ancillary": Kind("ancillary_savings", 1, "yearly"),
}


def lines_in(part: str) -> list[str]:
    return [name for name, line in LINES.items() if line.part == part]


def kinds_in(line: str) -> list[ItemKind]:
    return [name for name, kind in KINDS.items() if kind.line == line]


@dataclass(frozen=True, eq=False)
class Ledger:
    """One option's lines in years 0 to 50, positive when money comes in.

    Those that go by the outage hour are for one hour of outage a year.
    """

    life_years: int
    covered_fraction: float
    lines: dict[str, Floats]
    adds_to_baseline: bool = False

    def at(self, outage_hours: Floats | float) -> dict[str, Floats]:
        return {
            name: flows * (outage_hours if LINES[name].per_outage_hour else 1)
            for name, flows in self.lines.items()
        }

    def against(self, baseline: "Ledger | None") -> "Ledger":
        """Less what the baseline would have brought in the same years."""
        if baseline is None:
            return self
        if self.adds_to_baseline and self is not baseline:
            return replace(
                self, covered_fraction=min(self.covered_fraction + baseline.covered_fraction, 1)
            )
        lines = {
            name: flows - baseline.lines[name] * (self.life_years >= YEAR)
            for name, flows in self.lines.items()
        }
        return Ledger(self.life_years, self.covered_fraction, lines)

    def total(self, outage_hours: Floats | float) -> Floats:
        return np.asarray(np.sum(list(self.at(outage_hours).values()), axis=0))


def falls(comparison: Comparison, loss: Loss, backup_hours: float = 0) -> bool:
    """Whether a typical outage leaves the site dark for long enough to bring `cost_per_outage`."""
    return comparison.outage_length_hours - backup_hours > loss.after_hours + ROUNDING_HOURS


def falls_despite(comparison: Comparison, loss: Loss, option: Option) -> bool:
    """Whether the option runs out too soon to avoid the loss's `cost_per_outage`."""
    if option.rides_through_fraction is not None or option.backup_hours is None:
        return False
    return falls(comparison, loss, option.backup_hours)


def _by_kind(losses: Sequence[Loss], each: Callable[[Loss], float]) -> dict[str, float]:
    return {
        kind: sum(loss.quantity * each(loss) for loss in losses if loss.kind == kind)
        for kind in ("staff", "materials", "sales")
    }


def _once_an_outage(comparison: Comparison, loss: Loss) -> float:
    """`cost_per_outage` with no backup, for each hour of a typical outage."""
    return loss.cost_per_outage * falls(comparison, loss) / comparison.outage_length_hours


def losses_per_hour(comparison: Comparison) -> dict[str, float]:
    """Dollars for each hour of outage with no backup, by kind."""
    return _by_kind(
        comparison.losses, lambda loss: loss.cost_per_hour + _once_an_outage(comparison, loss)
    )


def _avoided_per_hour(
    comparison: Comparison, option: Option, backed_up_fraction: float, covered_fraction: float
) -> float:
    """Hourly losses go by the time covered. One that comes once is avoided whole, or not at all."""
    hourly = _by_kind(comparison.losses, lambda loss: loss.cost_per_hour)
    outlasted = [loss for loss in comparison.losses if not falls_despite(comparison, loss, option)]
    once = _by_kind(outlasted, lambda loss: _once_an_outage(comparison, loss))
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
    lasts = (
        1
        if option.backup_hours is None
        else min(option.backup_hours / comparison.outage_length_hours, 1)
    )
    return lasts * option.reliability


def _equipment(comparison: Comparison) -> tuple[Floats, Floats, Floats]:
    """Importance, priority and other downtime. With none listed, the site is one piece."""
    rows = [(row.importance, row.priority, row.downtime_hours) for row in comparison.equipment]
    importance, priority, downtime = np.array(rows or [(1, 1, 0)], dtype=float).T
    return importance, priority, downtime


def availability_with(comparison: Comparison, covered_fraction: float) -> float:
    importance, _, downtime = _equipment(comparison)
    return float(
        equations.availability(
            downtime + comparison.outage_hours_per_year * (1 - covered_fraction), importance
        )
    )


def ledger_of(comparison: Comparison, option: Option) -> Ledger:
    life, time_covered = comparison.life_of(option), _time_covered(comparison, option)
    importance, priority, _ = _equipment(comparison)
    backed_up = priority <= (np.inf if option.covers_priority is None else option.covers_priority)
    backed_up_fraction = float(np.average(backed_up, weights=importance))
    covered = backed_up_fraction * time_covered * option.covers_fraction
    items = [item for item in comparison.items if same_name(item.option, option.name)]
    by_kind = {
        kind: sum((_flows(item, life) for item in items if item.kind == kind), np.zeros(YEAR.size))
        for kind in KINDS
    }
    by_kind["cost_per_outage_hour"] *= time_covered
    avoided = _avoided_per_hour(comparison, option, backed_up_fraction, covered)
    by_equation = {
        "bill_savings": equations.bill_savings(
            *(by_kind[kind] for kind in kinds_in("bill_savings"))
        ),
        "avoided_losses": _yearly(avoided, life, comparison.loss_escalation),
    }
    lines = {
        name: by_equation[name]
        if name in by_equation
        else np.sum([by_kind[kind] for kind in kinds_in(name)], axis=0)
        for name in LINES
    }
    return Ledger(life, covered, lines, option.adds_to_baseline)


def _yearly(amount: float, life: int, escalation: float) -> Floats:
    return np.pad(over_the_life(amount, life, escalation), (0, MAX_YEARS - life))


def _flows(item: Item, life: int) -> Floats:
    kind = KINDS[item.kind]
    if kind.timing == "purchase":
        return np.asarray(kind.sign * item.amount * (YEAR == 0))
    flows = _yearly(kind.sign * item.amount, life, item.escalation)
    if kind.timing == "repeating":
        return np.asarray(flows * np.isin(YEAR, replacement_years(item.year or 1, life)))
    if kind.timing == "dated":
        return np.asarray(flows * (item.year == YEAR))
    return np.asarray(flows * ((item.first_year or 1) <= YEAR) * ((item.last_year or life) >= YEAR))


def leaders(npv_without_outages: Floats, npv_per_hour: Floats) -> list[tuple[float, int]]:
    """From which outage hours a year each option leads: the upper edge of straight lines.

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
        found[float(hours[leader])] = leader
    return list(found.items())
