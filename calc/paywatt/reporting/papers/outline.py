"""The order of a paper's parts, which is the same for a site, a calculator and a portfolio."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from paywatt.arrays import Floats
from paywatt.cashflow.statement import PART_LABELS, SUMS, money_table
from paywatt.inputs.options import DO_NOTHING
from paywatt.prose import Part, TextTable
from paywatt.reporting.papers.blocks import (
    LEAST_CHART_POINTS,
    MOST_CHART_POINTS,
    TITLE_LETTERS,
    TITLE_POINTS,
    UNDER_TITLE_POINTS,
    Block,
    Bullets,
    CashChart,
    Heading,
    Paper,
    Paragraph,
    as_many_as_fit,
    caption,
    points_of,
    room_beside,
)

LEAST_CAUTIONS = 3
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
    `net_of_debt` is its cash with what is borrowed counted as spent. `npv_range` is any sentences
    on how sure its NPV is.
    """

    next_best: str
    parts: Mapping[str, Floats]
    today: Mapping[str, float]
    is_live: bool = False
    against: str = "doing nothing"
    net_of_debt: Floats | None = None
    npv_range: Sequence[Part] = ()


class Contents(NamedTuple):
    """What a paper says, in plain words.

    Attributes
    ----------
    statement : of what is recommended; where that is nothing, of the best thing to buy, if any.
    options : their table, and then any comments on it.
    cautions : the notes that could change the decision, the gravest first.
    details : whole sections for the second page, such as the bill.
    assumed : the most important first, since the last give way if the page is full.
    outages : a section that follows the options if it fits there, and else leads the details.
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
    outages: Sequence[Block] = ()


def laid_out(contents: Contents) -> Paper:
    currency = contents.currency
    title_points = TITLE_POINTS * (1 + len(contents.title) // TITLE_LETTERS) + UNDER_TITLE_POINTS
    first = _first_page(
        contents._replace(options=[*contents.options, *contents.outages]), title_points
    )
    if room_beside(first, currency) < title_points:
        first = _first_page(contents, title_points)
        contents = contents._replace(details=[*contents.outages, *contents.details])
    turning: list[Block] = []
    if contents.turning_points:
        turning = [Heading("What would change the decision"), Bullets(contents.turning_points)]
    if room_beside([*first, *turning], currency) >= title_points:
        first, turning = [*first, *turning], []
    pages = first, _second_page(contents, turning)
    return Paper(contents.title, currency, contents.is_letter, pages)


def _first_page(contents: Contents, title_points: float) -> list[Block]:
    """The lesser options give way to the first few warnings, and further warnings to the page."""
    page: list[Block] = [Paragraph(contents.headline, "lead")]
    if statement := contents.statement:
        subject = f'the next best, "{statement.next_best}",' if statement.next_best else "it"
        page += [
            Heading(f"What {subject} costs and saves", statement.is_live),
            money_table(statement.parts, statement.today, statement.against),
            _under_the_money(statement),
        ]
    page.append(Heading("The options"))
    watch: list[Block] = [Heading("What to watch")] if contents.cautions else []
    rest = "The workbook's notes have {} more."
    least = as_many_as_fit(contents.cautions, 0, LEAST_CAUTIONS, rest)
    room = room_beside([*page, *watch, least], contents.currency) - title_points
    page += [*_options(contents, room), *watch]
    if contents.cautions:
        room = room_beside(page, contents.currency) - title_points
        page.append(as_many_as_fit(contents.cautions, room, LEAST_CAUTIONS, rest))
    return page


def _under_the_money(statement: Statement) -> Paragraph:
    if not statement.npv_range:
        return caption(NPV_MEANS)
    return Paragraph([NPV_MEANS, " ", *statement.npv_range], "caption")


def _options(contents: Contents, room: float) -> list[Block]:
    """The table with as many rows as fit. It keeps its first two, and doing nothing."""
    table, *comments = contents.options
    assert isinstance(table, TextTable)
    rows, blocks = list(table.rows), list(contents.options)
    spare = [row for row in rows[3:] if not str(row[0]).startswith(DO_NOTHING)]
    while spare and sum(points_of(block, contents.currency) for block in blocks) > room:
        rows.remove(spare.pop())
        left_out = caption(
            f"Rows that are left out for lack of room: {len(table.rows) - len(rows)}."
        )
        blocks = [table._replace(rows=rows), left_out, *comments]
    return blocks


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
