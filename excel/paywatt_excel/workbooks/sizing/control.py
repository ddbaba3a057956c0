"""The battery's settings, for an installer, and what they would save."""

import pandas as pd

from paywatt import Proposal, Realistic
from paywatt_excel.workbooks.book import Book, Column, Sheet
from paywatt_excel.workbooks.sizing.operation import VALUES_NOTE

SETTINGS_WIDTHS = (10, 13, 9, 9, 24, 13, 16, 13)
SAVINGS_WIDTHS = (3, 30, 13, 11)


def add_settings(book: Book, chosen: Proposal) -> None:
    if chosen.realistic is None or (table := chosen.realistic.settings).empty:
        return
    sheet = book.sheet(
        "Settings", SETTINGS_WIDTHS + SAVINGS_WIDTHS, freeze=(4, 0), is_printed=False
    )
    sheet.heading(
        "Battery settings",
        "For the installer, to enter in the battery's scheduler. Whatever the action, the battery "
        "keeps purchases under any limit, and keeps the reserve for outages. If a limit is passed, "
        f"the new peak is the limit for the rest of the month. {VALUES_NOTE}",
        span=len(SETTINGS_WIDTHS),
    )
    headings = {
        "month": ("Month", "plain"),
        "days": ("Days", "plain"),
        "from_hour": ("From", "whole"),
        "to_hour": ("To", "whole"),
        "action": ("Action", "indent"),
        "power_kw": ("Up to (kW)", "one"),
        "import_limit_kw": ("Limit on purchases (kW)", "one"),
        "reserve_fraction": ("Reserve", "percent"),
    }
    columns = [Column(label, table[name], style) for name, (label, style) in headings.items()]
    sheet.table(3, 0, [column for column in columns if any(map(pd.notna, column.values))])
    if pd.notna(chosen.realistic.share_kept):
        _add_savings(sheet, chosen.realistic)


def _add_savings(sheet: Sheet, real: Realistic) -> None:
    left = len(SETTINGS_WIDTHS) + 1
    columns = [
        Column(
            "Battery run by",
            ["A controller with forecasts", "A scheduler with these settings"],
            "plain",
        ),
        Column("Saves a year", [real.battery_savings, real.scheduler_savings], "money"),
        Column("Share kept", [real.share_kept, real.scheduler_share_kept], "percent"),
    ]
    sheet.table(3, left, columns)
    sheet.put(
        1,
        left,
        "The share is of what perfect foresight would save. The other sheets assume the "
        "controller. The scheduler's figure is an estimate for a year a little unlike this one.",
        "note",
        len(columns),
    )
