"""Notes for a reader who never runs paywatt, and so has no use for its keys."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cache

from pydantic import BaseModel

from paywatt.errors import InputError
from paywatt.inputs.fields import Spec, specs, walk
from paywatt.inputs.labels import plain_label
from paywatt.notes import Note

_IDENTIFIER = re.compile(r"\b[a-z][a-z0-9]*(?:[._][a-z0-9]+)+\b|\bsaifi\b")
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")


def cautions(notes: Iterable[Note], model: type[BaseModel]) -> list[str]:
    """The notes that could change the decision."""
    pressing = (note for note in notes if note.severity != "info")
    return [*dict.fromkeys(without_keys(note.text, model) for note in pressing)]


def without_keys(text: str, model: type[BaseModel]) -> str:
    """After its opening clause, one that names a key is advice on the inputs, and is left out. In
    the opening clause, a key becomes its label.

    >>> from paywatt import Scenario
    >>> without_keys("It is replaced once; see battery.replacement_repeats.", Scenario)
    'It is replaced once.'
    >>> without_keys("Check finance.owner: my_shop.csv is small. If not, set pv.max_kw.", Scenario)
    'Check "Finance: owner": my_shop.csv is small.'
    """

    def in_words(found: re.Match[str]) -> str:
        return _words_for(found[0], model) or found[0]

    sentences: list[str] = []
    for sentence in _SENTENCE_END.split(text.strip()):
        kept: list[str] = []
        for clause in sentence.split("; "):
            plain = _IDENTIFIER.sub(in_words, clause)
            if plain != clause and (kept or sentences):
                break
            kept.append(plain)
        if kept:
            sentences.append("; ".join(kept).removesuffix(".") + ".")
    return " ".join(sentences)


def _words_for(identifier: str, model: type[BaseModel]) -> str | None:
    """None if it is no input and no choice of one, such as the name of a user's file."""
    with suppress(InputError):
        return f'"{plain_label(model, identifier)}"'
    return _short_names(model).get(identifier)


@cache
def _short_names(model: type[BaseModel]) -> dict[str, str]:
    """The inputs by their own names without a section, and their choices."""
    declared: list[Spec] = []
    for _, spec in walk(model):
        declared.append(spec)
        if spec.kind == "table" and spec.model:
            declared += specs(spec.model).values()
    choices = {
        str(choice): str(choice).replace("_", " ") for spec in declared for choice in spec.choices
    }
    return {spec.name: f'"{spec.label}"' for spec in declared} | choices
