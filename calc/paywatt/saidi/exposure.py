"""How much outage a business sees, and how much of its cost a battery avoids."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from paywatt.arrays import Floats
from paywatt.errors import InputError
from paywatt.inputs.payback import PaybackInputs
from paywatt.notes import Note, warning
from paywatt.outages.lengths import Population, populations_of
from paywatt.outages.losses import CostCurve, note_on_published_costs
from paywatt.saidi import equations

ASSUMED_SAIFI = 1.3
"""About the US mean, for drawing outages where only SAIDI is known."""
MATERIAL_SHARE = 0.01
"""Of outages or of their time. A long tail passes any length, so less than this draws no note."""
MOST_DRAWN_PER_YEAR = 10_000
"""Outages more frequent than this average out, and are drawn at their mean length and cost."""


@dataclass(frozen=True, eq=False)
class Exposure:
    """As SAIDI is varied, outages keep their lengths and come more or less often.

    Each kind of outage is a row of a log, or a lognormal population. `hours` is its mean length,
    `spreads` the standard deviation of its log length, and `events_per_minute` how many come with a
    minute of SAIDI. There are no kinds if lengths are unknown. `loss_per_minute` is for the
    unprotected site.
    """

    saidi_minutes: float
    hours: Floats
    spreads: Floats
    events_per_minute: Floats
    curve: CostCurve
    momentary_loss: float
    notes: tuple[Note, ...]

    def _spread_kinds(self) -> Iterator[tuple[int, Population]]:
        for kind in np.flatnonzero(self.spreads).tolist():
            per_year = self.events_per_minute[kind] * self.saidi_minutes
            yield kind, Population(per_year, self.hours[kind], self.spreads[kind])

    def _outlasting(self, hours: float) -> tuple[Floats, Floats]:
        """For each kind: the share that last longer than this, and the mean time beyond it."""
        share, beyond = (self.hours > hours).astype(float), np.maximum(self.hours - hours, 0)
        for kind, population in self._spread_kinds():
            share[kind] = population.share_longer(hours)
            beyond[kind] = population.hours_beyond(hours)
        return share, beyond

    def shares_beyond(self, hours: float) -> tuple[float, float]:
        """The share of outages that outlast this many hours, and of outage time beyond them."""
        if not self.hours.size:
            return 0, 0
        share, beyond = self._outlasting(hours)
        events = self.events_per_minute
        return float(share @ events / events.sum()), float(60 * beyond @ events)

    def _mean_loss(self, carried_hours: float) -> Floats:
        """For each kind. The curve is its cost at 0 hours plus a change of slope at each point."""
        points, costs = self.curve.hours, self.curve.costs
        bends = np.diff(np.diff(costs) / np.diff(points), prepend=0)
        beyond = [self._outlasting(carried_hours + point)[1] for point in points[:-1]]
        return np.asarray(costs[0] * self._outlasting(carried_hours)[0] + bends @ beyond)

    @property
    def loss_per_minute(self) -> float:
        return self.avoided_per_minute(np.inf)

    def avoided_per_event(self, carried_hours: float) -> Floats:
        """Once the battery is empty, the rest of the outage costs what an outage that long does."""
        return self._mean_loss(0) - self._mean_loss(carried_hours)

    def avoided_per_minute(self, carried_hours: float) -> float:
        if not self.hours.size:
            return float(self.curve(1 / 60))
        return float(self.avoided_per_event(carried_hours) @ self.events_per_minute)

    def draw_years(
        self, random: np.random.Generator, years: int, carried_hours: float
    ) -> tuple[Floats, Floats]:
        """Each year's minutes of outage, and the loss that the battery avoids in them."""
        if not self.hours.size:
            minutes = random.poisson(ASSUMED_SAIFI, years) * self.saidi_minutes / ASSUMED_SAIFI
            return minutes, minutes * self.loss_per_minute
        counts = random.poisson(
            self.events_per_minute * self.saidi_minutes, (years, self.hours.size)
        )
        hours, avoided = counts * self.hours, counts * self.avoided_per_event(carried_hours)
        for kind, population in self._spread_kinds():
            if population.per_year <= MOST_DRAWN_PER_YEAR:
                in_year = np.repeat(np.arange(years), counts[:, kind])
                lengths = population.draw_hours(random, in_year.size)
                left = np.maximum(lengths - carried_hours, 0)
                saved = self.curve(lengths) - self.curve(left) * (left > 0)
                hours[:, kind] = np.bincount(in_year, lengths, years)
                avoided[:, kind] = np.bincount(in_year, saved, years)
        return 60 * hours.sum(axis=1), avoided.sum(axis=1)


def exposure_of(inputs: PaybackInputs) -> Exposure:
    saidi, kinds, notes = _logged_outages(inputs) if inputs.log else _outages_from_indices(inputs)
    if saidi >= equations.MINUTES_PER_YEAR:
        raise InputError.at("saidi_minutes", f"comes to {saidi:,.0f}, which is more than a year")
    if (inputs.customer_class or inputs.cost_curve) and not kinds:
        raise InputError.at(
            "saidi_minutes",
            "is 0, which leaves a cost by duration without a length; give caidi_minutes",
        )
    if inputs.customer_class:
        curve = CostCurve.published(
            inputs.customer_class, inputs.annual_kwh / equations.HOURS_PER_YEAR
        )
        notes.append(note_on_published_costs("customer_class"))
    elif inputs.cost_curve:
        curve = CostCurve.through(inputs.cost_curve)
    else:
        per_minute = inputs.loss_per_minute or equations.revenue_per_minute(
            inputs.annual_revenue or 0, inputs.sites
        )
        curve = CostCurve((0, 1), (0, 60 * per_minute))
    momentary_cost = curve.costs[0] if inputs.momentary_cost is None else inputs.momentary_cost
    counts, hours, spreads = np.array(kinds, dtype=float).reshape(-1, 3).T
    return Exposure(
        saidi,
        hours,
        spreads,
        counts / (60 * counts @ hours) if kinds else counts,
        curve,
        inputs.momentary_per_year * momentary_cost,
        tuple(notes),
    )


_Outages = tuple[float, list[tuple[float, float, float]], list[Note]]
"""SAIDI; each kind's relative count, mean hours and spread; and what was assumed."""


def _logged_outages(inputs: PaybackInputs) -> _Outages:
    minutes, customers = np.array([(row.minutes, row.customers) for row in inputs.log]).T
    return (
        equations.saidi(minutes, customers, inputs.customers_served, inputs.log_years),
        [(row.customers, row.minutes / 60, 0) for row in inputs.log],
        _unused_spread(inputs, "the log's lengths are used as they are"),
    )


def _outages_from_indices(inputs: PaybackInputs) -> _Outages:
    saidi, caidi = inputs.saidi_minutes, inputs.caidi_minutes
    if saidi is None:
        saidi = (inputs.saifi or 0) * (caidi or 0)
    elif inputs.saifi:
        caidi = saidi / inputs.saifi
    if not caidi:
        unknown = warning(
            "outage_lengths_unknown",
            "Outage lengths are not given, so the battery is taken to outlast each one; give "
            "saifi or a log.",
            "saifi",
        )
        return saidi, [], [unknown, *_unused_spread(inputs, "there is no mean length")]
    populations, notes = populations_of(inputs, 1, caidi / 60, inputs.spreads_by_default)
    if inputs.length_spread is None and not inputs.spreads_by_default:
        notes.append(
            warning(
                "outage_lengths_not_spread",
                "By the paper's convention, outage lengths are not spread about their mean. Real "
                "ones have a long tail; for that, set length_spread or give a log.",
                "length_spread",
            )
        )
    kinds = [(kind.per_year, kind.mean_hours, kind.spread) for kind in populations]
    return saidi, kinds, notes


def _unused_spread(inputs: PaybackInputs, reason: str) -> list[Note]:
    notes = []
    if inputs.length_spread is not None:
        text = f"length_spread is not used, since {reason}."
        notes.append(warning("input_not_used", text, "length_spread"))
    if inputs.major_saifi_fraction:
        keys = "major_saidi_fraction", "major_saifi_fraction"
        text = f"{' and '.join(keys)} are not used, since {reason}."
        notes.append(warning("input_not_used", text, *keys))
    return notes
