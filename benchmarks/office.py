"""A thousand cheap cells, from the Mac add-in's script in Chromium to `paywatt serve` and back."""

import tempfile
from pathlib import Path

from benchmarks.measure import seconds_of, table
from paywatt_excel.functions import FUNCTIONS
from tests.support.office import Server, Workbook, browser_for, in_cells

CELLS, REPEATS = 1000, 5
FLOWS = [[-1000.0], *[[90.0]] * 24, [0.0]]
"""The 0 makes the script look its cells up, as it must to tell a 0 from a blank."""
SHEETS = {
    "PW_AVOIDED_LOSS": [(float(loss), 120.0) for loss in range(CELLS)],
    "PW_NPV": [(number / 10_000, FLOWS) for number in range(CELLS)],
    "PW_PAYBACK": [([[-float(cost)], *FLOWS[1:]],) for cost in range(1, CELLS + 1)],
}


def row(book, name, cases):
    def through_the_server():
        book.enter(*((name, *map(in_cells, arguments)) for arguments in cases))
        return book.shown()

    def directly():
        return [FUNCTIONS[name](*arguments) for arguments in cases]

    seconds, shown = seconds_of(through_the_server, repeats=REPEATS)
    in_python, answers = seconds_of(directly, repeats=REPEATS)
    if shown != answers:
        raise SystemExit(f"{name} differs through the server.")
    return [f"`{name}`", f"{seconds:.2f} s", f"{in_python:.2f} s", f"{seconds / in_python:.1f}"]


def main():
    with tempfile.TemporaryDirectory() as folder:
        server = Server(Path(folder))
        try:
            with browser_for(server) as browser:
                book = Workbook(browser, server.address)
                rows = [row(book, name, cases) for name, cases in SHEETS.items()]
        finally:
            server.stop()
    print(table([f"{CELLS:,} cells of", "Through the server", "In Python alone", "Ratio"], rows))


if __name__ == "__main__":
    main()
