"""Monthly climate at 1,020 US stations, from NREL's TMY3 data (Wilcox and Marion, 2008)."""

import csv
import difflib
import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from paywatt.errors import InputError
from paywatt.inputs.site import Site, Weather
from paywatt.inputs.text import MONTHS, tidy

EARTH_RADIUS_KM = 6371.0
FARTHEST_STATION_KM = 300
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
        "vermont:VT virginia:VA washington:WA west virginia:WV wisconsin:WI wyoming:WY",
    )
)


@dataclass(frozen=True)
class Station:
    name: str
    state: str
    latitude: float
    longitude: float
    utc_offset_hours: float
    ghi_kwh_per_m2_day: tuple[float, ...]
    temperature_c: tuple[float, ...]

    def __str__(self) -> str:
        return f"{self.name}, {self.state}"


@cache
def stations() -> tuple[Station, ...]:
    text = files("paywatt.profiles").joinpath("us_monthly_climate.csv").read_text("utf-8")
    months = [month.lower() for month in MONTHS]
    return tuple(
        Station(
            row["station"],
            row["state"],
            float(row["latitude"]),
            float(row["longitude"]),
            float(row["utc_offset_hours"]),
            tuple(float(row[f"ghi_kwh_per_m2_day_{month}"]) for month in months),
            tuple(float(row[f"temp_c_{month}"]) for month in months),
        )
        for row in csv.DictReader(text.splitlines())
    )


def nearest_station(latitude: float, longitude: float) -> tuple[Station, float]:
    """The station and its distance in km."""
    north, east = np.radians([(one.latitude, one.longitude) for one in stations()]).T
    here_north, here_east = np.radians([latitude, longitude])
    cosine = np.sin(north) * np.sin(here_north) + np.cos(north) * np.cos(here_north) * np.cos(
        east - here_east
    )
    return stations()[cosine.argmax()], EARTH_RADIUS_KM * float(np.arccos(min(cosine.max(), 1)))


def _plain(name: str) -> str:
    words = re.sub(r"[^a-z0-9]+", " ", name.lower().replace("'", "")).split()
    return " ".join({"saint": "st", "ft": "fort", "mt": "mount"}.get(word, word) for word in words)


def named_station(location: str) -> Station:
    """The main station of a city, given as "Austin, TX" or "Austin, Texas"."""
    city, state = _plain(tidy(location)), None
    for name, code in sorted(_STATES.items(), key=lambda item: -len(item[0])):
        if match := re.fullmatch(f"(.+) (?:{name}|{code.lower()})", city):
            city, state = match[1], code
            break
    if city == "washington dc":
        city, state = "washington dc reagan", None
    in_state = [one for one in stations() if state in (None, one.state)]
    found = [one for one in in_state if f" {_plain(one.name)} ".startswith(f" {city} ")]
    found = found or [one for one in in_state if f" {city} " in f" {_plain(one.name)} "]
    if len(states := sorted({one.state for one in found})) > 1:
        raise InputError.at(
            "site.location", f"is {location!r}; add the state: {' or '.join(states)}"
        )
    if not found:
        by_name = {_plain(one.name)[: len(city)]: one for one in in_state}
        near = difflib.get_close_matches(city, by_name, n=1, cutoff=0.75)
        raise InputError.at(
            "site.location",
            f"is {location!r}, which has no weather station"
            + (f" (did you mean {by_name[near[0]]}?)" if near else "")
            + "; name a larger city nearby, or give site.latitude and site.longitude, and outside "
            "the US also weather.monthly_insolation_kwh_per_m2_day or weather.file",
        )
    return max(
        found, key=lambda one: bool(re.search(r"\b(intl|international|int)\b", _plain(one.name)))
    )


def coordinates(site: Site, weather: Weather) -> tuple[float, float] | None:
    """The site's latitude and longitude, from the most direct input that has them."""
    if site.latitude is not None and site.longitude is not None:
        return site.latitude, site.longitude
    if weather.latitude is not None and weather.longitude is not None:
        return weather.latitude, weather.longitude
    if site.location:
        station = named_station(site.location)
        return station.latitude, station.longitude
    return None


def site_station(site: Site, weather: Weather) -> tuple[Station, float]:
    """The station that stands in for the site, and its distance in km."""
    place = coordinates(site, weather)
    if place is None:
        raise InputError.at(
            "site.location",
            "is required to estimate the weather. Or give site.latitude and site.longitude, "
            "or weather.file",
        )
    station, distance_km = nearest_station(*place)
    if distance_km > FARTHEST_STATION_KM:
        hint = " (longitudes in the Americas are negative)" if place[1] > 60 else ""
        raise InputError.at(
            "site.latitude",
            f"the site is {distance_km:,.0f} km from the nearest US station, {station}{hint}; "
            "give weather.monthly_insolation_kwh_per_m2_day or weather.file",
        )
    return station, distance_km


def own_station(site: Site, weather: Weather) -> Station:
    """One at the site, with the monthly means that were typed in."""
    if (place := coordinates(site, weather)) is None:
        raise InputError.at(
            "site.latitude", "is required, with site.longitude, to go with the monthly insolation"
        )
    latitude, longitude = place
    offset = weather.utc_offset_hours
    return Station(
        "the site",
        "",
        latitude,
        longitude,
        round(longitude / 15) if offset is None else offset,
        weather.monthly_insolation_kwh_per_m2_day,
        weather.monthly_temperature_c or _temperatures_at(latitude),
    )


def _temperatures_at(latitude: float) -> tuple[float, ...]:
    """A rough year near sea level: tropical to 20 degrees, then colder and more seasonal."""
    mean = 26.5 - 0.65 * max(abs(latitude) - 20, 0)
    swing = 0.25 * np.clip(latitude, -50, 50)
    return tuple((mean - swing * np.cos(2 * np.pi * np.arange(12) / 12)).tolist())


def station_if_any(site: Site, weather: Weather) -> Station | None:
    """The site's station, if the site has a place and that is in the US."""
    try:
        return site_station(site, weather)[0]
    except InputError:
        return None
