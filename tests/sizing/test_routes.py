import numpy as np
import pulp
import pytest
from pytest import approx

import paywatt
from paywatt.formulation.readback import read_design
from paywatt.optimization.budget import Budget
from paywatt.readers.documents import read_inputs
from paywatt.site.ledger import Ledger
from paywatt.site.preparation import prepare
from paywatt.sizing import optimize
from tests.support.sites import OFFICE_KW, ROUND_SUN, site

REAL_SHAPES = {"load__kw": OFFICE_KW, "pv__output_kw_per_kw": ROUND_SUN}


@pytest.mark.parametrize(
    ("solver", "offered"),
    [
        ("highs", "generator"),
        ("cbc", "generator"),
    ],
)
def test_the_routes_agree(solver, offered):
    inputs = site(
        "pv",
        offered,
        outage__hours=24,
        tariff__demand_rate_per_kw=8,
        battery__inverter_efficiency=0.9,
        battery__cost_per_kwh=400,
        **REAL_SHAPES,
    )
    default, other = paywatt.run(inputs), paywatt.run(inputs, solver=solver)
    assert (default.solver, other.solver) == ("piqp", solver)
    assert other.lifecycle_cost == approx(default.lifecycle_cost, rel=1e-6)


def test_the_lp_problem_takes_a_users_constraints():
    def budget(problem, variables):
        assert isinstance(problem, pulp.LpProblem)
        problem += 1000 * variables["pv_kw"] <= 40_000

    assert paywatt.run(site("pv"), customise=budget).sizes.pv_kw == approx(40)


def random_tariff(random):
    def maybe(**charges):
        return charges if random.random() < 0.5 else {}

    def rate():
        return random.uniform(0.06, 0.25)

    unit, limit = [("kwh", 40_000), ("kwh_per_day", 1500), ("kwh_per_kw", 250)][random.integers(3)]
    first_tier = {"rate_per_kwh": rate(), "up_to": limit, "up_to_unit": unit}
    tiered = random.random() < 0.5
    return {
        "periods": [
            {
                "name": "Peak",
                "months": "May-Sep",
                "days": "weekdays",
                "from_hour": random.integers(10, 17),
                "to_hour": 20,
            }
        ],
        "energy": [first_tier, {"rate_per_kwh": rate()}]
        if tiered
        else [{"period": "Peak", "rate_per_kwh": rate()}, {"rate_per_kwh": rate()}],
        "monthly_demand": [
            {"rate_per_kw": random.uniform(0, 15), "up_to_kw": 60},
            {"rate_per_kw": random.uniform(0, 15)},
        ],
        **maybe(demand=[{"period": "Peak", "rate_per_kw": random.uniform(1, 20)}]),
        **maybe(ratchet_fraction=random.uniform(0.7, 1), ratchet_months="Jun-Aug"),
        **maybe(coincident=[{"rate_per_kw": 30, "hours": random.integers(8760, size=3)}]),
        **maybe(fixed_per_day=3, minimum_per_month=random.uniform(5000, 12_000)),
        **maybe(export_rate_per_kwh=0.03),
        **maybe(net_metering_limit_kw=200),
    }


@pytest.mark.parametrize(
    "seed",
    [
        *range(1, 4),
        *(pytest.param(seed, marks=pytest.mark.long) for seed in (0, *range(4, 10), 15)),
    ],
)
def test_the_optimizers_bill_is_the_engines_on_random_tariffs(seed):
    tariff = random_tariff(np.random.default_rng(seed))
    offered = ["pv"] + ["battery"] * (seed % 4 == 0)
    inputs = site(
        *offered,
        pv__max_kw=250,
        battery__max_kwh=150,
        battery__inverter_efficiency=0.9,
        **REAL_SHAPES,
    ) | {"tariff": tariff}
    del inputs["tariff.energy_rate_per_kwh"]
    case = prepare(read_inputs(paywatt.Scenario, inputs))
    model = optimize.build(case, Ledger(case))
    # The two bills must agree for any design, so the first that is found will do.
    solution = optimize.search(model, optimize.Route(Budget(0))).solution
    flows = read_design(model, solution).dispatch
    metered = (
        tariff
        if solution[model.program.blocks["pv_kw"]] <= 200.001
        else tariff | {"net_metering_limit_kw": 0}
    )
    engine = paywatt.bill(flows.import_kw - flows.export_kw, metered)
    solved = sum(dollars.item(solution) for dollars in model.bill.yearly.values())
    assert solved == approx(engine.total, rel=1e-6)


@pytest.mark.long
def test_a_proof_that_is_given_up_says_so_and_can_be_asked_for():
    inputs = site("pv", "battery", pv__max_kw=250, battery__max_kwh=150, **REAL_SHAPES)
    inputs |= {
        "tariff": random_tariff(np.random.default_rng(0)),
        "battery.inverter_efficiency": 0.9,
    }
    del inputs["tariff.energy_rate_per_kwh"]
    quick, proven = (
        paywatt.run(inputs, {"solver.keep_proving": proves}) for proves in (False, True)
    )
    assert quick.gap_fraction > 0.001 >= proven.gap_fraction
    assert quick.lifecycle_cost == approx(proven.lifecycle_cost, rel=1e-3)
    assert "solver.keep_proving" in quick.warnings[0]


def test_an_approximated_tariff_is_billed_exactly_and_says_so():
    tariff = {
        "periods": [{"name": "Day", "from_hour": 8, "to_hour": 18}],
        "energy": [
            {"period": "Day", "rate_per_kwh": 0.1, "up_to": 30_000},
            {"period": "Day", "rate_per_kwh": 0.3},
            {"rate_per_kwh": 0.08},
        ],
    }
    result = paywatt.run(
        site("pv", tariff=tariff, **REAL_SHAPES), {"tariff.energy_rate_per_kwh": None}
    )
    assert result.bill_after.total == approx(
        paywatt.bill(result.dispatch["import_kw"], tariff).total
    )
    assert "approximated" in " ".join(result.warnings)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.long
def test_falling_tiers_reach_the_best_of_a_scan_of_sizes(seed):
    random = np.random.default_rng(seed)
    tiers = [
        {"rate_per_kwh": random.uniform(0.08, 0.2), "up_to": random.uniform(40_000, 60_000)},
        {"rate_per_kwh": random.uniform(0.04, 0.07)},
    ]
    tariff = {"energy": tiers}
    inputs = site("pv", tariff=tariff, pv__max_kw=400, **REAL_SHAPES)
    result = paywatt.run(inputs, {"tariff.energy_rate_per_kwh": None})
    scan = min(
        1000 * kw + 10 * paywatt.bill(np.maximum(OFFICE_KW - kw * ROUND_SUN, 0), tariff).total
        for kw in range(0, 401, 10)
    )
    assert result.gap_fraction <= 0.001
    assert result.lifecycle_cost * (1 - result.gap_fraction) <= scan + 0.01
