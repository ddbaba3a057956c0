"""The optimizer, memoised by its inputs, and the functions that read its result."""

from collections import OrderedDict
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import paywatt
from paywatt import InfeasibleError, InputError, calculations, forms
from paywatt_excel.functions import cells
from paywatt_excel.functions.calculators import TARIFF
from paywatt_excel.functions.cells import NotAvailable, Rows
from paywatt_excel.functions.financing import OFFER_FIGURE, offers_in_cells
from paywatt_excel.functions.registry import Argument, argument, worksheet_function

if TYPE_CHECKING:
    from paywatt import Proposal, Scenario, SizingResult

CACHE_SIZE = 16
HANDLE = "paywatt:"
SHOWN = (
    "sizes.pv_kw",
    "sizes.battery_kw",
    "sizes.battery_kwh",
    "sizes.generator_kw",
    "first_cost",
    "npv",
    "irr",
    "payback_years",
    "lifecycle_cost",
    "bau_lifecycle_cost",
    *(
        f"totals.{total}.{name}"
        for total in ("owner", "with_outages", "with_society")
        for name in ("npv", "payback_years")
    ),
    "benefits.jobs",
    "bill_before",
    "bill_after",
    "estimates",
    "warning_count",
)
_SITE = {
    "inputs": argument(
        "Two columns: any keys of 'paywatt run', and their values. Rows of a table are keys too: "
        "tariff.energy.1.rate_per_kwh.",
        "range",
    ),
    "load_kw": argument("A year of kW in one column, or a meter file's path.", "range"),
    "solar": argument("A year of kW for each kW of PV, or a file's path.", "range"),
    "tariff": TARIFF,
    "run_now": argument("FALSE holds off solving while you edit.", "flag"),
    "time_limit": argument("Seconds to look for a better design once one is known.", ge=0),
    "tables": argument("Any tables under rows of keys, as on a workbook's Tables sheet.", "range"),
    "more_series": Argument(
        "Any series under a row of keys, as on a workbook's Series sheet.",
        "range",
        is_keyed_columns=True,
    ),
}
RESULT = Argument(
    "What PW_OPTIMIZE spilled, or just its handle cell; or the two columns of inputs.",
    "range",
    when_blank="is blank; if PW_OPTIMIZE gave an error, PW_ERROR on its first cell says why",
)
RECOMMENDED = argument(
    "TRUE for the recommendation. Blank is the optimum, with foresight, as PW_OPTIMIZE spills.",
    "flag",
)
LEAST_ROWS = argument(
    "Add blank rows up to this many, for an array formula of fixed size.", ge=0, le=1000
)


@dataclass(frozen=True, eq=False)
class CachedResult:
    """A result, with the handle by which other cells refer to it."""

    handle: str
    result: "SizingResult"

    @cached_property
    def figures(self) -> dict[str, Any]:
        result = self.result
        more = {
            "headline": result.headline(),
            "warning_count": len(result.warnings),
            "estimates": result.estimates or "none",
        }
        return dict(cells.flat_figures(result.figures() | more))


CACHE: OrderedDict[str, Any] = OrderedDict()
"""Results by handle, the latest used last. An infeasible site is remembered too."""


def _memoised(handle: str, solve: Any, run_now: bool) -> Any:
    """The cached answer for a handle, or else that of `solve`, which is then cached."""
    if handle not in CACHE:
        if not run_now:
            raise NotAvailable("run_now is off, and these inputs have not been solved")
        try:
            CACHE[handle] = solve()
        except InfeasibleError as error:
            CACHE[handle] = str(error)
        while len(CACHE) > CACHE_SIZE:
            CACHE.popitem(last=False)
    CACHE.move_to_end(handle)
    if isinstance(CACHE[handle], str):
        raise InfeasibleError(CACHE[handle])
    return CACHE[handle]


def scenario_from_cells(
    inputs: Rows,
    load_kw: Rows | None = None,
    solar: Rows | None = None,
    tariff: Rows | None = None,
    time_limit: float | None = None,
    *tables: Rows | None,
) -> tuple["Scenario", str]:
    """The scenario that the ranges describe, and the handle under which its result is kept."""
    form = forms.Form(paywatt.Scenario, inputs, *tables)
    form.add_series(load_kw, "load_kw", "load.kw", "load.file")
    form.add_series(solar, "solar", "pv.output_kw_per_kw", "pv.output_file")
    form.add_tariff(tariff)
    changes = None if time_limit is None else {"solver.time_limit_seconds": time_limit}
    scenario = form.validated(changes)
    return scenario, HANDLE + calculations.digest_of(scenario)[:16]


def _solve(scenario: "Scenario", handle: str, run_now: bool = True) -> CachedResult:
    def solve() -> CachedResult:
        return CachedResult(handle, paywatt.run(scenario))

    solved: CachedResult = _memoised(handle, solve, run_now)
    return solved


def _look_up(result: Rows) -> CachedResult:
    """The result that a range refers to, by the handle in its first row or by its inputs."""
    given = [forms.checked(cell, "result") for cell in result[0]]
    handle = next(
        (cell for cell in given if isinstance(cell, str) and cell.startswith(HANDLE)), None
    )
    if handle is None:
        if len(result[0]) != 2:
            raise InputError.at(
                "result", "expected the table of PW_OPTIMIZE, or the handle in its first row"
            )
        return _solve(*scenario_from_cells(result))
    if handle not in CACHE:
        raise NotAvailable(
            "the result is no longer held; recalculate everything (Ctrl+Alt+F9, or Ctrl+Shift+F9 "
            "in LibreOffice)"
        )
    solved: CachedResult = _memoised(handle, None, False)
    return solved


def _design(result: Rows, recommended: bool) -> "SizingResult | Proposal":
    solved = _look_up(result).result
    return solved.recommendation if recommended else solved


@worksheet_function("PW_OPTIMIZE", **_SITE)
def optimize(
    inputs: Rows,
    load_kw: Rows | None = None,
    solar: Rows | None = None,
    tariff: Rows | None = None,
    run_now: bool = True,
    time_limit: float | None = None,
    tables: Rows | None = None,
    more_series: Rows | None = None,
) -> Rows:
    """Size PV, a battery and a generator. Spills names and values; its first row holds a handle
    for the other functions."""
    solved = _solve(
        *scenario_from_cells(inputs, load_kw, solar, tariff, time_limit, tables, more_series),
        run_now,
    )
    return [
        ["handle", solved.handle],
        *([name, solved.figures[name]] for name in SHOWN),
    ]


@worksheet_function(
    "PW_RESULT",
    result=RESULT,
    figure=argument("Such as headline, recommendation.npv or npv: any figure of --json.", "text"),
)
def named_result(result: Rows, figure: str) -> Any:
    """One figure of a result, without solving again."""
    name = forms.read_key(figure)
    spellings = [prefix + name for prefix in ("", "sizes.", "indicators.")]
    # A figure that was spilled can be read even after the cache has lost its result.
    if result[0][0] == "handle" and (
        spilled := [row[1] for row in result if row[0] in spellings and len(row) > 1]
    ):
        return spilled[0]
    solved = _look_up(result)
    figures = solved.figures
    # Survival takes a simulation of its own, so it is worked out only when asked for.
    if name.startswith("survival."):
        figures = dict(cells.flat_figures(solved.result.survival.to_dict(), "survival."))
    for spelling in spellings:
        if spelling in figures:
            return figures[spelling]
    raise InputError.at(
        "figure", f"is {figure!r}, which the result does not have" + forms.suggestion(name, figures)
    )


@worksheet_function("PW_CASHFLOWS", result=RESULT, least_rows=LEAST_ROWS, recommended=RECOMMENDED)
def cash_flows(result: Rows, least_rows: float = 0, recommended: bool = False) -> Rows:
    """The yearly cash flows against doing nothing, with the three totals."""
    return cells.padded(cells.table_rows(_design(result, recommended).cash_flows), int(least_rows))


@worksheet_function("PW_FINANCING", result=RESULT, figure=OFFER_FIGURE, recommended=RECOMMENDED)
def financing(result: Rows, figure: str = "", recommended: bool = False) -> Any:
    """Cash, a loan, a lease and a PPA side by side for the design, from its financing keys."""
    return offers_in_cells(_design(result, recommended).financing, figure)


@worksheet_function("PW_BILLS", result=RESULT, recommended=RECOMMENDED)
def bills(result: Rows, recommended: bool = False) -> Rows:
    """Each month's bill, before and after."""
    solved = _design(result, recommended)
    return cells.table_rows(
        solved.bill_before.monthly.join(
            solved.bill_after.monthly, lsuffix="_before", rsuffix="_after"
        )
    )


@worksheet_function("PW_DISPATCH", result=RESULT, recommended=RECOMMENDED)
def dispatch(result: Rows, recommended: bool = False) -> Rows:
    """The power flows in every step of the year."""
    return cells.table_rows(_design(result, recommended).dispatch)


@worksheet_function(
    "PW_SURVIVAL",
    result=RESULT,
    grouped_by=argument("Blank for the whole year, or month or hour.", "text"),
    recommended=RECOMMENDED,
)
def survival(result: Rows, grouped_by: str = "", recommended: bool = False) -> Rows:
    """The chance of surviving an outage of each length."""
    table = {"": "curve", "month": "by_month", "hour": "by_hour_of_day"}.get(
        grouped_by.strip().lower()
    )
    if table is None:
        raise InputError.at("grouped_by", f"is {grouped_by!r}; expected month or hour")
    return cells.table_rows(getattr(_design(result, recommended).survival, table))


@worksheet_function("PW_QUOTES", result=RESULT)
def quotes(result: Rows) -> Rows:
    """The rows of its table of quotes, ranked against the optimum."""
    table = _look_up(result).result.quotes
    if table.empty:
        raise InputError.at("result", "has no quotes; give keys such as quotes.1.pv_kw")
    return cells.table_rows(table)


@worksheet_function("PW_SETTINGS", result=RESULT, recommended=RECOMMENDED)
def settings(result: Rows, recommended: bool = False) -> Rows:
    """The battery's schedule, limits and reserve under real control, for an installer."""
    real = _design(result, recommended).realistic
    if real is None or real.settings.empty:
        raise InputError.at("result", "has no battery under real control")
    return cells.table_rows(real.settings, with_index=False)


@worksheet_function("PW_WARNINGS", result=RESULT, least_rows=LEAST_ROWS)
def warnings(result: Rows, least_rows: float = 0) -> Rows:
    """All that was assumed, filled or estimated."""
    notes = [[text] for text in _look_up(result).result.warnings or [""]]
    return cells.padded(notes, int(least_rows))


@worksheet_function(
    "PW_LADDER",
    result=RESULT,
    value_sets=argument("Sets of B, R, C, H and J, separated by semicolons.", "text"),
    designs=argument("Any of diesel, hybrid and renewable, separated by semicolons.", "text"),
)
def ladder(
    result: Rows, value_sets: str = "B;BR;BRCH", designs: str = "diesel;hybrid;renewable"
) -> Rows:
    """Sizes and NPV of each design as values are added. It solves once for each row."""
    solved = _look_up(result)
    table = _memoised(
        repr((solved.handle, value_sets, designs)),
        lambda: (
            paywatt.ladder(
                solved.result.scenario,
                values=forms.split_list(value_sets),
                designs=forms.split_list(designs.lower()),
                workers=1,
            ).table
        ),
        True,
    )
    return cells.table_rows(table, with_index=False)
