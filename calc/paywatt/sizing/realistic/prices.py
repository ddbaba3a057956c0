"""What a further kWh costs and earns, as a controller can work that out from the past."""

from dataclasses import dataclass

import numpy as np

from paywatt.arrays import Floats
from paywatt.optimization.program import MONTH_HOURS
from paywatt.simulation.control.plant import EnergyPrices
from paywatt.tariff.billing import monthly_lines
from paywatt.tariff.netting import Metered
from paywatt.tariff.rates import Rates

RECENT_DAYS = 14
TRIAL_SHARE = 0.02
"""Of a month's flows through the meter: what is added to find the price of more."""


@dataclass(frozen=True, eq=False)
class MarginalPrices:
    """`net_kw` is the load less the sources, with no battery."""

    rates: Rates
    net_metered: bool
    net_kw: Floats

    @property
    def market(self) -> EnergyPrices:
        """The part that goes by the hour, and not by the calendar."""
        rates, tariff = self.rates, self.rates.tariff
        hourly = rates.hourly_price_per_kwh
        if self.net_metered:
            return EnergyPrices(hourly, hourly * tariff.net_metering_credit_fraction)
        is_hourly = bool(tariff.hourly_export_price_per_kwh or tariff.unpaid_at_negative_prices)
        return EnergyPrices(
            hourly, rates.export_price_per_kwh if is_hourly else np.zeros(hourly.size)
        )

    def __call__(self, start: int) -> EnergyPrices:
        """Tiers, netting and a minimum bill are priced on a year that goes on from `start` as it
        has in the last fortnight."""
        rates, tariff = self.rates, self.rates.tariff
        credit = rates.offset_price_per_kwh * tariff.net_metering_credit_fraction
        listed = EnergyPrices(
            rates.first_price_per_kwh, credit if self.net_metered else rates.export_price_per_kwh
        )
        prices = EnergyPrices(
            *(price - adder for price, adder in zip(listed, self.market, strict=True))
        )
        has_tiers = any(charge.tiers.steps for charge in rates.energy)
        if not (has_tiers or self.net_metered or rates.minimum_binds or tariff.credits_expire):
            return prices
        timeline = rates.timeline
        steps, recent = np.arange(timeline.steps), RECENT_DAYS * 24 * timeline.steps_per_hour
        net_kw = self.net_kw[
            np.where(steps < start, steps, start - recent + (steps - start) % recent)
        ]
        metered = Metered.of(np.maximum(net_kw, 0), np.maximum(-net_kw, 0), timeline.hours_per_step)
        usual = self._total(metered)
        trial_kwh = TRIAL_SHARE * np.abs(net_kw).mean() * MONTH_HOURS or 1
        for charge in (charge for charge in rates.energy if charge.month == timeline.month[start]):
            more_kwh = (
                np.bincount(charge.steps, minlength=steps.size) * trial_kwh / charge.steps.size
            )
            trials = (
                self._total(metered._replace(import_kwh=metered.import_kwh + more_kwh)) - usual,
                usual - self._total(metered._replace(export_kwh=metered.export_kwh + more_kwh)),
            )
            alike = np.concatenate(
                [other.steps for other in rates.energy if other.period == charge.period]
            )
            for price, listed_price, money in zip(prices, listed, trials, strict=True):
                price[alike] += round(money / trial_kwh - listed_price[charge.steps].mean(), 9)
        return prices

    def _total(self, metered: Metered) -> float:
        return float(monthly_lines(self.rates, metered, self.net_metered)["total"].sum())
