"""The financial core as spreadsheet formulas, and the parts that reports share.

formualizer, which stores the values, does not apply ABS, MOD, TRIM, ISNUMBER, ROW or COLUMN to each
element of an array, so array terms use operators only.

Numbers go into sentences through FIXED. TEXT would read its format in the user's locale, where
"0.0" can mean a group of thousands.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from paywatt import Note
from paywatt.reporting import (
    MAX_YEARS,
    MILLIONS_FROM,
    NO_OUTLAY,
    PAYBACK_ROUNDING,
    by_severity,
    currency_symbol,
)
from paywatt_excel.workbooks.book import NEVER, NONE, Book, Column, Formula, Sheet, cell

YEARS = range(MAX_YEARS + 1)
LONGEST_TEXT = 120


def _money_moved(flows: str) -> str:
    """The sum of the absolute flows, written without ABS."""
    return f"SUMPRODUCT({flows}*(({flows}>0)-({flows}<0)))"


def last_year_in_debt(balance: str, flows: str, year: str = "year") -> str:
    """The last year with a negative balance, or -1. The arguments are ranges or array terms."""
    # SUMPRODUCT makes MAX work on arrays without array entry. A balance within rounding of zero is
    # no debt.
    return f"SUMPRODUCT(MAX(({balance}<-{PAYBACK_ROUNDING:G}*{_money_moved(flows)})*({year}+1)))-1"


def payback_years(last: str, owed: str, repayment: str, flows: str) -> str:
    """The formula of `paywatt.payback`, interpolated within the year.

    `last` is the last year in debt, `owed` that year's balance, and `repayment` the next year's
    flow.
    """
    return (
        f'IF(OR({last}>={MAX_YEARS},{_money_moved(flows)}=0),"{NEVER}",'
        f"IF({last}<0,0,{last}+MIN(-({owed})/({repayment}),1)))"
    )


def payback_of(flows: str, balance: str, last: str) -> str:
    return payback_years(last, f"INDEX({balance},{last}+1)", f"INDEX({flows},{last}+2)", flows)


def unless_no_outlay(payback: str) -> str:
    """A payback of no years is put in words, since it is not one."""
    return f'IF({payback}=0,"{NO_OUTLAY.capitalize()}",{payback})'


def irr_of(flows: str) -> str:
    """IRR from the usual guess; else a gain found near it; else the best that other guesses find.

    So, as in `paywatt.irr`, the least of several losses is chosen. A root of -100% or less is none.
    """

    def root(guess: float) -> str:
        return f"IFERROR(IRR({flows},{guess}),-1)"

    best = f"MAX({','.join(map(root, (-0.05, -0.15, -0.3, -0.5, -0.7, -0.8, -0.9, 1, 5)))})"
    return (
        f"IF({root(0.1)}>-1,{root(0.1)},"
        f'IF({root(-0.05)}>=0,{root(-0.05)},IF({best}>-1,{best},"{NONE}")))'
    )


def money_text(book: Book, amount: str) -> str:
    """A cell's whole units, as part of a sentence."""
    return (
        f'IF(ROUND({amount},0)<0,"-","")&"{currency_symbol(book.currency)}"&FIXED(ABS({amount}),0)'
    )


def rounded_text(book: Book, amount: str) -> str:
    """A cell's money to three figures, as the formula of `paywatt.currency.rounded_money_text`."""
    size = f"ABS({amount})"
    digits = f"IF(OR({size}<1000,MOD(ROUND({size},2),10)=0),0,2-INT(LOG10({size})))"
    return (
        f'IF({amount}<=-0.5,"-","")&"{currency_symbol(book.currency)}"&IF({size}<{MILLIONS_FROM},'
        f"FIXED(ROUND({size},{digits}),0),"
        f'ROUND({size}/1000000,8-INT(LOG10({size})))&" million")'
    )


def literal(text: str) -> str:
    """Text in a formula, in pieces that are short enough for Excel."""
    pieces = [text[start : start + LONGEST_TEXT] for start in range(0, len(text), LONGEST_TEXT)]
    return "&".join('"' + piece.replace('"', '""') + '"' for piece in pieces or [""])


def pays_back_text(years: str) -> str:
    return f'IF(ISNUMBER({years}),"pays back in "&FIXED({years},1)&" years","never pays back")'


@dataclass(frozen=True)
class Line:
    """A column of a yearly table. In `formula`, {name} is that column in the same row, and
    {name_before} in the row above (0 in the first), and {name_last} in the last row."""

    name: str
    heading: str
    formula: str | Sequence[Any]
    style: str = "money"


def add_years(book: Book, sheet: Sheet, top: int, lines: Sequence[Line], left: int = 0) -> None:
    """Write a table with a row for each of the years 0 to 50, and name each of its columns.

    All the years are there whatever the life, so that a user can lengthen it without a run.
    """

    def addresses(year: int) -> dict[str, str]:
        found = {}
        for column, line in enumerate(lines, start=left):
            found[line.name] = cell(top + 1 + year, column)
            found[f"{line.name}_before"] = cell(top + year, column) if year else "0"
            found[f"{line.name}_last"] = cell(top + len(YEARS), column)
        return found

    by_year = [addresses(year) for year in YEARS]

    def formula(line: Line, year: int) -> Any:
        if not isinstance(line.formula, str):
            return line.formula[year] if year < len(line.formula) else line.formula[-1]
        return Formula(line.formula.format_map(by_year[year]))

    columns = [
        Column(line.heading, [formula(line, year) for year in YEARS], line.style) for line in lines
    ]
    for line, cells in zip(lines, sheet.table(top, left, columns), strict=True):
        book.define(line.name, cells)


def fade_after(sheet: Sheet, top: int, columns: int, life: str) -> None:
    """Grey out the years past the life. They come back if the life is made longer."""
    rule = {"type": "formula", "criteria": f"=$A{top + 2}>{life}"}
    sheet.extras.append(
        lambda workbook, worksheet: worksheet.conditional_format(
            top + 1,
            0,
            top + len(YEARS),
            columns - 1,
            rule | {"format": workbook.add_format({"font_color": "#DDE2E7"})},
        )
    )


class NamedCell(NamedTuple):
    """A labelled cell that formulas refer to by `name`. A `value` that is text is a formula."""

    name: str
    label: str
    value: Any
    style: str


def add_named(
    book: Book, sheet: Sheet, top: int, rows: Iterable[tuple[str, str, Any, str]], left: int = 0
) -> int:
    """A row for each `NamedCell`, or plain tuple of its fields. Returns the next free row."""
    for name, label, value, style in rows:
        sheet.put(top, left, label, "row wrap")
        book.define(
            name,
            sheet.put(
                top, left + 1, Formula(value) if isinstance(value, str) else value, f"row {style}"
            ),
        )
        top += 1
    return top


_NOTE_LABELS = {
    "check": "To check",
    "warning": "Could change the decision",
    "info": "Assumed or noted",
}


def add_notes(book: Book, notes: Sequence[Note], about: Mapping[str, str]) -> Sheet:
    """Add the sheet Notes: each note beside its severity, gravest first, and then `about`."""
    sheet = book.sheet("Notes", (19, 82), portrait=True)
    sheet.heading("Notes")
    rows = []
    for note in by_severity(notes):
        style = "row wrap" if note.severity == "info" else "row bold wrap"
        rows.append((_NOTE_LABELS[note.severity], note.text, style))
    rows += [(label, text, "row wrap") for label, text in about.items()]
    for row, (label, text, style) in enumerate(rows, start=2):
        sheet.put(row, 0, label, "row bold wrap")
        sheet.put(row, 1, text, style)
        sheet.at_least(row, 18)
    return sheet


def formulas(texts: Iterable[str]) -> list[Formula]:
    return [Formula(text) for text in texts]
