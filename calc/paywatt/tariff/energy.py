"""A tariff's charges on energy, with their tiers."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.errors import InputError
from paywatt.inputs.tariff import Tariff
from paywatt.inputs.tariff_rows import EnergyRate
from paywatt.inputs.text import key_name, parse_month
from paywatt.notes import Note
from paywatt.tariff.charges import Charge, Step, Tiers, by_month
from paywatt.tariff.periods import without_overlaps
from paywatt.timeline import Timeline

OTHER_HOURS = ""
"""The name of the hours that no period prices."""


class Energy(NamedTuple):
    """No step lies in two `charges`. `sell_price_per_kwh` is by step."""

    charges: tuple[Charge, ...]
    sell_price_per_kwh: Floats
    notes: list[Note]


def bill_starts(tariff: Tariff) -> Ints:
    """For each month, from 0, the month in which its bill starts."""
    months, first = np.arange(12), parse_month(tariff.billing_start_month) - 1
    return np.asarray((months - (months - first) % tariff.billing_months) % 12)


def energy_charges(tariff: Tariff, timeline: Timeline, periods: dict[str, Bools]) -> Energy:
    """Lay the energy rates onto the year, as a charge for each period in each month.

    `periods` marks the steps of each period, by its name.
    """
    tiers_of: dict[str, list[EnergyRate]] = defaultdict(list)
    added: list[tuple[EnergyRate, Bools]] = []
    for row in tariff.energy:
        name = key_name(row.period or OTHER_HOURS)
        if row.overlap == "adds":
            added.append((row, periods[name] if name else np.ones(timeline.steps, dtype=bool)))
        else:
            tiers_of[name].append(row)
    if tariff.energy_rate_per_kwh is not None:
        tiers_of[OTHER_HOURS].append(EnergyRate(rate_per_kwh=tariff.energy_rate_per_kwh))
    priced, notes = without_overlaps(tariff, timeline, periods, filter(None, tiers_of))
    # Hours that no period prices take the general rate. Without one, they need an added rate or an
    # hourly price.
    is_left = _outside(timeline, *priced.values())
    if OTHER_HOURS not in tiers_of:
        _refuse_gaps(tariff, timeline, is_left & _outside(timeline, *(steps for _, steps in added)))
        if added:
            tiers_of[OTHER_HOURS].append(EnergyRate(rate_per_kwh=0))
    if OTHER_HOURS in tiers_of:
        priced[OTHER_HOURS] = is_left

    starts = bill_starts(tariff)
    days_in_bill = np.bincount(starts, timeline.days_in_month)[starts]
    charges, sell_price = [], np.zeros(timeline.steps)
    for name, covered in priced.items():
        for suffix, extra, part in _parts(covered, added):
            sell_price[part] = sum(row.sell_rate_per_kwh for row in (tiers_of[name][0], *extra))
            extra_per_kwh = sum(row.rate_per_kwh for row in extra)
            for month, steps in by_month(part, timeline):
                tiers = _tiers(tiers_of[name], days_in_bill[month], extra_per_kwh)
                charges.append(Charge(month, steps, tiers, name + suffix))
    return Energy(tuple(charges), sell_price, notes)


def _outside(timeline: Timeline, *covered: Bools) -> Bools:
    return np.asarray(~np.any([np.zeros(timeline.steps, dtype=bool), *covered], axis=0))


def _refuse_gaps(tariff: Tariff, timeline: Timeline, has_no_rate: Bools) -> None:
    if has_no_rate.any() and tariff.hourly_price_per_kwh is None:
        raise InputError.at(
            "tariff.energy_rate_per_kwh",
            "is required, since no energy rate covers "
            f"{timeline.clock[int(has_no_rate.argmax())]:%a %d %b %H:%M}",
        )


def _parts(
    covered: Bools, added: list[tuple[EnergyRate, Bools]]
) -> list[tuple[str, list[EnergyRate], Bools]]:
    """A period cut where the rates that add to it change: a name, those rates, and the steps."""
    parts: list[tuple[str, list[EnergyRate], Bools]] = [("", [], covered)]
    for number, (row, in_row) in enumerate(added, start=1):
        within = [(f"{name}+{number}", [*rows, row], steps & in_row) for name, rows, steps in parts]
        without = [(name, rows, steps & ~in_row) for name, rows, steps in parts]
        parts = [part for part in (*within, *without) if part[2].any()]
    return parts


def _tiers(rows: list[EnergyRate], days: float, extra_per_kwh: float) -> Tiers:
    steps = []
    # A limit per kW that follows a plain one ("the first 500 kWh, then 200 kWh per kW") adds to it.
    plain_limit = 0.0
    for row, following in pairwise(rows):
        rise, limit = following.rate_per_kwh - row.rate_per_kwh, row.up_to or 0
        if row.up_to_unit != "kwh_per_kw":
            plain_limit = limit * (days if row.up_to_unit == "kwh_per_day" else 1)
        per_kw = limit if row.up_to_unit == "kwh_per_kw" else 0
        steps.append(Step(rise, plain_limit, per_kw))
    return Tiers(rows[0].rate_per_kwh + extra_per_kwh, tuple(step for step in steps if step.rise))
