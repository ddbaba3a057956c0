"""Everything that `paywatt run` takes."""

from typing import Any, Literal, Self

from pydantic import model_validator

from paywatt.currency import USD
from paywatt.inputs.battery import Battery
from paywatt.inputs.coercion import suggestion
from paywatt.inputs.countries import US_TERRITORIES
from paywatt.inputs.currency import Priced, currency_input
from paywatt.inputs.demand_response import DemandResponse
from paywatt.inputs.fields import FRACTION, changed_names, declare
from paywatt.inputs.finance import BUSINESS_TAX_RATE, Finance, Income, Owner
from paywatt.inputs.financing import Financing
from paywatt.inputs.generator import Generator
from paywatt.inputs.impacts import Emissions, Jobs
from paywatt.inputs.load import AddedLoad, CriticalLoad, Load
from paywatt.inputs.model import Conflicts, Inputs, with_defaults
from paywatt.inputs.outages import Failures, Outage, Resilience
from paywatt.inputs.quotes import OPTIMUM, Quote
from paywatt.inputs.recorded_notes import notes_kinds_input
from paywatt.inputs.schedule import Schedule
from paywatt.inputs.site import Site, Weather
from paywatt.inputs.sources import PV, Array, OtherSource
from paywatt.inputs.study import Study
from paywatt.inputs.tariff import Tariff
from paywatt.inputs.text import key_name
from paywatt.timeline import HOURS_PER_YEAR

LARGEST_HOME_KWH = 30_000
"""A year's use: about three times that of a mean US home."""
SolverName = Literal["auto", "piqp", "highs", "cbc"]


class Objective(Inputs):
    resilience: bool = declare(
        True,
        label="Count outage losses",
        help="Size for avoided outage losses, if they are priced.",
    )
    climate: bool = declare(False, label="Count climate damage", help="Size for avoided CO2.")
    health: bool = declare(
        False, label="Count health damage", help="Size for avoided SO2, NOx and PM2.5."
    )
    jobs: bool = declare(
        False, label="Count jobs", advanced=True,
        help="Size for gross output. It rewards spending, so set the largest sizes too.",
    )  # fmt: skip
    third_party_owner: bool = declare(
        False, label="Size for a third-party owner", advanced=True,
        help="A developer owns the system, and charges the site what just earns its return.",
    )  # fmt: skip
    realistic: bool = declare(
        False, label="Size the optimum for real control", advanced=True,
        help="The recommendation always is. Yes puts its battery in the optimum's figures too.",
    )  # fmt: skip


class Control(Inputs):
    simulate: bool = declare(
        True, label="Simulate real control", advanced=True,
        help="No leaves out the figures without foresight, and saves their time.",
    )  # fmt: skip
    load_forecast_error: float = declare(
        0.08, unit=FRACTION, ge=0, le=1, advanced=True,
        help="Standard error of a day's use, forecast the day before, as a share of the mean.",
    )  # fmt: skip
    solar_forecast_error: float = declare(
        0.2, unit=FRACTION, ge=0, le=1, advanced=True,
        help="The same for the output of PV and other sources.",
    )  # fmt: skip
    outage_is_announced: bool = declare(
        False, advanced=True,
        help="Yes if the required outage gives a day's warning. No holds its reserve all year.",
    )  # fmt: skip


class Solver(Inputs):
    name: SolverName = declare(
        "auto", label="Solver", advanced=True, help="Auto is PIQP, with HiGHS where that is needed."
    )
    time_limit_seconds: float = declare(
        60, label="Time limit", unit="s", ge=0, advanced=True,
        help="Once a design is known, the most time to spend on a better one. It sets a budget "
        "of work, so that any machine finds the same design.",
    )  # fmt: skip
    gap_fraction: float = declare(
        0.001, label="Accepted gap", unit=FRACTION, ge=0, le=0.2, source="REopt", advanced=True,
        help="With falling tiers or hourly either-or choices: stop this close to the best cost.",
    )  # fmt: skip
    keep_proving: bool = declare(
        False, advanced=True,
        help="Yes goes on to the accepted gap or the time limit, where a proof would be given up.",
    )  # fmt: skip


class Conventions(Inputs):
    """Switches that reproduce REopt where paywatt differs on purpose."""

    stored_energy_reward_per_kwh: float = declare(
        0.01, unit="per kWh", ge=0, le=10, advanced=True,
        help="Tie-break toward a full battery, on mean stored energy; in no total. REopt has 1.",
    )  # fmt: skip
    round_present_worth: bool = declare(
        False, advanced=True, help="Round present-worth factors to five decimals."
    )
    round_cost_after_credit: bool = declare(
        False, advanced=True, help="Round PV and generator cost after the credit to a whole price."
    )
    one_pv_price: bool = declare(
        False, advanced=True,
        help="A blank PV price is REopt's for the likely size, whatever size is bought.",
    )  # fmt: skip
    any_size: bool = declare(
        False, advanced=True,
        help="No size is too small, and 1 kW of battery or generator holds up any PV in an outage.",
    )  # fmt: skip
    outage_fuel_once: bool = declare(
        False, advanced=True,
        help="Pay for an uncertain outage's fuel once, apart from owner's cash, with no upkeep "
        "or emissions.",
    )  # fmt: skip
    outage_hours_billed: bool = declare(
        False, advanced=True, help="Uncertain outages leave the year's bill and emissions whole."
    )
    equipment_never_fails: bool = declare(
        False, advanced=True, help="Failures bear on the survival figures only."
    )
    levelised_pv_in_outages: bool = declare(
        False,
        advanced=True,
        help="PV in outages is aged by present worth, not by pv.outage_age_years.",
    )
    outage_starts_after_charging: bool = declare(
        False, advanced=True, help="An outage begins with the charge at the end of its first step."
    )


class Scenario(Priced):
    """One site to size: the inputs of `run`, `ladder` and `sweep`.

    Only `load` is required. docs/keys.md lists each key with its unit and default.
    """

    name: str = declare("My site", help="Shown in reports.")
    currency: str = currency_input()
    site: Site = declare(Site(), help="Where it is, and what fits.")
    load: Load = declare(help="Meter data, or what the bills say.")
    added_loads: tuple[AddedLoad, ...] = declare(
        (), help="Loads to come, on a schedule. They are there with the system and without."
    )
    tariff: Tariff = declare(Tariff(), help="What electricity costs.")
    tariff_after: Tariff = declare(
        Tariff(), label="Tariff with solar", advanced=True,
        help="One that the site must move to if it buys PV, with the keys of tariff. Give it "
        "whole, or with no rates and only what changes.",
    )  # fmt: skip
    weather: Weather = declare(Weather(), help="For PV output and estimated loads.")
    pv: PV = declare(PV(), label="Solar PV", help="Sizes are new kW DC.")
    arrays: tuple[Array, ...] = declare(
        (), label="More PV arrays",
        help="They share the incentives, modules and ageing of the main one, which is under pv.",
    )  # fmt: skip
    sources: tuple[OtherSource, ...] = declare(
        (), label="Other sources", help="Such as wind, from a year of its output."
    )
    battery: Battery = declare(Battery(), help="Power and energy are sized apart.")
    generator: Generator = declare(Generator(), help="Diesel, natural gas or propane.")
    control: Control = declare(
        Control(),
        label="Real control",
        help="The controller that runs the design with no foresight.",
    )
    critical_load: CriticalLoad = declare(CriticalLoad(), help="What must stay on.")
    outage: Outage = declare(Outage(), label="Required outage", help="One to ride through.")
    schedule: Schedule = declare(
        Schedule(),
        label="Scheduled outages",
        help="Frequent ones that are known ahead, or no grid.",
    )
    resilience: Resilience = declare(
        Resilience(), label="Uncertain outages", help="How often they come and what they cost."
    )
    failures: Failures = declare(
        Failures(), label="Equipment failures", help="In outages of every kind."
    )
    finance: Finance = declare(Finance(), help="Rates are nominal; cash falls at year ends.")
    financing: Financing = declare(
        Financing(), help="Offers are compared for the design that is chosen."
    )
    income: tuple[Income, ...] = declare(
        (), label="Other income", help="Utility programmes and ancillary savings; taxed."
    )
    demand_response: tuple[DemandResponse, ...] = declare(
        (), help="Events fall where the site's load is highest in these hours. Payments are taxed."
    )
    quotes: tuple[Quote, ...] = declare(
        (),
        help="Each is valued on this site, and ranked against the optimum. A blank size is none.",
    )
    emissions: Emissions = declare(Emissions(), help="Always reported.")
    jobs: Jobs = declare(Jobs(), help="Gross economic output, on a line of its own.")
    objective: Objective = declare(Objective(), help="What counts in sizing beside owner's cash.")
    solver: Solver = declare(Solver(), help="How the answer is found.")
    conventions: Conventions = declare(
        Conventions(), label="REopt conventions", help="Set by the REopt importer."
    )
    study: Study = declare(Study(), help="What 'paywatt sweep' does.")
    notes: tuple[str, ...] = declare(
        (), advanced=True, help="What was assumed in reading files. Repeated among the warnings."
    )
    notes_kinds: tuple[str, ...] = notes_kinds_input()

    @property
    def owner(self) -> Owner:
        """As given, or else by the kind of building, or by the size of a metered load."""
        if self.finance.owner:
            return self.finance.owner
        load = self.load
        is_open = load.building_type is None and "tax_rate" not in self.finance.model_fields_set
        if is_open and load.kw:
            kwh = HOURS_PER_YEAR * load.multiplier * sum(map(abs, load.kw)) / len(load.kw)
            return "home" if kwh <= LARGEST_HOME_KWH else "business"
        return "home" if load.building_type == "home" else "business"

    @property
    def is_us_tax_exempt(self) -> bool:
        """Whether the US rules for a tax-exempt owner apply."""
        return self.owner == "tax_exempt" and self.is_in_the_us

    @property
    def is_in_the_us(self) -> bool:
        """Unless the site's country is known, the currency tells it."""
        return self.currency == USD and (self.site.country or "US") in US_TERRITORIES

    @property
    def has_developer(self) -> bool:
        """Whether a third party might own the system: in any offer or quote, or by objective."""
        return self.objective.third_party_owner or bool({"lease", "ppa"} & self.ways_to_pay)

    @property
    def ways_to_pay(self) -> set[str]:
        """Which of cash, loan, lease and ppa are offered or quoted."""
        return {*self.financing.offers, *(quote.paid_by for quote in self.quotes)}

    @property
    def has_tariff_after(self) -> bool:
        """Whether the site must move to another tariff if it buys PV."""
        return bool(changed_names(self.tariff_after))

    @property
    def usual_tax_rate(self) -> float:
        """The default for this owner."""
        return BUSINESS_TAX_RATE if self.owner == "business" else 0.0

    @model_validator(mode="after")
    def _default_by_owner(self) -> Self:
        payments = "monthly" if self.owner == "home" else "yearly"
        # The model is frozen, and these defaults must still count as not given.
        vars(self).update(
            finance=with_defaults(self.finance, tax_rate=self.usual_tax_rate),
            financing=with_defaults(self.financing, loan_payments=payments),
        )
        return self

    @property
    def rows_of_sources(self) -> dict[str, Array | OtherSource]:
        """Further arrays and other sources, by their dotted keys."""
        return {
            f"{table}.{number}": row
            for table in ("arrays", "sources")
            for number, row in enumerate(getattr(self, table), start=1)
        }

    @classmethod
    def buying_no(cls, section: str) -> dict[str, Any]:
        """The changes that rule out buying pv, a battery or a generator, whatever size is fixed."""
        declared = type(cls.model_fields[section].default).model_fields
        fixing = ("fixed_kw", "fixed_kwh", "fixed_units", "all_in_price")
        cleared = {f"{section}.{name}": None for name in fixing if name in declared}
        return cleared | {f"{section}.offered": False}

    @property
    def has_outages(self) -> bool:
        """Whether outages of any kind are given, or one must be survived."""
        resilience = self.resilience
        uncertain = resilience.has_outages or resilience.survive_any_hours
        return bool(self.outage.hours or self.schedule.has_outages or uncertain)

    def conflicts(self) -> Conflicts:
        existing_kw = sum(row.existing_kw for row in self.rows_of_sources.values())
        if self.load.net_of_existing_pv and not (self.pv.existing_kw or existing_kw):
            yield "pv.existing_kw", "is required, since load.net_of_existing_pv is yes"
        if self.schedule.no_grid and (
            self.outage.hours or self.resilience.has_outages or self.resilience.survive_any_hours
        ):
            yield "schedule.no_grid", "cannot be given with a required or uncertain outage"
        if self.objective.realistic and not self.control.simulate:
            yield "objective.realistic", "needs control.simulate to be yes"
        for table in ("income", "arrays", "sources", "quotes"):
            names = [key_name(row.name) for row in getattr(self, table)]
            for number, name in enumerate(names, start=1):
                if name in names[: number - 1]:
                    yield f"{table}.{number}.name", "is used twice"
        for number, row in enumerate(self.arrays if self.pv.offered else (), start=1):
            if row.may_be_bought and row.cost_per_kw is None and self.pv.cost_per_kw is None:
                yield f"arrays.{number}.cost_per_kw", "is required, since pv.cost_per_kw is blank"
        for number, quote in enumerate(self.quotes, start=1):
            if key_name(quote.name) == key_name(OPTIMUM):
                yield f"quotes.{number}.name", "is taken by the optimizer's own design"
            if quote.battery_units and not (self.battery.unit_kw or quote.battery_unit_kw):
                yield (
                    f"quotes.{number}.battery_units",
                    "needs battery.unit_kw and unit_kwh, or its own battery_unit_kw and kwh",
                )
        yield from self._unknown_billed_periods()

    def _unknown_billed_periods(self) -> Conflicts:
        """A record's periods are known only once it has been read."""
        if self.tariff.urdb_file or self.tariff.urdb_label:
            return
        known = {key_name(period.name): period.name for period in self.tariff.periods}
        for number, row in enumerate(self.load.kwh_by_period, start=1):
            if key_name(row.period) not in known:
                yield (
                    f"load.kwh_by_period.{number}.period",
                    f"is {row.period!r}; give its hours in a row of tariff.periods"
                    + suggestion(row.period, known.values()),
                )
