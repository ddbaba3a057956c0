"""The cheapest limits on purchases to raise, by a small linear program on the forecast.

This is the receding-horizon step of the model predictive control.
"""

import math
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from paywatt.arrays import Floats, Ints
from paywatt.simulation.compiling import compilable
from paywatt.simulation.control.demand_limits import DemandLimits, Interval
from paywatt.simulation.control.outlook import Lead, caution_kw
from paywatt.simulation.control.plant import Plant

CHARGE, DISCHARGE, STORED, BOUGHT, SOLD, GENERATED, UNSERVED = range(BLOCKS := 7)
LIKE_DAY_SHARE = 0.7
"""Of the days left in a month, this share is taken to be like the day ahead."""
UNSERVED_MULTIPLE = 100


class Plan(NamedTuple):
    """The numbers of one program. Its columns are a block of each kind with one for each lead, and
    then the peaks of the `windows` that the day ahead touches. `_program` gives its rows."""

    windows: Ints
    hours: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats


@compilable
def plan_for(
    plant: Plant,
    leads: list[Lead],
    limits: DemandLimits,
    metered_kw: Floats,
    interval: Interval,
    width: int,
    days_left: float,
) -> Plan:
    """It goes back to the start of the metering interval, whose `width` steps count only by their
    mean. `metered_kw` is by cell."""
    now, count, like_days = leads[0], len(leads), max(LIKE_DAY_SHARE * days_left, 1.0)
    windows = _windows_ahead(leads, limits)
    hours, mean_kw = np.empty(count), interval.net_kw / width
    cheapest, dearest, all_rates = math.inf, 0.0, 0.0
    for number, lead in enumerate(leads):
        hours[number] = lead.hours + (0.0 if number else interval.hours)
        cheapest, dearest = min(cheapest, lead.buy), max(dearest, abs(lead.buy * hours[number]))
        if number < width - interval.steps:
            mean_kw += (lead.net_kw + caution_kw(now, lead, metered_kw[now.cell])) / width

    size, rows = BLOCKS * count + windows.size, (2 + windows.size) * count
    cost, lower, upper = np.zeros(size), np.zeros(size), np.zeros(size)
    row_lower, row_upper = np.zeros(rows), np.zeros(rows)
    for place, window in enumerate(windows):
        peak = BLOCKS * count + place
        cost[peak], lower[peak] = limits.rate_per_kw[window], limits.peak_kw[window]
        upper[peak] = math.inf
        all_rates += cost[peak]
        for number, lead in enumerate(leads):
            row = (2 + place) * count + number
            row_lower[row] = -math.inf
            row_upper[row] = 0.0 if limits.lies_in[lead.cell, window] else math.inf
    for number, lead in enumerate(leads):
        margin_kw, weight = caution_kw(now, lead, metered_kw[now.cell]), hours[number] * like_days
        net_kw = mean_kw if number < width - interval.steps else lead.net_kw + margin_kw
        row_lower[number] = row_upper[number] = net_kw
        payment = lead.payment * hours[number]
        discharge_kw = min(lead.most_discharge_kw + margin_kw, plant.battery_kw)
        supply_kw = metered_kw[-1] if lead.is_down else plant.import_limit_kw
        may_fall_short = lead.is_down or plant.import_limit_kw < math.inf
        unserved_cost = UNSERVED_MULTIPLE * (all_rates + dearest * like_days)
        for block, price, most in (
            (CHARGE, payment, lead.most_charge_kw),
            (DISCHARGE, plant.wear_per_kwh * weight - payment, discharge_kw),
            (STORED, 0.0, plant.full_kwh),
            (BOUGHT, lead.buy * weight, supply_kw),
            (SOLD, -min(lead.sell, lead.buy) * weight, math.inf),
            (GENERATED, plant.fuel_per_kwh * weight, lead.generator_kw),
            (UNSERVED, unserved_cost, math.inf if may_fall_short else 0.0),
        ):
            cost[block * count + number], upper[block * count + number] = price, most
        lower[STORED * count + number] = min(lead.kept_kwh, interval.stored_kwh)
    cost[STORED * count + count - 1] = -cheapest * plant.discharge_efficiency * like_days
    row_lower[count] = row_upper[count] = interval.stored_kwh
    return Plan(windows, hours, cost, lower, upper, row_lower, row_upper)


@compilable
def _windows_ahead(leads: list[Lead], limits: DemandLimits) -> Ints:
    windows, count = np.empty(limits.peak_kw.size, np.intp), 0
    for window in range(windows.size):
        for lead in leads:
            if limits.lies_in[lead.cell, window]:
                windows[count] = window
                count += 1
                break
    return windows[:count]


class Planner:
    """It keeps a solver for each shape of program, so that each solve starts from the last."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._solvers: dict[tuple[bytes, int], highspy.Highs] = {}

    def set_limits(self, plan: Plan, limits: DemandLimits) -> None:
        if not plan.windows.size:
            return
        shape = plan.hours.round(2).tobytes(), plan.windows.size
        if shape not in self._solvers:
            self._solvers[shape] = _program(self._plant, plan.hours, plan.windows.size)
        solver = self._solvers[shape]
        columns = np.arange(plan.cost.size, dtype=np.int32)
        rows = np.arange(plan.row_upper.size, dtype=np.int32)
        solver.changeColsCost(columns.size, columns, plan.cost)
        solver.changeColsBounds(columns.size, columns, plan.lower, plan.upper)
        solver.changeRowsBounds(rows.size, rows, plan.row_lower, plan.row_upper)
        solver.run()
        if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            limits.planned_kw[plan.windows] = solver.getSolution().col_value[-plan.windows.size :]


def _program(plant: Plant, hours: Floats, windows: int) -> highspy.Highs:
    """Its rows are the balance, the state of charge, and each window's limit on each step."""
    one, none = np.eye(hours.size), np.zeros((hours.size, hours.size))
    balance = [-one, one, none, one, -one, one, one]
    gains = -one * hours * plant.charge_efficiency, one * hours / plant.discharge_efficiency
    charge = [*gains, one - np.eye(hours.size, k=-1), *[none] * 4]
    limited = np.hstack([one if block == BOUGHT else none for block in range(BLOCKS)])
    limits = np.r_[np.zeros((2 * hours.size, windows)), -np.eye(windows).repeat(hours.size, axis=0)]
    matrix = sparse.csr_array(
        np.c_[np.vstack([np.hstack(balance), np.hstack(charge), *[limited] * windows]), limits]
    )
    solver = highspy.Highs()
    for name, value in {
        "output_flag": False,
        "presolve": "off",
        "simplex_scale_strategy": 0,
        "simplex_dual_edge_weight_strategy": 0,
    }.items():
        solver.setOptionValue(name, value)
    rows, size = matrix.shape
    solver.addVars(size, np.zeros(size), np.zeros(size))
    solver.addRows(
        rows, np.zeros(rows), np.zeros(rows), matrix.nnz, matrix.indptr, matrix.indices, matrix.data
    )
    return solver
