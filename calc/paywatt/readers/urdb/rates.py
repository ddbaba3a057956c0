"""A record of the Utility Rate Database as plain periods and rates."""

import re
from collections import defaultdict
from collections.abc import Callable
from itertools import groupby
from typing import Any

import numpy as np

from paywatt.currency import of_country
from paywatt.errors import InputError
from paywatt.inputs.tariff import ExportRule
from paywatt.inputs.text import MONTHS
from paywatt.notes import Note, info, warning
from paywatt.readers.urdb.fields import Use, notes_on_fields
from paywatt.readers.urdb.record import Record, only_record
from paywatt.timeline import Timeline

TIER_UNITS = {
    "kwh": "kwh",
    "kwhdaily": "kwh_per_day",
    "kwhkw": "kwh_per_kw",
    "kwhkva": "kwh_per_kw",
}
EXPORT_RULES: dict[str, ExportRule] = {
    "netmetering": "net_metering_kwh",
    "netbillinginstantaneous": "net_billing",
    "netbillinghourly": "net_billing",
    "buyallsellall": "buy_all_sell_all",
}
SPANS = {"month": "per_month", "day": "per_day", "year": "per_year"}


def tariff_from_urdb(
    document: Any,
    place: str,
    timeline: Timeline,
    grid_peak_hours: tuple[float, ...] = (),
    as_reopt: bool = False,
    use: Callable[[], Use | None] = lambda: None,
) -> tuple[dict[str, Any], list[Note]]:
    """The inputs of `Tariff`, and warnings on whatever in the record is not billed.

    `as_reopt` reads tier limits as widths and leaves out the fields that REopt ignores.
    """
    record = Record(only_record(document, place), place, as_reopt)
    if not any(
        record.fields.get(name)
        for name in ("energyratestructure", "demandratestructure", "flatdemandstructure")
    ):
        raise InputError.at(
            place, "has no energy or demand rates; expected a URDB record with detail=full"
        )
    name = ": ".join(
        str(record.fields[key]) for key in ("utility", "name") if record.fields.get(key)
    )
    tariff: dict[str, Any] = {"name": name or None, "periods": []}
    _add_energy(record, tariff)
    _add_demand(record, tariff)
    _add_fixed(record, tariff)
    _add_ratchet(record, tariff)
    _add_coincident(record, tariff, timeline, grid_peak_hours)
    record.notes += notes_on_fields(record, use)
    return tariff, list(dict.fromkeys(record.notes))


def export_rule_of(document: Any) -> tuple[ExportRule | None, str]:
    """The rule that the record names, if it is a known one, and the record's own words for it."""
    fields = only_record(document, "")
    words = str(fields.get("dgrules", ""))
    if not words and str(fields.get("usenetmetering")).lower() == "true":
        words = "Net Metering"
    return EXPORT_RULES.get(re.sub("[^a-z]", "", words.lower())), words


def currency_of(document: Any) -> str | None:
    """That of the record's country, if it names one."""
    return of_country(str(only_record(document, "").get("country", "USA")))


def _months_text(months: list[int]) -> str:
    if len(months) == 12:
        return "all"
    runs = [
        [month for _, month in run]
        # Consecutive months keep the same distance from their place in the list.
        for _, run in groupby(enumerate(months), lambda pair: pair[1] - pair[0])
    ]
    return ", ".join(
        MONTHS[run[0]] + (f"-{MONTHS[run[-1]]}" if len(run) > 1 else "") for run in runs
    )


def _period_rows(name: str, weekdays: Any, weekends: Any) -> list[dict[str, Any]]:
    """The fewest plain rows for two tables that say, by month and hour, if a period applies."""

    def spans(day: Any) -> set[tuple[float, float]]:
        # The edges alternate: the period begins at one, and ends at the next.
        edges = np.flatnonzero(np.diff(day.astype(int), prepend=0, append=0)) * 24 / day.size
        return set(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))

    months_of = defaultdict(list)
    for month in range(12):
        working, resting = spans(weekdays[month]), spans(weekends[month])
        for span in sorted(working | resting):
            if span in working & resting:
                days = "all"
            elif span in working:
                days = "weekdays"
            else:
                days = "weekends"
            months_of[days, span].append(month)
    return [
        {
            "name": name,
            "months": _months_text(months),
            "days": days,
            "from_hour": first,
            "to_hour": last,
        }
        for (days, (first, last)), months in months_of.items()
    ]


def _add_energy(record: Record, tariff: dict[str, Any]) -> None:
    periods = record.structure("energyratestructure")
    if not periods:
        tariff["energy_rate_per_kwh"] = 0
        record.notes.append(
            warning(
                "record_has_no_energy_rates",
                "The tariff record has no energy rates, so energy is free in it.",
            )
        )
        return
    weekdays, weekends = record.schedules("energy", len(periods))
    fuel = np.array([0.0] * 12 if record.as_reopt else record.monthly("fueladjustmentsmonthly"))
    tariff["energy"] = []
    for index, tiers in enumerate(periods):
        if len({tier["sell"] for tier in tiers}) > 1:
            record.notes.append(
                info(
                    "sell_rate_tiers_ignored",
                    "Sell rates differ by tier; the first tier's is used.",
                )
            )
        # A period has one rate all year, so each level of the monthly fuel adjustment gets a period
        # of its own.
        for adjustment in np.unique(fuel):
            months = (fuel == adjustment)[:, None]
            name = f"Energy {index + 1}" + (f", fuel {adjustment:+g}" if np.ptp(fuel) else "")
            rows = _period_rows(name, (weekdays == index) & months, (weekends == index) & months)
            tariff["periods"] += rows
            for tier in tiers if rows else []:
                unit = re.sub("[^a-z]", "", str(tier["unit"] or "kwh").lower())
                if tier["max"] and unit not in TIER_UNITS:
                    raise record.fault(
                        "energyratestructure",
                        f"has tiers in {tier['unit']!r}; expected kWh, kWh daily or kWh/kW",
                    )
                tariff["energy"].append(
                    {
                        "period": name,
                        "rate_per_kwh": tier["rate"] + float(adjustment),
                        "up_to": tier["max"],
                        "up_to_unit": TIER_UNITS.get(unit, "kwh"),
                        "sell_rate_per_kwh": tiers[0]["sell"],
                    }
                )


def _add_demand(record: Record, tariff: dict[str, Any]) -> None:
    def rates(tiers: list[dict[str, Any]], unit: str, **when: str) -> list[dict[str, Any]]:
        kw, is_daily = record.demand_unit(unit)
        return [
            when
            | {"rate_per_kw": tier["rate"] / kw, "up_to_kw": tier["max"] and tier["max"] * kw}
            | ({"per": "day"} if is_daily else {})
            for tier in tiers
        ]

    def charged(periods: list[list[dict[str, Any]]]) -> list[int]:
        return [index for index, tiers in enumerate(periods) if any(tier["rate"] for tier in tiers)]

    tariff["demand"], tariff["monthly_demand"] = [], []
    periods = record.structure("demandratestructure")
    for index in charged(periods):
        name = f"Demand {index + 1}"
        if rows := _period_rows(
            name, *(table == index for table in record.schedules("demand", len(periods)))
        ):
            tariff["periods"] += rows
            tariff["demand"] += rates(periods[index], "demandrateunit", period=name)
    seasons = record.structure("flatdemandstructure")
    for index in charged(seasons):
        if months := np.flatnonzero(
            record.indices("flatdemandmonths", (12,), len(seasons)) == index
        ).tolist():
            tariff["monthly_demand"] += rates(
                seasons[index], "flatdemandunit", months=_months_text(months)
            )
    window = record.number("demandwindow")
    if window and (tariff["demand"] or tariff["monthly_demand"]) and not record.as_reopt:
        tariff["demand_window_minutes"] = window


def _add_fixed(record: Record, tariff: dict[str, Any]) -> None:
    for prefix, amount, unit, older in (
        ("fixed", "fixedchargefirstmeter", "fixedchargeunits", {"fixedmonthlycharge": "per_month"}),
        (
            "minimum",
            "mincharge",
            "minchargeunits",
            {"minmonthlycharge": "per_month", "annualmincharge": "per_year"},
        ),
    ):
        for key, span in older.items():
            if record.number(key) and not (prefix == "fixed" and record.number(amount)):
                tariff[f"{prefix}_{span}"] = record.number(key)
        if record.number(amount):
            given = str(record.fields.get(unit, "$/month"))
            if (per := given.lower().rpartition("/")[2].strip()) not in SPANS:
                raise record.fault(unit, f"is {given!r}; expected $/day, $/month or $/year")
            tariff[f"{prefix}_{SPANS[per]}"] = record.number(amount)


def _add_ratchet(record: Record, tariff: dict[str, Any]) -> None:
    def fraction(share: float) -> float:
        # A share above 1 can only be a percentage.
        return share / 100 if share > 1 else share

    if share := record.number("lookbackpercent"):
        months = np.flatnonzero(record.monthly("lookbackmonths")).tolist()
        span = int(record.number("lookbackrange"))
        if months and span:
            record.notes.append(
                info(
                    "ratchet_months_preferred",
                    "The record's ratchet has both months and a range; the months are used.",
                )
            )
        if months or span:
            tariff["ratchet_fraction"] = [fraction(share)]
            tariff |= (
                {"ratchet_months": _months_text(months)}
                if months
                else {"ratchet_range_months": span}
            )
        else:
            record.notes.append(
                warning(
                    "ratchet_not_billed",
                    "Not modelled from the tariff record: lookbackpercent, which has no months or "
                    "range.",
                )
            )
    elif any(shares := record.monthly("demandratchetpercentage")) and not record.as_reopt:
        tariff["ratchet_fraction"] = [fraction(share) for share in shares]


def _add_coincident(
    record: Record, tariff: dict[str, Any], timeline: Timeline, peak_hours: tuple[float, ...]
) -> None:
    periods = record.structure("coincidentratestructure")
    highest = max((tier["rate"] for tiers in periods for tier in tiers), default=0)
    if highest and not peak_hours:
        record.notes.append(
            warning(
                "coincident_charge_not_billed",
                "Not modelled from the tariff record: a coincident peak charge of up to "
                f"{highest:g} a kW, since the record does not say when the grid peaks. Set "
                "tariff.grid_peak_hours to bill it.",
                "tariff.grid_peak_hours",
            )
        )
    elif highest:
        key = (
            "coincidentrateschedule"
            if "coincidentrateschedule" in record.fields
            else "coincidentschedule"
        )
        schedule = record.indices(key, (12, 24), len(periods))
        kw, is_daily = record.demand_unit("coincidentrateunit")
        times = timeline.clock[timeline.steps_at(peak_hours, "tariff.grid_peak_hours")]
        tariff["coincident"] = [
            {
                "rate_per_kw": periods[schedule[time.month - 1, time.hour]][0]["rate"]
                * (time.days_in_month if is_daily else 1)
                / kw,
                "hours": [hour],
            }
            for hour, time in zip(peak_hours, times, strict=True)
        ]
        if any(len(tiers) > 1 for tiers in periods):
            record.notes.append(
                info(
                    "coincident_tiers_ignored",
                    "The coincident charge has tiers; the first tier's rate is used.",
                )
            )
