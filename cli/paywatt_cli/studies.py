"""Commands that make many runs."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import paywatt
from paywatt.errors import InputError
from paywatt.inputs.quantities import parse_amount
from paywatt.inputs.text import parse_number, split_list
from paywatt_cli.answers import WITH_PAPER, XLSX
from paywatt_cli.arguments import (
    Example,
    File,
    Json,
    Output,
    OutputOrPaper,
    Set,
    Workers,
    check_output,
    pairs_of,
    source_of,
)
from paywatt_cli.display import deliver
from paywatt_cli.messages import notify
from paywatt_cli.progress import progress_bar


def _items(option: str, text: str) -> list[str]:
    """On a command line a comma always parts items, unless semicolons do."""
    items = [item.strip() for item in text.split(";" if ";" in text else ",")]
    # "1,000" would be read as the two values 1 and 000.
    if any(len(item) == 3 and item.isdigit() and item.startswith("0") for item in items):
        raise InputError.at(
            f"{option} {text}", "seems to group thousands; part the values with ';'"
        )
    return items


def _range(option: str, key: str, text: str, names: tuple[str, ...]) -> dict[str, Any]:
    parts = text.split(":")
    if len(parts) not in (2, 3):
        raise InputError.at(
            f"{option} {key}={text}", f"expected KEY=LOW:HIGH, or KEY=LOW:HIGH:{names[2].upper()}"
        )
    return {"key": key} | dict(zip(names, parts, strict=False))


def _parsed(option: str, text: str | None, parse: Callable[[str], float]) -> float | None:
    try:
        return None if text is None else parse(text)
    except ValueError as error:
        raise InputError.at(option, f"is {text!r}; {error}") from None


def sweep(
    file: File = None,
    example: Example = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A,B,C", help="Sweep an input; or KEY=LOW:HIGH:STEPS. Twice for a grid."
        ),
    ] = None,
    uncertain: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=LOW:HIGH", help="A range for the tornado and the draws. Repeat for more."
        ),
    ] = None,
    draws: Annotated[
        int | None, typer.Option(help="Monte Carlo draws, with outages drawn year by year.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="For the draws.")] = None,
    within: Annotated[
        float | None,
        typer.Option(metavar="YEARS", help="Report the chance of paying back this soon."),
    ] = None,
    break_even: Annotated[
        list[str] | None, typer.Option(metavar="KEY", help="Find the value at which NPV is zero.")
    ] = None,
    survive: Annotated[
        str | None,
        typer.Option(metavar="HOURS,HOURS", help="The cost of surviving any outage this long."),
    ] = None,
    changes: Set = None,
    workers: Workers = None,
    output: Output = None,
    as_json: Json = False,
) -> None:
    """Sweeps, tornado, break-evens and Monte Carlo, for a site or either calculator."""
    check_output(output, XLSX, file)
    study = {
        "sweep": [
            _range("--vary", key, text, ("low", "high", "steps"))
            if ":" in text and not {",", ";"} & set(text)
            else {"key": key, "values": _items("--vary", text)}
            for key, text in pairs_of("--vary", vary).items()
        ]
        or None,
        "uncertain": [
            _range("--uncertain", key, text, ("low", "high", "distribution"))
            for key, text in pairs_of("--uncertain", uncertain).items()
        ]
        or None,
        "draws": draws,
        "seed": seed,
        "within_years": within,
        "break_even": break_even,
        "survival_hours": survive and _items("--survive", survive),
    }
    given = {f"study.{key}": value for key, value in study.items() if value is not None}
    with progress_bar() as progress:
        result = paywatt.sweep(
            source_of(file, example),
            pairs_of("--set", changes) | given,
            workers=workers,
            progress=progress,
        )
    deliver(result, as_json, output)


def ladder(
    file: File = None,
    example: Example = None,
    values: Annotated[
        str, typer.Option(help="Sets of Bills, Resilience, Climate, Health and Jobs.")
    ] = "B,BR,BRC,BRCH,BRCHJ",
    designs: Annotated[
        str, typer.Option(help="Which designs to compare.")
    ] = "diesel,hybrid,renewable",
    changes: Set = None,
    workers: Workers = None,
    output: Output = None,
    as_json: Json = False,
) -> None:
    """Show how sizes and NPV move as each value is counted."""
    check_output(output, XLSX, file)
    with progress_bar() as progress:
        result = paywatt.ladder(
            source_of(file, example),
            pairs_of("--set", changes),
            values=split_list(values),
            designs=split_list(designs.lower()),
            workers=workers,
            progress=progress,
        )
    deliver(result, as_json, output)


def batch(
    sites: Annotated[
        Path, typer.Argument(help="A CSV or xlsx table with a row a site.", show_default=False)
    ],
    base: Annotated[Path | None, typer.Option(help="A scenario that each row changes.")] = None,
    budget: Annotated[
        str | None,
        typer.Option(metavar="DOLLARS", help="Pick the best set that this first cost buys."),
    ] = None,
    marked_share: Annotated[
        str | None,
        typer.Option(metavar="SHARE", help="Spend this much of it on marked sites, such as 40%."),
    ] = None,
    journal: Annotated[
        Path | None, typer.Option(help="Where finished sites are kept. By default, beside SITES.")
    ] = None,
    resume: Annotated[
        bool, typer.Option(help="Keep finished sites, and reuse those whose inputs are the same.")
    ] = True,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
    ] = None,
    changes: Set = None,
    workers: Workers = None,
    output: OutputOrPaper = None,
    as_json: Json = False,
) -> None:
    """Size many sites, rank them, and pick the best set for a budget."""
    check_output(output, WITH_PAPER, sites, base)
    dollars = _parsed("--budget", budget, parse_amount)
    share = _parsed("--marked-share", marked_share, parse_number) or 0
    kept = (journal or sites.with_name(f"{sites.name}.journal")) if resume else None
    with progress_bar() as progress:
        result = paywatt.batch(
            sites, pairs_of("--set", changes), base=base, budget=dollars, journal=kept,
            workers=workers, scheduler=scheduler, progress=progress, marked_share=share,
        )  # fmt: skip
    if result.reused:
        notify(f"{result.reused:,} sites were taken from {kept}")
    deliver(result, as_json, output)
    statuses = set(result.table["status"])
    # With the same inputs, a later run may choose another set, so this one is not done.
    if "unavailable" in statuses:
        raise typer.Exit(1)
    if "done" not in statuses:
        if "bad input" in statuses:
            raise typer.Exit(2)
        raise typer.Exit(3 if "infeasible" in statuses else 1)
