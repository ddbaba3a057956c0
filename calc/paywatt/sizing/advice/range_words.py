"""The range of the recommendation's NPV in words, and what to do if it spans zero."""

from paywatt.notes import Note, warning
from paywatt.prose import BySign, Part, Stated, as_text
from paywatt.sizing.proposal import Proposal

METER_FILE_NEEDED = "A meter file is needed before buying a battery."


def _ends(chosen: Proposal) -> tuple[Stated, Stated]:
    low, high = chosen.npv_range
    return Stated(low, "rounded", "npv_range_low"), Stated(high, "rounded", "npv_range_high")


def _has_range(chosen: Proposal) -> bool:
    """A site with no power now is given a cost and no NPV. A generator alone may save nothing."""
    low, high = chosen.npv_range
    return chosen.workings.has_power_now and high - low >= 1


def _from_low_to_high(chosen: Proposal) -> list[Part]:
    low, high = _ends(chosen)
    return [low, " to ", high]


def range_in_brackets(chosen: Proposal) -> list[Part]:
    """To follow the NPV in a headline. It is empty for a metered load."""
    if "load" not in chosen.estimates or not _has_range(chosen):
        return []
    return [" (likely ", *_from_low_to_high(chosen), ")"]


def range_sentences(chosen: Proposal) -> list[Part]:
    """The range, and what it covers."""
    if not _has_range(chosen):
        return []
    load = "the building's real load" if "load" in chosen.estimates else "another year's load"
    return [
        f"On {load}, eight times in ten the NPV would be from ",
        *_from_low_to_high(chosen),
        ". That allows for no change in prices, weather or outages.",
    ]


def range_beside_headline(chosen: Proposal) -> list[Part]:
    """The same for a page that has little room, and whose headline may give the figures."""
    if not range_in_brackets(chosen):
        return range_sentences(chosen)
    return ["Its likely range holds eight times in ten, and allows only for the estimated load."]


def _buys_battery_on_estimate(chosen: Proposal) -> bool:
    return "load" in chosen.estimates and chosen.new_sizes.battery_kw > 0 and _has_range(chosen)


def meter_file_advice(chosen: Proposal) -> list[Part]:
    """A sentence and a space, for as long as the range spans zero: a workbook's prices may move."""
    if not _buys_battery_on_estimate(chosen):
        return []
    low, high = _ends(chosen)
    return [BySign(low, [""], [BySign(high, [f"{METER_FILE_NEEDED} "], [""])])]


def notes_on_range(chosen: Proposal) -> list[Note]:
    """A warning if a battery is bought, and the design may either gain or lose."""
    low, high = chosen.npv_range
    if not (chosen.new_sizes.battery_kw and _has_range(chosen) and low < 0 <= high):
        return []
    ends = as_text(_from_low_to_high(chosen), chosen.currency)
    if "load" in chosen.estimates:
        text = f"{METER_FILE_NEEDED} On the real load this design may gain or lose: {ends}."
        return [warning("meter_file_needed", text, "load.file")]
    text = (
        f"On another year's load this design may gain or lose: {ends}. Run the same sizes on a "
        "second year of meter data before buying."
    )
    return [warning("one_year_is_too_few", text, "load.file")]
