"""The inputs that differ from their defaults, in words."""

from typing import Any

from paywatt.currency import in_currency
from paywatt.inputs.fields import FRACTION, O_CLOCK, Spec
from paywatt.inputs.keys import flatten, is_given
from paywatt.inputs.labels import label_of
from paywatt.inputs.model import Inputs

MOST_SHOWN = 60
_NOT_SHOWN = (
    "name",
    "notes",
    "study.",
    "load.bills.",
    "quotes.",
    "tariff.export_table.",
    "tariff_after.export_table.",
)


def _text(spec: Spec, value: Any) -> str:
    if isinstance(value, tuple):
        if len(value) > 12:
            return f"{len(value):,} values"
        return "; ".join(_text(spec, item) for item in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, int | float):
        return str(value).replace("_", " ") if spec.kind == "choice" else str(value)
    if spec.unit == O_CLOCK:
        return "{}:{:02}".format(*divmod(round(60 * value), 60))
    return f"{100 * value:.4g}%" if spec.unit == FRACTION else f"{value:,.13g}"


def _with_unit(spec: Spec, value: Any, currency: str) -> str:
    text = _text(spec, value)
    if spec.unit in (FRACTION, O_CLOCK) or isinstance(value, tuple | str):
        return text
    if spec.unit.startswith("$"):
        return in_currency(f"${text}{spec.unit[1:]}", currency)
    return in_currency(f"{text} {spec.unit}", currency)


def _is_default(spec: Spec, value: Any) -> bool:
    """Compared as text, since a workbook holds a number to only 15 digits."""
    return _text(spec, value) == _text(spec, spec.default) and not spec.if_blank


def what_was_entered(inputs: Inputs, currency: str) -> dict[str, str]:
    """A sentence for each section of the inputs, listing those that are not at their defaults."""
    by_section: dict[str, list[str]] = {}
    given = [
        (key, spec, value)
        for key, spec, value in flatten(inputs)
        if not key.startswith(_NOT_SHOWN) and is_given(inputs, key) and not _is_default(spec, value)
    ]
    for key, spec, value in given[:MOST_SHOWN]:
        section, _, label = label_of(inputs, key, with_unit=False).rpartition(": ")
        # A table's row is headed by its name, which need not be said twice.
        if value != section:
            words = f"{label} {_with_unit(spec, value, currency)}".strip()
            by_section.setdefault(section or "General", []).append(words)
    if len(given) > MOST_SHOWN:
        by_section["More"] = [f"{len(given) - MOST_SHOWN:,} others are on Inputs and Tables"]
    texts = {section: "; ".join(entries) for section, entries in by_section.items()}
    return {section: f"{text[0].upper()}{text[1:]}." for section, text in texts.items()}
