"""A generator and its fuel."""

from typing import Literal

from paywatt.inputs.equipment import SoldInUnits
from paywatt.inputs.fields import FRACTION, declare, is_default
from paywatt.inputs.model import Conflicts
from paywatt.inputs.site import unless_in_one_unit
from paywatt.inputs.units import LITRES_PER_GALLON, M3_PER_THERM

Fuel = Literal["diesel", "natural_gas", "propane"]
PROPANE_GALLONS_PER_KWH = 0.14
"""26% efficiency on the higher heating value, like the default for natural gas."""


class Generator(SoldInUnits):
    fuel: Fuel = declare("diesel", help="It sets the defaults for fuel use and emissions.")
    cost_per_kw: float | None = declare(
        None, label="Installed cost", unit="$/kW", usual=(20, 20_000), ge=0, source="REopt",
        help="Blank is 650 US dollars, or 800 if it runs with the grid up.",
    )  # fmt: skip
    om_per_kw_year: float = declare(
        20,
        label="O&M",
        unit="$/kW a year",
        usual=(0.5, 1000),
        ge=0,
        source="REopt",
        help="Fixed upkeep.",
    )
    om_per_kwh: float = declare(
        0,
        label="Running O&M",
        unit="$/kWh",
        usual=(0, 1),
        ge=0,
        advanced=True,
        help="Upkeep that grows with use.",
    )
    existing_kw: float = declare(
        0,
        label="Existing generator",
        unit="kW",
        usual=(0.1, 500_000),
        ge=0,
        help="Already there; it pays O&M only.",
    )
    fuel_cost_per_gallon: float = declare(
        2.25,
        label="Fuel cost",
        unit="$/gal",
        usual=(0.3, 30),
        ge=0,
        source="REopt",
        help="Diesel or propane.",
    )
    fuel_gallons_per_kwh: float = declare(
        1 / (0.322 * 40.7), label="Fuel use", unit="gal/kWh", gt=0, le=1, source="REopt",
        advanced=True, help="At full load. The default is for diesel; propane then takes 0.14.",
    )  # fmt: skip
    fuel_limit_gallons: float | None = declare(
        None, label="Fuel limit", unit="gal", ge=0,
        help="For the modelled year, and for each uncertain outage. Blank is no limit.",
    )  # fmt: skip
    fuel_cost_per_litre: float | None = declare(
        None,
        label="Or fuel cost",
        unit="$/L",
        usual=(0.08, 8),
        ge=0,
        help="In place of the cost per gallon.",
    )
    fuel_litres_per_kwh: float | None = declare(
        None,
        label="Or fuel use",
        unit="L/kWh",
        gt=0,
        le=4,
        advanced=True,
        help="The default is 0.289 for diesel.",
    )
    fuel_limit_litres: float | None = declare(
        None, label="Or fuel limit", unit="L", ge=0, advanced=True, help="In place of gallons."
    )
    usual_tank_fraction: float = declare(
        1, label="Usual level of the tank", unit=FRACTION, ge=0, le=1, advanced=True,
        help="Of the fuel limit, when an outage comes with too little warning to fill it.",
    )  # fmt: skip
    refill_hours: float = declare(
        24, label="Time to fill the tank", unit="h", gt=0, advanced=True,
        help="The warning of an outage that it takes to have the tank full.",
    )  # fmt: skip
    fuel_cost_per_therm: float = declare(
        1.0, label="Gas cost", unit="$/therm", usual=(0.05, 10), ge=0, advanced=True,
        source="US commercial mean in 2024 (EIA), rounded", help="Natural gas, which is piped.",
    )  # fmt: skip
    fuel_cost_per_m3: float | None = declare(
        None,
        label="Or gas cost",
        unit="$/m³",
        usual=(0.02, 4),
        ge=0,
        advanced=True,
        help="A therm is 2.733 m³.",
    )
    fuel_therms_per_kwh: float = declare(
        0.13, label="Gas use", unit="therms/kWh", gt=0, le=1, advanced=True,
        help="At full load. The default is 26% efficiency.",
    )  # fmt: skip
    idle_fuel_fraction: float = declare(
        0, label="Idle fuel", unit=FRACTION, ge=0, le=0.9, source="REopt",
        help="Fuel at no load, as a share of that at full load. About 20% for a small diesel.",
    )  # fmt: skip
    runs_with_grid: bool = declare(
        False, source="REopt", advanced=True, help="Yes lets it cut the bill as well."
    )
    min_turndown_fraction: float = declare(
        0, unit=FRACTION, ge=0, le=1, source="REopt", advanced=True,
        label="Least load", help="Of its rating, when running. Output beyond the need is wasted.",
    )  # fmt: skip
    replacement_per_kw: float = declare(
        0,
        label="Replacement",
        unit="$/kW",
        usual=(10, 20_000),
        ge=0,
        advanced=True,
        help="In the prices of that year.",
    )
    replacement_year: int = declare(
        25, ge=1, advanced=True, help="Of new capacity. None falls in or after the last year."
    )

    @property
    def uses_litres(self) -> bool:
        given = self.fuel_cost_per_litre, self.fuel_litres_per_kwh, self.fuel_limit_litres
        return given != (None, None, None)

    @property
    def burns_gas(self) -> bool:
        """A unit of fuel is then a therm; otherwise it is a US gallon."""
        return self.fuel == "natural_gas"

    @property
    def fuel_price(self) -> float:
        """Of a unit of fuel."""
        if self.burns_gas:
            per_m3 = self.fuel_cost_per_m3
            return self.fuel_cost_per_therm if per_m3 is None else per_m3 * M3_PER_THERM
        per_litre = self.fuel_cost_per_litre
        return self.fuel_cost_per_gallon if per_litre is None else per_litre * LITRES_PER_GALLON

    @property
    def fuel_per_kwh(self) -> float:
        """Units of fuel, at full load."""
        if self.burns_gas:
            return self.fuel_therms_per_kwh
        if self.fuel_litres_per_kwh:
            return self.fuel_litres_per_kwh / LITRES_PER_GALLON
        if self.fuel == "propane" and is_default(self, "fuel_gallons_per_kwh"):
            return PROPANE_GALLONS_PER_KWH
        return self.fuel_gallons_per_kwh

    @property
    def tank_gallons(self) -> float | None:
        if self.burns_gas:
            return None
        litres = self.fuel_limit_litres
        return self.fuel_limit_gallons if litres is None else litres / LITRES_PER_GALLON

    def conflicts(self) -> Conflicts:
        yield from super().conflicts()
        yield from unless_in_one_unit(self, "fuel_cost_per_gallon", "fuel_cost_per_litre")
        yield from unless_in_one_unit(self, "fuel_gallons_per_kwh", "fuel_litres_per_kwh")
        yield from unless_in_one_unit(self, "fuel_limit_gallons", "fuel_limit_litres")
        yield from unless_in_one_unit(self, "fuel_cost_per_therm", "fuel_cost_per_m3")
