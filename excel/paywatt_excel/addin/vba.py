"""The VBA of the add-in and of the live workbook.

A formula can call any function of a standard module, so the only one holds the `PW_` functions and
nothing else. The rest is in classes, whose text is in `macros`.
"""

import io
import re
import zipfile
from importlib.resources import files
from pathlib import Path
from typing import Any

from paywatt_excel.addin import MARK, launch, settings
from paywatt_excel.functions import FUNCTIONS
from paywatt_excel.functions.registry import Argument, Function

WRAPPERS, LAUNCHER, CALLER = "PaywattFunctions", "PaywattLauncher", "PaywattCaller"
WORKBOOK = "ThisWorkbook"


def literal(text: str) -> str:
    """Any text as a VBA expression in plain ASCII."""
    parts = []
    for plain, other in re.findall(r"([ -~]{1,200})|(.)", text, re.DOTALL):
        if plain:
            parts.append('"' + plain.replace('"', '""') + '"')
        else:
            # ChrW takes a UTF-16 code unit, and some characters need two.
            units = memoryview(other.encode("utf-16-le")).cast("H")
            parts += [f"ChrW({unit})" for unit in units]
    # VBA allows 1,023 characters in a line, and 24 continuations.
    lines = [""]
    for part in parts or ['""']:
        if len(lines[-1]) > 500:
            lines.append(part)
        elif lines[-1]:
            lines[-1] += f" & {part}"
        else:
            lines[-1] = part
    return " & _\n        ".join(lines)


def signature(function: Function) -> str:
    names = (
        f"Optional {name}" if name in function.defaults else name for name in function.arguments
    )
    return f"Function {function.name}({', '.join(names)})"


def _kind_letter(declared: Argument) -> str:
    """How the VBA sends an argument: as Keyed columns, as a Range, or as Values."""
    if declared.is_keyed_columns:
        return "K"
    return "R" if declared.kind == "range" else "V"


def _wrapper(function: Function) -> str:
    name = function.name
    kinds = "".join(map(_kind_letter, function.arguments.values()))
    call = f'{name} = Link.Answer("{name}", "{kinds}", Array({", ".join(function.arguments)}))'
    if name == "PW_ERROR":
        # The VBA keeps each cell's reason, where Python knows only the latest ones.
        call = f'{name} = Link.ReasonFor(cell)\n    If {name} = "" Then {call}'
    return f"Public {signature(function)}\n    {call}\nEnd Function\n"


def _description(function: Function) -> str:
    arguments = ", _\n        ".join(literal(given.help) for given in function.arguments.values())
    return (
        f'    Describe "{function.name}", {literal(function.help)}, Array( _\n        {arguments})'
    )


def _setting(name: str) -> str:
    return f'"{settings.APPLICATION}", "{settings.SECTION}", "{name}"'


def modules(interpreter: str, is_addin: bool) -> dict[str, str]:
    """Each module's source. A live workbook prefers the Python of the machine that opens it."""
    python, remedy = literal(interpreter), "Close Excel, and run 'paywatt excel install'."
    if not is_addin:
        python = f"GetSetting({_setting(settings.PYTHON)}, {python})"
        remedy = (
            "Run 'paywatt excel install', or renew this workbook's macros with 'paywatt run "
            "THIS.xlsm -o NEW.xlsm'."
        )
    # Each of these stands in the macros as @name.
    filling = {
        "dll32": launch.dll_name(32),
        "dll64": launch.dll_name(64),
        "interpreter": python,
        "arguments": launch.ARGUMENTS,
        "server": launch.SERVER,
        "remedy": remedy,
        "help_setting": _setting(settings.ADDIN_HELP if is_addin else settings.WORKBOOK_HELP),
        "help_is_registered": settings.HELP_IS_REGISTERED,
        "descriptions": "\n".join(map(_description, FUNCTIONS.values())),
    }
    folder = files("paywatt_excel.addin") / "macros"
    sources = {
        name: re.sub(
            r"@(\w+)", lambda mark: filling[mark[1]], (folder / f"{name}.cls").read_text("ascii")
        )
        for name in (LAUNCHER, CALLER, WORKBOOK)
    }
    header = f"' {MARK}\nOption Explicit\n\nPrivate Link As New {CALLER}\n"
    return sources | {WRAPPERS: "\n".join([header, *map(_wrapper, FUNCTIONS.values())])}


def _add_modules(file: Any, interpreter: str, is_addin: bool) -> None:
    from pyopenvba.vba import VBAModuleKind

    for name, text in modules(interpreter, is_addin).items():
        source = text.replace("\n", "\r\n")
        if name == WORKBOOK:
            file.set_module(name, source)
        else:
            kind = VBAModuleKind.standard if name == WRAPPERS else VBAModuleKind.other
            file.vba_project().add_module(name, source, kind=kind)
    file.save()


def build_addin(path: Path, interpreter: str) -> None:
    from pyopenvba import ExcelFile

    with ExcelFile.create_new(path) as file:
        file.vba_project().delete_module("Module1")
        _add_modules(file, interpreter, is_addin=True)
    # pyOpenVBA's empty add-in names its own author.
    author = rb"(<(?:dc:creator|cp:lastModifiedBy)>)[^<]*"
    path.write_bytes(_edited(path.read_bytes(), "docProps/core.xml", author, rb"\1paywatt"))


def build_workbook(path: Path, xlsx: bytes, interpreter: str) -> None:
    """Write an .xlsx as an .xlsm with the macros in it."""
    from pyopenvba import ExcelFile

    plain = rb"vnd\.openxmlformats-officedocument\.spreadsheetml\.sheet\.main"
    with_macros = b"vnd.ms-excel.sheet.macroEnabled.main"
    path.write_bytes(_edited(xlsx, "[Content_Types].xml", plain, with_macros))
    with ExcelFile(path) as file:
        file.add_vba_project()
        _add_modules(file, interpreter, is_addin=False)


def _edited(package: bytes, part: str, pattern: bytes, replacement: bytes) -> bytes:
    """An Office file with a pattern replaced in one of its parts."""
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(package)) as source,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        for name in source.namelist():
            content = source.read(name)
            copy.writestr(name, re.sub(pattern, replacement, content) if name == part else content)
    return stream.getvalue()
