"""A search among batteries for the best NPV under real control."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from paywatt.equipment.store import Store
from paywatt.optimization.budget import Budget
from paywatt.optimization.tuning import MOST_RESIZES, RESIZE_STEP

BatterySizes = tuple[float, float]
"""kW and kWh."""


@dataclass(eq=False)
class Resizing:
    """`npv_of` gives None for sizes that cannot meet the requirements.

    From the optimum, it keeps taking any step that gains, so the answer is only a local best.
    """

    battery: Store
    npv_of: Callable[[BatterySizes], float | None]
    budget: Budget

    def best(self, start: BatterySizes, npv: float) -> BatterySizes:
        self.tried: dict[BatterySizes, float | None] = {_rounded(start): npv}
        nothing = self._try((0, 0))
        while better := next(self._gains(start, npv), None):
            start, npv = better
        return (0, 0) if nothing is not None and nothing > npv else start

    def _gains(self, sizes: BatterySizes, npv: float) -> Iterator[tuple[BatterySizes, float]]:
        (kw, kwh), (power, energy) = sizes, self.battery.sizes
        steps = [(kw + count * power.step, kwh + count * energy.step) for count in (-1, 1)]
        if not power.step:
            less, more = RESIZE_STEP, 1 / RESIZE_STEP
            factors = [(less, less), (less, 1), (1, less), (1, more), (more, 1)]
            steps = [
                (
                    min(max(kw * of_kw, power.least), power.most),
                    min(max(kwh * of_kwh, energy.least), energy.most),
                )
                for of_kw, of_kwh in factors
            ]
        for other in steps:
            if (found := self._try(other)) is not None and found > npv:
                yield other, found

    def _try(self, sizes: BatterySizes) -> float | None:
        if _rounded(sizes) in self.tried or not self.battery.allows(*sizes):
            return None
        self.budget.renew_work()
        if len(self.tried) > MOST_RESIZES or self.budget.is_spent():
            return None
        npv = self.tried[_rounded(sizes)] = self.npv_of(sizes)
        return npv


def _rounded(sizes: BatterySizes) -> BatterySizes:
    return round(sizes[0], 4), round(sizes[1], 4)
