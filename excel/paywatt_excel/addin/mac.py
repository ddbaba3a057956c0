"""The add-in for Excel for Mac: a trusted certificate, a server from login on, and a manifest."""

import json
import os
import plistlib
import ssl
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from hashlib import sha1
from http.client import HTTPException, HTTPSConnection
from pathlib import Path
from typing import Any

import paywatt
from paywatt import InputError, forms
from paywatt_excel.addin import Check
from paywatt_excel.addin.excel import REINSTALL
from paywatt_excel.office import descriptions, require_the_extra
from paywatt_excel.office.home import Home

LABEL = "paywatt.serve"
START_SECONDS, ANSWER_SECONDS = 30, 60
_TRIAL = {"id": "doctor", "name": "PW_PAYBACK", "arguments": [[[-100.0, 50.0, 50.0]]]}


def is_mac() -> bool:
    return sys.platform == "darwin"


def _failure_of(*command: str | Path) -> str:
    """What one of the system's commands said if it failed, and otherwise nothing."""
    run = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    return (run.stderr.strip() or f"It gave status {run.returncode}") if run.returncode else ""


@dataclass(frozen=True)
class MacExcel:
    """Installs, removes and checks the add-in. `library` is the user's Library folder."""

    library: Path
    home: Home

    @classmethod
    def of_the_user(cls) -> "MacExcel":
        return cls(Path.home() / "Library", Home.of_the_user())

    @property
    def _container(self) -> Path:
        return self.library / "Containers/com.microsoft.Excel"

    @property
    def _manifest(self) -> Path:
        return self._container / "Data/Documents/wef/paywatt.xml"

    @property
    def _agent(self) -> Path:
        return self.library / f"LaunchAgents/{LABEL}.plist"

    @property
    def _keychain(self) -> Path:
        return self.library / "Keychains/login.keychain-db"

    @property
    def _domain(self) -> str:
        return f"gui/{self.library.stat().st_uid}"

    @property
    def is_installed(self) -> bool:
        return self._agent.exists() or self.home.folder.exists()

    def _job(self) -> dict[str, Any]:
        """launchd starts it at login, and again if it crashes. It reads no shell's profile."""
        allowed = forms.ALLOW_DOWNLOADS, forms.ALLOW_SHARES
        return {
            "Label": LABEL,
            "ProgramArguments": [sys.executable, "-E", "-P", "-m", "paywatt_cli", "serve"],
            "EnvironmentVariables": {
                name: os.environ[name] for name in allowed if name in os.environ
            },
            "WorkingDirectory": str(self.library.parent),
            "StandardErrorPath": str(self.home.log),
            "RunAtLoad": True,
            "KeepAlive": {"Crashed": True},
            # Otherwise macOS slows it down, as work that nobody waits for.
            "ProcessType": "Interactive",
        }

    def install(self) -> list[str]:
        require_the_extra()
        if not self._container.is_dir():
            raise InputError.at("", "Excel for Mac was not found. Start it once, and try again.")
        self._stop_the_server()
        if not self.home.has_certificate:
            self._distrust()
        self.home.make()
        self._trust()
        _write(self._manifest, descriptions.manifest(self.home.address).encode())
        _write(self._agent, plistlib.dumps(self._job()))
        if failure := _failure_of("launchctl", "bootstrap", self._domain, self._agent):
            raise InputError.at(self._agent, f"could not be started: {failure}")
        return [
            *(f"Wrote {path}" for path in (self.home.folder, self._manifest, self._agent)),
            "Restart Excel, and choose paywatt under Home > Add-ins.",
            "Then try =PW.PAYBACK({-100,60,60}).",
        ]

    def uninstall(self) -> list[str]:
        self._stop_the_server()
        said = ["Removed the certificate from your keychain"] if self._distrust() else []
        for path in self._agent, self._manifest:
            try:
                path.unlink()
            except FileNotFoundError:
                continue
            except OSError as error:
                raise _refused(path, error) from None
            said.append(f"Removed {path}")
        return [*said, f"Removed {self.home.folder}"] if self.home.remove() else said

    def _is_loaded(self) -> bool:
        return not _failure_of("launchctl", "print", f"{self._domain}/{LABEL}")

    def _stop_the_server(self) -> None:
        """launchd does not wait for it to end, and starts no other of its name until it has."""
        give_up_at = time.monotonic() + START_SECONDS
        _failure_of("launchctl", "bootout", f"{self._domain}/{LABEL}")
        while self._is_loaded() and time.monotonic() < give_up_at:
            time.sleep(0.2)

    def _is_trusted(self) -> bool:
        for_localhost = "-p", "ssl", "-s", "localhost", "-L"
        return not _failure_of(
            "security", "verify-cert", "-c", self.home.certificate, *for_localhost
        )

    def _trust(self) -> None:
        """macOS asks for the user's own password. No administrator is needed."""
        if self._is_trusted():
            return
        settings = "-r", "trustRoot", "-p", "ssl", "-k", self._keychain
        if failure := _failure_of("security", "add-trusted-cert", *settings, self.home.certificate):
            raise InputError.at(
                self.home.certificate,
                f"was not trusted, and Excel needs it to be ({failure}). Try again, or run "
                "'paywatt excel uninstall'",
            )

    def _distrust(self) -> bool:
        """Take our own certificate out of the keychain, and say whether it was there."""
        try:
            certificate = ssl.PEM_cert_to_DER_cert(self.home.certificate.read_text("ascii"))
        except (OSError, ValueError):
            return False
        fingerprint = sha1(certificate, usedforsecurity=False).hexdigest().upper()
        listed = "security", "find-certificate", "-a", "-Z", self._keychain
        if fingerprint.encode() not in subprocess.run(listed, capture_output=True).stdout:
            return False
        removal = "security", "delete-certificate", "-t", "-Z", fingerprint, self._keychain
        if failure := _failure_of(*removal):
            # The file stays, since it is how a later try finds the certificate.
            raise InputError.at(self._keychain, f"still holds paywatt's certificate: {failure}")
        return True

    def checks(self) -> Iterator[Check]:
        require_the_extra()
        is_current = False
        with suppress(OSError, InputError):
            is_current = self._manifest.read_text("utf-8") == descriptions.manifest(
                self.home.address
            )
        yield Check(is_current, f"This release's add-in is at {self._manifest}", REINSTALL)
        if not is_current:
            return
        command = None
        with suppress(OSError, ValueError):
            command = plistlib.loads(self._agent.read_bytes()).get("ProgramArguments")
        yield Check(
            command == self._job()["ProgramArguments"],
            f"The server starts at login, with this Python, {sys.executable}",
            REINSTALL,
        )
        yield Check(self.home.has_certificate, "Its certificate has two months to run", REINSTALL)
        yield Check(self._is_trusted(), "Your keychain trusts that certificate", REINSTALL)
        yield self._check_of_a_call()

    def _check_of_a_call(self) -> Check:
        subject = "This release's server answers PW_PAYBACK over HTTPS"
        try:
            version = self._status_once_started()["version"]
            answers = self._ask("calls", {"calls": [_TRIAL]})["answers"]
        except (OSError, HTTPException) as error:
            return Check(False, subject, f"{error}. See {self.home.log}. {REINSTALL}")
        return Check((version, answers) == (paywatt.__version__, [[[2]]]), subject, REINSTALL)

    def _status_once_started(self) -> Any:
        """Just after `install`, it may not be listening yet."""
        give_up_at = time.monotonic() + START_SECONDS
        while time.monotonic() < give_up_at:
            with suppress(ConnectionRefusedError):
                return self._ask("status")
            if not self._is_loaded():
                break
            time.sleep(0.2)
        return self._ask("status")

    def _ask(self, path: str, body: object = None) -> Any:
        address = self.home.address
        context = ssl.create_default_context(cafile=self.home.certificate)
        headers = {"Authorization": f"Bearer {address.token}"}
        with closing(
            HTTPSConnection(address.host, timeout=ANSWER_SECONDS, context=context)
        ) as server:
            if body is None:
                server.request("GET", f"/api/{path}", headers=headers)
            else:
                server.request("POST", f"/api/{path}", json.dumps(body), headers)
            if (response := server.getresponse()).status != 200:
                raise HTTPException(response.read().decode(errors="replace"))
            return json.load(response)


def _write(path: Path, content: bytes) -> None:
    """For the user alone, since the manifest holds the token."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(0o600)
        path.write_bytes(content)
    except OSError as error:
        raise _refused(path, error) from None


def _refused(path: Path, error: OSError) -> InputError:
    return InputError.at(
        path,
        f"cannot be changed ({error.strerror}). If macOS asks whether the terminal may reach "
        "another app's data, allow it",
    )
