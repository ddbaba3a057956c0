"""`paywatt.sweep`: sweeps, a tornado, break-evens, Monte Carlo and the cost of surviving."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from paywatt.errors import InfeasibleError, InputError, Problem
from paywatt.inputs.coercion import coerce
from paywatt.inputs.keys import spec_at, split_key
from paywatt.inputs.model import Inputs
from paywatt.inputs.options import Comparison
from paywatt.inputs.payback import PaybackInputs
from paywatt.inputs.scenario import Scenario
from paywatt.inputs.study import Sweep, Uncertain
from paywatt.notes import Note, info, warning
from paywatt.readers.documents import Source, command_of, read_document
from paywatt.results import Progress, noted, silent
from paywatt.studies.result import StudyResult
from paywatt.studies.subjects import Given, Subject, subject_of
from paywatt.studies.workers import in_order

MODELS: dict[str, type[Inputs]] = {"run": Scenario, "payback": PaybackInputs, "compare": Comparison}
MAX_POINTS = 10_000
DEFAULT_SWING = 0.2
DEFAULT_TORNADO_INPUTS: dict[type[Inputs], tuple[str, ...]] = {
    Scenario: (
        "pv.cost_per_kw",
        "battery.cost_per_kwh",
        "battery.cost_per_kw",
        "finance.discount_rate",
        "finance.electricity_escalation",
        "resilience.value_of_lost_load_per_kwh",
    ),
    PaybackInputs: (
        "saidi_minutes",
        "pv_cost_per_kw",
        "battery_cost_per_kwh",
        "electricity_price_per_kwh",
        "insolation_kwh_per_m2_day",
        "discount_rate",
    ),
    Comparison: (
        "outage_hours_per_year",
        "outage_length_hours",
        "discount_rate",
        "loss_escalation",
    ),
}
"""With no study given, each of these is varied by `DEFAULT_SWING` for a tornado chart."""


class Point(NamedTuple):
    """One run of a study: the arguments of `Subject.evaluate`."""

    changes: dict[str, Any]
    resize: bool = False
    seed: tuple[int, int] | None = None


def sweep(
    inputs: Source,
    changes: Mapping[str, Any] | None = None,
    *,
    workers: int | None = None,
    progress: Progress = silent,
) -> StudyResult:
    """Run the `study` section of a site, a SAIDI payback or a comparison.

    With no study given, the main inputs are moved 20% each way for a tornado chart.

    Parameters
    ----------
    inputs : a .toml or .xlsx file, a dict, a `Scenario`, a `PaybackInputs` or a `Comparison`. A
        dict is taken as a site, unless its `command` is "payback" or "compare".
    changes : new values by dotted key, such as `{"study.draws": 1000}`, applied first.
    workers : how many processes to use where a site is solved again; by default, one a core.
    progress : called as `progress(stage, done, total)` while the work goes on.

    Returns
    -------
    StudyResult : a table for each of the sweep, tornado, break-evens, Monte Carlo draws and cost
        of surviving.

    Raises
    ------
    InputError : if an input is at fault, or the study names a key that it cannot vary.
    InfeasibleError : if the site as given cannot meet its requirements.
    """
    if isinstance(inputs, Inputs):
        model = type(inputs)
    else:
        command = (
            inputs.get("command", "run") if isinstance(inputs, Mapping) else command_of(inputs)
        )
        model = MODELS.get(command, Inputs)
    if model not in MODELS.values():
        raise InputError.at(
            "inputs",
            "a study is of a site, a SAIDI payback or a comparison; "
            "a town has its own sweeps, in 'paywatt community'",
        )
    source = Given(model, read_document(model, inputs), changes or {})
    given = source.updated({})
    _check_keys(given)
    subject = subject_of(source, given)
    runner = _Runner(subject, workers, progress, list(subject.notes))
    study, base = subject.study, subject.evaluate({})
    uncertain = _uncertain_inputs(subject, runner.notes)
    tables = {
        "sweep": runner.grid(),
        "tornado": runner.tornado(uncertain),
        "break_even": pd.DataFrame(
            [runner.break_even(_normalised_key(key), base["npv"]) for key in study.break_even]
        ),
        "draws": runner.monte_carlo(uncertain),
        "survival_cost": runner.survival_cost(),
    }
    result = StudyResult(
        given if subject.read_keys else subject.inputs,
        subject.description,
        base,
        **tables,
        warnings=(),
        notes=(),
        currency=subject.inputs.currency,
    )
    return noted(result, *runner.notes)


def _uncertain_inputs(subject: Subject, notes: list[Note]) -> list[Uncertain]:
    """The inputs to vary: those that are given, or the main ones if nothing else would vary."""
    study = subject.study
    if study.draws and not (study.uncertain or subject.draws_outages):
        notes.append(
            warning(
                "default_uncertainty",
                "No input or outage is uncertain, so the draws vary the main inputs by up to "
                f"{DEFAULT_SWING:.0%} each way. Give your own ranges in study.uncertain.",
                "study.uncertain",
            )
        )
    elif study.sweep or study.uncertain or study.draws or study.break_even or study.survival_hours:
        return [row.updated(key=_normalised_key(row.key)) for row in study.uncertain]
    else:
        notes.append(
            info(
                "default_study",
                f"No study was given, so the main inputs were moved {DEFAULT_SWING:.0%} each way.",
                "study",
            )
        )
    keys = subject.main_keys(DEFAULT_TORNADO_INPUTS[type(subject.inputs)])
    values = {key: subject.value_of(key) for key in keys}
    return [
        Uncertain(
            key=key, low=value - abs(value) * DEFAULT_SWING, high=value + abs(value) * DEFAULT_SWING
        )
        for key, value in values.items()
        if value
    ]


def _normalised_key(key: str) -> str:
    return ".".join(split_key(key))


def _check_keys(given: Any) -> None:
    study, problems = given.study, []
    numeric = [row.key for row in study.uncertain] + list(study.break_even)
    for key in [*numeric, *(row.key for row in study.sweep)]:
        try:
            if spec_at(type(given), key).kind not in ("number", "integer") and key in numeric:
                problems.append(Problem(key, "is not a single number, so it can only be swept"))
        except InputError as error:
            problems += error.problems
    if study.survival_hours and not isinstance(given, Scenario):
        problems.append(Problem("study.survival_hours", "needs a site for 'paywatt run'"))
    if problems:
        raise InputError(problems)


def _evaluate(subject: Subject, point: Point) -> dict[str, Any]:
    try:
        return subject.evaluate(*point)
    except InfeasibleError:
        return {"npv": math.nan, "payback_years": math.nan}


@dataclass(frozen=True, eq=False)
class _Runner:
    subject: Subject
    workers: int | None
    progress: Progress
    notes: list[Note] = field(default_factory=list)

    def _run(self, stage: str, points: list[Point]) -> pd.DataFrame:
        """A row a point: its changes, then its figures."""
        if not points:
            return pd.DataFrame()
        for key in dict.fromkeys(key for point in points for key in point.changes):
            values = [point.changes[key] for point in points if key in point.changes]
            is_number = all(isinstance(value, int | float) for value in values)
            self.subject.will_try(
                key, dict.fromkeys([min(values), max(values)] if is_number else values)
            )
        # Starting worker processes costs more than a quick point does.
        slow = any(self.subject.is_slow(list(point.changes), point.resize) for point in points)
        rows = in_order(
            partial(_evaluate, self.subject),
            points,
            self.workers if slow else 1,
            stage,
            self.progress,
        )
        table = pd.DataFrame([point.changes | row for point, row in zip(points, rows, strict=True)])
        if failed := int(table["npv"].isna().sum()):
            self.notes.append(
                warning(
                    "points_infeasible",
                    f"{stage}: at {failed} of {len(points)} points no design meets the "
                    "requirements; they are left blank.",
                    "study",
                )
            )
        if "falls_short" in table:
            table["falls_short"] = table["falls_short"].notna()
            self.notes.append(
                warning(
                    "points_fall_short",
                    f"{stage}: at {table['falls_short'].sum()} of {len(points)} points the design "
                    "falls short of a requirement. It comes as close as it can, and any load that "
                    "it loses counts at the price of lost load.",
                    "study",
                )
            )
        return table

    def _coerced(self, key: str, value: Any) -> Any:
        spec = spec_at(type(self.subject.inputs), key)
        try:
            return coerce(
                spec,
                round(value) if spec.kind == "integer" and not isinstance(value, str) else value,
            )
        except ValueError as error:
            raise InputError.at(key, f"cannot be {value}; {error}") from None

    def _values(self, row: Sweep) -> list[Any]:
        values = (
            row.values or np.linspace(row.low or 0, row.high or 0, row.steps).round(12).tolist()
        )
        return list(dict.fromkeys(self._coerced(row.key, value) for value in values))

    def grid(self) -> pd.DataFrame:
        """A row for each combination of the swept values."""
        study = self.subject.study
        axes = {_normalised_key(row.key): self._values(row) for row in study.sweep}
        if math.prod(map(len, axes.values())) > MAX_POINTS:
            raise InputError.at("study.sweep", f"has more than the limit of {MAX_POINTS:,} points")
        points = [
            Point(dict(zip(axes, values, strict=True)), study.resize)
            for values in product(*axes.values())
        ]
        table = self._run("Sweep", points if axes else [])
        for key, values in axes.items():
            others = [other for other in axes if other != key]
            # Hold the other axis still, so that only this key's effect is seen.
            npvs = table["npv"].groupby(
                table[others[0]].map(str) if others else np.zeros(len(table))
            )
            if len(values) > 1 and (npvs.max() - npvs.min()).max() < 0.005:
                self.notes.append(
                    info(
                        "sweep_changes_nothing",
                        f"Sweep: no value of {key} that was tried changes the NPV.",
                        key,
                    )
                )
        return table

    def tornado(self, uncertain: list[Uncertain]) -> pd.DataFrame:
        """The NPV with each input at its low and its high value in turn, by size of swing."""
        ranges = {row.key: (row.low, row.high) for row in uncertain}
        points = [
            Point({key: self._coerced(key, end)}) for key, ends in ranges.items() for end in ends
        ]
        if not points:
            return pd.DataFrame()
        at_low, at_high = self._run("Tornado", points)["npv"].to_numpy().reshape(-1, 2).T
        table = pd.DataFrame(
            [(key, *ends) for key, ends in ranges.items()], columns=["input", "low", "high"]
        )
        table = table.assign(npv_at_low=at_low, npv_at_high=at_high, swing=np.abs(at_high - at_low))
        return table.sort_values("swing", ascending=False, ignore_index=True)

    def monte_carlo(self, uncertain: list[Uncertain]) -> pd.DataFrame:
        """A row for each draw. Inputs are drawn independently of each other."""
        study = self.subject.study
        random, columns = np.random.default_rng(study.seed), {}
        for row in uncertain if study.draws else ():
            key = row.key
            if row.distribution == "uniform":
                drawn = random.uniform(row.low, row.high, study.draws)
            else:
                base = self.subject.value_of(key)
                peak = (
                    (row.low + row.high) / 2 if base is None else np.clip(base, row.low, row.high)
                )
                drawn = random.triangular(row.low, peak, row.high, study.draws)
            columns[key] = [self._coerced(key, value) for value in drawn.tolist()]
        return self._run(
            "Monte Carlo",
            [
                Point(
                    {key: values[draw] for key, values in columns.items()},
                    # A seed for each draw gives the same outages whichever worker runs it.
                    seed=(study.seed, draw + 1),
                )
                for draw in range(study.draws)
            ],
        )

    def survival_cost(self) -> pd.DataFrame:
        """The best design for each length of outage to survive, and the NPV that it gives up."""
        key = "resilience.survive_any_hours"
        if not self.subject.study.survival_hours:
            return pd.DataFrame()
        # The design for 0 hours is what the others' extra cost is measured from.
        lengths = sorted({0, *self.subject.study.survival_hours})
        # A quote's sizes are what they are, so it cannot show what a longer outage would cost.
        sized = {"quotes": None} if self.subject.inputs.quotes else {}
        points = [Point({key: hours, **sized}, resize=True) for hours in lengths]
        table = self._run("Survival", points).drop(columns=list(sized))
        return table.rename(columns={key: "hours"}).assign(
            extra_cost=table["npv"][0] - table["npv"]
        )

    def break_even(self, key: str, base_npv: float) -> dict[str, Any]:
        """The nearest value at which the NPV changes sign, searched outward in doubling steps."""
        from scipy.optimize import brentq

        spec, start = spec_at(type(self.subject.inputs), key), self.subject.value_of(key)
        if start is None:
            raise InputError.at(key, "is blank, so there is no value to start a break-even from")
        row = {"input": key, "value": start, "break_even": math.nan}
        if base_npv == 0:
            self.notes.append(
                info(
                    "nothing_to_break_even",
                    "Nothing is bought, so nothing can break even; fix the sizes to study a "
                    "design.",
                    "study.break_even",
                )
            )
            return row
        self.progress(f"Break-even of {key}", 0, 1)
        with suppress(InputError):
            self.subject.will_try(
                key,
                [self._coerced(key, start + 1 if spec.kind == "integer" else start * 0.9 or 0.01)],
            )

        def npv_at(value: float) -> float:
            try:
                return float(
                    _evaluate(self.subject, Point({key: self._coerced(key, value)}))["npv"]
                )
            except InputError:
                return math.nan

        bounds, step = spec.bounds, abs(start) / 4 or (0.01 if spec.unit == "fraction" else 1)
        least = bounds.get("ge", bounds.get("gt", -math.inf) + 1e-9)
        most = bounds.get("le", bounds.get("lt", math.inf) - 1e-9)
        # The furthest value tried below and above the start. A side is dropped at its bound.
        reached = {-1: start, 1: start}
        for doubling, side in product(range(16), (-1, 1)):
            if side not in reached:
                continue
            value = min(max(start + side * step * 2**doubling, least), most)
            found = npv_at(value)
            if found * base_npv <= 0:
                root = brentq(npv_at, reached[side], value, xtol=1e-9 * step, rtol=1e-9)
                return row | {
                    # A whole number's NPV jumps halfway between two values. Take the far one.
                    "break_even": round(root + 0.01 * side) if spec.kind == "integer" else root
                }
            reached[side] = value
            if math.isnan(found) or value in (least, most):
                del reached[side]
        self.notes.append(
            info("no_break_even", f"No value of {key} that was tried brings the NPV to zero.", key)
        )
        return row
