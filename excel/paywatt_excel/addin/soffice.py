"""The LibreOffice program: where it is, and running it without a window."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from xml.sax.saxutils import quoteattr

PLAIN_PATH = "/usr/bin:/bin"
PATIENCE_SECONDS = 120
_USUAL_PROGRAMS = (
    "/Applications/LibreOffice.app/Contents/MacOS/soffice",
    r"C:\Program Files\LibreOffice\program\soffice.exe",
)
_ONE_CELL = """\
<?xml version="1.0" encoding="UTF-8"?>
<office:document xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0"
 xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0"
 xmlns:of="urn:oasis:names:tc:opendocument:xmlns:of:1.2" office:version="1.2"
 office:mimetype="application/vnd.oasis.opendocument.spreadsheet">
<office:body><office:spreadsheet><table:table><table:table-row>
<table:table-cell table:formula={formula}/>
</table:table-row></table:table></office:spreadsheet></office:body></office:document>
"""
_MACROS_AND_SETTINGS = ("user/basic", "user/Scripts", "user/registrymodifications.xcu")


def find_program() -> str | None:
    return next(filter(None, map(shutil.which, ("soffice", "libreoffice", *_USUAL_PROGRAMS))), None)


def has_script_provider(program: str) -> bool:
    """Whether it has the part that runs Python scripts, which Debian packs on its own."""
    root = Path(program).resolve().parent.parent
    return any(root.glob("*/pythonscript.py")) or any(
        root.glob("share/extensions/*/pythonscript.py")
    )


def desktop_environment() -> dict[str, str]:
    """This process's, without what an activated Python environment adds.

    On Linux, LibreOffice takes its libraries from beside the first python3 on the PATH.
    """
    environment = {name: text for name, text in os.environ.items() if not name.startswith("PYTHON")}
    return environment | ({"PATH": PLAIN_PATH} if sys.platform == "linux" else {})


def run(program: str, profile: Path, *arguments: str, environment: Mapping[str, str]) -> None:
    """Run it to its end. A dialog would wait for ever, so it is stopped after a while."""
    command = [program, f"-env:UserInstallation={profile.as_uri()}", "--headless", *arguments]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment, start_new_session=True
    ) as office:
        try:
            with suppress(subprocess.TimeoutExpired):
                office.wait(PATIENCE_SECONDS)
        finally:
            _stop(office)


def _stop(office: "subprocess.Popen[bytes]") -> None:
    if office.poll() is not None:
        return
    if sys.platform == "win32":
        office.kill()
    else:
        # The program is a script, which starts the real one.
        os.killpg(office.pid, signal.SIGKILL)


def shown_by(formula: str, program: str, profile: Path, environment: Mapping[str, str]) -> str:
    """The text of a cell with this formula.

    It runs on a copy of the profile, since an open LibreOffice would take the work over.
    """
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        copy, sheet = folder / "profile", folder / "call.fods"
        (copy / "user").mkdir(parents=True)
        for part in _MACROS_AND_SETTINGS:
            if (profile / part).is_dir():
                shutil.copytree(profile / part, copy / part)
            elif (profile / part).exists():
                shutil.copy(profile / part, copy / part)
        sheet.write_text(_ONE_CELL.format(formula=quoteattr(f"of:{formula}")), "utf-8")
        arguments = "--convert-to", "csv", "--outdir", name, str(sheet)
        run(program, copy, *arguments, environment=environment)
        shown = sheet.with_suffix(".csv")
        return shown.read_text("utf-8", "replace").strip('"\r\n') if shown.exists() else ""
