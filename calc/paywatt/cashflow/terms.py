"""A scenario's inputs as amounts, and the price indices and timings that follow from them."""

from collections.abc import Callable
from functools import cached_property

from paywatt.cashflow.lines import CashLine, Timing
from paywatt.cashflow.timings import Timings
from paywatt.finance.amounts import Amount, given, where, year_numbers
from paywatt.inputs.fields import Spec, specs
from paywatt.inputs.keys import is_given, spec_at, value_at
from paywatt.inputs.scenario import Scenario
from paywatt.inputs.sources import PV, OtherSource

REOPT_DECIMALS = 5


def name_of(section: str) -> str:
    """What a section's equipment is called in columns and results.

    >>> name_of("pv"), name_of("arrays.2")
    ('pv', 'array_2')
    """
    return section.replace("s.", "_")


class Terms(Timings):
    """`terms["pv.cost_per_kw"]` is that input. Cash falls at year ends."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.defaults: dict[str, float] = {}
        """What `or_default` has put in place of each blank input."""
        super().__init__(year_numbers(scenario.finance.years), self["finance.years"])
        self.discount_factor = (1 / (1 + self["finance.discount_rate"]) ** self.year).named(
            "discount_factor", "Discount factor"
        )

    @cached_property
    def tax_rate(self) -> Amount:
        rate = self.or_default("finance.tax_rate", self.scenario.usual_tax_rate, "Tax rate")
        return rate.named("owner_tax_rate", "Tax rate")

    @cached_property
    def usable_share(self) -> Amount:
        return self["finance.usable_tax_benefit_fraction"]

    def __getitem__(self, key: str) -> Amount:
        if (default := self._undeclared(key)) is not None:
            return Amount(default.default)
        # A default that depends on the site stays blank here, as its cell does in a workbook.
        is_blank = spec_at(Scenario, key).if_blank and not is_given(self.scenario, key)
        return given(key, None if is_blank else value_at(self.scenario, key))

    @staticmethod
    def _undeclared(key: str) -> Spec | None:
        """A row of other sources has no column for most terms, and takes PV's defaults for them."""
        name = key.rpartition(".")[2]
        is_lacking = key.startswith("sources.") and name not in specs(OtherSource)
        return specs(PV)[name] if is_lacking else None

    def section(self, name: str) -> Callable[[str], Amount]:
        """Looks up the inputs of one section by their own names."""
        return lambda key: self[f"{name}.{key}"]

    def or_default(self, key: str, default: float, label: str) -> Amount:
        """An input whose default depends on the site."""
        self.defaults[key] = default
        name = f"{key.replace('.', '_')}_default"
        return self[key].unless_blank(Amount(default).named(name, f"{label}, if left blank"))

    def is_one_of(self, key: str, *choices: str | bool) -> Amount:
        """1 if the input is one of these. In a workbook, a blank cell stands for the default."""
        if (default := self._undeclared(key)) is not None:
            return Amount(float(default.default in choices))
        if spec_at(type(self.scenario), key).default in choices:
            choices = (*choices, "")
        return sum((self[key].equals(choice) for choice in choices), Amount(0))

    def present(self, by_year: Amount) -> Amount:
        return (by_year * self.discount_factor).sum()

    def net_present_cost(self, line: CashLine) -> Amount:
        """The present cost of one unit of a line's quantity, after tax."""
        cost = line.price * self.present(line.timing.factor) * -line.column.sign
        return cost * (1 - self.tax_rate) if line.column.taxed else cost

    def of_row(self, key: str) -> Timing:
        """The timing of a table's row that has an escalation, a first year and a last year."""
        row = self.section(key)
        return self.growing_between(row("escalation"), row("first_year"), row("last_year"))

    def price_index(self, name: str, label: str, escalation: Amount) -> Timing:
        """A named timing that grows every year.

        REopt rounds its present worth factors. Where the scenario asks for that, every year is
        scaled alike, so that the present value comes to the rounded factor.
        """
        growth = self.growing(escalation).factor
        exact = self.present(growth).named(f"{name}_worth", f"Present worth factor: {label}")
        rounds = self.is_one_of("conventions.round_present_worth", True)
        rounding = where(rounds, exact.rounded(REOPT_DECIMALS) / exact, 1)
        factor = growth * rounding.named(f"{name}_rounding", f"REopt's rounding of it: {label}")
        return Timing(
            factor.named(f"{name}_index", f"Price index: {label}"), True, escalation.value
        )

    @cached_property
    def has_elective_pay(self) -> Amount:
        given = self["finance.elective_pay"]
        usual = Amount(float(self.scenario.is_us_tax_exempt))
        chosen = where(given.equals(True), 1, where(given.equals(False), 0, usual))
        return chosen.named("has_elective_pay", "Elective pay (1 is yes)")

    @cached_property
    def as_credit_is_used(self) -> Timing:
        years = self["finance.tax_credit_years"].at_least(1)
        share = self.running * (self.year <= years) / years
        return Timing(share.named("credit_used", "Share of a credit used"))

    @cached_property
    def as_assessed(self) -> Timing:
        """The assessed value falls in a straight line from the second year, as in SAM."""
        share = (1 - self["finance.assessment_decline_fraction"] * (self.year - 1)).at_least(0)
        return Timing((self.running * share).named("assessed", "Assessed share of the cost"))

    @cached_property
    def at_the_end(self) -> Timing:
        return Timing(self.year.equals(self["finance.years"]).named("at_the_end", "At the end"))

    @cached_property
    def with_electricity(self) -> Timing:
        return self.price_index(
            "electricity", "electricity", self["finance.electricity_escalation"]
        )

    @cached_property
    def with_om(self) -> Timing:
        return self.price_index("om", "O&M", self["finance.om_escalation"])

    @cached_property
    def with_fuel(self) -> Timing:
        return self.price_index("fuel", "fuel", self["finance.fuel_escalation"])

    @cached_property
    def with_losses(self) -> Timing:
        escalation = self["resilience.loss_escalation"].unless_blank(
            self["finance.electricity_escalation"]
        )
        return self.price_index("loss", "outage losses", escalation)
