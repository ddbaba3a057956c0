"""Values that are allowed, but are more likely a slip of unit than meant."""

import re
from collections.abc import Iterator
from math import log

from paywatt.currency import USD
from paywatt.inputs.currency import is_money
from paywatt.inputs.fields import O_CLOCK, Spec
from paywatt.inputs.keys import flatten
from paywatt.inputs.model import Inputs
from paywatt.inputs.price_level import (
    UNITS_PER_DOLLAR,
    is_in_its_currency,
    ordinary_size,
    price_level,
    size_of,
)
from paywatt.notes import Note, check

ROUGHLY = 2
"""The usual ranges are this much wider where only the other prices say what a currency is worth."""
OUTPUT_OVER_USE = 20
SMALL_HOURS_END = 2
"""Many day rates run until half past midnight, or one or two in the morning."""
_SLIPS: dict[str, dict[str, float]] = {
    r"\$/kW( a year)?": {"a price per watt": 1e3, "a price per MW": 1e-3},
    r"\$/kWh": {"in cents": 1e-2, "a price per MWh": 1e-3, "a price per Wh": 1e3},
    r"\$/(gal|L|therm|m³)": {"in cents": 1e-2},
    r"\$": {"in thousands": 1e3, "in millions": 1e6},
    "kW": {"in watts": 1e-3, "in MW": 1e3},
    "kWh": {"in Wh": 1e-3, "in MWh": 1e3},
    "kWh/m² a day": {"for a year": 1 / 365},
}
"""For each unit: what a value might be instead, and the factor that would mend it."""
_ALL_NIGHT = re.compile(r"(?i)off|night|low|base|valley|shoulder|econom|cheap|super|\d")


def doubts_of(inputs: Inputs, currency: str | None = None, prefix: str = "") -> list[Note]:
    money = currency or getattr(inputs, "currency", USD)
    entries = {key: (spec, value) for key, spec, value in flatten(inputs)}
    notes: list[Note] = []
    for key, (spec, value) in entries.items():
        if not (spec.usual and value):
            continue
        level: float | None = 1
        if is_money(spec) and money != USD:
            if not is_in_its_currency(inputs, key, spec):
                continue
            level = price_level(inputs, money, apart_from=key)
        _, multiplier = entries.get(key.removesuffix("_per_kwh") + "_multiplier", (spec, 1))
        if level:
            size = size_of(value) * multiplier
            notes += _out_of_range(prefix + key, spec, size, isinstance(value, tuple), money, level)
    return [*notes, *_odd_hours({prefix + key: entry for key, entry in entries.items()})]


def _out_of_range(
    key: str, spec: Spec, size: float, is_list: bool, currency: str, level: float
) -> Iterator[Note]:
    """The usual range is in dollars, and is multiplied by the price `level`."""
    assert spec.usual
    least, most = (bound * level for bound in spec.usual)
    if currency not in UNITS_PER_DOLLAR and is_money(spec):
        least, most = (float(f"{bound:.1g}") for bound in (least / ROUGHLY, most * ROUGHLY))
    if least <= size <= most or not size:
        return
    slips = next((found for unit, found in _SLIPS.items() if re.fullmatch(unit, spec.unit)), {})
    fitting = {cause: size * by for cause, by in slips.items() if least <= size * by <= most}
    # Of two causes that both fit, the likelier gives the more ordinary value.
    middle = ordinary_size(spec) * level
    cause = min(fitting, key=lambda name: abs(log(fitting[name] / middle)), default="")
    mend = "convert it" if is_list or not cause else f"write {fitting[cause]:,.6g}"
    advice = f"If it is {cause}, {mend}." if cause else "Check its unit."
    if spec.if_not_per and size > most:
        advice += f" {spec.if_not_per}."
    unit = spec.unit if currency == USD else spec.unit.replace("$", currency)
    side = f"under the usual {least:,g}" if size < least else f"over the usual {most:,.12g}"
    if currency not in UNITS_PER_DOLLAR and is_money(spec):
        side += " beside your other prices"
    yield check(
        "unusual_value",
        f"Check {key}: it {'averages' if is_list else 'is'} {size:,.6g} {unit}, {side}. {advice}",
        key,
    )


def _odd_hours(values: dict[str, tuple[Spec, object]]) -> Iterator[Note]:
    """Hours that look like a spreadsheet's fractions of a day, or like 9 written for 9 pm."""
    starts = [hour for key, (_, hour) in values.items() if key.endswith(".from_hour")]
    for key, (spec, first) in values.items():
        if not (spec.unit == O_CLOCK and key.endswith(".from_hour")):
            continue
        row = key.removesuffix(".from_hour")
        last, name = (values.get(f"{row}.{cell}", (spec, ""))[1] for cell in ("to_hour", "name"))
        assert isinstance(first, int | float)
        assert isinstance(last, int | float)
        is_of_peaks = re.search(r"tariff\.periods|demand_response", row)
        if 0 < first < last < 1:
            yield (
                check(
                    "hours_as_day_fractions",
                    f"Check {row}: it lies within the first hour of the night. If its hours are a "
                    f"spreadsheet's times, write {24 * first:.4g} and {24 * last:.4g}.",
                    f"{row}.from_hour",
                    f"{row}.to_hour",
                )
            )
        elif is_of_peaks and 0 < last < first < last + 12 and not _ALL_NIGHT.search(str(name)):
            is_short = "peak" in str(name).lower() or "demand_response" in row
            if last <= SMALL_HOURS_END and (last in starts or not is_short):
                continue
            yield (
                check(
                    "period_through_the_night",
                    f"Check {row}: from {first:g} to {last:g} is {last + 24 - first:g} hours, "
                    "through the night. If it ends in the afternoon or evening, write "
                    f"{last + 12:g}.",
                    f"{row}.to_hour",
                )
            )


def output_beyond_use(made: float, used: float, *keys: str) -> list[Note]:
    """For PV whose size is given. Both are for the same time, in the same unit."""
    if not 0 < OUTPUT_OVER_USE * used < made:
        return []
    return [
        check(
            "pv_far_above_use",
            f"Check the sizes: the PV makes {made / used:,.0f} times what the site uses. The use "
            "may be in MWh where kWh are expected, or the PV in watts.",
            *keys,
        )
    ]


def ended_home_credit(key: str) -> Note:
    """For a US home that enters a tax credit under `key`."""
    return check(
        "home_credit_ended",
        f"Check {key}: the US credit for a home's own system, section 25D, ended with 2025. It is "
        "counted as you entered it, so clear it unless it is a state's credit, or a developer's "
        "under a lease or PPA.",
        key,
    )
