"""Downloads, only when an input asks for one. Each is kept in a cache and reused offline."""

import hashlib
import io
import json
import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from paywatt.errors import InputError, ServiceError
from paywatt.inputs.model import validate
from paywatt.inputs.site import Weather
from paywatt.notes import Note
from paywatt.readers.reach import check_download
from paywatt.readers.source import read_json
from paywatt.readers.weather.files import pvgis_position
from paywatt.readers.weather.series import SERIES, Fields, in_standard_time
from paywatt.readers.web_requests import Service, cache_folder, get, lock_named, without_secrets
from paywatt.saving import replacing

URDB_URL = "https://api.openei.org/utility_rates"
NSRDB_GAP_SECONDS = 1.1
"""It allows one request a second. The rest is for requests that are held up on their way."""
PVGIS_GAP_SECONDS = 0.05
PVLIB_NAMES = ("ghi", "dni", "dhi", "temp_air", "wind_speed")
_WEATHER_KEY = "weather.download"


def download_tariff(label: str, check: Callable[[Any], object]) -> Any:
    """One URDB record. `check` raises InputError for one that cannot be used."""
    key = "tariff.urdb_label"
    if not re.fullmatch(r"[0-9a-f]{24}", label):
        raise InputError.at(
            key, f"is {label!r}; expected the 24 letters and digits that end the rate's web address"
        )

    def fetch() -> Any:
        query = {"version": "8", "format": "json", "detail": "full", "getpage": label}
        query["api_key"] = _setting("OPENEI_API_KEY", key)
        urdb = Service("URDB", key, os.environ.get("PAYWATT_URDB_URL") or URDB_URL)
        answer = json.loads(get(urdb, query))
        if "error" in answer or not answer.get("items"):
            reason = without_secrets(str(answer.get("error", "it has no such record")))
            raise InputError.at(key, f"URDB did not return {label}: {reason}")
        return answer["items"][0]

    return _cached(("urdb", label), fetch, check, key, "URDB")


def download_weather(
    service: str, latitude: float, longitude: float, utc_offset_hours: float | None
) -> tuple[Fields, list[Note]]:
    """A typical year, as the inputs of `Weather`."""

    def fetch() -> Fields:
        table, where = (_from_pvgis if service == "pvgis" else _from_nsrdb)(latitude, longitude)
        if len(table) != 8760:
            raise ValueError(f"{len(table)} rows")
        return where | {
            name: table[theirs].clip(lower=None if name == "temperature_c" else 0).tolist()
            for name, theirs in zip(SERIES, PVLIB_NAMES, strict=True)
        }

    def check(fields: Fields) -> None:
        validate(
            Weather, {"utc_offset_hours": 0, **fields}, lambda _: f"{service.upper()}'s answer"
        )

    # Rounded to about 10 m, so that the same site finds its download again.
    request = service, round(latitude, 4), round(longitude, 4)
    fields = _cached(request, fetch, check, _WEATHER_KEY, service.upper())
    return in_standard_time(fields, 0, utc_offset_hours) if service == "pvgis" else (fields, [])


# pvlib only parses these two. Its own requests lose the status and headers of a busy service.
def _from_pvgis(latitude: float, longitude: float) -> tuple[Any, Fields]:
    from pvlib.iotools import pvgis

    url = os.environ.get("PAYWATT_PVGIS_URL") or pvgis.URL
    query = {"lat": str(latitude), "lon": str(longitude), "outputformat": "json"}
    body = get(Service("PVGIS", _WEATHER_KEY, f"{url}tmy", PVGIS_GAP_SECONDS), query)
    table, meta = pvgis.read_pvgis_tmy(io.StringIO(body.decode()), "json")
    return table, pvgis_position(meta["inputs"]["location"])


def _from_nsrdb(latitude: float, longitude: float) -> tuple[Any, Fields]:
    from pvlib.iotools import psm4

    url = os.environ.get("PAYWATT_NSRDB_URL") or psm4.PSM4_TMY_URL
    query = {
        "api_key": _setting("NSRDB_API_KEY", _WEATHER_KEY),
        "email": _setting("NSRDB_EMAIL", _WEATHER_KEY),
        **dict.fromkeys(("full_name", "affiliation", "reason"), "paywatt"),
        **dict.fromkeys(("mailing_list", "leap_day", "utc"), "false"),
        "wkt": f"POINT({longitude:.4f} {latitude:.4f})",
        "names": "tmy",
        "interval": "60",
        "attributes": "ghi,dni,dhi,air_temperature,wind_speed",
    }
    body = get(Service("NSRDB", _WEATHER_KEY, url, NSRDB_GAP_SECONDS), query)
    table, meta = psm4.read_nsrdb_psm4(io.StringIO(body.decode()))
    return table, {
        "latitude": meta["latitude"],
        "longitude": meta["longitude"],
        "utc_offset_hours": meta["Time Zone"],
        "sun_time_fraction": table.index[0].minute / 60,
    }


def _setting(name: str, key: str) -> str:
    if not (value := os.environ.get(name, "").strip()):
        raise InputError.at(key, f"needs the environment variable {name}")
    return value


def _cached(
    request: tuple[object, ...],
    fetch: Callable[[], Any],
    check: Callable[[Any], object],
    key: str,
    service: str,
) -> Any:
    """Only an answer that passes its `check` is kept, or taken from the cache."""
    digest = hashlib.sha256(repr(request).encode()).hexdigest()[:24]
    file = cache_folder() / f"{request[0]}-{digest}.json"
    if (kept := _kept(file, check)) is not None:
        return kept
    check_download(key)
    with lock_named(file.stem):
        # Another worker may have fetched it while this one waited for the lock.
        if (kept := _kept(file, check)) is not None:
            return kept
        try:
            answer = fetch()
        except InputError:
            raise
        except (OSError, ValueError, LookupError, TypeError, AttributeError, StopIteration):
            raise ServiceError.at(
                key, f"{service} sent an answer that cannot be read; try again later"
            ) from None
        check(answer)
        # A cache that cannot be written does not spoil the download.
        with suppress(InputError), replacing(file) as temporary:
            temporary.write_text(json.dumps(answer), "utf-8")
    return answer


def _kept(file: Path, check: Callable[[Any], object]) -> Any:
    with suppress(InputError, TypeError):
        check(answer := read_json(file))
        return answer
    return None
