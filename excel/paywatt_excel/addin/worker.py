"""Answers LibreOffice's calls: a line of JSON in, a line of JSON out, until its input closes."""

import json
import os
import sys
from typing import Any

from paywatt import InputError
from paywatt_excel.functions import FUNCTIONS, call_by_name
from paywatt_excel.functions.cells import Rows
from paywatt_excel.functions.registry import Function


def answer(function: Function, arguments: list[Any]) -> Rows:
    """Call a function, allowing for the way that Calc sends skipped arguments.

    Calc sends a skipped argument as a plain 0, just like a typed 0. A cell's 0 comes inside a list.
    """
    last = max((index for index, value in enumerate(arguments) if value != ""), default=0)
    for index, (name, declared) in enumerate(function.arguments.items()):
        # Only an optional argument before the last given one can have been skipped.
        if index >= last or arguments[index] != 0 or name not in function.defaults:
            continue
        if declared.kind in ("range", "series", "text"):
            arguments[index] = ""
        elif function.defaults[name] != 0:
            cause = (
                'is 0 or skipped, which LibreOffice cannot tell apart; write "" for the '
                'default, or "0"'
            )
            return [[function.fault(InputError.at(name, cause))]]
    return function(*arguments)


def serve() -> None:
    # Whatever a library prints must not be taken for an answer.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    for line in sys.stdin:
        name, arguments = json.loads(line)
        rows = answer(FUNCTIONS[name], arguments) if name in FUNCTIONS else call_by_name(name, ())
        print(json.dumps(rows), file=answers, flush=True)


if __name__ == "__main__":
    serve()
