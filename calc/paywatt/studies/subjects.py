"""The optimizer and both calculators behind one face, so that a study is written once."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from paywatt.arrays import Floats
from paywatt.errors import InputError
from paywatt.finance import escalated, metrics, npv, payback
from paywatt.inputs.keys import value_at
from paywatt.inputs.model import Inputs
from paywatt.inputs.options import Comparison
from paywatt.inputs.payback import PaybackInputs
from paywatt.inputs.scenario import Scenario
from paywatt.inputs.study import Study
from paywatt.options.model import YEAR
from paywatt.saidi.api import saidi_payback
from paywatt.sizing.api import run
from paywatt.sizing.case import prepare
from paywatt.sizing.ledger import cash_lines, flows_in
from paywatt.sizing.result import SizingResult
from paywatt.sizing.worth import Worth
from paywatt.studies.compare import compare

ASSUMED_SAIFI = 1.3
"""About the US mean, for drawing outages where only SAIDI is known."""
_PRICE_ONLY = re.compile(
    r"(pv|battery|generator)\.(cost_per_kwh?|fixed_cost|om_per_kw_year|om_fraction|rebate_per_kwh?"
    r"|\w*replacement\w*|tax_credit_fraction|grant_fraction|bonus_fraction|macrs_years)|income\..*"
)
"""Inputs that cannot change how a given design is run, so its dispatch is reused."""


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
            str(name) for name in compared.table.index if name != next(iter(compared._ledgers))
        ]
        return _Options(
            compared.inputs,
            chosen.name if chosen else (ranked or [compared.best])[0],
            compared.warnings,
        )
    assert isinstance(inputs, Scenario)
    sized = run(inputs)
    notes = list(sized.warnings)
    if (
        inputs.study.draws
        and sized._chosen.design.case.risks
        and sized._chosen.design.case.by_worst_start
    ):
        notes.append(
            "Drawn outages start at any of the modelled times, so they avoid less loss than the "
            "worst one does."
        )
    return _Site(
        sized.scenario,
        f"{sized.new_sizes}. {sized.estimate_label()}".rstrip(". "),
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
        given, ledgers = result.inputs, result._ledgers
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
        value, prices = super().value_of(key), self.base._chosen.design.case.prices
        by_default = {
            "pv.cost_per_kw": prices["pv_kw"].cost,
            "pv.om_per_kw_year": prices["pv_kw"].om_per_year,
            "generator.cost_per_kw": prices["generator_kw"].cost,
        }
        return by_default.get(key) if value is None else value

    def is_slow(self, keys: list[str], resize: bool = False) -> bool:
        return resize or not all(_PRICE_ONLY.fullmatch(key) for key in keys)

    def _result(self, changes: Mapping[str, Any], resize: bool) -> SizingResult:
        if resize:
            return run(self.inputs, changes)
        sizes = self.base.new_sizes
        held = {
            "pv.fixed_kw": sizes.pv_kw,
            "battery.fixed_kw": sizes.battery_kw,
            "battery.fixed_kwh": sizes.battery_kwh,
            "generator.fixed_kw": sizes.generator_kw,
            "pv.cost_per_kw": self.value_of("pv.cost_per_kw"),
            "pv.om_per_kw_year": self.value_of("pv.om_per_kw_year"),
        }
        scenario = self.inputs.updated(held | dict(changes))
        if self.is_slow(list(changes)):
            return run(scenario)
        case, optima = prepare(scenario), {}
        for name, now in (("_chosen", case), ("_usual", case.business_as_usual())):
            design = replace(getattr(self.base, name).design, case=now)
            optima[name] = replace(
                getattr(self.base, name), design=design, lines=cash_lines(design)
            )
        return replace(self.base, **optima)

    def evaluate(
        self, changes: Mapping[str, Any], resize: bool = False, seed: tuple[int, int] | None = None
    ) -> dict[str, Any]:
        result = self._result(changes, resize)
        case = result._chosen.design.case
        flows = flows_in(result._lines, case.counted)
        if seed and "outages" in case.counted:
            flows = flows + _drawn_less_expected(result, np.random.default_rng(seed))
        found = metrics(flows, result.scenario.finance.discount_rate)
        return {
            "npv": found.npv,
            "payback_years": found.payback_years,
            "cash_npv": result.totals["owner"].npv,
            "cash_payback_years": result.payback_years,
            "first_cost": result.first_cost,
            **asdict(result.sizes),
        }


def _drawn_less_expected(result: SizingResult, random: np.random.Generator) -> Floats:
    """By year: the losses avoided and fuel burned in drawn outages, less the expected amounts."""
    design, usual = result._chosen.design, result._usual.design
    case, finance, generator = design.case, result.scenario.finance, result.scenario.generator
    loss_growth = escalated(1, Worth(case).loss_escalation, finance.years)
    per_kwh = (
        generator.fuel_gallons_per_kwh * generator.fuel_cost_per_gallon * (1 - finance.tax_rate)
    )
    fuel_growth = escalated(per_kwh, finance.fuel_escalation, finance.years)
    required = usual.kwh(usual.dispatch.unserved_kw) * case.outage_value_per_kwh * loss_growth
    flows = required - flows_in(result._lines, ("outages",))
    for index, risk in enumerate(case.risks):
        years = np.repeat(
            np.arange(finance.years + 1), random.poisson(risk.per_year, finance.years + 1)
        )
        starts = random.integers(risk.events.starts.size, size=years.size)
        saved_kwh = (usual.unserved_kwh[index] - design.unserved_kwh[index])[starts]
        burned_kwh = (design.generated_kwh[index] - usual.generated_kwh[index])[starts]
        flows += np.bincount(
            years,
            saved_kwh * risk.value_per_kwh * loss_growth[years] - burned_kwh * fuel_growth[years],
            flows.size,
        )
    return flows
