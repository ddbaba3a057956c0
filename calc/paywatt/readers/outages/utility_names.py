"""A US utility by the name that its customers use, among those that it files under."""

import difflib
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from paywatt.profiles.places import plain

LEAST_LIKENESS = 0.8
"""Of a misspelt word to the right one. It allows one slip in a word of five letters."""
_FILLERS = {"and", "co", "company", "corp", "corporation", "inc", "llc", "of", "the"}
_IN_FULL = {
    "assn": "association", "auth": "authority", "comm": "commission", "coop": "cooperative",
    "dept": "department", "dist": "district", "el": "electric", "elec": "electric",
    "member": "membership", "pub": "public", "pwr": "power", "serv": "service", "util": "utility",
    "utilities": "utility",
}  # fmt: skip
TRADE_NAMES = {
    "AEP Ohio": ("14006",),
    "Alliant Energy": ("9417", "20856"),
    "Ameren Missouri": ("19436",),
    "ComEd": ("4110",),
    "Con Ed": ("4226",),
    "ConEd": ("4226",),
    "Con Edison": ("4226",),
    "CPS Energy": ("16604",),
    "Dominion Energy": ("17539", "19876"),
    "DTE Energy": ("5109",),
    "Eversource Energy": ("4176", "15472", "54913"),
    "National Grid": ("11804", "13214", "13573"),
    "NV Energy": ("13407", "17166"),
    "Pacific Power": ("14354",),
    "Pepco": ("15270",),
    "PNM": ("15473",),
    "PSEG Long Island": ("11171",),
    "Rhode Island Energy": ("13214",),
    "Rocky Mountain Power": ("14354",),
    "Santee Cooper": ("17543",),
    "TECO": ("18454",),
    "We Energies": ("20847",),
    "Xcel Energy": ("13780", "13781", "15466", "17718"),
}
"""Names on bills, with EIA's numbers for the companies behind them."""


@dataclass(frozen=True)
class Utility:
    number: str
    name: str
    state: str

    def __str__(self) -> str:
        return f"{self.bare_name} ({self.state}, number {self.number})"

    @property
    def bare_name(self) -> str:
        """EIA adds a state to tell namesakes apart."""
        return re.sub(r"\s*-?\s*\(\w\w\)$", "", self.name)

    @cached_property
    def words(self) -> list[str]:
        return _words(self.bare_name)


Listed = TypeVar("Listed", bound=Utility)


def _words(name: str) -> list[str]:
    """
    >>> _words("The Tri-County Elec. Co-op, Inc"), _words("PG&E")
    (['tri', 'county', 'electric', 'cooperative'], ['pg', 'e'])
    """
    words = plain(re.sub(r"(?i)\bco-op", "coop", name)).split()
    return [_IN_FULL.get(word, word) for word in words if word not in _FILLERS]


def named(typed: str, listed: Sequence[Listed], is_strict: bool = False) -> list[Listed]:
    """Those that fit by the surest test that any passes. Unless `is_strict`, part of a name will
    do, and so will a misspelt one."""
    for fits in _tests(typed, is_strict):
        if found := [utility for utility in listed if fits(utility)]:
            return found
    return []


def _tests(typed: str, is_strict: bool) -> Iterator[Callable[[Utility], bool]]:
    def in_words(name: str) -> str:
        return plain(name.replace("&", " and "))

    whole, words = in_words(typed), _words(typed)
    yield lambda utility: whole in (utility.number, in_words(utility.name))
    if not words:
        return
    yield lambda utility: words == utility.words
    numbers = [
        number
        for name, behind in TRADE_NAMES.items()
        for number in behind
        if words in (_words(name), _words(name.removesuffix(" Energy")))
    ]
    yield lambda utility: utility.number in numbers
    if is_strict:
        return
    yield lambda utility: f" {whole} " in f" {in_words(utility.name)} "
    yield lambda utility: "".join(words) == "".join(word[0] for word in utility.words)
    yield lambda utility: set(words) <= set(utility.words)
    yield lambda utility: len(utility.words) > 1 and set(utility.words) <= set(words)
    yield lambda utility: all(
        difflib.get_close_matches(word, utility.words, 1, LEAST_LIKENESS) for word in words
    )


def did_you_mean(typed: str, listed: Sequence[Utility]) -> str:
    """A question that names the nearest, or nothing."""
    by_words = {" ".join(utility.words): utility for utility in listed}
    near = difflib.get_close_matches(" ".join(_words(typed)), by_words, n=3)
    return f"Did you mean {' or '.join(str(by_words[words]) for words in near)}?" if near else ""


def which_of(typed: str, found: Sequence[Utility]) -> str:
    options = "; ".join(map(str, found[:8]))
    return f"{typed!r} could be {options}. Give the number, and utility_state"
