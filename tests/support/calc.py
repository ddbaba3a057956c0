"""A headless LibreOffice with a private profile that has the add-in."""

import json
import os
import signal
import subprocess
import threading
import uuid
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from paywatt_excel.addin.libreoffice import LibreOffice
from paywatt_excel.addin.soffice import desktop_environment, find_program, has_script_provider

SYSTEM_PYTHON = "/usr/bin/python3"
WATCHDOG_SECONDS = 150
ALWAYS_RUN_MACROS = 4
BULK_SHEETS = ("Dispatch", "Series", "Grid", "Homes", "Clusters")


def is_available():
    return (
        bool(find_program())
        and Path(SYSTEM_PYTHON).exists()
        and not subprocess.run([SYSTEM_PYTHON, "-c", "import uno"], capture_output=True).returncode
    )


def can_run_functions():
    return is_available() and has_script_provider(find_program())


@dataclass
class Calculated:
    """Cells after a recalculation. An error is a dict."""

    sheets: dict
    names: dict

    def __getitem__(self, name):
        cells = [cell for row in self.names[name] for cell in row]
        return cells[0] if len(cells) == 1 else cells

    @property
    def errors(self):
        return [
            (name, row + 1, column + 1, cell["error"])
            for name, rows in self.sheets.items()
            for row, cells in enumerate(rows)
            for column, cell in enumerate(cells)
            if isinstance(cell, dict)
        ]


def set_locale(profile, locale):
    """As Tools > Options > Languages > Locale setting does."""
    settings = profile / "user/registrymodifications.xcu"
    item = (
        '<item oor:path="/org.openoffice.Setup/L10N">'
        f'<prop oor:name="ooSetupSystemLocale" oor:op="fuse"><value>{locale}</value></prop></item>'
    )
    end = "</oor:items>"
    settings.write_text(settings.read_text("utf-8").replace(end, item + end), "utf-8")


class Calc:
    def __init__(self, profile, locale="en-US"):
        LibreOffice.at(profile).install()
        set_locale(profile, locale)
        pipe = uuid.uuid4().hex
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        environment = desktop_environment()
        self._office = subprocess.Popen(
            [
                find_program(),
                f"-env:UserInstallation={profile.as_uri()}",
                "--headless",
                "--norestore",
                f"--accept=pipe,name={pipe};urp;",
            ],
            start_new_session=True,
            env=environment,
            **quiet,
        )
        self._driver = subprocess.Popen(
            [SYSTEM_PYTHON, "-P", Path(__file__).with_name("calc_driver.py"), pipe],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment,
        )  # fmt: skip

    def rounds(self, file, rounds, names=(), save_as=None, only_names=False):
        """Recalculate a workbook (or a new one), then read it after each round of changes."""
        job = {
            "file": file and str(file),
            "rounds": rounds,
            "names": list(names),
            "skip": BULK_SHEETS,
            "only_names": only_names,
            "save_as": save_as and str(save_as),
            "macros": ALWAYS_RUN_MACROS,
        }
        watchdog = threading.Timer(WATCHDOG_SECONDS, self.close)
        watchdog.start()
        try:
            print(json.dumps(job), file=self._driver.stdin, flush=True)
            return [Calculated(**answer) for answer in json.loads(self._driver.stdout.readline())]
        finally:
            watchdog.cancel()

    def recalculate(self, file, names=(), changes=None, save_as=None):
        return self.rounds(file, [changes or {}], names, save_as)[0]

    def close(self):
        with suppress(ProcessLookupError):
            os.killpg(self._office.pid, signal.SIGKILL)
        self._driver.kill()
        self._office.wait()
        self._driver.communicate()
