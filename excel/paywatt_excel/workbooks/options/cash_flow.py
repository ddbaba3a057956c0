"""Each option's yearly cash flows."""

from paywatt import Comparison
from paywatt.reporting import COUNTED_ACCOUNTS, Account, CashLedger, Role, role_of
from paywatt_excel.workbooks.amounts import reference
from paywatt_excel.workbooks.book import Book, Formula, cell
from paywatt_excel.workbooks.financing import untaxed_purchase
from paywatt_excel.workbooks.formulas import YEARS, Line, add_years
from paywatt_excel.workbooks.options.items import Slot, cash_in_year


def _cash(ledger: CashLedger, accounts: tuple[Account, ...], slot: str, year: str) -> str:
    """An option's cash in these accounts in one year, against doing nothing."""
    lines = (line for line in ledger.lines if line.column.account in accounts)
    return cash_in_year(lines, Slot.number(slot), year)


def as_purchase(ledger: CashLedger) -> dict[str, str]:
    """The formulas of `paywatt.options.financing.as_purchase`."""
    financed = Slot.number("financed_slot")

    def total_in_role(role: Role, year: str) -> str:
        lines = (line for line in ledger.lines if role_of(line.column) == role)
        cash = cash_in_year(lines, financed, year)
        if role != "savings":
            return cash
        # The baseline's cash counts only for as long as the financed option lasts.
        is_given_up = f"INDEX(slot_replaces,financed_slot)*({year}<=deal_years)"
        baseline = _cash(ledger, ("owner",), "baseline_slot", year)
        return f"{cash}-IF(baseline_slot>1,{is_given_up}*{baseline},0)"

    return untaxed_purchase(total_in_role, financed.life)


def add_cash_flow(book: Book, ledger: CashLedger, slots: int, inputs: Comparison) -> None:
    """Add the sheet: a column for each option, and under them the years laid out in a row."""

    def alone(slot: str) -> str:
        return _cash(ledger, COUNTED_ACCOUNTS, slot, "{year}")

    numbers = range(1, slots + 1)
    lines = [
        Line("year", "Year", YEARS, "whole"),
        *(
            Line(
                f"flows_{slot}",
                "",
                f"IF(OR(INDEX(slot_row,{slot + 1})=0,{{year}}>INDEX(slot_life,{slot + 1})),0,"
                f"{alone(str(slot + 1))}-INDEX(slot_replaces,{slot + 1})*{{baseline_flows}})",
            )
            for slot in numbers
        ),
        Line(
            "baseline_flows",
            "The baseline's own",
            f"IF(baseline_slot>1,{alone('baseline_slot')},0)",
        ),
        *(
            Line(
                f"balance_{slot}",
                f"Cumulative, option {slot}",
                f"{{balance_{slot}_before}}+{{flows_{slot}}}",
            )
            for slot in numbers
        ),
    ]
    sheet = book.sheet("Cash flow", (6, *[13] * (len(lines) - 1)), freeze=(4, 1), one_page=True)
    sheet.heading(
        "Cash flow against the baseline",
        "In each year's prices, avoided outage losses included. Live formulas; workings continue "
        "to the right.",
        6,
    )
    add_years(book, sheet, 3, lines)
    # The headings are formulas, so that they follow the names in the table of options.
    for slot in numbers:
        sheet.put(3, slot, Formula(f"INDEX(slot_name,{slot + 1})"), "header right")
    # Present values multiply the items, which run down, by these years, which run across.
    below = 4 + len(YEARS) + 1
    for year in YEARS:
        sheet.put(below, 1 + year, year, "key")
        factor = reference(ledger.discount_factor).format(year=cell(below, 1 + year))
        sheet.put(below + 1, 1 + year, Formula(factor), "key")
    for offset, (name, label) in enumerate((("year_row", "Year"), ("discount_row", "Factor"))):
        sheet.put(below + offset, 0, label, "key")
        book.define(name, sheet.ref(below + offset, 1, 1, len(YEARS)))
    sheet.portrait = True
    longest = max(map(inputs.life_of, inputs.options))
    sheet.print_to = 4 + longest, max(len(inputs.options), 5)
