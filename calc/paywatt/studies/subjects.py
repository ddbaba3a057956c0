"""The optimizer and both calculators behind one face, so that a study is written once."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from paywatt.arrays import Floats
from paywatt.errors import InputError
from paywatt.finance import metrics, npv, payback
from paywatt.inputs.keys import value_at
from paywatt.inputs.model import Inputs
from paywatt.inputs.options import Comparison
from paywatt.inputs.payback import PaybackInputs
from paywatt.inputs.scenario import Scenario
from paywatt.inputs.study import Study
from paywatt.options.model import YEAR
from paywatt.saidi.api import saidi_payback
from paywatt.sizing.api import run, value
from paywatt.sizing.money.ledger import total_of
from paywatt.sizing.operation import OutageOutcome
from paywatt.sizing.result import SizingResult
from paywatt.sizing.valuation import Valuation
from paywatt.studies.compare import compare

ASSUMED_SAIFI = 1.3
"""About the US mean, for drawing outages where only SAIDI is known."""


@dataclass(frozen=True, eq=False)
class Subject(ABC):
    """`npv` and `payback_years` of one thing, avoided outage losses included."""

    inputs: Any
    description: str
    warnings: tuple[str, ...]

    @property
    def study(self) -> Study:
        study: Study = self.inputs.study
        return study

    def value_of(self, key: str) -> Any:
        return value_at(self.inputs, key)

    def is_slow(self, keys: list[str], resize: bool = False) -> bool:
        """Whether changing these inputs takes long enough to use every core."""
        return False

    @abstractmethod
    def evaluate(
        self, changes: Mapping[str, Any], resize: bool = False, seed: tuple[int, int] | None = None
    ) -> dict[str, Any]:
        """The figures with these changes. With a `seed`, outages are drawn year by year."""


def subject_of(inputs: Inputs) -> Subject:
    if isinstance(inputs, PaybackInputs):
        result = saidi_payback(inputs)
        drawn_blind = inputs.study.draws and not result.workings.exposure.hours.size
        assumed = (
            [f"Outages are drawn at a SAIFI of {ASSUMED_SAIFI}, since none is given."]
            if drawn_blind
            else []
        )
        return _Payback(result.inputs, "PV with a battery", (*result.warnings, *assumed))
    if isinstance(inputs, Comparison):
        compared = compare(inputs)
        chosen = inputs.option_named(inputs.study.option)
        ranked = [
            str(name) for name in compared.table.index if name != next(iter(compared.workings))
        ]
        return _Options(
            compared.inputs,
            chosen.name if chosen else (ranked or [compared.best])[0],
            compared.warnings,
        )
    assert isinstance(inputs, Scenario)
    sized = run(inputs)
    notes = list(sized.warnings)
    if inputs.study.draws and sized.workings.case.risks and sized.workings.case.by_worst_start:
        notes.append(
            "Drawn outages start at any of the modelled times, so they avoid less loss than the "
            "worst one does."
        )
    return _Site(
        sized.scenario,
        f"{sized.workings.after.purchase}. {sized.estimate_label()}".rstrip(". "),
        tuple(notes),
        sized,
    )


class _Payback(Subject):
    def evaluate(
        self, changes: Mapping[str, Any], resize: bool = False, seed: tuple[int, int] | None = None
    ) -> dict[str, Any]:
        result = saidi_payback(self.inputs, changes)
        project, saidi = result.workings, result.saidi_minutes
        flows, exposure = project.base_flows.of_pv_battery(saidi), project.exposure
        if seed:
            minutes, per_year = exposure.hours * 60, exposure.events_per_minute * saidi
            avoided = exposure.avoided_per_event(project.carried_hours)
            if not minutes.size:
                minutes, per_year = np.array([saidi / ASSUMED_SAIFI]), np.array([ASSUMED_SAIFI])
                avoided = minutes * exposure.loss_per_minute
            counts = np.random.default_rng(seed).poisson(per_year, (flows.size, per_year.size))
            flows = (
                project.base_flows.of_pv_battery(0)
                + counts @ avoided * project.cost_discount_factors
                - counts @ minutes * project.base_flows.output_lost
            )
        others = ("pv_npv", "pv_payback_years", "breakeven_saidi_minutes")
        return {"npv": npv(0, flows), "payback_years": payback(flows)} | {
            name: getattr(result, name) for name in others
        }


class _Options(Subject):
    def evaluate(
        self, changes: Mapping[str, Any], resize: bool = False, seed: tuple[int, int] | None = None
    ) -> dict[str, Any]:
        result = compare(self.inputs, changes)
        given, ledgers = result.inputs, result.workings
        if self.description not in ledgers:
            raise InputError.at(
                "study", f"cannot rename the option {self.description!r} that it follows"
            )
        hours: Floats | float = given.outage_hours_per_year
        if seed:
            length = given.outage_length_hours
            hours = length * np.random.default_rng(seed).poisson(hours / length, YEAR.size).astype(
                float
            )
        values = {
            name: npv(given.discount_rate, ledger.total(hours)) for name, ledger in ledgers.items()
        }
        return {
            "npv": values[self.description],
            "payback_years": payback(ledgers[self.description].total(hours)),
            "best": max(values, key=lambda name: values[name]),
        }


@dataclass(frozen=True, eq=False)
class _Site(Subject):
    """Money is in the accounts that the scenario counts."""

    base: SizingResult

    def value_of(self, key: str) -> Any:
        given = super().value_of(key)
        return self.base.workings.ledger.terms.defaults.get(key) if given is None else given

    def is_slow(self, keys: list[str], resize: bool = False) -> bool:
        prices = self.base.workings.ledger.equipment_price_keys
        return resize or not all(key in prices for key in keys)

    def _result(self, changes: Mapping[str, Any], resize: bool) -> SizingResult:
        if resize:
            return run(self.inputs, changes)
        design, workings = self.base.design, self.base.workings
        if not self.is_slow(list(changes)):
            return value(design, changes)
        held = {size.key("fixed"): design.capacity.new[size.name] for size in workings.case.sizes}
        held |= {
            key: self.value_of(key)
            for key in workings.ledger.terms.defaults
            if key.startswith("pv.")
        }
        return run(self.inputs, held | dict(changes))

    def evaluate(
        self, changes: Mapping[str, Any], resize: bool = False, seed: tuple[int, int] | None = None
    ) -> dict[str, Any]:
        result = self._result(changes, resize)
        case = result.workings.case
        flows = total_of(result.workings.table, case.counted)
        if seed and "outages" in case.counted:
            flows = _with_drawn_outages(result, np.random.default_rng(seed))
        found = metrics(flows, result.scenario.finance.discount_rate)
        return {
            "npv": found.npv,
            "payback_years": found.payback_years,
            "cash_npv": result.totals["owner"].npv,
            "cash_payback_years": result.payback_years,
            "first_cost": result.first_cost,
            **{size.name: result.design.capacity.total[size.name] for size in case.sizes},
        }


def _with_drawn_outages(result: SizingResult, random: np.random.Generator) -> Floats:
    """Counted cash against doing nothing, where each year has outages of its own."""
    workings, case = result.workings, result.workings.case
    years = case.scenario.finance.years + 1
    drawn = []
    for risk in case.risks:
        in_year = np.repeat(np.arange(years), random.poisson(risk.per_year, years))
        drawn.append((in_year, random.integers(risk.events.starts.size, size=in_year.size)))

    def by_year(valued: Valuation) -> dict[str, Any]:
        outages = tuple(
            OutageOutcome(
                *(
                    np.bincount(in_year, kwh[starts], years) / (risk.per_year or 1)
                    for kwh in vars(outcome).values()
                )
            )
            for risk, outcome, (in_year, starts) in zip(
                case.risks, valued.design.outages, drawn, strict=True
            )
        )
        operation = replace(valued.operation, outages=outages)
        return {
            quantity.name: quantity.measure(operation) for quantity in workings.ledger.quantities
        }

    after, before = by_year(workings.after), by_year(workings.before)
    return total_of(
        workings.ledger.table({name: after[name] - before[name] for name in after}), case.counted
    )
