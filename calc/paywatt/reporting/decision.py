"""The decision in words. A verdict's parts name their figures, so that formulas can follow them."""

from paywatt.currency import in_currency
from paywatt.inputs.labels import place_of
from paywatt.sizing.advice.assumptions import assumption_texts
from paywatt.sizing.advice.verdict import BySign as BySign
from paywatt.sizing.advice.verdict import Money as Money
from paywatt.sizing.advice.verdict import Part as Part
from paywatt.sizing.advice.verdict import PaysBack as PaysBack
from paywatt.sizing.advice.verdict import Purchase as Purchase
from paywatt.sizing.advice.verdict import verdict as verdict
from paywatt.sizing.quotes import quotes_verdict as quotes_verdict
from paywatt.sizing.result import SizingResult


def defaults_that_matter(result: SizingResult) -> list[str]:
    """A line on each default that moves the answer most, with its place in the workbook."""
    return [
        f"{words} See {in_currency(place_of(key), result.currency)}."
        for key, words in assumption_texts(result.assumptions, result.currency)
    ]
