"""How long outages last. SAIDI and SAIFI give only the mean, and real lengths have a long tail."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from paywatt.arrays import Floats
from paywatt.inputs.outage_kinds import MAX_OUTAGE_HOURS
from paywatt.inputs.outages import Reliability, Resilience
from paywatt.notes import Note, info

DEFAULT_SPREAD = 1.3
ORDINARY_SPREAD = 0.9
"""The standard deviation of log length in 15 million interruptions at PG&E, 2019 to 2022: over the
whole record, and in a quiet period. From its outage map, as archived by Simon Willison."""
SPREAD_NOTE = (
    "Outage lengths are spread about their mean as at PG&E in 2019 to 2022 ({spreads}). That is "
    "one utility's record, and yours may differ; set length_spread, or give an outage log."
)

ROUND_HOURS = np.unique(
    np.concatenate(
        [
            np.array(
                [0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 35, 40, 45, 52.5]
            )
            / 60,
            np.arange(1, 2, 1 / 6),
            np.arange(2, 3, 0.25),
            np.arange(3, 6, 0.5),
            np.arange(6, 12),
            np.arange(12, 24, 2),
            np.arange(24, 48, 6),
            np.arange(48, 96, 12),
            [96, 120, 144, 168, 240, 336, 480, MAX_OUTAGE_HOURS],
        ]
    ).round(9)
)
"""Lengths at which a spread of outages is simulated; those between are interpolated."""
BINS_BETWEEN = 4
RARE = 0.01
"""Outages so short that they are this share of the count, or so long that they hold this share of
the hours, are taken together at their own mean length."""


@dataclass(frozen=True)
class Population:
    """Outages with lognormal lengths. `spread` is the standard deviation of log length."""

    per_year: float
    mean_hours: float
    spread: float = 0

    def _deviations(self, hours: ArrayLike) -> Floats:
        """How far the median lies above `hours`, in standard deviations of log length."""
        with np.errstate(divide="ignore"):
            return np.asarray(
                np.log(self.mean_hours / np.asarray(hours, float)) / self.spread - self.spread / 2
            )

    def share_longer(self, hours: ArrayLike) -> Floats:
        """The share of outages that last longer than this."""
        if not self.spread:
            return np.asarray(np.greater(self.mean_hours, hours), float)
        return _normal(self._deviations(hours))

    def hours_in_longer(self, hours: ArrayLike) -> Floats:
        """The part of the mean length that lies in outages longer than this."""
        if not self.spread:
            return self.mean_hours * self.share_longer(hours)
        # The partial expectation of a lognormal distribution.
        return self.mean_hours * _normal(self._deviations(hours) + self.spread)

    def hours_beyond(self, hours: ArrayLike) -> Floats:
        """The mean time for which an outage outlasts a backup of this many hours.

        >>> Population(1, 2, spread=1).hours_beyond([0, 2]).round(3).tolist()
        [2.0, 0.766]
        """
        longer = self.share_longer(hours)
        return self.hours_in_longer(hours) - np.where(longer > 0, hours, 0) * longer

    def draw_hours(self, random: np.random.Generator, count: int) -> Floats:
        # This mean of the logarithm gives the factor a mean of 1.
        return self.mean_hours * random.lognormal(-(self.spread**2) / 2, self.spread, count)


def _normal(deviations: Floats) -> Floats:
    from scipy.special import ndtr

    return np.asarray(ndtr(deviations))


def key_prefix(inputs: Reliability) -> str:
    """What precedes the keys of these inputs. The SAIDI calculator's stand in no section."""
    return "resilience." if isinstance(inputs, Resilience) else ""


def populations_of(
    inputs: Reliability, per_year: float, mean_hours: float, spread_by_default: bool = True
) -> tuple[list[Population], list[Note]]:
    """The outages behind SAIFI and a mean length: ordinary ones first, then any major events.

    Their SAIDI and SAIFI add up to those given. Also returns what was assumed.
    """
    of_time, of_count = inputs.major_saidi_fraction, inputs.major_saifi_fraction
    parts = [(1.0, 1.0, DEFAULT_SPREAD)]
    if of_count:
        parts = [(1 - of_count, 1 - of_time, ORDINARY_SPREAD), (of_count, of_time, DEFAULT_SPREAD)]
    given = 0 if inputs.length_spread is None and not spread_by_default else inputs.length_spread
    populations = [
        Population(per_year * count, mean_hours * time / count, default if given is None else given)
        for count, time, default in parts
    ]
    if given is not None:
        return populations, []
    spreads = f"a length_spread of {DEFAULT_SPREAD}"
    if of_count:
        spreads += f" in major events, and {ORDINARY_SPREAD} on other days"
    text = SPREAD_NOTE.format(spreads=spreads)
    return populations, [info("outage_spread_assumed", text, f"{key_prefix(inputs)}length_spread")]


def discretised(populations: Sequence[Population]) -> tuple[Floats, Floats]:
    """Lengths in hours, rising, and how many of each come in a year.

    Each narrow bin stands at its own mean, so the count and the hours of a year stay exact.

    >>> hours, per_year = discretised([Population(2, 5, spread=1.3)])
    >>> round(float(per_year.sum()), 9), round(float(per_year @ hours), 9)
    (2.0, 10.0)
    """
    single = [group for group in populations if not group.spread]
    hours: list[Any] = [group.mean_hours for group in single]
    per_year: list[Any] = [group.per_year for group in single]
    if spread := [group for group in populations if group.spread and group.per_year]:
        places = np.arange((ROUND_HOURS.size - 1) * BINS_BETWEEN + 1) / BINS_BETWEEN
        edges = np.r_[0, np.interp(places, np.arange(ROUND_HOURS.size), ROUND_HOURS), np.inf]
        longer = np.sum([group.per_year * group.share_longer(edges) for group in spread], axis=0)
        time = np.sum([group.per_year * group.hours_in_longer(edges) for group in spread], axis=0)
        # Dropping the edges in each tail merges its bins into one.
        kept = (longer <= (1 - RARE) * longer[0]) & (time >= RARE * time[0])
        kept[[0, -1]] = True
        counts = -np.diff(longer[kept])
        some = counts > 1e-12 * longer[0]
        # A bin's mean length is its hours over its count.
        hours += list(-np.diff(time[kept])[some] / counts[some])
        per_year += list(counts[some])
    distinct, index = np.unique(np.array(hours, float), return_inverse=True)
    return distinct, np.bincount(index, per_year, distinct.size).astype(float)
