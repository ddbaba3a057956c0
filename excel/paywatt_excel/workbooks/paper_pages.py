"""A decision paper as two sheets of a page each. A figure is live if the workbook has its name."""

import math
from collections.abc import Iterable

from paywatt.reporting import (
    NO_OUTLAY,
    TITLE_LETTERS,
    Block,
    Bullets,
    BySign,
    CashChart,
    Heading,
    Named,
    Paper,
    Paragraph,
    Part,
    Stated,
    TextTable,
    as_text,
)
from paywatt_excel.workbooks.book import Book, Column, Formula, Sheet
from paywatt_excel.workbooks.charts import DOLLARS, MONEY, Chart, Plot
from paywatt_excel.workbooks.formulas import (
    formulas,
    literal,
    money_text,
    pays_back_text,
    rounded_text,
)
from paywatt_excel.workbooks.staleness import warn_in_titles

WIDTHS = (32, *[13] * 6)
ALERTS_ROW = 2
"""On the first page, under the headline. It is left for the caller."""
CHART_ROWS = 15
PARAGRAPH_STYLES = {"lead": "lead", "body": "wrap", "caption": "note"}


def add_pages(book: Book, first: str) -> tuple[Sheet, Sheet]:
    """Add the two sheets, to be filled once the names that they use are defined."""
    return (
        book.sheet(first, WIDTHS, one_page=True, portrait=True),
        book.sheet("Details", WIDTHS, one_page=True, portrait=True),
    )


def fill_pages(book: Book, sheets: tuple[Sheet, Sheet], paper: Paper) -> None:
    first, second = sheets
    book.is_letter = paper.is_letter
    # Joined to empty text, so that a blank name does not show as 0.
    title = Formula('""&site_name') if "site_name" in book.names else paper.title
    first.put(0, 0, title, "title left wrap", len(WIDTHS))
    first.at_least(0, 6 + 24 * (1 + len(paper.title) // TITLE_LETTERS))
    second.heading("The details")
    (headline, *rest), details = paper.pages
    _put_block(book, first, 1, headline)
    for sheet, row, blocks in (first, ALERTS_ROW + 1, rest), (second, 1, details):
        for block in blocks:
            row = _put_block(book, sheet, row, block)
        sheet.print_to = row - 1, len(WIDTHS) - 1


def fill_as_last_run(book: Book, sheets: tuple[Sheet, Sheet], paper: Paper) -> None:
    """For a calculator, whose paper is values, though its sheet Summary is live."""
    fill_pages(book, sheets, paper)
    alert = 'IF(needs_run>0,"Summary has the figures for the inputs as they are now.","")'
    sheets[0].put(ALERTS_ROW, 0, Formula(alert), "alert", len(WIDTHS))
    warn_in_titles(book, [sheet.name for sheet in sheets])


def _put_block(book: Book, sheet: Sheet, row: int, block: Block) -> int:
    """Returns the next free row."""
    span = len(WIDTHS)
    match block:
        case Heading(text, is_live):
            value: str | Formula = text
            if not is_live and "needs_run" in book.names:
                value = Formula(f'{literal(text)}&IF(needs_run+changed_live>0,", as last run","")')
            sheet.put(row, 0, value, "section foot", span)
            sheet.at_least(row, 26)
        case Paragraph(parts, style):
            # The text sets the row's height, which a formula could not.
            sheet.put(row, 0, as_text(parts, book.currency), PARAGRAPH_STYLES[style], span)
            if any(not isinstance(part, str) and _is_live(book, part) for part in parts):
                sheet.put(row, 0, Formula(_formula(book, parts)), PARAGRAPH_STYLES[style], span)
        case Bullets(items):
            for offset, item in enumerate(items):
                sheet.put(row + offset, 0, f"\u2022 {item}", "wrap", span)
            return row + len(items)
        case TextTable():
            _put_table(book, sheet, row, block)
            return row + len(block.rows)
        case CashChart():
            _put_chart(sheet, row, block)
            return row + CHART_ROWS
    return row + 1


def _is_live(book: Book, part: Stated | Named | BySign) -> bool:
    return (part.money if isinstance(part, BySign) else part).name in book.names


def _formula(book: Book, parts: Iterable[Part]) -> str:
    """Words as a formula, so that their figures follow the live inputs."""

    def of_part(part: Part) -> str:
        match part:
            case Stated(_, "money", name):
                return money_text(book, name)
            case Stated(_, "rounded", name):
                return rounded_text(book, name)
            case Stated(_, "pays_back", name):
                is_free = f'{name}="{NO_OUTLAY.capitalize()}"'
                return f'IF({is_free},"needs no outlay",{pays_back_text(name)})'
            case BySign(money, otherwise, if_loss):
                return f"IF({money.name}<0,{_formula(book, if_loss)},{_formula(book, otherwise)})"
            case Named(_, name):
                return name
        return literal(as_text([part], book.currency))

    return "&".join(map(of_part, parts))


def _put_table(book: Book, sheet: Sheet, top: int, table: TextTable) -> None:
    """The first column takes the room that the others leave."""
    span = len(WIDTHS) - len(table.rows[0]) + 1
    for index, (label, *cells) in enumerate(table.rows):
        style = "row bold band" if index in table.totals else "row" if index else "header"
        sheet.put(top + index, 0, label, f"{style} wrap", span)
        for column, content in enumerate(cells, start=span):
            if isinstance(content, str):
                sheet.put(top + index, column, content, f"{style} right")
            elif content.name in book.names:
                sheet.put(top + index, column, Formula(content.name), f"{style} {content.kind}")
            else:
                # A cell holds no NaN, which here is a payback with no outlay.
                value = NO_OUTLAY.capitalize() if math.isnan(content.value) else content.value
                sheet.put(top + index, column, value, f"{style} {content.kind}")
        # Money in some currencies needs a wider column.
        longest = max((len(as_text([content], book.currency)) for content in cells), default=0)
        if index and longest + 2 > sheet.widths[1]:
            sheet.widths = (WIDTHS[0], *[longest + 2] * (len(WIDTHS) - 1))


def _put_chart(sheet: Sheet, row: int, chart: CashChart) -> None:
    """Its numbers lie to the right of the printed page."""
    years = range(len(next(iter(chart.series.values()))))
    columns = [Column(label, values.tolist(), "money") for label, values in chart.series.items()]
    if chart.names:
        columns = [
            Column(label, formulas(f"INDEX({name},{year + 1})" for year in years), "money")
            for label, name in zip(chart.series, chart.names, strict=True)
        ]
    x, *ys = sheet.table(0, len(WIDTHS) + 1, [Column("Year", years, "whole"), *columns])
    plots = [
        Plot(column.heading, x, y, dashed=bool(index))
        for index, (column, y) in enumerate(zip(columns, ys, strict=True))
    ]
    # A character of width is about 7 pixels, and a row 20.
    size = round(7.1 * sum(WIDTHS)), 20 * CHART_ROWS - 8
    title = "Money so far" if len(plots) > 1 else "Owner's cash so far"
    x_axis, y_axis = {"min": 0, "max": years[-1]}, {"num_format": DOLLARS}
    sheet.charts.append((row, 0, Chart("line", title, "Year", MONEY, plots, size, x_axis, y_axis)))
