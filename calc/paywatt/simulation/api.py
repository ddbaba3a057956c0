"""`paywatt.survive`: the outage simulator, for any design."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from paywatt.arrays import Floats
from paywatt.errors import InputError
from paywatt.finance.arguments import as_numbers
from paywatt.inputs.outages import Failures
from paywatt.simulation.blackout import Blackout, Control
from paywatt.simulation.island import Backup, Island
from paywatt.simulation.physics import PartLoad
from paywatt.simulation.survival import DEFAULT_HORIZON_HOURS, Survival, simulate
from paywatt.timeline import DEFAULT_START, HOURS_PER_YEAR, LEAP_START, Timeline, year_shape


def survive(
    critical_kw: ArrayLike,
    *,
    pv_kw: ArrayLike = 0,
    battery_kw: float = 0,
    battery_kwh: float = 0,
    charge_fraction: ArrayLike = 1,
    charge_efficiency: float = 0.9479,
    discharge_efficiency: float = 0.9479,
    generator_kw: float = 0,
    fuel_gallons: float = math.inf,
    gallons_per_kwh: float = 0.0763,
    gallons_per_hour: float = 0,
    min_turndown_fraction: float = 0,
    control: Control | None = None,
    failures: Failures | None = None,
    horizon_hours: int = DEFAULT_HORIZON_HOURS,
) -> Survival:
    """Simulate an outage from every hour of the year, for a design that you give.

    Parameters
    ----------
    critical_kw : a year of the load that must stay on, in kW, in steps of 5 to 60 minutes.
    pv_kw : AC output of the PV in kW; one value, or one a step.
    battery_kw : the battery's greatest power, charging or discharging, in kW.
    battery_kwh : the battery's usable energy, in kWh.
    charge_fraction : share of `battery_kwh` stored as an outage starts; one value, or one a step.
    charge_efficiency : share of the energy put in that is stored.
    discharge_efficiency : share of the energy drawn that reaches the load.
    generator_kw : the generator's rating, in kW.
    fuel_gallons : fuel at hand for each outage, in gallons.
    gallons_per_kwh : fuel burned for each kWh made.
    gallons_per_hour : further fuel burned in each hour of running.
    min_turndown_fraction : the generator's least output, as a share of its rating.
    control : "planned" is the best possible dispatch. "generator_first" uses PV, then the
        generator, then the battery; "reopt_api" does so as REopt's older simulator does. The
        default is "planned", which needs a generator with no turndown that burns fuel by the kWh
        alone; for any other it is "generator_first".
    failures : chances that equipment fails, for `survival_with_failures`; by default `Failures()`.
        PV stops once the battery and the generator that held it up have failed.
    horizon_hours : the longest outage simulated, from 1 to 8,760 hours.

    Returns
    -------
    Survival : the hours survived from each start, and the chance of surviving each length.

    Raises
    ------
    InputError : if a value is out of range, a series is not a year long, or `control` does not
        suit the generator.

    Examples
    --------
    >>> result = survive([10] * 8760, battery_kw=10, battery_kwh=55, discharge_efficiency=1)
    >>> float(result.hours_survived.min())
    5.0
    """
    load = as_numbers(critical_kw, "critical_kw")
    if load.ndim != 1 or (shape := year_shape(load.size)) is None:
        raise InputError.at(
            "critical_kw", f"has {load.size:,} values; expected a year, such as 8,760"
        )

    checked = partial(_checked, load.size)
    amounts = {"battery_kw": battery_kw, "battery_kwh": battery_kwh, "generator_kw": generator_kw}
    amounts |= {"gallons_per_kwh": gallons_per_kwh, "gallons_per_hour": gallons_per_hour}
    shares = {"charge_efficiency": charge_efficiency, "discharge_efficiency": discharge_efficiency}
    for name, value in (amounts | {"fuel_gallons": min(fuel_gallons, 1)}).items():
        checked(name, value)
    for name, value in shares.items():
        if not 0 < value <= 1:
            raise InputError.at(name, f"is {value:g}; expected above 0 and at most 1")
    checked("min_turndown_fraction", min_turndown_fraction, 1)
    if not 1 <= horizon_hours <= HOURS_PER_YEAR:
        raise InputError.at("horizon_hours", "expected 1 to 8,760")
    needs_rules = bool(min_turndown_fraction or gallons_per_hour or not gallons_per_kwh)
    control = _control(control, needs_rules)
    output_kw = checked("pv_kw", pv_kw)
    gallons_at_full_load = gallons_per_kwh + gallons_per_hour / (generator_kw or 1)
    idle_fraction = 1 - gallons_per_kwh / gallons_at_full_load if gallons_per_hour else 0
    island = Island(
        critical_kw=checked("critical_kw", load),
        # The array's rating is not given, so its highest output stands for that.
        source_kw_per_kw=(output_kw / (output_kw.max() or 1),),
        charge_efficiency=charge_efficiency,
        discharge_efficiency=discharge_efficiency,
        tank_kwh=fuel_gallons / gallons_at_full_load if gallons_at_full_load else math.inf,
        part_load=PartLoad(idle_fraction, min_turndown_fraction),
    )
    stored_kwh = checked("charge_fraction", charge_fraction, 1) * battery_kwh
    backup = Backup((output_kw.max(),), battery_kw, battery_kwh, generator_kw, stored_kwh)
    timeline = Timeline(LEAP_START if shape[0] == 366 else DEFAULT_START, *shape)
    system = Blackout(timeline, island, backup, control)
    return simulate(system, failures or Failures(), int(horizon_hours))


def _checked(steps: int, name: str, values: ArrayLike, most: float = math.inf) -> Floats:
    """One value or one a step, as one a step."""
    numbers = as_numbers(values, name)
    if numbers.shape not in ((), (steps,)) or (numbers < 0).any() or (numbers > most + 1e-6).any():
        raise InputError.at(name, f"expected one value, or one a step, from 0 to {most:g}")
    return np.broadcast_to(numbers, steps)


def _control(control: Control | None, needs_rules: bool) -> Control:
    control = control or ("generator_first" if needs_rules else "planned")
    if control not in ("planned", "generator_first", "reopt_api") or (
        needs_rules and control == "planned"
    ):
        raise InputError.at(
            "control", "expected generator_first or reopt_api, or without turndown planned"
        )
    return control
