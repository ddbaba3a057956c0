"""What the battery does in one step, given its levels of charge and the limit on purchases."""

from typing import NamedTuple

from paywatt.simulation.compiling import compilable
from paywatt.simulation.control.levels import Levels
from paywatt.simulation.control.outlook import Outlook
from paywatt.simulation.control.plant import Plant


class Choice(NamedTuple):
    """The kW to charge at, and how far the limit keeps that from what is needed, and wanted."""

    charge_kw: float
    lacking_kw: float
    forgone_kw: float


@compilable
def choose(
    plant: Plant,
    outlook: Outlook,
    level: Levels,
    stored_kwh: float,
    limit_kw: float,
    ceiling_kw: float,
) -> Choice:
    """Purchases are held under `limit_kw`, and charging alone takes none over `ceiling_kw`."""
    now = outlook.leads[0]
    net_kw = now.net_kw
    into, out_of = plant.charge_efficiency * now.hours, plant.discharge_efficiency / now.hours

    def to(kwh: float) -> float:
        """The kW of charging that would end the step at this level."""
        return (kwh - stored_kwh) / into if kwh > stored_kwh else (kwh - stored_kwh) * out_of

    # First what prices alone would have it do: sell, serve the load, or charge.
    surplus_kw = max(-net_kw, 0)
    if stored_kwh > level.to_grid and now.most_discharge_kw > max(net_kw, 0):
        wanted = min(to(level.to_grid), max(to(level.to_load), min(-net_kw, 0)))
    elif stored_kwh > level.to_load and net_kw > 0:
        wanted = max(to(level.to_load), -net_kw)
    else:
        from_grid = 0 if now.sell > now.buy and surplus_kw else to(level.from_grid)
        spill_kw = now.spill_kw if outlook.stores_spill else 0.0
        wanted = max(from_grid, min(to(level.from_surplus), surplus_kw), spill_kw)
    # Then what the coming peaks call for.
    safe, needed, room_kw = to(level.safe), to(level.needed), limit_kw - net_kw
    wanted = max(wanted, safe)
    if now.is_down and plant.part_load.matters and net_kw > 0:
        # Cycle charging: the generator rests while the battery can carry the whole load.
        spare_kw = max(to(max(level.safe, level.to_load)), -now.most_discharge_kw)
        is_carried = spare_kw <= 1e-9 * max(plant.battery_kw, 1) - net_kw
        least_kw = plant.part_load.least_fraction * limit_kw - net_kw
        wanted = -net_kw if is_carried else max(wanted, to(level.from_grid), least_kw)
    most_kw = min(now.most_charge_kw, to(plant.full_kwh))
    if not now.is_down:
        # Not even the reserve is refilled past what the connection can supply.
        most_kw = min(most_kw, max(plant.import_limit_kw + now.generator_kw - net_kw, 0))
    least_kw = min(max(to(now.kept_kwh), -now.most_discharge_kw), most_kw)
    # A generator is run to keep the safe level, since its fuel costs less than a peak.
    forced = max(needed, safe) if now.generator_kw else needed
    charge_kw = max(min(wanted, room_kw), min(forced, room_kw + now.generator_kw))
    charge_kw = min(charge_kw, max(ceiling_kw - net_kw, 0))
    return Choice(
        max(min(charge_kw, most_kw), least_kw),
        lacking_kw=min(needed, most_kw) - room_kw - now.generator_kw,
        forgone_kw=min(wanted, most_kw) - room_kw,
    )
