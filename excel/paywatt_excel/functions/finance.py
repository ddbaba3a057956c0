"""The financial core, and the formulas of the papers that need no other inputs."""

import math
import warnings

import paywatt
from paywatt import InputError, cluster_risk
from paywatt.calculations import option_equations as ross
from paywatt.calculations import saidi_equations as saidi
from paywatt_excel.functions.cells import Rows, Undefined
from paywatt_excel.functions.registry import Argument, argument, worksheet_function

FLOWS = argument(
    "Cash flows, the first at time zero: a row, a column, or a block with a case in each row.",
    "series",
)
RATE = argument("Discount rate, such as 5.5%.", "rate")
YEARS = argument("Life in whole years.", ge=0)
ESCALATION = argument(
    "Yearly growth, from the first year. Blank is 0%, where PW_OPTIMIZE lets electricity "
    "rise by 1.66%.",
    "rate",
)
SAIDI = argument("Minutes without power in a year.", ge=0, le=saidi.MINUTES_PER_YEAR)
ANNUAL_KWH = argument("A year's use in kWh.", gt=0)
INSOLATION = argument("Sunshine in kWh per square metre a day.", gt=0, le=12)
LOSS = argument("Dollars lost in a minute of outage.", ge=0)
PV_KW = argument("PV size in kW.", ge=0)
LOSSES = argument(
    "Share of PV output lost in the system. Blank is 0%, as in the paper, where PW_SAIDI_PAYBACK, "
    "PW_PV_OUTPUT and PW_OPTIMIZE take 14%.",
    ge=0,
    lt=1,
)


def share(help: str) -> Argument:
    return argument(help, ge=0, le=1)


@worksheet_function(
    "PW_NPV",
    rate=RATE,
    flows=FLOWS,
    first_year=argument("When the first flow falls; 1 gives Excel's NPV."),
)
def npv(rate: float, flows: list[float], first_year: float = 0) -> float:
    """Net present value. Unlike Excel's NPV, the first flow is not discounted."""
    return float(paywatt.npv(rate, flows, first_year=first_year))


@worksheet_function(
    "PW_IRR", flows=FLOWS, guess=argument("Where to start, if there are several rates.", gt=-1)
)
def irr(flows: list[float], guess: float = 0.1) -> float:
    """Internal rate of return. PW_IRR_ROOTS shows whether there are others."""
    # A cell has nowhere to show the warning that there are several rates.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", paywatt.IRRWarning)
        if math.isnan(rate := paywatt.irr(flows, guess)):
            raise Undefined("the NPV of these flows is never zero, so they have no IRR")
    return float(rate)


@worksheet_function("PW_IRR_ROOTS", flows=argument("Cash flows in one row or column.", "series"))
def irr_roots(flows: list[float]) -> Rows:
    """Every rate at which the NPV is zero, lowest first."""
    if not (roots := paywatt.irr_roots(flows)):
        raise Undefined("the NPV of these flows is never zero")
    return [[root] for root in roots]


@worksheet_function("PW_PAYBACK", flows=FLOWS)
def payback(flows: list[float]) -> float:
    """Years after which cumulative cash stays at or above zero, or "Never"."""
    return float(paywatt.payback(flows))


@worksheet_function("PW_DISCOUNTED_PAYBACK", rate=RATE, flows=FLOWS)
def discounted_payback(rate: float, flows: list[float]) -> float:
    """Years after which cumulative present value stays at or above zero, or "Never"."""
    return float(paywatt.payback(flows, rate))


@worksheet_function(
    "PW_LCOE",
    rate=RATE,
    costs=argument(
        "Money spent in each year, as positive numbers, the first at time zero.", "series"
    ),
    energy_kwh=argument("Made in the same years, so the first is usually 0.", "series"),
)
def lcoe(rate: float, costs: list[float], energy_kwh: list[float]) -> float:
    """Levelised cost of energy, for each kWh: the present value of the costs over that of the
    energy. A nominal rate gives a nominal cost."""
    if len(energy_kwh) != len(costs) or min(energy_kwh) < 0:
        raise InputError.at(
            "energy_kwh", f"expected {len(costs)} values like costs, from time zero, none negative"
        )
    if not any(energy_kwh):
        raise Undefined("no energy is made, so it has no cost")
    if (cost_per_kwh := paywatt.levelised_cost(rate, costs, energy_kwh)) < 0:
        raise InputError.at("costs", "come to less than zero; give money spent as positive")
    return cost_per_kwh


@worksheet_function(
    "PW_SAIDI",
    minutes=argument("The length of each logged outage.", "series"),
    customers=argument("How many lost power in each. Blank for a site's own log.", "series"),
    customers_served=argument("Customers in all.", gt=0),
    years=argument("How long the log was kept.", gt=0),
)
def saidi_of_log(
    minutes: list[float],
    customers: list[float] | None = None,
    customers_served: float = 1,
    years: float = 1,
) -> float:
    """Minutes without power in a year, from a log of outages (Merigan and Sunter, eq. 1)."""
    if min(minutes) < 0 or (
        customers
        and (
            len(customers) != len(minutes)
            or not 0 <= min(customers) <= max(customers) <= customers_served
        )
    ):
        raise InputError.at(
            "minutes, customers",
            "expected lists of equal length, none negative, and customers within customers_served",
        )
    return saidi.saidi(minutes, customers or 1, customers_served, years)


@worksheet_function(
    "PW_REVENUE_PER_MINUTE",
    annual_revenue=argument("Dollars a year.", ge=0),
    sites=argument("Sites that share it.", ge=1),
)
def revenue_per_minute(annual_revenue: float, sites: float = 1) -> float:
    """Revenue of one site in a minute (eq. 2)."""
    return float(saidi.revenue_per_minute(annual_revenue, sites))


@worksheet_function("PW_AVOIDED_LOSS", loss_per_minute=LOSS, saidi_minutes=SAIDI)
def avoided_loss(loss_per_minute: float, saidi_minutes: float) -> float:
    """Dollars kept each year by riding through outages (eq. 3)."""
    return float(saidi.avoided_outage_loss(loss_per_minute, saidi_minutes))


@worksheet_function("PW_INTERRUPTION_COST", loss_per_minute=LOSS, annual_kwh=ANNUAL_KWH)
def interruption_cost(loss_per_minute: float, annual_kwh: float) -> float:
    """Dollars lost for each kWh not supplied (eq. 4)."""
    return float(saidi.interruption_cost_per_kwh(loss_per_minute, annual_kwh))


@worksheet_function("PW_PV_SIZE", annual_kwh=ANNUAL_KWH, insolation=INSOLATION, losses=LOSSES)
def pv_size(annual_kwh: float, insolation: float, losses: float = 0) -> float:
    """The kW of PV that make a year's use (eq. 5)."""
    return float(saidi.pv_size_kw(annual_kwh, insolation, losses))


@worksheet_function(
    "PW_ROOF_AREA", pv_kw=PV_KW, w_per_m2=argument("Watts of PV on a square metre.", ge=10)
)
def roof_area(pv_kw: float, w_per_m2: float = 148.5) -> float:
    """Square metres that an array covers (eq. 6)."""
    return float(saidi.roof_area_m2(pv_kw, w_per_m2))


@worksheet_function(
    "PW_BATTERY_SIZE",
    annual_kwh=ANNUAL_KWH,
    backup_hours=argument("At the mean load.", ge=0),
    usable=argument(
        "Usable share of the battery. Blank is 100%, as in the paper, where PW_SAIDI_PAYBACK and "
        "PW_OPTIMIZE take 80%.",
        gt=0,
        le=1,
    ),
)
def battery_size(annual_kwh: float, backup_hours: float = 36, usable: float = 1) -> float:
    """The kWh of battery that carry the mean load for so long (eq. 7)."""
    return float(saidi.battery_size_kwh(annual_kwh, backup_hours, usable))


@worksheet_function(
    "PW_PRODUCTION",
    pv_kw=PV_KW,
    insolation=INSOLATION,
    saidi_minutes=SAIDI,
    age_year=argument("1 for the first year.", ge=1),
    degradation=argument("Loss of output a year.", ge=0, le=0.1),
    losses=LOSSES,
)
def production(
    pv_kw: float,
    insolation: float,
    saidi_minutes: float = 0,
    age_year: float = 1,
    degradation: float = 0.005,
    losses: float = 0,
) -> float:
    """A year's kWh from PV, less its output during outages (eq. 8 and 9)."""
    return float(
        saidi.production_kwh(pv_kw, insolation, saidi_minutes, age_year, degradation, losses)
    )


@worksheet_function(
    "PW_ANNUAL_SAVINGS",
    production_kwh=argument("A year's PV output.", ge=0),
    price_per_kwh=argument("Dollars."),
    avoided_loss=argument("Dollars a year."),
)
def annual_savings(production_kwh: float, price_per_kwh: float, avoided_loss: float = 0) -> float:
    """A year's value of PV output, plus avoided outage losses (eq. 10 and 11)."""
    return float(saidi.annual_savings(production_kwh, price_per_kwh, avoided_loss))


@worksheet_function(
    "PW_FIRST_COST",
    pv_kw=PV_KW,
    pv_cost_per_kw=argument("Installed.", ge=0),
    battery_kwh=argument("Battery size.", ge=0),
    battery_cost_per_kwh=argument(
        "Installed. Blank is 0, a free battery, where PW_SAIDI_PAYBACK takes 256.", ge=0
    ),
)
def first_cost(
    pv_kw: float, pv_cost_per_kw: float, battery_kwh: float = 0, battery_cost_per_kwh: float = 0
) -> float:
    """Dollars at purchase (eq. 12)."""
    return float(saidi.first_cost(pv_kw, pv_cost_per_kw, battery_kwh, battery_cost_per_kwh))


@worksheet_function(
    "PW_PAYBACK_CHANGE",
    payback_years=argument("With outages counted.", ge=0),
    base_payback_years=argument("Without.", gt=0),
)
def payback_change(payback_years: float, base_payback_years: float) -> float:
    """The share by which counting outages shortens the payback (eq. 14)."""
    return float(saidi.payback_change(payback_years, base_payback_years))


@worksheet_function(
    "PW_VALUE_OF_LOST_LOAD",
    staff=argument("Staff time lost, dollars a year."),
    materials=argument("Materials lost, dollars a year."),
    sales=argument("Sales lost, dollars a year."),
    rate=RATE,
    years=YEARS,
    escalation=ESCALATION,
    covered=share("Share of the losses that the option avoids."),
)
def value_of_lost_load(
    staff: float,
    materials: float,
    sales: float,
    rate: float,
    years: float,
    escalation: float = 0,
    covered: float = 1,
) -> float:
    """Present value of the outage losses that an option avoids (Ross, eq. 8)."""
    per_year = ross.avoided_losses(staff, materials, sales, covered)
    return float(ross.lifetime_value(per_year, rate, years, escalation))


@worksheet_function(
    "PW_AVAILABILITY",
    outage_hours=argument("Hours a year without power, for each piece of equipment.", "series"),
    importance=argument("The weight of each. Blank is equal weights.", "series"),
)
def availability(outage_hours: list[float], importance: list[float] | None = None) -> float:
    """Share of the year that equipment runs, weighted by its importance (Ross, eq. 7)."""
    if not 0 <= min(outage_hours) <= max(outage_hours) <= ross.HOURS_PER_YEAR:
        raise InputError.at("outage_hours", "expected 0 to 8,760")
    if importance and (
        len(importance) != len(outage_hours) or min(importance) < 0 or not any(importance)
    ):
        raise InputError.at(
            "importance", "expected one weight, not negative, for each value of outage_hours"
        )
    return float(ross.availability(outage_hours, importance or 1))


@worksheet_function(
    "PW_BILL_SAVINGS",
    demand=argument("Lower demand charges, dollars a year."),
    energy=argument("Lower energy charges, dollars a year."),
    net_metering=argument("Credit, dollars a year."),
    rate=RATE,
    years=YEARS,
    escalation=ESCALATION,
)
def bill_savings(
    demand: float,
    energy: float,
    net_metering: float,
    rate: float,
    years: float,
    escalation: float = 0,
) -> float:
    """Present value of savings on the utility bill (Ross, eq. 4)."""
    per_year = ross.bill_savings(demand, energy, net_metering)
    return float(ross.lifetime_value(per_year, rate, years, escalation))


@worksheet_function(
    "PW_PROGRAMME_INCOME",
    per_year=argument("Dollars a year from each utility programme.", "series"),
    rate=RATE,
    years=YEARS,
    escalation=ESCALATION,
)
def programme_income(
    per_year: list[float], rate: float, years: float, escalation: float = 0
) -> float:
    """Present value of all the programmes' income (Ross, eq. 5)."""
    return float(ross.lifetime_value(sum(per_year), rate, years, escalation))


@worksheet_function(
    "PW_ANCILLARY_SAVINGS",
    per_year=argument("Dollars a year saved on each item, such as insurance.", "series"),
    rate=RATE,
    years=YEARS,
    escalation=ESCALATION,
)
def ancillary_savings(
    per_year: list[float], rate: float = 0, years: float = 1, escalation: float = 0
) -> float:
    """A year's ancillary savings (Ross, eq. 6); with a rate and years, their present value."""
    return float(ross.lifetime_value(sum(per_year), rate, years, escalation))


@worksheet_function(
    "PW_OPTION_NPV",
    first_cost=argument("Capital and efficiency package, less rebates."),
    yearly_costs=argument("Operations and maintenance."),
    yearly_income=argument("Savings, income and avoided losses."),
    rate=RATE,
    years=YEARS,
    escalation=ESCALATION,
)
def option_npv(
    first_cost: float,
    yearly_costs: float,
    yearly_income: float,
    rate: float,
    years: float,
    escalation: float = 0,
) -> float:
    """An option's income less its costs, over its life (Ross, eq. 2 and 3)."""
    costs, income = ross.lifetime_value([yearly_costs, yearly_income], rate, years, escalation)
    return float(ross.option_npv(first_cost, costs, income))


_CLUSTER = {
    "adoption": share("Share of homes with PV."),
    "undamaged": share("Share of those left standing."),
    "load_kept": share("Share of usual load that is needed."),
    "sun_variation": argument("Sunshine's standard deviation over its mean.", ge=0),
    "generation_ratio": argument(
        "An adopter's mean output over the mean load; 1 for net zero.", ge=0
    ),
}


@worksheet_function(
    "PW_CLUSTER_RISK",
    homes=argument("Homes in the cluster.", ge=1),
    load_variation=argument("A home's load: standard deviation over mean.", ge=0),
    **_CLUSTER,
)
def risk(
    homes: float,
    adoption: float,
    undamaged: float,
    load_kept: float,
    load_variation: float,
    sun_variation: float,
    generation_ratio: float = 1,
) -> float:
    """The chance that a cluster makes too little solar energy after a disaster (Patel and others,
    eq. 1)."""
    return float(
        cluster_risk(
            homes, adoption, undamaged, load_kept, load_variation, sun_variation, generation_ratio
        )
    )


@worksheet_function("PW_CLUSTER_RISK_LIMIT", **_CLUSTER)
def limiting_risk(
    adoption: float,
    undamaged: float,
    load_kept: float,
    sun_variation: float,
    generation_ratio: float = 1,
) -> float:
    """The same for a very large cluster (eq. 2)."""
    return float(
        cluster_risk(math.inf, adoption, undamaged, load_kept, 0, sun_variation, generation_ratio)
    )
