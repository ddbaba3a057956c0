"""The states that equipment may be in during an outage, and their chances."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from paywatt.arrays import Floats
from paywatt.inputs.outages import Failures


@dataclass(frozen=True)
class State:
    """Which equipment works."""

    sources: bool = True
    battery: bool = True
    generator: bool = True


WORKING = State()


def states_at_start(failures: Failures, present: State = WORKING) -> dict[State, float]:
    """The chance of each state of the sources and the battery. The generator is left working."""
    found = chances(failures, replace(present, generator=False), np.ones(1))
    return {state: chance.item() for state, chance in found.items() if chance}


def chances(failures: Failures, present: State, hours: Floats) -> dict[State, Floats]:
    """The chance of each state of the equipment, in outages of these lengths.

    Equipment that is not `present` cannot fail. A generator that fails while running counts as down
    for the share of the outage that it is expected to miss.

    >>> old = Failures(generator_start_failure=0.25, generator_availability=1)
    >>> found = chances(old, State(False, False, True), np.array([1.0]))
    >>> found[State(generator=False)].round(3).tolist()
    [0.25]
    """
    lives = hours / failures.generator_hours_to_failure
    starts = failures.generator_runs
    works = (
        np.full(hours.size, failures.pv_availability if present.sources else 1.0),
        np.full(hours.size, failures.battery_availability if present.battery else 1.0),
        # With exponential times to failure, this is the mean share of the outage that it runs.
        starts * -np.expm1(-lives) / lives if present.generator else np.ones(hours.size),
    )
    found = {
        State(*ups): np.prod(
            [chance if up else 1 - chance for up, chance in zip(ups, works, strict=True)], axis=0
        )
        for ups in product((True, False), repeat=3)
    }
    return {
        state: chance for state, chance in found.items() if state == WORKING or chance.max() > 1e-9
    }
