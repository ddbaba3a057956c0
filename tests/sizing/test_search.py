"""The branch and bound against HiGHS' own MILP, and its budget."""

import itertools

import highspy
import numpy as np
import pulp
import pytest
from pytest import approx
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

import paywatt
from benchmarks.everyday import tariffs
from paywatt.optimization import budget, rounding, routes
from paywatt.optimization.branch_and_bound import BranchAndBound
from paywatt.optimization.budget import Budget
from paywatt.optimization.expression import Expr
from paywatt.optimization.program import SHARED, Program, Stepped
from paywatt.optimization.pulp_route import Stop, solve_problem
from paywatt.optimization.relaxations import Cutters, Relaxations
from paywatt.optimization.routes import Route
from tests.support.sites import OFFICE_KW, ROUND_SUN, site

MOST = 40


def small_program(seed):
    """A day of a site, with each kind of choice that the search makes: whole units, a smallest
    size, a fixed cost, a falling tier for each six hours, and a meter that buys or sells."""
    random, program, steps = np.random.default_rng(seed), Program(scale=10), 24
    load, sun = random.uniform(2, 10, steps), random.uniform(-0.6, 1, steps).clip(min=0)
    pv, store = (program.variables(name, upper=MOST / 2) for name in ("pv", "store"))
    program.stepped += [Stepped(0, 0, random.uniform(0, 8)), Stepped(1, random.uniform(2, 6), 0)]
    no_store = program.variables("no_store", upper=1)
    program.either("store", [store], [no_store])
    bought, sold, stored = (
        program.variables(name, steps, upper=MOST) for name in ("bought", "sold", "stored")
    )
    program.at_most("energy", stored, store)
    gain = stored - stored[np.arange(-1, steps - 1)]
    program.at_most("balance", gain + sold + load, bought + pv * sun)
    price = random.uniform(1, 2, steps)
    program.pay(pv * random.uniform(4, 10) + store * random.uniform(1, 6))
    program.pay((1 - no_store) * random.uniform(0, 8))
    program.pay(bought * price - sold * 0.3)
    beyond, unused = (program.variables(name, 4, upper=6 * MOST) for name in ("beyond", "unused"))
    by_block = bought.sum_by(np.arange(steps) // 6, 4)
    program.equal("tier", beyond - unused, by_block - random.uniform(10, 30))
    program.at_most("hull", beyond, by_block * 0.9)
    program.either_of_each(beyond, unused, (6 * MOST, 6 * MOST), 1)
    program.pay(beyond * -random.uniform(0.1, 0.5))
    dear = random.choice(steps, 2, replace=False)
    program.either_of_each(bought[dear], sold[dear], (MOST, MOST), 2)
    program.pay(sold[dear] * -price[dear])
    program.months = np.full(program.size, SHARED)
    for name in ("bought", "sold", "stored"):
        program.months[program.blocks[name]] = np.arange(steps) // 6
    return program


def by_highs(program):
    """The same choices as binaries and an integer, written apart from the search."""
    linear, pairs = program.assemble(), program.pairs
    sides = [(choice.first[0], choice.second[0]) for choice in program.choices]
    sides += zip(pairs.first, pairs.second, strict=True)
    size, count = linear.cost.size, len(sides) + 2
    rows, (pv, store) = np.zeros((2 * count, size + count)), program.stepped
    most = np.zeros(2 * count)
    for index, (first, second) in enumerate(sides):
        rows[2 * index, [first, size + index]] = 1, -linear.upper[first]
        rows[2 * index + 1, [second, size + index]] = 1, linear.upper[second]
        most[2 * index + 1] = linear.upper[second]
    rows[-4, [pv.column, -2]], rows[-3, [pv.column, -2]] = (1, -MOST), (-1, pv.smallest)
    rows[-2, [store.column, -1]], rows[-1, [store.column, -1]] = (1, -store.step), (-1, store.step)
    matrix = sparse.hstack([linear.matrix, sparse.csr_array((linear.matrix.shape[0], count))])
    found = milp(
        np.r_[linear.cost, np.zeros(count)],
        constraints=[
            LinearConstraint(matrix, linear.row_lower, linear.row_upper),
            LinearConstraint(rows, ub=most),
        ],
        integrality=np.arange(size + count) >= size,
        bounds=(0, np.r_[linear.upper, np.ones(count - 1), MOST]),
        options={"mip_rel_gap": 0},
    )
    return found.fun + linear.offset


def no_cuts(_solution):
    return False


NO_CUTS = Cutters(no_cuts, no_cuts, no_cuts)


def searched(program, seconds, solver="auto"):
    relaxations = Relaxations(program, Route(Budget(seconds), solver), NO_CUTS, None)
    return BranchAndBound(relaxations, gap_fraction=1e-3).run()


@pytest.fixture
def still_clock(monkeypatch):
    monkeypatch.setattr(budget, "working_seconds", lambda: 0.0)


@pytest.mark.usefixtures("still_clock")
@pytest.mark.parametrize(
    "seed", [1, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(2, 51))]
)
def test_the_true_optimum_lies_between_the_bound_and_the_design_on_any_budget(seed):
    program = small_program(seed)
    optimum = by_highs(program)
    for seconds in (0, 0.01, 60):
        found = searched(program, seconds)
        assert found.objective - found.gap - 1e-4 <= optimum <= found.objective + 1e-4
    assert found.objective == approx(optimum, rel=1e-3)


@pytest.mark.usefixtures("still_clock")
@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_so_it_does_through_pulp(solver):
    program = small_program(0)
    assert searched(program, 60, solver).objective == approx(by_highs(program), rel=1e-3)


def test_a_milp_that_is_stopped_by_its_count_of_nodes_gives_a_design_and_a_true_gap():
    """A knapsack whose values are nearly its weights is hard to prove, though easy to fill."""
    random = np.random.default_rng(0)
    weights = random.integers(1000, 9000, (5, 40))
    problem = pulp.LpProblem("knapsack", pulp.LpMinimize)
    picks = [problem.add_variable(f"pick_{index}", 0, 1, pulp.LpInteger) for index in range(40)]
    values = weights.sum(axis=0) + 500
    problem.setObjective(pulp.lpDot((-values).tolist(), picks))
    for row in weights:
        problem.addConstraint(pulp.lpDot(row.tolist(), picks) <= int(row.sum()) // 2)
    answer = solve_problem(problem, picks, "highs", Stop(nodes=1, gap=0))
    assert (weights @ answer.solution <= weights.sum(axis=1) / 2 + 1e-3).all()
    assert 0 < answer.gap < 0.05 * values @ answer.solution


def test_the_side_of_a_choice_that_the_relaxation_shuns_is_rounded_too():
    """The first side seems to gain 3, by breaking a pair, but gains only 1. The second gains 2."""
    program = Program(scale=1)
    first, second, bought, sold = (program.variables(name, upper=1) for name in "abcd")
    program.either("side", [first], [second])
    program.either_of_each(bought, sold, (1, 1), 2)
    program.at_most("either", first + second, 1)
    program.at_most("room", Expr.stack([bought, sold]), first)
    program.pay(first - bought * 2 - sold * 2 - second * 2)
    found = searched(program, 60)
    assert (found.objective, found.gap) == approx((-2, 0), abs=1e-6)


def test_a_node_that_the_solver_gives_up_on_still_counts_in_the_gap(monkeypatch):
    """It fails on every program after those that give the first design, which is not the best."""
    program, calls, solve = small_program(27), itertools.count(), routes.solve_with_piqp
    route = Route(Budget(0))
    BranchAndBound(Relaxations(program, route, NO_CUTS, None), 1e-3).run()

    def fails_later(*given):
        return solve(*given) if next(calls) < route.used["piqp"] else None

    monkeypatch.setattr(routes, "solve_with_piqp", fails_later)
    found, optimum = searched(program, 60), by_highs(program)
    assert found.objective - found.gap - 1e-4 <= optimum < found.objective - 0.01


def test_a_failure_of_highs_is_not_read_as_no_design(monkeypatch):
    monkeypatch.setattr(
        highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kSolveError
    )
    with pytest.raises(paywatt.SolverError, match="SolveError"):
        paywatt.run(site("pv"), solver="highs")


FALLING = site(
    "pv",
    load__kw=OFFICE_KW,
    pv__output_kw_per_kw=ROUND_SUN,
    pv__max_kw=400,
    tariff={"energy": [{"rate_per_kwh": 0.2, "up_to": 50_000}, {"rate_per_kwh": 0.04}]},
    tariff__energy_rate_per_kwh=None,
)


def on_a_clock(monkeypatch, seconds_a_reading, inputs, limit_seconds):
    ticks = itertools.count()
    monkeypatch.setattr(budget, "working_seconds", lambda: next(ticks) * seconds_a_reading)
    return paywatt.run(inputs, {"solver.time_limit_seconds": limit_seconds})


def test_a_busy_machine_stops_at_the_same_design(monkeypatch):
    quiet, busy = (on_a_clock(monkeypatch, tick, FALLING, 0.3) for tick in (0, 0.01))
    assert (quiet.status, busy.status) == ("work_limit", "work_limit")
    assert (quiet.npv, quiet.gap_fraction) == (busy.npv, busy.gap_fraction)


def test_the_clock_is_a_backstop_and_the_words_follow_the_status(monkeypatch):
    late, whole = (on_a_clock(monkeypatch, tick, FALLING, 60) for tick in (100, 0))
    assert (late.status, late.to_reopt()["status"]) == ("time_limit", "timed-out")
    assert (whole.to_dict()["status"], whole.to_reopt()["status"]) == ("optimal", "optimal")
    assert late.lifecycle_cost * (1 - late.gap_fraction) <= whole.lifecycle_cost
    assert "ruled out" in late.headline()
    assert "ruled out" not in whole.headline()


def test_buy_nothing_is_said_flatly_only_once_it_is_proven():
    tiers = [
        {"rate_per_kwh": 0.12, "up_to": 400, "up_to_unit": "kwh_per_kw"},
        {"rate_per_kwh": 0.02},
    ]
    inputs = FALLING | {
        "tariff": {"energy": tiers},
        "pv.cost_per_kw": 1700,
        "conventions.any_size": False,
    }
    hasty = paywatt.run(inputs, {"solver.time_limit_seconds": 0})
    assert (hasty.sizes.pv_kw, hasty.gap_fraction > 0.01) == (0, True)
    assert hasty.headline().startswith("No system was found")
    assert paywatt.run(site("pv", pv__cost_per_kw=3000)).headline().startswith("Buy nothing")


def test_with_no_time_the_gap_is_still_finite_and_true_where_prices_follow_the_size():
    inputs = site("pv", pv__cost_per_kw=None, tariff__energy_rate_per_kwh=0.3, load__kw=OFFICE_KW)
    hasty, usual = paywatt.run(inputs, {"solver.time_limit_seconds": 0}), paywatt.run(inputs)
    assert 0 < hasty.lifecycle_cost - hasty.workings.gap <= usual.lifecycle_cost


@pytest.mark.long
@pytest.mark.usefixtures("reference")
def test_a_rounding_that_wastes_credit_passes_its_audit(monkeypatch):
    """So it may be where the budget ends before the flips do."""
    monkeypatch.setattr(rounding, "MOST_FLIPS", 0)
    inputs = next(inputs for name, inputs in tariffs() if name.startswith("sacramento"))
    assert paywatt.run(inputs).npv > 0
