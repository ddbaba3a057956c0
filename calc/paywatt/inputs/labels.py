"""An input's key in the reader's words."""

from pydantic import BaseModel

from paywatt.inputs import first_questions as ask
from paywatt.inputs.fields import FRACTION
from paywatt.inputs.keys import spec_at, split_key, value_at

_FIRST = {question.key: question.label for question in (*ask.SITE, *ask.OUTAGES, *ask.EXPORTS)}


def label_of(inputs: BaseModel, key: str, with_unit: bool = True) -> str:
    """An input's label under that of its section or row, and with its unit.

    >>> from paywatt import Scenario
    >>> scenario = Scenario(load={"building_type": "home", "annual_kwh": 9000})
    >>> label_of(scenario, "pv.cost_per_kw")
    'Solar PV: installed cost ($/kW)'
    """
    parts, spec = split_key(key), spec_at(type(inputs), key)
    label = spec.label
    if section := ".".join(parts[:-1]):
        within = spec_at(type(inputs), section).label
        if parts[-2].isdecimal():
            within = getattr(value_at(inputs, section), "name", None) or f"{within} {parts[-2]}"
        label = _under(within, label)
    return f"{label} ({spec.unit})" if with_unit and spec.unit not in ("", FRACTION) else label


def plain_label(model: type[BaseModel], key: str) -> str:
    """The same from the declarations alone, for a reader who never sees the keys.

    >>> from paywatt import Scenario
    >>> plain_label(Scenario, "quotes.2.loan_years")
    'Quotes: loan term'
    """
    parts, label = split_key(key), spec_at(model, key).label
    if section := ".".join(parts[:-2] if parts[-2:-1] and parts[-2].isdecimal() else parts[:-1]):
        return _under(spec_at(model, section).label, label)
    return label


def _under(section: str, label: str) -> str:
    # An abbreviation such as PV or O&M keeps its capitals.
    is_word = label.split()[0][1:].islower()
    return f"{section}: {label[0].lower() + label[1:] if is_word else label}"


def place_of(key: str) -> str:
    """Where a site's workbook has it."""
    return f'"{_FIRST[key]}" on Start' if key in _FIRST else f"{key} on Inputs"
