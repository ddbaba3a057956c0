"""The answer for one site."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, get_args

import numpy as np
import pandas as pd

from paywatt.cashflow.financing.result import FinancingResult
from paywatt.cashflow.ledger import total_of
from paywatt.cashflow.lines import place_in_table
from paywatt.finance import Account, Metrics, cash_flow_table
from paywatt.inputs.scenario import Scenario
from paywatt.notes import Note
from paywatt.results import MoneyResult, jsonable, percent_text, years_text
from paywatt.simulation.survival import DEFAULT_HORIZON_HOURS, Survival, simulate
from paywatt.site.design import Design, Sizes
from paywatt.site.ledger import TOTALS
from paywatt.sizing.advice.assumptions import assumption_texts, assumptions_of
from paywatt.sizing.advice.plots import plot_design
from paywatt.sizing.advice.verdict import as_text, verdict
from paywatt.sizing.indicators import indicators_of
from paywatt.sizing.quotes import Valued, best_quote, quotes_summary, quotes_verdict, ranked
from paywatt.sizing.realistic.remarks import control_summary
from paywatt.sizing.realistic.result import Realistic
from paywatt.sizing.reopt_output import REOPT_STATUSES, reopt_output
from paywatt.sizing.valuation import Appraisal, Status
from paywatt.tariff.billing import Bill
from paywatt.tariff.fitting import BillFit, fit_summary, rates_of

LENGTH_BANDS_HOURS = (0, 0.5, 1, 2, 4, 8, 16, 24, 48, 96, math.inf)


@dataclass(frozen=True, eq=False, repr=False)
class SizingResult(MoneyResult):
    """A design and its value. Money is against doing nothing, and positive when it comes in.

    Attributes
    ----------
    solver : the solvers that ran; "none" for a result of `paywatt.value`.
    solve_seconds : time to build, solve and audit.
    notes : all that was assumed, filled in or left unproven. The gravest come first.
    warnings : the texts of `notes`.
    realistic : the same design with no foresight; None if `control.simulate` is no.
    quotes : each quote and the optimum, by rank; empty if none is given. `net_value` ranks them:
        the NPV under real control, with owner's cash as it is `paid_by`. `bill` and `payback_years`
        are under real control too, and `npv` and `realistic_npv` are for cash.
    to_pay : if nothing is bought, what would have to change, in sentences.
    workings, quoted : internal, for paywatt's own reports.
    """

    workings: Appraisal
    solver: str
    solve_seconds: float
    warnings: tuple[str, ...]
    realistic: Realistic | None = None
    quotes: pd.DataFrame = field(default_factory=ranked)
    to_pay: tuple[str, ...] = ()
    quoted: tuple[Valued, ...] = ()
    notes: tuple[Note, ...] = field(default=(), kw_only=True)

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
        """Which of load, weather and tariff were estimated."""
        return self.workings.case.estimates

    @cached_property
    def design(self) -> Design:
        """The sizes and their dispatch, for `paywatt.value`."""
        return replace(self.workings.after.design, baseline=self.workings.before.design)

    @property
    def sizes(self) -> Sizes:
        """kW and kWh, existing equipment included. `pv_kw` is that of all the arrays."""
        return Sizes.of(self.design.capacity.total)

    @property
    def new_sizes(self) -> Sizes:
        """kW and kWh to buy."""
        return Sizes.of(self.design.capacity.new)

    @cached_property
    def equipment(self) -> pd.DataFrame:
        """A row for each size, such as `array_1_kw`, with its `label`, what is `new`, the `total`
        with what exists, and how many `units` are bought where it comes in them."""
        capacity = self.design.capacity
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
        table = self.workings.table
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
        return self.workings.totals

    @cached_property
    def financing(self) -> FinancingResult:
        """Owner's cash under each offer: cash, a loan, a lease or a PPA. `totals` are for cash."""
        return self.workings.financing

    @cached_property
    def benefits(self) -> dict[str, float]:
        """Present dollars in each account: owner, outages, climate, health and jobs."""
        present, table = self.workings.ledger.present, self.workings.table
        return {
            # Adding 0.0 turns -0.0 into 0.0.
            account: present(total_of(table, (account,))) + 0.0
            for account in get_args(Account)
        }

    @property
    def lifecycle_cost(self) -> float:
        """Present dollars with the system, over the values that the scenario optimizes."""
        return self.bau_lifecycle_cost - self.npv

    @property
    def bau_lifecycle_cost(self) -> float:
        """The same for business as usual: doing nothing."""
        before = self.workings.before
        return 0.0 - before.ledger.present(total_of(before.table, before.case.counted))

    @property
    def npv(self) -> float:
        """Dollars by which the system lowers the life-cycle cost."""
        return self.workings.npv

    @property
    def payback_years(self) -> float:
        """On owner's cash; `math.inf` if it never pays back, or nothing is bought."""
        return self.totals["owner"].payback_years

    @property
    def irr(self) -> float:
        """On owner's cash, as a fraction; NaN if there is none."""
        return self.totals["owner"].irr

    @property
    def first_cost(self) -> float:
        """Dollars at purchase, before grants, rebates and credits."""
        return self.workings.first_cost

    @property
    def gap_fraction(self) -> float:
        """How far the life-cycle cost may lie above the best possible, as proven by the search."""
        return self.workings.gap / max(abs(self.lifecycle_cost), 1)

    @property
    def status(self) -> Status:
        """How the search ended.

        - "optimal": no design is cheaper by more than `solver.gap_fraction`.
        - "unproven": it finished, but could prove only the wider `gap_fraction`.
        - "work_limit": it did all the work that `solver.time_limit_seconds` allows. Any machine
          gives this same design.
        - "time_limit": the clock stopped it first. A faster machine may find a better design.
        - "not_searched": the result is from `paywatt.value`.
        """
        return self.workings.status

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
    def survival(self) -> Survival:
        """An outage simulated from every hour, starting from the year's ordinary dispatch."""
        longest = max(DEFAULT_HORIZON_HOURS, self.scenario.resilience.survive_any_hours)
        return simulate(self.workings.after.cut_off(), self.scenario.failures, math.ceil(longest))

    @property
    def bill_fit(self) -> BillFit | None:
        """The rates that were fitted to `load.bills`; None if a tariff was given."""
        return self.workings.case.bill_fit

    @cached_property
    def assumptions(self) -> pd.DataFrame:
        """The defaults that move the answer most, by key: what is `assumed`, what was tried
        `instead`, and the `npv_change` for the same design, or for the best of any quotes."""
        quote = best_quote(self.quoted)
        return assumptions_of(quote.real if quote else self.workings)

    def estimate_label(self) -> str:
        """What every display of an estimated result must carry."""
        if not self.estimates:
            return ""
        *most, last = self.estimates
        names = f"{', '.join(most)} and {last}" if most else last
        return f"Estimate: made with estimated {names}."

    def headline(self) -> str:
        sentences = [
            quotes_verdict(self.quoted),
            as_text(verdict(self.workings, self.realistic, bool(self.quoted)), self.currency),
            *self.to_pay,
            self.financing.verdict(),
            self.estimate_label(),
        ]
        return " ".join(filter(None, sentences))

    def plot(self) -> Any:
        """Draw where the value comes from, a typical day and an outage.

        They are of the best of any quotes. The days are under real control, if that is simulated.

        Returns
        -------
        A matplotlib `Figure`.

        Raises
        ------
        PaywattError : if matplotlib, which comes with the `plot` extra, is not installed.
        """
        if quote := best_quote(self.quoted):
            return plot_design(quote.real, quote.real.after)
        return plot_design(self.workings, as_run(self).after)

    def summary(self) -> list[list[list[str]]]:
        totals = [
            [
                TOTALS[key][0],
                self._money(total.npv),
                percent_text(total.irr),
                years_text(total.payback_years),
            ]
            for key, total in self.totals.items()
        ]
        co2 = self.emissions.loc["co2"]
        figures = [
            [
                "Electricity bill, a year",
                self._money(self.bill_before.total),
                self._money(self.bill_after.total),
            ],
            [
                "Life-cycle cost",
                self._money(self.bau_lifecycle_cost),
                self._money(self.lifecycle_cost),
            ],
            [
                "Critical kWh lost, a year",
                *(
                    f"{self.indicators[f'lost_kwh_per_year_{when}']:,.0f}"
                    for when in ("before", "after")
                ),
            ],
            [
                "CO2, tonnes a year",
                *(f"{co2[f'tonnes_per_year_{when}']:,.1f}" for when in ("before", "after")),
            ],
        ]
        if self.workings.burns_fuel:
            fuel = (
                valued.fuel_cost_per_year for valued in (self.workings.before, self.workings.after)
            )
            figures.insert(1, ["Fuel, a year", *map(self._money, fuel)])
        if switched := self.bill_of_switch:
            change = self._money(switched.total - self.bill_before.total)
            figures.insert(1, ["Of its change, the new tariff alone", "", change])
        if self.workings.case.has_outages and self.workings.case.outage_cost.is_priced:
            losses = (
                self.indicators[f"outage_loss_per_year_{when}"] for when in ("before", "after")
            )
            figures.append(["Outage losses, a year", *map(self._money, losses)])
        if self.workings.after.present_cost("islanding_upgrade"):
            net = self._money(self.indicators["net_outage_benefit"])
            totals.append(["Avoided losses less islanding", net, "", ""])
        assumed = assumption_texts(self.assumptions, self.currency)
        defaults = [[f"{words} See {key}."] for key, words in assumed]
        figures.append(["Jobs: gross output, in no total", "", self._money(self.benefits["jobs"])])
        tables = [
            [["", "NPV", "IRR", "Payback"], *totals],
            [["", "Doing nothing", "With the system"], *figures],
            *control_summary(self.realistic),
            *self.financing.summary(),
            *quotes_summary(self.quotes, self.currency),
            *fit_summary(self.bill_fit, self.currency),
        ]
        if defaults:
            tables.append([["The defaults that matter most"], *defaults])
        return tables

    def figures(self) -> dict[str, Any]:
        """`to_dict` without its tables, and with infinity for "never"."""
        case, capacity = self.workings.case, self.design.capacity
        names = (
            "npv",
            "lifecycle_cost",
            "bau_lifecycle_cost",
            "payback_years",
            "irr",
            "first_cost",
        )
        return {
            "name": self.scenario.name,
            "currency": self.currency,
            "sizes": self._sizes_by_name(capacity.total),
            "new_sizes": self._sizes_by_name(capacity.new),
            **{name: getattr(self, name) for name in names},
            "counted": case.counted,
            "totals": {key: asdict(total) for key, total in self.totals.items()},
            "financing": self.financing.figures(),
            "benefits": self.benefits,
            "bill_before": self.bill_before.total,
            "bill_after": self.bill_after.total,
            "bill_of_switch": self.bill_of_switch and self.bill_of_switch.total,
            "emissions": self.emissions.to_dict("index"),
            "indicators": self.indicators,
            "estimates": self.estimates,
            "status": self.status,
            "gap_fraction": self.gap_fraction,
            "solver": self.solver,
            "solve_seconds": self.solve_seconds,
            "warnings": self.warnings,
            "realistic": self.realistic and self.realistic.figures(),
            "units": {
                item.name: round(capacity.new[item.power.name] / item.power.step)
                for item in case.equipment
                if item.power.step
            },
        }

    def _sizes_by_name(self, sizes: Mapping[str, float]) -> dict[str, float]:
        named = {size.name: sizes[size.name] for size in self.workings.case.sizes}
        main = {"main_array_kw": sizes["pv_kw"]} if self.scenario.arrays else {}
        return named | asdict(Sizes.of(sizes)) | main

    def to_dict(self) -> dict[str, Any]:
        tables = {
            "financing": self.financing.to_dict(),
            "survival": self.survival.to_dict(),
            "loss_by_length": self.loss_by_length.to_dict("records"),
            "quotes": self.quotes.reset_index().to_dict("records"),
            "assumptions": self.assumptions.reset_index().to_dict("records"),
            "to_pay": self.to_pay,
        }
        if fit := self.bill_fit:
            tables["bill_fit"] = rates_of(fit) | {"months": fit.months.to_dict("index")}
        if self.realistic:
            settings = self.realistic.settings.to_dict("records")
            tables["realistic"] = self.realistic.figures() | {"settings": settings}
        return dict(jsonable(self.figures() | tables | self._notes_and_version()))

    def to_reopt(self) -> dict[str, Any]:
        """Nested results under REopt's output names."""
        status = REOPT_STATUSES.get(self.status, "not optimal")
        run = {"status": status, "solver_seconds": self.solve_seconds, **self._notes_and_version()}
        return dict(jsonable(reopt_output(self.workings, self.financing) | run))


def as_run(result: SizingResult) -> Appraisal:
    """The design's appraisal under real control, or with foresight if that is not simulated."""
    return result.realistic.workings.appraisal if result.realistic else result.workings
