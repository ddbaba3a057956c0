"""Where a site is, and the climate that stands in for its own."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import numpy as np

from paywatt.errors import InputError
from paywatt.inputs.countries import US_TERRITORIES
from paywatt.inputs.site import Site, Weather
from paywatt.notes import Note, warning
from paywatt.profiles.places import Place, find_place, zone_near
from paywatt.profiles.stations import FARTHEST_STATION_KM, Station, nearest_station
from paywatt.timeline import fixed_zone, zone_named


def site_coordinates(site: Site) -> tuple[float, float] | None:
    """The site's latitude and longitude by its own inputs, if they give a known place."""
    with suppress(InputError):
        return coordinates(site, Weather())
    return None


def named_place(site: Site, weather: Weather) -> Place | None:
    """The place that `site.location` names, or None if coordinates are given, since they win."""
    has_coordinates = site.latitude is not None or None not in (weather.latitude, weather.longitude)
    return find_place(site.location) if site.location and not has_coordinates else None


def coordinates(site: Site, weather: Weather) -> tuple[float, float] | None:
    """The site's latitude and longitude, from the most direct input that has them."""
    if site.latitude is not None and site.longitude is not None:
        return site.latitude, site.longitude
    if weather.latitude is not None and weather.longitude is not None:
        return weather.latitude, weather.longitude
    place = named_place(site, weather)
    return (place.latitude, place.longitude) if place else None


def coordinates_if_any(site: Site, weather: Weather) -> tuple[float, float] | None:
    """The same, with None for a location that is not known."""
    return site_coordinates(site) or coordinates(Site(), weather)


def legal_zone(site: Site, weather: Weather) -> str | None:
    """The site's time zone, if it is given or the site is in the US."""
    if site.time_zone:
        return site.time_zone
    place = coordinates_if_any(site, weather)
    return place and zone_near(*place)


def us_state(site: Site, weather: Weather) -> str | None:
    """The state of a site in the US. With only coordinates, that of the nearest station."""
    if site.country and site.country not in US_TERRITORIES:
        return None
    with suppress(InputError):
        if site.location:
            return find_place(site.location).state
    station = station_if_any(site, weather)
    return station.state if station else None


def standard_zone(site: Site, weather: Weather) -> str | None:
    """Any site's zone, or at least its standard time; by its longitude if nothing else says."""
    if weather.utc_offset_hours is not None:
        return fixed_zone(round(60 * weather.utc_offset_hours))
    place = coordinates_if_any(site, weather)
    return legal_zone(site, weather) or (place and fixed_zone(60 * round(place[1] / 15)))


def standard_offset_hours(zone: str) -> float:
    offsets = (datetime(2025, month, 1, tzinfo=zone_named(zone)).utcoffset() for month in (1, 7))
    return min(offset.total_seconds() for offset in offsets if offset is not None) / 3600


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
        hint = (
            " (longitudes in the Americas are negative)"
            if place[1] > 60 and not site.country
            else ""
        )
        raise InputError.at(
            "site.latitude",
            f"the site is {distance_km:,.0f} km from the nearest US station, {station}{hint}; "
            "give weather.monthly_insolation_kwh_per_m2_day or weather.file, or set "
            "weather.download to pvgis, which uses the network",
        )
    named = named_place(site, weather)
    if zone := site.time_zone or (named and named.time_zone):
        # The nearest station may be across a zone's border.
        station = replace(station, utc_offset_hours=standard_offset_hours(zone))
    return station, distance_km


def station_at_site(site: Site, weather: Weather) -> Station:
    """A stand-in station at the site itself, with the monthly means that the user typed."""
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


def notes_on_place(site: Site, weather: Weather) -> list[Note]:
    """A note if the location's state was guessed.

    An unknown location is no error here. Whatever needs the location refuses it.
    """
    with suppress(InputError):
        if (place := named_place(site, weather)) and place.is_guessed:
            return [
                warning(
                    "location_guessed",
                    f"The location {site.location!r} was taken as {place.name}; if not, add its "
                    "state.",
                    "site.location",
                )
            ]
    return []
