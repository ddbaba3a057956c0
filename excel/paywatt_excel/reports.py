"""Save any result as a workbook or a paper, and make the starter files."""

from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

import paywatt
from paywatt import InputError, forms
from paywatt.reporting import PAPERS, Result, paper_of, replacing

FilePath = str | PathLike[str]

# Classes and builders go by name, so that saving one kind of result imports no other.
_REPORTS = {
    "SizingResult": "sizing.report:report",
    "PaybackResult": "payback.report:report",
    "ComparisonResult": "options.report:report",
    "CommunityResult": "community:report",
    "StudyResult": "studies:study_report",
    "Ladder": "studies:ladder_report",
    "Portfolio": "portfolio:portfolio_report",
    "Bill": "meters:bill_report",
    "MeterData": "meters:meter_report",
    "PriceData": "meters:price_report",
}
LIVE_STARTER = {
    "name": "An example: replace its place, load and tariff",
    "site": {"location": "Sacramento, CA"},
    "load": {"building_type": "secondary_school", "annual_kwh": 2_600_000},
    "tariff": {"energy_rate_per_kwh": 0.16, "demand_rate_per_kw": 25},
}
"""A live workbook must have an answer to store."""
_PAYBACK_STARTER = {
    "saidi_minutes": 372,
    "annual_revenue": 95_000_000,
    "annual_kwh": 4_200_000,
    "insolation_kwh_per_m2_day": 5.5,
    "backup_hours": 12,
}
_STARTER_EXAMPLES = {"options": "clinic", "community": "town"}
TEMPLATES = {
    "sizing": "Scenario",
    "payback": "PaybackInputs",
    "options": "Comparison",
    "community": "Community",
    "sites": "",
}
"""Each template, and the class of its inputs."""
_SITE_KEYS = (
    "name",
    "base",
    "site.location",
    "load.building_type",
    "load.annual_kwh",
    "tariff.energy_rate_per_kwh",
    "tariff.demand_rate_per_kw",
    "site.roof_area_ft2",
)
_RULES_OF_THE_CHOICE = ("must_build", "weight", "marked")
_STARTER_SITES = (
    ("North school", None, "Sacramento, CA", "secondary_school", 2_600_000, 0.16, 25, 100_000),
    ("City hall", None, "Phoenix, AZ", "medium_office", 900_000, 0.14, 18, 15_000),
    ("Depot", None, "Denver, CO", "warehouse", 250_000, 0.18, 12, 40_000),
)


def starter(name: str) -> Path | dict[str, Any]:
    """The values that a template opens with. The sizing template has none."""
    # Not a constant, since finding an example imports the readers, and pandas with them.
    if name in _STARTER_EXAMPLES:
        return paywatt.example_path(_STARTER_EXAMPLES[name])
    return _PAYBACK_STARTER if name == "payback" else {}


def _builder(address: str) -> Any:
    """Import the function at "module:name" under `workbooks`."""
    module, _, name = address.partition(":")
    return getattr(import_module(f"paywatt_excel.workbooks.{module}"), name)


def check_suffix(path: Path, *allowed: str) -> None:
    if path.suffix.lower() not in allowed:
        raise InputError.at(path, f"expected a name that ends in {' or '.join(allowed)}")


def save_report(result: Result, path: FilePath) -> None:
    """Write a result as a workbook, or as a decision paper.

    Parameters
    ----------
    result : what `run`, `saidi_payback`, `compare`, `community_risk`, `sweep`, `ladder`, `batch`,
        `bill`, `inspect` or `inspect_prices` returned.
    path : the .xlsx file to write. One that exists is replaced. For the result of `run`,
        `saidi_payback`, `compare` or `batch`, a .docx is its two-page paper. For that of `run`, an
        .xlsm is a live workbook of its inputs.

    Raises
    ------
    InputError : if the result has no workbook, or the file has another suffix or cannot be written.
    """
    if Path(path).suffix.lower() == ".xlsm" and isinstance(result, paywatt.SizingResult):
        from paywatt_excel.addin.live import save_live_workbook

        save_live_workbook(result.scenario, result, Path(path))
        return
    if Path(path).suffix.lower() == ".docx" and type(result).__name__ in PAPERS:
        from paywatt_excel.word.document import save_paper

        save_paper(paper_of(result), Path(path))
        return
    check_suffix(Path(path), ".xlsx")
    if type(result).__name__ not in _REPORTS:
        raise InputError.at(
            "result", f"is a {type(result).__name__}, which has no workbook of its own"
        )
    _builder(_REPORTS[type(result).__name__])(result).save(Path(path))


def save_template(
    name: str,
    path: FilePath,
    *,
    example: str | None = None,
    changes: dict[str, Any] | None = None,
    live: bool = False,
) -> None:
    """Write a starter file of inputs to fill in.

    Parameters
    ----------
    name : "sizing", which starts blank; "payback", "options", "community", or "sites" for `batch`.
    path : the .xlsx or .toml file to write; only .xlsx for "sites", and .xlsm if `live`. One that
        exists is replaced.
    example : an example to take the values from, as `paywatt.example_path` names it.
    changes : new values by dotted key. "sites" uses neither these nor `example`.
    live : for "sizing", write a workbook with macros that sizes again as its inputs change.

    Raises
    ------
    InputError : if the name, the suffix or an input is at fault, or the file cannot be written.
    """
    file = Path(path)
    if name not in TEMPLATES:
        raise InputError.at(
            "template",
            f"is {name!r}; expected one of {', '.join(TEMPLATES)}"
            + forms.suggestion(name, TEMPLATES),
        )
    if live and name != "sizing":
        raise InputError.at(
            "--live", "is for the sizing template; the calculators are live without macros"
        )
    if live:
        check_suffix(file, ".xlsm")
    elif name == "sites":
        check_suffix(file, ".xlsx")
    else:
        check_suffix(file, ".xlsx", ".toml")
    if name == "sites":
        rules = dict.fromkeys(_RULES_OF_THE_CHOICE)
        sites = [dict(zip(_SITE_KEYS, row, strict=True)) | rules for row in _STARTER_SITES]
        _builder("portfolio:sites_template")(sites).save(file)
        return
    source = LIVE_STARTER if live else starter(name)
    if example:
        source = paywatt.example_path(example)
    model = getattr(paywatt, TEMPLATES[name])
    inputs = forms.starting_inputs(model, source, changes)
    if live:
        from paywatt_excel.addin.live import save_live_workbook

        save_live_workbook(inputs, paywatt.run(inputs), file)
    elif file.suffix.lower() == ".toml":
        with replacing(file) as temporary:
            temporary.write_text(forms.toml_text(inputs), "utf-8")
    elif name == "payback":
        # The two calculators' reports are live formulas, so each is its own template.
        _builder("payback.report:report")(paywatt.saidi_payback(inputs), with_grid=False).save(file)
    elif name == "options":
        _builder("options.report:report")(paywatt.compare(inputs), with_paper=False).save(file)
    elif name == "sizing":
        _builder("sizing.report:template")(inputs).save(file)
    else:
        _builder("community:template")(inputs).save(file)
