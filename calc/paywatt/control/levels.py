"""The levels of charge at which to stop charging and discharging.

If a stored kWh were worth some price, the best use of each later step would be plain: charge where
energy is cheaper than that, and discharge where it is dearer. Adding those up backward from the end
of the outlook, within the battery's limits, gives the level at which a further kWh is worth just
that price. So no program need be solved.
"""

from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats
from paywatt.control.outlook import LIKELY, Outlook
from paywatt.control.plant import Plant

SAFETY_WORTH = 0.008
"""A kWh that only the worst forecast would need is spent once it earns this share of a kW's
demand charges."""
IMPATIENCE = 1e-6
"""Of two equal prices, the earlier is used, since it is surer."""


class Levels(NamedTuple):
    """kWh at the end of a step. Charge from the grid, and from surplus, up to the first two.
    Discharge to the load, and to the grid, down to the next two. The last two are what holding
    the limits on purchases will take: under the likely forecast, and under the worst."""

    from_grid: float
    from_surplus: float
    to_load: float
    to_grid: float
    needed: float
    safe: float


def levels(
    plant: Plant, outlook: Outlook, rows: slice, limit_kw: Floats, rate_per_kw: float
) -> Floats:
    """A row of `Levels` for each of these steps. `limit_kw` is by cell, and `rate_per_kw` the sum
    of the month's demand charges.

    Energy that is left at the end is worth the cheapest purchase: what it would cost to store if
    there are such charges, so that the battery stays full, and otherwise what it would save.
    """
    into, out_of, later = (
        plant.charge_efficiency,
        plant.discharge_efficiency,
        (rows, slice(1, None)),
    )
    payment = outlook.payment[rows]
    buy, sell = outlook.buy[rows] + payment, outlook.sell[rows] + payment
    now = np.array([buy[:, 0], sell[:, 0]])[:, :, None]
    is_up = outlook.cell[rows, 0] < limit_kw.size - 1
    now[0, ~is_up] *= 1 - plant.part_load.idle_fraction
    slack = IMPATIENCE * np.abs(now) + 1e-12
    worth = np.concatenate([now / into - slack, (now - plant.wear_per_kwh) * out_of + slack])
    buy, sell, payment = buy[:, 1:], sell[:, 1:], payment[:, 1:]

    net_kw, doubted = outlook.net_kw[LIKELY][later], (slice(None), *later)
    room_kw = limit_kw[outlook.cell[later]]
    least_kw = -outlook.most_discharge_kw[LIKELY][later]
    most_kw = np.maximum(
        np.minimum(room_kw - net_kw, outlook.most_charge_kw[LIKELY][later]), least_kw
    )
    stored, spent = worth * into, worth / out_of + plant.wear_per_kwh
    surplus_kw = np.where(
        stored > sell, np.maximum(-net_kw, 0), outlook.spill_kw[later] * (stored > 0)
    )
    charge_kw = np.where(stored > np.maximum(buy, sell * (net_kw < 0)), np.inf, surplus_kw)
    charge_kw = np.where(spent < buy, np.where(net_kw > 0, -net_kw, charge_kw), charge_kw)
    charge_kw = np.where((spent < sell) & (least_kw < np.minimum(-net_kw, 0)), -np.inf, charge_kw)
    charge_kw = np.minimum(np.maximum(charge_kw, least_kw), most_kw)

    to_hold_kw = np.minimum(
        room_kw + outlook.generator_kw[later] - outlook.net_kw[doubted],
        outlook.most_charge_kw[doubted],
    )
    to_hold_kw = np.maximum(to_hold_kw, -outlook.most_discharge_kw[doubted])
    gain_kwh = plant.gain_kw(np.concatenate([charge_kw, to_hold_kw])) * outlook.hours[later]

    cheapest = outlook.buy[rows].min(axis=1)
    is_spared = np.zeros((len(Levels._fields), cheapest.size, 1), dtype=bool)
    is_spared[:4, :, 0] = worth[:, :, 0] < cheapest / into + outlook.spared_per_kwh[rows]
    floor_kwh = np.where(is_spared, outlook.spared_kwh[rows], outlook.kept_kwh[rows])
    at_end = cheapest / into if rate_per_kw else (cheapest - plant.wear_per_kwh) * out_of
    level = floor_kwh[:, :, -1].copy()
    level[:4][worth[:, :, 0] < at_end] = plant.full_kwh
    for lead in reversed(range(gain_kwh.shape[2])):
        level -= gain_kwh[:, :, lead]
        np.minimum(np.maximum(level, floor_kwh[:, :, lead], out=level), plant.full_kwh, out=level)
    earns = now[0, :, 0] * out_of - cheapest / into
    level[-1] = np.where((earns > SAFETY_WORTH * rate_per_kw) & is_up, level[-2], level[-1])
    return level.T
