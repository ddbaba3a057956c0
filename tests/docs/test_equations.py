"""docs/equations.md names the same blocks of the linear program as the source does."""

import ast
import re

from benchmarks.reference import ROOT

PAGE = (ROOT / "docs/equations.md").read_text("utf-8")
CONSTRAINTS = {"at_most", "equal", "constrain"}
NAMED_ELSEWHERE = {"one_meter_hull", "falling_tier_hull", "survive_any_hours", "minimum_hours"}
"""Constraints whose name is not written in the call that adds them."""


def names_in_source(methods):
    """The first argument of each such call, with `*` for each part that an f-string fills in."""
    names = set()
    for package in ("formulation", "equipment", "sizing"):
        for file in (ROOT / "calc/paywatt" / package).rglob("*.py"):
            for node in ast.walk(ast.parse(file.read_text("utf-8"))):
                match node:
                    case ast.Call(
                        func=ast.Attribute(attr=method) | ast.Name(id=method),
                        args=[ast.Constant(str()) | ast.JoinedStr() as name, *_],
                    ) if method in methods:
                        parts = name.values if isinstance(name, ast.JoinedStr) else [name]
                        names.add("".join(map(literal_or_star, parts)))
    return {name for name in names if name.strip("*_")}


def literal_or_star(part):
    return part.value if isinstance(part, ast.Constant) else "*"


def names_in(text):
    return {re.sub(r"<\w+>", "*", name) for name in re.findall(r"`([\w<>]+)`", text)}


def test_the_page_has_an_equation_for_each_constraint_and_no_other():
    tables = re.findall(r"(?m)^\| Constraint .*\n((?:\|.*\n)+)", PAGE)
    first_cells = [row.split("|")[1] for table in tables for row in table.splitlines()]
    assert names_in(" ".join(first_cells)) == names_in_source(CONSTRAINTS) | NAMED_ELSEWHERE


def test_the_page_names_each_block_of_variables_and_each_disjunction():
    names = names_in_source({"variables", "either"})
    assert {"import_kw", "net_metering"} <= names
    assert names - names_in(PAGE) == set()
