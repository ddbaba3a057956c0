"""A site's PV output, without sizing anything."""

from paywatt.arrays import Floats
from paywatt.inputs.scenario import Scenario
from paywatt.profiles.solar import pv_output
from paywatt.readers.resolve import resolve


def pv_output_kw_per_kw(scenario: Scenario) -> Floats:
    """The AC output of a kW of new PV in each step of a year, with any weather file read."""
    read = resolve(scenario)
    return pv_output(read.pv, read.site, read.weather).kw_per_kw
