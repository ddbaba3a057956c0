"""One meter's history, from a file, a zip, a folder or several files."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from paywatt.errors import InputError, Problem
from paywatt.inputs.fields import specs
from paywatt.inputs.load import MeterOptions
from paywatt.notes import Note, info
from paywatt.readers import xlsx
from paywatt.readers.archives import Files, contents_of
from paywatt.readers.dated.long_files import table_or_its_year
from paywatt.readers.dated.placing import SiteZone, TooCoarse
from paywatt.readers.dated.readings import Readings
from paywatt.readers.grid import read_grid
from paywatt.readers.meter.data import MeterData
from paywatt.readers.meter.history import history
from paywatt.readers.meter.labels import NoElectricity
from paywatt.readers.meter.nem12 import is_nem12, read_nem12
from paywatt.readers.meter.table import read_table
from paywatt.readers.source import decode

METER_OPTIONS = tuple(specs(MeterOptions))


def read_meter(
    files: Files,
    options: MeterOptions,
    site_zone: SiteZone = lambda: None,
    may_stay_in_utc: bool = False,
) -> MeterData:
    """Read one meter's files into its history in kW.

    Parameters
    ----------
    site_zone : looks up the site's time zone, for files whose times are in UTC or have offsets.
    may_stay_in_utc : whether to accept times in UTC when the site's zone is unknown.
    """
    contents = contents_of(files)
    parts, notes = list[Readings](), list[Note]()
    for name, data in contents:
        try:
            parts.append(_readings(name, data, options, site_zone))
        except NoElectricity:
            # A download may hold gas beside electricity. It fails only if every file is of gas.
            if len(notes) == len(contents) - 1:
                raise
            notes.append(
                info(
                    "file_not_electricity", f"{name} was left out, since it is not of electricity."
                )
            )
    return history(parts, options, notes, site_zone, may_stay_in_utc)


@contextmanager
def advising_bills() -> Iterator[None]:
    """If the readings are too far apart, advise giving monthly totals instead.

    That advice suits only a site's main load, since no other can be estimated from totals.
    """
    try:
        yield
    except TooCoarse as error:
        advice = "; with daily or monthly totals, give load.monthly_kwh"
        problems = (Problem(fault.place, fault.cause + advice) for fault in error.problems)
        raise InputError(problems) from None


def _readings(name: str, data: bytes, options: MeterOptions, site_zone: SiteZone) -> Readings:
    if xlsx.is_zip(data, name):
        grid = read_grid(name, options.sheet, data, METER_OPTIONS)
    elif (text := decode(data, name)[0]).lstrip().startswith("<"):
        from paywatt.readers.meter.green_button import read_green_button

        return read_green_button(text, name, options, site_zone)
    else:
        grid = replace(table_or_its_year(text, name, options), options=METER_OPTIONS)
    return read_nem12(grid, options) if is_nem12(grid) else read_table(grid, options)
