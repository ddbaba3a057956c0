"""The add-in as Excel is told of it: its functions, from the registry, and its manifest."""

from importlib.resources import files
from string import Template
from typing import Any

import paywatt
from paywatt_excel.functions import FUNCTIONS
from paywatt_excel.functions.registry import Function
from paywatt_excel.office.home import Address

NAMESPACE = "PW"
"""Excel puts a dot after it, so PW_NPV is PW.NPV there."""
_ANY_BLOCK = {"type": "any", "dimensionality": "matrix"}


def id_of(name: str) -> str:
    return name.removeprefix(f"{NAMESPACE}_")


def with_dots(text: str) -> str:
    """Text that names functions as the Mac does.

    >>> with_dots("PW_ERROR on PW_OPTIMIZE")
    'PW.ERROR on PW.OPTIMIZE'
    """
    return text.replace(f"{NAMESPACE}_", f"{NAMESPACE}.")


def metadata() -> dict[str, Any]:
    # Without the first, an argument that holds an error would never reach PW_ERROR.
    return {"allowErrorForDataTypeAny": True, "functions": [*map(_described, FUNCTIONS.values())]}


def _described(function: Function) -> dict[str, Any]:
    parameters = [
        {"name": name, "description": with_dots(declared.help), **_ANY_BLOCK}
        | ({"optional": True} if name in function.defaults else {})
        for name, declared in function.arguments.items()
    ]
    return {
        "id": id_of(function.name),
        "name": id_of(function.name),
        "description": with_dots(function.help),
        "parameters": parameters,
        "result": _ANY_BLOCK,
        # The script looks up an argument's cells, to tell a blank from a 0.
        "options": {"cancelable": True, "requiresParameterAddresses": True},
    }


def ranges_by_id() -> dict[str, list[bool]]:
    """For each argument, whether it is taken whole, so that its blank end may be left off."""
    return {
        id_of(name): [declared.kind == "range" for declared in function.arguments.values()]
        for name, function in FUNCTIONS.items()
    }


def manifest(address: Address) -> str:
    """It holds the token, so it is never served."""
    template = Template(files(__package__).joinpath("manifest.xml").read_text("utf-8"))
    return template.substitute(
        # Office takes no version below 1.
        version=f"1.{paywatt.__version__}",
        origin=address.origin,
        pane=f"{address.origin}/pane.html?token={address.token}",
        namespace=NAMESPACE,
    )
