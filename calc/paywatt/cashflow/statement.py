"""A decision's money and bill in the few rows that a person reads, for every calculator."""

from collections.abc import Mapping

import numpy as np

from paywatt.arrays import Floats
from paywatt.finance import Account
from paywatt.prose import Stated, TextTable

CASH_PARTS = {
    "signing": "Paid at signing, after any grants",
    "bill": "Saved on electricity",
    "other": "Fuel, and other income",
    "upkeep": "Upkeep and replacements",
    "payments": "Payments to the lender or developer",
    "tax": "Tax, and tax benefits",
}
NOT_CASH_PARTS: dict[str, tuple[str, tuple[Account, ...]]] = {
    "outages": ("Outage losses avoided (not cash)", ("outages",)),
    "society": ("Climate and health (not cash)", ("climate", "health")),
    "jobs": ("Jobs: gross output (not cash)", ("jobs",)),
}
PART_LABELS = {
    **CASH_PARTS,
    "cash": "Owner's cash",
    **{key: label for key, (label, _) in NOT_CASH_PARTS.items()},
    "total": "All told",
}
SUMS = ("cash", "total")


def without_nil(parts: Mapping[str, Floats], total: Floats) -> dict[str, Floats]:
    """With the `total` last, unless all of it is cash."""
    kept = {key: flows for key, flows in parts.items() if key == "cash" or abs(flows).sum() >= 0.5}
    return kept | {"total": total} if kept.keys() & NOT_CASH_PARTS else kept


def money_table(
    parts: Mapping[str, Floats], today: Mapping[str, float], against: str = "doing nothing"
) -> TextTable:
    """What it costs and saves, from each part's yearly money and its present value."""
    years = parts["cash"].size - 1
    rows: list[list[str | Stated]] = [
        [f"Against {against}", "First year", f"In all {years} years", "Worth today (NPV)"]
    ]
    for key, flows in parts.items():
        first_year = Stated(float(flows[1]), name=f"paid_{key}_first_year")
        rows.append(
            [
                PART_LABELS[key],
                "" if key == "signing" else first_year,
                Stated(float(flows.sum()), name=f"paid_{key}_in_all"),
                Stated(today[key], name=f"paid_{key}_today"),
            ]
        )
    totals = (row for row, key in enumerate(parts, start=1) if key in SUMS)
    return TextTable(rows, tuple(totals))


def present_values(parts: Mapping[str, Floats], discount_factors: Floats) -> dict[str, float]:
    return {key: float(flows @ discount_factors) for key, flows in parts.items()}


def bill_table(amounts: Mapping[str, tuple[float, float]], has_changed: bool) -> TextTable:
    """A column for each amount that is not nil."""
    shown = {label: pair for label, pair in amounts.items() if np.abs(pair).max() >= 0.5}
    rows: list[list[str | Stated]] = [
        ["A year at today's prices", *shown],
        ["Now", *(Stated(before) for before, _ in shown.values())],
    ]
    if not has_changed:
        return TextTable(rows)
    rows.append(["With the system", *(Stated(after) for _, after in shown.values())])
    rows.append(["Saved", *(Stated(before - after) for before, after in shown.values())])
    return TextTable(rows, (3,))
