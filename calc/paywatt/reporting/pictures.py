"""What the charts of a sized design show."""

from paywatt.equipment.site_year import SiteYear
from paywatt.sizing.advice.pictures import COLOURS as COLOURS
from paywatt.sizing.advice.pictures import GROUPS as GROUPS
from paywatt.sizing.advice.pictures import LOAD as LOAD
from paywatt.sizing.advice.pictures import UNSERVED as UNSERVED
from paywatt.sizing.advice.pictures import Picture as Picture
from paywatt.sizing.advice.pictures import an_outage, typical_day
from paywatt.sizing.advice.pictures import group_of as group_of
from paywatt.sizing.advice.pictures import value_sources as value_sources
from paywatt.sizing.quotes import best_quote
from paywatt.sizing.result import SizingResult, as_run
from paywatt.sizing.valuation import Appraisal

WEEK_DAYS = 7


def design_to_show(result: SizingResult) -> tuple[str | None, Appraisal]:
    """The name and appraisal of the best quote. Without quotes, None and the optimum."""
    quote = best_quote(result.quoted)
    return (quote.name, quote.real) if quote else (None, result.workings)


def days_to_show(result: SizingResult) -> tuple[str, list[Picture]]:
    """That design in words, and its typical day and an outage, under real control if simulated."""
    quote = best_quote(result.quoted)
    after = quote.real.after if quote else as_run(result).after
    return after.purchase, [day for day in (typical_day(after), an_outage(after)) if day]


def week_to_show(result: SizingResult) -> tuple[range, str]:
    """The steps of the week that tests the design most, and a title for it."""
    site = result.workings.case.site
    steps_per_day = 24 * site.timeline.steps_per_hour
    step, reason = _step_to_show(site)
    # The week starts two days before that step, and stays inside the year.
    first_day = min(max(step // steps_per_day - 2, 0), site.timeline.days - WEEK_DAYS)
    steps = range(first_day * steps_per_day, (first_day + WEEK_DAYS) * steps_per_day)
    return steps, f"The week of the {reason}"


def _step_to_show(site: SiteYear) -> tuple[int, str]:
    if (required := site.known.required_steps).size:
        return int(required[0]), "required outage"
    if (scheduled := site.known.scheduled).any() and not scheduled.all():
        return int((site.demand_kw * scheduled).argmax()), "highest load in a scheduled outage"
    return int(site.demand_kw.argmax()), "peak load"
