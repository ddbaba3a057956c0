"""The answer for a town."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from paywatt.inputs.community import Community
from paywatt.notes import Note
from paywatt.results import MoneyResult, jsonable, years_text


@dataclass(frozen=True, eq=False, repr=False)
class CommunityResult(MoneyResult):
    """A town's risk of making too little solar energy after a disaster.

    A period is "year" or a season. A name that ends in `_error` is a standard error over the
    simulated disasters.

    Attributes
    ----------
    inputs : the `Community` that was simulated.
    town : a row a period. `risk` is the chance that a home's cluster falls short on some day of
        the outage. With `hourly_metrics` there are also the hours and kWh not served in an outage,
        and the bounding battery: the kWh that would store a day's largest surplus.
    clusters : the same for each period and cluster, with its homes, adopters and kW of PV.
    homes : a row a home, with its cluster, `pv_kw`, `bill_savings` in dollars a year,
        `damage_chance`, and its cluster's risk in each period.
    sweeps : the risk by period and adoption rule as one input changes; empty if sweeps are off.
    values : bill savings and the value of load kept on, and the cost, NPV and payback of shared
        batteries and of a subsidy for even adoption, where they apply. Paybacks are in years, and
        the rest in dollars.
    size_risk_correlation : by period, the correlation of floor area with risk; NaN if either does
        not vary.
    notes : what was assumed, or deserves a second look. The gravest come first.
    warnings : the texts of `notes`.
    """

    inputs: Community
    town: pd.DataFrame
    clusters: pd.DataFrame
    homes: pd.DataFrame
    sweeps: pd.DataFrame
    values: dict[str, float]
    size_risk_correlation: dict[str, float]
    warnings: tuple[str, ...]
    notes: tuple[Note, ...] = field(default=(), kw_only=True)

    @property
    def currency(self) -> str:
        """The ISO code of its money."""
        return self.inputs.currency

    @property
    def synthetic(self) -> bool:
        """Whether the homes and their loads were made up."""
        return bool(self.inputs.synthetic_homes)

    @property
    def has_estimated_loads(self) -> bool:
        """Whether the homes are real, but have no meter data."""
        return not (self.synthetic or self.inputs.meters.path)

    def headline(self) -> str:
        risk, days = self.town["risk"], self.inputs.outage_days
        text = (
            f"After a disaster, a home's cluster has a {risk['year']:.0%} chance of making too "
            f"little solar energy in a {days}-day outage: {risk['summer']:.0%} in summer and "
            f"{risk['winter']:.0%} in winter."
        )
        if self.synthetic:
            text += " The town is synthetic."
        if self.has_estimated_loads:
            text += " Estimate: made with estimated loads."
        return text

    def summary(self) -> list[list[list[str]]]:
        shown = {
            "risk": ("Risk", ".1%"),
            "outage_hours": ("Hours without power", ".1f"),
            "unserved_fraction": ("Load not served", ".0%"),
            "unserved_fraction_with_battery": ("The same, with a battery", ".0%"),
            "bounding_battery_per_home": ("Spare solar to store, kWh a home", ".1f"),
        }
        names = [name for name in shown if name in self.town]
        periods = [
            [
                str(period).title(),
                *(format(row[name], shown[name][1]) for name in names),
                f"{row['risk_error']:.1%}",
            ]
            for period, row in self.town.iterrows()
        ]
        money = [
            [
                label,
                years_text(self.values[name])
                if name.endswith("years")
                else self._money(self.values[name]),
            ]
            for name, label in VALUE_LABELS.items()
            if name in self.values
        ]
        return [
            [["", *(shown[name][0] for name in names), "Margin on the risk"], *periods],
            [["Money", ""], *money],
        ]

    def to_dict(self) -> dict[str, Any]:
        return dict(
            jsonable(
                {
                    "name": self.inputs.name,
                    "currency": self.currency,
                    "synthetic": self.synthetic,
                    "estimated_loads": self.has_estimated_loads,
                    "homes": len(self.homes),
                    "clusters": self.homes["cluster"].nunique(),
                    "adopters": (self.homes["pv_kw"] > 0).sum(),
                    "pv_kw": self.homes["pv_kw"].sum(),
                    "periods": self.town.to_dict("index"),
                    "values": self.values,
                    "size_risk_correlation": self.size_risk_correlation,
                    "sweeps": self.sweeps.to_dict("records"),
                    **self._notes_and_version(),
                }
            )
        )

    def to_geojson(self) -> dict[str, Any]:
        """A GeoJSON FeatureCollection: a point for each row of `homes`, with its columns."""
        features = [
            {
                "type": "Feature",
                "geometry": {
                    "type": "Point",
                    "coordinates": [home.pop("longitude"), home.pop("latitude")],
                },
                "properties": jsonable(home),
            }
            for home in self.homes.reset_index().to_dict("records")
        ]
        return {
            "type": "FeatureCollection",
            "name": self.inputs.name,
            "currency": self.currency,
            "synthetic": self.synthetic,
            "features": features,
        }


VALUE_LABELS = {
    "bill_savings_per_year": "Bill savings of the homes with PV, a year",
    "kept_value_per_disaster": "Value of the power that PV keeps on in one disaster",
    "kept_value_per_year": "That value in an average year",
    "subsidy_per_year": "Subsidy to spread PV evenly over the clusters, a year",
    "subsidy_benefit_per_year": "Value of the extra power that this keeps on, a year",
    "subsidy_npv": "NPV of the subsidy",
    "subsidy_payback_years": "Payback of the subsidy, paid up front",
    "battery_cost": "Cost of the shared batteries",
    "battery_benefit_per_year": "Value of the extra power that they keep on, a year",
    "battery_npv": "NPV of the batteries, on disasters alone",
    "battery_payback_years": "Payback of the batteries",
}
