"""Roughly how many units of a currency buy what a dollar does. It serves only checks."""

from statistics import fmean, median

from paywatt.inputs.fields import Spec
from paywatt.inputs.keys import flatten, value_at
from paywatt.inputs.model import Inputs

UNITS_PER_DOLLAR: dict[str, float] = {
    **dict.fromkeys(("USD", "EUR", "GBP", "CHF", "CAD", "AUD", "NZD", "SGD"), 1),
    "ILS": 3, "MYR": 4, "PLN": 4, "RON": 5, "BRL": 6, "CNY": 7, "DKK": 7, "HKD": 8, "NOK": 10,
    "SEK": 10, "MXN": 20, "ZAR": 20, "CZK": 20, "THB": 30, "PHP": 60, "INR": 90, "ISK": 130,
    "JPY": 160, "HUF": 340, "KRW": 1300, "IDR": 18_000,
}  # fmt: skip
"""The European Central Bank's reference rates of November 2026, rounded. The usual ranges of prices
allow for a factor of two. A currency that is losing its value fast does not belong here."""
_NOT_TYPICAL = ("$/tonne", "$/$")


def price_level(inputs: Inputs, currency: str, apart_from: str = "") -> float | None:
    """From the table, or else from the prices that are given, but for one key. None if neither."""
    return UNITS_PER_DOLLAR.get(currency) or level_of_given_prices(inputs, apart_from)


def level_of_given_prices(inputs: Inputs, apart_from: str = "") -> float | None:
    """Only a price for each unit tells, since a whole sum also depends on the site's size."""
    levels = [
        size_of(value) / ordinary_size(spec)
        for key, spec, value in flatten(inputs)
        if spec.usual and spec.unit.startswith("$/") and spec.unit not in _NOT_TYPICAL
        if value and key != apart_from and is_in_its_currency(inputs, key, spec)
    ]
    return median(levels) if any(levels) else None


def is_in_its_currency(inputs: Inputs, key: str, spec: Spec) -> bool:
    """Whether a price can be taken to be in the inputs' currency, and not in dollars.

    A default is in dollars. So may a price be that was left on equipment which is not offered.
    """
    section = getattr(inputs, key.partition(".")[0])
    return value_at(inputs, key) != spec.default and getattr(section, "offered", True)


def size_of(value: float | tuple[float, ...]) -> float:
    """A list is judged by its mean."""
    return fmean(map(abs, value)) if isinstance(value, tuple) else abs(value)


def ordinary_size(spec: Spec) -> float:
    """The middle of its usual range, on a scale of ratios."""
    assert spec.usual
    least, most = spec.usual
    # The geometric mean. A range that starts at 0 is taken to span three powers of ten.
    return float((max(least, most * 1e-3) * most) ** 0.5)
