"""The battery that is worth most under real control, found by simulating others in its place.

It is a pattern search. From the optimum's battery, a move is repeated while it gains. Coarse moves
shrink the whole battery, since foresight buys too much. Fine ones then adjust its kW and its kWh.
`python -m benchmarks.recommendation` compares what it finds with a grid of sizes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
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
        self._tried = {_rounded(self._first)}

    def better_sizes(self) -> BatterySizes | None:
        """None if no battery that was tried beats the first."""
        for stage in COARSE, FINE:
            has_gained = True
            while has_gained:
                has_gained = False
                for move in stage.moves:
                    while self._may_go_on(stage) and self._gains(move):
                        has_gained = True
        return None if self._best == self._first else self._best

    def _may_go_on(self, stage: Stage) -> bool:
        bound = self.start.optimum.npv
        if bound - self._best_npv <= stage.least_shortfall * abs(bound):
            return False
        self.budget.renew_work()
        return len(self._tried) <= MOST_SIMULATIONS and not self.budget.is_spent()

    def _gains(self, move: tuple[float, float]) -> bool:
        """Simulate the best battery after this move, and keep it if it is better."""
        battery = self.start.optimum.case.battery
        sizes = _moved(battery, self._best, move)
        if not all(sizes) or _rounded(sizes) in self._tried or not battery.allows(*sizes):
            return False
        self._tried.add(_rounded(sizes))
        try:
            trial = self.start.with_battery(*sizes)
        except SolverError:
            # A year that fails its audit takes nothing from the designs that passed.
            return False
        if self.npv_of(trial) <= self._best_npv or not holds_as_run(trial):
            return False
        self._best, self._best_npv = sizes, self.npv_of(trial)
        return True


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
