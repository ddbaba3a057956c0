"""A call of each worksheet function, with its answer from a paper or by hand."""

import math
from itertools import chain
from typing import Any, NamedTuple

from pytest import approx

from paywatt_excel.functions import FUNCTIONS
from tests.support.sites import SQUARE_SUN

FLOWS = [[-100.0], [60.0], [60.0]]
SITE = [
    ["pv.cost_per_kw", "$1,000"], ["pv.om_per_kw_year", 0.0], ["pv.degradation_per_year", 0.0],
    ["battery.offered", "no"], ["finance.years", 10.0], ["finance.discount_rate", "0%"],
    ["finance.tax_rate", 0.0], ["finance.electricity_escalation", 0.0],
]  # fmt: skip
_STORM = {"name": "Storm", "per_year": 0.5, "hours": 10.0, "value_of_lost_load_per_kwh": "$2"}
WITH_A_STORM = SITE + [[f"resilience.kinds.1.{name}", value] for name, value in _STORM.items()]
WITH_BATTERY = [
    *(row for row in SITE if row[0] != "battery.offered"),
    ["battery.fixed_kw", 20.0], ["battery.fixed_kwh", 80.0],
    ["quotes.1.name", "Zoë's ☀"], ["quotes.1.pv_kw", 100.0], ["quotes.1.price", 90_000.0],
    ["quotes.1.loan_rate", 0.05], ["quotes.1.loan_years", 5.0], ["objective.climate", True],
]  # fmt: skip
STORM_LOSS = 0.5 * 10 * 50 * 2
LOAD, SUN = [[100.0]] * 8760, SQUARE_SUN[:, None].tolist()
PAPER = [
    ["pv_kw", 2600.0], ["battery_kwh", 17400.0], ["losses_fraction", 0.0], ["convention", "paper"],
    ["electricity_price_per_kwh", 0.1075], ["electricity_escalation", 0.05],
]  # fmt: skip
STORE = [181.09, 4_234_620.0, 6.0, 2500.0, 256.0, PAPER]
CALLS = {
    "PW_NPV": (["10%", FLOWS], 4.1322),
    "PW_IRR": ([[[-50.0, -100.0, 600.0, 300.0, -100.0]]], 1.8544),
    "PW_IRR_ROOTS": ([FLOWS], 0.13066),
    "PW_PAYBACK": ([[[-100.0, 60.0, 60.0, -50.0, 60.0]]], 3.5),
    "PW_DISCOUNTED_PAYBACK": ([0.1, [[-100.0, 110.0]]], 1),
    "PW_LCOE": (["10%", [[1000.0, 110.0]], [[0.0, 11_000.0]]], 0.11),
    "PW_SAIDI": ([[[60.0, 30.0]], [[100.0, 400.0]], 1000.0], 18),
    "PW_REVENUE_PER_MINUTE": ([405e9, 4255.0], 181.09),
    "PW_AVOIDED_LOSS": ([181.0, 100.0], 18_100),
    "PW_INTERRUPTION_COST": ([1.0, 525_600.0], 1),
    "PW_PV_SIZE": ([18_250.0, 5.0], 10),
    "PW_ROOF_AREA": ([148.5], 1000),
    "PW_BATTERY_SIZE": ([4_234_620.0], 17_402.5),
    "PW_PRODUCTION": ([10.0, 5.0, 52_560.0, 2.0], 18_250 * 0.9 * 0.995),
    "PW_ANNUAL_SAVINGS": ([1000.0, "$0.10", 50.0], 150),
    "PW_FIRST_COST": ([2600.0, 2760.0, 17_400.0, "$1,025"], 25_011_000),
    "PW_PAYBACK_CHANGE": ([15.0, 20.0], 0.25),
    "PW_SAIDI_PAYBACK": ([0.0, *STORE, False], 10.639),
    "PW_BREAKEVEN_SAIDI": (STORE, 2640),
    "PW_VALUE_OF_LOST_LOAD": ([100.0, 200.0, 700.0, 0.03, 25.0], 17_413),
    "PW_AVAILABILITY": ([175.2], 0.98),
    "PW_BILL_SAVINGS": ([100.0, 200.0, 700.0, 0.03, 25.0], 17_413),
    "PW_PROGRAMME_INCOME": ([[[400.0], [600.0]], 0.03, 25.0], 17_413),
    "PW_ANCILLARY_SAVINGS": ([[[400.0], [600.0]]], 1000),
    "PW_OPTION_NPV": ([10_000.0, 500.0, 1500.0, 0.03, 25.0], 7413),
    "PW_CLUSTER_RISK": ([4.0, 0.5, 0.8, 0.5, 0.4, 0.0], 0.84134),
    "PW_CLUSTER_RISK_LIMIT": ([0.5, 0.8, 0.3, 0.25], 0.15866),
    "PW_BILL": (
        [
            LOAD,
            [
                ["period", "from_hour", "to_hour", "rate_per_kwh"],
                ["Peak", 16.0, 20.0, 0.3],
                ["Rest", None, None, 0.1],
            ],
        ],
        116_800,
    ),
    "PW_OFFERS": (
        [
            21_000.0,
            [[2452.8]] * 25,
            0.07,
            [["loan_rate", 0.07], ["financing.loan_years", 15.0]],
            "loan.npv",
            150.0,
        ],
        5835.87,
    ),
    "PW_PV_OUTPUT": (["Phoenix, AZ", 10.0], 17_363),
}
LOOSE = {"PW_BREAKEVEN_SAIDI": 0.01, "PW_PV_OUTPUT": 0.05}
"""The tolerance of the paper's break-evens, and that of estimated weather against PVWatts."""
COMPANIONS = {
    "PW_RESULT": (["bill_after"], lambda rows: rows[0][0], 65_700),
    "PW_RECOMMENDATION": ([], lambda rows: dict(rows)["recommendation.npv"], 94_000),
    "PW_VALUE": (["pv.cost_per_kw", 2000.0], lambda rows: rows[0][0], -31_000),
    "PW_SWEEP": (
        ["pv.cost_per_kw", [[500.0], [2000.0]], "tariff.energy_rate_per_kwh", [[0.1, 0.2]]],
        lambda rows: [cell for row in rows[1:] for cell in row],
        [500, 156_500, 375_500, 2000, -31_000, 188_000],
    ),
    "PW_CASHFLOWS": ([], lambda rows: rows[1][rows[0].index("owner")], -125_000),
    "PW_FINANCING": (["cash.npv"], lambda rows: rows[0][0], 94_000),
    "PW_BILLS": ([], lambda rows: rows[1][rows[0].index("total_before")], 7440),
    "PW_DISPATCH": ([], lambda rows: sum(row[1] for row in rows[1:]), 876_000),
    "PW_SURVIVAL": (["month"], lambda rows: len(rows[0]), 13),
    "PW_WARNINGS": ([], lambda rows: "region" in str(rows), True),
    "PW_LADDER": (["B", "renewable"], lambda rows: rows[1][rows[0].index("npv")], 94_000),
}
"""Of the result for SITE: more arguments, how to pick a figure from the answer, and its value."""


class Case(NamedTuple):
    """A call, how to `pick` a figure from its answer, and what is `wanted`.

    With a `site`, that is sized first, and its handle goes before the `arguments`.
    """

    arguments: list
    pick: Any
    wanted: Any
    site: list | None = None


def _column(heading):
    return lambda rows: [row[rows[0].index(heading)] for row in rows[1:]]


CASES = {
    **{name: Case(given, lambda rows: rows[0][0], it) for name, (given, it) in CALLS.items()},
    **{name: Case(*case, SITE) for name, case in COMPANIONS.items()},
    "PW_OPTIMIZE": Case([SITE, LOAD, SUN, 0.1], lambda rows: dict(rows)["sizes.pv_kw"], 125),
    "PW_OUTAGE_KINDS": Case([], _column("loss_before"), [STORM_LOSS], WITH_A_STORM),
    "PW_QUOTES": Case([], lambda rows: "Zoë's ☀" in _column("name")(rows), True, WITH_BATTERY),
    "PW_SETTINGS": Case([], lambda rows: max(_column("power_kw")(rows)), 20, WITH_BATTERY),
    "PW_KEYS": Case(["finance.years"], _column("default"), [25]),
    "PW_ERROR": Case([None, "PW_IRR"], lambda rows: "no IRR" in rows[0][0], True),
}
"""One of each function, which every host must answer alike."""


def check_in_a_host(name, formula):
    """`formula(name, arguments, (height, width))` gives the rows that the host shows."""

    def both(name, arguments):
        ours = FUNCTIONS[name](*arguments)
        return formula(name, arguments, (len(ours), len(ours[0]))), ours

    arguments, pick, wanted, site = CASES[name]
    if name == "PW_ERROR":
        both("PW_IRR", [[[1.0, 2.0]]])
    if site:
        handle = both("PW_OPTIMIZE", [site, LOAD, SUN, 0.1])[0][0][1]
        arguments = [handle, *arguments]
    shown, ours = both(name, arguments)
    assert pick(shown) == approx(wanted, rel=LOOSE.get(name, 1e-4))
    assert [len(row) for row in shown] == [len(row) for row in ours]
    cells = zip(chain(*shown), chain(*ours), strict=True)
    assert [pair for pair in cells if not _are_alike(*pair)] == []
    if name in CALLS:
        assert shown[0][0] == approx(ours[0][0], rel=1e-12)


def _are_alike(shown, ours):
    """LibreOffice has no flags, only 1 and 0."""
    if isinstance(ours, str):
        return shown == ours
    return math.isclose(shown, ours, rel_tol=1e-9, abs_tol=1e-9)
