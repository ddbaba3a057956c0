"""`paywatt.batch`: size many sites, rank them, and pick the best set for a budget."""

import copy
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from paywatt.currency import USD
from paywatt.errors import InfeasibleError, InputError, PaywattError, ServiceError, SolverError
from paywatt.inputs.keys import value_at
from paywatt.inputs.scenario import Scenario
from paywatt.notes import Note, warning
from paywatt.readers.documents import from_document, read_document
from paywatt.readers.input_format import Document
from paywatt.readers.resolve import resolve
from paywatt.readers.sites import SiteRow, read_sites
from paywatt.readers.source import FilePath
from paywatt.results import MoneyResult, Progress, jsonable, noted, silent
from paywatt.site.design import SIZES
from paywatt.sizing.api import run_for_a_study, with_control_remarks
from paywatt.studies.journal import Journal
from paywatt.studies.result import text_table
from paywatt.studies.workers import on_cores, on_scheduler

LEAST_NPV = 0.5
"""A site that gains less than would round to a dollar is not worth choosing."""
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
    "realistic_npv",
)  # fmt: skip


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio(MoneyResult):
    """Many sites, ranked by NPV.

    Attributes
    ----------
    table : a row a site, by rank, with sizes in kW and kWh, money in dollars, `payback_years` and
        `irr`. `status` is "done", "bad input", "infeasible", "unavailable" (a web service was
        busy or down) or "failed", and `messages` says more. `chosen` marks the set with the most
        NPV that fits the budget and has at most one site from each `group`. `realistic_npv` is
        the NPV under real control.
    budget : the limit on the chosen sites' first cost, in dollars; None for no limit.
    reused : how many sites came from the journal of an earlier run.
    notes : what was assumed, and each site that could not be sized. The gravest come first.
    warnings : the texts of `notes`.
    currency : the ISO code of its money, which all its sites share.
    """

    table: pd.DataFrame
    budget: float | None
    reused: int
    warnings: tuple[str, ...]
    currency: str = USD
    notes: tuple[Note, ...] = field(default=(), kw_only=True)

    @property
    def missing(self) -> tuple[str, ...]:
        """The names of the sites that were not sized, and so could not be chosen."""
        return tuple(self.table["name"][self.table["status"] != "done"])

    def headline(self) -> str:
        chosen, sized = self.table[self.table["chosen"]], len(self.table) - len(self.missing)
        count = f"{sized:,} of {len(self.table):,} sites were sized."
        within = "" if self.budget is None else f" within {self._money(self.budget)}"
        figures = (
            f"{len(chosen):,} of them, costing {self._money(chosen['first_cost'].sum())}, with an "
            f"NPV of {self._money(chosen['npv'].sum())}."
        )
        if not self.missing:
            return f"{count} The best set{within} is {figures}"
        missing = "; ".join(
            f"{_some_of(names)} ({reason})"
            for status, reason in WHY_MISSING.items()
            if (names := self.table["name"][self.table["status"] == status].tolist())
        )
        incomplete = f"Incomplete: {count} Missing: {missing}."
        if not sized:
            return incomplete
        return f"{incomplete} Among only the {sized:,} sized, the best set{within} is {figures}"

    def summary(self) -> list[list[list[str]]]:
        labels = ["name", "status"] if self.missing else ["name"]
        shown = [*labels, "chosen", "npv", "first_cost", "payback_years", *SIZES]
        return [text_table(self.table[shown], self.currency)]

    def to_dict(self) -> dict[str, Any]:
        sites = self.table.reset_index().to_dict("records")
        return dict(
            jsonable(
                {
                    "headline": self.headline(),
                    "missing": self.missing,
                    "sites": sites,
                    "budget": self.budget,
                    "currency": self.currency,
                    "reused": self.reused,
                    **self._notes_and_version(),
                }
            )
        )


def _some_of(names: list[str]) -> str:
    named = ", ".join(names[:MOST_NAMED])
    return named if len(names) <= MOST_NAMED else f"{named} and {len(names) - MOST_NAMED:,} more"


def batch(
    sites: FilePath,
    changes: Mapping[str, Any] | None = None,
    *,
    base: FilePath | None = None,
    budget: float | None = None,
    journal: FilePath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Portfolio:
    """Size many sites, rank them, and choose the best set for a budget.

    Parameters
    ----------
    sites : a CSV or .xlsx table with a `name` column, and a column for each dotted key that
        differs. A `base` column names a row's own scenario file, and a `group` column marks
        alternatives, of which one at most is chosen. A blank cell keeps the base's value, and
        "default" clears it. A size of 0, or `offered` at no, leaves that equipment out.
    changes : new values by dotted key, applied to every site after its own row.
    base : the scenario file for rows that name none.
    budget : the most that the chosen sites may cost at first, in dollars.
    journal : a file that records finished sites. Those that it holds with the same inputs are not
        solved again. A site that was unavailable, or failed, is tried again.
    workers : how many processes to use; by default, one for each core.
    scheduler : the address of a Dask scheduler to use in place of this machine's cores. Its
        workers need none of your files.
    progress : called as `progress(stage, done, total)` while the work goes on.

    Returns
    -------
    Portfolio : a row for every site. A fault in one site is reported there, and stops no other.

    Raises
    ------
    InputError : if the table or the budget is at fault, or the scheduler cannot be reached.
    """
    if budget is not None and not 0 <= budget < math.inf:
        raise InputError.at("budget", f"is {budget:g}; expected 0 or more")
    listed, notes = read_sites(sites)
    log = Journal(Path(journal) if journal else None)
    rows: dict[int, dict[str, Any]] = {}
    digests: dict[int, str] = {}

    @lru_cache(maxsize=8)
    def base_document(file: str) -> Document:
        return read_document(Scenario, file or {})

    def jobs() -> Iterator[tuple[int, Scenario]]:
        for index, site in enumerate(listed):
            try:
                scenario = _scenario(site, base_document(str(site.base or base or "")), changes)
                notes.extend(_kept_sizes(site, scenario))
                digests[index] = log.digest(scenario)
                if digests[index] in log.finished:
                    rows[index] = log.finished[digests[index]]
                else:
                    # A scheduler's workers may not see this machine's files, so they are read here.
                    yield index, resolve(scenario) if scheduler else scenario
            except InputError as error:
                rows[index] = _failure(error)

    progress("Sites", 0, len(listed))
    for index, answer in (
        on_scheduler(size_site, jobs(), scheduler, progress)
        if scheduler
        else on_cores(size_site, jobs(), workers)
    ):
        rows[index] = _failure(answer) if isinstance(answer, Exception) else answer
        # Only an answer that the same inputs would give again is kept. The rest are retried.
        if rows[index]["status"] in ("done", "infeasible"):
            log.record(digests[index], rows[index])
        progress("Sites", len(rows), len(listed))

    currency = _in_one_currency(rows)
    records = [
        rows[index] | {"name": site.name, "group": site.group} for index, site in enumerate(listed)
    ]
    table = pd.DataFrame(records, columns=COLUMNS).astype(
        dict.fromkeys(("npv", "first_cost", "realistic_npv"), float)
    )
    table["chosen"] = table.index.isin(best_set(table, budget))
    table = table.sort_values("npv", ascending=False, kind="stable").set_axis(
        pd.RangeIndex(1, len(table) + 1, name="rank")
    )
    notes += [
        warning("site_not_sized", f"{row['name']} ({row['status']}): {row['messages']}")
        for row in records
        if row["status"] != "done"
    ]
    if estimated := sum(bool(row.get("estimates")) for row in records):
        notes.append(
            warning(
                "sites_estimated",
                f"{estimated:,} sites rest on an estimated load, weather or tariff; see their "
                "'estimates' and 'messages'.",
            )
        )
    reused = sum(digest in log.finished for digest in digests.values())
    return noted(Portfolio(table, budget, reused, (), currency), *notes)


def _in_one_currency(rows: dict[int, dict[str, Any]]) -> str:
    """The first sized site's currency. Rows in any other become bad input, in place."""
    currencies = {
        index: rows[index]["currency"] for index in sorted(rows) if "currency" in rows[index]
    }
    first = next(iter(currencies.values()), USD)
    for index, currency in currencies.items():
        if currency != first:
            cause = f"is {currency}, but the first site's is {first}, and nothing is converted"
            rows[index] = _failure(InputError.at("currency", cause))
    return str(first)


def _scenario(site: SiteRow, base: Document, changes: Mapping[str, Any] | None) -> Scenario:
    # The base is cached and shared between sites, and changes are applied in place.
    document = copy.deepcopy(base)
    document.name = site.place
    return from_document(Scenario, document, site.changes | dict(changes or {}), site.places)


def _kept_sizes(site: SiteRow, scenario: Scenario) -> Iterator[Note]:
    """Notes on blank sizes. A blank keeps the base's size, but may have been meant as none."""
    for key in site.blank_sizes:
        if size := value_at(scenario, key):
            yield warning(
                "base_size_kept",
                f"{site.name} keeps the base's {key} of {size:g}; for none, write 0.",
                key,
            )


def _failure(error: Exception) -> dict[str, Any]:
    kinds = {InputError: "bad input", ServiceError: "unavailable", InfeasibleError: "infeasible"}
    message = str(error) if isinstance(error, PaywattError) else f"{type(error).__name__}: {error}"
    return {"status": kinds.get(type(error), "failed"), "messages": " ".join(message.split())}


def size_site(scenario: Scenario) -> dict[str, Any]:
    """One row of the table. No fault in one site may stop the others."""
    try:
        result = with_control_remarks(run_for_a_study(scenario))
    except Exception as error:
        return _failure(error)
    names = ("npv", "first_cost", "payback_years", "irr", "lifecycle_cost", "currency")
    return {
        "status": "done",
        **{name: getattr(result, name) for name in names},
        **asdict(result.sizes),
        **{f"npv_{key}": total.npv for key, total in result.totals.items()},
        "realistic_npv": result.realistic and result.realistic.npv,
        "estimates": ", ".join(result.estimates),
        "messages": " ".join(result.warnings),
    }


def best_set(table: pd.DataFrame, budget: float | None) -> list[Any]:
    """Choose the rows with the most NPV in all, within the budget and one at most from a group.

    This is a knapsack problem. It is solved exactly, since ranking by NPV per dollar can miss the
    best set.
    """
    import pulp

    from paywatt.optimization.pulp_route import solve_problem

    worthwhile = table[table["npv"] >= LEAST_NPV]
    if worthwhile.empty:
        return []
    problem = pulp.LpProblem("portfolio", pulp.LpMaximize)
    build = [
        problem.add_variable(f"build_{index}", 0, 1, pulp.LpInteger)
        for index in range(len(worthwhile))
    ]
    problem.setObjective(pulp.lpDot(worthwhile["npv"].tolist(), build))
    if budget is not None:
        problem.addConstraint(pulp.lpDot(worthwhile["first_cost"].tolist(), build) <= budget)
    for members in worthwhile.groupby("group").indices.values():
        problem.addConstraint(pulp.lpSum(build[index] for index in members) <= 1)
    solver = pulp.HiGHS(msg=False, gapRel=0, gapAbs=0.01, mip_feasibility_tolerance=1e-9)
    if (solution := solve_problem(problem, build, solver).solution) is None:
        raise SolverError("The solver found no set of sites for the budget.")
    return list(worthwhile.index[solution > 0.5])
