"""The levels of charge at which to stop charging and discharging.

If a stored kWh were worth some price, the best use of each later step would be plain: charge where
energy is cheaper than that, and discharge where it is dearer. Adding those up backward from the end
of the outlook, within the battery's limits, gives the level at which a further kWh is worth just
that price. So no program need be solved.
"""

from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats
from paywatt.simulation.control.outlook import LIKELY, Outlook
from paywatt.simulation.control.plant import Plant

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
    of the month's demand charges."""
    into, out_of = plant.charge_efficiency, plant.discharge_efficiency
    is_up, payment = outlook.cell[rows, 0] < limit_kw.size - 1, outlook.payment[rows, 0]
    now = np.array([outlook.buy[rows, 0] + payment, outlook.sell[rows, 0] + payment])
    slack = IMPATIENCE * np.abs(now) + 1e-12
    worth = np.concatenate([now / into - slack, (now - plant.wear_per_kwh) * out_of + slack])
    worth[0, ~is_up] *= 1 - plant.part_load.idle_fraction
    charge_kw = _best_charge_kw(plant, outlook, rows, limit_kw, worth[:, :, None])
    gain_kwh = plant.storage.gain_kw(charge_kw) * outlook.hours[rows, 1:]

    # What is left at the end is worth a refill if that would be bought, or else the least it saves.
    cheapest, dearest = outlook.buy[rows].min(axis=1), outlook.buy[rows].max(axis=1)
    refill, saves = cheapest / into, (cheapest - plant.wear_per_kwh) * out_of
    pays = ((dearest - plant.wear_per_kwh) * out_of > refill) & plant.can_grid_charge
    pays &= outlook.net_kw[LIKELY, rows].min(axis=1) >= 0
    at_end = np.where(pays | bool(rate_per_kw), refill, saves)

    is_spared = np.zeros((len(Levels._fields), cheapest.size, 1), dtype=bool)
    is_spared[: len(worth), :, 0] = worth < refill + outlook.spared_per_kwh[rows]
    floor_kwh = np.where(is_spared, outlook.spared_kwh[rows], outlook.kept_kwh[rows])
    level = floor_kwh[:, :, -1].copy()
    level[: len(worth)][worth < at_end] = plant.full_kwh
    # A copy puts each lead's values side by side in memory, which is quicker to step through.
    gains, floors = (
        kwh.transpose(2, 0, 1)[::-1].copy() for kwh in (gain_kwh, floor_kwh[:, :, :-1])
    )
    *_, level = plant.storage.needed_kwh(level, zip(gains, floors, strict=True))
    *_, needed, safe = level
    np.copyto(safe, needed, where=is_up & (now[0] * out_of - refill > SAFETY_WORTH * rate_per_kw))
    return np.asarray(level.T)


def _best_charge_kw(
    plant: Plant, outlook: Outlook, rows: slice, limit_kw: Floats, worth: Floats
) -> Floats:
    """In each later step: for each worth of a stored kWh, and then the most under each forecast."""
    later, by_forecast = np.s_[rows, 1:], np.s_[:, rows, 1:]
    buy, sell = (price[later] + outlook.payment[later] for price in (outlook.buy, outlook.sell))
    net_kw, room_kw = outlook.net_kw[by_forecast], limit_kw[outlook.cell[later]]
    least_kw, most_kw = -outlook.most_discharge_kw[by_forecast], outlook.most_charge_kw[by_forecast]
    fullest_kw = np.minimum(room_kw + outlook.generator_kw[later] - net_kw, most_kw)
    fullest_kw = np.maximum(fullest_kw, least_kw)

    net_kw, least_kw, most_kw = net_kw[LIKELY], least_kw[LIKELY], most_kw[LIKELY]
    stored = worth * plant.charge_efficiency
    spent = worth / plant.discharge_efficiency + plant.wear_per_kwh
    spill_kw = outlook.spill_kw[later] * (stored > 0)
    charge_kw = np.where(stored > sell, np.maximum(-net_kw, 0), spill_kw)
    charge_kw = np.where(stored > np.maximum(buy, sell * (net_kw < 0)), np.inf, charge_kw)
    charge_kw = np.where((spent < buy) & (net_kw > 0), -net_kw, charge_kw)
    charge_kw = np.where((spent < sell) & (least_kw < np.minimum(-net_kw, 0)), -np.inf, charge_kw)
    charge_kw = np.maximum(np.minimum(charge_kw, np.minimum(room_kw - net_kw, most_kw)), least_kw)
    return np.concatenate([charge_kw, fullest_kw])
