"""The columns of studies' tables in the reader's words."""

import pandas as pd
from pydantic import BaseModel

from paywatt.currency import in_currency
from paywatt.inputs.keys import value_at
from paywatt.inputs.labels import label_of

HEADINGS = {
    "npv": "NPV",
    "cash_npv": "NPV of owner's cash",
    "npv_owner": "NPV of owner's cash",
    "npv_with_outages": "With avoided outage losses",
    "npv_with_society": "With society's benefits",
    "financed_npv": "NPV of owner's cash, financed",
    "realistic_npv": "NPV under real control",
    "optimum_npv": "Upper bound, with foresight",
    "pv_npv": "NPV of PV alone",
    "payback_years": "Payback",
    "counted_payback_years": "Payback with what is not cash",
    "cash_payback_years": "Payback on owner's cash",
    "pv_payback_years": "Payback of PV alone",
    "breakeven_saidi_minutes": "Break-even SAIDI",
    "irr": "IRR",
    "first_cost": "First cost",
    "lifecycle_cost": "Life-cycle cost",
    "extra_cost": "Extra life-cycle cost",
    "pv_kw": "PV (kW)",
    "battery_kw": "Battery (kW)",
    "battery_kwh": "Battery (kWh)",
    "generator_kw": "Generator (kW)",
    "npv_at_low": "NPV at low",
    "npv_at_high": "NPV at high",
    "change_at_low": "Change at low",
    "change_at_high": "Change at high",
    "share_of_draws": "Share of draws",
    "swing": "Swing",
    "owner": "Owner's cash",
    "outages": "Avoided outage losses",
    "climate": "Climate",
    "health": "Health",
    "jobs": "Jobs: gross output",
    "diesel_gallons_per_year": "Diesel (gal a year)",
    "battery_mileage": "Battery mileage",
    "value": "Its own value",
    "break_even": "NPV is zero at",
}


def heading_of(name: str) -> str:
    """One that is a label already is left as it is."""
    return HEADINGS.get(name) or name[:1].upper() + name[1:].replace("_", " ")


def labelled(table: pd.DataFrame, inputs: BaseModel, varied: list[str]) -> pd.DataFrame:
    """With labels for the keys that are `varied`, and for those in any column of inputs."""

    def label(key: str) -> str:
        return in_currency(label_of(inputs, key), value_at(inputs, "currency"))

    table = table.rename(columns={key: label(key) for key in varied})
    return table.assign(input=table["input"].map(label)) if "input" in table else table
