"""The tables of a result."""

from functools import cache
from typing import TYPE_CHECKING, Any

import paywatt
from paywatt import InputError, forms, reporting
from paywatt_excel.functions import cells
from paywatt_excel.functions.cells import Rows
from paywatt_excel.functions.financing import OFFER_FIGURE, offers_in_cells
from paywatt_excel.functions.handles import PROGRESS, RESULT, Solved, look_up
from paywatt_excel.functions.labels import LABELS, headed
from paywatt_excel.functions.registry import argument, worksheet_function

if TYPE_CHECKING:
    import pandas as pd

LEAST_ROWS = argument(
    "Add blank rows up to this many, for an array formula of fixed size.", ge=0, le=1000
)
_OF_A_DESIGN = {
    "result": RESULT,
    "recommended": argument(
        "TRUE for the recommendation. Blank is the optimum, with foresight, as PW_OPTIMIZE spills.",
        "flag",
    ),
    "labels": LABELS,
}
_QUOTE_LABELS = {
    "name": "Quote",
    "net_value": "NPV",
    "first_cost": "Price",
    "bill": "Bill a year",
    "npv": "NPV for cash, with foresight",
    "realistic_npv": "NPV for cash",
    "payback_years": "Payback for cash",
    "meets_requirements": "Meets every need",
    "last_year": "Kept until year",
}


@worksheet_function("PW_CASHFLOWS", least_rows=LEAST_ROWS, **_OF_A_DESIGN)
def cash_flows(
    result: Rows, least_rows: float = 0, recommended: bool = False, labels: bool = False
) -> Rows:
    """The yearly cash flows against doing nothing, with the three totals."""
    design = look_up(result).design(recommended)
    words = {column.name: column.label for column in design.workings.paid_table}
    words |= {key: label for key, (label, _) in reporting.TOTALS.items()}
    return cells.padded(headed(cells.table_rows(design.cash_flows), labels, words), int(least_rows))


@worksheet_function("PW_FINANCING", figure=OFFER_FIGURE, **_OF_A_DESIGN)
def financing(
    result: Rows, figure: str = "", recommended: bool = False, labels: bool = False
) -> Any:
    """Cash, a loan, a lease and a PPA side by side for the design, from its financing keys."""
    return offers_in_cells(look_up(result).design(recommended).financing, figure, labels)


@worksheet_function("PW_BILLS", **_OF_A_DESIGN)
def bills(result: Rows, recommended: bool = False, labels: bool = False) -> Rows:
    """Each month's bill, before and after."""
    design = look_up(result).design(recommended)
    before = design.bill_before.monthly.add_suffix("_before")
    after = design.bill_after.monthly.add_suffix("_after")
    return headed(cells.table_rows(before.join(after)), labels)


@worksheet_function("PW_DISPATCH", **_OF_A_DESIGN)
def dispatch(result: Rows, recommended: bool = False, labels: bool = False) -> Rows:
    """The power flows in every step of the year."""
    design = look_up(result).design(recommended)
    words = {column.name: column.label for column in design.workings.after.dispatch_columns()}
    return headed(cells.table_rows(design.dispatch), labels, words)


@worksheet_function(
    "PW_SURVIVAL",
    grouped_by=argument("Blank for the whole year, or month or hour.", "text"),
    **_OF_A_DESIGN,
)
def survival(
    result: Rows, grouped_by: str = "", recommended: bool = False, labels: bool = False
) -> Rows:
    """The chance of surviving an outage of each length."""
    table = {"": "curve", "month": "by_month", "hour": "by_hour_of_day"}.get(
        grouped_by.strip().lower()
    )
    if table is None:
        raise InputError.at("grouped_by", f"is {grouped_by!r}; expected month or hour")
    design = look_up(result).design(recommended)
    return headed(cells.table_rows(getattr(design.survival, table)), labels)


@worksheet_function("PW_OUTAGE_KINDS", **_OF_A_DESIGN)
def outage_kinds(result: Rows, recommended: bool = False, labels: bool = False) -> Rows:
    """For each kind of outage: the loss before and after, the chance of carrying it, its fuel."""
    table = look_up(result).design(recommended).outage_kinds
    if table.empty:
        raise InputError.at("result", "has no kinds; give keys such as resilience.kinds.1.name")
    return headed(cells.table_rows(table), labels, reporting.KIND_LABELS)


@worksheet_function("PW_QUOTES", result=RESULT, labels=LABELS)
def quotes(result: Rows, labels: bool = False) -> Rows:
    """The rows of its table of quotes, ranked against the optimum."""
    table = look_up(result).workings.result.quotes
    if table.empty:
        raise InputError.at("result", "has no quotes; give keys such as quotes.1.pv_kw")
    return headed(cells.table_rows(table), labels, _QUOTE_LABELS)


@worksheet_function("PW_SETTINGS", **_OF_A_DESIGN)
def settings(result: Rows, recommended: bool = False, labels: bool = False) -> Rows:
    """The battery's schedule, limits and reserve under real control, for an installer."""
    table = look_up(result).workings.settings[recommended]
    if table is None or table.empty:
        raise InputError.at("result", "has no battery under real control")
    return headed(cells.table_rows(table, with_index=False), labels)


@worksheet_function("PW_WARNINGS", result=RESULT, least_rows=LEAST_ROWS)
def warnings(result: Rows, least_rows: float = 0) -> Rows:
    """All that was assumed, filled or estimated."""
    notes = [[text] for text in look_up(result).figures["warnings"] or [""]]
    return cells.padded(notes, int(least_rows))


@worksheet_function(
    "PW_LADDER",
    result=RESULT,
    value_sets=argument("Sets of B, R, C, H and J, separated by semicolons.", "text"),
    designs=argument("Any of diesel, hybrid and renewable, separated by semicolons.", "text"),
    labels=LABELS,
)
def ladder(
    result: Rows,
    value_sets: str = "B;BR;BRCH",
    designs: str = "diesel;hybrid;renewable",
    labels: bool = False,
) -> Rows:
    """Sizes and NPV of each design as values are added. It solves once for each row."""
    table = _ladder(look_up(result), value_sets, designs)
    return headed(cells.table_rows(table, with_index=False), labels)


@cache
def _ladder(solved: Solved, value_sets: str, designs: str) -> "pd.DataFrame":
    return paywatt.ladder(
        solved.workings.result.scenario,
        values=forms.split_list(value_sets),
        designs=forms.split_list(designs.lower()),
        workers=1,
        progress=PROGRESS.get(),
    ).table
