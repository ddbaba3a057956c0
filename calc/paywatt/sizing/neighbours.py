"""The designs near the optimum that may beat it under real control, or as it is paid for."""

from contextlib import suppress

from paywatt.errors import SolverError
from paywatt.sizing.choice import Sizer
from paywatt.sizing.proposal import CONTRACTS, Proposal, under_control
from paywatt.sizing.realistic.resizing import BatterySearch, BatterySizes
from paywatt.sizing.valuation import Appraisal


def neighbours(optimum: Proposal, sizer: Sizer) -> list[Proposal]:
    """The best design with another battery, with none, and with one kind of equipment alone.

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
            solved = sizer.with_sizes(sizes, optimum.plan.after, is_rough=True)
            if solved and solved[1].after.buys_anything:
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
    resized = [
        design
        for sizes in _other_batteries(optimum, sizer)
        for design in best_with(sizer.battery_of(sizes))
    ]
    found += sorted(resized, key=lambda design: -design.npv)[:1]
    return found


def _without_one_kind(plan: Appraisal) -> list[dict[str, float]]:
    """Sizes that leave out its sources, and its generator, if it buys both and need not."""
    case, new = plan.case, plan.after.design.capacity.new
    kinds = [item.power for item in case.sources], [case.generator.power]
    if not all(any(new[size.name] for size in kind) for kind in kinds):
        return []
    optional = (kind for kind in kinds if not any(size.least for size in kind))
    return [{size.name: 0.0 for size in kind} for kind in optional]


def _other_batteries(optimum: Proposal, sizer: Sizer) -> list[BatterySizes]:
    real, plan = optimum.realistic, optimum.plan
    # Under `objective.realistic` the optimum has been through this search already.
    if not real or not any(plan.after.new_battery) or plan.case.scenario.objective.realistic:
        return []
    search = BatterySearch(real.workings, lambda design: design.net_value, sizer.route.budget)
    return search.sizes_to_solve_for()
