"""One of the calculator's systems as a purchase that could be financed."""

import numpy as np

from paywatt.cashflow.financing.deals import Purchase, straight_line
from paywatt.finance import discount_factors
from paywatt.saidi import equations
from paywatt.saidi.model import Project


def as_purchase(project: Project) -> Purchase:
    """Present values are turned back into each year's money, so paying cash keeps its NPV."""
    given, flows, saidi = project.inputs, project.base_flows, project.exposure.saidi_minutes
    has_battery = given.financed_system == "pv_battery"
    year = np.arange(given.years + 1)
    discount = discount_factors(given.discount_rate, year.size)
    battery = flows.battery - project.exposure.momentary_loss * project.cost_discount_factors
    cash = (flows.of_pv(saidi) + battery * has_battery) / discount
    savings = flows.output_lost * (equations.MINUTES_PER_YEAR - saidi) / discount
    pv_cost = project.pv_kw * given.pv_cost_per_kw
    battery_cost = project.battery_kwh * given.battery_cost_per_kwh * has_battery
    credit = (
        pv_cost * given.pv_tax_credit_fraction + battery_cost * given.battery_tax_credit_fraction
    )
    credits = credit * project.in_year_one / discount
    price = pv_cost + battery_cost
    output_kwh = equations.production_kwh(
        project.pv_kw, given.insolation_kwh_per_m2_day, saidi, year, given.degradation_per_year,
        given.losses_fraction,
    )  # fmt: skip
    return Purchase(
        built=1,
        price=price,
        years=given.years,
        discount_rate=given.discount_rate,
        tax_rate=0,
        savings=savings,
        upkeep=(cash - savings - credits) * (year > 0),
        tax_benefits=credits,
        credits=credits,
        deductions=straight_line(price, given.years),
        output_kwh=output_kwh * (year > 0),
    )
