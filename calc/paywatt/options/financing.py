"""An option as a purchase that could be financed."""

from dataclasses import replace

from paywatt.cashflow.financing.deals import CashPurchase
from paywatt.cashflow.financing.roles import totals_by_role, untaxed_purchase
from paywatt.cashflow.ledger import total_of
from paywatt.inputs.options import Comparison
from paywatt.options.model import OptionCash


def as_purchase(comparison: Comparison, alone: OptionCash, net: OptionCash) -> CashPurchase:
    """The option's capital, upkeep and incentives go with the equipment.

    All else stays with the site as savings, including what the baseline would have cost.

    Parameters
    ----------
    alone : the option's cash against doing nothing.
    net : its cash against the baseline.
    """
    hours, life = comparison.outage_hours_per_year, alone.life_years
    table = alone.table(hours)
    net_cash = total_of(net.table(hours), ("owner",))
    totals = totals_by_role(table)
    savings = net_cash - totals["price"] - totals["upkeep"]
    purchase = untaxed_purchase(table, life, comparison.discount_rate)
    return replace(purchase, savings=savings[: life + 1])
