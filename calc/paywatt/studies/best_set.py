"""Which of a portfolio's sites to build, within its budget and its owner's other rules."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from paywatt.currency import money_text
from paywatt.errors import InfeasibleError, SolverError
from paywatt.notes import Note, info, warning

LEAST_NPV = 0.5
"""A site that gains less than would round to a dollar is not worth choosing."""


def most_npv(table: pd.DataFrame, budget: float | None) -> list[Any]:
    """The rows with the most NPV in all, within the budget and one at most from a group."""
    paying = table[_pays(table)]
    return _knapsack(paying, paying["npv"], budget)


def _pays(table: pd.DataFrame) -> "pd.Series[bool]":
    return (table["npv"] >= LEAST_NPV) & (table["advice"] == "buy")


def best_set(
    table: pd.DataFrame, budget: float | None, marked_share: float, currency: str, notes: list[Note]
) -> list[Any]:
    """The same, with every site that must be built, and each site's gain times its weight.

    Marked sites get their share of the budget, or else as much of it as they can use.

    Raises
    ------
    InfeasibleError : the sites that must be built cost more than the budget.
    """
    money, sized = partial(money_text, currency=currency), table[table["status"] == "done"]
    forced = sized[sized["must_build"]]
    if budget is not None and forced["first_cost"].sum() > budget:
        raise InfeasibleError(
            f"The sites that must be built cost {money(forced['first_cost'].sum())}, which is "
            f"{money(forced['first_cost'].sum() - budget)} more than the budget."
        )
    is_sound = (sized["advice"] != "do_nothing") & sized["meets_requirements"].astype(bool)
    may_take_share = sized["marked"] & is_sound & bool(marked_share)
    sites = sized[sized["must_build"] | _pays(sized) | may_take_share]
    least_marked = marked_share * (budget or 0)
    if least_marked:
        for_marked = sites["first_cost"] * sites["marked"]
        most_marked = for_marked[_knapsack(sites, for_marked, budget, is_forced=True)].sum()
        if most_marked < least_marked:
            text = (
                f"The marked sites can use only {money(most_marked)} of the {money(least_marked)} "
                "that is their share of the budget, and get that."
            )
            notes.append(warning("marked_share_missed", text))
            # A cent less, so that the solver's rounding cannot rule out that very set.
            least_marked = max(most_marked - 0.01, 0)
    # Only gains are weighed: a loss at a site that matters more is not a greater loss. The weights
    # are scaled to a mean of 1, so that their unit does not set gains against losses.
    weights = sites["weight"] / (sites["weight"].mean() or 1)
    worth = sites["npv"] * np.where(sites["npv"] > 0, weights, 1)
    return _knapsack(sites, worth, budget, least_marked, is_forced=True)


def _knapsack(
    sites: pd.DataFrame,
    worth: "pd.Series[float]",
    budget: float | None,
    least_marked: float = 0,
    is_forced: bool = False,
) -> list[Any]:
    """It is solved exactly, since ranking by NPV per dollar can miss the best set."""
    import pulp

    from paywatt.optimization.pulp_route import solve_problem

    if sites.empty:
        return []
    problem = pulp.LpProblem("portfolio", pulp.LpMaximize)
    build = [
        problem.add_variable(f"build_{index}", int(is_forced and must), 1, pulp.LpInteger)
        for index, must in enumerate(sites["must_build"])
    ]
    problem.setObjective(pulp.lpDot(worth.tolist(), build))
    if budget is not None:
        problem.addConstraint(pulp.lpDot(sites["first_cost"].tolist(), build) <= budget)
    if least_marked:
        for_marked = sites["first_cost"] * sites["marked"]
        problem.addConstraint(pulp.lpDot(for_marked.tolist(), build) >= least_marked)
    for members in sites.groupby("group").indices.values():
        problem.addConstraint(pulp.lpSum(build[index] for index in members) <= 1)
    solver = pulp.HiGHS(msg=False, gapRel=0, gapAbs=0.01, mip_feasibility_tolerance=1e-9)
    if (solution := solve_problem(problem, build, solver).solution) is None:
        raise SolverError("The solver found no set of sites for the budget.")
    return list(sites.index[solution > 0.5])


def notes_on_rules(table: pd.DataFrame, marked_share: float) -> Iterator[Note]:
    """Where `must_build`, `weight` or `marked` did not do what it may seem to."""
    for name in table["name"][table["must_build"] & (table["advice"] == "do_nothing")]:
        yield warning(
            "nothing_to_build",
            f"{name} must be built, but no system pays there and none is required, so nothing is "
            "bought for it. Give it a size, a quote or an outage to ride through.",
        )
    if table["marked"].any() and not marked_share:
        text = "The marked sites are treated as any other, since they have no share of the budget."
        yield warning("input_not_used", text, "marked")
    if table["weight"].nunique() > 1 and table["chosen"].equals(table["has_most_npv"]):
        yield info("weights_change_nothing", "The same sites are chosen with no weights.", "weight")
