"""The cuts that earlier programs of a site have found, for its later ones to start from."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from paywatt.arrays import Ints
from paywatt.simulation.cuts import Cuts
from paywatt.simulation.island import Island


class StartCuts(NamedTuple):
    """A cut for each of these steps of the year."""

    starts: Ints
    cuts: Cuts


@dataclass(eq=False)
class KnownCuts:
    """A cut holds for any sizes and any dispatch, but only on the terms on which it was made."""

    _by_terms: dict[Hashable, list[StartCuts]] = field(default_factory=lambda: defaultdict(list))

    def on(self, island: Island, *terms: Hashable) -> list[StartCuts]:
        """Those of this island and these outages and prices. Add any new ones to the list."""
        equipment = len(island.source_kw_per_kw), island.has_store, island.has_fuel, island.tank_kwh
        return self._by_terms[equipment, terms]
