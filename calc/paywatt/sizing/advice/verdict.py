"""The decision in words. Its figures keep their names, so that a workbook can keep them live."""

import math
from collections.abc import Generator, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from paywatt.cashflow.lines import OUTAGE_LOSSES
from paywatt.currency import rounded_money_text
from paywatt.equipment.base import in_words
from paywatt.results import years_text
from paywatt.site.ledger import TOTALS
from paywatt.sizing.realistic.result import Realistic
from paywatt.sizing.valuation import Appraisal

BUY_NOTHING = "Buy nothing: no system earns back its cost here."
_COUNTING = {
    "outages": "avoided outage losses",
    "climate": "avoided climate damage",
    "health": "avoided health damage",
    "jobs": "gross output",
}


class Money(NamedTuple):
    name: str
    amount: float


class Purchase(NamedTuple):
    """It may hold the names that a user gave."""

    words: str


class PaysBack(NamedTuple):
    name: str
    years: float


class BySign(NamedTuple):
    """Words that depend on whether some money is a loss."""

    money: Money
    otherwise: str
    if_loss: str


Part = str | Money | Purchase | PaysBack | BySign


def as_text(parts: Iterable[Part], currency: str) -> str:
    def text(part: Part) -> str:
        match part:
            case Money(_, amount):
                return rounded_money_text(amount, currency)
            case PaysBack(_, years):
                return (
                    f"pays back in {years_text(years)}" if years < math.inf else "never pays back"
                )
            case BySign(money, otherwise, if_loss):
                return if_loss if money.amount < 0 else otherwise
            case Purchase(words):
                return words
        return part

    return "".join(map(text, parts))


def verdict(best: Appraisal, real: Realistic | None, has_quotes: bool) -> Iterator[Part]:
    """What to buy; the total that it was chosen for, also under real control; then the others."""
    case, npv = best.case, Money("npv_counted", best.npv)
    if not best.after.buys_anything:
        yield _nothing_bought(best, has_quotes)
        return
    if has_quotes:
        yield "For comparison, the optimum at the prices assumed is"
    else:
        if_loss = "To meet your needs, buy" if _has_needs(best) else "It does not pay to buy"
        yield BySign(npv, "Buy", if_loss)
    yield from (" ", Purchase(best.after.purchase), " for ")
    yield from (Money("first_cost", best.first_cost), ".")
    if _is_open(best) and not has_quotes:
        yield f" That is the best found; one up to {_gap_text(best)} better is not ruled out."
    if case.scenario.schedule.no_grid:
        cost = Money("lifecycle_cost", best.after.lifecycle_cost)
        yield from (" With no grid, the life-cycle cost of power is ", cost, ".")
    if not (shown := best.leading_totals):
        return
    lead = yield from _lead(best, npv, shown)
    if lead and abs(best.table.get(OUTAGE_LOSSES, np.zeros(1))).max() < 1e-6:
        shown = []
    if real and real.workings.has_choices:
        kept = ""
        if math.isfinite(real.share_kept):
            kept = f"the battery keeps {real.share_kept:.0%} of its bill savings and "
        yield f" Under real control, with no foresight, {kept}"
        yield from ("that NPV is ", Money("npv_realistic", real.npv), ".")
    for key in shown:
        if key != lead:
            opening = "On owner's cash alone" if key == "owner" else TOTALS[key][0]
            yield from _of_total(best, key, f"{opening} it")


def _is_open(best: Appraisal) -> bool:
    """Whether the search left more than the accepted gap."""
    return best.status not in ("optimal", "not_searched") and best.gap > 0


def _gap_text(best: Appraisal) -> str:
    return rounded_money_text(best.gap, best.case.scenario.currency)


def _nothing_bought(best: Appraisal, has_quotes: bool) -> str:
    if _is_open(best):
        return (
            "No system was found that earns back its cost, but the search has not ruled out one "
            f"that gains up to {_gap_text(best)}."
        )
    return "At the prices assumed, no system pays." if has_quotes else BUY_NOTHING


def _lead(best: Appraisal, npv: Money, shown: list[str]) -> Generator[Part, None, str | None]:
    """Returns the key of the total that it gave, if it is one of the three."""
    case = best.case
    if case.scenario.objective.third_party_owner:
        payment = Money("deal_level_payment", best.financing.developer_payment_per_year)
        yield from (" It is sized for a developer, who needs ", payment)
        yield from (" a year; the site's NPV is then ", npv, ".")
        return None
    counted = [_COUNTING[account] for account in case.counted if account != "owner"]
    opening = f"With {in_words(counted)}" if counted else "On owner's cash"
    key = next((total for total in shown if TOTALS[total][1] == case.counted), None)
    if key:
        yield from _of_total(best, key, f"{opening} it")
    else:
        yield from (f" {opening}, its NPV is ", npv, ".")
    return key


def _of_total(best: Appraisal, key: str, opening: str) -> Iterator[Part]:
    total = best.totals[key]
    yield from (f" {opening} ", PaysBack(f"payback_{key}", total.payback_years))
    yield from (", with an NPV of ", Money(f"npv_{key}", total.npv), ".")


def _has_needs(best: Appraisal) -> bool:
    """Whether a requirement, and not only a given size, may have forced the purchase."""
    case = best.case
    given = all(size.least for size in case.sizes if best.after.design.capacity.new[size.name])
    return case.must_ride_through or not given
