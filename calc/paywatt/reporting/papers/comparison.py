"""The paper of a comparison of options."""

from collections.abc import Callable, Iterator

from paywatt.currency import money_text
from paywatt.finance import npv
from paywatt.inputs.options import Comparison, same_name
from paywatt.options.cash_lines import SUBTOTALS
from paywatt.options.equations import HOURS_PER_YEAR
from paywatt.options.financing import as_purchase
from paywatt.options.model import ROUNDING_HOURS, cash_of, losses_per_hour
from paywatt.options.result import ComparisonResult
from paywatt.prose import Part, Stated, TextTable, chance_text, hours_in_words
from paywatt.reporting.papers.blocks import Block, Paper, caption, uses_letter
from paywatt.reporting.papers.calculators import NO_TAX, statement_of, worth
from paywatt.reporting.papers.outline import Contents, Statement, laid_out
from paywatt.reporting.papers.plain_notes import cautions
from paywatt.reporting.papers.turning_points import (
    Lever,
    discount_lever,
    outage_lever,
    price_lever,
    turning_points,
)
from paywatt.reporting.papers.wording import TO_GET, rates_text

MOST_SHOWN = 7


def paper(result: ComparisonResult) -> Paper:
    inputs, baseline = result.inputs, next(iter(result.workings))
    names = [str(name) for name in result.table.index]
    shown = next((name for name in names if name != baseline), None)
    hours = inputs.outage_hours_per_year
    loss = money_text(sum(losses_per_hour(inputs).values()) * hours, result.currency)
    lives = [candidate.life_years for candidate in result.workings.values()]
    sized = " A sized design's cash is after its own tax." if result.backups else ""
    contents = Contents(
        title=inputs.name,
        currency=result.currency,
        is_letter=uses_letter(result.currency),
        headline=_headline(result, baseline),
        statement=_statement(result, shown, baseline) if shown else None,
        options=[*_options(result, names, baseline)],
        cautions=cautions(result.notes, Comparison),
        details=[],
        turning_points=turning_points(
            _levers(result, names, shown),
            [f'"{name}"' for name in names],
            list(result.table["npv"]),
        ),
        assumed=[
            "Each option's costs and savings are as they were entered. No bill was worked out.",
            NO_TAX + sized,
            rates_text(lives, [inputs.discount_rate], None),
            f"The power is off for {hours:,g} hours a year, in outages of "
            f"{inputs.outage_length_hours:g} hours. With no backup that costs {loss} a year.",
        ],
        to_get=[TO_GET[name] for name in ("outages", "quotes", "tax")],
    )
    return laid_out(contents)


def _price(result: ComparisonResult, name: str) -> float:
    """What it costs at first, after rebates."""
    option = result.inputs.option_named(name)
    if option is None or name == next(iter(result.workings)):
        return 0.0
    lines = cash_of(result.inputs, option).at(0)
    return 0.0 - float(sum(lines[column.name][0] for column in SUBTOTALS["net_capital"]))


def _headline(result: ComparisonResult, baseline: str) -> list[Part]:
    if result.best == baseline:
        return [f'Buy nothing new: no option beats "{baseline}".']
    best = result.table.to_dict("index")[result.best]
    price = Stated(_price(result, result.best), "rounded")
    return [f'Choose "{result.best}", for ', price, ".", *worth(best["npv"], best["cash_npv"])]


def _statement(result: ComparisonResult, name: str, baseline: str) -> Statement:
    inputs, flows = result.inputs, result.cash_flows(name)
    option = inputs.option_named(name)
    assert option is not None
    purchase = as_purchase(inputs, cash_of(inputs, option), result.workings[name])
    next_best = "" if name == result.best else name
    bill, avoided = (flows[line].to_numpy() for line in ("bill_savings", "avoided_losses"))
    return statement_of(next_best, purchase, bill, avoided)._replace(
        against=f'"{baseline}"' if inputs.baseline else "doing nothing"
    )


def _options(result: ComparisonResult, names: list[str], baseline: str) -> Iterator[Block]:
    length, table = result.inputs.outage_length_hours, result.table.to_dict("index")
    shown = [name for rank, name in enumerate(names) if rank < MOST_SHOWN or name == baseline]
    header = ["Option", "Price", "NPV", "Of which cash", "Payback", "Hours of backup"]
    rows: list[list[str | Stated]] = [
        [
            name,
            *map(Stated, (_price(result, name), table[name]["npv"], table[name]["cash_npv"])),
            "" if name == baseline else Stated(table[name]["payback_years"], "years"),
            *_backup(result, name),
        ]
        for name in shown
    ]
    yield TextTable([[*header, f"Chance of lasting {hours_in_words(length)}"], *rows], (1,))
    sentences = ["The payback counts avoided losses. The chance is for a typical outage here."]
    if len(names) > len(shown):
        sentences.append(f"The workbook has {len(names) - len(shown):,} more options.")
    if offer := result.financing.verdict():
        sentences.append(f"{result.financed_option}, in cash alone: {offer}")
    yield caption(" ".join(sentences))


def _backup(result: ComparisonResult, name: str) -> list[str]:
    """Its hours, and its chance of carrying a typical outage whole."""
    inputs = result.inputs
    for design, simulated in result.backups.items():
        if same_name(design, name):
            return [simulated[0], chance_text(simulated[1])]
    if (option := inputs.option_named(name)) is None:
        return ["0", "0%"]
    if not result.workings[name].covered_fraction:
        return ["0", "0%"]
    lasts = (option.backup_hours or HOURS_PER_YEAR) + ROUNDING_HOURS >= inputs.outage_length_hours
    chance = chance_text(option.reliability * lasts)
    is_in_part = option.covers_fraction < 1 or any(
        row.priority > option.covers_priority
        for row in inputs.equipment
        if option.covers_priority is not None
    )
    hours = "no limit" if option.backup_hours is None else f"{option.backup_hours:g}"
    return [hours, f"{chance}, in part" if is_in_part and lasts else chance]


def _levers(result: ComparisonResult, names: list[str], shown: str | None) -> Iterator[Lever]:
    inputs, table = result.inputs, result.table
    hours, rate, npvs = inputs.outage_hours_per_year, inputs.discount_rate, list(table["npv"])
    cash = [result.workings[name] for name in names]

    def changed_by(effect: Callable[[int], float], now: float) -> Callable[[int, float], float]:
        """For an input in proportion to which `effect` is in an option's NPV."""
        return lambda number, value: npvs[number] + (value / now - 1) * effect(number)

    if shown and (price := _price(result, shown)) > 0:
        at_price = changed_by(lambda number: -price * (names[number] == shown), price)
        yield price_lever(f'the price of "{shown}"', price, "", result.currency, at_price)
    yield outage_lever(
        "the time without power",
        hours,
        "{:,.1f} hours a year".format,
        lambda number, value: float(npv(rate, cash[number].total(value))),
    )._replace(high=HOURS_PER_YEAR, swing=max(hours / 2, 0.1))
    if loss := sum(losses_per_hour(inputs).values()):
        yield outage_lever(
            "the loss in an hour without power",
            loss,
            lambda value: money_text(value, result.currency),
            changed_by(lambda number: float(table["avoided_losses"].iloc[number]), loss),
        )
    yield discount_lever(rate, lambda number, value: float(npv(value, cash[number].total(hours))))
