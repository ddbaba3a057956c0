"""A sized design's money: the ledger behind it, and which inputs a report's formulas can follow."""

from paywatt.currency import in_currency
from paywatt.equipment.operation import PROJECT_BUILT as PROJECT_BUILT
from paywatt.inputs.labels import place_of
from paywatt.site.ledger import TOTALS as TOTALS
from paywatt.site.ledger import Ledger as Ledger
from paywatt.sizing.advice.assumptions import assumption_texts
from paywatt.sizing.advice.tables import money_parts as money_parts
from paywatt.sizing.by_kind import KIND_LABELS as KIND_LABELS
from paywatt.sizing.live_inputs import live_keys as live_keys
from paywatt.sizing.live_inputs import terms_of_quote as terms_of_quote
from paywatt.sizing.npv_range import yearly_margins as yearly_margins
from paywatt.sizing.result import SizingResult
from paywatt.sizing.valuation import Appraisal as Appraisal


def defaults_that_matter(result: SizingResult) -> list[str]:
    """A line on each default that moves the answer most, with its place in the workbook."""
    return [
        f"{words} See {in_currency(place_of(key), result.currency)}."
        for key, words in assumption_texts(result.recommendation.assumptions, result.currency)
    ]
