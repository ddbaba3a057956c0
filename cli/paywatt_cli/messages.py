"""What the command says on standard error."""

import logging
import os
import re

from rich.console import Console
from rich.text import Text

from paywatt.errors import PaywattError

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    r"""Control characters in a user's text would be commands to the terminal.

    >>> printable("Shop\x1b[2J")
    'Shop\\x1b[2J'
    """
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def notify(message: str) -> None:
    Console(stderr=True).print(Text(printable(message)), soft_wrap=True)


def tell_of_compiling() -> None:
    """A first run takes far longer than any other, and should say why."""

    class Notifier(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            notify(record.getMessage())

    log = logging.getLogger("paywatt.compiling")
    log.setLevel(logging.INFO)
    log.addHandler(Notifier())


def report_failure(error: Exception) -> None:
    """With no traceback, unless PAYWATT_DEBUG asks for that of an unexpected error."""
    if isinstance(error, PaywattError):
        notify(str(error))
    elif os.environ.get("PAYWATT_DEBUG"):
        raise error
    else:
        notify(
            f"paywatt failed unexpectedly ({type(error).__name__}: {error}). Set PAYWATT_DEBUG=1 "
            "for details to report."
        )
