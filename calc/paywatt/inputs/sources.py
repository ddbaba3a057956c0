"""PV arrays, and other sources with a given output."""

from itertools import pairwise
from typing import Literal

from paywatt.inputs import depreciation
from paywatt.inputs.equipment import EquipmentInputs
from paywatt.inputs.fields import FRACTION, FileName, Need, Series, declare
from paywatt.inputs.finance import MAX_YEARS, yearly_rate
from paywatt.inputs.model import Conflicts, Inputs
from paywatt.inputs.site import Site, unless_a_year, unless_in_one_unit, unless_only_one
from paywatt.inputs.units import M2_PER_FT2


class SystemPrice(Inputs):
    kw: float = declare(label="Size", unit="kW", usual=(0.1, 500_000), gt=0, help="Smallest first.")
    cost_per_kw: float = declare(
        label="Installed cost",
        unit="$/kW",
        usual=(50, 20_000),
        ge=0,
        help="Of a whole system of that size.",
    )


class PV(EquipmentInputs):
    cost_per_kw: float | None = declare(
        None, label="Installed cost", unit="$/kW", usual=(50, 20_000), ge=0, source="REopt",
        help="Per kW DC. Blank follows the size bought: by PV prices by size, or REopt's classes.",
    )  # fmt: skip
    prices: tuple[SystemPrice, ...] = declare(
        (), label="PV prices by size",
        help="The total price runs straight between rows; outside them the nearest price holds.",
    )  # fmt: skip
    om_per_kw_year: float | None = declare(
        None, label="O&M", unit="$/kW a year", usual=(0.5, 1000), ge=0, source="REopt",
        help="Blank is REopt's for the likely size.",
    )  # fmt: skip
    replacement_per_kw: float = declare(
        0, label="Inverter replacement", unit="$/kW", usual=(10, 20_000), ge=0,
        help="In the prices of that year. Leave it at 0 if your O&M provides for it.",
    )  # fmt: skip
    replacement_year: int = declare(
        15, label="Inverter life", unit="years", ge=1, advanced=True,
        help="None is replaced in or after the last year.",
    )  # fmt: skip
    replacement_repeats: bool = declare(True, advanced=True, help="No replaces it only once.")
    production_per_kwh: float = declare(
        0, label="Production incentive", unit="$/kWh", usual=(0, 1), ge=0, advanced=True,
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
        0,
        label="Existing PV",
        unit="kW",
        usual=(0.1, 500_000),
        ge=0,
        help="Already there; it pays O&M only.",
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
        "roof", advanced=True, help="Fixed on a roof, fixed on the ground, or tracking.",
        needs=Need("goes_by_mounting", "the PV output and its price are given"),
    )  # fmt: skip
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
        help="From PVWatts, PVsyst, PVGIS or SAM, or a column of kW per kW. Replaces the weather.",
    )  # fmt: skip
    output_array_kw: float | None = declare(
        None, label="Size of the file's array", unit="kW", gt=0, advanced=True,
        help="The DC size that the output file is for, if it is not 1 kW and does not say.",
    )  # fmt: skip
    output_column: str | None = declare(
        None, advanced=True, help="Heading or number of the column to read, if several could be."
    )
    output_kw_per_kw: Series | None = declare(
        None, label="PV output", unit="kW/kW", ge=0, le=1.5,
        help="AC output of 1 kW DC when new, from 1 January in standard time.",
    )  # fmt: skip

    @property
    def goes_by_mounting(self) -> bool:
        """Whether the output is modelled, or the price may be a default."""
        return self.output_kw_per_kw is None or self.cost_per_kw is None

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


class SourceRow(Inputs):
    name: str = declare(help="Shown in reports.")
    cost_per_kw: float | None = declare(
        None,
        label="Installed cost",
        unit="$/kW",
        usual=(50, 20_000),
        ge=0,
        help="For an array, blank is the main one's.",
    )
    fixed_kw: float | None = declare(
        None,
        label="Fixed size",
        unit="kW",
        usual=(0.1, 500_000),
        ge=0,
        help="Buy exactly this much.",
    )
    max_kw: float | None = declare(
        None, label="Largest size", unit="kW", ge=0, help="Buy at most this much."
    )
    existing_kw: float = declare(
        0,
        label="Existing size",
        unit="kW",
        usual=(0.1, 500_000),
        ge=0,
        help="Already there; it pays O&M only.",
    )
    om_per_kw_year: float | None = declare(
        None,
        label="O&M",
        unit="$/kW a year",
        usual=(0.5, 1000),
        ge=0,
        help="For an array, blank is the main one's.",
    )
    output_file: FileName | None = declare(None, help="A year of kW for each kW, in one column.")
    output_array_kw: float | None = declare(
        None, label="Size of the file's array", unit="kW", gt=0, advanced=True,
        help="The DC size that the output file is for, if it is not 1 kW and does not say.",
    )  # fmt: skip
    output_kw_per_kw: Series | None = declare(
        None, label="Output", unit="kW/kW", ge=0, le=1.5,
        help="Of 1 kW when new, from 1 January in standard time.",
    )  # fmt: skip

    def size_range(self) -> tuple[float, float | None]:
        """Least and most new capacity; None is no limit."""
        return (0, self.max_kw) if self.fixed_kw is None else (self.fixed_kw, self.fixed_kw)

    @property
    def may_be_bought(self) -> bool:
        return self.size_range()[1] != 0

    def conflicts(self) -> Conflicts:
        if self.fixed_kw and self.max_kw is not None and self.fixed_kw > self.max_kw:
            yield "fixed_kw", f"is {self.fixed_kw:g}, above max_kw"
        yield from unless_only_one(self, "output_file", "output_kw_per_kw")
        yield from unless_a_year(self, "output_kw_per_kw")


class Array(SourceRow):
    tilt_degrees: float | None = declare(
        None, label="Tilt", unit="°", ge=0, le=90, help="Blank is the main array's."
    )
    azimuth_degrees: float | None = declare(
        None,
        label="Azimuth",
        unit="°",
        ge=0,
        le=360,
        help="180 is south. Blank is the main array's.",
    )
    mounting: Literal["roof", "ground", "one_axis"] | None = declare(
        None, help="Blank is the main array's."
    )
    roof_area_ft2: float | None = declare(
        None,
        label="Roof area",
        unit="ft²",
        usual=(20, 2e7),
        ge=0,
        help="Its own, apart from the site's.",
    )
    roof_area_m2: float | None = declare(
        None, label="Or roof area", unit="m²", usual=(2, 2e7), ge=0, help="In place of square feet."
    )
    land_acres: float | None = declare(
        None,
        label="Land",
        unit="acres",
        usual=(0.001, 5000),
        ge=0,
        help="Its own, apart from the site's.",
    )

    @property
    def space_m2(self) -> tuple[float, float] | None:
        """Roof and land, unless neither is given."""
        areas = {
            name: getattr(self, name) for name in ("roof_area_ft2", "roof_area_m2", "land_acres")
        }
        return Site(**areas).space_m2

    def laid_out(self, main: PV) -> PV:
        """The main array's inputs, with this one's tilt, azimuth, mounting and output."""
        if self.output_kw_per_kw:
            return main.model_copy(update={"output_kw_per_kw": self.output_kw_per_kw})
        names = ("tilt_degrees", "azimuth_degrees", "mounting")
        layout = {name: getattr(self, name) for name in names if getattr(self, name) is not None}
        return main.model_copy(update=layout | {"output_kw_per_kw": None})

    def conflicts(self) -> Conflicts:
        yield from super().conflicts()
        yield from unless_only_one(self, "roof_area_ft2", "roof_area_m2")


class OtherSource(SourceRow):
    degradation_per_year: float = declare(0, unit=FRACTION, ge=0, le=0.1, help="Loss of output.")
    tax_credit_fraction: float = declare(
        0, unit=FRACTION, ge=0, le=0.9, help="Investment tax credit, received after one year."
    )
    macrs_years: Literal[0, 5, 7] = depreciation.macrs_input()
    depreciation_years: int | None = depreciation.straight_line_input()
    depreciation_schedule: tuple[float, ...] = depreciation.schedule_input()
    grant_fraction: float = declare(
        0, unit=FRACTION, ge=0, le=1, help="Share of the cost paid by an untaxed grant."
    )

    def conflicts(self) -> Conflicts:
        yield from super().conflicts()
        yield from depreciation.unless_one_method(self)
        if self.output_file is None and self.output_kw_per_kw is None:
            yield "output_file", "is required, or else the series output_kw_per_kw"
        if self.may_be_bought and self.cost_per_kw is None:
            yield "cost_per_kw", "is required; to buy none, set max_kw to 0"
        if self.om_per_kw_year is None:
            yield "om_per_kw_year", "is required, since it has no default"
