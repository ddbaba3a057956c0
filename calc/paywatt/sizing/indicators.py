"""A design's yearly quantities, and Farthing's returns."""

import math
from collections.abc import Mapping
from typing import get_args

import numpy as np

from paywatt.equipment.catalogue import cell_lives
from paywatt.inputs.generator import Fuel
from paywatt.inputs.units import LITRES_PER_GALLON
from paywatt.site.design import Sizes
from paywatt.sizing.valuation import Appraisal


def indicators_of(appraisal: Appraisal, benefits: Mapping[str, float]) -> dict[str, float]:
    """The figures of `SizingResult.indicators`. `benefits` are the present values by account."""
    sizes = Sizes.of(appraisal.after.design.capacity.total)
    after, before, ledger = appraisal.after, appraisal.before, appraisal.ledger
    invested = -sum(
        ledger.present(flows) * ledger.after_tax(column)
        for column, flows in appraisal.table.items()
        if column.is_equipment_cost
    )
    case, flows = after.case, after.design.dispatch.equipment
    battery = flows["battery"]
    arrays = [source.name for source in case.sources if source.kind == "pv"]
    fuel = dict.fromkeys(get_args(Fuel), 0.0)
    fuel[case.scenario.generator.fuel] = float(case.fuel(after.operation))
    # With no battery, the figures for each kWh of it are undefined.
    new_kwh = sizes.battery_kwh or math.nan
    cycled_kwh = case.site.kwh(battery.delivered_kw)
    oldest = cell_lives(case.battery.inputs, case.scenario.finance.years).max()
    moved_kwh = float(np.abs(battery.stored_kwh - battery.stored_before_kwh).sum())
    return {
        "pv_kwh_per_year": sum(map(after.produced_kwh, arrays)),
        "pv_curtailed_kwh_per_year": float(
            sum(case.site.planned_kwh(flows[name].curtailed_kw) for name in arrays)
        ),
        "diesel_gallons_per_year": fuel["diesel"],
        "diesel_litres_per_year": fuel["diesel"] * LITRES_PER_GALLON,
        "lost_kwh_per_year_before": float(before.outages.totals.unserved_kwh),
        "lost_kwh_per_year_after": float(after.outages.totals.unserved_kwh),
        "battery_mileage": moved_kwh / (sizes.battery_kwh or math.inf),
        "climate_roi": benefits["climate"] / invested if invested > 0 else math.nan,
        "health_roi": benefits["health"] / invested if invested > 0 else math.nan,
        "outage_loss_per_year_before": before.loss_per_year,
        "outage_loss_per_year_after": after.loss_per_year,
        "net_outage_benefit": benefits["outages"] - after.present_cost("islanding_upgrade"),
        "propane_gallons_per_year": fuel["propane"],
        "natural_gas_therms_per_year": fuel["natural_gas"],
        "battery_cycles_per_year": float(cycled_kwh / new_kwh),
        "battery_capacity_fraction": after.design.capacity.total[case.battery.held] / new_kwh,
        "battery_last_capacity_fraction": float(
            np.maximum(case.battery.aged_kwh(new_kwh, cycled_kwh, oldest) / new_kwh, 0)
        ),
        "battery_export_kwh_per_year": float(case.site.kwh(battery.export_kw)),
        "event_kwh_per_year": float(
            sum(
                programme.delivered_kwh(case.site, after.design.dispatch)
                for programme in case.programmes
            )
        ),
    }
