"""An option as a purchase that could be financed."""

import numpy as np

from paywatt.arrays import Floats
from paywatt.cashflow.financing.deals import Purchase, straight_line
from paywatt.inputs.options import Comparison, Option
from paywatt.options.model import Ledger, lines_in

UPKEEP = ("operations", "maintenance", "replacements")


def as_purchase(comparison: Comparison, option: Option, own: Ledger, net: Ledger) -> Purchase:
    """`own` is the option's ledger, and `net` the same against the baseline.

    Its capital, upkeep and incentives go with the equipment. All else stays with the site,
    what the baseline would have cost included.
    """
    life, hours = own.life_years, comparison.outage_hours_per_year

    def within_life(flows: Floats) -> Floats:
        return flows[: life + 1]

    cash = within_life(net.total(hours) - net.at(hours)["avoided_losses"])
    capital = within_life(np.sum([own.lines[name] for name in lines_in("net_capital")], axis=0))
    upkeep = within_life(np.sum([own.lines[name] for name in UPKEEP], axis=0))
    year = np.arange(life + 1.0)
    price, incentives = 0.0 - float(capital[0]), capital * (year > 0)
    return Purchase(
        built=1,
        price=price,
        years=life,
        discount_rate=comparison.discount_rate,
        tax_rate=0,
        savings=cash - capital - upkeep,
        upkeep=upkeep,
        tax_benefits=incentives,
        credits=incentives,
        deductions=straight_line(price, life),
        output_kwh=option.pv_kwh_per_year
        * (1 - option.pv_degradation_per_year) ** (year - 1)
        * (year > 0),
    )
