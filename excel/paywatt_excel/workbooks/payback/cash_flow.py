"""Present values by year, and the workings of the exact break-even."""

from collections.abc import Iterable, Iterator, Mapping

from paywatt.reporting import (
    OUTPUT,
    SAIDI,
    Amount,
    CashLedger,
    CashLine,
    PaybackLedgers,
    Quantity,
    Role,
    role_of,
)
from paywatt_excel.workbooks.amounts import (
    cash_terms,
    definition,
    goes_by_year,
    named_in,
    signed_sum,
)
from paywatt_excel.workbooks.book import Book
from paywatt_excel.workbooks.financing import untaxed_purchase
from paywatt_excel.workbooks.formulas import YEARS, Line, add_years, fade_after

TOTAL = "money bold band"


def add_cash_flow(book: Book, ledgers: PaybackLedgers, years: int) -> None:
    """Add the sheet, with its columns written from the cash lines."""
    lines = [
        *_present_values(ledgers),
        *_timings(ledgers),
        *_saidi_coefficients(ledgers),
        *_breakeven_workings(),
    ]
    sheet = book.sheet("Cash flow", (6, *[14.5] * (len(lines) - 1)), freeze=(4, 1), one_page=True)
    sheet.heading(
        "Cash flow",
        "Present values, in live formulas. Money in is positive. The workings of the break-even "
        "continue to the right.",
        9,
    )
    add_years(book, sheet, 3, lines)
    fade_after(sheet, 3, len(lines), "years")
    sheet.at_least(3, 42)
    sheet.print_to = 4 + years, [line.name for line in lines].index("both")


def named_amounts(ledgers: PaybackLedgers) -> list[Amount]:
    """The amounts behind the cash lines that need a cell or a column written for them."""
    roots = [amount for ledger in ledgers for line in ledger.lines for amount in line.amounts]
    named = named_in([ledgers.pv.discount_factor, *roots])
    return [amount for amount in named if amount.operation not in ("year", "external")]


def as_purchase(ledgers: PaybackLedgers) -> dict[str, str]:
    """The formulas of `paywatt.saidi.financing.as_purchase`."""
    columns = ["year", *(amount.name for amount in named_amounts(ledgers) if goes_by_year(amount))]

    def total_in_role(role: Role, year: str) -> str:
        # The offers are on another sheet, so they look each year up. Year 0 is the first row.
        cells = {name: f"INDEX({name},{year}+1)" for name in columns}
        pv, battery = (
            _cash([line for line in ledger.lines if role_of(line.column) == role], cells=cells)
            for ledger in ledgers
        )
        cash = pv if battery == "0" else f'{pv}+(financed_system<>"pv")*({battery})'
        if role == "output_kwh":
            return cash
        # The present value by the chosen convention, turned back into its year's money.
        return f"({cash})*{cells['discount_factor']}*(1+discount_rate)^{year}"

    return untaxed_purchase(total_in_role, "years")


def _cash(
    lines: list[CashLine], without: Quantity | None = None, cells: Mapping[str, str] | None = None
) -> str:
    """A year's cash on these lines, with each quantity read from the cell of its name."""
    quantities = {
        quantity: quantity.name
        for line in lines
        for quantity in line.weights
        if quantity != without
    }
    return signed_sum(cash_terms(lines, quantities, cells))


def _discounted(cash: str) -> str:
    return f"({cash})*{{discount_factor}}"


def _columns_in(ledger: CashLedger, account: str) -> Iterator[Line]:
    """An account's columns, but for the equipment's costs, which are shown as one."""
    for column in ledger.columns:
        if column.account == account and not column.is_equipment_cost:
            lines = [line for line in ledger.lines if line.column == column]
            yield Line(column.name, column.label, _discounted(_cash(lines)))


def _equipment_costs(ledger: CashLedger, name: str, heading: str) -> Line:
    lines = [line for line in ledger.lines if line.column.is_equipment_cost]
    return Line(name, heading, _discounted(_cash(lines)))


def _cumulative(name: str, heading: str, style: str) -> Line:
    return Line(f"{name}_balance", heading, f"{{{name}_balance_before}}+{{{name}}}", style)


def _present_values(ledgers: PaybackLedgers) -> list[Line]:
    """Each system's cash at this site's SAIDI, by year and cumulative."""
    pv, battery = ledgers
    output = _cash([line for line in pv.lines if line.column == OUTPUT], without=SAIDI)
    columns = [
        Line("year", "Year", YEARS, "whole"),
        Line("output_kwh", "PV output with no outages (kWh)", output, "whole"),
    ]

    def add_total(name: str, heading: str, start: int, parts: Iterable[Line]) -> int:
        """Add the parts, and the sum of all columns from `start`. Returns the sum's place."""
        columns.extend(parts)
        formula = f"SUM({{{columns[start].name}}}:{{{columns[-1].name}}})"
        columns.append(Line(name, heading, formula, TOTAL))
        return len(columns) - 1

    pv_costs = _equipment_costs(pv, "pv_costs", "PV purchase, credit and O&M")
    battery_costs = _equipment_costs(
        battery, "battery_costs", "Battery purchase, credit and replacements"
    )
    place = add_total("pv", "PV alone", len(columns), [*_columns_in(pv, "owner"), pv_costs])
    battery_cash = [*_columns_in(battery, "owner"), battery_costs]
    place = add_total("cash", "With a battery: owner's cash", place, battery_cash)
    add_total("both", "With a battery and avoided losses", place, _columns_in(battery, "outages"))
    return [
        *columns,
        _cumulative("pv", "Cumulative: PV alone", "money"),
        _cumulative("cash", "Cumulative: owner's cash", "money"),
        _cumulative("both", "Cumulative: with avoided losses", "money"),
    ]


def _timings(ledgers: PaybackLedgers) -> list[Line]:
    """The yearly factors that the cash lines are multiplied by."""
    return [
        Line(amount.name, amount.label, definition(amount), "four")
        for amount in named_amounts(ledgers)
        if goes_by_year(amount)
    ]


def _saidi_coefficients(ledgers: PaybackLedgers) -> list[Line]:
    """Each system's cash as a straight line in SAIDI: its value at 0, and its change a minute."""
    pv, battery = (
        [line for line in ledger.lines if line.column.account != "memo"] for ledger in ledgers
    )
    pv_calm, battery_calm = (_discounted(_cash(lines, without=SAIDI)) for lines in (pv, battery))
    pv_per_minute, battery_per_minute = (
        _discounted(signed_sum(cash_terms(lines, {SAIDI: "1"}))) for lines in (pv, battery)
    )
    # The break-even and the Curve sheet try other SAIDIs, so they need the two parts apart.
    columns = [
        Line("pv_calm", "PV alone, at no SAIDI", pv_calm),
        Line("both_calm", "With a battery, at no SAIDI", f"{{pv_calm}}+{battery_calm}"),
        Line("lost", "Output lost, a minute", f"-{pv_per_minute}", "four"),
        Line("gain", "Net gain with a battery, a minute", f"{battery_per_minute}-{{lost}}", "four"),
    ]
    return [*columns, *(_cumulative(column.name, "Cumulative", "two") for column in columns)]


def _saidi_for_balance(balance: str, gain: str) -> str:
    """The least SAIDI at which `balance + SAIDI * gain` is not negative."""
    return f"IF({gain}>0,-({balance})/({gain}),IF({balance}<0,no_such_saidi,0))"


def _breakeven_workings() -> list[Line]:
    """The steps of `paywatt.saidi.model.breakeven_saidi`. A 0 marks the year's opening balance."""
    pv0, lost0, both0, gain0 = (
        f"{{{name}_balance_before}}" for name in ("pv_calm", "lost", "both_calm", "gain")
    )
    saidi_at_meeting = _saidi_for_balance(
        both0 + "+{meeting}*{both_calm}", gain0 + "+{meeting}*{gain}"
    )
    return [
        Line(
            "needed",
            "SAIDI for the battery to be paid for",
            _saidi_for_balance("{both_calm_balance}", "{gain_balance}"),
            "number",
        ),
        Line(
            "unpaid",
            "SAIDI for PV to be unpaid",
            "IF({year}=0,-no_such_saidi,{pv_calm_balance}/{lost_balance})",
            "number",
        ),
        Line(
            "term_constant", "Meeting point: constant", f"{pv0}*{gain0}+{both0}*{lost0}", "number"
        ),
        Line(
            "term_linear",
            "Linear term",
            f"{pv0}*{{gain}}+{{pv_calm}}*{gain0}+{both0}*{{lost}}+{{both_calm}}*{lost0}",
            "number",
        ),
        Line("term_square", "Square term", "{pv_calm}*{gain}+{both_calm}*{lost}", "number"),
        Line(
            "term_root",
            "Root of the discriminant",
            "SQRT(MAX({term_linear}^2-4*{term_square}*{term_constant},0))",
            "number",
        ),
        Line(
            "meeting",
            "Part of the year at which they meet",
            "IF(AND({running}=1,{term_constant}+{term_linear}+{term_square}>=0,OR({term_constant}<0,AND({term_constant}=0,{term_linear}<0))),"
            "IF({term_linear}<0,({term_root}-{term_linear})/(2*{term_square}),-2*{term_constant}/({term_linear}+{term_root})),-1)",
            "four",
        ),
        Line(
            "candidate",
            "Break-even SAIDI in this year",
            f"IF({{running}}=0,no_such_saidi,MAX(MAX({{needed}}:{{needed_last}}),MIN(MIN({{unpaid}}:{{unpaid_last}}),"
            f"IF({{meeting}}<0,no_such_saidi,"
            f"{saidi_at_meeting}))))",
            "number",
        ),
    ]
