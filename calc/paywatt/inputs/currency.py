"""The currency of a set of inputs. A default in dollars is never used in any other."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from pydantic import BaseModel, field_validator

from paywatt.currency import USD, is_currency, symbol
from paywatt.errors import InputError, Problem
from paywatt.inputs.coercion import coerce
from paywatt.inputs.fields import Spec, declare, specs, walk
from paywatt.inputs.keys import is_given, value_at
from paywatt.inputs.model import Inputs
from paywatt.inputs.text import key_name, tidy
from paywatt.notes import Note, warning


def currency_input() -> Any:
    return declare(
        USD, help="ISO code, such as EUR or NGN. Nothing is converted, so give every price in it."
    )


class Priced(Inputs):
    """Inputs that declare `currency`."""

    @field_validator("currency", check_fields=False)
    @classmethod
    def _iso_code(cls, value: str) -> str:
        if not is_currency(value.upper()):
            raise ValueError("expected an ISO code of three letters, such as USD, EUR or NGN")
        return value.upper()


def is_money(spec: Spec) -> bool:
    return spec.unit.startswith("$") and spec.unit != "$/$"


def dollar_defaults(model: type[BaseModel]) -> dict[str, Spec]:
    """The inputs whose default is a price in dollars, by key."""
    return {key: spec for key, spec in walk(model) if is_money(spec) and spec.default}


def unpriced(inputs: BaseModel) -> list[str]:
    """Those of them that are left at that default, though the currency is another."""
    if value_at(inputs, "currency") == USD:
        return []
    return [key for key in dollar_defaults(type(inputs)) if not is_given(inputs, key)]


def require_prices(inputs: BaseModel, needed: list[str]) -> list[Note]:
    """Outside dollars, refuse blanks among the `needed` keys. Returns notes on doubtful ones."""
    if (currency := value_at(inputs, "currency")) == USD:
        return []
    cause = f"is required in {currency}, since its default is in dollars and nothing is converted"
    if missing := [Problem(key, cause) for key in needed if not is_given(inputs, key)]:
        raise InputError(missing)
    defaults = dollar_defaults(type(inputs))
    same = [
        key for key in needed if key in defaults and value_at(inputs, key) == defaults[key].default
    ]
    doubt = f"The default in dollars stands in {', '.join(same)}, and is read as {currency}."
    return [warning("dollar_default_in_other_currency", doubt, *same)] if same else []


def _currency_in(data: Any) -> str:
    named = next((value for key, value in data.items() if key_name(str(key)) == "currency"), None)
    return tidy(str(named or "")).upper() or USD


def clear_dollar_defaults(model: type[BaseModel], data: Any, kept: list[str]) -> None:
    """In place: if the currency is not dollars, blank the prices that still hold their default."""
    for key, spec in dollar_defaults(model).items() if _currency_in(data) != USD else ():
        holder, (*sections, name) = data, key.split(".")
        for section in sections:
            holder = holder.get(section) or {}
        with suppress(ValueError):
            if key not in kept and name in holder and coerce(spec, holder[name]) == spec.default:
                del holder[name]


def without_symbols(model: type[BaseModel], data: Any) -> Iterator[tuple[str, str]]:
    """In place, take the currency's own symbol off typed prices. Yields each key that has
    another currency's, with the cause."""
    if "currency" in specs(model) and is_currency(currency := _currency_in(data)):
        yield from _without_symbols(model, data, currency, "")


def _without_symbols(
    model: type[BaseModel], data: Any, currency: str, prefix: str
) -> Iterator[tuple[str, str]]:
    for key, value in list(data.items()) if isinstance(data, dict) else ():
        name = prefix + key_name(str(key))
        if (spec := specs(model).get(key_name(str(key)))) is None:
            continue
        if spec.model and isinstance(value, Mapping):
            data[key] = dict(value)
            yield from _without_symbols(spec.model, data[key], currency, f"{name}.")
        elif spec.model and isinstance(value, list | tuple):
            data[key] = [dict(row) if isinstance(row, Mapping) else row for row in value]
            for number, row in enumerate(data[key], start=1):
                yield from _without_symbols(spec.model, row, currency, f"{name}.{number}.")
        elif is_money(spec) and isinstance(value, str):
            sign = symbol(currency).strip()
            marks = [currency, sign]
            if sign.endswith("$"):
                # Those who pay in another dollar often write a bare $ for it.
                marks.append("$")
            data[key] = re.sub("|".join(map(re.escape, marks)), "", tidy(value)).strip() or value
            if any(unicodedata.category(letter) == "Sc" for letter in data[key]):
                yield name, f"is {value!r}, but currency is {currency}, and nothing is converted"
                data[key] = 1  # So that the fault is reported once.
