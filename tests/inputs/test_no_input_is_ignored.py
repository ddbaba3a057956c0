"""Each input, given a value that is accepted, changes the result or draws a note.

To solve a site for each of its hundreds of keys would take many minutes. So a key passes at once if
it changes the cash of the design in hand, or the program that the solver would be given. The keys
that change neither are then given all together in one run, which must name each of them and move no
figure. Only the few that are left over are run one at a time.
"""

import json
import re
from contextlib import suppress
from itertools import islice

import numpy as np
import pytest

import paywatt
from paywatt.formulation.assembly import build
from paywatt.inputs.keys import flatten, value_at
from paywatt.inputs.reads import recording
from paywatt.readers.resolve import resolve
from paywatt.results import jsonable
from paywatt.site.ledger import Ledger
from paywatt.site.preparation import prepare
from paywatt.sizing.quotes import as_quoted
from paywatt.sizing.repricing import repriced
from tests.support.input_trials import CASES, ONLY, companions_of, other_values
from tests.support.sites import unused_keys

NOT_OF_THE_ANSWER = ("notes", "study.", "solver.", "conventions.", "income.1.kind")
"""Settings of studies and the solver, switches that imitate REopt, and a heading in `compare`."""
LABELS = ("name", "estimated", "time_zone", "up_to_unit", "currency")
"""A zone matters only to rates that go by the clock, a unit only to its number, and a currency
only to how sums are written."""
OF_READERS = ("download", "urdb_label", "grid_peak_hours")
"""These need a download or a URDB record, so the readers' tests try them."""
SLACK = {
    "bare site": ("load.net_of_existing_pv",),
    "full site": ("load.net_of_existing_pv", "tariff.meters"),
    "quotes": ("quotes.1.kind",),
}
"""Known gaps: these are read and obeyed, but make no difference in this case, and draw no note."""
FEW = 25
"""So few keys are quicker to run one at a time than in groups."""
REFUSALS = (paywatt.InputError, paywatt.InfeasibleError)


def to_seven_digits(figures):
    apart = dict.fromkeys(("inputs", "solve_seconds", "notes", "warnings"))
    text = json.dumps(jsonable(figures | apart))
    return json.loads(text, parse_float=lambda number: f"{float(number):.7g}")


def figures_of(result):
    is_site = isinstance(result, paywatt.SizingResult)
    return to_seven_digits(result.figures() if is_site else result.to_dict())


def differ(first, second):
    """In a note or a figure. A site's tables are slow to make, so they come last."""
    return (
        first.notes != second.notes
        or figures_of(first) != figures_of(second)
        or to_seven_digits(first.to_dict()) != to_seven_digits(second.to_dict())
    )


def sums_of(*arrays):
    return [f"{np.abs(np.nan_to_num(array, posinf=0, neginf=0)).sum():.10g}" for array in arrays]


def before_solving(scenario):
    """All that the solver and the outage simulation are given, in stages, the quickest first."""
    # A quote is valued as a scenario of its own, whose keys the other cases try.
    quoted = (as_quoted(scenario, quote, []) for quote in scenario.quotes)
    yield [[value for _, _, value in flatten(inputs)] for inputs in quoted]
    case = prepare(resolve(scenario))
    yield case.notes
    moved = case.on_tariff(buys_source=True)
    yield sums_of(case.site.load_kw, moved.rates.first_price_per_kwh, *case.sources.values())
    yield [
        sums_of(events.starts, events.hours, events.per_year, events.start_shares, *chances)
        for events, chances in ((risk.events, risk.chances.values()) for risk in case.risks)
    ]
    program = build(moved, Ledger(case)).program.assemble()
    # The terms of a variable that is held at zero can change nothing.
    free = program.upper > 0
    bounds = program.row_lower, program.row_upper, program.lower, program.upper
    yield sums_of(program.cost * free, program.matrix @ free, program.offset, *bounds)
    yield np.isfinite(program.row_lower).sum()


def stages_differ(first, second):
    return any(one != other for one, other in zip(first, second, strict=True))


def cash_of(appraisal):
    table = appraisal.table
    yearly = {column.name: table[column] for column in table if column.account != "memo"}
    return to_seven_digits(yearly | appraisal.financing.figures())


class Trials:
    """One case, and ways to find out whether a key is felt in it."""

    def __init__(self, command, inputs, changes):
        self.command, self.base = command, command(inputs, changes)
        self.is_site = command is paywatt.run
        self.inputs = self.base.scenario if self.is_site else self.base.inputs
        if self.is_site:
            with recording() as reads:
                self.prepared = list(before_solving(self.inputs))
            self.names_read = {(model, name) for model, name, _ in reads.by_name}
            self.cash = cash_of(repriced(self.base.workings, {}))

    def accepted(self, key, values, companions):
        """The inputs with each of those values that passes validation."""
        for value in values:
            with suppress(paywatt.InputError):
                yield self.inputs.updated(companions | {key: value})

    def is_felt_without_solving(self, key, changed):
        section, _, name = key.rpartition(".")
        is_price = key in self.base.workings.ledger.keys or section == "financing"
        if is_price and "." not in section and name != "years":
            price = {key: value_at(changed, key)}
            if cash_of(repriced(self.base.workings, price)) != self.cash:
                return True
        holder = value_at(changed, section) if section else changed
        if (type(holder), name) not in self.names_read and not (is_price and "." in section):
            return False
        return stages_differ(before_solving(changed), self.prepared)

    def with_all(self, changes):
        """The inputs with each of these changes that can stand beside those before it."""
        inputs = self.inputs
        for key, value in changes.items():
            with suppress(paywatt.InputError):
                inputs = inputs.updated({key: value})
        return inputs

    def named_together(self, changes):
        """Give these all at once, and return the keys that the run calls unused.

        Two that do nothing alone may clash, or bring each other into use. They are tried again in
        smaller groups.
        """
        named = set()
        with suppress(*REFUSALS):
            named = unused_keys(self.command(self.with_all(changes))) & set(changes)
        rest = [change for change in changes.items() if change[0] not in named]
        if len(rest) > FEW:
            named |= self.named_together(dict(rest[::2])) | self.named_together(dict(rest[1::2]))
        return named

    def shown_unused(self, changes):
        """The keys that one run calls unused, every one, while no figure moves."""
        named = self.named_together(changes) if len(changes) > FEW else set()
        while True:
            result = self.command(self.with_all({key: changes[key] for key in sorted(named)}))
            if named <= unused_keys(result):
                now, before = (to_seven_digits(run.to_dict()) for run in (result, self.base))
                for figures in now, before:
                    figures.get("recommendation", {}).pop("assumptions", None)
                moved = {name for name in now if now[name] != before[name]}
                # One tells what other inputs would bring, and the other may gain a count of 0.
                assert moved <= {"assumptions", "units"}
                return named
            # The rest were idle only because of a key that has since been left out.
            named &= unused_keys(result)

    def verdict(self, key, values):
        """A key that is refused alone is tried again with its companions."""
        verdict = self.verdict_on(key, list(self.accepted(key, values, {})), self.base)
        if verdict != "refused":
            return verdict
        companions = companions_of(key)
        first = companions.get(key, value_at(self.inputs, key))
        others = [value for value in values if not np.array_equal(value, first)]
        versions = list(self.accepted(key, [first, *others], companions))
        if self.is_site and len(versions) > 1:
            with suppress(*REFUSALS):
                if stages_differ(*map(before_solving, versions[:2])):
                    return "felt"
        return self.verdict_on(key, versions, None)

    def verdict_on(self, key, versions, usual):
        """Run each version against the usual result, or else against the first that is accepted."""
        tried = 0
        for version in versions:
            with suppress(*REFUSALS):
                result = self.command(version)
                if usual is None:
                    usual = result
                elif key in unused_keys(result):
                    assert figures_of(result) == figures_of(usual), key
                    return "felt"
                elif differ(result, usual):
                    return "felt"
                else:
                    tried += 1
        return "ignored" if tried else "refused"


@pytest.mark.long
@pytest.mark.parametrize("case", CASES)
def test_each_input_changes_the_result_or_draws_a_note(case):
    trials = Trials(*CASES[case])
    values = {
        key: other_values(spec, value)
        for key, spec, value in flatten(trials.inputs)
        if spec.kind not in ("file", "series") and spec.name not in LABELS + OF_READERS
        if not key.startswith(NOT_OF_THE_ANSWER) and re.match(ONLY.get(case, ""), key)
    }
    left, unfelt = set(values) - set(SLACK.get(case, ())), {}
    for key in [key for key in values if key in left and trials.is_site]:
        for changed in islice(trials.accepted(key, values[key], {}), 1):
            with suppress(*REFUSALS):
                if trials.is_felt_without_solving(key, changed):
                    left.remove(key)
                else:
                    unfelt[key] = value_at(changed, key)
    left -= trials.shown_unused(unfelt)
    verdicts = {key: trials.verdict(key, values[key]) for key in sorted(left)}
    failed = {key: verdict for key, verdict in verdicts.items() if verdict != "felt"}
    assert not failed, str(failed)
