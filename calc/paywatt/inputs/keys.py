"""Dotted keys such as `pv.cost_per_kw` and `tariff.energy.2.rate_per_kwh`. Rows count from 1.

Functions here that go through every input take it from `vars`, which keeps it out of the record of
reads: to copy or to list an input is not to use it.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from paywatt.errors import InputError
from paywatt.inputs.coercion import suggestion
from paywatt.inputs.fields import Spec, specs, walk
from paywatt.inputs.reads import current_reads, read_of
from paywatt.inputs.text import key_name

MAX_TABLE_ROWS = 1_000_000


def split_key(key: str) -> list[str]:
    return [key_name(part) for part in key.replace("[", ".").replace("]", "").split(".")]


def spec_at(model: type[BaseModel], key: str) -> Spec:
    """The declaration behind a dotted key, or an InputError that suggests the nearest key."""
    spec, section, in_table = None, model, False
    for part in split_key(key):
        if in_table:
            if not part.isdecimal() or not 1 <= int(part) <= MAX_TABLE_ROWS:
                raise InputError.at(key, f"expected a row number, from 1, in place of {part!r}")
            in_table = False
        elif (spec is None or spec.model) and part in specs(section):
            spec = specs(section)[part]
            section, in_table = spec.model or section, spec.kind == "table"
        else:
            nearest = suggestion(key, dict(walk(model))) or suggestion(part, specs(section))
            raise InputError.at(key, "is not a known input" + nearest)
    assert spec is not None
    return spec


def assign(model: type[BaseModel], data: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key in nested data that is yet to be validated as `model`."""
    spec_at(model, key)
    parts = split_key(key)
    holder: Any = data
    for part, following in zip(parts, [*parts[1:], None], strict=True):
        slot: Any
        if isinstance(holder, list):
            slot = int(part) - 1
            holder.extend({} for _ in range(slot + 1 - len(holder)))
        else:
            slot = next((given for given in holder if key_name(str(given)) == part), part)
            holder.setdefault(slot, None)
        if following is None:
            holder[slot] = value
            return
        # Copied on the way down, so that data shared with the caller is left alone.
        inner = plain(holder[slot]) if isinstance(holder[slot], BaseModel) else holder[slot]
        if following.isdecimal():
            holder[slot] = list(inner) if isinstance(inner, list | tuple) else []
        else:
            holder[slot] = dict(inner) if isinstance(inner, Mapping) else {}
        holder = holder[slot]


def value_at(inputs: BaseModel, key: str) -> Any:
    """The value of a dotted key."""
    spec_at(type(inputs), key)
    reads = current_reads.get()
    value: Any = inputs
    for part in split_key(key):
        if part.isdecimal():
            if int(part) > len(value):
                raise InputError.at(key, f"there are only {len(value)} rows")
            value = value[int(part) - 1]
        elif value is not None:
            if reads is not None:
                reads.by_key.add(read_of(value, part))
            value = vars(value)[part]
    return value


def is_given(inputs: BaseModel, key: str) -> bool:
    """Whether a key was written, even if at its default."""
    section, _, name = key.rpartition(".")
    holder = value_at(inputs, section) if section else inputs
    return name in holder.model_fields_set and vars(holder)[name] is not None


def plain(inputs: BaseModel) -> dict[str, Any]:
    """The inputs that were given, as nested dicts and lists."""
    data: dict[str, Any] = {}
    for name, spec in specs(type(inputs)).items():
        value = vars(inputs)[name]
        if name not in inputs.model_fields_set or value is None:
            continue
        if spec.kind == "section":
            value = plain(value)
        elif spec.kind == "table":
            value = [plain(row) for row in value]
        data[name] = value
    return data


def flatten(inputs: BaseModel, prefix: str = "") -> Iterator[tuple[str, Spec, Any]]:
    """Key, declaration and value of every input, defaults and table rows included."""
    for name, spec in specs(type(inputs)).items():
        value = vars(inputs)[name]
        if spec.kind == "table":
            for number, row in enumerate(value, start=1):
                yield from flatten(row, f"{prefix}{name}.{number}.")
        elif spec.kind != "section":
            yield prefix + name, spec, value
        elif value is not None:
            yield from flatten(value, f"{prefix}{name}.")
