"""What the charts of a sized design show."""

from paywatt.equipment.site_year import SiteYear
from paywatt.sizing.advice.pictures import COLOURS as COLOURS
from paywatt.sizing.advice.pictures import LOAD as LOAD
from paywatt.sizing.advice.pictures import UNSERVED as UNSERVED
from paywatt.sizing.advice.pictures import Picture as Picture
from paywatt.sizing.advice.pictures import an_outage, typical_day
from paywatt.sizing.advice.pictures import value_sources as value_sources
from paywatt.sizing.valuation import Appraisal

WEEK_DAYS = 7


def days_to_show(design: Appraisal) -> list[Picture]:
    """A typical day, and an outage if the site has a grid to lose."""
    return [day for day in (typical_day(design.after), an_outage(design.after)) if day]


def week_to_show(design: Appraisal) -> tuple[range, str]:
    """The steps of the week that tests the design most, and a title for it."""
    site = design.case.site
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
