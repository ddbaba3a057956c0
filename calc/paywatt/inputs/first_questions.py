"""What a first answer needs. The template's first sheet and `paywatt new` both ask these."""

from typing import NamedTuple

BILLS = "load.bills"
QUOTE = "quotes.1"


class Question(NamedTuple):
    key: str
    label: str
    hint: str = ""


PLACE = Question("site.location", "Place", "Required: a US town or ZIP code")
BUILDING = Question("load.building_type", "Kind of building", "Required, unless metered")
METER_FILE = Question("load.file", "Meter file", "Best, if you have one")
ANNUAL_USE = Question("load.annual_kwh", "Or a year's use (kWh)", "If you have no bills")
SITE = (
    Question("name", "Name", "For the report"),
    PLACE,
    BUILDING,
    Question("finance.owner", "Owner", "It decides the tax"),
    Question("site.roof_area_ft2", "Roof for PV (ft²)", "Blank: no limit"),
)
FACTORY = (
    Question("load.shifts", "A factory's shifts", "Blank: 1"),
    Question("load.working_days", "Its working days", "Blank: weekdays"),
)
OUTAGES = (
    Question("resilience.saidi_minutes", "Minutes without power a year", "Your utility's SAIDI"),
    Question("resilience.saifi", "Outages a year", "Its SAIFI"),
    Question("resilience.customer_class", "Cost them as typical of a", "From a published survey"),
    Question(
        "resilience.value_of_lost_load_per_kwh", "Or for each kWh lost ($)", "Your own figure"
    ),
    Question("critical_load.fraction", "Share of the load to keep on", "Blank: 50%"),
)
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
