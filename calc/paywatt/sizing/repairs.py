"""Requirements that the linear program sees only in part.

It leaves out the CO2 of simulated outages, and the fuel that a generator wastes in them at part
load. Where the simulation then finds a requirement missed, the program is tightened by what it left
out, and is solved again. Cuts for a required chance are held back until then too, since they prove
no bound.
"""

from paywatt.arrays import Floats
from paywatt.formulation.assembly import Model
from paywatt.formulation.targets import CO2_UNIT
from paywatt.simulation.shortfall import fuel_ratio_needed
from paywatt.sizing.audit.physics import missed_targets
from paywatt.sizing.valuation import Valuation


class Repairs:
    """Those of one model. `reason` is what to tell the user if the last one leaves no design."""

    def __init__(self, model: Model, usual_co2_tonnes: float) -> None:
        self._model, self._usual_co2_tonnes = model, usual_co2_tonnes
        self._co2_allowance_tonnes = 0.0
        self._count = 0
        self.reason = ""

    def tighten(self, valued: Valuation, solution: Floats) -> bool:
        """Tighten the program for what this design misses, and say whether it missed anything."""
        if self._hold_to_the_chances(valued, solution):
            return True
        if self._model.case.may_fall_short:
            return False
        repaired = [self._allow_for_co2(valued), self._allow_for_wasted_fuel(valued)]
        self._count += 1
        return any(repaired)

    @property
    def _margin(self) -> float:
        """The next design will differ a little, so each further repair asks for more to spare."""
        return 1 + 1e-6 + 0.02 * self._count**2

    def _hold_to_the_chances(self, valued: Valuation, solution: Floats) -> bool:
        outages = self._model.outages
        missed = [kind for kind in valued.case.required_kinds if not valued.carries(kind)]
        if outages.cuts_for_chances or not missed:
            return False
        outages.hold_to_the_chances(*outages.design_in(solution))
        self.reason = (
            f"No design was found that meets {missed[0].key}.required_chance beside the other "
            "requirements and limits. Raise a size limit, allow more fuel, or ask for less."
        )
        return True

    def _allow_for_co2(self, valued: Valuation) -> bool:
        caps = [target for target in self._model.targets if target.unit == CO2_UNIT]
        if not (caps and any(missed_targets(valued, self._usual_co2_tonnes))):
            return False
        tonnes = valued.tonnes_per_year()["co2"] - valued.as_dispatched.tonnes_per_year()["co2"]
        if tonnes <= self._co2_allowance_tonnes:
            return False
        allowance = self._co2_allowance_tonnes = tonnes * self._margin
        for cap in caps:
            self._model.program.at_most("target", (cap.excess + allowance) * (1 / cap.per_kwh), 0)
        self.reason = (
            f"No design was found that meets {caps[0].key} once the {allowance:,.1f} {CO2_UNIT} "
            "from outages count. Try it with generator.offered set to no."
        )
        return True

    def _allow_for_wasted_fuel(self, valued: Valuation) -> bool:
        case, survival, is_repaired = valued.case, self._model.outages.survival, False
        if not (case.island.part_load.matters and case.generator.inputs.tank_gallons):
            return False
        for key, events in case.survival_requirements():
            if ratio := fuel_ratio_needed(case.island, events, valued.backup.at(events.starts)):
                survival.usable_share = min(survival.usable_share, 1 / ratio) / self._margin
                is_repaired = True
                self.reason = (
                    f"No design was found that meets {key}. At part load, the generator burns "
                    f"{ratio:.2f} times the fuel that the same kWh would take at full load, and "
                    f"empties its tank within the {events.hours[-1]:g} hours.\n"
                    "Allow more fuel, a smaller generator or a larger battery, or ask for less."
                )
        return is_repaired
