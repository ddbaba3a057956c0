"""The installer's whole life, in a Wine prefix with no Python: `pytest tests/installer`.

The tests are its steps, so they run in this order. PAYWATT_INSTALLER names one that is built.
"""

import json
import os
import select
import subprocess
from pathlib import Path

import pytest
from pytest import approx

import paywatt
from installer import build
from tests.support import wine
from tests.support.calls import LOAD, SITE, SUN

USER = "Zoë & Co"
PROGRAM = "AppData/Local/Programs/paywatt"
ADDIN = "AppData/Roaming/Microsoft/Excel/XLSTART/paywatt.xlam"
MENU = "AppData/Roaming/Microsoft/Windows/Start Menu/Programs/paywatt"
LISTING = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\paywatt"
OWN_PATH = r"%USERPROFILE%\bin;" + ";".join(rf"C:\a long entry {number}" for number in range(80))
"""Longer than the 1,024 letters at which an installer's own strings are cut."""
THROUGH_COM = """
import ctypes, json, sys
from paywatt_excel.addin import launch
dll = ctypes.WinDLL(str(launch.find_dll(64)))
server = launch.activate(dll, launch.command(launch.interpreter()))
print(json.dumps(server.CallUDF(launch.SERVER, "answer", json.load(sys.stdin))))
"""
ANSWERS = {
    "Place": "Sindelfingen, Germany",
    "Kind of building": "warehouse",
    "Or a year's use": "200000",
    "Price of electricity": "0.25",
    "Or sunshine in each month": "1; 1.8; 2.9; 4.3; 5.2; 5.7; 5.6; 4.8; 3.4; 2; 1.1; 0.8",
    "Solar PV: installed cost": "900",
    "Solar PV: O&M": "14",
}
PATIENCE_SECONDS = 300


class Windows:
    def __init__(self, work, environment):
        self.drive, self._environment = work / "prefix/drive_c", environment
        self.home = self.drive / "users" / USER
        self.program = self.home / PROGRAM
        self.python = self.program / build.RUNTIME / "python.exe"

    def name_of(self, path):
        return "C:\\" + str(path.relative_to(self.drive)).replace("/", "\\")

    def start(self, *command):
        words = [self.name_of(word) if isinstance(word, Path) else word for word in command]
        return subprocess.Popen(
            [wine.program("wine64", "wine"), *words],
            cwd=self.drive,
            env=self._environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )

    def run(self, *command, answers=None, given=b""):
        """Its status, and what it said. With `answers`, each question gets its own, or Enter."""
        with self.start(*command) as process:
            if answers is None:
                process.stdin.write(given)
                process.stdin.close()
            said, line = "", ""
            for _ in range(PATIENCE_SECONDS * 5):
                # Wine's own programs may keep the pipe open, so its end is not waited for.
                has_ended = process.poll() is not None
                while select.select([process.stdout], [], [], 0.2)[0]:
                    if not (more := os.read(process.stdout.fileno(), 65_536)):
                        return process.wait(), said
                    said += more.decode("cp1252", "replace")
                    line = said.rpartition("\n")[2]
                if has_ended:
                    return process.returncode, said
                if answers is not None and line:
                    answer = next((text for key, text in answers.items() if key in line), "")
                    os.write(process.stdin.fileno(), f"{answer}\n".encode())
                    said, line = said + "\n", ""
            process.kill()
            pytest.fail(f"{command} did not end. It said: {said}")

    def wait_until_idle(self):
        command = [wine.program("wineserver"), "--wait"]
        subprocess.run(command, env=self._environment, check=True, timeout=PATIENCE_SECONDS)

    def setting(self, key, name):
        status, said = self.run("reg", "query", key, "/v", name)
        return None if status else said.strip().split("    ")[-1]

    def files(self):
        """All but Windows' own, temporary ones, and a list of fonts that programs share."""
        return {
            path.relative_to(self.drive)
            for path in self.drive.rglob("*")
            if path.is_file() and not {"windows", "Temp", "matplotlib"} & {*path.parts}
        }

    def shortcut(self, name):
        """The command that an entry in the Start menu holds."""
        saved, script = (self.home / MENU / f"paywatt {name}.lnk").read_bytes(), "for_user.py"
        step = name.replace(" ", "-")
        assert f'{script}" {step}'.encode("utf-16-le") in saved
        assert b"python.exe" in saved
        return self.python, "-E", "-s", self.python.with_name(script), step


@pytest.fixture(scope="module")
def windows(tmp_path_factory):
    work = tmp_path_factory.mktemp("wine")
    built = os.environ.get("PAYWATT_INSTALLER") or build.build(wine.ROOT, work)
    with wine.running(work) as environment:
        # Wine 8's C library lacks what the newest numpy calls. Windows uses its own.
        environment["WINEDLLOVERRIDES"] += ";ucrtbase=n,b"
        environment |= {"USER": USER, "HOME": str(work)}
        wine.make_windows(work, environment)
        running = Windows(work, environment)
        (running.drive / "setup.exe").symlink_to(Path(built).resolve())
        # Wine makes it a link to a folder outside the prefix.
        (running.home / "Documents").unlink()
        (running.home / "Documents").mkdir()
        path = "/v", "Path", "/t", "REG_EXPAND_SZ", "/d", OWN_PATH
        running.run("reg", "add", r"HKCU\Environment", *path)
        running.at_first = running.files()
        yield running


def test_it_installs_for_the_user_alone(windows):
    assert b'level="asInvoker"' in (windows.drive / "setup.exe").read_bytes()[:200_000]
    assert windows.run(windows.drive / "setup.exe", "/S")[0] == 0
    added = windows.files() - windows.at_first
    assert {path.parts[:2] for path in added} == {("users", USER)}
    assert "paywatt" not in windows.run("reg", "query", r"HKLM\Software", "/s", "/f", "paywatt")[1]
    assert (windows.home / ADDIN).exists()
    assert windows.setting(LISTING, "DisplayVersion") == paywatt.__version__


def test_the_command_is_on_the_path_after_the_users_own_entries(windows):
    assert windows.setting(r"HKCU\Environment", "Path").startswith(OWN_PATH + ";C:")
    status, said = windows.run(windows.program / "paywatt.exe", "run", "--example", "home")
    assert (status, "NPV" in said) == (0, True), said


def test_doctor_calls_a_function_through_com_in_a_windows_that_has_just_started(windows):
    """Its first check then starts one of Windows' own programs, which outlives that check."""
    windows.wait_until_idle()
    status, said = windows.run(*windows.shortcut("doctor"), given=b"\n")
    assert (status, "through COM" in said, "PROBLEM" in said) == (0, True, False), said


def test_a_site_is_sized_through_com(windows):
    request = json.dumps(["PW_OPTIMIZE", "", SITE, LOAD, SUN, 0.1]).encode()
    _, said = windows.run(windows.python, "-c", THROUGH_COM, given=request)
    assert dict(json.loads(said))["npv"] == approx(94_000)


def test_a_new_site_goes_in_a_folder_of_its_own(windows):
    (taken := windows.home / "Documents/paywatt/Site 1").mkdir(parents=True)
    (taken / "result.xlsx").write_text("an earlier site")
    status, said = windows.run(*windows.shortcut("new site"), answers=ANSWERS)
    assert (status, "kW of PV" in said) == (0, True), said
    assert paywatt.run(taken.with_name("Site 2") / "result.xlsx").currency == "EUR"
    assert (taken / "result.xlsx").read_text() == "an earlier site"


def test_an_upgrade_waits_until_paywatt_is_closed_and_leaves_nothing_of_the_old_one(windows):
    (dropped := windows.python.parent / "Lib/site-packages/paywatt/dropped.py").touch()
    (windows.program / "my notes.txt").write_text("mine")
    windows.run("reg", "add", LISTING, "/v", "DisplayVersion", "/d", "0.0.1", "/f")
    path = windows.setting(r"HKCU\Environment", "Path")
    (windows.home / ADDIN).unlink()

    with windows.start(windows.python, "-uc", "print('running'); input()") as in_use:
        in_use.stdout.readline()
        assert windows.run(windows.drive / "setup.exe", "/S")[0] == 2
        in_use.stdin.write(b"\n")
    assert dropped.exists()

    assert windows.run(windows.drive / "setup.exe", "/S")[0] == 0
    kept = {"paywatt.exe", "uninstall-paywatt.exe", "my notes.txt", build.RUNTIME}
    assert {path.name for path in windows.program.iterdir()} == kept
    assert not dropped.exists()
    assert windows.setting(LISTING, "DisplayVersion") == paywatt.__version__
    assert windows.setting(r"HKCU\Environment", "Path") == path
    status, said = windows.run(windows.program / "paywatt.exe", "excel", "doctor")
    assert status == 0, said


def test_the_uninstaller_leaves_only_the_users_files(windows):
    assert windows.run(windows.program / "uninstall-paywatt.exe", "/S")[0] == 0
    # It returns at once, and a copy of it does the work.
    windows.wait_until_idle()
    left = {str(path.relative_to("users", USER)) for path in windows.files() - windows.at_first}
    sites = "Site 1/result.xlsx", "Site 2/result.xlsx", "Site 2/site.xlsx"
    assert left == {f"{PROGRAM}/my notes.txt", *(f"Documents/paywatt/{name}" for name in sites)}
    assert windows.setting(r"HKCU\Environment", "Path") == OWN_PATH
    assert "paywatt" not in windows.run("reg", "query", "HKCU", "/s", "/f", "paywatt")[1]
