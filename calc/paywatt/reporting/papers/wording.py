"""Sentences that several papers share."""

from collections.abc import Callable, Iterable, Mapping

TO_GET = {
    "load": "A year of readings from the meter, hourly or finer. The utility has them.",
    "tariff": "The tariff's own rate sheet.",
    "quotes": "Firm quotes for these sizes, to replace the prices that are assumed.",
    "contract": "The contract in full: its term, its yearly rise, any buy-out, and who pays for "
    "repairs and for taking it away.",
    "tax": "An accountant's word on the tax, and on any credit.",
    "outages": "The site's own record of outages, and what the last few really cost.",
}


def percent(rate: float) -> str:
    """A rate, with no more decimals than it needs.

    >>> percent(0.0624), percent(0.25), percent(-0.02646)
    ('6.24%', '25%', '-2.65%')
    """
    return f"{round(100 * rate, 2) + 0.0:g}%"


def _span(values: Iterable[float], text: Callable[[float], str]) -> str:
    """One figure, or the least and the most."""
    first, *others = dict.fromkeys(map(text, sorted(values)))
    return f"{first} to {others[-1]}" if others else first


def rates_text(
    years: Iterable[float], discount_rates: Iterable[float], escalations: Iterable[float] | None
) -> str:
    """The life and the rates, of one site or of several."""
    text = (
        f"The figures run for {_span(years, str)} years, and money is discounted at "
        f"{_span(discount_rates, percent)} a year."
    )
    if escalations is not None:
        text += f" The price of electricity rises by {_span(escalations, percent)} a year."
    return text


def generator_text(opening: str, hours: float, starts: float, fuel: Mapping[str, float]) -> str:
    """`fuel` is the amount in each unit."""
    if not hours:
        return "No outage is given, so it is taken never to run, but for tests."

    def about(amount: float) -> str:
        return f"{amount:,.0f}" if amount >= 9.5 else f"{round(amount, 1):g}"

    burned = " and ".join(f"{about(amount)} {unit}" for unit, amount in fuel.items())
    return (
        f"{opening} for about {about(hours)} hours in an average year, with {about(starts)} "
        f"{'start' if about(starts) == '1' else 'starts'}, on {burned}. Test runs are on top of "
        "that."
    )
