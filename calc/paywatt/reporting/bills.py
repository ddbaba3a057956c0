"""A bill's lines, and the rates that were fitted to a user's bills."""

from paywatt.tariff.billing import LINES, Bill
from paywatt.tariff.fitting import fit_text as fit_text

BILL_LINES = LINES
HALF_A_CENT = 0.005


def charged_lines(*bills: Bill) -> dict[str, str]:
    """The label of each line that any of the bills charges or credits, by its column's name."""
    return {
        name: label
        for name, label in LINES.items()
        if any(bill.monthly[name].abs().max() > HALF_A_CENT for bill in bills)
    }
