"""Countries by their ISO codes of two letters. Their names are Babel's."""

import re
import unicodedata
from functools import cache

US_TERRITORIES = ("US", "AS", "GU", "MP", "PR", "VI")
_OTHER_NAMES = {
    "uk": "GB", "great britain": "GB", "england": "GB", "scotland": "GB", "wales": "GB",
    "northern ireland": "GB", "uae": "AE", "turkey": "TR", "czech republic": "CZ",
    "ivory coast": "CI", "hong kong": "HK", "myanmar": "MM", "drc": "CD", "korea": "KR",
    "deutschland": "DE",
}  # fmt: skip


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.replace("&", " and ")).encode("ascii", "ignore")
    return " ".join(re.findall("[a-z]+", letters.decode().lower())).removeprefix("the ")


@cache
def _names() -> dict[str, str]:
    from babel import Locale

    return {code: name for code, name in Locale("en").territories.items() if code.isalpha()}


@cache
def _codes_by_spelling() -> dict[str, str]:
    codes = {_plain(name): code for code, name in _names().items()}
    return codes | {code.lower(): code for code in _names()} | _OTHER_NAMES | {"usa": "US"}


def country_name(code: str) -> str:
    return _names()[code]


def country_code(text: str) -> str | None:
    """From a name or a code, or None.

    >>> [country_code(text) for text in ("the Netherlands", "ng", "UK", "USA", "Bavaria")]
    ['NL', 'NG', 'GB', 'US', None]
    """
    return _codes_by_spelling().get(_plain(text))
