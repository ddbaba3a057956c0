"""The public surface and the examples' figures, as plain data.

`python -m tests.support.surface FILE` records them for a release.
"""

import dataclasses
import inspect
import json
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import typer

import paywatt
import paywatt_excel
from paywatt.inputs.fields import specs, walk
from paywatt.inputs.model import Inputs
from paywatt.results import jsonable
from paywatt_cli.app import app
from paywatt_excel import udfs
from paywatt_excel.functions import FUNCTIONS
from tests.support.sites import SQUARE_SUN, site

MODELS = ("Scenario", "PaybackInputs", "Comparison", "Community", "Tariff", "Failures")
EXAMPLES = {
    "school": "run",
    "hospital": "run",
    "superstore": "saidi_payback",
    "clinic": "compare",
    "town": "community_risk",
}
NOT_FIGURES = ("warnings", "solve_seconds", "solver")


def _parameters(function):
    """Name, kind and default of each parameter. A required one has no default."""
    found = []
    for name, parameter in inspect.signature(function).parameters.items():
        default = parameter.default
        shown = [getattr(default, "__name__", repr(default))] * (default is not parameter.empty)
        found.append([name, parameter.kind.name, *shown])
    return found


def _public_attributes(cls):
    names = {*dir(cls), *getattr(cls, "model_fields", ())}
    names -= {*dir(Exception), *dir(Inputs.__base__)}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    return sorted(name for name in names if not name.startswith("_"))


def python_names():
    """Each name's attributes, and the parameters of each function and method."""
    names, signatures = {}, {}
    for package in (paywatt, paywatt_excel):
        for name in package.__all__:
            value, path = getattr(package, name), f"{package.__name__}.{name}"
            names[path] = _public_attributes(value) if inspect.isclass(value) else []
            members = {f"{path}.{member}": getattr(value, member, None) for member in names[path]}
            signatures |= {
                key: _parameters(member)
                for key, member in ({path: value} | members).items()
                if inspect.isfunction(member)
            }
    return names, signatures


def commands(group=None, path="paywatt"):
    """Each command's arguments in order, and its flags."""
    group = group or typer.main.get_command(app)
    kinds = {"argument": [], "option": []}
    for parameter in group.params:
        kinds[parameter.param_type_name] += [*parameter.opts, *parameter.secondary_opts]
    found = {path: kinds}
    for name, command in getattr(group, "commands", {}).items():
        found |= commands(command, f"{path} {name}")
    return found


def input_keys():
    """Each key's kind, whether it is required, its bounds and its choices."""
    found = {}
    for model in MODELS:
        for key, spec in walk(getattr(paywatt, model)):
            columns = specs(spec.model) if spec.kind == "table" else {}
            for name, declared in {
                key: spec,
                **{f"{key}.N.{c}": s for c, s in columns.items()},
            }.items():
                found[f"{model}: {name}"] = [
                    declared.kind,
                    declared.required,
                    declared.bounds,
                    list(declared.choices),
                ]
    return found


def worksheet_functions():
    """Each function's arguments in order, with the default of an optional one."""
    return {
        name: [
            [given, argument.kind, *([function.defaults[given]] if optional else [])]
            for given, argument in function.arguments.items()
            for optional in [given in function.defaults]
        ]
        for name, function in FUNCTIONS.items()
        if hasattr(udfs, name)
    }


@cache
def example(name):
    changes = {"synthetic_homes": 300} if name == "town" else None
    return getattr(paywatt, EXAMPLES[name])(paywatt.example_path(name), changes)


@cache
def results():
    """A result of every kind."""
    study = {
        "sweep": [{"key": "pv.cost_per_kw", "values": [900]}],
        "uncertain": [{"key": "pv.cost_per_kw", "low": 900, "high": 1100}],
        "break_even": ["pv.cost_per_kw"],
        "survival_hours": [1],
        "draws": 2,
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "meter.csv").write_text("kW\n" + "5\n" * 8760)
        (folder / "sites.csv").write_text(
            "name,load.building_type,load.annual_kwh,pv.offered,battery.offered\nA,flat,9e4,no,no\n"
        )
        from_files = {
            "inspect": paywatt.inspect(folder / "meter.csv"),
            "batch": paywatt.batch(folder / "sites.csv", workers=1),
        }
    return {
        **{name: example(name) for name in EXAMPLES},
        **from_files,
        "bill": paywatt.bill(np.ones(8760), {"energy_rate_per_kwh": 0.1}),
        "survive": paywatt.survive(np.ones(8760), pv_kw=SQUARE_SUN, horizon_hours=4),
        "ladder": paywatt.ladder(site("pv"), values=["B"], designs=["hybrid"], workers=1),
        "sweep": paywatt.sweep(site("pv", "generator"), {"study": study}, workers=1),
    }


def leaves(value, path=""):
    """Each value in nested JSON, by its path. A few rows stand for a long list."""
    if isinstance(value, dict | list) and value:
        items = value.items() if isinstance(value, dict) else enumerate(value)
        every = max(len(value) // 6, 1) if isinstance(value, list) else 1
        for key, item in list(items)[::every]:
            yield from leaves(item, f"{path}/{key}")
    else:
        yield path, value


def json_keys():
    documents = {name: result.to_dict() for name, result in results().items()}
    documents["reopt"] = example("hospital").to_reopt()

    def key_of(path):
        return ".".join(part for part in path.split("/")[1:] if not part.isdigit())

    return {
        name: sorted({key_of(path) for path, _ in leaves(document)})
        for name, document in documents.items()
    }


def table_columns():
    """The columns of each result's tables, in the order in which a worksheet function spills."""
    tables = {
        f"{name}.{attribute}": getattr(result, attribute)
        for name, result in results().items()
        for attribute in _public_attributes(type(result))
    }
    tables["clinic.cash_flows"] = example("clinic").cash_flows("Hybrid")
    return {
        name: [str(column) for column in table.columns]
        for name, table in tables.items()
        if isinstance(table, pd.DataFrame)
    }


def figures(result):
    """Every number of a result's JSON, and each year's cash of a sized site."""
    document = {key: value for key, value in result.to_dict().items() if key not in NOT_FIGURES}
    if isinstance(result, paywatt.SizingResult):
        document["cash_flows"] = jsonable(result.cash_flows.iloc[[0, 1, 10, -1]].to_dict())
    return {
        path: value
        for path, value in leaves(document)
        if value is None or isinstance(value, int | float)
    }


def record():
    names, signatures = python_names()
    return {
        "names": names,
        "signatures": signatures,
        "commands": commands(),
        "input_keys": input_keys(),
        "worksheet_functions": worksheet_functions(),
        "json_keys": json_keys(),
        "table_columns": table_columns(),
        "figures": {
            f"{name}{path}": value
            for name in EXAMPLES
            for path, value in figures(example(name)).items()
        },
    }


if __name__ == "__main__":
    sections = (
        f"{json.dumps(title)}: {{\n"
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
        for title, entries in record().items()
    )
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(sections) + "\n}\n")
