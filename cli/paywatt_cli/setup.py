"""Commands that make starter files and set up the add-in."""

from pathlib import Path
from typing import Annotated

import typer

from paywatt.errors import InputError
from paywatt_cli.arguments import Example, Set, pairs_of
from paywatt_cli.messages import notify
from paywatt_cli.progress import if_slow

excel = typer.Typer(
    help="Set up the worksheet functions for Excel or LibreOffice.", no_args_is_help=True
)
LibreOffice = Annotated[
    bool, typer.Option("--libreoffice", help="For LibreOffice Calc, not Excel.")
]
Folder = Annotated[
    Path | None,
    typer.Option(help="Excel's start-up folder, or LibreOffice's profile, if not the usual one."),
]


def template(
    name: Annotated[
        str,
        typer.Argument(help="sizing, payback, options, community or sites.", show_default=False),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The .xlsx or .toml file to write.")
    ],
    example: Example = None,
    changes: Set = None,
    live: Annotated[
        bool,
        typer.Option("--live", help="An .xlsm that re-sizes as inputs change (Windows Excel)."),
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a starter workbook or TOML file."""
    from paywatt_excel import save_template

    if output.exists() and not force:
        raise InputError.at(
            output, "already exists, and may hold your inputs; choose another name or add --force"
        )
    with if_slow(f"Writing {output}"):
        save_template(name, output, example=example, changes=pairs_of("--set", changes), live=live)
    notify(f"Wrote {output}")


def serve() -> None:
    """Answer the add-in of Excel for Mac. 'paywatt excel install' starts this at each login."""
    from paywatt_excel.office import require_the_extra

    require_the_extra()
    from paywatt_excel.office import home, server

    server.serve(home.Home.of_the_user(), notify)


@excel.command()
def install(libreoffice: LibreOffice = False, folder: Folder = None) -> None:
    """Add the PW_ functions to Excel on Windows or a Mac, or to LibreOffice."""
    from paywatt_excel.addin.hosts import host

    print(*host(libreoffice, folder).install(), sep="\n")


@excel.command()
def uninstall(libreoffice: LibreOffice = False, folder: Folder = None) -> None:
    """Remove what install added, and nothing else."""
    from paywatt_excel.addin.hosts import host

    print(*host(libreoffice, folder).uninstall() or ["Nothing was installed."], sep="\n")


@excel.command()
def doctor(libreoffice: LibreOffice = False, folder: Folder = None) -> None:
    """Call a function through Excel's add-in or LibreOffice, and say how to mend any failure."""
    from paywatt_excel.addin.hosts import hosts_to_check

    has_problems = False
    for host in hosts_to_check(libreoffice, folder):
        for check in host.checks():
            print(check, flush=True)
            has_problems |= check.is_problem
    if has_problems:
        raise typer.Exit(1)


@excel.command()
def freeze(
    file: Annotated[
        Path, typer.Argument(help="A saved .xlsx or .xlsm with PW_ formulas.", show_default=False)
    ],
    output: Annotated[Path, typer.Option("--output", "-o", help="The copy to write.")],
) -> None:
    """Write a copy with values in place of the PW_ functions, for a reader without paywatt."""
    from paywatt_excel.freezing.workbook import freeze_workbook

    print(*freeze_workbook(file, output), sep="\n")
