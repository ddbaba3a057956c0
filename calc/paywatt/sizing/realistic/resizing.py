"""The battery that is worth most under real control, found by simulating others in its place.

It is a pattern search. From the optimum's battery, a move is repeated while it gains. Coarse moves
shrink the whole battery, since foresight buys too much. Fine ones then adjust its kW and its kWh.
docs/validation.md compares what it finds with a grid of sizes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from paywatt.equipment.store import Store
from paywatt.errors import SolverError
from paywatt.optimization.budget import Budget
from paywatt.sizing.audit.physics import holds_as_run
from paywatt.sizing.realistic.result import RealisticWorkings
from paywatt.sizing.valuation import Appraisal

BatterySizes = tuple[float, float]
"""kW and kWh."""


class Stage(NamedTuple):
    """`moves` are factors on the kW and the kWh. They are made only while the best NPV so far is
    below the optimum's with foresight, which none can beat, by over this share."""

    moves: tuple[tuple[float, float], ...]
    least_shortfall: float


LESS, MORE = 2**-0.25, 2**0.25
COARSE = Stage(((LESS**2, LESS**2),), least_shortfall=0.01)
FINE = Stage(
    ((LESS, 1), (1, LESS), (1, MORE), (MORE, 1), (LESS, LESS), (MORE, MORE)), least_shortfall=0.05
)
MOST_SIMULATIONS = 14


@dataclass(eq=False)
class BatterySearch:
    """The rest of the design stays as it is in `start`. `npv_of` says what is maximised."""

    start: RealisticWorkings
    npv_of: Callable[[Appraisal], float]
    budget: Budget

    def __post_init__(self) -> None:
        self._first = self._best = self.start.optimum.after.new_battery
        self._best_npv = self.npv_of(self.start.appraisal)
        self._tried, self._ruled_out = {_rounded(self._first)}, list[BatterySizes]()

    def sizes_to_solve_for(self) -> list[BatterySizes]:
        """The best that was found, unless that is the first.

        Where a requirement ruled out a smaller battery, a larger generator might make up for it.
        No simulation can tell, so half of the first is worth a solve too.
        """
        self._climb()
        found = [] if self._best == self._first else [self._best]
        plan = self.start.optimum.after
        generator = plan.case.generator.power
        has_room = plan.design.capacity.new[generator.name] < generator.most
        if self._ruled_out and has_room and self._falls_short(FINE):
            half = _moved(plan.case.battery, self._first, (0.5, 0.5))
            if all(half) and plan.case.battery.allows(*half):
                found.append(half)
        return found

    def _climb(self) -> None:
        for stage in COARSE, FINE:
            has_gained = True
            while has_gained:
                has_gained = False
                for move in stage.moves:
                    while self._may_go_on(stage) and self._gains(move):
                        has_gained = True

    def _falls_short(self, stage: Stage) -> bool:
        bound = self.start.optimum.npv
        return bound - self._best_npv > stage.least_shortfall * abs(bound)

    def _may_go_on(self, stage: Stage) -> bool:
        if not self._falls_short(stage) or len(self._tried) > MOST_SIMULATIONS:
            return False
        self.budget.renew_work()
        return not self.budget.is_spent()

    def _gains(self, move: tuple[float, float]) -> bool:
        """Simulate the best battery after this move, and keep it if it is better."""
        battery = self.start.optimum.case.battery
        sizes = _moved(battery, self._best, move)
        if not all(sizes) or _rounded(sizes) in self._tried or not battery.allows(*sizes):
            return False
        if any(sizes[0] <= kw + 1e-9 and sizes[1] <= kwh + 1e-9 for kw, kwh in self._ruled_out):
            return False
        self._tried.add(_rounded(sizes))
        try:
            trial = self.start.with_battery(*sizes)
        except SolverError:
            # A year that fails its audit takes nothing from the designs that passed.
            return False
        if not holds_as_run(trial):
            self._ruled_out.append(sizes)
            return False
        if (npv := self.npv_of(trial) - self._sampling_error) <= self._best_npv:
            return False
        self._best, self._best_npv = sizes, npv
        return True

    @cached_property
    def _sampling_error(self) -> float:
        """Trials take a sample of the outages, which errs much alike for each of them."""
        sampled = self.start.with_battery(*self._first)
        return self.npv_of(sampled) - self.npv_of(self.start.appraisal)


def _moved(battery: Store, sizes: BatterySizes, move: tuple[float, float]) -> BatterySizes:
    """The nearest that is within the limits on size, and in whole units if it is sold so."""
    (kw, kwh), (power, energy), (of_kw, of_kwh) = sizes, battery.sizes, move
    if power.step:
        units = round(kw / power.step)
        change = max(round(units * abs(of_kw - 1)), 1) if of_kw == of_kwh else 0
        units += int(math.copysign(change, of_kw - 1))
        return units * power.step, units * energy.step
    return (
        min(max(kw * of_kw, power.least, power.smallest), power.most),
        min(max(kwh * of_kwh, energy.least), energy.most),
    )


def _rounded(sizes: BatterySizes) -> BatterySizes:
    return round(sizes[0], 4), round(sizes[1], 4)
