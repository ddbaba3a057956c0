"""One of the calculator's systems as a purchase that could be financed."""

from paywatt.cashflow.financing.deals import CashPurchase
from paywatt.cashflow.financing.roles import untaxed_purchase
from paywatt.cashflow.ledger import CashLedger, Table
from paywatt.finance import discount_factors
from paywatt.saidi.model import Project


def as_purchase(project: Project, system: str | None = None) -> CashPurchase:
    """The cash of "pv" or "pv_battery" at the site's SAIDI; by default, of `financed_system`."""
    given = project.inputs
    table = yearly_table(project, system or given.financed_system)
    return untaxed_purchase(table, given.years, given.discount_rate)


def yearly_table(project: Project, system: str) -> Table:
    """A system's cash in each year's money.

    Offers are discounted exactly, which the paper's convention is not. So each present value is
    turned back into its year's money at the exact rate, and paying cash keeps its NPV.
    """
    given, (pv, battery) = project.inputs, project.ledgers
    lines = pv.lines + battery.lines if system == "pv_battery" else pv.lines
    ledger = CashLedger(lines, pv.discount_factor)
    exact_discount = discount_factors(given.discount_rate, given.years + 1)
    return {
        column: flows if column.account == "memo" else ledger.discounted(flows) / exact_discount
        for column, flows in ledger.table(project.measured(project.exposure.saidi_minutes)).items()
    }
