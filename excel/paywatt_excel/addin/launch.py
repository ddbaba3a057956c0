"""How Python is started for Excel on Windows. Run as a program, this makes one real call."""

import ctypes
import sys
from importlib.metadata import version
from pathlib import Path, PurePath
from typing import Any

from paywatt import InputError

SERVER = "paywatt_excel.addin.server"
ARGUMENTS = f"-E -P -m {SERVER} $(CLSID)"
"""-E and -P keep PYTHONPATH and Excel's current folder out of imports. The DLL fills in the rest.

There is no shell in between, so the DLL sees at once if Python dies.
"""
START_IF_NEEDED = 1


def dll_name(bits: int) -> str:
    return f"xlwings{bits}-{version('xlwings')}.dll"


def find_dll(bits: int) -> Path | None:
    beside = (folder / dll_name(bits) for folder in Path(sys.executable).parents[:2])
    return next(filter(Path.exists, beside), None)


def command(python: str) -> str:
    return f'"{python}" {ARGUMENTS}'


def interpreter() -> str:
    """This Python's path in a form that the DLL can start.

    The DLL takes only the letters of the system's code page, and reads `$(` as its own.
    """
    path = sys.executable
    if sys.platform == "win32" and not _is_plain(path):
        # The 8.3 short name is usually free of such letters.
        short = ctypes.create_unicode_buffer(32_768)
        ctypes.windll.kernel32.GetShortPathNameW(path, short, len(short))
        if not (short.value and _is_plain(short.value)):
            raise InputError.at(
                PurePath(path).parent,
                "has letters that Excel cannot pass to Python; make the environment in a folder "
                r"such as C:\paywatt",
            )
        path = short.value
    return path


def _is_plain(path: str) -> bool:
    return "$(" not in path and path.encode("mbcs", "replace").decode("mbcs") == path


def activate(dll: Any, command_line: str) -> Any:
    """The COM server, as the VBA gets it from the loaded DLL."""
    from importlib import import_module

    com, client = import_module("pythoncom"), import_module("win32com.client.dynamic")

    class Variant(ctypes.Structure):
        _fields_ = (("kind", ctypes.c_uint64), ("value", ctypes.c_void_p * 2))

    result = Variant()
    if dll.XLPyDLLActivateAuto(ctypes.byref(result), command_line.encode("mbcs"), START_IF_NEEDED):
        raise OSError(ctypes.wstring_at(result.value[0]))
    return client.DumbDispatch(com.ObjectFromAddress(result.value[0], com.IID_IDispatch))


if __name__ == "__main__" and sys.platform == "win32":
    library = ctypes.WinDLL(str(find_dll(8 * ctypes.sizeof(ctypes.c_void_p))))
    try:
        server = activate(library, command(interpreter()))
    except OSError as error:
        sys.exit(" ".join(str(error).split()))
    print(server.CallUDF(SERVER, "answer", ("PW_PAYBACK", "", ((-100.0, 50.0, 50.0),))))
