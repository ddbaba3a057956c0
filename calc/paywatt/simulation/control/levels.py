"""The levels of charge at which to stop charging and discharging.

If a stored kWh were worth some price, the best use of each later step would be plain: charge where
energy is cheaper than that, and discharge where it is dearer. Adding those up backward from the end
of the outlook, within the battery's limits, gives the level at which a further kWh is worth just
that price. So no program need be solved.
"""

import math
from typing import NamedTuple

from paywatt.arrays import Floats
from paywatt.simulation.compiling import compilable
from paywatt.simulation.control.outlook import Lead, Outlook, caution_kw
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


class _Terms(NamedTuple):
    """What is the same for any worth of a stored kWh.

    Attributes
    ----------
    at_end : what a kWh is worth that is left when the outlook ends.
    spared_below : a kWh that is worth less than this is spared for outages.
    premium, spell : what favours discharging in the first so many leads, which share one price.
    """

    at_end: float
    spared_below: float
    premium: float
    spell: int


@compilable
def levels(plant: Plant, outlook: Outlook, limit_kw: Floats, rate_per_kw: float) -> Levels:
    """`limit_kw` is by cell, and `rate_per_kw` what a higher peak in this month could cost."""
    into, out_of, wear = plant.charge_efficiency, plant.discharge_efficiency, plant.wear_per_kwh
    now = outlook.leads[0]
    cheapest, lowest_sale, spell = now.buy, now.sell, 0
    for number, lead in enumerate(outlook.leads):
        cheapest, lowest_sale = min(cheapest, lead.buy), min(lowest_sale, lead.sell)
        if spell == number and lead.buy == now.buy:
            spell += 1
    # What is left at the end is worth a refill from the grid, unless surplus is likely to come.
    refill, saves = cheapest / into, (cheapest - wear) * out_of
    waits_for_sun = outlook.has_had_surplus and lowest_sale / into < saves and not rate_per_kw
    buy, sell = now.buy + now.payment, now.sell + now.payment
    on_buy, on_sell = TIE_BREAK * abs(buy) + 1e-12, TIE_BREAK * abs(sell) + 1e-12
    terms = _Terms(
        at_end=saves if waits_for_sun or now.is_down else refill,
        spared_below=refill + outlook.spared_per_kwh,
        premium=2 * max(on_buy, on_sell) / out_of if rate_per_kw and not now.is_down else 0.0,
        spell=spell,
    )
    of_fuel = 1 - plant.part_load.idle_fraction if now.is_down else 1.0
    needed, safe = _for_peaks(plant, outlook, limit_kw, _errors(buy * out_of - refill, rate_per_kw))
    return Levels(
        from_grid=_at_worth(plant, outlook, limit_kw, terms, (buy / into - on_buy) * of_fuel),
        from_surplus=_at_worth(plant, outlook, limit_kw, terms, sell / into - on_sell),
        to_load=_at_worth(plant, outlook, limit_kw, terms, (buy - wear) * out_of + on_buy),
        to_grid=_at_worth(plant, outlook, limit_kw, terms, (sell - wear) * out_of + on_sell),
        needed=needed,
        safe=safe,
    )


@compilable
def _errors(gain_per_kwh: float, rate_per_kw: float) -> float:
    """How many standard errors of load to keep charge back for.

    A kWh is kept while the chance of needing it, times what a peak would cost, exceeds what it
    would earn now. That chance falls about exponentially with the size of the error.
    """
    if not rate_per_kw:
        return 0.0
    odds = STAKE_SHARE * rate_per_kw / max(gain_per_kwh, 1e-12)
    return min(max(SAFE_ERRORS_PER_E_FOLD * math.log(odds), 0.0), MOST_SAFE_ERRORS)


@compilable
def _at_worth(
    plant: Plant, outlook: Outlook, limit_kw: Floats, terms: _Terms, worth: float
) -> float:
    """The level at which a further stored kWh is worth so much."""
    leads, battery, is_spared = outlook.leads, plant.battery, worth < terms.spared_below
    stored = worth * plant.charge_efficiency
    spent = worth / plant.discharge_efficiency + plant.wear_per_kwh
    level = leads[-1].spared_kwh if is_spared else leads[-1].kept_kwh
    if worth < terms.at_end:
        level = plant.full_kwh
    for number in range(len(leads) - 1, 0, -1):
        lead, earlier = leads[number], leads[number - 1]
        premium = terms.premium if number < terms.spell else 0.0
        charge_kw = _best_charge_kw(lead, stored, spent - premium, outlook.stores_spill)
        most_kw = min(limit_kw[lead.cell] - lead.net_kw, lead.most_charge_kw)
        charge_kw = max(min(charge_kw, most_kw), -lead.most_discharge_kw)
        floor_kwh = earlier.spared_kwh if is_spared else earlier.kept_kwh
        level = battery.before_kwh(level, battery.gain_kw(charge_kw) * lead.hours, floor_kwh)
    return level


@compilable
def _best_charge_kw(lead: Lead, stored: float, spent: float, stores_spill: bool) -> float:
    """With no limits, where a kWh that goes in is worth `stored`, and one out costs `spent`."""
    buy, sell = lead.buy + lead.payment, lead.sell + lead.payment
    if spent < sell and lead.most_discharge_kw > max(lead.net_kw, 0.0):
        return -math.inf
    if spent < buy and lead.net_kw > 0:
        return -lead.net_kw
    if stored > (max(buy, sell) if lead.net_kw < 0 else buy):
        return math.inf
    if stored > sell:
        return max(-lead.net_kw, 0.0)
    return lead.spill_kw if stored > 0 and stores_spill else 0.0


@compilable
def _for_peaks(
    plant: Plant, outlook: Outlook, limit_kw: Floats, errors: float
) -> tuple[float, float]:
    """The levels that hold the limits at any price: as forecast, and so many errors higher."""
    leads, battery, now = outlook.leads, plant.battery, outlook.leads[0]
    needed = safe = leads[-1].kept_kwh
    for number in range(len(leads) - 1, 0, -1):
        lead, floor_kwh = leads[number], leads[number - 1].kept_kwh
        margin_kw = caution_kw(now, lead, limit_kw[now.cell])
        gain_kwh = _fullest_gain_kwh(plant, lead, limit_kw[lead.cell], margin_kw)
        needed = battery.before_kwh(needed, gain_kwh, floor_kwh)
        margin_kw = errors * lead.spread_kw + lead.outage_margin_kw
        gain_kwh = _fullest_gain_kwh(plant, lead, limit_kw[lead.cell], margin_kw)
        safe = battery.before_kwh(safe, gain_kwh, floor_kwh)
    return needed, safe


@compilable
def _fullest_gain_kwh(plant: Plant, lead: Lead, limit_kw: float, margin_kw: float) -> float:
    """The most that the charge can rise, if the net load is higher by this margin."""
    most_kw = lead.most_charge_kw
    if not plant.can_grid_charge:
        most_kw = max(most_kw - margin_kw, 0.0)
    least_kw = -min(lead.most_discharge_kw + margin_kw, plant.battery_kw)
    room_kw = limit_kw + lead.generator_kw - lead.net_kw - margin_kw
    gain_kw: float = plant.battery.gain_kw(max(min(room_kw, most_kw), least_kw))
    return gain_kw * lead.hours
