"""Where the site is, what fits on it, and its weather."""

from typing import Literal
from zoneinfo import ZoneInfoNotFoundError

from pydantic import field_validator

from paywatt.inputs.countries import country_code
from paywatt.inputs.fields import FileName, Need, Series, declare, is_default
from paywatt.inputs.model import Conflicts, Inputs
from paywatt.inputs.units import M2_PER_ACRE, M2_PER_FT2
from paywatt.timeline import year_shape, zone_named

_PLACE = Need("has_place", "the other coordinate is blank")


def unless_a_year(inputs: Inputs, *names: str) -> Conflicts:
    """A conflict for each named series that is given but is not a year long."""
    for name in names:
        series = getattr(inputs, name)
        if series is not None and year_shape(len(series)) is None:
            yield (
                name,
                (
                    f"has {len(series):,} values; expected a year: 8,760 hourly, 17,520 "
                    "half-hourly "
                    "or 35,040 quarter-hourly (one day more in a leap year)"
                ),
            )


def unless_a_zone(inputs: Inputs, name: str) -> Conflicts:
    if (zone := getattr(inputs, name)) is None:
        return
    try:
        zone_named(zone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        yield name, f"is {zone!r}; expected a zone such as America/Chicago"


def unless_only_one(inputs: Inputs, *names: str) -> Conflicts:
    """A conflict if more than one of these alternatives is given."""
    given = [name for name in names if getattr(inputs, name) not in (None, ())]
    if len(given) > 1:
        yield given[0], f"cannot be given with {' or '.join(given[1:])}; clear one of them"


def unless_in_one_unit(inputs: Inputs, us: str, metric: str) -> Conflicts:
    """A conflict if both are given. A workbook always holds the default of the first."""
    if getattr(inputs, metric) is not None and not is_default(inputs, us):
        yield metric, f"cannot be given with {us}; clear one of them"


class Site(Inputs):
    location: str | None = declare(
        None, help="Such as Austin, TX; a ZIP code; or Lagos, Nigeria. Or give coordinates."
    )
    latitude: float | None = declare(None, unit="°N", ge=-90, le=90, help="Wins over location.")
    longitude: float | None = declare(
        None, unit="°E", ge=-180, le=180, help="Negative in the Americas."
    )
    country: str | None = declare(
        None, advanced=True, help="With coordinates: its name or ISO code. A town gives its own."
    )
    time_zone: str | None = declare(
        None, advanced=True, help="Such as Africa/Lagos. Blank goes by the place."
    )
    roof_area_ft2: float | None = declare(
        None, label="Roof area", unit="ft²", usual=(20, 2e7), ge=0,
        help="Roof free for new PV. With neither roof nor land given, space is no limit.",
    )  # fmt: skip
    land_acres: float | None = declare(
        None, label="Land", unit="acres", usual=(0.001, 5000), ge=0, help="Ground free for new PV."
    )
    roof_area_m2: float | None = declare(
        None, label="Or roof area", unit="m²", usual=(2, 2e7), ge=0, help="In place of square feet."
    )
    land_area_m2: float | None = declare(
        None,
        label="Or land",
        unit="m²",
        usual=(2, 2e7),
        ge=0,
        advanced=True,
        help="In place of acres.",
    )
    interconnection_limit_kw: float | None = declare(
        None, label="Interconnection limit", unit="kW", ge=0, advanced=True,
        help="Most PV, new and existing, that the utility will connect.",
    )  # fmt: skip
    import_limit_kw: float | None = declare(
        None, label="Import limit", unit="kW", usual=(1, 500_000), gt=0,
        help="The most that the connection can supply. Blank is no limit.",
    )  # fmt: skip
    export_limit_kw: float | None = declare(
        None, label="Export limit", unit="kW", ge=0, advanced=True,
        help="The most that the site may send to the grid at any time.",
    )  # fmt: skip

    @field_validator("country")
    @classmethod
    def _iso_code(cls, value: str) -> str:
        if (code := country_code(value)) is None:
            raise ValueError("expected a country, such as Nigeria or NG")
        return code

    @property
    def space_m2(self) -> tuple[float, float] | None:
        """Roof and land, unless neither is given."""
        areas = self.roof_area_ft2, self.roof_area_m2, self.land_acres, self.land_area_m2
        if all(area is None for area in areas):
            return None
        ft2, roof_m2, acres, land_m2 = (area or 0 for area in areas)
        return roof_m2 + ft2 * M2_PER_FT2, land_m2 + acres * M2_PER_ACRE

    def conflicts(self) -> Conflicts:
        yield from unless_a_zone(self, "time_zone")
        yield from unless_in_one_unit(self, "roof_area_ft2", "roof_area_m2")
        yield from unless_in_one_unit(self, "land_acres", "land_area_m2")
        if (self.latitude is None) != (self.longitude is None):
            yield "latitude", "give both latitude and longitude, or neither"


class Weather(Inputs):
    file: FileName | None = declare(
        None, label="Weather file",
        help="TMY3, EPW, NSRDB, SAM, PVGIS or NASA POWER file, or a table with GHI. Blank "
        "estimates a year from the location.",
    )  # fmt: skip
    monthly_insolation_kwh_per_m2_day: tuple[float, ...] = declare(
        (), label="Monthly insolation", unit="kWh/m² a day", ge=0, le=12,
        help="Twelve means on level ground (GHI), from January. With the site's coordinates, they "
        "give an estimated year anywhere.",
    )  # fmt: skip
    monthly_temperature_c: tuple[float, ...] = declare(
        (), label="Monthly temperature", unit="°C", ge=-70, le=45,
        help="Twelve means to go with them. Blank is a rough guess from the latitude.",
    )  # fmt: skip
    download: Literal["nsrdb", "pvgis"] | None = declare(
        None, advanced=True, help="Fetch a typical year for the site from this web service."
    )
    latitude: float | None = declare(
        None, unit="°N", ge=-90, le=90, advanced=True, help="Where the series were measured.",
        needs=_PLACE,
    )  # fmt: skip
    longitude: float | None = declare(
        None, unit="°E", ge=-180, le=180, advanced=True, help="Where the series were measured.",
        needs=_PLACE,
    )  # fmt: skip
    utc_offset_hours: float | None = declare(
        None,
        unit="h",
        ge=-12,
        le=14,
        advanced=True,
        help="Standard time of the series, or of the site.",
        needs=Need("has_sun", "the weather is estimated"),
    )
    sun_time_fraction: float = declare(
        0.5, unit="of a step", ge=0, le=1, advanced=True,
        help="How far into its step each irradiance value was taken.",
        needs=Need("ghi_w_per_m2", "there is no series of irradiance"),
    )  # fmt: skip
    ghi_w_per_m2: Series | None = declare(
        None, unit="W/m²", ge=0, le=1600, help="Global horizontal irradiance, from 1 January."
    )
    dni_w_per_m2: Series | None = declare(
        None, unit="W/m²", ge=0, le=1600, help="Direct normal irradiance."
    )
    dhi_w_per_m2: Series | None = declare(
        None, unit="W/m²", ge=0, le=1600, help="Diffuse horizontal irradiance."
    )
    temperature_c: Series | None = declare(None, unit="°C", ge=-90, le=65, help="Air temperature.")
    wind_m_per_s: Series | None = declare(None, unit="m/s", ge=0, le=90, help="Wind speed.")
    albedo: Series | None = declare(None, ge=0, le=1, help="Ground reflectance. Blank is 0.2.")

    @property
    def has_sun(self) -> bool:
        """Whether any irradiance is given, in place of that of the nearest station."""
        series = self.ghi_w_per_m2 or self.monthly_insolation_kwh_per_m2_day
        return bool(series or self.file or self.download)

    @property
    def has_place(self) -> bool:
        return self.latitude is not None and self.longitude is not None

    def conflicts(self) -> Conflicts:
        yield from unless_only_one(
            self, "file", "download", "ghi_w_per_m2", "monthly_insolation_kwh_per_m2_day"
        )
        for name in ("monthly_insolation_kwh_per_m2_day", "monthly_temperature_c"):
            if (count := len(getattr(self, name))) not in (0, 12):
                yield name, f"has {count} values; expected twelve, from January"
        if self.monthly_temperature_c and not self.monthly_insolation_kwh_per_m2_day:
            yield "monthly_temperature_c", "needs monthly_insolation_kwh_per_m2_day"
        yield from unless_a_year(self, "ghi_w_per_m2")
        series = ("ghi_w_per_m2", "dni_w_per_m2", "dhi_w_per_m2", "temperature_c", "wind_m_per_s")
        if any(getattr(self, name) is not None for name in series):
            for name in (*series, "latitude", "longitude", "utc_offset_hours"):
                if getattr(self, name) is None:
                    yield name, "is required with the other weather series"
            for name in (*series, "albedo"):
                values = getattr(self, name)
                if values and self.ghi_w_per_m2 and len(values) != len(self.ghi_w_per_m2):
                    yield name, "must be as long as ghi_w_per_m2"
