"""Numbers typed with their units, such as $2.50/W or 2.6 MW, and times of day such as 4pm."""

import re
from datetime import datetime, time, timedelta
from typing import NamedTuple

from paywatt.inputs.text import parse_number, tidy
from paywatt.inputs.units import M2_PER_ACRE, M2_PER_FT2

LITRES_PER_GALLON = 3.785411784
_PEAK = "(?:p| ?dc)?"
_UNITS: dict[str, tuple[str, float]] = {
    rf"w(?:att)?s?{_PEAK}": ("power", 1e-3),
    rf"(?:kw|kilowatts?){_PEAK}": ("power", 1),
    rf"(?:mw|megawatts?){_PEAK}": ("power", 1e3),
    "wh|watt[ -]?hours?": ("energy", 1e-3),
    "kwh|kilowatt[ -]?hours?": ("energy", 1),
    "mwh|megawatt[ -]?hours?": ("energy", 1e3),
    "gwh": ("energy", 1e6),
    "s|secs?|seconds?": ("time", 1 / 3600),
    "mins?|minutes?": ("time", 1 / 60),
    "h|hrs?|hours?": ("time", 1),
    "d|days?": ("time", 24),
    "mo|months?": ("time", 730),
    "y|yrs?|years?|annum": ("time", 8760),
    r"m2|sq\.? ?m|square met(?:er|re)s?": ("area", 1),
    r"ft2|sq\.? ?ft\.?|sf|square f(?:ee|oo)t": ("area", M2_PER_FT2),
    "acres?": ("area", M2_PER_ACRE),
    "ha|hectares?": ("area", 1e4),
    "l|lit(?:re|er)s?": ("volume", 1),
    "gal|gallons?": ("volume", LITRES_PER_GALLON),
    "therms?": ("gas", 1),
    "tonnes?|t": ("mass", 1),
    "°|deg|degrees?": ("angle", 1),
    r"\$|usd|dollars?": ("money", 1),
    "cents?|¢|c|ct|p|pence": ("money", 0.01),
}
_PERIODS: dict[float, str] = {1: "hour", 24: "day", 730: "month", 8760: "year"}
_MULTIPLES = {"k|K|thousand": 1e3, "M|m|MM|million": 1e6, "B|bn|billion": 1e9}
_QUANTITY = re.compile(r"([-+(]*\$? ?[-+]?[\d.,' ]*\d\.?(?:[eE][-+]?\d+)?\)?) ?(\D.*)")
_CLOCK = re.compile(r"(\d\d?)(?:[:h.](\d\d)(?::00|:59)?)? ?(?:([ap])\.?m?\.?|h)?")


class _Unit(NamedTuple):
    """`kinds` has what is measured, and then all that it is divided by."""

    kinds: tuple[str, ...]
    sizes: tuple[float, ...]


def _unit(text: str) -> _Unit | None:
    """Parse a unit such as "$/kW a year". None if any word of it is unknown."""
    found: list[tuple[str, float]] = []
    for word in re.split(r" ?/ ?| per | a |(?<=w)[-·*](?=[ymd])", f" {tidy(text).lower()}"):
        known = [unit for pattern, unit in _UNITS.items() if re.fullmatch(pattern, word.strip())]
        # Only the first word may be missing, as in the "/kW" that is left of "$12/kW".
        if not known and (word.strip() or found):
            return None
        found.append(known[0] if known else ("", 1.0))
    return _Unit(*zip(*found, strict=True))


def parse_quantity(text: str, unit: str, period: str = "") -> float:
    """In `unit`. A `period` is the time that the amount is for, if the unit does not say.

    >>> parse_quantity("$2.50/W", "$/kW"), parse_quantity("12 cents", "$/kWh")
    (2500.0, 0.12)
    >>> parse_quantity("$1.2M", "$"), parse_quantity("2.6 MW", "kW"), parse_quantity("90 min", "h")
    (1200000.0, 2600.0, 1.5)
    """
    wanted, words = _unit(f"{unit}/{period}" if period else unit), tidy(text)
    is_time = wanted is not None and wanted.kinds[0] == "time"
    if is_time and wanted and (clock := re.fullmatch(r"(\d+):([0-5]\d)", words)):
        return (int(clock[1]) + int(clock[2]) / 60) / wanted.sizes[0]
    if not (parts := _QUANTITY.fullmatch(words)):
        raise ValueError("expected a number")
    number, rest = parse_number(parts[1]), parts[2]
    for pattern, multiple in _MULTIPLES.items() if not is_time else ():
        # A lone m after an area would be metres.
        if (found := re.fullmatch(rf"(?:{pattern})(?![\w²])(.*)", rest)) and (
            wanted is None or wanted.kinds[0] != "area" or found[0] != "m"
        ):
            number, rest = number * multiple, found[1].strip()
    given = _unit(rest) if rest else _Unit(("",), (1,))
    if not rest and "$" not in parts[1]:
        return number
    if wanted is None or given is None:
        raise ValueError(f"expected a number in {unit}" if wanted else "expected a number")
    kinds = (given.kinds[0] or ("money" if "$" in parts[1] else wanted.kinds[0]), *given.kinds[1:])
    if kinds != wanted.kinds[: len(kinds)] or ("$" in parts[1] and kinds[0] != "money"):
        raise ValueError(f"expected a number in {unit}")
    scale = (given.sizes[0] / wanted.sizes[0]) if given.kinds[0] else 1
    for given_divisor, wanted_divisor in zip(given.sizes[1:], wanted.sizes[1:], strict=False):
        scale *= wanted_divisor / given_divisor
    # Fifteen digits drop the remainder that floats leave, so that 12 cents is exactly 0.12.
    return float(f"{number * scale:.15g}")


def period_named(text: str) -> str:
    """The time that a typed amount says it is for, if any.

    >>> [period_named(text) for text in ("150/kW a year", "$12/kW-mo", "$12/kW")]
    ['year', 'month', '']
    """
    parts = _QUANTITY.fullmatch(tidy(text))
    # A multiple such as the k of "$1.2k a year" is no part of the unit.
    given = parts and _unit(re.sub(rf"^(?:{'|'.join(_MULTIPLES)})\b", "", parts[2]))
    if not given or len(given.kinds) < 2 or given.kinds[-1] != "time":
        return ""
    return _PERIODS.get(given.sizes[-1], "moment")


def parse_amount(text: str) -> float:
    """Money, such as 1,200,000 or $1.2M."""
    try:
        return parse_number(text)
    except ValueError:
        return parse_quantity(text, "$")


def parse_hour(value: object) -> float:
    """Hours after midnight. A time that ends in :59 is the hour that follows.

    >>> [parse_hour(text) for text in ("4pm", "16:30", "noon", "8:59 PM")]
    [16.0, 16.5, 12.0, 21.0]
    """
    if isinstance(value, timedelta):
        minutes = round(value.total_seconds() / 60)
    elif isinstance(value, time) or (isinstance(value, datetime) and value.year <= 1904):
        # A spreadsheet keeps 24:00 as its day one.
        days = int(isinstance(value, datetime) and value.year == 1900)
        minutes = 60 * (24 * days + value.hour) + value.minute
    else:
        words = tidy(str(value)).lower()
        words = re.sub(r"(12 ?)?noon|midday", "12pm", re.sub("(12 ?)?midnight", "12am", words))
        found = _CLOCK.fullmatch(words)
        if not found or int(found[2] or 0) > 59 or (found[3] and not 0 < int(found[1]) <= 12):
            raise ValueError("expected a time of day, such as 16.5, 16:30 or 4:30pm")
        hour = int(found[1])
        if found[3]:
            hour %= 12
        if found[3] == "p":
            hour += 12
        minutes = 60 * hour + int(found[2] or 0)
    # Tariffs write the last minute of a period, as in 4:00 to 8:59 or to 8:29.
    if minutes % 30 == 29:
        minutes += 1
    return minutes / 60
