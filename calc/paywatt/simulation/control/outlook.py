"""The day ahead, as it looks from one step."""

import math
from typing import NamedTuple

from paywatt.simulation.compiling import compilable, inlined
from paywatt.simulation.control.knowledge import Knowledge
from paywatt.simulation.control.plant import Plant, Reserve

PUBLISHED_AT_HOUR = 13
OUTAGE_ERRORS = 4.5
"""An outage is planned for a net load this many standard errors high. With 3, a daily outage left
load unserved at three of nine metered buildings."""
EXCESS_SHARE, EXCESS_HOURS, MOST_EXCESS_ERRORS = 0.4, 8.0, 0.6
"""A load above the peak so far is unusual, and tends to outlast its forecast. So this share of the
excess is added to the forecast, fades over so many hours, and is capped in standard errors."""


class Lead(NamedTuple):
    """One span of the day ahead. The first is the present step, which is measured.

    Attributes
    ----------
    hours, hours_to_end : its length, and the time from now until it is over.
    net_kw, spread_kw : load less sources, and with the grid up, the standard error of that.
    outage_margin_kw : with the grid down, the further load that must be allowed for.
    most_charge_kw, most_discharge_kw : what the battery may do, but for the limits on purchases.
    spill_kw : the surplus that cannot be sold.
    buy, sell, payment : what a kWh costs, earns, and earns besides if the battery gives it.
    running_kw, generator_kw : what the generator gives anyway, and can add to a limit on purchases.
    cell : the group of demand charges that it lies in.
    kept_kwh, spared_kwh : as in `Reserve`.
    """

    hours: float
    hours_to_end: float
    net_kw: float
    spread_kw: float
    outage_margin_kw: float
    most_charge_kw: float
    most_discharge_kw: float
    spill_kw: float
    buy: float
    sell: float
    payment: float
    running_kw: float
    generator_kw: float
    cell: int
    is_down: bool
    kept_kwh: float
    spared_kwh: float


class Outlook(NamedTuple):
    """The `leads`, and what is known of them as a whole.

    Attributes
    ----------
    stores_spill : whether a spill is worth storing. It is not if the grid will pay to charge later.
    expected_peak_kw, recent_peak_kw : the highest net load of the days ahead and behind. The second
        is infinite ahead of an outage, for which the battery must charge whatever the peak.
    spared_per_kwh, has_had_surplus : as in `Reserve` and `Knowledge`.
    """

    leads: list[Lead]
    stores_spill: bool
    expected_peak_kw: float
    recent_peak_kw: float
    spared_per_kwh: float
    has_had_surplus: bool


@compilable
def outlook_from(now: int, plant: Plant, known: Knowledge, reserve: Reserve) -> Outlook:
    leads = [_lead(now, 0, 0.0, plant, known, reserve)]
    for number in range(1, known.leads.middles.shape[1]):
        leads.append(_lead(now, number, leads[-1].hours_to_end, plant, known, reserve))
    stores_spill, expected_peak_kw, recent_peak_kw = True, -math.inf, known.recent_peak_kw[now]
    for lead in leads:
        stores_spill &= lead.sell >= 0
        expected_peak_kw = max(expected_peak_kw, lead.net_kw)
        if lead.is_down:
            recent_peak_kw = math.inf
    spared_per_kwh = math.inf if leads[0].is_down else reserve.spared_per_kwh
    has_had_surplus = known.has_had_surplus[now]
    return Outlook(
        leads, stores_spill, expected_peak_kw, recent_peak_kw, spared_per_kwh, has_had_surplus
    )


@inlined
def _lead(
    now: int, number: int, after_hours: float, plant: Plant, known: Knowledge, reserve: Reserve
) -> Lead:
    per_hour, day, year = known.steps_per_hour, 24 * known.steps_per_hour, known.hours.size
    place = now % per_hour, number
    ahead, width = now + known.leads.middles[place], known.leads.widths[place]
    step = ahead if ahead < year else ahead - year
    hours = known.hours[step] if width == 1 else width / per_hour
    # A lead of several steps is taken to be an outage if any part of its hour is.
    is_down = known.is_down[step] if width == 1 else known.hour_has_outage[step]
    is_down &= known.hour_is_announced[step] | known.is_down[now]

    is_published = ahead < now - now % day + day or now % day >= PUBLISHED_AT_HOUR * per_hour
    priced = step if is_published else step - day
    buy = known.tariff.buy[step] + known.market.buy[priced]
    sell = known.tariff.sell[step] + known.market.sell[priced]
    payment = to_generator = 0.0
    if is_published and not is_down:
        payment, to_generator = known.battery_payment[step], known.generator_payment[step]

    load, sun = known.without_grid if is_down else known.with_grid
    load_kw, source_kw = load.mean_kw[now, number], sun.mean_kw[now, number]
    spread_kw = math.sqrt(load.spread_kw[now, number] ** 2 + sun.spread_kw[now, number] ** 2)
    if is_down:
        # At the worst, the sources give nothing.
        worst_kw = OUTAGE_ERRORS * load.spread_kw[now, number] + source_kw
        outage_margin_kw, spread_kw = min(OUTAGE_ERRORS * spread_kw, worst_kw), 0.0
        running_kw = generator_kw = export_limit_kw = 0.0
        power_kw, on_site_kw = plant.island_battery_kw, source_kw + plant.island_generator_kw
        kept_kwh, spared_kwh = plant.floor_kwh, reserve.in_outage_kwh[step]
        cell = known.down_cell
    else:
        outage_margin_kw, export_limit_kw = 0.0, plant.export_limit_kw
        running_kw, generator_kw = _with_the_grid(plant, load_kw, source_kw, buy, to_generator)
        power_kw, on_site_kw = plant.battery_kw, source_kw
        kept_kwh, spared_kwh = reserve.kept_kwh[step], reserve.spared_kwh[step]
        # Until a month's own limits are set, a step in it goes by the same one a week earlier.
        cell = known.cell[step if ahead < known.month_end else step - 7 * day]

    load_kw -= running_kw
    net_kw = load_kw - source_kw
    # In an event, the sources make way.
    taken_kw = load_kw if plant.can_curtail and payment > 0 else net_kw
    taken_kw = max(taken_kw + (export_limit_kw if sell + payment > 0 else 0.0), 0.0)
    most_charge_kw = power_kw if plant.can_grid_charge else min(power_kw, on_site_kw)
    most_discharge_kw = min(power_kw, taken_kw if plant.can_export else min(taken_kw, load_kw))
    spill_kw = max(-net_kw - export_limit_kw, 0.0)
    if is_down:
        buy, sell = plant.fuel_per_kwh, 0.0
    elif plant.can_curtail and buy < 0 and sell <= 0:
        # Where the grid pays for use, a surplus is curtailed, and all charging is bought.
        sell = buy
    else:
        sell = max(sell, 0.0)
    return Lead(
        hours, after_hours + hours, net_kw, spread_kw, outage_margin_kw, most_charge_kw,
        most_discharge_kw, spill_kw, buy, sell, payment, running_kw, generator_kw, cell, is_down,
        kept_kwh, spared_kwh,
    )  # fmt: skip


@compilable
def _with_the_grid(
    plant: Plant, load_kw: float, source_kw: float, buy: float, payment: float
) -> tuple[float, float]:
    """The kW that the generator gives because that pays, and the kW that it has left to give."""
    if not plant.generator_kw or plant.fuel_per_kwh - payment >= buy:
        return 0.0, plant.generator_kw
    makes_way = plant.can_curtail and payment > 0
    running_kw = min(max(load_kw if makes_way else load_kw - source_kw, 0.0), plant.generator_kw)
    if plant.part_load.matters:
        # It beats the grid only at a load that is high enough to pay for its idle fuel.
        _, burned_kw = plant.genset(False).demand(running_kw)
        if plant.fuel_per_kwh * burned_kw >= (buy + payment) * running_kw:
            return 0.0, plant.generator_kw
    return running_kw, 0.0


@compilable
def caution_kw(now: Lead, lead: Lead, held_kw: float) -> float:
    """What is added to a lead's net load in planning the limits, where `held_kw` is now's."""
    excess_kw = now.net_kw - now.generator_kw - held_kw
    # Until a month has a peak, no load is unusual.
    if excess_kw <= 0 or held_kw <= 0:
        return lead.outage_margin_kw
    lasting_kw = EXCESS_SHARE * excess_kw * math.exp((1 - lead.hours_to_end) / EXCESS_HOURS)
    return min(lasting_kw, MOST_EXCESS_ERRORS * lead.spread_kw) + lead.outage_margin_kw
