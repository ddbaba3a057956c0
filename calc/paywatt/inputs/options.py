"""Everything that `paywatt compare` takes."""

from typing import Literal

from paywatt.inputs.coercion import suggestion
from paywatt.inputs.currency import Priced, currency_input
from paywatt.inputs.fields import FRACTION, FileName, Need, declare
from paywatt.inputs.finance import (
    MAX_YEARS,
    first_year_input,
    last_year_input,
    unless_in_order,
    yearly_rate,
)
from paywatt.inputs.financing import Financing
from paywatt.inputs.model import Conflicts, Inputs
from paywatt.inputs.recorded_notes import notes_kinds_input
from paywatt.inputs.study import Study

DO_NOTHING = "Do nothing"
ItemKind = Literal[
    "capital", "efficiency", "rebate", "operations", "maintenance", "replacement", "one_off_cost",
    "cost_per_outage_hour", "demand_savings", "energy_savings", "net_metering", "programme",
    "ancillary", "incentive",
]  # fmt: skip
DATED_KINDS = ("replacement", "one_off_cost", "incentive")
PURCHASE_KINDS = ("capital", "efficiency", "rebate")


def same_name(first: str | None, second: str | None) -> bool:
    """As a spreadsheet compares text."""
    return (first or "").lower() == (second or "").lower()


class Option(Inputs):
    name: str = declare(label="Option", help="Any technology.")
    life_years: int | None = declare(
        None, label="Life", unit="years", ge=1, le=MAX_YEARS, help="Blank is the usual life."
    )
    covers_priority: int | None = declare(
        None, ge=0, help="Backs up equipment of this priority or lower numbers. Blank is all."
    )
    backup_hours: float | None = declare(
        None, label="Endurance", unit="h", ge=0, help="How long it lasts. Blank is any outage."
    )
    reliability: float = declare(
        1, unit=FRACTION, ge=0, le=1, help="Chance that it works when needed."
    )
    covers_fraction: float = declare(
        1, label="Share of losses", unit=FRACTION, ge=0, le=1,
        help="Of the equipment that it backs up, avoided while it runs.",
    )  # fmt: skip
    adds_to_baseline: bool = declare(
        False, help="Yes if the baseline stays, and this option's figures are on top of it."
    )
    efficiency_versus: str | None = declare(
        None,
        help="For the efficiency-first test: the option without this one's efficiency package.",
    )
    scenario_file: FileName | None = declare(
        None,
        label="Sizing file",
        help="A site for 'paywatt run'; its best design becomes this option.",
    )
    rides_through_fraction: float | None = declare(
        None, label="Share of once-an-outage losses", unit=FRACTION, ge=0, le=1,
        help="That it avoids, in place of its endurance and its share of losses. Blank goes by "
        "those.",
    )  # fmt: skip
    pv_kwh_per_year: float = declare(
        0, label="PV output", unit="kWh", ge=0, help="In the first year. A PPA charges for it."
    )
    pv_degradation_per_year: float = declare(
        0, label="Its fall a year", unit=FRACTION, ge=0, le=0.1, help="For a PPA's payments.",
        needs=Need("pv_kwh_per_year"),
    )  # fmt: skip


class Item(Inputs):
    option: str = declare(help="Whose it is.")
    kind: ItemKind = declare(
        help="Capital, efficiency and rebate fall at purchase; replacement, one-off cost and "
        "incentive go by the year; the rest recur."
    )
    name: str | None = declare(
        None, label="Description", help="Such as demand response, or insurance."
    )
    amount: float = declare(
        unit="$", help="At today's prices. Costs and savings are both positive."
    )
    escalation: float = yearly_rate(0, "A year.")
    year: int | None = declare(
        None, ge=1, le=MAX_YEARS,
        help="A replacement recurs this often; a one-off cost or an incentive falls in this year.",
    )  # fmt: skip

    first_year: int | None = first_year_input()
    last_year: int | None = last_year_input()

    def conflicts(self) -> Conflicts:
        yield from unless_in_order(self.first_year, self.last_year)
        for name in ("first_year", "last_year"):
            if getattr(self, name) and self.kind in (*DATED_KINDS, *PURCHASE_KINDS):
                yield name, f"is not used by kind {self.kind}, which does not recur every year"
        if (self.year is None) == (self.kind in DATED_KINDS):
            yield (
                "year",
                f"is {'required for' if self.year is None else 'not used by'} kind {self.kind}",
            )
        if self.amount < 0 and self.kind in (
            "capital",
            "efficiency",
            "replacement",
            "one_off_cost",
        ):
            yield "amount", f"is {self.amount:,g}; write costs as positive numbers"


class Loss(Inputs):
    name: str | None = declare(None, label="Description", help="Such as idle nurses.")
    kind: Literal["staff", "materials", "sales"] = declare(help="Ross's three kinds of loss.")
    quantity: float = declare(1, ge=0, help="Such as the number of people.")
    cost_per_hour: float = declare(0, label="Each, an hour", unit="$", ge=0, help="Of outage.")
    cost_per_outage: float = declare(
        0, label="Each, an outage", unit="$", ge=0,
        help="Falls once, and whole, such as for spoiled stock.",
    )  # fmt: skip
    after_hours: float = declare(
        0, label="Falls after", unit="h", ge=0,
        help="Time without power that can pass before the cost for an outage falls.",
    )  # fmt: skip


class CriticalEquipment(Inputs):
    name: str = declare(label="Equipment", help="Such as vaccine fridges.")
    importance: float = declare(1, gt=0, help="Its weight, on any scale.")
    priority: int = declare(1, ge=1, help="1 is the first to be backed up.")
    downtime_hours: float = declare(
        0, label="Other downtime", unit="h a year", ge=0, le=8760, help="Not caused by the grid."
    )


class Comparison(Priced):
    """Resilience options side by side: the inputs of `paywatt.compare`."""

    name: str = declare("My site", help="Shown in reports.")
    currency: str = currency_input()
    discount_rate: float = yearly_rate(0.0624, "Nominal.", "REopt")
    years: int = declare(
        20, label="Usual life", unit="years", ge=1, le=MAX_YEARS, help="Of an option."
    )
    outage_hours_per_year: float = declare(
        label="Outage time", unit="h a year", ge=0, le=8760, help="Without the grid."
    )
    outage_length_hours: float = declare(
        4, label="Typical outage", unit="h", gt=0, le=720,
        help="For an option's endurance, and for losses that come once an outage.",
    )  # fmt: skip
    loss_escalation: float = yearly_rate(0, "Of outage losses, a year.", needs=Need("losses"))
    baseline: str | None = declare(
        None, help="The option that you have now, such as an old generator. Blank is nothing."
    )
    financed_option: str | None = declare(
        None, help="The option that the offers below are for. Blank is the best but the baseline."
    )
    financing: Financing = declare(Financing(), help="This calculator has no tax on the site.")
    options: tuple[Option, ...] = declare(help="What could be bought, and what it backs up.")
    items: tuple[Item, ...] = declare(
        (), label="Costs and income", help="A row for each line item."
    )
    losses: tuple[Loss, ...] = declare(
        (), label="Outage losses", help="What is lost with no backup."
    )
    equipment: tuple[CriticalEquipment, ...] = declare(
        (), label="Critical equipment", help="Weights the availability and each option's cover."
    )
    study: Study = declare(Study(), help="What 'paywatt sweep' does.")
    notes: tuple[str, ...] = declare((), advanced=True, help="What was assumed in reading files.")
    notes_kinds: tuple[str, ...] = notes_kinds_input()

    def option_named(self, name: str | None) -> Option | None:
        return next((option for option in self.options if same_name(option.name, name)), None)

    def life_of(self, option: Option) -> int:
        return option.life_years or self.years

    def conflicts(self) -> Conflicts:
        if not self.options:
            yield "options", "needs at least one row"
        mentions = {"baseline": self.baseline, "study.option": self.study.option}
        mentions["financed_option"] = self.financed_option
        mentions |= {f"items.{n}.option": row.option for n, row in enumerate(self.items, start=1)}
        for number, option in enumerate(self.options, start=1):
            if self.option_named(option.name) is not option or same_name(option.name, DO_NOTHING):
                yield f"options.{number}.name", f"is {option.name!r}, which is already taken"
            mentions[f"options.{number}.efficiency_versus"] = option.efficiency_versus
            other = self.option_named(option.efficiency_versus)
            if other and self.life_of(other) != self.life_of(option):
                yield (
                    f"options.{number}.efficiency_versus",
                    "must name an option with the same life",
                )
        for key, name in mentions.items():
            if name is not None and self.option_named(name) is None:
                names = [option.name for option in self.options]
                yield key, f"is {name!r}, which is not among the options" + suggestion(name, names)
