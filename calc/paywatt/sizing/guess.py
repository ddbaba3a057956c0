"""The guess from which a search makes its first pools and cuts."""

from dataclasses import replace

import numpy as np

from paywatt.equipment.base import Size
from paywatt.optimization.tuning import STAND_IN_SHARE
from paywatt.simulation.island import Backup
from paywatt.site.case import Case


def with_guess(case: Case, near: Backup) -> Case:
    """The guess is that design, as far as the case's limits on size allow."""
    return replace(case, guess=_within_limits(case, near))


def with_guess_at_least_sizes(case: Case) -> Case:
    """For a case whose sizes are fixed. The guess's battery is always full."""
    full = Backup((0.0,) * len(case.sources), 0.0, 1.0, 0.0, np.ones(case.site.timeline.steps))
    return with_guess(case, full)


def _within_limits(case: Case, design: Backup) -> Backup:
    power, energy = case.battery.sizes
    battery_kw = _allowed(power, design.battery_kw)
    usable_share = case.battery.most_usable_share or 1
    battery_kwh = usable_share * _allowed(energy, design.battery_kwh / usable_share)
    generator_kw = design.generator_kw + STAND_IN_SHARE * (design.battery_kw - battery_kw)
    return Backup(
        tuple(map(_allowed, (item.power for item in case.sources), design.source_kw)),
        battery_kw,
        battery_kwh,
        _allowed(case.generator.power, generator_kw),
        design.stored_kwh * (battery_kwh / (design.battery_kwh or 1)),
    )


def _allowed(size: Size, amount: float) -> float:
    return float(size.existing + np.clip(amount - size.existing, size.least, size.most))
