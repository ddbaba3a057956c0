"""The add-in for Excel on Windows.

It goes in XLSTART, which Excel trusts and opens by itself, so no setting has to change.
"""

import locale
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from zipfile import BadZipFile

from paywatt import InputError
from paywatt.reporting import replacing
from paywatt_excel.addin import MARK, Check, in_fresh_python, launch, settings, vba

REINSTALL = "Close Excel, and run 'paywatt excel install'."
NOT_WINDOWS = (
    "Excel's add-in is for Windows and the Mac. Here you can use the macro-free workbooks "
    "('paywatt template', then 'paywatt run --watch'), and LibreOffice ('paywatt excel install "
    "--libreoffice')."
)
_POLICIES = r"Software\Policies\Microsoft\Office\16.0"


def is_windows() -> bool:
    return os.name == "nt"


@dataclass(frozen=True)
class Excel:
    """Installs, removes and checks the add-in.

    `xlwings_settings` is the file that tells the live workbooks of release 0.1.0 where Python is.
    """

    addin: Path
    xlwings_settings: Path

    @classmethod
    def at(cls, folder: Path | None) -> "Excel":
        if folder is None and not is_windows():
            raise InputError.at("", NOT_WINDOWS)
        start = folder or Path(os.environ["APPDATA"], "Microsoft", "Excel", "XLSTART")
        return cls(start / "paywatt.xlam", Path.home() / ".paywatt" / "paywatt.conf")

    def _modules(self) -> dict[str, str]:
        """The add-in's VBA; nothing if the file is missing or not ours."""
        from pyopenvba import ExcelFile, PyOpenVBAError

        with suppress(OSError, PyOpenVBAError, BadZipFile), ExcelFile(self.addin) as file:
            modules = {
                name: file.get_module(name).replace("\r\n", "\n") for name in file.module_names()
            }
            return modules if MARK in modules.get(vba.WRAPPERS, "") else {}
        return {}

    @property
    def is_installed(self) -> bool:
        return self.addin.exists()

    def _xlwings_settings_are_ours(self) -> bool:
        file = self.xlwings_settings
        return file.is_file() and MARK.encode() in file.read_bytes()

    def install(self) -> list[str]:
        if self.addin.exists() and not self._modules():
            raise InputError.at(self.addin, "was not made by paywatt; move it away first")
        python, written = launch.interpreter(), [self.addin]
        self.addin.parent.mkdir(parents=True, exist_ok=True)
        with replacing(self.addin) as temporary:
            vba.build_addin(temporary, python)
        settings.clear()
        settings.write(settings.PYTHON, python)
        file = self.xlwings_settings
        if is_windows() and (self._xlwings_settings_are_ours() or not file.exists()):
            file.parent.mkdir(exist_ok=True)
            with replacing(file) as temporary:
                content = f'"NOTE","{MARK}"\n"INTERPRETER_WIN","{python}"\n'
                temporary.write_text(content, locale.getencoding())
            written.append(file)
        return [
            *(f"Wrote {path}" for path in written),
            "Restart Excel, and try =PW_PAYBACK({-100,60,60}).",
        ]

    def uninstall(self) -> list[str]:
        ours = []
        if self._modules():
            ours.append(self.addin)
        if self._xlwings_settings_are_ours():
            ours.append(self.xlwings_settings)
        for path in ours:
            try:
                path.unlink()
            except PermissionError:
                raise InputError.at(path, "is in use; close Excel and try again") from None
        settings.clear()
        # The folder goes only if nothing else is in it.
        with suppress(OSError):
            if self.xlwings_settings in ours:
                self.xlwings_settings.parent.rmdir()
        return [f"Removed {path}" for path in ours]

    def checks(self) -> Iterator[Check]:
        modules = self._modules()
        yield Check(bool(modules), f"The add-in is at {self.addin}", REINSTALL)
        if modules:
            yield from _checks_of_vba(modules)
        failure = in_fresh_python("-c", f"import {launch.SERVER}").failure
        yield Check(
            not failure, "Python can load the functions", f"{failure}. Install paywatt again."
        )
        yield Check(
            "onedrive" not in sys.executable.lower(),
            "Python is not in a OneDrive folder",
            "Make the environment in a local folder, and install again.",
        )
        yield Check(
            "windowsapps" not in sys.base_prefix.lower(),
            "Python is not the Microsoft Store's",
            "Excel cannot start that one; use Python from python.org.",
        )
        if is_windows():
            yield from _checks_of_com()
            yield from _checks_of_excel()


def _checks_of_vba(modules: dict[str, str]) -> Iterator[Check]:
    python, launcher = launch.interpreter(), modules.get(vba.LAUNCHER, "")
    checks = {
        f"It was built for the installed xlwings, {version('xlwings')}": launch.dll_name(64),
        f"It uses this Python, {python}": vba.literal(python),
    }
    found = [Check(text in launcher, name, REINSTALL) for name, text in checks.items() if launcher]
    yield from found
    # Another xlwings or Python changes the source too, and is reported above.
    if all(check.passed for check in found):
        current = vba.modules(python, is_addin=True)
        yield Check(
            all(source in modules.get(name, "") for name, source in current.items()),
            "It is this release's",
            REINSTALL,
        )


def _checks_of_com() -> Iterator[Check]:
    library = launch.dll_name(64)
    has_library = launch.find_dll(64) is not None
    yield Check(
        has_library,
        f"{library} is beside Python",
        "Run 'pip install --force-reinstall xlwings', without --user.",
    )
    failure = in_fresh_python("-c", "import pythoncom, win32com.client").failure
    yield Check(
        not failure, "pywin32 works", f"{failure}. Run 'pip install --force-reinstall pywin32'."
    )
    if has_library and not failure:
        call = in_fresh_python("-m", launch.__name__)
        yield Check(
            # `launch` asks for the payback of -100, 50, 50.
            call.output == "2.0",
            "Started as the add-in starts it, Python answers PW_PAYBACK through COM",
            f"{call.failure or call.output} Mend any problem above; else ask whether security "
            "software stops Python.",
        )
    yield Check(
        settings.read(settings.PYTHON) == launch.interpreter(),
        "Live workbooks use this Python",
        REINSTALL,
    )


def _checks_of_excel() -> Iterator[Check]:
    packages = Path(os.environ.get("LOCALAPPDATA", ""), "Packages")
    yield Check(
        not any(packages.glob("Microsoft.Office.Desktop*")),
        "Excel is not the Microsoft Store's",
        "That one cannot start Python ('could not activate Python COM server'); install "
        "Office from office.com.",
    )
    yield Check(
        not settings.read("VBAOff", rf"{_POLICIES}\Common")
        and not settings.read(
            "AllLocationsDisabled", rf"{_POLICIES}\Excel\Security\Trusted Locations"
        ),
        "No policy turns macros off",
        "Ask your administrator to allow VBA, or use the macro-free workbooks.",
    )
    for name, whose in (settings.ADDIN_HELP, "the add-in"), (settings.WORKBOOK_HELP, "a workbook"):
        if (outcome := settings.read(name)) is not None:
            yield Check(
                outcome == settings.HELP_IS_REGISTERED,
                f"Excel took the fx help of {whose}",
                f"It gave {outcome}. The functions work without it; please report this.",
            )
