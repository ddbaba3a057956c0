"""What cash lines are charged on."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from paywatt.finance.amounts import Amount

Side = Literal["within", "beyond"]


@dataclass(frozen=True)
class Quantity:
    """What a cash line is charged on, such as kW of PV or gallons of fuel. Equal by name.

    Attributes
    ----------
    measure : reads it from a design's operation. It must be linear, since it is also applied to
        the optimizer's variables. The calculators' quantities are plain numbers, and need none.
    is_size : it depends on what is installed, and not on how that is run.
    steers : False if the optimizer ignores it, and it is measured only on a finished design.
    per_outage : it adds up over the year's uncertain outages.
    """

    name: str
    label: str = field(compare=False)
    measure: Callable[[Any], Any] = field(default=float, compare=False)
    is_size: bool = field(default=False, compare=False)
    steers: bool = field(default=True, compare=False)
    per_outage: bool = field(default=False, compare=False)

    def with_sources(self) -> Iterator["Quantity"]:
        """All that it is worked out from, and then itself."""
        yield self

    @property
    def amounts(self) -> list[Amount]:
        """The prices and limits in its own definition."""
        return []

    @property
    def goes_by_year(self) -> bool:
        return any(np.ndim(amount.value) for amount in self.amounts)


@dataclass(frozen=True)
class Derived(Quantity):
    """The part of a weighted sum of quantities that is within a limit, or beyond it.

    A blank limit is none. Weights that go by year give a value for each year.

    The optimizer takes it that the owner wants more of what is within a limit, such as a capped
    grant, and less of what is beyond one. Where that may not hold, as for the kW beyond a break in
    price, `is_likely` is set, to whether the limit is expected to be passed. Its choice is then
    settled sooner if it is known never to exceed some other quantity, its `ceiling`.
    """

    of: Mapping[Quantity, Amount] = field(default_factory=dict, compare=False)
    limit: Amount | None = field(default=None, compare=False)
    side: Side = field(default="within", compare=False)
    is_likely: bool | None = field(default=None, compare=False)
    ceiling: Quantity | None = field(default=None, compare=False)

    @classmethod
    def total(cls, name: str, label: str, of: Mapping[Quantity, Amount]) -> "Derived":
        return cls._of(name, label, of, None, "within")

    @classmethod
    def within(
        cls, name: str, label: str, of: Mapping[Quantity, Amount], limit: Amount
    ) -> "Derived":
        return cls._of(name, label, of, limit, "within")

    @classmethod
    def beyond(
        cls, name: str, label: str, of: Mapping[Quantity, Amount], limit: Amount
    ) -> "Derived":
        return cls._of(name, label, of, limit, "beyond")

    @classmethod
    def _of(
        cls, name: str, label: str, of: Mapping[Quantity, Amount], limit: Amount | None, side: Side
    ) -> "Derived":
        if limit is not None and limit.operation == "constant" and limit.value is None:
            limit = None
        most = np.inf if limit is None or limit.value is None else limit.value

        def measure(operation: Any) -> Any:
            whole = sum(weight.value * part.measure(operation) for part, weight in of.items())
            return np.minimum(whole, most) if side == "within" else np.maximum(whole - most, 0)

        is_size = all(part.is_size for part in of)
        return cls(name, label, measure, is_size, of=of, limit=limit, side=side)

    def amount_from(self, parts: Mapping[Quantity, Amount]) -> Amount:
        """What `measure` gives, as an amount, from that of each quantity that it is made of."""
        whole = sum((weight * parts[part] for part, weight in self.of.items()), Amount(0.0))
        most = Amount(np.inf) if self.limit is None else self.limit.unless_blank(np.inf)
        return whole.at_most(most) if self.side == "within" else (whole - most).at_least(0)

    def with_sources(self) -> Iterator[Quantity]:
        for part in self.of:
            yield from part.with_sources()
        yield self

    @property
    def amounts(self) -> list[Amount]:
        return [*self.of.values(), *([] if self.limit is None else [self.limit])]


def bought(name: str, label: str) -> Quantity:
    return Quantity(
        f"{name}_new", f"{label}, bought", lambda operation: operation.capacity.new[name], True
    )


def owned(name: str, label: str) -> Quantity:
    return Quantity(
        f"{name}_total", f"{label}, in all", lambda operation: operation.capacity.total[name], True
    )


def upgraded(name: str, label: str) -> Quantity:
    return Quantity(
        f"{name}_upgraded",
        f"{label}, made to island",
        lambda operation: operation.capacity.upgraded[name],
        True,
    )
