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
        # An abbreviation such as PV or O&M keeps its capitals.
        is_word = label.split()[0][1:].islower()
        label = f"{within}: {label[0].lower() + label[1:] if is_word else label}"
    return f"{label} ({spec.unit})" if with_unit and spec.unit not in ("", FRACTION) else label


def place_of(key: str) -> str:
    """Where a site's workbook has it."""
    return f'"{_FIRST[key]}" on Start' if key in _FIRST else f"{key} on Inputs"
