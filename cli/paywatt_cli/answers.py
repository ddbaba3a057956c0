"""Commands that answer one question."""

import json
from pathlib import Path
from typing import Annotated

import typer

import paywatt
from paywatt.errors import InputError
from paywatt.readers.source import FILES_READ
from paywatt.saving import replacing
from paywatt_cli.arguments import (
    Example,
    File,
    Json,
    Output,
    OutputOrPaper,
    Set,
    check_output,
    pairs_of,
    source_of,
)
from paywatt_cli.display import deliver
from paywatt_cli.messages import notify
from paywatt_cli.progress import if_slow, progress_bar
from paywatt_cli.watching import Watcher

XLSX, GEOJSON = (".xlsx",), (".geojson", ".json")
WITH_PAPER = (".xlsx", ".docx")
METER = "Meter data: CSV, xlsx, NEM12 or Green Button XML, or a zip or a folder of them."


def run(
    file: Annotated[
        Path | None,
        typer.Argument(help="A .toml file, a filled-in .xlsx, or REopt .json.", show_default=False),
    ] = None,
    example: Example = None,
    changes: Set = None,
    output: OutputOrPaper = None,
    as_json: Json = False,
    solver: Annotated[
        str | None, typer.Option(metavar="auto|piqp|highs|cbc", help="How to solve it.")
    ] = None,
    reopt: Annotated[
        bool, typer.Option("--reopt", help="Print JSON under REopt's output names.")
    ] = False,
    watch: Annotated[
        bool, typer.Option("--watch", help="Stay loaded, and answer again at each save of FILE.")
    ] = False,
) -> None:
    """Size PV, a battery and a generator for a site, and value them."""
    check_output(output, (*WITH_PAPER, ".xlsm"), file)
    source, pairs = source_of(file, example), pairs_of("--set", changes)

    def answer() -> "paywatt.SizingResult":
        with if_slow("Starting") as progress:
            return paywatt.run(source, pairs, solver=solver, progress=progress)

    def show(result: "paywatt.SizingResult", workbook: Path | None = None) -> None:
        deliver(result, as_json or reopt, workbook, result.to_reopt() if reopt else None)

    if not watch:
        show(answer(), output)
    elif example:
        raise InputError.at("--watch", "needs a FILE; make one with 'paywatt template sizing'")
    else:
        Watcher(source, output, answer, show).run()


def payback(
    file: File = None,
    example: Example = None,
    changes: Set = None,
    output: OutputOrPaper = None,
    as_json: Json = False,
) -> None:
    """Payback of PV with and without a battery, from a year's minutes of outage (SAIDI)."""
    check_output(output, WITH_PAPER, file)
    with if_slow("Working out the payback"):
        result = paywatt.saidi_payback(source_of(file, example), pairs_of("--set", changes))
    deliver(result, as_json, output)


def compare(
    file: File = None,
    example: Example = None,
    changes: Set = None,
    output: OutputOrPaper = None,
    as_json: Json = False,
) -> None:
    """Rank resilience options of any technology by NPV."""
    check_output(output, WITH_PAPER, file)
    with if_slow("Comparing the options"):
        result = paywatt.compare(source_of(file, example), pairs_of("--set", changes))
    deliver(result, as_json, output)


def community(
    file: File = None,
    example: Example = None,
    changes: Set = None,
    output: Output = None,
    as_json: Json = False,
    geojson: Annotated[
        Path | None, typer.Option(help="Also write the homes and their risk for GIS.")
    ] = None,
) -> None:
    """Find which clusters of homes make enough solar energy after a disaster."""
    check_output(output, XLSX, file)
    check_output(geojson, GEOJSON, file)
    with progress_bar() as progress:
        result = paywatt.community_risk(
            source_of(file, example), pairs_of("--set", changes), progress=progress
        )
    try:
        if geojson:
            check_output(geojson, GEOJSON, *set(FILES_READ))
            with replacing(geojson) as temporary:
                temporary.write_text(json.dumps(result.to_geojson()), "utf-8")
            notify(f"Wrote {geojson}")
    finally:
        deliver(result, as_json, output)


def bill(
    load: Annotated[Path, typer.Argument(help=METER, show_default=False)],
    tariff: Annotated[
        Path,
        typer.Argument(help="A URDB .json record, or a site's .toml or .xlsx.", show_default=False),
    ],
    changes: Set = None,
    output: Output = None,
    as_json: Json = False,
) -> None:
    """Work out a year's bill, on the load's own calendar."""
    check_output(output, XLSX, load, tariff)
    with if_slow(f"Reading {load}"):
        result = paywatt.bill(load, tariff, pairs_of("--set", changes))
    deliver(result, as_json, output)


def inspect(
    file: Annotated[
        list[Path], typer.Argument(help=f"{METER} Several make one history.", show_default=False)
    ],
    changes: Set = None,
    output: Output = None,
    as_json: Json = False,
    prices: Annotated[bool, typer.Option("--prices", help="The file holds prices.")] = False,
) -> None:
    """Show what was understood from a meter file, or from a file of prices."""
    check_output(output, XLSX, *file)
    read = paywatt.inspect_prices if prices else paywatt.inspect
    with if_slow(f"Reading {file[0]}"):
        result = read(file, pairs_of("--set", changes))
    deliver(result, as_json, output)
