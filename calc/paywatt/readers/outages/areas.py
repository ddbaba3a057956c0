"""A table of outages in several areas: which column names them, and which rows are the site's.

A cause or a stage labels rows too. A heading tells them apart if it is plain. Otherwise the times
do, since one site is not in two outages at once.
"""

import difflib
import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np
import pandas as pd

from paywatt.arrays import Bools, Floats
from paywatt.errors import InputError
from paywatt.notes import Note, info, warning
from paywatt.readers.grid import MISSING, Grid, heading
from paywatt.readers.headings import mentions, without
from paywatt.readers.outages.columns import Columns
from paywatt.readers.stamps import offset_in

MOST_LISTED = 12
LEAST_OVERLAPPING_FRACTION = 0.1
"""Under an unknown heading, fewer overlaps than this are taken for slips in one site's log."""
_AREA = (
    "areas?|sites?|feeders?|circuits?|substations?|regions?|districts?|suburbs?|towns?|city|county|"
    "village|municipality|province|zone|block|store|branch|facility|premises|campus"
)
_PLAIN = r"name|id|no|nr|number|code|of|the|service|supply|load ?shedding|outage|kv|\d+"
_MAYBE_AREA = (
    f"{_AREA}|locations?|place|where|building|address|meter|account|group|state|utility|zip|"
    "postcode"
)
"""In a site's own log, these may say which part went dark, or where the fault was."""
_NOT_AREA = (
    "causes?|reasons?|stage|level|type|kind|category|class|severity|status|planned|scheduled|"
    "notes?|comments?|remarks?|description|details?|source|by|contact|crew|weather|equipment|"
    "systems?|devices?|impact|action|ticket|phases?|time ?zone|tz|offset|day|weekday|month|year|"
    "cost|kwh?"
)
_Verdict = Literal["yes", "maybe", "no sign"]


@dataclass(frozen=True, eq=False)
class _Labels:
    """A column that may name areas. `names` has one for each row, and is "" where it has none."""

    title: str
    names: list[str]
    is_area: _Verdict


@dataclass(frozen=True, eq=False)
class Areas:
    """`starts` and `minutes` have an entry for each row. Starts are on one clock, or NaN."""

    grid: Grid
    columns: Columns
    starts: Floats
    minutes: Floats

    def rows_of(self, area: str | None, key: str, is_one_site: bool) -> tuple[Bools, list[Note]]:
        """The rows to keep, and notes. `key` is the input that gives `area`."""
        every_row = np.ones(len(self.columns.rows), dtype=bool)
        if area is None and is_one_site:
            if self._areas:
                raise self._question(self._areas, key)
            return every_row, self._doubts(every_row, key)
        if area is None or _is_everywhere(area):
            return every_row, []
        labels, name = self._find(area, key)
        kept = np.array(labels.names) == name
        everywhere = np.array([*map(_is_everywhere, labels.names)])
        notes = [
            info(
                "outages_of_one_area",
                f"Only the outages in {name} were taken from {self.grid.name}: {kept.sum():,} of "
                f"its {kept.size:,}.",
                key,
            )
        ]
        if everywhere.any():
            notes.append(
                info(
                    "outages_of_all_areas",
                    f"Outages in all areas count too: {everywhere.sum():,} more.",
                    key,
                )
            )
        if blank := labels.names.count(""):
            first = self.grid.place(self.columns.rows[labels.names.index("")])
            notes.append(
                warning(
                    "outages_without_area",
                    f"Rows with no {labels.title} were left out: {blank:,}, the first at {first}.",
                    key,
                )
            )
        if is_one_site:
            notes += self._doubts(kept, key)
        return kept | everywhere, notes

    @cached_property
    def _labels(self) -> list[_Labels]:
        """Every column that may name areas, with the likeliest first."""
        found = []
        for column, title in enumerate(self.grid.rows[self.columns.top]):
            words = heading(title)
            # A site's number can pass for a spreadsheet's date.
            is_time = column in self.columns.other_times and not mentions(_MAYBE_AREA, words)
            if is_time or column in self.columns.used or mentions(_NOT_AREA, words):
                continue
            names = _names(self.grid.column(column, self.columns.rows))
            if column in self.columns.zones and all(map(_is_time_zone, _distinct(names))):
                continue
            shown = repr(title) if title else f"column {column + 1}"
            found.append(_Labels(shown, names, self._is_area(words, names)))
        return sorted(found, key=lambda labels: get_args(_Verdict).index(labels.is_area))

    def _is_area(self, words: str, names: list[str]) -> _Verdict:
        """Whether a column names areas, judged by its heading's `words` and by its `names`."""
        distinct = _distinct(names)
        if mentions(_AREA, words) and not without(f"{_AREA}|{_PLAIN}", words):
            return "yes"
        if len(distinct) < 2:
            return "no sign"
        if mentions(_MAYBE_AREA, words):
            between, _ = self._overlaps(names)
            return "yes" if between else "maybe"
        if all(re.search(rf"\b({_AREA}) (\d+[a-z]?|[a-z])$", _plain(name)) for name in distinct):
            return "yes"
        # A column of serial numbers would explain any overlap, so labels must come again.
        if len(distinct) <= len(names) / 2:
            between, within = self._overlaps(names)
            # Areas overlap one another far more often than each overlaps itself.
            if between >= max(2, LEAST_OVERLAPPING_FRACTION * len(names), 4 * within):
                return "yes"
        return "no sign"

    def _overlaps(self, names: list[str]) -> tuple[int, int]:
        """How many outages start during one with another name only, and during one with theirs."""
        table = pd.DataFrame(
            {"name": names, "start": self.starts, "end": self.starts + self.minutes}
        )
        table = table[table["name"] != ""].dropna().sort_values("start", kind="stable")
        # Sorted by start, an outage overlaps if it starts before the latest end so far.
        during_any = table["start"] < table["end"].cummax().shift()
        latest_end = table.groupby("name")["end"].cummax()
        during_same = table["start"] < latest_end.groupby(table["name"]).shift()
        return int((during_any & ~during_same).sum()), int(during_same.sum())

    @cached_property
    def _areas(self) -> _Labels | None:
        """If there are several. Feeder 1 of two districts is two areas, each named by both."""
        several = [
            labels
            for labels in self._labels
            if labels.is_area == "yes" and len(_distinct(labels.names)) > 1
        ]
        if not several:
            return None
        *others, areas = sorted(several, key=lambda labels: len(_distinct(labels.names)))
        for other in reversed(others):
            pairs = zip(other.names, areas.names, strict=True)
            names = [f"{outer} / {inner}" if inner else "" for outer, inner in pairs]
            if len(_distinct(names)) > len(_distinct(areas.names)):
                areas = _Labels(f"{other.title} / {areas.title}", names, "yes")
        return areas

    def _question(self, areas: _Labels, key: str) -> InputError:
        names = _distinct(areas.names)
        return InputError.at(
            self.grid.name,
            f"has outages in {len(names):,} areas, under {areas.title}. Which is the site's: "
            f"{_listed(names)}? Set {key} to its name, or to all if every row is this site's",
        )

    def _find(self, area: str, key: str) -> tuple[_Labels, str]:
        """The column that has this area, and its spelling there."""
        candidates = [self._areas, *self._labels] if self._areas else self._labels
        for labels in candidates:
            for name in _distinct(labels.names):
                if _plain(name) == _plain(area):
                    return labels, name
        names = _distinct(candidates[0].names) if candidates else []
        if not names:
            raise InputError.at(self.grid.name, f"has no column of areas; clear {key}")
        by_spelling = {_plain(name): name for name in names}
        near = [spelling for spelling in by_spelling if _plain(area) in spelling]
        near = near or difflib.get_close_matches(_plain(area), by_spelling)
        if near:
            hint = f"Did you mean {_listed([by_spelling[spelling] for spelling in near])}?"
        else:
            hint = f"Under {candidates[0].title}, expected {_listed(names)}"
        raise InputError.at(self.grid.name, f"has no area {area!r}, which {key} names. {hint}")

    def _doubts(self, kept: Bools, key: str) -> list[Note]:
        """A note if the rows that are kept may still be of several places."""
        for labels in self._labels:
            names = _distinct(np.array(labels.names)[kept].tolist())
            if labels.is_area != "no sign" and len(names) > 1:
                return [
                    warning(
                        "outages_of_several_places",
                        f"The outages name {len(names):,} places under {labels.title}, and all are "
                        f"taken to be this site's. If only one is, set {key} to {_listed(names)}.",
                        key,
                    )
                ]
        return []


def _plain(name: str) -> str:
    """
    >>> _plain("Cape-Town_area  7"), _plain("North/1") == _plain("north / 1")
    ('cape town area 7', True)
    """
    letters = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
    return " ".join(re.sub(r"[-_/']", " ", letters).split())


def _names(cells: list[object]) -> list[str]:
    """Each in the first of its spellings."""
    first_spelling: dict[str, str] = {}
    names = {}
    for cell in dict.fromkeys(cells):
        text = f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).split())
        names[cell] = (
            "" if text.lower() in MISSING else first_spelling.setdefault(_plain(text), text)
        )
    return [names[cell] for cell in cells]


def _is_everywhere(name: str) -> bool:
    return re.fullmatch(f"all( ({_MAYBE_AREA}))?", _plain(name)) is not None


def _distinct(names: list[str]) -> list[str]:
    return [name for name in dict.fromkeys(names) if name and not _is_everywhere(name)]


def _is_time_zone(name: str) -> bool:
    return offset_in(name) is not None or bool(
        re.fullmatch(r"[+-]\d[\d:]*|[A-Z][a-z]+/[A-Z]\w+|(?!EAST|WEST)[A-Z]{1,3}[SDE]T", name)
    )


def _listed(names: list[str]) -> str:
    """In order, with area 2 before area 10."""
    ordered = sorted(
        names, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(12), _plain(name))
    )
    if len(ordered) > MOST_LISTED:
        return f"{', '.join(ordered[:MOST_LISTED])} or one of {len(ordered) - MOST_LISTED:,} more"
    return " or ".join(filter(None, [", ".join(ordered[:-1]), ordered[-1]]))
