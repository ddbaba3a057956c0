"""What is done to a program on its way to PIQP leaves its optimum as HiGHS finds it."""

import numpy as np
import piqp
import pytest
from pytest import approx
from scipy.optimize import LinearConstraint, milp

import paywatt
from benchmarks.mixed_sites import Site
from paywatt.optimization import piqp_route
from paywatt.optimization.program import Program
from paywatt.optimization.slivers import in_wider_units

STEPS = 1200


def store_with_a_cap_on_purchases(seed, made_fraction=1):
    """The cap is one long row, which binds, and lies far beyond the program's scale."""
    random, program = np.random.default_rng(seed), Program(scale=1)
    load, price = random.uniform(0.5, 1.5, (2, STEPS))
    charge, stored = (program.variables(name, STEPS, upper=2) for name in ("charge", "stored"))
    discharge = program.variables("discharge", STEPS, upper=load)
    bought, made = (program.variables(name, STEPS) for name in ("bought", "made"))
    program.equal("stored", stored, stored[np.arange(-1, STEPS - 1)] + charge * 0.9 - discharge)
    program.equal("balance", bought + made + discharge - charge, load)
    program.at_most("cap", bought.sum(), 0.7 * load.sum())
    program.at_most("made", made.sum(), made_fraction * load.sum())
    program.pay((bought * price + made * 2) * 100)
    return program.assemble()


@pytest.mark.parametrize("seed", range(3))
def test_the_first_try_finds_the_optimum(seed, monkeypatch):
    tries, solve = [], piqp_route.attempt
    monkeypatch.setattr(
        piqp_route, "attempt", lambda *given, **more: tries.append(1) or solve(*given, **more)
    )
    linear = store_with_a_cap_on_purchases(seed)
    rows = LinearConstraint(linear.matrix, linear.row_lower, linear.row_upper)
    expected = milp(linear.cost, constraints=rows, bounds=(linear.lower, linear.upper))
    solution = piqp_route.solve_with_piqp(linear, 1)
    assert len(tries) == 1
    assert linear.objective(solution) == approx(expected.fun, rel=1e-7)
    assert min(slack.min() for slack in rows.residual(solution)) > -1e-6


def test_variables_with_hardly_any_room_are_widened_and_keep_their_optimum():
    """An array makes a millionth of its size in some steps, which is worth using all the same."""
    program, sun = Program(scale=1), np.tile([0.5, 1e-6, 1e-3], STEPS)
    size = program.variables("size", upper=1)
    used, bought = (program.variables(name, sun.size) for name in ("used", "bought"))
    program.at_most("output", used, size * sun)
    program.equal("balance", used + bought, 1)
    program.pay(bought.sum() + size * 10)
    wider, units = in_wider_units(program.assemble(), 1)
    assert units[1:4] == approx([1, 1e-5, 1e-2])
    assert wider.matrix[[1]].data == approx([-0.1, 1])
    assert used.value(piqp_route.solve_with_piqp(program.assemble(), 1)) == approx(sun, rel=1e-3)


@pytest.mark.long
@pytest.mark.parametrize("seed", [1, 67, 77])
def test_the_sun_at_dawn_does_not_stall_it(seed, monkeypatch):
    """These sites have an hour with four millionths of a kW for each kW."""
    statuses, solver = [], piqp.SparseSolver

    class Watched(solver):
        def solve(self):
            statuses.append(super().solve())
            return statuses[-1]

    monkeypatch.setattr(piqp, "SparseSolver", Watched)
    paywatt.run(Site(seed).inputs, {"control.simulate": False})
    assert piqp.PIQP_SOLVED in statuses
    assert piqp.PIQP_MAX_ITER_REACHED not in statuses


@pytest.mark.parametrize(("made_fraction", "has_none"), [(0.29, True), (0.31, False)])
def test_a_program_with_no_solution_is_told_from_one_that_barely_has_one(made_fraction, has_none):
    """With purchases capped at 70% of the load, 30% of it must be made."""
    linear = store_with_a_cap_on_purchases(0, made_fraction)
    assert piqp_route.has_no_solution(linear, 1) == has_none


def test_a_least_size_that_an_equality_rules_out_is_no_solution():
    """Two hours of at most 1 kW cannot come to 3 kWh."""
    program = Program(scale=1)
    kw, kwh = program.variables("kw", upper=1), program.variables("kwh", lower=3)
    program.equal("hours", kwh, kw * 2)
    assert piqp_route.has_no_solution(program.assemble(), 1)
