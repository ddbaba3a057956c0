"""paywatt beside PuLP + HiGHS, PuLP + CBC and PyPSA + HiGHS.

Times run from prepared arrays to the life-cycle cost. paywatt's also cover business as usual and
the audit. A solve of under ten seconds is the best of three. A route that passes the time limit
is stopped, and the limit stands in for its time.
"""

import argparse
import importlib
import statistics

import paywatt
from benchmarks.cases import HOSPITAL, speed_cases
from benchmarks.measure import in_fresh_process, machine, seconds_of, table
from paywatt.site.preparation import prepare

REPEAT_UNDER_SECONDS = 10
ROUTES = {"piqp": "paywatt", "highs": "PuLP + HiGHS", "cbc": "PuLP + CBC", "pypsa": "PyPSA + HiGHS"}


def best_of_three(scenario, route):
    runs = [solve(scenario, route)]
    while len(runs) < 3 and runs[0][0] < REPEAT_UNDER_SECONDS:
        runs.append(solve(scenario, route))
    return min(runs)


def solve(scenario, route):
    if route == "pypsa":
        from benchmarks import pypsa_model

        return seconds_of(pypsa_model.lifecycle_cost, prepare(scenario))
    if route != "piqp":
        importlib.import_module("pulp")
    result = paywatt.run(scenario, solver=route)
    return result.solve_seconds, result.lifecycle_cost


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=180, help="seconds for each solve")
    limit = parser.parse_args().limit
    print(machine("piqp", "highspy", "pulp", "pypsa"), end="\n\n")
    print(
        table(
            [
                "Case",
                *ROUTES.values(),
                "Ratio to the faster PuLP route",
                "paywatt's memory",
                "Costs differ by",
            ],
            [],
        ),
        end="",
    )
    ratios = []
    for name, scenario in speed_cases().items():
        runs = {
            route: in_fresh_process(best_of_three, scenario, route, limit_seconds=limit)
            for route in ROUTES
            if (name, route) != (HOSPITAL, "pypsa")
        }
        seconds = {route: answer[0] for route, (answer, _) in runs.items() if answer}
        costs = [answer[1] for answer, _ in runs.values() if answer]
        spread = max(costs) / min(costs) - 1
        ratios.append(
            min(seconds.get(route, limit) for route in ("highs", "cbc")) / seconds["piqp"]
        )
        times = [
            f"{seconds[route]:.1f} s" if route in seconds else f"over {limit:g} s" for route in runs
        ]
        times += ["not modelled"] * (len(ROUTES) - len(runs))
        cells = [
            name,
            *times,
            f"{ratios[-1]:.1f}",
            f"{runs['piqp'][1]:.0f} MB",
            f"{spread:.0e}" if len(costs) > 1 else "no peer finished",
        ]
        print("| " + " | ".join(cells) + " |", flush=True)
        if spread > 1e-6:
            raise SystemExit(f"The routes disagree: {costs}")
    print(f"\nGeometric mean of the ratios: {statistics.geometric_mean(ratios):.1f}.")


if __name__ == "__main__":
    main()
