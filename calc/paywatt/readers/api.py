"""`paywatt.inspect` and `paywatt.bill`: what a meter file holds, and what it costs."""

import math
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from paywatt.errors import InputError
from paywatt.finance.arguments import as_numbers
from paywatt.inputs.currency import Priced, currency_input
from paywatt.inputs.doubts import doubts_of
from paywatt.inputs.fields import declare, specs
from paywatt.inputs.load import MeterOptions, step_input
from paywatt.inputs.model import Inputs, validate
from paywatt.inputs.reads import recording
from paywatt.inputs.scenario import Scenario
from paywatt.inputs.tariff import Tariff
from paywatt.inputs.text import key_name
from paywatt.inputs.unused import notes_on_unused
from paywatt.notes import Note, check, info, warning
from paywatt.profiles.load import UNDATED
from paywatt.readers.archives import MOST_FILES, Files
from paywatt.readers.dated.calendar import Calendar
from paywatt.readers.dated.readings import Readings
from paywatt.readers.documents import Source, from_document, read_document
from paywatt.readers.input_format import Document
from paywatt.readers.meter.data import MeterData
from paywatt.readers.meter.files import advising_bills, read_meter
from paywatt.readers.meter.history import history
from paywatt.readers.meter.year import MeterYear, whole_year
from paywatt.readers.tariffs import tariff_changes, use_of
from paywatt.results import noted
from paywatt.tariff.billing import Bill, bill_year
from paywatt.tariff.netting import Metered
from paywatt.tariff.rates import fixed_beyond_use, lay_out
from paywatt.timeline import resample


class BilledLoad(MeterOptions):
    step_minutes: Literal[60, 30, 15] | None = step_input()


class BillInputs(Priced):
    currency: str = currency_input()
    load: BilledLoad = declare(BilledLoad(), help="How to read the meter file.")
    tariff: Tariff = declare(Tariff(), help="What electricity costs.")


def inspect(file: Files, options: Mapping[str, Any] | None = None) -> MeterData:
    """Read a meter file, and report how it was understood.

    Parameters
    ----------
    file : a text or .xlsx table, NEM12 or Green Button XML; or a zip, a folder or a list of them.
    options : answers to what the file leaves open, such as `unit`, `date_order` or `time_zone`.

    Returns
    -------
    MeterData : the readings in kW at even intervals, with their totals and gaps.

    Raises
    ------
    InputError : if the file cannot be read, or needs an option to settle its meaning.
    """
    given = {key.removeprefix("load."): value for key, value in (options or {}).items()}
    with advising_bills():
        return read_meter(file, validate(MeterOptions, given), may_stay_in_utc=True)


def bill(
    load: Files | MeterData | ArrayLike,
    tariff: Source,
    changes: Mapping[str, Any] | None = None,
) -> Bill:
    """Work out a year's electricity bill, on the load's own calendar.

    Parameters
    ----------
    load : meter files, a result of `inspect`, or a year of kW. Gaps are filled, with a warning.
    tariff : a URDB .json record, a scenario's .toml or .xlsx file, a dict or a `Tariff`.
    changes : `currency`; and meter options and tariff inputs, with or without their prefix.

    Returns
    -------
    Bill : each month's charges, in dollars.

    Raises
    ------
    InputError : if the load or the tariff cannot be read, or the tariff has no rates.
    """
    keyed = {
        key
        if key_name(key).startswith(("load.", "tariff.", "currency"))
        else f"{'load' if key_name(key) in specs(BilledLoad) else 'tariff'}.{key}": value
        for key, value in (changes or {}).items()
    }
    return bill_of(load, from_document(BillInputs, _tariff_document(tariff), keyed))


def _metered(load: Files | MeterData | ArrayLike, options: MeterOptions) -> tuple[MeterData, str]:
    """With its name for messages."""
    if isinstance(load, MeterData):
        return load, "load"
    listed: Any = load if isinstance(load, list | tuple) and load else [load]
    if all(isinstance(name, str | PathLike) for name in listed) and len(listed) <= MOST_FILES:
        return read_meter(listed, options), ", ".join(map(str, listed))
    values = as_numbers(cast(ArrayLike, load), "load").ravel()
    registers, unit = np.zeros(values.size, np.intp), options.unit or "kW"
    column = Readings(
        "load", None, values, registers, unit, lambda index: f"load, value {index + 1}", "a series"
    )
    return history([column], options, []), "load"


def bill_of(load: Files | MeterData | ArrayLike, inputs: BillInputs) -> Bill:
    with recording() as reads:
        result = _billed(load, inputs)
    return noted(result, *notes_on_unused(inputs.tariff, reads, prefix="tariff."))


def _billed(load: Files | MeterData | ArrayLike, inputs: BillInputs) -> Bill:
    data, name = _metered(load, inputs.load)
    year = whole_year(data, name, inputs.load.start_date)
    given = inputs.currency if "currency" in inputs.model_fields_set else None
    fields, notes, currency = tariff_changes(
        inputs.tariff,
        Calendar(year.timeline),
        bool(data.export_kwh),
        given,
        lambda: use_of(year.import_kw, year.timeline),
    )
    tariff = inputs.tariff.updated(fields)
    if not tariff.has_rates and tariff.hourly_price_per_kwh is None:
        raise InputError.at("tariff", "has no rates; give energy_rate_per_kwh or a URDB record")
    year = _in_steps_of(year, inputs.load.step_minutes, tariff, notes)
    rates = lay_out(tariff, year.timeline, currency)
    if not data.has_dates and inputs.load.start_date is None:
        notes.append(UNDATED)
    result = bill_year(
        rates, Metered.of(year.import_kw, year.export_kw, year.timeline.hours_per_step)
    )
    if data.export_kwh and not result.line("export_credit"):
        notes.append(
            warning(
                "exports_unpaid",
                "Exports earn nothing on this tariff as given; see export_rule and "
                "export_rate_per_kwh.",
                "tariff.export_rule",
                "tariff.export_rate_per_kwh",
            )
        )
    # A single net meter never shows imports and exports in one interval; two meters would.
    if (
        tariff.rule == "buy_all_sell_all"
        and data.export_kwh
        and not year.import_kw @ year.export_kw
    ):
        notes.append(
            check(
                "net_readings_sold_gross",
                "Under buy_all_sell_all the whole load is bought and the whole output sold, but "
                "these readings look net of each other. Give both meters' readings, or use paywatt "
                "run.",
                "tariff.export_rule",
            )
        )
    return noted(
        result,
        *doubts_of(tariff, currency, "tariff."),
        *fixed_beyond_use(rates, year.import_kw),
        *year.notes,
        *notes,
    )


def _in_steps_of(
    year: MeterYear, step_minutes: int | None, tariff: Tariff, notes: list[Note]
) -> MeterYear:
    """By default, in steps that both the readings and the tariff's periods keep to."""
    metered = year.timeline.steps_per_hour
    # The least common multiple gives steps that both the readings and the periods keep to.
    per_hour = 60 // step_minutes if step_minutes else math.lcm(metered, tariff.steps_per_hour)
    if per_hour < metered:
        notes.append(
            warning(
                "load_averaged",
                f"The load was averaged to {step_minutes} minutes, which can lower its peaks.",
                "load.step_minutes",
            )
        )
    elif per_hour > metered and tariff.steps_per_hour > 1:
        notes.append(
            info(
                "readings_split_at_periods",
                "Where a period starts inside a reading, that reading's use is split evenly.",
                "tariff.periods",
            )
        )
    return replace(
        year,
        timeline=replace(year.timeline, steps_per_hour=per_hour),
        import_kw=resample(year.import_kw, metered, per_hour),
        export_kw=resample(year.export_kw, metered, per_hour),
    )


def _tariff_document(source: Source) -> Document:
    if isinstance(source, Mapping | Tariff):
        return Document("", {"tariff": source})
    if not isinstance(source, Inputs) and Path(source).suffix.lower() not in (
        ".toml",
        ".xlsx",
        ".xlsm",
    ):
        return Document(str(source), {"tariff": {"urdb_file": str(source)}})
    document = read_document(Scenario, source)
    sections = {key_name(key): value for key, value in document.data.items()}
    if "tariff" not in sections:
        raise InputError.at(document.name, "has no tariff section")
    return replace(
        document, data={key: sections[key] for key in ("tariff", "currency") if key in sections}
    )
