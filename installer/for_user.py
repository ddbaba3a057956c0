"""What the installer, the Start menu and the uninstaller do, in the Python that is installed."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path

from platformdirs import user_documents_path

from paywatt_cli.app import main as paywatt
from paywatt_excel.addin import launch, settings

COMMAND_FOLDER = str(Path(sys.executable).parents[1])
RESULT = "result.xlsx"


def status_of(*arguments: str) -> int:
    try:
        paywatt(list(arguments))
    except SystemExit as end:
        return int(end.code or 0)
    return 0


def set_on_path(is_wanted: bool) -> None:
    """Every other entry of the user's PATH stays as it is written, with any %NAME% in it."""
    if sys.platform == "win32":
        import winreg

        with winreg.CreateKey(winreg.HKEY_CURRENT_USER, "Environment") as key:
            path, kind = "", winreg.REG_EXPAND_SZ
            with suppress(FileNotFoundError):
                path, kind = winreg.QueryValueEx(key, "Path")
            entries = path.split(";") if path else []
            entries = [entry for entry in entries if entry.lower() != COMMAND_FOLDER.lower()]
            if is_wanted:
                entries.append(COMMAND_FOLDER)
            winreg.SetValueEx(key, "Path", 0, kind, ";".join(entries))


def install() -> int:
    set_on_path(True)
    return status_of("excel", "install")


def uninstall() -> int:
    # An add-in that has since been made for another Python is not ours to remove.
    uses = settings.read(settings.PYTHON)
    if uses and uses == launch.interpreter() and (status := status_of("excel", "uninstall")):
        return status
    set_on_path(False)
    return 0


def new_site() -> int:
    """Each has a folder of its own in Documents, so that no earlier one is written over."""
    folders = (user_documents_path() / "paywatt" / f"Site {number}" for number in count(1))
    folder = next(path for path in folders if not (path.exists() and any(path.iterdir())))
    folder.mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    print(f"This site's files go in {folder}\n")
    status = status_of("new", "-o", RESULT)
    if sys.platform == "win32" and not status:
        # There may be no program that opens it.
        with suppress(OSError):
            os.startfile(folder / RESULT)
    return once_read(status)


def doctor() -> int:
    print("Checking the add-in. This can take a minute.\n", flush=True)
    return once_read(status_of("excel", "doctor"))


def once_read(status: int) -> int:
    """The window closes when Python ends."""
    with suppress(EOFError):
        input("\nPress Enter to close this window.")
    return status


STEPS: dict[str, Callable[[], int]] = {
    "install": install,
    "uninstall": uninstall,
    "new-site": new_site,
    "doctor": doctor,
}

if __name__ == "__main__":
    sys.exit(STEPS[sys.argv[1]]())
