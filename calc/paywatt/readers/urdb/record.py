"""One record's fields, in any of URDB's spellings, as numbers, tiers and schedules."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import numpy as np

from paywatt.arrays import Ints
from paywatt.errors import InputError
from paywatt.inputs.coercion import shown
from paywatt.inputs.text import is_blank, parse_flag, parse_number
from paywatt.notes import Note, info, warning

NO_LIMIT = 1e11
KW_PER_HP = 0.7457
TIER_FIELDS = ("rate", "adj", "sell", "max", "unit")
_BULK_SPELLINGS = (
    ("strux$", "structure"),
    ("sched$", "schedule"),
    ("^ratename$", "name"),
    ("^utilityname$", "utility"),
)


def _plain_keys(fields: dict[Any, Any]) -> dict[str, Any]:
    plain = {}
    for key, value in fields.items():
        name = re.sub(r"[\s_.$-]", "", str(key).lower())
        for pattern, spelling in _BULK_SPELLINGS:
            name = re.sub(pattern, spelling, name)
        if not is_blank(value):
            plain[name] = value
    return plain


def only_record(document: Any, place: str) -> dict[str, Any]:
    if isinstance(document, dict):
        document = _plain_keys(document).get("items", [document])
    records = [document] if isinstance(document, dict) else document
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise InputError.at(place, "is not a URDB record")
    if len(records) != 1:
        raise InputError.at(place, f"holds {len(records)} tariff records; expected exactly one")
    return _plain_keys(records[0])


class Record:
    """One URDB record's fields, by their plain names. Reading them adds to `notes`."""

    def __init__(self, fields: dict[str, Any], place: str, as_reopt: bool) -> None:
        self.fields, self.place, self.as_reopt = fields, place, as_reopt
        self.notes: list[Note] = []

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
            self.notes += [
                warning(
                    "record_field_unknown",
                    f"Not billed from the tariff record: {where}.{name} = {shown(tier[name])}.",
                )
                for name in tier
                if name not in TIER_FIELDS
            ]
            if where.startswith("energy") and "rate" not in tier:
                self.notes.append(
                    warning(
                        "tier_without_rate", f"A tier of {where} has no rate, which was taken as 0."
                    )
                )
            # REopt reads each limit as the width of its tier, and not as a running total.
            if self.as_reopt and tiers and limit:
                limit += tiers[-1]["max"]
            unit = tier.get("unit", tiers[-1]["unit"] if tiers else None)
            tiers.append(
                {"rate": round(rate + adjustment, 12), "sell": sell, "max": limit, "unit": unit}
            )
            # A tier with no limit, or a huge one, is the last that can be reached.
            if not 0 < limit < NO_LIMIT:
                break
        else:
            self.notes.append(
                info(
                    "last_tier_extended",
                    f"The last tier of {where} ends at {tiers[-1]['max']:,g}; its rate is also "
                    "used beyond.",
                )
            )
        if len(tiers) < len(given):
            self.notes.append(
                info(
                    "tiers_never_reached",
                    f"Tiers of {where} after one without a limit are never reached.",
                )
            )
        tiers[-1]["max"] = None
        return tiers

    def indices(self, key: str, shape: tuple[int, ...], periods: int) -> Ints:
        # With one period, a schedule could say only one thing.
        if key not in self.fields and periods == 1:
            return np.zeros(shape, dtype=np.intp)
        try:
            table = np.array(self.fields[key], dtype=float)
        except (KeyError, TypeError, ValueError):
            table = np.zeros(0)
        # A schedule may be by the half or quarter hour.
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

    def demand_unit(self, key: str) -> tuple[float, bool]:
        """The kW in the unit that some demand rates are for, and whether they are by the day."""
        given = str(self.fields.get(key) or self.fields.get(f"{key}s") or "kW")
        unit, _, per = given.lower().partition(" ")
        if unit not in ("kw", "kva", "hp") or per not in ("", "daily"):
            raise self.fault(key, f"is {given!r}; expected kW, kVA or hp, and perhaps 'daily'")
        if unit == "kva":
            self.notes.append(
                info(
                    "demand_in_kva",
                    "Demand is priced in kVA; it is billed as kW, at a power factor of 1.",
                )
            )
        elif unit == "hp":
            self.notes.append(
                info(
                    "demand_in_horsepower",
                    "Demand is priced in horsepower; it is billed on the metered peak, at "
                    f"{KW_PER_HP} kW to the hp. A tariff that goes by a motor's rating will "
                    "differ.",
                )
            )
        return KW_PER_HP if unit == "hp" else 1, per == "daily"

    def moment(self, key: str) -> datetime | None:
        """From seconds since 1970, or from the bulk download's text or milliseconds."""
        value = self.fields[key]
        while isinstance(value, dict) and value:
            value = next(iter(value.values()))
        with suppress(ValueError, OverflowError, OSError):
            seconds = parse_number(value)
            # 1e11 seconds is past the year 5000, so a larger number is of milliseconds.
            return datetime.fromtimestamp(seconds / (1000 if seconds > 1e11 else 1), UTC)
        with suppress(ValueError):
            return datetime.fromisoformat(str(value)).replace(tzinfo=UTC)
        return None
