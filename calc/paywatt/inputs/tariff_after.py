"""The tariff that a site moves to once it has solar: what it takes over from today's."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from paywatt.errors import InputError, Problem
from paywatt.inputs.fields import changed_names
from paywatt.inputs.model import validate
from paywatt.inputs.tariff import Tariff
from paywatt.notes import Note, info, warning

_EXPORT_RULE = {
    "export_rule", "net_metering_limit_kw", "net_metering_credit_fraction", "excess_rate_per_kwh",
    "true_up_month", "credits_expire", "tiers_on_gross_use", "meters",
}  # fmt: skip
_EXPORT_PRICE = {
    "export_rate_per_kwh", "hourly_export_price_per_kwh", "export_table",
    "hourly_export_price_multiplier", "unpaid_at_negative_prices", "market_price_per_kwh",
}  # fmt: skip


def moved_to(today: Tariff, after: Tariff) -> tuple[Tariff, list[Note]]:
    """The whole new tariff, and notes on what was assumed. The files of both must have been read.

    With no rates of its own, `after` lists changes to today's tariff. Otherwise it takes over only
    the sales tax, and what it leaves unsaid about exports.
    """
    changes = {name: after.to_dict()[name] for name in changed_names(after)}
    kept, notes = set(changed_names(today)), []
    # A new export price replaces all of today's terms for exports, and a new rule only the rule.
    if after.has_export_price:
        kept -= _EXPORT_RULE | _EXPORT_PRICE
    elif after.export_rule:
        kept -= _EXPORT_RULE
    if after.has_rates or after.hourly_price_per_kwh:
        kept &= _EXPORT_RULE | _EXPORT_PRICE | {"sales_tax_fraction"}
        if kept:
            notes.append(
                info(
                    "tariff_after_inherits",
                    f"tariff_after takes {', '.join(sorted(kept))} from today's tariff.",
                    *(f"tariff_after.{name}" for name in sorted(kept)),
                )
            )
        for charge, has_it in (("fixed", _has_fixed_charge), ("demand", _has_demand_charge)):
            if has_it(today) and not has_it(after):
                notes.append(
                    warning(
                        "tariff_after_drops_charge",
                        f"tariff_after has no {charge} charge, so today's is saved by the move. If "
                        "it still has one, give it there too.",
                        "tariff_after",
                    )
                )
    inherited = {name: value for name, value in today.to_dict().items() if name in kept}
    return validate(Tariff, inherited | changes, lambda _: "tariff_after"), notes


def about_tariff_after(note: Note) -> Note:
    """A note from code that knows of one tariff only, with its keys under `tariff_after`."""
    text = _renamed(note.text)
    if text == note.text:
        text += " This is about tariff_after."
    keys = tuple(re.sub(r"^tariff\b", "tariff_after", key) for key in note.keys)
    return replace(note, keys=keys, text=text)


@contextmanager
def naming_tariff_after() -> Iterator[None]:
    """The same for errors."""
    try:
        yield
    except InputError as error:
        problems = (
            Problem(_renamed(fault.place), _renamed(fault.cause)) for fault in error.problems
        )
        raise type(error)(problems) from None


def _renamed(text: str) -> str:
    """Only a key is renamed, and not a file such as tariff.json."""
    return re.sub(
        r"(?<![\w/\\])tariff\.(\w+)",
        lambda key: f"tariff_after.{key[1]}" if key[1] in Tariff.model_fields else key[0],
        text,
    )


def _has_fixed_charge(tariff: Tariff) -> bool:
    return bool(tariff.fixed_per_day or tariff.fixed_per_month or tariff.fixed_per_year)


def _has_demand_charge(tariff: Tariff) -> bool:
    by_month = tariff.has_monthly_demand or tariff.charged_periods
    return bool(by_month or tariff.yearly_demand_rate_per_kw or tariff.coincident)
