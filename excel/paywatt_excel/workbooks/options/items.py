"""Sums over the table of items, as formulas."""

from collections.abc import Sequence
from typing import NamedTuple

from paywatt.inputs.options import ItemKind
from paywatt.options.model import KINDS


class Slot(NamedTuple):
    """Where a formula finds one option's name, life and cover."""

    name: str
    life: str
    time_covered: str
    avoided_per_hour: str

    @classmethod
    def number(cls, slot: str) -> "Slot":
        return cls(*(f"INDEX(slot_{field},{slot})" for field in cls._fields))


def is_kind(*kinds: str) -> str:
    return "(" + "+".join(f'(items_kind="{kind}")' for kind in kinds) + ")"


def items_total(
    kinds: Sequence[ItemKind], name: str, life: str, year: str = "", until: str = ""
) -> str:
    """The signed dollars of an option's items of these kinds: in `year`, or else their present
    value over the years up to `until`."""
    owned, when = f"(items_option={name})*items_amount", year or "year_row"
    due = {
        "purchase": f"({when}=0)",
        "dated": f"({when}>0)*({when}<={life})*(items_year={when})",
        "yearly": f"({when}>0)*({when}<={life})*(items_first_year<={when})"
        f"*((items_last_year<1)+({when}<=items_last_year)>0)",
    }
    groups: dict[tuple[str, str], list[str]] = {}
    for kind in kinds:
        _, sign, timing = KINDS[kind]
        groups.setdefault((timing, "-" if sign < 0 else "+"), []).append(kind)
    repeating = groups.pop(("repeating", "-"), None)
    terms = "".join(
        f"{sign}{is_kind(*group)}*{due[timing]}" for (timing, sign), group in groups.items()
    ).lstrip("+")
    weight = "" if year else f"*(year_row<={until})*discount_row"
    total = f"SUMPRODUCT({owned}*(1+items_escalation)^{when}*({terms}){weight})"
    # The k-th replacement falls in k times its interval; year_row serves as k.
    if repeating and year:
        total += (
            f"-({year}>0)*({year}<{life})*SUMPRODUCT({owned}*{is_kind(*repeating)}*"
            f"(1+items_escalation)^{year}*(items_year*year_row={year}))"
        )
    elif repeating:
        falls = f"(items_year*year_row*(items_year*year_row<{life}))"
        total += (
            f"-SUMPRODUCT({owned}*{is_kind(*repeating)}*(1+items_escalation)^{falls}*({falls}>"
            f"0)*({falls}<={until})/(1+discount_rate)^{falls})"
        )
    return f"({total})"
