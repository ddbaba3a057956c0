"""An option's cash lines as formulas over the whole table of items, so that added rows count."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from paywatt.reporting import BOUGHT, OUTAGE_HOURS, CashLine, Option, Quantity
from paywatt_excel.workbooks.amounts import cash_terms, signed_sum


class Slot(NamedTuple):
    """Where a formula finds one option's name, and the external amounts of its cash lines."""

    name: str
    life: str
    time_covered: str
    avoided_per_hour: str

    @classmethod
    def number(cls, slot: str) -> "Slot":
        return cls(*(f"INDEX(slot_{field},{slot})" for field in cls._fields))

    def cells(self, year: str) -> dict[str, str]:
        """The formula for each amount that depends on the option or on the year."""
        inputs = {
            f"option.{field}": f"SUMPRODUCT((options_name={self.name})*options_{field})"
            for field in Option.model_fields
        }
        return inputs | self._asdict() | {"year": year}


def is_kind(*kinds: str) -> str:
    return "(" + "+".join(f'(items_kind="{kind}")' for kind in kinds) + ")"


def cash_in_year(lines: Iterable[CashLine], slot: Slot, year: str) -> str:
    """An option's cash on these lines in one year, at the site's hours of outage."""
    quantities = {BOUGHT: "1", OUTAGE_HOURS: OUTAGE_HOURS.name}
    return _total(lines, quantities, slot, year, weight="")


def present_value(lines: Iterable[CashLine], slot: Slot, last_year: str) -> str:
    """Its present value up to `last_year`. Lines that go by the outage hour are for one hour."""
    weight = f"*(year_row<={last_year})*discount_row"
    return _total(lines, {BOUGHT: "1", OUTAGE_HOURS: "1"}, slot, "year_row", weight)


def _total(
    lines: Iterable[CashLine],
    quantities: Mapping[Quantity, str],
    slot: Slot,
    year: str,
    weight: str,
) -> str:
    """Items run down and `year_row` across, so one SUMPRODUCT adds up all rows and years."""
    # Kinds with the same formula share it, since Excel limits a formula's length.
    kinds_by_formula = defaultdict(list)
    other_terms = []
    cells = slot.cells(year)
    for line in lines:
        for sign, formula in cash_terms([line], quantities, cells):
            if line.kind:
                kinds_by_formula[formula].append((sign, f'(items_kind="{line.kind}")'))
            else:
                other_terms.append((sign, f"SUMPRODUCT({formula}{weight})"))
    by_kind = "+".join(
        f"({signed_sum(kinds)})*{formula}" for formula, kinds in kinds_by_formula.items()
    )
    items = [(1, f"SUMPRODUCT((items_option={slot.name})*({by_kind}){weight})")] if by_kind else []
    return f"({signed_sum(items + other_terms)})"
