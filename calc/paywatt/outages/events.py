"""Uncertain outages: when they start, how long they last and how often they come."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.errors import InputError
from paywatt.inputs.outage_kinds import MAX_OUTAGE_HOURS
from paywatt.inputs.outages import Resilience
from paywatt.notes import Note, warning
from paywatt.outages.lengths import ROUND_HOURS, Population, discretised, populations_of
from paywatt.timeline import Timeline

WORST_STARTS_FRACTION = 0.05
MOST_EXACT_LENGTHS = 60
SAMPLED_STARTS = 365
GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Events:
    """Outages of some lengths, from some start times. They wrap past the year's end.

    `per_year` is how many of each length come in a year, and `start_shares` divides them among the
    starts. With `length_index`, each start has instead one length, and comes once a year.
    `populations` are the distributions that the lengths stand for, if any.
    """

    timeline: Timeline
    starts: Ints
    hours: Floats
    per_year: Floats
    start_shares: Floats
    length_index: Ints | None = None
    populations: tuple[Population, ...] = ()

    @classmethod
    def of_length(
        cls, timeline: Timeline, starts: Ints, hours: float, per_year: float = 1
    ) -> "Events":
        shares = np.full(starts.size, 1 / starts.size)
        return cls(timeline, starts, np.array([hours], float), np.array([per_year], float), shares)

    @classmethod
    def one_each(cls, timeline: Timeline, starts: Ints, hours: Floats) -> "Events":
        lengths, index, counts = np.unique(hours.round(9), return_inverse=True, return_counts=True)
        return cls(timeline, starts, lengths, counts.astype(float), np.ones(starts.size), index)

    def by_length(self, some: slice = slice(None)) -> Floats:
        """Outages a year of each length (rows), if all came at one start.

        There is a column for each of `some` starts, or a single column if all starts are alike.
        """
        if self.length_index is None:
            return self.per_year[:, None]
        return np.asarray(np.arange(self.hours.size)[:, None] == self.length_index[some], float)

    @cached_property
    def simulated_hours(self) -> Floats:
        """The lengths themselves, or round ones between which the many are interpolated."""
        if self.length_index is not None or self.hours.size <= MOST_EXACT_LENGTHS:
            return self.hours
        shortest, longest = self.hours[[0, -1]]
        between = ROUND_HOURS[(shortest < ROUND_HOURS) & (longest > ROUND_HOURS)]
        return np.concatenate([[shortest], between, [longest]])

    @cached_property
    def interpolation(self) -> Floats:
        """From values at the simulated lengths to values at `hours`."""
        units = np.eye(self.simulated_hours.size)
        return np.array([np.interp(self.hours, self.simulated_hours, unit) for unit in units]).T

    def share_over_by(self, hours: Floats) -> Floats:
        """The share of the outages that last no longer than each of these."""
        if any(population.spread for population in self.populations):
            longer = sum(each.per_year * each.share_longer(hours) for each in self.populations)
            return np.asarray(1 - longer / sum(each.per_year for each in self.populations))
        so_far = np.r_[0, self.per_year.cumsum()] / self.per_year.sum()
        return np.asarray(so_far[np.searchsorted(self.hours, hours, "right")])

    def length_of_share(self, share: float) -> float:
        """The least hours, to the minute, by which this share of the outages are over."""
        hours = np.arange(1, 60 * MAX_OUTAGE_HOURS + 1) / 60
        place = int(np.searchsorted(self.share_over_by(hours), share))
        return float(hours[min(place, hours.size - 1)])

    def spread_starts(self, count: int, first: int = 0) -> Ints:
        """So many places in `starts`, each standing for an equal share of the outages.

        They are those from the `first` on, of one endless sequence.
        """
        hour = self.starts // self.timeline.steps_per_hour % 24
        order = np.argsort(hour, kind="stable")
        edges = np.r_[0, np.bincount(hour, self.start_shares).cumsum()]
        # Steps of two irrational numbers spread evenly over the hours of the day, and the seasons.
        of_day, of_year = np.outer([GOLDEN_RATIO, 2**0.5], first + np.arange(count) + 0.5) % 1
        group = np.searchsorted(edges, of_day * edges[-1])
        places = edges[group - 1] + of_year * (edges[group] - edges[group - 1])
        return np.asarray(order[np.searchsorted(self.start_shares[order].cumsum(), places)])

    @cached_property
    def sample(self) -> "Events":
        """The same outages from no more than `SAMPLED_STARTS` starts."""
        if self.starts.size <= SAMPLED_STARTS:
            return replace(self)  # If it kept itself, it would wait for the garbage collector.
        picked = self.spread_starts(SAMPLED_STARTS)
        return replace(
            self,
            starts=self.starts[picked],
            start_shares=np.full(SAMPLED_STARTS, self.start_shares.sum() / SAMPLED_STARTS),
            length_index=None if self.length_index is None else self.length_index[picked],
        )

    def energy_kwh(self, power_kw: Floats, hours: float) -> Floats:
        """The energy of a year-long series within an outage of this length from each start."""
        whole, part = divmod(hours * self.timeline.steps_per_hour, 1)
        steps = np.r_[np.ones(int(whole)), part] * self.timeline.hours_per_step
        # An outage that starts late in the year runs on into January.
        wrapped = np.resize(power_kw, power_kw.size + steps.size)
        return np.asarray(np.correlate(wrapped, steps)[self.starts])

    def start_rate(self, share: Floats | float = 1.0) -> Floats:
        """Outages a year that start in each step, counting this share of those of each length."""
        per_start = (self.by_length() * np.reshape(share, (-1, 1))).sum(axis=0) * self.start_shares
        return np.asarray(np.bincount(self.starts, per_start, self.timeline.steps), float)

    def end_rate(self, share: Floats | float = 1.0) -> Floats:
        """The same for their ends, each divided between the step boundaries on either side."""
        steps = self.timeline.steps
        whole, part = np.divmod(self.hours * self.timeline.steps_per_hour, 1)
        counted = np.broadcast_to(share, self.hours.shape)
        if (index := self.length_index) is not None:
            ends = self.starts + whole[index].astype(int)
            weights = np.r_[1 - part[index], part[index]] * np.tile(counted[index], 2)
            return np.asarray(np.bincount(np.r_[ends, ends + 1] % steps, weights, steps), float)
        lags = np.r_[whole, whole + 1].astype(int) % steps
        weights = np.r_[1 - part, part] * np.tile(self.per_year * counted, 2)
        return self._from_each_start(np.asarray(np.bincount(lags, weights, steps), float))

    def down_share(self) -> Floats:
        """The share of each step that is expected to lie in one of these outages."""
        steps = self.timeline.steps
        whole, part = np.divmod(self.hours * self.timeline.steps_per_hour, 1)
        last = np.minimum(whole.astype(int), steps - 1)
        # For each step after a start: the outages that last all through it, and then the parts of
        # those that end within it.
        outlasting = self.per_year.sum() - np.bincount(last, self.per_year, steps).cumsum()
        return self._from_each_start(outlasting + np.bincount(last, self.per_year * part, steps))

    def _from_each_start(self, by_lag: Floats) -> Floats:
        """Add up a pattern that follows each start, given by the steps since that start."""
        shares = np.bincount(self.starts, self.start_shares, by_lag.size)
        # A circular convolution. The FFT leaves rounding noise where it should give 0.
        summed = np.fft.irfft(np.fft.rfft(shares) * np.fft.rfft(by_lag), by_lag.size)
        return np.where(summed > 1e-13 * by_lag.sum(), summed, 0)


def uncertain_events(
    resilience: Resilience, timeline: Timeline, critical_kw: Floats
) -> tuple[list[Events], list[Note]]:
    """The outages but for `kinds`, and what was assumed. Lengths that differ in their starts are
    kept apart."""
    populations, notes = _populations(resilience)
    populations = [
        population for population in populations if population.per_year and population.mean_hours
    ]
    by_length = resilience.durations_hours and (
        resilience.by_worst_start or resilience.has_chosen_starts
    )
    if by_length:
        groups = [[population] for population in populations]
    else:
        groups = [populations] if populations else []
    found = []
    for group in groups:
        hours, per_year = discretised(group)
        starts = _starts(resilience, per_year @ hours / per_year.sum(), timeline, critical_kw)
        weights = start_weights(resilience, timeline)[starts]
        if not weights.any():
            raise InputError.at(
                "resilience.start_hours", "all fall where month_weights or hour_weights are 0"
            )
        starts, weights = starts[weights > 0], weights[weights > 0]
        shares = weights / weights.sum()
        found.append(Events(timeline, starts, hours, per_year, shares, populations=tuple(group)))
    return found, notes + _unused(resilience)


def _populations(resilience: Resilience) -> tuple[list[Population], list[Note]]:
    if resilience.saifi and resilience.saidi_minutes:
        return populations_of(
            resilience, resilience.saifi, resilience.saidi_minutes / resilience.saifi / 60
        )
    if resilience.log:
        per_customer_year = 1 / resilience.customers_served / resilience.log_years
        return [
            Population(row.customers * per_customer_year, row.minutes / 60)
            for row in resilience.log
        ], []
    count = len(resilience.durations_hours)
    chances = resilience.probabilities or [1 / count for _ in range(count)]
    return [
        Population(chance * resilience.events_per_year, hours, resilience.length_spread or 0)
        for hours, chance in zip(resilience.durations_hours, chances, strict=True)
    ], []


def _unused(resilience: Resilience) -> list[Note]:
    by_saidi = bool(resilience.saifi)
    unused = {
        "length_spread": resilience.length_spread and not (by_saidi or resilience.durations_hours),
        "major_saidi_fraction": resilience.major_saidi_fraction and not by_saidi,
        "events_per_year": resilience.events_per_year != 1 and not resilience.durations_hours,
        "month_weights": resilience.month_weights and not resilience.has_general_outages,
        "hour_weights": resilience.hour_weights and not resilience.has_general_outages,
    }
    return [
        warning(
            "input_not_used",
            f"resilience.{name} is not used with the outages as they are given.",
            f"resilience.{name}",
        )
        for name, is_unused in unused.items()
        if is_unused
    ]


def start_weights(resilience: Resilience, timeline: Timeline) -> Floats:
    """In proportion to the chance that an outage starts in each step."""
    weights = np.ones(timeline.steps)
    if resilience.month_weights:
        weights *= (resilience.month_weights / np.maximum(timeline.days_in_month, 1))[
            timeline.month
        ]
    if resilience.hour_weights:
        weights *= np.array(resilience.hour_weights)[timeline.clock.hour]
    return weights


def on_the_hour(timeline: Timeline) -> Ints:
    return np.arange(0, timeline.steps, timeline.steps_per_hour)


def _starts(resilience: Resilience, hours: float, timeline: Timeline, critical_kw: Floats) -> Ints:
    if resilience.start_hours:
        return timeline.steps_at(resilience.start_hours, "resilience.start_hours")
    starts = on_the_hour(timeline)
    starts = starts[start_weights(resilience, timeline)[starts] > 0]
    as_in_reopt = resilience.by_worst_start and resilience.durations_hours
    share = resilience.worst_starts_fraction or (WORST_STARTS_FRACTION if as_in_reopt else 1)
    # Where only the worst starts are wanted, those are the ones with most critical load to lose.
    at_risk_kwh = Events.of_length(timeline, starts, hours).energy_kwh(critical_kw, hours)
    count = max(round(share * starts.size), 1)
    return starts[np.sort(np.argsort(-at_risk_kwh, kind="stable")[:count])]


def grid_availability(resilience: Resilience, risks: list[Events], timeline: Timeline) -> Floats:
    """The share of each step for which no uncertain outage is expected.

    A few chosen starts cannot hold frequent outages; they then stand for outages all year.
    """
    down = sum((events.down_share() for events in risks), np.zeros(timeline.steps))
    total = down.sum() * timeline.hours_per_step
    if down.max() > 1 + 1e-9 and resilience.has_chosen_starts:
        down = np.full(timeline.steps, down.mean())
    if down.max() > 1 + 1e-9:
        raise InputError.at(
            "resilience",
            f"its outages take {total:,.0f} hours a year, more than fit the times at which they "
            "start. For outages by the clock, use schedule.periods",
        )
    return np.maximum(1 - down, 0)
