"""Designs at which to take the planes of outages before a solve has asked for them.

They only guide the next solve, so a poor guess costs time and nothing else.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from paywatt.outages.island import Backup
from paywatt.profiles.pv_classes import PV_CAPACITY_FACTOR
from paywatt.sizing.case import Case

NEIGHBOURS = (-0.5, -0.15, -0.04, 0.04, 0.15, 0.5, 1.2)
LIKELY_ALONE = ((0.5, 8, 0),)
LIKELY_WITH_GENERATOR = (*LIKELY_ALONE, (0.3, 3, 0.3), (0.2, 1.5, 0.45), (0.2, 1.5, 0.75))
LIKELY_IN_FAILURES = ((1, 24, 0), (0.5, 8, 0), (0.2, 1.5, 0.6))
"""A battery's share of the critical peak, its hours of the mean load, and a generator's share."""
AROUND_A_GUESS = ((0.88, 0.7), (1, 1), (1.12, 1.3))
"""Multiples of a generator's kW and of the energy stored."""


def likely_source_kw(case: Case) -> tuple[float, ...]:
    guess_kw = case.site.load_kw.mean() / PV_CAPACITY_FACTOR
    return tuple(
        size.existing + np.clip(guess_kw, size.least, size.most)
        for size in (item.power for item in case.equipment if not item.forms_grid)
    )


def likely_designs(case: Case, for_failures: bool = False) -> Iterator[Backup]:
    critical_kw = case.site.critical_kw
    (power, energy), generator = case.battery.sizes, case.generator.power
    source_kw = tuple(kw * (1 if for_failures else 0.5) for kw in likely_source_kw(case))
    guesses = LIKELY_WITH_GENERATOR if generator.most else LIKELY_ALONE
    for of_peak, hours, burned in LIKELY_IN_FAILURES if for_failures else guesses:
        kw, kwh, new_kw = (
            float(np.clip(guess, size.least, size.most))
            for guess, size in (
                (of_peak * critical_kw.max(), power),
                (hours * critical_kw.mean(), energy),
                (burned * critical_kw.max() - generator.existing, generator),
            )
        )
        stored_kwh = np.full(critical_kw.size, kwh / 2)
        yield Backup(source_kw, kw, kwh, generator.existing + new_kw, stored_kwh)


def designs_near(backup: Backup, peak_kw: float) -> Iterator[Backup]:
    for step in NEIGHBOURS:
        yield replace(backup, generator_kw=max(backup.generator_kw + step * peak_kw / 2, 0))
        yield replace(backup, battery_kw=max(backup.battery_kw + step * peak_kw / 2, 0))
        yield replace(
            backup,
            battery_kwh=backup.battery_kwh * (1 + step),
            stored_kwh=backup.stored_kwh * (1 + step),
        )


def designs_around(guess: Backup) -> Iterator[Backup]:
    """Planes to each side hold the next solve near the guess, where one at it would not."""
    for of_generator, of_stored in AROUND_A_GUESS:
        yield replace(
            guess,
            generator_kw=guess.generator_kw * of_generator,
            stored_kwh=guess.stored_kwh * of_stored,
        )
