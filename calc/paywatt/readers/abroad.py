"""A town outside the US, as the coordinates, country and time zone that stand for it."""

from typing import Any

from paywatt.inputs.scenario import Scenario
from paywatt.inputs.site import Weather
from paywatt.notes import info, warning
from paywatt.profiles.climate import standard_offset_hours
from paywatt.profiles.world import town_abroad
from paywatt.readers.changes import Changes


def place_changes(scenario: Scenario) -> Changes:
    """With these the scenario stands alone, without the list of towns. Coordinates win, as ever."""
    site, weather = scenario.site, scenario.weather
    changes: dict[str, Any] = {}
    notes = []
    if site.latitude is None and (town := site.location and town_abroad(site.location)):
        changes = {
            "site.location": None,
            "site.latitude": town.latitude,
            "site.longitude": town.longitude,
            "site.country": site.country or town.country,
            "site.time_zone": site.time_zone or town.time_zone,
        }
        where = f"{town}, at {town.latitude:.2f}°N, {town.longitude:.2f}°E"
        text = f"The location {site.location!r} was taken as {where}"
        if town.is_guessed:
            advice = "; if not, add its country, or give site.latitude and site.longitude."
            notes.append(warning("location_guessed", text + advice, "site.location"))
        else:
            notes.append(info("location_found", f"{text}.", "site.location"))
    zone = changes.get("site.time_zone") or site.time_zone
    if zone and weather.utc_offset_hours is None and _is_on_the_sites_clock(weather):
        changes["weather.utc_offset_hours"] = standard_offset_hours(zone)
    return changes, notes


def _is_on_the_sites_clock(weather: Weather) -> bool:
    """A file's times are in the zone that it states."""
    return bool(weather.download or weather.monthly_insolation_kwh_per_m2_day)
