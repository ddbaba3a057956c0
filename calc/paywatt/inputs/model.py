"""The base of every input model, and validation that reports all problems at once."""

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Self, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from paywatt.errors import InputError, Problem
from paywatt.inputs.coercion import BadItem, coerce, shown, suggestion
from paywatt.inputs.fields import specs, walk
from paywatt.inputs.keys import assign, plain
from paywatt.inputs.reads import record_read, unrecorded
from paywatt.inputs.text import is_blank, key_name

Locate = Callable[[str], str]
"""Where a dotted key (`pv.cost_per_kw`, `tariff.energy.2.period`, `load.kw.17`) was written."""
Conflicts = Iterator[tuple[str, str]]


class _Conflicting(ValueError):
    def __init__(self, conflicts: list[tuple[str, str]]) -> None:
        super().__init__("; ".join(f"{key}: {cause}" for key, cause in conflicts))
        self.conflicts = conflicts


class Inputs(BaseModel):
    """Frozen inputs. Unknown keys are refused; a blank takes the default."""

    # Validators are built on first use, so a command pays only for the models that it needs.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    # mypy would take any attribute name for valid if it saw this method.
    if not TYPE_CHECKING:

        def __getattribute__(self, name: str) -> Any:
            if name in object.__getattribute__(self, "__dict__"):
                record_read(self, name)
            return object.__getattribute__(self, name)

    def __hash__(self) -> int:
        # A cache that is keyed by these inputs answers without reading them, so all count as read.
        return hash(tuple(getattr(self, name) for name in specs(type(self))))

    def conflicts(self) -> Conflicts:
        """Yield a key and a cause for each fault that spans several inputs."""
        yield from ()

    def updated(self, changes: Mapping[str, Any] | None = None, /, **keys: Any) -> Self:
        """Copy these inputs with some of them changed.

        Parameters
        ----------
        changes : new values by dotted key. None restores a default.
        keys : the same, as keyword arguments.

        Returns
        -------
        A validated copy.

        Raises
        ------
        InputError : with every fault in the changed inputs.
        """
        data = self.to_dict()
        for key, value in {**(changes or {}), **keys}.items():
            assign(type(self), data, key, value)
        return validate(type(self), data)

    def to_dict(self) -> dict[str, Any]:
        """The inputs that were given, as nested dicts and lists."""
        return dict(plain(self))

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        for name, spec in specs(type(self)).items():
            if (value := getattr(self, name)) != spec.default:
                yield name, f"<{len(value):,} values>" if spec.kind == "series" else value

    @model_validator(mode="before")
    @classmethod
    def _tidy_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        tidied: dict[str, Any] = {}
        for key, value in data.items():
            name = key_name(str(key))
            if name in tidied:
                raise _Conflicting([(name, "is given twice")])
            if not (is_blank(value) and name in cls.model_fields):
                tidied[name] = value
        return tidied

    @field_validator("*", mode="before")
    @classmethod
    def _coerce(cls, value: Any, info: ValidationInfo) -> Any:
        return coerce(specs(cls)[str(info.field_name)], value)

    @model_validator(mode="after")
    def _check_conflicts(self) -> Self:
        with unrecorded():
            conflicts = list(self.conflicts())
        if conflicts:
            raise _Conflicting(conflicts)
        return self


Model = TypeVar("Model", bound=Inputs)


def with_defaults(inputs: Model, **defaults: Any) -> Model:
    """A copy with other defaults, which still count as not given."""
    copy = inputs.model_copy()
    # `model_copy(update=...)` would add them to `model_fields_set`.
    vars(copy).update({name: defaults[name] for name in defaults.keys() - inputs.model_fields_set})
    return copy


def validate(model: type[Model], data: Any, locate: Locate | None = None) -> Model:
    """Build `model` from nested data, or raise one InputError with every problem and its place."""
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        faults = [fault for error in failure.errors() for fault in _faults(model, error)]
    # Raised outside the handler, so that pydantic's own error is not chained to it.
    raise InputError(
        Problem(", ".join(filter(None, (locate and locate(key), key))), cause)
        for key, cause in faults
    )


def _faults(model: type[Inputs], error: Any) -> Conflicts:
    """One of pydantic's errors as dotted keys and causes. It counts rows from 0, and we from 1."""
    parts = [str(part + 1) if isinstance(part, int) else part for part in error["loc"]]
    key = ".".join(parts)
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, _Conflicting):
        for name, reason in cause.conflicts:
            yield ".".join(filter(None, (key, name))), reason
    elif isinstance(cause, BadItem):
        yield f"{key}.{cause.position}", str(cause)
    elif error["type"] == "extra_forbidden":
        yield key, "is not a known input" + _nearest(model, parts)
    elif error["type"] == "missing":
        yield key, "is required"
    else:
        expected = {"model_type": "expected named inputs", "tuple_type": "expected a list of rows"}
        reason = cause or expected.get(error["type"], error["msg"])
        yield key, f"is {shown(error['input'])}; {reason}"


def _nearest(model: type[BaseModel], parts: list[str]) -> str:
    """The nearest key in the same section, or else anywhere."""
    section = model
    for part in parts[:-1]:
        if not part.isdigit():
            section = specs(section)[part].model or section
    return suggestion(parts[-1], specs(section)) or suggestion(parts[-1], dict(walk(model)))
