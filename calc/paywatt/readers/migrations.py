"""A saved file keeps the defaults of its format, with a note on what a new file would use."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple

from paywatt.inputs.community import Community
from paywatt.inputs.depreciation import has_method
from paywatt.inputs.fields import specs
from paywatt.inputs.keys import is_given, value_at
from paywatt.inputs.model import Inputs, Model
from paywatt.inputs.payback import PaybackInputs
from paywatt.inputs.recorded_notes import with_notes
from paywatt.inputs.scenario import Scenario
from paywatt.inputs.tariff import Tariff
from paywatt.notes import warning

_ONE_LENGTH = (
    "This file is of format 1, so every outage keeps the mean length. A new file spreads the "
    "lengths, since real ones have a long tail; for that, set {key} to 1.3."
)
_WORST_START = (
    "This file is of format 1, so its outages are priced at the worst start time. A new file takes "
    "the mean over all start times; for that, set {key} to mean."
)
_WORST_STARTS = (
    "This file is of format 1, so its outages start in the 5% of hours with most load. In a new "
    "file they start at any hour; for that, set {key} to 100%."
)
_ONE_PV_PRICE = (
    "This file is of format 1, so PV has one default price whatever size is bought. In a new file "
    "the price follows the size; for that, set {key} to no."
)
_NO_FADE = (
    "This file is of format 1, so its battery does not fade. In a new file it does; for that, set "
    "{key} to 70%, or as its warranty says."
)
_FIXED_COST = (
    "This file is of format 1, so any battery has a fixed cost of $222,115. In a new file the "
    "price follows the size; for that, clear {key}."
)
_A_BUSINESS = (
    "This file is of format 1, so its home has the defaults of a business, which pays tax on its "
    "savings. For a home's, set {key} to home."
)
_PV_HELD_UP = (
    "This file is of format 1, so a kW of battery or generator holds up 20 kW of PV in an outage. "
    "A new file takes 5; for that, set {key} to 5."
)
_NO_RATCHET = (
    "This file is of format 1, and does not say which period its ratchet is on, so {key} is not "
    "billed. To bill it, set tariff.ratchet_period."
)
_NO_DEPRECIATION = (
    "This file is of format {version}, so with no MACRS class nothing is depreciated. A new file "
    "takes a straight line over the analysis; for that, set {key} to {years}."
)
_UNTAXED_LOSSES = (
    "This file is of format {version}, so its avoided outage losses are not taxed. In a new file a "
    "business's are; for that, set {key} to yes."
)
_UNTAXED_REBATES = (
    "This file is of format {version}, so its rebates are not taxed. In a new file they are; for "
    "that, set {key} to yes."
)
_ANY_METER_IS_A_BUSINESS = (
    "This file is of format {version}, so its owner is a business, which pays tax on its savings. "
    "A new file takes a small metered load for a home's; if this is one, set {key} to home."
)
_UTILITY_NEEDS_A_FILE = (
    "This file is of format {version}, so with no eia_file its {key} is not used. In a new file "
    "that gives the utility's mean outages."
)
_SMOOTH_LOAD = (
    "This file is of format {version}, so its estimated load is smooth, which misjudges a battery. "
    "In a new file it varies as a metered load does; for that, set {key} to no."
)
_AS_REOPT = ("any_size", "equipment_never_fails", "outage_hours_billed", "levelised_pv_in_outages")


class _Kept(NamedTuple):
    key: str
    value: Any
    note: str = ""


def migrated(inputs: Model, version: int, changed: Collection[str]) -> Model:
    """`changed` are the keys that were set on top of the file, which are left as they are."""
    if version == 1:
        inputs = _keeping(inputs, _kept_from_1(inputs), changed)
    if version <= 2 and isinstance(inputs, Scenario):
        return _keeping(inputs, _kept_from_2(inputs, version), changed)
    return inputs


def _keeping(inputs: Model, defaults: Iterable[_Kept], changed: Collection[str]) -> Model:
    kept = [default for default in defaults if default.key not in changed]
    if not kept:
        return inputs
    changes = {default.key: default.value for default in kept}
    notes = [
        warning("old_default_kept", default.note.format(key=default.key), default.key)
        for default in kept
        if default.note
    ]
    if "notes" not in specs(type(inputs)):
        return inputs.updated(changes)
    return with_notes(inputs, notes, changes)


def _kept_from_2(inputs: Scenario, version: int) -> Iterator[_Kept]:
    """Each is kept only where it can matter, since an input that does nothing draws a note."""
    finance, load = inputs.finance, inputs.load

    def note(text: str, key: str = "{key}") -> str:
        return text.format(version=version, key=key, years=finance.years)

    if not load.is_metered and load.building_type != "flat":
        yield _Kept("load.smooth", True, note(_SMOOTH_LOAD))
    is_said = finance.owner or is_given(finance, "tax_rate") or load.building_type
    if not is_said and (load.file or inputs.owner == "home"):
        yield _Kept("finance.owner", "business", note(_ANY_METER_IS_A_BUSINESS))
    is_taxed = finance.tax_rate or not is_said
    sections = [
        "pv",
        "battery",
        "generator",
        *(f"sources.{n + 1}" for n in range(len(inputs.sources))),
    ]
    undepreciated = [name for name in sections if not has_method(value_at(inputs, name))]
    offered = [name for name in undepreciated if value_at(inputs, name).may_be_bought]
    for name in undepreciated:
        text = ""
        if offered[:1] == [name] and (is_taxed or inputs.has_developer):
            text = note(
                _NO_DEPRECIATION, " and ".join(f"{other}.depreciation_years" for other in offered)
            )
        yield _Kept(f"{name}.macrs_years", 0, text)
    resilience = inputs.resilience
    if resilience.goes_by_utility:
        yield _Kept("resilience.utility", None, note(_UTILITY_NEEDS_A_FILE))
    has_price = resilience.value_of_lost_load_per_kwh or resilience.customer_class
    if is_taxed and inputs.has_outages and (has_price or resilience.cost_curve):
        yield _Kept("finance.outage_losses_are_taxed", False, note(_UNTAXED_LOSSES))
    equipment = inputs.pv, inputs.battery, inputs.generator
    if inputs.battery.rebate_per_kwh or any(item.rebate_per_kw for item in equipment):
        text = note(_UNTAXED_REBATES) if is_taxed or inputs.has_developer else ""
        yield _Kept("finance.rebates_are_taxed", False, text)


def _has_unplaced_ratchet(tariff: Tariff) -> bool:
    is_placed = tariff.ratchet_period or tariff.has_monthly_demand
    return any(tariff.ratchet_fraction) and len(tariff.charged_periods) > 1 and not is_placed


def _kept_from_1(inputs: Inputs) -> Iterator[_Kept]:
    if isinstance(inputs, Scenario | Community) and (
        inputs.tariff.urdb_file or inputs.tariff.urdb_label
    ):
        # Its note comes once the record is read, and only if that offers net metering.
        yield _Kept("tariff.urdb_net_metering", False)
    if isinstance(inputs, Scenario | Community) and _has_unplaced_ratchet(inputs.tariff):
        yield _Kept("tariff.ratchet_fraction", None, _NO_RATCHET)
    if isinstance(inputs, PaybackInputs):
        has_lengths = inputs.saifi or inputs.caidi_minutes or inputs.eia_file
        if has_lengths and inputs.length_spread is None and inputs.convention != "paper":
            yield _Kept("length_spread", 0, _ONE_LENGTH)
    elif isinstance(inputs, Scenario):
        pv = inputs.pv
        if pv.may_be_bought and pv.cost_per_kw is None and not pv.prices:
            yield _Kept("conventions.one_pv_price", True, _ONE_PV_PRICE)
        if inputs.battery.may_be_bought:
            yield _Kept("battery.warranty_capacity_fraction", 1, _NO_FADE)
            if not (is_given(inputs, "battery.fixed_cost") or inputs.battery.has_whole_price):
                yield _Kept("battery.fixed_cost", inputs.battery.fixed_cost, _FIXED_COST)
        is_told = is_given(inputs, "finance.tax_rate") and inputs.tariff.has_rates
        if inputs.owner == "home" and not (inputs.finance.owner or is_told):
            yield _Kept("finance.owner", "business", _A_BUSINESS)
        if inputs.has_outages and not inputs.conventions.outage_fuel_once:
            yield _Kept("resilience.pv_per_grid_forming_kw", 20, _PV_HELD_UP)
        resilience = inputs.resilience
        if (resilience.saifi or resilience.eia_file) and resilience.length_spread is None:
            yield _Kept("resilience.length_spread", 0, _ONE_LENGTH)
        if resilience.durations_hours and not resilience.has_chosen_starts:
            if resilience.measure is None:
                yield _Kept("resilience.measure", "worst", _WORST_START)
            elif resilience.measure == "mean":
                yield _Kept("resilience.worst_starts_fraction", 0.05, _WORST_STARTS)
        if inputs.conventions.outage_fuel_once:
            yield from (_Kept(f"conventions.{name}", True) for name in _AS_REOPT)
