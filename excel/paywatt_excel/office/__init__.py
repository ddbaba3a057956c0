"""The Office.js add-in for Excel for Mac, and the server that it calls."""

from importlib.util import find_spec

from paywatt import InputError


def require_the_extra() -> None:
    if not (find_spec("aiohttp") and find_spec("cryptography")):
        raise InputError.at(
            "",
            "Excel for Mac needs two more packages. In paywatt's folder, run: pip install '.[mac]'",
        )
