"""The list of a scenario's equipment."""

from dataclasses import replace

import numpy as np

from paywatt.arrays import Floats
from paywatt.currency import USD
from paywatt.errors import InputError
from paywatt.finance import escalated, npv
from paywatt.inputs.equipment import PV
from paywatt.inputs.finance import Finance
from paywatt.inputs.scenario import Scenario
from paywatt.inputs.units import M2_PER_ACRE
from paywatt.sizing.equipment.base import Equipment, Size
from paywatt.sizing.equipment.generator import Generator
from paywatt.sizing.equipment.pv_prices import PriceCurve, price_curve, size_class
from paywatt.sizing.equipment.source import Source
from paywatt.sizing.equipment.store import Store
from paywatt.sizing.site import SiteYear

PV_CAPACITY_FACTOR = 0.2
"""For guessing a size before solving."""


def equipment_of(
    scenario: Scenario,
    site: SiteYear,
    pv_kw_per_kw: Floats,
    levelised_by: Finance,
    notes: list[str],
) -> list[Equipment]:
    """All that the site has or may buy. What is assumed is added to `notes`."""
    equipment: list[Equipment] = [
        _pv(scenario, site, pv_kw_per_kw, levelised_by, notes),
        _battery(scenario),
        _generator(scenario),
    ]
    return equipment


def pv_size(scenario: Scenario) -> Size:
    """New PV, within the space and the interconnection limit."""
    site, pv = scenario.site, scenario.pv
    size = Size.of(pv, "pv", "kw", "PV (kW)", existing=pv.existing_kw, endless=1e4)
    limits_kw = {}
    if site.space_m2:
        roof_m2, land_m2 = site.space_m2
        land_kw = land_m2 / M2_PER_ACRE / pv.acres_per_kw
        limits_kw["the roof and land"] = round(roof_m2 * pv.roof_kw_per_m2 + land_kw, 9)
    if site.interconnection_limit_kw is not None:
        limits_kw["the interconnection limit"] = max(
            site.interconnection_limit_kw - pv.existing_kw, 0
        )
    for limit, kw in limits_kw.items():
        if size.least > kw * (1 + 1e-9):
            raise InputError.at(
                size.key("min" if pv.fixed_kw is None else "fixed"),
                f"is {size.least:,g}, but only {kw:,.1f} kW fits {limit}",
            )
        size = replace(size, most=max(min(size.most, kw), size.least))
    return size


def _pv(
    scenario: Scenario, site: SiteYear, kw_per_kw: Floats, levelised_by: Finance, notes: list[str]
) -> Source:
    """The likely array makes half the site's use."""
    pv, size = scenario.pv, pv_size(scenario)
    likely_kw = float(
        np.clip(0.5 * site.load_kw.mean() / PV_CAPACITY_FACTOR, size.least, size.most)
    )
    cost, om = size_class(pv, likely_kw) if scenario.currency == USD else (0, 0)
    prices = PriceCurve(cost)
    if pv.prices or (cost and not scenario.conventions.one_pv_price):
        prices = price_curve(pv)
    elif pv.cost_per_kw is None and likely_kw:
        notes.append(
            f"PV is priced at ${cost:,.0f} a kW, REopt's default for about {likely_kw:,.0f} kW; "
            "set pv.cost_per_kw from a quote."
        )
    with_grid, in_outages = _ageing(scenario, levelised_by)
    aged = np.where(site.grid_is_up, with_grid, in_outages)
    return Source(
        "pv", "PV", (size,), kw_per_kw, aged, in_outages, pv.can_curtail, prices, om, likely_kw
    )


def _ageing(scenario: Scenario, finance: Finance) -> tuple[float, float]:
    """PV output as a share of that when new: with the grid up, and in outages.

    No rate of discount or escalation may bear on an outage. So a battery that must get its backup
    from PV alone has that age of PV all year.
    """
    pv, resilience = scenario.pv, scenario.resilience
    levelised = _levelisation(pv, finance)
    if scenario.conventions.levelised_pv_in_outages:
        return levelised, levelised
    age = finance.years / 2 if pv.outage_age_years is None else pv.outage_age_years
    aged = float((1 - pv.degradation_per_year) ** age)
    must_survive = (
        scenario.outage.hours
        or resilience.survive_any_hours
        or resilience.minimum_hours
        or scenario.schedule.has_outages
    )
    return aged if must_survive and not scenario.battery.can_grid_charge else levelised, aged


def _levelisation(pv: PV, finance: Finance) -> float:
    """Output over the years as a share of that when new, each year weighed by its present worth."""
    value = escalated(1, finance.electricity_escalation, finance.years)
    remaining = (1 - pv.degradation_per_year) ** np.arange(-1.0, finance.years)
    return float(npv(finance.discount_rate, value * remaining) / npv(finance.discount_rate, value))


def _battery(scenario: Scenario) -> Store:
    battery = scenario.battery
    sizes = [
        Size.of(battery, "battery", "kw", "Battery power (kW)"),
        Size.of(battery, "battery", "kwh", "Battery energy (kWh)", endless=1e4),
    ]
    if not any(size.least for size in sizes) and not all(size.most for size in sizes):
        sizes = [replace(size, most=0) for size in sizes]
    return Store("battery", "Battery", tuple(sizes), battery, scenario.conventions)


def _generator(scenario: Scenario) -> Generator:
    generator = scenario.generator
    size = Size.of(generator, "generator", "kw", "Generator (kW)", existing=generator.existing_kw)
    return Generator("generator", "Generator", (size,), generator)
