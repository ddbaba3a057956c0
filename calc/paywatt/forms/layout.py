"""What a form shows of the declared inputs."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from paywatt.currency import USD
from paywatt.inputs import first_questions as first_questions
from paywatt.inputs.bills import FIGURES, MonthlyBill
from paywatt.inputs.clock_hours import ClockHours
from paywatt.inputs.currency import is_money
from paywatt.inputs.currency import unpriced as unpriced
from paywatt.inputs.fields import FRACTION as FRACTION
from paywatt.inputs.fields import Spec as Spec
from paywatt.inputs.fields import changed_names, specs
from paywatt.inputs.fields import walk as walk
from paywatt.inputs.keys import is_given as is_given
from paywatt.inputs.keys import spec_at as spec_at
from paywatt.inputs.keys import value_at as value_at
from paywatt.inputs.model import Inputs as Inputs
from paywatt.inputs.model import Model
from paywatt.inputs.scenario import Scenario
from paywatt.readers.documents import Source, read_inputs, unfinished_scenario
from paywatt.readers.input_format import COMMANDS, FORMAT_VERSION, HEADER_KEYS
from paywatt.readers.workbook import END_OF_TABLE as END_OF_TABLE
from paywatt.readers.workbook import workbook_bytes as workbook_bytes


def starting_inputs(
    model: type[Model], source: Source, changes: Mapping[str, Any] | None
) -> Model | Scenario:
    """The values that a template opens with. An empty `source` gives a blank scenario."""
    return read_inputs(model, source, changes) if source else unfinished_scenario(changes)


def file_header(inputs: Inputs, currency: str) -> dict[str, object]:
    """The keys and values by which a saved form is recognised, and its defaults migrated."""
    values = FORMAT_VERSION, COMMANDS[type(inputs).__name__], currency
    return dict(zip(HEADER_KEYS, values, strict=True))


def series_in(inputs: Inputs) -> list[tuple[str, Spec, Any]]:
    """The key, declaration and values of each long series. Those that are filled in come first."""
    declared = list(walk(type(inputs)))
    series = [(key, spec, value_at(inputs, key)) for key, spec in declared if spec.kind == "series"]
    # An empty table still offers the series of a first row.
    series += [
        (f"{key}.{number}.{name}", spec, getattr(row, name, None))
        for key, table in declared
        if table.kind == "table" and table.model
        for number, row in enumerate(value_at(inputs, key) or [None], start=1)
        for name, spec in specs(table.model).items()
        if spec.kind == "series"
    ]
    return sorted(series, key=lambda entry: entry[2] is None)


def table_columns(row: type[BaseModel]) -> dict[str, Spec]:
    """The columns of a table of inputs, without its long series."""
    declared = {name: spec for name, spec in specs(row).items() if spec.kind != "series"}
    if not issubclass(row, ClockHours):
        return declared
    # Inherited fields are declared first, but a row's name belongs before its hours.
    return dict(sorted(declared.items(), key=lambda column: column[0] != "name"))


def bill_columns() -> dict[str, Spec]:
    """What is asked about each month's bill."""
    return {name: specs(MonthlyBill)[name] for name in ("month", *FIGURES)}


def first_quote_is_simple(scenario: Scenario) -> bool:
    """Whether the first questions can hold all the terms of the first quote, if there is one."""
    asked = {question.key.rpartition(".")[2] for question in first_questions.QUOTED}
    return all(asked.issuperset(changed_names(quote)) for quote in scenario.quotes[:1])


def every_key(model: type[BaseModel]) -> Iterator[tuple[str, Spec]]:
    """Each input that can be typed, by its dotted key. A table's are those of its first row."""
    for key, spec in walk(model):
        if spec.kind == "table" and spec.model:
            yield from ((f"{key}.1.{name}", column) for name, column in specs(spec.model).items())
        elif spec.kind != "section":
            yield key, spec


def meaning_of(spec: Spec) -> str:
    choices = f" One of {', '.join(map(str, spec.choices))}." if spec.choices else ""
    return f"{spec.label}. {spec.help}{choices}"


def default_of(spec: Spec) -> float | str:
    """An input's default as a number, if it is always one, and otherwise in words."""
    is_number = type(spec.default) in (int, float) and not spec.if_blank
    return float(spec.default) if is_number else _default_text(spec)


def default_and_source(spec: Spec, currency: str) -> str:
    """An input's default in words, and where it comes from."""
    if currency != USD and is_money(spec) and (spec.default or spec.source):
        # Default prices are in dollars, and money is never converted.
        return f"None in {currency}"
    return "; ".join(filter(None, [_default_text(spec), spec.source]))


def _default_text(spec: Spec) -> str:
    default = spec.default
    if spec.if_blank:
        return spec.if_blank
    if spec.required:
        return "Required"
    if isinstance(default, bool):
        return "yes" if default else "no"
    if isinstance(default, int | float):
        return f"{100 * default:.5g}%" if spec.unit == FRACTION else f"{default:,.6g}"
    return (
        ", ".join(f"{item:.4g}" for item in default)
        if isinstance(default, tuple)
        else default or ""
    )
