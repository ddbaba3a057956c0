"""Every field of a URDB record, and what becomes of it. Names are in their plain spelling."""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from typing import Any, NamedTuple

from paywatt.arrays import Floats
from paywatt.inputs.coercion import shown
from paywatt.notes import Note, check, warning
from paywatt.readers.urdb.record import KW_PER_HP, Record


class Use(NamedTuple):
    """The site's year, to hold against a tariff's limits."""

    peak_kw: float
    monthly_kwh: Floats


Warn = Callable[[Record, str, Callable[[], Use | None]], Note | None]
BILLED, IRRELEVANT = "billed", "irrelevant"


def _not_modelled(words: str) -> Warn:
    return lambda record, key, _: warning(
        "record_field_not_modelled",
        f"Not modelled from the tariff record: {words}, {key} = {shown(record.fields[key])}.",
    )


def _part_of_the_bill(record: Record, key: str, _: object) -> Note | None:
    kind = str(record.fields[key]).strip().lower()
    lacks = {"delivery": "the supply of energy", "energy": "delivery"}.get(kind)
    if lacks is None:
        return None
    return warning(
        "record_is_part_of_bill",
        f"The tariff record is for {kind} only, so {lacks} is not in it, and bills and savings are "
        "too low. Add what you pay for that as hourly prices, or type the whole tariff.",
    )


def _ended(record: Record, key: str, _: object) -> Note | None:
    end = record.moment(key)
    if end is None or end > datetime.now(UTC):
        return None
    return warning(
        "record_ended", f"The tariff record ended on {end:%d %B %Y}; today's rates will differ."
    )


def _limit(is_least: bool, of_power: bool) -> Warn:
    def warn(record: Record, key: str, use: Callable[[], Use | None]) -> Note | None:
        limit, unit = record.number(key), "kW" if of_power else "kWh a month"
        if of_power and str(record.fields.get("demandunits", "")).lower().startswith("hp"):
            limit *= KW_PER_HP
        if not limit or (site := use()) is None:
            return None
        highest = site.peak_kw if of_power else float(site.monthly_kwh.max())
        if highest >= limit if is_least else highest <= limit:
            return None
        return check(
            "load_outside_tariff_limits",
            f"The tariff is for {'larger' if is_least else 'smaller'} loads, of "
            f"{'at least' if is_least else 'at most'} {limit:,.0f} {unit}, and this one reaches "
            f"{highest:,.0f}. Check that it is the site's tariff.",
        )

    return warn


def _each(names: str, fate: str | Warn) -> dict[str, str | Warn]:
    return dict.fromkeys(names.split(), fate)


FIELDS: dict[str, str | Warn] = {
    **_each(
        "energyratestructure energyweekdayschedule energyweekendschedule fueladjustmentsmonthly "
        "demandratestructure demandweekdayschedule demandweekendschedule demandrateunit "
        "demandrateunits flatdemandstructure flatdemandmonths flatdemandunit flatdemandunits "
        "demandwindow demandratchetpercentage lookbackpercent lookbackmonths lookbackrange "
        "coincidentratestructure coincidentrateschedule coincidentschedule coincidentrateunit "
        "coincidentrateunits fixedchargefirstmeter fixedchargeunits fixedmonthlycharge mincharge "
        "minchargeunits minmonthlycharge annualmincharge dgrules usenetmetering country",
        BILLED,
    ),
    # Names, sources, comments, and terms of service that the load cannot be held against.
    **_each(
        "label id uri name utility utilityid eiaid sector description source sourceparent "
        "sourcereference revisions latestupdate approved isdefault supersedes supercedes "
        "startdate effectivedate basicinformationcomments energycomments demandcomments "
        "energytoulabels demandlabels energyrateunit energyrateunits voltageminimum voltagemaximum "
        "voltagemin voltagemax servicemin servicemax voltagecategory phasewiring demandunits "
        "peakkwcapacityhistory peakkwhusagehistory demandhist energyhist",
        IRRELEVANT,
    ),
    "servicetype": _part_of_the_bill,
    "enddate": _ended,
    **_each("peakkwcapacitymin mindemand demandmin", _limit(is_least=True, of_power=True)),
    **_each("peakkwcapacitymax maxdemand demandmax", _limit(is_least=False, of_power=True)),
    **_each("peakkwhusagemin minenergy energymin", _limit(is_least=True, of_power=False)),
    **_each("peakkwhusagemax maxenergy energymax", _limit(is_least=False, of_power=False)),
    **_each(
        "demandreactivepowercharge demandreactpwrcharge", _not_modelled("a reactive power charge")
    ),
    "fixedchargeeaaddl": _not_modelled("a fixed charge for each further meter"),
    **_each("energyattrs energykeyvals", _not_modelled("other energy attributes")),
    **_each("demandattrs demandkeyvals", _not_modelled("other demand attributes")),
    **_each("fixedattrs fixedkeyvals", _not_modelled("other fixed-charge attributes")),
}
"""Billed, irrelevant, or the function that warns of it."""


def notes_on_fields(record: Record, use: Callable[[], Use | None]) -> Iterator[Note]:
    value: Any
    for key, value in record.fields.items():
        fate = FIELDS.get(key)
        if fate is None:
            yield (
                warning(
                    "record_field_unknown",
                    f"Not billed from the tariff record: {shown(key)} = {shown(value)}. No known "
                    "URDB field is spelt so; if it is a charge, correct its name.",
                )
            )
        elif callable(fate) and value and (note := fate(record, key, use)):
            yield note
