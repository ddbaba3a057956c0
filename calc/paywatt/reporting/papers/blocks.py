"""What a paper is made of, and how much of it fits on a page."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

from paywatt.arrays import Floats
from paywatt.currency import USD
from paywatt.prose import Part, TextTable, as_text

LETTER_CURRENCIES = (USD, "CAD", "MXN", "PHP", "CLP", "COP", "VES", "CRC", "GTQ", "DOP", "PAB")
"""Of the countries whose usual paper is US Letter."""
PAGE_POINTS = 700
"""The room between the margins of a page of Letter, which is the shorter size."""
LINE_POINTS = {"lead": 15, "body": 12, "caption": 11}
LETTERS_IN_A_LINE = {"lead": 82, "body": 100, "caption": 110}
"""Few enough for the wide fonts that a reader's machine may put in place of ours."""
HEADING_POINTS, CELL_POINTS = 25, 4
LEAST_CHART_POINTS, MOST_CHART_POINTS = 120, 230
TITLE_LETTERS, TITLE_POINTS, UNDER_TITLE_POINTS = 42, 23, 12
MANY_COLUMNS = 5
"""With more than these, a table's columns are narrow and their headings wrap."""

TextStyle = Literal["lead", "body", "caption"]


class Heading(NamedTuple):
    """What is under one that `is_live` follows a workbook's inputs."""

    text: str
    is_live: bool = False


class Paragraph(NamedTuple):
    parts: Sequence[Part]
    style: TextStyle = "body"


class Bullets(NamedTuple):
    items: Sequence[str]


class CashChart(NamedTuple):
    """Money so far in each year from 0, by label. A workbook may have it live, under `names`."""

    series: Mapping[str, Floats]
    names: Sequence[str] = ()
    points: float = LEAST_CHART_POINTS


Block = Heading | Paragraph | Bullets | TextTable | CashChart


class Paper(NamedTuple):
    title: str
    currency: str
    is_letter: bool
    pages: tuple[Sequence[Block], Sequence[Block]]


def caption(text: str) -> Paragraph:
    return Paragraph([text], "caption")


def uses_letter(
    currency: str, latitude: float | None = None, longitude: float | None = None
) -> bool:
    """Whether the place's paper is US Letter, and not A4. Dollars are used far from the US too.

    >>> uses_letter("USD"), uses_letter("EUR"), uses_letter("USD", 6.5, 3.4)
    (True, False, False)
    """
    if currency == USD and latitude is not None and longitude is not None:
        return latitude > 5 and longitude < -50
    return currency in LETTER_CURRENCIES


def column_shares(table: TextTable, currency: str) -> list[float]:
    """Each column's share of the page's width. The first takes what the figures leave."""
    header, *rows = table.as_text(currency)
    least = 0.108 if len(header) > MANY_COLUMNS else 0.18

    def share(text: str) -> float:
        """With its margins, in bold. A space or a comma is half as wide as a digit."""
        return 0.012 + 0.0125 * (len(text) - sum(map(text.count, " ,.")) / 2)

    shares = [max(least, *map(share, texts)) for texts in list(zip(*rows, strict=True))[1:]]
    return [1 - sum(shares), *shares]


def points_of(block: Block, currency: str) -> float:
    """Its height, at most."""

    def lines(text: str, letters: int) -> int:
        # Words wrap whole, so a line holds a few letters fewer than it could.
        return math.ceil(len(text) / max(letters - 4, 1)) or 1

    body = LINE_POINTS["body"]
    match block:
        case Heading():
            return HEADING_POINTS
        case Paragraph(parts, style):
            count = lines(as_text(parts, currency), LETTERS_IN_A_LINE[style])
            return count * LINE_POINTS[style] + CELL_POINTS
        case Bullets(items):
            return sum(lines(item, LETTERS_IN_A_LINE["body"] - 4) * body + 1 for item in items)
        case TextTable():
            header, *rows = block.as_text(currency)
            letters = int(LETTERS_IN_A_LINE["body"] * column_shares(block, currency)[0])
            counts = [
                3 if len(header) > MANY_COLUMNS else 2,
                *(lines(row[0], letters) for row in rows),
            ]
            return sum(count * body + CELL_POINTS for count in counts)
    return block.points


def room_beside(blocks: Iterable[Block], currency: str) -> float:
    """The points that are left on a page that holds these."""
    return PAGE_POINTS - sum(points_of(block, currency) for block in blocks)


def as_many_as_fit(items: Sequence[str], room: float, least: int, rest: str = "") -> Bullets:
    """The first items, and never fewer than `least`.

    If some are left out, `rest` says so, with their number in place of {}.
    """
    for count in range(len(items), 0, -1):
        shown = [*items[:count]]
        if count < len(items) and rest:
            shown.append(rest.format(len(items) - count))
        if count <= least or points_of(Bullets(shown), USD) <= room:
            return Bullets(shown)
    return Bullets([])
