"""The variables that stand for one risk's cost, and the planes that hold them up."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.outages.expectation import Risk
from paywatt.outages.failures import State
from paywatt.outages.island import Backup
from paywatt.outages.planes import Planes
from paywatt.sizing.case import Case
from paywatt.sizing.model.outage_guesses import designs_around, designs_near
from paywatt.sizing.model.outage_prices import PricedRisk
from paywatt.sizing.solving.expression import Expr
from paywatt.sizing.solving.sample import Sample

FEW_STEPS, FEW_STEPS_OF_WORST = 2000, 10_000
WORST_NEAR = 20
GROUP_HOURS = 4
MANY_GROUPS = 1000
SAMPLED_EVERY = 2
SAME = 1e-7


@dataclass(eq=False)
class CostBound:
    """Each `height` is kept above the mean of the planes of a group of one risk's starts.

    It is in units of `dollars`, which puts it on the scale of a kWh. By the worst start there is
    one height, above the plane of each start.
    """

    priced: PricedRisk
    backup: Backup
    height: Expr
    dollars: float
    group_of_start: Ints
    _last: tuple[Backup, Planes] | None = field(default=None, init=False)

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

    def rows(self, at: Backup, only_worst: bool = False) -> Expr:
        """By how much each group's plane at this design lies above its height."""
        if not only_worst:
            return self._rows_of(self.planes_at(at))
        starts, planes = self.priced.risk.events.starts, self.planes_at(at) * self._weights
        worst = np.argsort(planes.height(at.at(starts)))[-WORST_NEAR:]
        return Expr.of(planes[worst].height(self.backup.at(starts[worst]))) - self.height

    def rows_around(self, guess: Backup) -> list[Expr]:
        """Those of designs to each side. The rarer failures take the guess's planes in each."""

        def is_usual(state: State) -> bool:
            return state.sources and state.battery

        usual = self.priced.where(is_usual)
        rare = self.priced.where(lambda state: not is_usual(state)).planes(guess)
        return [self._rows_of(usual.planes(design) + rare) for design in designs_around(guess)]

    def planes_at(self, design: Backup) -> Planes:
        """The last ones are kept, since the audit asks for them again."""
        if not (self._last and _is_same(self._last[0], design)):
            self._last = design, self.priced.planes(design)
        return self._last[1]

    @cached_property
    def _weights(self) -> Floats:
        start_shares = self.priced.risk.events.start_shares
        return np.asarray(start_shares / self.shares[self.group_of_start] / self.dollars)

    def _rows_of(self, planes: Planes) -> Expr:
        heights = (planes * self._weights).height(self.backup.at(self.priced.risk.events.starts))
        return Expr.of(heights).sum_by(self.group_of_start, self.shares.size) - self.height

    @property
    def has_many_starts(self) -> bool:
        """Whether it has a plane for most groups of hours, or is a sample of one that has."""
        risk = self.priced.risk
        return risk.events.is_sample or (len(self.height) >= MANY_GROUPS and not risk.known)

    @property
    def first_steps(self) -> Ints:
        """Of each group's hours."""
        events = self.priced.risk.events
        width = GROUP_HOURS * events.timeline.steps_per_hour
        return np.unique(events.starts // width) * width

    def on(self, sample: Sample) -> "CostBound":
        """With only some starts on the sample's days, which take the shares of the others."""
        risk, events = self.priced.risk, self.priced.risk.events
        stands_for = sample.days_stood_for[events.starts // sample.steps_per_day]
        places = np.flatnonzero(stands_for)[::SAMPLED_EVERY]
        kept, groups = np.unique(self.group_of_start[places], return_inverse=True)
        shares = (self.shares[kept] / np.bincount(groups))[groups] * stands_for[places]
        some = replace(events, starts=events.starts[places], start_shares=shares, is_sample=True)
        priced = replace(self.priced, risk=replace(risk, events=some))
        return CostBound(priced, self.backup, self.height[kept], self.dollars, groups)

    def broken_by(self, solution: Floats) -> tuple[float, Expr]:
        """The dollars that the solution leaves out, and the rows that would hold them."""
        rows = self.rows(as_solved(self.backup, solution))
        below = np.maximum(rows.value(solution), 0)
        missed = below.max() if self.priced.risk.by_worst_start else below @ self.shares
        return float(missed) * self.dollars, rows[below > 0.02 * below.mean()]

    def rows_near(self, solution: Floats) -> list[Expr]:
        """The planes of other designs, where so few outages make them cheaper than a solve."""
        events, only_worst = self.priced.risk.events, self.priced.risk.by_worst_start
        steps = events.starts.size * events.hours[-1] * events.timeline.steps_per_hour
        if steps > (FEW_STEPS_OF_WORST if only_worst else FEW_STEPS):
            return []
        backup, peak_kw = as_solved(self.backup, solution), self.priced.case.site.critical_kw.max()
        return [self.rows(other, only_worst) for other in designs_near(backup, peak_kw)]


def _is_same(first: Backup, second: Backup) -> bool:
    """To within the solver's rounding."""
    one, other = (np.hstack([*vars(own).values()]) for own in (first, second))
    return bool(np.abs(one - other).max() <= SAME * one.max())


def start_groups(case: Case, risk: Risk) -> Ints:
    """Starts that lie close together have much the same charge, so they share a plane."""
    starts, timeline = risk.events.starts, case.site.timeline
    if risk.by_worst_start:
        return np.arange(starts.size)
    if not case.island.has_store:
        return np.zeros(starts.size, np.intp)
    return np.unique(starts // (GROUP_HOURS * timeline.steps_per_hour), return_inverse=True)[1]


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
