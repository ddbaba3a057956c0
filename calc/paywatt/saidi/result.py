"""The answer of the SAIDI payback calculator."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from paywatt.cashflow.financing.result import FinancingResult
from paywatt.finance import cash_flow_table, npv, payback
from paywatt.inputs.payback import PaybackInputs
from paywatt.notes import Note
from paywatt.results import MoneyResult, jsonable, years_text
from paywatt.saidi import equations
from paywatt.saidi.financing import as_purchase
from paywatt.saidi.model import Project, breakeven_saidi, npv_breakeven_saidi, saidi_to_pay_back

if TYPE_CHECKING:
    import pandas as pd

GRID_SAIDI_MINUTES = np.arange(0, 15_001, 10)
_SCENARIO_INPUTS = ["insolation_kwh_per_m2_day", "pv_cost_per_kw", "battery_cost_per_kwh"]
FINANCED = {"pv": "PV alone", "pv_battery": "PV with a battery"}
CROSSINGS = {
    "npv_breakeven_saidi_minutes": ("raises the NPV from {} minutes", "never raises the NPV"),
    "breakeven_saidi_minutes": (
        "shortens the payback from {} minutes",
        "never shortens the payback",
    ),
}
_FIGURES = (
    "saidi_minutes", "pv_payback_years", "pv_battery_payback_years", "breakeven_saidi_minutes",
    "saidi_to_pay_back_minutes", "pv_npv", "pv_battery_npv", "npv_breakeven_saidi_minutes",
)  # fmt: skip


@dataclass(frozen=True, eq=False, repr=False)
class PaybackResult(MoneyResult):
    """The payback of PV alone and of PV with a battery, against minutes of outage a year (SAIDI).

    Paybacks are discounted, and `math.inf` if they do not come within the system's life. A
    break-even SAIDI is `math.inf` if there is none.

    Attributes
    ----------
    workings : internal, for paywatt's own reports and studies.
    notes : what was assumed, or deserves a second look. The gravest come first.
    warnings : the texts of `notes`.
    """

    workings: Project
    warnings: tuple[str, ...]
    notes: tuple[Note, ...] = field(default=(), kw_only=True)

    @property
    def inputs(self) -> PaybackInputs:
        """The inputs used, with what was read from any outage log or EIA file."""
        return self.workings.inputs

    @property
    def currency(self) -> str:
        """The ISO code of its money."""
        return self.inputs.currency

    @cached_property
    def financing(self) -> FinancingResult:
        """The owner's cash for `inputs.financed_system` under each offer."""
        return FinancingResult(as_purchase(self.workings), self.inputs.financing, self.currency)

    @property
    def saidi_minutes(self) -> float:
        """The site's minutes of outage a year, as given or worked out (eq. 1)."""
        return self.workings.exposure.saidi_minutes

    @property
    def pv_payback_years(self) -> float:
        """Years for PV alone to pay back."""
        return float(payback(self.workings.base_flows.of_pv(self.saidi_minutes)))

    @property
    def pv_battery_payback_years(self) -> float:
        """Years for PV with a battery to pay back, counting avoided outage losses."""
        return float(payback(self.workings.base_flows.of_pv_battery(self.saidi_minutes)))

    @property
    def pv_npv(self) -> float:
        """Net present value of PV alone, in dollars."""
        return float(npv(0, self.workings.base_flows.of_pv(self.saidi_minutes)))

    @property
    def pv_battery_npv(self) -> float:
        """Net present value of PV with a battery, in dollars, counting avoided outage losses."""
        return float(npv(0, self.workings.base_flows.of_pv_battery(self.saidi_minutes)))

    @property
    def breakeven_saidi_minutes(self) -> float:
        """The least SAIDI at which PV with a battery pays back, and no later than PV alone."""
        return float(breakeven_saidi(self.workings.base_flows))

    @property
    def npv_breakeven_saidi_minutes(self) -> float:
        """The least SAIDI at which PV with a battery has a higher NPV than PV alone."""
        return float(npv_breakeven_saidi(self.workings.base_flows))

    @property
    def saidi_to_pay_back_minutes(self) -> float:
        """The least SAIDI at which PV with a battery pays back within its life."""
        return float(saidi_to_pay_back(self.workings.base_flows))

    @cached_property
    def quantities(self) -> dict[str, float]:
        """The paper's intermediate figures, and PV with a battery on owner's cash alone.

        Money is in dollars, and output and savings are those of the first year. `payback_change` is
        the fraction by which SAIDI shortens the payback (eq. 14). Other keys name their units.
        """
        project, given, saidi = self.workings, self.inputs, self.saidi_minutes
        exposure = project.exposure
        avoided = (
            equations.avoided_outage_loss(exposure.avoided_per_minute(project.carried_hours), saidi)
            + exposure.momentary_loss
        )
        kwh = equations.production_kwh(
            project.pv_kw,
            given.insolation_kwh_per_m2_day,
            saidi,
            losses_fraction=given.losses_fraction,
        )
        without_outages = payback(self.workings.base_flows.of_pv_battery(0))
        cash = project.owners_cash
        return {
            "loss_per_minute": exposure.loss_per_minute,
            "avoided_loss_per_year": avoided,
            "interruption_cost_per_kwh": equations.interruption_cost_per_kwh(
                exposure.loss_per_minute, given.annual_kwh
            ),
            "pv_kw": project.pv_kw,
            "roof_area_m2": equations.roof_area_m2(project.pv_kw, given.pv_w_per_m2),
            "battery_kwh": project.battery_kwh,
            "carried_hours": project.carried_hours,
            "production_kwh": kwh,
            "pv_savings_per_year": equations.annual_savings(kwh, given.electricity_price_per_kwh),
            "total_savings_per_year": equations.annual_savings(
                kwh, given.electricity_price_per_kwh, avoided
            ),
            "pv_first_cost": -float(project.base_flows.pv[0]),
            "pv_battery_first_cost": -float(cash[0]),
            "pv_battery_payback_years_no_saidi": without_outages,
            "payback_change": equations.payback_change(
                self.pv_battery_payback_years, without_outages
            ),
            "pv_battery_cash_npv": npv(0, cash),
            "pv_battery_cash_payback_years": payback(cash),
        }

    def paybacks(
        self,
        saidi_minutes: ArrayLike,
        insolation_kwh_per_m2_day: ArrayLike | None = None,
        pv_cost_per_kw: ArrayLike | None = None,
        battery_cost_per_kwh: ArrayLike | None = None,
    ) -> tuple[Any, Any]:
        """Paybacks of other cases with the same sizes. The arguments broadcast together.

        Parameters
        ----------
        saidi_minutes : minutes of outage a year.
        insolation_kwh_per_m2_day : sunlight on the panels; by default, that of the inputs.
        pv_cost_per_kw : installed cost of PV in dollars per kW; by default, that of the inputs.
        battery_cost_per_kwh : that of the battery, in dollars per kWh; likewise.

        Returns
        -------
        Years for PV alone, and years for PV with a battery: floats for one case, arrays for many.
        """
        flows = self.workings.flows(insolation_kwh_per_m2_day, pv_cost_per_kw, battery_cost_per_kwh)
        return payback(flows.of_pv(saidi_minutes)), payback(flows.of_pv_battery(saidi_minutes))

    @property
    def cash_flows(self) -> "pd.DataFrame":
        """Discounted dollars in each year from 0, in the columns `pv` and `pv_battery`."""
        flows, saidi = self.workings.base_flows, self.saidi_minutes
        return cash_flow_table({"pv": flows.of_pv(saidi), "pv_battery": flows.of_pv_battery(saidi)})

    @cached_property
    def scenarios(self) -> "pd.DataFrame":
        """Paybacks at this site's SAIDI, and break-evens, for each insolation and cost level."""
        import pandas as pd

        levels = self.inputs.scenarios
        costs = list(zip(levels.pv_cost_per_kw, levels.battery_cost_per_kwh, strict=True))
        table = pd.DataFrame(
            [
                (insolation, *pair)
                for insolation in levels.insolation_kwh_per_m2_day
                for pair in costs
            ],
            columns=_SCENARIO_INPUTS,
        )
        cases = table.to_numpy().T
        flows = self.workings.flows(*cases)
        table["pv_payback_years"], table["pv_battery_payback_years"] = self.paybacks(
            self.saidi_minutes, *cases
        )
        return table.assign(
            breakeven_saidi_minutes=breakeven_saidi(flows),
            saidi_to_pay_back_minutes=saidi_to_pay_back(flows),
        )

    @property
    def grid(self) -> "pd.DataFrame":
        """Paybacks for each scenario at each SAIDI from 0 to 15,000 minutes, in steps of 10."""
        cases = self.scenarios[_SCENARIO_INPUTS]
        pv, both = self.paybacks(GRID_SAIDI_MINUTES, *cases.to_numpy().T[..., None])
        return (
            cases.loc[cases.index.repeat(GRID_SAIDI_MINUTES.size)]
            .reset_index(drop=True)
            .assign(
                saidi_minutes=np.tile(GRID_SAIDI_MINUTES, len(cases)),
                pv_payback_years=pv.ravel(),
                pv_battery_payback_years=both.ravel(),
                payback_change=equations.payback_change(both, both[:, :1]).ravel(),
            )
        )

    def headline(self) -> str:
        def verdict(years: float) -> str:
            return (
                f"pays back in {years_text(years)}" if math.isfinite(years) else "never pays back"
            )

        raises, shortens = (
            words.format(f"{minutes:,.0f}") if math.isfinite(minutes) else never
            for minutes, (words, never) in zip(
                (self.npv_breakeven_saidi_minutes, self.breakeven_saidi_minutes),
                CROSSINGS.values(),
                strict=True,
            )
        )
        about = "an estimated " if self.inputs.saidi_estimated else ""
        text = (
            f"At {about}{self.saidi_minutes:,.0f} minutes of outage a year, PV alone "
            f"{verdict(self.pv_payback_years)}, "
            f"and PV with a battery {verdict(self.pv_battery_payback_years)}. "
            f"The battery {raises}, and {shortens}."
        )
        if offer := self.financing.verdict():
            text += f" {FINANCED[self.inputs.financed_system]}: {offer}"
        return text

    def summary(self) -> list[list[list[str]]]:
        quantities, needed = self.quantities, self.saidi_to_pay_back_minutes
        systems: list[list[Any]] = [
            ["PV alone", quantities["pv_first_cost"], self.pv_npv, self.pv_payback_years],
            [
                "With battery: owner's cash",
                quantities["pv_battery_first_cost"],
                quantities["pv_battery_cash_npv"],
                quantities["pv_battery_cash_payback_years"],
            ],
            [
                "With battery and avoided losses",
                quantities["pv_battery_first_cost"],
                self.pv_battery_npv,
                self.pv_battery_payback_years,
            ],
        ]
        return [
            [
                ["", "First cost", "NPV", "Discounted payback"],
                *(
                    [name, self._money(cost), self._money(value), years_text(years)]
                    for name, cost, value, years in systems
                ),
            ],
            [
                ["Behind it", ""],
                ["PV", f"{quantities['pv_kw']:,.0f} kW on {quantities['roof_area_m2']:,.0f} m2"],
                [
                    "Battery",
                    f"{quantities['battery_kwh']:,.0f} kWh, "
                    f"for {quantities['carried_hours']:.3g} hours",
                ],
                [
                    "Avoided outage losses",
                    f"{self._money(quantities['avoided_loss_per_year'])} a year",
                ],
                [
                    "SAIDI to pay back within the life",
                    f"{needed:,.0f} minutes" if math.isfinite(needed) else "none",
                ],
            ],
            *self.financing.summary(),
        ]

    def figures(self) -> dict[str, Any]:
        """`to_dict` without the financing and the scenarios, and with infinity for "never"."""
        named = {name: getattr(self, name) for name in _FIGURES}
        return {
            "name": self.inputs.name,
            "currency": self.currency,
            **named,
            **self.quantities,
            "warnings": self.warnings,
        }

    def to_dict(self) -> dict[str, Any]:
        tables = {
            "financing": self.financing.to_dict(),
            "scenarios": self.scenarios.to_dict("records"),
        }
        return dict(jsonable(self.figures() | tables | self._notes_and_version()))
