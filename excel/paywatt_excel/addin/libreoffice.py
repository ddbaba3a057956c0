"""The same functions in LibreOffice Calc: a Basic module, and a script that reaches our Python."""

import os
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from xml.sax.saxutils import escape, unescape

from paywatt import InputError
from paywatt.reporting import replacing
from paywatt_excel.addin import MARK, Check, in_fresh_python, soffice
from paywatt_excel.addin.vba import signature
from paywatt_excel.functions import FUNCTIONS
from paywatt_excel.functions.registry import Function

REINSTALL = "Close LibreOffice, and run 'paywatt excel install --libreoffice'."
ENTRY = '<library:element library:name="Paywatt"/>'
NO_PROVIDER = (
    "LibreOffice cannot run Python scripts. On Debian or Ubuntu, install "
    "libreoffice-script-provider-python and python3-uno."
)
OTHER_PYTHON = (
    "LibreOffice's Python did not start, as happens with another Python first on the PATH. Close "
    f"it, and start it from the desktop, or as 'PATH={soffice.PLAIN_PATH} soffice'."
)
NO_BRIDGE = "The call to Python failed; run 'paywatt excel doctor --libreoffice'."
_QUOTES = {"&apos;": "'", "&quot;": '"'}
_ANSWERS = "Started as from the desktop, LibreOffice answers PW_PAYBACK in a cell"
TRIAL, TRIAL_ANSWER = "=PW_PAYBACK({-100;50;50})", "2"

# VBA support makes Calc pass ranges, not values, so that a blank cell is not taken for zero. Basic
# cannot make an error value, so a failure to reach Python is shown as text.
_BASIC = f"""\
Option VBASupport 1

Private Function WhyNoPython()
    Const PROVIDER = "com.sun.star.script.provider.ScriptProviderForPython"
    WhyNoPython = "{NO_PROVIDER}"
    On Error GoTo known
    If Not GetProcessServiceManager().createContentEnumeration(PROVIDER).hasMoreElements() Then
        Exit Function
    End If
    WhyNoPython = "{OTHER_PYTHON}"
    If Not IsNull(GetProcessServiceManager().createInstance("com.sun.star.loader.Python")) Then
        WhyNoPython = "{NO_BRIDGE}"
    End If
known:
End Function

Private Function Ask(request)
    Dim factory As Object, script As Object, answer, r As Long, c As Long
    On Error GoTo failed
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
    Exit Function
failed:
    Ask = "#VALUE! " & WhyNoPython()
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


def _without_layout(module: str) -> list[str]:
    """LibreOffice saves a module again with other tags, escapes and line ends."""
    return unescape(re.sub("<[^>]*>", "", module), _QUOTES).split()


def bridge_script() -> str:
    source = files("paywatt_excel.addin").joinpath("bridge.py").read_text("utf-8")
    return f"# {MARK}\n" + source.replace('PYTHON = ""', f"PYTHON = {sys.executable!a}", 1)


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
        return path.is_file() and MARK in unescape(path.read_text("utf-8", "replace"), _QUOTES)

    @property
    def is_installed(self) -> bool:
        return any(map(self._is_ours, self._files))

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
        said = [f"Wrote {path}" for path in self._files]
        if (program := soffice.find_program()) and not soffice.has_script_provider(program):
            said.append(NO_PROVIDER)
        return [*said, "Restart LibreOffice from the desktop, and try =PW_PAYBACK({-100;60;60})."]

    def _make_profile(self) -> None:
        """LibreOffice lays out its profile at its first start, over whatever is there."""
        if (program := soffice.find_program()) is None:
            raise InputError.at(
                "", "LibreOffice was not found; install it, or give its profile with --folder."
            )
        environment = soffice.desktop_environment()
        soffice.run(program, self.profile, "--terminate_after_init", environment=environment)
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
        program = soffice.find_program()
        found = [Check(bool(program), "LibreOffice is installed", "Install LibreOffice Calc.")]
        if program:
            can_run = soffice.has_script_provider(program)
            found.append(Check(can_run, "It can run Python scripts", NO_PROVIDER))
        found += self._checks_of_files()
        yield from found
        # A call could only fail for a reason that has just been given.
        if program and all(check.passed for check in found):
            yield from self._checks_of_a_call(program)

    def _checks_of_a_call(self, program: str) -> Iterator[Check]:
        usual = soffice.desktop_environment()
        shown = soffice.shown_by(TRIAL, program, self.profile, usual)
        if shown != TRIAL_ANSWER:
            yield Check(False, _ANSWERS, self._why_not(shown, program))
            return
        yield Check(True, _ANSWERS)
        if usual != dict(os.environ):
            shown = soffice.shown_by(TRIAL, program, self.profile, os.environ)
            subject = "It does so when it is started from this terminal"
            yield Check(shown == TRIAL_ANSWER, subject, OTHER_PYTHON, is_advice=True)

    def _why_not(self, shown: str, program: str) -> str:
        if shown == "#VALUE!":
            environment = soffice.desktop_environment()
            shown = soffice.shown_by("=PW_ERROR()", program, self.profile, environment)
        if shown and not re.fullmatch(r"#\S+", shown):
            return shown.removeprefix("#VALUE! ")
        return (
            f"The cell showed {shown or 'nothing'}. See that Calc is installed, and that no "
            f"macro of your own is named like a PW_ function. {REINSTALL}"
        )

    def _checks_of_files(self) -> Iterator[Check]:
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
                _without_layout(basic_module()) == _without_layout(source),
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
