"""The optimizer and both calculators behind one face, so that a study is written once."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from paywatt.arrays import Floats
from paywatt.equipment.battery_prices import cost_of_capacity
from paywatt.errors import InfeasibleError, InputError
from paywatt.finance import metrics, npv, payback
from paywatt.inputs.keys import is_given, value_at
from paywatt.inputs.model import Inputs
from paywatt.inputs.options import Comparison
from paywatt.inputs.payback import PaybackInputs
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
from paywatt.sizing.api import revalued, run, run_for_a_study
from paywatt.sizing.result import SizingResult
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
    description = f"{sized.workings.after.purchase}. {sized.estimate_label()}".rstrip(". ")
    return _Site(source, sized.scenario, description, tuple(notes), sized)


def _financed(result: PaybackResult | ComparisonResult | SizingResult) -> dict[str, float]:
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
    """Money is in the accounts that the scenario counts."""

    base: SizingResult

    @property
    def draws_outages(self) -> bool:
        case = self.base.workings.case
        return bool(case.uncertain_risks) and "outages" in case.counted

    def value_of(self, key: str) -> Any:
        given = super().value_of(key)
        if given is None and key == "pv.cost_per_kw" and self.base.new_sizes.pv_kw:
            return self.base.workings.after.present_cost("pv_purchase") / self.base.new_sizes.pv_kw
        battery, kwh = self.inputs.battery, self.base.new_sizes.battery_kwh
        if key == "battery.cost_per_kwh" and kwh:
            return cost_of_capacity(battery, kwh) / kwh
        if key == "battery.fixed_cost" and not is_given(battery, "fixed_cost"):
            return 0
        return self.base.workings.ledger.terms.defaults.get(key) if given is None else given

    def is_slow(self, keys: list[str], resize: bool = False) -> bool:
        prices = self.base.workings.ledger.equipment_price_keys
        return resize or not all(key in prices for key in keys)

    def read(self, inputs: Scenario) -> Scenario:
        return resolve(inputs)

    def _result(self, changes: Mapping[str, Any], resize: bool) -> tuple[SizingResult, bool]:
        """The site's result with these changes, and whether its design falls short of a
        requirement.
        """
        if resize:
            return run_for_a_study(self.changed(changes)), False
        design, workings = self.base.design, self.base.workings
        if not self.is_slow(list(changes)):
            # A price of equipment cannot change how it is best run, so nothing is solved.
            return revalued(design, changes, workings) if changes else self.base, False
        # Any other input may change the best dispatch, so it is solved again at the same sizes.
        held = {
            size.key("fixed"): design.capacity.new[size.name]
            for size in workings.case.sizes
            if f"{size.section}.fixed_units" not in changes
        }
        # These defaults go by the likely size, which fixing the sizes would change.
        by_size = ["pv.om_per_kw_year"]
        if self.inputs.conventions.one_pv_price:
            by_size.append("pv.cost_per_kw")
        held |= {key: self.value_of(key) for key in by_size}
        scenario = self.changed(held | dict(changes))
        try:
            return run_for_a_study(scenario), False
        except InfeasibleError:
            # Leaving this point blank would drop the worst cases from the study.
            return run_for_a_study(scenario, may_fall_short=True), True

    def evaluate(
        self, changes: Mapping[str, Any], resize: bool = False, seed: Seed = None
    ) -> dict[str, Any]:
        result, falls_short = self._result(changes, resize)
        case, table = result.workings.case, result.workings.table
        if seed and case.uncertain_risks:
            table = with_drawn_outages(result.workings, np.random.default_rng(seed))
        found = metrics(
            result.workings.ledger.counted_flows(table), result.scenario.finance.discount_rate
        )
        return {
            "npv": found.npv,
            "payback_years": found.payback_years,
            "cash_npv": result.totals["owner"].npv,
            "cash_payback_years": result.payback_years,
            "first_cost": result.first_cost,
            **_financed(result),
            **{size.name: result.design.capacity.total[size.name] for size in case.sizes},
            **asdict(result.sizes),
            **({"falls_short": True} if falls_short else {}),
        }
