"""What every piece of equipment has: its sizes, incentives and all-in price."""

import math
from typing import Literal

from paywatt.inputs import depreciation
from paywatt.inputs.fields import FRACTION, Need, declare
from paywatt.inputs.model import Conflicts, Inputs


class EquipmentInputs(Inputs):
    offered: bool = declare(True, help="No rules out buying any.")
    tax_credit_fraction: float = declare(
        0, unit=FRACTION, ge=0, le=0.9, help="Investment tax credit, received after one year."
    )
    macrs_years: Literal[0, 5, 7] = depreciation.macrs_input()
    depreciation_years: int | None = depreciation.straight_line_input()
    depreciation_schedule: tuple[float, ...] = depreciation.schedule_input()
    bonus_fraction: float = declare(
        0, label="Bonus depreciation", unit=FRACTION, ge=0, le=1, advanced=True,
        help="Share of the basis deducted in year 1. Needs a method to be chosen above.",
    )  # fmt: skip
    basis_reduction_fraction: float = declare(
        0.5, unit=FRACTION, ge=0, le=1, advanced=True, source="US tax law",
        help="Share of the credit by which the depreciable basis falls.",
    )  # fmt: skip
    grant_fraction: float = declare(
        0, unit=FRACTION, ge=0, le=1, advanced=True,
        help="Share of the cost paid by an untaxed grant. It lowers the credit and the basis.",
    )  # fmt: skip
    grant_cap: float | None = declare(
        None, unit="$", ge=0, advanced=True, help="The most that the share above pays."
    )
    grant_lump_sum: float = declare(
        0, label="Lump-sum grant", unit="$", ge=0, advanced=True,
        help="A further untaxed grant, up to the rest of the cost.",
    )  # fmt: skip
    rebate_per_kw: float = declare(
        0, label="Rebate", unit="$/kW", usual=(10, 20_000), ge=0, advanced=True,
        help="Paid at purchase. It is taxed, and leaves the credit and the basis whole.",
    )  # fmt: skip
    rebate_cap: float | None = declare(
        None, unit="$", ge=0, advanced=True, help="The most that its rebates pay in all."
    )
    replacement_repeats: bool = declare(
        False, advanced=True, help="Yes replaces it again at the same interval and price."
    )
    salvage_fraction: float = declare(
        0, label="Salvage value", unit=FRACTION, ge=-1, le=1, advanced=True,
        help="At the end, as a share of installed cost; taxed. Negative is a cost of removal.",
    )  # fmt: skip
    fixed_kw: float | None = declare(
        None,
        label="Fixed size",
        unit="kW",
        usual=(0.1, 500_000),
        ge=0,
        help="Buy exactly this much, as in a quote.",
    )
    min_kw: float = declare(
        0,
        label="Smallest size",
        unit="kW",
        usual=(0.1, 500_000),
        ge=0,
        advanced=True,
        help="Buy at least this much.",
    )
    max_kw: float | None = declare(
        None, label="Largest size", unit="kW", ge=0, help="Buy at most this much."
    )
    smallest_useful_kw: float | None = declare(
        None, label="Smallest useful size", unit="kW", usual=(0.1, 500_000), ge=0, advanced=True,
        help="Buy none, or at least this. Blank is 2% of the peak load, and no less than 1 kW.",
    )  # fmt: skip
    all_in_price: float | None = declare(
        None, label="All-in price", unit="$", usual=(200, 2e9), ge=0,
        help="Of the fixed size, installed and before incentives. It replaces the other prices.",
    )  # fmt: skip

    def size_range(self, unit: str = "kw") -> tuple[float, float | None]:
        """Least and most new capacity; None is no limit."""
        if not self.offered:
            return 0, 0
        if (fixed := getattr(self, f"fixed_{unit}")) is not None:
            return fixed, fixed
        return getattr(self, f"min_{unit}"), getattr(self, f"max_{unit}")

    @property
    def may_be_bought(self) -> bool:
        return self.size_range()[1] != 0

    def conflicts(self) -> Conflicts:
        yield from self._size_conflicts("kw")
        yield from depreciation.unless_one_method(self)
        least, most = self.size_range()
        if self.all_in_price is not None and least != most:
            yield "all_in_price", "needs a fixed size; for a price by the kW, use cost_per_kw"

    def _size_conflicts(self, unit: str) -> Conflicts:
        fixed, least, most = (getattr(self, f"{edge}_{unit}") for edge in ("fixed", "min", "max"))
        if most is not None and least > most:
            yield f"min_{unit}", f"is {least:g}, above max_{unit} of {most:g}"
        if fixed is not None and (fixed < least or (most is not None and fixed > most)):
            yield f"fixed_{unit}", f"is {fixed:g}, outside min_{unit} and max_{unit}"
        if fixed and not self.offered:
            yield f"fixed_{unit}", f"is {fixed:g}, but offered is no"


class SoldInUnits(EquipmentInputs):
    unit_kw: float | None = declare(
        None, label="Power of a unit", unit="kW", usual=(0.1, 500_000), gt=0,
        help="Of one product. Only whole units are then bought.",
    )  # fmt: skip
    unit_cost: float | None = declare(
        None, label="Price of a unit", unit="$", usual=(200, 2e9), ge=0,
        help="Installed. It replaces the prices by size, and any default fixed cost.",
    )  # fmt: skip
    fixed_units: int | None = declare(None, ge=0, help="Buy exactly this many.")
    max_units: int | None = declare(
        None, label="Most units", ge=0, help="Buy at most this many.",
        needs=Need("has_open_count", "the number of units is fixed"),
    )  # fmt: skip

    @property
    def unit_sizes(self) -> dict[str, float]:
        """Of one unit, by kw or kwh. It is empty if any size can be bought."""
        return {"kw": self.unit_kw} if self.unit_kw else {}

    @property
    def has_whole_price(self) -> bool:
        return self.unit_cost is not None or self.all_in_price is not None

    @property
    def has_open_count(self) -> bool:
        return self.fixed_units is None

    @property
    def unit_range(self) -> tuple[int, int | None]:
        """The fewest and the most units that meet every limit on size."""
        fewest, most = [self.fixed_units or 0], [self.fixed_units, self.max_units]
        for unit, size in self.unit_sizes.items():
            least, largest = EquipmentInputs.size_range(self, unit)
            # Rounded first, since floats make 0.3 / 0.1 a little less than 3.
            fewest.append(math.ceil(round(least / size, 6)))
            most.append(None if largest is None else math.floor(round(largest / size, 6)))
        return max(fewest), min((count for count in most if count is not None), default=None)

    def size_range(self, unit: str = "kw") -> tuple[float, float | None]:
        if not (self.offered and (size := self.unit_sizes.get(unit))):
            return super().size_range(unit)
        fewest, most = self.unit_range
        return fewest * size, None if most is None else most * size

    def conflicts(self) -> Conflicts:
        if not self.unit_kw:
            for name in ("unit_cost", "fixed_units", "max_units"):
                if getattr(self, name) is not None:
                    yield name, "needs unit_kw, the size of a unit"
        fewest, most = self.unit_range
        if self.unit_kw and self.offered and most is not None and fewest > most:
            yield "unit_kw", "leaves no whole number of units that meets the fixed size or limits"
            return
        if self.fixed_units and not self.offered:
            yield "fixed_units", f"is {self.fixed_units}, but offered is no"
        yield from super().conflicts()
