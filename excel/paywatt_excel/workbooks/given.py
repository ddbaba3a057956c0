"""The inputs that differ from their defaults, as a list to print."""

from paywatt.forms import Inputs
from paywatt.reporting import what_was_entered
from paywatt_excel.workbooks.book import Book, Sheet


def add_given(book: Book, sheet: Sheet, inputs: Inputs) -> None:
    """Add a row for each section, under what the sheet already holds."""
    top = max(row for row, _ in sheet.cells) + 2
    sheet.put(top, 0, "What was entered", "header", 2)
    for row, (section, text) in enumerate(what_was_entered(inputs, book.currency).items(), top + 1):
        sheet.put(row, 0, section, "row bold wrap")
        sheet.put(row, 1, text, "row wrap")
