"""The optimizer, and the figures of its result."""

from typing import TYPE_CHECKING, Any

import paywatt
from paywatt import forms
from paywatt_excel.functions import cells
from paywatt_excel.functions.calculators import TARIFF
from paywatt_excel.functions.cells import Rows
from paywatt_excel.functions.handles import RESULT, Solved, full_name, look_up, solve, spellings_of
from paywatt_excel.functions.labels import LABELS, figure_label
from paywatt_excel.functions.registry import Argument, argument, worksheet_function

if TYPE_CHECKING:
    from paywatt import Scenario

_SIZES = ("pv_kw", "battery_kw", "battery_kwh", "generator_kw")
SHOWN = (
    *(f"sizes.{size}" for size in _SIZES),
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
_OF_THE_RECOMMENDATION = (
    "name", "advice", *(f"new_sizes.{size}" for size in _SIZES), "first_cost", "paid_by",
    "money_down", "npv", "npv_range.low", "npv_range.high", "owner_cash_npv", "irr",
    "payback_years", "bill_before", "bill_after", "meets_requirements",
)  # fmt: skip
RECOMMENDED = (*(f"recommendation.{name}" for name in _OF_THE_RECOMMENDATION), "estimates")
OVERRIDES = argument(
    "Two columns: keys, and values that replace the site's own. A blank value replaces nothing.",
    "range",
)
_SITE = {
    "inputs": argument(
        "Two columns: any keys of 'paywatt run', and their values; PW_KEYS lists them. Rows of a "
        "table are keys too: tariff.energy.1.rate_per_kwh.",
        "range",
    ),
    "load_kw": argument(
        "Two columns, of times and kW; a year of kW in one column; or a meter file's path.", "range"
    ),
    "solar": argument(
        "A year of kW for each kW of PV, with or without its times; or a file's path.", "range"
    ),
    "tariff": TARIFF,
    "run_now": argument("FALSE holds off solving while you edit.", "flag"),
    "time_limit": argument("Seconds to look for a better design once one is known.", ge=0),
    "tables": argument("Any tables under rows of keys, as on a workbook's Tables sheet.", "range"),
    "more_series": Argument(
        "Any series under a row of keys, as on a workbook's Series sheet.",
        "range",
        is_keyed_columns=True,
    ),
    "overrides": OVERRIDES,
}


def scenario_from_cells(
    inputs: Rows,
    load_kw: Rows | None = None,
    solar: Rows | None = None,
    tariff: Rows | None = None,
    time_limit: float | None = None,
    *tables: Rows | None,
    overrides: Rows | None = None,
) -> "Scenario":
    """The scenario that the ranges describe."""
    form = forms.Form(paywatt.Scenario, inputs, *tables)
    form.add_load(load_kw, "load_kw")
    form.add_series(solar, "solar", "pv.output_kw_per_kw", "pv.output_file")
    form.add_tariff(tariff)
    changes = {} if time_limit is None else {"solver.time_limit_seconds": time_limit}
    return form.validated(changes, overrides)


def _listed(solved: Solved, names: tuple[str, ...], labels: bool) -> Rows:
    return [[figure_label(name) if labels else name, solved.figures[name]] for name in names]


@worksheet_function("PW_OPTIMIZE", labels=LABELS, **_SITE)
def optimize(
    inputs: Rows,
    load_kw: Rows | None = None,
    solar: Rows | None = None,
    tariff: Rows | None = None,
    run_now: bool = True,
    time_limit: float | None = None,
    tables: Rows | None = None,
    more_series: Rows | None = None,
    overrides: Rows | None = None,
    labels: bool = False,
) -> Rows:
    """Size PV, a battery and a generator. Spills a handle for the other functions, and the optimum
    with foresight, which is an upper bound. PW_RECOMMENDATION gives the design to choose."""
    ranges = inputs, load_kw, solar, tariff, time_limit, tables, more_series
    solved = solve(scenario_from_cells(*ranges, overrides=overrides), run_now)
    return [["handle", solved.handle], *_listed(solved, SHOWN, labels)]


@worksheet_function("PW_RECOMMENDATION", result=RESULT, labels=LABELS)
def recommendation(result: Rows, labels: bool = False) -> Rows:
    """The design to choose, under real control and as it is paid for: what to buy, and its money.
    Spills names and values."""
    return _listed(look_up(result), RECOMMENDED, labels)


@worksheet_function(
    "PW_RESULT",
    result=RESULT,
    figure=argument("Such as headline, recommendation.npv or npv: any figure of --json.", "text"),
)
def named_result(result: Rows, figure: str) -> Any:
    """One figure of a result, without solving again."""
    name = forms.read_key(figure)
    # A figure that was spilled can be read even before a reopened workbook is solved again.
    if result[0][0] == "handle" and (
        spilled := [row[1] for row in result if row[0] in spellings_of(name) and len(row) > 1]
    ):
        return spilled[0]
    solved = look_up(result)
    if name.startswith("survival."):
        # Survival takes a simulation of its own, so it is worked out only when asked for.
        figures = dict(cells.flat_figures(solved.workings.result.survival.to_dict(), "survival."))
    else:
        figures = solved.figures
    return figures[full_name(figure, figures)]
