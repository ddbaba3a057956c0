"""The sheet that the pane inserts: a small site, and the formulas that size it."""

from typing import Any

import paywatt
from paywatt import forms
from paywatt_excel.office.descriptions import with_dots

SITE = {
    "site.location": "Sacramento, CA",
    "site.roof_area_ft2": 20_000,
    "load.building_type": "warehouse",
    "load.annual_kwh": 600_000,
    "tariff.energy_rate_per_kwh": 0.17,
    "tariff.demand_rate_per_kw": 15,
    "tariff.export_rate_per_kwh": 0.04,
    "pv.cost_per_kw": 1800,
    "finance.discount_rate": 0.07,
    "resilience.utility": "",
    "resilience.value_of_lost_load_per_kwh": "",
}
FIRST_ROW, LAST_ROW = 5, 24
WIDTH_POINTS = {"A:A": 220, "B:B": 100, "C:C": 70, "E:E": 220, "F:F": 110, "H:H": 200, "I:I": 150}


def starter_sheet() -> dict[str, Any]:
    """Its `cells` by address, its `bold` ranges, and the `widths` of its columns."""
    units = {key: spec.unit for key, spec in forms.every_key(paywatt.Scenario)}
    last, handle = FIRST_ROW + len(SITE) - 1, f"I{FIRST_ROW}"
    hint = "These values are made up: enter your own, and add any keys that =PW_KEYS() lists."
    headings = "Key", "Value", "Unit", "", "The recommendation", "", "", "An upper bound"
    cells = {
        "A1": [[with_dots(f'=PW_RESULT({handle}, "headline")')]],
        "A2": [[with_dots(hint)]],
        "A4:H4": [headings],
        f"A{FIRST_ROW}:C{last}": [[key, value, units[key]] for key, value in SITE.items()],
        f"H{FIRST_ROW}": [[with_dots(f"=PW_OPTIMIZE(A{FIRST_ROW}:B{LAST_ROW})")]],
        f"E{FIRST_ROW}": [[with_dots(f"=PW_RECOMMENDATION({handle}, TRUE)")]],
    }
    return {"cells": cells, "bold": ["A1", "A4:I4"], "widths": WIDTH_POINTS}
