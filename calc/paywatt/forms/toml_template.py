"""Any inputs as a commented TOML file, from their declarations."""

import textwrap
from collections.abc import Iterator
from typing import Any

import tomlkit

from paywatt.currency import USD, in_currency
from paywatt.inputs.currency import is_money
from paywatt.inputs.fields import FRACTION, Spec, changed_names, specs
from paywatt.inputs.keys import plain, value_at
from paywatt.inputs.model import Inputs
from paywatt.readers.input_format import COMMANDS, FORMAT_VERSION


def toml_text(inputs: Inputs) -> str:
    """Inputs as TOML. Those that were not given are comments that show their defaults."""
    command = COMMANDS[type(inputs).__name__]
    header = [
        f"# Edit, then run: paywatt {command} THIS_FILE.toml -o result.xlsx",
        '# Remove a "#" to set an input. Write rates as 0.055 or "5.5%". docs/inputs.md lists '
        "rarer inputs.",
        f"format_version = {FORMAT_VERSION}",
        f'command = "{command}"',
    ]
    return "\n".join([*header, *_section(inputs, "", str(value_at(inputs, "currency")))]) + "\n"


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        items = [_value(item) for item in value]
        return (
            "[\n    " + ",\n    ".join(items) + ",\n]"
            if items and isinstance(value[0], dict)
            else f"[{', '.join(items)}]"
        )
    return str(
        tomlkit.item(
            int(value) if isinstance(value, float) and value.is_integer() else value
        ).as_string()
    )


def _comment(spec: Spec, currency: str) -> Iterator[str]:
    unit = f" ({in_currency(spec.unit, currency)})" if spec.unit not in ("", FRACTION) else ""
    options = spec.choices or (tuple(specs(spec.model)) if spec.model else ())
    text = f"{spec.label}{unit}. {spec.help}"
    if options:
        lead = "One of" if spec.choices else "Each row may have"
        text += f" {lead}: {', '.join(map(str, options))}."
    if spec.if_blank:
        text += f" Blank is {spec.if_blank}."
    return (f"# {line}" for line in textwrap.wrap(text, 98))


def _section(inputs: Any, prefix: str, currency: str) -> Iterator[str]:
    """A section's lines. Its own values come before its subsections, as TOML requires."""
    model: type = type(inputs)
    given, declared = plain(inputs), specs(model)
    for name, spec in declared.items():
        if spec.kind != "section" and (
            name in given or not (spec.advanced or spec.kind == "series")
        ):
            yield from ("", *_comment(spec, currency))
            # A default price is in dollars, and so is no default in another currency.
            is_foreign = currency != USD and is_money(spec) and spec.default
            is_blank = spec.default is None or is_foreign or spec.if_blank
            default = '""' if is_blank else _value(spec.default)
            yield f"{name} = {_value(given[name])}" if name in given else f"# {name} = {default}"
    for name, spec in declared.items():
        if spec.kind != "section" or (spec.advanced and not changed_names(getattr(inputs, name))):
            continue
        if lines := list(_section(getattr(inputs, name), f"{prefix}{name}.", currency)):
            yield from ("", "", f"[{prefix}{name}]", *lines[1:])
