"""`paywatt.batch`: size many sites, rank them, and pick the best set for a budget."""

import copy
import math
from collections.abc import Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from paywatt.currency import USD
from paywatt.errors import InputError
from paywatt.inputs.keys import value_at
from paywatt.inputs.scenario import Scenario
from paywatt.notes import Note, warning
from paywatt.readers.documents import from_document, read_document
from paywatt.readers.input_format import Document
from paywatt.readers.resolve import resolve
from paywatt.readers.sites import SiteRow, read_sites
from paywatt.readers.source import FilePath
from paywatt.results import Progress, noted, silent
from paywatt.studies.best_set import best_set, most_npv, notes_on_rules
from paywatt.studies.journal import Journal
from paywatt.studies.portfolio_result import COLUMNS, Portfolio, some_of
from paywatt.studies.site_row import failure, size_site
from paywatt.studies.workers import on_cores, on_scheduler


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
    marked_share: float = 0,
) -> Portfolio:
    """Size many sites, rank them, and choose the best set for a budget.

    Parameters
    ----------
    sites : a CSV or .xlsx table with a `name` column, and a column for each dotted key that
        differs. A `base` column names a row's own scenario file, and a `group` column marks
        alternatives, of which one at most is chosen. A blank cell keeps the base's value, and
        "default" clears it. A size of 0, or `offered` at no, leaves that equipment out.
        Three more columns bear on the choice. `must_build` at yes takes a site whatever its NPV.
        `weight` multiplies its gain, as for equity or the people it serves; blank is 1. `marked`
        at yes counts it toward `marked_share`.
    changes : new values by dotted key, applied to every site after its own row.
    base : the scenario file for rows that name none.
    budget : the most that the chosen sites may cost at first, in dollars.
    journal : a file that records finished sites. Those that it holds with the same inputs are not
        solved again. A site that was unavailable, or failed, is tried again.
    workers : how many processes to use; by default, one for each core.
    scheduler : the address of a Dask scheduler to use in place of this machine's cores. Its
        workers need none of your files.
    progress : called as `progress(stage, done, total)` while the work goes on.
    marked_share : the least share of the budget, as a fraction, to spend on marked sites.

    Returns
    -------
    Portfolio : a row for every site. A fault in one site is reported there, and stops no other.

    Raises
    ------
    InputError : if the table or the budget is at fault, or the scheduler cannot be reached.
    InfeasibleError : if the sites that must be built cost more than the budget.
    """
    if budget is not None and not 0 <= budget < math.inf:
        raise InputError.at("budget", f"is {budget:g}; expected 0 or more")
    listed, notes = read_sites(sites)
    notes += _checked_rules(listed, budget, marked_share)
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
                rows[index] = failure(error)

    progress("Sites", 0, len(listed))
    for index, answer in (
        on_scheduler(size_site, jobs(), scheduler, progress)
        if scheduler
        else on_cores(size_site, jobs(), workers)
    ):
        rows[index] = failure(answer) if isinstance(answer, Exception) else answer
        # Only an answer that the same inputs would give again is kept. The rest are retried.
        if rows[index]["status"] in ("done", "infeasible"):
            log.record(digests[index], rows[index])
        progress("Sites", len(rows), len(listed))

    reused = sum(digest in log.finished for digest in digests.values())
    return _chosen(listed, rows, budget, marked_share, reused, notes)


def _checked_rules(listed: list[SiteRow], budget: float | None, marked_share: float) -> list[Note]:
    """Refuse, before any site is sized, rules that no set could follow."""
    if not 0 <= marked_share <= 1:
        raise InputError.at("marked_share", f"is {marked_share:g}; expected 0 to 1, such as 0.4")
    if marked_share and budget is None:
        raise InputError.at("marked_share", "is a share of the budget, so it needs a budget")
    if marked_share and not any(site.marked for site in listed):
        raise InputError.at("marked_share", "needs a site with yes in a column headed marked")
    forced: dict[str, SiteRow] = {}
    for site in (site for site in listed if site.must_build):
        if site.group is not None and (other := forced.setdefault(site.group, site)) is not site:
            cause = f"must be built, as must {other.name}, but their group allows only one"
            raise InputError.at(site.place, f"{site.name} {cause}")
    blank = [site.name for site in listed if site.weight is None]
    if blank and len(blank) < len(listed):
        return [
            warning("weight_assumed", f"A weight of 1 is taken for {some_of(blank)}.", "weight")
        ]
    return []


def _chosen(
    listed: list[SiteRow],
    rows: dict[int, dict[str, Any]],
    budget: float | None,
    marked_share: float,
    reused: int,
    notes: list[Note],
) -> Portfolio:
    currency = _in_one_currency(rows)
    records = [
        rows[index]
        | {name: getattr(site, name) for name in ("name", "group", "must_build", "marked")}
        | {"weight": 1.0 if site.weight is None else site.weight}
        for index, site in enumerate(listed)
    ]
    table = pd.DataFrame(records, columns=COLUMNS).astype(
        dict.fromkeys(("npv", "first_cost", "realistic_npv"), float)
    )
    table["has_most_npv"] = table.index.isin(most_npv(table, budget))
    table["chosen"] = table["has_most_npv"]
    if marked_share or table["must_build"].any() or table["weight"].nunique() > 1:
        table["chosen"] = table.index.isin(best_set(table, budget, marked_share, currency, notes))
    notes += notes_on_rules(table, marked_share)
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
    table = table.sort_values("npv", ascending=False, kind="stable")
    details = {
        rank: records[index]["details"]
        for rank, index in enumerate(table.index, start=1)
        if "details" in records[index]
    }
    table = table.set_axis(pd.RangeIndex(1, len(table) + 1, name="rank"))
    result = Portfolio(
        table, budget, reused, (), currency, marked_share=marked_share, workings=details
    )
    return noted(result, *notes)


def _in_one_currency(rows: dict[int, dict[str, Any]]) -> str:
    """The first sized site's currency. Rows in any other become bad input, in place."""
    currencies = {
        index: rows[index]["currency"] for index in sorted(rows) if "currency" in rows[index]
    }
    first = next(iter(currencies.values()), USD)
    for index, currency in currencies.items():
        if currency != first:
            cause = f"is {currency}, but the first site's is {first}, and nothing is converted"
            rows[index] = failure(InputError.at("currency", cause))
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
