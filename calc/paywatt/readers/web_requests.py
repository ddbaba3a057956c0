"""Requests to a web service, paced among all of this user's processes and tried again if it is
busy."""

import hashlib
import json
import math
import os
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from urllib.parse import quote, quote_plus

import requests
from filelock import FileLock
from platformdirs import user_cache_path
from urllib3 import Retry
from urllib3.exceptions import InvalidHeader

from paywatt.errors import InputError, ServiceError

SECRETS = ("OPENEI_API_KEY", "NSRDB_API_KEY", "NSRDB_EMAIL")
TIMEOUT_SECONDS = 30.0
RETRY_SECONDS = (1, 2, 4, 8)
"""The wait before each further try, unless the service asks for a longer one."""
LONGEST_WAIT_SECONDS = 60
LONGEST_PAUSE_SECONDS = 3600
"""A service that asks to be left for longer is asked again after this time."""
DOWN_FOR_SECONDS = 60
"""Once every try has failed, other downloads get one try each for this long. Otherwise each site
of a batch would sit through all the waits."""


@dataclass(frozen=True)
class Service:
    """`key` is the input that asks for it, and `gap_seconds` the least time between requests."""

    name: str
    key: str
    url: str
    gap_seconds: float = 0


@dataclass
class _Pace:
    """What the processes share about a service, in seconds since 1970."""

    next_request: float = 0
    down_until: float = 0


class _BusyError(Exception):
    """A failure that may pass. Its text follows the service's name."""

    def __init__(self, cause: str, wait_seconds: float = 0) -> None:
        super().__init__(cause)
        self.wait_seconds = wait_seconds


def cache_folder() -> Path:
    return Path(os.environ.get("PAYWATT_CACHE") or user_cache_path("paywatt"))


def lock_named(name: str) -> FileLock:
    """One process holds it at a time. The system frees it if that process dies."""
    return FileLock(_lock_folder() / f"{name}.lock")


def _lock_folder() -> Path:
    folder = cache_folder() / "locks"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError:
        # A cache that cannot be written must not stop a download. Each process then paces itself.
        return Path(_private_folder().name)
    return folder


@cache
def _private_folder() -> TemporaryDirectory[str]:
    return TemporaryDirectory(prefix="paywatt-", ignore_cleanup_errors=True)


def without_secrets(text: str) -> str:
    """The start of a service's words, which may quote the request."""
    for name in SECRETS:
        if secret := os.environ.get(name, "").strip():
            # A quoted request has its key in the encoding of a URL.
            for spelling in (secret, quote(secret), quote_plus(secret)):
                text = text.replace(spelling, "***")
    return " ".join(text.split())[:300]


def get(service: Service, query: Mapping[str, str]) -> bytes:
    """The body of the answer. Raises ServiceError if the service stays busy or down, and
    InputError if it refuses what was asked."""
    # A limit is for one account at one address.
    account = hashlib.sha256(f"{service.url} {query.get('api_key')}".encode()).hexdigest()[:12]
    waits = iter(RETRY_SECONDS)
    while True:
        with _shared_pace(account) as pace:
            _wait_for_turn(service, pace)
        try:
            body = _get_once(service, query)
        except _BusyError as busy:
            with _shared_pace(account) as pace:
                now, wait = time.time(), next(waits, None)
                gives_up = wait is None or now < pace.down_until
                pause = min(busy.wait_seconds, LONGEST_PAUSE_SECONDS)
                if gives_up:
                    pace.down_until = now + DOWN_FOR_SECONDS
                else:
                    pause = max(pause, wait or 0)
                pace.next_request = max(pace.next_request, now + pause)
            if gives_up:
                raise ServiceError.at(service.key, f"{service.name} {busy}") from None
        else:
            if pace.down_until:
                with _shared_pace(account) as pace:
                    pace.down_until = 0
            return body


@contextmanager
def _shared_pace(account: str) -> Iterator[_Pace]:
    """No other process can read or change it meanwhile."""
    with lock_named(account):
        file, pace = _lock_folder() / f"{account}.pace", _Pace()
        with suppress(OSError, ValueError, TypeError):
            pace = _Pace(**json.loads(file.read_text("utf-8")))
        if pace.next_request > time.time() + LONGEST_PAUSE_SECONDS:
            pace = _Pace()  # The clock has been set back.
        yield pace
        with suppress(OSError):
            file.write_text(json.dumps(asdict(pace)), "utf-8")


def _wait_for_turn(service: Service, pace: _Pace) -> None:
    wait_seconds = max(pace.next_request - time.time(), 0)
    if wait_seconds > LONGEST_WAIT_SECONDS:
        raise ServiceError.at(
            service.key,
            f"{service.name} is busy, and has asked for a pause; try again in "
            f"{math.ceil(wait_seconds / 60)} minutes",
        )
    time.sleep(wait_seconds)
    pace.next_request = time.time() + service.gap_seconds


def _get_once(service: Service, query: Mapping[str, str]) -> bytes:
    # The messages of `requests` hold the address with its key, so none is passed on.
    try:
        response = requests.get(service.url, query, timeout=TIMEOUT_SECONDS)
    except requests.Timeout:
        raise ServiceError.at(
            service.key,
            f"{service.name} did not answer in {TIMEOUT_SECONDS:g} seconds; try again later",
        ) from None
    except ValueError:
        raise InputError.at(
            service.key, f"the address given for {service.name} is not a web address"
        ) from None
    except OSError:
        raise _BusyError("cannot be reached; try again, or download the file by hand") from None
    status = response.status_code
    if status in (408, 429) or status >= 500:
        raise _BusyError(
            f"is busy or down (status {status}); wait and try again", _retry_after(response)
        )
    if not response.ok:
        refusal = f"{service.name} refused with status {status}"
        if detail := without_secrets(response.text):
            refusal += f": {detail}"
        if status in (401, 403) and "api_key" in query:
            refusal += "; check the API key"
        raise InputError.at(service.key, refusal)
    return response.content


def _retry_after(response: requests.Response) -> float:
    """In seconds. The header may hold those, or a date."""
    try:
        return Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    except InvalidHeader:
        return 0
