"""Designs at which to take the cuts of outages before a solve has asked for them.

They only guide the next solve, so a poor guess costs time and nothing else.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from paywatt.optimization.tuning import LIKELY_DESIGNS, NEARBY
from paywatt.profiles.pv_classes import PV_CAPACITY_FACTOR
from paywatt.simulation.island import Backup
from paywatt.site.case import Case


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
    for of_peak, hours, burned in LIKELY_DESIGNS:
        if burned and not generator.most:
            continue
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
    for step in NEARBY:
        yield replace(backup, generator_kw=max(backup.generator_kw + step * peak_kw / 2, 0))
        yield replace(backup, battery_kw=max(backup.battery_kw + step * peak_kw / 2, 0))
        yield replace(
            backup,
            battery_kwh=backup.battery_kwh * (1 + step),
            stored_kwh=backup.stored_kwh * (1 + step),
        )
