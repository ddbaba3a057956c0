"""Our controller and our fade, beside SAM's."""

import json

import numpy as np

import paywatt
from benchmarks.control_sites import TUNED_ON, measured_sites, site
from benchmarks.reference import tariff_file
from paywatt.inputs.battery import Battery
from paywatt.tariff.billing import bill_year
from paywatt.tariff.netting import Metered

SAM_CONTROLLERS = {
    "Peak shaving, day before": (0, 1),
    "Peak shaving, perfect day": (0, 0),
    "Retail rate, day before": (4, 1),
    "Retail rate, perfect day": (4, 0),
}
"""Its dispatch and forecast choices."""


def sam_battery(kw, kwh, years=1):
    from PySAM import Battery as SamBattery
    from PySAM import BatteryTools

    model = SamBattery.default("CustomGenerationBatteryCommercial")
    BatteryTools.battery_model_sizing(model, kw, kwh, 500, size_by_ac_not_dc=False, tol=1)
    model.Lifetime.assign({"analysis_period": years, "system_use_lifetime_output": 1})
    model.BatterySystem.assign({"batt_replacement_option": 0, "batt_power_discharge_max_kwac": kw})
    model.BatteryDispatch.assign(
        {
            "batt_dispatch_auto_can_gridcharge": 1,
            "batt_dispatch_charge_only_system_exceeds_load": 0,
            "batt_cycle_cost_choice": 1,
            "batt_cycle_cost": [0],
        }
    )
    return model


def sam_savings(result, label, dispatch, forecast):
    """With our battery's aged capacity and window, and no further fade. Our engine bills it."""
    from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates

    case, capacity = result.workings.case, result.design.capacity.total
    load_kw, pv_kw = case.site.load_kw, result.realistic.workings.controlled.year.source_kw
    model = sam_battery(capacity["battery_kw"], capacity["battery_held_kwh"])
    model.BatteryCell.assign(
        {
            "batt_minimum_SOC": 100 * case.battery.inputs.min_charge_fraction,
            "batt_maximum_SOC": 100,
            "batt_calendar_choice": 0,
            "batt_lifetime_matrix": [[depth, n, 100] for depth in (20, 100) for n in (0, 1e4)],
            "cap_vs_temp": [[-20, 100], [60, 100]],
        }
    )
    model.BatteryDispatch.assign(
        {
            "batt_dispatch_choice": dispatch,
            "batt_dispatch_load_forecast_choice": forecast,
            "batt_dispatch_wf_forecast_choice": forecast,
        }
    )
    record = json.loads(tariff_file(label).read_text())
    rates = URDBv8_to_ElectricityRates(record.get("items", [record])[0])
    sell = case.scenario.tariff.export_rate_per_kwh
    rates["ur_ec_tou_mat"] = [[*row[:5], sell] for row in rates["ur_ec_tou_mat"]]
    model.ElectricityRates.assign(rates | {"ur_metering_option": 2})
    model.Load.assign({"load": load_kw.tolist(), "crit_load": [0] * load_kw.size})
    model.SystemOutput.gen = pv_kw.tolist()
    model.execute(0)
    net_kw = load_kw - pv_kw - np.array(model.Outputs.batt_power)
    metered = Metered.of(np.maximum(net_kw, 0), np.maximum(-net_kw, 0), 1.0)
    return result.realistic.workings.bill_without_battery - bill_year(case.rates, metered).total


def shares_kept():
    """A row a site: the optimum's savings, then the share that each controller keeps."""
    none = {"control.load_forecast_error": 1, "control.solar_forecast_error": 1}
    for name, scenario, label in measured_sites():
        result = paywatt.run(scenario)
        best = result.realistic.battery_savings / result.realistic.share_kept
        ours = [result, paywatt.value(result.design, none)]
        yield (
            name,
            best,
            *(result.realistic.share_kept for result in ours),
            *(
                sam_savings(result, label, *controller) / best
                for controller in SAM_CONTROLLERS.values()
            ),
        )


def share_kept_where_tuned():
    return np.mean(
        [paywatt.run(site(*described)).realistic.share_kept for described in TUNED_ON.values()]
    )


SAM_CELLS = {
    "SAM, calendar and cycle": ("LFPGraphite", 0),
    "SAM, NMC (Smith and others)": ("NMCGraphite", 1),
}
AGES = (5, 10, 15, 20)


def sam_capacity(cell, life_model, cycles_a_day):
    """At each of the ages, at 25 °C. It goes from 95% to 15% each evening, or stands at 95%."""
    from PySAM import BatteryStateful

    model = BatteryStateful.default(cell)
    model.ParamsCell.assign(
        {"life_model": life_model, "initial_SOC": 95, "minimum_SOC": 15, "maximum_SOC": 95}
    )
    model.ParamsPack.assign({"T_room_init": 25, "replacement_option": 0})
    model.Controls.assign({"control_mode": 1, "dt_hr": 1, "input_power": 0})
    model.setup()
    kw, discharged_kwh, found = model.ParamsPack.nominal_energy / 4, 0.0, []
    for hour in range(8760 * AGES[-1]):
        clock = hour % 24
        model.Controls.input_power = kw * ((17 <= clock < 21) * cycles_a_day - (9 <= clock < 14))
        model.execute(0)
        discharged_kwh += max(model.StatePack.P, 0)
        if (hour + 1) / 8760 in AGES:
            found.append((model.StateCell.q_relative / 100, discharged_kwh / (4 * kw)))
    return found


def capacities():
    """By use and model, the share of capacity at each age. Ours has the first cell's cycles."""
    battery = Battery()
    for use, cycles_a_day in (("A cycle a day", 1), ("Standing full", 0)):
        sam = {name: sam_capacity(*cells, cycles_a_day) for name, cells in SAM_CELLS.items()}
        ours = [
            1 - battery.fade_per_year * age - battery.fade_per_cycle * cycles
            for age, (_, cycles) in zip(AGES, sam["SAM, calendar and cycle"], strict=True)
        ]
        yield use, "paywatt", *ours
        yield from ((use, name, *(share for share, _ in by_year)) for name, by_year in sam.items())


def mean_age_error():
    """The school's bill savings at the mean age, over those of a run for each year of its life."""
    _, scenario, _ = next(measured_sites())
    scenario = scenario.updated({"control.simulate": False})
    result, finance = paywatt.run(scenario), scenario.finance
    ages = np.r_[:10, :15] + 0.5
    tried = [0.5, 4, 8, 11, 14.5]
    bills = [paywatt.run(scenario, {"battery.age_years": age}).bill_after.total for age in tried]
    worth = ((1 + finance.electricity_escalation) / (1 + finance.discount_rate)) ** np.arange(25)
    without = paywatt.value(result.design, {"control.simulate": True}).realistic.workings
    without = without.bill_without_battery
    by_year = without - np.interp(ages, tried, bills) @ worth / worth.sum()
    return (without - result.bill_after.total) / by_year - 1
