"""For each kind of outage: the loss before and after, the chance of carrying it, and its fuel."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from paywatt.currency import rounded_money_text
from paywatt.equipment.base import in_words
from paywatt.notes import Note, info, warning
from paywatt.outages.events import Events
from paywatt.outages.failures import WORKING, State
from paywatt.outages.losses import OutageCost
from paywatt.prose import chance_text
from paywatt.simulation.expectation import Risk, expected
from paywatt.sizing.backup import in_fuel_unit, kind_that_matters
from paywatt.sizing.valuation import Appraisal, Valuation

OTHERS = "Other outages"
"""The row for SAIDI, a log or lengths, where they are given beside the kinds."""
STORED_FOR_SHARE = 0.95
"""With no required chance, fuel is stored for an outage as long as this share of them."""
NOTABLE_CHANCE = 0.01
KIND_LABELS = {
    "name": "Kind of outage",
    "per_year": "Outages a year",
    "hours": "Mean hours",
    "lost_kwh_before": "kWh lost, doing nothing",
    "lost_kwh_after": "kWh lost, with the system",
    "loss_before": "Loss, doing nothing",
    "loss_after": "Loss, with the system",
    "chance_before": "Carried whole, doing nothing",
    "chance_after": "Carried whole, with the system",
    "required_chance": "Required chance",
    "fuel_per_outage": "Fuel for a mean one",
    "fuel_to_store": "Fuel to store",
    "fuel_unit": "Unit of fuel",
}
"""The table's columns."""


def kinds_table(design: Appraisal) -> pd.DataFrame:
    """See `ValuedDesign.outage_kinds`."""
    case = design.case
    groups: dict[str, list[int]] = {kind.key: [] for kind in case.site.kinds}
    for number, risk in enumerate(case.risks if groups else ()):
        if not risk.known:
            groups.setdefault(risk.kind.key if risk.kind else OTHERS, []).append(number)
    rows = [_row(design, numbers) for numbers in groups.values()]
    return pd.DataFrame(rows, columns=[*KIND_LABELS]).set_index("name")


def _row(design: Appraisal, numbers: list[int]) -> dict[str, Any]:
    """For the risks in these places, which are one kind or all the other outages."""
    risks = [design.case.risks[number] for number in numbers]
    kind, counts = risks[0].kind, [risk.events.per_year.sum() for risk in risks]
    hours_per_year = sum(risk.events.per_year @ risk.events.hours for risk in risks)
    row = {
        "name": kind.inputs.name if kind else OTHERS,
        "per_year": kind.inputs.per_year if kind else sum(counts),
        "hours": kind.inputs.hours if kind else hours_per_year / sum(counts),
        "required_chance": (kind and kind.required_chance) or math.nan,
    }
    for when, valued in ("before", design.before), ("after", design.after):
        by_length = valued.outages.by_length
        is_within = np.isin(by_length.risk, numbers)
        row[f"lost_kwh_{when}"] = by_length.unserved_kwh[is_within].sum()
        row[f"loss_{when}"] = valued.losses[is_within].sum()
        chances = [valued.chance_of_carrying(risk.events, kind) for risk in risks]
        row[f"chance_{when}"] = np.average(chances, weights=counts)
    after = design.after
    burned = [_fuel_burned(after, Risk(risk.events, {}, kind=kind), WORKING) for risk in risks]
    # The chance rests on a generator that can carry the load while the battery is spared.
    stored = [
        _fuel_burned(after, _until_fuel_comes(risk), state)
        for risk in risks
        for state in (WORKING, State(battery=False))
    ]
    row["fuel_per_outage"], row["fuel_unit"] = in_fuel_unit(after.case, sum(burned) / sum(counts))
    row["fuel_to_store"], _ = in_fuel_unit(after.case, max(stored))
    return row


def _until_fuel_comes(risk: Risk) -> Risk:
    """A long outage from the worst start, or as much of it as the tank must see through."""
    events, row = risk.events, risk.kind and risk.kind.inputs
    hours = events.length_of_share((row and row.required_chance) or STORED_FOR_SHARE)
    if row and row.fuel_delivery_hours is not None:
        hours = min(hours, row.fuel_delivery_hours)
    one = Events.of_length(events.timeline, events.starts, hours)
    return Risk(one, {}, by_worst_start=True, kind=risk.kind)


def _fuel_burned(valued: Valuation, risk: Risk, state: State) -> float:
    """Gallons or therms in a year of these outages, in one state, with no lack of fuel."""
    case, events = valued.case, risk.events
    if not (valued.backup.generator_kw and events.hours[-1]):
        return 0.0
    island = replace(case.island_in(risk.kind), tank_kwh=np.inf)
    risk = replace(risk, chances={state: np.ones(events.simulated_hours.size)})
    amounts = expected(island, risk, case.warned(risk.kind, valued.backup), OutageCost())
    return float((amounts.generated_kwh + amounts.part_load_kwh).sum() * island.fuel_per_kwh)


def of_kinds(design: Appraisal) -> Iterator[Note]:
    """Notes on what the kinds leave without a price, and on what their chances rest on."""
    case = design.case
    if case.prices_lost_load and not case.outage_cost.is_priced:
        names = [f'"{kind.inputs.name}"' for kind in case.site.kinds if not kind.has_own_price]
        if case.scenario.resilience.has_general_outages or not case.site.grid_is_up.all():
            names.append("other")
        if names:
            yield warning(
                "lost_load_unpriced",
                f"Lost load has no price in {in_words(names)} outages, so avoiding them counts for "
                "nothing; see resilience.value_of_lost_load_per_kwh.",
                "resilience.value_of_lost_load_per_kwh",
            )
    yield from _under_fixed_rules(design.after)
    warned = [kind for kind in case.site.kinds if kind.inputs.warning_hours]
    if warned and any(design.after.new_battery) and not case.battery.can_grid_charge:
        yield info(
            "warning_charges_from_grid",
            "When an outage is announced, the battery is taken to fill from the grid, though at "
            "other times it may not.",
            "battery.can_grid_charge",
            *(f"{kind.key}.warning_hours" for kind in warned),
        )


def _under_fixed_rules(valued: Valuation) -> Iterator[Note]:
    """The best dispatch knows when the generator will fail, and saves fuel to suit."""
    case, backup = valued.case, valued.backup
    has_choice = backup.generator_kw and backup.battery_kw
    kind = kind_that_matters(case)
    if not (kind and has_choice and case.scenario.resilience.control == "planned"):
        return
    best = valued.chance_of_carrying(kind.events, kind)
    plain = valued.chance_of_carrying(kind.events, kind, "generator_first")
    if plain < best - NOTABLE_CHANCE:
        yield warning(
            "chance_needs_planning",
            f'To carry {chance_text(best)} of "{kind.inputs.name}" outages, the generator and the '
            "battery must be run as well as can be. If the generator simply runs first, "
            f"{chance_text(plain)} are carried. To size for that, set resilience.control to "
            "generator_first.",
            "resilience.control",
        )


def on_cost_of_chances(valued: Valuation, unaided: Valuation) -> Note:
    """`unaided` is the best design without the required chances."""
    kinds = [kind for kind in valued.case.required_kinds if not unaided.carries(kind)]
    cost = valued.lifecycle_cost - unaided.lifecycle_cost
    carried = [
        f'{chance_text(unaided.chance_of_carrying(kind.events, kind))} of "{kind.inputs.name}"'
        for kind in kinds or valued.case.required_kinds
    ]
    return warning(
        "chance_not_proven",
        f"The required chance takes {rounded_money_text(cost, valued.case.scenario.currency)} off "
        f"the NPV. Without it the best buy is {unaided.purchase or 'nothing'}, which carries "
        f"{in_words(carried)} outages. Cheaper sizes that meet it are not ruled out.",
        *(f"{kind.key}.required_chance" for kind in kinds),
    )
