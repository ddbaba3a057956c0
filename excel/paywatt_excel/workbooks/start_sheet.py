"""The one screen that a first answer needs: the site, its bills, its outages and any quote."""

from collections.abc import Iterable

from paywatt import Scenario
from paywatt.forms import bill_columns, first_quote_is_simple, is_given, spec_at, value_at
from paywatt.forms import first_questions as ask
from paywatt.reporting import MONTHS
from paywatt_excel.workbooks.book import Book, Formula, InputCells, Sheet
from paywatt_excel.workbooks.input_cells import add_validation, cell_name, put_input

WIDTHS = (26, 0, 20, 28, 1.5, 7, 11, 11, 10, 1.5, 19, 0, 14)
"""The keys are in hidden columns, and a hidden row."""
SITE, BILLS, QUOTE = 0, 5, 10
TOP, KEYS, FIRST = 3, 4, 5
PANELS = {
    "Your site": (*ask.SITE, ask.METER_FILE, ask.ANNUAL_USE, *ask.FACTORY),
    "Outages, if they matter (storms go on Tables)": ask.OUTAGES,
    "Exports, if they are paid": ask.EXPORTS,
}
UNDER_THE_BILLS = (
    "Required, unless there is a meter file.",
    "Leave out peaks that are not billed.",
    "Rates are fitted to the costs, unless",
    "a tariff is typed on Inputs.",
)


def on_start(scenario: Scenario) -> list[str]:
    """The keys that this sheet holds. A first quote with rarer terms goes whole on Tables."""
    keys = [*(question.key for panel in PANELS.values() for question in panel), ask.BILLS]
    if first_quote_is_simple(scenario):
        keys.append(ask.QUOTE)
    return keys


def add_start(book: Book, scenario: Scenario, note: str, is_template: bool) -> Sheet:
    """Add the sheet Start. On a template, it also says what is still needed for a run."""
    sheet = book.sheet("Start", WIDTHS, one_page=True, is_printed=is_template)
    sheet.heading("Start here" if is_template else "Your site", note)
    sheet.heights[KEYS] = 0
    row = TOP
    for title, questions in PANELS.items():
        sheet.put(row, SITE, title, "header", 4)
        row = _add_questions(
            book, sheet, scenario, max(row + 1, FIRST), SITE, questions, is_template
        )
    title = (
        "A quote, if you have one"
        if ask.QUOTE in on_start(scenario)
        else "Your quotes are on Tables"
    )
    sheet.put(TOP, QUOTE, title, "header", 3)
    _add_questions(book, sheet, scenario, FIRST, QUOTE, ask.QUOTED, is_template)
    # The reader finds a list of inputs by these two headings.
    for left in SITE, QUOTE:
        sheet.put(KEYS, left + 1, "Key", "key")
        sheet.put(KEYS, left + 2, "Value", "key")
    _add_bills(book, sheet, scenario)
    if is_template:
        sheet.put(2, 0, _what_is_missing(), "alert", len(WIDTHS))
    return sheet


def _add_questions(
    book: Book,
    sheet: Sheet,
    scenario: Scenario,
    row: int,
    left: int,
    questions: Iterable[ask.Question],
    is_template: bool,
) -> int:
    """Write a row for each question. Returns the next free row."""
    has_quote = scenario.quotes and ask.QUOTE in on_start(scenario)
    for key, label, hint in questions:
        spec, exists = spec_at(Scenario, key), has_quote or not key.startswith(ask.QUOTE)
        is_shown = exists and (is_given(scenario, key) or (key == "name" and not is_template))
        value = value_at(scenario, key) if is_shown else None
        sheet.put(
            row, left, book.in_currency(label), "row bold" if hint.startswith("Required") else "row"
        )
        sheet.put(row, left + 1, key, "key")
        book.define(cell_name(key), put_input(sheet, row, left + 2, spec, value, "right"))
        book.inputs.append(InputCells(key, sheet, row, left + 2))
        add_validation(sheet, row, left + 2, 1, spec, prompt=True)
        if hint:
            sheet.put(row, left + 3, hint, "row note indent")
        row += 1
    return row


def _add_bills(book: Book, sheet: Sheet, scenario: Scenario) -> None:
    given = {row.number: row for row in scenario.load.bills}
    for column, (name, spec) in enumerate(bill_columns().items(), start=BILLS):
        key = f"{ask.BILLS}.{name}"
        sheet.put(KEYS, column, key, "key")
        heading = book.in_currency(f"{spec.label} ({spec.unit})") if spec.unit else "Bills"
        sheet.put(TOP, column, heading, "header right" if spec.unit else "header")
        for row, month in enumerate(MONTHS, start=FIRST):
            if name == "month":
                sheet.put(row, column, month, "row")
            else:
                put_input(sheet, row, column, spec, getattr(given.get(row - KEYS), name, None))
        if name != "month":
            book.define(cell_name(key), sheet.ref(FIRST, column, len(MONTHS)))
            book.inputs.append(InputCells(key, sheet, FIRST, column, len(MONTHS)))
            add_validation(sheet, FIRST, column, len(MONTHS), spec, prompt=True)
    for row, line in enumerate(UNDER_THE_BILLS, start=FIRST + len(MONTHS)):
        style = "note indent bold" if line.startswith("Required") else "note indent"
        sheet.put(row, BILLS - 1, line, style, 5)


def _what_is_missing() -> Formula:
    is_metered = 'load_file<>""'
    needs = {
        "the place": 'site_location&site_latitude&weather_file&pv_output_file=""',
        "the kind of building": f'AND(load_building_type="",NOT({is_metered}))',
        "twelve bills or a meter file": f"AND(COUNT(load_bills_kwh)<12,NOT({is_metered}),"
        'load_annual_kwh&load_monthly_kwh="")',
    }
    missing = "&".join(f'IF({test},", {words}","")' for words, test in needs.items())
    # MID drops the first comma.
    text = f'IF({missing}="","Ready to run.","Still needed:"&MID({missing},2,99)&".")'
    return Formula(text)
