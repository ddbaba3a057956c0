"""The simulations' inner loops, compiled by numba.

They are plain Python on numbers, arrays and named tuples, and run as that with NUMBA_DISABLE_JIT=1.
Numba is loaded only when a loop first runs, and keeps its machine code on disk for later processes.
"""

import hashlib
import logging
import threading
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from types import FunctionType
from typing import Any, ParamSpec, TypeVar, get_type_hints

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.clock import paused

LOG = logging.getLogger("paywatt.compiling")
Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"arcp", "nnan", "nsz"}}
"""These let several starts run at once: a division does not raise, and may become a product, and no
number may be NaN. Sums keep their order."""
machine_code: dict[Any, Any] = {}
"""Numba's dispatcher for each loop that has run."""
_loading = threading.Lock()
_unregistered: list[tuple[Any, dict[str, Any]]] = []
_members: dict[str, dict[type, Any]] = {}
"""The methods and properties of named tuples, by name and class."""


def compilable(function_or_class: Value) -> Value:
    """Let compiled code call this function, or the methods and properties of this named tuple.

    Such calls take no keywords, and no other named tuple may have a field named as a property.
    """
    _unregistered.append((function_or_class, _OPTIONS))
    return function_or_class


def inlined(function_or_class: Value) -> Value:
    """The same for the innermost code, which makes no array or list. Numba then need not count
    the references to the arrays that it reads, which would take most of its time."""
    _unregistered.append((function_or_class, _OPTIONS | {"forceinline": True, "_nrt": False}))
    return function_or_class


def compiled(loop: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Each new mix of types among its arguments compiles it again, which `as_declared` prevents."""

    @wraps(loop)
    def run(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Any:
        if loop in machine_code:
            return machine_code[loop](*arguments, **keywords)
        with paused(), _loading:
            code = _loaded(loop)
            answer = code(*arguments, **keywords)
        machine_code[loop] = code
        return answer

    return run


@compilable
def backward(count: int) -> Ints:
    """As `reversed(range(count))`, inside which the compiler would not run starts side by side."""
    return np.arange(count - 1, -1, -1)


def as_declared(fields: Value) -> Value:
    """A named tuple whose fields have just their declared types: 0.0, say, and not 0."""
    kind: Any = type(fields)
    typed: Value = kind(*(_as(hint, getattr(fields, name)) for name, hint in _hints(kind).items()))
    return typed


_hints = cache(get_type_hints)


def _as(hint: Any, value: Any) -> Any:
    if hint in (float, int, bool):
        return hint(value)
    if dtype := {Floats: np.float64, Ints: np.intp, Bools: np.bool_}.get(hint):
        return np.require(value, dtype, ["C_CONTIGUOUS", "WRITEABLE"])
    return as_declared(value)


def _loaded(loop: Any) -> Any:
    import numba

    _tell_of_compiling()
    while _unregistered:
        _register(*_unregistered.pop())
    # Numba files the code under this name, and by itself would miss a change to another module.
    loop.__qualname__ = f"{loop.__name__}_{_digest_of_sources()}"
    try:
        return numba.njit(loop, cache=True, **_OPTIONS)
    except RuntimeError:  # No folder can be written to.
        return numba.njit(loop, **_OPTIONS)


@cache
def _tell_of_compiling() -> None:
    from numba.core import event

    class FirstTime(event.Listener):  # type: ignore[misc]
        is_told = False

        def on_start(self, started: Any) -> None:
            function = started.data["dispatcher"].py_func
            if not self.is_told and function.__module__.startswith(__package__):
                LOG.info("Compiling the simulations. This takes some seconds, the first time only.")
                self.is_told = True

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", FirstTime())


@cache
def _digest_of_sources() -> str:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    with_loops = b"".join(source for source in sources if __name__.encode() in source)
    return hashlib.sha256(with_loops + Path(__file__).read_bytes()).hexdigest()[:8]


def _register(function_or_class: Any, options: dict[str, Any]) -> None:
    from numba.extending import register_jitable

    if isinstance(function_or_class, FunctionType):
        register_jitable(**options)(function_or_class)
        return
    for name, member in vars(function_or_class).items():
        function = member.fget if isinstance(member, property) else member
        if isinstance(function, FunctionType) and not name.startswith("_"):
            _register(function, options)
            if name not in _members:
                _declare_member(name, isinstance(member, property))
            _members[name][function_or_class] = function


def _declare_member(name: str, is_property: bool) -> None:
    """Numba has one type for all named tuples, so each use looks up its own class's function."""
    from numba import extending, types

    by_class = _members.setdefault(name, {})

    def method(self: Any, *arguments: Any) -> Any:
        def call(self: Any, *arguments: Any) -> Any:
            return function(self, *arguments)

        function: Any = by_class.get(self.instance_class)
        return call if function else None

    def attribute(self: Any) -> Any:
        return by_class.get(self.instance_class)

    if is_property:
        extending.overload_attribute(types.BaseNamedTuple, name, strict=False)(attribute)
    else:
        # Declared for any tuple, it gives way to another named tuple's field of the same name.
        extending.overload_method(
            types.BaseTuple, name, jit_options=_OPTIONS | {"forceinline": True}
        )(method)
