"""The cash line of each kind of item. Python and the workbook both work from these.

A workbook works a timing out for all rows and years at once, where only operators will do. So the
timings here use no `where`, `at_least` or `at_most`.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple

from paywatt.cashflow import lines
from paywatt.cashflow.ledger import CashLedger
from paywatt.cashflow.lines import CashColumn, CashLine, Timing
from paywatt.cashflow.quantities import Quantity
from paywatt.cashflow.timings import Timings
from paywatt.finance.amounts import Amount, external, given, year_numbers
from paywatt.inputs.finance import MAX_YEARS
from paywatt.inputs.options import Comparison, Item, ItemKind, Option

BOUGHT = Quantity("bought", "The option is bought (1 is yes)")
OUTAGE_HOURS = Quantity("outage_hours_per_year", "Hours of outage a year")

CAPITAL = CashColumn("capital", "Capital", is_equipment_cost=True)
EFFICIENCY = CashColumn("efficiency", "Efficiency package", is_equipment_cost=True)
REBATES = CashColumn("rebates", "Rebates and incentives", is_income=True, is_equipment_cost=True)
# This calculator has no tax on the site, but a developer who owns the equipment deducts its upkeep.
OPERATIONS = CashColumn("operations", "Operations", taxed=True, is_equipment_cost=True)
MAINTENANCE = CashColumn("maintenance", "Maintenance", taxed=True, is_equipment_cost=True)
RUNNING = CashColumn("running_in_outages", "Running in outages")
BILL_SAVINGS = CashColumn("bill_savings", "Bill savings (eq. 4)", is_income=True)
PROGRAMMES = CashColumn("programme_income", "Programme income (eq. 5)", is_income=True)
ANCILLARY = CashColumn("ancillary_savings", "Ancillary savings (eq. 6)", is_income=True)
AVOIDED_LOSSES = CashColumn("avoided_losses", "Avoided losses (eq. 8)", "outages", is_income=True)

Subtotal = Literal["net_capital", "later_cost", "income"]
SUBTOTALS: dict[Subtotal, tuple[CashColumn, ...]] = {
    "net_capital": (CAPITAL, EFFICIENCY, REBATES),
    "later_cost": (OPERATIONS, MAINTENANCE, lines.REPLACEMENTS, RUNNING),
    "income": (BILL_SAVINGS, PROGRAMMES, ANCILLARY, AVOIDED_LOSSES),
}
"""The first two are Ross's costs (eq. 2), and the third is income (eq. 3)."""
COLUMNS = [column for columns in SUBTOTALS.values() for column in columns]

ItemInputs = Callable[[str], Amount]
"""Looks up an item's inputs by name."""


def _at_purchase(timings: Timings, _: ItemInputs) -> Timing:
    return timings.at_purchase


def _every_year(timings: Timings, item: ItemInputs) -> Timing:
    return timings.growing_between(item("escalation"), item("first_year"), item("last_year"))


def _in_its_year(timings: Timings, item: ItemInputs) -> Timing:
    is_due = timings.year.equals(item("year").or_zero())
    return Timing(timings.growing(item("escalation")).factor * is_due)


def _at_intervals(timings: Timings, item: ItemInputs) -> Timing:
    is_due = timings.is_replaced(item("year").or_zero())
    return Timing(timings.growing(item("escalation")).factor * is_due)


class Kind(NamedTuple):
    """The cash line of one kind of item. Its price is the item's amount."""

    column: CashColumn
    timing: Callable[[Timings, ItemInputs], Timing]
    quantity: Quantity = BOUGHT

    @property
    def sign(self) -> int:
        return self.column.sign


KINDS: dict[ItemKind, Kind] = {
    "capital": Kind(CAPITAL, _at_purchase),
    "efficiency": Kind(EFFICIENCY, _at_purchase),
    "rebate": Kind(REBATES, _at_purchase),
    "incentive": Kind(REBATES, _in_its_year),
    "operations": Kind(OPERATIONS, _every_year),
    "maintenance": Kind(MAINTENANCE, _every_year),
    "replacement": Kind(lines.REPLACEMENTS, _at_intervals),
    "one_off_cost": Kind(lines.REPLACEMENTS, _in_its_year),
    "cost_per_outage_hour": Kind(RUNNING, _every_year, OUTAGE_HOURS),
    "demand_savings": Kind(BILL_SAVINGS, _every_year),
    "energy_savings": Kind(BILL_SAVINGS, _every_year),
    "net_metering": Kind(BILL_SAVINGS, _every_year),
    "programme": Kind(PROGRAMMES, _every_year),
    "ancillary": Kind(ANCILLARY, _every_year),
}


def option_ledger(
    comparison: Comparison,
    option: Option,
    items: Sequence[Item],
    time_covered: float,
    avoided_per_hour: float,
) -> CashLedger:
    """One option's ledger, for years 0 to 50 whatever its life.

    Parameters
    ----------
    items : the option's rows of the table of costs and income.
    time_covered : the share of outage time for which it runs.
    avoided_per_hour : the losses that it avoids for each hour of outage, at today's prices.
    """
    year = year_numbers(MAX_YEARS)
    # In a workbook, each external amount is the row of that name on the Options sheet.
    timings = Timings(year, external(comparison.life_of(option), "life", "Life (years)"))
    hours_run = external(time_covered, "time_covered", "Share of outage time covered")
    avoided = external(avoided_per_hour, "avoided_per_hour", "Losses avoided, an outage hour")
    discount_factor = 1 / (1 + given("discount_rate", comparison.discount_rate)) ** year
    return CashLedger(
        [
            *(_item_line(timings, item, hours_run) for item in items),
            *_lines_without_items(timings, comparison, option, avoided),
        ],
        discount_factor,
        [*COLUMNS, lines.OUTPUT],
    )


def _item_line(timings: Timings, item: Item, time_covered: Amount) -> CashLine:
    def inputs(name: str) -> Amount:
        # Any row number will do, since a workbook reads the whole column.
        return given(f"items.1.{name}", getattr(item, name))

    column, timing, quantity = KINDS[item.kind]
    # An option runs, and so costs, only in the hours of outage that it covers.
    weight = time_covered if quantity == OUTAGE_HOURS else Amount(1)
    label = item.name or column.label
    return CashLine(
        column, label, {quantity: weight}, inputs("amount"), timing(timings, inputs), item.kind
    )


def _lines_without_items(
    timings: Timings, comparison: Comparison, option: Option, avoided_per_hour: Amount
) -> Iterator[CashLine]:
    with_losses = timings.growing(given("loss_escalation", comparison.loss_escalation))
    yield CashLine(AVOIDED_LOSSES, "Avoided losses", OUTAGE_HOURS, avoided_per_hour, with_losses)

    first_year_kwh = given("option.pv_kwh_per_year", option.pv_kwh_per_year)
    degradation = given("option.pv_degradation_per_year", option.pv_degradation_per_year)
    remaining = Timing(timings.running * (1 - degradation) ** (timings.year - 1))
    yield CashLine(lines.OUTPUT, "Output that a PPA would bill", BOUGHT, first_year_kwh, remaining)


def ledger_of_every_kind(comparison: Comparison) -> CashLedger:
    """A ledger with one blank item of each kind, whose lines a workbook writes as formulas."""
    items = [Item.model_construct(option="", kind=kind, amount=0) for kind in KINDS]
    return option_ledger(comparison, comparison.options[0], items, 0, 0)
