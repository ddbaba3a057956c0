"""What the server and the add-in share: a port, a token and a certificate, in a private folder."""

import json
import secrets
import socket
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from platformdirs import user_data_path

from paywatt import InputError

LOOPBACK = "127.0.0.1"
USUAL_PORTS = range(38_417, 38_517)
"""Below those that the system lends out, so that none is taken by chance at the next login."""
RENEWAL_DAYS = 60


class Address(NamedTuple):
    port: int
    token: str

    @property
    def host(self) -> str:
        return f"localhost:{self.port}"

    @property
    def origin(self) -> str:
        return f"https://{self.host}"


@dataclass(frozen=True)
class Home:
    folder: Path

    @classmethod
    def of_the_user(cls) -> "Home":
        return cls(user_data_path("paywatt") / "office")

    @property
    def certificate(self) -> Path:
        return self.folder / "certificate.pem"

    @property
    def key(self) -> Path:
        return self.folder / "key.pem"

    @property
    def log(self) -> Path:
        return self.folder / "server.log"

    @property
    def _address_file(self) -> Path:
        return self.folder / "address.json"

    @property
    def address(self) -> Address:
        try:
            address = Address(**json.loads(self._address_file.read_text("utf-8")))
        except (OSError, ValueError, TypeError):
            address = Address(0, "")
        if not (address.port and address.token):
            raise InputError.at(
                self.folder, "has no settings for the server; on a Mac, run 'paywatt excel install'"
            )
        return address

    @property
    def has_certificate(self) -> bool:
        """One with its key, that is not about to run out."""
        from paywatt_excel.office.certificate import days_left

        is_there = self.certificate.is_file() and self.key.is_file()
        return is_there and days_left(self.certificate.read_bytes()) > RENEWAL_DAYS

    def make(self) -> None:
        """What is sound stays, so that an upgrade asks for no password."""
        from paywatt_excel.office.certificate import for_localhost

        self.folder.mkdir(parents=True, exist_ok=True)
        self.folder.chmod(0o700)
        if not self.has_certificate:
            pair = for_localhost()
            self.key.write_bytes(pair.key)
            self.certificate.write_bytes(pair.certificate)
        address = Address(0, secrets.token_urlsafe(32))
        with suppress(InputError):
            address = self.address
        address = address._replace(port=_free_port(address.port))
        self._address_file.write_text(json.dumps(address._asdict()), "utf-8")

    def remove(self) -> bool:
        """Says whether there was anything. A folder goes only if nothing else is in it."""
        files = self.certificate, self.key, self.log, self._address_file
        found = [file for file in files if file.exists()]
        for file in found:
            file.unlink()
        with suppress(OSError):
            self.folder.rmdir()
            self.folder.parent.rmdir()
        return bool(found)


def _free_port(earlier: int) -> int:
    for port in filter(None, (earlier, *USUAL_PORTS)):
        # Another user of this machine may have a server there.
        with suppress(OSError), socket.create_server((LOOPBACK, port)):
            return port
    raise InputError.at("", f"Every port from {USUAL_PORTS[0]} to {USUAL_PORTS[-1]} is in use.")
