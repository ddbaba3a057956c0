"""A solved design under other prices, quickly enough to fill a table.

Its sizes and its year of operation stand. A number that only its cash lines depend on is put
through their own arithmetic, as in a workbook. Any other change, such as a tariff, takes an audited
valuation. That is kept, so a table pays for it once for each row and not once for each cell.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from paywatt.cashflow.ledger import Table
from paywatt.cashflow.lines import CashColumn
from paywatt.errors import InputError
from paywatt.finance.amounts import Amount
from paywatt.finance.recalculation import Recalculation
from paywatt.inputs.coercion import coerce
from paywatt.inputs.doubts import doubts_of
from paywatt.inputs.fields import Spec
from paywatt.inputs.keys import flatten, spec_at, split_key, value_at
from paywatt.inputs.scenario import Scenario
from paywatt.notes import Note, warning
from paywatt.readers.documents import read_inputs
from paywatt.readers.resolve import resolve
from paywatt.site.ledger import Ledger
from paywatt.sizing.live_inputs import EQUIPMENT_PRICE, followed_keys, without_the_quotes
from paywatt.sizing.proposal import CONTRACTS, Proposal
from paywatt.sizing.quotes import as_quoted
from paywatt.sizing.repricing import NeedsSolving, revalued, with_values
from paywatt.sizing.result import SizingResult
from paywatt.sizing.valuation import Appraisal, Valuation

VALUATIONS_KEPT = 32
"""Of about 3 MB each. It is more than the side of a usual table."""
_NOT_QUICK = ("tariff.", "tariff_after.", "finance.years")
"""The bill reads the tariff's keys too, and the life is the length of every yearly amount."""
_NEVER_A_PRICE = ("control.", "study.", "tariff.urdb_", "tariff_after.urdb_")
"""`paywatt.value` takes these, but they cannot bear on a year that has been run and billed."""
Changes = tuple[tuple[str, Any], ...]


@dataclass(frozen=True, eq=False)
class WhatIf:
    """Prices the optimum of a result again, or else its recommendation."""

    result: SizingResult
    is_recommended: bool

    @property
    def _solved(self) -> SizingResult | Proposal:
        return self.result.recommendation if self.is_recommended else self.result

    @property
    def _is_quote(self) -> bool:
        return self.is_recommended and self.result.recommendation.quote is not None

    def __call__(self, changes: Mapping[str, Any]) -> SizingResult | Proposal:
        """The design with new values at these dotted keys. Only its money is meant to be read.

        Raises
        ------
        InputError : a value is wrong, or the recommended quote has a term in its place.
        NeedsSolving : a key is not a price or a term.
        """
        tidied = {".".join(split_key(key)): value for key, value in changes.items()}
        return replace(self._solved, workings=self._appraisal(tidied))

    def notes(self, changes: Mapping[str, Any]) -> Iterator[Note]:
        """On each change that looks like a slip, or that moves none of this design's cash."""
        changed, known = self(changes).workings, doubts_of(self._solved.scenario)
        yield from (note for note in doubts_of(changed.case.scenario) if note not in known)
        for key in changes:
            others = {other: value for other, value in changes.items() if other != key}
            # The key may be one that another cannot do without.
            with suppress(InputError):
                if _has_the_same_money(self(others).workings, changed):
                    text = f"This value of {key} makes no difference to the design's money."
                    yield warning("input_not_used", text, key)

    def _appraisal(self, changes: dict[str, Any]) -> Appraisal:
        numbers = {}
        for key in changes.keys() & self._quick_inputs.keys():
            # A bad value is left for the whole valuation to explain.
            with suppress(ValueError):
                numbers[key] = coerce(self._quick_inputs[key], changes[key])
        others = tuple((key, value) for key, value in changes.items() if key not in numbers)
        if numbers:
            # So is a conflict, which may come of parting two keys that need each other.
            with suppress(InputError):
                return _valued(self, others).recalculated(numbers)
        return _valued(self, tuple(changes.items())).appraisal

    @cached_property
    def _quick_inputs(self) -> dict[str, Spec]:
        scenario, keys = self._solved.scenario, followed_keys(self._solved.workings)
        if self._is_quote:
            keys = without_the_quotes(keys, self.result)
        # A small site is taken for a home only until it gives a tax rate.
        if with_values(scenario, {"finance.tax_rate": 0}).owner != scenario.owner:
            keys -= {"finance.tax_rate"}
        return {
            key: spec
            for key, spec, _ in flatten(scenario)
            if key in keys and spec.kind in ("number", "integer") and not key.startswith(_NOT_QUICK)
        }

    def audited(self, changes: Mapping[str, Any]) -> Appraisal:
        """The whole valuation, with no shortcut."""
        if not changes:
            return self._solved.workings
        for key in changes:
            if key.startswith(_NEVER_A_PRICE) or spec_at(Scenario, key).kind == "file":
                raise NeedsSolving.at(key, "is not a price or a term, so it needs paywatt.run")
        # A quote's own scenario is made from the site's, which holds the quote's row.
        base = self.result.scenario if self._is_quote else self._solved.scenario
        scenario = resolve(read_inputs(Scenario, base, changes), keeps_time_step=True)
        if self._is_quote:
            scenario = self._as_quoted(scenario, list(changes))
        return revalued(self._solved.design, scenario, self._solved.workings)

    def _as_quoted(self, scenario: Scenario, changed: list[str]) -> Scenario:
        chosen = self.result.recommendation
        row = [quote.name for quote in self.result.scenario.quotes].index(chosen.name)
        quote = scenario.quotes[row]
        quoted = resolve(as_quoted(scenario, quote, []), keeps_time_step=True)
        has_own_price = quote.price is not None or quote.paid_by in CONTRACTS
        for key in changed:
            if key.startswith("quotes."):
                continue
            is_replaced = value_at(quoted, key) != value_at(scenario, key)
            if is_replaced or (has_own_price and EQUIPMENT_PRICE.search(key)):
                raise InputError.at(
                    key,
                    f'does not apply to the recommendation, the quote "{chosen.name}"; change its '
                    f"own terms, such as quotes.{row + 1}.price",
                )
        return quoted


@dataclass(frozen=True, eq=False)
class _Recalculable:
    """An audited appraisal, with the arithmetic of its cash."""

    appraisal: Appraisal
    _by_keys: dict[frozenset[str], Recalculation] = field(default_factory=dict)

    @cached_property
    def _amounts(self) -> dict[CashColumn, Amount]:
        design = self.appraisal
        return design.ledger.table_of_amounts(design.after.quantities, design.before.quantities)

    def recalculated(self, numbers: Mapping[str, float]) -> Appraisal:
        """Raises InputError if a number conflicts with another input of its section."""
        scenario = with_values(self.appraisal.case.scenario, numbers)
        for section in {key.rpartition(".")[0] for key in numbers}:
            for key, cause in value_at(scenario, section).conflicts():
                raise InputError.at(key, cause)
        if (keys := frozenset(numbers)) not in self._by_keys:
            self._by_keys[keys] = Recalculation(list(self._amounts.values()), keys)
        table: Table = dict(zip(self._amounts, self._by_keys[keys](numbers), strict=True))
        ledger = Ledger(replace(self.appraisal.case, scenario=scenario))

        def at_new_prices(valued: Valuation) -> Valuation:
            return replace(valued, case=replace(valued.case, scenario=scenario), ledger=ledger)

        after, before = map(at_new_prices, (self.appraisal.after, self.appraisal.before))
        return Appraisal(after, before, given_table=table)


@lru_cache(VALUATIONS_KEPT)
def _valued(design: WhatIf, changes: Changes) -> _Recalculable:
    return _Recalculable(design.audited(dict(changes)))


def _has_the_same_money(one: Appraisal, other: Appraisal) -> bool:
    def money(design: Appraisal) -> list[float]:
        flows = np.ravel(list(design.paid_table.values())).tolist()
        return [design.net_value, design.npv, design.before.bill.total, *flows]

    ours, theirs = money(one), money(other)
    return len(ours) == len(theirs) and bool(np.allclose(ours, theirs, rtol=1e-12, atol=1e-6))
