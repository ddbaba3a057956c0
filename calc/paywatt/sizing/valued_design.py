"""The sizes, cash, bills, dispatch and outages of one design, as a user asks for them."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from functools import cached_property
from typing import Any, get_args

import numpy as np
import pandas as pd

from paywatt.cashflow.financing.result import FinancingResult
from paywatt.cashflow.ledger import Table, total_of
from paywatt.cashflow.lines import place_in_table
from paywatt.finance import Account, Metrics, cash_flow_table
from paywatt.inputs.scenario import Scenario
from paywatt.simulation.survival import Survival, simulate
from paywatt.site.design import Sizes
from paywatt.site.ledger import TOTALS
from paywatt.sizing.backup import horizon_hours
from paywatt.sizing.by_kind import kinds_table
from paywatt.sizing.indicators import indicators_of
from paywatt.sizing.valuation import Appraisal, totals_of
from paywatt.tariff.billing import Bill

LENGTH_BANDS_HOURS = (0, 0.5, 1, 2, 4, 8, 16, 24, 48, 96, math.inf)


class ValuedDesign:
    """What the optimum and each `Proposal` have in common. All of it comes from `workings`."""

    workings: Appraisal

    @property
    def _table(self) -> Table:
        """The cash flows that it shows."""
        return self.workings.table

    @property
    def scenario(self) -> Scenario:
        """The inputs, with every file read in."""
        return self.workings.case.scenario

    @property
    def currency(self) -> str:
        """The ISO code of its money."""
        return self.scenario.currency

    @property
    def estimates(self) -> tuple[str, ...]:
        """Which of load, weather, tariff and outages were estimated."""
        return self.workings.case.estimates

    @property
    def sizes(self) -> Sizes:
        """kW and kWh, existing equipment included. `pv_kw` is that of all the arrays."""
        return Sizes.of(self.workings.after.design.capacity.total)

    @property
    def new_sizes(self) -> Sizes:
        """kW and kWh to buy."""
        return Sizes.of(self.workings.after.design.capacity.new)

    @cached_property
    def equipment(self) -> pd.DataFrame:
        """A row for each size, such as `array_1_kw`, with its `label`, what is `new`, the `total`
        with what exists, and how many `units` are bought where it comes in them."""
        capacity = self.workings.after.design.capacity
        rows = {
            size.name: {
                "label": size.label,
                "new": capacity.new[size.name],
                "total": capacity.total[size.name],
                "units": round(capacity.new[size.name] / size.step) if size.step else math.nan,
            }
            for size in self.workings.case.sizes
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("size")

    @cached_property
    def cash_flows(self) -> pd.DataFrame:
        """Each year's dollars: a column for each kind of cash, and the three totals."""
        table = self._table
        columns = {
            column.name: flows for column, flows in table.items() if column.account != "memo"
        }
        columns |= {key: total_of(table, accounts) for key, (_, accounts) in TOTALS.items()}
        return cash_flow_table(
            {name: columns[name] for name in sorted(columns, key=place_in_table)}
        )

    @cached_property
    def totals(self) -> dict[str, Metrics]:
        """NPV, IRR and paybacks of `owner`, `with_outages` and `with_society`."""
        return totals_of(self._table, self.scenario.finance.discount_rate)

    @cached_property
    def financing(self) -> FinancingResult:
        """Owner's cash under each offer: cash, a loan, a lease or a PPA."""
        return self.workings.financing

    @cached_property
    def benefits(self) -> dict[str, float]:
        """Present dollars in each account: owner, outages, climate, health and jobs."""
        present, table = self.workings.ledger.present, self._table
        return {
            # Adding 0.0 turns -0.0 into 0.0.
            account: present(total_of(table, (account,))) + 0.0
            for account in get_args(Account)
        }

    @property
    def irr(self) -> float:
        """On owner's cash, as a fraction; NaN if there is none."""
        return self.totals["owner"].irr

    @property
    def first_cost(self) -> float:
        """Dollars at purchase, before grants, rebates and credits."""
        return self.workings.first_cost

    @property
    def bill_before(self) -> Bill:
        """A year's bill at today's prices, doing nothing."""
        return self.workings.before.bill

    @property
    def bill_after(self) -> Bill:
        """A year's bill at today's prices, with the system."""
        return self.workings.after.bill

    @property
    def bill_of_switch(self) -> Bill | None:
        """A year's bill on `tariff_after` with nothing bought; None if the site does not move."""
        return self.workings.bill_of_switch

    @cached_property
    def dispatch(self) -> pd.DataFrame:
        """kW in each step, by clock time. `load_kw` is the critical load while the grid is down."""
        return self.workings.after.dispatch_table()

    @cached_property
    def emissions(self) -> pd.DataFrame:
        """By pollutant: mean tonnes a year and present damage in dollars, before and after."""
        columns = {}
        for when, valued in (("before", self.workings.before), ("after", self.workings.after)):
            tonnes = columns[f"tonnes_per_year_{when}"] = valued.tonnes_per_year()
            columns[f"damage_{when}"] = {
                name: valued.present_cost(f"{name}_damage") for name in tonnes
            }
        return pd.DataFrame(columns).rename_axis("pollutant")

    @cached_property
    def indicators(self) -> dict[str, float]:
        """Yearly quantities, and Farthing's returns (eq. 13) and battery mileage (eq. 14).

        `net_outage_benefit` is present avoided losses less the cost of islanding (eq. 12). The
        battery's capacity is a share of that when new: at the age valued, and at its oldest.
        """
        return indicators_of(self.workings, self.benefits)

    @cached_property
    def loss_by_length(self) -> pd.DataFrame:
        """A year's outages by their length, with the kWh and dollars lost before and after.

        A row holds those longer than `from_hours`, up to `to_hours`. It is empty with no outages.
        """
        edges = np.array(LENGTH_BANDS_HOURS)
        columns: dict[str, Any] = {"from_hours": edges[:-1], "to_hours": edges[1:]}
        for when, valued in (("before", self.workings.before), ("after", self.workings.after)):
            by_length = valued.outages.by_length
            # Rounded, so that a length on the edge of a band stays in the band below.
            band = np.searchsorted(edges[1:], by_length.hours.round(6))
            amounts = {
                "outages_per_year": by_length.per_year,
                f"lost_kwh_{when}": by_length.unserved_kwh,
                f"loss_{when}": valued.losses,
            }
            columns |= {
                name: np.bincount(band, values, edges.size - 1).astype(float)
                for name, values in amounts.items()
            }
        table = pd.DataFrame(columns)
        return table[table["outages_per_year"] > 0].reset_index(drop=True)

    @cached_property
    def outage_kinds(self) -> pd.DataFrame:
        """A row for each of `resilience.kinds` by name, and one for any other uncertain outages.

        It has a year's kWh and dollars lost, and the chance of carrying one whole, before and
        after. `fuel_per_outage` is the mean that one takes, and `fuel_to_store` what a long one
        takes until fuel is delivered. Both are in `fuel_unit`. It is empty with no kinds.
        """
        return kinds_table(self.workings)

    @cached_property
    def survival(self) -> Survival:
        """An outage simulated from every hour, starting from the year's ordinary dispatch."""
        after = self.workings.after
        return simulate(after.cut_off(), self.scenario.failures, horizon_hours(after.case))

    def _sizes_by_name(self, sizes: Mapping[str, float]) -> dict[str, float]:
        named = {size.name: sizes[size.name] for size in self.workings.case.sizes}
        main = {"main_array_kw": sizes["pv_kw"]} if self.scenario.arrays else {}
        return named | asdict(Sizes.of(sizes)) | main
