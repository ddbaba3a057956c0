"""`paywatt run --example school` from outside, beside the time that its libraries take to load."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import seconds_of, table
from benchmarks.reference import ROOT

REPEATS = 5
SCHOOL = ["-m", "paywatt_cli", "run", "--example", "school"]
JOBS = {
    "The answer": SCHOOL,
    "With a workbook": [*SCHOOL, "-o", "school.xlsx"],
    "Only loading its libraries": [
        "-c",
        "import numba, pandas, piqp, pvlib, pydantic, scipy.sparse, typer",
    ],
}


def seconds(folder, arguments):
    path = os.pathsep.join(str(ROOT / package) for package in ("calc", "excel", "cli"))
    variables = {
        "PYTHONPATH": path,
        "PYTHONPYCACHEPREFIX": str(folder),
        "PYTHONDONTWRITEBYTECODE": "",
    }
    options = {"cwd": folder, "env": os.environ | variables, "check": True, "capture_output": True}
    return seconds_of(lambda: subprocess.run([sys.executable, *arguments], **options))[0]


def main():
    with tempfile.TemporaryDirectory() as name:
        in_turn = [[seconds(Path(name), job) for job in JOBS.values()] for _ in range(REPEATS)]
    best = [min(times) for times in zip(*in_turn, strict=True)]
    rows = [
        [job, f"{took:.1f} s", f"{took / best[-1]:.1f}"]
        for job, took in zip(JOBS, best, strict=True)
    ]
    print(table(["Job", "Time", "Ratio to loading"], rows))


if __name__ == "__main__":
    main()
