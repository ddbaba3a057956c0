"""The answer of a study."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from paywatt.currency import USD, money_text, rounded_money_text
from paywatt.notes import Note
from paywatt.results import MoneyResult, jsonable, years_text
from paywatt.studies.headings import heading_of, labelled

PERCENTILES = {"p10": 0.1, "p50": 0.5, "p90": 0.9}
_TABLES = ("sweep", "tornado", "break_even", "survival_cost")
MAX_ROWS_PRINTED = 60


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult(MoneyResult):
    """How the NPV and payback move with the inputs.

    A table is empty if its study was not asked for, and NaN marks a point with no feasible design.
    `npv`, in dollars, and `payback_years` count avoided outage losses. For a site they are of its
    recommendation, under real control and as it is paid for, and count all that it optimizes.

    Attributes
    ----------
    inputs : the `Scenario`, `PaybackInputs` or `Comparison` that was studied.
    subject : the design or option that the figures are for, in words.
    base : the figures with no input changed.
    sweep : a row for each value, or pair of values, with its figures.
    tornado : a row an input, with the NPV at its `low` and `high` values, largest `swing` first.
    break_even : a row an input, with its own `value` and the `break_even` value at which the NPV
        is zero; NaN if none was found.
    draws : a row for each Monte Carlo draw, with the values drawn and their figures. If the design
        misses a requirement in any, `falls_short` marks them.
    survival_cost : a row for each outage length in `hours`, with the design that survives it and
        its `extra_cost`: the dollars of NPV given up, against the design for 0 hours.
    notes : what was assumed, or deserves a second look. The gravest come first.
    warnings : the texts of `notes`.
    currency : the ISO code of its money.
    """

    inputs: Any
    subject: str
    base: dict[str, Any]
    sweep: pd.DataFrame
    tornado: pd.DataFrame
    break_even: pd.DataFrame
    draws: pd.DataFrame
    survival_cost: pd.DataFrame
    warnings: tuple[str, ...]
    currency: str = USD
    notes: tuple[Note, ...] = field(default=(), kw_only=True)

    @property
    def monte_carlo(self) -> dict[str, Any]:
        """Percentiles and chances over the draws; empty if there are none.

        `npv` and `payback_years` each hold `p10`, `p50` and `p90`; for both, a tenth of the draws
        lie below `p10`. `chance_npv_positive` and `chance_within_years` are fractions.
        """
        done = self.draws.dropna(subset="npv") if len(self.draws) else self.draws
        if done.empty:
            return {}
        target = self.inputs.study.within_years

        def percentiles(name: str) -> dict[str, float]:
            # No interpolation: a payback of "never" is infinite, and would make NaN of it.
            values = np.quantile(done[name], list(PERCENTILES.values()), method="inverted_cdf")
            return dict(zip(PERCENTILES, values.tolist(), strict=True))

        return {
            "draws": len(done),
            "npv": percentiles("npv"),
            "payback_years": percentiles("payback_years"),
            "chance_npv_positive": float((done["npv"] > 0).mean()),
            "within_years": target,
            "chance_within_years": float((done["payback_years"] <= target).mean()),
        }

    def headline(self) -> str:
        money = partial(rounded_money_text, currency=self.currency)
        text = f"The study is of {self.subject}. Its NPV is {money(self.base['npv'])}."
        if drawn := self.monte_carlo:
            text += (
                f" Eight times in ten it lies between {money(drawn['npv']['p10'])} and "
                f"{money(drawn['npv']['p90'])},"
                f" and the chance of paying back within {drawn['within_years']:g} years is "
                f"{drawn['chance_within_years']:.0%}."
            )
            if self.draws.columns[0] == "npv":
                text += " Only the outages were varied: no price or other input is uncertain."
        return text

    def summary(self) -> list[list[list[str]]]:
        hidden = ["cash_npv", "cash_payback_years", "first_cost", "pv_npv"]
        tables = [
            text_table(table.drop(columns=hidden, errors="ignore"), self.currency)
            for name in _TABLES
            if len(table := with_labels(self, getattr(self, name)))
        ]
        if drawn := self.monte_carlo:
            rows = [
                [
                    key.upper(),
                    self._money(drawn["npv"][key]),
                    years_text(drawn["payback_years"][key]),
                ]
                for key in PERCENTILES
            ]
            tables.append([[f"{drawn['draws']:,} draws", "NPV", "Payback"], *rows])
        return tables

    def to_dict(self) -> dict[str, Any]:
        tables = {name: getattr(self, name).to_dict("records") for name in _TABLES}
        about = {
            "name": self.inputs.name,
            "currency": self.currency,
            "subject": self.subject,
            "base": self.base,
        }
        return dict(
            jsonable(
                about | tables | {"monte_carlo": self.monte_carlo, **self._notes_and_version()}
            )
        )


def with_labels(result: StudyResult, table: pd.DataFrame) -> pd.DataFrame:
    """One of the result's tables, with labels in place of the keys that were varied."""
    names = [str(name) for name in table.columns]
    # In these two tables, the columns before the NPV are the inputs that were varied.
    has_keys = len(table) and (table is result.sweep or table is result.draws)
    varied = names[: names.index("npv")] if has_keys else []
    base = result.base
    if base.get("cash_payback_years", base["payback_years"]) != base["payback_years"]:
        # The site's own report gives the payback on cash, and this is another.
        table = table.rename(columns={"payback_years": "counted_payback_years"})
    if "cash_npv" in table:
        table = table.drop(columns="financed_npv", errors="ignore")
    return labelled(table, result.inputs, varied)


def text_table(table: pd.DataFrame, currency: str) -> list[list[str]]:
    """The first rows of a table of results, formatted by their columns' names."""

    def text(name: str, value: Any) -> str:
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        if not isinstance(value, int | float | np.number):
            return str(value)
        if not math.isfinite(value):
            return "" if math.isnan(value) else "never"
        if "npv" in name or name in ("swing", "extra_cost", "first_cost"):
            return money_text(float(value), currency)
        if name.endswith("payback_years"):
            return f"{value:.1f}"
        return f"{value:,.0f}" if abs(float(value)) >= 100 else f"{value:.4g}"

    rows = [
        [text(str(name), value) for name, value in row.items()]
        for row in table.head(MAX_ROWS_PRINTED).to_dict("records")
    ]
    if hidden := len(table) - len(rows):
        rows.append([f"and {hidden:,} more", *[""] * (table.shape[1] - 1)])
    return [[heading_of(name) for name in table.columns], *rows]
