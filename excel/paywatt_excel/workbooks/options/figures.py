"""Each option's present values: a column a slot."""

from typing import NamedTuple

from paywatt.reporting import (
    BILL_SAVINGS,
    DO_NOTHING,
    HOURS_PER_YEAR,
    OPTION_COLUMNS,
    OUTAGE_HOURS,
    ROUNDING_HOURS,
    SUBTOTALS,
    CashColumn,
    CashLedger,
)
from paywatt_excel.workbooks.book import NONE, Book, Formula, Sheet, cell
from paywatt_excel.workbooks.formulas import (
    NamedCell,
    add_named,
    irr_of,
    last_year_in_debt,
    payback_of,
)
from paywatt_excel.workbooks.options.items import Slot, is_kind, present_value

TOP = 3
# A blank cell stands for the default, which is 1.
IMPORTANCE = '(equipment_importance+(equipment_importance=""))*(equipment_name<>"")'
QUANTITY = '(losses_quantity+(losses_quantity=""))'
THIS_SLOT = Slot("{name}", "{life}", "{time_covered}", "{avoided_per_hour}")
BASELINE = Slot.number("baseline_slot")
RANKING = {
    "number": "Column",
    "row": "Row of the table of options",
    "counts": "Is a candidate",
    "order": "Rank",
}


class Figure(NamedTuple):
    """A row of the sheet, with a cell for each slot.

    In `formula`, {name} is that row's cell in the same column, and @ is the slot's number.
    `if_nothing` is the formula for doing nothing; None is the same one.
    """

    name: str
    label: str
    formula: str
    style: str = "money"
    if_nothing: str | None = "0"


def _option(field: str) -> str:
    return f"INDEX(options_{field},{{row}})"


def _given(field: str, otherwise: str) -> str:
    return f"IF(ISNUMBER({_option(field)}),{_option(field)},{otherwise})"


def _present(ledger: CashLedger, column: CashColumn, of: Slot) -> str:
    """The present value of one option's column, over the life of this slot's option."""
    lines = (line for line in ledger.lines if line.column == column)
    return present_value(lines, of, THIS_SLOT.life)


def _against_baseline(ledger: CashLedger, column: CashColumn) -> str:
    return f"{{own_{column.name}}}-IF({{replaces}}=1,{_present(ledger, column, BASELINE)},0)"


def _goes_by_outage_hour(ledger: CashLedger, column: CashColumn) -> bool:
    return any(OUTAGE_HOURS in line.weights for line in ledger.lines if line.column == column)


def _sum_of(columns: tuple[CashColumn, ...]) -> str:
    return f"SUM({{{columns[0].name}}}:{{{columns[-1].name}}})"


def _net_row(ledger: CashLedger, column: CashColumn) -> Figure:
    """A column's present value against the baseline."""
    formula = _against_baseline(ledger, column)
    if _goes_by_outage_hour(ledger, column):
        formula = f"({formula})*{OUTAGE_HOURS.name}"
    return Figure(column.name, column.label, formula)


def _gross_row(ledger: CashLedger, column: CashColumn) -> Figure:
    """A column's present value against doing nothing."""
    label = f"Own {column.label.split(' (')[0].lower()}"
    if _goes_by_outage_hour(ledger, column):
        label += ", an outage hour"
    return Figure(f"own_{column.name}", label, _present(ledger, column, THIS_SLOT))


def _money_rows(ledger: CashLedger) -> list[Figure]:
    none, total = f'"{NONE}"', "money bold band"
    costs = SUBTOTALS["net_capital"] + SUBTOTALS["later_cost"]
    annuity = "SUMPRODUCT((year_row>0)*(year_row<={life})*discount_row)"
    return [
        Figure("name", "Option", _option("name"), "header right", f'"{DO_NOTHING}"'),
        Figure("life", "Life (years)", _given("life_years", "years"), "whole", "years"),
        *(_net_row(ledger, column) for column in OPTION_COLUMNS),
        Figure("costs", "Costs (eq. 2)", f"-{_sum_of(costs)}", total),
        Figure("income", "Income (eq. 3)", _sum_of(SUBTOTALS["income"]), total),
        Figure("npv", "NPV", "{income}-{costs}", total),
        Figure("cash_npv", "Cash NPV", "{npv}-{avoided_losses}"),
        Figure("equivalent_annual_value", "Equivalent annual value", f"{{npv}}/{annuity}"),
        Figure(
            "benefit_cost_ratio",
            "Benefit-cost ratio",
            f"IF({{costs}}>0,{{income}}/{{costs}},{none})",
            "two",
            none,
        ),
        Figure(
            "payback_years",
            "Payback",
            payback_of("flows_@", "balance_@", "{in_debt}"),
            "years",
            none,
        ),
        Figure("irr", "IRR", irr_of("flows_@"), "percent", none),
    ]


def _cover_rows() -> list[Figure]:
    versus = _option("efficiency_versus")
    with_baseline = "MIN({covered}+({replaces}=0)*INDEX(slot_covered,baseline_slot),1)"
    return [
        Figure(
            "covered",
            "Share of hourly losses covered",
            f"{{time_covered}}*{_given('covers_fraction', '1')}*{{backed_up}}",
            "percent",
        ),
        Figure(
            "availability",
            "Availability (eq. 7)",
            f"MAX(1-(other_downtime+outage_hours_per_year*(1-{with_baseline}))/{HOURS_PER_YEAR},0)",
            "finer_percent",
            None,
        ),
        Figure(
            "ancillary_savings_per_year",
            "Ancillary savings a year (eq. 6)",
            f"SUMPRODUCT((items_option={{name}})*{is_kind('ancillary')}*items_amount)",
        ),
        Figure(
            "efficiency_first_margin",
            "Efficiency first saves (eq. 1)",
            f'IF({versus}="","",SUMPRODUCT((slot_name={versus})*slot_counts,slot_efficiency_cost)'
            "-{efficiency_cost})",
            if_nothing='""',
        ),
    ]


def _once_an_outage(backup_hours: str) -> str:
    """The sum of the costs for an outage that fall despite this much backup."""
    return (
        f"SUMPRODUCT({QUANTITY}*losses_cost_per_outage*"
        f"(losses_after_hours+{ROUNDING_HOURS:G}<outage_length_hours-{backup_hours}))"
    )


def _avoided_loss_rows() -> list[Figure]:
    """`paywatt.options.model._avoided_per_hour` as formulas."""
    priority, whole = _given("covers_priority", "1E+99"), "outage_length_hours"
    backed_up = (
        f"IF(all_importance>0,SUMPRODUCT({IMPORTANCE}*(equipment_priority+"
        f'(equipment_priority="")<={priority}))/all_importance,1*({priority}>=1))'
    )
    endurance = (
        f"IF(ISNUMBER({_option('rides_through_fraction')}),{whole},{_given('backup_hours', whole)})"
    )
    share = _given("rides_through_fraction", _given("covers_fraction", "1"))
    return [
        Figure("backed_up", "Share of equipment backed up", backed_up, "percent"),
        Figure("endurance", "Hours that it lasts, for the next row", endurance, "one"),
        Figure(
            "avoided_once",
            "Once-an-outage losses avoided",
            f"(loss_per_outage-{_once_an_outage('{endurance}')})*{{backed_up}}*"
            f"{_given('reliability', '1')}*{share}",
        ),
        Figure(
            "avoided_per_hour",
            "All losses avoided, an outage hour",
            f"loss_per_hour*{{covered}}+{{avoided_once}}/{whole}",
        ),
    ]


def _working_rows(ledger: CashLedger) -> list[Figure]:
    lasts = f"MIN({_given('backup_hours', 'outage_length_hours')}/outage_length_hours,1)"
    replaces = (
        f'1*AND(baseline_slot>1,OR({_option("adds_to_baseline")}<>"yes",{{number}}=baseline_slot))'
    )
    hourly = [column for column in OPTION_COLUMNS if _goes_by_outage_hour(ledger, column)]
    per_hour = "+".join(_against_baseline(ledger, column) for column in hourly)
    calm_npv = "{npv}" + "".join(f"-{{{column.name}}}" for column in hourly)
    net_cost = "".join(
        f"-{{own_{column.name}}}" for column in (*SUBTOTALS["net_capital"], BILL_SAVINGS)
    )
    return [
        Figure(
            "time_covered",
            "Share of outage time covered",
            f"{lasts}*{_given('reliability', '1')}",
            "percent",
        ),
        *_avoided_loss_rows(),
        Figure("replaces", "Replaces the baseline (1 is yes)", replaces, "whole", "1"),
        *(_gross_row(ledger, column) for column in OPTION_COLUMNS),
        Figure("efficiency_cost", "Net capital less bill savings", net_cost),
        Figure("per_hour", "NPV of an outage hour a year", per_hour),
        Figure("calm_npv", "NPV with no outages", calm_npv),
        Figure("in_debt", "Last year in debt", last_year_in_debt("balance_@", "flows_@"), "whole"),
    ]


def add_figures(book: Book, ledger: CashLedger, slots: int) -> None:
    """Add the Options sheet. Each row is named slot_NAME, and the workings are folded away."""
    shown = _money_rows(ledger) + _cover_rows()
    rows = shown + _working_rows(ledger)
    labels = {row.name: row.label for row in rows} | RANKING
    sheet = book.sheet("Options", (32, *[14] * (slots + 1)), freeze=(TOP + 1, 1), one_page=True)
    sheet.heading(
        "Options against the baseline",
        "Present values, in live formulas. Money in is positive. Equation numbers are Ross's. The "
        "+ sign in the margin unfolds the workings.",
    )
    looks = {row.name: "row bold band" for row in rows if "band" in row.style} | {"name": "header"}
    for number, (name, label) in enumerate(labels.items(), start=TOP):
        sheet.put(number, 0, label, looks.get(name, "row"))
        book.define(f"slot_{name}", sheet.ref(number, 1, 1, slots + 1))
    sheet.at_least(TOP, 30)
    for slot in range(slots + 1):
        _add_slot(sheet, slot, rows, list(labels))
    end = add_named(book, sheet, TOP + len(labels), _shared_cells())
    sheet.outline |= dict.fromkeys(range(TOP + len(shown), end), True)


def _add_slot(sheet: Sheet, slot: int, rows: list[Figure], names: list[str]) -> None:
    here = {name: cell(number, 1 + slot) for number, name in enumerate(names, start=TOP)}
    for number, row in enumerate(rows, start=TOP):
        text = f'IF({{row}}=0,"",{row.formula})'.replace("_@", f"_{slot}")
        if not slot:
            text = row.if_nothing or row.formula
        style = row.style if number == TOP else f"row {row.style}"
        sheet.put(number, 1 + slot, Formula(text.format(**here)), style)
    # The rank counts the candidates with a higher NPV. A tie goes to the earlier column.
    better = (
        f"SUMPRODUCT(slot_counts*((slot_npv>{here['npv']})+(slot_npv={here['npv']})*"
        f"(slot_number<={slot + 1})))"
    )
    # A slot past the end of the table, or on a blank row, has row 0 and stays empty.
    in_table = f'IF({slot}>ROWS(options_name),0,IF(INDEX(options_name,{slot})="",0,{slot}))'
    ranking = {
        "number": str(slot + 1),
        "row": in_table if slot else "0",
        "counts": f"1*({here['row']}>0)" if slot else "1*(baseline_slot=1)",
        "order": f"IF({here['counts']}=1,{better},0)",
    }
    for name, text in ranking.items():
        sheet.put(TOP + names.index(name), 1 + slot, Formula(text), "row whole")


def _shared_cells() -> list[NamedCell]:
    """Cells that all slots use. Columns count from 1, which is doing nothing."""
    return [
        NamedCell(
            "baseline_slot",
            "Column of the baseline",
            'IF(baseline="",1,MAX(SUMPRODUCT((slot_name=baseline)*slot_number),1))',
            "whole",
        ),
        # By default the best option, or the second best if the baseline ranks first.
        NamedCell(
            "financed_slot",
            "Column of the financed option",
            'IF(financed_option="",IFERROR(MATCH(1+(INDEX(slot_order,baseline_slot)=1),slot_order,0),'
            "baseline_slot),MAX(SUMPRODUCT((slot_name=financed_option)*slot_number),1))",
            "whole",
        ),
        NamedCell(
            "loss_per_hour",
            "Hourly losses, with no backup",
            f"SUMPRODUCT({QUANTITY}*losses_cost_per_hour)",
            "money",
        ),
        NamedCell(
            "loss_per_outage", "Once-an-outage losses, likewise", _once_an_outage("0"), "money"
        ),
        NamedCell("all_importance", "Sum of importance", f"SUMPRODUCT({IMPORTANCE})", "one"),
        NamedCell(
            "other_downtime",
            "Weighted other downtime (h)",
            f"IF(all_importance>0,SUMPRODUCT({IMPORTANCE}*equipment_downtime_hours)/all_importance,0)",
            "one",
        ),
    ]
