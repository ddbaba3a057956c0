"""The paper on a portfolio."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from paywatt.cashflow.statement import PART_LABELS, bill_table, without_nil
from paywatt.currency import money_text, rounded_money_text
from paywatt.equipment.base import in_words
from paywatt.inputs.options import DO_NOTHING
from paywatt.inputs.scenario import Scenario
from paywatt.prose import Stated, TextTable, chance_text
from paywatt.reporting.papers.blocks import Block, Heading, Paper, Paragraph, caption, uses_letter
from paywatt.reporting.papers.outline import Contents, Statement, laid_out
from paywatt.reporting.papers.plain_notes import cautions, without_keys
from paywatt.reporting.papers.wording import TO_GET, generator_text, rates_text
from paywatt.sizing.remarks import SEARCH_CODES
from paywatt.studies.portfolio_result import Portfolio, added, some_of
from paywatt.studies.site_row import SiteDetails

MOST_LISTED, MOST_DESCRIBED = 12, 5
"""How many sites have a row each; and how many, if the rows are to say what is bought."""
SAID_ELSEWHERE = ("sites_estimated", "load_estimated", *SEARCH_CODES)


def paper(result: Portfolio) -> Paper:
    table = result.table
    chosen = table[table["chosen"]]
    sites = [result.workings[rank] for rank in chosen.index]
    everywhere = [*result.workings.values()]
    contents = Contents(
        title=f"A portfolio of {len(table):,} sites",
        currency=result.currency,
        is_letter=uses_letter(result.currency, *(everywhere[0]["place"] if everywhere else ())),
        headline=[result.headline()],
        statement=_statement(sites) if chosen["first_cost"].any() else None,
        options=[*_options(result)],
        cautions=[*_cautions(result, chosen)],
        details=[*_details(sites)],
        turning_points=[*_of_the_budget(result), *_turning_points(result, chosen)],
        assumed=[*_assumed(result, sites or everywhere)],
        to_get=[
            *(TO_GET[name] for name in ("load", "tariff") if name in result.totals["estimates"]),
            TO_GET["quotes"],
            "Each chosen site's own decision paper, which says what else it needs.",
        ],
    )
    return laid_out(contents)


def _statement(sites: Sequence[SiteDetails]) -> Statement:
    def of(site: SiteDetails, key: str) -> str:
        """Where all of a site's money is cash, that is its total."""
        return "cash" if key == "total" and key not in site["parts"] else key

    years = max(len(site["parts"]["cash"]) for site in sites)
    parts = {
        key: added([[0.0] * years, *(site["parts"].get(of(site, key), []) for site in sites)])
        for key in PART_LABELS
    }
    parts = without_nil(parts, parts.pop("total"))
    today = {key: sum(site["today"].get(of(site, key), 0) for site in sites) for key in parts}
    return Statement("", parts, today)


def _options(result: Portfolio) -> Iterator[Block]:
    table = result.table

    def figures(rows: pd.DataFrame) -> list[str | Stated]:
        return [Stated(float(rows[name].sum())) for name in ("first_cost", "npv", "npv_owner")]

    chosen, blank = table[table["chosen"]], ["", ""]
    rows: list[list[str | Stated]] = []
    if len(chosen):
        label = f"The {len(chosen):,} chosen sites" if len(chosen) > 1 else "The chosen site"
        rows.append([label, *figures(chosen), *blank])
    listed = chosen if len(chosen) else table[table["first_cost"] > 0]
    for rank in listed.index[:MOST_LISTED]:
        site = result.workings[rank]
        name = f"\u2013 {table['name'][rank]}" if len(chosen) else table["name"][rank]
        if len(listed) <= MOST_DESCRIBED:
            name += f": {site['purchase']}"
        outage = site.get("outage_kind") or f"{site['outage_hours']:,} h"
        chance = f"{chance_text(site['chance'])} for {outage}"
        rows.append([name, *figures(table.loc[[rank]]), site["backup_hours"], chance])
    if result.totals["npv_given_up"] >= 0.5:
        best = table[table["has_most_npv"]]
        if len(best):
            rows.append([f"The {len(best):,} with the most NPV", *figures(best), *blank])
    rows.insert(len(rows) if len(chosen) else 0, [DO_NOTHING, *[Stated(0)] * 3, *blank])
    header = ["Option", "Price", "NPV", "Of which cash", "Hours of backup", "Chance of lasting"]
    yield TextTable([header, *rows], (1,))
    left_out = table["name"][~table["chosen"] & (table["status"] == "done")].tolist()
    sentences = ["The chance is for the outage that matters at each site, at any time of year."]
    if len(listed) > MOST_LISTED:
        sentences.append(f"The workbook lists {len(listed) - MOST_LISTED:,} more.")
    if left_out and len(chosen):
        sentences.append(f"Not chosen: {some_of(left_out)}.")
    yield caption(" ".join(sentences))


def _cautions(result: Portfolio, chosen: pd.DataFrame) -> Iterator[str]:
    """The portfolio's own, and then each kind that the chosen sites have, once."""
    yield from cautions(
        (note for note in result.notes if note.code not in SAID_ELSEWHERE), Scenario
    )
    by_kind: dict[tuple[str, str], list[tuple[str, str]]] = defaultdict(list)
    for rank, name in zip(chosen.index, chosen["name"], strict=True):
        for note in result.workings[rank]["notes"]:
            if note["code"] not in SAID_ELSEWHERE:
                by_kind[note["severity"], note["code"]].append((name, note["text"]))
    # "check" sorts before "warning".
    for _, said in sorted(by_kind.items(), key=lambda kind: (kind[0][0], -len(kind[1]))):
        name, text = said[0]
        others = len({other for other, _ in said}) - 1
        likewise = f", and likewise {others:,} more" if others else ""
        yield f"{name}{likewise}: {without_keys(text, Scenario)}"


def _details(sites: Sequence[SiteDetails]) -> Iterator[Block]:
    if not sites:
        return
    amounts = {
        label: tuple(np.sum([site["bill"][label] for site in sites], axis=0))
        for label in sites[0]["bill"]
    }
    yield from (Heading("The bills before and after"), bill_table(amounts, has_changed=True))
    if running := [site for site in sites if site["generator"]["hours_per_year"]]:
        fuel: dict[str, float] = defaultdict(float)
        for amount, unit in (site["fuel"] for site in running):
            fuel[unit] += amount
        hours, starts = (
            sum(site["generator"][name] for site in running)
            for name in ("hours_per_year", "starts_per_year")
        )
        opening = f"Together, those at {len(running):,} of the sites run"
        yield from (
            Heading("The generators"),
            Paragraph([generator_text(opening, hours, starts, fuel)]),
        )


def _of_the_budget(result: Portfolio) -> Iterator[str]:
    table, money = result.table, partial(rounded_money_text, currency=result.currency)
    taken = table["group"][table["chosen"]].dropna()
    waiting = table[~table["chosen"] & (table["advice"] == "buy") & ~table["group"].isin(taken)]
    if result.budget is None or waiting.empty:
        return
    site = waiting.sort_values("first_cost").iloc[0]
    needed = money_text(
        np.ceil(round(result.totals["first_cost"] + site["first_cost"], 2)), result.currency
    )
    yield f"A budget of {needed} would add {site['name']}, with an NPV of {money(site['npv'])}."


def _turning_points(result: Portfolio, chosen: pd.DataFrame) -> Iterator[str]:
    """Where the first site that is chosen for its NPV stops paying."""
    free = chosen[~chosen["must_build"] & (chosen["npv"] > 0)]
    sites = [result.workings[rank] for rank in free.index]
    saved = [site["today"].get("bill", 0) * (1 - site["finance"]["tax_rate"]) for site in sites]
    avoided = [site["today"].get("outages", 0) for site in sites]
    for subject, at_stake in ("savings on electricity", saved), ("avoided losses", avoided):
        margins = [
            (npv / amount, name)
            for name, npv, amount in zip(free["name"], free["npv"], at_stake, strict=True)
            if amount > npv
        ]
        if margins:
            margin, name = min(margins)
            yield f"{name} is the first to stop paying, if its {subject} are {margin:.0%} lower."


def _assumed(result: Portfolio, sites: Sequence[SiteDetails]) -> Iterator[str]:
    table, totals = result.table, result.totals
    if totals["estimated_sites"]:
        yield (
            f"Only estimated, and not measured: the {in_words(totals['estimates'])}, at "
            f"{totals['estimated_sites']:,} of the {totals['sites']:,} chosen sites."
        )
    if not sites:
        yield "No site could be sized."
        return
    finance: Mapping[str, Any] = {
        name: [site["finance"][name] for site in sites] for name in sites[0]["finance"]
    }
    taxed = [rate for rate in finance["tax_rate"] if rate]
    yield (
        f"The owner is taxed on the savings at {len(taxed):,} of them, at up to {max(taxed):.0%}."
        if taxed
        else "The owner pays no tax on the savings."
    )
    yield rates_text(finance["years"], finance["discount_rate"], finance["electricity_escalation"])
    rules = []
    if forced := table["name"][table["must_build"] & table["chosen"]].tolist():
        rules.append(f"{some_of(forced)} must be built.")
    if table["weight"].nunique() > 1:
        rules.append("Each site's gain is weighed by the weight that it was given.")
    if result.marked_share:
        spent = rounded_money_text(totals["marked_first_cost"], result.currency)
        rules.append(
            f"Marked sites are due {result.marked_share:.0%} of the budget, and get {spent}."
        )
    if rules:
        yield " ".join(rules)
    yield (
        "Each site has the design that is best for it alone. By default, any battery is run on "
        "forecasts."
    )
