"""The `paywatt` command. Exit status: 0 done, 2 bad input, 3 no feasible design, else 1."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

import paywatt
from paywatt.errors import InfeasibleError, InputError, ServiceError
from paywatt.readers.source import FILES_READ
from paywatt_cli import answers, interview, setup, studies
from paywatt_cli.messages import report_failure, tell_of_compiling

OBJECTS_BETWEEN_COLLECTIONS = 200_000

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    interview.new, answers.run, answers.payback, answers.compare, answers.community, studies.ladder,
    studies.sweep, studies.batch, answers.bill, answers.inspect, setup.template, setup.serve,
):  # fmt: skip
    app.command()(command)
app.add_typer(setup.excel, name="excel")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"paywatt {paywatt.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Does solar with a battery or generator pay back once outages count, and how big should it be?

    Try: paywatt new, or paywatt run --example school -o school.xlsx
    """


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console's code page may lack a currency's symbol, which must not lose the answer.
            stream.reconfigure(errors="replace")
    FILES_READ.clear()
    if arguments is None:
        # Loading libraries makes many objects and little garbage, and none needs finding at exit.
        gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
        tell_of_compiling()
    try:
        app(arguments, prog_name="paywatt")
    except Exception as error:
        report_failure(error)
        sys.exit(_exit_status(error))


def _exit_status(error: Exception) -> int:
    # A web service that is down is no fault of the input, and a later run may work.
    if isinstance(error, InputError) and not isinstance(error, ServiceError):
        return 2
    return 3 if isinstance(error, InfeasibleError) else 1
