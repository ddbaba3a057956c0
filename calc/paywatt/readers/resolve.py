"""Read every file that a scenario names, so that the scenario stands alone.

A resolved scenario can be saved in a workbook, hashed, or sent to a worker without the files.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from paywatt.errors import InputError, joined
from paywatt.impacts.emissions import region_of
from paywatt.inputs.fields import specs
from paywatt.inputs.impacts import POLLUTANTS
from paywatt.inputs.load import MeterOptions
from paywatt.inputs.model import validate
from paywatt.inputs.outages import Reliability
from paywatt.inputs.payback import PaybackInputs
from paywatt.inputs.recorded_notes import with_notes
from paywatt.inputs.scenario import Scenario
from paywatt.inputs.site import Site, Weather
from paywatt.inputs.sources import PV, SourceRow
from paywatt.inputs.tariff_after import about_tariff_after, naming_tariff_after
from paywatt.notes import Note, info
from paywatt.outages.lengths import key_prefix
from paywatt.profiles import climate
from paywatt.profiles.load import load_timeline, load_year
from paywatt.readers.abroad import place_changes
from paywatt.readers.changes import Changes, about_file, about_meter, is_typed, reading, under
from paywatt.readers.dated.calendar import Calendar
from paywatt.readers.local_prices import local_price_changes
from paywatt.readers.series import read_pv_output
from paywatt.readers.tariffs import tariff_changes, use_of
from paywatt.readers.urdb.fields import Use

if TYPE_CHECKING:
    from paywatt.readers.eia861 import Indices

_READING_OPTIONS = dict.fromkeys(specs(MeterOptions))


def resolve(scenario: Scenario, keeps_time_step: bool = False) -> Scenario:
    """The same scenario with series and rates in place of files. All bad files are reported.

    One whose dispatch is already made `keeps_time_step`, whatever the periods of a new tariff.
    """
    errors: list[InputError] = []
    steps = (
        place_changes,
        _load,
        _critical_load,
        _weather,
        _pv_output,
        _tariff,
        _tariff_after,
        _resilience,
        _schedule,
    )
    # The order matters: later files are laid on the load's year, and a tariff record may set the
    # currency that the prices are then checked in.
    for step in (*steps, local_price_changes, _emissions):
        try:
            changes, notes = step(scenario)
            scenario = with_notes(scenario, notes, changes)
        except InputError as error:
            errors.append(error)
    if errors:
        raise joined(errors)
    return scenario if keeps_time_step else _in_the_tariffs_steps(scenario)


def _calendar(scenario: Scenario) -> Calendar:
    zone = partial(climate.standard_zone, scenario.site, scenario.weather)
    return Calendar(load_timeline(scenario.load), zone)


def _load(scenario: Scenario) -> Changes:
    load = scenario.load
    if load.file is None:
        return {}, []
    from paywatt.readers.meter.files import advising_bills, read_meter
    from paywatt.readers.meter.year import whole_year

    with reading("load.file"), advising_bills():
        data = read_meter(
            load.file, load, partial(climate.legal_zone, scenario.site, scenario.weather)
        )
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
        if data.export_kwh:
            text = "Exports in the meter file were left out."
            year.notes.append(info("exports_left_out", text, "load.net_of_existing_pv"))
    return under("load", fields), about_meter(year.notes, "load.file")


def _critical_load(scenario: Scenario) -> Changes:
    critical = scenario.critical_load
    if critical.file is None:
        return {}, []
    from paywatt.readers.meter.files import read_meter
    from paywatt.readers.meter.year import with_the_load

    calendar = _calendar(scenario)
    with reading("critical_load.file"):
        data = read_meter(critical.file, critical, lambda: calendar.zone)
        kw, notes = with_the_load(data, critical.file, calendar.timeline)
    fields = _READING_OPTIONS | {"file": None, "kw": kw}
    notes = [replace(note, text=f"Critical load: {note.text}") for note in notes]
    return under("critical_load", fields), about_meter(notes, "critical_load.file")


def _weather(scenario: Scenario) -> Changes:
    fields, notes = weather_changes(scenario.weather, scenario.site)
    return under("weather", fields), notes


def weather_changes(weather: Weather, site: Site) -> Changes:
    if weather.file:
        from paywatt.readers.weather.files import read_weather

        with reading("weather.file"):
            fields, notes = read_weather(weather.file, weather.utc_offset_hours, site)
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
    key = "weather.file" if weather.file else "weather.download"
    return fields | {"file": None, "download": None}, about_file(notes, key)


def _pv_output(scenario: Scenario) -> Changes:
    changes: dict[str, Any] = {}
    notes: list[Note] = []
    sources: dict[str, PV | SourceRow] = {"pv": scenario.pv, **scenario.rows_of_sources}
    for section, source in sources.items():
        if source.output_file is not None:
            column = scenario.pv.output_column if section == "pv" else None
            with reading(f"{section}.output_file"):
                output = read_pv_output(
                    source.output_file, _calendar(scenario), section, column, source.output_array_kw
                )
            read = {"output_file": None, "output_array_kw": None, "output_kw_per_kw": output.values}
            changes |= under(section, read)
            notes += about_file(output.notes, f"{section}.output_file")
    return changes | ({"pv.output_column": None} if scenario.pv.output_file else {}), notes


def _tariff_after(scenario: Scenario) -> Changes:
    with naming_tariff_after():
        changes, notes = _tariff(scenario, "tariff_after")
    return changes, [about_tariff_after(note) for note in notes]


def _in_the_tariffs_steps(scenario: Scenario) -> Scenario:
    """A period that starts at 5:30 would otherwise be priced from 6:00."""
    needed = max(scenario.tariff.steps_per_hour, scenario.tariff_after.steps_per_hour)
    load = scenario.load
    if load.step_minutes or load_timeline(load).steps_per_hour >= needed:
        return scenario
    note = info(
        "time_step_follows_tariff",
        f"The time step is {60 // needed} minutes, to follow the tariff's periods. A "
        "load.step_minutes of 60 is quicker, but prices each hour by its start.",
        "load.step_minutes",
    )
    return with_notes(scenario, [note], {"load.step_minutes": 60 // needed})


def _tariff(scenario: Scenario, section: str = "tariff") -> Changes:
    may_export = bool(
        scenario.pv.offered
        or scenario.pv.existing_kw
        or scenario.rows_of_sources
        or scenario.battery.can_export
    )
    given = scenario.currency if "currency" in scenario.model_fields_set else None

    # Only a record with limits on the load needs this, so it is worked out on demand.
    @cache
    def use() -> Use | None:
        if scenario.load.file is None:
            with suppress(InputError):
                load = load_year(scenario.load, scenario.site, scenario.weather)
                return use_of(load.kw, load.timeline)
        return None

    fields, notes, currency = tariff_changes(
        getattr(scenario, section), _calendar(scenario), may_export, given, use, scenario
    )
    changes = under(section, fields)
    return changes | ({} if currency == scenario.currency else {"currency": currency}), notes


def reliability_changes(
    inputs: Reliability,
    spread_by_default: bool = True,
    site_state: Callable[[], str | None] = lambda: None,
) -> Changes:
    """What replaces a utility's name or a file of outages, in sizing or the SAIDI calculator."""
    if inputs.log_file and not inputs.eia_file:
        return _log_changes(inputs.log_file, inputs)
    if not (inputs.eia_file or inputs.goes_by_utility):
        return {}, []
    changes: dict[str, Any] = dict.fromkeys(
        ("eia_file", "utility", "utility_state", "major_events")
    )
    notes: list[Note] = []
    if inputs.eia_file:
        from paywatt.readers.eia861 import read_reliability

        key = f"{key_prefix(inputs)}eia_file"
        indices, ordinary, text = read_reliability(
            inputs.eia_file, str(inputs.utility), inputs.utility_state, inputs.major_events
        )
    else:
        from paywatt.readers.outages.utility_means import look_up

        key, changes["saidi_estimated"] = f"{key_prefix(inputs)}utility", True
        indices, ordinary, notes = look_up(inputs, site_state())
        text = (
            f"SAIDI of {indices.saidi_minutes:g} minutes and SAIFI of {indices.saifi:g} are means "
            "from EIA-861, without 2021 to 2023."
        )
    shares, on_shares = _major_events(inputs, indices, ordinary, spread_by_default)
    notes.append(info("reliability_from_eia", f"{text} {on_shares}".strip(), key))
    return changes | indices._asdict() | shares, notes


def _major_events(
    inputs: Reliability, indices: "Indices", ordinary: "Indices | None", spread_by_default: bool
) -> tuple[dict[str, float], str]:
    """Where every outage is to have the mean length, major events are not set apart."""
    from paywatt.readers.eia861 import major_event_shares

    is_spread = spread_by_default if inputs.length_spread is None else inputs.length_spread > 0
    if inputs.major_saifi_fraction:
        return {}, "The typed shares of major events are used, not the utility's."
    return major_event_shares(indices, ordinary) if inputs.major_events and is_spread else ({}, "")


def _log_changes(file: str, inputs: Reliability) -> Changes:
    from paywatt.readers.outages.log import read_outage_log

    section = key_prefix(inputs)
    with reading(f"{section}log_file"):
        log = read_outage_log(file, inputs, f"{section}log_")
    changes: dict[str, Any] = {"log": log.rows, "log_years": log.years}
    changes |= dict.fromkeys(("log_file", "log_date_order", "log_area"))
    if not log.momentary:
        return changes, about_file(log.notes, f"{section}log_file")
    per_year = log.momentary / log.years
    if not isinstance(inputs, PaybackInputs):
        fate = "Sizing leaves them out."
    elif inputs.momentary_per_year:
        fate = "The typed momentary_per_year is used in their place."
    else:
        fate = "Each costs momentary_cost, or else what the cost curve gives at 0 hours."
        changes["momentary_per_year"] = per_year
    note = info(
        "momentary_outages",
        f"The log's rows of no length are momentary outages, {per_year:.3g} a year. {fate}",
        f"{section}log_file",
    )
    return changes, about_file([*log.notes, note], f"{section}log_file")


def _resilience(scenario: Scenario) -> Changes:
    state = partial(climate.us_state, scenario.site, scenario.weather)
    fields, notes = reliability_changes(scenario.resilience, site_state=state)
    return under("resilience", fields), notes


def _schedule(scenario: Scenario) -> Changes:
    schedule = scenario.schedule
    if schedule.file is None:
        return {}, []
    from paywatt.readers.outages.record import read_outage_record

    with reading("schedule.file"):
        dated, notes = read_outage_record(
            schedule.file, schedule.date_order, schedule.area, scenario.load.time_zone
        )
    fields = {"dated": dated, "file": None, "date_order": None, "area": None}
    return under("schedule", fields), about_file(notes, "schedule.file")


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
    notes: list[Note] = []
    if emissions.cambium_path:
        rates, notes = read_cambium(
            emissions, scenario.finance.years, station.utc_offset_hours if station else None
        )
        for name, fields in rates.items():
            if any(is_typed(getattr(emissions, name), key) for key in ("avert_file", *fields)):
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
                info(
                    "emissions_region_assumed",
                    f"AVERT region {region} was taken from the site's state; set emissions.region "
                    "to choose.",
                    "emissions.region",
                )
            )
        hourly = read_avert(getattr(emissions, name).avert_file, region, _calendar(scenario))
        changes |= under(name, {"avert_file": None, "hourly_lb_per_kwh": hourly.values})
        notes += about_file(hourly.notes, f"emissions.{name}.avert_file")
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
                name, {key: value for key, value in fields.items() if not is_typed(typed, key)}
            )
    return under("emissions", changes), notes
