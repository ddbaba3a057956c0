"""`paywatt run --example school` from outside, beside the same command of the first release."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from benchmarks.measure import seconds_of, table
from benchmarks.reference import ROOT

RELEASED = "c924619"
REPEATS = 5
SCHOOL = ["-m", "paywatt_cli", "run", "--example", "school"]
JOBS = {
    "The answer": SCHOOL,
    "With a workbook": [*SCHOOL, "-o", "school.xlsx"],
    "Only loading its libraries": [
        "-c",
        "import pandas, piqp, pvlib, pydantic, scipy.sparse, typer",
    ],
}


def seconds(root, folder, arguments):
    path = os.pathsep.join(str(root / package) for package in ("calc", "excel", "cli"))
    variables = {
        "PYTHONPATH": path,
        "PYTHONPYCACHEPREFIX": str(folder),
        "PYTHONDONTWRITEBYTECODE": "",
    }
    options = {"cwd": folder, "env": os.environ | variables, "check": True, "capture_output": True}
    return seconds_of(lambda: subprocess.run([sys.executable, *arguments], **options))[0]


def main():
    with tempfile.TemporaryDirectory() as name:
        folder, rows = Path(name), []
        archive = subprocess.check_output(["git", "archive", RELEASED], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder / RELEASED, filter="data")
        for job, arguments in JOBS.items():
            in_turn = [
                [seconds(root, folder, arguments) for root in (folder / RELEASED, ROOT)]
                for _ in range(REPEATS)
            ]
            then, now = map(min, zip(*in_turn, strict=True))
            rows.append([job, f"{then:.1f} s", f"{now:.1f} s", f"{now / then:.2f}"])
    print(table(["Job", RELEASED, "Now", "Ratio"], rows))


if __name__ == "__main__":
    main()
