"""A download of prices as money for each kWh, by time."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats
from paywatt.currency import money_text
from paywatt.errors import InputError
from paywatt.inputs.load import MeterOptions
from paywatt.inputs.price_level import UNITS_PER_DOLLAR
from paywatt.notes import Note, check, info, warning
from paywatt.readers.dated.calendar import Calendar, Dated
from paywatt.readers.dated.channels import readings_of
from paywatt.readers.dated.clock import as_minutes
from paywatt.readers.dated.column import Series, bare_year
from paywatt.readers.dated.readings import Readings
from paywatt.readers.dated.table import Layout
from paywatt.readers.dated.zones import FileZone, on_the_sites_clock
from paywatt.readers.grid import Grid, heading
from paywatt.readers.prices import validity
from paywatt.readers.prices.choice import Signed, Sought, choose
from paywatt.readers.prices.tables import grids_in
from paywatt.readers.prices.units import UNITS, stated_currency, stated_unit
from paywatt.readers.stamps import AmbiguousDate

DEAREST_DOLLARS_PER_KWH = 1.5
"""No year's mean price is higher, so a higher one is in another unit."""


@dataclass(frozen=True)
class PriceFile:
    """A file of prices, with the user's answers to what it leaves open.

    The input for each answer is named `prefix` plus the field's name. `price_level` is the amount
    of `currency` that buys what a dollar does, if that is known. A file `needs_no_unit` if only the
    signs of its prices matter.
    """

    file: str
    prefix: str
    currency: str
    price_level: float | None
    column: str | None = None
    unit: str | None = None
    time_zone: str | None = None
    multiplier: float = 1
    is_of_exports: bool = False
    is_taxed_later: bool = False
    needs_no_unit: bool = False

    @property
    def name(self) -> str:
        return Path(self.file.split("\n")[0]).name


class FilePrices(NamedTuple):
    """`dated` is None for a bare column, whose values are `bare`."""

    dated: Dated | None
    bare: Floats
    description: str
    notes: list[Note]


def on_the_loads_year(source: PriceFile, calendar: Calendar) -> Series:
    """Read a file of prices onto the load's year, starting at the load's first step."""
    dated, values, description, notes = read_prices(source, calendar)
    if dated is not None:
        values, assumed = dated.on(calendar.timeline)
        notes = [*notes, *assumed]
    read = f"{source.name} was read from {description}"
    if not source.needs_no_unit:
        mean = money_text(float(values.mean()) * source.multiplier, source.currency, 3)
        read += f"; its mean price is {mean} a kWh"
    return Series(values, [*dict.fromkeys([info("prices_read", f"{read}."), *notes])])


def read_prices(source: PriceFile, calendar: Calendar) -> FilePrices:
    """Read a file of prices as money for each kWh, in the site's standard time."""
    options = MeterOptions(start_date=calendar.timeline.start, time_zone=source.time_zone)
    grids, notes = grids_in(source.file, options), list[Note]()
    chosen = _chosen_in_each(grids, source, options, calendar)
    units = _units_of(chosen, source, notes)
    factors = [
        [sign / UNITS[unit].per_kwh_divisor for (_, sign), unit in zip(terms, of_file, strict=True)]
        for terms, of_file in zip(chosen, units, strict=True)
    ]
    description = _description(chosen[0], units[0], source)
    if undated := [terms for terms in chosen if terms[0].channel.table.times is None]:
        if len(chosen) > 1:
            name = undated[0][0].channel.table.body.grid.name
            raise InputError.at(name, "has no dates, so it cannot be joined to the other tables")
        parts = [
            bare_year(term.channel) * by for term, by in zip(chosen[0], factors[0], strict=True)
        ]
        if source.time_zone:
            notes.append(
                warning(
                    "input_not_used",
                    f"{source.prefix}time_zone is not used, since {source.name} has no times.",
                    f"{source.prefix}time_zone",
                )
            )
        return FilePrices(None, np.sum(parts, axis=0), description, notes)
    files = [
        _readings(terms, of_file, source, calendar)
        for terms, of_file in zip(chosen, factors, strict=True)
    ]
    zone = FileZone(f"{source.prefix}time_zone", source.time_zone)
    dated = on_the_sites_clock(source.name, files, calendar, zone, notes)
    return FilePrices(dated, np.zeros(0), description, notes)


def _chosen_in_each(
    grids: list[Grid], source: PriceFile, options: MeterOptions, calendar: Calendar
) -> list[list[Signed]]:
    column = source.column
    # In a workbook with a sheet for each hub, the column's name may be that of a sheet.
    sheets = [grid for grid in grids if grid.sheet and heading(grid.sheet) == heading(column or "")]
    if sheets:
        grids, column = sheets, None
    sought = Sought(
        f"{source.prefix}column",
        column,
        source.currency,
        source.is_of_exports,
        source.is_taxed_later,
    )
    # UTC has no repeated hour, but is of use only if a zone is known to put it in.
    prefers_utc = bool(source.time_zone or calendar.known_zone)

    def in_order(date_order: str | None) -> list[list[Signed]]:
        ordered = options.model_copy(update={"date_order": date_order})
        return [choose(Layout(grid, ordered, prefers_utc), sought) for grid in grids]

    try:
        return in_order(None)
    except AmbiguousDate as ambiguous:
        # One day's file cannot show the order of its dates, but the later days of a month do.
        possible = []
        for date_order in ("mdy", "dmy"):
            try:
                possible.append(in_order(date_order))
            except InputError:
                continue
        if len(possible) != 1:
            raise ambiguous from None
        return possible[0]


def _units_of(chosen: list[list[Signed]], source: PriceFile, notes: list[Note]) -> list[list[str]]:
    """The unit of each chosen channel in each file: as given, as stated, or else per kWh."""
    channels = [term.channel for terms in chosen for term in terms]
    stated = {channel: stated_unit(channel) for channel in channels}
    currency = stated_currency(channels[0], source.currency) or source.currency
    if currency != source.currency and not source.needs_no_unit:
        notes.append(
            check(
                "file_in_other_currency",
                f"Check currency: {source.name} is in {currency}, but currency is "
                f"{source.currency}. Nothing is converted.",
                "currency",
            )
        )
    if source.unit and (others := set(stated.values()) - {source.unit, None}):
        notes.append(
            warning(
                "stated_unit_replaced",
                f"{source.prefix}unit replaces the unit that {source.name} states, {others.pop()}.",
                f"{source.prefix}unit",
            )
        )
    silent = [channel.by_time.to_numpy() for channel in channels if stated[channel] is None]
    if silent and not (source.unit or source.needs_no_unit):
        is_converted = currency != source.currency and source.multiplier != 1
        level = source.price_level
        if currency != source.currency and not is_converted:
            level = UNITS_PER_DOLLAR.get(currency, level)
        mean = float(np.abs(np.concatenate(silent)).mean())
        notes += _unless_too_dear(mean, level, source)
    return [
        [source.unit or stated[term.channel] or "per_kwh" for term in terms] for terms in chosen
    ]


def _unless_too_dear(mean: float, price_level: float | None, source: PriceFile) -> list[Note]:
    """A note on a price with no unit, which is taken as for a kWh unless it cannot be."""
    key = f"{source.prefix}unit"
    choices = " or ".join(
        f"{name} ({mean / UNITS[name].per_kwh_divisor:,.4g} a kWh)"
        for name in ("per_mwh", "cents_per_kwh")
    )
    if price_level is None:
        return [
            check(
                "price_unit_in_doubt",
                f"Check {key}: {source.name} states no unit, and no other price shows what is "
                f"usual in {source.currency}. It was taken as per_kwh, and could be {choices}.",
                key,
            )
        ]
    if mean * source.multiplier > DEAREST_DOLLARS_PER_KWH * price_level:
        raise InputError.at(
            source.file,
            f"states no unit, and its prices average {mean:,.4g}, which is too much for a kWh. Set "
            f"{key} to {choices}; or to per_kwh if it is right",
        )
    return [
        info(
            "unit_assumed",
            f"{source.name} states no unit, and was taken as money for each kWh; see {key}.",
            key,
        )
    ]


def _description(terms: list[Signed], units: list[str], source: PriceFile) -> str:
    text = " ".join(f"{'+' if sign > 0 else '-'} {channel}" for channel, sign in terms)
    text = text.removeprefix("+ ")
    if source.needs_no_unit:
        return text
    return f"{text}, {' and '.join(dict.fromkeys(UNITS[unit].words for unit in units))}"


def _readings(
    terms: list[Signed], factors: list[float], source: PriceFile, calendar: Calendar
) -> Readings:
    channels = [term.channel for term in terms]
    if not validity.are_held(channels[0]):
        return readings_of(channels, factors, "")
    zone = source.time_zone or calendar.timeline.time_zone
    year_end = int(as_minutes(calendar.timeline.standard_time)[-1]) + 24 * 60
    parts = [
        validity.held(channel, readings_of([channel], [by], ""), zone, year_end)
        for channel, by in zip(channels, factors, strict=True)
    ]
    return _as_registers(parts)


def _as_registers(parts: list[Readings]) -> Readings:
    """The parts of one file, which are on one clock."""
    sizes = [part.values.size for part in parts]
    part_of, firsts = np.repeat(np.arange(len(parts)), sizes), np.cumsum([0, *sizes])
    times = [part.times for part in parts if part.times]
    return replace(
        parts[0],
        times=times[0].joined(times[1:]),
        values=np.concatenate([part.values for part in parts]),
        registers=part_of,
        place=lambda index: parts[part_of[index]].place(index - int(firsts[part_of[index]])),
        register_names={number: part.name_of(0) for number, part in enumerate(parts)},
    )
