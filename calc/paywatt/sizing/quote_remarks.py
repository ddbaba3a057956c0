"""What a reader should know about one quote: its promise, its terms and its contract."""

from collections.abc import Iterator

from paywatt.equipment.base import in_words
from paywatt.inputs.doubts import is_doubt
from paywatt.inputs.fields import changed_names
from paywatt.inputs.financing import Financing
from paywatt.inputs.quotes import Quote
from paywatt.sizing.quotes import first_year_kwh
from paywatt.sizing.valuation import Appraisal

WELL_ABOVE = 0.1
"""A promise that is this much above our figure is more than a good year of weather explains."""


def of_quote(quote: Quote, number: int, design: Appraisal, usual: Financing) -> Iterator[str]:
    """`usual` is the scenario's own `financing`."""
    promised, ours = quote.promised_kwh_per_year, first_year_kwh(design)
    if promised and ours and promised > (1 + WELL_ABOVE) * ours:
        yield (
            f"Check {quote.name}: it promises {promised:,.0f} kWh a year, which is "
            f"{promised / ours - 1:.0%} above our {ours:,.0f}. It is valued at our figure. See "
            "that pv.tilt_degrees and pv.azimuth_degrees are right, and ask for a guarantee."
        )
    # A workbook writes out how often a loan is repaid, even where that is the owner's default.
    chosen = set(changed_names(usual)) - {"loan_payments"}
    if taken := [name for name in quote.blank_terms() if name in chosen]:
        yield (
            f"{quote.name} leaves {in_words(taken)} blank, so it takes what financing gives. For "
            f"terms of its own, set them under quotes.{number}."
        )
    if quote.deduct_interest is not None and not design.case.scenario.finance.tax_rate:
        yield f"quotes.{number}.deduct_interest is not used, since the owner pays no tax."
    for note in design.financing.doubts():
        yield about(quote.name, note.replace("financing.", f"quotes.{number}."))


def about(name: str, note: str) -> str:
    """A note on one quote. A doubt keeps its opening, by which it is put first."""
    return f"{note} This is about {name}." if is_doubt(note) else f"{name}: {note}"
