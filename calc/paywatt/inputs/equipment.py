"""What may be bought, and what it costs."""

from itertools import pairwise
from typing import Literal

from paywatt.inputs.fields import FRACTION, FileName, Series, declare
from paywatt.inputs.finance import MAX_YEARS, yearly_rate
from paywatt.inputs.model import Conflicts, Inputs
from paywatt.inputs.site import unless_a_year, unless_in_one_unit, unless_only_one
from paywatt.inputs.units import LITRES_PER_GALLON, M2_PER_FT2


class Equipment(Inputs):
    offered: bool = declare(True, help="No rules out buying any.")
    tax_credit_fraction: float = declare(
        0, unit=FRACTION, ge=0, le=0.9, help="Investment tax credit, received after one year."
    )
    macrs_years: Literal[0, 5, 7] = declare(0, help="Depreciation class; 0 for none.")
    bonus_fraction: float = declare(
        0, label="Bonus depreciation", unit=FRACTION, ge=0, le=1, advanced=True,
        help="Share of the basis deducted in year 1. Needs a depreciation class.",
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
        0, label="Rebate", unit="$/kW", ge=0, advanced=True,
        help="Paid at purchase. It leaves the credit and the basis whole.",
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
        None, label="Fixed size", unit="kW", ge=0, help="Buy exactly this much, as in a quote."
    )
    min_kw: float = declare(
        0, label="Smallest size", unit="kW", ge=0, advanced=True, help="Buy at least this much."
    )
    max_kw: float | None = declare(
        None, label="Largest size", unit="kW", ge=0, help="Buy at most this much."
    )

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

    def _size_conflicts(self, unit: str) -> Conflicts:
        fixed, least, most = (getattr(self, f"{edge}_{unit}") for edge in ("fixed", "min", "max"))
        if most is not None and least > most:
            yield f"min_{unit}", f"is {least:g}, above max_{unit} of {most:g}"
        if fixed is not None and (fixed < least or (most is not None and fixed > most)):
            yield f"fixed_{unit}", f"is {fixed:g}, outside min_{unit} and max_{unit}"
        if fixed and not self.offered:
            yield f"fixed_{unit}", f"is {fixed:g}, but offered is no"


class SystemPrice(Inputs):
    kw: float = declare(label="Size", unit="kW", gt=0, help="Smallest first.")
    cost_per_kw: float = declare(
        label="Installed cost", unit="$/kW", ge=0, help="Of a whole system of that size."
    )


class PV(Equipment):
    cost_per_kw: float | None = declare(
        None, label="Installed cost", unit="$/kW", ge=0, source="REopt",
        help="Per kW DC. Blank follows the size bought: by PV prices by size, or REopt's classes.",
    )  # fmt: skip
    prices: tuple[SystemPrice, ...] = declare(
        (), label="PV prices by size",
        help="The total price runs straight between rows; outside them the nearest price holds.",
    )  # fmt: skip
    om_per_kw_year: float | None = declare(
        None, label="O&M", unit="$/kW a year", ge=0, source="REopt",
        help="Blank is REopt's for the likely size.",
    )  # fmt: skip
    replacement_per_kw: float = declare(
        0, label="Inverter replacement", unit="$/kW", ge=0,
        help="In the prices of that year. Leave it at 0 if your O&M provides for it.",
    )  # fmt: skip
    replacement_year: int = declare(
        15, label="Inverter life", unit="years", ge=1, advanced=True,
        help="None is replaced in or after the last year.",
    )  # fmt: skip
    replacement_repeats: bool = declare(True, advanced=True, help="No replaces it only once.")
    production_per_kwh: float = declare(
        0, label="Production incentive", unit="$/kWh", ge=0, advanced=True,
        help="In the first year, on new PV's output that is used or sold.",
    )  # fmt: skip
    production_paid_as: Literal["payment", "tax_credit"] = declare(
        "payment", advanced=True, help="A payment is taxed, and a tax credit is not."
    )
    production_years: int = declare(
        10, label="Its term", unit="years", ge=1, le=MAX_YEARS, advanced=True,
        source="US production tax credit", help="Of the production incentive.",
    )  # fmt: skip
    production_escalation: float = yearly_rate(0, "From the second year.", advanced=True)
    production_cap_per_year: float | None = declare(
        None, label="Its cap", unit="$ a year", ge=0, advanced=True, help="The most in any year."
    )
    existing_kw: float = declare(
        0, label="Existing PV", unit="kW", ge=0, help="Already there; it pays O&M only."
    )
    degradation_per_year: float = declare(
        0.005, unit=FRACTION, ge=0, le=0.1, source="REopt", advanced=True, help="Loss of output."
    )
    outage_age_years: float | None = declare(
        None, label="Age in outages", unit="years", ge=0, le=50, advanced=True,
        help="Outages are met with PV that has degraded this long. Blank is half the period.",
    )  # fmt: skip
    can_curtail: bool = declare(True, advanced=True, help="No makes all output be used or sold.")
    kw_per_roof_ft2: float = declare(
        0.01, unit="kW/ft²", gt=0, le=0.1, source="REopt", advanced=True, help="Roof density."
    )
    kw_per_roof_m2: float | None = declare(
        None, unit="kW/m²", gt=0, le=1, advanced=True, help="Or the same for a square metre."
    )
    acres_per_kw: float = declare(
        0.006, unit="acres/kW", gt=0, le=1, source="REopt", advanced=True, help="Land needed."
    )
    mounting: Literal["roof", "ground", "one_axis"] = declare(
        "roof", advanced=True, help="Fixed on a roof, fixed on the ground, or tracking."
    )
    tilt_degrees: float | None = declare(
        None, label="Tilt", unit="°", ge=0, le=90, source="REopt",
        help="From horizontal. Blank is 20, or 0 for a tracker's axis.",
    )  # fmt: skip
    azimuth_degrees: float | None = declare(
        None, label="Azimuth", unit="°", ge=0, le=360, help="180 is south. Blank faces the equator."
    )
    dc_ac_ratio: float = declare(
        1.2, ge=0.5, le=3, source="REopt", advanced=True, help="Array over inverter size."
    )
    losses_fraction: float = declare(
        0.14, unit=FRACTION, ge=0, le=0.9, source="PVWatts", advanced=True,
        help="Soiling, shade, wiring and the like.",
    )  # fmt: skip
    inverter_efficiency: float = declare(
        0.96, unit=FRACTION, ge=0.5, le=1, source="PVWatts", advanced=True, help="Nominal."
    )
    output_file: FileName | None = declare(
        None, label="PV output file",
        help="PVWatts hourly CSV, or a column of kW per kW. Used in place of weather.",
    )  # fmt: skip
    output_column: str | None = declare(
        None, advanced=True, help="Heading or number of the column to read, if several could be."
    )
    output_kw_per_kw: Series | None = declare(
        None, label="PV output", unit="kW/kW", ge=0, le=1.5,
        help="AC output of 1 kW DC when new, from 1 January in standard time.",
    )  # fmt: skip

    @property
    def roof_kw_per_m2(self) -> float:
        return self.kw_per_roof_m2 or self.kw_per_roof_ft2 / M2_PER_FT2

    def conflicts(self) -> Conflicts:
        yield from super().conflicts()
        yield from unless_in_one_unit(self, "kw_per_roof_ft2", "kw_per_roof_m2")
        for number, (smaller, row) in enumerate(pairwise(self.prices), start=2):
            if row.kw <= smaller.kw:
                yield f"prices.{number}.kw", f"is {row.kw:g}; expected more than the row before"
            elif row.kw * row.cost_per_kw < smaller.kw * smaller.cost_per_kw:
                yield f"prices.{number}.cost_per_kw", "makes a larger system cost less in all"
        yield from unless_only_one(self, "output_file", "output_kw_per_kw")
        yield from unless_a_year(self, "output_kw_per_kw")


class Battery(Equipment):
    fixed_kwh: float | None = declare(
        None, label="Fixed capacity", unit="kWh", ge=0, help="Buy exactly this much."
    )
    min_kwh: float = declare(
        0, label="Smallest capacity", unit="kWh", ge=0, advanced=True, help="Buy at least this."
    )
    max_kwh: float | None = declare(
        None, label="Largest capacity", unit="kWh", ge=0, help="Buy at most this much."
    )
    cost_per_kw: float = declare(
        968, label="Cost of power", unit="$/kW", ge=0, source="REopt", help="Installed."
    )
    cost_per_kwh: float = declare(
        253, label="Cost of energy", unit="$/kWh", ge=0, source="REopt", help="Installed."
    )
    fixed_cost: float = declare(
        222_115, unit="$", ge=0, source="REopt",
        help="Paid once if any battery is built. Set 0 if your prices per kW and kWh are all-in.",
    )  # fmt: skip
    om_fraction: float = declare(
        0.025, label="O&M", unit=FRACTION, ge=0, le=0.4, source="REopt",
        help="Yearly, as a share of installed cost.",
    )  # fmt: skip
    rebate_per_kwh: float = declare(
        0, label="Rebate on capacity", unit="$/kWh", ge=0, advanced=True, help="Paid at purchase."
    )
    replacement_per_kw: float = declare(
        0, label="Inverter replacement", unit="$/kW", ge=0, source="REopt",
        help="In the prices of that year.",
    )  # fmt: skip
    replacement_per_kwh: float = declare(
        0, label="Cell replacement", unit="$/kWh", ge=0, source="REopt",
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

    @property
    def charge_efficiency(self) -> float:
        return float(self.rectifier_efficiency * self.internal_efficiency**0.5)

    @property
    def discharge_efficiency(self) -> float:
        return float(self.inverter_efficiency * self.internal_efficiency**0.5)

    def conflicts(self) -> Conflicts:
        yield from super().conflicts()
        yield from self._size_conflicts("kwh")
        initial = self.initial_charge_fraction
        if initial is not None and initial < self.min_charge_fraction:
            yield "initial_charge_fraction", f"is {initial:g}, below min_charge_fraction"


class Generator(Equipment):
    cost_per_kw: float | None = declare(
        None, label="Installed cost", unit="$/kW", ge=0, source="REopt",
        help="Blank is 650 US dollars, or 800 if it runs with the grid up.",
    )  # fmt: skip
    om_per_kw_year: float = declare(
        20, label="O&M", unit="$/kW a year", ge=0, source="REopt", help="Fixed upkeep."
    )
    om_per_kwh: float = declare(
        0,
        label="Running O&M",
        unit="$/kWh",
        ge=0,
        advanced=True,
        help="Upkeep that grows with use.",
    )
    existing_kw: float = declare(
        0, label="Existing generator", unit="kW", ge=0, help="Already there; it pays O&M only."
    )
    fuel_cost_per_gallon: float = declare(
        2.25, label="Fuel cost", unit="$/gal", ge=0, source="REopt", help="Diesel, delivered."
    )
    fuel_gallons_per_kwh: float = declare(
        1 / (0.322 * 40.7), label="Fuel use", unit="gal/kWh", gt=0, le=1, source="REopt",
        advanced=True, help="The default is 32.2% efficiency at 40.7 kWh a gallon.",
    )  # fmt: skip
    fuel_limit_gallons: float | None = declare(
        None, label="Fuel limit", unit="gal", ge=0,
        help="For the modelled year, and for each uncertain outage. Blank is no limit.",
    )  # fmt: skip
    fuel_cost_per_litre: float | None = declare(
        None, label="Or fuel cost", unit="$/L", ge=0, help="In place of the cost per gallon."
    )
    fuel_litres_per_kwh: float | None = declare(
        None,
        label="Or fuel use",
        unit="L/kWh",
        gt=0,
        le=4,
        advanced=True,
        help="The default is 0.289.",
    )
    fuel_limit_litres: float | None = declare(
        None, label="Or fuel limit", unit="L", ge=0, advanced=True, help="In place of gallons."
    )
    runs_with_grid: bool = declare(
        False, source="REopt", advanced=True, help="Yes lets it cut the bill as well."
    )
    min_turndown_fraction: float = declare(
        0, unit=FRACTION, ge=0, le=1, source="REopt", advanced=True,
        help="Least output when running. Used in survival figures, not in sizing.",
    )  # fmt: skip
    replacement_per_kw: float = declare(
        0, label="Replacement", unit="$/kW", ge=0, advanced=True, help="In the prices of that year."
    )
    replacement_year: int = declare(
        25, ge=1, advanced=True, help="Of new capacity. None falls in or after the last year."
    )

    @property
    def uses_litres(self) -> bool:
        given = self.fuel_cost_per_litre, self.fuel_litres_per_kwh, self.fuel_limit_litres
        return given != (None, None, None)

    @property
    def price_per_gallon(self) -> float:
        per_litre = self.fuel_cost_per_litre
        return self.fuel_cost_per_gallon if per_litre is None else per_litre * LITRES_PER_GALLON

    @property
    def gallons_per_kwh(self) -> float:
        litres = self.fuel_litres_per_kwh
        return litres / LITRES_PER_GALLON if litres else self.fuel_gallons_per_kwh

    @property
    def tank_gallons(self) -> float | None:
        litres = self.fuel_limit_litres
        return self.fuel_limit_gallons if litres is None else litres / LITRES_PER_GALLON

    def conflicts(self) -> Conflicts:
        yield from super().conflicts()
        yield from unless_in_one_unit(self, "fuel_cost_per_gallon", "fuel_cost_per_litre")
        yield from unless_in_one_unit(self, "fuel_gallons_per_kwh", "fuel_litres_per_kwh")
        yield from unless_in_one_unit(self, "fuel_limit_gallons", "fuel_limit_litres")
