"""The cash lines of buying and keeping any equipment."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from paywatt.finance import depreciation
from paywatt.finance.amounts import Amount, where
from paywatt.sizing.money import lines
from paywatt.sizing.money.lines import CashLine, Column, Quantity, Timing
from paywatt.sizing.money.terms import Terms


class Replacement(NamedTuple):
    """Once, in the prices of its year, unless that is the last year or later."""

    price: Amount
    year: Amount


@dataclass(frozen=True, eq=False)
class Part:
    """Something priced by the unit: a size such as `battery_kwh`, or a fixed cost."""

    name: str
    label: str
    cost: Amount
    om_per_year: Amount
    rebate: Amount | None = None
    replacement: Replacement | None = None


def bought(name: str, label: str) -> Quantity:
    return Quantity(f"{name}_new", f"{label}, bought", lambda x: x.capacity.new[name], True)


def owned(name: str, label: str) -> Quantity:
    return Quantity(f"{name}_total", f"{label}, in all", lambda x: x.capacity.total[name], True)


def upgraded(name: str, label: str) -> Quantity:
    return Quantity(
        f"{name}_upgraded", f"{label}, made to island", lambda x: x.capacity.upgraded[name], True
    )


def as_reopt_rounds(terms: Terms, section: str, cost: Amount) -> Amount:
    """The cost, or under REopt's convention the one that is whole dollars after incentives."""
    kept = (1 - terms[f"{section}.grant_fraction"]) * (1 - terms[f"{section}.tax_credit_fraction"])
    rounds = terms.is_one_of("conventions.round_cost_after_credit", True) * (kept > 0)
    return where(rounds, (cost * kept).rounded(0) / kept, cost)


def output_multiplier(terms: Terms, section: str, stage: str) -> Amount:
    """Gross output for a dollar of construction or operation; 0 where `jobs` has no such input."""
    name = f"{section}_{stage}"
    return terms[f"jobs.{name}"] if hasattr(terms.scenario.jobs, name) else Amount(0)


def ownership_lines(
    terms: Terms, section: str, title: str, parts: Sequence[Part]
) -> Iterator[CashLine]:
    """Purchase, incentives, replacement, O&M and islanding of the equipment in `section`."""
    purchase = Column(
        f"{section}_purchase",
        f"{title[0].upper()}{title[1:]} purchase",
        is_first_cost=True,
        is_equipment_cost=True,
    )
    deducted = terms.running * depreciation(
        terms.year, terms[f"{section}.macrs_years"], terms[f"{section}.bonus_fraction"]
    )
    schedule = Timing(deducted.named(f"{section}_depreciation", f"Share depreciated: {title}"))
    construction = output_multiplier(terms, section, "construction")
    for part in parts:
        net_capital = Amount(0)
        for line in _capital_lines(terms, section, part, purchase, schedule):
            net_capital += terms.net_present_cost(line)
            yield from [line] if line.column.is_income else line.with_output(construction)
        net_capital = net_capital.named(f"{part.name}_net", f"Net present capital: {part.label}")
        yield CashLine(
            lines.ISLANDING,
            f"Islanding: {part.label}",
            upgraded(part.name, part.label),
            terms["resilience.islanding_cost_fraction"] * net_capital.at_least(0),
            terms.at_purchase,
        )
        yield from CashLine(
            lines.OM,
            f"O&M: {part.label}",
            owned(part.name, part.label),
            part.om_per_year,
            terms.with_om,
            "maintenance",
        ).with_output(output_multiplier(terms, section, "operation"))


def _capital_lines(
    terms: Terms, section: str, part: Part, purchase: Column, schedule: Timing
) -> Iterator[CashLine]:
    """A grant lowers the credit and the depreciable basis. A rebate lowers neither."""
    new = bought(part.name, part.label)

    def line(column: Column, what: str, price: Amount, timing: Timing) -> CashLine:
        return CashLine(column, f"{what}: {part.label}", new, price, timing)

    cost = part.cost.named(f"{part.name}_cost", f"Cost of a unit: {part.label}")
    grant, credit = terms[f"{section}.grant_fraction"], terms[f"{section}.tax_credit_fraction"]
    basis = cost * (1 - grant) * (1 - terms[f"{section}.basis_reduction_fraction"] * credit)
    rebate = Amount(0) if part.rebate is None else part.rebate
    yield line(purchase, "Purchase", cost, terms.at_purchase)
    yield line(lines.GRANTS, "Grant and rebate", cost * grant + rebate, terms.at_purchase)
    yield line(lines.TAX_CREDITS, "Tax credit", cost * (1 - grant) * credit, terms.after_a_year)
    yield line(lines.DEPRECIATION, "Depreciation", terms.tax_rate * basis, schedule)
    if part.replacement:
        due = terms.year.equals(part.replacement.year) * (terms.year < terms["finance.years"])
        timing = Timing(due.named(f"{part.name}_replaced", f"Replaced: {part.label}"))
        yield line(lines.REPLACEMENTS, "Replacement", part.replacement.price, timing)
