"""Read every file that a scenario names, so that the scenario stands alone.

A resolved scenario can be saved in a workbook, hashed, or sent to a worker without the files.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from paywatt.currency import USD
from paywatt.errors import InputError, Problem
from paywatt.impacts.emissions import region_of
from paywatt.inputs.fields import specs
from paywatt.inputs.impacts import POLLUTANTS
from paywatt.inputs.load import MeterOptions
from paywatt.inputs.model import Inputs, validate
from paywatt.inputs.outages import Reliability
from paywatt.inputs.payback import PaybackInputs
from paywatt.inputs.scenario import Scenario
from paywatt.inputs.site import Site, Weather
from paywatt.inputs.sources import PV, SourceRow
from paywatt.inputs.tariff import Tariff
from paywatt.profiles import climate
from paywatt.profiles.load import load_timeline
from paywatt.readers.local_prices import local_price_changes
from paywatt.readers.source import read_json
from paywatt.timeline import Timeline

Changes = tuple[dict[str, Any], list[str]]
"""Dotted keys with their new values, and what was assumed."""
_READING_OPTIONS = dict.fromkeys(specs(MeterOptions))


def resolve(scenario: Scenario) -> Scenario:
    """The same scenario with series and rates in place of files. All bad files are reported."""
    problems: list[Problem] = []
    steps = _load, _critical_load, _weather, _pv_output, _tariff, _resilience, _schedule
    for step in (*steps, local_price_changes, _emissions):
        try:
            changes, notes = step(scenario)
            if changes or set(notes) - set(scenario.notes):
                scenario = scenario.updated(
                    changes, notes=[*dict.fromkeys([*scenario.notes, *notes])]
                )
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return scenario


@contextmanager
def reading(key: str) -> Iterator[None]:
    """Say which input named the file at fault."""
    try:
        yield
    except InputError as error:
        raise InputError(
            Problem(f"{problem.place} ({key})", problem.cause) for problem in error.problems
        ) from None


def under(section: str, fields: dict[str, Any]) -> dict[str, Any]:
    return {f"{section}.{key}": value for key, value in fields.items()}


def _load(scenario: Scenario) -> Changes:
    load = scenario.load
    if load.file is None:
        return {}, []
    from paywatt.readers.meter.data import read_meter
    from paywatt.readers.meter.year import whole_year

    with reading("load.file"):
        data = read_meter(load.file, load)
        year = whole_year(data, load.file, load.start_date)
    fields = _READING_OPTIONS | {
        "file": None,
        "kw": year.import_kw - year.export_kw,
        "start_date": year.timeline.start if data.has_dates else load.start_date,
        "time_zone": year.timeline.time_zone,
        "estimated": load.estimated or year.estimated,
    }
    if data.export_kwh and load.net_of_existing_pv is None:
        raise InputError.at(
            "load.net_of_existing_pv",
            f"is required, since {load.file} has {data.export_kwh:,.0f} kWh of exports. Is the "
            "load net of "
            "existing PV? If so set yes and give pv.existing_kw; no keeps the purchases only",
        )
    if not load.net_of_existing_pv:
        fields["kw"] = year.import_kw
        year.notes.extend(["Exports in the meter file were left out."] * bool(data.export_kwh))
    return under("load", fields), year.notes


def _critical_load(scenario: Scenario) -> Changes:
    critical = scenario.critical_load
    if critical.file is None:
        return {}, []
    from paywatt.readers.meter.data import read_meter
    from paywatt.readers.meter.year import whole_year

    with reading("critical_load.file"):
        data = read_meter(critical.file, critical)
        year = whole_year(data, critical.file, load_timeline(scenario.load).start)
    fields = _READING_OPTIONS | {"file": None, "kw": year.import_kw}
    return under("critical_load", fields), [f"Critical load: {note}" for note in year.notes]


def _weather(scenario: Scenario) -> Changes:
    fields, notes = weather_changes(scenario.weather, scenario.site)
    return under("weather", fields), notes


def weather_changes(weather: Weather, site: Site) -> Changes:
    if weather.file:
        from paywatt.readers.weather import read_weather

        with reading("weather.file"):
            fields, notes = read_weather(weather.file, weather.utc_offset_hours)
            validate(Weather, fields, lambda _: str(weather.file))
    elif weather.download:
        from paywatt.readers.web import download_weather

        if (place := climate.coordinates(site, weather)) is None:
            raise InputError.at(
                "weather.download", "needs site.location, or site.latitude and site.longitude"
            )
        fields, notes = download_weather(weather.download, *place, weather.utc_offset_hours)
    else:
        return {}, []
    return fields | {"file": None, "download": None}, notes


def _pv_output(scenario: Scenario) -> Changes:
    changes: dict[str, Any] = {}
    sources: dict[str, PV | SourceRow] = {"pv": scenario.pv, **scenario.rows_of_sources}
    for section, own in sources.items():
        if own.output_file is not None:
            from paywatt.readers.series import read_pv_output

            column = scenario.pv.output_column if section == "pv" else None
            with reading(f"{section}.output_file"):
                output = read_pv_output(own.output_file, column, section == "pv")
            changes |= under(section, {"output_file": None, "output_kw_per_kw": output})
    return changes | ({"pv.output_column": None} if scenario.pv.output_file else {}), []


def _tariff(scenario: Scenario) -> Changes:
    may_export = bool(
        scenario.pv.offered
        or scenario.pv.existing_kw
        or scenario.rows_of_sources
        or scenario.battery.can_export
    )
    given = scenario.currency if "currency" in scenario.model_fields_set else None
    fields, notes, currency = tariff_changes(
        scenario.tariff, load_timeline(scenario.load), may_export, given
    )
    changes = under("tariff", fields)
    return changes | ({} if currency == scenario.currency else {"currency": currency}), notes


def tariff_changes(
    tariff: Tariff, timeline: Timeline, may_export: bool, currency: str | None
) -> tuple[dict[str, Any], list[str], str]:
    """What replaces a tariff's files, notes, and the currency: if None, that of a URDB record.

    Anything typed beside a record wins over it.
    """
    from paywatt.readers.urdb import currency_of, tariff_from_urdb

    changes: dict[str, Any] = {}
    notes: list[str] = []
    for price in ("hourly_price", "hourly_export_price"):
        if file := getattr(tariff, f"{price}_file"):
            from paywatt.readers.series import read_prices

            with reading(f"tariff.{price}_file"):
                changes |= {f"{price}_file": None, f"{price}_per_kwh": read_prices(file)}
    if tariff.urdb_label:
        from paywatt.readers.web import download_tariff

        document = download_tariff(tariff.urdb_label.strip().lower())
    elif tariff.urdb_file:
        document = read_json(tariff.urdb_file)
    else:
        return changes, notes, currency or USD
    place = tariff.urdb_file or f"URDB record {tariff.urdb_label}"
    fields, notes = tariff_from_urdb(document, place, timeline, tariff.grid_peak_hours)
    validate(Tariff, fields, lambda _: place)
    rule, on_exports = _rule_of_record(tariff, document)
    changes["export_rule"] = tariff.export_rule or rule
    notes += on_exports * may_export
    if overridden := [name for name in fields if name != "name" and _is_given(tariff, name)]:
        notes.append(f"Typed values replace the tariff record's for {', '.join(overridden)}.")
    changes |= {name: value for name, value in fields.items() if not _is_given(tariff, name)}
    changes |= dict.fromkeys(("urdb_file", "urdb_label", "urdb_net_metering", "grid_peak_hours"))
    own = currency_of(document)
    if currency and own and own != currency:
        notes.append(
            f"The tariff record is from a country that uses {own}, but currency is {currency}. "
            "Nothing is converted."
        )
    return changes, notes, currency or own or USD


def _rule_of_record(tariff: Tariff, document: Any) -> tuple[str | None, list[str]]:
    from paywatt.readers.urdb import export_rule_of

    rule, words = export_rule_of(document)
    if tariff.export_rule or not words:
        return None, []
    if rule is None:
        return None, [f"The tariff record's export rule, {words!r}, is not known; see export_rule."]
    if rule != "net_metering_kwh":
        if tariff.net_metering_limit_kw:
            return None, [f"The typed net metering limit replaces the record's rule, {words}."]
        return rule, [f"Exports follow the tariff record's rule, {rule}."]
    prices = ("export_rate_per_kwh", "hourly_export_price_per_kwh", "hourly_export_price_file")
    sells = any(getattr(tariff, name) for name in prices) and not tariff.net_metering_limit_kw
    is_hourly = tariff.hourly_price_file or tariff.hourly_price_per_kwh
    if sells or is_hourly or not tariff.urdb_net_metering:
        return None, [
            f"The tariff record offers net metering by the kWh, but exports follow {tariff.rule}; "
            f"for the record's rule, set tariff.export_rule to {rule}."
        ]
    unlimited = " It gives no size limit, so set tariff.net_metering_limit_kw if there is one."
    return rule, [
        f"Exports follow the tariff record's rule, {rule}. Check that a new system still gets it."
        + unlimited * (not tariff.net_metering_limit_kw)
    ]


def _is_given(inputs: Inputs, name: str) -> bool:
    return bool(getattr(inputs, name) != specs(type(inputs))[name].default)


def reliability_changes(inputs: Reliability, spread_by_default: bool = True) -> Changes:
    """What replaces an EIA-861 file or a log's file, in a scenario or in the SAIDI calculator."""
    if inputs.eia_file:
        return _eia_changes(inputs.eia_file, inputs, spread_by_default)
    return _log_changes(inputs.log_file, inputs) if inputs.log_file else ({}, [])


def _eia_changes(file: str, inputs: Reliability, spread_by_default: bool) -> Changes:
    """Where every outage is to have the mean length, major events are not set apart."""
    from paywatt.readers.eia861 import major_event_shares, read_reliability

    indices, ordinary, note = read_reliability(
        file, str(inputs.utility), inputs.utility_state, inputs.major_events
    )
    changes = (
        dict.fromkeys(("eia_file", "utility", "utility_state", "major_events")) | indices._asdict()
    )
    is_spread = spread_by_default if inputs.length_spread is None else inputs.length_spread > 0
    if inputs.major_saifi_fraction:
        return changes, [f"{note} The typed shares of major events are used, not the file's."]
    if not (inputs.major_events and is_spread):
        return changes, [note]
    shares, on_shares = major_event_shares(indices, ordinary)
    return changes | shares, [f"{note} {on_shares}"]


def _log_changes(file: str, inputs: Reliability) -> Changes:
    from paywatt.readers.outages.log import read_outage_log

    is_calculator = isinstance(inputs, PaybackInputs)
    with reading("log_file" if is_calculator else "resilience.log_file"):
        log = read_outage_log(file, inputs)
    changes = {"log": log.rows, "log_years": log.years, "log_file": None, "log_date_order": None}
    if not log.momentary:
        return changes, log.notes
    per_year = log.momentary / log.years
    if not isinstance(inputs, PaybackInputs):
        fate = "Sizing leaves them out."
    elif inputs.momentary_per_year:
        fate = "The typed momentary_per_year is used in their place."
    else:
        fate = "Each costs momentary_cost, or else what the cost curve gives at 0 hours."
        changes["momentary_per_year"] = per_year
    note = f"The log's rows of no length are momentary outages, {per_year:.3g} a year. {fate}"
    return changes, [*log.notes, note]


def _resilience(scenario: Scenario) -> Changes:
    fields, notes = reliability_changes(scenario.resilience)
    return under("resilience", fields), notes


def _schedule(scenario: Scenario) -> Changes:
    schedule = scenario.schedule
    if schedule.file is None:
        return {}, []
    from paywatt.readers.outages.record import read_outage_record

    with reading("schedule.file"):
        dated, notes = read_outage_record(
            schedule.file, schedule.date_order, scenario.load.time_zone
        )
    return under("schedule", {"dated": dated, "file": None, "date_order": None}), notes


def _emissions(scenario: Scenario) -> Changes:
    emissions, timeline = scenario.emissions, load_timeline(scenario.load)
    avert = [name for name in POLLUTANTS if getattr(emissions, name).avert_file]
    if not (avert or emissions.cambium_path or emissions.easiur_folder):
        return {}, []
    from paywatt.readers.easiur import read_easiur
    from paywatt.readers.grid_rates import on_weekdays_of, read_avert, read_cambium

    station = climate.station_if_any(scenario.site, scenario.weather)
    changes: dict[str, Any] = {}
    if emissions.cambium_path or emissions.easiur_folder:
        changes = dict.fromkeys(("cambium_path", "needs_file", "easiur_folder", "first_year"))
        changes |= dict.fromkeys(("cambium_rate", "needs_region") if emissions.cambium_path else ())
    notes: list[str] = []
    if emissions.cambium_path:
        rates, notes = read_cambium(
            emissions, scenario.finance.years, station.utc_offset_hours if station else None
        )
        for name, fields in rates.items():
            if any(_is_given(getattr(emissions, name), key) for key in ("avert_file", *fields)):
                raise InputError.at(
                    f"emissions.{name}",
                    "has its own hourly or yearly rates, so Cambium's cannot be used",
                )
            changes |= under(
                name,
                fields
                | {"hourly_lb_per_kwh": on_weekdays_of(timeline, fields["hourly_lb_per_kwh"])},
            )
    for name in avert:
        region = emissions.region or region_of(station.state if station else None)
        if region is None:
            raise InputError.at(
                "emissions.region", "is required to pick a column of the AVERT file"
            )
        if not emissions.region:
            notes.append(
                f"AVERT region {region} was taken from the site's state; set emissions.region to "
                "choose."
            )
        hourly = on_weekdays_of(timeline, read_avert(getattr(emissions, name).avert_file, region))
        changes |= under(name, {"avert_file": None, "hourly_lb_per_kwh": hourly})
    if emissions.easiur_folder:
        if (place := climate.coordinates(scenario.site, scenario.weather)) is None:
            raise InputError.at(
                "emissions.easiur_folder",
                "needs site.location, or site.latitude and site.longitude",
            )
        prices = read_easiur(
            emissions.easiur_folder, *place, emissions.first_year, scenario.finance.om_escalation
        )
        for name, fields in prices.items():
            typed = getattr(emissions, name)
            changes |= under(
                name, {key: value for key, value in fields.items() if not _is_given(typed, key)}
            )
    return under("emissions", changes), notes
