"""`paywatt.inspect_prices`: what a file of prices holds."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from paywatt.inputs.currency import Priced, currency_input
from paywatt.inputs.fields import declare
from paywatt.inputs.model import Conflicts, validate
from paywatt.inputs.price_level import UNITS_PER_DOLLAR
from paywatt.inputs.site import unless_a_zone
from paywatt.inputs.tariff import PriceUnit
from paywatt.readers.archives import Files, names_of
from paywatt.readers.dated.calendar import Calendar
from paywatt.readers.dated.clock import as_times
from paywatt.readers.prices.data import PriceData
from paywatt.readers.prices.files import PriceFile, read_prices
from paywatt.results import noted
from paywatt.timeline import DEFAULT_START, HOURS_PER_YEAR, Timeline


class PriceOptions(Priced):
    """Answers to what a file of prices leaves open, as the tariff's keys for it give them."""

    currency: str = currency_input()
    unit: PriceUnit | None = declare(None, help="Of its prices.")
    column: str | None = declare(None, help="Heading or label to read.")
    time_zone: str | None = declare(None, help="Of its times.")
    site_time_zone: str | None = declare(None, help="To show them in. Blank is their own.")

    def conflicts(self) -> Conflicts:
        yield from unless_a_zone(self, "time_zone")
        yield from unless_a_zone(self, "site_time_zone")


def inspect_prices(file: Files, options: Mapping[str, Any] | None = None) -> PriceData:
    """Read a file of prices, and report how it was understood.

    Parameters
    ----------
    file : a text, .xlsx or JSON table; or a zip, a folder or a list of them.
    options : `currency`, `unit`, `column` and `time_zone`, or the tariff's keys for them; and
        `site_time_zone`, in which to show the times.

    Returns
    -------
    PriceData : the prices for each kWh, at even intervals.

    Raises
    ------
    InputError : if the file cannot be read, or needs an option to settle its meaning.
    """
    keys = {
        re.sub(r"^(tariff\.)?hourly_(export_)?price_", "", key).replace("load.", "site_"): value
        for key, value in (options or {}).items()
    }
    given = validate(PriceOptions, keys)
    source = PriceFile(
        "\n".join(names_of(file)), "", given.currency, UNITS_PER_DOLLAR.get(given.currency),
        given.column, given.unit, given.time_zone,
    )  # fmt: skip
    calendar = Calendar(Timeline(time_zone=given.site_time_zone), has_a_site=False)
    dated, bare, description, notes = read_prices(source, calendar)
    if dated is None:
        step = 60 // (bare.size // HOURS_PER_YEAR)
        prices = pd.Series(bare, pd.date_range(DEFAULT_START, periods=bare.size, freq=f"{step}min"))
    else:
        prices, step = pd.Series(dated.values, as_times(dated.starts)), dated.step
    data = PriceData(prices, step, dated is not None, description, given.currency, ())
    return noted(data, *notes)
