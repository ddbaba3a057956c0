"""The limits on purchases that the demand charges call for.

A month's limits start at nothing. What has been bought once in a window is free from then on. Where
the battery cannot hold a limit, or holding it forgoes more than it saves, a small linear program
on the forecast finds the cheapest ones to raise. This is the receding-horizon step of the model
predictive control.
"""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from paywatt.arrays import Bools, Floats, Ints
from paywatt.simulation.control.outlook import Outlook
from paywatt.simulation.control.plant import Plant, Window, Year

CHARGE, DISCHARGE, STORED, BOUGHT, SOLD, GENERATED, UNSERVED = range(BLOCKS := 7)
LIKE_DAY_SHARE = 0.7
"""Of the days left in a month, this share is taken to be like the day ahead."""
UNSERVED_MULTIPLE = 100


def cells_of(windows: tuple[Window, ...], steps: int) -> tuple[Ints, Bools]:
    """Steps that lie in the same windows share a cell. Returns each step's, and for each cell
    whether it lies in each window; one more cell, in none, is for a grid that is down."""
    cell = np.zeros(steps, dtype=np.intp)
    for window in windows:
        cell[window.steps] += cell.max() + 1
        cell = np.unique(cell, return_inverse=True)[1]
    lies_in = np.zeros((cell.max() + 2, len(windows)), dtype=bool)
    for index, window in enumerate(windows):
        lies_in[cell[window.steps], index] = True
    return cell, lies_in


@dataclass(eq=False)
class DemandLimits:
    """`peak_kw` is what each window has metered, and `planned_kw` what it is expected to."""

    plant: Plant
    year: Year
    lies_in: Bools

    def __post_init__(self) -> None:
        windows = self.year.windows
        self.peak_kw, self.planned_kw = np.zeros((2, len(windows)))
        self.island_kw = self.plant.island_generator_kw
        self._rates = np.array([window.rate_per_kw for window in windows])
        self._interval_kw: list[float] = []
        self._solvers: dict[tuple[int, int], highspy.Highs] = {}

    def by_cell(self, planned: bool = True) -> Floats:
        kw = np.maximum(self.peak_kw, self.planned_kw) if planned else self.peak_kw
        limit_kw = np.where(self.lies_in, kw, np.inf).min(
            axis=1, initial=self.plant.import_limit_kw
        )
        limit_kw[-1] = self.island_kw
        return np.asarray(limit_kw)

    def allowed_kw(self, limit_kw: float) -> float:
        """What this step may buy, if the mean over its metering interval is to be within a limit.

        What earlier steps left unused may all be used now. What they overran is made up evenly.
        """
        if not self._interval_kw or limit_kw == np.inf:
            return limit_kw
        unused_kw = limit_kw * len(self._interval_kw) - sum(self._interval_kw)
        steps_left = self.year.steps_per_interval - len(self._interval_kw)
        allowed_kw = limit_kw + min(unused_kw / steps_left, 0) + max(unused_kw, 0)
        return min(max(allowed_kw, 0), self.plant.import_limit_kw)

    def meter(self, bought_kw: float) -> float:
        """Take one step's purchase. Returns the interval's demand at its end, and before that 0."""
        self._interval_kw.append(bought_kw)
        if len(self._interval_kw) < self.year.steps_per_interval:
            return 0.0
        demand_kw = sum(self._interval_kw) / len(self._interval_kw)
        self._interval_kw.clear()
        return demand_kw

    def _as_metered(self, outlook: Outlook, row: int, net_kw: Floats) -> tuple[Floats, Floats]:
        """The net load and the hours of each lead, taken back to the start of the metering
        interval. Its steps count only by their mean."""
        hours, width = outlook.hours[row].copy(), self.year.steps_per_interval
        if width == 1:
            return net_kw, hours
        past = slice(row - row % width, row)
        is_left = np.arange(hours.size) < width - row % width
        hours[0] += outlook.hours[past, 0].sum()
        mean_kw = (outlook.net_kw[past, 0].sum() + net_kw[is_left].sum()) / width
        return np.where(is_left, mean_kw, net_kw), hours

    def record(self, cell: int, demand_kw: float) -> None:
        np.maximum(self.peak_kw, demand_kw * self.lies_in[cell], out=self.peak_kw)

    def start_month(self, month: int) -> None:
        """A ratchet makes a share of the peaks so far free."""
        ratcheted = [
            (index, window.month)
            for index, window in enumerate(self.year.windows)
            if window.is_ratcheted
        ]
        free_kw = max(
            (
                self.year.ratchet[month, billed_in] * self.peak_kw[index]
                for index, billed_in in ratcheted
            ),
            default=0,
        )
        self.peak_kw[[index for index, billed_in in ratcheted if billed_in == month]] = free_kw

    def plan(self, outlook: Outlook, row: int, stored_kwh: float, days_left: float) -> None:
        """`stored_kwh` is the charge at the start of this metering interval."""
        plant, cell = self.plant, outlook.cell[row]
        lies_in = self.lies_in[cell]
        windows = np.flatnonzero(lies_in.any(axis=0))
        if not windows.size:
            return
        count, is_down = cell.size, cell == len(self.lies_in) - 1
        buy, rates = outlook.buy[row], self._rates[windows]
        [caution_kw] = outlook.caution_kw(slice(row, row + 1), self.by_cell(planned=False))
        net_kw, hours = self._as_metered(outlook, row, outlook.net_kw[row] + caution_kw)
        weight = hours * max(LIKE_DAY_SHARE * days_left, 1)
        dearest = UNSERVED_MULTIPLE * (rates.sum() + np.abs(buy * weight).max())

        cost, lower, upper = np.zeros((3, BLOCKS, count))
        cost[BOUGHT], cost[SOLD] = buy * weight, -np.minimum(outlook.sell[row], buy) * weight
        cost[CHARGE] = outlook.payment[row] * hours
        cost[DISCHARGE] = plant.wear_per_kwh * weight - cost[CHARGE]
        cost[STORED, -1] = -buy.min() * plant.discharge_efficiency * weight[-1] / hours[-1]
        cost[GENERATED], cost[UNSERVED] = plant.fuel_per_kwh * weight, dearest
        lower[STORED] = np.minimum(outlook.kept_kwh[row], stored_kwh)
        upper[CHARGE] = outlook.most_charge_kw[row]
        upper[DISCHARGE] = np.minimum(outlook.most_discharge_kw[row] + caution_kw, plant.battery_kw)
        upper[STORED], upper[GENERATED] = plant.full_kwh, outlook.generator_kw[row]
        upper[BOUGHT], upper[SOLD] = (
            np.where(is_down, self.island_kw, plant.import_limit_kw),
            np.inf,
        )
        upper[UNSERVED] = np.where(is_down | np.isfinite(plant.import_limit_kw), np.inf, 0)
        equal, limited = np.zeros(2 * count), np.where(lies_in[:, windows].T.ravel(), 0, np.inf)
        equal[:count], equal[count] = net_kw, stored_kwh

        def joined(*parts: Floats) -> Floats:
            return np.concatenate(parts, axis=None)

        solver, peak_kw = self._solver(hours, windows.size), self.peak_kw[windows]
        columns = np.arange(cost.size + windows.size, dtype=np.int32)
        rows = np.arange(equal.size + limited.size, dtype=np.int32)
        solver.changeColsCost(columns.size, columns, joined(cost, rates))
        solver.changeColsBounds(
            columns.size, columns, joined(lower, peak_kw), joined(upper, peak_kw + np.inf)
        )
        unlimited = np.full(limited.size, -np.inf)
        solver.changeRowsBounds(rows.size, rows, joined(equal, unlimited), joined(equal, limited))
        solver.run()
        if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            self.planned_kw[windows] = solver.getSolution().col_value[cost.size :]

    def _solver(self, hours: Floats, windows: int) -> highspy.Highs:
        """One for each shape of program, so that each solve starts from the last one's answer."""
        key = hash(hours.round(2).tobytes()), windows
        if key not in self._solvers:
            self._solvers[key] = _program(self.plant, hours, windows)
        return self._solvers[key]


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
