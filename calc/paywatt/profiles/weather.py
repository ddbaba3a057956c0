"""A year of hourly weather: the user's, or one made from a station's monthly means."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from paywatt.arrays import Floats
from paywatt.errors import InputError, Problem
from paywatt.inputs.site import Site, Weather
from paywatt.inputs.text import MONTH_NAMES
from paywatt.notes import Note, info
from paywatt.profiles.climate import named_place, site_station, station_at_site, station_if_any
from paywatt.profiles.noise import persistent_noise
from paywatt.profiles.stations import Station
from paywatt.timeline import HOURS_PER_YEAR, Timeline, year_shape

DEFAULT_ALBEDO = 0.2
SEED = 1991
DAY_TO_DAY_CLEARNESS = 0.3
"""Correlation of one day's clearness with the next. TMY3 years show 0.1 to 0.4."""
SPREAD_KEPT = 0.85
"""Bendt's distribution is wider than TMY3 years are, so it is drawn in toward its mean."""
DAY_TO_DAY_TEMPERATURE = 0.7
CLEAR_DAY = 0.80
"""The most that a day's irradiance reaches, as a share of that above the atmosphere."""
MIDDLING_CLEARNESS = 0.5
WIND_M_PER_S = 3.5
POLAR_SLACK_KWH = 0.05
"""Twilight on a square metre in a day on which the sun barely rises."""


@dataclass(frozen=True, eq=False)
class WeatherYear:
    """From 1 January in standard time. `sun_times` are the instants that the irradiance is for."""

    latitude: float
    longitude: float
    sun_times: pd.DatetimeIndex
    ghi: Floats
    dni: Floats
    dhi: Floats
    temperature_c: Floats
    wind_m_per_s: Floats
    albedo: Floats | float = DEFAULT_ALBEDO


def weather_year(site: Site, weather: Weather) -> tuple[WeatherYear, Note | None]:
    """The year, and a note if it is an estimate."""
    if weather.monthly_insolation_kwh_per_m2_day:
        return _from_monthly_means(site, weather)
    if weather.ghi_w_per_m2 is None:
        station, distance_km = site_station(site, weather)
        named = named_place(site, weather)
        origin = f"from {named.name}" if named else "away"
        away = f", {distance_km:,.0f} km {origin}" if distance_km >= 1 else ""
        note = info(
            "weather_estimated",
            f"The weather is an estimate, made from the monthly means of {station}{away}. "
            "Give weather.file for a measured typical year.",
            "weather.file",
        )
        return estimated_year(station), note
    days, per_hour = year_shape(len(weather.ghi_w_per_m2)) or (365, 1)
    year = WeatherYear(
        weather.latitude or 0,
        weather.longitude or 0,
        sun_times(weather.utc_offset_hours or 0, days, per_hour, weather.sun_time_fraction),
        np.array(weather.ghi_w_per_m2),
        np.array(weather.dni_w_per_m2),
        np.array(weather.dhi_w_per_m2),
        np.array(weather.temperature_c),
        np.array(weather.wind_m_per_s),
        DEFAULT_ALBEDO if weather.albedo is None else np.array(weather.albedo),
    )
    return year, None


def _from_monthly_means(site: Site, weather: Weather) -> tuple[WeatherYear, Note]:
    station, key = station_at_site(site, weather), "weather.monthly_insolation_kwh_per_m2_day"
    month, wanted = Timeline().month[::24], np.array(station.ghi_kwh_per_m2_day)
    above_air = np.bincount(month, _sun(station).above_air.sum(axis=1)) / np.bincount(month) / 1000
    if problems := [
        Problem(
            f"{key}.{index + 1}",
            f"is {wanted[index]:g}, but a cloudless {MONTH_NAMES[index]} at latitude "
            f"{station.latitude:g} has about {CLEAR_DAY * above_air[index]:.2g} on level ground. "
            "Start from January, write southern latitudes as negative, and give no tilted figures",
        )
        for index in np.flatnonzero(wanted > CLEAR_DAY * above_air + POLAR_SLACK_KWH)[:1]
    ]:
        raise InputError(problems)
    guessed = []
    if not weather.monthly_temperature_c:
        guessed.append("temperatures are a rough guess from the latitude")
    if weather.utc_offset_hours is None:
        guessed.append(f"standard time is taken as UTC{station.utc_offset_hours:+g}")
    text = "The weather is an estimate, made from your monthly insolation"
    if guessed:
        text += f"; {', and '.join(guessed)}"
    return estimated_year(station), info(
        "weather_estimated",
        f"{text}. Give weather.file for a measured typical year.",
        "weather.file",
        key,
    )


class _Sun(NamedTuple):
    """`height` is the sine of its elevation and `above_air` W/m² on the level, by day and hour."""

    times: pd.DatetimeIndex
    zenith: Floats
    height: Floats
    above_air: Floats


@lru_cache(maxsize=2)
def _sun(station: Station) -> _Sun:
    from pvlib import irradiance, solarposition

    times = sun_times(station.utc_offset_hours, 365, 1, 0.5)
    zenith = solarposition.ephemeris(times, station.latitude, station.longitude)[
        "zenith"
    ].to_numpy()
    height = np.maximum(np.cos(np.radians(zenith)), 0).reshape(365, 24)
    above_air = np.asarray(irradiance.get_extra_radiation(times)).reshape(365, 24) * height
    return _Sun(times, zenith, height, above_air)


def sun_times(
    utc_offset_hours: float, days: int, per_hour: int, fraction: float
) -> pd.DatetimeIndex:
    first = pd.Timestamp(2016 if days == 366 else 2017, 1, 1, tz="UTC")
    first += pd.Timedelta(minutes=round(60 * (fraction / per_hour - utc_offset_hours)))
    return pd.date_range(first, periods=days * 24 * per_hour, freq=f"{60 // per_hour}min")


@lru_cache(maxsize=32)
def estimated_year(station: Station) -> WeatherYear:
    """A repeatable year with the station's monthly insolation and temperature.

    Daily clearness follows Bendt, Collares-Pereira and Rabl's (1981) distribution for the month's
    mean, in a persistent random order, which gives runs of cloudy days. Erbs' model splits each
    hour into beam and diffuse.
    """
    from pvlib import irradiance

    random = np.random.default_rng(SEED)
    times, zenith, height, above_air = _sun(station)
    month = Timeline().month[::24]

    wanted = 1000 * np.array(station.ghi_kwh_per_m2_day) * np.bincount(month)
    mean_clearness = wanted / np.maximum(np.bincount(month, above_air.sum(axis=1)), 1)
    order, clearness = persistent_noise(random, 365, DAY_TO_DAY_CLEARNESS), np.empty(365)
    for index in range(12):
        # The noise only orders the days. Their values are the distribution's quantiles.
        rank = order[month == index].argsort().argsort()
        clearness[month == index] = _daily_clearness(
            mean_clearness[index], (rank + 0.5) / rank.size
        )

    # A low sun shines through more air, and broken cloud varies more than clear or dull skies.
    hourly = clearness[:, None] * (0.72 + 0.28 * np.sqrt(height))
    spread = 0.16 * np.sin(np.pi * np.minimum(clearness / CLEAR_DAY, 1))[:, None]
    noise = persistent_noise(random, HOURS_PER_YEAR, 0.55).reshape(365, 24)
    ghi = above_air * np.clip(hourly + spread * noise, 0.03, CLEAR_DAY)
    # Scaled back to each day's total and then to each month's, which the noise has moved.
    ghi *= (clearness * above_air.sum(axis=1) / np.maximum(ghi.sum(axis=1), 1e-9))[:, None]
    ghi *= (wanted / np.maximum(np.bincount(month, ghi.sum(axis=1)), 1e-9))[month, None]
    ghi = np.minimum(ghi, 0.9 * above_air).ravel()
    parts = irradiance.erbs(ghi, zenith, times.day_of_year.to_numpy())
    temperature = _temperatures(random, station, clearness)
    wind = np.full(HOURS_PER_YEAR, WIND_M_PER_S)
    return WeatherYear(
        station.latitude,
        station.longitude,
        times,
        ghi,
        parts["dni"],
        parts["dhi"],
        temperature,
        wind,
    )


def estimated_temperature_c(place: Weather, steps: int) -> tuple[Floats, str]:
    """A year in this many steps, for weather that has none; and words for where it comes from."""
    station = station_if_any(Site(), place)
    source = f"from the monthly means of {station}" if station else "roughly from the latitude"
    hourly = _temperatures(
        np.random.default_rng(SEED),
        station or station_at_site(Site(), place),
        np.full(365, MIDDLING_CLEARNESS),
    )
    hours = np.linspace(0, HOURS_PER_YEAR, steps, endpoint=False)
    return np.interp(hours, np.arange(HOURS_PER_YEAR), hourly), source


def _daily_clearness(mean: float, quantiles: Floats) -> Floats:
    """Quantiles of a truncated exponential distribution with this mean."""
    mean = float(np.clip(mean, 0.1, CLEAR_DAY - 0.02))
    # The clearest day, after Hollands and Huget (1983).
    highest = np.clip(0.6313 + 0.267 * mean - 11.9 * (mean - 0.75) ** 8, mean + 0.02, CLEAR_DAY)
    # The distribution's exponent has no closed form, so the best of many is taken.
    slopes = np.linspace(-30, 60, 900)[:, None]
    span = highest - 0.05
    candidates = 0.05 + np.log1p(quantiles * np.expm1(slopes * span)) / slopes
    closest = candidates[np.abs(candidates.mean(axis=1) - mean).argmin()]
    return np.asarray(mean + SPREAD_KEPT * (closest - mean))


def _temperatures(random: np.random.Generator, station: Station, clearness: Floats) -> Floats:
    """Monthly means, plus spells of weather and a daily swing that is wider under a clear sky."""
    means, month = np.array(station.temperature_c), Timeline().month
    hour = np.arange(HOURS_PER_YEAR)
    seasonal = np.interp(hour, (np.arange(12) + 0.5) * 730, means, period=HOURS_PER_YEAR)
    spells = persistent_noise(random, 365, DAY_TO_DAY_TEMPERATURE)
    # Cold seasons and continental climates are the changeable ones.
    changeable = np.clip(1.2 + 0.06 * np.ptp(means) + 0.07 * (means.max() - seasonal), 1, 5.5)
    noons = 24 * np.arange(365) + 12
    # The day is warmest at 14:30.
    swing = np.interp(hour, noons, 1.5 + 7.5 * clearness) * np.cos(2 * np.pi * (hour - 14.5) / 24)
    temperature = seasonal + changeable * np.interp(hour, noons, spells) + swing
    return np.asarray(
        # Each month is shifted back to its given mean.
        temperature + (means - np.bincount(month, temperature) / np.bincount(month))[month]
    )
