"""`paywatt.inspect` and `paywatt.bill`: what a meter file holds, and what it costs."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from paywatt.errors import InputError
from paywatt.finance.arguments import as_numbers
from paywatt.inputs.currency import Priced, currency_input
from paywatt.inputs.fields import declare, specs
from paywatt.inputs.load import MeterOptions
from paywatt.inputs.model import Inputs, validate
from paywatt.inputs.scenario import Scenario
from paywatt.inputs.tariff import Tariff
from paywatt.inputs.text import key_name
from paywatt.inputs.unused import unused_in_tariff
from paywatt.profiles.load import UNDATED
from paywatt.readers.documents import Source, from_document, read_document
from paywatt.readers.input_format import Document
from paywatt.readers.meter.data import MeterData, read_meter, regularise
from paywatt.readers.meter.readings import Readings
from paywatt.readers.meter.year import whole_year
from paywatt.readers.resolve import tariff_changes
from paywatt.readers.source import FilePath
from paywatt.tariff.billing import Bill, bill_year
from paywatt.tariff.netting import Metered
from paywatt.tariff.rates import lay_out


class BillInputs(Priced):
    currency: str = currency_input()
    load: MeterOptions = declare(MeterOptions(), help="How to read the meter file.")
    tariff: Tariff = declare(Tariff(), help="What electricity costs.")


def inspect(file: FilePath, options: Mapping[str, Any] | None = None) -> MeterData:
    """Read a meter file, and report how it was understood.

    Parameters
    ----------
    file : a text or .xlsx table of readings, or Green Button XML.
    options : answers to what the file leaves open, such as `unit`, `date_order` or `time_zone`.

    Returns
    -------
    MeterData : the readings in kW at even intervals, with their totals and gaps.

    Raises
    ------
    InputError : if the file cannot be read, or needs an option to settle its meaning.
    """
    given = {key.removeprefix("load."): value for key, value in (options or {}).items()}
    return read_meter(file, validate(MeterOptions, given))


def bill(
    load: FilePath | MeterData | ArrayLike, tariff: Source, changes: Mapping[str, Any] | None = None
) -> Bill:
    """Work out a year's electricity bill, on the load's own calendar.

    Parameters
    ----------
    load : a meter file, a result of `inspect`, or a year of kW. Gaps are filled, with a warning.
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
        else f"{'load' if key_name(key) in specs(MeterOptions) else 'tariff'}.{key}": value
        for key, value in (changes or {}).items()
    }
    return bill_of(load, from_document(BillInputs, _tariff_document(tariff), keyed))


def bill_of(load: FilePath | MeterData | ArrayLike, inputs: BillInputs) -> Bill:
    name = str(load) if isinstance(load, str | PathLike) else "load"
    if isinstance(load, str | PathLike):
        data = read_meter(load, inputs.load)
    elif isinstance(load, MeterData):
        data = load
    else:
        values = as_numbers(load, name).ravel()
        column = Readings(
            None,
            values,
            np.zeros(values.size, bool),
            inputs.load.unit or "kW",
            lambda _: name,
            "a series",
        )
        data = regularise(column, name, inputs.load)
    year = whole_year(data, name, inputs.load.start_date)
    given = inputs.currency if "currency" in inputs.model_fields_set else None
    fields, notes, currency = tariff_changes(
        inputs.tariff, year.timeline, bool(data.export_kwh), given
    )
    tariff = inputs.tariff.updated(fields)
    if not tariff.has_rates and tariff.hourly_price_per_kwh is None:
        raise InputError.at("tariff", "has no rates; give energy_rate_per_kwh or a URDB record")
    rates = lay_out(tariff, year.timeline, currency)
    if not data.has_dates and inputs.load.start_date is None:
        notes.append(UNDATED)
    result = bill_year(
        rates, Metered.of(year.import_kw, year.export_kw, year.timeline.hours_per_step)
    )
    if data.export_kwh and not result.line("export_credit"):
        notes.append(
            "Exports earn nothing on this tariff as given; see export_rule and export_rate_per_kwh."
        )
    if (
        tariff.rule == "buy_all_sell_all"
        and data.export_kwh
        and not year.import_kw @ year.export_kw
    ):
        notes.append(
            "Under buy_all_sell_all the whole load is bought and the whole output sold, but these "
            "readings look net of each other. Give both meters' readings, or use paywatt run."
        )
    notes += unused_in_tariff(tariff)
    return replace(result, warnings=(*year.notes, *notes, *result.warnings))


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
