"""Ordinary requests, each beside the solve of a plain hourly year.

Times cover building, solving and the audit. `--save FILE` keeps each case's cost, and `--against
FILE` shows any design that has become dearer since.
"""

import argparse
import json
import re
import resource
import statistics
from pathlib import Path

import paywatt
from benchmarks.cases import PGE_E19
from benchmarks.measure import table
from benchmarks.reference import REFERENCE, loads, tariff_file, weather_file
from paywatt.readers.documents import read_inputs
from paywatt.readers.resolve import resolve

REPEAT_OVER = 4
SAIDI = {"saidi_minutes": 600, "saifi": 2, "value_of_lost_load_per_kwh": 40}
KWH_PER_KW_TIERS = [
    {"rate_per_kwh": 0.12, "up_to": 125, "up_to_unit": "kwh_per_kw"},
    {"rate_per_kwh": 0.08, "up_to": 400, "up_to_unit": "kwh_per_kw"},
    {"rate_per_kwh": 0.06},
]
FALLING_TIERS = [
    {"rate_per_kwh": 0.16, "up_to": 50_000},
    {"rate_per_kwh": 0.12, "up_to": 150_000},
    {"rate_per_kwh": 0.09},
]
EXPORT_RULES = (
    "net_metering_kwh", "net_metering_dollars", "net_billing", "net_billing_carryover",
    "buy_all_sell_all",
)  # fmt: skip
SUITS = {
    "residential|tarifa-1a": ("MidriseApartment", 0.04),
    "small|a-1-": ("SmallOffice", 1),
    "e-20|large|high-tension|subtrans|primary": ("Hospital", 1),
    "": ("MediumOffice", 1),
}
"""By words in a tariff's name: a building, and what its load is multiplied by."""


def building(name="SecondarySchool", multiplier=1, **changes):
    return {
        "load": {"kw": multiplier * loads("SanFrancisco")[name], "start_date": "2017-01-01"},
        "weather.file": weather_file("SanFrancisco"),
        "tariff": {"urdb_file": tariff_file(PGE_E19), "urdb_net_metering": False},
        "pv.cost_per_kw": 1500,
        "battery": {"cost_per_kw": 600, "cost_per_kwh": 250},
        "generator.offered": False,
        "control.simulate": False,
    } | {key.replace("__", "."): value for key, value in changes.items()}


def requests():
    roof, diesel = {"pv__max_kw": 2500}, {"generator__offered": True}
    yield "SAIDI", building(resilience=SAIDI)
    yield "SAIDI, with a generator", building(resilience=SAIDI, **diesel)
    islanding = SAIDI | {"islanding_cost_fraction": 0.2}
    yield "SAIDI, with an islanding premium", building(resilience=islanding, **diesel)
    by_class = SAIDI | {"value_of_lost_load_per_kwh": None, "customer_class": "large_business"}
    yield "SAIDI, on a cost curve", building(resilience=by_class, **diesel)
    yield "Default prices", building(pv__cost_per_kw=None, battery={})
    tiers = {"energy": FALLING_TIERS, "demand_rate_per_kw": 12}
    yield "Falling tiers, 48-hour outage", building(tariff=tiers, outage__hours=48, **diesel)
    yield "kWh-per-kW tiers", building(tariff={"energy": KWH_PER_KW_TIERS})
    yield "kWh-per-kW tiers, flat load", {
        "site.location": "Austin, TX",
        "load": {"building_type": "flat", "annual_kwh": 876_000},
        "pv.cost_per_kw": 700,
        "tariff.energy": KWH_PER_KW_TIERS,
        "control.simulate": False,
    }  # fmt: skip
    yield "Exports at 11 cents", building(tariff__export_rate_per_kwh=0.11, **roof)
    units = {"unit_kw": 100, "unit_kwh": 400, "unit_cost": 160_000}
    yield "Whole units", building(battery=units)
    selling = {"tariff__export_rate_per_kwh": 0.05, "battery__can_export": True}
    yield "Battery export", building(**selling, **roof)
    for rule in EXPORT_RULES:
        yield rule, building(tariff__export_rule=rule, tariff__export_rate_per_kwh=0.05, **roof)
    for name in ("school", "hospital", "home", "shop"):
        example = read_inputs(paywatt.Scenario, paywatt.example_path(name))
        yield f"Example {name}", example.updated({"quotes": None, "control.simulate": False})


def tariffs():
    for name in json.loads((REFERENCE / "tariffs/expected_bills.json").read_text()):
        kind, multiplier = next(suited for words, suited in SUITS.items() if re.search(words, name))
        record = {"urdb_file": REFERENCE / "tariffs" / name}
        most_kw = 4 * multiplier * loads("SanFrancisco")[kind].mean()
        prices = {"currency": "USD", "pv__max_kw": most_kw}
        yield (
            name.partition("_")[0] + " " + name[-9:-5],
            building(kind, multiplier, tariff=record, **prices),
        )


def timed(inputs, plain):
    """The result, and its time as a ratio to the plain solves just before and after it.

    The machine's speed drifts, so one that seems slow is the middle of three.
    """
    ratios, before = [], paywatt.run(plain).solve_seconds
    while not ratios or (ratios[0] > REPEAT_OVER and len(ratios) < 3):
        result, after = paywatt.run(inputs), paywatt.run(plain).solve_seconds
        ratios.append(2 * result.solve_seconds / (before + after))
        before = after
    return result, statistics.median(ratios), before


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="a pattern for the cases' names")
    parser.add_argument("--limit", type=float, default=30, help="seconds for each solve")
    parser.add_argument("--save", type=Path)
    parser.add_argument("--against", type=Path)
    options = parser.parse_args()
    before = json.loads(options.against.read_text()) if options.against else {}
    plain, plain_seconds = resolve(read_inputs(paywatt.Scenario, building())), []
    limit, costs, ratios = {"solver.time_limit_seconds": options.limit}, {}, {}
    print(table(["Case", "Time", "Plain solves", "Proven gap", "Cost against before"], []), end="")
    for name, inputs in (*requests(), *tariffs()):
        if re.search(options.only, name):
            scenario = resolve(read_inputs(paywatt.Scenario, inputs, limit))
            result, ratios[name], seconds = timed(scenario, plain)
            costs[name] = result.lifecycle_cost
            plain_seconds.append(seconds)
            change = (costs[name] - before[name]) / abs(before[name]) if name in before else None
            print(
                f"| {name} | {result.solve_seconds:.1f} s | {ratios[name]:.1f} | "
                f"{result.gap_fraction:.3%} | {'' if change is None else f'{change:+.4%}'} |",
                flush=True,
            )
            if options.save:
                options.save.write_text(json.dumps(costs))
    slowest, megabytes = max(ratios, key=ratios.get), resource.getrusage(0).ru_maxrss / 1024
    mean = statistics.geometric_mean(ratios.values())
    print(
        f"\nA plain solve takes {statistics.median(plain_seconds):.2f} s."
        f" Geometric mean of {len(ratios)} cases: {mean:.2f}."
        f" Slowest: {slowest}, {ratios[slowest]:.1f}. Memory: {megabytes:.0f} MB."
    )


if __name__ == "__main__":
    main()
