"""Which of a table's channels is the price."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from paywatt.errors import InputError
from paywatt.readers.dated.channels import Channel
from paywatt.readers.dated.naming import Names
from paywatt.readers.dated.table import Layout
from paywatt.readers.grid import heading
from paywatt.readers.headings import meaning, mentions
from paywatt.readers.prices.units import stated_currency

_PART_OF_A_PRICE = r"congestion|loss\w*|component|mcc|mlc|forecast|standing"
_OF_EXPORTS = r"export\w*|sell\w*|feed in|outgoing"
_BEFORE_TAX = r"(ex|exc|excl|excluding|before|without) (vat|tax|gst|moms|btw)"
_WITH_TAX = r"(inc|incl|including|with) (vat|tax|gst|moms|btw)"


@dataclass(frozen=True)
class Sought:
    """What the scenario says of the price that it wants. `key` is the input that names a column."""

    key: str
    column: str | None
    currency: str
    is_of_exports: bool
    is_taxed_later: bool


class Signed(NamedTuple):
    channel: Channel
    sign: int


def choose(layout: Layout, sought: Sought) -> list[Signed]:
    """The channels that add up to the price."""
    place = layout.body.place
    if not layout.columns:
        raise InputError.at(place, "has no column of prices")
    likely = _likely_columns(layout.columns)
    table = layout.table(likely)
    columns = layout.columns if sought.column else likely
    channels = [part for column in columns for part in Channel.whole(table, column).apart()]
    channels = [channel for channel in channels if channel.by_time.size] or channels
    names = Names(channels, sought.key, place)
    if sought.column is None:
        return [Signed(_the_one(channels, sought, names), 1)]
    return [
        Signed(_the_one(names.find(name), sought, names), -1 if is_taken_off else 1)
        for name, is_taken_off in names.terms(sought.column)
    ]


def _likely_columns(columns: dict[int, str]) -> list[int]:
    """Those that say they are money, or else those that do not say they are something else."""
    subjects = {column: meaning(name).subject for column, name in columns.items()}
    of_money = [
        column
        for column, name in columns.items()
        if subjects[column] == "money" or mentions("rate|tariff", heading(name))
    ]
    return of_money or [key for key in columns if subjects[key] != "other"] or list(columns)


def _the_one(channels: list[Channel], sought: Sought, names: Names[Channel]) -> Channel:
    """Narrow some channels down to the price that is sought, or ask which it is."""

    def says(pattern: str, channel: Channel) -> bool:
        return mentions(pattern, heading(f"{channel.title} {channel.part}"))

    likely = _likely_columns(channels[0].table.layout.columns)
    # If the tariff adds sales tax, a price that includes it would be taxed twice.
    wrong_tax = _WITH_TAX if sought.is_taxed_later else _BEFORE_TAX
    preferences: list[Callable[[Channel], bool]] = [
        lambda channel: channel.column in likely,
        lambda channel: not says(_PART_OF_A_PRICE, channel),
        lambda channel: says(_OF_EXPORTS, channel) == sought.is_of_exports,
        lambda channel: not says(wrong_tax, channel),
        lambda channel: stated_currency(channel, sought.currency) in (sought.currency, None),
    ]
    # A preference that would leave no channel is passed over.
    for is_preferred in preferences:
        if len(channels) > 1:
            channels = list(filter(is_preferred, channels)) or channels
    # Series that are identical need no choice.
    if all(channel.by_time.equals(channels[0].by_time) for channel in channels[1:]):
        return channels[0]
    if sought.column is None:
        # An answer meets the same preferences, so it need only tell these apart.
        names = Names(channels, names.key, names.place)
    raise InputError.at(
        names.place,
        f"several series could be the price; set {sought.key} to one of {names.listing(channels)}. "
        "Join any that add up with ' + '",
    )
