"""All of a case's cash lines: what a unit of each quantity costs, and a design's yearly cash."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from paywatt.arrays import Floats
from paywatt.cashflow.ledger import CashLedger, Table, total_of
from paywatt.cashflow.lines import TAX, CashColumn, CashLine, place_in_table
from paywatt.cashflow.quantities import Derived, Quantity
from paywatt.cashflow.terms import Terms
from paywatt.equipment.operation import Operation
from paywatt.finance import Account
from paywatt.finance.amounts import Amount, keys_of
from paywatt.site.case import Case
from paywatt.site.cash_lines import ENERGY_CHARGES, from_grid, site_lines
from paywatt.site.export_lines import SOLD
from paywatt.site.third_party import passed_on
from paywatt.tariff.rates import Rates

TOTALS: dict[str, tuple[str, tuple[Account, ...]]] = {
    "owner": ("Owner's cash", ("owner",)),
    "with_outages": ("With avoided outage losses", ("owner", "outages")),
    "with_society": ("With society's benefits", ("owner", "outages", "climate", "health")),
}
"""The three totals: key, label and accounts. Jobs are in none of them."""


class Ledger(CashLedger):
    """A site's ledger. It adds income tax, and the life-cycle costs for the optimizer."""

    def __init__(self, case: Case) -> None:
        # The lines take a hundred times as long as the terms, so they wait until they are used.
        self.case, self.terms = case, Terms(case.scenario)
        self.discount_factor = self.terms.discount_factor

    @cached_property
    def lines(self) -> list[CashLine]:  # type: ignore[override]
        case, terms = self.case, self.terms
        return [
            *(line for item in case.equipment for line in item.cash_lines(terms, case.site)),
            *site_lines(case, terms),
        ]

    @cached_property
    def columns(self) -> list[CashColumn]:  # type: ignore[override]
        # No line is in TAX, since tax follows from the taxed columns.
        columns = dict.fromkeys([*(line.column for line in self.lines), TAX])
        return sorted(columns, key=lambda column: place_in_table(column.name))

    @cached_property
    def quantities(self) -> list[Quantity]:
        """All that the lines are charged on, each after any that it is worked out from."""
        return list(dict.fromkeys(quantity for line in self.lines for quantity in line.quantities))

    @property
    def defaults(self) -> dict[str, float]:
        """What the lines put in place of each blank input whose default depends on the site."""
        return self.terms.defaults if self.lines else {}

    def __reduce__(self) -> tuple[Any, ...]:
        """The lines hold functions, so a pickle holds the case that they come from."""
        return Ledger, (self.case,)

    def after_tax(self, column: CashColumn) -> float:
        """What the owner keeps, or bears, of a dollar in this column."""
        return 1 - self.case.scenario.finance.tax_rate if column.taxed else 1.0

    def _worth(self, column: CashColumn) -> Floats:
        """What a dollar in each year of a column adds to the NPV that the case is sized for."""
        scenario, discount = self.case.scenario, self.discount_factor.value
        level = passed_on(scenario, column) if scenario.objective.third_party_owner else None
        if level is not None:
            return np.asarray(level * discount[1:].sum() * (1 - scenario.finance.tax_rate))
        if column.account not in self.case.counted:
            return np.zeros(discount.size)
        return np.asarray(discount * self.after_tax(column))

    def counted_flows(self, table: Table) -> Floats:
        """The yearly cash that the case is sized for. A third-party owner passes its own on."""
        scenario = self.case.scenario
        if not scenario.objective.third_party_owner:
            return total_of(table, self.case.counted)
        total = np.zeros(scenario.finance.years + 1)
        for column, flows in table.items():
            if (level := passed_on(scenario, column)) is not None:
                total[1:] += flows @ level * (1 - scenario.finance.tax_rate)
            elif column.account in self.case.counted and column != TAX:
                # TAX is left out because it includes tax on the columns that were passed on.
                total += flows * self.after_tax(column)
        return total

    @cached_property
    def unit_costs(self) -> dict[Quantity, Any]:
        """Life-cycle dollars for a unit of each quantity, or for a unit in each year."""
        costs: dict[Quantity, Any] = defaultdict(float)
        worth = {column: self._worth(column) for column in self.columns}
        for line in self.lines:
            by_year = (
                -line.column.sign * line.price.value * line.timing.factor.value * worth[line.column]
            )
            for quantity, weight in line.weights.items():
                # A quantity that goes by year has a value in each year, so it needs a cost for
                # each.
                costs[quantity] += (
                    by_year if quantity.goes_by_year else by_year.sum()
                ) * weight.value
        return {
            quantity: cost
            for quantity, cost in costs.items()
            if np.any(cost) and not _is_always_zero(quantity)
        }

    def unit_cost(self, name: str) -> float:
        """Life-cycle dollars for a unit of the quantity of this name; 0 if none is charged."""
        costs = (cost for quantity, cost in self.unit_costs.items() if quantity.name == name)
        return float(sum(costs))

    @property
    def cost_per_generated_kwh(self) -> float:
        """Life-cycle dollars for a kWh at full load in each year: fuel, upkeep and emissions."""
        generator = self.case.generator
        damage = self.unit_cost("gallons") * generator.fuel_per_kwh
        return self.unit_cost(f"{generator.name}_kwh") + damage

    @cached_property
    def incentive_per_kwh(self) -> dict[str, float]:
        """Life-cycle dollars for a further kWh of each source's dispatch, before any cap."""
        found = {}
        for quantity, cost in self.unit_costs.items():
            for item in self.case.sources:
                if isinstance(quantity, Derived) and quantity.name == f"{item.kind}_production":
                    rate = next(iter(quantity.of.values())).value
                    found[item.name] = float(-cost @ rate) / item.least_aged
        return found

    @property
    def bill_factor(self) -> float:
        """Life-cycle dollars for a dollar on each year's bill."""
        return float(self.unit_costs[ENERGY_CHARGES])

    def levelised(self, rates: Rates) -> Rates:
        """With what an export earns over the life, as a price on today's bill. Choices that hold
        in every year go by these rates, and bills by the real ones."""
        sold, costs = SOLD[rates.section], self.unit_costs
        if not (sold.money in costs or sold.kwh in costs):
            return rates
        # The export credit already counts each dollar of sales at the bill's own factor.
        lost = costs.get(sold.money, 0) * rates.export_price_per_kwh
        lost = lost + costs.get(sold.kwh, 0) * rates.is_export_paid
        price = rates.export_price_per_kwh - lost / self.bill_factor
        return replace(rates, export_price_per_kwh=price)

    @cached_property
    def grid_damage_per_kwh(self) -> Floats:
        """Life-cycle dollars of counted damage from a kWh bought in each step of each year."""
        damage = np.zeros(self.case.site.timeline.steps)
        for rates in self.case.emission_rates:
            quantity, per_kwh = from_grid(self.case, rates)
            damage += self.unit_costs.get(quantity, 0) * per_kwh
        return damage

    def measure(self, operation: Operation) -> dict[str, Any]:
        """A number for each quantity, or one a year."""
        values = {quantity.name: quantity.measure(operation) for quantity in self.quantities}
        return {name: value if np.ndim(value) else float(value) for name, value in values.items()}

    def table(self, measured: Mapping[str, Any]) -> Table:
        """Each column's cash in each year, and in TAX the tax on those that are taxed."""
        table = super().table(measured)
        taxable = sum(flows for column, flows in table.items() if column.taxed)
        table[TAX] -= self.case.scenario.finance.tax_rate * taxable
        return table

    def table_of_amounts(
        self, after: Mapping[str, Any], before: Mapping[str, Any]
    ) -> dict[CashColumn, Amount]:
        """`table` for the change between two sets of quantities, with the arithmetic kept."""
        now, then = self._as_amounts(after), self._as_amounts(before)
        table = dict.fromkeys(self.columns, 0 * self.terms.year)
        for line in self.lines:
            changes = (weight * (now[part] - then[part]) for part, weight in line.weights.items())
            dollars = line.column.sign * line.price * sum(changes, Amount(0))
            table[line.column] += dollars * line.timing.factor
        taxable = sum((flows for column, flows in table.items() if column.taxed), Amount(0))
        table[TAX] -= self.terms.tax_rate * taxable
        return table

    def _as_amounts(self, measured: Mapping[str, Any]) -> dict[Quantity, Amount]:
        amounts: dict[Quantity, Amount] = {}
        for quantity in self.quantities:
            if isinstance(quantity, Derived):
                amounts[quantity] = quantity.amount_from(amounts)
            else:
                amounts[quantity] = Amount(measured[quantity.name])
        return amounts

    @cached_property
    def keys(self) -> set[str]:
        """The inputs that any line depends on."""
        return keys_of(
            [self.discount_factor, *(amount for line in self.lines for amount in line.amounts)]
        )

    @cached_property
    def equipment_price_keys(self) -> set[str]:
        """Inputs that price only sizes, and so cannot change how a given design is best run."""
        operating = [
            line.keys
            for line in self.lines
            if not all(quantity.is_size for quantity in line.weights)
        ]
        return {
            key
            for key in self.keys.difference(*operating)
            if not key.startswith(("finance.", "resilience."))
        }


def _is_always_zero(quantity: Quantity) -> bool:
    return isinstance(quantity, Derived) and not any(
        np.any(weight.value) for weight in quantity.of.values()
    )
