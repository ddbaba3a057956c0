"""The same sizing problem written separately in PyPSA, with every outage's hours spelled out.

It shares only the prepared series and the life-cycle price of each unit.
"""

import logging
import warnings
from collections import Counter

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from paywatt.site.ledger import Ledger


def lifecycle_cost(case):
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    unit_costs = Counter({key.name: cost for key, cost in Ledger(case).unit_costs.items()})
    battery, [sun] = case.scenario.battery, case.sources.values()
    hours, into, out_of = (
        case.site.timeline.hours_per_step,
        battery.charge_efficiency,
        battery.discharge_efficiency,
    )

    def bought(size):
        return {"capital_cost": unit_costs[f"{size}_new"] + unit_costs[f"{size}_total"]}

    network = pypsa.Network()
    network.set_snapshots(pd.RangeIndex(case.site.timeline.steps))
    network.snapshot_weightings = network.snapshot_weightings * hours
    network.add("Bus", ["site", "cells"])
    network.add("Load", "building", bus="site", p_set=case.site.demand_kw)
    price = case.rates.first_price_per_kwh * unit_costs["energy_charges"]
    network.add(
        "Generator",
        "grid",
        bus="site",
        p_nom=1e6,
        p_max_pu=case.site.grid_is_up * 1.0,
        marginal_cost=price,
    )
    network.add(
        "Generator",
        "pv",
        bus="site",
        p_nom_extendable=True,
        p_max_pu=sun,
        **bought("pv_kw"),
    )
    if case.scenario.generator.offered:
        running = {
            "p_max_pu": 1 - case.site.grid_is_up * 1.0,
            "marginal_cost": unit_costs["generator_kwh"],
        }
        network.add(
            "Generator",
            "diesel",
            bus="site",
            p_nom_extendable=True,
            **running,
            **bought("generator_kw"),
        )
    limits = {"e_nom_extendable": True, "e_cyclic": True, "e_min_pu": battery.min_charge_fraction}
    network.add("Store", "battery", bus="cells", **limits, **bought("battery_kwh"))
    network.add("Link", "charge", bus0="site", bus1="cells", p_nom=1e6, efficiency=into)
    network.add("Link", "discharge", bus0="cells", bus1="site", p_nom=1e6, efficiency=out_of)

    model = network.optimize.create_model(include_objective_constant=False)
    power = model.add_variables(0, name="battery_kw")
    links = model["Link-p"]
    model.add_constraints(
        links.sel(name="charge", drop=True) + out_of * links.sel(name="discharge", drop=True)
        <= power
    )
    cost = model.objective.expression + bought("battery_kw")["capital_cost"] * power
    for index, charge in enumerate([*case.rates.monthly_demand, *case.rates.period_demand]):
        peak = model.add_variables(0, name=f"peak_{index}")
        model.add_constraints(model["Generator-p"].sel(name="grid", snapshot=charge.steps) <= peak)
        cost += charge.tiers.first_rate * unit_costs["energy_charges"] * peak
    for risk in case.risks:
        cost += (
            risk.events.per_year.item()
            * (unit_costs["lost_kwh"] or case.outage_cost.value_per_kwh * unit_costs["outage_cost"])
            * _worst_unserved_kwh(model, case, risk.events, power)
        )
    model.add_objective(cost, overwrite=True)
    model.solve("highs", io_api="direct", output_flag=False, progress=False)
    return model.objective.value + case.rates.fixed_per_month.sum() * unit_costs["energy_charges"]


def _worst_unserved_kwh(model, case, events, power):
    battery = case.scenario.battery
    axes = [
        pd.RangeIndex(events.starts.size, name="start"),
        pd.RangeIndex(int(events.hours.item()), name="hour"),
    ]
    steps = (events.starts[:, None] + np.arange(int(events.hours.item()))) % 8760
    load, sun = (
        xr.DataArray(series[steps], axes)
        for series in (case.site.critical_kw, *case.island.source_kw_per_kw)
    )
    unserved, charge, discharge, stored = (
        model.add_variables(0, coords=axes, name=name)
        for name in ("unserved", "charge", "discharge", "stored")
    )
    before = xr.DataArray((events.starts - 1) % 8760, axes[:1])
    at_start = model["Store-e"].sel(name="battery", drop=True).isel(snapshot=before, drop=True)
    change = stored - battery.charge_efficiency * charge + discharge / battery.discharge_efficiency
    model.add_constraints(change.isel(hour=0) == at_start)
    model.add_constraints((change - stored.shift(hour=1)).isel(hour=slice(1, None)) == 0)
    model.add_constraints(
        unserved + discharge - charge + sun * model["Generator-p_nom"].sel(name="pv", drop=True)
        >= load
    )
    model.add_constraints(charge + discharge <= power)
    model.add_constraints(stored <= model["Store-e_nom"].sel(name="battery", drop=True))
    worst = model.add_variables(0, name="worst")
    model.add_constraints(unserved.sum("hour") <= worst)
    return worst
