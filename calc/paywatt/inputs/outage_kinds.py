"""A kind of outage, such as a hurricane: how often it comes, and what is different in it."""

from paywatt.inputs.clock_hours import months_input, unless_months
from paywatt.inputs.fields import FRACTION, O_CLOCK, declare
from paywatt.inputs.model import Conflicts, Inputs
from paywatt.inputs.site import unless_only_one

MAX_OUTAGE_HOURS = 720
MOST_KINDS = 12


class OutageKind(Inputs):
    name: str = declare(help="Such as Hurricane.")
    per_year: float = declare(
        label="Outages", unit="a year", gt=0, le=10_000, help="0.2 is one in five years."
    )
    hours: float = declare(
        label="Mean length", unit="h", gt=0, le=MAX_OUTAGE_HOURS, help="Until power returns."
    )
    length_spread: float | None = declare(
        None, label="Spread of lengths", ge=0, le=2.5, source="PG&E's outages, 2019 to 2022",
        help="Standard deviation of log length; 0 is one length. At 0.5, one in 20 lasts twice "
        "the mean. Blank is 1.3.",
    )  # fmt: skip
    months: str = months_input()
    from_hour: float = declare(0, unit=O_CLOCK, ge=0, le=24, help="The earliest that it starts.")
    to_hour: float = declare(
        24, unit=O_CLOCK, ge=0, le=24, help="It starts before this, which may pass midnight."
    )
    warning_hours: float = declare(
        0, label="Warning", unit="h", ge=0, le=MAX_OUTAGE_HOURS,
        help="Time in which to fill the battery and the tank.",
    )  # fmt: skip
    solar_fraction: float = declare(
        1, label="Share of the usual sun", unit=FRACTION, ge=0, le=1,
        help="What cloud or smoke leaves of PV's output.",
    )  # fmt: skip
    solar_fraction_hours: float | None = declare(
        None, label="Hours of less sun", unit="h", gt=0, le=MAX_OUTAGE_HOURS,
        help="From its start. Blank is all of it.",
    )  # fmt: skip
    critical_load_kw: float | None = declare(
        None, label="Critical load", unit="kW", usual=(0.1, 500_000), gt=0,
        help="A steady load, such as a shelter's. Blank is the site's critical load.",
    )  # fmt: skip
    critical_load_fraction: float | None = declare(
        None, label="Or critical share", unit=FRACTION, gt=0, le=2,
        help="Of the everyday load, which it may exceed.",
    )  # fmt: skip
    fuel_delivery_hours: float | None = declare(
        None, label="Fuel comes after", unit="h", ge=0, le=MAX_OUTAGE_HOURS,
        help="Until then the tank is all there is. Blank is no delivery.",
    )  # fmt: skip
    value_of_lost_load_per_kwh: float | None = declare(
        None, label="Value of lost load", unit="$/kWh", usual=(0.1, 2000), ge=0,
        help="Blank is the site's cost of outages.",
    )  # fmt: skip
    required_chance: float | None = declare(
        None, unit=FRACTION, gt=0, le=0.999,
        help="Of carrying one whole, with failures of equipment counted.",
    )  # fmt: skip

    def conflicts(self) -> Conflicts:
        yield from unless_months(self.months)
        yield from unless_only_one(self, "critical_load_kw", "critical_load_fraction")
        if self.from_hour == self.to_hour or self.from_hour - self.to_hour == 24:
            yield "to_hour", "equals from_hour; for any time of day leave both blank"
