"""Sweeps, break-evens and Monte Carlo, for the optimizer and both calculators."""

from typing import Literal

from paywatt.inputs.fields import declare
from paywatt.inputs.model import Conflicts, Inputs
from paywatt.inputs.outage_kinds import MAX_OUTAGE_HOURS


class Sweep(Inputs):
    key: str = declare(label="Input", help="Its key, such as pv.cost_per_kw.")
    values: tuple[str, ...] = declare((), help="Values to try, separated by semicolons.")
    low: float | None = declare(None, help="Or: even steps from here.")
    high: float | None = declare(None, help="To here.")
    steps: int = declare(5, ge=2, le=1000, help="How many values.")

    def conflicts(self) -> Conflicts:
        if (self.low is None) != (self.high is None) or bool(self.values) == (self.low is not None):
            yield "values", "give either values, or low and high"


class Uncertain(Inputs):
    key: str = declare(label="Input", help="Its key, such as pv.cost_per_kw.")
    low: float = declare(help="The least it could be.")
    high: float = declare(help="The most it could be.")
    distribution: Literal["triangular", "uniform"] = declare(
        "triangular", help="Triangular peaks at the input's own value."
    )

    def conflicts(self) -> Conflicts:
        if self.low >= self.high:
            yield "high", f"is {self.high:g}; expected more than low"


class Study(Inputs):
    sweep: tuple[Sweep, ...] = declare((), label="Sweep", help="One input, or two for a grid.")
    uncertain: tuple[Uncertain, ...] = declare(
        (), label="Uncertain inputs", help="For the tornado chart and Monte Carlo."
    )
    draws: int = declare(
        0, label="Monte Carlo draws", ge=0, le=100_000, help="0 for none. Outages are drawn too."
    )
    seed: int = declare(1, ge=0, help="The same seed gives the same draws.")
    within_years: float = declare(
        10, label="Payback target", unit="years", gt=0, help="Report the chance of meeting it."
    )
    break_even: tuple[str, ...] = declare(
        (), label="Break-even inputs", help="Keys of inputs to find the value of zero NPV for."
    )
    survival_hours: tuple[float, ...] = declare(
        (), label="Cost of surviving", unit="h", ge=0, le=MAX_OUTAGE_HOURS,
        help="Size a site to survive any outage of each of these lengths.",
    )  # fmt: skip
    resize: bool = declare(
        True, help="Size a site again at each point of a sweep. Other studies keep its design."
    )
    option: str | None = declare(
        None, help="Of a comparison, the one to follow. Blank is the best."
    )

    def conflicts(self) -> Conflicts:
        if len(self.sweep) > 2:
            yield "sweep.3", "a sweep takes one input or two"
        for table in ("sweep", "uncertain"):
            keys = [row.key for row in getattr(self, table)]
            for number, key in enumerate(keys, start=1):
                if key in keys[: number - 1]:
                    yield f"{table}.{number}.key", "is listed twice"
