"""Each option's present values: a column a slot."""

from typing import NamedTuple

from paywatt.inputs.options import DO_NOTHING
from paywatt.options.equations import HOURS_PER_YEAR
from paywatt.options.model import LINES, ROUNDING_HOURS, kinds_in, lines_in
from paywatt_excel.workbooks.book import NONE, Book, Formula, Sheet, cell
from paywatt_excel.workbooks.formulas import (
    NamedCell,
    add_named,
    irr_of,
    last_year_in_debt,
    payback_of,
)
from paywatt_excel.workbooks.options.items import Slot, is_kind, items_total

TOP = 3
IMPORTANCE = '(equipment_importance+(equipment_importance=""))*(equipment_name<>"")'
QUANTITY = '(losses_quantity+(losses_quantity=""))'
OWN = Slot("{name}", "{life}", "{time_covered}", "{avoided_per_hour}")
BASELINE = Slot.number("baseline_slot")
RANKING = {
    "number": "Column",
    "row": "Row of the table of options",
    "counts": "Is a candidate",
    "order": "Rank",
}


class Row(NamedTuple):
    """In `formula`, {name} is that row's cell in the same column, and _@ ends a slot's own range.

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


def _present(line: str, of: Slot) -> str:
    """Of one option's own line, over this slot's life."""
    if line == "avoided_losses":
        return (
            f"{of.avoided_per_hour}*SUMPRODUCT((1+loss_escalation)^year_row*(year_row>0)*"
            f"(year_row<={of.life})*(year_row<={{life}})*discount_row)"
        )
    scale = f"{of.time_covered}*" if line == "running_in_outages" else ""
    return scale + items_total(kinds_in(line), of.name, of.life, until="{life}")


def _against_baseline(line: str) -> str:
    return f"{{own_{line}}}-IF({{replaces}}=1,{_present(line, BASELINE)},0)"


def _sum_of(lines: list[str]) -> str:
    return f"SUM({{{lines[0]}}}:{{{lines[-1]}}})"


def _money_rows() -> list[Row]:
    none, total = f'"{NONE}"', "money bold band"
    costs = lines_in("net_capital") + lines_in("later_cost")
    annuity = "SUMPRODUCT((year_row>0)*(year_row<={life})*discount_row)"
    return [
        Row("name", "Option", _option("name"), "header right", f'"{DO_NOTHING}"'),
        Row("life", "Life (years)", _given("life_years", "years"), "whole", "years"),
        *(
            Row(
                name,
                line.label,
                f"({_against_baseline(name)})" + "*outage_hours_per_year" * line.per_outage_hour,
            )
            for name, line in LINES.items()
        ),
        Row("costs", "Costs (eq. 2)", f"-{_sum_of(costs)}", total),
        Row("income", "Income (eq. 3)", _sum_of(lines_in("income")), total),
        Row("npv", "NPV", "{income}-{costs}", total),
        Row("cash_npv", "Cash NPV", "{npv}-{avoided_losses}"),
        Row("equivalent_annual_value", "Equivalent annual value", f"{{npv}}/{annuity}"),
        Row(
            "benefit_cost_ratio",
            "Benefit-cost ratio",
            f"IF({{costs}}>0,{{income}}/{{costs}},{none})",
            "two",
            none,
        ),
        Row(
            "payback_years",
            "Payback",
            payback_of("flows_@", "balance_@", "{in_debt}"),
            "years",
            none,
        ),
        Row("irr", "IRR", irr_of("flows_@"), "percent", none),
    ]


def _cover_rows() -> list[Row]:
    versus = _option("efficiency_versus")
    with_baseline = "MIN({covered}+({replaces}=0)*INDEX(slot_covered,baseline_slot),1)"
    return [
        Row(
            "covered",
            "Share of hourly losses covered",
            f"{{time_covered}}*{_given('covers_fraction', '1')}*{{backed_up}}",
            "percent",
        ),
        Row(
            "availability",
            "Availability (eq. 7)",
            f"MAX(1-(other_downtime+outage_hours_per_year*(1-{with_baseline}))/{HOURS_PER_YEAR},0)",
            "finer_percent",
            None,
        ),
        Row(
            "ancillary_savings_per_year",
            "Ancillary savings a year (eq. 6)",
            f"SUMPRODUCT((items_option={{name}})*{is_kind('ancillary')}*items_amount)",
        ),
        Row(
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


def _avoided_loss_rows() -> list[Row]:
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
        Row("backed_up", "Share of equipment backed up", backed_up, "percent"),
        Row("endurance", "Hours that it lasts, for the next row", endurance, "one"),
        Row(
            "avoided_once",
            "Once-an-outage losses avoided",
            f"(loss_per_outage-{_once_an_outage('{endurance}')})*{{backed_up}}*"
            f"{_given('reliability', '1')}*{share}",
        ),
        Row(
            "avoided_per_hour",
            "All losses avoided, an outage hour",
            f"loss_per_hour*{{covered}}+{{avoided_once}}/{whole}",
        ),
    ]


def _working_rows() -> list[Row]:
    lasts = f"MIN({_given('backup_hours', 'outage_length_hours')}/outage_length_hours,1)"
    replaces = (
        f'1*AND(baseline_slot>1,OR({_option("adds_to_baseline")}<>"yes",{{number}}=baseline_slot))'
    )
    hourly = [name for name, line in LINES.items() if line.per_outage_hour]
    net_cost = "".join(f"-{{own_{name}}}" for name in (*lines_in("net_capital"), "bill_savings"))
    return [
        Row(
            "time_covered",
            "Share of outage time covered",
            f"{lasts}*{_given('reliability', '1')}",
            "percent",
        ),
        *_avoided_loss_rows(),
        Row("replaces", "Replaces the baseline (1 is yes)", replaces, "whole", "1"),
        *(
            Row(
                f"own_{name}",
                f"Own {line.label.split(' (')[0].lower()}"
                + ", an outage hour" * line.per_outage_hour,
                _present(name, OWN),
            )
            for name, line in LINES.items()
        ),
        Row("efficiency_cost", "Net capital less bill savings", net_cost),
        Row("per_hour", "NPV of an outage hour a year", "+".join(map(_against_baseline, hourly))),
        Row(
            "calm_npv", "NPV with no outages", "{npv}" + "".join(f"-{{{name}}}" for name in hourly)
        ),
        Row("in_debt", "Last year in debt", last_year_in_debt("balance_@", "flows_@"), "whole"),
    ]


def add_figures(book: Book, slots: int) -> None:
    shown = _money_rows() + _cover_rows()
    rows = shown + _working_rows()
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


def _add_slot(sheet: Sheet, slot: int, rows: list[Row], names: list[str]) -> None:
    here = {name: cell(number, 1 + slot) for number, name in enumerate(names, start=TOP)}
    for number, row in enumerate(rows, start=TOP):
        text = f'IF({{row}}=0,"",{row.formula})'.replace("_@", f"_{slot}")
        if not slot:
            text = row.if_nothing or row.formula
        style = row.style if number == TOP else f"row {row.style}"
        sheet.put(number, 1 + slot, Formula(text.format(**here)), style)
    better = (
        f"SUMPRODUCT(slot_counts*((slot_npv>{here['npv']})+(slot_npv={here['npv']})*"
        f"(slot_number<={slot + 1})))"
    )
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
    return [
        NamedCell(
            "baseline_slot",
            "Column of the baseline",
            'IF(baseline="",1,MAX(SUMPRODUCT((slot_name=baseline)*slot_number),1))',
            "whole",
        ),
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
