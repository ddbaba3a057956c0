"""A record of the Utility Rate Database as plain periods and rates."""

import re
from collections import defaultdict
from itertools import groupby
from typing import Any

import numpy as np

from paywatt.arrays import Ints
from paywatt.currency import of_country
from paywatt.errors import InputError
from paywatt.inputs.coercion import shown
from paywatt.inputs.tariff import ExportRule
from paywatt.inputs.text import MONTHS, is_blank, parse_flag, parse_number
from paywatt.timeline import Timeline

NO_LIMIT = 1e11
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
_BULK_SPELLINGS = (
    ("strux$", "structure"),
    ("sched$", "schedule"),
    ("^ratename$", "name"),
    ("^utilityname$", "utility"),
)
NOT_MODELLED = {
    "demandreactivepowercharge": "a reactive power charge",
    "fixedchargeeaaddl": "a fixed charge for each further meter",
    "energyattrs": "other energy attributes",
    "demandattrs": "other demand attributes",
    "fixedattrs": "other fixed-charge attributes",
    "energykeyvals": "other energy attributes",
    "demandkeyvals": "other demand attributes",
    "fixedkeyvals": "other fixed-charge attributes",
}


def tariff_from_urdb(
    document: Any,
    place: str,
    timeline: Timeline,
    grid_peak_hours: tuple[float, ...] = (),
    as_reopt: bool = False,
) -> tuple[dict[str, Any], list[str]]:
    """The inputs of `Tariff`, and the charges that are not modelled.

    `as_reopt` reads tier limits as widths and leaves out the fields that REopt ignores.
    """
    record = _Record(_only_record(document, place), place, as_reopt)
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
    for key, words in NOT_MODELLED.items():
        if value := record.fields.get(key):
            record.notes.append(
                f"Not modelled from the tariff record: {words}, {key} = {shown(value)}."
            )
    record.notes += [
        f"Not billed from the tariff record: {shown(key)} = {shown(value)}. No URDB field is "
        "spelt so; if it is a charge, correct its name."
        for key, value in record.fields.items()
        if not key.isalnum()
    ]
    if (window := record.number("demandwindow")) and window < 60 * timeline.hours_per_step:
        record.notes.append(
            f"The tariff measures demand over {window:g} minutes, finer than the load's steps."
        )
    return tariff, list(dict.fromkeys(record.notes))


def export_rule_of(document: Any) -> tuple[ExportRule | None, str]:
    """The rule that the record names, if it is a known one, and the record's own words for it."""
    fields = _only_record(document, "")
    words = str(fields.get("dgrules", ""))
    if not words and str(fields.get("usenetmetering")).lower() == "true":
        words = "Net Metering"
    return EXPORT_RULES.get(re.sub("[^a-z]", "", words.lower())), words


def currency_of(document: Any) -> str | None:
    """That of the record's country, if it names one."""
    return of_country(str(_only_record(document, "").get("country", "USA")))


def _plain_keys(fields: dict[Any, Any]) -> dict[str, Any]:
    plain = {}
    for key, value in fields.items():
        name = re.sub(r"[\s_.$-]", "", str(key).lower())
        for pattern, spelling in _BULK_SPELLINGS:
            name = re.sub(pattern, spelling, name)
        if not is_blank(value):
            plain[name] = value
    return plain


def _only_record(document: Any, place: str) -> dict[str, Any]:
    if isinstance(document, dict):
        document = _plain_keys(document).get("items", [document])
    records = [document] if isinstance(document, dict) else document
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise InputError.at(place, "is not a URDB record")
    if len(records) != 1:
        raise InputError.at(place, f"holds {len(records)} tariff records; expected exactly one")
    return _plain_keys(records[0])


class _Record:
    def __init__(self, fields: dict[str, Any], place: str, as_reopt: bool) -> None:
        self.fields, self.place, self.as_reopt = fields, place, as_reopt
        self.notes: list[str] = []

    def fault(self, key: str, cause: str) -> InputError:
        return InputError.at(f"{self.place}, {key}", cause)

    def as_number(self, value: Any, key: str) -> float:
        try:
            return parse_number(value)
        except ValueError:
            raise self.fault(key, f"is {shown(value)}; expected a number") from None

    def number(self, key: str) -> float:
        return self.as_number(self.fields.get(key, 0), key)

    def monthly(self, key: str) -> list[float]:
        values = self.fields.get(key) or [0] * 12
        if not isinstance(values, list) or len(values) != 12:
            raise self.fault(key, "expected twelve values")
        try:
            return [float(parse_flag(value)) for value in values]
        except ValueError:
            return [self.as_number(value or 0, key) for value in values]

    def structure(self, key: str) -> list[list[dict[str, Any]]]:
        """Each period's tiers: `rate` with `adj` added, a cumulative `max`, `sell`, `unit`."""
        periods = []
        given = self.fields.get(key) or []
        for index, period in enumerate(given if isinstance(given, list) else [None]):
            where = f"{key}[{index}]"
            if isinstance(period, dict):
                period = next(
                    (tiers for name, tiers in period.items() if "tier" in name.lower()), [period]
                )
            if not isinstance(period, list) or not all(isinstance(tier, dict) for tier in period):
                raise self.fault(where, "expected a list of tiers")
            periods.append(self._tiers([_plain_keys(tier) for tier in period] or [{}], where))
        return periods

    def _tiers(self, given: list[dict[str, Any]], where: str) -> list[dict[str, Any]]:
        tiers: list[dict[str, Any]] = []
        for tier in given:
            rate, adjustment, sell, limit = (
                self.as_number(tier.get(name, 0), f"{where}.{name}")
                for name in ("rate", "adj", "sell", "max")
            )
            if where.startswith("energy") and "rate" not in tier:
                self.notes.append(f"A tier of {where} has no rate, which was taken as 0.")
            if self.as_reopt and tiers and limit:
                limit += tiers[-1]["max"]
            unit = tier.get("unit", tiers[-1]["unit"] if tiers else None)
            tiers.append(
                {"rate": round(rate + adjustment, 12), "sell": sell, "max": limit, "unit": unit}
            )
            if not 0 < limit < NO_LIMIT:
                break
        else:
            self.notes.append(
                f"The last tier of {where} ends at {tiers[-1]['max']:,g}; its rate is also used "
                "beyond."
            )
        if len(tiers) < len(given):
            self.notes.append(f"Tiers of {where} after one without a limit are never reached.")
        tiers[-1]["max"] = None
        return tiers

    def indices(self, key: str, shape: tuple[int, ...], periods: int) -> Ints:
        if key not in self.fields and periods == 1:
            return np.zeros(shape, dtype=np.intp)
        try:
            table = np.array(self.fields[key], dtype=float)
        except (KeyError, TypeError, ValueError):
            table = np.zeros(0)
        if len(shape) == 2 and table.shape in ((12, 48), (12, 96)):
            shape = table.shape
        if table.shape != shape or not np.isin(table, np.arange(periods)).all():
            size = " by ".join(map(str, shape))
            raise self.fault(key, f"expected {size} period numbers from 0 to {periods - 1}")
        return table.astype(np.intp)

    def schedules(self, charge: str, periods: int) -> list[Ints]:
        return [
            self.indices(f"{charge}{days}schedule", (12, 24), periods)
            for days in ("weekday", "weekend")
        ]

    def check_demand_unit(self, *keys: str) -> None:
        unit = str(next((self.fields[key] for key in keys if key in self.fields), "kW"))
        if unit.lower() == "kva":
            self.notes.append(
                "Demand is priced in kVA; it is billed as kW, at a power factor of 1."
            )
        elif unit.lower() != "kw":
            raise self.fault(keys[0], f"is {unit!r}; only demand in kW or kVA can be billed")


def _months_text(months: list[int]) -> str:
    if len(months) == 12:
        return "all"
    runs = [
        [month for _, month in run]
        for _, run in groupby(enumerate(months), lambda pair: pair[1] - pair[0])
    ]
    return ", ".join(
        MONTHS[run[0]] + (f"-{MONTHS[run[-1]]}" if len(run) > 1 else "") for run in runs
    )


def _period_rows(name: str, weekdays: Any, weekends: Any) -> list[dict[str, Any]]:
    """The fewest plain rows for two tables that say, by month and hour, if a period applies."""

    def spans(day: Any) -> set[tuple[float, float]]:
        edges = np.flatnonzero(np.diff(day.astype(int), prepend=0, append=0)) * 24 / day.size
        return set(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))

    months_of = defaultdict(list)
    for month in range(12):
        working, resting = spans(weekdays[month]), spans(weekends[month])
        for span in sorted(working | resting):
            days = (
                "all"
                if span in working & resting
                else "weekdays"
                if span in working
                else "weekends"
            )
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


def _add_energy(record: _Record, tariff: dict[str, Any]) -> None:
    periods = record.structure("energyratestructure")
    if not periods:
        tariff["energy_rate_per_kwh"] = 0
        record.notes.append("The tariff record has no energy rates, so energy is free in it.")
        return
    weekdays, weekends = record.schedules("energy", len(periods))
    fuel = np.array([0.0] * 12 if record.as_reopt else record.monthly("fueladjustmentsmonthly"))
    tariff["energy"] = []
    for index, tiers in enumerate(periods):
        if len({tier["sell"] for tier in tiers}) > 1:
            record.notes.append("Sell rates differ by tier; the first tier's is used.")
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


def _add_demand(record: _Record, tariff: dict[str, Any]) -> None:
    def rates(tiers: list[dict[str, Any]], **when: str) -> list[dict[str, Any]]:
        return [when | {"rate_per_kw": tier["rate"], "up_to_kw": tier["max"]} for tier in tiers]

    def charged(periods: list[list[dict[str, Any]]]) -> list[int]:
        return [index for index, tiers in enumerate(periods) if any(tier["rate"] for tier in tiers)]

    tariff["demand"], tariff["monthly_demand"] = [], []
    periods = record.structure("demandratestructure")
    for index in charged(periods):
        record.check_demand_unit("demandrateunit", "demandrateunits", "demandunits")
        name = f"Demand {index + 1}"
        if rows := _period_rows(
            name, *(table == index for table in record.schedules("demand", len(periods)))
        ):
            tariff["periods"] += rows
            tariff["demand"] += rates(periods[index], period=name)
    seasons = record.structure("flatdemandstructure")
    for index in charged(seasons):
        record.check_demand_unit("flatdemandunit", "flatdemandunits", "demandunits")
        if months := np.flatnonzero(
            record.indices("flatdemandmonths", (12,), len(seasons)) == index
        ).tolist():
            tariff["monthly_demand"] += rates(seasons[index], months=_months_text(months))


def _add_fixed(record: _Record, tariff: dict[str, Any]) -> None:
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


def _add_ratchet(record: _Record, tariff: dict[str, Any]) -> None:
    def fraction(share: float) -> float:
        return share / 100 if share > 1 else share

    if share := record.number("lookbackpercent"):
        months = np.flatnonzero(record.monthly("lookbackmonths")).tolist()
        span = int(record.number("lookbackrange"))
        if months and span:
            record.notes.append(
                "The record's ratchet has both months and a range; the months are used."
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
                "Not modelled from the tariff record: lookbackpercent, which has no months or "
                "range."
            )
    elif any(shares := record.monthly("demandratchetpercentage")) and not record.as_reopt:
        tariff["ratchet_fraction"] = [fraction(share) for share in shares]
    if "ratchet_fraction" in tariff and tariff["demand"]:
        record.notes.append(
            "The demand ratchet is applied to monthly demand only, not to time-of-use demand."
        )


def _add_coincident(
    record: _Record, tariff: dict[str, Any], timeline: Timeline, peak_hours: tuple[float, ...]
) -> None:
    periods = record.structure("coincidentratestructure")
    highest = max((tier["rate"] for tiers in periods for tier in tiers), default=0)
    if highest and not peak_hours:
        record.notes.append(
            f"Not modelled from the tariff record: a coincident peak charge of up to {highest:g} "
            "a kW, "
            "since the record does not say when the grid peaks. Set tariff.grid_peak_hours to "
            "bill it."
        )
    elif highest:
        key = (
            "coincidentrateschedule"
            if "coincidentrateschedule" in record.fields
            else "coincidentschedule"
        )
        schedule = record.indices(key, (12, 24), len(periods))
        times = timeline.clock[timeline.steps_at(peak_hours, "tariff.grid_peak_hours")]
        tariff["coincident"] = [
            {
                "rate_per_kw": periods[schedule[time.month - 1, time.hour]][0]["rate"],
                "hours": [hour],
            }
            for hour, time in zip(peak_hours, times, strict=True)
        ]
        if any(len(tiers) > 1 for tiers in periods):
            record.notes.append("The coincident charge has tiers; the first tier's rate is used.")
