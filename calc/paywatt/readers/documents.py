"""Inputs of any kind from a TOML file, a filled-in workbook, an example or a dict."""

import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from paywatt.errors import InputError, Problem
from paywatt.inputs.coercion import suggestion
from paywatt.inputs.currency import clear_dollar_defaults, without_symbols
from paywatt.inputs.fields import specs
from paywatt.inputs.keys import assign, spec_at, split_key
from paywatt.inputs.load import Load
from paywatt.inputs.model import Inputs, Model, validate
from paywatt.inputs.recorded_notes import with_notes
from paywatt.inputs.scenario import Scenario
from paywatt.inputs.study import Study
from paywatt.inputs.text import is_blank, key_name
from paywatt.readers.input_format import HEADER_KEYS, Document, check_header
from paywatt.readers.migrations import migrated
from paywatt.readers.source import FilePath, read_text

MAX_TOML_BYTES = 16 * 2**20
EXAMPLES = {
    "school": "run",
    "hospital": "run",
    "home": "run",
    "shop": "run",
    "shelter": "run",
    "superstore": "payback",
    "clinic": "compare",
    "town": "community",
}
Source = FilePath | Mapping[str, Any] | Inputs


def example_path(name: str) -> Path:
    """Find an example that comes with paywatt.

    Parameters
    ----------
    name : "school", "hospital", "home", "shop" or "shelter" for `run`, "superstore" for
        `saidi_payback`, "clinic" for `compare`, or "town" for `community_risk`.

    Returns
    -------
    The path of its .toml file.

    Raises
    ------
    InputError : if no example has that name.
    """
    if key_name(name) not in EXAMPLES:
        raise InputError.at(
            "example",
            f"is {name!r}; expected one of {', '.join(EXAMPLES)}" + suggestion(name, EXAMPLES),
        )
    return Path(str(files("paywatt").joinpath("examples", f"{key_name(name)}.toml")))


def read_inputs(
    model: type[Model], source: Source, changes: Mapping[str, Any] | None = None
) -> Model:
    """Validated inputs, with `changes` to dotted keys applied first."""
    if isinstance(source, model) and not changes:
        return source
    return from_document(model, read_document(model, source), changes)


def unfinished_scenario(changes: Mapping[str, Any] | None) -> Scenario:
    """For a template, whose load may not be enough to run."""
    given = {".".join(split_key(key)): value for key, value in (changes or {}).items()}
    failures: list[InputError] = []
    # A load is required, so a stand-in gets the other inputs validated, and is then removed.
    for stand_in in ({}, {"load.building_type": "flat"}, {"load.file": "none"}):
        try:
            scenario = read_inputs(Scenario, stand_in, given)
        except InputError as error:
            failures.append(error)
            continue
        names = {key.removeprefix("load.") for key in stand_in.keys() - given.keys()}
        typed = {
            name: getattr(scenario.load, name) for name in scenario.load.model_fields_set - names
        }
        return scenario.model_copy(update={"load": Load.model_construct(**typed)})
    raise min(reversed(failures), key=lambda error: len(error.problems))


def read_document(model: type[Inputs], source: Source) -> Document:
    if isinstance(source, Inputs):
        if not isinstance(source, model):
            raise InputError.at("inputs", f"are {type(source).__name__}; expected {model.__name__}")
        return Document("", source.to_dict())
    if isinstance(source, Mapping):
        document = Document("", {key: value for key, value in source.items() if "." not in key})
        _apply(model, document, {key: value for key, value in source.items() if "." in key}, "")
        return document
    path = Path(source)
    if path.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods"):
        from paywatt.readers.workbook import read_workbook

        return read_workbook(model, path)
    if path.suffix.lower() == ".json" and model.__name__ == "Scenario":
        from paywatt.readers.reopt.scenario import read_reopt

        return read_reopt(path)
    return _read_toml(path)


def from_document(
    model: type[Model],
    document: Document,
    changes: Mapping[str, Any] | None = None,
    places: Mapping[str, str] | None = None,
) -> Model:
    """`places` says where changes were written, if not after --set."""
    version = check_header(
        model,
        {
            key_name(key): document.data.pop(key)
            for key in list(document.data)
            if key_name(key) in HEADER_KEYS
        },
        document.name,
    )
    if document.folder:
        _anchor_files(model, document.data, document.folder)
        _anchor_swept_files(model, document.data, document.folder)
    problems: list[Problem] = []
    try:
        _apply(model, document, changes or {}, "--set")
    except InputError as error:
        problems += error.problems
    # Faults in the changes wait for those of validation, so that all are reported at once.
    document.places.update(places or {})
    if document.holds_dollar_defaults:
        clear_dollar_defaults(
            model, document.data, [".".join(split_key(key)) for key in changes or ()]
        )
    problems += [
        Problem(", ".join(filter(None, (document.locate(key), key))), cause)
        for key, cause in without_symbols(model, document.data)
    ]
    try:
        inputs = validate(model, document.data, document.locate)
    except InputError as error:
        raise InputError([*problems, *error.problems]) from None
    if problems:
        raise InputError(problems)
    inputs = migrated(inputs, version, [".".join(split_key(key)) for key in changes or ()])
    if document.notes and "notes" in specs(model):
        return with_notes(inputs, document.notes)
    return inputs


def command_of(path: FilePath) -> str:
    """The command that a file says it is for; `run` if it does not say."""
    if Path(path).suffix.lower() in (".xlsx", ".xlsm"):
        from paywatt.readers.workbook import read_header

        header = read_header(Path(path))
    else:
        header = {} if Path(path).suffix.lower() == ".json" else _read_toml(Path(path)).data
    return key_name(str(header.get("command", "run")))


def _apply(model: type[Inputs], document: Document, changes: Mapping[str, Any], place: str) -> None:
    problems: list[Problem] = []
    for key, value in changes.items():
        try:
            assign(model, document.data, key, value)
            document.places[".".join(split_key(key))] = place if document.name else ""
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)


def _anchor_files(model: type[BaseModel], data: Any, folder: Path) -> None:
    """Make each file name relative to the file that gave it."""
    for key, value in data.items() if isinstance(data, dict) else ():
        spec = specs(model).get(key_name(key))
        if spec and spec.kind == "file" and isinstance(value, str | list) and not is_blank(value):
            names = value if isinstance(value, list) else [value]
            data[key] = anchored("\n".join(map(str, names)), folder)
        elif spec and spec.model:
            for part in value if isinstance(value, list) else [value]:
                _anchor_files(spec.model, part, folder)


def _anchor_swept_files(model: type[Inputs], data: dict[str, Any], folder: Path) -> None:
    """The same for a sweep's values. A fault in the sweep is left for validation to name."""
    for name in [name for name in data if key_name(name) == "study"]:
        with suppress(InputError):
            study = validate(Study, data[name])
            for number, row in enumerate(study.sweep, start=1):
                if row.values and spec_at(model, row.key).kind == "file":
                    files = [anchored(value, folder) for value in row.values]
                    study = study.updated({f"sweep.{number}.values": files})
                    data[name] = study.to_dict()


def anchored(name: str, folder: Path) -> str:
    """A typed file name, which may be quoted or use backslashes, as seen from `folder`.

    Each of several lines is a name.
    """
    lines = (line.strip().strip('"').replace("\\", "/") for line in name.strip().split("\n"))
    return "\n".join(str(folder / os.path.expanduser(line)) for line in lines)  # noqa: PTH111


def _read_toml(path: Path) -> Document:
    text, notes = read_text(path, MAX_TOML_BYTES)
    # Pasted text brings no-break spaces, which TOML refuses outside strings.
    text = re.sub(r'(?m)^[^"\'\n]*', lambda start: start[0].replace("\xa0", " "), text)
    try:
        data = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        found = re.search(r"(.*) \(at line (\d+)", str(error))
        line = text.split("\n")[int(found[2]) - 1].strip()[:80] if found else ""
        advice = ""
        if "\\" in line:
            advice = ". Write a Windows path in 'single quotes'"
        elif "=" in line:
            advice = '. Text, and numbers such as "5.5%" or "1,025", go in straight "quotes"'
        cause = (
            f"is not valid TOML ({found[1]}): {line}{advice}"
            if found
            else f"is not valid TOML: {error}"
        )
        raise InputError.at(f"{path}, line {found[2]}" if found else path, cause) from None
    places = {key: f"{path}, line {line}" for key, line in _key_lines(text).items()}
    return Document(str(path), data, places, path.parent, notes)


def _key_lines(text: str) -> dict[str, int]:
    lines: dict[str, int] = {}
    rows: dict[str, int] = {}
    table: list[str] = []
    for number, line in enumerate(text.split("\n"), start=1):
        if header := re.match(r"\s*(\[\[?)([A-Za-z\"' ][^\]]*)\]", line):
            table = []
            parts = split_key(re.sub("[\"']", "", header[2]))
            for position, part in enumerate(parts, start=1):
                name = ".".join([*table, part])
                # Each [[table]] starts a new row, and keys count rows from 1.
                if header[1] == "[[" and position == len(parts):
                    rows[name] = rows.get(name, 0) + 1
                table += [part, str(rows[name])] if name in rows else [part]
            lines[".".join(table)] = number
        elif pair := re.match(r"\s*([\w\"' .-]+)=", line):
            lines[".".join([*table, *split_key(re.sub("[\"']", "", pair[1]))])] = number
    return lines
