"""The paper of the SAIDI payback calculator."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from paywatt.cashflow.ledger import total_of
from paywatt.cashflow.statement import bill_table
from paywatt.inputs.options import DO_NOTHING
from paywatt.inputs.payback import PaybackInputs
from paywatt.prose import Part, Stated, TextTable, chance_text
from paywatt.reporting.papers.blocks import Block, Heading, Paper, caption, uses_letter
from paywatt.reporting.papers.calculators import NO_TAX, statement_of, worth
from paywatt.reporting.papers.outline import Contents, Statement, laid_out
from paywatt.reporting.papers.plain_notes import cautions
from paywatt.reporting.papers.turning_points import (
    Lever,
    discount_lever,
    escalation_lever,
    outage_lever,
    price_lever,
    turning_points,
)
from paywatt.reporting.papers.wording import TO_GET, rates_text
from paywatt.saidi.equations import MINUTES_PER_YEAR
from paywatt.saidi.financing import as_purchase, yearly_table
from paywatt.saidi.model import Project
from paywatt.saidi.result import FINANCED, PaybackResult

SYSTEMS = ("pv", "pv_battery", None)
"""None is doing nothing."""


class _System(NamedTuple):
    key: str
    purchase: str
    first_cost: float
    npv: float
    cash_npv: float
    payback_years: float


def paper(result: PaybackResult) -> Paper:
    inputs, systems = result.inputs, _systems(result)
    best, figures = systems[0], result.quantities
    now = inputs.annual_kwh * inputs.electricity_price_per_kwh
    bill = bill_table({"Energy": (now, now - figures["pv_savings_per_year"])}, has_changed=True)
    names = [f'"{FINANCED.get(key or "", DO_NOTHING)}"' for key in SYSTEMS]
    npvs = [result.pv_npv, result.pv_battery_npv, 0.0]
    contents = Contents(
        title=inputs.name,
        currency=result.currency,
        is_letter=uses_letter(result.currency),
        headline=_headline(best),
        statement=_statement(result.workings, best),
        options=[*_options(result, systems)],
        cautions=cautions(result.notes, PaybackInputs),
        details=[Heading("The bill before and after"), bill],
        turning_points=turning_points(_levers(result), names, npvs),
        assumed=[
            "This is a first screening, from yearly totals: every kWh of PV is valued at one "
            "price, and the battery only gives backup.",
            NO_TAX,
            rates_text([inputs.years], [inputs.discount_rate], [inputs.electricity_escalation]),
            f"The power is off for {result.saidi_minutes:,.0f} minutes a year.",
        ],
        to_get=[TO_GET[name] for name in ("load", "outages", "quotes", "tax")],
    )
    return laid_out(contents)


def _systems(result: PaybackResult) -> list[_System]:
    """The better one first."""
    figures = result.quantities
    pv = f"{figures['pv_kw']:,.0f} kW of PV"
    systems = [
        _System(
            "pv",
            pv,
            figures["pv_first_cost"],
            result.pv_npv,
            result.pv_npv,
            result.pv_payback_years,
        ),
        _System(
            "pv_battery",
            f"{pv} and a {figures['battery_kwh']:,.0f} kWh battery",
            figures["pv_battery_first_cost"],
            result.pv_battery_npv,
            figures["pv_battery_cash_npv"],
            result.pv_battery_payback_years,
        ),
    ]
    return sorted(systems, key=lambda system: -system.npv)


def _headline(best: _System) -> list[Part]:
    if best.npv <= 0:
        return ["Buy nothing: neither PV alone nor PV with a battery earns back its cost here."]
    price = Stated(best.first_cost, "rounded")
    return [f"Buy {best.purchase} for ", price, ".", *worth(best.npv, best.cash_npv)]


def _statement(project: Project, system: _System) -> Statement:
    purchase, table = as_purchase(project, system.key), yearly_table(project, system.key)
    avoided = 0 * purchase.savings + total_of(table, ("outages",))
    next_best = "" if system.npv > 0 else FINANCED[system.key]
    return statement_of(next_best, purchase, purchase.savings, avoided)


def _options(result: PaybackResult, systems: list[_System]) -> Iterator[Block]:
    project = result.workings
    chance = "not known"
    if project.exposure.hours.size:
        chance = chance_text(1 - project.exposure.shares_beyond(project.carried_hours)[0])
    backup = {"pv": ["0", "0%"], "pv_battery": [f"{project.carried_hours:.3g}", chance]}
    header = ["Option", "Price", "NPV", "Of which cash", "Payback", "Hours of backup"]
    rows: list[list[str | Stated]] = [
        [
            f"{FINANCED[system.key]}: {system.purchase}",
            *map(Stated, (system.first_cost, system.npv, system.cash_npv)),
            Stated(system.payback_years, "years"),
            *backup[system.key],
        ]
        for system in systems
    ]
    nothing: list[str | Stated] = [DO_NOTHING, *[Stated(0)] * 3, "", "0", "0%"]
    rows.insert(sum(system.npv > 0 for system in systems), nothing)
    yield TextTable([[*header, "Chance of lasting"], *rows], (1,))
    text = (
        "Each is bought for cash. The payback is discounted, and counts avoided losses. The chance "
        "is the share of the site's outages that the battery outlasts."
    )
    if offer := result.financing.verdict():
        text += f" {FINANCED[result.inputs.financed_system]}, in cash alone: {offer}"
    yield caption(text)


def _levers(result: PaybackResult) -> Iterator[Lever]:
    project, inputs, saidi = result.workings, result.inputs, result.saidi_minutes

    def npv_of(changed: Project, number: int, minutes: float) -> float:
        flows = changed.base_flows
        return float([flows.of_pv(minutes).sum(), flows.of_pv_battery(minutes).sum(), 0][number])

    def at(key: str) -> Callable[[int, float], float]:
        def npv(number: int, value: float) -> float:
            return npv_of(
                replace(project, inputs=inputs.model_copy(update={key: value})), number, saidi
            )

        return npv

    for subject, key, unit in (
        ("the price of PV", "pv_cost_per_kw", " a kW"),
        ("the price of a battery", "battery_cost_per_kwh", " a kWh"),
        ("the price of electricity", "electricity_price_per_kwh", " a kWh"),
    ):
        if now := getattr(inputs, key):
            yield price_lever(subject, now, unit, result.currency, at(key))
    yield escalation_lever(inputs.electricity_escalation, at("electricity_escalation"))
    yield discount_lever(inputs.discount_rate, at("discount_rate"))
    # This is the calculator's own question, so every length of outage is looked at.
    yield outage_lever(
        "the time without power",
        saidi,
        "{:,.0f} minutes a year".format,
        lambda number, minutes: npv_of(project, number, minutes),
    )._replace(high=MINUTES_PER_YEAR - 1, swing=max(saidi / 2, 1))
