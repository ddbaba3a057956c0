"""The bill, as the optimizer sees it."""

from collections import defaultdict
from dataclasses import astuple, dataclass, replace

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.equipment.operation import Capacity, Dispatch
from paywatt.formulation.credits import CEILING, Credits, Settled
from paywatt.formulation.exports import Exports
from paywatt.optimization.expression import Expr
from paywatt.optimization.program import MONTH_HOURS, Program
from paywatt.site.case import Case
from paywatt.tariff.charges import Charge, Step


@dataclass(frozen=True, eq=False)
class ModelledBill:
    """`monthly` is money by line, before exports are settled; demand includes the ratchet.

    `tiers`, the charge beyond the first tier's rate, is approximate if tiers differ by period, or
    rise with kWh per kW. In the second case it may pay to overstate the peak: `loose_peaks`.
    `settled` has the year's energy charges less credit, its minimum and its sales.
    """

    monthly: dict[str, Expr]
    tiers: Expr
    settled: Settled
    exact_tiers: bool
    exact_credits: bool
    loose_peaks: bool

    @property
    def exact(self) -> bool:
        return self.exact_tiers and self.exact_credits

    @property
    def yearly(self) -> dict[str, Expr]:
        sums = {name: money.sum() for name, money in self.monthly.items()}
        credit, minimum = self.settled.energy_less_credit - sums["energy"], self.settled.minimum
        return sums | {"export_credit": credit, "ratchet": Expr.of(0), "minimum": minimum}


@dataclass(frozen=True, eq=False)
class _Tiered:
    """A bill's kWh or kW. It is at most `usual` + `extra`, and at least `least` - `relief`. The
    last of each pair needs a battery or a generator.

    Variables hold it in multiples of `unit`.
    """

    amount: Expr
    usual: float
    extra: Expr
    unit: float = 1
    least: float = 0
    relief: Expr | float = 0


def add_tariff(
    program: Program,
    case: Case,
    capacity: Capacity[Expr],
    dispatch: Dispatch[Expr],
    exports: Exports,
    bill_factor: float,
) -> ModelledBill:
    """`bill_factor` is the life-cycle cost of a dollar on each year's bill."""
    rates = case.rates
    tier_steps, exact = _energy_steps(case)
    charges = [*rates.demand_charges, *rates.coincident]
    peaks, month_peaks, ratchet_peaks = _peaks_of(
        program, case, dispatch.import_kw, charges, any(step.limit_per_kw for _, step in tier_steps)
    )

    charging_kw = sum((capacity.total[item.power.name] for item in case.stores), Expr.of(0))
    on_peaks: dict[str, list[tuple[int, Expr]]] = {"demand": [], "coincident": []}
    for position, charge in enumerate(charges):
        peak, usual_kw = peaks[position], case.site.load_kw[charge.steps].max()
        if charge in rates.ratcheted and (floors := _ratchets(case, charge)).size:
            peak = program.variables(f"billed_kw_{position}")
            program.at_most(
                "ratchet", ratchet_peaks[floors] * rates.ratchet[charge.month, floors], peak
            )
            setting_kw = [case.site.load_kw[steps].max(initial=0) for steps in rates.ratchet_steps]
            usual_kw = (rates.ratchet[charge.month] * setting_kw).max()
        dollars = peak * charge.tiers.first_rate
        for step in charge.tiers.steps:
            tiered = _Tiered(peak, usual_kw, charging_kw)
            dollars += _add_step(program, step, tiered, Expr.of(0), bill_factor)
        on_peaks["coincident" if charge in rates.coincident else "demand"].append(
            (charge.month, dollars)
        )

    credits = Credits(program, case, capacity, exports, bill_factor)
    netted = credits.netted(dispatch.import_kw)
    uses = _use_by_bill(case, capacity, dispatch, netted.kwh) if tier_steps else []
    if uses and not exports.may_net_meter:
        least_kwh, relief_kwh = _least_bought_kwh(case, capacity, dispatch)
        uses = [
            replace(use, least=least_kwh[index], relief=relief_kwh[index])
            for index, use in enumerate(uses)
        ]
    on_tiers = []
    for index, step in tier_steps:
        peak = month_peaks[index] if step.limit_per_kw else Expr.of(0)
        on_tiers.append((index, _add_step(program, step, uses[index], peak, bill_factor)))
    tiers = _by_month(on_tiers)[rates.bill_starts] * (1 / rates.tariff.billing_months)
    others = {name: _by_month(charged) for name, charged in on_peaks.items()}
    others["fixed"] = Expr.of(rates.fixed_per_month)
    return ModelledBill(
        {"energy": netted.first_tier + tiers + netted.non_bypassable, **others},
        tiers,
        credits.settle(netted, tiers, sum(others.values(), Expr.of(0))),
        exact_tiers=exact,
        exact_credits=credits.are_exact,
        loose_peaks=any(step.limit_per_kw and step.rise > 0 for _, step in tier_steps),
    )


def _by_month(charges: list[tuple[int, Expr]]) -> Expr:
    if not charges:
        return Expr.zeros(12)
    months, dollars = zip(*charges, strict=True)
    return Expr.stack(dollars).sum_by(months, 12)


def _use_by_bill(
    case: Case, capacity: Capacity[Expr], dispatch: Dispatch[Expr], month_kwh: Expr
) -> list[_Tiered]:
    """By the month in which the bill starts."""
    site, starts = case.site, case.rates.bill_starts
    month, use = starts[site.timeline.month], month_kwh.sum_by(starts, 12)
    usual_kwh = np.bincount(
        month,
        np.where(site.known.scheduled, site.demand_kw, site.load_kw * site.grid_is_up) * site.hours,
        12,
    )
    intake = Expr.zeros(12)
    for item, round_trip in case.stores.items():
        lost_kwh = dispatch.equipment[item.name].charge_kw * ((1 - round_trip) * site.hours)
        sold_kwh = dispatch.equipment[item.name].export_kw * site.hours
        intake += (lost_kwh + sold_kwh).sum_by(month, 12)
        # A month's purchases can also refill it: once, again after an outage, and a third time if
        # the year's last month continues its first.
        intake += item.kwh_to_fill(capacity) * 3
    return [
        _Tiered(use[index], usual_kwh[index], intake[index], MONTH_HOURS) for index in range(12)
    ]


def _least_bought_kwh(
    case: Case, capacity: Capacity[Expr], dispatch: Dispatch[Expr]
) -> tuple[Floats, Expr]:
    """By bill: the load that the largest sources would leave, and the most of it that stores and
    generators could serve."""
    site = case.site
    bill, left_kw = case.rates.bill_starts[site.timeline.month], site.demand_kw
    for item, per_kw in case.sources.items():
        left_kw = left_kw - (item.power.largest(case.scale_kw) + item.power.existing) * per_kw
    is_left = (left_kw > 0) & site.grid_is_up
    hours = site.hours * is_left * (site.expected_hours / site.hours)[is_left].min(initial=1)
    # In each spell of such load, a store can give no more than it held at the start.
    starts = is_left & (~np.roll(is_left, 1) | (bill != np.roll(bill, 1)))
    spells, relief_kwh = np.bincount(bill, starts, 12), Expr.zeros(12)
    for item in case.stores:
        share = (1 - item.inputs.min_charge_fraction) * item.inputs.discharge_efficiency
        relief_kwh += capacity.total[item.energy.name] * (share * spells)
    if case.generator.runs_with_grid:
        output_kw = dispatch.equipment[case.generator.name].output_kw
        relief_kwh += (output_kw * hours).sum_by(bill, 12)
    return np.asarray(np.bincount(bill, left_kw * hours, 12), float), relief_kwh


def _ratchets(case: Case, charge: Charge) -> Ints:
    """The months whose peaks bear on this month's billed demand, if any but its own does."""
    months = np.flatnonzero(case.rates.ratchet[charge.month])
    return months if months.size > 1 else months[:0]


def _peaks_of(
    program: Program, case: Case, import_kw: Expr, charges: list[Charge], needs_months: bool
) -> tuple[Expr, Expr, Expr]:
    """The demand of each charge; of each month, if needed; and that which sets any ratchet."""
    rates, month = case.rates, case.site.timeline.month
    has_ratchet = bool(rates.ratcheted) and (rates.ratchet != np.eye(12)).any()
    on_months = has_ratchet and not rates.ratcheted[0].period
    windows = [charge.steps for charge in charges]
    if needs_months or on_months:
        windows += [np.flatnonzero(month == index) for index in range(12)]
    if has_ratchet and not on_months:
        windows += rates.ratchet_steps
    if (width := rates.steps_per_window) > 1:
        # Demand is metered as a mean over a window of several steps.
        import_kw = import_kw.sum_by(np.arange(month.size) // width, month.size // width) * (
            1 / width
        )
        windows = [np.unique(steps // width) for steps in windows]
    peaks = _add_peaks(program, import_kw, windows)
    others = peaks[np.arange(len(charges), len(peaks))]
    # A peak that nothing else prices would be left anywhere above the true one.
    program.prefer_less(others * (1e-3 * case.money_scale))
    # The last twelve windows are those that set a ratchet, if there is one.
    return peaks, others, others[np.arange(len(others))[-12:]]


def _add_peaks(program: Program, import_kw: Expr, windows: list[Ints]) -> Expr:
    """The highest purchase in each window of steps.

    Steps that lie in the same windows share one variable, so a step takes one row at most.
    """
    peaks = program.variables("peak_kw", len(windows))
    cell = np.zeros(len(import_kw), dtype=np.intp)
    for window in windows:
        cell[window] = cell.max() + 1 + np.unique(cell[window], return_inverse=True)[1]
    steps = np.flatnonzero(cell)
    names, cell[steps] = np.unique(cell[steps], return_inverse=True)
    cell_peaks = program.variables("cell_peak_kw", names.size)
    program.at_most("peak", import_kw[steps], cell_peaks[cell[steps]])
    if windows:
        members = [np.unique(cell[window]) for window in windows]
        owners = np.repeat(np.arange(len(windows)), [cells.size for cells in members])
        program.at_most("window_peak", cell_peaks[np.concatenate(members)], peaks[owners])
    return peaks


def _energy_steps(case: Case) -> tuple[list[tuple[int, Step]], bool]:
    """Each bill's changes of price with use, and whether they give the exact bill.

    Where periods have different tiers, they are weighted by the load's own share in each.
    """
    load = case.site.load_kw * case.site.grid_is_up
    starts = case.rates.bill_starts
    month_load = np.bincount(starts[case.site.timeline.month], load)
    month_steps = np.bincount(starts[case.site.timeline.month])
    rises: dict[tuple[int, float, float], float] = defaultdict(float)
    first_seen: dict[int, Floats] = {}
    exact = True
    for charge in case.rates.energy:
        index, steps = int(starts[charge.month]), charge.tiers.steps
        share = charge.steps.size / month_steps[index]
        if month_load[index]:
            share = load[charge.steps].sum() / month_load[index]
        for step in steps:
            rises[index, step.limit, step.limit_per_kw] += share * step.rise
        shape = np.array([astuple(step) for step in steps])
        first = first_seen.setdefault(index, shape)
        exact &= first.shape == shape.shape and np.allclose(first, shape, rtol=1e-12, atol=1e-12)
        exact &= not any(step.limit_per_kw and step.rise > 0 for step in steps)
    priced = sum(charge.steps.size for charge in case.rates.energy)
    exact &= not rises or priced == load.size
    return [(index, Step(rise, *limits)) for (index, *limits), rise in rises.items() if rise], exact


def _follow_the_credits(program: Program, variable: Expr, excess: Expr) -> None:
    """Once rounding has carried credit as the utility would, the variable is `excess`, or zero."""

    def follow(solution: Floats) -> None:
        solution[variable.columns] = np.maximum(excess.value(solution), 0)

    if program.roundings:
        program.roundings.append(follow)


def _add_step(
    program: Program, step: Step, quantity: _Tiered, peak: Expr, bill_factor: float
) -> Expr:
    """The cost of the amount beyond a tier's limit."""
    name = f"tier_{program.size}"
    ceiling = CEILING * (quantity.usual + program.scale)
    if step.limit > ceiling * 1e3:  # Tariffs write "no limit" as a huge one.
        return Expr.of(0)
    beyond, unit = program.variables(f"beyond_{name}"), quantity.unit
    excess = (quantity.amount - step.limit - peak * step.limit_per_kw) * (1 / unit)
    if step.rise > 0:
        # A rising price is convex, so the cost itself holds `beyond` down.
        program.at_most("rising_tier", excess, beyond)
        _follow_the_credits(program, beyond, excess)
        return beyond * (unit * step.rise)
    # A falling price rewards `beyond`, so it may be above zero only once the tier below is full.
    unused = program.variables(
        f"unused_{name}", upper=np.inf if step.limit_per_kw else step.limit / unit
    )
    program.equal("falling_tier", beyond - unused, excess)
    _follow_the_credits(program, beyond, excess)
    _follow_the_credits(program, unused, -excess)
    most_unused = step.limit + step.limit_per_kw * CEILING * program.scale
    program.either_of_each(
        beyond, unused, (ceiling / unit, most_unused / unit), -step.rise * unit * bill_factor
    )
    if step.limit_per_kw:
        # A month has 745 hours at most, so its peak is at least its kWh over that.
        hull = quantity.amount * max(1 - step.limit_per_kw / 745, 0)
    else:
        hull = (1 - unused * (unit / step.limit)) * max(
            quantity.usual - step.limit, 0
        ) + quantity.extra
    program.at_most("falling_tier_hull", beyond, hull * (1 / unit))
    if quantity.least and not step.limit_per_kw and quantity.usual > step.limit:
        # The same chord, from the least that the sources can leave to be bought.
        below, above = max(step.limit - quantity.least, 0), quantity.usual - step.limit
        chord = (beyond * unit - quantity.extra) * below + (unused * unit - quantity.relief) * above
        scale = 1 / (unit * (below + above))
        program.at_most("falling_tier_hull", chord * scale, below * above * scale)
    return beyond * (unit * step.rise)
