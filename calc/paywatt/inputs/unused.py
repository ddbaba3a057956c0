"""Notes on inputs that were given but not used, from the record of what a calculation read."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import isclose
from typing import Any, NamedTuple

from paywatt.inputs.fields import Need, Spec, specs
from paywatt.inputs.model import Inputs
from paywatt.inputs.reads import Reads, read_of, unrecorded
from paywatt.notes import Note, info, warning

NOT_USED = "input_not_used"
MOST_NAMED = 4
"""A note's text names this many keys at most. Its `keys` has them all."""
_FOR_REPORTS = ("name", "notes", "study", "currency")
"""Reports and studies read these once the calculation is over."""


@dataclass
class Findings:
    """What is known of some inputs beside the record of reads. Each reason may be empty text.

    Attributes
    ----------
    live : keys that can move some cash.
    idle : keys that are in the arithmetic of the cash but cannot move it, with the reason.
    ruled_out : keys that are for something which cannot exist, with the reason. They are not used
        even if they were read.
    exempt : the starts of keys that the record cannot speak for, such as those that are read only
        when a part of the result is first asked for.
    turned_off : the starts of keys for what the user chose to leave out. That is only routine.
    """

    live: set[str] = field(default_factory=set)
    idle: dict[str, str] = field(default_factory=dict)
    ruled_out: dict[str, str] = field(default_factory=dict)
    exempt: tuple[str, ...] = ()
    turned_off: tuple[str, ...] = ()


class GivenInput(NamedTuple):
    """An input that is not at its default, and the section or row that holds it."""

    key: str
    spec: Spec
    holder: Inputs

    @property
    def value(self) -> Any:
        return vars(self.holder)[self.spec.name]


def given_inputs(inputs: Inputs, reads: Reads, prefix: str = "") -> Iterator[GivenInput]:
    """Those that differ from their defaults, since a workbook gives the defaults too.

    A table that was never read counts as one input. Otherwise each optional cell of it does.
    """
    for name, spec in specs(type(inputs)).items():
        given = GivenInput(prefix + name, spec, inputs)
        if name in _FOR_REPORTS or name not in inputs.model_fields_set:
            continue
        if spec.kind == "section":
            yield from given_inputs(given.value, reads, f"{given.key}.")
        elif spec.kind == "table" and read_of(inputs, name) in reads.by_name:
            for number, row in enumerate(given.value, start=1):
                yield from given_inputs(row, reads, f"{given.key}.{number}.")
        elif not (spec.required or _is_default(given.value, spec.default)):
            yield given


def _is_default(value: Any, default: Any) -> bool:
    """A workbook holds a number to 15 digits only."""
    if isinstance(value, float) and default is not None:
        return isclose(value, default)
    return bool(value == default)


def notes_on_unused(
    inputs: Inputs,
    reads: Reads,
    findings: Findings | None = None,
    earlier: Sequence[Note] = (),
    prefix: str = "",
) -> list[Note]:
    """Name the inputs that were given and not used, in one note for each reason.

    Parameters
    ----------
    inputs : with their files read.
    reads : the record of the whole calculation.
    findings : what else is known of them.
    earlier : the result's other notes. A key that has one already is not named again.
    prefix : where `inputs` stand among others, such as "tariff.".
    """
    findings = findings or Findings()
    said = {key for note in earlier for key in note.keys}
    idle_sections = (f"{key}." for note in earlier if note.code == NOT_USED for key in note.keys)
    passed_over = (*findings.exempt, *idle_sections)
    keys_by_reason: dict[str, list[str]] = defaultdict(list)
    with unrecorded():
        for given in given_inputs(inputs, reads, prefix):
            if given.key in findings.ruled_out:
                reason: str | None = findings.ruled_out[given.key]
            elif given.key in said or given.key.startswith(passed_over):
                continue
            else:
                reason = _why_unused(given, reads, findings)
            if reason is not None:
                keys_by_reason[reason].append(given.key)
    return [_note(keys, reason, findings) for reason, keys in keys_by_reason.items()]


def _why_unused(given: GivenInput, reads: Reads, findings: Findings) -> str | None:
    """None if it is used. Otherwise the reason, which is empty text if none is known."""
    read, need = read_of(given.holder, given.spec.name), given.spec.needs
    # A need is tested on the copies that were read: a tariff may have been fitted to the bills
    # since it was given, or merged with another.
    if any(_meets(copy, need) for copy in reads.by_name.get(read, {}).values()):
        return None
    if need and not _meets(given.holder, need):
        return _unmet(given, need)
    if given.key in findings.live:
        return None
    if given.key in findings.idle:
        return findings.idle[given.key]
    return None if read in reads.by_key else ""


def _meets(holder: Any, need: Need | None) -> bool:
    return need is None or bool(getattr(holder, need.attribute))


def _unmet(given: GivenInput, need: Need) -> str:
    if need.otherwise:
        return need.otherwise
    section = given.key.removesuffix(given.spec.name)
    return value_in_words(section + need.attribute, getattr(given.holder, need.attribute))


def value_in_words(key: str, value: Any) -> str:
    """An input and its value, as a reason.

    >>> value_in_words("pv.grant_cap", None), value_in_words("pv.offered", False)
    ('pv.grant_cap is blank', 'pv.offered is no')
    """
    if value is None or (isinstance(value, tuple) and not value):
        return f"{key} is blank"
    if isinstance(value, bool):
        return f"{key} is {'yes' if value else 'no'}"
    return f"{key} is {value:,.10g}" if isinstance(value, int | float) else f"{key} is {value}"


def _note(keys: list[str], reason: str, findings: Findings) -> Note:
    names = list(keys)
    if len(names) > MOST_NAMED:
        names[MOST_NAMED - 1 :] = [f"{len(names) - MOST_NAMED + 1} more"]
    *most, last = names
    subject = f"{', '.join(most)} and {last} are" if most else f"{last} is"
    ending = f", since {reason}" if reason else " with the other inputs as they are"
    # The keys share one reason, so any of them shows whether that was the user's own choice.
    is_chosen = any(key.startswith(findings.turned_off) for key in keys)
    # A term of an amount that is 0, such as the escalation of no upkeep, is seldom a slip.
    is_harmless = all(key in findings.idle and key not in findings.ruled_out for key in keys)
    note = info if is_chosen or is_harmless else warning
    return note(NOT_USED, f"{subject} not used{ending}.", *keys)
