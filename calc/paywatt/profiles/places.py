"""US towns and ZIP codes, offline, from the `zipcodes` package (with GeoNames' coordinates)."""

import difflib
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from statistics import median
from typing import Any

from paywatt.errors import InputError
from paywatt.profiles.stations import Station, distance_km, stations

CLEAR_MAJORITY = 2
"""A town with this many times the ZIP codes of any namesake is meant, if no state is given."""
ZONE_SEARCH_MILES = 40
_STATES = dict(
    re.findall(
        r"(\D+?):(\w\w) ?",
        "alabama:AL alaska:AK arizona:AZ arkansas:AR california:CA colorado:CO connecticut:CT "
        "delaware:DE florida:FL georgia:GA hawaii:HI idaho:ID illinois:IL indiana:IN iowa:IA "
        "kansas:KS kentucky:KY louisiana:LA maine:ME maryland:MD massachusetts:MA michigan:MI "
        "minnesota:MN mississippi:MS missouri:MO montana:MT nebraska:NE nevada:NV "
        "new hampshire:NH new jersey:NJ new mexico:NM new york:NY north carolina:NC "
        "north dakota:ND ohio:OH oklahoma:OK oregon:OR pennsylvania:PA puerto rico:PR "
        "rhode island:RI south carolina:SC south dakota:SD tennessee:TN texas:TX utah:UT "
        "vermont:VT virginia:VA washington:WA west virginia:WV wisconsin:WI wyoming:WY "
        "district of columbia:DC d c:DC guam:GU virgin islands:VI",
    )
)
_SHORT = {"saint": "st", "sainte": "ste", "ft": "fort", "mt": "mount"}
_ELSEWHERE = (
    "Outside the US, write the town and its country, which needs pip install 'paywatt[world]'; or "
    "give site.latitude and site.longitude"
)
Record = dict[str, Any]


class InSeveralStates(InputError):
    """Several US towns have the name."""


@dataclass(frozen=True)
class Place:
    """A town that has a weather station is taken to be at it, and its `time_zone` is left open."""

    name: str
    state: str
    latitude: float
    longitude: float
    time_zone: str | None = None
    is_guessed: bool = False


def plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    words = re.sub(r"[^a-z0-9]+", " ", letters.lower().replace("'", "")).split()
    return " ".join(_SHORT.get(word, word) for word in words)


def state_named(text: str) -> str | None:
    """Its two letters, if the text is no more than a state's name or those letters.

    >>> state_named("New  York"), state_named("fl"), state_named("Georgia Power")
    ('NY', 'FL', None)
    """
    letters = text.strip().upper()
    return letters if letters in _STATES.values() else _STATES.get(plain(text))


def _parts(location: str) -> tuple[list[str], str | None, str | None]:
    """What the town may be called, longest first; its state; its ZIP code."""
    text = re.sub(r"(?i)[ ,]+(u\.?s\.?a?\.?|united states( of america)?)\W*$", "", location.strip())
    if re.fullmatch(r"\d{3,4}", text):
        text = text.zfill(5)  # A spreadsheet drops leading zeros.
    code = re.search(r"(?<![\d-])(\d{5})(-\d{4})?$", text)
    text, state = text[: code.start()] if code else text, None
    words = plain(text)
    # Longest names first, so that West Virginia is not read as Virginia.
    for name, short in sorted(_STATES.items(), key=lambda item: -len(item[0])):
        found = re.fullmatch(f"(?:(.+) )?(?:{name}|{short.lower()})", words)
        if found and (found[1] or code):
            words, state = found[1] or "", short
            break
    # A street may come first.
    pieces = [plain(piece) for piece in text.split(",")]
    towns = [
        words,
        *(words.removeprefix(" ".join(pieces[:k]) + " ") for k in range(1, len(pieces))),
    ]
    return (
        [*dict.fromkeys(filter(None, towns if state or code else [words]))],
        state,
        code and code[1],
    )


@lru_cache(maxsize=256)
def find_place(location: str) -> Place:
    """From "Austin, TX", "Austin, Texas", "78701" or an address that ends in one of those."""
    towns, state, code = _parts(location)
    if code:
        return _by_code(location, code, towns, state)
    # The capital's weather station is at its airport, in Virginia.
    if towns == ["washington"] and state == "DC":
        towns, state = ["washington dc reagan"], "VA"
    nearby = [station for station in stations() if state in (None, station.state)]
    for town in towns:
        serving = [station for station in nearby if town in station.towns]
        if len(serving) > 1:
            raise _which_state(location, [station.state for station in serving])
        if serving:
            return _at(serving[0], f"{town.title()}, {serving[0].state}", state is None)
        if records := _records_of(town, state):
            return _by_town(location, town, records, state is None)
        if found := _by_station_name(location, town, nearby):
            return _at(found, str(found), state is None)
    raise _unknown(location, towns, state)


def _at(station: Station, name: str, is_guessed: bool) -> Place:
    return Place(name, station.state, station.latitude, station.longitude, is_guessed=is_guessed)


def _located(records: list[Record]) -> list[Record]:
    return [record for record in records if float(record["lat"] or 0)]


def _zone(record: Record) -> str | None:
    return record["timezone"] if "/" in record["timezone"] else None


def _middle(name: str, records: list[Record], is_guessed: bool = False) -> Place:
    latitude, longitude = (
        median(float(record[key]) for record in records) for key in ("lat", "long")
    )
    return Place(name, records[0]["state"], latitude, longitude, _zone(records[0]), is_guessed)


def _names(record: Record) -> list[str]:
    return [record["city"], *record["acceptable_cities"], *record["unacceptable_cities"]]


def _by_code(location: str, code: str, towns: list[str], state: str | None) -> Place:
    import zipcodes

    if not (known := zipcodes.matching(code)):
        raise InputError.at("site.location", f"is {location!r}; {code} is not a US ZIP code")
    town = f"{known[0]['city']}, {known[0]['state']}"
    is_named = any(town.endswith(plain(name)) for town in towns for name in _names(known[0]))
    if state != known[0]["state"] and (state or (towns and not is_named)):
        raise InputError.at(
            "site.location", f"is {location!r}, but the ZIP code {code} is in {town}. {_ELSEWHERE}"
        )
    records = _located(known) or _records_of(plain(known[0]["city"]), known[0]["state"])
    if not records:
        raise InputError.at("site.location", f"is {location!r}, which has no known position")
    return _middle(f"{town} {code}", records)


@lru_cache(maxsize=4)
def _in_state(state: str | None) -> list[Record]:
    import zipcodes

    return _located(zipcodes.filter_by(state=state) if state else zipcodes.list_all())


def _records_of(town: str, state: str | None) -> list[Record]:
    """Its ZIP codes, or else those of which it is another name, such as a neighbourhood."""
    spelt: dict[str, bool] = {}

    def is_the_town(name: str) -> bool:
        if name not in spelt:
            # Comparing first letters spares `plain` most of the country's names.
            starts_alike = name[:1].lower() == town[:1]
            spelt[name] = starts_alike and plain(name).replace(" ", "") == town.replace(" ", "")
        return spelt[name]

    records = _in_state(state)
    return [record for record in records if is_the_town(record["city"])] or [
        record for record in records if any(map(is_the_town, _names(record)))
    ]


def _by_town(location: str, town: str, records: list[Record], is_guessed: bool) -> Place:
    (state, most), *others = Counter(record["state"] for record in records).most_common()
    if others and (most < CLEAR_MAJORITY * others[0][1] or most <= CLEAR_MAJORITY):
        raise _which_state(location, [state, *(name for name, _ in others)])
    in_state = [record for record in records if record["state"] == state]
    return _middle(f"{town.title()}, {state}", in_state, is_guessed and bool(others))


def _which_state(location: str, states: list[str]) -> InputError:
    cause = f"is {location!r}; add the state: {' or '.join(sorted(states))}. Or add its country"
    return InSeveralStates.at("site.location", cause)


def _by_station_name(location: str, words: str, nearby: list[Station]) -> Station | None:
    found = [station for station in nearby if f" {plain(station.name)} ".startswith(f" {words} ")]
    found = found or [station for station in nearby if f" {words} " in f" {plain(station.name)} "]
    if len(states := {station.state for station in found}) > 1:
        raise _which_state(location, list(states))
    is_main = re.compile(r"\b(intl|international|int)\b").search
    return max(found, key=lambda station: bool(is_main(plain(station.name))), default=None)


def _unknown(location: str, towns: list[str], state: str | None) -> InputError:
    known = {
        plain(record["city"]): f"{record['city']}, {record['state']}" for record in _in_state(state)
    }
    is_abroad = state is None and "," in location
    near = [] if is_abroad or not towns else difflib.get_close_matches(towns[-1], known, 1, 0.8)
    return InputError.at(
        "site.location",
        f"is {location!r}, which is not a US town or ZIP code"
        + "".join(f" (did you mean {known[name]}?)" for name in near)
        + f". {_ELSEWHERE}",
    )


@lru_cache(maxsize=256)
def zone_near(latitude: float, longitude: float) -> str | None:
    """The time zone of the nearest ZIP code, if there is one near."""
    import zipcodes

    near: list[Record] = zipcodes.filter_by_coordinates(latitude, longitude, ZONE_SEARCH_MILES)
    nearest = min(
        (record for record in near if _zone(record)),
        key=lambda record: float(
            distance_km(latitude, longitude, float(record["lat"]), float(record["long"]))
        ),
        default=None,
    )
    return _zone(nearest) if nearest else None
