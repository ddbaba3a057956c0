"""The range in which a bill's use can lie. The narrower it is, the closer is the bound on the cost
under a price that falls with use."""

from dataclasses import dataclass

import numpy as np

from paywatt.arrays import Floats
from paywatt.equipment.operation import Capacity, Dispatch
from paywatt.optimization.expression import Expr
from paywatt.optimization.program import MONTH_HOURS
from paywatt.site.case import Case


@dataclass(frozen=True, eq=False)
class Tiered:
    """A bill's kWh or kW. It is at most `usual` + `extra`, and at least `least` - `relief`. The
    last of each pair needs a battery or a generator.

    Variables hold it in multiples of `unit`.
    """

    amount: Expr
    usual: float
    extra: Expr
    unit: float = 1
    least: float = 0
    relief: Expr | float = 0


def use_by_bill(
    case: Case, capacity: Capacity[Expr], dispatch: Dispatch[Expr], month_kwh: Expr, is_netted: bool
) -> list[Tiered]:
    """By the month in which the bill starts. Use that `is_netted` against exports can fall to 0."""
    site, starts = case.site, case.rates.bill_starts
    month, use = starts[site.timeline.month], month_kwh.sum_by(starts, 12)
    usual_kwh = np.bincount(
        month,
        np.where(site.known.scheduled, site.demand_kw, site.load_kw * site.grid_is_up) * site.hours,
        12,
    )
    intake = Expr.zeros(12)
    for item, round_trip in case.stores.items():
        lost_kwh = dispatch.equipment[item.name].charge_kw * ((1 - round_trip) * site.hours)
        sold_kwh = dispatch.equipment[item.name].export_kw * site.hours
        intake += (lost_kwh + sold_kwh).sum_by(month, 12)
        # A month's purchases can also refill it: once, again after an outage, and a third time if
        # the year's last month continues its first.
        intake += item.kwh_to_fill(capacity) * 3
    least_kwh, relief_kwh = least_bought_kwh(case, capacity, dispatch)
    least_kwh *= not is_netted
    return [
        Tiered(
            use[bill], usual_kwh[bill], intake[bill], MONTH_HOURS, least_kwh[bill], relief_kwh[bill]
        )
        for bill in range(12)
    ]


def least_bought_kwh(
    case: Case, capacity: Capacity[Expr], dispatch: Dispatch[Expr]
) -> tuple[Floats, Expr]:
    """By bill: the load that the largest sources would leave, and the most of it that stores and
    generators could serve."""
    site = case.site
    bill, left_kw = case.rates.bill_starts[site.timeline.month], site.demand_kw
    for item, per_kw in case.sources.items():
        left_kw = left_kw - (item.power.largest(case.scale_kw) + item.power.existing) * per_kw
    is_left = (left_kw > 0) & site.grid_is_up
    hours = site.hours * is_left * (site.expected_hours / site.hours)[is_left].min(initial=1)
    # In each spell of such load, a store can give no more than it held at the start.
    starts = is_left & (~np.roll(is_left, 1) | (bill != np.roll(bill, 1)))
    spells, relief_kwh = np.bincount(bill, starts, 12), Expr.zeros(12)
    for item in case.stores:
        share = (1 - item.inputs.min_charge_fraction) * item.inputs.discharge_efficiency
        relief_kwh += capacity.total[item.energy.name] * (share * spells)
    if case.generator.runs_with_grid:
        output_kw = dispatch.equipment[case.generator.name].output_kw
        relief_kwh += (output_kw * hours).sum_by(bill, 12)
    return np.asarray(np.bincount(bill, left_kw * hours, 12), float), relief_kwh
