"""Each quote as a scenario of its own, and the table that ranks them against the optimum."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from paywatt.equipment.battery_prices import cost_of_capacity
from paywatt.equipment.catalogue import source_sizes
from paywatt.equipment.generator import STANDBY_COST_PER_KW
from paywatt.errors import InputError
from paywatt.inputs.battery import Battery
from paywatt.inputs.equipment import EquipmentInputs
from paywatt.inputs.fields import is_default
from paywatt.inputs.quotes import PRODUCT_TERMS, Quote
from paywatt.inputs.scenario import Scenario
from paywatt.notes import Note, warning
from paywatt.profiles.pv_classes import size_class
from paywatt.site.design import SIZES, Sizes
from paywatt.sizing.proposal import Proposal
from paywatt.sizing.valuation import Appraisal

COLUMNS = (
    "name", "net_value", *SIZES, "first_cost", "paid_by", "money_down", "monthly_payment", "bill",
    "npv", "realistic_npv", "payback_years", "meets_requirements", "last_year", "developer_npv",
    "pv_kwh_per_year", "promised_kwh_per_year", "products",
)  # fmt: skip
_SPACE = ("roof_area_ft2", "roof_area_m2", "land_acres", "land_area_m2")
_LIMITS = ("min_kw", "max_kw", "all_in_price")
_OF_UNITS = ("unit_kw", "unit_cost", "fixed_units", "max_units")


def as_quoted(scenario: Scenario, quote: Quote, notes: list[Note]) -> Scenario:
    """The scenario with its sizes, products, price and financing as the quote gives them.

    With several arrays the sizes of PV are left open, and the caller must hold their total.
    """
    battery = scenario.battery
    kw, kwh = quote.battery_kw or 0, quote.battery_kwh or 0
    if quote.battery_units:
        kw = quote.battery_units * (quote.battery_unit_kw or battery.unit_kw or 0)
        kwh = quote.battery_units * (quote.battery_unit_kwh or battery.unit_kwh or 0)
    sizes = Sizes(quote.pv_kw, kw, kwh, quote.generator_kw)
    changes = dict(_sized(scenario, sizes, quote.name, notes)) | dict(_by_size(scenario))
    changes |= dict(_products(quote))
    changes |= {
        "financing": quote.terms(scenario.financing),
        "objective.realistic": False,
        "objective.third_party_owner": False,
        "quotes": None,
    }
    listed = scenario.updated(changes)
    return listed if quote.price is None else listed.updated(_all_in(listed, sizes, quote.price))


def _products(quote: Quote) -> Iterator[tuple[str, Any]]:
    for name, key in PRODUCT_TERMS.items():
        if (value := getattr(quote, name)) is not None:
            yield key, value
    if round_trip := quote.battery_round_trip_fraction:
        # A quoted round trip already holds the losses of conversion.
        yield "battery.internal_efficiency", round_trip
        yield "battery.rectifier_efficiency", 1
        yield "battery.inverter_efficiency", 1


def _sized(
    scenario: Scenario, sizes: Sizes, name: str, notes: list[Note]
) -> Iterator[tuple[str, Any]]:
    """Changes that fix the sizes at the quote's, and lift the limits that would refuse them."""
    for section in ("pv", "battery", "generator"):
        kw = getattr(sizes, f"{section}_kw")
        yield from ((f"{section}.{key}", None) for key in _LIMITS)
        yield f"{section}.offered", bool(kw)
        yield f"{section}.fixed_kw", kw
        yield f"{section}.smallest_useful_kw", 0
    yield "battery.fixed_kwh", sizes.battery_kwh
    cleared = [*_OF_UNITS, "unit_kwh", "min_kwh", "max_kwh", "min_hours", "max_hours"]
    yield from ((f"battery.{key}", None) for key in cleared)
    unit_kw = scenario.generator.unit_kw
    is_whole = unit_kw and not round(sizes.generator_kw / unit_kw, 6) % 1
    for key in _OF_UNITS:
        # A whole number of generators stays in units, which bears on how they are run.
        if not (key == "unit_kw" and is_whole):
            yield f"generator.{key}", None
    lifted = {} if scenario.arrays else {f"pv.{key}": None for key in (*_LIMITS, "fixed_kw")}
    room = source_sizes(scenario.updated(lifted | {"pv.offered": True}))
    for section in scenario.rows_of_sources:
        most_kw = min(room[section].most, sizes.pv_kw) if section.startswith("arrays") else 0
        yield from {f"{section}.fixed_kw": None, f"{section}.max_kw": most_kw}.items()
    if scenario.arrays:
        fits_kw = sum(size.most for section, size in room.items() if "sources" not in section)
        if sizes.pv_kw > fits_kw:
            raise InputError.at("pv_kw", f"is {sizes.pv_kw:g}, but the arrays take {fits_kw:,.1f}")
        yield from {"pv.fixed_kw": None, "pv.max_kw": min(room["pv"].most, sizes.pv_kw)}.items()
    elif scenario.site.space_m2 and sizes.pv_kw > room["pv"].most:
        yield from ((f"site.{key}", None) for key in _SPACE)
        notes.append(
            warning(
                "quote_exceeds_space",
                f"{name} has more PV than the site's limits allow; check that it fits.",
                "quotes",
            )
        )


def _by_size(scenario: Scenario) -> Iterator[tuple[str, Any]]:
    """The scenario's prices for a whole system or a unit, as prices by the kW or kWh."""
    for section, unit in (("pv", "kw"), ("battery", "kwh"), ("generator", "kw")):
        equipment: EquipmentInputs = getattr(scenario, section)
        whole, size = equipment.all_in_price, equipment.size_range(unit)[0]
        if whole is None or not size:
            whole, size = (
                getattr(equipment, "unit_cost", None),
                getattr(equipment, f"unit_{unit}", 0),
            )
        if whole is None:
            continue
        yield f"{section}.cost_per_{unit}", whole / size
        if isinstance(equipment, Battery):
            is_kept = equipment.all_in_price is None and not is_default(equipment, "fixed_cost")
            yield "battery.cost_per_kw", 0
            yield "battery.fixed_cost", equipment.fixed_cost if is_kept else 0


def _all_in(listed: Scenario, sizes: Sizes, price: float) -> dict[str, Any]:
    """Changes that share a quote's one price among its PV, battery and generator.

    Tax credits and upkeep go by technology. The shares follow the scenario's own prices.
    """
    pv, battery, generator = listed.pv, listed.battery, listed.generator
    pv_prices = [pv.cost_per_kw, *(row.cost_per_kw for row in listed.arrays)]
    pv_prices += [row.cost_per_kw for row in pv.prices]
    weights = {
        "pv": sizes.pv_kw * next(filter(None, pv_prices), size_class(pv, sizes.pv_kw)[0]),
        "battery": sizes.battery_kw * battery.cost_per_kw
        + cost_of_capacity(battery, sizes.battery_kwh),
        "generator": sizes.generator_kw * (generator.cost_per_kw or STANDBY_COST_PER_KW),
    }
    whole = sum(weights.values())
    if whole:
        shares = {name: price * (weight / whole) for name, weight in weights.items()}
    else:
        shares = {"pv": 0, "battery": price, "generator": 0}
    changes: dict[str, Any] = {
        f"{name}.all_in_price": share
        for name, share in shares.items()
        if getattr(sizes, f"{name}_kw")
    }
    if listed.arrays and changes.pop("pv.all_in_price", None) is not None:
        sections = ["pv", *(key for key in listed.rows_of_sources if key.startswith("arrays"))]
        changes |= {f"{section}.cost_per_kw": shares["pv"] / sizes.pv_kw for section in sections}
    # An all-in price leaves nothing more to pay.
    return changes | {"finance.project_cost": 0, "resilience.islanding_cost_fraction": 0}


def ranked(designs: Sequence[Proposal] = ()) -> pd.DataFrame:
    """A table of the designs by net value, with those that meet every requirement first."""
    table = pd.DataFrame([_row(design) for design in designs], columns=COLUMNS)
    table = table.sort_values(["meets_requirements", "net_value"], ascending=False, kind="stable")
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="rank"))


def _row(design: Proposal) -> dict[str, Any]:
    best, real = design.plan, design.workings
    offer = real.financing.table.loc[real.financing.kind]
    return {
        "name": design.name,
        "net_value": real.net_value,
        **asdict(Sizes.of(best.after.design.capacity.new)),
        "first_cost": best.first_cost,
        "paid_by": real.financing.kind,
        "money_down": offer["money_down"],
        "monthly_payment": offer["monthly_payment"],
        "bill": real.after.bill.total,
        "npv": best.npv,
        "realistic_npv": real.npv,
        "payback_years": real.totals["owner"].payback_years,
        "meets_requirements": design.meets_requirements,
        "last_year": real.financing.last_year,
        "developer_npv": offer["developer_npv"],
        "pv_kwh_per_year": first_year_kwh(best),
        "promised_kwh_per_year": (design.quote and design.quote.promised_kwh_per_year) or math.nan,
        "products": (design.quote and design.quote.products) or "",
    }


def first_year_kwh(design: Appraisal) -> float:
    """What its new PV makes, before any is curtailed."""
    return float(design.financing.workings.output_kwh[1])
