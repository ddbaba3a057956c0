"""The recommendation's money and bill, and the options side by side, for a person to read."""

import math
from collections.abc import Sequence

from paywatt.arrays import Floats
from paywatt.cashflow.financing.result import NAMES
from paywatt.cashflow.ledger import total_of
from paywatt.cashflow.lines import BILL, LATER_EXPORTS
from paywatt.cashflow.statement import NOT_CASH_PARTS, money_table, present_values, without_nil
from paywatt.prose import Stated, TextTable, chance_text, hours_in_words
from paywatt.sizing.advice.verdict import size_to_ask_for
from paywatt.sizing.backup import OutageCover
from paywatt.sizing.proposal import CONTRACTS, Proposal
from paywatt.sizing.valuation import Appraisal
from paywatt.tariff.billing import Bill

MOST_OPTIONS = 5
BILL_PARTS = {
    "Energy": ("energy",),
    "Demand": ("demand", "ratchet", "coincident"),
    "Fixed": ("fixed", "minimum"),
    "Exports": ("export_credit",),
}


def money_parts(design: Appraisal) -> dict[str, Floats]:
    """Each year's money as it is paid for, by the keys of `PART_LABELS`, unless it is nil."""
    paid, table = design.paid, design.paid_table
    bill = (table[BILL] + table.get(LATER_EXPORTS, 0)) * paid.has_system.value
    parts = {
        "signing": paid.signing.value,
        "bill": bill,
        "other": paid.savings.value - bill,
        "upkeep": paid.upkeep.value,
        "payments": paid.payments.value,
        "tax": paid.tax.value,
        "cash": paid.cash.value,
    }
    for key, (_, accounts) in NOT_CASH_PARTS.items():
        parts[key] = total_of(table, tuple(set(accounts) & set(design.case.counted)))
    return without_nil(parts, design.net_flows)


def money_table_of(design: Appraisal) -> TextTable:
    parts = money_parts(design)
    return money_table(parts, present_values(parts, design.ledger.discount_factor.value))


def options_shown(options: Sequence[Proposal]) -> list[Proposal]:
    """The first few, and doing nothing. Beside quotes, only a size worth asking for is shown."""
    if options[0].quote:
        wanted = size_to_ask_for(options)
        options = [
            option
            for option in options
            if option.quote or option is wanted or option.advice == "do_nothing"
        ]
    buying = [option for option in options if option.workings.after.buys_anything]
    return [option for option in options if option not in buying[MOST_OPTIONS - 1 :]]


def options_table(options: Sequence[Proposal]) -> TextTable:
    """A row an option. The first is the recommendation."""
    shown, chosen = options_shown(options), options[0]
    columns: dict[str, list[str | Stated]] = {
        "Option": [_described(option) for option in shown],
        "Price": [_price(option) for option in shown],
        "NPV": [Stated(option.npv) for option in shown],
    }
    if any(abs(option.npv - option.owner_cash_npv) >= 0.5 for option in shown):
        columns["Of which cash"] = [Stated(option.owner_cash_npv) for option in shown]
    if chosen.workings.has_power_now:
        columns["Cash payback"] = [
            Stated(option.payback_years, "years") if option.workings.after.buys_anything else ""
            for option in shown
        ]
    if chosen.scenario.schedule.no_grid:
        columns["Load served"] = [chance_text(_share_served(option)) for option in shown]
    else:
        columns["Hours of backup"] = [hours_text(option.backup) for option in shown]
        heading = f"Chance of lasting {hours_in_words(chosen.backup.outage_hours)}"
        if chosen.backup.kind:
            heading = "Carried whole"
        columns[heading] = [chance_text(option.backup.chance) for option in shown]
    stressed = () if chosen.advice == "decline" else (1,)
    return TextTable([list(columns), *map(list, zip(*columns.values(), strict=True))], stressed)


def _described(option: Proposal) -> str:
    words = option.name
    if option.workings.after.buys_anything:
        words += f": {option.workings.after.purchase}"
    if option.paid_by in NAMES and option.paid_by != "cash":
        words += f", with {NAMES[option.paid_by]}"
    return words if option.meets_requirements else f"{words}. It misses your requirements"


def _price(option: Proposal) -> Stated:
    """Under a contract, the developer's price is no concern of the owner's."""
    is_bought = option.paid_by not in (*CONTRACTS, "third_party")
    return Stated(option.first_cost if is_bought else option.money_down)


def _share_served(option: Proposal) -> float:
    after = option.workings.after
    wanted_kwh = float(after.case.site.demand_kw @ after.case.site.hours)
    return 1 - float(after.outages.totals.unserved_kwh) / wanted_kwh if wanted_kwh else 1.0


def hours_text(cover: OutageCover) -> str:
    if cover.typical_hours >= cover.horizon_hours:
        return f"{cover.horizon_hours:,}+"
    return f"{cover.typical_hours:,.4g}"


def kinds_in_words(option: Proposal) -> TextTable:
    """A row for each kind of outage. It has one column if there are none."""
    table = option.outage_kinds
    described = [
        f"{name}: {per_year:,.3g} a year, of {hours_in_words(float(f'{hours:.3g}'))}"
        for name, per_year, hours in table[["per_year", "hours"]].itertuples()
    ]
    columns: dict[str, list[str | Stated]] = {"Kind of outage": [*described]}
    if table.empty:
        return TextTable([[*columns]])
    whens = {"before": "now", "after": "after"}
    if not option.workings.after.buys_anything:
        del whens["after"]
    for when, word in whens.items():
        if option.workings.case.prices_lost_load:
            columns[f"Yearly loss {word}"] = [*map(Stated, table[f"loss_{when}"])]
        else:
            columns[f"kWh lost {word}"] = [f"{kwh:,.0f}" for kwh in table[f"lost_kwh_{when}"]]
    columns["Carried whole"] = [
        _chance_beside_need(*pair) for pair in table[["chance_after", "required_chance"]].to_numpy()
    ]
    if option.sizes.generator_kw:
        unit = table["fuel_unit"].iloc[0].split()[0]
        for name, use in ("fuel_per_outage", "for one"), ("fuel_to_store", "to store"):
            columns[f"{unit.capitalize()} {use}"] = [f"{amount:,.0f}" for amount in table[name]]
    return TextTable([list(columns), *map(list, zip(*columns.values(), strict=True))])


def _chance_beside_need(chance: float, required: float) -> str:
    if math.isnan(required):
        return chance_text(chance)
    # Rounded down, so that one that falls short never seems to be enough.
    return f"{math.floor(1000 * chance + 1e-6) / 10:g}% (need {100 * required:g}%)"


def bill_parts(design: Appraisal) -> dict[str, tuple[float, float]]:
    """A year's bill by its parts, and the fuel, before and after, at today's prices."""
    before, after = design.before, design.after

    def part(bill: Bill, lines: tuple[str, ...]) -> float:
        return sum(map(bill.line, lines))

    amounts = {
        label: (part(before.bill, lines), part(after.bill, lines))
        for label, lines in BILL_PARTS.items()
    }
    amounts["Whole bill"] = before.bill.total, after.bill.total
    amounts["Fuel"] = before.fuel_cost_per_year, after.fuel_cost_per_year
    return amounts
