"""Terms that have no input of their own, or whose default is easily wrong, each draw a note."""

import pytest

import paywatt
from tests.support.sites import notes, small_site

PV = small_site("pv", pv__fixed_kw=300)
TAXED = {"finance.tax_rate": 0.2}
CONTRACT = {"financing.ppa_rate_per_kwh": 0.1}
BATTERY = {"battery.offered": True, "battery.fixed_kw": 5, "battery.fixed_kwh": 13.5}
CREDIT = {"pv.tax_credit_fraction": 0.3}


@pytest.mark.parametrize(
    ("words", "assumed", "settled"),
    [
        (
            "Net metering, worth $29,200 a year, is taken to last all 10 years",
            {"tariff.export_rule": "net_metering_kwh"},
            {"tariff.export_rule": "net_billing"},
        ),
        ("also the 146,000 kWh a year that are curtailed", CONTRACT, {"pv.fixed_kw": 100}),
        (
            "all 10 years of the analysis, at a price that never rises",
            CONTRACT,
            {"financing.contract_years": 8},
        ),
        ("to pay for all upkeep", CONTRACT | {"pv.om_per_kw_year": 9}, {"pv.om_per_kw_year": 0}),
        (
            "The buy-out is not depreciated",
            CONTRACT | TAXED | {"financing.contract_years": 5, "financing.buyout_price": 9000},
            {"finance.tax_rate": 0},
        ),
        (
            "project_cost saves no tax",
            TAXED | {"finance.project_cost": 900},
            {"finance.tax_rate": 0},
        ),
        (
            "Only 80% of the battery's 13.5 kWh",
            BATTERY | {"battery.min_charge_fraction": None},
            {"battery.min_charge_fraction": 0},
        ),
        (
            "If the business reclaims it",
            TAXED | {"tariff.sales_tax_fraction": 0.2},
            {"finance.tax_rate": 0},
        ),
        ("in service by the end of 2027", CREDIT, {"currency": "CAD"}),
        (
            "As in the US, savings are taxed at 26%",
            {"finance.tax_rate": None, "currency": "EUR"},
            TAXED,
        ),
    ],
)
@pytest.mark.long
def test_a_note_stands_only_while_the_assumption_does(words, assumed, settled):
    assert words in notes(paywatt.run(PV, assumed))
    assert words not in notes(paywatt.run(PV, assumed | settled))


def test_the_default_price_of_fuel_is_among_the_defaults_that_matter():
    """The generator burns 100 gallons a year, and half as much again is $1.125 a gallon."""
    inputs = small_site("generator", generator__fuel_cost_per_gallon=None, outage__hours=10)
    change = paywatt.run(inputs).assumptions["npv_change"]["generator.fuel_cost_per_gallon"]
    assert change == pytest.approx(-1125)
