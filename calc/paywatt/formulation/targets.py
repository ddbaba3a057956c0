"""Caps on CO2 and on unserved load, and a floor on renewable energy."""

from dataclasses import dataclass

from paywatt.equipment.operation import Operation
from paywatt.optimization.expression import Expr
from paywatt.site.case import Case

CO2_UNIT = "tonnes of CO2 a year"
TONNES_PER_KWH = 5e-4
"""A typical grid's CO2, to put a cap on the scale of the other constraints."""


@dataclass(frozen=True, eq=False)
class Target:
    """A requirement that `excess`, in `unit`, be at most zero. `per_kwh` is its size in a kWh."""

    key: str
    excess: Expr
    unit: str
    per_kwh: float


def targets(case: Case, operation: Operation, usual_co2_tonnes: float) -> list[Target]:
    """`usual_co2_tonnes` is a year's mean when nothing is bought."""
    if case.does_nothing:
        return []
    emissions, co2, site = case.scenario.emissions, case.emission_rates[0], case.site
    dispatch = operation.dispatch
    caps = {"max_co2_tonnes_per_year": emissions.max_co2_tonnes_per_year}
    if (cut := emissions.min_co2_reduction_fraction) is not None:
        caps["min_co2_reduction_fraction"] = (1 - cut) * usual_co2_tonnes
    found = []
    for key, cap in caps.items():
        if cap is not None:
            grid = case.from_the_grid(operation, co2.grid_tonnes_per_kwh * co2.mean_year_factor)
            tonnes = grid + case.fuel(operation) * co2.tonnes_per_unit_of_fuel
            found.append(Target(f"emissions.{key}", tonnes - cap, CO2_UNIT, TONNES_PER_KWH))
    if (share := emissions.min_renewable_fraction) is not None:
        renewable_kw = (
            dispatch.export_kw if emissions.count_exports else Expr.zeros(site.timeline.steps)
        )
        for item in case.equipment:
            if not item.fuel_per_kwh:
                flows = dispatch.equipment[item.name]
                renewable_kw += flows.output_kw - flows.charge_kw
        lacking = site.kwh(share * site.demand_kw - renewable_kw)
        found.append(Target("emissions.min_renewable_fraction", lacking, "kWh a year", 1))
    if 0 < (most := case.max_unserved_fraction) < 1:
        beyond = site.planned_kwh(
            dispatch.unserved_kw - most * site.demand_kw, site.known.scheduled
        )
        found.append(Target("schedule.max_unserved_fraction", beyond, "kWh a year", 1))
    return found
