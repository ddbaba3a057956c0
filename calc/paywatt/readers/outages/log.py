"""A log of outages: their lengths, and the years that it covers."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from paywatt.errors import InputError
from paywatt.inputs.outages import Reliability
from paywatt.notes import Note, check, info, warning
from paywatt.readers.grid import Grid, read_grid
from paywatt.readers.outages.table import Options, PastOutages, each_once, read_outages
from paywatt.readers.source import FilePath

DAYS_PER_YEAR = 365.25


@dataclass(frozen=True)
class Log:
    """An outage log, as it was read.

    `rows` are for `Reliability.log`. Outages of no length are not among them: `momentary` is how
    many of those the mean customer had. Two logs are equal if they give the same figures.
    """

    rows: list[dict[str, float]]
    years: float
    momentary: float
    span_days: float = field(compare=False)
    notes: list[Note] = field(compare=False)


def read_outage_log(path: FilePath, given: Reliability, key_prefix: str) -> Log:
    """Read a log of outages for their lengths, and for the years that it covers.

    Dates that could have the day or the month first are accepted if both give the same log.
    """
    grid = read_grid(path)
    options = Options(
        key_prefix, given.log_date_order, given.log_area, is_one_site=given.customers_served == 1
    )
    try:
        return _log(grid, given, options)
    except InputError:
        if given.log_date_order is None:
            with suppress(InputError):
                readings = [
                    _log(grid, given, replace(options, date_order=order))
                    for order in ("mdy", "dmy")
                ]
                if readings[0] == readings[1]:
                    return max(readings, key=lambda log: log.span_days)
        raise


def _log(grid: Grid, given: Reliability, options: Options) -> Log:
    served, section = given.customers_served, options.key_prefix.removesuffix("log_")
    outages = read_outages(grid, options)
    if (too_many := outages.customers > served).any():
        raise InputError.at(
            grid.place(int(outages.rows[too_many][0])),
            f"has {outages.customers[too_many][0]:,g} customers, more than the {served:,g} of "
            "customers_served; set that to the number of customers in all",
        )
    if served != 1 and np.isnan(outages.customers).all():
        outages = outages.noted(
            warning(
                "outage_customers_assumed",
                f"{grid.name} has no column headed customers, so each outage is taken to reach 1 "
                f"of the {served:,g} served.",
                f"{section}customers_served",
            )
        )
    # The log was being kept whenever any area had an outage.
    days = np.concatenate([outages.days, outages.days_elsewhere])
    days = days[np.isfinite(days)]
    span_days = float(np.ptp(days)) + 1 if days.size else 0
    outages = outages.without(
        outages.customers == 0, "outages_without_customers", "no customer lost power"
    )
    outages = each_once(outages, options.is_one_site)
    years, notes = _years_covered(outages, span_days, given.log_years, f"{section}log_years")
    customers, lasting = np.nan_to_num(outages.customers, nan=1), outages.minutes > 0
    if not lasting.any():
        raise InputError.at(grid.name, "has no outage longer than 0 minutes")
    pairs = zip(outages.minutes[lasting].tolist(), customers[lasting].tolist(), strict=True)
    return Log(
        [{"minutes": minutes, "customers": count} for minutes, count in pairs],
        years,
        float(customers[~lasting].sum()) / served,
        span_days,
        [*outages.notes, *notes],
    )


def _years_covered(
    outages: PastOutages, span_days: float, given: float, key: str
) -> tuple[float, list[Note]]:
    """The years that the log covers, with a note if that was assumed or is in doubt.

    A `given` of 1 is treated as not given, since every workbook has that default in its cell.
    """
    count, span = outages.rows.size + outages.days_elsewhere.size, (span_days - 1) / DAYS_PER_YEAR
    if given != 1:
        if span <= given:
            return given, []
        return given, [
            check(
                "log_longer_than_stated",
                f"log_years is {given:g}, but the outage log's dates span {span:.1f} years, so "
                "outages are counted as more frequent than they were.",
                key,
            )
        ]
    advice = "set log_years if it was kept for longer or shorter"
    if not span_days:
        return 1, [
            warning(
                "log_years_assumed",
                f"The outage log has no dates, so it is taken to cover one year; {advice}.",
                key,
            )
        ]
    if span <= 1:
        within = "one day" if span_days == 1 else f"{span_days:.0f} days"
        return 1, [
            warning(
                "log_years_assumed",
                f"The logged outages fall within {within}, and the log is taken to cover one year; "
                f"{advice}.",
                key,
            )
        ]
    # A log runs on by about one mean gap at each end, but is not taken past whole years.
    years = min(math.ceil(span), round(span * (count + 1) / max(count - 1, 1), 2))
    return years, [
        info(
            "log_years_from_dates",
            f"From its dates, the outage log is taken to cover {years:g} years; {advice}.",
            key,
        )
    ]
