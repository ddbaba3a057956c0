"""Declare an input once. Files, sheets, `--set` and the reference all read the declaration."""

import math
import operator
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from pydantic import BaseModel, Field
from pydantic.fields import FieldInfo

Series = Annotated[tuple[float, ...], "series"]
"""A long run of numbers, such as one for each step of a year. In a workbook it is a column."""
FileName = Annotated[str, "file"]
"""A path. In a scenario file it is relative to that file."""
Days = Annotated[str, "days"]
"""Days of the week. Any set may be typed; `DAY_CHOICES` are those that a workbook offers."""
DAY_CHOICES = (
    "all", "weekdays", "weekends", "mon-sat", "mon", "tue", "wed", "thu", "fri", "sat", "sun",
)  # fmt: skip

FRACTION = "fraction"
"""The unit of rates and shares. They are shown as percentages, and may be typed as such."""
O_CLOCK = "o'clock"
"""The unit of hours after midnight. They may be typed as times."""

Kind = Literal[
    "number", "integer", "flag", "choice", "text", "date", "file",
    "numbers", "texts", "series", "section", "table",
]  # fmt: skip
_PLAIN_KINDS: dict[Any, Kind] = {
    float: "number",
    int: "integer",
    bool: "flag",
    str: "text",
    date: "date",
    tuple[float, ...]: "numbers",
    tuple[str, ...]: "texts",
    Series: "series",
    FileName: "file",
}
BOUNDS = {
    "ge": (operator.ge, "at least"),
    "gt": (operator.gt, "above"),
    "le": (operator.le, "at most"),
    "lt": (operator.lt, "below"),
}


class Need(NamedTuple):
    """Another input of the same section, or a property of it, that an input depends on.

    `otherwise` is the reason to give when that is blank, 0 or no. A property must have one.
    """

    attribute: str
    otherwise: str = ""


def declare(
    default: Any = ...,
    *,
    help: str,
    unit: str = "",
    source: str = "",
    label: str = "",
    advanced: bool = False,
    usual: tuple[float, float] | None = None,
    if_blank: str = "",
    per: str = "",
    if_not_per: str = "",
    needs: Need | None = None,
    **bounds: float,
) -> Any:
    """An input with its default, help, unit, the default's source, and bounds (ge, gt, le, lt).

    Bounds on a list apply to each item. `advanced` inputs stay out of a newcomer's first view.
    A value other than 0 that lies outside the `usual` range is questioned. `if_blank` tells of a
    default that depends on other inputs; a workbook leaves such a cell empty.

    `per` is the time that a charge is for, where neither its unit nor its name says. An amount that
    is typed for another time is converted, unless that would make it another charge: it is then
    refused, with the advice `if_not_per`.

    An input that goes unread draws a note by itself. `needs` is only for one that is read even
    where it can change nothing.
    """
    if unknown := bounds.keys() - BOUNDS.keys():
        raise TypeError(f"unknown bounds {sorted(unknown)}")
    extra: dict[str, Any] = {"unit": unit, "source": source, "advanced": advanced, "bounds": bounds}
    extra |= {"usual": usual, "if_blank": if_blank, "per": per, "if_not_per": if_not_per}
    extra["needs"] = needs
    return Field(default, title=label or None, description=help, json_schema_extra=extra)


@dataclass(frozen=True)
class Spec:
    """The declaration of one input. `model` is the class of a section or of a table's rows."""

    name: str
    kind: Kind
    label: str
    help: str
    unit: str
    source: str
    default: Any
    required: bool
    advanced: bool
    bounds: dict[str, float]
    usual: tuple[float, float] | None
    if_blank: str
    per: str
    if_not_per: str
    needs: Need | None
    choices: tuple[Any, ...]
    model: type[BaseModel] | None


@cache
def specs(model: type[BaseModel]) -> dict[str, Spec]:
    """The inputs that `model` itself declares, in order."""
    return {name: _spec(name, field) for name, field in model.model_fields.items()}


def is_default(inputs: BaseModel, name: str) -> bool:
    """Whether a number is at its default, which a workbook holds to 15 digits."""
    given, default = getattr(inputs, name), specs(type(inputs))[name].default
    return given is None or (default is not None and math.isclose(given, default))


def changed_names(inputs: BaseModel) -> list[str]:
    """The inputs that differ from their defaults. A workbook gives the defaults too."""
    declared = specs(type(inputs))
    return [name for name, spec in declared.items() if vars(inputs)[name] != spec.default]


def walk(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, Spec]]:
    """Each input by its dotted key. A section comes before its inputs; tables are not entered."""
    for name, spec in specs(model).items():
        yield prefix + name, spec
        if spec.kind == "section" and spec.model:
            yield from walk(spec.model, f"{prefix}{name}.")


def _spec(name: str, field: FieldInfo) -> Spec:
    # pydantic moves the marker of a bare `Annotated` type into `metadata`, so it is put back.
    hint: Any = Annotated[field.annotation, *field.metadata] if field.metadata else field.annotation
    if get_origin(hint) in (Union, UnionType):
        (hint,) = (member for member in get_args(hint) if member is not NoneType)
    model = None
    choices: tuple[Any, ...] = ()
    kind: Kind
    if hint in _PLAIN_KINDS:
        kind = _PLAIN_KINDS[hint]
    elif hint == Days:
        kind, choices = "choice", DAY_CHOICES
    elif get_origin(hint) is Literal:
        kind, choices = "choice", get_args(hint)
    elif get_origin(hint) is tuple:
        kind, model = "table", get_args(hint)[0]
    else:
        kind, model = "section", hint
    extra: Any = field.json_schema_extra
    return Spec(
        name=name,
        kind=kind,
        label=field.title or _label(name),
        help=field.description or "",
        default=None if field.is_required() else field.default,
        required=field.is_required(),
        choices=choices,
        model=model,
        **extra,
    )


_SPELLINGS = {
    spelling.lower(): spelling
    for spelling in (
        *("kW", "kWh", "PV", "CO2", "NOx", "SO2", "PM25", "MACRS", "URDB", "SAIDI", "SAIFI"),
        *("CAIDI", "DC", "AC", "UTC", "GHI", "DNI", "DHI", "AVERT", "EASIUR", "PPA"),
    )
} | {"om": "O&M", "m2": "m²", "ft2": "ft²"}


def _label(name: str) -> str:
    words = [_SPELLINGS.get(word, word) for word in name.removesuffix("_fraction").split("_")]
    return " ".join([words[0].capitalize() if words[0].islower() else words[0], *words[1:]])
