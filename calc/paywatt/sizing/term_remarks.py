"""Notes on what is assumed of the owner, its tax, its connection and the terms of its tariff."""

from collections.abc import Iterator
from functools import partial

from paywatt.cashflow.lines import OUTAGE_TAX, REBATE_TAX
from paywatt.currency import money_text, rounded_money_text
from paywatt.equipment.base import size_text
from paywatt.inputs.depreciation import takes_default
from paywatt.inputs.doubts import ended_home_credit
from paywatt.inputs.fields import is_default
from paywatt.inputs.keys import is_given, value_at
from paywatt.inputs.scenario import LARGEST_HOME_KWH, Scenario
from paywatt.notes import Note, check, info, warning
from paywatt.sizing.export_remarks import of_export_price
from paywatt.sizing.valuation import Appraisal

HIGHER_PEAK = 1.02
MUCH_CURTAILED = 0.02
"""Of the output."""


def of_owner(scenario: Scenario) -> Iterator[Note]:
    """Notes on what is assumed of the owner and its tax."""
    finance = scenario.finance
    if not (finance.owner or is_given(finance, "tax_rate")):
        if scenario.owner == "business":
            yield (
                warning(
                    "owner_taken_as_business",
                    f"The owner is taken to be a business that is taxed at {finance.tax_rate:.0%}"
                    ". If it is a home or is tax-exempt, set finance.owner; or set "
                    "finance.tax_rate.",
                    "finance.owner",
                    "finance.tax_rate",
                )
            )
        elif scenario.load.building_type is None:
            yield (
                check(
                    "owner_taken_as_home",
                    f"Check finance.owner: the site uses under {LARGEST_HOME_KWH:,} kWh a year, so "
                    "it is taken to be a home, which pays no tax on its savings. If it is a "
                    "business, set that.",
                    "finance.owner",
                )
            )
    if scenario.owner != "business" and finance.tax_rate:
        yield (
            warning(
                "savings_taxed",
                f"The savings are taxed at {finance.tax_rate:.0%} and costs are deducted, as "
                "for a business. If this owner pays no tax on them, clear finance.tax_rate.",
                "finance.tax_rate",
            )
        )
    if scenario.owner == "business" and finance.tax_rate and scenario.tariff.sales_tax_fraction:
        yield warning(
            "sales_tax_counted",
            "The sales tax is counted as a cost. If the business reclaims it, as VAT, clear it.",
            "tariff.sales_tax_fraction",
        )
    if scenario.objective.third_party_owner:
        terms = scenario.financing
        yield (
            info(
                "developer_return_assumed",
                f"The developer is taken to need {terms.developer_return:.2%} a year, after tax at "
                f"{terms.developer_tax_rate:.0%}; see financing.developer_return.",
                "financing.developer_return",
            )
        )


def of_tax(design: Appraisal) -> Iterator[Note]:
    """Notes on how the design's depreciation, benefits and credits are taken to be taxed."""
    scenario, table = design.case.scenario, design.table
    finance, money = scenario.finance, partial(rounded_money_text, currency=scenario.currency)
    bought = _bought_sections(design)
    unsaid = [section for section in bought if takes_default(value_at(scenario, section))]
    if unsaid and finance.tax_rate and finance.usable_tax_benefit_fraction:
        yield (
            info(
                "straight_line_depreciation",
                f"The equipment is depreciated in a straight line over the {finance.years} years "
                "of the analysis. A faster method is worth more; see "
                f"{unsaid[0]}.depreciation_years and {unsaid[0]}.macrs_years. Each technology has "
                "its own.",
                f"{unsaid[0]}.depreciation_years",
                f"{unsaid[0]}.macrs_years",
            )
        )
    for column, key, what in (
        (OUTAGE_TAX, "outage_losses_are_taxed", "Avoided outage losses are taxed as profit"),
        (REBATE_TAX, "rebates_are_taxed", "Rebates are taxed as income"),
    ):
        if column in table and (tax := -design.ledger.present(table[column])) >= 0.5:
            yield info(
                "benefit_taxed",
                f"{what}, which costs {money(tax)}. If they are not, set finance.{key} to no.",
                f"finance.{key}",
            )
    if bought and finance.project_cost and finance.tax_rate:
        yield info(
            "project_cost_not_deducted",
            "finance.project_cost saves no tax. If it is depreciated, put it in a price instead.",
            "finance.project_cost",
        )
    if scenario.is_in_the_us:
        yield from _of_us_credits(scenario, bought)


def _bought_sections(design: Appraisal) -> list[str]:
    """The sections of the inputs whose equipment is bought. Every array counts as `pv`."""
    new = design.after.design.capacity.new
    bought = (item for item in design.case.equipment if new[item.power.name])
    return list(dict.fromkeys("pv" if item.kind == "pv" else item.power.section for item in bought))


def _of_us_credits(scenario: Scenario, bought: list[str]) -> Iterator[Note]:
    """Notes on US tax credits. docs/money.md has the sources, and when they were checked."""
    credited = [name for name in bought if value_at(scenario, f"{name}.tax_credit_fraction")]
    if not credited:
        return
    if scenario.owner == "home":
        yield ended_home_credit(f"{credited[0]}.tax_credit_fraction")
        return
    if "pv" in credited:
        yield (
            warning(
                "pv_credit_deadline",
                "The US credit for PV (section 48E) needs construction to have begun by 4 July "
                "2026, or the system to be in service by the end of 2027.",
                "pv.tax_credit_fraction",
            )
        )
    grants = ("grant_fraction", "grant_lump_sum")
    has_grant = any(
        getattr(value_at(scenario, name), key, 0) for name in credited for key in grants
    )
    finance = scenario.finance
    if has_grant and not (finance.owner or finance.tax_rate or finance.elective_pay is not None):
        yield (
            info(
                "grant_lowers_credit",
                "The grant lowers the credit, as it does for a business. Under elective pay it "
                "mostly does not; for that, set finance.owner to tax_exempt.",
                "finance.owner",
            )
        )


def of_design(design: Appraisal) -> Iterator[Note]:
    """Notes that depend on how the design is run."""
    yield from _of_tariff_switch(design)
    yield from of_export_price(design)
    yield from of_connection(design)
    yield from _of_netting(design)
    yield from _of_curtailed_output(design)
    yield from _of_usable_capacity(design)


def _of_netting(design: Appraisal) -> Iterator[Note]:
    after, years = design.after, design.case.scenario.finance.years
    credit = -after.bill.line("export_credit") - after.sales.money
    if after.bill.net_metered and design.case.buys_source(after.design.capacity) and credit >= 0.5:
        yield (
            warning(
                "net_metering_assumed_to_last",
                f"Net metering, worth {money_text(credit, after.bill.currency)} a year, is taken "
                f"to last all {years} years. If it ends sooner, the NPV is too high.",
                f"{design.case.rates.section}.export_rule",
            )
        )


def _of_curtailed_output(design: Appraisal) -> Iterator[Note]:
    case, flows = design.case, design.after.design.dispatch.equipment
    if "ppa" not in case.scenario.financing.offers:
        return
    curtailed_kwh = sum(
        case.site.planned_kwh(flows[item.name].curtailed_kw) for item in case.sources
    )
    if 0 < MUCH_CURTAILED * design.financing.workings.output_kwh[1] < curtailed_kwh:
        yield (
            warning(
                "ppa_charges_curtailed",
                f"The PPA is taken to charge for all output, also the {curtailed_kwh:,.0f} kWh a "
                "year that are curtailed. See whether the contract does.",
                "financing.ppa_rate_per_kwh",
            )
        )


def _of_usable_capacity(design: Appraisal) -> Iterator[Note]:
    """A product's sheet mostly gives the usable kWh, from which nothing more is held back."""
    battery = design.case.scenario.battery
    kwh = design.after.design.capacity.new[design.case.battery.energy.name]
    if (
        kwh
        and (battery.unit_kwh or battery.fixed_kwh)
        and is_default(battery, "min_charge_fraction")
    ):
        yield (
            info(
                "usable_capacity_assumed",
                f"Only {1 - battery.min_charge_fraction:.0%} of the battery's {size_text(kwh)} kWh "
                "is used with the grid up. If that figure is its usable capacity, set "
                "battery.min_charge_fraction to 0.",
                "battery.min_charge_fraction",
            )
        )


def _of_tariff_switch(design: Appraisal) -> Iterator[Note]:
    money = partial(money_text, currency=design.case.scenario.currency)
    if switched := design.bill_of_switch:
        before, after = design.before.bill.total, design.after.bill.total
        moved = "adds {} to" if switched.total >= before else "takes {} off"
        yield (
            info(
                "tariff_switch",
                "The move to tariff_after alone "
                f"{moved.format(money(abs(switched.total - before)))} the year's bill of "
                f"{money(before)}. On that tariff, the system takes "
                f"{money(switched.total - after)} off.",
                "tariff_after",
            )
        )
    elif design.case.solar_rates is not None:
        yield info(
            "no_tariff_switch",
            "No PV is bought, so the site stays on today's tariff, and not on tariff_after.",
            "tariff_after",
        )


def of_connection(design: Appraisal) -> Iterator[Note]:
    """Notes on whether the grid connection can carry the load, and the battery's charging."""
    case, bought_kw = design.case, design.after.design.dispatch.import_kw
    usual_kw = float(case.site.load_kw.max())
    if hours := case.site.hours[case.overloads].sum():
        yield (
            warning(
                "load_above_import_limit",
                f"The load is above site.import_limit_kw for {hours:,g} hours, by up to "
                f"{size_text(usual_kw - case.import_limit_kw)} kW. Doing nothing is valued as if "
                "the connection carried it, so an upgrade that the system spares is a further "
                "saving.",
                "site.import_limit_kw",
            )
        )
    if case.scenario.site.import_limit_kw is None and bought_kw.max() > HIGHER_PEAK * usual_kw:
        yield (
            warning(
                "charging_raises_peak",
                f"Charging raises the site's peak from {size_text(usual_kw)} to "
                f"{size_text(bought_kw.max())} kW. If the connection cannot supply that, set "
                "site.import_limit_kw.",
                "site.import_limit_kw",
            )
        )
