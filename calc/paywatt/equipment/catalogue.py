"""The list of a scenario's equipment."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from paywatt.arrays import Floats
from paywatt.currency import USD
from paywatt.equipment.base import Equipment, Size
from paywatt.equipment.battery_prices import LARGE_KWH, is_priced_by_size
from paywatt.equipment.generator import FuelGenerator
from paywatt.equipment.pv_prices import PriceCurve, price_curve
from paywatt.equipment.site_year import SiteYear
from paywatt.equipment.source import Source
from paywatt.equipment.store import Store
from paywatt.errors import InputError
from paywatt.finance import escalated, npv
from paywatt.inputs.battery import SHORTEST_HOURS, Battery
from paywatt.inputs.equipment import EquipmentInputs
from paywatt.inputs.finance import Finance
from paywatt.inputs.scenario import Scenario
from paywatt.inputs.sources import Array
from paywatt.inputs.units import M2_PER_ACRE
from paywatt.notes import Note, warning
from paywatt.profiles.pv_classes import PV_CAPACITY_FACTOR, size_class

USEFUL_SHARE_OF_PEAK, USEFUL_KW = 0.02, 1.0
SENSIBLE_HOURS = 7 * 24


def equipment_of(
    scenario: Scenario,
    site: SiteYear,
    outputs: Mapping[str, Floats],
    levelised_by: Finance,
    notes: list[Note],
) -> list[Equipment]:
    """All that the site has or may buy. `outputs` are the kW for each kW of each source, by its
    section. What is assumed is added to `notes`."""
    sizes = {
        section: _useful(size, scenario.pv, scenario, site)
        for section, size in source_sizes(scenario).items()
    }
    main = _pv(scenario, site, sizes.pop("pv"), outputs["pv"], levelised_by, notes)
    others = []
    for section, row in scenario.rows_of_sources.items():
        source = Source(section, row.name, (sizes[section],), outputs[section])
        if isinstance(row, Array):
            source = replace(
                source,
                label=f"PV ({row.name})",
                aged=main.aged,
                aged_in_outages=main.aged_in_outages,
                can_curtail=main.can_curtail,
            )
        else:
            source = _aged(source, row.degradation_per_year, scenario, site, levelised_by)
        others.append(source)
    main = replace(main, others=tuple(other for other in others if other.kind == "pv"))
    equipment: list[Equipment] = [
        main,
        *others,
        _battery(scenario, site),
        _generator(scenario, site),
    ]
    return equipment


def source_sizes(scenario: Scenario) -> dict[str, Size]:
    """New capacity by section, each within its space and the interconnection limit."""
    site, pv, rows = scenario.site, scenario.pv, scenario.rows_of_sources
    label = "PV, main array (kW)" if scenario.arrays else "PV (kW)"
    sizes = {"pv": Size.of(pv.size_range(), "pv", "kw", label, existing=pv.existing_kw)}
    spaces = {"pv": site.space_m2}
    for section, row in rows.items():
        limits = row.size_range() if pv.offered or not isinstance(row, Array) else (0, 0)
        sizes[section] = Size.of(
            limits, section, "kw", f"{row.name} (kW)", existing=row.existing_kw
        )
        spaces[section] = row.space_m2 if isinstance(row, Array) else None
    taken_kw = sum(size.existing + size.least for size in sizes.values())
    for section, size in sizes.items():
        limits_kw = {}
        if space := spaces[section]:
            land_kw = space[1] / M2_PER_ACRE / pv.acres_per_kw
            limits_kw["the roof and land"] = round(space[0] * pv.roof_kw_per_m2 + land_kw, 9)
        if site.interconnection_limit_kw is not None:
            left_kw = site.interconnection_limit_kw - taken_kw + size.least
            limits_kw["the interconnection limit"] = max(left_kw, 0)
        for limit, kw in limits_kw.items():
            if size.least > kw * (1 + 1e-9):
                raise InputError.at(
                    size.key("fixed" if size.fixed else "min"),
                    f"is {size.least:,g}, but only {kw:,.1f} kW fits {limit}",
                )
        most = max(min([size.most, *limits_kw.values()]), size.least)
        sizes[section] = replace(size, most=most, endless=1e4)
    return sizes


def _useful(size: Size, inputs: EquipmentInputs, scenario: Scenario, site: SiteYear) -> Size:
    """A default never rules out all that the limits allow."""
    if size.fixed:
        return size
    if inputs.smallest_useful_kw is not None:
        return replace(size, smallest=inputs.smallest_useful_kw)
    if scenario.conventions.any_size or size.step or size.least:
        return size
    usual_kw = max(USEFUL_SHARE_OF_PEAK * float(site.load_kw.max()), USEFUL_KW)
    return replace(size, smallest=min(usual_kw, size.most))


def _pv(
    scenario: Scenario,
    site: SiteYear,
    size: Size,
    kw_per_kw: Floats,
    levelised_by: Finance,
    notes: list[Note],
) -> Source:
    """The likely array makes half the site's use."""
    pv = scenario.pv
    likely_kw = float(
        np.clip(0.5 * site.load_kw.mean() / PV_CAPACITY_FACTOR, size.least, size.most)
    )
    cost, om = size_class(pv, likely_kw) if scenario.currency == USD else (0, 0)
    prices = PriceCurve(cost)
    if pv.prices or (cost and not scenario.conventions.one_pv_price):
        prices = price_curve(pv)
    elif pv.cost_per_kw is None and pv.all_in_price is None and likely_kw:
        notes.append(
            warning(
                "default_pv_price",
                f"PV is priced at ${cost:,.0f} a kW, REopt's default for about {likely_kw:,.0f} "
                "kW; set pv.cost_per_kw from a quote.",
                "pv.cost_per_kw",
            )
        )
    source = Source("pv", "PV", (size,), kw_per_kw, 1, 1, pv.can_curtail, prices, om, likely_kw)
    return _aged(source, pv.degradation_per_year, scenario, site, levelised_by)


def _aged(
    source: Source, loss_per_year: float, scenario: Scenario, site: SiteYear, finance: Finance
) -> Source:
    """With its output as a share of that when new: with the grid up, and in outages.

    No rate of discount or escalation may bear on an outage. So a battery that must get its backup
    from PV alone has that age of PV all year.
    """
    pv, resilience = scenario.pv, scenario.resilience
    with_grid = in_outages = levelised(-loss_per_year, finance)
    if not scenario.conventions.levelised_pv_in_outages:
        age = finance.years / 2 if pv.outage_age_years is None else pv.outage_age_years
        in_outages = float((1 - loss_per_year) ** age)
        must_survive = (
            scenario.outage.hours or resilience.has_requirement or scenario.schedule.has_outages
        )
        if must_survive and not scenario.battery.can_grid_charge:
            with_grid = in_outages
    aged = np.where(site.grid_is_up, with_grid, in_outages)
    return replace(source, aged=aged, aged_in_outages=in_outages)


def levelised(growth_per_year: float, finance: Finance) -> float:
    """kWh over the years as a multiple of the first year's, each weighed by its present worth."""
    value = escalated(1, finance.electricity_escalation, finance.years)
    multiple = (1 + growth_per_year) ** np.arange(-1.0, finance.years)
    return float(npv(finance.discount_rate, value * multiple) / npv(finance.discount_rate, value))


def _battery(scenario: Scenario, site: SiteYear) -> Store:
    battery = scenario.battery
    power, energy = (
        Size.of(battery.size_range(unit), "battery", unit, label, endless=endless)
        for unit, label, endless in (
            ("kw", "Battery power (kW)", 1e3),
            ("kwh", "Battery energy (kWh)", 1e4),
        )
    )
    least, most = battery.min_hours or 0, battery.max_hours or np.inf
    if battery.unit_kw and battery.unit_kwh:
        least = most = battery.unit_kwh / battery.unit_kw
        power, energy = replace(power, step=battery.unit_kw), replace(energy, step=battery.unit_kwh)
    elif battery.min_hours is None and not scenario.conventions.any_size:
        # A default must not contradict sizes that were given.
        is_open = not (power.least or np.isfinite(energy.most))
        least = min(SHORTEST_HOURS, most) if is_open else 0
    if not (power.least or energy.least) and not (power.most and energy.most):
        power, energy = replace(power, most=0), replace(energy, most=0)
    if not power.fixed and (not energy.least or battery.smallest_useful_kw is not None):
        power = _useful(power, battery, scenario, site)
    is_small_site = SENSIBLE_HOURS * site.load_kw.mean() < LARGE_KWH
    if is_priced_by_size(battery) and is_small_site and not _may_need_more(scenario):
        # This spares the search the price of a large battery.
        energy = replace(energy, ceiling=LARGE_KWH)
    age = battery.age_years
    if age is None:
        lives = cell_lives(battery, scenario.finance.years)
        # The mean age of the cells in service, over the years of the analysis.
        age = float(lives @ lives / 2 / lives.sum())
    return Store(
        "battery", "Battery", (power, energy), battery, scenario.conventions, age, (least, most)
    )


def _may_need_more(scenario: Scenario) -> bool:
    """Whether a battery of more than some days' use could be wanted."""
    resilience, battery = scenario.resilience, scenario.battery
    required = scenario.outage.hours or resilience.has_requirement or resilience.kinds
    is_paid = battery.can_export or scenario.income or scenario.demand_response
    is_led = scenario.objective.jobs or battery.size_range()[0] or battery.size_range("kwh")[0]
    return bool(required or scenario.schedule.has_outages or is_paid or is_led)


def cell_lives(battery: Battery, years: int) -> Floats:
    """How long each set of cells serves. They are replaced only where that has a price."""
    replaced = np.arange(battery.replacement_year, years, battery.replacement_year)
    if not (battery.replacement_per_kwh or battery.replacement_fixed_cost):
        replaced = replaced[:0]
    return np.diff([0.0, *(replaced if battery.replacement_repeats else replaced[:1]), years])


def _generator(scenario: Scenario, site: SiteYear) -> FuelGenerator:
    inputs = scenario.generator
    more = {"existing": inputs.existing_kw, "step": inputs.unit_kw or 0}
    size = Size.of(inputs.size_range(), "generator", "kw", "Generator (kW)", **more)
    size = _useful(size, inputs, scenario, site)
    return FuelGenerator("generator", "Generator", (size,), inputs)
