"""The value ladder: how sizes and NPV move as each value is counted (Anderson and others)."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from paywatt.currency import USD, rounded_money_text
from paywatt.errors import InfeasibleError, InputError
from paywatt.inputs.scenario import Scenario
from paywatt.notes import Note, of_new_kinds, warning
from paywatt.readers.documents import Source, read_inputs
from paywatt.readers.resolve import resolve
from paywatt.results import MoneyResult, Progress, jsonable, noted, silent
from paywatt.site.design import SIZES
from paywatt.sizing.api import run_for_a_study
from paywatt.studies.workers import in_order

LETTERS = {"B": "owner", "R": "outages", "C": "climate", "H": "health", "J": "jobs"}
_WORDS = LETTERS | {"B": "bills"}
DEFAULT_VALUES = ("B", "BR", "BRC", "BRCH", "BRCHJ")
LEFT_OUT = {"diesel": ("pv", "battery"), "hybrid": (), "renewable": ("generator",)}


@dataclass(frozen=True, eq=False, repr=False)
class Ladder(MoneyResult):
    """The recommendation for each design as more kinds of value are counted.

    Like that of `paywatt.run`, each is under real control and as it is paid for.

    Attributes
    ----------
    name : the scenario's name.
    table : a row for each `design` and set of `values`, with the sizes in kW and kWh,
        `first_cost` in dollars and `payback_years` on owner's cash. `owner`, `outages`, `climate`,
        `health` and `jobs` are present values in dollars, counted or not; `npv` adds up those
        that the row's letters count. An infeasible row holds NaN.
    estimate_label : a sentence that names the estimated inputs; empty if there are none.
    notes : what was assumed, or deserves a second look. The gravest come first.
    warnings : the texts of `notes`.
    currency : the ISO code of its money.
    """

    name: str
    table: pd.DataFrame
    estimate_label: str
    warnings: tuple[str, ...]
    currency: str = USD
    notes: tuple[Note, ...] = field(default=(), kw_only=True)

    def headline(self) -> str:
        last = self.table[self.table["values"] == self.table["values"].iloc[-1]].dropna(
            subset="npv"
        )
        best = last.sort_values("npv").iloc[-1]
        *most, final = (_WORDS[letter] for letter in best["values"])
        counted = f"{', '.join(most)} and {final}" if most else final
        return (
            f"Counting {counted}, the {best['design']} design is best, with an NPV of "
            f"{rounded_money_text(best['npv'], self.currency)}. {self.estimate_label}"
        ).strip()

    def summary(self) -> list[list[list[str]]]:
        rows = [
            [
                row["design"],
                row["values"],
                *(f"{row[size]:,.0f}" for size in SIZES),
                self._money(row["owner"]),
                self._money(row["npv"]),
            ]
            for _, row in self.table.dropna(subset="npv").iterrows()
        ]
        return [
            [
                ["Design", "Values", "PV kW", "Batt. kW", "kWh", "Gen. kW", "Owner's cash", "NPV"],
                *rows,
            ]
        ]

    def to_dict(self) -> dict[str, Any]:
        return dict(
            jsonable(
                {
                    "name": self.name,
                    "currency": self.currency,
                    "rungs": self.table.to_dict("records"),
                    **self._notes_and_version(),
                }
            )
        )


def ladder(
    scenario: Source,
    changes: Mapping[str, Any] | None = None,
    *,
    values: Sequence[str] = DEFAULT_VALUES,
    designs: Sequence[str] = tuple(LEFT_OUT),
    workers: int | None = None,
    progress: Progress = silent,
) -> Ladder:
    """Size diesel-only, hybrid and renewable designs under each set of values.

    Parameters
    ----------
    scenario : a site, as `run` takes it.
    changes : new values by dotted key, such as `{"pv.cost_per_kw": 1700}`, applied first.
    values : the sets to count, each a B for bills and then any of R, C, H and J, for resilience,
        climate, health and jobs. As in the paper, J does not steer the sizes, unless the
        scenario's `objective.jobs` is on.
    designs : any of "diesel" (no new PV or battery), "hybrid" and "renewable" (no new generator).
    workers : how many processes to use; by default, one for each core.
    progress : called as `progress(stage, done, total)` while the work goes on.

    Returns
    -------
    Ladder : the sizes and present values for each design and set of values.

    Raises
    ------
    InputError : if an input, a set of values or a design is at fault.
    InfeasibleError : if none of the designs meets the requirements.

    References
    ----------
    Anderson and others, on energy justice values in microgrid design, section 2.4.
    """
    codes = [code.strip().upper() for code in values]
    for code in codes or [""]:
        if (
            not code.startswith("B")
            or not set(code) <= LETTERS.keys()
            or len(set(code)) < len(code)
        ):
            raise InputError.at("values", f"holds {code!r}; expected B, then any of R, C, H and J")
    for design in designs or [""]:
        if design not in LEFT_OUT:
            raise InputError.at("designs", f"holds {design!r}; expected {', '.join(LEFT_OUT)}")
    base = resolve(read_inputs(Scenario, scenario, changes))
    rungs = {(design, code): _rung(base, design, code) for design in designs for code in codes}
    # Letters that cannot move the sizes give equal scenarios, and each is solved only once.
    distinct = list(dict.fromkeys(rungs.values()))
    solved = dict(
        zip(distinct, in_order(_solve, distinct, workers, "Ladder", progress), strict=True)
    )
    by_rung = [answer[1] for answer in solved.values() if not isinstance(answer, str)]
    rows, notes, label = [], list[Note](), ""
    for (design, code), rung in rungs.items():
        answer = solved[rung]
        row: dict[str, Any] = {"design": design, "values": code}
        if isinstance(answer, str):
            notes.append(warning("design_infeasible", f"{design}: {answer}"))
        else:
            figures, on_rung, label = answer
            row |= figures | {"npv": sum(figures[LETTERS[letter]] for letter in code)}
            if LEFT_OUT[design]:
                # The ladder itself took some equipment away. An input that only this design
                # leaves unused still bears on the ladder, and draws no note.
                on_rung = tuple(
                    note
                    for note in on_rung
                    if note.code != "input_not_used" or all(note in said for said in by_rung)
                )
            # Most rungs make the same notes with other figures, so each kind is given once.
            notes += of_new_kinds(on_rung, notes)
        rows.append(row)
    if base.quotes:
        text = "The ladder sizes each design at the prices assumed, so it leaves the quotes out."
        notes.append(warning("input_not_used", text, "quotes"))
    table = pd.DataFrame(rows)
    if "npv" not in table:
        raise InfeasibleError("\n".join(dict.fromkeys(note.text for note in notes)))
    return noted(Ladder(base.name, table, label, (), base.currency), *notes)


def _rung(base: Scenario, design: str, code: str) -> Scenario:
    """The scenario for one design, sized for the values whose letters are in `code`."""
    # With equipment that never fails, a required outage's value cannot move the sizes.
    required = base.outage.hours and not base.conventions.equipment_never_fails
    uncertain = bool(base.resilience.has_outages or base.schedule.has_outages or required)
    changes: dict[str, Any] = {
        "objective.resilience": "R" in code and uncertain,
        "objective.climate": "C" in code,
        "objective.health": "H" in code,
        "objective.jobs": "J" in code and base.objective.jobs,
        "quotes": None,
    }
    for technology in LEFT_OUT[design]:
        changes |= base.buying_no(technology)
    if design == "diesel":
        for section in (name for name in base.rows_of_sources if name.startswith("sources")):
            changes |= {f"{section}.fixed_kw": 0}
    return base.updated(changes)


def _solve(scenario: Scenario) -> tuple[dict[str, float], tuple[Note, ...], str] | str:
    """A rung's figures, notes and estimate label; or, if it is infeasible, the reason."""
    try:
        result = run_for_a_study(scenario)
    except InfeasibleError as error:
        return " ".join(str(error).splitlines()[:2])
    chosen = result.recommendation
    figures = asdict(chosen.sizes) | {
        "first_cost": chosen.first_cost,
        "payback_years": chosen.payback_years,
    }
    wanted = ("diesel_gallons_per_year", "battery_mileage")
    return (
        figures | chosen.benefits | {name: chosen.indicators[name] for name in wanted},
        result.notes,
        result.estimate_label(),
    )
