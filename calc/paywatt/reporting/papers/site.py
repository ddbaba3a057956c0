"""The paper on one site."""

import math
from collections.abc import Iterator
from dataclasses import replace

from paywatt.cashflow.statement import bill_table, present_values
from paywatt.currency import money_text, price_text, rounded_money_text
from paywatt.equipment.base import in_words
from paywatt.inputs.scenario import Scenario
from paywatt.notes import Note
from paywatt.prose import hours_in_words
from paywatt.reporting.papers.blocks import Block, Heading, Paper, Paragraph, caption, uses_letter
from paywatt.reporting.papers.outline import Contents, Statement, laid_out
from paywatt.reporting.papers.plain_notes import cautions
from paywatt.reporting.papers.site_levers import site_turning_points
from paywatt.reporting.papers.wording import TO_GET, generator_text, percent, rates_text
from paywatt.sizing.advice.assumptions import assumption_texts
from paywatt.sizing.advice.range_words import range_beside_headline
from paywatt.sizing.advice.tables import (
    bill_parts,
    kinds_in_words,
    money_parts,
    options_shown,
    options_table,
)
from paywatt.sizing.advice.verdict import further_down, size_to_ask_for, verdict
from paywatt.sizing.backup import fuel_per_year, generator_year, outage_that_matters
from paywatt.sizing.proposal import CONTRACTS, Proposal
from paywatt.sizing.remarks import SEARCH_CODES
from paywatt.sizing.result import SizingResult

OWNERS = {"home": "is taken to be a household, and ", "business": "is taken to be a business, and "}
CREDIT_KEYS = ("pv.tax_credit_fraction", "battery.tax_credit_fraction")
FUEL_MEANS = (
    "The fuel for one is a mean. That to store lasts through a long one, or until more comes."
)
SAID_AS_RATES = ("finance.discount_rate", "finance.electricity_escalation")


def paper(result: SizingResult) -> Paper:
    options, chosen, scenario = result.options, result.recommendation, result.scenario
    buying = (option for option in options if option.workings.after.buys_anything)
    shown = next(buying, None)
    contents = Contents(
        title=scenario.name,
        currency=result.currency,
        is_letter=uses_letter(result.currency, scenario.site.latitude, scenario.site.longitude),
        headline=verdict(options, result.workings, result.to_pay, result.estimate_label()),
        statement=_statement(shown, is_chosen=shown is chosen) if shown else None,
        options=[*_options(result)],
        cautions=cautions((_for_a_board(note, result) for note in result.notes), Scenario),
        details=[*_details(shown or chosen, chosen)],
        turning_points=site_turning_points(options),
        assumed=[*_assumed(result, shown or chosen)],
        to_get=[*_to_get(result)],
        outages=[*_kinds(chosen)],
    )
    return laid_out(contents)


def _statement(option: Proposal, is_chosen: bool) -> Statement:
    parts = money_parts(option.workings)
    today = present_values(parts, option.workings.ledger.discount_factor.value)
    next_best = "" if is_chosen else option.name
    net_of_debt = option.workings.net_of_debt(("owner",)) if option.paid_by == "loan" else None
    npv_range = range_beside_headline(option) if is_chosen else []
    return Statement(
        next_best, parts, today, is_live=is_chosen, net_of_debt=net_of_debt, npv_range=npv_range
    )


def _options(result: SizingResult) -> Iterator[Block]:
    options = result.options
    yield options_table(options)
    sentences = []
    shown = options_shown(options)
    if left_out := sum(bool(option.quote) for option in options if option not in shown):
        sentences.append(f"The workbook has {left_out:,} more of the quotes.")
    if name := result.recommendation.backup.kind:
        sentences.append(
            f'Backup is for the critical load in "{name}" outages. The hours are typical. The '
            "share carried whole loses no load, and allows for long ones and for failures."
        )
    elif not result.scenario.schedule.no_grid:
        hours, reason = outage_that_matters(result.workings.case)
        sentences.append(
            "Backup is for the critical load, in an outage that comes at any time with no warning. "
            f"The hours are typical. The chance allows for equipment that fails, and is for "
            f"{hours_in_words(hours)}, {reason}."
        )
    else:
        sentences.append("The share of the load that is served allows for equipment that fails.")
    yield caption(" ".join(sentences))
    if text := further_down(options, result.workings):
        yield Paragraph([text])


def _kinds(chosen: Proposal) -> Iterator[Block]:
    if not chosen.outage_kinds.empty:
        yield from (Heading("Each kind of outage"), kinds_in_words(chosen))
        if chosen.sizes.generator_kw:
            yield caption(FUEL_MEANS)


def _for_a_board(note: Note, result: SizingResult) -> Note:
    if note.code not in SEARCH_CODES:
        return note
    gap = rounded_money_text(result.workings.gap, result.currency)
    return replace(note, text=f"Not every size could be tried: one up to {gap} better may exist.")


def _details(shown: Proposal, chosen: Proposal) -> Iterator[Block]:
    """The bill is of the option whose money is `shown`, and the generator of the `chosen` one."""
    design = shown.workings
    bill = bill_table(bill_parts(design), design.after.buys_anything)
    if len(bill.rows[0]) > 1 and design.has_power_now:
        subject = "" if shown is chosen else f' "{shown.name}"'
        yield from (Heading(f"The bill before and after{subject}"), bill)
    if switched := design.bill_of_switch:
        alone = money_text(switched.total, shown.currency)
        yield caption(f"The system brings a new tariff. On that alone, the bill would be {alone}.")
    if chosen.sizes.generator_kw:
        after = chosen.workings.after
        amount, unit = fuel_per_year(after)
        text = generator_text("It runs", *generator_year(after), {unit: amount})
        yield from (Heading("The generator"), Paragraph([text]))


def _assumed(result: SizingResult, shown: Proposal) -> Iterator[str]:
    scenario, design = shown.scenario, shown.workings
    finance, case = scenario.finance, design.case
    if result.estimates:
        yield f"Only estimated, and not measured: the {in_words(result.estimates)}."
    tax = f"is taxed at {percent(finance.tax_rate)}" if finance.tax_rate else "pays no tax"
    owner = OWNERS.get(scenario.owner, "") if finance.tax_rate or scenario.owner == "home" else ""
    defaults = dict(assumption_texts(result.recommendation.assumptions, result.currency))
    credit = ""
    if design.after.buys_anything and shown.paid_by in ("cash", "loan"):
        credit = "No tax credit is counted."
        if (credits := -design.after.present_cost("tax_credits")) >= 0.5:
            credit = (
                f"Tax credits worth {rounded_money_text(credits, result.currency)} are counted."
            )
        # With what one would add, if that is among the defaults that matter.
        credit = next((defaults.pop(key) for key in CREDIT_KEYS if key in defaults), credit)
    yield f"The owner {owner}{tax} on its savings. {credit}".strip()
    rise = None if scenario.schedule.no_grid else [finance.electricity_escalation]
    yield rates_text([finance.years], [finance.discount_rate], rise)
    if shown.paid_by in ("loan", *CONTRACTS):
        yield _terms_of_payment(shown)
    if case.has_outages and not scenario.schedule.no_grid:
        by_length = design.before.outages.by_length
        share = case.site.critical_kw.sum() / (case.site.load_kw.sum() or 1)
        hours = by_length.per_year @ by_length.hours
        down = f"{hours:,.0f} hours" if hours >= 3 else f"{60 * hours:.0f} minutes"
        text = f"The grid is down for {down} a year, and {share:.0%} of the load is critical"
        for kind in case.site.kinds:
            if kind.critical_kw is not case.site.critical_kw:
                text += f'; in "{kind.inputs.name}" outages, {kind.critical_kw.mean():,.0f} kW'
        text += "."
        if loss := design.before.loss_per_year:
            text += f" That costs {rounded_money_text(loss, result.currency)} a year now."
        yield text
    if shown.sizes.battery_kw:
        yield (
            "The battery is run on forecasts, as a real one is."
            if shown.realistic
            else "The battery is run with perfect knowledge of the year, so a real one saves less."
        )
    yield from (words for key, words in defaults.items() if key not in SAID_AS_RATES)


def _terms_of_payment(option: Proposal) -> str:
    terms, currency = option.scenario.financing, option.currency
    if option.paid_by == "loan":
        return f"The loan is at {percent(terms.loan_rate or 0)}, over {terms.loan_years} years."
    if option.paid_by == "ppa":
        price = price_text(terms.ppa_rate_per_kwh or 0, currency)
        charge = f"Under the power purchase agreement (PPA), its output costs {price} a kWh"
    else:
        charge = f"The lease costs {money_text(terms.lease_per_month or 0, currency)} a month"
    years = min(terms.contract_years or math.inf, option.scenario.finance.years)
    return f"{charge}, rising by {percent(terms.payment_escalation)} a year, for {years} years."


def _to_get(result: SizingResult) -> Iterator[str]:
    chosen = result.recommendation
    new, finance = chosen.new_sizes, chosen.scenario.finance
    yield from (TO_GET[name] for name in ("load", "tariff", "outages") if name in result.estimates)
    if chosen.quote and (wanted := size_to_ask_for(result.options)):
        yield f"A quote for {wanted.workings.after.purchase}."
    if chosen.advice in ("decline", "do_nothing"):
        yield "Sign nothing now. Look again if a price, the tariff or the outages change."
        return
    if chosen.paid_by in (*CONTRACTS, "third_party"):
        yield TO_GET["contract"]
    elif chosen.quote:
        yield "Word in writing that the price covers permits, wiring and all other work."
    else:
        yield TO_GET["quotes"]
    if chosen.paid_by == "loan":
        yield "The lender's terms, with every fee."
    if new.pv_kw:
        consent = (
            "" if chosen.scenario.schedule.no_grid else ", and the utility's terms for exports"
        )
        yield f"A survey of the roof with a guarantee of output{consent}."
    if new.generator_kw:
        yield "A permit for the generator and its fuel, and a list of the circuits to back up."
    elif new.battery_kw:
        yield "The battery's warranty, and a list of the circuits to back up."
    if finance.tax_rate or chosen.workings.after.present_cost("tax_credits"):
        yield TO_GET["tax"]
