"""Sizes with their dispatch: plain data, which can be valued again under other prices."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from paywatt.arrays import Floats
from paywatt.equipment.base import in_words
from paywatt.equipment.generator import FuelGenerator
from paywatt.equipment.operation import Capacity, Dispatch
from paywatt.equipment.source import Source
from paywatt.equipment.store import Store
from paywatt.inputs.scenario import Scenario


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """What is installed and how it runs through a year. It holds no money; see `paywatt.value`.

    Attributes
    ----------
    scenario : the inputs that it was made for, with every file read in.
    capacity : kW or kWh by size, such as `capacity.new["pv_kw"]`; also `total` and `islanded`.
    dispatch : kW in each step, such as `dispatch.import_kw` and
        `dispatch.equipment["battery"].output_kw`.
    net_metered : whether its exports are sold under net metering.
    baseline : the same site with nothing bought; None in that design itself.
    """

    scenario: Scenario
    capacity: Capacity[float]
    dispatch: Dispatch[Floats]
    net_metered: bool
    baseline: "Design | None" = None

    def __repr__(self) -> str:
        return f"<Design: {Sizes.of(self.capacity.total)}>"


@dataclass(frozen=True)
class Sizes:
    """PV in kW DC, the battery's kW and kWh, and the generator's kW."""

    pv_kw: float
    battery_kw: float
    battery_kwh: float
    generator_kw: float

    @classmethod
    def of(cls, by_name: Mapping[str, float]) -> "Sizes":
        """Every array counts as PV."""
        arrays_kw = sum(kw for name, kw in by_name.items() if name.startswith("array_"))
        sizes = {name: by_name[name] for name in SIZES}
        return cls(**sizes | {"pv_kw": sizes["pv_kw"] + arrays_kw})

    def __str__(self) -> str:
        parts = []
        if self.pv_kw:
            parts.append(Source.phrase("PV", self.pv_kw))
        if self.battery_kw or self.battery_kwh:
            parts.append(Store.phrase("battery", self.battery_kw, self.battery_kwh))
        if self.generator_kw:
            parts.append(FuelGenerator.phrase("generator", self.generator_kw))
        return in_words(parts)


SIZES = tuple(field.name for field in fields(Sizes))
