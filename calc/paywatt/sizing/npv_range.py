"""How far an NPV may be out, because the load is not the one that the design will meet.

Each end of the range is a sum of shares of the savings that depend on the load's shape.
`python -m benchmarks.fit_npv_range` fits those shares to metered buildings.
"""

from typing import Literal, NamedTuple

import numpy as np

from paywatt.cashflow.lines import BILL
from paywatt.inputs.reads import unrecorded
from paywatt.site.cash_lines import DEMAND_CHARGES
from paywatt.sizing.valuation import Appraisal, Valuation

Known = Literal["metered_year", "bills_with_peaks", "kwh_alone"]
LEAST_ENERGY_SHARE = 0.05
"""Of the energy savings, at least this much is at stake."""


class NpvRange(NamedTuple):
    """The NPVs between which the true one lies about eight times in ten, in dollars.

    It covers the load alone, and not prices, weather or outages. For an estimated load, the true
    NPV is that of the same design on the building's meter. For a metered year, it is that on the
    next year's load.
    """

    low: float
    high: float


class Savings(NamedTuple):
    """A figure for each kind of saving that depends on the load in its own way.

    Attributes
    ----------
    energy : on energy charges and fuel, as far as it needs a load at the right hours.
    monthly_peaks : on demand charges that each month sets anew, so that its luck evens out.
    yearly_peak : on those that hang on one peak, as under a ratchet.
    """

    energy: float
    monthly_peaks: float
    yearly_peak: float


class Shares(NamedTuple):
    """Of each kind of saving, by which the true NPV may lie below the stated one and above it."""

    below: Savings
    above: Savings


SHARES: dict[Known, Shares] = {
    "metered_year": Shares(Savings(0.15, 0.22, 0.99), Savings(0.23, 0.17, 0.58)),
    "bills_with_peaks": Shares(Savings(0.71, 0.38, 1.03), Savings(0.12, 0.27, 0.46)),
    "kwh_alone": Shares(Savings(0.76, 0.43, 0.88), Savings(0.98, 0.22, 0.45)),
}


def npv_range(real: Appraisal, plan: Appraisal) -> NpvRange:
    """The range of a design's NPV under `real` control. `plan` is the same with foresight."""
    if not real.after.buys_anything:
        return NpvRange(0.0, 0.0)
    below, above = yearly_margins(plan)
    worth = present_worth_of_savings(real)
    return NpvRange(real.net_value - below * worth, real.net_value + above * worth)


def yearly_margins(plan: Appraisal) -> tuple[float, float]:
    """By how much less, and how much more, it may save in a year at today's prices."""
    at_stake = savings_at_stake(plan)
    below, above = SHARES[known_of_load(plan)]
    return float(np.dot(below, at_stake)), float(np.dot(above, at_stake))


def present_worth_of_savings(design: Appraisal) -> float:
    """Of a dollar a year off today's bill, after tax, for as long as the site has the system."""
    ledger = design.ledger
    growth = ledger.terms.with_electricity.factor.value
    return ledger.present(growth * design.paid.has_system.value) * ledger.after_tax(BILL)


def known_of_load(design: Appraisal) -> Known:
    with unrecorded():
        load = design.case.scenario.load
        if load.is_metered:
            # A series that is partly filled in has real peaks for only some of its months.
            return "bills_with_peaks" if load.estimated else "metered_year"
        # The shares for twelve bills hold only for an estimate that is as rough as a meter.
        return "bills_with_peaks" if load.peak_kw_by_month and not load.smooth else "kwh_alone"


def savings_at_stake(plan: Appraisal) -> Savings:
    """Dollars a year at today's prices.

    They are those with foresight, since a controller that was unlucky with this year's peaks has
    no less at stake in another.
    """
    before, after = plan.before, plan.after
    on_demand = -float(plan.change[DEMAND_CHARGES.name])
    on_energy = before.bill.total - after.bill.total - on_demand
    on_fuel = before.fuel_cost_per_year - after.fuel_cost_per_year
    # With foresight, a battery can level the months until the ratchet no longer shows on the bill.
    yearly_share = max(_share_on_one_peak(before), _share_on_one_peak(after))
    return Savings(
        energy=abs(on_energy + on_fuel) * max(_share_that_needs_load(after), LEAST_ENERGY_SHARE),
        monthly_peaks=abs(on_demand) * (1 - yearly_share),
        yearly_peak=abs(on_demand) * yearly_share,
    )


def _share_that_needs_load(design: Valuation) -> float:
    """Roughly, the share of the energy savings that would be lost if every hour's load were halved.

    A small array has all its output used whatever the load, and a net metered one is paid anyway.
    """
    rates, load_kw = design.case.rates, design.case.site.demand_kw
    supplied_kw = np.maximum(load_kw - design.design.dispatch.import_kw, 0)
    price = rates.first_price_per_kwh
    supplied_value = float(supplied_kw @ price)
    if supplied_value <= 0:
        return 1.0
    paid = rates.retail_credit_per_kwh if design.design.net_metered else rates.export_price_per_kwh
    spare_kw = np.maximum(supplied_kw - load_kw / 2, 0)
    return min(float(spare_kw @ np.maximum(price - paid, 0)) / supplied_value, 1.0)


def _share_on_one_peak(design: Valuation) -> float:
    """Of the year's demand rates, the share that is not charged on a month's own peak."""
    rates, ratchet_cost = design.case.rates, design.bill.monthly["ratchet"].to_numpy()
    held_up = [charge for charge in rates.ratcheted if ratchet_cost[charge.month] > 0]
    on_one_peak, in_all = (
        sum(charge.tiers.cost(1) for charge in charges)
        for charges in (
            (*held_up, *rates.yearly_demand, *rates.coincident),
            (*rates.demand_charges, *rates.coincident),
        )
    )
    return on_one_peak / in_all if in_all else 0.0
