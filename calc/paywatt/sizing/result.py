"""The answer for one site."""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from paywatt.cashflow.ledger import total_of
from paywatt.cashflow.statement import bill_table
from paywatt.notes import Note
from paywatt.prose import as_text
from paywatt.results import MoneyResult, jsonable
from paywatt.site.design import Design
from paywatt.sizing.advice.assumptions import assumption_texts, assumptions_of
from paywatt.sizing.advice.plots import plot_design
from paywatt.sizing.advice.range_words import range_sentences
from paywatt.sizing.advice.tables import bill_parts, kinds_in_words, money_table_of, options_table
from paywatt.sizing.advice.verdict import further_down, verdict
from paywatt.sizing.proposal import Proposal, doing_nothing_beside, under_control
from paywatt.sizing.quotes import ranked
from paywatt.sizing.realistic.result import Realistic
from paywatt.sizing.reopt_output import REOPT_STATUSES, reopt_output
from paywatt.sizing.valuation import Appraisal, Status
from paywatt.sizing.valued_design import ValuedDesign
from paywatt.tariff.fitting import BillFit, fit_summary, rates_of


@dataclass(frozen=True, eq=False, repr=False)
class SizingResult(ValuedDesign, MoneyResult):
    """The answer for one site. Act on its `recommendation`, which all its reports are about.

    Its own sizes and figures are those of the optimum, run with perfect foresight and bought for
    cash, so its `npv` is an upper bound. Money is against doing nothing, and positive when it
    comes in.

    Attributes
    ----------
    solver : the solvers that ran; "none" for a result of `paywatt.value`.
    solve_seconds : time to build, solve and audit.
    notes : all that was assumed, filled in or left unproven. The gravest come first.
    warnings : the texts of `notes`.
    realistic : the optimum with no foresight; None if `control.simulate` is no.
    quotes : each quote and the optimum, by rank; empty if none is given. `net_value` ranks them:
        the NPV under real control, with owner's cash as it is `paid_by`. `bill` and `payback_years`
        are under real control too, and `npv` and `realistic_npv` are for cash.
    to_pay : if nothing is bought, what would have to change, in sentences.
    workings, quoted, proposals : internal, for paywatt's own reports.
    """

    workings: Appraisal
    solver: str
    solve_seconds: float
    warnings: tuple[str, ...]
    realistic: Realistic | None = None
    quotes: pd.DataFrame = field(default_factory=ranked)
    to_pay: tuple[str, ...] = ()
    quoted: tuple[Proposal, ...] = ()
    notes: tuple[Note, ...] = field(default=(), kw_only=True)
    proposals: tuple[Proposal, ...] = field(default=(), kw_only=True)

    @cached_property
    def options(self) -> tuple[Proposal, ...]:
        """The recommendation, and then all that it was weighed against, doing nothing included."""
        if self.proposals:
            return self.proposals
        # A design that was only valued again is simulated when it is first asked about.
        design = under_control(self.workings, self.realistic)
        is_something = design.workings.after.buys_anything
        return (design, doing_nothing_beside(design)) if is_something else (design,)

    @property
    def recommendation(self) -> Proposal:
        """The design to choose, under real control and as it is paid for.

        It is the best quote if there are quotes, and its `advice` says whether to take it.
        Otherwise it is the best of the optimum and its neighbours, and may be to do nothing.
        """
        return self.options[0]

    @cached_property
    def design(self) -> Design:
        """The sizes and their dispatch, for `paywatt.value`."""
        return replace(self.workings.after.design, baseline=self.workings.before.design)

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
    def bill_fit(self) -> BillFit | None:
        """The rates that were fitted to `load.bills`; None if a tariff was given."""
        return self.workings.case.bill_fit

    @cached_property
    def assumptions(self) -> pd.DataFrame:
        """The defaults that move the answer most, by key: what is `assumed`, what was tried
        `instead`, and the `npv_change` for the optimum, or for the best of any quotes."""
        return self.recommendation.assumptions if self.quoted else assumptions_of(self.workings)

    def estimate_label(self) -> str:
        """What every display of an estimated result must carry."""
        if not self.estimates:
            return ""
        *most, last = self.estimates
        names = f"{', '.join(most)} and {last}" if most else last
        return f"Estimate: made with estimated {names}."

    def headline(self) -> str:
        parts = verdict(self.options, self.workings, self.to_pay, self.estimate_label())
        return as_text(parts, self.currency)

    def plot(self) -> Any:
        """Draw where the value comes from, a typical day and an outage.

        They are of the recommendation.

        Returns
        -------
        A matplotlib `Figure`.

        Raises
        ------
        PaywattError : if matplotlib, which comes with the `plot` extra, is not installed.
        """
        return plot_design(self.recommendation.workings)

    def summary(self) -> list[list[list[str]]]:
        chosen, currency = self.recommendation.workings, self.currency
        shown = [
            options_table(self.options),
            kinds_in_words(self.recommendation),
            bill_table(bill_parts(chosen), chosen.after.buys_anything),
        ]
        if chosen.after.buys_anything:
            shown.insert(0, money_table_of(chosen))
        tables = [table.as_text(currency) for table in shown if len(table.rows[0]) > 1]
        if sentences := range_sentences(self.recommendation):
            tables.append([["How sure the NPV is"], [as_text(sentences, currency)]])
        # A quote has its own terms, and no others to compare.
        if not self.recommendation.quote:
            tables += chosen.financing.summary()
        tables += fit_summary(self.bill_fit, currency)
        if others := further_down(self.options, self.workings):
            tables.append([["Other sizes"], [others]])
        if assumed := [*assumption_texts(self.recommendation.assumptions, currency)]:
            defaults = [[f"{words} See {key}."] for key, words in assumed]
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
            "recommendation": self.recommendation.figures(),
        }

    def to_dict(self) -> dict[str, Any]:
        tables = {
            "financing": self.financing.to_dict(),
            "survival": self.survival.to_dict(),
            "loss_by_length": self.loss_by_length.to_dict("records"),
            "outage_kinds": self.outage_kinds.reset_index().to_dict("records"),
            "quotes": self.quotes.reset_index().to_dict("records"),
            "assumptions": self.assumptions.reset_index().to_dict("records"),
            "to_pay": self.to_pay,
            "headline": self.headline(),
            "recommendation": self.recommendation.to_dict(),
            "options": [option.in_brief() for option in self.options],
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
