"""The variables that stand for one risk's cost, and the cuts that hold them up."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.formulation.outage_prices import PricedRisk
from paywatt.optimization.expression import Expr
from paywatt.optimization.tuning import CUT_GROUP_HOURS, MANY_STARTS
from paywatt.simulation.cuts import Cuts
from paywatt.simulation.expectation import Risk
from paywatt.simulation.island import Backup
from paywatt.site.case import Case

SAME = 1e-7
"""Two designs that differ by this share of their largest size differ by the solver's rounding."""


@dataclass(eq=False)
class CostBound:
    """Each `height` is kept above the mean of the cuts of a group of one risk's starts.

    It is in units of `dollars`, which puts it on the scale of a kWh. By the worst start there is
    one height, above the cut of each start.
    """

    priced: PricedRisk
    backup: Backup
    height: Expr
    dollars: float
    group_of_start: Ints
    _last: tuple[Backup, Cuts] | None = field(default=None, init=False)

    @cached_property
    def shares(self) -> Floats:
        """Of each group."""
        return np.asarray(
            np.bincount(self.group_of_start, self.priced.risk.events.start_shares), float
        )

    @property
    def cost(self) -> Expr:
        shares = 1 if self.priced.risk.by_worst_start else self.shares
        return (self.height * shares).sum() * self.dollars

    def rows(self, at: Backup) -> Expr:
        """By how much each group's cut at this design lies above its height."""
        cuts = self.cuts_at(at) * self._weights
        heights = cuts.height(self.backup.at(self.priced.risk.events.starts))
        return Expr.of(heights).sum_by(self.group_of_start, self.shares.size) - self.height

    def cuts_at(self, design: Backup) -> Cuts:
        """The last ones are kept, since the audit asks for them again."""
        if not (self._last and _is_same(self._last[0], design)):
            self._last = design, self.priced.cuts(design)
        return self._last[1]

    @cached_property
    def _weights(self) -> Floats:
        start_shares = self.priced.risk.events.start_shares
        return np.asarray(start_shares / self.shares[self.group_of_start] / self.dollars)

    @property
    def has_many_starts(self) -> bool:
        """Whether it has a cut for most groups of hours."""
        return len(self.height) >= MANY_STARTS and not self.priced.risk.known

    @property
    def first_steps(self) -> Ints:
        """Of each group's hours."""
        events = self.priced.risk.events
        width = CUT_GROUP_HOURS * events.timeline.steps_per_hour
        return np.unique(events.starts // width) * width

    def broken_by(self, solution: Floats) -> tuple[float, Expr]:
        """The dollars that the solution leaves out, and the rows that would hold them."""
        rows = self.rows(as_solved(self.backup, solution))
        below = np.maximum(rows.value(solution), 0)
        if self.priced.risk.by_worst_start:
            # Cuts that are barely broken add rows, and next to nothing to the bound.
            return float(below.max()) * self.dollars, rows[below > 0.02 * below.mean()]
        # Pooled days take the mean of their rows, which says little if some are missing.
        return float(below @ self.shares) * self.dollars, rows


def _is_same(first: Backup, second: Backup) -> bool:
    """To within the solver's rounding."""
    one, other = (np.hstack([*vars(backup).values()]) for backup in (first, second))
    return bool(np.abs(one - other).max() <= SAME * one.max())


def start_groups(case: Case, risk: Risk) -> Ints:
    """Starts that lie close together have much the same charge, so they share a cut."""
    starts, timeline = risk.events.starts, case.site.timeline
    if risk.by_worst_start:
        return np.arange(starts.size)
    if not case.island.has_store:
        return np.zeros(starts.size, np.intp)
    return np.unique(starts // (CUT_GROUP_HOURS * timeline.steps_per_hour), return_inverse=True)[1]


def as_solved(backup: Backup, solution: Floats) -> Backup:
    def size(variable: Expr) -> float:
        return max(Expr.of(variable).item(solution), 0)

    return Backup(
        tuple(map(size, backup.source_kw)),
        size(backup.battery_kw),
        size(backup.battery_kwh),
        size(backup.generator_kw),
        np.maximum(backup.stored_kwh.value(solution), 0),
    )
