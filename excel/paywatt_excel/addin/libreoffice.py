"""The same functions in LibreOffice Calc: a Basic module, and a script that reaches our Python."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from xml.sax.saxutils import escape, unescape

from paywatt import InputError
from paywatt.reporting import replacing
from paywatt_excel.addin import MARK, Check, in_fresh_python
from paywatt_excel.addin.vba import signature
from paywatt_excel.functions import FUNCTIONS
from paywatt_excel.functions.registry import Function

REINSTALL = "Close LibreOffice, and run 'paywatt excel install --libreoffice'."
ENTRY = '<library:element library:name="Paywatt"/>'
_USUAL_PROGRAMS = (
    "/Applications/LibreOffice.app/Contents/MacOS/soffice",
    r"C:\Program Files\LibreOffice\program\soffice.exe",
)

# VBA support makes Calc pass ranges, not values, so that a blank cell is not taken for zero.
_BASIC = """\
Option VBASupport 1

Private Function Ask(request)
    Dim factory As Object, script As Object, answer, r As Long, c As Long
    Set factory = GetProcessServiceManager().createInstance( _
        "com.sun.star.script.provider.MasterScriptProviderFactory")
    Set script = factory.createScriptProvider("").getScript( _
        "vnd.sun.star.script:paywatt_bridge.py$call?language=Python&location=user")
    answer = script.invoke(request, Array(), Array())
    If Not IsArray(answer) Then
        Ask = answer
        Exit Function
    End If
    Dim block(UBound(answer), UBound(answer(0))), cellsInRow
    For r = 0 To UBound(answer)
        cellsInRow = answer(r)
        For c = 0 To UBound(cellsInRow)
            block(r, c) = cellsInRow(c)
        Next c
    Next r
    Ask = block
End Function
"""


def _wrapper(function: Function) -> str:
    blanks = [f'    If IsMissing({name}) Then {name} = ""' for name in function.arguments]
    call = f'    {function.name} = Ask(Array("{function.name}", {", ".join(function.arguments)}))'
    return "\n".join([signature(function), *blanks, call, "End Function\n"])


def basic_module() -> str:
    source = escape("\n".join([f"REM {MARK}", _BASIC, *map(_wrapper, FUNCTIONS.values())]))
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<script:module '
        'xmlns:script="http://openoffice.org/2000/script" '
        f'script:name="Paywatt" script:language="StarBasic">{source}</script:module>'
    )


def bridge_script() -> str:
    source = files("paywatt_excel.addin").joinpath("bridge.py").read_text("utf-8")
    return f"# {MARK}\n" + source.replace('PYTHON = ""', f"PYTHON = {sys.executable!a}", 1)


def find_program() -> str | None:
    return next(filter(None, map(shutil.which, ("soffice", "libreoffice", *_USUAL_PROGRAMS))), None)


@dataclass(frozen=True)
class LibreOffice:
    """Installs, removes and checks the functions in a profile, which holds the `user` folder."""

    profile: Path

    @classmethod
    def at(cls, folder: Path | None) -> "LibreOffice":
        if folder:
            return cls(folder.resolve())
        homes = {
            "win32": Path(os.environ.get("APPDATA", ""), "LibreOffice"),
            "darwin": Path.home() / "Library/Application Support/LibreOffice",
        }
        on_linux = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "libreoffice")
        # The profile's folder has been named 4 since LibreOffice 4.
        return cls(homes.get(sys.platform, on_linux) / "4")

    @property
    def _index(self) -> Path:
        return self.profile / "user/basic/Standard/script.xlb"

    @property
    def _files(self) -> dict[Path, str]:
        return {
            self._index.with_name("Paywatt.xba"): basic_module(),
            self.profile / "user/Scripts/python/paywatt_bridge.py": bridge_script(),
        }

    def _is_ours(self, path: Path) -> bool:
        return path.is_file() and MARK in unescape(
            path.read_text("utf-8", "replace"), {"&apos;": "'"}
        )

    def _rewrite_index(self, entry: str) -> None:
        """Put `entry` in place of ours in the Standard library's list of modules."""
        listed = re.sub(rf"[ \t]*{re.escape(ENTRY)}\n?", "", self._index.read_text("utf-8"))
        # An empty library is one self-closing tag, with no room for an entry.
        listed = re.sub(r"(<library:library\b[^>]*)/>", r"\1>\n</library:library>", listed)
        with replacing(self._index) as temporary:
            temporary.write_text(
                listed.replace("</library:library>", f"{entry}</library:library>"), "utf-8"
            )

    def install(self) -> list[str]:
        if not self._index.exists():
            self._make_profile()
        for path in self._files:
            if path.exists() and not self._is_ours(path):
                raise InputError.at(path, "was not made by paywatt; move it away first")
        for path, content in self._files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as temporary:
                temporary.write_text(content, "utf-8")
        self._rewrite_index(f" {ENTRY}\n")
        return [
            *(f"Wrote {path}" for path in self._files),
            "Restart LibreOffice, and try =PW_PAYBACK({-100;60;60}).",
        ]

    def _make_profile(self) -> None:
        """LibreOffice lays out its profile at its first start, over whatever is there."""
        if (program := find_program()) is None:
            raise InputError.at(
                "", "LibreOffice was not found; install it, or give its profile with --folder."
            )
        command = [
            program,
            f"-env:UserInstallation={self.profile.as_uri()}",
            "--headless",
            "--terminate_after_init",
        ]
        with suppress(subprocess.TimeoutExpired):
            subprocess.run(command, capture_output=True, timeout=120, check=False)
        if not self._index.exists():
            raise InputError.at(
                self.profile,
                "is not a LibreOffice profile; start LibreOffice once, close it, and try again",
            )

    def uninstall(self) -> list[str]:
        ours = [path for path in self._files if self._is_ours(path)]
        for path in ours:
            path.unlink()
        if (
            self._index.exists()
            and not self._index.with_name("Paywatt.xba").exists()
            and ENTRY in self._index.read_text("utf-8")
        ):
            self._rewrite_index("")
        return [f"Removed {path}" for path in ours]

    def checks(self) -> Iterator[Check]:
        program = find_program()
        yield Check(program is not None, "LibreOffice is installed", "Install LibreOffice Calc.")
        if program:
            root = Path(program).resolve().parent.parent
            yield Check(
                any(root.glob("*/pythonscript.py"))
                or any(root.glob("share/extensions/*/pythonscript.py")),
                "It can run Python scripts",
                "On Debian or Ubuntu, install libreoffice-script-provider-python and python3-uno.",
            )
        module, bridge = self._files
        listed = self._index.exists() and ENTRY in self._index.read_text("utf-8")
        yield Check(
            listed and self._is_ours(module) and self._is_ours(bridge),
            f"The functions are in {self.profile}",
            REINSTALL,
        )
        if self._is_ours(module) and self._is_ours(bridge):
            source = module.read_text("utf-8")
            yield Check(
                all(signature(function) in source for function in FUNCTIONS.values()),
                "They are this release's",
                REINSTALL,
            )
            yield Check(
                bridge.read_text("utf-8") == bridge_script(),
                f"They use this Python, {sys.executable}",
                REINSTALL,
            )
        failure = in_fresh_python("-c", "import paywatt_excel.addin.worker").failure
        yield Check(
            not failure, "Python can load the functions", f"{failure}. Install paywatt again."
        )
