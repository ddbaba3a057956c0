"""Writes the templates, and the reference pages that come from the code."""

import inspect
import re
import textwrap
from functools import cached_property
from pathlib import Path

import paywatt
import paywatt_excel
from paywatt.forms import meaning_of
from paywatt.inputs.fields import specs, walk
from paywatt.inputs.model import Inputs
from paywatt.readers.input_format import COMMANDS
from paywatt_excel import save_template
from paywatt_excel.functions import FUNCTIONS
from paywatt_excel.reports import TEMPLATES

SHARED = {"financing": "run", "study": "run", "tariff": "run", "weather": "run"}
"""Sections that several commands have, and the one that they are listed under."""
DOCSTRING_HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}$", re.MULTILINE)
LISTED_SECTIONS = ("Parameters", "Attributes", "Raises", "Warns")
"""The sections of a docstring whose entries read `name : meaning`."""


def default_text(value):
    if isinstance(value, tuple):
        return "; ".join(map(default_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else f"{value:.6g}" if isinstance(value, int | float) else str(value)


def key_row(key, spec):
    default = "required" if spec.required else spec.if_blank or default_text(spec.default)
    source = f" ({spec.source})" if spec.source and default else ""
    return f"| `{key}` | {spec.unit} | {default}{source} | {meaning_of(spec)} |"


def keys_page():
    lines = ["# Input keys", "", "Generated from the code. `N` stands for a row number, from 1."]
    for name, command in COMMANDS.items():
        lines += [
            "",
            f"## paywatt {command}",
            "",
            "| Key | Unit | Default | Meaning |",
            "| --- | --- | --- | --- |",
        ]
        for key, spec in walk(getattr(paywatt, name)):
            if key.startswith("tariff_after."):
                continue  # It has the keys of tariff.
            if (home := SHARED.get(key.partition(".")[0], command)) != command:
                if key in SHARED:
                    lines.append(f"| `{key}` | | | As for `paywatt {home}`. |")
            elif spec.kind == "table":
                lines.append(f"| **{key}** | | | {spec.label}. {spec.help} |")
                lines += [
                    key_row(f"{key}.N.{column}", row) for column, row in specs(spec.model).items()
                ]
            else:
                lines.append(
                    f"| **{key}** | | | {spec.help} |" if spec.model else key_row(key, spec)
                )
    return "\n".join(lines) + "\n"


def functions_page():
    lines = [
        "# Worksheet functions",
        "",
        "Generated from the registry. Arguments in brackets are optional. See [Excel](excel.md).",
        "On [a Mac](mac.md), write `PW.` for `PW_`.",
    ]
    for name, function in FUNCTIONS.items():
        names = (
            f"[{given}]" if given in function.defaults else given for given in function.arguments
        )
        lines += ["", f"## {name}", "", f"`{name}({', '.join(names)})`", "", function.help, ""]
        for given, argument in function.arguments.items():
            default = default_text(function.defaults.get(given))
            lines.append(f"- `{given}`: {argument.help}")
            if default and "Blank is" not in argument.help:
                lines[-1] += f" The default is {default}."
    return "\n".join(lines) + "\n"


def signature_text(function):
    """Without annotations, which run to many lines and differ between versions of numpy."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name not in ("self", "cls")
    ]
    # A function that is a default would print its address in memory.
    return re.sub(r"<function (\w+) at \w+>", r"\1", str(inspect.Signature(parameters)))


def section_markdown(title, text):
    if title == "Examples":
        return f"```pycon\n{text}\n```"
    if title not in LISTED_SECTIONS:
        return text
    entries = []
    for entry in re.split(r"\n(?=\S)", text):
        names, colon, meaning = " ".join(entry.split()).partition(" : ")
        entries.append(f"- `{names}`: {meaning}" if colon else f"\n{names}")
    return "\n".join(entries)


def docstring_markdown(docstring):
    """The paragraphs for a docstring in numpydoc sections."""
    summary, *parts = DOCSTRING_HEADING.split(inspect.cleandoc(docstring))
    prose, prompt, example = summary.partition(">>>")
    paragraphs = [prose.strip()]
    if prompt:
        paragraphs.append(section_markdown("Examples", prompt + example.rstrip()))
    for title, text in zip(parts[::2], parts[1::2], strict=True):
        paragraphs += [f"**{title}**", section_markdown(title, text.strip())]
    return paragraphs


def member_entries(cls):
    """A list item for each documented property and method, without those of Python itself."""
    entries = {}
    bases = [base for base in cls.__mro__ if base.__module__.startswith("paywatt")]
    for base in bases:
        for name, member in vars(base).items():
            is_method = inspect.isfunction(member) or isinstance(member, classmethod)
            is_property = isinstance(member, property | cached_property)
            is_public = not name.startswith("_") and name != "workings"
            if not (is_public and (is_method or is_property) and member.__doc__):
                continue
            arguments = signature_text(getattr(cls, name)) if is_method else ""
            meaning = textwrap.indent("\n\n".join(docstring_markdown(member.__doc__)), "  ")
            # An override's docstring comes first. One with none gets that of its base.
            entries.setdefault(name, f"- `{name}{arguments}`: {meaning.lstrip()}")
    return [entries[name] for name in sorted(entries)]


def api_entry(package, name):
    value = getattr(package, name)
    paragraphs = [f"### {name}"]
    if inspect.isfunction(value):
        paragraphs.append(f"`{package.__name__}.{name}{signature_text(value)}`")
    paragraphs += docstring_markdown(value.__doc__)
    if api_group(value) == "Results" and (entries := member_entries(value)):
        paragraphs += ["**Properties and methods**", "\n".join(entries)]
    return paragraphs


def api_group(value):
    if inspect.isfunction(value):
        return "Functions"
    if issubclass(value, Exception):
        return "Errors and warnings"
    return "Inputs" if issubclass(value, Inputs) else "Results"


def api_page():
    groups = {"Functions": [], "Inputs": [], "Results": [], "Errors and warnings": []}
    for package in (paywatt, paywatt_excel):
        for name in sorted(package.__all__):
            groups[api_group(getattr(package, name))].append((package, name))
    paragraphs = [
        "# API reference",
        "Generated from the docstrings of the public names in `paywatt` and `paywatt_excel`. "
        "[Python](python.md) is the introduction, and [Input keys](keys.md) lists every input.",
    ]
    for title, members in groups.items():
        paragraphs += [f"## {title}", ", ".join(f"`{name}`" for _, name in members)]
        for package, name in members:
            paragraphs += api_entry(package, name)
    return "\n\n".join(paragraphs) + "\n"


def generate(root):
    """Returns the files written."""
    files = []
    for name, page in (("keys", keys_page), ("functions", functions_page), ("api", api_page)):
        files.append(root / "docs" / f"{name}.md")
        files[-1].write_text(page(), "utf-8")
    for name in TEMPLATES:
        files.append(root / "templates" / f"{name}.xlsx")
        save_template(name, files[-1])
    return files


if __name__ == "__main__":
    generate(Path(__file__).resolve().parent.parent)
