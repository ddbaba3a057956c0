"""Results on standard output; progress and notices on standard error."""

import json
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

import paywatt
from paywatt.readers.source import FILES_READ
from paywatt.results import Result
from paywatt_cli.arguments import check_not_an_input
from paywatt_cli.messages import notify, printable
from paywatt_cli.progress import if_slow

LONG_DESCRIPTION = 40
_LEADS = {
    "check": ("Warning: ", "bold red"),
    "warning": ("Warning: ", "yellow"),
    "info": ("Note: ", "dim"),
}


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def deliver(result: Result, as_json: bool, output: Path | None, document: Any = None) -> None:
    """Write first, since a reader such as `head` may close the pipe and so end the program.

    If the file cannot be written, the answer is printed all the same.
    """
    try:
        if output:
            _write(result, output)
    finally:
        if as_json:
            print_json(document or result.to_dict())
        else:
            _print_summary(result)
    if output:
        notify(f"Wrote {output}")


def _write(result: Result, output: Path) -> None:
    check_not_an_input(output, *set(FILES_READ))
    with if_slow(f"Writing {output}"):
        from paywatt_excel import save_report

        save_report(result, output)


def _print_summary(result: Result) -> None:
    console = Console()
    console.print(Text(printable(result.headline()), "bold"))
    for block in result.summary():
        header, *rows = ([*map(printable, row)] for row in block)
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=len(header) > 6)
        needed = 2
        for index, heading in enumerate(header):
            # Wrap between words only: a number split over two lines would be misread.
            words = " ".join([heading, *(row[index] for row in rows)]).split()
            width = max(map(len, words), default=0)
            # Beside long descriptions, a heading wraps so that they get the room.
            widest = max([width, *(len(row[index]) for row in rows)])
            is_tight = index and any(len(row[0]) > LONG_DESCRIPTION for row in rows)
            table.add_column(
                Text(heading),
                justify="right" if index else "left",
                min_width=width,
                width=widest if is_tight else None,
            )
            needed += width + 3
        for row in rows:
            table.add_row(*map(Text, row))
        Console(width=max(console.width, needed)).print(table)
    notes = result.notes
    # By its name, so that the other commands need not import the optimizer.
    if type(result).__name__ == "SizingResult":
        notes = tuple(note for note in notes if note.severity != "info")
    for note in notes:
        console.print(Text.assemble(_LEADS[note.severity], printable(note.text)))
    if routine := len(result.notes) - len(notes):
        console.print(Text(f"Routine notes, in the workbook and in --json: {routine}", "dim"))
    console.print(Text(f"paywatt {paywatt.__version__}", "dim"))
