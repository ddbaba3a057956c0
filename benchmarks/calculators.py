"""The SAIDI grid against a loop over numpy-financial, and a sheet full of worksheet functions."""

import numpy as np
import numpy_financial as npf

import paywatt
from benchmarks.cases import school
from benchmarks.measure import seconds_of, table
from paywatt.inputs.keys import flatten
from paywatt_excel.functions import FUNCTIONS


def one_payback(insolation, pv_cost, battery_cost, saidi):
    """The superstore's payback with a battery, by the paper's convention."""
    year = np.arange(25)
    output = 2600 * 0.995**year * insolation * 365 * (1 - saidi / 525_600) * 0.1075 * 1.05**year
    present = npf.pv(0.03, year, 0, -(output - 20 * 2600 + 405e9 / 4255 / 525_600 * saidi))
    balance = present.cumsum() - 2600 * pv_cost - 17_400 * battery_cost
    paid = (balance >= 0).argmax()
    return paid + 1 - balance[paid] / present[paid] if balance[-1] >= 0 else np.inf


def grid_row():
    result = paywatt.saidi_payback(paywatt.example_path("superstore"))
    cases = result.grid.iloc[:, :4].to_numpy()
    scenarios = cases[::1501, :3].T[..., None]
    ours, (_, both) = seconds_of(result.paybacks, cases[:1501, 3], *scenarios, repeats=5)
    loop, single = seconds_of(
        lambda: [
            (one_payback(sun, pv, 0, 0), one_payback(sun, pv, battery, saidi))[1]
            for sun, pv, battery, saidi in cases.tolist()
        ],
        repeats=3,
    )
    np.testing.assert_allclose(both.ravel(), single, rtol=1e-9)
    return [
        "13,509 SAIDI cases, two paybacks each",
        f"{ours * 1e3:.0f} ms",
        f"{loop:.2f} s in a loop",
        f"{loop / ours:.0f} times faster",
    ]


def sheet_row():
    scenario = school()
    rows = [
        [key, value]
        for key, spec, value in flatten(scenario)
        if spec.kind not in ("series", "numbers", "texts")
        and value != spec.default
        and not key.startswith("weather")
    ]
    result = paywatt.run(scenario)
    load, sun = (
        [[value] for value in series]
        for series in (scenario.load.kw, (result.workings.case.island.source_kw_per_kw[0]).tolist())
    )
    solve, spilled = seconds_of(FUNCTIONS["PW_OPTIMIZE"], rows, load, sun)

    def cells():
        paybacks = [
            FUNCTIONS["PW_SAIDI_PAYBACK"](saidi, 181, 4.2e6, 6, 2500, 256) for saidi in range(1000)
        ]
        return paybacks + [
            FUNCTIONS["PW_RESULT"](spilled[0][1], name) for name, _ in spilled[1:11] * 2
        ]

    more, answers = seconds_of(cells)
    if faults := [cell for [[cell]] in answers if str(cell).startswith("#")]:
        raise SystemExit(faults[0])
    return [
        "1,000 `PW_SAIDI_PAYBACK` and 20 `PW_RESULT` cells",
        f"{more:.2f} s",
        f"{solve:.2f} s for `PW_OPTIMIZE`",
        f"{more / solve:.1f} times as long",
    ]


def main():
    print(table(["Job", "Time", "Beside", "Ratio"], [grid_row(), sheet_row()]))


if __name__ == "__main__":
    main()
