"""The design for a required chance, against a global search over its four sizes.

Power and fuel are free at these sites, so a design costs just its price. The other search is
SciPy's differential evolution, with paywatt's own simulation of the chance and a full battery.
"""

import numpy as np
from scipy.optimize import differential_evolution

import paywatt
from benchmarks.simulated_years import LOAD_KW, SUN
from paywatt.simulation.island import Backup

SEEDS = range(100, 112)
"""Those below 100 are for tuning."""
LARGEST = 1200, 400, 12_000, 160


def site(seed):
    """Its inputs, and the prices of a kW of PV, a battery's kW and kWh, and a generator's kW."""
    random = np.random.default_rng(seed)
    prices = random.uniform([300, 300, 150, 500], [2000, 900, 500, 3000]).round()
    kind = {
        "name": "Storm",
        "per_year": 0.2,
        "hours": random.choice([6, 12, 24, 48]),
        "length_spread": random.choice([0, 0.5, 0.9]),
        "months": random.choice(["all", "Jun-Nov", "Dec-Feb"]),
        "warning_hours": random.choice([0, 24]),
        "solar_fraction": random.choice([0.3, 1]),
        "solar_fraction_hours": 24,
        "critical_load_kw": random.choice([None, 90]),
        "fuel_delivery_hours": random.choice([None, 24, 48]),
        "required_chance": random.choice([0.8, 0.9, 0.95, 0.98]),
    }
    plain = {"macrs_years": 0, "smallest_useful_kw": 0}
    inputs = {
        "load.kw": LOAD_KW,
        "critical_load.fraction": 0.8,
        "tariff.energy_rate_per_kwh": 1e-6,
        "pv": plain | {"output_kw_per_kw": SUN, "cost_per_kw": prices[0], "om_per_kw_year": 0},
        "pv.degradation_per_year": 0,
        "battery": plain | {"cost_per_kw": prices[1], "cost_per_kwh": prices[2], "fixed_cost": 0},
        "battery.om_fraction": 0,
        "battery.min_hours": 0,
        "battery.warranty_capacity_fraction": 1,
        "generator": plain | {"cost_per_kw": prices[3], "om_per_kw_year": 0},
        "generator.fuel_cost_per_gallon": 0,
        "generator.fuel_limit_gallons": random.choice([None, 100, 300]),
        "resilience": {"kinds": [kind], "pv_per_grid_forming_kw": 1000},
        "finance.tax_rate": 0,
        "control.simulate": False,
    }
    return inputs, prices


def least_price_found(result, prices):
    case = result.workings.case
    [kind] = case.site.kinds
    trials = case.trials_of(kind.events, kind)

    def cost(sizes):
        pv_kw, kw, kwh, generator_kw = sizes
        chance = trials.chance(Backup((pv_kw,), kw, kwh, generator_kw, np.full(8760, kwh)))
        lacking = max(kind.required_chance - chance, 0)
        return prices @ sizes + (1e7 + 1e8 * lacking if lacking else 0)

    # A size that is drawn below zero is none, which a search would otherwise never quite reach.
    found = differential_evolution(
        lambda roots: cost(np.maximum(roots, 0) ** 2),
        [(-0.2 * most**0.5, most**0.5) for most in LARGEST],
        popsize=8,
        maxiter=50,
        tol=0.002,
        polish=False,
        seed=0,
    )
    return found.fun, np.maximum(found.x, 0) ** 2


def rows(seeds=SEEDS):
    for seed in seeds:
        inputs, prices = site(seed)
        result = paywatt.run(inputs)
        other, _ = least_price_found(result, prices)
        [required] = result.outage_kinds["required_chance"]
        yield [
            str(seed),
            f"{required:.0%}",
            str(result.sizes),
            f"{result.first_cost:,.0f}",
            f"{result.first_cost / other - 1:+.1%}",
        ]
