"""All that `paywatt.run` does by default, on sixty sites that mix features, in plain solves.

`--save FILE` keeps each site's money, and `--against FILE` shows any design that has become dearer.
"""

import argparse
import json
import statistics
from pathlib import Path
from typing import NamedTuple

import paywatt
from benchmarks.everyday import building
from benchmarks.measure import in_fresh_process, seconds_of, table
from benchmarks.mixed_sites import Site
from paywatt.readers.documents import read_inputs
from paywatt.readers.resolve import resolve

SEEDS = range(100, 160)
"""Those below 100 are for tuning."""
FINE, CHANCE = "15 minutes", "required chance"


class Timed(NamedTuple):
    seed: int
    features: list[str]
    seconds: float
    plain_solves: float
    gap_fraction: float
    lifecycle_cost: float
    recommended_npv: float


def recommended(inputs):
    result = paywatt.run(inputs)
    return result.gap_fraction, result.lifecycle_cost, result.recommendation.npv


def timed(seeds):
    """The machine's speed drifts, so each is set against the plain solves on either side of it."""
    plain = resolve(read_inputs(paywatt.Scenario, building()))
    # The first request of a process also loads libraries and tables.
    paywatt.run(Site(0).inputs, {"battery.offered": False})
    before, rows = paywatt.run(plain).solve_seconds, []
    for seed in seeds:
        site = Site(seed)
        seconds, figures = seconds_of(recommended, site.inputs)
        after = paywatt.run(plain).solve_seconds
        rows.append(Timed(seed, site.features, seconds, 2 * seconds / (before + after), *figures))
        before = after
    return rows


def summary(name, rows, megabytes=None):
    ratios = [row.plain_solves for row in rows]
    gaps = [row.gap_fraction for row in rows if CHANCE not in row.features]
    return [
        name,
        len(rows),
        f"{statistics.median(ratios):.1f}",
        f"{max(ratios):.0f}",
        sum(ratio > 20 for ratio in ratios),
        f"{max(gaps):.1%}",
        sum(gap > 0.02 for gap in gaps),
        f"{megabytes:.0f} MB" if megabytes else "",
    ]


def by_site(rows, earlier):
    for row in sorted(rows, key=lambda row: row.plain_solves):
        change = ""
        if (money := earlier.get(str(row.seed))) is not None:
            cost, npv = money
            dearer, gained = row.lifecycle_cost - cost, row.recommended_npv - npv
            change = f"{dearer / abs(cost):+.3%}, {gained / abs(cost):+.3%}"
        figures = f"{row.seconds:.1f} s", f"{row.plain_solves:.1f}", f"{row.gap_fraction:.1%}"
        yield [row.seed, ", ".join(row.features), *figures, change]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=SEEDS)
    parser.add_argument("--save", type=Path)
    parser.add_argument("--against", type=Path)
    options = parser.parse_args()
    rows, summaries = [], []
    for name, is_fine in ("Hourly", False), (FINE, True):
        if seeds := [seed for seed in options.seeds if (FINE in Site(seed).features) == is_fine]:
            found, megabytes = in_fresh_process(timed, seeds)
            summaries.append(summary(name, found, megabytes))
            rows += found
    earlier = json.loads(options.against.read_text()) if options.against else {}
    header = ["Seed", "Features", "Time", "Plain solves", "Gap", "Cost, and NPV, against before"]
    print(table(header, list(by_site(rows, earlier))))
    header = ["Sites", "Count", "Median", "Slowest", "Over 20", "Widest gap", "Over 2%", "Memory"]
    print(table(header, [summary("All", rows), *summaries]))
    plain_seconds = statistics.median(row.seconds / row.plain_solves for row in rows)
    print(f"A plain solve takes {plain_seconds:.2f} s. The gaps leave out required chances.")
    if options.save:
        money = {row.seed: (row.lifecycle_cost, row.recommended_npv) for row in rows}
        options.save.write_text(json.dumps(money))


if __name__ == "__main__":
    main()
