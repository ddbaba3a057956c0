"""Farthing's 126 cases as one batch; two cores beside one; memory at ten times the sites; and the
command beside Python."""

import itertools
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from joblib.externals.loky import get_reusable_executor

import paywatt
from benchmarks import farthing
from benchmarks.measure import in_fresh_process, seconds_of, table
from benchmarks.mixed_sites import Site


def run(sites, workers):
    seconds, result = seconds_of(lambda: paywatt.batch(sites, workers=workers))
    get_reusable_executor(reuse=True).shutdown()  # A worker's peak memory is known once it ends.
    if (result.table["status"] != "done").any():
        raise SystemExit(result.warnings[0])
    return seconds, result.table.set_index("name")["npv"].sort_index()


def run_the_command(sites, workers):
    command = [sys.executable, "-m", "paywatt_cli", "batch", sites, "--workers", str(workers)]
    return seconds_of(lambda: subprocess.run(command, check=True, capture_output=True).stdout)


def cells(value, key):
    """By dotted key, with the rows of a table counted from 1."""
    if not isinstance(value, dict | list):
        return {key: value}
    parts = value.items() if isinstance(value, dict) else enumerate(value, start=1)
    return {name: cell for part, its in parts for name, cell in cells(its, f"{key}.{part}").items()}


def write_mixed_sites(path, count):
    """Those with typical loads, which fit in a row."""
    sites = (Site(seed).inputs | {"name": f"Site {seed}"} for seed in itertools.count())
    typical = itertools.islice((inputs for inputs in sites if "load.kw" not in inputs), count)
    rows = [
        {name: cell for key, value in inputs.items() for name, cell in cells(value, key).items()}
        for inputs in typical
    ]
    pd.DataFrame(rows, dtype=object).to_csv(path, index=False)
    return path


def main():
    print(table(["Batch", "Time", "Largest process"], []), end="")

    def measure(label, sites, workers, way=run):
        answer, megabytes = in_fresh_process(way, sites, workers)
        print(f"| {label} | {answer[0]:.0f} s | {megabytes:.0f} MB |", flush=True)
        return answer

    with tempfile.TemporaryDirectory() as folder:
        measure("Farthing's 126 cases, two cores", farthing.write_sites(Path(folder, "all.csv")), 2)
        part = farthing.write_sites(Path(folder, "part.csv"), ["Hospital"], ["B", "BR"])
        one = measure("28 of its hospitals, one core", part, 1)
        two = measure("The same, two cores", part, 2)
        few = farthing.write_sites(Path(folder, "few.csv"), ["Warehouse"], ["B"])
        pd.concat([pd.read_csv(few)[:7]] * 10).to_csv(many := Path(folder, "many.csv"), index=False)
        pd.read_csv(few)[:7].to_csv(few, index=False)
        measure("7 warehouses, two cores", few, 2)
        measure("70 warehouses, two cores", many, 2)
        mixed = write_mixed_sites(Path(folder, "mixed.csv"), 120)
        measure("120 mixed sites, two cores", mixed, 2)
        measure("The same, from the command line", mixed, 2, run_the_command)
    pd.testing.assert_series_equal(one[1], two[1], atol=1)
    print(f"\nTwo cores are {one[0] / two[0]:.2f} times as fast as one, with the same results.")


if __name__ == "__main__":
    main()
