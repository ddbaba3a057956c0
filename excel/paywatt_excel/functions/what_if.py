"""A solved design under other inputs: one figure, or a table of them."""

from collections.abc import Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

import paywatt
from paywatt import InfeasibleError, InputError, calculations, forms, reporting
from paywatt_excel.functions.cells import Rows
from paywatt_excel.functions.handles import RESULT, Solved, full_name, look_up, solve
from paywatt_excel.functions.labels import LABELS, figure_label
from paywatt_excel.functions.optimizer import OVERRIDES
from paywatt_excel.functions.registry import argument, worksheet_function

if TYPE_CHECKING:
    from paywatt import Proposal, SizingResult

OF_THE_RECOMMENDATION = "recommendation."
USUAL_FIGURE = f"{OF_THE_RECOMMENDATION}npv"
MONEY = (
    "npv", "owner_cash_npv", "irr", "payback_years", "first_cost", "money_down", "lifecycle_cost",
    "bau_lifecycle_cost", "bill_before", "bill_after", "totals", "benefits",
)  # fmt: skip
"""The figures, and the groups of them, that other prices can change."""
MOST_POINTS, MOST_SOLVES = 2_500, 100
INFEASIBLE = "Infeasible"
_KEY = argument("Such as pv.cost_per_kw or finance.discount_rate; PW_KEYS lists them.", "text")
_OTHER_KEY = argument("A second key.", "text")


@worksheet_function(
    "PW_VALUE",
    result=RESULT,
    key_1=_KEY,
    value_1=argument("Its new value.", "value"),
    key_2=_OTHER_KEY,
    value_2=argument("Its new value.", "value"),
    figure=argument(
        "Any money of PW_RESULT, such as recommendation.irr, or npv for the optimum's; or "
        "warnings, for the notes on these changes.",
        "text",
    ),
    overrides=OVERRIDES,
)
def value(
    result: Rows,
    key_1: str = "",
    value_1: Any = None,
    key_2: str = "",
    value_2: Any = None,
    figure: str = USUAL_FIGURE,
    overrides: Rows | None = None,
) -> Any:
    """The recommendation's NPV, or another figure, under other prices, rates or terms. Its sizes
    and its year of operation are kept, so nothing is solved."""
    pairs = _pairs({"1": (key_1, value_1), "2": (key_2, value_2)}, "value")
    changes, solved = forms.overrides_in(overrides) | pairs, look_up(result)
    if forms.read_key(figure) == "warnings":
        return " ".join(note.text for note in solved.workings.what_ifs[True].notes(changes))
    return _priced_again(solved, changes, full_name(figure, solved.figures))


@worksheet_function(
    "PW_SWEEP",
    result=RESULT,
    key_1=_KEY,
    values_1=argument("Its values, in a row or a column. They go down the table.", "range"),
    key_2=_OTHER_KEY,
    values_2=argument("Its values, which go across.", "range"),
    figure=argument(
        "As for PW_VALUE; with resize, any of PW_RESULT. A table of one key can have several, "
        "separated by semicolons.",
        "text",
    ),
    overrides=OVERRIDES,
    resize=argument(
        f"TRUE sizes the system again at each of up to {MOST_SOLVES} points, which takes seconds "
        "each, and lets any key be swept. Blank keeps the design, as PW_VALUE does, where 'paywatt "
        "sweep' sizes again.",
        "flag",
    ),
    labels=LABELS,
)
def sweep(
    result: Rows,
    key_1: str,
    values_1: Rows,
    key_2: str = "",
    values_2: Rows | None = None,
    figure: str = USUAL_FIGURE,
    overrides: Rows | None = None,
    resize: bool = False,
    labels: bool = False,
) -> Rows:
    """A table of PW_VALUE for each value of one key, or for each pair of values of two, with the
    values as its headings."""
    ranges = _pairs({"1": (key_1, values_1), "2": (key_2, values_2)}, "values")
    axes = {
        key: forms.read_values(rows, f"values_{number}")
        for number, (key, rows) in enumerate(ranges.items(), start=1)
    }
    usual, solved = forms.overrides_in(overrides), look_up(result)
    typed = forms.split_list(forms.checked(figure, "figure"))
    names = [full_name(name, solved.figures) for name in typed]
    if len(axes) == 2 and len(names) != 1:
        raise InputError.at("figure", "must be one figure, in a table of two keys")
    down, *across = axes.values()
    most = MOST_SOLVES if resize else MOST_POINTS
    if len(down) * len(across[0] if across else [0]) > most:
        raise InputError.at("", f"the table has more than the limit of {most:,} points")

    def figures_at(*values: Any) -> list[Any]:
        changes = usual | dict(zip(axes, values, strict=True))
        if resize:
            return _sized_again(solved, changes, names)
        return [_priced_again(solved, changes, name) for name in names]

    keys = [_key_label(key) if labels else key for key in axes]
    figures = [figure_label(name) if labels else name for name in names]
    if not across:
        return [[*keys, *figures], *([first, *figures_at(first)] for first in down)]
    found = {point: figures_at(*point)[0] for point in product(down, across[0])}
    corner = f"{figures[0]} ({keys[0]} down, {keys[1]} across)"
    body = ([first, *(found[first, second] for second in across[0])] for first in down)
    return [[corner, *across[0]], *body]


def _pairs(given: Mapping[str, tuple[str, Any]], value_name: str) -> dict[str, Any]:
    """The keys that are filled in, each with what is given beside it."""
    pairs = {}
    for number, (typed, new) in given.items():
        if not typed and new is not None:
            raise InputError.at(f"key_{number}", f"is blank, but {value_name}_{number} is given")
        if typed and new is None:
            raise InputError.at(f"{value_name}_{number}", f"is blank, but {typed} needs a value")
        if (key := forms.read_key(typed)) in pairs:
            raise InputError.at(f"key_{number}", f"is {key} again")
        if typed:
            pairs[key] = new
    return pairs


def _key_label(key: str) -> str:
    return reporting.plain_label(paywatt.Scenario, key)


def _priced_again(solved: Solved, changes: Mapping[str, Any], name: str) -> Any:
    group, *path = name.removeprefix(OF_THE_RECOMMENDATION).split(".")
    if group not in MONEY:
        raise InputError.at("figure", f"is {name}, which is not priced again; PW_RESULT gives it")
    try:
        design = solved.workings.what_ifs[name.startswith(OF_THE_RECOMMENDATION)](changes)
    except calculations.NeedsSolving as error:
        advice = "In a sheet, that is PW_OPTIMIZE with overrides, or PW_SWEEP with resize"
        raise InputError.at("", f"{error}. {advice}") from None
    return _figure_of(design, group, path)


def _figure_of(design: "SizingResult | Proposal", group: str, path: list[str]) -> Any:
    """One figure, without the work of all the others."""
    found = getattr(design, group)
    for name in path:
        found = found[name] if isinstance(found, dict) else getattr(found, name)
    return found.total if isinstance(found, paywatt.Bill) else found


def _sized_again(solved: Solved, changes: Mapping[str, Any], names: list[str]) -> list[Any]:
    try:
        figures = solve(forms.changed(solved.workings.given, changes)).figures
    except InfeasibleError:
        return [INFEASIBLE] * len(names)
    return [figures.get(name) for name in names]
