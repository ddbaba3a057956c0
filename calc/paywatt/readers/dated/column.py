"""One column of a table as a year from 1 January: placed by its times if it has any."""

from dataclasses import dataclass, field, replace

from paywatt.arrays import Floats
from paywatt.errors import InputError
from paywatt.notes import Note
from paywatt.readers.dated.calendar import Calendar, as_typical_year
from paywatt.readers.dated.channels import Channel, readings_of
from paywatt.readers.dated.table import Layout
from paywatt.readers.dated.zones import FileZone, on_the_sites_clock
from paywatt.readers.grid import heading
from paywatt.timeline import year_shape


@dataclass(frozen=True, eq=False)
class Series:
    """A year of means, and what was assumed."""

    values: Floats
    notes: list[Note] = field(default_factory=list)

    @property
    def steps_per_hour(self) -> int:
        return self.values.size // 8760


class SeriesTable(Layout):
    def named(self, wanted: str) -> int | None:
        """The column with this heading, or this number counted from 1."""
        for column, name in self.columns.items():
            if heading(name).replace(" ", "") == heading(wanted).replace(" ", ""):
                return column
        return int(wanted) - 1 if wanted.isdecimal() and int(wanted) - 1 in self.columns else None

    def from_january(
        self, column: int, calendar: Calendar, is_of_the_sun: bool, is_utc: bool = False
    ) -> Series:
        """From 1 January in standard time, as a bare column is taken to be."""
        channel = Channel.whole(self.table([column]), column)
        if not self.is_dated:
            return Series(bare_year(channel))
        readings, notes = readings_of([channel], [1], ""), list[Note]()
        if is_utc and readings.times and readings.times.offsets is None:
            readings = replace(readings, times=readings.times.in_utc())
        dated = on_the_sites_clock(self.grid.name, [readings], calendar, FileZone(), notes)
        values, assumed = dated.on(calendar.timeline, is_of_the_sun)
        return Series(as_typical_year(values, calendar.timeline), notes + assumed)


def bare_year(channel: Channel) -> Floats:
    """Without times, a gap cannot be told from a shift, so none is allowed."""
    grid = channel.table.body.grid
    values = grid.numbers(channel.column, [channel.table.rows[entry] for entry in channel.entries])
    if year_shape(values.size) is None:
        raise InputError.at(
            grid.name, f"has {values.size:,} values; expected a year, such as 8,760 hourly ones"
        )
    return values
