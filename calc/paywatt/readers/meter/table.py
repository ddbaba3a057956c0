"""A meter's readings from a table."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from paywatt.errors import InputError
from paywatt.inputs.load import MeterOptions
from paywatt.readers.dated.body import Body
from paywatt.readers.dated.channels import readings_of
from paywatt.readers.dated.readings import KILO, Readings
from paywatt.readers.dated.table import Layout
from paywatt.readers.grid import Grid, heading
from paywatt.readers.headings import meaning, mentions, unit_in
from paywatt.readers.meter import totals
from paywatt.readers.meter.choice import Chosen, choose
from paywatt.readers.meter.labels import OF_UNITS, MeterChannel, NoElectricity, channels_of

MOST_METERS = 50
_METER = (
    "meter|esiid|mpan|mprn|nmi|ean|cups|prm|service id|service point|service agreement|usage point"
)
_SERVICE_LINE = r"(commodity|service|fuel|resource|type|type of readings)( type)? (natural )?gas"


def read_table(grid: Grid, options: MeterOptions) -> Readings:
    """Read a meter's imports and exports from a CSV file or a sheet."""
    layout = Layout(grid, options)
    body = layout.body
    if any(re.fullmatch(_SERVICE_LINE, heading(line)) for line in body.titles):
        raise NoElectricity.at(grid.name, "has readings of gas, and none of electricity")
    if not layout.columns:
        raise InputError.at(body.place, "no column could be the load; it has no numbers")
    if not (options.column or options.unit) and _holds_only_prices(layout):
        raise InputError.at(
            grid.name,
            "has prices, and no readings of use. Give it as tariff.hourly_price_file, and check "
            "it with 'paywatt inspect --prices'",
        )
    table = layout.table(_likeliest(layout.columns))
    channels = _of_one_meter(channels_of(table), options.meter)
    channels = _with_running_totals(channels, options)
    has_no_choice = layout.slots and len(channels) == 1
    return _readings(
        choose(channels, None if has_no_choice else options.column, body.place), options
    )


def _holds_only_prices(layout: Layout) -> bool:
    """By its headings, or by a title such as "Prices in EUR/MWh" over the names of places."""
    meanings = [meaning(name) for name in layout.columns.values()]
    if any(found.subject == "electricity" and found.says_use for found in meanings):
        return False
    is_titled = any(re.search(r"(?i)/ ?[km]wh", line) for line in layout.body.titles[:-1])
    return is_titled or all(found.subject == "money" for found in meanings)


def _likeliest(columns: dict[int, str]) -> list[int]:
    readings = [key for key, name in columns.items() if meaning(name).subject == "electricity"]
    return sorted(readings or columns, key=lambda column: not meaning(columns[column]).says_use)


def _of_one_meter(channels: list[MeterChannel], wanted: str | None) -> list[MeterChannel]:
    """Keep the rows of the `wanted` meter. A table of several meters must have one chosen."""
    table = channels[0].table
    body, grid = table.body, table.body.grid
    for column, name in body.headings.items():
        if not mentions(_METER, heading(name)) or meaning(name).says_use:
            continue
        codes, texts = table.labels_in(column)
        names = np.array([text.lstrip("'") for text in texts])
        meter_of = names[codes]
        if wanted is not None and wanted in names:
            kept = [channel.entries[meter_of[channel.entries] == wanted] for channel in channels]
            return [
                replace(channel, entries=entries)
                for channel, entries in zip(channels, kept, strict=True)
                if entries.size
            ]
        if 1 < np.unique(names).size <= MOST_METERS:
            _refuse_several_meters(channels, meter_of, grid.name)
    if wanted is not None:
        raise InputError.at(grid.name, f"has no meter {wanted!r}")
    return channels


def _refuse_several_meters(
    channels: list[MeterChannel], meter_of: NDArray[np.str_], name: str
) -> None:
    """Refuse a table in which two meters record purchases for the same times.

    Several are allowed where one replaced another, or is for exports or gas.
    """
    bought = [
        channel.entries
        for channel in channels
        if channel.meaning.subject == "electricity" and channel.meaning.direction != "export"
    ]
    entries = np.unique(np.concatenate([np.zeros(0, np.intp), *bought]))
    when, meters = channels[0].table.when[entries], meter_of[entries]
    distinct = list(dict.fromkeys(meters.tolist()))
    for meter in distinct:
        # A few shared times are allowed, for the handover from one meter to the next.
        if np.intersect1d(when[meters == meter], when[meters != meter]).size > 4:
            raise InputError.at(
                name, f"holds several meters; set meter to one of {', '.join(distinct)}"
            )


def _with_running_totals(channels: list[MeterChannel], options: MeterOptions) -> list[MeterChannel]:
    """Mark the channels that are running totals.

    A register that never moves looks like a steady load. Beside one that counts up, it is taken for
    a total too.
    """
    if options.running_total is False:
        return channels
    of_energy = [
        channel
        for channel in channels
        if channel.meaning.subject in ("electricity", "device", "baseline")
        if (options.unit or channel.meaning.unit or "kWh").endswith("h") or options.running_total
    ]
    counting = [
        channel
        for channel in of_energy
        if channel.likeness == "total"
        or (channel.likeness == "doubtful" and channel.meaning.says_running_total)
        or options.running_total
    ]
    idle = [channel for channel in of_energy if _is_idle_beside(channel, counting)]
    return [
        replace(channel, is_running_total=True) if channel in counting + idle else channel
        for channel in channels
    ]


def _is_idle_beside(channel: MeterChannel, counting: list[MeterChannel]) -> bool:
    # A row's number counts up too, but is no register.
    registers = [
        other
        for other in counting
        if other.column == channel.column or (other.meaning.says_use and channel.meaning.says_use)
    ]
    if not registers:
        return False
    shown = channel.by_time
    # A steady load that is listed beside its own total shows what that total gains.
    gains = [float(other.by_time.diff().median()) for other in registers]
    if shown.nunique() == 1 and np.isclose(shown.iloc[0], gains, rtol=0.01).any():
        return False
    return channel.likeness == "doubtful" or shown.is_monotonic_increasing


def _readings(chosen: Chosen, options: MeterOptions) -> Readings:
    channels = chosen.channels
    table = channels[0].table
    unit = options.unit or channels[0].meaning.unit or _stated_unit(table.body)
    first_unit = channels[0].meaning.unit or unit
    factors = [
        _scale(first_unit, channel.meaning.unit, table.body.place)
        * (-1 if channel in chosen.taken_off else 1)
        for channel in channels
    ]
    readings = readings_of(channels, factors, _description(chosen), len(chosen.exports))
    counting = [channel for channel in channels if channel.is_running_total]
    if counting and (
        others := [
            channel for channel in channels if not channel.is_running_total and channel.use.any()
        ]
    ):
        raise InputError.at(
            table.body.place,
            f"{counting[0]} looks like a running total, and {others[0]} does not. Set column to "
            f"readings of one kind, or say what they are. {totals.ASK}",
        )
    return replace(
        readings,
        unit=unit,
        notes=[*readings.notes, *chosen.notes],
        running_total=bool(counting),
    )


def _description(chosen: Chosen) -> str:
    text = " + ".join(map(str, chosen.imports))
    if chosen.channels[0].table.layout.slots:
        text = "a row a day" if len(chosen.channels) == 1 else f"a row a day, {text}"
    for channel in chosen.taken_off:
        text += f" - {channel}"
    if chosen.exports:
        text += f" with exports in {' + '.join(map(str, chosen.exports))}"
    return text.strip()


def _stated_unit(body: Body) -> str | None:
    """The one unit that the lines above the data name.

    A lone W or MW there is no evidence, unless it stands under or beside the word for a unit.
    """
    grid, named, labelled = body.grid, set[str | None](), set[str | None]()
    for row, cells in enumerate(grid.rows[: body.first]):
        for column, cell in enumerate(cells):
            if meaning(str(cell)).subject != "money":
                named.add(unit_in(cell))
            if mentions(OF_UNITS, heading(cell)):
                beside = cell, grid.cell(row, column + 1), grid.cell(row + 1, column)
                labelled.add(next(filter(None, map(unit_in, beside)), None))
    stated = (labelled - {None}) or (named - {None, "W", "MW"})
    return stated.pop() if len(stated) == 1 else None


def _scale(unit: str | None, other: str | None, place: str) -> float:
    """What a value in `other` is multiplied by to be in `unit`."""
    if not (unit and other):
        return 1
    if unit.endswith("h") != other.endswith("h"):
        raise InputError.at(place, f"mixes {unit} and {other}; keep one of them")
    return KILO[other] / KILO[unit]
