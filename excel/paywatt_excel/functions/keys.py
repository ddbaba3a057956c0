"""The list of input keys."""

import paywatt
from paywatt import InputError, forms
from paywatt_excel.functions.cells import NotAvailable, Rows
from paywatt_excel.functions.labels import LABELS, headed
from paywatt_excel.functions.registry import argument, worksheet_function

_MODELS = {"run": "Scenario", "payback": "PaybackInputs"}
"""The commands whose keys a worksheet function takes."""


@worksheet_function(
    "PW_KEYS",
    search=argument(
        "Words that a key or its meaning must all hold. Blank lists every key.", "text"
    ),
    of_command=argument(
        "run for the keys of PW_OPTIMIZE and PW_VALUE, or payback for those of PW_SAIDI_PAYBACK.",
        "text",
    ),
    labels=LABELS,
)
def keys(search: str = "", of_command: str = "run", labels: bool = False) -> Rows:
    """Input keys, with their units, defaults and meanings. Those with the words in the key itself
    come first. A 1 in a key is a table's row: count up for more."""
    if (model := _MODELS.get(forms.read_key(of_command))) is None:
        raise InputError.at("of_command", f"is {of_command!r}; expected {' or '.join(_MODELS)}")
    listed: Rows = [
        [key, spec.unit, forms.default_of(spec), forms.meaning_of(spec), spec.source]
        for key, spec in forms.every_key(getattr(paywatt, model))
    ]
    words = search.lower().split()

    def holds_them(*texts: str) -> bool:
        return all(word in " ".join(texts).lower() for word in words)

    found = [row for row in listed if holds_them(row[0], row[3])]
    if not found:
        nearest = forms.suggestion(forms.read_key(search), [row[0] for row in listed])
        raise NotAvailable(f"no key has {search!r}{nearest}")
    found.sort(key=lambda row: not holds_them(row[0]))
    return headed([["key", "unit", "default", "meaning", "source"], *found], labels)
