"""Sentences and tables whose figures keep their names, so that a workbook can keep them live."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from paywatt.currency import money_text, rounded_money_text
from paywatt.results import years_text


class Stated(NamedTuple):
    """A figure. If it has a `name`, a workbook that defines that name shows it live.

    "rounded" is money as a person would say it, and "pays_back" is years within a sentence.
    """

    value: float
    kind: Literal["money", "rounded", "years", "pays_back"] = "money"
    name: str = ""


class Named(NamedTuple):
    """Words that hold a user's text, which a workbook keeps in a cell and out of its formulas."""

    words: str
    name: str


class BySign(NamedTuple):
    """Words that depend on whether some money is a loss."""

    money: Stated
    otherwise: Sequence["Part"]
    if_loss: Sequence["Part"]


Part = str | Stated | Named | BySign


class TextTable(NamedTuple):
    """The first row is the header, and the first column is words. `totals` are rows to stress."""

    rows: Sequence[Sequence[str | Stated]]
    totals: tuple[int, ...] = ()

    def as_text(self, currency: str) -> list[list[str]]:
        return [[as_text([cell], currency) for cell in row] for row in self.rows]


def as_text(parts: Iterable[Part], currency: str) -> str:
    """The words.

    >>> npv = Stated(-1234.5, "rounded")
    >>> as_text([BySign(npv, ["Buy"], ["Do not buy"]), ": the NPV is ", npv], "EUR")
    'Do not buy: the NPV is -€1,230'
    """
    return "".join(_text_of(part, currency) for part in parts)


def _text_of(part: Part, currency: str) -> str:
    match part:
        case Stated(amount, "money"):
            return money_text(amount, currency)
        case Stated(amount, "rounded"):
            return rounded_money_text(amount, currency)
        case Stated(years, "pays_back"):
            if math.isnan(years):
                return "needs no outlay"
            return f"pays back in {years_text(years)}" if years < math.inf else "never pays back"
        case Stated(years):
            return years_text(years)
        case BySign(money, otherwise, if_loss):
            return as_text(if_loss if money.value < 0 else otherwise, currency)
        case Named(words):
            return words
    return part


def chance_text(chance: float) -> str:
    """Never rounded up to a certainty.

    >>> [chance_text(chance) for chance in (0, 0.874, 0.997, 1)]
    ['0%', '87%', '99%', '100%']
    """
    return f"{min(chance, 0.99) if chance < 1 - 1e-9 else 1:.0%}"


def hours_in_words(hours: float) -> str:
    return "1 hour" if hours == 1 else f"{hours:,g} hours"
