"""Sizes and a year's power flows.

The same classes hold a design's numbers and the optimizer's variables, so that whatever is measured
on one is measured alike on the other.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from paywatt.arrays import Floats
from paywatt.optimization.expression import Expr

PROJECT_BUILT = "project_built"
"""In `Capacity.new`: 1 if anything is bought."""
Number = TypeVar("Number", float, Expr)
Series = TypeVar("Series", Floats, Expr)


@dataclass(frozen=True, eq=False)
class Capacity(Generic[Number]):
    """kW or kWh by the name of each size, such as `pv_kw`.

    Attributes
    ----------
    new : what is bought.
    total : that, and what was there already.
    upgraded : the part on which the islanding premium is paid.
    islanded : the part that runs without the grid.

    The last and `total` also have `battery_held_kwh`, the battery's capacity once it has aged.
    """

    new: Mapping[str, Number]
    total: Mapping[str, Number]
    upgraded: Mapping[str, Number]
    islanded: Mapping[str, Number]


@dataclass(frozen=True, eq=False)
class Flows(Generic[Series]):
    """What one piece of equipment does in each step. Power is on the AC side.

    Attributes
    ----------
    output_kw : delivered to the site.
    charge_kw : taken from the site.
    export_kw : sold.
    curtailed_kw : output that was neither used nor sold.
    running_kw : the rating of the generators that are running.
    stored_before_kwh, stored_kwh : energy held at the step's start and end, the minimum included.
    """

    output_kw: Series
    charge_kw: Series
    export_kw: Series
    curtailed_kw: Series
    running_kw: Series
    stored_before_kwh: Series
    stored_kwh: Series

    @property
    def delivered_kw(self) -> Series:
        """To the site and to the grid."""
        return self.output_kw + self.export_kw

    @classmethod
    def only(cls, zero: Series, **given: Series) -> "Flows[Series]":
        """The flows that are given, with `zero` for the rest."""
        return cls(**dict.fromkeys(cls.__dataclass_fields__, zero) | given)


@dataclass(frozen=True, eq=False)
class Dispatch(Generic[Series]):
    """A year's operation, with a value for each step.

    Attributes
    ----------
    import_kw, export_kw : bought from and sold to the grid.
    unserved_kw : critical load that is not met while the grid is down.
    equipment : the flows of each piece of equipment, by its name.
    """

    import_kw: Series
    export_kw: Series
    unserved_kw: Series
    equipment: Mapping[str, Flows[Series]]

    @property
    def supply_kw(self) -> Series:
        """What reaches the load, and what it goes without. It must equal the load."""
        total = self.import_kw + self.unserved_kw
        for flows in self.equipment.values():
            total = total + flows.output_kw - flows.charge_kw
        return total


@dataclass(frozen=True)
class OutageTotals:
    """A year's expected amounts in outages of every kind.

    Attributes
    ----------
    unserved_kwh : critical load lost.
    loss : what that costs, in today's dollars, but for the kinds with a price of their own.
    generated_kwh : the generator's output in uncertain outages.
    generated_in_failures_kwh : its output in known outages in which other equipment fails.
    part_load_kwh, part_load_in_failures_kwh : its further fuel in each, as output at full load.
    own_price_kwh : the part of `unserved_kwh` in each kind that has its own price, by its key.
    """

    unserved_kwh: Any = 0.0
    loss: Any = 0.0
    generated_kwh: Any = 0.0
    generated_in_failures_kwh: Any = 0.0
    part_load_kwh: Any = 0.0
    part_load_in_failures_kwh: Any = 0.0
    own_price_kwh: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Operation:
    """All that a cash line can be charged on.

    `bill` is dollars a year by line. `recharge_kwh` is bought in each step after outages.
    """

    capacity: Capacity[Any]
    dispatch: Dispatch[Any]
    bill: Mapping[str, Any]
    outages: OutageTotals = OutageTotals()
    recharge_kwh: Floats | float = 0.0
