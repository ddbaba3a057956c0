"""The answer of a batch."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from paywatt.arrays import Floats
from paywatt.cashflow.financing.as_paid import payback_of
from paywatt.currency import USD, rounded_money_text
from paywatt.equipment.base import in_words
from paywatt.notes import Note
from paywatt.results import MoneyResult, jsonable
from paywatt.site.design import SIZES
from paywatt.studies.result import text_table
from paywatt.studies.site_row import SiteDetails

MOST_NAMED = 4
"""Of the missing sites with one status, in the headline."""
WHY_MISSING = {
    "unavailable": "a web service was busy or down, so run again",
    "bad input": "bad input",
    "infeasible": "no feasible design",
    "failed": "an unexpected failure",
}
COLUMNS = (
    "name", "status", "chosen", "npv", "first_cost", "payback_years", "irr", *SIZES, "npv_owner",
    "npv_with_outages", "npv_with_society", "lifecycle_cost", "estimates", "group", "messages",
    "realistic_npv", "recommendation", "advice", "paid_by", "meets_requirements", "optimum_npv",
    "must_build", "weight", "marked", "has_most_npv",
)  # fmt: skip
TOTAL_LABELS = {
    "first_cost": "First cost",
    "owner_cash_npv": "NPV of owner's cash",
    "avoided_outage_losses": "Avoided outage losses (not cash)",
    "society_benefits": "Climate and health (not cash)",
    "npv": "NPV of the values sized for",
}


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio(MoneyResult):
    """Many sites, ranked by the NPV of each one's recommendation.

    Attributes
    ----------
    table : a row a site, by rank. Its sizes in kW and kWh, its money in dollars, `payback_years`
        and `irr` are those of the site's `recommendation`, under real control and as it is
        `paid_by`. `realistic_npv` is its NPV if bought for cash, and `optimum_npv` is the upper
        bound with foresight. `status` is "done", "bad input", "infeasible", "unavailable" (a web
        service was busy or down) or "failed", and `messages` says more. `chosen` marks the set to
        build. `has_most_npv` marks the one that would be chosen without `must_build`, `weight` and
        `marked`.
    budget : the limit on the chosen sites' first cost, in dollars; None for no limit.
    reused : how many sites came from the journal of an earlier run.
    notes : what was assumed, and each site that could not be sized. The gravest come first.
    warnings : the texts of `notes`.
    currency : the ISO code of its money, which all its sites share.
    marked_share : the least share of the budget that goes to marked sites.
    workings : internal, for paywatt's own reports.
    """

    table: pd.DataFrame
    budget: float | None
    reused: int
    warnings: tuple[str, ...]
    currency: str = USD
    notes: tuple[Note, ...] = field(default=(), kw_only=True)
    marked_share: float = field(default=0, kw_only=True)
    workings: Mapping[int, SiteDetails] = field(default_factory=dict, kw_only=True)

    @property
    def missing(self) -> tuple[str, ...]:
        """The names of the sites that were not sized, and so could not be chosen."""
        return tuple(self.table["name"][self.table["status"] != "done"])

    @cached_property
    def totals(self) -> dict[str, Any]:
        """The chosen set: its number of `sites`, `first_cost`, `npv` and `payback_years` on cash.

        The three accounts are apart, as present values: `owner_cash_npv`, `avoided_outage_losses`
        and `society_benefits`. `npv` counts those that each site is sized for. `npv_given_up` is
        what `must_build`, `weight` and `marked_share` cost, against the set with the most NPV.
        `marked_first_cost` is spent on marked sites. `estimates` names what was estimated, at
        `estimated_sites` of them.
        """
        table, chosen = self.table, self.table[self.table["chosen"]]
        sums = chosen[["first_cost", "npv", "npv_owner", "npv_with_outages", "npv_with_society"]]
        first_cost, npv, owner, with_outages, with_society = map(float, sums.sum())
        estimated = [text.split(", ") for text in chosen["estimates"] if text]
        flows = added([self.workings[rank]["net_of_debt"] for rank in chosen.index])
        return {
            "sites": len(chosen),
            "first_cost": first_cost,
            "npv": npv,
            "owner_cash_npv": owner,
            "avoided_outage_losses": with_outages - owner,
            "society_benefits": with_society - with_outages,
            "payback_years": payback_of(flows),
            "npv_given_up": float(table["npv"][table["has_most_npv"]].sum()) - npv,
            "marked_first_cost": float(chosen["first_cost"][chosen["marked"]].sum()),
            "estimated_sites": len(estimated),
            "estimates": [*dict.fromkeys(name for names in estimated for name in names)],
        }

    def headline(self) -> str:
        sized = len(self.table) - len(self.missing)
        if not self.missing:
            return f"Build at {self._verdict(f' of {sized:,} sites')}"
        missing = "; ".join(
            f"{some_of(names)} ({reason})"
            for status, reason in WHY_MISSING.items()
            if (names := self.table["name"][self.table["status"] == status].tolist())
        )
        count = f"{sized:,} of {len(self.table):,} sites were sized"
        incomplete = f"Incomplete: {count}. Missing: {missing}."
        if not sized:
            return incomplete
        return f"{incomplete} Among only the {sized:,} sized, build at {self._verdict('')}"

    def _verdict(self, out_of: str) -> str:
        """The rest of a sentence that begins "Build at", and those that follow it."""
        totals, money = self.totals, partial(rounded_money_text, currency=self.currency)
        within = "" if self.budget is None else f" within the budget of {money(self.budget)}"
        if not totals["sites"]:
            text = f"none{out_of}: no system earns back its cost{within}."
            is_estimate = self.table["estimates"].fillna("").astype(bool).any()
            return f"{text} Estimate: made with estimated inputs." if is_estimate else text
        sentences = [
            f"{totals['sites']:,}{out_of}, for "
            f"{money(totals['first_cost'])}{within and ','}{within}."
        ]
        npv, cash = totals["npv"], totals["owner_cash_npv"]
        if abs(npv - cash) < 0.5:
            sentences.append(f"Their NPV is {money(npv)}.")
        else:
            effect = "gain" if cash >= 0 else "lose"
            sentences.append(
                f"Their NPV is {money(npv)}, which is not all cash: in cash they {effect} "
                f"{money(abs(cash))}."
            )
        if totals["npv_given_up"] >= 0.5:
            sentences.append(f"Your priorities cost {money(totals['npv_given_up'])} of value.")
        if count := totals["estimated_sites"]:
            at = "every site" if count == totals["sites"] else f"{count:,} of them"
            sentences.append(
                f"Estimate: made with estimated {in_words(totals['estimates'])} at {at}."
            )
        return " ".join(sentences)

    def summary(self) -> list[list[list[str]]]:
        labels = ["name", "status"] if self.missing else ["name"]
        shown = [*labels, "chosen", "npv", "npv_owner", "first_cost", "payback_years", *SIZES]
        sites = text_table(self.table[shown], self.currency)
        if not self.totals["sites"]:
            return [sites]
        totals = [[label, self._money(self.totals[key])] for key, label in TOTAL_LABELS.items()]
        return [[["The chosen sites", "In all"], *totals], sites]

    def to_dict(self) -> dict[str, Any]:
        sites = self.table.reset_index().to_dict("records")
        return dict(
            jsonable(
                {
                    "headline": self.headline(),
                    "missing": self.missing,
                    "totals": self.totals,
                    "sites": sites,
                    "budget": self.budget,
                    "marked_share": self.marked_share,
                    "currency": self.currency,
                    "reused": self.reused,
                    **self._notes_and_version(),
                }
            )
        )


def added(by_site: list[list[float]]) -> Floats:
    """The yearly sum of flows that may differ in length."""
    return np.array([sum(year) for year in zip_longest(*by_site, fillvalue=0.0)])


def some_of(names: list[str], most: int = MOST_NAMED) -> str:
    named = ", ".join(names[:most])
    return named if len(names) <= most else f"{named} and {len(names) - most:,} more"
