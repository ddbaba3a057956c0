"""REopt's tariff and export inputs."""

from typing import Any

import numpy as np

from paywatt.errors import InputError
from paywatt.inputs.text import MONTHS
from paywatt.notes import info
from paywatt.readers.changes import about_file
from paywatt.readers.reopt.fields import NET_METERING
from paywatt.readers.reopt.importer import Importer
from paywatt.readers.urdb.rates import tariff_from_urdb
from paywatt.timeline import DAYS_IN_MONTH, Timeline

DAYS_PER_MONTH = 30.4375


def take_tariff(source: Importer, timeline: Timeline) -> None:
    """Translate REopt's ElectricTariff section, and its rules for exports."""

    def take(key: str) -> Any:
        return source.numbers(f"ElectricTariff.{key}")

    def by_month(key: str, blended: str) -> Any:
        values, flat = take(key), take(blended)
        if values is not None and np.shape(values) != (12,):
            raise InputError.at(f"{source.path}, ElectricTariff.{key}", "expected twelve values")
        return values if values is not None or flat is None else np.full(12, flat)

    energy = by_month("monthly_energy_rates", "blended_annual_energy_rate")
    demand = by_month("monthly_demand_rates", "blended_annual_demand_rate")
    hourly = take("tou_energy_rates_per_kwh")
    add_hourly = source.flag("ElectricTariff.add_tou_energy_rates_to_urdb_rate", False)
    record, label = (
        source.take("ElectricTariff.urdb_response"),
        source.take("ElectricTariff.urdb_label"),
    )
    tariff: dict[str, Any] = {}
    if record:
        tariff, notes = tariff_from_urdb(
            record, f"{source.path}, urdb_response", timeline, as_reopt=True
        )
        source.document.notes += about_file(notes, "tariff")
        # A daily charge is made monthly by the mean length of a month.
        tariff["fixed_per_month"] = tariff.get("fixed_per_month", 0) + DAYS_PER_MONTH * tariff.pop(
            "fixed_per_day", 0
        )
        if minimums := [key for key in tariff if key.startswith("minimum_")]:
            source.document.notes.append(
                info(
                    "reopt_minimum_left_out",
                    "The tariff's minimum charge is left out: as REopt applies it, it does not "
                    "bind.",
                    "tariff",
                )
            )
            tariff = {key: value for key, value in tariff.items() if key not in minimums}
        tariff["hourly_price_per_kwh"] = hourly if add_hourly else None
    elif label:
        source.refuse(
            "ElectricTariff.urdb_label",
            "nothing is downloaded unasked, so put the record in urdb_response",
        )
    else:
        if hourly is not None:
            tariff["hourly_price_per_kwh"] = hourly
        elif energy is None:
            raise InputError.at(f"{source.path}, ElectricTariff", "has no energy rates")
        elif np.ptp(energy) == 0:
            tariff["energy_rate_per_kwh"] = energy[0]
        else:
            tariff["periods"] = [{"name": month, "months": month} for month in MONTHS]
            tariff["energy"] = [
                {"period": month, "rate_per_kwh": rate}
                for month, rate in zip(MONTHS, energy, strict=True)
            ]
        if demand is not None and np.ptp(demand) == 0:
            tariff["demand_rate_per_kw"] = demand[0]
        elif demand is not None:
            tariff["monthly_demand"] = [
                {"months": month, "rate_per_kw": rate}
                for month, rate in zip(MONTHS, demand, strict=True)
            ]
    if share := take("demand_lookback_percent"):
        flags, span = take("demand_lookback_months"), take("demand_lookback_range")
        months = [] if flags is None else [MONTHS[month] for month in np.flatnonzero(flags)[:12]]
        if months or span:
            tariff |= {
                "ratchet_fraction": [share],
                "ratchet_months": ", ".join(months),
                "ratchet_range_months": None if months else span,
            }
    if not (tariff.get("monthly_demand") or tariff.get("demand_rate_per_kw")):
        # REopt's ratchet is on monthly demand alone.
        tariff = {key: value for key, value in tariff.items() if not key.startswith("ratchet")}
    tariff["coincident"] = _coincident(source, timeline)
    tariff["meters"] = (
        2 if source.flag("ElectricUtility.allow_simultaneous_export_import", True) else 1
    )
    for key, value in (tariff | _exports(source, tariff, timeline)).items():
        source.put(f"tariff.{key}", value, origin="ElectricTariff")


def _coincident(source: Importer, timeline: Timeline) -> list[dict[str, Any]]:
    name = "ElectricTariff.coincident_peak_load_active_time_steps"
    sets = source.take(name, [])
    rates = np.atleast_1d(source.numbers("ElectricTariff.coincident_peak_load_charge_per_kw", []))
    try:
        sets = [
            steps for steps in (sets if not sets or isinstance(sets[0], list) else [sets]) if steps
        ]
        return [
            {
                "rate_per_kw": rate,
                "hours": (np.array(steps, dtype=float) - 1) / timeline.steps_per_hour,
            }
            for steps, rate in zip(sets, rates if sets else [], strict=True)
        ]
    except (TypeError, ValueError, KeyError):
        raise InputError.at(
            f"{source.path}, {name}", "expected a list of steps for each charge"
        ) from None


def _exports(source: Importer, tariff: dict[str, Any], timeline: Timeline) -> dict[str, Any]:
    limit = source.number("ElectricUtility.net_metering_limit_kw", 0)
    excess = source.number("ElectricTariff.export_rate_beyond_net_metering_limit", 0)
    exports = {
        "net_metering_limit_kw": limit if source.flag("PV.can_net_meter", True) else 0.0,
        "excess_rate_per_kwh": (
            excess if source.flag("PV.can_export_beyond_nem_limit", True) else 0.0
        ),
    }
    if exports["net_metering_limit_kw"]:
        exports |= NET_METERING
    wholesale = source.numbers("ElectricTariff.wholesale_rate", 0)
    if not source.flag("PV.can_wholesale", True):
        return exports | {
            "energy": [row | {"sell_rate_per_kwh": 0} for row in tariff.get("energy", [])]
        }
    if np.size(wholesale) == 12:
        wholesale = np.repeat(wholesale, np.multiply(DAYS_IN_MONTH, 24))
    if np.size(wholesale) > 1:
        return exports | {"hourly_export_price_per_kwh": wholesale}
    return exports | {"export_rate_per_kwh": float(np.sum(wholesale))}
