"""A tariff with its price files and its URDB record read in."""

from collections.abc import Callable
from typing import Any

import numpy as np

from paywatt.arrays import Floats
from paywatt.currency import USD
from paywatt.inputs.fields import specs
from paywatt.inputs.model import Inputs, validate
from paywatt.inputs.price_level import level_of_given_prices, price_level
from paywatt.inputs.tariff import PRICE_SERIES, Tariff
from paywatt.notes import Note, check, info, warning
from paywatt.readers.changes import about_file, is_typed, reading
from paywatt.readers.dated.calendar import Calendar
from paywatt.readers.export_table import read_export_table
from paywatt.readers.prices.files import PriceFile, on_the_loads_year
from paywatt.readers.source import read_json
from paywatt.readers.urdb.fields import Use
from paywatt.readers.urdb.rates import currency_of, export_rule_of, tariff_from_urdb
from paywatt.timeline import Timeline

_OF_A_PRICE_FILE = ("unit", "column", "time_zone")
ANOTHER_CURRENCY = 10
"""Prices that are all this many times the usual ones are in a currency that was left unsaid."""


def use_of(kw: Floats, timeline: Timeline) -> Use:
    return Use(
        float(kw.max()), np.bincount(timeline.month, kw * timeline.hours_per_step).astype(float)
    )


def tariff_changes(
    tariff: Tariff,
    calendar: Calendar,
    may_export: bool,
    currency: str | None,
    use: Callable[[], Use | None] = lambda: None,
    others: Inputs | None = None,
) -> tuple[dict[str, Any], list[Note], str]:
    """Read a tariff's price files and its URDB record. Typed values win over the record's.

    Returns the inputs that replace those files, notes, and the currency.

    Parameters
    ----------
    may_export : whether the site can export. If not, notes on the rule for exports are left out.
    currency : as the user gave it. If it is None, that of the record's country is taken.
    use : gives the site's peak and monthly kWh, to compare with a record's limits.
    others : inputs whose prices show what the currency is worth. By default, the tariff's.
    """
    changes: dict[str, Any] = {}
    notes: list[Note] = []
    for price in PRICE_SERIES:
        if getattr(tariff, f"{price}_file"):
            source = _price_file(tariff, price, currency or USD, others or tariff)
            with reading(f"tariff.{price}_file"):
                prices = on_the_loads_year(source, calendar)
            read = [f"{price}_{option}" for option in ("file", *_OF_A_PRICE_FILE)]
            changes |= {key: None for key in read if key in specs(Tariff)}
            changes[f"{price}_per_kwh"] = prices.values
            notes += about_file(prices.notes, f"tariff.{price}_file")
    if tariff.export_table_file:
        with reading("tariff.export_table_file"):
            rows, assumed = read_export_table(tariff.export_table_file)
        changes |= {"export_table_file": None, "export_table": rows}
        notes += about_file(assumed, "tariff.export_table_file")
    place = tariff.urdb_file or f"URDB record {tariff.urdb_label}"

    def converted(record: Any) -> tuple[dict[str, Any], list[Note]]:
        found = tariff_from_urdb(record, place, calendar.timeline, tariff.grid_peak_hours, use=use)
        validate(Tariff, found[0], lambda _: place)
        return found

    if tariff.urdb_label:
        from paywatt.readers.web import download_tariff

        document = download_tariff(tariff.urdb_label.strip().lower(), converted)
    elif tariff.urdb_file:
        document = read_json(tariff.urdb_file)
    else:
        return changes, notes, currency or USD
    fields, on_record = converted(document)
    notes += about_file(on_record, "tariff.urdb_label" if tariff.urdb_label else "tariff.urdb_file")
    notes += _place_ratchet(tariff, fields)
    rule, on_exports = _rule_of_record(tariff, document)
    changes["export_rule"] = tariff.export_rule or rule
    if may_export:
        notes += on_exports
    if overridden := [name for name in fields if name != "name" and is_typed(tariff, name)]:
        notes.append(
            info(
                "record_overridden",
                f"Typed values replace the tariff record's for {', '.join(overridden)}.",
                *(f"tariff.{name}" for (name) in (overridden)),
            )
        )
    changes |= {name: value for name, value in fields.items() if not is_typed(tariff, name)}
    changes |= dict.fromkeys(("urdb_file", "urdb_label", "urdb_net_metering", "grid_peak_hours"))
    stated = currency_of(document)
    if currency and stated and stated != currency:
        notes.append(
            check(
                "file_in_other_currency",
                f"The tariff record is from a country that uses {stated}, but currency is "
                f"{currency}. Nothing is converted.",
                "currency",
            )
        )
    return changes, notes, currency or stated or USD


def _price_file(tariff: Tariff, price: str, currency: str, others: Inputs) -> PriceFile:
    level, of_given = price_level(others, currency), level_of_given_prices(others)
    if level and of_given and of_given > ANOTHER_CURRENCY * level:
        level = of_given
    return PriceFile(
        getattr(tariff, f"{price}_file"),
        f"tariff.{price}_",
        currency,
        level,
        **{option: getattr(tariff, f"{price}_{option}", None) for option in _OF_A_PRICE_FILE},
        multiplier=getattr(tariff, f"{price}_multiplier", 1),
        is_of_exports=price == "hourly_export_price",
        is_taxed_later=price == "hourly_price" and bool(tariff.sales_tax_fraction),
        needs_no_unit=price == "market_price",
    )


def _place_ratchet(tariff: Tariff, fields: dict[str, Any]) -> list[Note]:
    """Decide which demand charge a record's ratchet is on, since the record does not say.

    It is on monthly demand if there is any, or else on the only period. With several periods and no
    choice by the user, it is removed from `fields`.
    """
    names = dict.fromkeys(repr(row["period"]) for row in fields["demand"])
    periods = " or ".join(names)
    if "ratchet_fraction" not in fields or not periods or tariff.ratchet_period:
        return []
    if fields["monthly_demand"]:
        return [
            warning(
                "ratchet_placed",
                "The demand ratchet is applied to monthly demand. If it is on time-of-use demand, "
                f"set tariff.ratchet_period to {periods}.",
                "tariff.ratchet_period",
            )
        ]
    if len(names) == 1:
        return []
    for key in [key for key in fields if key.startswith("ratchet")]:
        del fields[key]
    return [
        warning(
            "ratchet_not_billed",
            "Not billed from the tariff record: its demand ratchet, since it does not say which "
            f"period that is on. Set tariff.ratchet_period to {periods}.",
            "tariff.ratchet_period",
        )
    ]


def _rule_of_record(tariff: Tariff, document: Any) -> tuple[str | None, list[Note]]:
    rule, words = export_rule_of(document)
    if tariff.export_rule or not words:
        return None, []
    if rule is None:
        return None, [
            warning(
                "export_rule_unknown",
                f"The tariff record's export rule, {words!r}, is not known; see export_rule.",
                "tariff.export_rule",
            )
        ]
    if rule != "net_metering_kwh":
        if tariff.net_metering_limit_kw:
            return None, [
                info(
                    "record_overridden",
                    f"The typed net metering limit replaces the record's rule, {words}.",
                    "tariff.net_metering_limit_kw",
                )
            ]
        text = f"Exports follow the tariff record's rule, {rule}."
        return rule, [info("export_rule_from_record", text, "tariff.export_rule")]
    sells = tariff.has_export_price and not tariff.net_metering_limit_kw
    is_hourly = tariff.hourly_price_file or tariff.hourly_price_per_kwh
    if sells or is_hourly or not tariff.urdb_net_metering:
        return None, [
            warning(
                "record_net_metering_not_used",
                "The tariff record offers net metering by the kWh, but exports follow "
                f"{tariff.rule}; for the record's rule, set tariff.export_rule to {rule}.",
                "tariff.export_rule",
            )
        ]
    text = (
        f"Exports follow the tariff record's rule, {rule}. Check that a new system still gets it."
    )
    if not tariff.net_metering_limit_kw:
        text += " It gives no size limit, so set tariff.net_metering_limit_kw if there is one."
    return rule, [
        warning(
            "net_metering_from_record", text, "tariff.export_rule", "tariff.net_metering_limit_kw"
        )
    ]
