"""The controller's settings, for an installer."""

import pandas as pd

from paywatt import Proposal
from paywatt_excel.workbooks.book import Book, Column
from paywatt_excel.workbooks.sizing.operation import VALUES_NOTE


def add_settings(book: Book, chosen: Proposal) -> None:
    if chosen.realistic is None or (table := chosen.realistic.settings).empty:
        return
    sheet = book.sheet("Settings", (10, 13, 9, 9, 24, 13, 16, 13), freeze=(4, 0), is_printed=False)
    sheet.heading(
        "Battery settings",
        "For the installer: what the controller settled on. At any hour it discharges to hold "
        "purchases under any limit, and it keeps the reserve for outages. It also follows "
        f"forecasts, so a fixed schedule will save less. {VALUES_NOTE}",
    )
    headings = {
        "month": ("Month", "plain"),
        "days": ("Days", "plain"),
        "from_hour": ("From", "whole"),
        "to_hour": ("To", "whole"),
        "action": ("Usual action", "indent"),
        "power_kw": ("Up to (kW)", "one"),
        "import_limit_kw": ("Limit on purchases (kW)", "one"),
        "reserve_fraction": ("Reserve", "percent"),
    }
    columns = [Column(label, table[name], style) for name, (label, style) in headings.items()]
    sheet.table(3, 0, [column for column in columns if any(map(pd.notna, column.values))])
