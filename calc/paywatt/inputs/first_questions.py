"""What a first answer needs. The template's first sheet and `paywatt new` both ask these."""

from typing import NamedTuple

BILLS = "load.bills"
QUOTE = "quotes.1"


class Question(NamedTuple):
    key: str
    label: str
    hint: str = ""


PLACE = Question("site.location", "Place", "Required: town, state/country")
BUILDING = Question("load.building_type", "Kind of building", "Required, unless metered")
METER_FILE = Question("load.file", "Meter file", "Best, if you have one")
ANNUAL_USE = Question("load.annual_kwh", "Or a year's use (kWh)", "If you have no bills")
NAME = Question("name", "Name", "For the report")
OWNER = Question("finance.owner", "Owner", "It decides the tax")
ROOF = Question("site.roof_area_ft2", "Roof for PV (ft²)", "Blank: no limit")
SITE = (NAME, PLACE, BUILDING, OWNER, ROOF)
FACTORY = (
    Question("load.shifts", "A factory's shifts", "Blank: 1"),
    Question("load.working_days", "Its working days", "Blank: weekdays"),
)
UTILITY = Question("resilience.utility", "Your utility", "Or unknown, for the state's mean")
SAIDI = (
    Question(
        "resilience.saidi_minutes", "Or minutes without power a year", "SAIDI, if you know it"
    ),
    Question("resilience.saifi", "And outages a year", "SAIFI"),
)
CUSTOMER_CLASS = Question(
    "resilience.customer_class", "Cost them as typical of a", "From a published survey"
)
LOST_LOAD = Question(
    "resilience.value_of_lost_load_per_kwh", "Or for each kWh lost ($)", "Your own figure"
)
CRITICAL_SHARE = Question("critical_load.fraction", "Share of the load to keep on", "Blank: 50%")
OUTAGES = (UTILITY, *SAIDI, CUSTOMER_CLASS, LOST_LOAD, CRITICAL_SHARE)
STORM = tuple(
    Question(f"resilience.kinds.1.{name}", label, hint)
    for name, label, hint in (
        ("name", "What is it?", "Such as Hurricane"),
        ("per_year", "How many cut your power in a year?", "0.2 is one in five years"),
        ("hours", "For how many hours, on average?", ""),
        ("length_spread", "Spread of lengths", "0.5: one in 20 is twice as long. Blank: 1.3"),
        ("months", "In which months?", "Such as Jun-Nov. Blank: any"),
        ("warning_hours", "Hours of warning", "Blank: none"),
        ("solar_fraction", "Share of the usual sun in it", "Blank: all"),
        ("solar_fraction_hours", "For how many hours?", "Blank: throughout"),
        ("critical_load_kw", "Load to keep on in it (kW)", "Blank: as in other outages"),
        ("fuel_delivery_hours", "Hours until fuel can be delivered", "Blank: not until it is over"),
        ("value_of_lost_load_per_kwh", "Cost of each kWh lost in it ($)", "Blank: as in others"),
        ("required_chance", "Chance of carrying it that you need", "Such as 95%. Blank: what pays"),
    )
)
"""The first three are required."""
TANK = Question("generator.fuel_limit_gallons", "Fuel that you can store (gal)", "Blank: no limit")
EXPORTS = (
    Question("tariff.export_rule", "How exports are paid", "Blank: at the price below"),
    Question("tariff.export_rate_per_kwh", "Price of exports ($/kWh)", "Blank: nothing"),
)
QUOTED = tuple(
    Question(f"{QUOTE}.{name}", label)
    for name, label in {
        "name": "Installer",
        "pv_kw": "PV (kW)",
        "battery_kw": "Battery (kW)",
        "battery_kwh": "Battery (kWh)",
        "battery_units": "Or battery units",
        "generator_kw": "Generator (kW)",
        "price": "Price in all ($)",
        "loan_rate": "Loan rate",
        "loan_years": "Loan term (years)",
        "loan_fraction": "Share borrowed",
        "loan_fee_fraction": "Dealer fee",
        "lease_per_month": "Or lease ($ a month)",
        "ppa_rate_per_kwh": "Or PPA ($/kWh)",
        "payment_escalation": "Yearly rise of either",
        "contract_years": "Its term (years)",
        "promised_kwh_per_year": "Promised kWh a year",
    }.items()
)
