"""The years in which cash falls. It falls at year ends, and a purchase in year 0."""

from functools import cached_property

from paywatt.cashflow.lines import Timing
from paywatt.finance.amounts import Amount


class Timings:
    """The timings that sizing and both calculators share.

    Parameters
    ----------
    year : the number of each year, from 0.
    life : the last year in which cash falls.
    """

    def __init__(self, year: Amount, life: Amount) -> None:
        self.year, self.life = year, life
        self.running = ((year > 0) * (year <= life)).named("running", "In the period")
        self.at_purchase = Timing(year.equals(0).named("at_purchase", "At purchase"))

    @cached_property
    def after_a_year(self) -> Timing:
        return Timing(self.year.equals(1).named("after_a_year", "After a year"))

    def growing(self, escalation: Amount) -> Timing:
        """Every year, with year 1 already escalated."""
        return Timing(self.running * (1 + escalation) ** self.year, True, escalation.value)

    def growing_between(self, escalation: Amount, first: Amount, last: Amount) -> Timing:
        """The same from a first year to a last one. Either may be blank."""
        growing, year = self.growing(escalation), self.year
        has_started = first.or_zero() <= year
        # A sum of conditions stands for OR, which in a workbook would merge a table's rows.
        has_not_ended = (last.or_zero() < 1) + (year <= last.or_zero()) > 0
        factor = growing.factor * (has_started * has_not_ended)
        return Timing(factor, True, growing.escalation, first.value, last.value)

    def is_replaced(self, interval_years: Amount) -> Amount:
        """1 in each year in which a part is due. None is bought in the last year of the life."""
        return self.year.is_multiple_of(interval_years) * (self.year < self.life)
