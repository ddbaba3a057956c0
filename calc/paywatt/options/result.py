"""The answer of the options calculator."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from paywatt.cashflow.dependence import findings_on_offers
from paywatt.cashflow.financing.result import FinancingResult
from paywatt.finance import annuity_factor, cash_flow_table, metrics, npv, payback
from paywatt.finance.returns import other_roots_text
from paywatt.inputs.doubts import doubts_of
from paywatt.inputs.options import DO_NOTHING, Comparison, same_name
from paywatt.inputs.reads import recording
from paywatt.inputs.recorded_notes import notes_in
from paywatt.inputs.unused import notes_on_unused
from paywatt.notes import Note, by_severity, info, warning
from paywatt.options.cash_lines import SUBTOTALS, Subtotal
from paywatt.options.equations import efficiency_first_margin, option_npv
from paywatt.options.financing import as_purchase
from paywatt.options.model import (
    OptionCash,
    availability_with,
    cash_of,
    falls,
    falls_despite,
    leaders,
    losses_per_hour,
)
from paywatt.results import MoneyResult, jsonable, percent_text, years_text

NOT_ALL_CASH = "That is not all cash: it counts avoided outage losses."


def _sum_of(present: dict[str, float], subtotal: Subtotal) -> float:
    return sum(present[column.name] for column in SUBTOTALS[subtotal])


def _threshold_notes(inputs: Comparison) -> Iterator[Note]:
    """Where a cost that comes once an outage counts for nothing, or an input for it does not."""
    outage = f"a typical outage of {inputs.outage_length_hours:g} hours"
    for number, loss in enumerate(inputs.losses, start=1):
        name = loss.name or f"Loss {number}"
        if not loss.cost_per_outage:
            if loss.after_hours:
                yield warning(
                    "input_not_used",
                    f"{name}: after_hours is not used, since it has no cost_per_outage.",
                    f"losses.{number}.after_hours",
                )
        elif not falls(inputs, loss):
            yield (
                warning(
                    "loss_after_outage_ends",
                    f"{name}: its cost_per_outage is left out, since it falls only after "
                    f"{loss.after_hours:g} hours, and {outage} is over by then. A longer outage "
                    "would bring it.",
                    f"losses.{number}.after_hours",
                    f"losses.{number}.cost_per_outage",
                )
            )
        elif short := [
            option.name for option in inputs.options if falls_despite(inputs, loss, option)
        ]:
            yield (
                info(
                    "loss_not_avoided",
                    f"{name}: its cost_per_outage is not avoided by {' or '.join(short)}, whose "
                    f"backup runs out too early in {outage}. Its after_hours allows "
                    f"{loss.after_hours:g} hours without power.",
                    f"losses.{number}.after_hours",
                )
            )
    if not any(loss.cost_per_outage and falls(inputs, loss) for loss in inputs.losses):
        for number, option in enumerate(inputs.options, start=1):
            if option.rides_through_fraction is not None:
                yield (
                    warning(
                        "input_not_used",
                        f"{option.name}: rides_through_fraction is not used, since no "
                        f"cost_per_outage falls in {outage}.",
                        f"options.{number}.rides_through_fraction",
                    )
                )


@dataclass(frozen=True, eq=False, repr=False)
class ComparisonResult(MoneyResult):
    """Each option against the baseline. `npv` counts avoided outage losses; `cash_npv` does not.

    Attributes
    ----------
    inputs : the comparison, with any sized design written out as line items.
    backups : internal, for paywatt's own reports.
    """

    inputs: Comparison
    backups: Mapping[str, tuple[str, float]] = field(default_factory=dict, kw_only=True)

    @property
    def currency(self) -> str:
        """The ISO code of its money."""
        return self.inputs.currency

    @cached_property
    def _alone(self) -> dict[str, OptionCash]:
        """Each option's cash against doing nothing."""
        return {option.name: cash_of(self.inputs, option) for option in self.inputs.options}

    @cached_property
    def workings(self) -> dict[str, OptionCash]:
        """Each option's cash against the baseline, which comes first."""
        baseline = self.inputs.option_named(self.inputs.baseline)
        baseline_cash = self._alone[baseline.name] if baseline else None
        nothing = OptionCash.of_doing_nothing(self.inputs.years)
        first = {baseline.name: self._alone[baseline.name]} if baseline else {DO_NOTHING: nothing}
        return {
            name: candidate.against(baseline_cash)
            for name, candidate in (first | self._alone).items()
        }

    def cash_flows(self, option: str) -> pd.DataFrame:
        """One option against the baseline.

        Parameters
        ----------
        option : its name.

        Returns
        -------
        Each year's dollars: a column a line, and `total`.
        """
        candidate, hours = self.workings[option], self.inputs.outage_hours_per_year
        lines = candidate.at(hours) | {"total": candidate.total(hours)}
        return cash_flow_table(
            {name: flows[: candidate.life_years + 1] for name, flows in lines.items()}
        )

    def _present(self, candidate: OptionCash) -> dict[str, float]:
        """The present value of each column. Adding 0.0 turns -0 into 0."""
        lines = candidate.at(self.inputs.outage_hours_per_year)
        return {name: npv(self.inputs.discount_rate, flows) + 0.0 for name, flows in lines.items()}

    def _row(self, name: str, candidate: OptionCash) -> dict[str, Any]:
        inputs, hours = self.inputs, self.inputs.outage_hours_per_year
        flows, present = candidate.total(hours), self._present(candidate)
        whole = metrics(flows, inputs.discount_rate)
        cash = flows - candidate.at(hours)["avoided_losses"]
        # Taken from 0.0, since a bare minus would show no cost as -0.
        capital = 0.0 - _sum_of(present, "net_capital")
        later = 0.0 - _sum_of(present, "later_cost")
        costs, income = capital + later, _sum_of(present, "income")
        value = option_npv(capital, later, income)
        return {
            "life_years": candidate.life_years,
            "npv": value,
            "cash_npv": value - present["avoided_losses"],
            "payback_years": whole.payback_years,
            "discounted_payback_years": whole.discounted_payback_years,
            "cash_payback_years": payback(cash) if cash.any() else math.inf,
            "irr": whole.irr,
            "other_irrs": whole.other_irrs,
            "benefit_cost_ratio": income / costs if costs > 0 else math.nan,
            "equivalent_annual_value": value
            * annuity_factor(inputs.discount_rate, candidate.life_years),
            "availability": availability_with(inputs, candidate.covered_fraction),
            "covered_fraction": candidate.covered_fraction,
            "costs": costs,
            "income": income,
            **present,
            "ancillary_savings_per_year": sum(
                item.amount
                for item in inputs.items
                if item.kind == "ancillary" and same_name(item.option, name)
            ),
            "efficiency_first_margin": self._efficiency_margin(name),
        }

    def _efficiency_margin(self, name: str) -> float:
        """What the efficiency package saves (eq. 1); NaN with no `efficiency_versus`."""
        option = self.inputs.option_named(name)
        other = self.inputs.option_named(option.efficiency_versus) if option else None
        if other is None:
            return math.nan
        sides = []
        for present in (self._present(self._alone[name]), self._present(self._alone[other.name])):
            # Today's bill is the same on both sides, so only the savings on it matter.
            sides += [-_sum_of(present, "net_capital"), -present["bill_savings"]]
        return float(efficiency_first_margin(*sides))

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row an option, best NPV first. The lines are present values, positive when income."""
        rows = {name: self._row(name, candidate) for name, candidate in self.workings.items()}
        table = pd.DataFrame(list(rows.values()), pd.Index(rows, name="option"))
        return table.sort_values("npv", ascending=False, kind="stable")

    @property
    def best(self) -> str:
        """The name of the option with the highest NPV."""
        return str(self.table.index[0])

    @property
    def financed_option(self) -> str:
        """The name of the option that `financing` is for."""
        if named := self.inputs.option_named(self.inputs.financed_option):
            return named.name
        baseline = next(iter(self.workings))
        return next((str(name) for name in self.table.index if name != baseline), baseline)

    @cached_property
    def financing(self) -> FinancingResult:
        """That option's cash against the baseline, under each offer."""
        name, inputs = self.financed_option, self.inputs
        purchase = as_purchase(inputs, self._alone[name], self.workings[name])
        return FinancingResult(purchase, inputs.financing, self.currency)

    @cached_property
    def winners(self) -> pd.DataFrame:
        """The option with the best NPV, from each number of outage hours a year."""
        rate, candidates = self.inputs.discount_rate, self.workings.values()
        without = np.array([npv(rate, candidate.total(0)) for candidate in candidates])
        per_hour = np.array(
            [npv(rate, candidate.total_per_outage_hour) for candidate in candidates]
        )
        rows = [(hours, list(self.workings)[index]) for hours, index in leaders(without, per_hour)]
        return pd.DataFrame(rows, columns=["from_outage_hours", "option"])

    def __post_init__(self) -> None:
        """Its notes are not given, but follow from its inputs."""

    @property
    def warnings(self) -> tuple[str, ...]:  # type: ignore[override]
        """The texts of `notes`."""
        return tuple(note.text for note in self.notes)

    @cached_property
    def notes(self) -> tuple[Note, ...]:  # type: ignore[override]
        """All that was assumed or left out. The gravest come first."""
        found = [
            *doubts_of(self.inputs),
            *notes_in(self.inputs),
            *self.financing.offer_notes(),
        ]
        by_year = str(self.table["equivalent_annual_value"].idxmax())
        if by_year != self.best:
            found.append(
                warning(
                    "lives_differ",
                    f"Lives differ: {by_year} has the best equivalent annual value, which suits "
                    "options that will be renewed.",
                )
            )
        found += [
            info("several_irrs", f"{name}: {other_roots_text(row['irr'], row['other_irrs'])}.")
            for name, row in self.table.iterrows()
            if row["other_irrs"]
        ]
        if not self.inputs.losses:
            found.append(
                warning(
                    "lost_load_unpriced",
                    "No outage losses are listed, so backup earns nothing.",
                    "losses",
                )
            )
        found += _threshold_notes(self.inputs)
        found += [
            warning(
                "input_not_used",
                f"{option.name} adds to the baseline, but no baseline is named.",
                f"options.{number}.adds_to_baseline",
            )
            for number, option in enumerate(self.inputs.options, start=1)
            if option.adds_to_baseline and self.inputs.baseline is None
        ]
        for number, item in enumerate(self.inputs.items, start=1):
            if (option := self.inputs.option_named(item.option)) and (
                item.year or item.first_year or 0
            ) > self.inputs.life_of(option):
                found.append(
                    warning(
                        "item_after_life",
                        f"{option.name}: the {item.kind} in year {item.year or item.first_year} "
                        "falls after its life, and is left out.",
                        f"items.{number}",
                    )
                )
        return by_severity([*found, *self._unused_inputs(found)])

    def _unused_inputs(self, earlier: list[Note]) -> list[Note]:
        with recording() as reads:
            # This result may have worked out its tables already, outside any record.
            fresh = ComparisonResult(self.inputs)
            _ = fresh.table, fresh.financing, losses_per_hour(self.inputs)
        findings = findings_on_offers(self.inputs.financing, lambda: self.financing)
        for number, option in enumerate(self.inputs.options, start=1):
            # Each option's output is worked out, but only a PPA has a use for it.
            if option.name != self.financed_option:
                reason = f"the financed option is {self.financed_option}"
                findings.ruled_out[f"options.{number}.pv_kwh_per_year"] = reason
        return notes_on_unused(self.inputs, reads, findings, earlier)

    def headline(self) -> str:
        baseline = next(iter(self.workings))
        hours = f"At {self.inputs.outage_hours_per_year:,g} hours of outage a year"
        offer = self.financing.verdict()
        financed = f" {self.financed_option}: {offer}" if offer else ""
        if self.best == baseline:
            return f"{hours}, no option beats the baseline, {baseline}.{financed}"
        not_cash = f" {NOT_ALL_CASH}" if abs(self.table["avoided_losses"].iloc[0]) >= 0.5 else ""
        return (
            f"{hours}, {self.best} is best, with an NPV of "
            f"{self._money(self.table['npv'].iloc[0])} against {baseline}.{not_cash}{financed}"
        )

    def summary(self) -> list[list[list[str]]]:
        def cells(row: Any) -> list[str]:
            ratio = row["benefit_cost_ratio"]
            money = [
                self._money(row[name]) for name in ("npv", "cash_npv", "equivalent_annual_value")
            ]
            rest = [
                years_text(row["payback_years"]),
                percent_text(row["irr"]),
                f"{ratio:.2f}" if math.isfinite(ratio) else "none",
            ]
            return money + (rest if row["npv"] or row["costs"] else ["", "", ""])

        header = ["Option", "NPV", "Cash NPV", "A year", "Payback", "IRR", "B/C"]
        margins = self.table["efficiency_first_margin"].dropna()
        tables = [
            [header, *([str(name), *cells(row)] for name, row in self.table.iterrows())],
            [
                ["Best option", "From outage hours a year"],
                *([name, f"{hours:,.1f}"] for hours, name in self.winners.to_numpy()),
            ],
            [
                ["Efficiency first", "Saves"],
                *([str(name), self._money(margin)] for name, margin in margins.items()),
            ],
        ]
        return [table for table in tables if len(table) > 1] + self.financing.summary()

    def to_dict(self) -> dict[str, Any]:
        hours = self.inputs.outage_hours_per_year
        return dict(
            jsonable(
                {
                    "name": self.inputs.name,
                    "currency": self.currency,
                    "best": self.best,
                    "financing": self.financing.to_dict() | {"option": self.financed_option},
                    "baseline": next(iter(self.workings)),
                    "options": self.table.reset_index().to_dict("records"),
                    "winners": self.winners.to_dict("records"),
                    "losses_per_year": {
                        kind: loss * hours for kind, loss in losses_per_hour(self.inputs).items()
                    },
                    **self._notes_and_version(),
                }
            )
        )
