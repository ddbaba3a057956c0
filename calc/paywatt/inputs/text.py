"""Values as people type them. Each function raises ValueError with what it expected."""

import calendar
import math
import re
import unicodedata
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from numbers import Real

CELL_ERROR = re.compile(r"(#(N/A|GETTING_DATA|[A-Z0-9/]+[!?])|Err:\d{3})( |$)")
DAY_ZERO = datetime(1899, 12, 30)
"""A spreadsheet counts its serial days from here."""
SERIAL_DAYS = 25_569, 73_051
"""Those of 1970 and of 2100."""
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([, '_])\d{3})(?:\1\d{3})*(\.\d*)?")
_DECIMAL_COMMA = re.compile(r"(\d*|[1-9]\d{0,2}(?:[. ']\d{3})+),\d+")
_WORDS = {"yes": True, "y": True, "true": True, "on": True, "1": True}
_WORDS |= {"no": False, "n": False, "false": False, "off": False, "0": False}
# Not calendar.month_name, which follows the locale.
MONTH_NAMES = tuple(
    month.title()
    for month in re.split(
        " ", "january february march april may june july august september october november december"
    )
)
MONTHS = tuple(name[:3] for name in MONTH_NAMES)


def tidy(text: str) -> str:
    """Plain spaces and minus signs, without padding or invisible marks."""
    plain = unicodedata.normalize("NFKC", text)
    return re.sub("[\u2010-\u2015\u2212]", "-", re.sub("[\u200b-\u200f\ufeff]", "", plain)).strip()


def is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not tidy(value))


@lru_cache(maxsize=4096)
def key_name(text: str) -> str:
    """A key or a choice in its plain spelling.

    >>> key_name(" Cost per-kW")
    'cost_per_kw'
    """
    return re.sub(r"[\s-]+", "_", tidy(text).lower())


def parse_number(value: object) -> float:
    """A finite number, from a number or from text.

    A comma before exactly three digits groups thousands; any other comma is a decimal mark.

    >>> [parse_number(text) for text in ("5.5%", "$1,025", "(40)", "0,125")]
    [0.055, 1025.0, -40.0, 0.125]
    """
    if isinstance(value, str):
        number = _number_from_text(value)
    elif isinstance(value, Real | Decimal) and not isinstance(value, bool):
        number = float(value) if abs(value) < 1e300 else math.inf  # type: ignore[operator]
    else:
        raise ValueError("expected a number")
    if not math.isfinite(number):
        raise ValueError("expected a finite number")
    return number


def _number_from_text(value: str) -> float:
    parts = re.fullmatch(r"(\()?([+-]?) ?\$? ?([+-]?)(.*?) ?\$? ?(%)?(?(1)\))", tidy(value))
    if parts is None or len(signs := (parts[1] or "") + parts[2] + parts[3]) > 1:
        raise ValueError("expected a number")
    digits = parts[4]
    if _GROUPED.fullmatch(digits):
        digits = re.sub("[, '_]", "", digits)
    elif _DECIMAL_COMMA.fullmatch(digits):
        digits = re.sub("[. ']", "", digits).replace(",", ".")
    if not _NUMBER.fullmatch(digits):
        raise ValueError("expected a number")
    number = float(digits) / 100 if parts[5] else float(digits)
    # Accountants write a negative amount in brackets.
    return -number if signs in ("(", "-") else number


def parse_flag(value: object) -> bool:
    word = f"{value:g}" if isinstance(value, float) else tidy(str(value)).lower()
    if word not in _WORDS:
        raise ValueError("expected yes or no")
    return _WORDS[word]


def split_list(text: str) -> list[str]:
    """The items of a typed list, separated by semicolons or else by commas.

    >>> split_list("1,200; 950"), split_list("[1,200, 950]"), split_list("4,8,24")
    (['1,200', '950'], ['1,200', '950'], ['4', '8', '24'])
    """
    text = tidy(text).removeprefix("[").removesuffix("]").strip().rstrip(";,")
    if _GROUPED.fullmatch(text) and "," in text:
        raise ValueError("could be one number or several; part the items of a list with ';'")
    separator = ";" if ";" in text else r",\s+" if re.search(r",\s", text) else ","
    return [item.strip() for item in re.split(separator, text)] if text else []


def parse_month(word: str) -> int:
    """1 for January, from a name or a number."""
    word = word.strip(" .").title()
    for number, name in enumerate(MONTH_NAMES, start=1):
        if word.lstrip("0") == str(number) or (len(word) >= 3 and name.startswith(word)):
            return number
    raise ValueError("expected months such as 'Jun-Sep' or 'Jan, Mar, Nov-Feb'")


def parse_months(text: str) -> frozenset[int]:
    """Month numbers. A range may pass the year's end.

    >>> sorted(parse_months("Nov-Feb, 7"))
    [1, 2, 7, 11, 12]
    """
    if key_name(text) in ("all", "all_year"):
        return frozenset(range(1, 13))
    months: set[int] = set()
    for part in re.split("[,;]", tidy(text)):
        ends = re.split(r"-|\bto\b", part, maxsplit=1)
        first, last = parse_month(ends[0]), parse_month(ends[-1])
        months.update((first + step - 1) % 12 + 1 for step in range((last - first) % 12 + 1))
    return frozenset(months)


def time_of_serial(value: object) -> datetime | None:
    """The time that a number stands for in a spreadsheet, if it is a likely one.

    >>> str(time_of_serial(45292.25)), time_of_serial(8760.0)
    ('2024-01-01 06:00:00', None)
    """
    if isinstance(value, float) and SERIAL_DAYS[0] <= value <= SERIAL_DAYS[1]:
        return DAY_ZERO + timedelta(days=value)
    return None


def parse_date(value: object) -> date:
    # LibreOffice sends a formula's dates as numbers.
    value = time_of_serial(value) or value
    if isinstance(value, date):
        return date(value.year, value.month, value.day)
    try:
        return datetime.fromisoformat(tidy(str(value)).replace("/", "-")).date()
    except ValueError:
        raise ValueError("expected a date as year-month-day, such as 2024-07-01") from None


def parse_time_of_year(text: str) -> tuple[int, int, int]:
    """Month, day and minute of the day. A year, if given, is ignored.

    >>> parse_time_of_year("Sep 15 3pm"), parse_time_of_year("2017-09-15 15:30")
    ((9, 15, 900), (9, 15, 930))
    """
    expected = ValueError("expected a day and a time such as 'Sep 15 15:00'")
    parts = re.fullmatch(
        r"(?:\d{4}-(\d\d?)-|([a-z]+)\.? ?)(\d\d?)(?:,? \d{4})?"
        r"(?:[ t,]+(\d\d?)(?::(\d\d))?(?::00)? ?([ap]m)?)?",
        re.sub(r"^(\d\d?) ([a-z]{3,})", r"\2 \1", tidy(text).lower()),
    )
    if parts is None:
        raise expected
    try:
        month = parse_month(parts[1] or parts[2])
    except ValueError:
        raise expected from None
    day, hour, minute = (int(part or 0) for part in parts.group(3, 4, 5))
    if hour > (12 if parts[6] else 23) or minute > 59:
        raise expected
    # 2000 was a leap year, so 29 February is allowed.
    if not 1 <= day <= calendar.monthrange(2000, month)[1]:
        raise expected
    if parts[6]:
        hour %= 12
    if parts[6] == "pm":
        hour += 12
    return month, day, hour * 60 + minute
