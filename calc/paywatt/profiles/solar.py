"""AC output of one kW of PV, through pvlib's implementation of the PVWatts models."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from paywatt.arrays import Floats
from paywatt.inputs.site import Site, Weather
from paywatt.inputs.sources import PV
from paywatt.notes import Note, check
from paywatt.profiles.climate import site_coordinates, station_if_any
from paywatt.profiles.stations import FARTHEST_STATION_KM, distance_km
from paywatt.profiles.sun_checks import solar_noon, sun_doubts
from paywatt.profiles.weather import WeatherYear, weather_year

DEFAULT_TILT_DEGREES = 20
MODULE_EFFICIENCY = 0.19
POWER_LOSS_PER_DEGREE = -0.0037
"""PVWatts 8's standard module."""
INSTALLED_NOCT_C = {"roof": 49, "ground": 45, "one_axis": 45}
GROUND_COVER_RATIO = 0.4
TRACKER_LIMIT_DEGREES = 45


@dataclass(frozen=True, eq=False)
class PVOutput:
    """kW AC for each kW DC when new, from 1 January in standard time."""

    kw_per_kw: Floats
    estimated: bool = False
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True)
class ArraySettings:
    """The inputs of `PV` that its output depends on."""

    mounting: str
    tilt_degrees: float | None
    azimuth_degrees: float | None
    dc_ac_ratio: float
    losses_fraction: float
    inverter_efficiency: float


def pv_output(pv: PV, site: Site, weather: Weather, section: str = "pv") -> PVOutput:
    """The output of one kW of PV: the series given, or else one modelled from the weather."""
    if pv.output_kw_per_kw is not None:
        kw_per_kw, key = np.array(pv.output_kw_per_kw), f"{section}.output_kw_per_kw"
        return PVOutput(kw_per_kw, notes=_doubts_of_output(kw_per_kw, site, weather, key))
    array = ArraySettings(**{name: getattr(pv, name) for name in ArraySettings.__annotations__})
    # Only what the output depends on is passed, so that a change of price still hits the cache.
    place = Site(location=site.location, latitude=site.latitude, longitude=site.longitude)
    return _modelled(array, place, weather)


@lru_cache(maxsize=16)
def _modelled(array: ArraySettings, site: Site, weather: Weather) -> PVOutput:
    year, note = weather_year(site, weather)
    notes = [note] if note else []
    if not note:
        place = site_coordinates(site)
        away_km = float(distance_km(*place, year.latitude, year.longitude)) if place else 0
        if away_km > FARTHEST_STATION_KM:
            notes.append(
                check(
                    "weather_far_from_site",
                    f"The weather was measured about {away_km:,.0f} km from the site; check that "
                    "it is the right file.",
                    "weather.file",
                )
            )
        noon = solar_noon(year.longitude, weather.utc_offset_hours or 0)
        what = "Sunshine in the weather data"
        notes += sun_doubts(
            what, "weather.file", year.ghi, noon, year.latitude, weather.sun_time_fraction
        )
    kw_per_kw = ac_output(array, year)
    # The cache hands this same array to every caller.
    kw_per_kw.flags.writeable = False
    return PVOutput(kw_per_kw, note is not None, tuple(notes))


def _doubts_of_output(
    kw_per_kw: Floats, site: Site, weather: Weather, key: str
) -> tuple[Note, ...]:
    place, station = site_coordinates(site), station_if_any(site, weather)
    offset = station.utc_offset_hours if station else weather.utc_offset_hours
    noon = solar_noon(place[1], offset) if place and offset is not None else None
    unless = "unless the array faces east or west, "
    return (*sun_doubts("The PV output", key, kw_per_kw, noon, place and place[0], unless=unless),)


def ac_output(array: ArraySettings, year: WeatherYear) -> Floats:
    """Model the kW AC from each kW DC of an array, in each step of a weather year.

    It uses the Perez sky model, reflection from the glass, SAM's NOCT model of cell temperature,
    and the PVWatts models of DC output and the inverter.
    """
    from pvlib import (
        atmosphere,
        iam,
        inverter,
        irradiance,
        pvsystem,
        solarposition,
        temperature,
        tracking,
    )

    times = year.sun_times
    sun = solarposition.ephemeris(times, year.latitude, year.longitude)
    zenith, azimuth = sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()
    tracks = array.mounting == "one_axis"
    tilt: Floats | float = array.tilt_degrees or 0
    if array.tilt_degrees is None and not tracks:
        tilt = DEFAULT_TILT_DEGREES
    facing: Floats | float = array.azimuth_degrees or 0
    # By default the array faces the equator.
    if array.azimuth_degrees is None and year.latitude >= 0:
        facing = 180
    if tracks:
        angles = tracking.singleaxis(
            zenith, azimuth, tilt, facing, TRACKER_LIMIT_DEGREES, True, GROUND_COVER_RATIO
        )
        tilt, facing = (np.nan_to_num(angles[name]) for name in ("surface_tilt", "surface_azimuth"))
    with np.errstate(invalid="ignore", divide="ignore"):
        plane = irradiance.get_total_irradiance(
            tilt, facing, zenith, azimuth, year.dni * (zenith < 90), year.ghi, year.dhi,
            dni_extra=np.asarray(irradiance.get_extra_radiation(times)),
            airmass=atmosphere.get_relative_airmass(zenith), albedo=year.albedo, model="perez",
        )  # fmt: skip
    beam, sky, ground = (
        np.nan_to_num(plane[f"poa_{part}"]) for part in ("direct", "sky_diffuse", "ground_diffuse")
    )
    shares = iam.schlick_diffuse(tilt)
    absorbed = beam * iam.physical(irradiance.aoi(tilt, facing, zenith, azimuth))
    absorbed += sky * shares["sky"] + ground * shares["ground"]
    cell_c = temperature.noct_sam(
        np.maximum(beam + sky + ground, 1e-6), year.temperature_c, year.wind_m_per_s,
        INSTALLED_NOCT_C[array.mounting], MODULE_EFFICIENCY,
    )  # fmt: skip
    dc = pvsystem.pvwatts_dc(absorbed, cell_c, 1, POWER_LOSS_PER_DEGREE) * (
        1 - array.losses_fraction
    )
    # pvlib rates an inverter by its DC input: its AC rating over its efficiency.
    inverter_dc = 1 / array.dc_ac_ratio / array.inverter_efficiency
    return np.asarray(inverter.pvwatts(dc, inverter_dc, array.inverter_efficiency), dtype=float)
