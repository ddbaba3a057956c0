"""The optimizer and both calculators behind one face, so that a study is written once."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from paywatt.arrays import Floats
from paywatt.cashflow.financing.as_paid import payback_of
from paywatt.cashflow.ledger import total_of
from paywatt.equipment.battery_prices import cost_of_capacity
from paywatt.errors import InfeasibleError, InputError
from paywatt.finance import npv, payback
from paywatt.inputs.fields import specs
from paywatt.inputs.financing import PRICED_BY, Financing
from paywatt.inputs.keys import is_given, value_at
from paywatt.inputs.model import Inputs
from paywatt.inputs.options import Comparison
from paywatt.inputs.payback import PaybackInputs
from paywatt.inputs.quotes import Quote
from paywatt.inputs.scenario import Scenario
from paywatt.inputs.study import Study
from paywatt.notes import Note, info, warning
from paywatt.options.model import YEAR
from paywatt.options.result import ComparisonResult
from paywatt.readers.documents import from_document
from paywatt.readers.input_format import Document
from paywatt.readers.resolve import resolve
from paywatt.saidi.api import saidi_payback, with_files_read
from paywatt.saidi.exposure import ASSUMED_SAIFI
from paywatt.saidi.result import PaybackResult
from paywatt.site.design import Sizes
from paywatt.sizing.api import run, run_for_a_study
from paywatt.sizing.proposal import CONTRACTS, Proposal
from paywatt.sizing.quotes import as_quoted
from paywatt.sizing.recommending import proposal_of_quote
from paywatt.sizing.repricing import revalued
from paywatt.sizing.result import SizingResult
from paywatt.sizing.valuation import Appraisal
from paywatt.studies.compare import written_out
from paywatt.studies.drawn_outages import with_drawn_outages

Seed = tuple[int, int] | None


@dataclass(frozen=True, eq=False)
class Given:
    """A study's inputs as they were written, with the changes that were made on top."""

    model: type[Inputs]
    document: Document
    changes: Mapping[str, Any]

    def updated(self, more: Mapping[str, Any]) -> Any:
        return from_document(self.model, deepcopy(self.document), {**self.changes, **more})


@dataclass(frozen=True, eq=False)
class Subject(ABC):
    """What a study varies: a site, a SAIDI payback or one option of a comparison.

    Each gives an `npv` and `payback_years` that count avoided outage losses. `inputs` is `given`
    with its files read in. The files are read again only for a change to one of `read_keys`.
    """

    given: Given
    inputs: Any
    description: str
    notes: tuple[Note, ...]
    read_keys: set[str] = field(default_factory=set, kw_only=True)

    @property
    def study(self) -> Study:
        study: Study = self.inputs.study
        return study

    @property
    @abstractmethod
    def draws_outages(self) -> bool:
        """Whether a seed makes any difference."""

    def value_of(self, key: str) -> Any:
        return value_at(self.inputs, key)

    def main_keys(self, usual: tuple[str, ...]) -> tuple[str, ...]:
        """The inputs to vary when no study is given, from those that are usual for its kind."""
        return usual

    def is_slow(self, keys: list[str], resize: bool = False) -> bool:
        """Whether changing these inputs takes long enough to use every core."""
        return False

    @abstractmethod
    def read(self, inputs: Any) -> Any:
        """The same inputs with every file read in."""

    def will_try(self, key: str, values: Iterable[Any]) -> None:
        """Find out whether the key bears on how a file is read or migrated."""
        if key in self.read_keys:
            return
        for value in values:
            try:
                given = self.given.updated({key: value})
            except InputError:
                continue
            # Changing inputs that were already read saves reading the files at every point. It is
            # safe only if it gives what a direct run would.
            direct, shortcut = self.read(given).to_dict(), {}
            with suppress(InputError):
                shortcut = self.read(self.inputs.updated({key: value})).to_dict()
            without_notes = {"notes": (), "notes_kinds": ()}
            if direct | without_notes != shortcut | without_notes:
                self.read_keys.add(key)
                return

    def changed(self, changes: Mapping[str, Any]) -> Any:
        """The inputs with these changes, as a direct run would read them."""
        early = {key: value for key, value in changes.items() if key in self.read_keys}
        if not early:
            return self.read(self.inputs.updated(changes)) if changes else self.inputs
        try:
            given, late = self.given.updated(changes), {}
        except InputError:
            # A figure that comes from a file may be refused beside that file, so it is set after
            # the file is read.
            late = {key: value for key, value in changes.items() if key not in early}
            given = self.given.updated(early)
        return self.read(given).updated(late)

    @abstractmethod
    def evaluate(
        self, changes: Mapping[str, Any], resize: bool = False, seed: Seed = None
    ) -> dict[str, Any]:
        """The figures with these changes. With a `seed`, outages are drawn year by year."""


def subject_of(source: Given, given: Inputs) -> Subject:
    """Work out the base case, and wrap it for a study. `given` is `source` with no more changes."""
    if isinstance(given, PaybackInputs):
        result = saidi_payback(given)
        notes = list(result.notes)
        if given.study.draws and not result.workings.exposure.hours.size:
            notes.append(
                warning(
                    "saifi_assumed",
                    f"Outages are drawn at a SAIFI of {ASSUMED_SAIFI}, since none is given.",
                    "saifi",
                )
            )
        return _Payback(source, result.inputs, "PV with a battery", tuple(notes))
    if isinstance(given, Comparison):
        by_file: dict[str, SizingResult] = {}
        compared = ComparisonResult(written_out(given, {}, by_file))
        chosen, baseline = given.option_named(given.study.option), next(iter(compared.workings))
        ranked = [str(name) for name in compared.table.index if name != baseline]
        name = chosen.name if chosen else (ranked or [compared.best])[0]
        return _Options(source, compared.inputs, name, compared.notes, by_file)
    assert isinstance(given, Scenario)
    sized = run(given)
    notes = list(sized.notes)
    if given.study.draws and any(risk.by_worst_start for risk in sized.workings.case.risks):
        notes.append(
            info(
                "draws_start_at_any_time",
                "Drawn outages start at any of the modelled times, so they avoid less loss than "
                "the worst one does.",
                "resilience.measure",
            )
        )
    design = sized.recommendation
    purchase = design.workings.after.purchase
    subject = f'"{design.name}": {purchase}' if design.quote else purchase
    description = f"{subject}. {sized.estimate_label()}".rstrip(". ")
    return _Site(source, sized.scenario, description, tuple(notes), design)


def _financed(result: PaybackResult | ComparisonResult | Appraisal) -> dict[str, float]:
    """The NPV of owner's cash under the chosen offer, unless that is cash."""
    return {} if result.financing.kind == "cash" else {"financed_npv": result.financing.npv}


class _Payback(Subject):
    @property
    def draws_outages(self) -> bool:
        return bool(saidi_payback(self.inputs).saidi_minutes)

    def read(self, inputs: PaybackInputs) -> PaybackInputs:
        return with_files_read(inputs)

    def evaluate(
        self, changes: Mapping[str, Any], resize: bool = False, seed: Seed = None
    ) -> dict[str, Any]:
        result = saidi_payback(self.changed(changes))
        if seed:
            flows = result.workings.drawn_flows(np.random.default_rng(seed))
        else:
            flows = result.workings.base_flows.of_pv_battery(result.saidi_minutes)
        others = ("pv_npv", "pv_payback_years", "breakeven_saidi_minutes")
        return (
            {"npv": npv(0, flows), "payback_years": payback(flows)}
            | {name: getattr(result, name) for name in others}
            | _financed(result)
        )


@dataclass(frozen=True, eq=False)
class _Options(Subject):
    by_file: dict[str, SizingResult]

    @property
    def draws_outages(self) -> bool:
        return bool(self.inputs.outage_hours_per_year and self.inputs.losses)

    def read(self, inputs: Comparison) -> Comparison:
        return written_out(inputs, {}, self.by_file)

    def evaluate(
        self, changes: Mapping[str, Any], resize: bool = False, seed: Seed = None
    ) -> dict[str, Any]:
        result = ComparisonResult(self.changed(changes))
        given, ledgers = result.inputs, result.workings
        if self.description not in ledgers:
            raise InputError.at(
                "study", f"cannot rename the option {self.description!r} that it follows"
            )
        hours: Floats | float = given.outage_hours_per_year
        if seed:
            length = given.outage_length_hours
            counts = np.random.default_rng(seed).poisson(hours / length, YEAR.size)
            hours = length * counts.astype(float)
        values = {
            name: npv(given.discount_rate, ledger.total(hours)) for name, ledger in ledgers.items()
        }
        return {
            "npv": values[self.description],
            "payback_years": payback(ledgers[self.description].total(hours)),
            "best": max(values, key=lambda name: values[name]),
            **_financed(result),
        }


@dataclass(frozen=True, eq=False)
class _Site(Subject):
    """A site's recommendation. Money is in the accounts that the scenario counts, as it is paid."""

    base: Proposal

    @property
    def _quote_key(self) -> str:
        """The start of the keys of its quote; empty if it is none."""
        names = [quote.name for quote in self.inputs.quotes]
        return f"quotes.{names.index(self.base.name) + 1}." if self.base.quote else ""

    def main_keys(self, usual: tuple[str, ...]) -> tuple[str, ...]:
        quote, kind = self.base.quote, self.base.paid_by
        if quote is None or (quote.price is None and kind not in CONTRACTS):
            return usual
        price = self._quote_key + (PRICED_BY[kind] if kind in CONTRACTS else "price")
        return (price, *(key for key in usual if not self._is_a_price(key)))

    @property
    def draws_outages(self) -> bool:
        case = self.base.workings.case
        avoids_losses = "outages" in case.counted and abs(self.base.benefits["outages"]) >= 0.5
        return bool(case.uncertain_risks) and avoids_losses

    def value_of(self, key: str) -> Any:
        given = super().value_of(key)
        if given is None and key == "pv.cost_per_kw" and self.base.new_sizes.pv_kw:
            return self.base.workings.after.present_cost("pv_purchase") / self.base.new_sizes.pv_kw
        battery, kwh = self.inputs.battery, self.base.new_sizes.battery_kwh
        if key == "battery.cost_per_kwh" and kwh:
            return cost_of_capacity(battery, kwh) / kwh
        if key == "battery.fixed_cost" and not is_given(battery, "fixed_cost"):
            return 0
        return self.base.workings.ledger.defaults.get(key) if given is None else given

    def _is_a_price(self, key: str) -> bool:
        """Whether it prices or finances the equipment, which cannot change how that is best run."""
        if self._quote_key and key.startswith(self._quote_key):
            return key.removeprefix(self._quote_key) in ("price", *specs(Financing))
        is_a_term = key.startswith("financing.") and self.base.paid_by != "third_party"
        return is_a_term or key in self.base.workings.ledger.equipment_price_keys

    def is_slow(self, keys: list[str], resize: bool = False) -> bool:
        return resize or not all(map(self._is_a_price, keys))

    def read(self, inputs: Scenario) -> Scenario:
        return resolve(inputs)

    def _appraisal(self, changes: Mapping[str, Any], resize: bool) -> tuple[Appraisal, bool]:
        """The recommendation with these changes, and whether it falls short of a requirement."""
        base = self.base
        if resize:
            chosen = run_for_a_study(self.changed(changes)).recommendation
            return chosen.workings, not chosen.meets_requirements
        if not changes:
            return base.workings, not base.meets_requirements
        if not self.is_slow(list(changes)):
            scenario = self.changed(changes)
            if base.quote:
                scenario = resolve(as_quoted(scenario, self._quote_in(scenario), []))
            return revalued(base.design, scenario, base.workings), not base.meets_requirements
        # Any other input may change how it is best run, so it is solved again at the same sizes.
        if base.quote:
            scenario = self.changed(changes)
            chosen = proposal_of_quote(scenario, self._quote_in(scenario), [])
            return chosen.workings, not chosen.meets_requirements
        scenario = self.changed(self._held_sizes(changes) | dict(changes))
        try:
            return run_for_a_study(scenario).recommendation.workings, False
        except InfeasibleError:
            # Leaving this point blank would drop the worst cases from the study.
            return run_for_a_study(scenario, may_fall_short=True).recommendation.workings, True

    def _quote_in(self, scenario: Scenario) -> Quote:
        quote: Quote = value_at(scenario, self._quote_key.rstrip("."))
        return quote

    def _held_sizes(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        held = {
            size.key("fixed"): self.base.design.capacity.new[size.name]
            for size in self.base.workings.case.sizes
            if f"{size.section}.fixed_units" not in changes
        }
        # These defaults go by the likely size, which fixing the sizes would change.
        by_size = ["pv.om_per_kw_year"]
        if self.inputs.conventions.one_pv_price:
            by_size.append("pv.cost_per_kw")
        return held | {key: self.value_of(key) for key in by_size}

    def evaluate(
        self, changes: Mapping[str, Any], resize: bool = False, seed: Seed = None
    ) -> dict[str, Any]:
        expected, falls_short = self._appraisal(changes, resize)
        case, drawn, sizes = expected.case, expected, expected.after.design.capacity.total
        if seed and case.uncertain_risks:
            table = with_drawn_outages(expected, np.random.default_rng(seed))
            drawn = replace(expected, given_table=table)

        def years(flows: Floats) -> float:
            """An owner who lays nothing out has nothing to wait for."""
            return 0.0 if math.isnan(found := payback_of(flows)) else found

        return {
            "npv": drawn.net_value,
            "payback_years": years(drawn.net_of_debt(case.counted)),
            "cash_npv": expected.ledger.present(total_of(expected.paid_table, ("owner",))),
            "cash_payback_years": years(expected.net_of_debt(("owner",))),
            "first_cost": expected.first_cost,
            **_financed(expected),
            **{size.name: sizes[size.name] for size in case.sizes},
            **asdict(Sizes.of(sizes)),
            **({"falls_short": True} if falls_short else {}),
        }
