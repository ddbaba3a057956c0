"""What a cash line is, and the columns of the cash-flow table."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from paywatt.cashflow.quantities import Quantity
from paywatt.finance import Account
from paywatt.finance.amounts import Amount, keys_of
from paywatt.inputs.options import ItemKind


@dataclass(frozen=True)
class CashColumn:
    """A column of the cash-flow table. Its lines share an account and a tax treatment.

    A `taxed` cost is deducted in its year, and `taxed` income is taxed. `is_first_cost` marks the
    purchase. `is_equipment_cost` marks all that goes with owning the equipment, which is what
    Farthing's returns count as invested. A memo is in no total, and only financing reads it.
    """

    name: str
    label: str
    account: Account | Literal["memo"] = "owner"
    is_income: bool = False
    taxed: bool = False
    is_first_cost: bool = False
    is_equipment_cost: bool = False

    @property
    def sign(self) -> int:
        return 1 if self.is_income else -1


ISLANDING = CashColumn(
    "islanding_upgrade", "Islanding upgrade", is_first_cost=True, is_equipment_cost=True
)
GRANTS = CashColumn(
    "grants_and_rebates", "Grants and rebates", is_income=True, is_equipment_cost=True
)
BILL = CashColumn("electricity_bill", "Bill savings", taxed=True)
OM = CashColumn("om", "O&M", taxed=True, is_equipment_cost=True)
FUEL = CashColumn("fuel", "Fuel", taxed=True)
REPLACEMENTS = CashColumn("replacements", "Replacements", taxed=True, is_equipment_cost=True)
INCOME = CashColumn("other_income", "Other income", is_income=True, taxed=True)
TAX = CashColumn("tax_on_operations", "Tax on operations")
"""It has no lines of its own: it follows from the taxed columns."""
TAX_CREDITS = CashColumn("tax_credits", "Tax credits", is_income=True, is_equipment_cost=True)
DEPRECIATION = CashColumn(
    "depreciation_tax_savings", "Tax saved by depreciation", is_income=True, is_equipment_cost=True
)
REBATE_TAX = CashColumn("tax_on_rebates", "Tax on rebates", is_equipment_cost=True)
LATER_EXPORTS = CashColumn("later_exports", "Exports after their term", is_income=True, taxed=True)
PROJECT = CashColumn(
    "project_cost", "Fixed project cost", is_first_cost=True, is_equipment_cost=True
)
INSURANCE = CashColumn(
    "insurance_and_property_tax", "Insurance and property tax", taxed=True, is_equipment_cost=True
)
PRODUCTION = CashColumn(
    "production_payments", "Production payments", is_income=True, taxed=True, is_equipment_cost=True
)
SALVAGE = CashColumn("salvage", "Salvage", is_income=True, taxed=True, is_equipment_cost=True)
CREDITS_EARNED = CashColumn("credits_earned", "Tax credits earned", "memo", is_income=True)
DEDUCTIONS = CashColumn("deductions", "Depreciation deducted", "memo", is_income=True)
OUTPUT = CashColumn("output_kwh", "New PV's output (kWh)", "memo", is_income=True)
OUTAGE_LOSSES = CashColumn("outage_losses", "Avoided outage losses", "outages")
OUTAGE_TAX = CashColumn("tax_on_outage_losses", "Tax on avoided losses", "outages", is_income=True)
"""A loss is deducted, so the tax that it saves is income, and avoiding the loss forgoes that."""
OUTAGE_FUEL = CashColumn("outage_fuel", "Fuel in uncertain outages", taxed=True)
FINANCING = CashColumn("financing", "Financing")
"""It has no lines either: it is what a loan or a contract changes in the owner's cash."""
ECONOMIC_OUTPUT = CashColumn("economic_output", "Jobs: gross output", "jobs", is_income=True)

RELEASED_ORDER = (
    "pv_purchase", "battery_purchase", "generator_purchase", "islanding_upgrade",
    "grants_and_rebates", "electricity_bill", "om", "fuel", "replacements", "other_income",
    "tax_on_operations", "tax_credits", "depreciation_tax_savings", "outage_losses", "outage_fuel",
    "co2_damage", "nox_damage", "so2_damage", "pm25_damage", "economic_output",
    "owner", "with_outages", "with_society",
)  # fmt: skip
"""PW_CASHFLOWS spills these in fixed places. Then come the others, as they are declared."""
LAST_ORDER = (REBATE_TAX.name, LATER_EXPORTS.name, OUTAGE_TAX.name, FINANCING.name)
"""Those others have been released too, so a column that is added goes at the end of this."""


def place_in_table(name: str) -> int:
    """A key that sorts columns into the order in which they were released."""
    if name in LAST_ORDER:
        return len(RELEASED_ORDER) + 1 + LAST_ORDER.index(name)
    return RELEASED_ORDER.index(name) if name in RELEASED_ORDER else len(RELEASED_ORDER)


@dataclass(frozen=True, eq=False)
class Timing:
    """When a cash line falls: `factor` is each year's cash for one dollar of its price.

    The other fields describe that factor, so that a sized design can be written out as the line
    items of `compare`. A `recurring` amount grows by `escalation`, and may have a first and a last
    year.
    """

    factor: Amount
    recurring: bool = False
    escalation: float = 0
    first_year: int | None = None
    last_year: int | None = None


@dataclass(frozen=True, eq=False)
class CashLine:
    """Cash of `price` x `quantity` x `timing`, paid or received as its column says.

    Attributes
    ----------
    column : where it is shown, whose money it is and how it is taxed.
    label : what it is, in words.
    quantity : what drives it; or several quantities, each with its weight.
    price : dollars for one unit.
    timing : the years in which it falls, and its escalation.
    kind : what a recurring line becomes in `compare`. Blank is operations, or for income programme.
    """

    column: CashColumn
    label: str
    quantity: Quantity | Mapping[Quantity, Amount]
    price: Amount
    timing: Timing
    kind: ItemKind | None = None

    @property
    def weights(self) -> Mapping[Quantity, Amount]:
        """Each quantity that the line is charged on, with the units charged for one of it."""
        if isinstance(self.quantity, Quantity):
            return {self.quantity: Amount(1)}
        return self.quantity

    @cached_property
    def quantities(self) -> list[Quantity]:
        """Those that it is charged on, each after all that it is worked out from."""
        sources = (source for quantity in self.weights for source in quantity.with_sources())
        return list(dict.fromkeys(sources))

    @property
    def amounts(self) -> list[Amount]:
        """Every amount in the line, and in the definitions of its quantities."""
        behind = (amount for quantity in self.quantities for amount in quantity.amounts)
        return [self.price, self.timing.factor, *self.weights.values(), *behind]

    @cached_property
    def keys(self) -> set[str]:
        """The inputs that it depends on."""
        return keys_of(self.amounts)

    def units(self, measured: Mapping[str, Any]) -> Any:
        """How many units are charged, given each quantity by name: one number, or one a year."""
        return sum(
            weight.value * measured[quantity.name] for quantity, weight in self.weights.items()
        )

    def with_output(self, multiplier: Amount) -> Iterator["CashLine"]:
        """This line, and the gross economic output of each dollar that it spends."""
        yield self
        yield replace(self, column=ECONOMIC_OUTPUT, price=self.price * multiplier)
