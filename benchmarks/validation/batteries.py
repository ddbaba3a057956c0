"""SAM's controllers on our battery, and our fade beside SAM's."""

from contextlib import redirect_stdout
from copy import deepcopy

import numpy as np

import paywatt
from benchmarks.control_sites import measured_sites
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


def sam_savings(result, record, dispatch, forecast):
    """With our battery's aged capacity and window, and no further fade. Our engine bills it.

    SAM is given the tariff as a URDB `record`.
    """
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
    # The converter changes its argument, and prints a notice about any ratchet.
    with redirect_stdout(None):
        rates = URDBv8_to_ElectricityRates(deepcopy(record))
    if rates["ur_enable_billing_demand"]:
        # It leaves out the month's own peak, and SAM's default is another building's past year.
        shares = rates["ur_billing_demand_lookback_percentages"]
        rates["ur_billing_demand_lookback_percentages"] = [[share, 1] for share, _ in shares]
        rates["ur_yearzero_usage_peaks"] = [0] * 12
    sell = case.scenario.tariff.export_rate_per_kwh
    rates["ur_ec_tou_mat"] = [[*row[:5], sell] for row in rates["ur_ec_tou_mat"]]
    # SAM runs a third faster without its default's unused hourly prices.
    unused = {"ur_ts_buy_rate": [0], "ur_ts_sell_rate": [0]}
    model.ElectricityRates.assign(rates | unused | {"ur_metering_option": 2})
    timeline = case.site.timeline
    # SAM's year starts on a Monday, so where weekends differ, the load is moved to the nearest one.
    has_weekends = rates["ur_ec_sched_weekday"] != rates["ur_ec_sched_weekend"]
    days_late = (timeline.start.weekday() + 3) % 7 - 3 if has_weekends else 0
    steps_late = days_late * 24 * timeline.steps_per_hour
    model.Load.load = np.roll(load_kw, steps_late).tolist()
    model.Load.crit_load = [0] * load_kw.size
    model.SystemOutput.gen = np.roll(pv_kw, steps_late).tolist()
    model.execute(0)
    net_kw = load_kw - pv_kw - np.roll(model.Outputs.batt_power, -steps_late)
    metered = Metered.of(np.maximum(net_kw, 0), np.maximum(-net_kw, 0), timeline.hours_per_step)
    return result.realistic.workings.bill_without_battery - bill_year(case.rates, metered).total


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
