"""The VBA of a built add-in or live workbook, run in pyOpenVBA's interpreter.

The interpreter cannot call a DLL or the registry, so those calls go to `windows`: the real thing
under Wine, and elsewhere a stand-in in front of xlwings' real Python half.
"""

import ctypes
import ntpath
import os
import re
import sys
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from pathlib import Path

from pyopenvba import ExcelFile
from pyopenvba.apps.excel import Application, ExcelApplication, Workbook
from pyopenvba.interpreter import _values as vba
from pyopenvba.interpreter._objects import MemberSpec, VBAObject, method
from pyopenvba.vba import VBAModuleKind

from paywatt_excel.addin import launch, settings
from tests.support import xlwings_host

SKIPPED = vba.MISSING
VALUE, NUM, NA = (vba.VBAErrorValue(number) for number in (2015, 2036, 2042))
IS_WINE = sys.platform == "win32" and "WINEPREFIX" in os.environ
PYTHON = launch.interpreter() if IS_WINE else "C:\\Zoë & Co\\Scripts\\python.exe"
_DECLARE = re.compile(r'Private Declare PtrSafe Function (\w+) Lib "([^"]+)".*')
_IN_PLACE_OF_DECLARES = """
Private Function LoadLibraryA(ByVal fileName As String) As Long
    LoadLibraryA = Outside.Load(fileName)
End Function
Private Function XLPyDLLActivateAuto(ByRef result, ByVal commandLine As String, ByVal mode As Long)
    XLPyDLLActivateAuto = Outside.Activate("{library}", commandLine, mode)
    If XLPyDLLActivateAuto = 0 Then Set result = Outside.Result() Else result = Outside.Result()
End Function
"""
_MISSING_FROM_THE_INTERPRETER = """
Function GetSetting(application, section, key, fallback)
    GetSetting = Outside.ReadSetting(application & "/" & section, key, fallback)
End Function
Sub SaveSetting(application, section, key, setting)
    Outside.WriteSetting application & "/" & section, key, setting
End Sub
Function CurDir()
    CurDir = Outside.Folder()
End Function
"""


class RealWindows:
    read, write = staticmethod(settings.read), staticmethod(settings.write)

    def __init__(self):
        self.commands = []

    def load(self, path):
        return bool(ctypes.windll.kernel32.LoadLibraryA(path.encode("mbcs")))

    def activate(self, library, command):
        self.commands.append(command)
        # VBA asks for the library by its bare name, and gets the one that is loaded.
        return launch.activate(ctypes.WinDLL(library), command)

    def close(self):
        pass


class MockWindows:
    """As the DLL does, it keeps one Python for each command."""

    def __init__(self):
        self.commands, self.registry, self._servers = [], {}, {}
        self.read, self.write = self.registry.get, self.registry.__setitem__

    def load(self, path):
        return path == ntpath.join("C:\\Zoë & Co", launch.dll_name(64))

    def activate(self, library, command):
        self.commands.append(command)
        if library != launch.dll_name(64) or not command.startswith(f'"{PYTHON}" '):
            raise OSError("Could not create Python process.")
        if command not in self._servers:
            self._servers[command] = xlwings_host.Server()
        return self._servers[command]

    def close(self):
        for server in self._servers.values():
            server.close()


Windows = RealWindows if IS_WINE else MockWindows


def to_com(value):
    """What VBA's value is on the far side of COM. An object would fail to convert."""
    if isinstance(value, vba.VBAArray):
        items = [*map(to_com, value.items)]
        if value.dimensions == 1:
            return tuple(items)
        height = value.bounds[0][1] - value.bounds[0][0] + 1
        return tuple(tuple(items[row::height]) for row in range(height))
    if isinstance(value, vba.VBAErrorValue) or value is SKIPPED:
        # pywin32 can receive an error value, which it gives as this number, but cannot send one.
        return (0x80020004 if value is SKIPPED else 0x800A0000 + value.number) - 2**32
    if isinstance(value, vba.VBADate):
        return value.to_datetime()
    if value is vba.EMPTY or isinstance(value, str | bool):
        return None if value is vba.EMPTY else value
    assert isinstance(value, int | float | Decimal), value
    return float(value)


def to_vba(value, base=0):
    if not isinstance(value, list | tuple):
        if isinstance(value, datetime):
            return vba.VBADate.from_datetime(value)
        return vba.EMPTY if value is None else value
    if not isinstance(value[0], list | tuple):
        return vba.VBAArray([(base, base + len(value) - 1)], items=[*map(to_vba, value)])
    bounds = [(base, base + len(value) - 1), (base, base + len(value[0]) - 1)]
    by_column = [to_vba(cell) for column in zip(*value, strict=True) for cell in column]
    return vba.VBAArray(bounds, items=by_column)


def as_shown(value):
    """The rows that Excel would show. It takes a list for a row, and Empty for 0."""
    if not isinstance(value, vba.VBAArray):
        return [[0 if value is vba.EMPTY else value]]
    height = value.bounds[0][1] - value.bounds[0][0] + 1 if value.dimensions == 2 else 1
    return [[as_shown(cell)[0][0] for cell in value.items[row::height]] for row in range(height)]


class _Server(VBAObject):
    def __init__(self, server, sent):
        self._server, self._sent = server, sent

    @method
    def CallUDF(self, module, name, arguments):
        self._sent.append(to_com(arguments))
        try:
            return to_vba(self._server.CallUDF(module, name, self._sent[-1]))
        except Exception as error:
            raise vba.error(440, str(error)) from error


class _Outside(VBAObject):
    def __init__(self, windows, sent):
        self._windows, self._sent = windows, sent

    @method
    def Load(self, path):
        return vba.VBAInt(self._windows.load(path), "Long")

    @method
    def Activate(self, library, command, mode):
        assert mode == launch.START_IF_NEEDED
        try:
            self._result = _Server(self._windows.activate(library, command), self._sent)
        except OSError as error:
            self._result = str(error)
        return vba.VBAInt(isinstance(self._result, str), "Long")

    @method
    def Result(self):
        return self._result

    @method
    def ReadSetting(self, section, key, fallback):
        assert section == f"{settings.APPLICATION}/{settings.SECTION}"
        return self._windows.read(key) or fallback

    @method
    def WriteSetting(self, section, key, setting):
        assert section == f"{settings.APPLICATION}/{settings.SECTION}"
        self._windows.write(key, setting)

    @method
    def Folder(self):
        return str(Path.cwd())


def _macro_options(application, macro, description, category, arguments):
    """As Excel is reported to, it refuses while the workbook is hidden."""
    if application.refusals or application.vba_get("ThisWorkbook").is_hidden:
        application.refusals = max(application.refusals - 1, 0)
        raise vba.error(1004, "Cannot edit a macro on a hidden workbook.")
    application.described[macro] = description, category, list(arguments.items)


Application.vba_add_member(MemberSpec("Caller", "property", lambda host: host.calling_cell))
Application.vba_add_member(
    MemberSpec(
        "MacroOptions",
        "method",
        _macro_options,
        parameters=("Macro", "Description", "Category", "ArgumentDescriptions"),
    )
)
Application.vba_add_member(
    MemberSpec("OnTime", "method", lambda host, _, name: host.timers.append(name), varargs=True)
)
Workbook.vba_add_member(
    MemberSpec(
        "IsAddin",
        "property",
        lambda host: host.is_hidden,
        lambda host, value: setattr(host, "is_hidden", value),
    )
)


@dataclass(frozen=True)
class At:
    """An argument that refers to cells, by address or name."""

    address: str


class Excel:
    """`sent` holds each request that crossed to Python."""

    def __init__(self, file, windows):
        is_addin = file.suffix == ".xlam"
        self.app = ExcelApplication() if is_addin else ExcelApplication.open(file, with_vba=False)
        self.book = self.app.add_workbook() if is_addin else self.app.workbook
        self.book.is_hidden, self.sent, self._next_column = is_addin, [], 100
        self.application = self.app.application
        self.application.refusals, self.application.described, self.application.timers = 0, {}, []
        host, outside = self.app.interpreter.host, _Outside(windows, self.sent)
        known = host.global_object
        host.global_object = lambda name: outside if name == "outside" else known(name)
        self.app.add_module(_MISSING_FROM_THE_INTERPRETER, name="Missing")
        with ExcelFile(file) as built:
            for module in built.vba_project().modules:
                self._add(module)

    def _add(self, module):
        source, kind = module.source, "class"
        if module.name.startswith("Sheet"):
            return
        if module.kind is VBAModuleKind.standard or module.name == "ThisWorkbook":
            kind = "document" if module.name == "ThisWorkbook" else "standard"
        if declared := _DECLARE.findall(source):
            library = next(library for name, library in declared if name == "XLPyDLLActivateAuto")
            source = _DECLARE.sub("", source) + _IN_PLACE_OF_DECLARES.format(library=library)
        self.app.add_module(source, name=module.name, kind=kind)

    def open(self):
        """Run what Excel runs as it opens the file, and then whatever that set a timer for."""
        code, timers = self.book.vba_document, self.application.timers
        timers.append("Workbook_Open")
        while timers:
            procedure = code.module.procedure(timers.pop().rpartition(".")[2])
            self.app.interpreter.call(procedure, code.module, [], {}, me=code)

    def range(self, address):
        return self.application.vba_get("Range", [address])

    def put(self, address, rows):
        block = self.range(address).vba_get("Resize", [len(rows), len(rows[0])])
        block.vba_set("Value", to_vba(rows, 1))
        return At(block.vba_get("Address"))

    def in_cells(self, value):
        """Put a value or rows in spare cells. Text stays text."""
        rows = value if isinstance(value, list) else [[value]]
        rows = [[f"'{cell}" if isinstance(cell, str) else cell for cell in row] for row in rows]
        corner = self.application.vba_get("Cells", [1, self._next_column]).vba_get("Address")
        self._next_column += len(rows[0])
        return self.put(corner, rows)

    def formula(self, name, *arguments, at="Z1", spill=False):
        """The rows that a formula shows. Other arguments than `At` are constants in it."""
        self.application.calling_cell = self.range(at)
        given = [
            self.range(value.address) if isinstance(value, At) else to_vba(value, 1)
            for value in arguments
        ]
        rows = as_shown(self.app.interpreter.run(name, given))
        self.put(at, rows if spill else [rows[0][:1]])
        return rows

    def why(self, at="Z1"):
        return self.formula("PW_ERROR", At(at), at="Y1")[0][0]
