"""Setting up Excel for Mac, with stand-ins for the keychain and launchd, and the real server."""

import os
import plistlib
import socket
import subprocess
import sys
from datetime import timedelta

import pytest

from paywatt_excel import office
from paywatt_excel.addin import mac
from paywatt_excel.office import certificate
from paywatt_excel.office.home import Home
from tests.support import mac_commands
from tests.support.office import own_ports

pytestmark = [
    pytest.mark.long,
    pytest.mark.skipif(sys.platform != "linux", reason="the stand-ins are for Linux"),
]
WEF = "Library/Containers/com.microsoft.Excel/Data/Documents/wef"
KEYCHAIN, AGENT = "Library/Keychains/login.keychain-db", "Library/LaunchAgents/paywatt.serve.plist"
THEIRS = "ANOTHER-CERTIFICATE"


@pytest.fixture
def user(tmp_path, monkeypatch, cli):
    """The home of one who has Excel, another add-in and another certificate."""
    home, commands = tmp_path / "Zoë & Co", tmp_path / "bin"
    for file, text in {f"{WEF}/other.xml": "<theirs/>", KEYCHAIN: THEIRS}.items():
        (home / file).parent.mkdir(parents=True)
        (home / file).write_text(text)
    commands.mkdir()
    for name in "security", "launchctl":
        line = f'exec "{sys.executable}" -I -S "{mac_commands.__file__}" {name} "$@"'
        (commands / name).write_text(f"#!/bin/sh\n{line}\n")
        (commands / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{commands}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.setenv("XDG_DATA_HOME", str(home / "Library/Application Support"))
    monkeypatch.setattr(mac, "is_mac", lambda: True)
    monkeypatch.setattr("paywatt_excel.addin.soffice.find_program", lambda: None)
    with own_ports():
        yield home
    monkeypatch.delenv("REFUSE_PASSWORD", raising=False)
    mac.MacExcel.of_the_user().uninstall()


def files_of(user):
    found = (path for path in user.rglob("*") if path.is_file() and "Jobs" not in path.parts)
    return {path: path.read_bytes() for path in found}


def problems(cli):
    return [line[9:] for line in cli("excel", "doctor").out.splitlines() if "PROBLEM" in line]


def test_install_starts_the_server_and_uninstall_leaves_nothing(cli, user, monkeypatch):
    before = files_of(user)
    monkeypatch.setenv("PAYWATT_ALLOW_DOWNLOADS", "1")
    assert cli("excel", "install").status == 0
    doctor = cli("excel", "doctor")
    assert (doctor.status, "over HTTPS" in doctor.out) == (0, True), doctor.out
    job, address = plistlib.loads((user / AGENT).read_bytes()), Home.of_the_user().address
    assert (job["RunAtLoad"], job["EnvironmentVariables"]) == (
        True,
        {"PAYWATT_ALLOW_DOWNLOADS": "1"},
    )
    assert address.token in (user / WEF / "paywatt.xml").read_text()
    assert (user / WEF / "paywatt.xml").stat().st_mode & 0o077 == 0

    assert "keychain" in cli("excel", "uninstall").out
    assert files_of(user) == before
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("localhost", address.port))
    assert cli("excel", "uninstall").out == "Nothing was installed.\n"


def test_installing_again_needs_no_password_and_keeps_the_address(cli, user, monkeypatch):
    cli("excel", "install")
    address = Home.of_the_user().address
    monkeypatch.setenv("REFUSE_PASSWORD", "1")
    assert cli("excel", "install").status == 0
    assert (problems(cli), Home.of_the_user().address) == ([], address)


def test_a_certificate_that_is_running_out_is_noticed_and_replaced(cli, user, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(certificate, "LIFE", timedelta(days=30))
        cli("excel", "install")
    _, old = (user / KEYCHAIN).read_text().split()
    assert problems(cli) == ["Its certificate has two months to run"]
    cli("excel", "install")
    theirs, new = (user / KEYCHAIN).read_text().split()
    assert (problems(cli), theirs, new != old) == ([], THEIRS, True)


def test_doctor_names_each_thing_that_is_wrong(cli, user, monkeypatch):
    assert problems(cli)[0].startswith("This release's add-in")
    cli("excel", "install")
    subprocess.run(["launchctl", "bootout", f"gui/{os.getuid()}/{mac.LABEL}"], check=True)
    (user / KEYCHAIN).write_text(THEIRS)
    monkeypatch.setattr(sys, "executable", "/another/python")
    assert [problem.split()[1] for problem in problems(cli)] == ["server", "keychain", "release's"]


def test_a_refused_password_loses_nothing(cli, user, monkeypatch):
    monkeypatch.setenv("REFUSE_PASSWORD", "1")
    refused = cli("excel", "install")
    assert (refused.status, "canceled" in refused.err, (user / AGENT).exists()) == (2, True, False)
    monkeypatch.delenv("REFUSE_PASSWORD")
    cli("excel", "install")
    monkeypatch.setenv("REFUSE_PASSWORD", "1")
    assert "still holds" in " ".join(cli("excel", "uninstall").err.split())
    monkeypatch.delenv("REFUSE_PASSWORD")
    cli("excel", "uninstall")
    assert (user / KEYCHAIN).read_text() == THEIRS


def test_without_the_extra_or_excel_it_says_so_and_changes_nothing(cli, user, monkeypatch):
    (user / "Library/Containers").rename(user / "Library/Elsewhere")
    before = files_of(user)
    assert "Start it once" in cli("excel", "install").err
    monkeypatch.setattr(office, "find_spec", lambda _: None)
    assert "'.[mac]'" in cli("excel", "install").err
    assert "'.[mac]'" in cli("serve").err
    assert files_of(user) == before
