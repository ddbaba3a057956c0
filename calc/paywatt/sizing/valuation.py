"""A design under one case's prices. Every reported figure comes from here."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from paywatt.arrays import Floats
from paywatt.cashflow.financing.as_paid import AsPaid, as_paid
from paywatt.cashflow.financing.deals import Deals
from paywatt.cashflow.financing.result import FinancingResult
from paywatt.cashflow.ledger import Table, total_of
from paywatt.cashflow.lines import BILL, FINANCING, FUEL, OUTAGE_FUEL
from paywatt.equipment.base import Reported, in_words
from paywatt.equipment.operation import Operation, OutageTotals
from paywatt.finance import Account, Metrics, metrics
from paywatt.outages.events import Events
from paywatt.outages.kinds import Kind
from paywatt.simulation.blackout import Blackout, Control
from paywatt.simulation.island import Backup
from paywatt.site.case import Case
from paywatt.site.design import Design
from paywatt.site.export_lines import SOLD
from paywatt.site.ledger import TOTALS, Ledger
from paywatt.site.outage_results import OutageResults, outage_results
from paywatt.site.third_party import as_purchase
from paywatt.tariff.billing import LINES, Bill, bill_year, sales_of
from paywatt.tariff.netting import Metered, Sales

Status = Literal["optimal", "unproven", "work_limit", "time_limit", "not_searched"]
"""How the search for a design ended. `SizingResult.status` says what each means."""
_DISPATCH_ORDER = (
    "load_kw", "import_kw", "export_kw", "pv_used_kw", "pv_curtailed_kw", "generator_kw",
    "charge_kw", "discharge_kw", "stored_kwh", "grid_is_up",
)  # fmt: skip
"""PW_DISPATCH spills these in fixed places, so any other column comes after them."""
LOAD_ROUNDING = 1e-5
"""A design that is sized for a chance has nothing to spare, so this share of the load is overlooked
for the solver's rounding."""


@dataclass(frozen=True, eq=False)
class Valuation:
    """`case` is the ledger's own, or the same site doing nothing."""

    case: Case
    ledger: Ledger
    design: Design
    outages: OutageResults

    @classmethod
    def of(cls, case: Case, ledger: Ledger, design: Design) -> "Valuation":
        return cls(case, ledger, design, outage_results(case, design))

    @property
    def metered(self) -> Metered:
        dispatch, hours = self.design.dispatch, self.case.site.expected_hours
        return Metered.of(dispatch.import_kw, dispatch.export_kw, hours, self.outages.recharge_kwh)

    @cached_property
    def bill(self) -> Bill:
        return bill_year(self.case.rates, self.metered, self.design.net_metered)

    @cached_property
    def sales(self) -> Sales:
        return sales_of(self.case.rates, self.metered, self.bill)

    @cached_property
    def operation(self) -> Operation:
        design, outages = self.design, self.outages
        bill = {name: self.bill.line(name) for name in LINES}
        bill |= SOLD[self.case.rates.section].entries(self.sales.money, self.sales.kwh)
        return Operation(
            design.capacity, design.dispatch, bill, outages.totals, outages.recharge_kwh
        )

    @property
    def as_dispatched(self) -> "Valuation":
        """Without any lost load, and without what happens in simulated outages."""
        # If it kept itself, its arrays would wait for the garbage collector.
        return self._without_outages if self.case.has_outages else self

    @cached_property
    def _without_outages(self) -> "Valuation":
        nothing = replace(
            self.outages, totals=OutageTotals(), recharge_kwh=0 * self.outages.recharge_kwh
        )
        return replace(self, outages=nothing)

    @cached_property
    def quantities(self) -> dict[str, Any]:
        """What each cash line is charged on, by name."""
        return self.ledger.measure(self.operation)

    @cached_property
    def table(self) -> Table:
        return self.ledger.table(self.quantities)

    def present_cost(self, *columns: str) -> float:
        flows = (flows for column, flows in self.table.items() if column.name in columns)
        return 0.0 - sum(map(self.ledger.present, flows))

    @property
    def fuel_cost_per_year(self) -> float:
        """At today's prices."""
        burned = (line for line in self.ledger.lines if line.column in (FUEL, OUTAGE_FUEL))
        return float(sum(line.price.value * line.units(self.quantities) for line in burned))

    @property
    def lifecycle_cost(self) -> float:
        """In the accounts that the case counts."""
        return 0.0 - self.ledger.present(self.ledger.counted_flows(self.table))

    @cached_property
    def backup(self) -> Backup:
        return self.case.backup_of(self.design.capacity, self.design.dispatch)

    def cut_off(self, kind: Kind | None = None) -> Blackout:
        """The design in an outage of this kind, or else in one that comes by surprise."""
        case = self.case
        required_hours = tuple(events.hours[-1] for _, events in case.survival_requirements())
        island, backup = case.island_in(kind), case.warned(kind, self.backup)
        control = case.scenario.resilience.control
        return Blackout(case.site.timeline, island, backup, control, required_hours)

    def chance_of_carrying(
        self, events: Events, kind: Kind | None, control: Control | None = None
    ) -> float:
        """One of these outages whole, with equipment that may fail. Unless another `control` is
        given, it is the scenario's."""
        if (events, control) not in self._chances:
            trials = self.case.trials_of(events, kind)
            load_kw = trials.island.critical_kw * (1 - LOAD_ROUNDING)
            island = replace(trials.island, critical_kw=load_kw)
            trials = replace(trials, island=island, control=control or trials.control)
            self._chances[events, control] = trials.chance(self.case.warned(kind, self.backup))
        return self._chances[events, control]

    @cached_property
    def _chances(self) -> dict[tuple[Events, Control | None], float]:
        return {}

    def carries(self, kind: Kind) -> bool:
        """Whether it has this kind's required chance."""
        return self.chance_of_carrying(kind.events, kind) >= kind.required_chance - 1e-9

    def dispatch_columns(self) -> list[Reported]:
        dispatch = self.design.dispatch
        return [
            Reported("load_kw", "Load (kW)", self.case.site.demand_kw),
            Reported("import_kw", "Grid (kW)", dispatch.import_kw, supplies=True),
            Reported("export_kw", "Export (kW)", dispatch.export_kw),
            *(
                column
                for item in self.case.equipment
                for column in item.columns(dispatch.equipment[item.name])
            ),
        ]

    def dispatch_table(self) -> pd.DataFrame:
        site = self.case.site
        columns: dict[str, Any] = {column.name: column.values for column in self.dispatch_columns()}
        columns["grid_is_up"] = site.grid_is_up
        later = [name for name in columns if name not in _DISPATCH_ORDER]
        return pd.DataFrame(columns, site.timeline.clock.rename("time"))[[*_DISPATCH_ORDER, *later]]

    @property
    def losses(self) -> Floats:
        """A year's dollars at today's prices, for each length of outage."""
        by_length, cost = self.outages.by_length, self.case.outage_cost
        losses = by_length.loss if cost.curve else by_length.unserved_kwh * cost.value_per_kwh
        for number, risk in enumerate(self.case.risks):
            if risk.own_price_key:
                own = by_length.unserved_kwh * self.case.cost_in(risk.kind).value_per_kwh
                losses = np.where(by_length.risk == number, own, losses)
        return losses

    @property
    def loss_per_year(self) -> float:
        return float(self.losses.sum())

    def produced_kwh(self, name: str) -> float:
        """One piece of equipment's output in the dispatch, whether used, sold or curtailed."""
        flows = self.design.dispatch.equipment[name]
        return float(
            self.case.site.planned_kwh(flows.output_kw + flows.export_kw + flows.curtailed_kw)
        )

    def tonnes_per_year(self) -> dict[str, float]:
        """Each pollutant from grid and fuel, as a mean over the analysis period."""
        case, operation = self.case, self.operation
        return {
            rates.name: float(
                case.from_the_grid(operation, rates.grid_tonnes_per_kwh) * rates.mean_year_factor
                + case.emitting_fuel(operation) * rates.tonnes_per_unit_of_fuel
            )
            for rates in case.emission_rates
        }

    @property
    def buys_anything(self) -> bool:
        return any(self.design.capacity.new.values())

    @property
    def new_battery(self) -> tuple[float, float]:
        """The kW and kWh that are bought."""
        kw, kwh = (self.design.capacity.new[size.name] for size in self.case.battery.sizes)
        return kw, kwh

    @property
    def purchase(self) -> str:
        """What is bought, in words."""
        sizes = {
            item: [self.design.capacity.new[size.name] for size in item.sizes]
            for item in self.case.equipment
        }
        return in_words([item.describe(*new) for item, new in sizes.items() if any(new)])


@dataclass(frozen=True, eq=False)
class Appraisal:
    """A design beside doing nothing. `gap` is the dollars by which it may miss the optimum.

    A `given_table` stands in for the ledger's. It is the cash in one random history of outages, or
    the ledger's own, worked out by a quicker way.
    """

    after: Valuation
    before: Valuation
    gap: float = 0
    status: Status = "not_searched"
    given_table: Table | None = None

    @property
    def case(self) -> Case:
        return self.after.case

    @property
    def ledger(self) -> Ledger:
        return self.after.ledger

    @property
    def has_power_now(self) -> bool:
        """A site with no power at all has no bill to save on, and so no payback to give."""
        case = self.case
        return not case.scenario.schedule.no_grid or any(size.existing for size in case.sizes)

    @property
    def burns_fuel(self) -> bool:
        return bool(self.before.fuel_cost_per_year or self.after.fuel_cost_per_year)

    @cached_property
    def change(self) -> dict[str, Any]:
        """Of each quantity."""
        before = self.before.quantities
        return {name: value - before[name] for name, value in self.after.quantities.items()}

    @cached_property
    def table(self) -> Table:
        """Cash against doing nothing."""
        return self.given_table or self.ledger.table(self.change)

    @property
    def npv(self) -> float:
        return self.ledger.present(self.ledger.counted_flows(self.table)) + 0.0

    @property
    def first_cost(self) -> float:
        table = self.table
        return 0.0 - float(sum(table[column][0] for column in table if column.is_first_cost))

    @property
    def present_bill_savings(self) -> float:
        """After tax."""
        return self.ledger.present(self.table[BILL]) * self.ledger.after_tax(BILL)

    @cached_property
    def paid(self) -> AsPaid:
        """The owner's cash under the offer that the scenario chooses."""
        deals = Deals(self.financing.workings, self.case.scenario.financing)
        return as_paid(deals.of_kind(self.paid_by))

    @property
    def paid_by(self) -> str:
        """Cash, loan, lease or ppa; or third_party, for a developer with no offer on the table."""
        scenario = self.case.scenario
        if not self.after.buys_anything:
            return "cash"
        if scenario.objective.third_party_owner and scenario.financing.kind == "cash":
            return "third_party"
        return scenario.financing.kind

    @cached_property
    def paid_table(self) -> Table:
        """`table`, as it is paid for. Every benefit ends with a contract."""
        if self.paid_by == "cash":
            return self.table
        table = {
            column: flows if column.account == "owner" else flows * self.paid.has_system.value
            for column, flows in self.table.items()
        }
        financing = self.paid.cash.value - total_of(table, ("owner",))
        return table | {FINANCING: financing}

    def net_of_debt(self, accounts: tuple[Account, ...]) -> Floats:
        """Each year's money in these accounts, with what is borrowed counted as spent."""
        flows = total_of(self.paid_table, accounts)
        if self.paid_by != "loan":
            return flows
        return np.asarray(flows + self.paid.net_of_debt.value - self.paid.cash.value)

    @property
    def net_flows(self) -> Floats:
        """Each year's money in the accounts that the case counts, as it is paid for."""
        return total_of(self.paid_table, self.case.counted)

    @property
    def net_value(self) -> float:
        """The NPV of `net_flows`."""
        return self.ledger.present(self.net_flows) + 0.0

    @cached_property
    def bill_of_switch(self) -> Bill | None:
        """What doing nothing would cost on the tariff that the design moves to, if it does."""
        if not self.case.has_moved:
            return None
        return bill_year(self.case.rates, self.before.metered)

    @cached_property
    def totals(self) -> dict[str, Metrics]:
        return totals_of(self.table, self.case.scenario.finance.discount_rate)

    @cached_property
    def financing(self) -> FinancingResult:
        scenario = self.case.scenario
        purchase = as_purchase(scenario, self.table, self.after.buys_anything)
        return FinancingResult(purchase, scenario.financing, scenario.currency)


def totals_of(table: Table, discount_rate: float) -> dict[str, Metrics]:
    return {
        key: metrics(total_of(table, accounts), discount_rate)
        for key, (_, accounts) in TOTALS.items()
    }
