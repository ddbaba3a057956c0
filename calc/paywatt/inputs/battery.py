"""A battery: its sizes, prices, losses and ageing."""

from paywatt.inputs.equipment import SoldInUnits
from paywatt.inputs.fields import FRACTION, declare
from paywatt.inputs.finance import MAX_YEARS
from paywatt.inputs.model import Conflicts

SHORTEST_HOURS = 0.5


class Battery(SoldInUnits):
    unit_kwh: float | None = declare(
        None, label="Capacity of a unit", unit="kWh", usual=(0.1, 2e6), gt=0,
        help="When new. If this is its usable capacity, set min_charge_fraction to 0.",
    )  # fmt: skip
    fixed_kwh: float | None = declare(
        None,
        label="Fixed capacity",
        unit="kWh",
        usual=(0.1, 2e6),
        ge=0,
        help="Buy exactly this much.",
    )
    min_kwh: float = declare(
        0,
        label="Smallest capacity",
        unit="kWh",
        usual=(0.1, 2e6),
        ge=0,
        advanced=True,
        help="Buy at least this.",
    )
    max_kwh: float | None = declare(
        None, label="Largest capacity", unit="kWh", ge=0, help="Buy at most this much."
    )
    min_hours: float | None = declare(
        None, label="Least storage", unit="h", ge=0, le=1000, advanced=True,
        help="kWh for each kW. Blank is 0.5, where the optimizer chooses both.",
    )  # fmt: skip
    max_hours: float | None = declare(
        None, label="Most storage", unit="h", gt=0, advanced=True, help="kWh for each kW."
    )
    cost_per_kw: float = declare(
        968,
        label="Cost of power",
        unit="$/kW",
        usual=(20, 20_000),
        ge=0,
        source="REopt",
        help="Installed.",
    )
    cost_per_kwh: float = declare(
        253,
        label="Cost of energy",
        unit="$/kWh",
        usual=(20, 5000),
        ge=0,
        source="REopt",
        if_blank="580, and 253 past 679 kWh; or 253 if a fixed cost is given",
        help="Installed.",
    )
    fixed_cost: float = declare(
        222_115, unit="$", ge=0, if_blank="0", help="Paid once if any battery is built.",
    )  # fmt: skip
    om_fraction: float = declare(
        0.025, label="O&M", unit=FRACTION, ge=0, le=0.4, source="REopt",
        help="Yearly, as a share of installed cost.",
    )  # fmt: skip
    rebate_per_kwh: float = declare(
        0,
        label="Rebate on capacity",
        unit="$/kWh",
        usual=(10, 5000),
        ge=0,
        advanced=True,
        help="Paid at purchase.",
    )
    replacement_per_kw: float = declare(
        0, label="Inverter replacement", unit="$/kW", usual=(10, 20_000), ge=0, source="REopt",
        help="In the prices of that year.",
    )  # fmt: skip
    replacement_per_kwh: float = declare(
        0, label="Cell replacement", unit="$/kWh", usual=(10, 5000), ge=0, source="REopt",
        help="In the prices of that year.",
    )  # fmt: skip
    replacement_fixed_cost: float = declare(
        0, unit="$", ge=0, advanced=True, help="Paid with the cell replacement."
    )
    replacement_year: int = declare(
        10, ge=1, source="REopt", help="None is replaced in or after the last year."
    )
    inverter_replacement_year: int | None = declare(
        None, ge=1, advanced=True, help="Blank is the same year as the cells."
    )
    rectifier_efficiency: float = declare(
        0.96, unit=FRACTION, ge=0.1, le=1, source="REopt", advanced=True, help="AC to DC."
    )
    inverter_efficiency: float = declare(
        0.96, unit=FRACTION, ge=0.1, le=1, source="REopt", advanced=True, help="DC to AC."
    )
    internal_efficiency: float = declare(
        0.975, unit=FRACTION, ge=0.1, le=1, source="REopt", advanced=True, help="DC round trip."
    )
    min_charge_fraction: float = declare(
        0.2, unit=FRACTION, ge=0, lt=1, source="REopt", help="Never discharged below this."
    )
    keep_min_charge_in_outages: bool = declare(
        False, source="REopt", advanced=True,
        help="Also in uncertain outages and survival figures. A required outage always keeps it.",
    )  # fmt: skip
    initial_charge_fraction: float | None = declare(
        None, unit=FRACTION, ge=0, le=1, advanced=True,
        help="Start at this charge and end at any. Blank ends the year as full as it began.",
    )  # fmt: skip
    can_grid_charge: bool = declare(True, help="No charges from PV and generator only.")
    can_export: bool = declare(
        False, help="Yes lets it sell. With can_grid_charge at no, it sells solar energy only."
    )
    warranty_capacity_fraction: float = declare(
        0.7, label="Capacity at the warranty's end", unit=FRACTION, ge=0.3, le=1,
        source="Typical of warranties", help="It fades in a straight line. 100% is no fade.",
    )  # fmt: skip
    warranty_years: float = declare(
        15, label="Warranty", unit="years", ge=1, le=MAX_YEARS, help="Its length."
    )
    warranty_cycles: float = declare(
        6000, ge=100, help="Full cycles that it covers: the warranted kWh over the capacity."
    )
    calendar_fade_fraction: float = declare(
        0.5, unit=FRACTION, ge=0, le=1, advanced=True,
        help="Share of the warranted fade that comes with years. The rest comes with cycles.",
    )  # fmt: skip
    age_years: float | None = declare(
        None, label="Age", unit="years", ge=0, le=MAX_YEARS, advanced=True,
        help="Savings and backup are those of cells this old. Blank is their mean age.",
    )  # fmt: skip
    wear_cost_per_kwh: float = declare(
        0, label="Cost of cycling", unit="$/kWh", usual=(0, 1), ge=0, advanced=True,
        help="Upkeep for each kWh discharged, beside the capacity that it takes.",
    )  # fmt: skip

    @property
    def unit_sizes(self) -> dict[str, float]:
        return {"kw": self.unit_kw, "kwh": self.unit_kwh} if self.unit_kw and self.unit_kwh else {}

    @property
    def fade_per_year(self) -> float:
        """Capacity lost to age in a year, as a share of that when new."""
        warranted = 1 - self.warranty_capacity_fraction
        return warranted * self.calendar_fade_fraction / self.warranty_years

    @property
    def fade_per_cycle(self) -> float:
        """Capacity lost in a full cycle, as a share; so also kWh lost for each kWh discharged."""
        warranted = 1 - self.warranty_capacity_fraction
        return warranted * (1 - self.calendar_fade_fraction) / self.warranty_cycles

    @property
    def charge_efficiency(self) -> float:
        """AC to stored energy. The cells' round-trip loss is shared equally with discharging."""
        return float(self.rectifier_efficiency * self.internal_efficiency**0.5)

    @property
    def discharge_efficiency(self) -> float:
        return float(self.inverter_efficiency * self.internal_efficiency**0.5)

    def conflicts(self) -> Conflicts:
        yield from super().conflicts()
        yield from self._size_conflicts("kwh")
        if (self.unit_kw is None) != (self.unit_kwh is None):
            missing, given = ("unit_kwh", "unit_kw") if self.unit_kw else ("unit_kw", "unit_kwh")
            yield missing, f"is required with {given}"
        elif self.all_in_price is not None and len(set(self.size_range("kwh"))) > 1:
            yield "all_in_price", "needs fixed_kwh as well as fixed_kw"
        yield from self._hours_conflicts()
        initial = self.initial_charge_fraction
        if initial is not None and initial < self.min_charge_fraction:
            yield "initial_charge_fraction", f"is {initial:g}, below min_charge_fraction"

    def _hours_conflicts(self) -> Conflicts:
        least, most = self.min_hours or 0, self.max_hours
        if most is not None and least > most:
            yield "min_hours", f"is {least:g}, above max_hours of {most:g}"
        (least_kw, most_kw), (least_kwh, most_kwh) = map(self.size_range, ("kw", "kwh"))
        if self.unit_kw and self.unit_kwh:
            # Any number of units has the hours of one.
            least_kw = most_kw = self.unit_kw
            least_kwh = most_kwh = self.unit_kwh
        if most_kwh is not None and least * least_kw > most_kwh * (1 + 1e-9):
            yield "min_hours", f"is {least:g}, but {most_kwh:g} kWh at {least_kw:g} kW is less"
        if most and most_kw is not None and least_kwh > most * most_kw * (1 + 1e-9):
            yield "max_hours", f"is {most:g}, but {least_kwh:g} kWh at {most_kw:g} kW is more"
