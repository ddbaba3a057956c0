"""What a reader should know about one quote: its promise, its terms and its contract."""

from collections.abc import Iterator
from dataclasses import replace

from paywatt.equipment.base import in_words
from paywatt.inputs.fields import changed_names
from paywatt.inputs.financing import Financing
from paywatt.inputs.quotes import Quote
from paywatt.notes import Note, check, info, warning
from paywatt.sizing.quotes import first_year_kwh
from paywatt.sizing.valuation import Appraisal

WELL_ABOVE = 0.1
"""A promise that is this much above our figure is more than a good year of weather explains."""


def of_quote(quote: Quote, number: int, design: Appraisal, usual: Financing) -> Iterator[Note]:
    """`usual` is the scenario's own `financing`."""
    promised, ours = quote.promised_kwh_per_year, first_year_kwh(design)
    if promised and ours and promised > (1 + WELL_ABOVE) * ours:
        yield (
            check(
                "quote_promises_more",
                f"Check {quote.name}: it promises {promised:,.0f} kWh a year, which is "
                f"{promised / ours - 1:.0%} above our {ours:,.0f}. It is valued at our figure. See "
                "that pv.tilt_degrees and pv.azimuth_degrees are right, and ask for a guarantee.",
                f"quotes.{number}.promised_kwh_per_year",
            )
        )
    # A workbook writes out how often a loan is repaid, even where that is the owner's default.
    chosen = set(changed_names(usual)) - {"loan_payments"}
    if taken := [name for name in quote.blank_terms() if name in chosen]:
        yield (
            info(
                "quote_takes_terms",
                f"{quote.name} leaves {in_words(taken)} blank, so it takes what financing gives. "
                f"For terms of its own, set them under quotes.{number}.",
                *(f"quotes.{number}.{name}" for name in taken),
            )
        )
    if quote.deduct_interest is not None and not design.case.scenario.finance.tax_rate:
        yield warning(
            "input_not_used",
            f"quotes.{number}.deduct_interest is not used, since the owner pays no tax.",
            f"quotes.{number}.deduct_interest",
        )
    for note in design.financing.offer_notes():
        yield about(quote.name, _under_quote(note, number))


def _under_quote(note: Note, number: int) -> Note:
    """A note on financing, with the keys by which this quote gives the same terms."""
    text, keys = note.text, []
    for key in note.keys:
        quotes_key = f"quotes.{number}{key.removeprefix('financing')}"
        keys.append(quotes_key)
        if key != "financing":
            text = text.replace(key, quotes_key)
    return replace(note, keys=tuple(keys), text=text)


def about(name: str, note: Note) -> Note:
    """The same note, naming the quote that it is about. A check still opens with what to check."""
    if note.severity == "check":
        return replace(note, text=f"{note.text} This is about {name}.")
    return replace(note, text=f"{name}: {note.text}")
