"""How money is written in each currency. Nothing is ever converted."""

import math
import re
import unicodedata
from functools import cache

USD = "USD"
MILLIONS_FROM = 999_500


def is_currency(code: str) -> bool:
    if code == USD:
        return True
    # Babel is imported late throughout, so that work in dollars never loads it.
    from babel.numbers import is_currency

    return is_currency(code)


@cache
def symbol(currency: str) -> str:
    """The international symbol, or else the one used at home. Only US dollars are a bare $.

    >>> [symbol(code) for code in ("USD", "EUR", "MXN", "NGN", "KES", "ARS")]
    ['$', '€', 'MX$', '₦', 'Ksh ', 'ARS ']
    """
    if currency == USD:
        return "$"
    from babel.core import UnknownLocaleError
    from babel.numbers import get_currency_symbol

    found = get_currency_symbol(currency, "en")
    if found == currency and currency == of_country(currency[:2]):
        try:
            local = get_currency_symbol(currency, f"und_{currency[:2]}")
        except UnknownLocaleError:
            local = currency
        # Several currencies write $, £ or ¥ at home, so those signs would mislead.
        is_sign = len(local) == 1 and unicodedata.category(local) == "Sc" and local not in "$£¥"
        found = local if is_sign or re.fullmatch("[A-Za-z]+", local) else currency
    return f"{found} " if found[-1].isalpha() else found


def of_country(country: str) -> str | None:
    """From an ISO code of two or three letters.

    >>> of_country("MEX"), of_country("USA"), of_country("Atlantis")
    ('MXN', 'USD', None)
    """
    if (code := country.strip().upper()) in ("US", "USA"):
        return USD
    from babel.core import get_global
    from babel.numbers import get_territory_currencies

    territory = get_global("territory_aliases").get(code, [code])[0]
    return next(iter(get_territory_currencies(territory)), None)


def money_text(amount: float, currency: str, decimals: int = 0) -> str:
    """An amount, by default in whole units.

    >>> money_text(-1234.5678, USD), money_text(-0.2, USD), money_text(0.1125, "EUR", 3)
    ('-$1,235', '$0', '€0.113')
    """
    sign = "-" if round(amount, decimals) < 0 else ""
    return f"{sign}{symbol(currency)}{abs(amount):,.{decimals}f}"


def price_text(price: float, currency: str) -> str:
    """A price for one unit, with the decimals that its size needs.

    >>> price_text(0.1125, USD), price_text(3.5, USD), price_text(1300, "NGN")
    ('$0.113', '$3.50', '₦1,300')
    """
    return money_text(price, currency, 0 if abs(price) >= 100 else 2 if abs(price) >= 1 else 3)


def rounded_money_text(amount: float, currency: str) -> str:
    """As a person would say it: to three figures, unless it is a round price already.

    >>> [rounded_money_text(amount, USD) for amount in (3_322_586, -931_862, 35_850, 84.4)]
    ['$3.32 million', '-$932,000', '$35,850', '$84']
    """
    size = abs(amount)
    if size >= 1000 and (size >= MILLIONS_FROM or round(size, 2) % 10):
        unit = 10 ** (math.floor(math.log10(size)) - 2)
        size = math.floor(size / unit + 0.5) * unit
    if size < MILLIONS_FROM:
        return money_text(math.copysign(size, amount), currency)
    sign = "-" if amount < 0 else ""
    return f"{sign}{symbol(currency)}{size / 1e6:.15g} million"


def in_currency(text: str, currency: str) -> str:
    """One of paywatt's own units or labels, in which $ stands for any money.

    >>> in_currency("$/kW a year", "KES")
    'Ksh/kW a year'
    """
    return text.replace("$", symbol(currency).strip())
