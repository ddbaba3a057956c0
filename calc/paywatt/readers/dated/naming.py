"""The names by which a user picks channels, and sums of them such as "Mains - Solar"."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations
from typing import Generic, NamedTuple, TypeVar

from paywatt.errors import InputError
from paywatt.readers.dated.channels import Channel
from paywatt.readers.grid import heading

MOST_LISTED = 200
AnyChannel = TypeVar("AnyChannel", bound=Channel)


class Term(NamedTuple):
    name: str
    is_taken_off: bool


@lru_cache(maxsize=8192)
def _squeezed(text: str) -> str:
    return heading(text).replace(" ", "")


def _by_labels(channel: Channel) -> list[str]:
    pairs = combinations([channel.title, *channel.labels], 2)
    return [*channel.labels, *map(" ".join, pairs)]


def _has_words(channel: Channel, words: set[str]) -> bool:
    """A name with "non" or "not" beside those words is of the opposite thing."""
    its_words = set(heading(" ".join([channel.title, channel.part, *channel.labels])).split())
    return words <= its_words and not (its_words - words) & {"non", "not"}


def listed(names: Iterable[str]) -> str:
    """
    >>> listed(["Shop", "Barn", "Shop"])
    "'Shop', 'Barn'"
    """
    distinct = list(dict.fromkeys(names))
    text = ", ".join(map(repr, distinct[:MOST_LISTED]))
    if len(distinct) > MOST_LISTED:
        text += f" and {len(distinct) - MOST_LISTED:,} more"
    return text


@dataclass(frozen=True, eq=False)
class Names(Generic[AnyChannel]):
    """`key` is the input that picks among the `channels`, and `place` that of their headings."""

    channels: Sequence[AnyChannel]
    key: str
    place: str

    def terms(self, wanted: str) -> list[Term]:
        """The parts of a sum. A heading may itself hold a plus or a dash."""
        leading = re.match(r"\s*-\s*", wanted)
        pieces = re.split(r" ([+-]) ", wanted[leading.end() :] if leading else wanted)
        signs, names = ["-" if leading else "+", *pieces[1::2]], pieces[::2]
        terms, first = [], 0
        while first < len(names):
            # The longest run of pieces that is itself a name wins, as "Peak - Summer" may be.
            ends = range(len(names), first + 1, -1)
            last = next((end for end in ends if self._exactly(" ".join(names[first:end]))), 0)
            last = last or first + 1
            terms.append(Term(" ".join(names[first:last]).strip(), signs[first] == "-"))
            first = last
        return terms

    def _exactly(self, name: str) -> list[AnyChannel]:
        return self._by_name.get(_squeezed(name), [])

    @cached_property
    def _by_name(self) -> dict[str, list[AnyChannel]]:
        """Headings come before the numbers of columns, and those before labels."""
        by_heading, by_number, by_label = (
            defaultdict[str, list[AnyChannel]](list) for _ in range(3)
        )
        for channel in self.channels:
            title, part = channel.title, channel.part
            for name in {_squeezed(text) for text in (title, part, title + part)} - {""}:
                by_heading[name].append(channel)
            by_number[str(channel.column + 1)].append(channel)
            for name in {_squeezed(text) for text in _by_labels(channel)} - {""}:
                by_label[name].append(channel)
        # Later entries replace earlier ones, so a heading wins.
        return {**by_label, **by_number, **by_heading}

    def find(self, name: str) -> list[AnyChannel]:
        """Those with this name, or else those with all its words in their names."""
        words = set(heading(name).split())
        found = self._exactly(name) or [
            channel for channel in self.channels if _has_words(channel, words)
        ]
        if not (found and words):
            cause = f"has no column {name!r} of numbers"
            if len(self.channels) == 1 and self.channels[0].labels:
                cause += f", and all its rows say {listed(self.channels[0].labels)}"
            advice = f"set {self.key} to one of {self.listing(self.channels)}"
            raise InputError.at(self.place, f"{cause}; {advice}")
        return found

    def of(self, channel: AnyChannel) -> str:
        """The plainest name that picks this channel alone."""
        title, part = channel.title, channel.part
        worded = [label for label in _by_labels(channel) if not label.isdecimal()]
        names = title, *worded, part, f"{title} {part}", str(channel.column + 1)
        return next((name for name in names if self._exactly(name) == [channel]), names[-1])

    def listing(self, channels: Iterable[AnyChannel]) -> str:
        return listed(map(self.of, channels))
