"""The bill, as the optimizer sees it."""

from collections import defaultdict
from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.equipment.operation import Capacity, Dispatch
from paywatt.formulation.credits import CEILING, Credits, Settled
from paywatt.formulation.exports import Exports
from paywatt.formulation.tiered_use import Span, UseByBill, chord
from paywatt.optimization.expression import Expr
from paywatt.optimization.program import MONTH_HOURS, Program
from paywatt.site.case import Case
from paywatt.tariff.charges import Charge, Step


class _Tiered(NamedTuple):
    """A bill's kWh or kW, and what it is with no equipment. Variables hold multiples of `unit`."""

    amount: Expr
    usual: float
    unit: float = 1


class _Tier(NamedTuple):
    """The cost of the amount `beyond` a limit. Where the price falls at a fixed limit, `unused` is
    what the amount falls short of it."""

    dollars: Expr
    beyond: Expr
    unused: Expr | None = None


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
            tier = _add_step(program, step, _Tiered(peak, usual_kw), Expr.of(0), bill_factor)
            dollars += tier.dollars
            if tier.unused is not None:
                span = Span(np.array([usual_kw]), charging_kw, np.zeros(1), Expr.of(0))
                rows = chord(span, np.array([step.limit]), tier.beyond, tier.unused)
                program.at_most("falling_tier_hull", rows, 0)
        on_peaks["coincident" if charge in rates.coincident else "demand"].append(
            (charge.month, dollars)
        )

    credits = Credits(program, case, capacity, exports, bill_factor)
    netted = credits.netted(dispatch.import_kw)
    on_tiers = []
    if tier_steps:
        use = UseByBill(case, capacity, dispatch, exports)
        kwh = netted.kwh.sum_by(rates.bill_starts, 12)
        on_tiers = _add_energy_tiers(program, use, kwh, month_peaks, tier_steps, bill_factor)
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


def _add_energy_tiers(
    program: Program,
    use: UseByBill,
    kwh: Expr,
    peaks: Expr,
    steps: list[tuple[int, Step]],
    bill_factor: float,
) -> list[tuple[int, Expr]]:
    """The cost of each step, with its bill."""
    costs, falling = [], []
    for bill, step in steps:
        peak = peaks[bill] if step.limit_per_kw else Expr.of(0)
        amount = _Tiered(kwh[bill], use.usual_kwh[bill], MONTH_HOURS)
        tier = _add_step(program, step, amount, peak, bill_factor)
        costs.append((bill, tier.dollars))
        if tier.unused is not None:
            falling.append((bill, step.limit, tier.beyond, tier.unused))
    if falling:
        bills, limits, beyond, unused = zip(*falling, strict=True)
        terms = np.array(limits), Expr.stack(beyond), Expr.stack(unused)

        def hull(program: Program) -> Expr:
            rows = [chord(span.of(np.array(bills)), *terms) for span in use.spans(program)]
            return Expr.stack(rows) * (1 / MONTH_HOURS)

        program.hulls["falling_tier_hull"] = hull
        sizes = (item.power for item in use.case.sources if item.power.least < item.power.most)
        program.worth_splitting += [int(use.capacity.new[size.name].columns[0]) for size in sizes]
    return costs


def _by_month(charges: list[tuple[int, Expr]]) -> Expr:
    if not charges:
        return Expr.zeros(12)
    months, dollars = zip(*charges, strict=True)
    return Expr.stack(dollars).sum_by(months, 12)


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
) -> _Tier:
    name = f"tier_{program.size}"
    ceiling = CEILING * (quantity.usual + program.scale)
    if step.limit > ceiling * 1e3:  # Tariffs write "no limit" as a huge one.
        return _Tier(Expr.of(0), Expr.of(0))
    beyond, unit = program.variables(f"beyond_{name}"), quantity.unit
    excess = (quantity.amount - step.limit - peak * step.limit_per_kw) * (1 / unit)
    tier = _Tier(beyond * (unit * step.rise), beyond * unit)
    _follow_the_credits(program, beyond, excess)
    if step.rise > 0:
        # A rising price is convex, so the cost itself holds `beyond` down.
        program.at_most("rising_tier", excess, beyond)
        return tier
    # A falling price rewards `beyond`, so it may be above zero only once the tier below is full.
    unused = program.variables(
        f"unused_{name}", upper=np.inf if step.limit_per_kw else step.limit / unit
    )
    program.equal("falling_tier", beyond - unused, excess)
    _follow_the_credits(program, unused, -excess)
    most_unused = step.limit + step.limit_per_kw * CEILING * program.scale
    program.either_of_each(
        beyond, unused, (ceiling / unit, most_unused / unit), -step.rise * unit * bill_factor
    )
    if not step.limit_per_kw:
        return tier._replace(unused=unused * unit)
    # A month has 745 hours at most, so its peak is at least its kWh over that.
    hull = quantity.amount * max(1 - step.limit_per_kw / 745, 0)
    program.at_most("falling_tier_hull", beyond, hull * (1 / unit))
    return tier
