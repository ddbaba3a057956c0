"""What a column's heading, a block's title or a row's label says that its numbers are."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from paywatt.readers.grid import heading

Subject = Literal[
    "electricity", "device", "extreme", "limit", "baseline", "money", "other service", "other"
]
"""A `device` is one part of the site, such as its battery. An `extreme` is a maximum or minimum.
A `baseline` is a yardstick in a meter's file, but the building as it is in a study's."""
Direction = Literal["import", "export", "net"]

_UNITS = {
    "kWh": r"k ?w ?h(s|e|rs?|ours?)?|(k|kilo) ?watt ?(hours?|hrs?)",
    "MWh": r"m ?w ?h(s|e|rs?|ours?)?|mega ?watt ?(hours?|hrs?)",
    "Wh": r"w ?h(rs?)?|watt ?(hours?|hrs?)",
    "kW": r"k ?w|(k|kilo) ?watts?",
    "MW": r"m ?w|mega ?watts?",
    "W": r"w|watts?",
}
_EXPORT = (
    r"export\w*|received|rec|rev|reverse|\w*surplus\w*|returned|fed in|feed ?in|to (the )?"
    r"(grid|utility)|sold|outflow|inject\w+|terug\w+|\w*einspeisung|vertida|excedentes?|immissione"
)
_GENERATION = "generation|generated"
_IMPORT = (
    r"import\w*|delivered|del|fwd|forward|from (the )?(grid|utility)|purchased?|bought|inflow|"
    r"offtake|afname|levering|(netz)?bezug|soutirage|prelievo"
)
_USE = (
    r"usage|use|used|consum\w+|load|demand|energy|power|electric\w*|value|readings?|quantity|"
    r"volume|\w*verbruik|\w*verbrauch|elektriciteit|stroom|strom|wert|consommation|électricité|"
    r"valeur|energie|énergie|f[oö]rbru\w+"
)
_PERIOD = (
    r"(on|off|mid|super|part|partial) ?peak|peak|shoulder|super|day|night|weekend|low|high|normal|"
    r"economy|general|controlled|tariff?|tarief|tou|rate|register|[tpf][1-6]|ht|nt|hp|hc|dal|piek|"
    r"dag|nacht|\d"
)
_TOTAL = "total|totaal|gesamt|sum|whole|overall"
_PLAIN = (
    r"site|building|facility|grid|utility|mains?|meter|metered|measured|actual|active|real|read|"
    r"interval|average|avg|mean|hourly|half|amount|ac|in|of|the|per|by|customer|supply|solar|pv"
)
_INTERVAL = r"\d+ ?(min|mins|minutes?|m|h|hr|hours?)|per hour"
_MONEY = (
    r"\$|costs?|prices?|credits?|bill|billed amount|revenue|payment|savings?|tax|vat|usd|eur|euro|"
    r"gbp|aud|cad|chf|cents?|pence|kosten|prijs|preis|bedrag|betrag|prix|coût|lmp|lbmp|rrp"
)
_OTHER_SERVICE = (
    r"(natural ?|aard|erd)?gas|gaz|water|wasser|eau|steam|therms?|[cm]cf|m3|m³|propane|lpg|coal|"
    r"(fuel|heating) oil|wood (cord|pellets)|district (heat|cool)\w*|(other|all) fuels?"
)
_ELECTRIC = r"electric\w*|elec"
_RUNNING_TOTAL = (
    "cumulative|accumulated|running|lifetime|today|odometer|z[aä]e?hlerstand|meterstand"
)
_OTHER_QUANTITY = (
    r"%|k?varh?|kvah?|kvarh|reactive|apparent|capacitief|inductief|volt\w*|amps?|factor|pf|"
    r"temp\w*|humidity|co2e?|carbon|emissions?|irradiance|soc|intensity"
)
_BOOKKEEPING = (
    r"u?id|esiid|mpan|mprn|nmi|ean|serial|number|no|account|duration|length|quality|status|flag|"
    r"year|month|day|weekday|hour|minute|index|row|unnamed|channel|multiplier|zip|register|"
    r"rate|charges?|amount"
)
_LIMIT = (
    r"limits?|cap|capacity|contract\w*|allow\w+|threshold|set ?point|target|forecast\w*|predicted|"
    r"expected|budget|benchmark|previous|prior|last year|neighbou?rs?|similar"
)
_DEVICE = (
    r"battery|storage|bess|ev|chargers?|charging|charge|discharge|hvac|pump|lighting|generator|"
    r"genset|inverter|production|produced|critical|self"
)
_OBIS = re.compile(r"(?:\b1-[01b]:)?(?<![\d.])([12])\.(?:5|7|8|29)\.(\d)(?![\d.])")
"""A register's standard code: 1.8.0 is all the energy bought, and 2.8.1 that sold on tariff 1."""


def mentions(pattern: str, words: str) -> bool:
    """Whether the regular expression `pattern` matches whole words of a heading."""
    return re.search(rf"(?<!\S)(?:{pattern})(?!\S)", words) is not None


def without(pattern: str, words: str) -> str:
    """A heading's words, less those that the regular expression `pattern` matches."""
    return " ".join(re.sub(rf"(?<!\S)(?:{pattern})(?!\S)", "", words).split())


def unit_in(text: object) -> str | None:
    """The unit that a heading or a label names.

    >>> unit_in("Usage (Real energy in kilowatt-hours)"), unit_in("load_kW")
    ('kWh', 'kW')
    """
    words = heading(text)
    return next((unit for unit, pattern in _UNITS.items() if mentions(pattern, words)), None)


@dataclass(frozen=True)
class Meaning:
    """`other_words` are those that are not understood, and so may name something else."""

    subject: Subject
    direction: Direction | None
    unit: str | None
    says_use: bool
    is_generation: bool
    is_total: bool
    says_electricity: bool
    says_running_total: bool
    periods: frozenset[str]
    other_words: frozenset[str]


def _in_words(code: re.Match[str]) -> str:
    direction = "import" if code[1] == "1" else "export"
    return f" {direction} total " if code[2] == "0" else f" {direction} tariff {code[2]} "


@lru_cache(maxsize=1024)
def meaning(text: str) -> Meaning:
    """Work out from a heading or a label what its numbers measure.

    >>> [meaning(text).subject for text in ("Export credit", "POI: Max Import (kW)", "Net kWh")]
    ['money', 'extreme', 'electricity']
    """
    # OBIS codes become words first, since `heading` would break them at their points.
    unit, text = unit_in(text), _OBIS.sub(_in_words, text)
    words = without(_INTERVAL, without("|".join(_UNITS.values()), heading(text)))
    direction: Direction | None = None
    if mentions("net|netto", words) and not mentions(_EXPORT, words):
        direction = "net"
    # "Delivered to the grid" is an export, though "delivered" alone is an import.
    elif mentions(_IMPORT, words) and not mentions("to (the )?(grid|utility)", words):
        direction = "import"
    elif mentions(f"{_EXPORT}|{_GENERATION}", words):
        direction = "export"
    rest = without(f"{_EXPORT}|{_GENERATION}|{_IMPORT}|{_USE}|{_TOTAL}|net|netto", words)
    return Meaning(
        subject=_subject(text, words, unit, direction),
        direction=direction,
        unit=unit,
        says_use=bool(unit or direction or mentions(_USE, words)),
        is_generation=direction == "export" and not mentions(_EXPORT, words),
        is_total=mentions(f"{_TOTAL}|(site|source) energy", words),
        says_electricity=mentions(_ELECTRIC, words),
        says_running_total=mentions(_RUNNING_TOTAL, words),
        periods=frozenset(rest.split()) - frozenset(without(_PERIOD, rest).split()),
        other_words=frozenset(without(_PLAIN, without(_PERIOD, rest)).split()),
    )


def _subject(text: str, words: str, unit: str | None, direction: Direction | None) -> Subject:
    # Money is tested first, because a price's heading also names a unit of energy.
    priced = r"[€£¢¥]|(\b(p|c|ct|rate|tariff|charge)\W*|\bper\W*)(/|\bper\b)\s*[km]wh"
    if mentions(_MONEY, words) or re.search(priced, text.lower()):
        return "money"
    if mentions(_OTHER_SERVICE, words) and not mentions(_ELECTRIC, words):
        return "other service"
    if mentions(_OTHER_QUANTITY, words) or re.search(r"(?i)wh? ?/ ?(m|ft|sq)\W?[2²f]", text):
        return "other"
    is_reading = unit or direction or mentions(r"usage|consum\w+|electricity", words)
    if mentions(_BOOKKEEPING, words) and not (
        unit or (is_reading and mentions("day|register", words))
    ):
        return "other"
    if mentions(_LIMIT, words):
        return "limit"
    if mentions("baseline", words):
        return "baseline"
    if mentions("max|maximum|min|minimum|peak demand", words):
        return "extreme"
    # "Solar export" passes the site's meter, while "Solar" alone is the array's output.
    is_sun = mentions("solar|pv", words) and not mentions(_EXPORT, words)
    return "device" if is_sun or mentions(_DEVICE, words) else "electricity"
