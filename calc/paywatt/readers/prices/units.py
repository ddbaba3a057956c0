"""What a price is for, and its currency."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from paywatt.inputs.price_level import UNITS_PER_DOLLAR
from paywatt.readers.dated.channels import Channel
from paywatt.readers.grid import heading
from paywatt.readers.headings import mentions, unit_in

_HUNDREDTHS = r"cents?|ct|cts|pence|[öøo]e?re|rappen|rp|snt|[cp](?= (per )?k ?wh)|(?<= )[cp]$"
_FOR_EACH = re.compile(r"(?i)(/|\b(per|pro|pr|par)\b\.?)\s*[km]w|\b(in|en)\s+(cents|pence)\b")
_SIGNS = {"€": "EUR", "£": "GBP", "₹": "INR"}


class Unit(NamedTuple):
    """A price in it is divided by `per_kwh_divisor`."""

    words: str
    per_kwh_divisor: float


UNITS = {
    "per_kwh": Unit("for each kWh", 1),
    "cents_per_kwh": Unit("in hundredths for each kWh", 100),
    "per_mwh": Unit("for each MWh", 1000),
}


def unit_named(text: str) -> str | None:
    """
    >>> [unit_named(text) for text in ("LBMP ($/MWHr)", "p/kWh", "Price (SEK/kWh)", "Zone C rate")]
    ['per_mwh', 'cents_per_kwh', 'per_kwh', None]
    """
    words = heading(text)
    if unit_in(text) in ("MWh", "MW"):
        return "per_mwh"
    # A last "c" or "p" means cents or pence only in brackets: "Zone C" is a name.
    is_bracketed = words.endswith((" c", " p")) and not re.search(r"(?i)[(\[][cp][)\]]", text)
    if "¢" in text or (mentions(_HUNDREDTHS, words) and not is_bracketed):
        return "cents_per_kwh"
    return "per_kwh" if unit_in(text) == "kWh" else None


def _beside(channel: Channel) -> list[list[str]]:
    """What may speak of a channel, other than its heading: labels on its rows, and then titles."""
    return [channel.labels, channel.table.body.titles[:-1]]


def stated_unit(channel: Channel) -> str | None:
    if unit := unit_named(channel.title):
        return unit
    for texts in _beside(channel):
        units = {unit_named(text) for text in texts if _FOR_EACH.search(text)} - {None}
        if len(units) == 1:
            return units.pop()
    return None


def stated_currency(channel: Channel, expected: str) -> str | None:
    for texts in [channel.title], *_beside(channel):
        if len(found := _currencies_in(texts, expected)) == 1:
            return found.pop()
    return None


def _currencies_in(texts: Iterable[str], expected: str) -> set[str]:
    """Many codes are also words, such as ALL, so only the common ones are looked for."""
    text = " ".join(texts)
    codes = set(heading(text).upper().split()) & {*UNITS_PER_DOLLAR, expected}
    return codes | {code for sign, code in _SIGNS.items() if sign in text}
