"""Readings as a file gives them, before any are put in order."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.notes import Note

KILO = {"kW": 1.0, "kWh": 1.0, "W": 1e-3, "Wh": 1e-3, "MW": 1e3, "MWh": 1e3}


@dataclass(frozen=True, eq=False)
class Times:
    """`minutes` count from 1970 on the file's own clock.

    That clock is `offsets` minutes east of UTC, if the file says. If not, it is the site's wall
    clock, unless it `is_standard` time.
    """

    minutes: Ints
    stamps: Literal["start", "end"] | None = None
    offsets: Ints | None = None
    is_standard: bool = False
    time_zone: str | None = None
    durations: Ints | None = None
    notes: list[Note] = field(default_factory=list)

    def at(self, index: Ints) -> "Times":
        offsets, durations = (
            None if by_reading is None else by_reading[index]
            for by_reading in (self.offsets, self.durations)
        )
        return replace(self, minutes=self.minutes[index], offsets=offsets, durations=durations)

    def joined(self, others: Sequence["Times"]) -> "Times":
        """With more times on the same clock."""

        def all_of(name: str) -> Ints | None:
            if getattr(self, name) is None:
                return None
            return np.concatenate([getattr(times, name) for times in (self, *others)])

        minutes = np.concatenate([times.minutes for times in (self, *others)])
        return replace(
            self, minutes=minutes, offsets=all_of("offsets"), durations=all_of("durations")
        )

    def unzoned(self) -> "Times":
        return replace(self, offsets=None)

    def in_utc(self) -> "Times":
        return replace(self, offsets=np.zeros_like(self.minutes))


@dataclass(frozen=True, eq=False)
class Readings:
    """One entry a reading, in the file's order. A negative import is an export.

    `times` is None if the file has no dates, and `unit` if it does not say. `values` are NaN where
    a reading is blank. Readings of different `registers` add up; the registers of exports have
    negative numbers. Each value of a `running_total` is all the energy up to its time.
    """

    name: str
    times: Times | None
    values: Floats
    registers: Ints
    unit: str | None
    place: Callable[[int], str]
    description: str
    notes: list[Note] = field(default_factory=list)
    register_names: dict[int, str] = field(default_factory=dict)
    running_total: bool = False

    def name_of(self, register: int) -> str:
        return self.register_names.get(register, f"Register {register}")
