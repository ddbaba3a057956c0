"""A source: a PV array, or anything else with a given output for each kW."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from paywatt.arrays import Floats
from paywatt.cashflow.lines import CashLine
from paywatt.cashflow.terms import Terms
from paywatt.equipment.base import Equipment, Limits, Reported, size_text
from paywatt.equipment.operation import Capacity, Flows
from paywatt.equipment.ownership import (
    Ownership,
    PriceBreak,
    PricedPart,
    Replacement,
    as_reopt_rounds,
    price_of_whole,
)
from paywatt.equipment.production import Producer, production_lines
from paywatt.equipment.pv_prices import PriceCurve
from paywatt.equipment.site_year import SiteYear
from paywatt.finance.amounts import Amount
from paywatt.optimization.expression import Expr
from paywatt.optimization.program import Program
from paywatt.simulation.island import Backup, Island

NO_PRICE = PriceCurve(0)


@dataclass(frozen=True, eq=False)
class Source(Equipment):
    """Output is that when new times `aged`: in each step of the dispatch, and in any outage.

    The default prices stand in for blank inputs. The search starts at `likely_kw`. The main array
    has the cash lines of all the `others`, since they share its incentives and their caps.
    """

    new_kw_per_kw: Floats
    aged: Floats | float = 1
    aged_in_outages: float = 1
    can_curtail: bool = True
    default_prices: PriceCurve = NO_PRICE
    default_om_per_kw_year: float = 0
    likely_kw: float = 0
    others: tuple["Source", ...] = ()

    forms_grid: ClassVar[bool] = False
    curtailment_order: ClassVar[int] = 2

    @property
    def kind(self) -> str:
        return "pv" if self.section.startswith("arrays.") else self.name

    @property
    def kw_per_kw(self) -> Floats:
        return self.new_kw_per_kw * self.aged

    @property
    def source_kw_per_kw(self) -> Floats:
        return self.kw_per_kw

    @property
    def can_export(self) -> bool:
        return True

    @property
    def least_aged(self) -> float:
        return float(np.min(self.aged))

    @property
    def must_run(self) -> bool:
        return not self.can_curtail

    @staticmethod
    def phrase(label: str, kw: float) -> str:
        return f"{size_text(kw)} kW of {label}"

    def describe(self, *sizes: float) -> str:
        return self.phrase(self.label, *sizes)

    def cash_lines(self, terms: Terms, site: SiteYear) -> Iterator[CashLine]:
        if self.kind != self.name:
            return  # The main array has the lines of all the arrays.
        title = "PV" if self.others else self.label
        main = self._priced(terms)
        parts = [main, *(_beside(main, array, terms) for array in self.others)]
        yield from Ownership(terms, self.section, title, parts).lines()
        producers = [
            Producer(source.name, source.new_kw_per_kw, source.aged)
            for source in (self, *self.others)
        ]
        yield from production_lines(terms, site, self.section, title, producers)

    def _priced(self, terms: Terms) -> PricedPart:
        section, label, curve = self.section, self.label, self.default_prices
        given = terms.section(section)
        cost = terms.or_default(
            f"{section}.cost_per_kw", curve.first_per_kw, f"{label} cost of a first kW"
        )
        om = terms.or_default(
            f"{section}.om_per_kw_year", self.default_om_per_kw_year, f"{label} O&M"
        )
        cost, is_blank = as_reopt_rounds(terms, section, cost), 1 - given("cost_per_kw").is_given()
        if section == "pv" and self.power.fixed:
            cost = price_of_whole(terms, section, self.power.fixed, "kw", cost)
            is_blank *= 1 - given("all_in_price").is_given()
        return PricedPart(
            self.power.name,
            self.power.label,
            cost,
            om,
            given("rebate_per_kw"),
            Replacement(given("replacement_per_kw"), given("replacement_year")),
            tuple(
                PriceBreak(
                    kw,
                    is_blank
                    * Amount(change).named(
                        f"{self.name}_break_{number}", f"{label} cost: change beyond {kw:,g} kW"
                    ),
                    self.likely_kw > kw,
                )
                for number, (kw, change) in enumerate(curve.breaks, start=1)
            ),
        )

    def add_flows(
        self, program: Program, site: SiteYear, capacity: Capacity[Expr], export_kw: Expr
    ) -> Flows[Expr]:
        per_kw, up, size = self.kw_per_kw, site.grid_is_up, self.power.name
        used = program.variables(
            f"{self.name}_used_kw", up.size, upper=np.where(per_kw > 0, np.inf, 0)
        )
        spare = capacity.total[size] * per_kw - used - export_kw
        constrain = program.at_most if self.can_curtail else program.equal
        constrain(f"{self.name}_output", -spare[up & (per_kw > 0)], 0)
        program.at_most(f"{self.name}_in_outage", used[~up], capacity.islanded[size] * per_kw[~up])
        return Flows.only(
            Expr.zeros(up.size), output_kw=used, export_kw=export_kw, curtailed_kw=spare
        )

    def limits(self, site: SiteYear, capacity: Capacity[float], flows: Flows[Floats]) -> Limits:
        size, up = self.power.name, site.grid_is_up
        made_kw = flows.output_kw + flows.export_kw + flows.curtailed_kw
        yield f"{self.label} output", np.abs(made_kw - capacity.total[size] * self.kw_per_kw)
        in_outage_kw = capacity.islanded[size] * self.kw_per_kw
        yield f"{self.label} output in the outage", (flows.output_kw - in_outage_kw)[~up]
        if not self.can_curtail:
            yield f"{self.label} curtailment", flows.curtailed_kw[up]

    def joins(self, island: Island) -> Island:
        if self.kind == "pv":
            place = len(island.source_kw_per_kw)
            island = replace(island, solar_sources=(*island.solar_sources, place))
        return replace(
            island,
            source_kw_per_kw=(*island.source_kw_per_kw, self.new_kw_per_kw * self.aged_in_outages),
        )

    def backs_up(self, backup: Backup, capacity: Capacity[Any], flows: Flows[Any]) -> Backup:
        return replace(backup, source_kw=(*backup.source_kw, capacity.islanded[self.power.name]))

    def columns(self, flows: Flows[Floats]) -> list[Reported]:
        return [
            Reported(f"{self.name}_used_kw", f"{self.label} used (kW)", flows.output_kw, True),
            Reported(
                f"{self.name}_curtailed_kw", f"{self.label} curtailed (kW)", flows.curtailed_kw
            ),
        ]


def _beside(main: PricedPart, array: Source, terms: Terms) -> PricedPart:
    """A further array, with the main one's prices where it has none."""
    given = terms.section(array.section)
    return replace(
        main,
        name=array.power.name,
        label=array.power.label,
        cost=given("cost_per_kw").unless_blank(terms["pv.cost_per_kw"].or_zero()),
        om_per_year=given("om_per_kw_year").unless_blank(main.om_per_year),
        breaks=(),
    )
