"""The order of a paper's parts, which is the same for a site, a calculator and a portfolio."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from paywatt.arrays import Floats
from paywatt.cashflow.statement import PART_LABELS, SUMS, money_table
from paywatt.prose import Part
from paywatt.reporting.papers.blocks import (
    LEAST_CHART_POINTS,
    MOST_CHART_POINTS,
    Block,
    Bullets,
    CashChart,
    Heading,
    Paper,
    Paragraph,
    as_many_as_fit,
    caption,
    room_beside,
)

LEAST_ASSUMED = 3
"""The estimates, the owner's tax and the rates are never left out."""
CHART_LABELS = {
    "cash": PART_LABELS["cash"],
    "total": "With what is not cash",
    "net": "Cash, less what is still owed",
}
NPV_MEANS = (
    "NPV, the net present value, is what all the years' money is worth today. Money that "
    "comes in is positive, and each year's is in that year's prices."
)


class Statement(NamedTuple):
    """An option's yearly money and its present values, by the keys of `PART_LABELS`.

    `next_best` is its name if it is not the one recommended, and otherwise empty. Under a loan,
    `net_of_debt` is its cash with what is borrowed counted as spent.
    """

    next_best: str
    parts: Mapping[str, Floats]
    today: Mapping[str, float]
    is_live: bool = False
    against: str = "doing nothing"
    net_of_debt: Floats | None = None


class Contents(NamedTuple):
    """What a paper says, in plain words.

    Attributes
    ----------
    statement : of what is recommended; where that is nothing, of the best thing to buy, if any.
    cautions : the notes that could change the decision, the gravest first.
    details : whole sections for the second page, such as the bill.
    assumed : the most important first, since the last give way if the page is full.
    """

    title: str
    currency: str
    is_letter: bool
    headline: Sequence[Part]
    statement: Statement | None
    options: Sequence[Block]
    cautions: Sequence[str]
    details: Sequence[Block]
    turning_points: Sequence[str]
    assumed: Sequence[str]
    to_get: Sequence[str]


def laid_out(contents: Contents) -> Paper:
    first = _first_page(contents)
    turning: list[Block] = []
    if contents.turning_points:
        turning = [Heading("What would change the decision"), Bullets(contents.turning_points)]
    if room_beside([*first, *turning], contents.currency) >= 0:
        first, turning = [*first, *turning], []
    pages = first, _second_page(contents, turning)
    return Paper(contents.title, contents.currency, contents.is_letter, pages)


def _first_page(contents: Contents) -> list[Block]:
    page: list[Block] = [Paragraph(contents.headline, "lead")]
    if statement := contents.statement:
        subject = f'the next best, "{statement.next_best}",' if statement.next_best else "it"
        page += [
            Heading(f"What {subject} costs and saves", statement.is_live),
            money_table(statement.parts, statement.today, statement.against),
            caption(NPV_MEANS),
        ]
    page += [Heading("The options"), *contents.options]
    if contents.cautions:
        page.append(Heading("What to watch"))
        room, rest = room_beside(page, contents.currency), "The workbook's notes have {} more."
        page.append(as_many_as_fit(contents.cautions, room, 1, rest))
    return page


def _second_page(contents: Contents, turning: list[Block]) -> list[Block]:
    """The assumptions take the room that they need, and the chart grows into what is left."""
    top: list[Block] = []
    if statement := contents.statement:
        subject = f' of "{statement.next_best}"' if statement.next_best else ""
        top = [Heading(f"Cumulative cash{subject}", statement.is_live), _chart(statement)]
    middle = [*contents.details, *turning, Heading("What was assumed")]
    foot: list[Block] = [Heading("What to get before signing"), Bullets(contents.to_get)]
    room = room_beside([*top, *middle, *foot], contents.currency)
    middle.append(as_many_as_fit(contents.assumed, room, LEAST_ASSUMED))
    spare = max(room_beside([*top, *middle, *foot], contents.currency), 0)
    points = min(LEAST_CHART_POINTS + spare, MOST_CHART_POINTS)
    top = [
        block._replace(points=points) if isinstance(block, CashChart) else block for block in top
    ]
    return [*top, *middle, *foot]


def _chart(statement: Statement) -> CashChart:
    flows = {key: statement.parts[key] for key in SUMS if key in statement.parts}
    if statement.net_of_debt is not None:
        # This is the line that crosses zero at the payback.
        flows["net"] = statement.net_of_debt
    return CashChart(
        {CHART_LABELS[key]: yearly.cumsum() for key, yearly in flows.items()},
        [f"paid_{key}_so_far" for key in flows] if statement.is_live else (),
    )
