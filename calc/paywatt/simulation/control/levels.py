"""The levels of charge at which to stop charging and discharging.

If a stored kWh were worth some price, the best use of each later step would be plain: charge where
energy is cheaper than that, and discharge where it is dearer. Adding those up backward from the end
of the outlook, within the battery's limits, gives the level at which a further kWh is worth just
that price. So no program need be solved.
"""

from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats
from paywatt.simulation.control.outlook import Outlook
from paywatt.simulation.control.plant import Plant

MOST_SAFE_ERRORS = 3.5
"""The most standard errors of load that charge is kept back for. Real errors have long tails."""
SAFE_ERRORS_PER_E_FOLD = 1.5
STAKE_SHARE = 0.015
"""A kWh that is kept back can save about this share of a kW's demand charges, if it is needed."""
TIE_BREAK = 1e-6
"""Of two equal prices the earlier is used, since it is surer. But where a peak is at stake, the
battery discharges late in a spell of one price, since waiting is insurance that costs nothing."""


class Levels(NamedTuple):
    """kWh at the end of a step. Charge from the grid, and from surplus, up to the first two.
    Discharge to the load, and to the grid, down to the next two. The last two are what holding
    the limits on purchases will take: as forecast, and with a margin for safety."""

    from_grid: float
    from_surplus: float
    to_load: float
    to_grid: float
    needed: float
    safe: float


def levels(
    plant: Plant, outlook: Outlook, rows: slice, limit_kw: Floats, rate_per_kw: float
) -> Floats:
    """A row of `Levels` for each of these steps. `limit_kw` is by cell, and `rate_per_kw` what a
    higher peak in this month could cost."""
    into, out_of = plant.charge_efficiency, plant.discharge_efficiency
    is_up, payment = outlook.cell[rows, 0] < limit_kw.size - 1, outlook.payment[rows, 0]
    now = np.array([outlook.buy[rows, 0] + payment, outlook.sell[rows, 0] + payment])
    slack = TIE_BREAK * np.abs(now) + 1e-12
    worth = np.concatenate([now / into - slack, (now - plant.wear_per_kwh) * out_of + slack])
    worth[0, ~is_up] *= 1 - plant.part_load.idle_fraction

    # What is left at the end is worth a refill from the grid, unless surplus is likely to come.
    cheapest = outlook.buy[rows].min(axis=1)
    refill, saves = cheapest / into, (cheapest - plant.wear_per_kwh) * out_of
    waits_for_sun = outlook.has_had_surplus[rows] & (outlook.sell[rows].min(axis=1) / into < saves)
    at_end = np.where((waits_for_sun & (not rate_per_kw)) | ~is_up, saves, refill)

    errors = _safe_errors(now[0] * out_of - refill, rate_per_kw)
    safety_kw = errors[:, None] * outlook.spread_kw[rows] + outlook.outage_margin_kw[rows]
    margins_kw = np.array([outlook.caution_kw(rows, limit_kw), safety_kw])
    in_spell = np.logical_and.accumulate(outlook.buy[rows] == outlook.buy[rows, :1], axis=1)
    premium = in_spell[:, 1:] * np.where(is_up, 2 * slack.max(axis=0) / out_of, 0)[:, None]
    if not rate_per_kw:
        premium = np.zeros_like(premium)
    charge_kw = np.concatenate(
        [
            _best_charge_kw(plant, outlook, rows, limit_kw, worth[:, :, None], premium),
            _fullest_charge_kw(plant, outlook, rows, limit_kw, margins_kw[:, :, 1:]),
        ]
    )
    gain_kwh = plant.storage.gain_kw(charge_kw) * outlook.hours[rows, 1:]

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
    return np.asarray(level.T)


def _safe_errors(gain_per_kwh: Floats, rate_per_kw: float) -> Floats:
    """How many standard errors of load to keep charge back for.

    A kWh is kept while the chance of needing it, times what a peak would cost, exceeds what it
    would earn now. That chance falls about exponentially with the size of the error.
    """
    if not rate_per_kw:
        return np.zeros_like(gain_per_kwh)
    odds = STAKE_SHARE * rate_per_kw / np.maximum(gain_per_kwh, 1e-12)
    return np.asarray(np.clip(SAFE_ERRORS_PER_E_FOLD * np.log(odds), 0, MOST_SAFE_ERRORS))


def _best_charge_kw(
    plant: Plant, outlook: Outlook, rows: slice, limit_kw: Floats, worth: Floats, premium: Floats
) -> Floats:
    """In each later step, for each worth of a stored kWh. A `premium` favours discharging then."""
    later = np.s_[rows, 1:]
    buy, sell = (price[later] + outlook.payment[later] for price in (outlook.buy, outlook.sell))
    net_kw, least_kw = outlook.net_kw[later], -outlook.most_discharge_kw[later]
    most_kw = np.minimum(limit_kw[outlook.cell[later]] - net_kw, outlook.most_charge_kw[later])
    stored = worth * plant.charge_efficiency
    spent = worth / plant.discharge_efficiency + plant.wear_per_kwh - premium
    spill_kw = outlook.spill_kw[later] * (stored > 0)
    charge_kw = np.where(stored > sell, np.maximum(-net_kw, 0), spill_kw)
    refill = np.where(net_kw < 0, np.maximum(buy, sell), buy)
    charge_kw = np.where(stored > refill, np.inf, charge_kw)
    charge_kw = np.where((spent < buy) & (net_kw > 0), -net_kw, charge_kw)
    charge_kw = np.where((spent < sell) & (least_kw < np.minimum(-net_kw, 0)), -np.inf, charge_kw)
    return np.asarray(np.maximum(np.minimum(charge_kw, most_kw), least_kw))


def _fullest_charge_kw(
    plant: Plant, outlook: Outlook, rows: slice, limit_kw: Floats, margin_kw: Floats
) -> Floats:
    """The most in each later step, at any price, if the net load is higher by these margins."""
    later = np.s_[rows, 1:]
    supply_kw = limit_kw[outlook.cell[later]] + outlook.generator_kw[later]
    most_kw = outlook.most_charge_kw[later]
    if not plant.can_grid_charge:
        most_kw = np.maximum(most_kw - margin_kw, 0)
    least_kw = -np.minimum(outlook.most_discharge_kw[later] + margin_kw, plant.battery_kw)
    room_kw = supply_kw - outlook.net_kw[later] - margin_kw
    return np.asarray(np.maximum(np.minimum(room_kw, most_kw), least_kw))
