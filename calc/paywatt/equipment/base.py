"""What the model, the audit and the reports ask of every piece of equipment."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from paywatt.arrays import Floats
from paywatt.cashflow.lines import CashLine
from paywatt.cashflow.terms import Terms, name_of
from paywatt.equipment.operation import Capacity, Flows
from paywatt.equipment.site_year import SiteYear
from paywatt.optimization.expression import Expr
from paywatt.optimization.program import Program
from paywatt.simulation.island import Backup, Island

Limits = Iterator[tuple[str, Floats | float]]
"""The name of each limit, and the kW or kWh by which it is passed: zero or less if it is met."""


@dataclass(frozen=True)
class Size:
    """A capacity to choose. `least` and `most` bound what is bought, beside what is `existing`.

    With no `most`, the search stops at `endless` times the peak load, or at any `ceiling`,
    which means "unbounded".
    What is bought is a multiple of `step`, if there is one, and either none or `smallest` or more.
    """

    section: str
    unit: str
    label: str
    least: float
    most: float
    existing: float = 0
    endless: float = 1e3
    ceiling: float = np.inf
    step: float = 0
    smallest: float = 0

    @classmethod
    def of(
        cls, limits: tuple[float, float | None], section: str, unit: str, label: str, **more: float
    ) -> "Size":
        least, most = limits
        return cls(section, unit, label, least, np.inf if most is None else most, **more)

    @property
    def name(self) -> str:
        return f"{name_of(self.section)}_{self.unit}"

    @property
    def fixed(self) -> float:
        """What must be bought, where there is no choice; otherwise 0."""
        return self.least if self.least == self.most else 0

    def key(self, edge: str) -> str:
        """The input that fixes or bounds it: `edge` is fixed, min or max."""
        return f"{self.section}.{edge}_{self.unit}"

    def largest(self, scale_kw: float) -> float:
        endless = max(min(self.endless * scale_kw, self.ceiling), self.least)
        return self.most if np.isfinite(self.most) else endless


class Reported(NamedTuple):
    """A column of the dispatch table. `supplies` marks one that serves the load."""

    name: str
    label: str
    values: Floats
    supplies: bool = False


@dataclass(frozen=True, eq=False)
class Equipment(ABC):
    """`section` is where its inputs are. The first of its `sizes` is its power."""

    section: str
    label: str
    sizes: tuple[Size, ...]

    forms_grid: ClassVar[bool] = True
    """Whether it can hold up the voltage of a site that is cut off."""
    existing_islands: ClassVar[bool] = False
    """Whether existing capacity runs without the grid, with no premium to pay."""
    curtailment_order: ClassVar[int]
    """Where energy is spare, lower numbers are turned down first. Purchases have 1."""

    @property
    def name(self) -> str:
        return name_of(self.section)

    @property
    def kind(self) -> str:
        """The name of the equipment whose incentives and income it shares."""
        return self.name

    @property
    def power(self) -> Size:
        return self.sizes[0]

    @property
    def may_exist(self) -> bool:
        return bool(self.power.most or self.power.existing)

    @property
    def fixed_part(self) -> str | None:
        """The name of a quantity that is 1 if any is bought, for a fixed cost."""
        return None

    @property
    def parts(self) -> list[str]:
        """The names of its sizes, and of any fixed part."""
        return [*(size.name for size in self.sizes), *filter(None, [self.fixed_part])]

    @property
    def fuel_per_kwh(self) -> float:
        """Therms or US gallons, at full load."""
        return 0

    def burned_kw(self, flows: Flows[Any]) -> Any:
        """Its fuel in each step, as the output that this would give at full load."""
        return flows.output_kw

    @property
    def can_export(self) -> bool:
        return False

    @property
    def source_kw_per_kw(self) -> Floats | None:
        """What a kW of it makes in each step, or None if that can be chosen."""
        return None

    @property
    def runs_with_grid(self) -> bool:
        return True

    @property
    def least_aged(self) -> float:
        """Its output in the dispatch is never below this share of that when new."""
        return 1

    @property
    def must_run(self) -> bool:
        """Whether all its output must be used or sold."""
        return False

    @property
    def round_trip_efficiency(self) -> float | None:
        """None unless it stores energy."""
        return None

    def kwh_to_fill(self, capacity: Capacity[Expr]) -> Expr:
        """What it takes from the site to charge from empty."""
        return Expr.of(0)

    def add_proportions(self, program: Program, new: Mapping[str, Expr]) -> None:
        """Add any limits on how its sizes go together."""
        return

    @abstractmethod
    def describe(self, *sizes: float) -> str:
        """A purchase of these sizes, as part of a sentence."""

    @abstractmethod
    def cash_lines(self, terms: Terms, site: SiteYear) -> Iterator[CashLine]:
        """All that it costs and earns, apart from its effect on the bill."""

    @abstractmethod
    def add_flows(
        self, program: Program, site: SiteYear, capacity: Capacity[Expr], export_kw: Expr
    ) -> Flows[Expr]:
        """Add its variables and constraints. `export_kw` is its share of the site's exports."""

    @abstractmethod
    def limits(self, site: SiteYear, capacity: Capacity[float], flows: Flows[Floats]) -> Limits:
        """For the audit: its constraints, checked on a design apart from the optimizer."""

    @abstractmethod
    def joins(self, island: Island) -> Island:
        """The site in an uncertain outage, with this equipment's efficiency, fuel or output."""

    @abstractmethod
    def backs_up(self, backup: Backup, capacity: Capacity[Any], flows: Flows[Any]) -> Backup:
        """What runs in an uncertain outage, with this equipment's kW and kWh added."""

    @abstractmethod
    def columns(self, flows: Flows[Floats]) -> list[Reported]:
        """Its part of the dispatch table."""


def size_text(value: float) -> str:
    """A product's size keeps its decimal.

    >>> [size_text(kwh) for kwh in (7, 40.5, 40.4321)]
    ['7.0', '40.5', '40']
    """
    tenths = round(value * 10, 6)
    is_exact = value < 100 and tenths % 10 and not tenths % 1
    return f"{value:.1f}" if value < 20 or is_exact else f"{value:,.0f}"


def a_size(value: float) -> str:
    """With the article that goes with it when it is read aloud.

    >>> [a_size(kw) for kw in (7, 8.9, 11, 110, 18_000)]
    ['a 7.0', 'an 8.9', 'an 11.0', 'a 110', 'an 18,000']
    """
    text = size_text(value)
    return f"an {text}" if re.match(r"8|1[18]\b", text) else f"a {text}"


def units_text(size: Size, bought: float) -> str:
    """How many units that is, to follow a description."""
    count = round(bought / size.step) if size.step else 0
    return f" ({count:,} units)" if count > 1 else ""


def in_words(items: Sequence[str], conjunction: str = "and") -> str:
    """Several things as a list in a sentence.

    >>> in_words(["a", "b", "c"]), in_words([])
    ('a, b and c', 'nothing')
    """
    *most, last = items or ["nothing"]
    return f"{', '.join(most)} {conjunction} {last}" if most else last
