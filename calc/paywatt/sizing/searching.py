"""Search a model's choices: on a sample of days if that helps, and then on the whole year."""

from dataclasses import replace

from paywatt.sizing.model.assembly import Model
from paywatt.sizing.model.sample_days import pools_of_days, stand_ins
from paywatt.sizing.solving.pooled_search import PooledSearch
from paywatt.sizing.solving.pooling import Pools
from paywatt.sizing.solving.rehearsal import Rehearsal
from paywatt.sizing.solving.routes import Route
from paywatt.sizing.solving.sample import Sample
from paywatt.sizing.solving.search import Best, Guide, Search, seconds_until
from paywatt.sizing.solving.whole_units import best_in_whole_units

SHARE_OF_TIME = 0.2


def search(model: Model, route: Route, deadline: float) -> Best | None:
    """The `deadline`, on `time.perf_counter`, holds once a design is known."""
    case, program, outages = model.case, model.program, model.outages
    settings = case.scenario.solver
    guide = (
        _rehearsed(model, SHARE_OF_TIME * seconds_until(deadline)) if route.prefers_piqp else None
    )
    outages.seed_many_starts(guide.solution if guide else None)
    if settings.keep_proving or not outages.suit_a_sample:
        guide = None
    elif guide and outages.weight != 1:
        guide = replace(guide, others=[])  # A trial with another weight gives no bound.

    pools = Pools(program, lambda: pools_of_days(case), 24 * case.site.timeline.steps_per_hour)
    lead = _pools_lead(model)

    def solve(seconds: float, only_bounds: bool, ceiling: float) -> Best | None:
        limits = settings.gap_fraction, seconds, only_bounds, settings.keep_proving
        given = program, route, outages.refine, *limits, None if only_bounds else guide
        if not route.prefers_piqp:
            return Search(*given).run()
        return PooledSearch(*given, pools=pools, lead=lead, ceiling=ceiling).run()

    return best_in_whole_units(program, solve, deadline)


def _pools_lead(model: Model) -> bool:
    """They pay where prices fall with size or use, since a first solve is then seldom a design."""
    if model.outages.bounds or model.outages.requirements:
        return False
    steps = (step for charge in model.case.rates.energy for step in charge.tiers.steps)
    has_falling_tiers = any(step.rise < 0 for step in steps)
    return has_falling_tiers or any(len(regions) > 1 for regions in model.program.regions)


def _rehearsed(model: Model, seconds: float) -> Guide | None:
    """It pays where a year with a battery would be solved many times: for rounds of planes, or to
    round the pairs on each side of each choice."""
    case, program = model.case, model.program
    has_rounds = model.outages.has_many_starts
    has_sides = bool(program.choices and program.pairs.first.size)
    has_sides &= model.outages.suit_a_sample
    if not (case.battery.may_exist and (has_rounds or has_sides)):
        return None
    sample = Sample(program.copy(), stand_ins(case), 24 * case.site.timeline.steps_per_hour)
    outages, settings = model.outages.on(sample), case.scenario.solver
    outages.seed_many_starts(None)
    route = Route("piqp", persists=False, sample=sample)
    return Rehearsal(
        sample.program, route, outages.refine, settings.gap_fraction, seconds
    ).findings()
