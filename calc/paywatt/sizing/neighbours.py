"""The designs near the optimum that may beat it under real control, or as it is paid for."""

from contextlib import suppress

from paywatt.errors import SolverError
from paywatt.optimization.tuning import LEAST_SHORTFALL, SMALLER_BATTERIES
from paywatt.sizing.audit.physics import holds_as_run
from paywatt.sizing.choice import Sizer
from paywatt.sizing.proposal import CONTRACTS, Proposal, under_control
from paywatt.sizing.realistic.resizing import BatterySizes
from paywatt.sizing.valuation import Appraisal


def neighbours(optimum: Proposal, sizer: Sizer) -> list[Proposal]:
    """The best design with a smaller battery, with none, and with one kind of equipment alone.

    There are none under a contract, whose price is for one system. Nor are there any if the user
    added constraints, since a simulation cannot check those.
    """
    if optimum.paid_by in CONTRACTS or sizer.route.customise:
        return []
    # With foresight and no interest to pay, none can beat the optimum.
    if not optimum.plan.case.scenario.control.simulate and optimum.paid_by != "loan":
        return []

    def best_with(sizes: dict[str, float]) -> list[Proposal]:
        sizer.route.budget.renew_work()
        # A neighbour that fails its solve or its audit takes nothing from the audited optimum.
        with suppress(SolverError):
            if (solved := sizer.with_sizes(sizes)) and solved[1].after.buys_anything:
                return [under_control(solved[1])]
        return []

    found, no_battery = list[Proposal](), sizer.battery_of((0, 0))
    has_battery = any(optimum.plan.after.new_battery)
    if sizer.case.battery.allows(0, 0):
        simplest = best_with(no_battery) if has_battery else [optimum]
        found += simplest if has_battery else []
        # A loan may leave PV or a generator not worth its interest. With no battery to leave out,
        # these are also the only options that there are to show.
        if simplest and (optimum.paid_by == "loan" or not has_battery):
            for sizes in _without_one_kind(simplest[0].plan):
                found += best_with(no_battery | sizes)
    if has_battery and (smaller := _best_smaller_battery(optimum)):
        found += best_with(sizer.battery_of(smaller))
    return found


def _without_one_kind(plan: Appraisal) -> list[dict[str, float]]:
    """Sizes that leave out its sources, and its generator, if it buys both and need not."""
    case, new = plan.case, plan.after.design.capacity.new
    kinds = [item.power for item in case.sources], [case.generator.power]
    if not all(any(new[size.name] for size in kind) for kind in kinds):
        return []
    optional = (kind for kind in kinds if not any(size.least for size in kind))
    return [{size.name: 0.0 for size in kind} for kind in optional]


def _best_smaller_battery(optimum: Proposal) -> BatterySizes | None:
    """Ever smaller ones are simulated, with the rest of the design as it is, while each gains."""
    real, plan = optimum.realistic, optimum.plan
    has_been_resized = plan.case.scenario.objective.realistic
    if not real or has_been_resized or plan.npv - optimum.npv <= LEAST_SHORTFALL * abs(plan.npv):
        return None
    best, best_npv = None, optimum.npv
    with suppress(SolverError):
        for sizes in _smaller_batteries(plan):
            trial = real.workings.with_battery(*sizes)
            if trial.net_value <= best_npv or not holds_as_run(trial):
                break
            best, best_npv = sizes, trial.net_value
    return best


def _smaller_batteries(plan: Appraisal) -> list[BatterySizes]:
    (kw, kwh), battery = plan.after.new_battery, plan.case.battery
    shares: tuple[float, ...] = SMALLER_BATTERIES
    if unit_kw := battery.power.step:
        units = round(kw / unit_kw)
        shares = tuple(dict.fromkeys(int(share * units) / units for share in shares))
    smaller = [(share * kw, share * kwh) for share in shares if share]
    return [sizes for sizes in smaller if battery.allows(*sizes)]
