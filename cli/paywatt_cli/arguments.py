"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from paywatt.errors import InputError

File = Annotated[
    Path | None,
    typer.Argument(help="Inputs: a .toml file or a filled-in .xlsx.", show_default=False),
]
Example = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="In place of FILE: school, hospital, home, shop, superstore, clinic or town.",
    ),
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change an input. Repeat for more."),
]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", help="Also write this .xlsx workbook.")
]
OutputOrPaper = Annotated[
    Path | None,
    typer.Option("--output", "-o", help="Also write this .xlsx workbook, or .docx decision paper."),
]
Json = Annotated[
    bool, typer.Option("--json", help="Print JSON, and nothing else, on standard output.")
]
Workers = Annotated[int | None, typer.Option(help="Processes to use. All cores by default.")]


def source_of(file: Path | None, example: str | None) -> Path:
    if file and not example:
        return file
    if example and not file:
        from paywatt.readers.documents import example_path

        return example_path(example)
    raise InputError.at("", "Give either a FILE or --example NAME.")


def pairs_of(option: str, given: list[str] | None) -> dict[str, Any]:
    pairs = {}
    for pair in given or ():
        key, equals, value = pair.partition("=")
        if not equals or not key.strip():
            raise InputError.at(f"{option} {pair}", "expected KEY=VALUE")
        pairs[key.strip()] = value
    return pairs


def check_output(output: Path | None, suffixes: tuple[str, ...], *inputs: Path | None) -> None:
    """Before any work is done: a usable name, and not that of an input."""
    if output is None:
        return
    from paywatt_excel.reports import check_suffix

    check_suffix(output, *suffixes)
    if not output.parent.is_dir():
        raise InputError.at(output, f"the folder {output.parent} does not exist")
    check_not_an_input(output, *inputs)


def check_not_an_input(output: Path, *inputs: Path | None) -> None:
    if output.exists() and any(file and file.exists() and output.samefile(file) for file in inputs):
        raise InputError.at(
            output, "is an input, and inputs are never overwritten; choose another name"
        )
